"""Drives from every point to the cheapest of many, without a table of pairs."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from coilyard.problem import Axis, CraneData, Floats, Ints, axis_cost, empty_cost

_SMALLEST_EXPONENT = -300.0  # Products of two such weights are still ordinary floats.


def softmin_weights(cost: Floats, temperature: float) -> Floats:
    """Costs as weights: adding costs multiplies them, and a sum of weights is a soft minimum."""
    return np.exp(np.maximum(cost / -temperature, _SMALLEST_EXPONENT))


class _Semiring(NamedTuple):
    """How ways combine: costs by minimum and sum, and softmin weights by sum and product."""

    no_way: float
    of_cost: Callable[[Floats], Floats]
    either: np.ufunc  # Of two alternatives.
    both: np.ufunc  # Of two legs of one way.
    matrix_product: Callable[[Floats, Floats], Floats]


class Drives:
    """Arrays have a column for each of the `points`. Drives must be symmetric, and split by axis."""

    def __init__(self, crane: CraneData, points: list[int]) -> None:
        self.crane, self.points = crane, np.array(points)
        rows, positions = (axis.coordinate[points] for axis in crane.axes)
        self._rows, self._row_of = np.unique(rows, return_inverse=True)
        self._positions, self._position_of = np.unique(positions, return_inverse=True)

    @property
    def sums_per_row(self) -> int:
        return len(self._rows) * len(self._positions) * (len(self._rows) + len(self._positions))

    def to(self, point: int) -> Floats:
        return np.asarray(empty_cost(self.crane, self.points, point))

    def cheapest(self, cost_there: Floats) -> Floats:
        """For each row: from each point, the least of a drive to another point plus the cost there."""
        return self._over_all_drives(cost_there, _Semiring(np.inf, np.asarray, np.minimum, np.add, _min_plus))

    def summed(self, weights_there: Floats, temperature: float) -> Floats:
        """The same with softmin weights."""
        of_cost = partial(softmin_weights, temperature=temperature)
        return self._over_all_drives(weights_there, _Semiring(0.0, of_cost, np.add, np.multiply, np.matmul))

    @cached_property
    def _axis_costs(self) -> tuple[Floats, Floats]:
        return _between(self.crane.rows, self._rows), _between(self.crane.positions, self._positions)

    def _over_all_drives(self, there: Floats, ring: _Semiring) -> Floats:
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


def _min_plus(grids: Floats, costs: Floats) -> Floats:
    return np.array([(grid[:, None, :] + costs).min(axis=2) for grid in grids]).reshape(grids.shape)
