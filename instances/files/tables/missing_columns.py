"""Tells of all the columns that a list lacks, each with the header that most likely holds it."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime, time
from difflib import SequenceMatcher
from functools import partial

from ...vocabulary.limits import MAX_WEIGHT_T
from ...vocabulary.moments import is_day_count
from .dialect import headers_for
from .numbers import possible_numbers, without_unit
from .sheet import heading
from .table import SpareColumn, Table

Group = Sequence[str]  # Columns of which a list needs one, such as weight_t and weight_kg.

_MOST_HEADERS_SHOWN = 60
_LEAST_SIMILARITY = 0.7  # Of a header to a usual one. Below this, words are alike by chance.
_HEADER_WEIGHT = 0.5  # What a column holds says more than its header.
_LEAST_SCORE = 0.3
_LIKE_A_PLACE = re.compile(r"\w+([-/.: ]\w+)+|[A-Za-z]{1,2}\d+")
# The columns whose content is the most telling choose first.
_ORDER_OF_CHOICE = ("coil", "id", "earliest", "latest", "kind", "place", "to", "weight_t")


class MissingColumns:
    """The needed columns that a table lacks.

    `other_texts` has the cells of the list that goes with it: a column that shares them may hold the ids.
    `likeliest` has the best match for each missing column that has one, by the column's name.
    """

    def __init__(self, table: Table, lacking: Sequence[Group], other_texts: Collection[str] = ()) -> None:
        self.table = table
        self.lacking = lacking
        self._other_texts = other_texts
        self.likeliest = self._match() if lacking else {}
        if any(group[0] == "place" for group in lacking) and "place" not in self.likeliest:
            self._try_row_and_position()

    def faults(self) -> list[str]:
        """Return one fault for each missing column. The first lists the headers that were found."""
        headers = [repr(str(cell)[:40]) for cell in self.table.header if cell is not None]
        found = ", ".join(headers[:_MOST_HEADERS_SHOWN]) or "no header"
        faults: list[str] = []
        for group in self.lacking:
            names = " or ".join(group[:2])
            lack = f"needs a column {names}" + (" too" if faults else f", and has {found}")
            match = self.likeliest.get(group[0])
            if match:
                advice = f"The likeliest is {match.header[:40]!r}; if so, give that"
            else:
                advice = "If yours has another name, give that"
            faults.append(
                f"{self.table.sheet.source}: {lack}. {advice} as the setting columns.{self._key(group)}"
            )
        return faults

    def texts(self, column: str) -> list[str]:
        """Return the filled cells of one of our columns, or else of its likeliest match."""
        cells = (
            self.likeliest[column].cells.values() if column in self.likeliest else self.table.cells(column)
        )
        return [self.table.shown(cell) for cell in cells if cell is not None]

    def _key(self, group: Group) -> str:
        """Return the setting that reads the likeliest match as it stands."""
        match = self.likeliest.get(group[0])
        if match and group[0] == "weight_t" and match.share(partial(_lies_between, 0, MAX_WEIGHT_T)) < 1:
            return "weight"  # It takes the unit from each figure's size, or from a column of units.
        return group[0]

    def _try_row_and_position(self) -> None:
        """Look for the place in two columns, since no single one holds it."""
        lacking, likeliest = self.lacking, self.likeliest
        self.lacking = [*(group for group in lacking if group[0] != "place"), ["row"], ["position"]]
        self.likeliest = self._match()
        if not {"row", "position"} <= self.likeliest.keys():
            self.lacking, self.likeliest = lacking, likeliest

    def _match(self) -> dict[str, SpareColumn]:
        """Give each missing column the spare one with the best score, by its content and by its header."""
        filled = {each.at: each for each in self.table.spare_columns() if each.header}
        ours = self.table.columns.values()
        headers = self.table.header_texts()
        spare = [filled.get(at, SpareColumn(at, text, {})) for at, text in headers.items() if at not in ours]
        names = [group[0] for group in self.lacking]
        names.sort(key=lambda name: [*_ORDER_OF_CHOICE, name].index(name))
        scores = {
            (name, each.at): self._content_score(name, each)
            + _HEADER_WEIGHT * _header_score(name, each.header)
            for name in names
            for each in spare
        }
        likeliest: dict[str, SpareColumn] = {}
        for name, at in sorted(scores, key=scores.__getitem__, reverse=True):
            is_free = name not in likeliest and all(each.at != at for each in likeliest.values())
            if is_free and scores[name, at] >= _LEAST_SCORE:
                likeliest[name] = next(each for each in spare if each.at == at)
        if {"earliest", "latest"} <= likeliest.keys() and self._is_later(
            likeliest["earliest"], likeliest["latest"]
        ):
            likeliest["earliest"], likeliest["latest"] = likeliest["latest"], likeliest["earliest"]
        return likeliest

    def _content_score(self, name: str, column: SpareColumn) -> float:
        """Return how well a column's cells fit one of ours, from 0 to about 1."""
        table = self.table
        texts = [table.shown(cell) for cell in column.cells.values()]
        if not texts:
            return 0.0
        variety = len(set(texts)) / len(texts)
        if name in ("id", "coil"):
            is_complete = len(texts) == len(table.numbers)
            shared = column.share(lambda cell: table.shown(cell) in self._other_texts)
            is_figure = column.share(lambda cell: _lies_between(0, MAX_WEIGHT_T, cell) or self._is_time(cell))
            return variety * (0.4 + 0.1 * is_complete + min(0.7, 2 * shared)) * (1 - 0.5 * is_figure)
        if name == "kind":
            are_few_words = len(set(texts)) <= 3 and not any(text[:1].isdigit() for text in texts)
            by_variety = (0.45 if len(set(texts)) == 2 else 0.3) if are_few_words else 0.0
            return max(column.share(self._is_kind), by_variety)
        if name == "weight_t":
            in_tonnes = column.share(partial(_lies_between, 2, 50))
            in_kilograms = column.share(partial(_lies_between, 2000, 1000 * MAX_WEIGHT_T))
            # Rows and positions are small whole numbers too, and widths are near 2,000.
            are_whole = all(text.isdigit() for text in texts)
            return max(in_tonnes * (0.6 if are_whole else 0.9), 0.9 * in_kilograms)
        if name in ("place", "to"):
            return variety * column.share(self._place_likeness) * (0.5 + 0.5 * column.share(self._is_place))
        if name in ("earliest", "latest"):
            return column.share(self._is_time)
        places = table.dialect.places
        most = places.rows if name.endswith("row") else places.positions
        return 0.5 * column.share(lambda cell: table.shown(cell).isdigit() and _lies_between(1, most, cell))

    def _is_time(self, cell: object) -> bool:
        return self._moment(cell) is not None

    def _moment(self, cell: object) -> datetime | time | None:
        moment = self.table.moment_or_none(cell)
        return moment if isinstance(moment, datetime | time) and not is_day_count(cell) else None

    def _is_later(self, first: SpareColumn, second: SpareColumn) -> bool:
        """Whether one column's times come after the other's in most rows."""
        rows = first.cells.keys() & second.cells.keys()
        pairs = [(self._moment(first.cells[number]), self._moment(second.cells[number])) for number in rows]
        return 2 * sum(str(one) > str(other) for one, other in pairs if one and other) > len(pairs)

    def _is_kind(self, cell: object) -> bool:
        with suppress(ValueError):
            return bool(self.table.dialect.kind(cell))
        return False

    def _is_place(self, cell: object) -> bool:
        text = self.table.shown(cell)
        return self.table.dialect.places.read(text) is not None and not re.search("[:,]", text)

    def _place_likeness(self, cell: object) -> bool:
        text = self.table.shown(cell)
        is_figure = possible_numbers(without_unit(text)[0]) or self._is_time(cell)
        has_the_form = _LIKE_A_PLACE.fullmatch(text) and re.search(r"\d", text) and not is_figure
        return bool(self._is_place(cell) or has_the_form)


def _lies_between(least: float, most: float, cell: object) -> bool:
    return any(least <= number <= most for number in possible_numbers(without_unit(cell)[0]))


def _header_score(name: str, header: str) -> float:
    """Return how much a header is like a usual one of a column, from 0 to 1."""
    text = heading(header)[:60]
    usual = headers_for(name.removesuffix("_t"))
    if any(len(word) >= 4 and word in text for word in usual):
        return _LEAST_SIMILARITY
    similarity = max(SequenceMatcher(None, text, word).ratio() for word in usual)
    return similarity if similarity >= _LEAST_SIMILARITY else 0.0
