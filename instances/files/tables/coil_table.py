"""Reads the stock list, which has one coil in each row.

`stock_places.py` reads where a coil lies, and `measures.py` its weight, its sizes and the rest.
`zone_columns.py` adds its zone later, and `instance_tables.py` puts the coils into the instance.
"""

import re
from collections.abc import Collection
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.coil import Coil
from . import measures, stock_places
from .header import Layout
from .table import Table

# The columns from which the list's decimal mark is learnt.
NUMBER_COLUMNS = (*measures.NUMBER_COLUMNS, "row", "position", "slot")
LAYOUT = Layout(
    columns=("id", *stock_places.COLUMNS, *measures.LAYOUT.columns),
    needed=(("id",), measures.WEIGHT_COLUMNS),
)

_WHOLE_NUMBER = re.compile(r"[0-9]+(\.0+)?")


class CoilTable:
    """The stock list, with its columns and rows chosen.

    `ordered_ids` are the coils of the order list. A row with such an id is a coil, even if it looks like a
    total. The attribute `ids` holds the coils of the stock list, and `places` the reader of their places.
    """

    def __init__(self, table: Table, ordered_ids: Collection[str]) -> None:
        self._table = table
        self.places = stock_places.StockPlaces(table)

        # A line of totals may add up the rows and the positions too, and then seems to have a place.
        totals = self._rows_with_the_sum("row") & self._rows_with_the_sum(self.places.along_row)

        def is_coil(row_number: int) -> bool:
            if table.shown_cell(row_number, "id") in ordered_ids:
                return True
            return self.places.has_place(row_number) and row_number not in totals

        table.settle(is_coil)
        self.ids = {table.shown(cell) for cell in table.cells("id")}

    def coils(self, clock: Clock, limited: Collection[str]) -> dict[int, dict[str, Any]]:
        """Return each coil's keys and values, by row number. `limited` is as for `MeasureReader`."""
        table = self._table
        measure_reader = measures.MeasureReader(table, clock, limited)
        place_by_row = self.places.read()

        def read_coil(row_number: int) -> dict[str, Any]:
            coil_id = table.read(row_number, "id", table.text, needed=True)
            return {"id": coil_id, **measure_reader.read(row_number), **place_by_row[row_number]}

        return {row_number: table.entry(row_number, Coil, read_coil) for row_number in table.filled_rows()}

    def _rows_with_the_sum(self, column: str) -> set[int]:
        """Return the numbers of the rows whose figure in a column is the sum of all the others there."""
        figures = {}
        for row_number in self._table.row_numbers:
            text = self._table.shown_cell(row_number, column)
            if _WHOLE_NUMBER.fullmatch(text):
                figures[row_number] = float(text)
        total = sum(figures.values())
        return {row_number for row_number, figure in figures.items() if figure == total - figure}
