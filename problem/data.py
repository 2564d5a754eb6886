"""`ProblemData`: all that a heuristic, a model or a bound may know."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .crane import CraneData, empty_cost, loaded_cost
from .tables import NONE, Each, Flags, Floats, Frozen, Ints, lookup
from .yard import Limits, YardData


class NumberedMove(NamedTuple):
    """A loaded move as solvers take and give it. Without times, it starts as early as it may."""

    kind: int
    coil: int
    origin: int
    target: int
    start_s: float | None = None
    end_s: float | None = None


class OrderData(NamedTuple):
    """Its `window_s` is its own, narrowed by its predecessor's opening and its successors' deadlines."""

    kind: int
    coil: int
    predecessor: int  # The coil whose order of this kind comes earlier, or NONE.
    earliest_s: float
    latest_s: float
    window_s: tuple[float, float]


@dataclass(frozen=True, eq=False)
class CoilData(Frozen):
    """Arrays have an entry for each coil."""

    home: Ints  # Its place at second 0, or NONE if it is still to arrive.
    entry: Ints  # Where its store starts.
    exit: Ints  # Where its retrieval ends.
    leaves: Flags


@dataclass(frozen=True, eq=False)
class OutlookData(Frozen):
    """A coil that is set down and left pays for being fetched, and for the coils that it covers."""

    weight: float
    exit: int  # Where later shifts take it.
    lift_cost: Floats  # By coil: on the floor, and stacked.
    carry_cost: Floats  # By point.
    reshuffle_cost: float  # It alone carries the weight already.
    due_s: Floats  # By coil. NaN is neither before nor after any time.


class CostScale(NamedTuple):
    """Solvers state each temperature, penalty and tolerance as a multiple of one of these."""

    tolerance: float  # A plan is proven optimal by a bound that is this close.
    short_drive: float
    short_move: float
    long_move: float
    dearest_move: float  # No loaded move adds more to the cost.


@dataclass(frozen=True, eq=False)
class ProblemData(Frozen):
    """Points and coils are numbers. A plan's cost is that of its moves, plus what the outlook charges."""

    yard: YardData
    coils: CoilData
    movers: tuple[int, ...]  # The coils that leave, rest on one that does, or arrive. No other ever moves.
    orders: tuple[OrderData, ...]
    queued: tuple[tuple[OrderData, OrderData], ...]  # Predecessor and successor, from each queue's head on.
    place_limits: Limits
    stacking_limits: Limits
    max_reshuffles: int
    crane: CraneData
    outlook: OutlookData
    scale: CostScale

    @property
    def has_limits(self) -> bool:
        return self.place_limits.count + self.stacking_limits.count > 0

    @property
    def homes(self) -> dict[int, int]:
        """The place of each mover that is in the yard at second 0."""
        homes = self.coils.home[list(self.movers)].tolist()
        return {coil: home for coil, home in zip(self.movers, homes, strict=True) if home != NONE}

    @cached_property
    def fixed(self) -> Flags:
        """By place: whether it holds a coil that never moves."""
        residents = self.yard.resident[: self.yard.place_count]
        fixed: Flags = (residents != NONE) & ~np.isin(residents, self.movers)
        fixed.flags.writeable = False
        return fixed

    def order_of(self, kind: int, coil: int) -> OrderData | None:
        return self._orders.get((kind, coil))

    def with_costs_times(self, factor: float) -> "ProblemData":
        """The same problem in another unit of cost. With 0, every valid plan is optimal."""
        crane, outlook = self.crane, self.outlook
        rows, positions = (
            replace(axis, cost=factor * axis.cost, fixed_cost=factor * axis.fixed_cost) for axis in crane.axes
        )
        costs = {name: factor * getattr(crane, name) for name in ("lift_cost", "lower_cost", "cost_per_s")}
        future = {name: factor * getattr(outlook, name) for name in ("weight", "reshuffle_cost")}
        scale = CostScale(*(factor * size for size in self.scale))
        return replace(
            self,
            crane=replace(crane, rows=rows, positions=positions, **costs),
            outlook=replace(outlook, **future),
            scale=scale if factor else self.scale._replace(dearest_move=0.0),
        )

    def moves_cost(self, moves: Sequence[NumberedMove]) -> float:
        """Of the loaded moves and the empty ones between them."""
        _, coils, origins, targets = np.array([move[:4] for move in moves], int).reshape(-1, 4).T
        before = np.append(self.crane.start, targets)[:-1]
        costs = empty_cost(self.crane, before, origins) + loaded_cost(self.crane, coils, origins, targets)
        return float(costs.sum())

    def plan_cost(self, moves: Sequence[NumberedMove]) -> float:
        """Of a valid plan."""
        cost, yard = self.moves_cost(moves), self.yard
        ends = {move.coil: move.target for move in moves if self.outlook.weight}
        left = {place: coil for coil, place in ends.items() if place < yard.place_count}
        for place, coil in left.items():
            below = (left.get(under, yard.resident[under]) for under in yard.under(place))
            halves = sum(cover_halves(self.outlook, coil, other) for other in below)
            cost += fetch_cost(self, coil, place) + self.outlook.reshuffle_cost * halves / 2
        return float(cost)

    @cached_property
    def _orders(self) -> dict[tuple[int, int], OrderData]:
        return {(order.kind, order.coil): order for order in self.orders}


@lookup
def fetch_cost(data: ProblemData, coil: Each, place: Each) -> Each:
    """For a coil that is left at a place."""
    lifting = data.outlook.lift_cost[coil, 1 * data.yard.stacked[place]]
    return data.outlook.weight * (lifting + data.outlook.carry_cost[place])


@lookup
def cover_halves(outlook: OutlookData, coil: Each, below: Each) -> Each:
    """For a coil that is left on another: how many halves of a reshuffle that is expected to take."""
    due_s, below_s = outlook.due_s[coil], outlook.due_s[below]
    return 1 + (below_s < due_s) - (below_s > due_s)
