"""Reads and writes a yard's own names for its places, such as A-03.

A yard describes these *codes* with a *pattern*, such as `{row:A}-{position:02}` or `{row}-{slot}-{layer}`.
The pattern has *fields* in braces, in any order and with any fixed text around them. One is for the row. The
others say where in the row the place is: by its position, its slot and its layer, as `place_table.py` defines
them. After the colon comes a field's *form*: `A` counts in letters, `02` pads to two digits, and no form is a
plain number.
"""

import re
from functools import lru_cache
from string import Formatter, ascii_uppercase
from typing import NamedTuple

from .place_table import FLOOR, default_layer, place_table, position_of_slot, slot_of_position

_AXES = ("row", "position", "slot", "layer")
_EXAMPLES = "such as {row:A}-{position:02} for A-03, or H3-{row:02}-{slot:02}-{layer} for H3-01-03-2"

# The most characters that a field of no fixed width is read with.
_MAX_FIELD_LENGTH = 9


class _Field(NamedTuple):
    """One field of a pattern."""

    axis: str  # One of `_AXES`.
    form: str  # "A" for letters, a zero and a width for padded digits, or "" for plain digits.

    @property
    def has_letters(self) -> bool:
        """Whether the field counts in letters: A to Z, then AA, AB and so on, like a sheet's columns."""
        return self.form == "A"

    @property
    def characters(self) -> str:
        """A regular expression for one character of the field."""
        return "[A-Za-z]" if self.has_letters else "[0-9]"

    @property
    def width(self) -> int:
        """The least number of characters that the field is written with."""
        return int(self.form) if self.form.isdigit() else 1

    def text(self, number: int) -> str:
        """Return a number, from 1, in the field's form."""
        if not self.has_letters:
            return str(number).zfill(self.width)
        leading_number, last_index = divmod(number - 1, len(ascii_uppercase))
        leading_letters = self.text(leading_number) if leading_number else ""
        return leading_letters + ascii_uppercase[last_index]

    def number(self, text: str) -> int:
        """Return the number that a text in the field's form stands for."""
        if not self.has_letters:
            return int(text)
        number = 0
        for letter in text.upper():
            number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
        return number


class PlaceCode:
    """The reader and writer of the codes of one pattern. Get it from `Yard.code`.

    Reading ignores letter case. It also ignores padding where it can, as spreadsheets drop leading zeros.

    Attributes
    ----------
    pattern
        The pattern as the user wrote it.
    axes
        What its fields stand for, in their order: some of "row", "position", "slot" and "layer".
    regex
        Matches a code, and has one group for each field.
    """

    def __init__(self, pattern: str) -> None:
        self.pattern = pattern
        self._literals, self._fields = _parse_pattern(pattern)
        self.axes = tuple(field.axis for field in self._fields)
        self._fixed_width_fields = self._fields_that_need_their_width()

        escaped_literals = [re.escape(literal) for literal in self._literals]
        groups = [self._group(field) for field in self._fields]
        self.regex = re.compile(_interleaved(escaped_literals, groups), re.IGNORECASE)

    def _fields_that_need_their_width(self) -> list[_Field]:
        """Return the fields that must be read with exactly their width.

        The fields of a code such as 01032 run together, and only their widths tell them apart. One field of
        such a run may have any length, as it takes what the others leave.
        """
        runs = [[self._fields[0]]]
        for field, literal_before in zip(self._fields[1:], self._literals[1:-1], strict=True):
            is_alike = field.characters == runs[-1][-1].characters
            if is_alike and re.fullmatch(f"{field.characters}*", literal_before):
                runs[-1].append(field)
            else:
                runs.append([field])

        fixed = []
        for run in runs:
            # A layer never outgrows its width. An unpadded field may, and the first may lose leading zeros.
            candidates = [field for field in run if field.axis != "layer"] or run
            unpadded = [field for field in candidates if field.width == 1]
            of_any_length = (unpadded or candidates)[0]
            fixed += [field for field in run if field is not of_any_length]
        return fixed

    def _group(self, field: _Field) -> str:
        """Return the group of the regular expression that matches a field."""
        lengths = str(field.width) if field in self._fixed_width_fields else f"1,{_MAX_FIELD_LENGTH}"
        return "(" + field.characters + "{" + lengths + "})"

    def text(self, row: int, position: int, layer: int | None = None) -> str:
        """Return the code of a place."""
        layer = layer or default_layer(position)
        numbers = {
            "row": row,
            "position": position,
            "slot": slot_of_position(position, layer),
            "layer": layer,
        }
        return _interleaved(self._literals, [field.text(numbers[field.axis]) for field in self._fields])

    def axis_text(self, axis: str, number: int) -> str:
        """Return a row, position, slot or layer alone, as the codes write it, or in digits if they do not."""
        fields = (field for field in self._fields if field.axis == axis)
        return next(fields, _Field(axis, "")).text(number)

    def read(self, text: str) -> dict[str, int] | None:
        """Return the arguments of the `Place` that a code names, or None if it does not fit the pattern.

        They are "row" and "position", and "layer" unless the position implies it. No place need be there.
        """
        found = self.regex.fullmatch(text)
        # Where case is ignored, [A-Za-z] also matches a few letters outside ASCII, such as the Kelvin sign.
        if not found or not "".join(found.groups()).isascii():
            return None

        numbers = {}
        for field, field_text in zip(self._fields, found.groups(), strict=True):
            numbers[field.axis] = field.number(field_text)
        return _coordinates_from(numbers)

    def fault_in(self, rows: int, positions: int, layers: int) -> str | None:
        """Return why the codes cannot tell the places of a yard of this size apart, or None if they can."""
        # Any two of position, slot and layer fix a place. One alone does so only in a low yard.
        layer_count = place_table(rows, positions, layers).layer_count
        axes_in_row = set(self.axes) - {"row"}
        if axes_in_row == {"slot"} and layer_count > 1:
            return f"every layer has a slot 1, so {self.pattern!r:.60} needs {{layer}} too"
        if axes_in_row == {"position"} and layer_count > 2:
            return f"layers 1 and 3 share their positions, so {self.pattern!r:.60} needs {{layer}} too"

        last_slot = slot_of_position(positions, FLOOR)
        largest = {"row": rows, "position": positions, "slot": last_slot, "layer": layer_count}
        for field in self._fixed_width_fields:
            longest = field.text(largest[field.axis])
            if len(longest) > field.width:
                return _too_wide_fault(field, longest)
        return None


