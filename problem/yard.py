"""The yard as the solvers see it: numbered points, and which of them rest on which.

A *place* is a spot in the grid where a coil can lie. A *point* is a place, a *gate* where coils enter or
leave the yard, or the crane's start or end. The places have the numbers below `place_count`, row by row, and
the other points follow them. Such a point may have the coordinates of a floor place, as a gate in the hall
does. A place on layer 3 has the row and the position of one on the floor.

A coil above the floor rests on two others. It *buries* these, and all that these bury.

The compiler fills these arrays from the instance's table of places. Solvers look a place up here, and never
work out from its position whether it is on the floor.
"""

from dataclasses import dataclass

from coilyard.instances.vocabulary.place_table import layer_by_layer

from .tables import NONE, Flags, Frozen, Ints, lookup


@dataclass(frozen=True, eq=False)
class YardData(Frozen):
    """The coordinates, supports and covers of every point, and the coil that lies there at the start."""

    rows: int
    positions: int  # The highest position in a row.
    place_count: int

    # Each of these arrays has one entry for each point. Rows, positions and layers count from 1.
    row: Ints
    position: Ints
    layer: Ints  # A point that is no place is on layer 1, the floor.
    stacked: Flags  # Whether the point is above the floor, and so rests on two other places.
    resident: Ints  # The coil that lies there at second 0, or NONE.
    supports: Ints  # Shape (points, 2): the two places that it rests on, or NONE twice.
    covers: Ints  # Shape (points, 2): the places that rest on it. Either entry may be NONE.

    # These two arrays lead from coordinates back to a place. Entry 0 of each is not used.
    first_in_row: Ints  # By row: its first place. A last entry, for row `rows + 1`, holds `place_count`.
    offset_in_row: Ints  # By position: how many places of a row come before the one that `place_at` gives.

    # The metres between neighbouring rows and positions. Only `squared_distance` reads them.
    row_pitch: float
    position_pitch: float

    def under(self, point: int) -> list[int]:
        """Return the places that a point rests on."""
        return [place for place in self.supports[point].tolist() if place != NONE]

    def over(self, point: int) -> list[int]:
        """Return the places that rest on a point."""
        return [place for place in self.covers[point].tolist() if place != NONE]

    def all_under(self, point: int) -> list[int]:
        """Return the places whose coils a coil at this point buries, from the top down: at most five."""
        return layer_by_layer(point, self.under)

    def all_over(self, point: int) -> list[int]:
        """Return the places whose coils bury a coil at this point, from the bottom up: at most five."""
        return layer_by_layer(point, self.over)


@lookup
def place_at(yard: YardData, row: int, position: int) -> int:
    """Return the lowest place at a row and a position of the grid, or the one before if none is there."""
    place: int = yard.first_in_row[row] + yard.offset_in_row[position]
    return place


@lookup
def top_place_at(yard: YardData, lowest: int) -> int:
    """Return the highest place at the row and position of a place from `place_at`: itself, or the next."""
    above = lowest + 1
    is_in_the_row = above < yard.first_in_row[yard.row[lowest] + 1]
    if is_in_the_row and yard.position[above] == yard.position[lowest]:
        return above
    return lowest


@lookup
def most_burying(layer_count: int) -> int:
    """Return how many coils can bury one on the floor: two on layer 2, and three more on layer 3."""
    return layer_count * (layer_count + 1) // 2 - 1


@lookup
def nearest_place(yard: YardData, row: int, position: int) -> int:
    """Return the place that is nearest to coordinates which may lie outside the grid."""
    nearest_row = min(max(row, 1), yard.rows)
    nearest_position = min(max(position, 1), yard.positions)
    return place_at(yard, nearest_row, nearest_position)


@lookup
def squared_distance(yard: YardData, one: int, other: int) -> float:
    """Return the squared Euclidean distance of two points, by which the paper's rules say "nearest"."""
    across = (yard.row[one] - yard.row[other]) * yard.row_pitch
    along = (yard.position[one] - yard.position[other]) * yard.position_pitch
    return float(across**2 + along**2)
