"""What a row says of a coil besides its id and its place. An arriving one may have it in the order list."""

from collections.abc import Callable, Collection
from decimal import Decimal
from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.limits import MAX_WEIGHT_T
from .dialect import UNITS
from .header import Layout
from .table import Table

WEIGHTS = ("weight_t", "weight_kg", "weight")
WEIGHT_TOLERANCE_T = 0.051
_SIZES = ("width", "diameter")
_FLAGS = ("floor_only", "no_cover")
NUMBER_COLUMNS = (*WEIGHTS, *_SIZES, "width_mm", "diameter_mm", "due_s")
LAYOUT = Layout((*NUMBER_COLUMNS, *_FLAGS, "due"), (WEIGHTS,))

_LIGHTEST_KG = 100
_SMALLEST_MM = 100


class Measures:
    """A column that only looks like an optional one of ours, and does not read so, stays the user's."""

    def __init__(self, table: Table, clock: Clock, limited: Collection[str]) -> None:
        """`limited` has the measures that the rules need."""
        self.table = table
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

    def of(self, number: int) -> dict[str, Any]:
        table = self.table
        return {
            "weight_t": weight_t(table, number),
            **{
                f"{size}_mm": table.either(
                    number, {c: partial(self._millimetres, c) for c in (f"{size}_mm", size)}, 1
                )
                for size in _SIZES
            },
            **{name: table.read(number, name, table.flag) or False for name in _FLAGS},
            "due_s": table.either(number, self._due, 1.0),
        }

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


def weight_t(table: Table, number: int) -> float | None:
    parsers: dict[str, Callable[[Any], float]] = {name: partial(_tonnes, table, name) for name in WEIGHTS}
    return table.either(number, parsers, WEIGHT_TOLERANCE_T, needed=True)


def _tonnes(table: Table, column: str, cell: object) -> float:
    """Where no unit is stated, only one of tonnes and kilograms gives a weight that a coil can have."""
    figure, unit = table.with_unit(column, cell, "t")
    if unit != "kg" and (
        (tonnes := table.number(figure, lambda t: t <= MAX_WEIGHT_T)) <= MAX_WEIGHT_T or unit
    ):
        return tonnes
    kilograms = table.number(figure, lambda kg: _LIGHTEST_KG <= kg <= 1000 * MAX_WEIGHT_T)
    if 0 < kilograms < _LIGHTEST_KG:
        raise ValueError(f"{kilograms:g} kg is too light for a coil, and looks like tonnes")
    return float(Decimal(repr(kilograms)) / 1000)
