"""The travel tables. Each is a sheet of its own, with the points along its first row and its first column."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

from ...vocabulary.errors import InputError
from ...vocabulary.instance import Instance
from ...vocabulary.limits import MAX_TRAVEL_POINTS
from ...vocabulary.travel import TABLES
from ...vocabulary.yard import Place
from .numbers import decimal_marks, parse_number
from .places import Places, place_text
from .sheet import Broken, Formatted, Sheet, heading
from .text import from_cell
from .writing import Rows

TITLES = {f"travel_{name}": (f"travel_{name}", name) for name in TABLES}

_CORNER = "from / to"
_DECIMAL = re.compile(r"\d+[.,]\d+")
_MOST_FAULTS = 20


class Points:
    """Reads a point by its name, or as a place."""

    def __init__(self, instance: Instance) -> None:
        yard, ends = instance.yard, {"start": instance.crane_start, "end": instance.crane.end}
        self.named = {name: at for name, at in ends.items() if at}
        self.named |= {"input": yard.input, "output": yard.output, **yard.gates}
        self._places = Places(yard.place_code)

    def read(self, text: str) -> Place | None:
        """Here 3,5 is an entry, though elsewhere it may be a place."""
        if named := self.named.get(text) or self.named.get(text.lower()):
            return named
        at, code = self._places.read(text), self._places.code
        return Place(**at) if at and (not _DECIMAL.fullmatch(text) or (code and code.read(text))) else None


def travel_rows(instance: Instance) -> dict[str, Rows]:
    """By title. Without a table, an empty one keeps the points."""
    if (travel := instance.travel) is None or not travel.points:
        return {}
    labels = [place_text(instance.yard, point) for point in travel.points]
    tables = travel.tables() or {TABLES[0]: ((None,) * len(labels),) * len(labels)}
    return {
        f"travel_{name}": [
            [_CORNER, *labels],
            *([label, *row] for label, row in zip(labels, table, strict=True)),
        ]
        for name, table in tables.items()
    }


def read_travel(sheets: Mapping[str, Sheet], points: Points) -> dict[str, Any]:
    """Sheets may list different points."""
    index: dict[Place, int] = {}
    matrices = {title.removeprefix("travel_"): _Matrix(sheet, points) for title, sheet in sheets.items()}
    for matrix in matrices.values():
        for point in (*matrix.targets.values(), *matrix.origins.values()):
            index.setdefault(point, len(index))
        if len(index) > MAX_TRAVEL_POINTS:
            raise InputError(matrix.sheet.source, f"has more points than the limit of {MAX_TRAVEL_POINTS:,}")
    tables = {name: matrix.table(index) for name, matrix in matrices.items()}
    filled = {name: table for name, table in tables.items() if any(set(row) != {None} for row in table)}
    return {"points": list(index), **filled}


def notice_near_misses(source: object, titles: Iterable[str]) -> None:
    """A misspelt title would silently leave the formulas in place."""
    for title in titles:
        if heading(title).startswith("travel") and heading(title) not in TITLES:
            notice = "%s: %r is not read. The travel tables are %s."
            logging.getLogger("coilyard").info(notice, source, title, ", ".join(TITLES))


class _Matrix:
    """`origins` go by the rows' numbers, and `targets` by the columns' indices."""

    def __init__(self, sheet: Sheet, points: Points) -> None:
        self.sheet, self._reader, self._faults = sheet, points, list[str]()
        first = next((n for n, row in sheet.rows.items() if any(map(self._is_point, row))), None)
        if first is None:
            raise InputError(sheet.source, "needs the points along its first row and its first column")
        self._body = {n: row for n, row in sheet.rows.items() if n > first}
        labels = (i for row in self._body.values() for i, cell in enumerate(row) if self._is_point(cell))
        left = next(labels, 0)
        header = {i: cell for i, cell in enumerate(sheet.rows[first]) if cell is not None and i != left}
        remarks = [i for i, cell in header.items() if not (self._is_point(cell) or self._has_numbers(i))]
        for index in remarks:
            notice = "%s: the column %r is no point and holds no numbers, so it is left out."
            logging.getLogger("coilyard").info(notice, sheet.source, str(header.pop(index)))
        self._unread = {left, *remarks}
        cells = {cell for row in self._body.values() for i, cell in enumerate(row) if i not in self._unread}
        self._marks = decimal_marks(cells) or ({"."} if sheet.delimiter == "," else set())
        self.targets = dict(self._points((index, first, cell) for index, cell in header.items()))
        self.origins = dict(self._points((n, n, cell) for n, cell in self._column(left).items()))
        if not self._faults:
            self._faults += self._shape_faults()
        self._raise_faults()

    def table(self, index: Mapping[Place, int]) -> list[list[float | None]]:
        table: list[list[float | None]] = [[None] * len(index) for _ in index]
        columns = {column: index[point] for column, point in self.targets.items()}
        entry = lru_cache(None, typed=True)(self._entry)  # Most of a million cells repeat another.
        for number, origin in self.origins.items():
            entries = table[index[origin]]
            for column, cell in enumerate(self._body[number]):
                if cell is not None and column not in self._unread:
                    try:
                        if column not in columns:
                            raise ValueError("has no point above it")
                        entries[columns[column]] = entry(cell)
                    except ValueError as error:
                        self._faults.append(
                            f"{self.sheet.source}, row {number}, column {column + 1}: {error}"
                        )
            if len(self._faults) >= _MOST_FAULTS:
                break
        self._raise_faults()
        return table

    def _column(self, index: int) -> dict[int, object]:
        return {n: row[index] if index < len(row) else None for n, row in self._body.items()}

    def _has_numbers(self, index: int) -> bool:
        return any(str(cell)[0].isdigit() for cell in self._column(index).values())

    def _entry(self, cell: object) -> float | None:
        if isinstance(cell, Broken):
            raise ValueError(cell.reason)
        number = cell.number if isinstance(cell, Formatted) else cell
        if isinstance(number, bool) or not isinstance(number, int | float):
            if (text := self._text(cell)) in ("-", "\N{EN DASH}"):
                return None
            number = parse_number(text, self._marks)
        if number < 0:
            raise ValueError(f"must be 0 or more, not {number:g}")
        return number

    def _text(self, cell: object) -> str:
        return from_cell(str(cell), csv=self.sheet.delimiter is not None)

    def _is_point(self, cell: object) -> bool:
        return self._reader.read(self._text(cell)) is not None

    def _points(self, cells: Iterator[tuple[int, int, object]]) -> Iterator[tuple[int, Place]]:
        """Each cell comes after its key, and the number of its row."""
        for key, number, cell in cells:
            if point := self._reader.read(self._text(cell)):
                yield key, point
            else:
                what = "needs a point" if cell is None else f"{self._text(cell)!r:.60} is no point"
                names = ", ".join(list(self._reader.named)[:10])
                advice = f"write a place such as row 3 pos 14, or one of {names}"
                self._faults.append(f"{self.sheet.source}, row {number}: {what}; {advice}")

    def _shape_faults(self) -> list[str]:
        origins, targets = Counter(self.origins.values()), Counter(self.targets.values())
        faults = [f"{point} is listed twice" for point, count in (origins | targets).items() if count > 1]
        faults += [f"must be square, but {point} has no row" for point in targets if point not in origins]
        faults += [f"must be square, but {point} has no column" for point in origins if point not in targets]
        return [f"{self.sheet.source}: {fault}" for fault in faults]

    def _raise_faults(self) -> None:
        if self._faults:
            raise InputError(self.sheet.source, *self._faults[:_MOST_FAULTS])
