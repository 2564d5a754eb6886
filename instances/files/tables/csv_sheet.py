"""A CSV file as a sheet."""

import csv
import io
from collections.abc import Callable, Iterator
from pathlib import Path

from ...vocabulary.errors import InputError
from ...vocabulary.limits import MAX_FILE_BYTES
from ..disk import read_text
from .sheet import Broken, Sheet, filled_rows
from .text import EXCEL_ERRORS

_END = "\ue000end of the file"  # A line that we add: an open quote swallows it too.


def read_csv(path: Path, is_header: Callable[[str], bool], most_bytes: int = MAX_FILE_BYTES) -> Sheet:
    """The delimiter is the one that shows the most known headers in one line."""
    text = read_text(path, or_windows_1252=True, most_bytes=most_bytes)
    head = text[:100_000].splitlines()

    def clarity(delimiter: str) -> tuple[int, int]:
        named = (sum(map(is_header, set(line.split(delimiter)[:200]))) for line in head[:50])
        return max(named, default=0), sum(delimiter in line for line in head)

    delimiter = max(";\t,|", key=clarity)
    return Sheet(str(path), filled_rows(path, _records(path, text, delimiter)), delimiter)


def _records(path: Path, text: str, delimiter: str) -> Iterator[list[object]]:
    reader = csv.reader(
        io.StringIO(f"{text}\n{_END}", newline=""), delimiter=delimiter, skipinitialspace=True
    )
    line = 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            if reader.line_num > line and any(_swallows_rows(cell, delimiter, len(cells)) for cell in cells):
                raise InputError(
                    path,
                    f'line {line}: a cell begins with " and swallows the lines after it; close or remove the'
                    " quote",
                )
            cells = [cell.removesuffix(_END) for cell in cells]
            yield [
                Broken(x, f"holds the spreadsheet error {x}") if x.strip() in EXCEL_ERRORS else x
                for x in cells
            ]
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(path, f"line {line} is not CSV: {error}") from None


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    """A remark may well have several lines, but none that looks like a row of the table."""
    later = [line for line in cell.removesuffix(_END).splitlines()[1:] if line.strip()]
    if cell.endswith(_END):
        return bool(later)
    return width > 2 and any(line.count(delimiter) >= width - 2 for line in later)
