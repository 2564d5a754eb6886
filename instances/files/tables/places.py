"""A place in one cell, and lists of places and gates, as people type them."""

import re
from collections.abc import Iterator

from ...vocabulary.limits import MAX_PLACES
from ...vocabulary.place_code import place_code_of
from ...vocabulary.yard import Place, Yard

Point = dict[str, int]

_PLAIN = re.compile(
    r"\(?\s*(?:row|reihe|r)?\s*(-?\d+)"
    r"(?:\s*[-–/:,]?\s*(?:position|platz|pos\.?|p)\s*|\s*[-–/:,]\s*)(-?\d+)(?:\s+top\b)?\s*\)?",
    re.IGNORECASE,
)


def place_text(yard: Yard, point: Place) -> str:
    """Excel would turn 3-14 or 3/14 into a date."""
    return yard.label(point, f"row {point.row} pos {point.position}")


class Places:
    """Reads the yard's own code, if it has one, and else a row and a position."""

    def __init__(self, pattern: str | None = None) -> None:
        self.code = place_code_of(pattern)
        self._one = f"{self.code.regex.pattern}|{_PLAIN.pattern}" if self.code else _PLAIN.pattern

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
