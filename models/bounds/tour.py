"""The relaxed tour through the mandatory jobs, and the costs of its arcs."""

from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.problem import NONE, RESHUFFLE, STORE, Flags, Floats, Ints

from ..graph import END, START, MoveGraph
from ..graph.sequences import Layer
from .choices import Assignments, Choice, Paths
from .drives import Drives
from .slots import Slots

_BLOCK = 48
_SMALLEST_SUM = 1e-290


class _Block(NamedTuple):
    """Jobs of one kind that are close in time have most successors in common, and share one product."""

    nodes: Ints
    successors: Ints
    allowed: Flags
    arcs: slice
    points: slice


class Tour:
    """The last node is the start where a job ends, and the end where one begins.

    An arc costs the least, over all points, of leaving one job there and entering the next from there.
    The tardiness and the makespan count as at the soonest time that the choice of successors can tell.
    """

    def __init__(self, graph: MoveGraph, drives: Drives, layers: list[Layer] | None) -> None:
        self.jobs = sorted(graph.mandatory, key=lambda n: (graph.jobs[n].kind, graph.jobs[n].latest_end_s))
        self.node = {job: node for node, job in enumerate(self.jobs)}
        nodes = [*self.jobs, len(graph.jobs)]
        allowed = graph.may_follow_directly[np.ix_(nodes, nodes)]
        self.tails, self.heads = np.nonzero(allowed)
        firsts, seconds = np.array([*self.jobs, START])[self.tails], np.array([*self.jobs, END])[self.heads]
        self.arcs = np.column_stack([firsts, seconds])
        self._blocks, first = [], 0
        kinds, place_count = (
            np.array([*(graph.jobs[n].kind for n in self.jobs), NONE]),
            len(graph.open_places),
        )
        for kind in dict.fromkeys(kinds):
            points = slice(place_count) if kind in (STORE, RESHUFFLE) else slice(place_count, None)
            for rows in np.array_split(members := np.flatnonzero(kinds == kind), 1 + len(members) // _BLOCK):
                successors = np.flatnonzero(allowed[rows].any(axis=0))
                own = allowed[np.ix_(rows, successors)]
                arcs = slice(first, first := first + int(own.sum()))
                self._blocks.append(_Block(rows, successors, own, arcs, points))
        # The crane may stand still between two jobs of one coil, or at the start. It needs no detour then.
        coils = np.array([*(graph.jobs[job].coil for job in self.jobs), NONE])
        open_pickup = np.array([*(graph.jobs[job].origin is None for job in self.jobs), False])
        same_coil, at_start = coils[self.tails] == coils[self.heads], coils[self.tails] == NONE
        self._refund = drives.crane.least_detour_cost * (open_pickup[self.heads] & (same_coil | at_start))
        tables = [layer.steps for layer in layers or []]
        self.steps, self._hopeless = np.vstack([np.zeros((0, 4), int), *tables]), layers == []
        self._choice: Choice
        if layers:
            start_s = np.concatenate([layer.start_s for layer in layers])
            paths = [np.column_stack([steps[:, :2], self.arcs_of(steps)]) for steps in tables]
            self._choice = Paths(paths, len(self.tails), graph.least_time_cost(self.steps[:, 3], start_s))
        else:
            free_s = np.array([*(graph.jobs[job].earliest_end_s for job in self.jobs), 0.0])[self.tails]
            ready_s = free_s + graph.gaps.next_s[np.ix_(nodes, nodes)][self.tails, self.heads]
            self._choice = Assignments(
                self.tails,
                self.heads,
                len(nodes),
                graph.least_time_cost(seconds, ready_s),
                partial(Slots, graph, self.jobs, self.tails, self.heads),
            )

    def arc_costs(self, leave_cost: Floats, enter_cost: Floats) -> Floats:
        parts = []
        for block in self._blocks:
            entering = enter_cost[block.successors, block.points]
            for node, allowed in zip(block.nodes, block.allowed, strict=True):
                parts.append((entering[allowed] + leave_cost[node, block.points]).min(axis=1, initial=inf))
        return np.concatenate(parts)

    def least(self, arc_cost: Floats) -> float:
        return inf if self._hopeless else self._choice.least(arc_cost - self._refund)

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        return self._choice.least_with_each_arc(arc_cost - self._refund)

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        return self._choice.least_with_each_step(arc_cost - self._refund)

    def reduced_costs(self, arc_cost: Floats) -> Floats:
        """Of successors that are an assignment: a tour costs the least one's cost, plus these of its arcs."""
        assert isinstance(self._choice, Assignments)
        return self._choice.reduced_costs(arc_cost - self._refund)

    def weights(
        self, leave: Floats, enter: Floats, temperature: float, enter_offset_cost: Floats
    ) -> tuple[Floats, Floats]:
        """From weights: where, in a soft optimum, each job is left and each is entered from."""
        sums = np.full(len(self.arcs), _SMALLEST_SUM)
        for nodes, successors, allowed, arcs, points in self._blocks:
            sums[arcs] += (leave[nodes, points] @ enter[successors, points].T)[allowed]
        soft_cost = enter_offset_cost[self.heads] - temperature * np.log(sums) - self._refund
        flow = self._choice.weights(soft_cost, temperature) / sums
        left, entered = np.zeros_like(leave), np.zeros_like(enter)
        for block in self._blocks:
            ratios = np.zeros(block.allowed.shape)
            ratios[block.allowed] = flow[block.arcs]
            left[block.nodes, block.points] = ratios @ enter[block.successors, block.points]
            entered[block.successors, block.points] += ratios.T @ leave[block.nodes, block.points]
        return left * leave, entered * enter

    def arcs_of(self, steps: Ints) -> Ints:
        """The number of each step's arc."""
        size = max(self.jobs, default=0) + 3
        number = np.zeros((size, size), int)
        number[*self.arcs.T] = range(len(self.arcs))
        return np.asarray(number[steps[:, 2], steps[:, 3]])
