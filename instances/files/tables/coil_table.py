"""The stock list."""

import re
from collections.abc import Callable, Collection
from decimal import Decimal
from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.coil import Coil
from ...vocabulary.limits import MAX_WEIGHT_T
from .dialect import UNITS
from .header import Layout, lack_of
from .places import is_place, parse_place
from .sheet import heading
from .table import Table

_WEIGHTS = ("weight_t", "weight_kg", "weight")
_SIZES = ("width", "diameter")
_FLAGS = ("floor_only", "no_cover")
NUMBER_COLUMNS = (*_WEIGHTS, "row", "position", *_SIZES, "width_mm", "diameter_mm", "due_s")
LAYOUT = Layout(("id", *NUMBER_COLUMNS, "place", "layer", *_FLAGS, "due"), (("id",), _WEIGHTS))

_FIGURE = re.compile(r"[0-9]+(\.0+)?")
_LIGHTEST_KG = 100
_SMALLEST_MM = 100
_LAYERS = {
    **dict.fromkeys(("1", "floor", "bottom", "lower", "unten", "boden"), 1),
    **dict.fromkeys(("2", "top", "upper", "oben"), 2),
    "0": 0,
}


class CoilTable:
    """A column that only looks like an optional one of ours, and does not read so, stays the user's."""

    def __init__(self, table: Table, ordered: Collection[str]) -> None:
        self.table = table
        one_cell = "row" not in table.columns and (
            "position" not in table.columns or any(is_place(str(x)) for x in table.cells("place"))
        )
        table.disown(*(("position",) if one_cell or table.is_sure("place") else ("place",)))
        sums = self._rows_of_sums()
        table.settle(
            lambda n: table.shown(table.cell(n, "id")) in ordered or (self._has_place(n) and n not in sums)
        )

    def has_places(self, arriving: Collection[str]) -> bool:
        """Only a list of arriving coils can do without. Any other then has one fault, not one a coil."""
        table = self.table
        lacking = [name for name in ("row", "position") if name not in table.columns]
        if not lacking or "place" in table.columns:
            return True
        if all(table.shown(table.cell(n, "id")) in arriving for n in table.filled()):
            return True
        names = ["place", "row and position"] if len(lacking) == 2 else lacking
        table.faults.append(f"{table.sheet.source}: {lack_of(names, table.header)}")
        table.disown("row", "position")
        return False

    def coils(self, clock: Clock, limited: Collection[str]) -> dict[int, dict[str, Any]]:
        """By row number. `limited` has the measures that the rules need."""
        table = self.table
        self._due: dict[str, Callable[[Any], float]] = {
            "due_s": partial(table.seconds, "due_s"),
            "due": lambda cell: clock.second_of(table.moment(cell)),
        }
        for size in (size for size in _SIZES if f"{size}_mm" not in limited):
            for column in (size, f"{size}_mm"):
                if not all(table.readable(column, partial(self._millimetres, column))):
                    table.keep_as_text(column, f"the {size} is only text, as not all of it is in millimetres")
        if not any(table.readable("due", table.moment)) or not clock.starts_at:
            table.keep_as_text(
                "due", "the due time is only text, as it holds no times or starts_at is not set"
            )
        if not any(table.readable("layer", self._layer)):
            table.keep_as_text("layer", "the layer is only text, as it names neither 1 nor 2")
        self._floor = 0 if any(heading(table.shown(cell)) == "0" for cell in self._layers_of_stock()) else 1
        return {number: table.entry(number, Coil, self._coil) for number in table.filled()}

    def _has_place(self, number: int) -> bool:
        table = self.table
        place = (
            table.cell(number, "place")
            or f"{table.shown(table.cell(number, 'row'))}-{table.shown(table.cell(number, 'position'))}"
        )
        return is_place(str(place))

    def _rows_of_sums(self) -> set[int]:
        """A line of totals may add up the rows and the positions too, and then seems to have a place."""
        return self._sums_in("row") & self._sums_in("position")

    def _sums_in(self, column: str) -> set[int]:
        """The lines whose figure in a column is the sum of all the others there."""
        texts = {number: self.table.shown(self.table.cell(number, column)) for number in self.table.numbers}
        figures = {number: float(text) for number, text in texts.items() if _FIGURE.fullmatch(text)}
        total = sum(figures.values())
        return {number for number, figure in figures.items() if figure == total - figure}

    def _layers_of_stock(self) -> list[Any]:
        return [self.table.cell(number, "layer") for number in self.table.numbers if self._has_place(number)]

    def _coil(self, number: int) -> dict[str, Any]:
        table = self.table
        coil = {
            "id": table.read(number, "id", table.text, needed=True),
            "weight_t": table.either(
                number, {name: partial(self._tonnes, name) for name in _WEIGHTS}, 0.051, needed=True
            ),
            "row": table.read(number, "row", table.number),
            "position": table.read(number, "position", table.number),
            **(table.read(number, "place", lambda cell: parse_place(table.text(cell))) or {}),
            **{
                f"{size}_mm": table.either(
                    number, {c: partial(self._millimetres, c) for c in (f"{size}_mm", size)}, 1
                )
                for size in _SIZES
            },
            **{name: table.read(number, name, table.flag) or False for name in _FLAGS},
            "due_s": table.either(number, self._due, 1.0),
        }
        if isinstance(position := coil["position"], int | float):
            table.read(number, "layer", partial(self._check_layer, position))
        return coil

    def _tonnes(self, column: str, cell: object) -> float:
        """Where no unit is stated, only one of tonnes and kilograms gives a weight that a coil can have."""
        figure, unit = self.table.with_unit(column, cell, "t")
        if unit is None:
            unit = (
                "t"
                if self.table.number(figure, lambda tonnes: tonnes <= MAX_WEIGHT_T) <= MAX_WEIGHT_T
                else "kg"
            )
        if unit != "kg":
            return self.table.number(figure, lambda tonnes: tonnes <= MAX_WEIGHT_T)
        kilograms = self.table.number(figure, lambda kg: _LIGHTEST_KG <= kg <= 1000 * MAX_WEIGHT_T)
        if 0 < kilograms < _LIGHTEST_KG:
            raise ValueError(f"{kilograms:g} kg is too light for a coil, and looks like tonnes")
        return float(Decimal(repr(kilograms)) / 1000)

    def _millimetres(self, column: str, cell: object) -> float:
        figure, unit = self.table.with_unit(column, cell, "mm")
        factor = Decimal(repr(UNITS[unit or "mm"][1]))
        millimetres = float(
            factor
            * Decimal(repr(self.table.number(figure, lambda x: _SMALLEST_MM <= x * float(factor) < 10_000)))
        )
        if unit is None and millimetres < _SMALLEST_MM:
            raise ValueError(f"{millimetres:g} may be in metres or centimetres; add the unit")
        return millimetres

    def _layer(self, cell: object) -> int:
        if (word := heading(self.table.shown(cell))) not in _LAYERS:
            raise ValueError(f"{self.table.shown(cell)!r:.60} is no layer; there are 1, the floor, and 2")
        return _LAYERS[word]

    def _check_layer(self, position: float, cell: object) -> None:
        layer = self._layer(cell) + (1 - self._floor) * self.table.shown(cell).isdigit()
        if layer != 2 - position % 2:
            raise ValueError(
                f"says {self.table.shown(cell)}, but position {position:g} is"
                f" {'on the floor' if position % 2 else 'on layer 2'}. A row's positions count both layers:"
                " 1, 3, 5 are the floor, and 2 rests on 1 and 3. So the n-th place of the floor is 2n - 1,"
                " and the n-th on top is 2n"
            )
