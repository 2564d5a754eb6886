"""Drives from every point to the cheapest of many."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from math import prod
from typing import NamedTuple

import numpy as np

from coilyard.problem import Axis, CraneData, Floats, Ints, axis_cost, carry_cost, empty_cost

from ..graph import MoveGraph

_SMALLEST_EXPONENT = -300.0  # Products of two such weights are still ordinary floats.
_MOST_POINTS, _MOST_SUMS = 3000, 200_000_000
_SUMS_AT_ONCE = 100_000  # So many fit into the processor's cache.


def softmin_weights(cost: Floats, temperature: float) -> Floats:
    """Costs as weights: adding costs multiplies them, and a sum of weights is a soft minimum."""
    return np.exp(np.maximum(cost / -temperature, _SMALLEST_EXPONENT))


class _Semiring(NamedTuple):
    """How ways combine: costs by minimum and sum, and softmin weights by sum and product."""

    no_way: float
    of_cost: Callable[[Floats], Floats]
    either: np.ufunc  # Of two alternatives.
    both: np.ufunc  # Of two legs of one way.
    matrix_product: Callable[[Floats, Floats], Floats]  # With the transpose of the second.


class Drives(ABC):
    """The least cost of getting from one of the `points` to another. Arrays have a column for each."""

    def __init__(self, crane: CraneData, points: list[int]) -> None:
        self.crane, self.points = crane, np.array(points)

    @property
    @abstractmethod
    def sums_per_row(self) -> int: ...

    @abstractmethod
    def to(self, point: int) -> Floats:
        """To a job's pickup, from each point."""

    def cheapest(self, cost_there: Floats, *, back: bool = False) -> Floats:
        """For each row: from each point, the least of a drive to another point plus the cost there.

        With `back`, the drive comes from there.
        """
        ring = _Semiring(np.inf, np.asarray, np.minimum, np.add, _min_plus)
        return self._over_all_drives(cost_there, ring, back)

    def summed(self, weights_there: Floats, temperature: float, *, back: bool = False) -> Floats:
        """The same with softmin weights."""
        of_cost = partial(softmin_weights, temperature=temperature)
        return self._over_all_drives(
            weights_there, _Semiring(0.0, of_cost, np.add, np.multiply, _sum_product), back
        )

    @abstractmethod
    def _over_all_drives(self, there: Floats, ring: _Semiring, back: bool) -> Floats: ...


def drives_of(graph: MoveGraph) -> Drives | None:
    """Between the open places, the gates where jobs end, and the start. None if they would take too long."""
    data, crane, places = graph.data, graph.data.crane, graph.open_places
    points = [
        *places,
        *dict.fromkeys(job.target for job in graph.jobs if job.target is not None),
        crane.start,
    ]
    if crane.obeys_triangle_inequality and crane.is_symmetric and crane.splits_by_axis:
        # Each axis has a table of all pairs of its coordinates.
        longest_axis = max(len(np.unique(axis.coordinate[points])) for axis in crane.axes)
        return _ByAxis(crane, points) if longest_axis <= _MOST_POINTS else None
    stops = np.flatnonzero(
        data.yard.stacked[places] & (data.may_reshuffle and not crane.obeys_triangle_inequality)
    )
    if len(points) > _MOST_POINTS or len(stops) * len(points) ** 2 > _MOST_SUMS:
        return None
    return _ByPairs(crane, points, len(places), stops)


