"""What a plan chooses: a path of steps, and a column for each. A column says where coils go and come from."""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records, row_type
from coilyard.problem import NONE, RETRIEVE, Floats, Ints, empty_cost, empty_s, loaded_s

from ..bounds.conditional import ConditionalBounds
from ..bounds.relaxation import Relaxation
from ..graph import END, START
from ..graph.sequences import sequence_layers

# Events. A coil is set down and kept there, or set down and left again by a ghost. A ghost brings it to its
# last place, or none does. It is picked up by a mandatory job.
NOTHING, KEPT, LEFT, BROUGHT, NO_GHOST, PICKED = range(6)

_MOST_STEPS, _MOST_COLUMNS = 4_000_000, 2_000_000
_LONGEST_S = 8.0  # With less time than this, fewer are made.

_COLUMN = row_type(
    cost=float,
    lag_s=float,  # From the time that meets one job's window to that of the next.
    arc=np.int32,
    point=np.int32,  # Where the first job ends.
    drop=np.int32,  # Its two events.
    pickup=np.int32,
)
_STEP = row_type(done=int, source=np.int32, target=np.int32, arc=np.int32)


class Events(NamedTuple):
    """A coil that is picked up at its home is no `mover`. `job` is START for what is off the tour."""

    kind: Ints
    mover: Ints
    point: Ints
    job: Ints


class TooLarge(Exception):
    """The cutoff leaves too many steps or columns."""


