"""A sheet with its header found, whose cells are read by column name while the faults are collected."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from ...vocabulary.errors import InputError, checked
from ...vocabulary.table_notes import UNIT_COLUMN, Column, Form
from ...vocabulary.values import Value
from .cells import CellReader, Parsed
from .dialect import CLOCK_FORMS, SETTING, Dialect
from .header import Found, Layout, columns_in, find_header
from .numbers import without_unit
from .sheet import Broken, Sheet, WithUnit, heading
from .units import UNITS, unit_word

_TOTAL = re.compile(
    r"(grand_|sub_?)?totals?(_.*)?|sum|(gesamt|zwischen|end)?summe(_.*)?|(ins)?gesamt.*|ergebnis"
)
_MOST_TOLD_APART = 10
_MOST_CELLS_JUDGED = 200
_NO_UNIT = ("", "text", "no", "nr", *CLOCK_FORMS)


class SpareColumn(NamedTuple):
    """A column that is none of ours. `header` may be empty, and `cells` has the filled ones by row number."""

    at: int
    header: str
    cells: dict[int, Any]

    @property
    def label(self) -> str:
        """What a message calls it."""
        return f"the column {self.header[:60]!r}" if self.header else f"column {self.at + 1}"

    def share(self, fits: Callable[[Any], object]) -> float:
        """Return the share of its cells that fit, from a sample if they are many."""
        cells = list(self.cells.values())
        sample = cells[:: 1 + len(cells) // _MOST_CELLS_JUDGED]
        return sum(bool(fits(cell)) for cell in sample) / max(1, len(sample))


class Table(CellReader):
    """A list with one entry a row.

    Attributes
    ----------
    header : list
        The cells of the header row.
    columns : dict of str to int
        The index of each of our columns that was found.
    lacking : list
        The groups of columns of which it needs one, and has none.
    units : dict of str to str
        By column, the unit that its header or the row of units states.
    unit_columns : dict of str to tuple
        By column, the index of another column that gives it its units, and the unit to write it in again.
    unrelated : set of str
        The headers of columns that are known to complete none of ours.
    companions : set of str
        The headers of the user's own columns from which a date or a time was read.
    numbers : list of int
        The numbers of the rows under the header.
    """

    def __init__(self, sheet: Sheet, layout: Layout, dialect: Dialect) -> None:
        header_number, found = find_header(sheet, layout, dialect)
        super().__init__(sheet, header_number)
        self.dialect = dialect
        self.header = sheet.rows.get(header_number, [])
        self.lacking = layout.lacking(found)
        self.columns: dict[str, int] = {}
        self.units: dict[str, str] = {}
        self.unit_columns: dict[str, tuple[int, str]] = {}
        self.numbers = [number for number in sheet.rows if number > header_number]
        self.unrelated: set[str] = set()
        self.companions: set[str] = set()
        self._found: Found = {}
        self._completed: dict[tuple[int, str], object] = {}
        self._take(found)
        for column in sorted(dialect.named.intersection(layout.columns) - self.columns.keys()):
            self.notice([header_number], f"no header is the one that columns.{column} names")
        for number in self.numbers if sheet.delimiter else []:
            if any(cell is not None for cell in sheet.rows[number][len(self.header) :]):
                self.faults.append(
                    f"{self.where(number)}: has more cells than the header; quote any {sheet.delimiter!r}"
                )

    def where(self, number: int, column: str | None = None) -> str:
        named = column and (self.header[self.columns[column]] if column in self.columns else column)
        return f"{self.sheet.source}, row {number}" + (f", column {named}" if named else "")

    def fault_in(self, number: int, column: SpareColumn, text: str) -> None:
        """Add a fault about a cell in a column that is none of ours."""
        self.faults.append(f"{self.where(number)}, column {column.header or column.at + 1}: {text}")

    def cell(self, number: int, column: str) -> Any:
        """Return a row's cell in one of our columns, with what other columns have added to it."""
        if column not in self.columns:
            return None
        return self._completed.get((number, column)) or self.at(number, self.columns[column])

    def complete(self, number: int, column: str, cell: object) -> None:
        """Replace a cell by one that has its date, its time or its unit from another column."""
        self._completed[number, column] = cell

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
        ours, own = self._our_columns(), iter(own_headers)
        columns = tuple(
            Column(self.shown(cell), *ours[index])
            if index in ours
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
            self.unit_columns.pop(column, None)

    def keep_as_text(self, column: str, reason: str) -> None:
        """The same, with a notice, unless the column is surely ours."""
        if not self.is_sure(column):
            self.notice([n for n in self.numbers if self.cell(n, column) is not None], reason)
            self.disown(column)

    def nameless_columns(self) -> list[int]:
        """The numbers of the columns that have cells, and no header."""
        named = {index for index, name in enumerate(self.header) if name is not None}
        named.update(self._our_columns())
        rows = map(self.sheet.rows.__getitem__, self.numbers)
        return sorted({i + 1 for row in rows for i, x in enumerate(row) if x is not None and i not in named})

    def own_columns(self) -> dict[str, dict[int, str]]:
        """The text in each column that we do not read, by its header and the row's number."""
        own: dict[str, dict[int, str]] = {}
        ours = self._our_columns()
        for index, name in enumerate(self.header):
            if name is not None and index not in ours:
                texts = {n: self.shown(cell) for n in self.numbers if (cell := self.at(n, index)) is not None}
                own[self.shown(name) + f" ({index + 1})" * (self.shown(name) in own)] = texts
        return own

    def spare_columns(self) -> list[SpareColumn]:
        """Return the columns that are none of ours and have something in an entry's row, from the left."""
        ours = set(self.columns.values())
        cells: dict[int, dict[int, Any]] = {}
        for number in self.numbers if self.lacking else self.filled():
            for index, cell in self.row(number).items():
                if index not in ours:
                    cells.setdefault(index, {})[number] = cell
        headers = self.header_texts()
        spare = (SpareColumn(index, headers.get(index, ""), cells[index]) for index in sorted(cells))
        return [column for column in spare if column.header not in self.unrelated]

    def header_texts(self) -> dict[int, str]:
        """Return the header of each column that has one, by index."""
        return {index: self.shown(cell) for index, cell in enumerate(self.header) if cell is not None}

    def header_of(self, column: str) -> str:
        """Return the header of one of our columns, as the user wrote it."""
        return self.shown(self.header[self.columns[column]])

    def refuse_rivals(self, columns: Iterable[str]) -> None:
        for column in columns:
            if len(rivals := [repr(self.header[index]) for index, _ in self._found[column]]) > 1:
                self.faults.append(
                    f"{self.where(self.header_number)}: the column {column} is there twice, as"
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
        self.notice_remarks(self.filled())

    def read(
        self, number: int, column: str, parse: Callable[[Any], Parsed], *, needed: bool = False
    ) -> Parsed | None:
        """None for an empty cell, and for a faulty one, which is then among the faults."""
        cell = self.cell(number, column)
        try:
            if cell is None and needed:
                raise ValueError("is empty")
            return None if cell is None else self.value(cell, parse)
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

    def seconds(self, column: str, cell: object) -> float:
        """Return a time that counts from second 0. What could be a clock time is refused."""
        is_hour = not isinstance(cell, WithUnit) and without_unit(cell)[1] == "h"
        if is_hour or isinstance(cell, time | timedelta) or ":" in str(cell):
            raise ValueError(f"{self.shown(cell)!r:.60} is not a number of seconds, and may be a clock time")
        return self.amount(cell, "s", self.units.get(column))

    def _our_columns(self) -> dict[int, tuple[str, str | None]]:
        """Return the name and the unit of each column that we read, by index."""
        ours = {index: (column, self._found[column][0][1].unit) for column, index in self.columns.items()}
        for column, (index, unit) in self.unit_columns.items():
            ours[index] = (UNIT_COLUMN, unit)
            if self.header[index : index + 1] not in ([], [None]):  # One without a header is not written.
                ours[self.columns[column]] = (column, unit_word(unit))
        return ours

    def _take(self, found: Found) -> None:
        for column, rivals in found.items():
            # Of "Start" and "Start time", the one with nothing but dates is a companion of the other.
            with_times = [
                rival for rival in rivals if len(rivals) > 1 and not self._holds_only_dates(rival[0])
            ]
            if len(with_times) == 1:
                found[column] = with_times
        self._found |= found
        self.columns |= {column: each[0][0] for column, each in found.items()}
        self.units |= {column: unit for column, each in found.items() if (unit := each[0][1].unit)}

    def _holds_only_dates(self, index: int) -> bool:
        cells = [cell for number in self.numbers if (cell := self.at(number, index)) is not None]
        return bool(cells) and all(type(self.moment_or_none(cell)) is date for cell in cells)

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
