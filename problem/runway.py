"""The cranes on the runway, and the rule that keeps them apart, as all solvers use it.

The cranes share their rails and cannot pass each other. A crane is known by its index, from the lowest row
up. `RunwayData` holds what differs from crane to crane, and `CraneData` the times and costs that they share.
An instance with one crane is the simplest case: no move conflicts, and nothing gives way.

The *room* between two cranes is the gap between neighbours times the difference of their indices. A loaded
move *spans* the rows from its pickup to its drop. docs/cranes.md has the rule in full:

- A move *pushes* every other crane until that is a room away from its span.
- Moves of two cranes *conflict* if one would push the other's crane off its pickup or its drop. The second of
  them starts no earlier than the end of the first, plus the *clearance*.
- A portal goes from its last drop, through the rows to which it is pushed, to its next pickup. Steps in one
  direction make one *drive*. *Giving way* costs what these drives cost, less the direct drive.

This is the solvers' one statement of that rule. The validator has its own, so that the two check each other.
The functions marked `@lookup` can also be called from code that numba compiles.
"""

from dataclasses import dataclass

import numpy as np

from .crane import CraneData, hook_s
from .tables import NONE, Each, Flags, Floats, Frozen, Ints, lookup

# The index of the crane, for the solvers that plan for only one.
ONLY_CRANE = 0


