"""The stock list."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.coil import Coil
from . import measures
from .code_advice import code_advice
from .header import Layout
from .missing_columns import MissingColumns
from .places import Places, Point, has_supports
from .sheet import heading
from .table import Table

NUMBER_COLUMNS = (*measures.NUMBER_COLUMNS, "row", "position")
LAYOUT = Layout(
    ("id", "row", "position", "place", "layer", *measures.LAYOUT.columns), (("id",), measures.WEIGHTS)
)

_FIGURE = re.compile(r"[0-9]+(\.0+)?")
_LAYERS = {
    **dict.fromkeys(("1", "floor", "bottom", "lower", "unten", "boden"), 1),
    **dict.fromkeys(("2", "top", "upper", "oben"), 2),
    "0": 0,
}


def lacking_place(table: Table) -> list[Sequence[str]]:
    """Return the columns that a stock list needs for its places, and lacks."""
    lacking = [name for name in ("row", "position") if name not in table.columns]
    if not lacking or "place" in table.columns:
        return []
    return [("place", "row and position")] if len(lacking) == 2 else [lacking]


def unreadable_places(texts: Sequence[str], places: Places) -> str | None:
    """If most of a stock's places cannot be read, return the one fault that says how they could be."""
    unread = [text for text in texts if not places.readings(text)]
    advice = code_advice(unread, places) if 2 * len(unread) > len(texts) else None
    return advice and f"{unread[0]!r:.60} is not a place. {advice}"


class CoilTable:
    """`ids` has those that it lists."""

    def __init__(self, table: Table, ordered: Collection[str]) -> None:
        self.table, self._places = table, table.dialect.places
        table.learn_zeros(table.cells("place"))
        texts = [table.shown(cell) for cell in table.cells("place") if cell is not None]
        self._fault_of_all_places = unreadable_places(texts, self._places)
        readings = [point for text in texts for point in self._places.readings(text)]
        self._perhaps_taken = {(point["row"], point["position"]) for point in readings}
        one_cell = "row" not in table.columns and (
            "position" not in table.columns or readings or self._fault_of_all_places
        )
        table.disown(*(("position",) if one_cell or table.is_sure("place") else ("place",)))
        sums = self._rows_of_sums()
        table.settle(
            lambda n: table.shown(table.cell(n, "id")) in ordered or (self._has_place(n) and n not in sums)
        )
        self.ids = {table.shown(cell) for cell in table.cells("id")}

    def has_places(self, arriving: Collection[str]) -> bool:
        """Only a list of arriving coils can do without. Any other then has one fault, not one a coil."""
        table = self.table
        if self._fault_of_all_places and "place" in table.columns:
            column = table.header_of("place")
            table.faults.append(f"{table.sheet.source}, column {column}: {self._fault_of_all_places}")
            table.disown("place", "row", "position")
            return False
        lacking = lacking_place(table)
        if not lacking or all(table.shown(table.cell(n, "id")) in arriving for n in table.filled()):
            return True
        table.faults += MissingColumns(table, lacking).faults()
        table.disown("row", "position")
        return False

    def coils(self, clock: Clock, limited: Collection[str]) -> dict[int, dict[str, Any]]:
        """By row number. `limited` has the measures that the rules need."""
        table = self.table
        self._measures = measures.Measures(table, clock, limited)
        if not any(table.readable("layer", self._layer)):
            table.keep_as_text("layer", "the layer is only text, as it names neither 1 nor 2")
        self._floor = 0 if any(heading(table.shown(cell)) == "0" for cell in self._layers_of_stock()) else 1
        return {number: table.entry(number, Coil, self._coil) for number in table.filled()}

    def has_unread_places(self, coils: Mapping[int, Mapping[str, Any]]) -> bool:
        """Whether one of these `coils` has lost its place to a fault, and would seem to have none."""
        return any(
            coil["row"] is None and self.table.cell(n, "place") is not None for n, coil in coils.items()
        )

    def _has_place(self, number: int) -> bool:
        table = self.table
        place = (
            table.cell(number, "place")
            or f"{table.shown(table.cell(number, 'row'))}-{table.shown(table.cell(number, 'position'))}"
        )
        return bool(self._places.readings(table.shown(place)))

    def _rows_of_sums(self) -> set[int]:
        """A line of totals may add up the rows and the positions too, and then seems to have a place."""
        return self._sums_in("row") & self._sums_in("position")

    def _sums_in(self, column: str) -> set[int]:
        """The lines whose figure in a column is the sum of all the others there."""
        texts = {number: self.table.shown(self.table.cell(number, column)) for number in self.table.numbers}
        figures = {number: float(text) for number, text in texts.items() if _FIGURE.fullmatch(text)}
        total = sum(figures.values())
        return {number for number, figure in figures.items() if figure == total - figure}

    def _layers_of_stock(self) -> list[Any]:
        return [self.table.cell(number, "layer") for number in self.table.numbers if self._has_place(number)]

    def _coil(self, number: int) -> dict[str, Any]:
        table = self.table
        coil = {
            "id": table.read(number, "id", table.text, needed=True),
            **self._measures.of(number),
            "row": table.read(number, "row", table.number),
            "position": table.read(number, "position", table.number),
            **(table.read(number, "place", self._place) or {}),
        }
        if isinstance(position := coil["position"], int | float):
            table.read(number, "layer", partial(self._check_layer, position))
        return coil

    def _place(self, cell: object) -> Point:
        return self.table.place(
            cell, self._places, possible=lambda point: has_supports(point, self._perhaps_taken)
        )

    def _layer(self, cell: object) -> int:
        if (word := heading(self.table.shown(cell))) not in _LAYERS:
            raise ValueError(f"{self.table.shown(cell)!r:.60} is no layer; there are 1, the floor, and 2")
        return _LAYERS[word]

    def _check_layer(self, position: float, cell: object) -> None:
        layer = self._layer(cell) + (1 - self._floor) * self.table.shown(cell).isdigit()
        if layer != 2 - position % 2:
            raise ValueError(
                f"says {self.table.shown(cell)}, but position {position:g} is"
                f" {'on the floor' if position % 2 else 'on layer 2'}. A row's positions count both layers:"
                " 1, 3, 5 are the floor, and 2 rests on 1 and 3. So the n-th place of the floor is 2n - 1,"
                " and the n-th on top is 2n"
            )
