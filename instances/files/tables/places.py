"""Reads and writes a place in one cell, and reads lists of places and gates as people type them.

A place is written either in the yard's own *code*, such as A-03, or in the *plain* form, such as 01-03 or
"row 1 pos 3". A spreadsheet saves a code such as 0113 or 1.10 as a number, and so drops a zero. We call such
a zero *fragile*. The `PlaceReader` restores it where only one place fits, and refuses the cell otherwise.
"""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Self

from ...vocabulary.limits import MAX_PLACES
from ...vocabulary.place import Place
from ...vocabulary.place_code import place_code_of
from ...vocabulary.place_table import place_table
from ...vocabulary.yard import Yard

# A point as JSON has it, with the keys "row" and "position". Unlike a `Place`, it is not checked yet.
Point = dict[str, int]

# The plain form. Its two groups are the row and the position. They have no names, because other patterns
# contain this one twice.
_PLAIN = re.compile(
    r"\(?\s*(?:row|reihe|r)?\s*(-?\d+)"
    r"(?:\s*[-–/:,]?\s*(?:position|platz|pos\.?|p)\s*|\s*[-–/:,]\s*)(-?\d+)(?:\s+top\b)?\s*\)?",
    re.IGNORECASE,
)
_LIKE_A_NUMBER = re.compile(r"\d+([.,]\d+)?", re.ASCII)
_FRAGILE_ZERO = re.compile(r"0\d+|\d+[.,]\d*0", re.ASCII)
_MOST_LOST_ZEROS = 4


class PlaceCell(str):
    """The text of a place in a table that we write.

    If the code could be taken for another one that has lost a zero, `plain` holds the plain form. The writer
    of CSV files then chooses between the two.
    """

    plain: str | None = None


def place_text(yard: Yard, point: Place) -> str:
    """Return a point's code, or else a text like "row 3 pos 14". Excel would turn 3-14 into a date."""
    return yard.label(point, _plain_text(point.row, point.position))


def place_cell(yard: Yard, point: Place) -> PlaceCell:
    """Return the cell for a place in a table that we write."""
    cell = PlaceCell(place_text(yard, point))
    if _LIKE_A_NUMBER.fullmatch(cell) and len(PlaceReader.of(yard).readings(cell)) > 1:
        cell.plain = _plain_text(point.row, point.position)
    return cell


def shows_a_fragile_zero(text: str) -> bool:
    """Return whether a code has a zero that a spreadsheet would drop, as 0113 and 1.10 have."""
    return bool(_FRAGILE_ZERO.fullmatch(text))


def coordinates_of(point: Point) -> tuple[int, int]:
    """Return a point's row and position."""
    return point["row"], point["position"]


def _plain_text(row: int, position: int) -> str:
    return f"row {row} pos {position}"