@dataclass(frozen=True, eq=False)
class BreakData(Frozen):
    """The times at which the cranes stand still. Those of one crane are sorted, and do not overlap."""

    count: int  # Over all cranes. A break that they share counts once for each.
    first: Ints  # Shape (cranes + 1,): crane k has the breaks from `first[k]` up to `first[k + 1]`.
    start_s: Floats  # Shape (count,).
    end_s: Floats  # Shape (count,).

    def of(self, crane: int) -> list[tuple[float, float]]:
        """Return the start and the end of each of a crane's breaks."""
        own = slice(self.first[crane], self.first[crane + 1])
        return list(zip(self.start_s[own].tolist(), self.end_s[own].tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class RunwayData(Frozen):
    """The cranes: where each starts and ends, what it may do, and what it takes to get out of the way."""

    crane_count: int
    gap: int  # The least number of rows between two neighbours.

    # Each of these arrays has one entry for each crane.
    start: Ints  # The point where it stands at second 0.
    end: Ints  # The point that it drives to at last. It is NONE for all cranes, or for none.
    first_row: Ints  # The lowest row in which it may pick up or set down.
    last_row: Ints  # The highest such row.

    may_lift: Flags  # Shape (coils, cranes).
    breaks: BreakData

    # By the number of rows: a drive of the portal alone. These two follow the formulas even if the instance
    # has travel tables, and are long enough for any push and any clearance.
    portal_s: Floats
    portal_cost: Floats  # Without the cost of the time, which `drive_cost` adds.

    @property
    def is_shared(self) -> bool:
        """Whether there are several cranes."""
        return self.crane_count > 1

    @property
    def has_ends(self) -> bool:
        """Whether the cranes must finish at given points."""
        return bool(self.end[0] != NONE)


@lookup
def may_make(runway: RunwayData, crane: int, coil: int, pickup_row: Each, drop_row: Each) -> Each:
    """Return whether a crane may carry a coil from one row to another."""
    # `&` works on arrays of rows too, unlike `and`.
    is_high_enough = np.minimum(pickup_row, drop_row) >= runway.first_row[crane]
    is_low_enough = np.maximum(pickup_row, drop_row) <= runway.last_row[crane]
    return is_high_enough & is_low_enough & (runway.may_lift[coil, crane] != 0)


# Conflicts and clearance.


@lookup
def clear_row(runway: RunwayData, crane: int, pickup_row: int, drop_row: int, other: int) -> int:
    """Return the nearest row in which the crane `other` is out of the way of a move of `crane`."""
    room = runway.gap * (other - crane)  # It is negative for a lower crane.
    if other > crane:
        return max(pickup_row, drop_row) + room
    return min(pickup_row, drop_row) + room


@lookup
def pushed_row(runway: RunwayData, crane: int, pickup_row: int, drop_row: int, other: int, row: int) -> int:
    """Return where the crane `other`, which stood in `row`, stands after a move of `crane`."""
    nearest_row = clear_row(runway, crane, pickup_row, drop_row, other)
    return max(row, nearest_row) if other > crane else min(row, nearest_row)


@lookup
def conflict(
    runway: RunwayData,
    crane: int,
    pickup_row: int,
    drop_row: int,
    other: int,
    other_pickup_row: int,
    other_drop_row: int,
) -> bool:
    """Return whether the moves of two different cranes conflict."""
    nearest_row = clear_row(runway, crane, pickup_row, drop_row, other)
    if other > crane:
        return min(other_pickup_row, other_drop_row) < nearest_row
    return max(other_pickup_row, other_drop_row) > nearest_row


@lookup
def clearing_s(
    runway: RunwayData, first_crane: int, drop_row: int, second_crane: int, pickup_row: int
) -> float:
    """Return the portal's part of a clearance: the drive that takes the first crane out of the way."""
    out_of_the_way = pushed_row(runway, second_crane, pickup_row, pickup_row, first_crane, drop_row)
    return float(runway.portal_s[abs(out_of_the_way - drop_row)])


@lookup
def clearance_s(
    runway: RunwayData, tables: CraneData, first_crane: int, drop: int, second_crane: int, pickup: int
) -> float:
    """Return the least time from one crane's drop to another's pickup, if their two moves conflict.

    `drop` and `pickup` are points, and `tables` is `ProblemData.crane`.
    """
    rows = tables.rows.coordinate  # They count from 0 and not from 1, but only their difference matters.
    portal_s = clearing_s(runway, first_crane, rows[drop], second_crane, rows[pickup])
    return float(portal_s + hook_s(tables, drop) + hook_s(tables, pickup))


def longest_clearance_s(runway: RunwayData, tables: CraneData) -> float:
    """Return an upper bound on every clearance, which is 0 with one crane."""
    if not runway.is_shared:
        return 0.0
    return float(runway.portal_s[-1] + 2 * tables.hook_s.max())


# Giving way.


@lookup
def drive_cost(runway: RunwayData, tables: CraneData, rows: Each) -> Each:
    """Return the cost of one drive of a portal by so many rows, either way, with that of its time."""
    distance = abs(rows)
    return runway.portal_cost[distance] + tables.cost_per_s * runway.portal_s[distance]


@lookup
def step_portal(
    runway: RunwayData, tables: CraneData, turning_row: int, row: int, next_row: int
) -> tuple[float, int]:
    """Take a portal from `row` to `next_row`. Return the added cost, and where its drive then has begun.

    `turning_row` is where its latest drive began, or the row of its last drop if it has not been pushed
    since. A step in the direction of that drive only lengthens it. The cost of giving way is the sum over a
    crane's steps, less the `drive_cost` of the direct way if they end at a pickup or at the crane's end.
    """
    turns_round = (row - turning_row) * (next_row - row) < 0
    if turns_round:
        return float(drive_cost(runway, tables, next_row - row)), row
    longer_cost = drive_cost(runway, tables, next_row - turning_row)
    return float(longer_cost - drive_cost(runway, tables, row - turning_row)), turning_row


@lookup
def detour_cost(
    runway: RunwayData, tables: CraneData, drop_row: int, turning_row: int, row: int, pickup_row: int
) -> float:
    """Return the cost of a portal's last step to a pickup, less that of the direct drive from its last drop.

    The empty move pays for that direct drive. The result is 0 for a crane that has not been pushed, and may
    be negative for one that has. `turning_row` and `row` are as in `step_portal`.
    """
    step_cost, _ = step_portal(runway, tables, turning_row, row, pickup_row)
    return float(step_cost - drive_cost(runway, tables, pickup_row - drop_row))
