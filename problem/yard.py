"""The yard's points, and the limits on what may lie where."""

from dataclasses import dataclass

import numpy as np

from .tables import NONE, Flags, Floats, Frozen, Ints, lookup


@dataclass(frozen=True, eq=False)
class YardData(Frozen):
    """Arrays have an entry for each point: the places, row by row, and then the points outside."""

    rows: int
    positions: int
    place_count: int
    row: Ints
    position: Ints
    stacked: Flags  # Whether it rests on two other places.
    supports: Ints  # Those two, or NONE twice.
    covers: Ints  # The two places that may rest on it. Either may be NONE.
    resident: Ints  # The coil that lies there at second 0, or NONE.
    row_pitch: float  # Both serve `squared_distance` alone.
    position_pitch: float

    def under(self, point: int) -> list[int]:
        return [place for place in self.supports[point].tolist() if place != NONE]

    def over(self, point: int) -> list[int]:
        return [place for place in self.covers[point].tolist() if place != NONE]


@lookup
def place_at(yard: YardData, row: int, position: int) -> int:
    return (row - 1) * yard.positions + position - 1


@lookup
def nearest_place(yard: YardData, row: int, position: int) -> int:
    return place_at(yard, min(max(row, 1), yard.rows), min(max(position, 1), yard.positions))


@lookup
def squared_distance(yard: YardData, one: int, other: int) -> float:
    """In a straight line, by which the paper's rules say "nearest"."""
    across = (yard.row[one] - yard.row[other]) * yard.row_pitch
    along = (yard.position[one] - yard.position[other]) * yard.position_pitch
    return float(across**2 + along**2)


@dataclass(frozen=True, eq=False)
class Limits(Frozen):
    """The rulebook's limits of one kind, a row for each. Bearers are places, or else coils below."""

    count: int
    demand: Floats  # By coil.
    capacity: Floats  # By bearer.

    def table(self, coils: list[int] | Ints, bearers: list[int] | Ints) -> Flags:
        """What `allows` says of each coil and each bearer."""
        allowed = np.ones((len(coils), len(bearers)), bool)
        for demand, capacity in zip(self.demand, self.capacity, strict=True):
            allowed &= demand[coils][:, None] <= capacity[bearers]
        return allowed


@lookup
def allows(limits: Limits, coil: int, bearer: int) -> bool:
    for limit in range(limits.count):  # noqa: SIM110  # numba compiles no generator expression.
        if limits.demand[limit, coil] > limits.capacity[limit, bearer]:
            return False
    return True
