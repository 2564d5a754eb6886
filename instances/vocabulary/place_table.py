"""The table of a yard's places: where each one is, what it rests on, and what may rest on it.

This is the only module that knows how coils are stacked. `Yard` answers from this table, and the
compiler copies it into the arrays that the solvers read. A row of seven positions and three layers looks
like this:

    layer 3         3   5
    layer 2       2   4   6
    layer 1     1   3   5   7

A place above the floor rests on the two places beside it, one layer down. They are its *supports*, and
it is a *cover* of each of them. A coil *buries* the coils that it rests on, and all that those bury. A
place's *slot* is its rank among the places of its row and layer, from 1.

Places are numbered from 0: row by row, by position within a row, and by layer within a position. All rows
are stacked alike, so the table stores a single row, however large the yard is.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

FLOOR = 1  # The number of the lowest layer.
NO_PLACE = -1  # Fills up an array of supports or covers where a place has fewer than two.

AnyPlace = TypeVar("AnyPlace")  # A `Place`, or the number of one.


class _RowEntry(NamedTuple):
    """One place of the first row. Positions and layers count from 1."""

    position: int
    layer: int
    supports: tuple[int, ...]  # The numbers of the places that it rests on: none on the floor, else two.
    covers: tuple[int, ...]  # The numbers of the places that rest on it: at most two.


class PlaceColumns(NamedTuple):
    """The whole table as arrays that are indexed by the number of a place."""

    row: "NDArray[np.int64]"  # Shape (places,).
    position: "NDArray[np.int64]"  # Shape (places,).
    layer: "NDArray[np.int64]"  # Shape (places,).
    supports: "NDArray[np.int64]"  # Shape (places, 2), filled up with NO_PLACE.
    covers: "NDArray[np.int64]"  # Shape (places, 2), filled up with NO_PLACE.


def default_layer(position: int) -> int:
    """Return the layer that a position means if none is given: the floor if it is odd, and else layer 2."""
    if position % 2 == 1:
        return FLOOR
    return FLOOR + 1


def position_of_slot(slot: int, layer: int) -> int:
    """Return the position of a slot on a layer."""
    return 2 * slot + layer - 2


def slot_of_position(position: int, layer: int) -> int:
    """Return the slot of the place at a position and a layer."""
    return (position - layer) // 2 + 1


def layer_by_layer(start: AnyPlace, neighbours: Callable[[AnyPlace], list[AnyPlace]]) -> list[AnyPlace]:
    """Return the neighbours of a place, then their neighbours and so on, each once.

    With supports as neighbours, these are the places that it buries. With covers, those that bury it.
    """
    found = neighbours(start)
    for place in found:  # The loop also visits the places that it appends.
        found += [neighbour for neighbour in neighbours(place) if neighbour not in found]
    return found


class PlaceTable:
    """The places of a yard with so many rows, positions and layers. Get one from `place_table`."""

    def __init__(self, rows: int, positions: int, layers: int) -> None:
        self._first_row = _first_row(positions, layers)
        self._offsets = {
            (entry.position, entry.layer): offset for offset, entry in enumerate(self._first_row)
        }
        self.row_count = rows
        self.places_per_row = len(self._first_row)
        self.place_count = rows * self.places_per_row
        self.layer_count = max(entry.layer for entry in self._first_row)  # Less than `layers` in a short row.

    def number(self, row: int, position: int, layer: int | None = None) -> int | None:
        """Return the number of the place at these coordinates, or None if no place is there."""
        if layer is None:
            layer = default_layer(position)
        offset = self._offsets.get((position, layer))
        if offset is None or not 1 <= row <= self.row_count:
            return None
        return (row - 1) * self.places_per_row + offset

    def numbers_within(self, rows: range, positions: range, layers: range) -> list[int]:
        """Return the numbers of the places whose coordinates lie in these ranges. All the rows must exist."""
        numbers: list[int] = []
        for position in positions:
            for layer in layers:
                offset = self._offsets.get((position, layer))
                if offset is not None:
                    first = (rows.start - 1) * self.places_per_row + offset
                    numbers += range(first, first + len(rows) * self.places_per_row, self.places_per_row)
        return numbers

    def coordinates(self, number: int) -> tuple[int, int, int]:
        """Return the row, the position and the layer of a place."""
        rows_before, offset = divmod(number, self.places_per_row)
        entry = self._first_row[offset]
        return rows_before + 1, entry.position, entry.layer

    def layer(self, number: int) -> int:
        """Return the layer of a place."""
        return self._first_row[number % self.places_per_row].layer

    def supports(self, number: int) -> list[int]:
        """Return the numbers of the places that a place rests on."""
        offset = number % self.places_per_row
        row_start = number - offset
        return [row_start + support for support in self._first_row[offset].supports]

    def covers(self, number: int) -> list[int]:
        """Return the numbers of the places that rest on a place."""
        offset = number % self.places_per_row
        row_start = number - offset
        return [row_start + cover for cover in self._first_row[offset].covers]

    def first_on_layer(self, layer: int) -> int:
        """Return the number of the first place on a layer."""
        return next(number for number, entry in enumerate(self._first_row) if entry.layer == layer)

    def columns(self) -> PlaceColumns:
        """Return the whole table as arrays."""
        import numpy as np  # Commands that only read or check files start faster without numpy.

        row_starts = np.arange(0, self.place_count, self.places_per_row)

        def in_every_row(neighbours_in_first_row: list[tuple[int, ...]]) -> "NDArray[np.int64]":
            """Repeat the first row's supports or covers for all rows, with each row's own numbers."""
            pairs = np.array(
                [(*neighbours, NO_PLACE, NO_PLACE)[:2] for neighbours in neighbours_in_first_row]
            )
            shifted = row_starts[:, None, None] + pairs  # Shape (rows, places per row, 2).
            return np.where(pairs == NO_PLACE, NO_PLACE, shifted).reshape(self.place_count, 2)

        return PlaceColumns(
            row=np.repeat(np.arange(1, self.row_count + 1), self.places_per_row),
            position=np.tile([entry.position for entry in self._first_row], self.row_count),
            layer=np.tile([entry.layer for entry in self._first_row], self.row_count),
            supports=in_every_row([entry.supports for entry in self._first_row]),
            covers=in_every_row([entry.covers for entry in self._first_row]),
        )


@lru_cache(maxsize=32)
def place_table(rows: int, positions: int, layers: int) -> PlaceTable:
    """Return the table of a yard of this size. Yards of one size share it."""
    return PlaceTable(rows, positions, layers)


def _first_row(positions: int, layers: int) -> list[_RowEntry]:
    """Return the entries of row 1, in the order of their numbers."""
    spots: list[tuple[int, int]] = []  # The position and the layer of each place.
    for layer in range(FLOOR, layers + 1):
        # Each layer begins one position later, and ends one position sooner, than the layer below.
        last_position = positions + 1 - layer
        spots += [(position, layer) for position in range(layer, last_position + 1, 2)]
    spots.sort()
    number_by_spot = {spot: number for number, spot in enumerate(spots)}

    def places_beside(position: int, layer: int) -> tuple[int, ...]:
        sides = [(position - 1, layer), (position + 1, layer)]
        return tuple(number_by_spot[side] for side in sides if side in number_by_spot)

    return [
        _RowEntry(
            position=position,
            layer=layer,
            supports=places_beside(position, layer - 1),
            covers=places_beside(position, layer + 1),
        )
        for position, layer in spots
    ]
