"""A yard's own names for its places, such as A-03."""

import re
from functools import lru_cache, reduce
from string import Formatter, ascii_uppercase
from typing import NamedTuple

_EXAMPLES = "such as {row:A}-{position:02} for A-03, or H3-{row:02}-{position:02} for H3-01-03"


class _Field(NamedTuple):
    """`form` is A for letters, 0 and a width for padded digits, or empty."""

    axis: str
    form: str

    @property
    def characters(self) -> str:
        return "[A-Za-z]" if self.form == "A" else "[0-9]"

    @property
    def width(self) -> int:
        return int(self.form) if self.form.isdigit() else 1

    def text(self, number: int) -> str:
        if self.form != "A":
            return str(number).zfill(self.width)
        before, last = divmod(number - 1, len(ascii_uppercase))
        return (self.text(before) if before else "") + ascii_uppercase[last]

    def number(self, text: str) -> int:
        if self.form != "A":
            return int(text)
        return reduce(lambda total, letter: 26 * total + ascii_uppercase.index(letter) + 1, text.upper(), 0)


class PlaceCode:
    """Reading heeds neither letter case nor padding, as spreadsheets drop a leading zero."""

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self._literals, self._fields = _parts(pattern)
        first, second = self._fields
        # Where the two run together, only the width of one tells them apart.
        self._fixed = None
        if first.characters == second.characters and re.fullmatch(f"{first.characters}*", self._literals[1]):
            self._fixed = first if first.width > 1 and second.width == 1 else second
        before, between, after = map(re.escape, self._literals)
        one, other = (
            f"({field.characters}{{{field.width if field is self._fixed else '1,9'}}})"
            for field in self._fields
        )
        self.regex = re.compile(before + one + between + other + after, re.IGNORECASE)

    def text(self, row: int, position: int) -> str:
        (before, between, after), numbers = self._literals, {"row": row, "position": position}
        one, other = (field.text(numbers[field.axis]) for field in self._fields)
        return before + one + between + other + after

    def axis_text(self, axis: str, number: int) -> str:
        """A row or a position alone."""
        return next(field.text(number) for field in self._fields if field.axis == axis)

    def read(self, text: str) -> dict[str, int] | None:
        """The row and the position, if the text has this form."""
        if not (found := self.regex.fullmatch(text)) or not "".join(found.groups()).isascii():
            return None
        numbers = {field.axis: field.number(found[n]) for n, field in enumerate(self._fields, 1)}
        return {axis: numbers[axis] for axis in ("row", "position")}

    def fault_in(self, rows: int, positions: int) -> str | None:
        """Why it does not tell the places of such a yard apart."""
        if (fixed := self._fixed) and len(most := fixed.text(rows if fixed.axis == "row" else positions)) > (
            fixed.width
        ):
            padding = f", or pad it, as in {{{fixed.axis}:0{len(most)}}}" * (fixed.form != "A")
            return (
                f"{fixed.axis} {most} cannot be told from what is beside it; put a - between the two{padding}"
            )
        return None


def _parts(pattern: str) -> tuple[list[str], list[_Field]]:
    """The two fields, and the text before, between and after them."""
    literals, fields = [""], []
    try:
        for literal, axis, form, conversion in Formatter().parse(pattern.strip()):
            literals[-1] += literal
            if axis is not None:
                fields.append(_Field(axis, f"!{conversion}" if conversion else form or ""))
                literals.append("")
    except ValueError:
        fields = []
    if sorted(field.axis for field in fields) != ["position", "row"]:
        raise ValueError(f"{pattern!r:.60} needs {{row}} and {{position}} once each, {_EXAMPLES}")
    for axis, form in fields:
        if not re.fullmatch("A|0[1-9]|", form):
            raise ValueError(
                f"{form!r:.20} is no form; {{{axis}:02}} pads with zeros, and {{{axis}:A}} counts in letters"
            )
    return literals, fields


def checked_pattern(pattern: str) -> str:
    return PlaceCode(pattern).pattern


@lru_cache
def place_code_of(pattern: str | None) -> PlaceCode | None:
    return None if pattern is None else PlaceCode(pattern)
