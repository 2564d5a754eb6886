"""A workbook's pages as sheets."""

import io
import re
import traceback
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...vocabulary.errors import InputError
from ...vocabulary.limits import MAX_FILE_BYTES, MAX_TRAVEL_FILE_BYTES
from ..disk import read_bytes
from .number_format import as_shown
from .sheet import Broken, HoursAndMinutes, Sheet, check_size, filled_rows, heading
from .workbook_archive import WorkbookArchive

Titles = Mapping[str, Sequence[str]]

_WORTH_A_SECOND_LOOK = re.compile(rb"mergeCell|hidden=|[<:]f[ >/]")
_SAVE_AGAIN = "open it in Excel or LibreOffice, and save it as a plain Excel Workbook (.xlsx)"


def read_workbook(path: Path, names: Titles, travel: Titles | None = None) -> dict[str, Sheet]:
    """Return a sheet for each of the `names`, and for each `travel` table that is there.

    Each is found by any of its titles. An only sheet stands in for a single name.
    """
    from openpyxl import load_workbook

    content = io.BytesIO(read_bytes(path, MAX_TRAVEL_FILE_BYTES if travel else MAX_FILE_BYTES))
    try:
        archive = WorkbookArchive(content)
        present = {heading(title) for title in archive.titles}
        travel = {name: titles for name, titles in (travel or {}).items() if present.intersection(titles)}
        most_bytes = MAX_TRAVEL_FILE_BYTES if travel else MAX_FILE_BYTES
        if archive.unzipped_bytes > most_bytes:
            raise InputError(path, f"is larger, unzipped, than the limit of {most_bytes // 10**6} MB")
        if archive.is_strict:
            raise InputError(path, f"is a Strict Open XML Spreadsheet, which is not read; {_SAVE_AGAIN}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, which we do not read.
            pages = load_workbook(content, read_only=True, data_only=True).worksheets
            alone = len(names) == len(pages) == 1
            wanted = {**names, **travel}
            read = {
                name: pages[0] if alone else _page(path, pages, titles) for name, titles in wanted.items()
            }
            unread = [page.title for page in pages if page not in read.values()]
            return {name: replace(_sheet(path, page, archive), unread=unread) for name, page in read.items()}
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails in too many ways to list.
        cause = "it is damaged, has a password or is of another type"
        if "stylesheet" in "".join(traceback.format_exception(error)):
            cause = "its styles are not as the standard has them"
        raise InputError(path, f"is not a readable .xlsx workbook: {cause}; {_SAVE_AGAIN}") from None


def _page(path: Path, pages: list[Any], titles: Sequence[str]) -> Any:
    found = [page for page in pages if heading(page.title) == titles[0]]
    found = found or [page for page in pages if heading(page.title) in titles]
    if len(found) != 1:
        given = ", ".join(repr(page.title) for page in pages)
        raise InputError(path, f"needs one sheet named {titles[0]!r}, and has: {given}")
    return found[0]


def _sheet(path: Path, page: Any, archive: WorkbookArchive) -> Sheet:
    page.reset_dimensions()  # Programs often state a wrong size.
    source, epoch = f"{path}, sheet {page.title}", page.parent.epoch
    rows = filled_rows(source, ([_value(cell, epoch) for cell in row] for row in page.iter_rows()))
    xml = archive.sheet_xml(page.title)
    if not _WORTH_A_SECOND_LOOK.search(xml):
        return Sheet(source, rows, epoch=epoch)
    tree = ElementTree.fromstring(xml)
    hidden = (row for row in tree.iterfind(".//{*}row") if row.get("hidden") in ("1", "true"))
    doubtful = _doubtful(source, tree, rows, archive.is_stale)
    remarks = {
        "hidden, and read all the same": {int(row.get("r", 0)) for row in hidden},
        "a formula's saved result is read, and may be out of date": doubtful,
    }
    merged = _merged(source, tree, max(rows, default=0))
    return Sheet(source, dict(sorted(rows.items())), None, merged, remarks, epoch)


def _value(cell: Any, epoch: datetime) -> object:
    """What a cell means, where its type or number format bears on that."""
    value = cell.value
    if cell.data_type == "e" and value is not None:
        return Broken(value, f"cell {cell.coordinate} holds the error {value}")
    if isinstance(value, datetime | timedelta):
        from openpyxl.utils.datetime import to_excel

        # Typed into a time cell, 2300 or 23 becomes so many days. Times that were added up come to few.
        days, elapsed = to_excel(value, epoch), isinstance(value, timedelta)
        if 59 < days < 2500 or (2 <= days <= 59 and days % 1 == 0 and not elapsed):
            return int(days) if days % 1 == 0 else days
    if isinstance(value, time | timedelta) and "s" not in cell.number_format.lower():
        return _without_seconds(value)
    if isinstance(value, datetime) and value.time() == time(0) and "h" not in cell.number_format.lower():
        return value.date()
    return as_shown(value, cell.number_format) if type(value) in (int, float, str) else value


def _without_seconds(value: time | timedelta) -> time | timedelta:
    """Mark a time whose format shows no seconds, unless it has some."""
    if isinstance(value, timedelta) and not timedelta(0) <= value < timedelta(days=1):
        return value
    of_day = (datetime.min + value).time() if isinstance(value, timedelta) else value
    return value if of_day.second or of_day.microsecond else HoursAndMinutes(of_day.hour, of_day.minute)


def _doubtful(source: str, tree: ElementTree.Element, rows: dict[int, list[Any]], stale: bool) -> set[int]:
    """The rows with results that are `stale`. A formula without one, or with a stand-in 0, gets broken."""
    from openpyxl.utils import get_column_letter

    doubtful, added = set(), 0
    for number, column, cell in _formula_cells(tree):
        result = cell.findtext("{*}v")
        if result is None or (not result and cell.get("t") != "str") or (stale and not result.strip("0.")):
            check_size(source, len(rows), added := added + column)
            cells = rows.setdefault(number, [])
            cells += [None] * (column - len(cells))
            cells[column - 1] = Broken(
                f"={cell.findtext('{*}f')}",
                f"cell {get_column_letter(column)}{number} holds a formula that was never calculated; open"
                " the workbook in Excel and save it. In LibreOffice, press Ctrl+Shift+F9 first",
            )
        elif stale:
            doubtful.add(number)
    return doubtful


def _formula_cells(tree: ElementTree.Element) -> Iterator[tuple[int, int, ElementTree.Element]]:
    """With their rows and columns, which a program may leave to be counted."""
    from openpyxl.utils import coordinate_to_tuple

    number = 0
    for row in tree.iterfind(".//{*}row"):
        number, column = int(row.get("r", number + 1)), 0
        for cell in row:
            column = coordinate_to_tuple(name)[1] if (name := cell.get("r")) else column + 1
            if cell.find("{*}f") is not None:
                yield number, column, cell


def _merged(source: str, tree: ElementTree.Element, last_row: int) -> dict[tuple[int, int], tuple[int, int]]:
    from openpyxl.utils import range_boundaries

    merged: dict[tuple[int, int], tuple[int, int]] = {}
    for block in tree.iterfind(".//{*}mergeCell"):
        left, top, right, bottom = range_boundaries(block.get("ref"))
        numbers, indices = range(top, min(bottom, last_row) + 1), range(left - 1, right)
        check_size(source, 0, len(merged) + len(numbers) * len(indices))
        merged |= {(number, index): (top, left - 1) for number in numbers for index in indices}
    return merged
