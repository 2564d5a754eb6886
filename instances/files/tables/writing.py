"""Rows of values as the bytes of a CSV file or a workbook."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from ...vocabulary.table_notes import TableNotes
from .dialect import LAST_RESORT, Dialect
from .header import Layout
from .places import PlaceCell, shows_a_fragile_zero
from .text import to_cell

Rows = Sequence[Sequence[object]]
TEXT_COLUMNS = ("id", "coil", "after", "gate", "place", "from", "to")


def own_header(name: str, layout: Layout) -> str:
    """The header for a user's own column. It must not be taken for one of ours when it is read again."""
    matches = Dialect(TableNotes()).matches(name, layout.columns)
    return f"{name} (own)" if any(match.rank < LAST_RESORT for match in matches) else name


def csv_text(rows: Iterable[Iterable[object]], delimiter: str | None = None) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter or ",").writerows(
        [to_cell(x, csv=True) if isinstance(x, str) else x for x in row] for row in rows
    )
    return buffer.getvalue()


def csv_bytes(rows: Rows, delimiter: str | None = None) -> bytes:
    """Without a byte-order mark, Excel reads UTF-8 as a legacy code page. Plain ASCII needs none."""
    text = csv_text(_with_clear_places(rows), delimiter)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _with_clear_places(rows: Rows) -> Rows:
    """Spell out the codes that may seem to have lost a zero, unless another code shows that none has."""
    places = [cell for row in rows for cell in row if isinstance(cell, PlaceCell)]
    if not any(cell.plain for cell in places) or any(map(shows_a_fragile_zero, places)):
        return rows
    return [[cell.plain or cell if isinstance(cell, PlaceCell) else cell for cell in row] for row in rows]


def workbook_bytes(sheets: Mapping[str, Rows], text_columns: Sequence[str] = TEXT_COLUMNS) -> bytes:
    """Each sheet's first row is its header, which stays in view and repeats on each printed page."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row_number, row in enumerate(rows, 1):
            for column_number, value in enumerate(row, 1):
                _fill(sheet.cell(row_number, column_number), value)
        for number, column in enumerate(zip(*rows, strict=True), 1):
            sheet.cell(1, number).font = Font(bold=True)
            layout = sheet.column_dimensions[get_column_letter(number)]
            layout.width = min(40, 3 + max(len(str(value)) for value in column[:200]))
            if column[0] in text_columns:
                layout.number_format = "@"  # So that a 007 typed later stays 007.
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.page_setup.orientation = "landscape" if len(rows[0]) > 8 else "portrait"
        sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.page_setup.fitToHeight = True, 0
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _fill(cell: Any, value: object) -> None:
    # A cell knows no offsets or microseconds, and has 16 digits, one fewer than some floats need.
    if isinstance(value, datetime) and (value.tzinfo or value.microsecond):
        value = value.isoformat(" ")
    elif isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)
    cell.value = to_cell(value, csv=False) if isinstance(value, str) else value
    if isinstance(value, str):
        cell.data_type, cell.number_format = "s", "@"
