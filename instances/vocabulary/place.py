"""`Place`, which names one point, and `Block`, which names a box of places.

Both are plain coordinates, and know no yard. Ask a `Yard` whether it has a place there.
"""

from dataclasses import dataclass
from functools import total_ordering
from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator, with_config

from .limits import MAX_COORDINATE, MAX_LAYERS
from .place_table import default_layer
from .values import WHOLE, Integer, Value, omitted_if_default

Coordinate = Annotated[Integer, Field(ge=-MAX_COORDINATE, le=MAX_COORDINATE), WHOLE]
Layer = Annotated[Integer, Field(ge=1, le=MAX_LAYERS), WHOLE]


@with_config(ConfigDict(extra="forbid", revalidate_instances="always"))
@total_ordering
@dataclass(frozen=True, slots=True)
class Place:
    """A place in the yard, or a point outside it such as the input.

    Parameters
    ----------
    row : int
        From 1 in the grid.
    position : int
        From 1 in the grid.
    layer : int, optional
        Without it, an odd position is on the floor, which is layer 1, and an even one is on layer 2. So only
        layer 3 needs it, and the attribute is None on the other two. `Yard.layer` gives any point's layer.
    """

    row: Coordinate
    position: Coordinate
    layer: Annotated[Layer | None, Field(exclude_if=lambda layer: layer is None)] = None

    def __post_init__(self) -> None:
        """Drop a layer that the position implies, so that the two ways to write a place are equal."""
        if self.layer is not None and self.layer == default_layer(self.position):
            object.__setattr__(self, "layer", None)  # A plain assignment fails in a frozen class.

    def __hash__(self) -> int:
        # The hash of None differs from one process to the next, and so would the order of a set of places.
        return hash((self.row, self.position))

    def __lt__(self, other: "Place") -> bool:
        if not isinstance(other, Place):
            return NotImplemented
        return (self.row, self.position, self.layer or 0) < (other.row, other.position, other.layer or 0)

    def __repr__(self) -> str:
        layer = "" if self.layer is None else f", layer={self.layer!r}"
        return f"Place(row={self.row!r}, position={self.position!r}{layer})"

    def __str__(self) -> str:
        layer = "" if self.layer is None else f", layer {self.layer}"
        return f"row {self.row}, position {self.position}{layer}"


class Block(Value):
    """All places within a range of rows, a range of positions and a range of layers.

    Each range includes both its ends. Where an end is left out, the block reaches to the edge of the yard.

    Parameters
    ----------
    first_row, last_row : int, optional
        The range of rows.
    first_position, last_position : int, optional
        The range of positions.
    first_layer, last_layer : int, optional
        The range of layers. The floor is layer 1.
    """

    first_row: Coordinate | None = omitted_if_default(None)
    last_row: Coordinate | None = omitted_if_default(None)
    first_position: Coordinate | None = omitted_if_default(None)
    last_position: Coordinate | None = omitted_if_default(None)
    first_layer: Layer | None = omitted_if_default(None)
    last_layer: Layer | None = omitted_if_default(None)

    @model_validator(mode="after")
    def _check_ranges_run_upward(self) -> Self:
        for axis in ("row", "position", "layer"):
            first = getattr(self, f"first_{axis}")
            last = getattr(self, f"last_{axis}")
            if first is not None and last is not None and first > last:
                raise ValueError(f"first_{axis} {first} is above last_{axis} {last}; swap the two")
        return self

    def range_of(self, axis: str, count: int) -> range:
        """Return the block's part of the rows, positions or layers from 1 to `count`.

        `axis` is "row", "position" or "layer".
        """
        first: int | None = getattr(self, f"first_{axis}")
        last: int | None = getattr(self, f"last_{axis}")
        start = 1 if first is None else max(first, 1)
        end = count if last is None else min(last, count)
        return range(start, end + 1)

    def __str__(self) -> str:
        """Return a text such as "rows 5 to 6, positions up to 9"."""
        parts = []
        for axis in ("row", "position", "layer"):
            first = getattr(self, f"first_{axis}")
            last = getattr(self, f"last_{axis}")
            if first is not None or last is not None:
                parts.append(_range_text(axis, first, last))
        return ", ".join(parts) or "the whole yard"


def _range_text(axis: str, first: int | None, last: int | None) -> str:
    if first is None:
        return f"{axis}s up to {last}"
    if last is None:
        return f"{axis}s from {first}"
    if first == last:
        return f"{axis} {first}"
    return f"{axis}s {first} to {last}"
