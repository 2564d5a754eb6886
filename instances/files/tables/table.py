"""A sheet with its header found, whose cells are read one by one while the faults are collected."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any, TypeVar

from ...vocabulary.errors import InputError, checked
from ...vocabulary.moments import Moment, parse_moment
from ...vocabulary.table_notes import Column, Form
from ...vocabulary.values import Value
from .dialect import SETTING, UNITS, Dialect, Match
from .header import Layout, columns_in, find_header
from .numbers import decimal_marks, parse_number, without_unit
from .sheet import Broken, Formatted, Sheet, heading
from .text import from_cell

Parsed = TypeVar("Parsed")

_TOTAL = re.compile(
    r"(grand_|sub_?)?totals?(_.*)?|sum|(gesamt|zwischen|end)?summe(_.*)?|(ins)?gesamt.*|ergebnis"
)
_MOST_TOLD_APART = 10
_NO_UNIT = ("", "text", "no", "nr")
_YES, _NO = ("yes", "y", "true", "1", "x", "ja", "j", "wahr"), ("no", "n", "false", "0", "", "nein", "falsch")


class Table:
    """`columns` has the index of each column that was found. `marks` are the decimal marks in use."""

    def __init__(self, sheet: Sheet, layout: Layout, dialect: Dialect) -> None:
        self.sheet, self.dialect, self.faults, self.marks = sheet, dialect, list[str](), set[str]()
        self._header_number, found = find_header(sheet, layout, dialect)
        self.header = sheet.rows[self._header_number]
        self._found: dict[str, list[tuple[int, Match]]] = {}
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self._take(found)
        self.numbers = [number for number in sheet.rows if number > self._header_number]
        for column in sorted(dialect.named.intersection(layout.columns) - self.columns.keys()):
            self.notice([self._header_number], f"no header is the one that columns.{column} names")
        for number in self.numbers if sheet.delimiter else []:
            if any(cell is not None for cell in sheet.rows[number][len(self.header) :]):
                self.faults.append(
                    f"{self.where(number)}: has more cells than the header; quote any {sheet.delimiter!r}"
                )

    def where(self, number: int, column: str | None = None) -> str:
        named = column and (self.header[self.columns[column]] if column in self.columns else column)
        return f"{self.sheet.source}, row {number}" + (f", column {named}" if named else "")

    def cell(self, number: int, column: str) -> Any:
        return self._at(number, self.columns[column]) if column in self.columns else None

    def cells(self, *columns: str) -> Iterator[Any]:
        return (
            self.cell(number, column)
            for column in columns
            if column in self.columns
            for number in self.numbers
        )

    def filled(self) -> list[int]:
        """The numbers of the rows that have something in a column that we read."""
        return [n for n in self.numbers if any(self.cell(n, column) is not None for column in self.columns)]

    def is_sure(self, column: str) -> bool:
        """Whether a column is there, and named so that it can mean nothing else."""
        if column not in self.columns:
            return False
        return self._found[column][0][1].rank == SETTING or (
            "_" in column and heading(self.header[self.columns[column]]) == column
        )

    def kind(self, number: int) -> str | None:
        try:
            return self.dialect.kind(self.cell(number, "kind"))
        except ValueError:
            return None

    def adopt(self, layout: Layout) -> list[str]:
        """Takes on the columns of another layout that are among the user's own, and returns them."""
        self.numbers, taken = self.filled(), set(self.columns.values())
        header = [None if index in taken else cell for index, cell in enumerate(self.header)]
        self._take(found := columns_in(header, layout, self.dialect))
        return list(found)

    def form(self, own_headers: Iterable[str]) -> Form:
        """How it is written, once its columns are chosen. `own_headers` are those of `own_columns`."""
        ours, own = {index: column for column, index in self.columns.items()}, iter(own_headers)
        columns = tuple(
            Column(self.shown(cell), name, self._found[name][0][1].unit)
            if (name := ours.get(index))
            else Column(self.shown(cell), own=next(own))
            for index, cell in enumerate(self.header)
            if cell is not None
        )
        words = {kind: self.shown(self.cell(n, "kind")) for n in self.numbers if (kind := self.kind(n))}
        return Form(columns, words, self.sheet.delimiter, "," if self.marks == {","} else ".")

    def disown(self, *columns: str) -> None:
        """Leaves to the user columns whose headers only looked like ours."""
        for column in columns:
            self.columns.pop(column, None)

    def keep_as_text(self, column: str, reason: str) -> None:
        """The same, with a notice, unless the column is surely ours."""
        if not self.is_sure(column):
            self.notice([n for n in self.numbers if self.cell(n, column) is not None], reason)
            self.disown(column)

    def nameless_columns(self) -> list[int]:
        """The numbers of the columns that have cells, and no header."""
        named = {index for index, name in enumerate(self.header) if name is not None}
        rows = map(self.sheet.rows.__getitem__, self.numbers)
        return sorted({i + 1 for row in rows for i, x in enumerate(row) if x is not None and i not in named})

    def own_columns(self) -> dict[str, dict[int, str]]:
        """The text in each column that we do not read, by its header and the row's number."""
        own: dict[str, dict[int, str]] = {}
        for index, name in enumerate(self.header):
            if name is not None and index not in self.columns.values():
                texts = {
                    n: self.shown(cell) for n in self.numbers if (cell := self._at(n, index)) is not None
                }
                own[self.shown(name) + f" ({index + 1})" * (self.shown(name) in own)] = texts
        return own

    def refuse_rivals(self, columns: Iterable[str]) -> None:
        for column in columns:
            if len(rivals := [repr(self.header[index]) for index, _ in self._found[column]]) > 1:
                self.faults.append(
                    f"{self.where(self._header_number)}: the column {column} is there twice, as"
                    f" {' and '.join(rivals)}; rename one, or choose with the setting columns.{column}"
                )

    def settle(self, is_entry: Callable[[int], object]) -> None:
        """Once the columns are chosen: refuses rival headers, and leaves out rows that are no entries."""
        self.refuse_rivals(self.columns)
        adornments = {n: what for n in self.filled() if not is_entry(n) and (what := self._adornment(n))}
        self.numbers = [number for number in self.numbers if number not in adornments]
        for what in dict.fromkeys(adornments.values()):
            self.notice(
                [number for number in adornments if adornments[number] == what], f"left out as {what}"
            )
        for remark, numbers in self.sheet.remarks.items():
            self.notice([number for number in self.filled() if number in numbers], remark)

    def notice(self, numbers: Sequence[int], text: str) -> None:
        if numbers:
            listed = ", ".join(map(str, numbers[:10])) + f" and {len(numbers) - 10} more" * (
                len(numbers) > 10
            )
            logging.getLogger("coilyard").info("%s, row %s: %s.", self.sheet.source, listed, text)

    def read(
        self, number: int, column: str, parse: Callable[[Any], Parsed], *, needed: bool = False
    ) -> Parsed | None:
        """None for an empty cell, and for a faulty one, which is then among the faults."""
        cell = self.cell(number, column)
        try:
            if isinstance(cell, Broken) or (cell is None and needed):
                raise ValueError(cell.reason if cell else "is empty")
            return None if cell is None else parse(cell)
        except (ValueError, OverflowError) as error:
            self.faults.append(f"{self.where(number, column)}: {error}")
            return None

    def either(
        self,
        number: int,
        parsers: dict[str, Callable[[Any], float]],
        tolerance: float,
        *,
        needed: bool = False,
    ) -> float | None:
        """A value that has several columns. If more than one is filled, they must agree."""
        present = [name for name in parsers if name in self.columns]
        if not (columns := [name for name in present if self.cell(number, name) is not None] or present[:1]):
            return None
        first, *others = (self.read(number, name, parsers[name], needed=needed) for name in columns)
        if first is not None and any(
            other is not None and abs(other - first) > tolerance for other in others
        ):
            self.faults.append(
                f"{self.where(number, columns[1])}: disagrees with {columns[0]}; empty one of them"
            )
        return first

    def readable(self, column: str, parse: Callable[[Any], object]) -> list[bool]:
        """For each filled cell of a column, whether it can be read so. A bare formula might."""
        with self.unjudged():
            return [
                self.read(n, column, parse) is not None or (isinstance(cell, Broken) and cell.text[0] == "=")
                for n in self.numbers
                if (cell := self.cell(n, column)) is not None
            ]

    @contextmanager
    def unjudged(self) -> Iterator[None]:
        """What cannot be read in the block is no fault."""
        faults, self.faults = self.faults, []
        yield
        self.faults = faults

    def entry(self, number: int, model: type[Value], read: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
        """Checks a row here, where its number is known."""
        fault_count, entry = len(self.faults), read(number)
        if len(self.faults) == fault_count:
            try:
                checked(model, entry, self.sheet.source)
            except InputError as error:
                coil = entry.get("id", entry.get("coil"))
                self.faults += [
                    f"{self.where(number)} (coil {coil!r:.100}): {fault}" for fault in error.faults
                ]
        return entry

    def text(self, cell: object) -> str:
        """An id or a name, as it was typed."""
        if isinstance(cell, str):
            return from_cell(cell, csv=self.sheet.delimiter is not None)
        if isinstance(cell, Formatted) and cell.exact:
            return cell.text
        if (
            isinstance(cell, int | float)
            and not isinstance(cell, bool)
            and abs(cell) < 1e15
            and cell == int(cell)
        ):
            return str(int(cell))
        raise ValueError(
            "Excel has turned this into a number or a date; format the column as text and type it again"
        )

    def shown(self, cell: object) -> str:
        """Any cell as text."""
        if isinstance(cell, datetime | float):
            return f"{cell:.15g}" if isinstance(cell, float) else cell.isoformat(" ").removesuffix(":00")
        return self.text(cell) if isinstance(cell, str) else str(cell)

    def flag(self, cell: object) -> bool:
        if (word := heading(self.shown(cell))) in (*_YES, *_NO) and (word or cell == "-"):
            return word in _YES
        raise ValueError(f"{self.shown(cell)!r:.60} is neither yes nor no")

    def number(self, cell: object, possible: Callable[[float], bool] | None = None) -> float:
        if isinstance(cell, Formatted):
            return cell.number
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return cell
        return parse_number(self.text(cell) if isinstance(cell, str) else str(cell), self.marks, possible)

    def with_unit(self, column: str, cell: object, quantity: str) -> tuple[object, str | None]:
        """The figure, and the unit that the cell, else the header, else the column's name gives it."""
        figure, unit = without_unit(cell)
        unit = unit or self.units.get(column) or column.partition("_")[2] or None
        if unit is not None and UNITS.get(unit, "?")[0] != quantity:
            known = ", ".join(
                name for name in ("t", "kg", "mm", "cm", "m", "s") if UNITS[name][0] == quantity
            )
            raise ValueError(f"{self.shown(cell)!r:.60} is not a number in {known}, but in {unit}")
        return figure, unit

    def seconds(self, column: str, cell: object) -> float:
        return self.number(self.with_unit(column, cell, "s")[0])

    def moment(self, cell: object) -> Moment:
        return parse_moment(cell, self.sheet.epoch)

    def _take(self, found: dict[str, list[tuple[int, Match]]]) -> None:
        self._found |= found
        self.columns |= {column: each[0][0] for column, each in found.items()}
        self.units |= {column: unit for column, each in found.items() if (unit := each[0][1].unit)}

    def _at(self, number: int, index: int) -> Any:
        first = self.sheet.merged.get((number, index))
        number, index = first if first and first[0] > self._header_number else (number, index)
        cells = self.sheet.rows.get(number, [])
        return cells[index] if index < len(cells) else None

    def _adornment(self, number: int) -> str | None:
        cells = {column: cell for column in self.columns if (cell := self.cell(number, column)) is not None}
        words = {column: heading(cell) for column, cell in cells.items() if isinstance(cell, str)}
        if all(cell == self.header[self.columns[column]] for column, cell in cells.items()):
            return "a repeated header"
        if number == self.numbers[0] and all(words.get(column) in (*UNITS, *_NO_UNIT) for column in cells):
            self.units = {column: word for column, word in words.items() if word in UNITS} | self.units
            return "units"
        labels = (heading(cell) for cell in self.sheet.rows[number] if isinstance(cell, str))
        return "a total" if any(map(_TOTAL.fullmatch, labels)) else None


def folded(faults: list[str]) -> list[str]:
    """A fault that many rows share word for word has one cause, and is told once."""
    alike: dict[str, list[str]] = {}
    for fault in faults:
        alike.setdefault(re.sub(r", row \d+", "", fault, count=1), []).append(fault)
    many = {each[0]: len(each) - 1 for each in alike.values() if len(each) > _MOST_TOLD_APART}
    told = {fault for each in alike.values() for fault in (each[:1] if each[0] in many else each)}
    return [f"{f} (and so in {many[f]} more rows)" if f in many else f for f in faults if f in told]


def learn_decimal_marks(numeric_cells: dict[Table, list[Any]]) -> None:
    """A table goes by its own cells, else by tables with its delimiter. With commas, that means a point."""
    shown = {
        table: decimal_marks(without_unit(cell)[0] for cell in cells)
        for table, cells in numeric_cells.items()
    }
    for table, own in shown.items():
        delimiter = table.sheet.delimiter
        alike = {
            mark for other, marks in shown.items() if other.sheet.delimiter == delimiter for mark in marks
        }
        table.marks = own or alike or ({"."} if delimiter == "," else set())
