"""Reads a column of layers, in the stock list or a work list, and joins each to its position or slot.

A layer is a number such as 3 or "3. Lage", or a word such as "floor". Some lists count their layers from 0.
With three layers, "top" may mean layer 3 or any layer above the floor, so a cell has one or two *readings*.
"""

import re
from collections.abc import Iterable

from ...vocabulary.limits import MAX_LAYERS
from ...vocabulary.place import Place
from ...vocabulary.place_table import FLOOR, default_layer, position_of_slot
from ...vocabulary.summary import counted
from ...vocabulary.yard import Yard
from .cells import CellReader
from .places import Point
from .sheet import normalize

_MIDDLE_WORDS = ("middle", "mid", "mitte", "mittel", "mittlere")
_TOP_WORDS = ("top", "upper", "oben", "obere", "oberste")
_LAYER_BY_WORD = {
    **dict.fromkeys(("floor", "ground", "bottom", "lower", "unten", "untere", "unterste", "boden"), FLOOR),
    **dict.fromkeys(("first", "1st", "erste", "i"), FLOOR),
    **dict.fromkeys(("second", "2nd", "zweite", "ii", *_MIDDLE_WORDS), FLOOR + 1),
    **dict.fromkeys(("third", "3rd", "dritte", "iii"), FLOOR + 2),
}
# A normalized cell, such as "3_lage", "l3", "03" or "3_0". The group is the part that says which layer.
_CELL = re.compile(
    r"(?:(?:layer|level|tier|lage|ebene|l(?=_?\d))_?)?0?(.+?)(?:_0+|_?(?:layer|level|tier|lage|ebene))?"
)


def fits(position: int, layer: int) -> bool:
    """Return whether a layer has positions like this one, in a row that is long enough."""
    return default_layer(position) == default_layer(layer)  # Layer L begins at position L.


def with_possible_layer(yard: Yard, point: Place) -> Place:
    """Return a point in the form of `Yard.canonical`, or raise ValueError if it cannot have its layer."""
    point = yard.canonical(point)
    if point.layer is not None and not yard.contains(point):
        raise ValueError(yard.why_no_place(point))
    return point


class LayerReader:
    """A reader for the cells of layers in one table. Its methods raise ValueError for a wrong cell.

    `layers` is the yard's number of layers. `cells` are all cells that give the layer of a place, from which
    we learn how the list counts.
    """

    def __init__(self, reader: CellReader, layers: int, cells: Iterable[object]) -> None:
        self._reader = reader
        self._layers = layers
        words = {self._word(cell) for cell in cells}
        self._floor_number = 0 if "0" in words else FLOOR
        self._has_middle = not words.isdisjoint(_MIDDLE_WORDS)

    def readings(self, cell: object) -> list[int]:
        """Return the layers that a cell may mean, from the lowest."""
        word = self._word(cell)
        if word in _TOP_WORDS:
            if self._has_middle:
                return [MAX_LAYERS]
            return [FLOOR + 1, MAX_LAYERS] if self._layers == MAX_LAYERS else [FLOOR + 1]
        if word in _LAYER_BY_WORD:
            return [_LAYER_BY_WORD[word]]
        for layer in range(FLOOR, MAX_LAYERS + 1):
            if word == str(layer - FLOOR + self._floor_number):
                return [layer]
        floor = f"{self._floor_number} is the floor"
        raise ValueError(
            f"{self._reader.shown(cell)!r:.60} is no layer; {floor}, and the yard has"
            f" {counted(self._layers, 'layer')}"
        )

    def at_position(self, point: Point, cell: object) -> Point:
        """Return a point with the layer in a cell, which must fit its position and any layer that it has."""
        text = self._reader.shown(cell)
        position = point["position"]
        readings = self.readings(cell)
        if "layer" in point:
            if point["layer"] not in readings:
                raise ValueError(f"says {text}, but the place beside it is on layer {point['layer']}")
            return point
        for layer in readings:
            if fits(position, layer):
                return point | {"layer": layer}
        raise ValueError(f"says {text}, but {self._where_is(position)}")

    def at_slot(self, slot: int, cell: object) -> Point:
        """Return the position and the layer of a slot on the layer in a cell."""
        layer, *others = self.readings(cell)
        if others:
            raise ValueError(
                f"{self._reader.shown(cell)!r:.60} may be layer 2 or 3; write the layer's number"
            )
        return {"position": position_of_slot(slot, layer), "layer": layer}

    def _where_is(self, position: int) -> str:
        """Return the sentences that say on which layer a position is, and why."""
        has_third_layer = self._layers == MAX_LAYERS
        if not fits(position, FLOOR):
            height = f"on layer {default_layer(position)}"
        elif has_third_layer:
            height = f"on the floor or on layer {MAX_LAYERS}"
        else:
            height = "on the floor"
        upper_layers = "and the n-th on top is 2n"
        if has_third_layer:
            upper_layers = "that of layer 2 is 2n, and that of layer 3 is 2n + 1"
        return (
            f"position {position} is {height}. A row's positions count all layers: 1, 3, 5 are the floor, and"
            f" 2 rests on 1 and 3. So the n-th place of the floor is 2n - 1, {upper_layers}"
        )

    def _word(self, cell: object) -> str:
        text = self._reader.shown(cell)
        found = _CELL.fullmatch(normalize(text))
        is_negative = text.startswith("-")  # Normalizing drops the sign.
        return found[1] if found and not is_negative else text