class _ByPairs(Drives):
    """A table of pairs. Where reshuffles that begin at the `stops` make a way cheaper, it has that way."""

    def __init__(self, crane: CraneData, points: list[int], place_count: int, stops: Ints) -> None:
        super().__init__(crane, points)
        empty = empty_cost(crane, *np.ix_(points, points))
        self._to_stops, self._places = empty[:, stops], self.points[:place_count]
        # From each stop, over one reshuffle or more, to where the last one ends.
        self._onward = carry_cost(crane, *np.ix_(self.points[stops], self._places))
        to_next = _min_plus(self._onward, self._to_stops[:place_count].T)
        for via in range(len(stops)):
            np.minimum(to_next, to_next[:, via, None] + to_next[via], out=to_next)
        self._onward = np.minimum(self._onward, _min_plus(to_next, self._onward.T))
        self._table = self._to_each(self.points) + crane.least_detour_cost * (
            self.points[:, None] == self.points
        )

    @property
    def sums_per_row(self) -> int:
        return int(self._table.size)

    def to(self, point: int) -> Floats:
        return self._to_each(np.array([point]))[:, 0]

    def _to_each(self, targets: Ints) -> Floats:
        direct: Floats = empty_cost(self.crane, *np.ix_(self.points, targets))
        if not len(self._onward):
            return direct
        from_stops = _min_plus(self._onward, direct[: len(self._places)].T)
        return np.minimum(direct, _min_plus(self._to_stops, from_stops.T))

    def _over_all_drives(self, there: Floats, ring: _Semiring, back: bool) -> Floats:
        if not len(there):
            return there
        return ring.matrix_product(there, ring.of_cost(self._table.T if back else self._table))


class _ByAxis(Drives):
    """No table of pairs. Drives must be symmetric, split by axis and obey the triangle inequality."""

    def __init__(self, crane: CraneData, points: list[int]) -> None:
        super().__init__(crane, points)
        rows, positions = (axis.coordinate[points] for axis in crane.axes)
        self._rows, self._row_of = np.unique(rows, return_inverse=True)
        self._positions, self._position_of = np.unique(positions, return_inverse=True)

    @property
    def sums_per_row(self) -> int:
        return len(self._rows) * len(self._positions) * (len(self._rows) + len(self._positions))

    def to(self, point: int) -> Floats:
        return np.asarray(empty_cost(self.crane, self.points, point))

    @cached_property
    def _axis_costs(self) -> tuple[Floats, Floats]:
        return _between(self.crane.rows, self._rows), _between(self.crane.positions, self._positions)

    def _over_all_drives(self, there: Floats, ring: _Semiring, back: bool) -> Floats:
        """Lays the points out as a grid, and drives along one axis and then the other: a product for each."""
        cells = np.full((len(there), len(self._rows) * len(self._positions)), ring.no_way)
        # The crane's start may share its cell with another point.
        ring.either.at(cells.T, self._row_of * len(self._positions) + self._position_of, there.T)
        grid = cells.reshape(len(there), len(self._rows), len(self._positions))
        across, along = self._axis_costs
        elsewhere_in_row = ring.matrix_product(grid, ring.of_cost(along))
        anywhere_in_row = ring.either(grid, elsewhere_in_row)
        in_other_rows = ring.matrix_product(anywhere_in_row.mT, ring.of_cost(across)).mT
        # Two coils are not in one place, unless reshuffles off the tour drove there and back.
        in_place = ring.both(grid, ring.of_cost(np.array(self.crane.least_detour_cost)))
        anywhere = ring.either(ring.either(elsewhere_in_row, in_other_rows), in_place)
        return np.asarray(anywhere[:, self._row_of, self._position_of])


def _between(axis: Axis, coordinates: Ints) -> Floats:
    """The cost of driving from each coordinate to each other one."""
    steps = coordinates[:, None] - coordinates
    return np.where(steps, axis_cost(axis, steps), np.inf)


def _min_plus(first: Floats, second: Floats) -> Floats:
    """Return the min-plus product of `first` [..., k] with the transpose of `second` [j, k], as [..., j]."""
    rows = first.reshape(prod(first.shape[:-1]), first.shape[-1])
    product = np.empty((len(rows), len(second)))
    rows_at_once = max(1, _SUMS_AT_ONCE // max(1, second.size))
    for begin in range(0, len(rows), rows_at_once):
        block = slice(begin, begin + rows_at_once)
        product[block] = (rows[block, None, :] + second).min(axis=-1, initial=np.inf)
    return product.reshape(*first.shape[:-1], len(second))


def _sum_product(first: Floats, second: Floats) -> Floats:
    return first @ second.T
