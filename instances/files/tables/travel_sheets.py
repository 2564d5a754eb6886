"""The travel tables. Each is a sheet of its own, with the points along its first row and its first column."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Any

from ...vocabulary.errors import InputError
from ...vocabulary.instance import Instance
from ...vocabulary.limits import MAX_TRAVEL_POINTS
from ...vocabulary.travel import TABLES
from ...vocabulary.yard import Place
from .cells import CellReader, learn_decimal_marks
from .places import Places, place_cell
from .sheet import Sheet, heading
from .units import UNITS, quantity_of, unit_word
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
        self.places = Places.of(yard)

    def is_point(self, text: str) -> bool:
        """Here 3,5 is an entry, though elsewhere it may be a place."""
        code = self.places.code
        is_entry = _DECIMAL.fullmatch(text) and not (code and code.read(text))
        return bool(self._by_name(text) or (self.places.readings(text) and not is_entry))

    def read(self, reader: CellReader, cell: object) -> Place:
        """Return the point that a label names."""
        text = reader.shown(cell)
        if cell is None or not self.is_point(text):
            what = "needs a point" if cell is None else f"{text!r:.60} is no point"
            names = ", ".join(list(self.named)[:10])
            raise ValueError(f"{what}; write a place such as row 3 pos 14, or one of {names}")
        return self._by_name(text) or Place(**reader.place(cell, self.places, outside_too=True))

    def _by_name(self, text: str) -> Place | None:
        return self.named.get(text) or self.named.get(text.lower())


def travel_rows(instance: Instance) -> dict[str, Rows]:
    """By title. Without a table, an empty one keeps the points."""
    if (travel := instance.travel) is None or not travel.points:
        return {}
    labels = [place_cell(instance.yard, point) for point in travel.points]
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
    matrices = {
        title.removeprefix("travel_"): _Matrix(sheet, points, unit=title.rpartition("_")[2])
        for title, sheet in sheets.items()
    }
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


class _Matrix(CellReader):
    """One travel table, whose entries are read in `unit`.

    `origins` has the points by row number, and `targets` by column index.
    """

    def __init__(self, sheet: Sheet, points: Points, unit: str) -> None:
        super().__init__(sheet)
        self._points = points
        self._unit = unit
        self.header_number = self._first_row_with_a_point()
        self._body = [number for number in sheet.rows if number > self.header_number]
        labels = (
            index for number in self._body for index, cell in self.row(number).items() if self._is_point(cell)
        )
        self._label_index = next(labels, 0)
        header = {
            index: cell for index, cell in enumerate(sheet.rows[self.header_number]) if cell is not None
        }
        corner = header.pop(self._label_index, None)
        remarks = [i for i, cell in header.items() if not (self._is_point(cell) or self._has_numbers(i))]
        self._unread = {self._label_index, *remarks}
        self._stated_units = self._units_by_row(corner, {index: header.pop(index) for index in remarks})
        self._read_labels(header)
        self.notice_remarks([self.header_number, *self._body])

    def table(self, index: Mapping[Place, int]) -> list[list[float | None]]:
        """Return the entries, from each point to each, in the order of `index`. An empty cell gives None."""
        learn_decimal_marks(
            {self: {cell for number in self._body for cell in self._entries(number).values()}}
        )
        table: list[list[float | None]] = [[None] * len(index) for _ in index]
        columns = {column: index[point] for column, point in self.targets.items()}
        entry = lru_cache(None, typed=True)(self._entry)  # Most of a million cells repeat another.
        for number, origin in self.origins.items():
            entries, stated_unit = table[index[origin]], self._stated_units[number]
            for column, cell in self._entries(number).items():
                try:
                    if column not in columns:
                        raise ValueError("has no point above it")
                    entries[columns[column]] = entry(cell, stated_unit)
                except ValueError as error:
                    self.faults.append(f"{self.sheet.source}, row {number}, column {column + 1}: {error}")
            if len(self.faults) >= _MOST_FAULTS:
                break
        self._raise_faults()
        return table

    def _first_row_with_a_point(self) -> int:
        for number, cells in self.sheet.rows.items():
            if any(map(self._is_point, cells)):
                return number
        raise InputError(self.sheet.source, "needs the points along its first row and its first column")

    def _units_by_row(self, corner: object, remarks: Mapping[int, object]) -> dict[int, str | None]:
        """Return the unit that a column of `remarks` states for each row, or else a title or the corner."""
        quantity = UNITS[self._unit].quantity
        stated = self.title_units(quantity, [corner, *remarks.values()])
        if len({UNITS[unit] for unit in stated}) > 1:
            self.faults.append(
                f"{self.sheet.source}: its titles state the units {' and '.join(sorted(stated))}; keep one"
            )
        title_unit = min(stated, default=None)
        if title_unit and UNITS[title_unit] != UNITS[self._unit]:
            self.notice([self.header_number], f"the entries are read in {title_unit}, as the title says")
        units: dict[int, str | None] = dict.fromkeys(self._body, title_unit)
        for index, header in remarks.items():
            words = {number: unit_word(self.at(number, index)) for number in self._body}
            own_units = {number: word for number, word in words.items() if quantity_of(word) == quantity}
            if not own_units:
                notice = "%s: the column %r is no point and holds no numbers, so it is left out."
                logging.getLogger("coilyard").info(notice, self.sheet.source, str(header))
            elif len({UNITS[word] for word in own_units.values()}) == 1 and title_unit is None:
                units = dict.fromkeys(self._body, next(iter(own_units.values())))  # It may be written once.
            units.update(own_units)
        return units

    def _read_labels(self, header: Mapping[int, object]) -> None:
        labels = {number: self.at(number, self._label_index) for number in self._body}
        self.learn_zeros([*header.values(), *labels.values()])
        targets = {index: self._point(self.header_number, cell) for index, cell in header.items()}
        origins = {number: self._point(number, cell) for number, cell in labels.items()}
        self.targets = {index: point for index, point in targets.items() if point}
        self.origins = {number: point for number, point in origins.items() if point}
        self._raise_faults()
        self.faults += self._shape_faults()
        self._raise_faults()

    def _point(self, number: int, cell: object) -> Place | None:
        try:
            return self.value(cell, partial(self._points.read, self))
        except ValueError as error:
            self.faults.append(f"{self.sheet.source}, row {number}: {error}")
            return None

    def _is_point(self, cell: object) -> bool:
        return self._points.is_point(self.shown(cell))

    def _has_numbers(self, index: int) -> bool:
        return any(str(self.at(number, index))[0].isdigit() for number in self._body)

    def _entries(self, number: int) -> dict[int, Any]:
        cells = self.row(number)
        for index in self._unread:
            cells.pop(index, None)
        return cells

    def _entry(self, cell: object, stated_unit: str | None) -> float | None:
        if isinstance(cell, str) and self.text(cell) in ("-", "\N{EN DASH}"):
            return None
        amount = self.value(cell, partial(self.amount, unit=self._unit, stated_unit=stated_unit))
        if amount < 0:
            raise ValueError(f"must be 0 or more, not {amount:g}")
        return amount

    def _shape_faults(self) -> list[str]:
        origins, targets = Counter(self.origins.values()), Counter(self.targets.values())
        faults = [f"{point} is listed twice" for point, count in (origins | targets).items() if count > 1]
        faults += [f"must be square, but {point} has no row" for point in targets if point not in origins]
        faults += [f"must be square, but {point} has no column" for point in origins if point not in targets]
        return [f"{self.sheet.source}: {fault}" for fault in faults]

    def _raise_faults(self) -> None:
        if self.faults:
            raise InputError(self.sheet.source, *self.faults[:_MOST_FAULTS])
