"""A sheet's raw cells, whether from a CSV file or a workbook."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any

from ...vocabulary.errors import InputError
from ...vocabulary.limits import MAX_TABLE_CELLS, MAX_TABLE_ROWS
from ...vocabulary.moments import EXCEL_EPOCH

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "ø": "durchmesser"})


@dataclass(frozen=True)
class Formatted:
    """A number that its format shows as a `text`. Only one that is `exact` can serve as an id."""

    number: float
    text: str
    exact: bool

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class WithUnit:
    """A cell together with the `unit` that another column of its row gives it."""

    figure: object
    unit: str

    def __str__(self) -> str:
        return f"{self.figure} {self.unit}"


class HoursAndMinutes(time):
    """A time whose format shows no seconds. Excel makes one of 1:30, even where 90 s are meant."""


@dataclass(frozen=True)
class Broken:
    """A cell with an error or a bare formula as its `text`. It is a fault only in a column that we read."""

    text: str
    reason: str

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Sheet:
    """`rows` holds each row that is not empty, by its number. A workbook has no `delimiter`.

    `merged` leads from the row number and column index of a merged cell to those of its first cell.
    `remarks` has the rows that each is true of, and `unread` the titles of the workbook's other sheets.
    """

    source: str
    rows: dict[int, list[Any]]
    delimiter: str | None = None
    merged: dict[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    remarks: dict[str, set[int]] = field(default_factory=dict)
    epoch: datetime = EXCEL_EPOCH
    unread: Sequence[str] = ()


def heading(cell: object) -> str:
    """A name whatever its case, spacing and umlauts, so that "Weight (t)" is weight_t."""
    text = unicodedata.normalize("NFC", str(cell)).lower().translate(_UMLAUTS)
    return re.sub(r"[\W_]+", "_", text).strip("_")


def filled_rows(source: object, rows: Iterable[Sequence[object]]) -> dict[int, list[Any]]:
    filled: dict[int, list[Any]] = {}
    cell_count = 0
    for number, row in enumerate(rows, 1):
        cell_count += len(row) + 1
        check_size(source, len(filled), cell_count)
        cells = [cell.strip() or None if isinstance(cell, str) else cell for cell in row]
        if any(cell is not None for cell in cells):
            filled[number] = cells
    return filled


def check_size(source: object, row_count: int, cell_count: int) -> None:
    if cell_count > MAX_TABLE_CELLS or row_count > MAX_TABLE_ROWS:
        raise InputError(source, f"is over the limit of {MAX_TABLE_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells")
