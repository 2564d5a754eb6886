"""Reads the stock list, which has one coil in each row.

A coil's place stands either in the column `place`, or in the two columns `row` and `position`. A coil that
has yet to arrive has none. The optional column `layer` is only checked against the position. `measures.py`
reads the weight, the sizes and the rest. `instance_tables.py` puts the coils into the instance.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.coil import Coil
from ...vocabulary.place_table import FLOOR, default_layer
from . import measures
from .code_advice import code_advice
from .header import Layout
from .missing_columns import MissingColumns
from .places import PlaceReader, Point, coordinates_of
from .sheet import normalize
from .table import Table

# The columns from which the list's decimal mark is learnt.
NUMBER_COLUMNS = (*measures.NUMBER_COLUMNS, "row", "position")
LAYOUT = Layout(
    columns=("id", "row", "position", "place", "layer", *measures.LAYOUT.columns),
    needed=(("id",), measures.WEIGHT_COLUMNS),
)

_WHOLE_NUMBER = re.compile(r"[0-9]+(\.0+)?")
# What a cell of the column `layer` may say. Some lists count their layers from 0.
_LAYER_BY_WORD = {
    "0": 0,
    **dict.fromkeys(("1", "floor", "bottom", "lower", "unten", "boden"), FLOOR),
    **dict.fromkeys(("2", "top", "upper", "oben"), FLOOR + 1),
}


def lacking_place(table: Table) -> list[Sequence[str]]:
    """Return the groups of columns that a stock list needs for its places, and lacks."""
    lacking = [name for name in ("row", "position") if name not in table.columns]
    if not lacking or "place" in table.columns:
        return []
    return [("place", "row and position")] if len(lacking) == 2 else [lacking]


def unreadable_places(texts: Sequence[str], places: PlaceReader) -> str | None:
    """Return one fault that says how a stock's places could be read, if most of them cannot."""
    unread = [text for text in texts if not places.readings(text)]
    if 2 * len(unread) <= len(texts):
        return None
    advice = code_advice(unread, places)
    return f"{unread[0]!r:.60} is not a place. {advice}" if advice else None