def _too_wide_fault(field: _Field, longest: str) -> str:
    """Return the fault of a field of fixed width whose largest value, `longest`, does not fit it."""
    fault = f"{field.axis} {longest} cannot be told from what is beside it; put a - between the two"
    if not field.has_letters:
        fault += f", or pad it, as in {{{field.axis}:0{len(longest)}}}"
    return fault


def _interleaved(literals: list[str], field_texts: list[str]) -> str:
    """Join a pattern's fixed texts, with a field's text between each two."""
    text = literals[0]
    for field_text, literal in zip(field_texts, literals[1:], strict=True):
        text += field_text + literal
    return text


def _coordinates_from(numbers: dict[str, int]) -> dict[str, int] | None:
    """Return the arguments of a `Place` from a code's numbers by axis, or None if these contradict."""
    position = numbers.get("position")
    slot = numbers.get("slot")
    layer = numbers.get("layer")

    if slot is not None and position is not None:
        implied_layer = FLOOR + position - position_of_slot(slot, FLOOR)  # Each layer shifts by one position.
        if layer not in (None, implied_layer):
            return None
        layer = implied_layer
    elif slot is not None:
        position = position_of_slot(slot, FLOOR if layer is None else layer)
    assert position is not None  # Every pattern has a position or a slot.

    coordinates = {"row": numbers["row"], "position": position}
    if layer is not None and layer != default_layer(position):
        coordinates["layer"] = layer
    return coordinates


def _parse_pattern(pattern: str) -> tuple[list[str], list[_Field]]:
    """Return the fixed texts before, between and after a pattern's fields, and the fields."""
    literals = [""]
    fields = []
    try:
        for literal, axis, form, conversion in Formatter().parse(pattern.strip()):
            literals[-1] += literal
            if axis is not None:
                if conversion:  # Python allows {row!r}. Keep it as the form, which is refused below.
                    form = f"!{conversion}"
                fields.append(_Field(axis, form or ""))
                literals.append("")
    except ValueError:  # The braces do not match.
        fields = []

    axes = {field.axis for field in fields}
    are_known_and_distinct = axes <= set(_AXES) and len(axes) == len(fields)
    if not (are_known_and_distinct and "row" in axes and axes & {"position", "slot"}):
        raise ValueError(
            f"{pattern!r:.60} needs {{row}} and {{position}} once each, or {{row}}, {{slot}} and {{layer}}, "
            f"{_EXAMPLES}"
        )
    for axis, form in fields:
        if form and not re.fullmatch("A|0[1-9]", form):
            raise ValueError(
                f"{form!r:.20} is no form; {{{axis}:02}} pads with zeros, and {{{axis}:A}} counts in letters"
            )
    return literals, fields


def checked_pattern(pattern: str) -> str:
    """Return a pattern unchanged, or raise a `ValueError` that says what is wrong with it."""
    _parse_pattern(pattern)
    return pattern


@lru_cache
def place_code_of(pattern: str | None) -> PlaceCode | None:
    """Return the `PlaceCode` of a pattern, or None without one. Yards with the same pattern share it."""
    return None if pattern is None else PlaceCode(pattern)
