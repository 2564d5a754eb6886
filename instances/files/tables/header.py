"""Finds a sheet's header row, and which of our columns each header means."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

from ...vocabulary.errors import InputError
from .dialect import VAGUE, Dialect, Match
from .sheet import Sheet

_ROWS_SEARCHED = 1000


class Layout(NamedTuple):
    """A table's `columns`. It needs one of each group in `needed`."""

    columns: Collection[str]
    needed: Sequence[Sequence[str]]


class Header(NamedTuple):
    """The row's number, and for each column that it has the indices that fit best, and how."""

    number: int
    found: dict[str, list[tuple[int, Match]]]


def find_header(sheet: Sheet, layout: Layout, dialect: Dialect) -> Header:
    """The first row that has all needed columns."""
    nearest, fewest = 0, layout.needed
    for number, cells in islice(sheet.rows.items(), _ROWS_SEARCHED):
        found = columns_in(cells, layout, dialect)
        lacking = [group for group in layout.needed if found.keys().isdisjoint(group)]
        if not lacking:
            return Header(number, found)
        if len(lacking) < len(fewest) or (
            len(lacking) == len(layout.needed) and _is_wider(sheet, number, nearest, fewest, layout)
        ):
            nearest, fewest = number, lacking
    raise InputError(sheet.source, *(lack_of(group, sheet.rows.get(nearest, [])) for group in fewest))


def lack_of(names: Sequence[str], header: list[object]) -> str:
    seen = ", ".join(f"{str(cell)[:40]!r}" for cell in header[:30] if cell is not None)
    return (
        f"needs a column {' or '.join(names[:2])}, and has {seen or 'no header'}. If yours has another"
        f" name, give that as the setting columns.{names[0]}"
    )


def _is_wider(sheet: Sheet, number: int, nearest: int, fewest: Sequence[object], layout: Layout) -> bool:
    """While no known header has been seen, the widest of the first rows is the best guess."""

    def width(row: int) -> int:
        return sum(cell is not None for cell in sheet.rows.get(row, []))

    return len(fewest) == len(layout.needed) and width(number) > width(nearest)


def columns_in(cells: list[object], layout: Layout, dialect: Dialect) -> dict[str, list[tuple[int, Match]]]:
    candidates: dict[str, list[tuple[int, Match]]] = {}
    for index, cell in enumerate(cells):
        for match in dialect.matches(cell, layout.columns) if isinstance(cell, str) else []:
            candidates.setdefault(match.column, []).append((index, match))
    best = {column: min(match.rank for _, match in each) for column, each in candidates.items()}
    # "Weight" beside weight_t, or "Start" beside earliest_s, is a column of the user's own.
    for group in layout.needed:
        top = min((best[column] for column in group if column in best), default=VAGUE)
        best |= {column: -1 for column in group if best.get(column, top) > top}
    return {
        column: [(index, match) for index, match in each if match.rank == best[column]]
        for column, each in candidates.items()
        if best[column] >= 0
    }
