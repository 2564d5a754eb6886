"""The time and cost of one crane's moves, and the properties of them that shortcuts rely on."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

from .tables import NONE, RESHUFFLE, RETRIEVE, Each, Floats, Frozen, Ints, lookup

_GRACE_S = TIME_TOLERANCE_S - 1e-6  # Inside the validator's tolerance, so that rounding cannot part the two.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Axis(Frozen):
    """One direction of driving. Its tables go by steps, from -`span` to `span`."""

    coordinate: Ints  # By point, in steps from the first place.
    span: int
    time_s: Floats
    cost: Floats
    fixed_cost: float  # The part of `cost` that any drive pays, however short.

    @property
    def step_s(self) -> float:
        return float(axis_s(self, 1))

    @property
    def is_linear(self) -> bool:
        steps = np.abs(np.arange(-self.span, self.span + 1))
        return bool(np.allclose(self.time_s, self.step_s * steps, rtol=_ROUNDING, atol=0))


@dataclass(frozen=True, eq=False)
class Measured(Frozen):
    """Tables that overrule the axes between some points. They are flat, with `size` entries to a row."""

    size: int  # 0 without tables.
    index: Ints  # By point: its row and column. Those of 0 hold zeros, for the points that are not listed.
    empty_times_s: Floats
    loaded_times_s: Floats
    empty_costs: Floats
    carry_costs: Floats

    def least_s(self, origin: int | None, target: int | None, *, loaded: bool) -> float:
        """The least entry from a point, to one, or with None for both of all. Infinite without any."""
        if not self.size:
            return inf
        by_origin, by_target = self._least_s[loaded]
        if origin is not None:
            return float(by_origin[self.index[origin]])
        return float(by_target.min() if target is None else by_target[self.index[target]])

    @cached_property
    def _least_s(self) -> list[list[Floats]]:
        tables = (each.reshape(self.size, -1)[1:, 1:] for each in (self.empty_times_s, self.loaded_times_s))
        return [[np.append(inf, table.min(axis, initial=inf)) for axis in (1, 0)] for table in tables]


@dataclass(frozen=True, eq=False)
class BreakData(Frozen):
    """In order of time. None overlaps another."""

    count: int
    start_s: Floats
    end_s: Floats


@dataclass(frozen=True, eq=False)
class CraneData(Frozen):
    """Both axes drive at once. The hook goes up before a drive, and down after it, to one of two levels."""

    start: int
    end: int  # Where it drives after the last move, or NONE.
    rows: Axis
    positions: Axis
    level: Ints  # By point: 0 or 1.
    hook_s: Floats  # By level.
    handling_s: float
    lift_cost: Floats  # By coil and level.
    lower_cost: Floats
    measured: Measured
    breaks: BreakData
    cost_per_s: float  # Of every empty and loaded move, besides the costs of the drive and the hoist.
    reshuffle_cost: float  # Besides that of its moves.

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.rows, self.positions

    @cached_property
    def obeys_triangle_inequality(self) -> bool:
        """A shorter drive never takes more time or cost, and no stop on the way saves any."""
        times = [_subadditive(axis.time_s, 0.0) for axis in self.axes]
        costs = [_subadditive(axis.cost, axis.fixed_cost) for axis in self.axes]
        hoisting_costs = bool((self.lift_cost + self.lower_cost >= -_ROUNDING * abs(self.lift_cost)).all())
        return all(times + costs) and hoisting_costs and not self.measured.size

    @cached_property
    def is_symmetric(self) -> bool:
        """The way back takes the same time and cost as the way there."""
        tables = [table for axis in self.axes for table in (axis.time_s, axis.cost)]
        return all(np.array_equal(table, table[::-1]) for table in tables) and not self.measured.size

    @property
    def splits_by_axis(self) -> bool:
        """A drive costs the sum of what its two axes cost. Its time is their maximum, and does not split."""
        return self.cost_per_s == 0 and not self.measured.size

    @cached_property
    def has_linear_times(self) -> bool:
        """Along each axis, every step takes equally long."""
        return all(axis.is_linear for axis in self.axes) and not self.measured.size

    @cached_property
    def longest_empty_s(self) -> float:
        return float(self.measured.empty_times_s.max(initial=self._longest_way_s))

    @cached_property
    def longest_loaded_s(self) -> float:
        return float(self.measured.loaded_times_s.max(initial=self._longest_way_s + self.handling_s))

    def least_empty_s(self, origin: int | None, target: int | None) -> float:
        """None is a place that is not known yet."""
        if origin is not None and target is not None:
            return float(empty_s(self, origin, target))
        return min(self._least_hooks_s(origin, target), self.measured.least_s(origin, target, loaded=False))

    def least_loaded_s(self, origin: int | None, target: int | None) -> float:
        if origin is not None and target is not None:
            return float(loaded_s(self, origin, target))
        by_axes_s = self._least_hooks_s(origin, target) + self.handling_s
        return min(by_axes_s, self.measured.least_s(origin, target, loaded=True))

    def least_stop_cost(self, *, stopover: bool) -> float:
        """What a further reshuffle adds to a tour besides its hoisting.

        Three drives replace one, which starts each axis at most once, and is no longer. But with a
        `stopover`, a coil is moved twice in a row, and one of the three is no drive.
        """
        if not self.obeys_triangle_inequality:
            return self.reshuffle_cost
        standing_s = float(4 * self.hook_s.min() + self.handling_s)
        starting = min(axis.fixed_cost for axis in self.axes) * (not stopover)
        return starting + self.cost_per_s * standing_s + self.reshuffle_cost

    @property
    def least_detour_cost(self) -> float:
        """Of driving away from a point, and back to it."""
        there_and_back = min(axis_cost(axis, 1) + axis_cost(axis, -1) for axis in self.axes)
        return float(there_and_back) if self.obeys_triangle_inequality else 0.0

    def with_costs_times(self, factor: float) -> "CraneData":
        rows, positions = (axis.scaled(factor, "cost", "fixed_cost") for axis in self.axes)
        measured = self.measured.scaled(factor, "empty_costs", "carry_costs")
        crane = self.scaled(factor, "lift_cost", "lower_cost", "cost_per_s", "reshuffle_cost")
        return replace(crane, rows=rows, positions=positions, measured=measured)

    @property
    def _longest_way_s(self) -> float:
        return float(max(axis.time_s.max() for axis in self.axes) + 2 * self.hook_s.max())

    def _least_hooks_s(self, *ends: int | None) -> float:
        return float(sum(self.hook_s.min() if end is None else _hook_s(self, end) for end in ends))


def _subadditive(table: Floats, fixed: float) -> bool:
    """A sufficient test: in each direction, what exceeds `fixed` never falls, and never rises per step."""
    span, steps = len(table) // 2, np.arange(1, len(table) // 2 + 1)
    for side in (table[span + 1 :], table[span - 1 :: -1]):
        falls = np.diff(side, prepend=fixed) < 0
        steepens = np.diff((side - fixed) / steps) > _ROUNDING * (side / steps)[1:]
        if falls.any() or steepens.any():
            return False
    return bool(table[span] == 0 <= fixed)


@lookup
def _steps(axis: Axis, origin: Each, target: Each) -> Each:
    return axis.coordinate[target] - axis.coordinate[origin]


@lookup
def axis_s(axis: Axis, steps: Each) -> Each:
    return axis.time_s[axis.span + steps]


@lookup
def axis_cost(axis: Axis, steps: Each) -> Each:
    return axis.cost[axis.span + steps]


@lookup
def _hook_s(crane: CraneData, point: Each) -> Each:
    return crane.hook_s[crane.level[point]]


@lookup
def _way_s(crane: CraneData, origin: Each, target: Each) -> Each:
    rows_s = axis_s(crane.rows, _steps(crane.rows, origin, target))
    positions_s = axis_s(crane.positions, _steps(crane.positions, origin, target))
    return np.maximum(rows_s, positions_s) + _hook_s(crane, origin) + _hook_s(crane, target)


@lookup
def _drive_cost(crane: CraneData, origin: Each, target: Each) -> Each:
    cost = axis_cost(crane.rows, _steps(crane.rows, origin, target))
    return cost + axis_cost(crane.positions, _steps(crane.positions, origin, target))


@lookup
def _overruled(measured: Measured, table: Floats, origin: Each, target: Each, by_axes: Each) -> Each:
    if not measured.size:
        return by_axes
    row, column = measured.index[origin], measured.index[target]
    return table[row * measured.size + column] + by_axes * (row * column == 0)


@lookup
def empty_s(crane: CraneData, origin: Each, target: Each) -> Each:
    by_axes_s = _way_s(crane, origin, target)
    return _overruled(crane.measured, crane.measured.empty_times_s, origin, target, by_axes_s)


@lookup
def loaded_s(crane: CraneData, origin: Each, target: Each) -> Each:
    by_axes_s = _way_s(crane, origin, target) + crane.handling_s
    return _overruled(crane.measured, crane.measured.loaded_times_s, origin, target, by_axes_s)


@lookup
def empty_cost(crane: CraneData, origin: Each, target: Each) -> Each:
    cost = _drive_cost(crane, origin, target)
    cost = _overruled(crane.measured, crane.measured.empty_costs, origin, target, cost)
    return cost + crane.cost_per_s * empty_s(crane, origin, target) if crane.cost_per_s else cost


@lookup
def carry_cost(crane: CraneData, origin: Each, target: Each) -> Each:
    """The part of a loaded move that does not depend on the load."""
    cost = _drive_cost(crane, origin, target)
    cost = _overruled(crane.measured, crane.measured.carry_costs, origin, target, cost)
    return cost + crane.cost_per_s * loaded_s(crane, origin, target) if crane.cost_per_s else cost


@lookup
def last_drive_s(crane: CraneData, point: Each) -> Each:
    """From where the last move ends."""
    return 0.0 * point if crane.end == NONE else empty_s(crane, point, crane.end)


@lookup
def last_drive_cost(crane: CraneData, point: Each) -> Each:
    return 0.0 * point if crane.end == NONE else empty_cost(crane, point, crane.end)


@lookup
def lift_cost(crane: CraneData, coil: Each, origin: Each) -> Each:
    return crane.lift_cost[coil, crane.level[origin]]


@lookup
def lower_cost(crane: CraneData, coil: Each, target: Each) -> Each:
    return crane.lower_cost[coil, crane.level[target]]


@lookup
def loaded_cost(crane: CraneData, coil: Each, origin: Each, target: Each) -> Each:
    carrying = carry_cost(crane, origin, target)
    return carrying + lift_cost(crane, coil, origin) + lower_cost(crane, coil, target)


@lookup
def move_cost(crane: CraneData, move: Any, point: int) -> float:
    """Of a loaded move and the empty one from a point. `move` has a kind, coil, origin and target."""
    cost = empty_cost(crane, point, move.origin) + loaded_cost(crane, move.coil, move.origin, move.target)
    return float(cost + crane.reshuffle_cost if move.kind == RESHUFFLE else cost)


@lookup
def lead_s(kind: int, duration_s: float) -> float:
    """How long after its start a move meets its window: a retrieval does so with its end."""
    return duration_s if kind == RETRIEVE else 0.0


@lookup
def _between_breaks_s(breaks: BreakData, start_s: float, before_s: float, after_s: float) -> float:
    """The first time from `start_s` on that has no break so long before it, and so long after."""
    low, high = 0, breaks.count
    while low < high:
        middle = (low + high) // 2
        if breaks.end_s[middle] <= start_s - before_s + _GRACE_S:
            low = middle + 1
        else:
            high = middle
    while low < breaks.count and start_s + after_s > breaks.start_s[low] + _GRACE_S:
        start_s, low = breaks.end_s[low] + before_s, low + 1
    return start_s


@lookup
def time_move(crane: CraneData, move: Any, point: int, free_s: float) -> tuple[float, float, float]:
    """A loaded move's earliest start, its duration and its lateness, once the crane is free at a point.

    `move` has a kind, an origin, a target, an `earliest_s` and a `latest_s`.
    """
    approach_s, duration_s = empty_s(crane, point, move.origin), loaded_s(crane, move.origin, move.target)
    start_s = max(free_s + approach_s, move.earliest_s - lead_s(move.kind, duration_s))
    if crane.breaks.count:
        start_s = _between_breaks_s(crane.breaks, start_s, approach_s, duration_s)
    late_s = start_s + lead_s(move.kind, duration_s) - move.latest_s
    return start_s, duration_s, late_s if late_s > _GRACE_S else 0.0
