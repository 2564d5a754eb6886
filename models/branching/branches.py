"""The questions that split a node in two, and what each has gained so far."""

from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import NONE, Flags, Floats, Ints

from ..graph import START
from .columns import BROUGHT, KEPT, LEFT, NO_GHOST, PICKED, Columns
from .nodes import Node

# Does a coil's last place have this row, this position, or is it this one? Does a ghost move the coil?
# Does the tour have this arc? Is this job done before that one?
_ROW, _POSITION, _PLACE, _GHOST, _ARC, _ORDER = range(6)
# Finer questions mostly part plans that cost alike. The place of a coil that leaves bears on two moves.
_PRIORITY, _PASSING_PRIORITY = (1.0, 0.25, 0.1, 1.0, 1.0, 1.0), 3.0
_DECIDED = 0.03
_LIGHT = 1e-4
_LEAST_GAIN = 0.0015  # In short drives.


class Question(NamedTuple):
    number: int
    changes: Floats  # The weight that has to move, for no and for yes.
    gains: Floats  # In the bound, as expected.
    is_new: bool


class Branches:
    """Pseudocosts: a question is expected to gain as before, for each unit of weight that has to move."""

    def __init__(self, columns: Columns) -> None:
        self.all, events, yard = columns, columns.events, columns.graph.data.yard
        points, stays = columns.movers.drives.points[events.point], columns.movers.stays
        self._traits = yard.row[points], yard.position[points], events.point
        self._width = 1 + max(int(trait.max(initial=0)) for trait in self._traits)
        self._is_last_place = np.isin(events.kind, (KEPT, BROUGHT, PICKED)) & (events.mover != NONE)
        by_place = np.repeat(np.where(stays, 1.0, _PASSING_PRIORITY), self._width)
        others = len(stays), len(columns.arcs), len(columns.moments) ** 2
        priorities = [by_place, by_place, by_place, *map(np.ones, others)]
        self._starts = np.cumsum([0, *map(len, priorities)])
        self._priority = np.concatenate(
            [each * factor for each, factor in zip(priorities, _PRIORITY, strict=True)]
        )
        self._gains, self._counts = np.zeros((len(self._priority), 2)), np.zeros(len(self._priority))
        self._unit = columns.graph.data.scale.short_drive
        self._on_tour = columns.arcs[:, 1] != START
        self._moment = np.zeros(len(columns.bit), int)
        self._moment[columns.moments] = range(len(columns.moments))

    def open_questions(self, node: Node, late: Records, most: int) -> list[Question]:
        """Those that the weights leave open, the most promising first. A new one is taken to gain a drive."""
        weights = self._weights(node)
        weights[self._undecided(node, late)] = 0.5
        numbers = np.flatnonzero((weights > _DECIDED) & (weights < 1 - _DECIDED))
        changes = np.column_stack([weights[numbers], 1 - weights[numbers]])
        counts = self._counts[numbers, None]
        gains = changes * np.where(counts, self._gains[numbers] / np.maximum(counts, 1), self._unit)
        best = np.argsort(-self.score(numbers, gains), kind="stable")[:most]
        return [Question(int(numbers[n]), changes[n], gains[n], not counts[n, 0]) for n in best]

    def score(self, numbers: Ints | int, gains: Floats) -> Floats:
        """Both answers have to gain."""
        return np.asarray((gains.T * self._priority[numbers] + _LEAST_GAIN * self._unit).prod(axis=0))

    def note(self, question: Question, gains: Floats) -> None:
        self._gains[question.number] += gains / question.changes
        self._counts[question.number] += 1

    def answered(self, node: Node, question: Question, answer: bool) -> Node:
        kind = int(np.searchsorted(self._starts, question.number, "right")) - 1
        number, events = question.number - self._starts[kind], self.all.events
        if kind in (_ARC, _ORDER):
            return node.keeping(steps=self._steps_with(node, kind, number, answer))
        if kind == _GHOST:
            kinds = (KEPT, NO_GHOST) if answer else (LEFT, BROUGHT)
            against = (events.mover == number) & np.isin(events.kind, kinds)
        else:
            mover, value = divmod(number, self._width)
            says_yes = self._traits[kind] == value
            against = self._is_last_place & (events.mover == mover) & (says_yes != answer)
        drop, pickup = (self.all.columns[event][node.columns["number"]] for event in ("drop", "pickup"))
        return node.keeping(columns=~against[drop] & ~against[pickup])

    def _undecided(self, node: Node, columns: Records) -> Ints:
        """The questions to which these columns say yes, and others of the node say no."""
        events, arcs = self.all.events, self.all.arcs
        if not len(columns):
            return np.zeros(0, int)
        every, is_there = np.take(self.all.columns, node.columns["number"]), np.zeros(len(events.kind), bool)
        is_there[every["drop"]] = True
        own = np.append(columns["drop"], columns["pickup"])
        own = own[self._is_last_place[own]]
        rivals = (events.mover[own, None] == events.mover) & is_there & self._is_last_place
        numbers = []
        for start, trait in zip(self._starts, self._traits, strict=False):
            open_ones = own[(rivals & (trait[own, None] != trait)).any(axis=1)]
            numbers.append(start + events.mover[open_ones] * self._width + trait[open_ones])
        others, own = np.unique(self.all.steps["arc"][node.steps["number"]]), columns["arc"]
        share_a_job = (arcs[own, None] == arcs[others]).any(axis=2)
        rivals = share_a_job & (own[:, None] != others) & self._on_tour[others]
        return np.concatenate([*numbers, self._starts[_ARC] + own[rivals.any(axis=1) & self._on_tour[own]]])

    def _steps_with(self, node: Node, kind: int, number: int, answer: bool) -> Flags:
        steps, arcs = np.take(self.all.steps, node.steps["number"]), self.all.arcs
        if kind == _ARC:
            is_it = np.arange(len(arcs)) == number
            against = self._on_tour & (arcs == arcs[number]).any(axis=1) & ~is_it if answer else is_it
            return np.asarray(~against[steps["arc"]])
        later, earlier = divmod(number, len(self.all.moments))
        leads_there = arcs[steps["arc"], 1] == self.all.moments[later]
        return np.asarray(~leads_there | (steps["done"] >> earlier & 1 == answer))

    def _weights(self, node: Node) -> Floats:
        """Of the answer yes to each question."""
        columns, steps = (np.compress(each["share"] > _LIGHT, each) for each in (node.columns, node.steps))
        events, sizes = self.all.events, np.diff(self._starts)
        event, share = self.all.columns["drop"][columns["number"]], columns["share"]
        mover = np.maximum(events.mover[event], 0)
        there, by_ghost = share * self._is_last_place[event], share * (events.kind[event] == LEFT)
        places = [
            np.bincount(mover * self._width + trait[event], there, sizes[_ROW]) for trait in self._traits
        ]
        given, count = np.take(self.all.steps, steps["number"]), len(self.all.moments)
        share = steps["share"] * self._on_tour[given["arc"]]
        leads_to = self._moment[self.all.arcs[given["arc"], 1]] == np.arange(count)[:, None]
        is_done = given["done"][:, None] >> np.arange(count) & 1
        before = np.tril((leads_to * share) @ is_done.astype(np.float32))
        parts = *places, np.bincount(mover, by_ghost), np.bincount(given["arc"], share), before.ravel()
        weights = np.zeros(self._starts[-1])
        for start, size, part in zip(self._starts, sizes, parts, strict=False):
            weights[start : start + min(size, len(part))] = part[:size]
        return weights