class Columns:
    """All that a plan within the `cutoff` can use. A set of jobs has a `bit` for each, and one for END.

    The path begins with a step for each choice that is off the tour: of a cover that may stay at home, and of
    where a ghost takes a coil. These have `arcs` of their own, from START to START.
    """

    def __init__(
        self, relaxation: Relaxation, conditional: ConditionalBounds, cutoff: float, seconds: float = inf
    ) -> None:
        part = min(1, seconds / _LONGEST_S)
        most_steps, most_columns = int(part * _MOST_STEPS), int(part * _MOST_COLUMNS)
        self.relaxation, self.conditional, self.cutoff = relaxation, conditional, cutoff
        self.graph, self.movers, tour = relaxation.graph, relaxation.movers, relaxation.tour
        self.moments = [*self.graph.mandatory, END]
        self.bit = np.zeros(len(self.graph.jobs) + 2, int)
        self.bit[self.moments] = 1 << np.arange(len(self.moments))
        self._options = relaxation.options()
        arc_cost, rest = relaxation.arc_costs(self._options)
        with_arc = tour.least_with_each_arc(arc_cost) + rest
        self._but_arc = with_arc - np.nan_to_num(arc_cost, posinf=0.0)
        self._first_cost = {
            KEPT: self.movers.kept + self.movers.last,
            LEFT: self.movers.first + self.movers.move_on,
        }

        reduced = np.full(self.graph.may_follow_directly.shape, inf)
        cells, is_left = np.maximum(tour.arcs, -1).T, conditional.onward.min(axis=1) <= cutoff
        reduced[*cells] = np.where(is_left, tour.reduced_costs(arc_cost), inf)  # START and END come last.
        layers = sequence_layers(self.graph, most_steps, reduced, cutoff - tour.least(arc_cost) - rest)
        if layers is None:
            raise TooLarge
        self.sequences = np.vstack([np.zeros((0, 4), int), *(layer.steps for layer in layers)])
        off_tour = list(self._off_tour())
        self.arcs = np.vstack([tour.arcs, np.full((len(off_tour), 2), START)])
        self.steps = self._steps([layer.steps for layer in layers], len(off_tour))

        parts, count = [], 0
        for arc in np.unique(self.steps["arc"]).tolist():
            for fields in self._on_tour(arc) if arc < len(tour.arcs) else off_tour[arc - len(tour.arcs)]:
                parts.append(np.column_stack(np.broadcast_arrays(arc, *fields)))
                if (count := count + len(parts[-1])) > most_columns:
                    raise TooLarge
        self._gather(np.vstack([np.zeros((0, 9)), *parts]))

    @cached_property
    def windows_s(self) -> Floats:
        """By job: of a retrieval's end, and of any other's start."""
        windows_s = [
            job.window_s if job.kind == RETRIEVE else (job.earliest_start_s, job.latest_start_s)
            for job in self.graph.jobs
        ]
        return np.array([*windows_s, (0.0, inf), (0.0, inf)])

    def _steps(self, layers: list[Ints], lead: int) -> Records:
        steps, tour = np.zeros(lead + len(self.sequences), _STEP), self.relaxation.tour
        done = np.zeros(self.sequences[:, 1].max(initial=0) + 1, int)
        for layer in layers:
            done[layer[:, 1]] = done[layer[:, 0]] | self.bit[layer[:, 3]]
        steps["done"][lead:] = done[self.sequences[:, 0]]
        steps["source"] = np.append(np.arange(lead), lead + self.sequences[:, 0])
        steps["target"] = np.append(np.arange(lead) + 1, lead + self.sequences[:, 1])
        steps["arc"] = np.append(len(tour.arcs) + np.arange(lead), tour.arcs_of(self.sequences))
        return steps if layers else steps[:0]

    def _gather(self, table: Floats) -> None:
        arc, _, _, kind, mover, point, picks, picked, origin = table.astype(int).T
        first, second = self.arcs[arc].T
        events = np.hstack([[kind, mover, point, first], [picks, picked, origin, second]])
        events[:, events[0] == NOTHING] = [[NOTHING], [NONE], [0], [START]]
        sizes = PICKED + 1, len(self.movers.coils) + 1, len(self.movers.drives.points)
        _, distinct, event = np.unique(np.ravel_multi_index(tuple(events[:3]), sizes, "wrap"), True, True)
        self.events, self.columns = Events(*events[:, distinct]), np.zeros(len(table), _COLUMN)
        fields = table[:, 1], table[:, 2], arc, point, *event.reshape(2, -1)
        for name, values in zip(_COLUMN.names or (), fields, strict=True):
            self.columns[name] = values

    def _off_tour(self) -> Iterator[list[tuple[Any, ...]]]:
        """For each such choice its columns: cost, lag, and the kind, mover and point of each event."""
        movers, bounds, no_pickup = self.movers, self.conditional, (NOTHING, NONE, 0)
        for mover in range(len(movers.coils)):
            kept, left, last = (
                np.flatnonzero(each[mover] <= self.cutoff) for each in (bounds.kept, bounds.left, bounds.last)
            )
            if movers.drop[mover] == NONE:
                homes = ((KEPT, kept), (LEFT, left))
                yield [
                    (self._first_cost[kind][mover, at], 0, kind, mover, at, *no_pickup) for kind, at in homes
                ]
            if len(left):
                brought = (movers.lower + movers.last)[mover, last], 0, BROUGHT, mover, last
                yield [(*brought, *no_pickup), ([0], 0, NO_GHOST, mover, 0, *no_pickup)]

    def _on_tour(self, arc: int) -> Iterator[tuple[Any, ...]]:
        """The same for an arc."""
        relaxation, (first, second) = self.relaxation, self.arcs[arc]
        crane, points, jobs = self.graph.data.crane, self.movers.drives.points, self.graph.jobs
        enter = relaxation.enter[relaxation.tour.heads[arc]]
        for kind, mover, cost, priced, bound in self._drops(arc):
            bound = np.maximum(bound, self.conditional.onward[arc])
            at = np.flatnonzero(np.maximum(bound, self._but_arc[arc] + priced + enter) <= self.cutoff)
            lag_s = np.zeros(len(at)) if mover == NONE else loaded_s(crane, jobs[first].origin, points[at])
            if second == END:
                yield cost[at] + enter[at], lag_s, kind, mover, at, NOTHING, NONE, 0
                continue
            job = jobs[second]
            pickup: tuple[Any, ...]
            if job.origin is None:
                picked, pair, there, entering = self._pickups(arc, at, priced[at])
                at, lag_s, origin, pickup = at[pair], lag_s[pair], points[there], (PICKED, picked, there)
            else:
                entering, origin, home = enter[at], job.origin, self.movers.column.get(job.origin)
                pickup = (NOTHING, NONE, 0) if home is None else (PICKED, NONE, home)
            lag_s = lag_s + empty_s(crane, points[at], origin)
            if job.kind == RETRIEVE:
                lag_s = lag_s + loaded_s(crane, origin, job.target)
            yield cost[at] + entering, lag_s, kind, mover, at, *pickup

    def _drops(self, arc: int) -> Iterator[tuple[int, int, Floats, Floats, Any]]:
        """How an arc's first job may end. By point: its cost, that with multipliers, and a bound."""
        options, bounds, first = self._options, self.conditional, self.arcs[arc, 0]
        if first == START or first not in self.movers.drop:
            leave = self.relaxation.leave[self.relaxation.tour.tails[arc]]
            yield NOTHING, NONE, leave, leave, 0.0
            return
        mover = self.movers.drop.tolist().index(first)
        yield KEPT, mover, self._first_cost[KEPT][mover], options.keep[mover], bounds.kept[mover]
        by_ghost = options.leave[mover] + options.bring[mover].min()
        yield LEFT, mover, self._first_cost[LEFT][mover], by_ghost, bounds.left[mover]

    def _pickups(self, arc: int, at: Ints, priced: Floats) -> tuple[int, Ints, Ints, Floats]:
        """Pairs points with an open pickup. Its mover; by pair: which point, the pickup, and the cost."""
        relaxation, bounds, (first, second) = self.relaxation, self.conditional, self.arcs[arc]
        crane, points, jobs = self.graph.data.crane, self.movers.drives.points, self.graph.jobs
        mover = self.movers.retrieval.tolist().index(second)
        there = np.flatnonzero(np.minimum(bounds.kept[mover], bounds.last[mover]) <= self.cutoff)
        row = int(relaxation.passing[:mover].sum())
        cost = empty_cost(crane, *np.ix_(points[at], points[there])) + relaxation.pickup[row, there]
        if first != START and jobs[first].coil != jobs[second].coil:  # Only ghosts put two in one place.
            cost += crane.least_detour_cost * (at[:, None] == there)
        bound = self._but_arc[arc] + priced[:, None] + cost - relaxation.link[row, there]
        pair, pickup = np.nonzero(bound <= self.cutoff)
        return mover, pair, there[pickup], cost[pair, pickup]