class PlaceReader:
    """A reader of places in a yard's code, if it has one, and in the plain form.

    It takes the `pattern` of the code and the size of the yard, because tables are read before there is a
    valid `Yard`. A size that is not known is taken to be the largest.
    """

    def __init__(
        self, pattern: str | None = None, rows: int = MAX_PLACES, positions: int = MAX_PLACES
    ) -> None:
        self.code = place_code_of(pattern)
        self.rows = rows
        self.positions = positions
        self._place_regex = f"{self.code.regex.pattern}|{_PLAIN.pattern}" if self.code else _PLAIN.pattern

    @classmethod
    def of(cls, yard: Yard) -> Self:
        """Return the reader for the places of this yard."""
        return cls(yard.place_code, yard.rows, yard.positions)

    def contains(self, point: Point, border: int = 0) -> bool:
        """Return whether a point is in the grid, or at most `border` steps outside it."""
        is_in_rows = 1 - border <= point["row"] <= self.rows + border
        return is_in_rows and 1 - border <= point["position"] <= self.positions + border

    def has_supports(self, point: Point, taken: Collection[tuple[int, int]]) -> bool:
        """Return whether all the places that a point rests on are among the `taken` rows and positions."""
        table = place_table(self.rows, self.positions, 2)
        number = table.number(*coordinates_of(point))
        supports = [] if number is None else table.supports(number)
        return all(table.coordinates(support)[:2] in taken for support in supports)

    def read(self, text: str) -> Point | None:
        """Return the point that a text names as it stands, or None if it names none."""
        point = self.code.read(text) if self.code else None
        if point:
            return point
        found = _PLAIN.fullmatch(text)
        if not found:
            return None
        row, position = found.groups()
        return {"row": int(row), "position": int(position)}

    def parse(self, text: str) -> Point:
        """Return the point that a text names as it stands, or raise ValueError."""
        point = self.read(text)
        if point is not None:
            return point
        if self.code:
            advice = f"write it as yard.place_code says, as in {self._example(3, 14)}"
        else:
            advice = "write the row and the position, as in 03-14"
        raise ValueError(f"{text!r:.60} is not a place; {advice}")

    def is_spelt_out(self, text: str) -> bool:
        """Return whether a text is a place with all the zeros that the yard's code pads it with."""
        point = self.read(text)
        return point is not None and (self.code is None or self.code.text(**point) == text)

    def readings(self, text: str) -> list[Point]:
        """Return the point that a text names as it stands, and the places that it names with more zeros."""
        as_written = self.read(text)
        points = [as_written] if as_written else []
        if not _LIKE_A_NUMBER.fullmatch(text):
            return points
        for count in range(1, _MOST_LOST_ZEROS + 1):
            # A whole number loses its leading zeros, and a decimal its trailing ones.
            longer = "0" * count + text if text.isdigit() else text + "0" * count
            point = self.read(longer)
            if point and point not in points and self.contains(point) and self.is_spelt_out(longer):
                points.append(point)
        return points

    def restore_zeros(
        self, text: str, *, outside_too: bool, possible: Callable[[Point], bool] | None
    ) -> Point:
        """Return the place of a code that a spreadsheet may have saved as a number, and refuse if two fit.

        With `outside_too`, the code may name a point beside the grid. `possible` says whether the coil can
        be at a place. A code is read as it stands if that rules out the places with more zeros.
        """
        as_written = self.read(text)
        fitting = [point for point in self.readings(text) if point != as_written]
        if as_written and self.contains(as_written, border=int(outside_too)):
            fitting = [as_written, *filter(possible, fitting)]
        if len(fitting) > 1:
            meanings = " or ".join(f"row {point['row']}, position {point['position']}" for point in fitting)
            spellings = " or ".join(_plain_text(**point) for point in fitting)
            raise ValueError(
                f"{text} may be {meanings}, since a spreadsheet drops the zeros of a number; write"
                f" {spellings}, or keep the codes as text in a workbook"
            )
        return fitting[0] if fitting else self.parse(text)

    def parse_list(self, text: str) -> list[Point]:
        """Return the places in a text such as "2-1; 5-1 to 6-9", whose last entry is a block's corners."""
        entry = re.compile(
            rf"(?P<first>{self._place_regex})"
            rf"(?:\s*(?:\.\.|to|bis)\s*(?P<last>{self._place_regex}))?"
            r"(?:[;,\s]+|$|(?<=\s))",
            re.IGNORECASE,
        )
        points: list[Point] = []
        offset = 0
        while offset < len(text):
            found = entry.match(text, offset)
            if not found:
                singles = f"{self._example(2, 1)}; {self._example(2, 3)}"
                block = f"{self._example(5, 1)} to {self._example(5, 9)}"
                raise ValueError(f"{text[offset:]!r:.60} is not a list of places such as {singles}; {block}")
            first = self.parse(found["first"])
            last = self.parse(found["last"] or found["first"])
            rows = _span(first["row"], last["row"])
            positions = _span(first["position"], last["position"])
            if len(points) + len(rows) * len(positions) > MAX_PLACES:
                raise ValueError(f"has more places than the limit of {MAX_PLACES:,}")
            points += [{"row": row, "position": position} for row in rows for position in positions]
            offset = found.end()
        return points

    def parse_gates(self, text: str) -> Iterator[tuple[str, Point]]:
        """Yield the name and the point of each gate in a text such as "rail 10-0; truck 19-29"."""
        gate = re.compile(rf"(?P<name>.+?)\s*[:=\s]\s*(?P<point>{self._place_regex})", re.IGNORECASE)
        # A place within a gate's name means that the semicolon between two gates is missing.
        place_in_name = re.compile(rf"{_PLAIN.pattern}|\s(?:{self._place_regex})[\s,]", re.IGNORECASE)
        entries = [entry.strip() for entry in re.split("[;\n]", text)]
        for entry in filter(None, entries):
            found = gate.fullmatch(entry)
            if not found or place_in_name.search(found["name"]):
                example = "rail row 10 pos 0; truck row 19 pos 29" if self.code else "rail 10-0; truck 19-29"
                raise ValueError(f"{entry!r:.60} is not a list of gates such as {example}")
            yield found["name"], self.parse(found["point"])

    def _example(self, row: int, position: int) -> str:
        return self.code.text(row, position) if self.code else f"{row}-{position}"


def _span(one_end: int, other_end: int) -> range:
    """Return the numbers between two ends, including both, whichever is the larger."""
    return range(min(one_end, other_end), max(one_end, other_end) + 1)
