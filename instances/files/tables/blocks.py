"""Reads and writes the places and blocks of the settings `yard.closed` and `yard.zones`.

A list has its entries between semicolons. An entry takes one of these forms:

    2-1                                a place, in any form that `places.py` reads
    5-1 to 6-9                         two *corners*, and all places between them on all layers
    5-1 to 6-9, layer 3                the same on some layers
    rows 5 to 6, positions from 9      *ranges* of rows, positions or slots, and layers, each optional

We call what an entry describes a *box*. It is like a `Block`, but may have a range of slots in place of the
positions. Each layer's slots lie at other positions, so such a box becomes one block for each layer.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ...vocabulary.limits import MAX_LAYERS, MAX_PLACES
from ...vocabulary.place import Block
from ...vocabulary.place_table import FLOOR, position_of_slot, slot_of_position
from ...vocabulary.yard import DEFAULT_LAYERS
from .places import PlaceReader, Point, coordinates_of, entries_of, refuse_date

Entry = dict[str, int]  # A place or a block, with the keys that it has in JSON.


class _Range(NamedTuple):
    """Some rows, positions, slots or layers, including both ends. An end that is None is open."""

    first: int | None = None
    last: int | None = None


_Box = dict[str, _Range]  # By axis: "row", "position" or "slot", and "layer". A missing axis is not limited.

_WORDS_BY_AXIS = {
    "row": "rows|row|reihen|reihe",
    "position": r"positions|positionen|position|pos\.?|plätze|platz",
    "slot": "slots|slot",
    "layer": "layers|layer|levels|level|lagen|lage|ebenen|ebene",
}
_AXIS = "|".join(f"(?P<{axis}>{words})" for axis, words in _WORDS_BY_AXIS.items())
_END = r"(?:-?\d+|\b[a-z]{1,3}\b)"  # One end of a range: a number, or letters as in the yard's code.
_TO = r"\s*(?:\.\.|to|bis|[-–])\s*"
# One range, with what sets it apart from the next.
_RANGE = re.compile(
    rf"(?:{_AXIS})\s*(?:"
    rf"(?:up\s+to|to|bis)\s+(?P<only_last>{_END})"
    rf"|(?:(?:from|von)\s+)?(?P<first>{_END}){_TO}(?P<last>{_END})"
    rf"|(?:from|ab)\s+(?P<only_first>{_END})"
    rf"|(?P<both>{_END})"
    r")(?:[,\s]+|$)",
    re.IGNORECASE,
)
_WHOLE_YARD = (str(Block()), "whole yard", "all")
_LONGEST_ZONE_NAME = 200  # In characters, for a name that stands before its blocks in one cell.


def block_text(block: Block, places: PlaceReader) -> str:
    """Return a block as ranges, in a form that cannot be taken for a single place."""
    text = str(block)
    if places.read(text):
        return text.replace(f"row {block.first_row}", f"rows {block.first_row} to {block.last_row}")
    return text


def block_of_one(point: Point) -> Entry:
    """Return the block that holds only this place."""
    row, position, layer = coordinates_of(point)
    return _block(
        {"row": _span(row, row), "position": _span(position, position), "layer": _span(layer, layer)}
    )


class BlockReader:
    """A reader for lists of places and blocks. Its methods raise ValueError for a text that is none."""

    def __init__(self, places: PlaceReader) -> None:
        self._places = places
        corner = places.regex
        if places.short_code:
            corner += f"|{places.short_code.regex.pattern}"
        # A place or two corners, with what sets them apart from the next.
        self._corners = re.compile(
            rf"(?P<first>{corner})(?:\s*(?:\.\.|to|bis)\s*(?P<last>{corner}))?(?:[;,\s]+|$|(?<=\s))",
            re.IGNORECASE,
        )

    def closed(self, text: str) -> list[Entry]:
        """Return the places and the blocks of a list of closed places."""
        # The paper's yard has exactly one place at each position. There, two corners stand for single places,
        # since users' programs may count on `closed` holding nothing else.
        is_papers_yard = self._places.layers == DEFAULT_LAYERS and self._places.positions % 2 == 1
        entries: list[Entry] = []
        for part in self._parts(text):
            if isinstance(part, dict):
                entries += self._blocks(part)
            elif not part["last"] and self._places.read(part["first"]):
                entries.append(self._places.parse(part["first"]))
            else:
                box = self._box_between(part)
                if is_papers_yard and box.keys() == {"row", "position"}:
                    entries += _places_in(box, room=MAX_PLACES - len(entries))
                else:
                    entries += self._blocks(box)
        return entries

    def zone(self, text: str) -> list[Entry]:
        """Return the blocks of one zone. A single place is a block of its own."""
        blocks: list[Entry] = []
        for part in self._parts(text):
            if isinstance(part, dict):
                blocks += self._blocks(part)
            elif not part["last"] and self._places.read(part["first"]):
                blocks.append(block_of_one(self._existing_place(part["first"])))
            else:
                blocks += self._blocks(self._box_between(part))
        return blocks

    def zones(self, text: str) -> Iterator[tuple[str, list[Entry]]]:
        """Yield the name and the blocks of each entry of a text like "cooling 5-1 to 6-9; door 8-1 to 8-5".

        An entry without a name belongs to the zone before it.
        """
        name = None
        for entry in entries_of(text):
            blocks_text = entry
            if not self._parts_of_entry(entry):
                name, blocks_text = self._split_off_name(entry)
            if name is None:
                raise ValueError(
                    f"{entry!r:.60} is not a zone such as cooling: {self._example()}. A name may also stand"
                    " in the key, as in yard.zones.cooling"
                )
            yield name, self.zone(blocks_text)

    def _split_off_name(self, entry: str) -> tuple[str | None, str]:
        """Return the name with which an entry begins, or None if that is unclear, and the rest."""
        start = entry[:_LONGEST_ZONE_NAME]
        gaps = [*re.finditer(r"\s*[:=]\s*", start), *re.finditer(r"\s+", start)]
        for gap in gaps:
            name = entry[: gap.start()]
            rest = entry[gap.end() :]
            if name and self._parts_of_entry(rest):
                # A slip in the first block, or a missing semicolon, would make that block part of the name.
                holds_a_range = re.search(rf"[,:=]|\s(?:{_AXIS})\s*\d", name, re.IGNORECASE)
                is_unclear = holds_a_range or self._places.holds_a_place(name)
                return None if is_unclear else name, rest
        return None, entry

    # Splitting a text into boxes, and into matches of a place or of two corners.

    def _parts(self, text: str) -> list[_Box | re.Match[str]]:
        """Return the parts of a whole list."""
        parts: list[_Box | re.Match[str]] = [*self._only_corners(text)]  # A code may have a semicolon in it.
        if parts:
            return parts
        for entry in entries_of(text):
            parts_of_entry = self._parts_of_entry(entry)
            if not parts_of_entry:
                refuse_date(entry)
                singles = f"{self._places.example(2, 1)}; {self._places.example(2, 3)}"
                raise ValueError(
                    f"{entry!r:.60} is not a list of places such as {singles}; {self._example()}, nor a block"
                    " such as rows 5 to 6, positions from 9, layer 2"
                )
            parts += parts_of_entry
        return parts

    def _parts_of_entry(self, entry: str) -> list[_Box | re.Match[str]]:
        """Return the parts between two semicolons, or none if they cannot be read.

        Commas or spaces may stand between places. Ranges stand alone, or it would be unclear which belong
        together.
        """
        only_corners = self._only_corners(entry)
        if only_corners:
            return [*only_corners]
        if entry.lower() in _WHOLE_YARD:
            return [{}]
        ranges = self._ranges(entry)
        if ranges:
            return [ranges]

        corners = self._corners.match(entry)
        ranges = self._ranges(entry[corners.end() :]) if corners else {}
        if not corners or ranges.keys() != {"layer"}:
            return []
        box = self._box_between(corners)
        if "layer" in box:
            raise ValueError(f"{entry!r:.60} gives its layers twice; leave out one of the two")
        return [box | ranges]

    def _only_corners(self, text: str) -> list[re.Match[str]]:
        """Return a match for each place or pair of corners, or none if the text has anything else."""
        matches = []
        offset = 0
        while offset < len(text):
            found = self._corners.match(text, offset)
            if not found:
                return []
            matches.append(found)
            offset = found.end()
        return matches

    def _ranges(self, text: str) -> _Box:
        """Return the box of a text such as "rows 5 to 6, layer 3", or an empty one for any other text."""
        box: _Box = {}
        offset = 0
        while offset < len(text):
            found = _RANGE.match(text, offset)
            if not found:
                return {}
            axis = next(axis for axis in _WORDS_BY_AXIS if found[axis])
            if axis in box:
                return {}
            first = self._number(axis, found["first"] or found["only_first"] or found["both"])
            last = self._number(axis, found["last"] or found["only_last"] or found["both"])
            box[axis] = _Range(first, last) if first is None or last is None else _span(first, last)
            offset = found.end()
        return {} if {"position", "slot"} <= box.keys() else box

    def _number(self, axis: str, text: str | None) -> int | None:
        """Return one end of a range, which may be in letters if the yard's code has them for this axis."""
        if text is None:
            return None
        if not text.isalpha():
            return int(text)
        places = self._places
        count = {"row": places.rows, "layer": places.layers}.get(axis, places.positions)
        for number in range(1, count + 1):
            if places.code and places.code.axis_text(axis, number) == text.upper():
                return number
        raise ValueError(f"the yard has no {axis} {text!r}")

    def _box_between(self, corners: re.Match[str]) -> _Box:
        """Return the box that two corners span. If they state their layers, it has only those layers."""
        first = self._corner(corners["first"])
        last = self._corner(corners["last"] or corners["first"])
        if first.keys() != last.keys():
            raise ValueError(
                f"{corners[0].strip(' ,;')!r:.60} has corners of two forms; write both alike, and give the"
                " layer for both or for neither"
            )
        return {axis: _span(first[axis], last[axis]) for axis in first}

    def _corner(self, text: str) -> dict[str, int]:
        """Return what a corner states, by axis. It has a slot if its text has one, and else a position."""
        places = self._places
        on_the_floor = places.short_code.read(text) if places.short_code and not places.read(text) else None
        point = on_the_floor or places.parse(text)
        if not places.contains(point):
            raise ValueError(f"the corner {text.strip()!r:.60} is outside the yard")

        code = places.code
        is_code_with_slot = code and "position" not in code.axes and code.read(text)
        if on_the_floor or is_code_with_slot or "slot" in text.lower():
            point["slot"] = slot_of_position(point.pop("position"), point.get("layer", FLOOR))
        return point

    def _existing_place(self, text: str) -> Point:
        """Return the place that a text names. A block without a place would go unnoticed in a zone."""
        point = self._places.parse(text)
        if not self._places.is_place(point):
            raise ValueError(f"{text.strip()!r:.60} is no place of this yard")
        return point

    def _blocks(self, box: _Box) -> list[Entry]:
        """Return the blocks that take in the places of a box."""
        layers = box.get("layer", _Range())
        for end in layers:
            if end is not None and not FLOOR <= end <= MAX_LAYERS:
                raise ValueError(f"{end} is no layer; layers count from {FLOOR}, the floor, to {MAX_LAYERS}")
        if "slot" not in box:
            return [_block(box)]

        lowest = layers.first or FLOOR
        highest = layers.last or max(lowest, self._places.layers)
        blocks: list[Entry] = []
        for layer in range(lowest, highest + 1):
            first, last = (None if slot is None else position_of_slot(slot, layer) for slot in box["slot"])
            # An upper layer has fewer slots, and may have none of these.
            if not blocks or first is None or first <= self._places.positions:
                ranges = {"position": _Range(first, last), "layer": _Range(layer, layer)}
                blocks.append(_block(box | ranges))
        return blocks

    def _example(self) -> str:
        return f"{self._places.example(5, 1)} to {self._places.example(5, 9)}"


def _span(one_end: int, other_end: int) -> _Range:
    """Return the range between two ends, whichever is the larger."""
    return _Range(min(one_end, other_end), max(one_end, other_end))


def _block(box: _Box) -> Entry:
    """Return the block with a box's rows, positions and layers."""
    block = {}
    for axis in ("row", "position", "layer"):
        first, last = box.get(axis, _Range())
        if first is not None:
            block[f"first_{axis}"] = first
        if last is not None:
            block[f"last_{axis}"] = last
    return block


def _places_in(box: _Box, room: int) -> list[Entry]:
    """Return a point for each row and position between two corners, unless they are more than `room`."""
    block = _block(box)
    rows = range(block["first_row"], block["last_row"] + 1)
    positions = range(block["first_position"], block["last_position"] + 1)
    if len(rows) * len(positions) > room:
        raise ValueError(f"has more places than the limit of {MAX_PLACES:,}")
    return [{"row": row, "position": position} for row in rows for position in positions]
