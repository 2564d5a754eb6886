"""The cheapest empty move from every point to any of many others: the last case of (8) in docs/bound.md.

The bound often asks this: given a cost at each point q, what is the least sum of that cost and the drive from
p to q, for every point p? That is a min-plus product with the table of all drives. The smoothed problem asks
the same with weights in place of costs (see `softmin.py`), which is an ordinary matrix product.

A *drive* is here a whole empty move. A place is *open* unless it holds a coil that never moves. A reshuffle
is *optional* unless every plan makes it.

A table of all pairs of points is large. Where a drive costs one amount for its rows plus one for its
positions, `_ByAxis` needs none. Otherwise `_ByPairs` keeps it.

The bound leaves optional reshuffles out of the crane's tour. So a drive here must never cost more than a way
between the same points that takes in such reshuffles.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from math import prod
from typing import NamedTuple

import numpy as np

from coilyard.problem import (
    Axis,
    CraneData,
    Flags,
    Floats,
    Ints,
    axis_cost,
    carry_cost,
    empty_cost,
)

from ..graph import MoveGraph
from .softmin import softmin_weights

START_COLUMN = -1  # The last of the points is a crane's start, where no coil ever lies.

_MOST_TABLE_ROWS = 3000  # Of a square table of drives.
_MOST_SUMS_FOR_RESHUFFLES = 200_000_000  # To find the cheapest ways over reshuffles.
_SUMS_AT_ONCE = 100_000  # A min-plus product works in pieces of this size, which fit the processor's cache.


class _Semiring(NamedTuple):
    """The arithmetic of ways, so that the same code serves for costs and for weights."""

    no_way: float  # The value where there is no way: a cost of infinity, or a weight of 0.
    of_cost: Callable[[Floats], Floats]  # Turns costs into values.
    either: np.ufunc  # Combines two alternatives: the minimum of costs, or the sum of weights.
    both: np.ufunc  # Combines two parts of one way: the sum of costs, or the product of weights.
    matrix_product: Callable[[Floats, Floats], Floats]  # Of the first matrix and the second's transpose.


class Drives(ABC):
    """The costs of the empty moves between some points.

    A drive that ends in the row and at the position where it begins costs Δ of formula (8), the least cost
    of driving away and back. A coil that has just been set down is the only one there that can be lifted. So
    if another is picked up, optional reshuffles must have taken the crane elsewhere in between.

    Attributes
    ----------
    points : array of int, shape (points,)
        The open places, then the gates where jobs end, and last each crane's start. Most tables of the bound
        have a column for each of these.
    """

    def __init__(self, crane: CraneData, points: list[int]) -> None:
        self.crane = crane
        self.points = np.array(points)

    @property
    @abstractmethod
    def sums_per_row(self) -> int:
        """The number of sums that `cheapest` takes for each row of its argument."""

    @abstractmethod
    def to(self, point: int) -> Floats:
        """Return the cost of the drive from each of the `points` to any one point, without Δ."""

    def cheapest(self, cost_there: Floats, *, back: bool = False) -> Floats:
        """Return at [r, p] the minimum over all points q of the drive from p to q plus `cost_there[r, q]`.

        With `back`, the drive goes from q to p. The argument and the result have the shape (any, points).
        """
        costs = _Semiring(
            no_way=np.inf, of_cost=np.asarray, either=np.minimum, both=np.add, matrix_product=_min_plus
        )
        return self._over_all_drives(cost_there, costs, back)

    def summed(self, weights_there: Floats, temperature: float, *, back: bool = False) -> Floats:
        """Return at [r, p] the sum over all q of the weight of the drive from p to q times that at [r, q].

        This is the smoothed form of `cheapest`. With `back`, the drive goes from q to p.
        """
        of_cost = partial(softmin_weights, temperature=temperature)
        weights = _Semiring(
            no_way=0.0, of_cost=of_cost, either=np.add, both=np.multiply, matrix_product=_sum_product
        )
        return self._over_all_drives(weights_there, weights, back)

    @abstractmethod
    def _over_all_drives(self, there: Floats, semiring: _Semiring, back: bool) -> Floats:
        """Compute `cheapest` or `summed`. The argument and the result have the shape (any, points)."""


def needs_no_drive(crane: CraneData, origins: Ints | int, targets: Ints | int) -> Flags:
    """Return whether two points have the same row and position, as places on layers 1 and 3 can."""
    same_row = crane.rows.coordinate[origins] == crane.rows.coordinate[targets]
    same_position = crane.positions.coordinate[origins] == crane.positions.coordinate[targets]
    return np.asarray(same_row & same_position)


def drives_of(graph: MoveGraph) -> Drives | None:
    """Return the drives between the points of a move graph, or None if they would take too long."""
    data = graph.data
    crane = data.crane
    places = graph.open_places
    gates = dict.fromkeys(job.target for job in graph.jobs if job.target is not None)
    points = [*places, *gates, *data.runway.start.tolist()]

    if crane.obeys_triangle_inequality and crane.is_symmetric and crane.splits_by_axis:
        # Each axis has a table of all pairs of its coordinates.
        most_coordinates = max(len(np.unique(axis.coordinate[points])) for axis in crane.axes)
        return _ByAxis(crane, points) if most_coordinates <= _MOST_TABLE_ROWS else None

    # Only without the triangle inequality can a way over a reshuffle be cheaper than the direct drive.
    stops = np.zeros(0, int)
    if data.may_reshuffle and not crane.obeys_triangle_inequality:
        stops = np.flatnonzero(data.yard.stacked[places])
    if len(points) > _MOST_TABLE_ROWS or len(stops) * len(points) ** 2 > _MOST_SUMS_FOR_RESHUFFLES:
        return None
    return _ByPairs(crane, points, len(places), stops)


class _ByPairs(Drives):
    """Drives as a table of all pairs of points. Each costs its cheapest way over any chain of reshuffles.

    The first `place_count` points are places. The *stops* are the columns of those where such a reshuffle can
    begin. It can end at any place.
    """

    def __init__(self, crane: CraneData, points: list[int], place_count: int, stops: Ints) -> None:
        super().__init__(crane, points)
        self._place_count = place_count
        stop_points = self.points[stops]
        self._to_stops = empty_cost(crane, *np.ix_(self.points, stop_points))  # Shape (points, stops).
        self._reshuffling = self._reshuffle_chain_costs(stop_points)  # Shape (stops, places).

        is_round_trip = needs_no_drive(crane, self.points[:, None], self.points)
        self._table = self._to_each(self.points) + crane.least_detour_cost * is_round_trip

    @property
    def sums_per_row(self) -> int:
        return int(self._table.size)

    def to(self, point: int) -> Floats:
        return self._to_each(np.array([point]))[:, 0]

    def _reshuffle_chain_costs(self, stop_points: Ints) -> Floats:
        """Return the least cost of one or more reshuffles that begin at each stop and end at each place."""
        places = self.points[: self._place_count]
        one_reshuffle = carry_cost(self.crane, *np.ix_(stop_points, places))

        # Shape (stops, stops): one reshuffle, and the empty move to the next. Floyd and Warshall's algorithm
        # extends that to any number of reshuffles.
        between_stops = _min_plus(one_reshuffle, self._to_stops[: self._place_count].T)
        for via in range(len(stop_points)):
            np.minimum(between_stops, between_stops[:, via, None] + between_stops[via], out=between_stops)

        several_reshuffles = _min_plus(between_stops, one_reshuffle.T)
        return np.minimum(one_reshuffle, several_reshuffles)

    def _to_each(self, targets: Ints) -> Floats:
        """Return the cheapest way from each point to each target, directly or over reshuffles."""
        direct: Floats = empty_cost(self.crane, *np.ix_(self.points, targets))
        if len(self._reshuffling) == 0:
            return direct
        from_stops = _min_plus(self._reshuffling, direct[: self._place_count].T)  # Shape (stops, targets).
        over_reshuffles = _min_plus(self._to_stops, from_stops.T)
        return np.minimum(direct, over_reshuffles)

    def _over_all_drives(self, there: Floats, semiring: _Semiring, back: bool) -> Floats:
        if len(there) == 0:
            return there
        table = self._table.T if back else self._table
        return semiring.matrix_product(there, semiring.of_cost(table))


class _ByAxis(Drives):
    """Drives as one small table for the rows of the yard and one for the positions.

    A drive must cost the sum of its two axes, be symmetric, and obey the triangle inequality.
    """

    def __init__(self, crane: CraneData, points: list[int]) -> None:
        super().__init__(crane, points)
        # The distinct coordinates on each axis, and for each point the index of its own among them.
        self._rows, self._row_of = np.unique(crane.rows.coordinate[points], return_inverse=True)
        self._positions, self._position_of = np.unique(
            crane.positions.coordinate[points], return_inverse=True
        )

    @property
    def sums_per_row(self) -> int:
        cell_count = len(self._rows) * len(self._positions)
        return cell_count * (len(self._rows) + len(self._positions))

    def to(self, point: int) -> Floats:
        return np.asarray(empty_cost(self.crane, self.points, point))

    @cached_property
    def _between_rows(self) -> Floats:
        return _costs_between(self.crane.rows, self._rows)

    @cached_property
    def _between_positions(self) -> Floats:
        return _costs_between(self.crane.positions, self._positions)

    def _over_all_drives(self, there: Floats, semiring: _Semiring, back: bool) -> Floats:
        """Drive along one axis and then along the other. Drives are symmetric, so `back` changes nothing."""
        grid = self._as_grid(there, semiring)

        # A drive ends elsewhere in the same row, or in another row, or where it began.
        elsewhere_in_row = semiring.matrix_product(grid, semiring.of_cost(self._between_positions))
        anywhere_in_row = semiring.either(grid, elsewhere_in_row)
        # The product runs over the last axis of the array, so `mT` puts the rows there and back again.
        in_other_row = semiring.matrix_product(anywhere_in_row.mT, semiring.of_cost(self._between_rows)).mT
        in_same_cell = semiring.both(grid, semiring.of_cost(np.array(self.crane.least_detour_cost)))

        anywhere = semiring.either(semiring.either(elsewhere_in_row, in_other_row), in_same_cell)
        return np.asarray(anywhere[:, self._row_of, self._position_of])

    def _as_grid(self, there: Floats, semiring: _Semiring) -> Floats:
        """Turn values of the shape (any, points) into the shape (any, rows, positions)."""
        row_count = len(self._rows)
        position_count = len(self._positions)
        cells = np.full((len(there), row_count * position_count), semiring.no_way)
        cell_of_point = self._row_of * position_count + self._position_of
        # Points may share a cell, as places on layers 1 and 3 do. `at` combines them.
        semiring.either.at(cells.T, cell_of_point, there.T)
        return cells.reshape(len(there), row_count, position_count)


def _costs_between(axis: Axis, coordinates: Ints) -> Floats:
    """Return the cost of driving between each two of these coordinates, with infinity on the diagonal."""
    steps = coordinates[:, None] - coordinates
    return np.where(steps != 0, axis_cost(axis, steps), np.inf)


def _min_plus(first: Floats, second: Floats) -> Floats:
    """Return at [..., j] the minimum over k of `first[..., k] + second[j, k]`."""
    rows = first.reshape(prod(first.shape[:-1]), first.shape[-1])
    product = np.empty((len(rows), len(second)))
    rows_at_once = max(1, _SUMS_AT_ONCE // max(1, second.size))
    for begin in range(0, len(rows), rows_at_once):
        block = slice(begin, begin + rows_at_once)
        product[block] = (rows[block, None, :] + second).min(axis=-1, initial=np.inf)
    return product.reshape(*first.shape[:-1], len(second))


def _sum_product(first: Floats, second: Floats) -> Floats:
    """Return at [..., j] the sum over k of `first[..., k] * second[j, k]`."""
    return first @ second.T
