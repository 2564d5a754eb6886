"""A place in one cell, and lists of places and gates, as people type them."""

import re
from collections.abc import Callable, Collection, Iterator
from typing import Self

from ...vocabulary.limits import MAX_PLACES
from ...vocabulary.place_code import place_code_of
from ...vocabulary.yard import Place, Yard

Point = dict[str, int]

_PLAIN = re.compile(
    r"\(?\s*(?:row|reihe|r)?\s*(-?\d+)"
    r"(?:\s*[-–/:,]?\s*(?:position|platz|pos\.?|p)\s*|\s*[-–/:,]\s*)(-?\d+)(?:\s+top\b)?\s*\)?",
    re.IGNORECASE,
)
_LIKE_A_NUMBER = re.compile(r"\d+([.,]\d+)?", re.ASCII)
_FRAGILE_ZERO = re.compile(r"0\d+|\d+[.,]\d*0", re.ASCII)
_MOST_LOST_ZEROS = 4


def place_text(yard: Yard, point: Place) -> str:
    """Excel would turn 3-14 or 3/14 into a date."""
    return yard.label(point, _plain_text(point.row, point.position))


class PlaceCell(str):
    """A place as a cell. If its code could be taken for another that lost a zero, `plain` spells it out."""

    plain: str | None = None


def place_cell(yard: Yard, point: Place) -> PlaceCell:
    """Return the cell for a place in a table that we write."""
    cell = PlaceCell(place_text(yard, point))
    if _LIKE_A_NUMBER.fullmatch(cell) and len(Places.of(yard).readings(cell)) > 1:
        cell.plain = _plain_text(point.row, point.position)
    return cell


def shows_a_fragile_zero(text: str) -> bool:
    """Whether a code has a zero that a spreadsheet would drop, as 0113 and 1.10 have."""
    return bool(_FRAGILE_ZERO.fullmatch(text))


def has_supports(point: Point, taken: Collection[tuple[int, int]]) -> bool:
    """Whether a place is on the floor, or its two supports are among the `taken` rows and positions."""
    row, position = point["row"], point["position"]
    return position % 2 == 1 or ((row, position - 1) in taken and (row, position + 1) in taken)


def _plain_text(row: int, position: int) -> str:
    return f"row {row} pos {position}"


class Places:
    """Reads the yard's own code, if it has one, and else a row and a position."""

    def __init__(
        self, pattern: str | None = None, rows: int = MAX_PLACES, positions: int = MAX_PLACES
    ) -> None:
        self.code = place_code_of(pattern)
        self.rows = rows
        self.positions = positions
        self._one = f"{self.code.regex.pattern}|{_PLAIN.pattern}" if self.code else _PLAIN.pattern

    @classmethod
    def of(cls, yard: Yard) -> Self:
        """Return what reads the places of this yard."""
        return cls(yard.place_code, yard.rows, yard.positions)

    def contains(self, point: Point, border: int = 0) -> bool:
        """Whether a point is in the grid, or at most `border` steps outside it."""
        is_in_rows = 1 - border <= point["row"] <= self.rows + border
        return is_in_rows and 1 - border <= point["position"] <= self.positions + border

    def is_spelt_out(self, text: str) -> bool:
        """Whether a text is a place with all the zeros that the yard's code pads it with."""
        point = self.read(text)
        return point is not None and (self.code is None or self.code.text(**point) == text)

    def readings(self, text: str) -> list[Point]:
        """Return the point that a text names as it stands, and the places that it names with more zeros."""
        points = [self.read(text)]
        if _LIKE_A_NUMBER.fullmatch(text):
            for count in range(1, _MOST_LOST_ZEROS + 1):
                longer = text.zfill(len(text) + count) if text.isdigit() else text + "0" * count
                point = self.read(longer)
                if point and point not in points and self.contains(point) and self.is_spelt_out(longer):
                    points.append(point)
        return [point for point in points if point]

    def restored(self, text: str, *, outside_too: bool, possible: Callable[[Point], bool] | None) -> Point:
        """Return the place of a code that a spreadsheet may have saved as a number, and refuse if two fit.

        With `outside_too`, the code may name a point beside the grid. `possible` says whether the coil can
        be at a place. A code is read as it stands if that rules out the places with more zeros.
        """
        as_written = self.read(text)
        fitting = [point for point in self.readings(text) if point != as_written]
        if as_written and self.contains(as_written, border=int(outside_too)):
            fitting = [as_written, *filter(possible, fitting)]
        if len(fitting) > 1:
            both = " or ".join(f"row {point['row']}, position {point['position']}" for point in fitting)
            ways = " or ".join(_plain_text(**point) for point in fitting)
            raise ValueError(
                f"{text} may be {both}, since a spreadsheet drops the zeros of a number; write {ways}, or"
                " keep the codes as text in a workbook"
            )
        return fitting[0] if fitting else self.one(text)

    def read(self, text: str) -> Point | None:
        if self.code and (point := self.code.read(text)):
            return point
        found = _PLAIN.fullmatch(text)
        return {"row": int(found[1]), "position": int(found[2])} if found else None

    def example(self, row: int, position: int) -> str:
        return self.code.text(row, position) if self.code else f"{row}-{position}"

    def one(self, text: str) -> Point:
        if (point := self.read(text)) is None:
            form = "it as yard.place_code says" if self.code else "the row and the position"
            like = self.example(3, 14) if self.code else "03-14"
            raise ValueError(f"{text!r:.60} is not a place; write {form}, as in {like}")
        return point

    def many(self, text: str) -> Iterator[Point]:
        """Places between semicolons. "2-1 to 3-7" is the block with these corners."""
        block = re.compile(
            rf"(?P<first>{self._one})(?:\s*(?:\.\.|to|bis)\s*(?P<last>{self._one}))?(?:[;,\s]+|$|(?<=\s))",
            re.IGNORECASE,
        )
        at = count = 0
        while at < len(text):
            if not (found := block.match(text, at)):
                like = "{}; {}; {} to {}".format(*map(self.example, (2, 2, 5, 5), (1, 3, 1, 9)))
                raise ValueError(f"{text[at:]!r:.60} is not a list of places such as {like}")
            first, last = self.one(found["first"]), self.one(found["last"] or found["first"])
            rows, positions = (range(min(first[k], last[k]), max(first[k], last[k]) + 1) for k in first)
            if (count := count + len(rows) * len(positions)) > MAX_PLACES:
                raise ValueError(f"has more places than the limit of {MAX_PLACES:,}")
            yield from ({"row": row, "position": position} for row in rows for position in positions)
            at = found.end()

    def gates(self, text: str) -> Iterator[tuple[str, Point]]:
        gate = re.compile(rf"(.+?)\s*[:=\s]\s*({self._one})", re.IGNORECASE)
        another = re.compile(rf"{_PLAIN.pattern}|\s(?:{self._one})[\s,]", re.IGNORECASE)
        for entry in filter(None, map(str.strip, re.split("[;\n]", text))):
            if not (found := gate.fullmatch(entry)) or another.search(found[1]):
                like = "rail row 10 pos 0; truck row 19 pos 29" if self.code else "rail 10-0; truck 19-29"
                raise ValueError(f"{entry!r:.60} is not a list of gates such as {like}")
            yield found[1], self.one(found[2])