class CoilTable:
    """The stock list, with its columns and rows chosen.

    `ordered_ids` are the coils of the order list. A row with such an id is a coil, even if it looks like a
    total. The attribute `ids` holds the coils of the stock list.
    """

    def __init__(self, table: Table, ordered_ids: Collection[str]) -> None:
        self._table = table
        self._places = table.dialect.places
        table.learn_zeros(table.cells("place"))
        place_texts = [table.shown(cell) for cell in table.filled_cells("place").values()]
        self._fault_of_all_places = unreadable_places(place_texts, self._places)
        # The row and position of each place that a cell may mean, with or without lost zeros.
        self._perhaps_taken: set[tuple[int, int]] = set()
        for text in place_texts:
            self._perhaps_taken.update(map(coordinates_of, self._places.readings(text)))
        self._choose_place_columns()

        # A line of totals may add up the rows and the positions too, and then seems to have a place.
        totals = self._rows_with_the_sum("row") & self._rows_with_the_sum("position")

        def is_coil(row_number: int) -> bool:
            if table.shown_cell(row_number, "id") in ordered_ids:
                return True
            return self._has_place(row_number) and row_number not in totals

        table.settle(is_coil)
        self.ids = {table.shown(cell) for cell in table.cells("id")}

    def check_places(self, arriving_ids: Collection[str]) -> bool:
        """Return whether the list has the places that it needs. If not, add one fault, and not one a coil.

        A list can do without places only if all its coils are yet to arrive.
        """
        table = self._table
        if self._fault_of_all_places and "place" in table.columns:
            header = table.header_of("place")
            table.faults.append(f"{table.sheet.source}, column {header}: {self._fault_of_all_places}")
            table.disown("place", "row", "position")
            return False

        lacking = lacking_place(table)
        if not lacking:
            return True
        if all(table.shown_cell(row_number, "id") in arriving_ids for row_number in table.filled_rows()):
            return True
        table.faults += MissingColumns(table, lacking).faults()
        table.disown("row", "position")
        return False

    def coils(self, clock: Clock, limited: Collection[str]) -> dict[int, dict[str, Any]]:
        """Return each coil's keys and values, by row number. `limited` is as for `MeasureReader`."""
        table = self._table
        measure_reader = measures.MeasureReader(table, clock, limited)
        if not any(table.readable("layer", self._stated_layer)):
            table.keep_as_text("layer", "the layer is only text, as it names neither 1 nor 2")
        read_coil = partial(self._coil, measure_reader, self._counts_layers_from_zero())
        return {row_number: table.entry(row_number, Coil, read_coil) for row_number in table.filled_rows()}

    def has_unread_places(self, coils: Mapping[int, Mapping[str, Any]]) -> bool:
        """Return whether one of these `coils` has lost its place to a fault, and would seem to have none."""
        return any(
            coil["row"] is None and self._table.cell(row_number, "place") is not None
            for row_number, coil in coils.items()
        )

    def _choose_place_columns(self) -> None:
        """Choose between `place` and `position`, since a header such as Platz matches both."""
        table = self._table
        holds_whole_places = self._perhaps_taken or self._fault_of_all_places
        is_one_cell = "row" not in table.columns and ("position" not in table.columns or holds_whole_places)
        if is_one_cell or table.is_sure("place"):
            table.disown("position")
        else:
            table.disown("place")

    def _has_place(self, row_number: int) -> bool:
        table = self._table
        cell = table.cell(row_number, "place")
        if not cell:
            cell = f"{table.shown_cell(row_number, 'row')}-{table.shown_cell(row_number, 'position')}"
        return bool(self._places.readings(table.shown(cell)))

    def _rows_with_the_sum(self, column: str) -> set[int]:
        """Return the numbers of the rows whose figure in a column is the sum of all the others there."""
        figures = {}
        for row_number in self._table.row_numbers:
            text = self._table.shown_cell(row_number, column)
            if _WHOLE_NUMBER.fullmatch(text):
                figures[row_number] = float(text)
        total = sum(figures.values())
        return {row_number for row_number, figure in figures.items() if figure == total - figure}

    def _counts_layers_from_zero(self) -> bool:
        """Return whether a coil in the yard has the layer 0. An arriving coil's 0 only means "none"."""
        return any(
            normalize(self._table.shown(cell)) == "0" and self._has_place(row_number)
            for row_number, cell in self._table.filled_cells("layer").items()
        )

    def _coil(
        self, measure_reader: measures.MeasureReader, layers_from_zero: bool, row_number: int
    ) -> dict[str, Any]:
        """Return the keys and values of the coil in one row."""
        table = self._table
        coil: dict[str, Any] = {
            "id": table.read(row_number, "id", table.text, needed=True),
            **measure_reader.read(row_number),
            "row": table.read(row_number, "row", table.number),
            "position": table.read(row_number, "position", table.number),
        }
        coil.update(table.read(row_number, "place", self._place) or {})

        position = coil["position"]
        if position is not None and position % 1 == 0:  # Any other position has no layer.
            table.read(row_number, "layer", partial(self._check_layer, int(position), layers_from_zero))
        return coil

    def _place(self, cell: object) -> Point:
        could_rest_there = partial(self._places.has_supports, taken=self._perhaps_taken)
        return self._table.place(cell, self._places, possible=could_rest_there)

    def _stated_layer(self, cell: object) -> int:
        text = self._table.shown(cell)
        if normalize(text) not in _LAYER_BY_WORD:
            raise ValueError(f"{text!r:.60} is no layer; there are 1, the floor, and 2")
        return _LAYER_BY_WORD[normalize(text)]

    def _check_layer(self, position: int, layers_from_zero: bool, cell: object) -> None:
        """Raise ValueError if a cell of the column `layer` contradicts the position."""
        text = self._table.shown(cell)
        stated_layer = self._stated_layer(cell)
        if layers_from_zero and text.isdigit():
            stated_layer += FLOOR

        layer = default_layer(position)
        if stated_layer != layer:
            height = "on the floor" if layer == FLOOR else f"on layer {layer}"
            raise ValueError(
                f"says {text}, but position {position:g} is {height}. A row's positions count both layers:"
                " 1, 3, 5 are the floor, and 2 rests on 1 and 3. So the n-th place of the floor is 2n - 1,"
                " and the n-th on top is 2n"
            )
