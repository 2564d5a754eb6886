"""Finds a sheet's header row, and which of our columns each header means."""

from collections.abc import Collection, Sequence
from itertools import islice
from typing import NamedTuple

from .dialect import LAST_RESORT, VAGUE, Dialect, Match
from .sheet import Sheet

_ROWS_SEARCHED = 1000
_ROWS_OF_A_COUNT = 3

# For each of our columns, the indices of the headers that fit it best, and how they fit.
Found = dict[str, list[tuple[int, Match]]]


class Layout(NamedTuple):
    """A table's `columns`. It needs one of each group in `needed`."""

    columns: Collection[str]
    needed: Sequence[Sequence[str]]

    def lacking(self, found: Collection[str]) -> list[Sequence[str]]:
        """Return the needed groups of which no column was found."""
        return [group for group in self.needed if not any(column in found for column in group)]


def find_header(sheet: Sheet, layout: Layout, dialect: Dialect) -> tuple[int, Found]:
    """Return the number of the first row that has all needed columns, and its columns.

    If no row has them all, it is the row that looks most like a header, so that an error can show it.
    """
    candidates: dict[int, Found] = {}
    for number, cells in islice(sheet.rows.items(), _ROWS_SEARCHED):
        candidates[number] = columns_in(cells, layout, dialect)
        if not layout.lacking(candidates[number]):
            return number, columns_in(cells, layout, dialect, _counting_columns(sheet, number))
    if not candidates:
        return 0, {}
    widest = max(sum(cell is not None for cell in sheet.rows[number]) for number in candidates)

    def likeness(number: int) -> tuple[int, ...]:
        """Rate a row as a header, by the weightiest sign first. One known word may be chance, as COIL is."""
        cells = [cell for cell in sheet.rows[number] if cell is not None]
        known = [each for each in candidates[number].values() if not _repeats(sheet, number, each[0][0])]
        is_wider_than_a_title = 2 * len(cells) > widest
        has_no_figure = all(map(_is_word, cells))
        has_no_digit = not any(character.isdigit() for cell in cells for character in str(cell))
        known_beyond_chance = len(known) if len(known) > 1 else 0
        return is_wider_than_a_title, has_no_figure, known_beyond_chance, len(cells), has_no_digit, len(known)

    likeliest = max(candidates, key=likeness)
    return likeliest, candidates[likeliest]


def columns_in(
    cells: list[object], layout: Layout, dialect: Dialect, counting: Collection[int] = ()
) -> Found:
    """Return our columns among a row of headers. `counting` has the indices that only number the rows."""
    candidates: Found = {}
    for index, cell in enumerate(cells):
        for match in dialect.matches(cell, layout.columns) if isinstance(cell, str) else []:
            # "Nr" is the coil's id only if nothing else is, where it holds 1, 2, 3.
            is_line_number = index in counting and match.rank == VAGUE and match.column in ("id", "coil")
            rank = LAST_RESORT + 1 if is_line_number else match.rank
            candidates.setdefault(match.column, []).append((index, match._replace(rank=rank)))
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


def _counting_columns(sheet: Sheet, header_number: int) -> set[int]:
    """Return the indices of the columns that begin with 1, 2, 3."""
    body = (cells for number, cells in sheet.rows.items() if number > header_number)
    first_rows = list(islice(body, _ROWS_OF_A_COUNT))
    return {
        index
        for index, cells in enumerate(zip(*first_rows, strict=False))
        if all(str(cell) == str(count) for count, cell in enumerate(cells, 1))
    }


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and not cell[0].isdigit()


def _repeats(sheet: Sheet, number: int, index: int) -> bool:
    """Whether a cell equals the one above or below it. It is then a value, such as COIL in each row."""
    neighbours = (sheet.rows.get(number + step, []) for step in (-1, 1))
    return any(cells[index : index + 1] == [sheet.rows[number][index]] for cells in neighbours)
