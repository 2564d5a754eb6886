"""What a row says of a coil besides its id and its place. An arriving one may have it in the order list."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from ...vocabulary.clock import Clock
from .companions.dates import join_dates
from .companions.times import join_times
from .companions.units import DIAMETER, TIME, WEIGHT, WIDTH, join_units
from .dialect import unit_of_column
from .header import Layout
from .numbers import without_unit
from .table import Table
from .units import UNITS, converted

WEIGHTS = WEIGHT.columns
WEIGHT_TOLERANCE_T = 0.051
_SIZES = ("width", "diameter")
_FLAGS = ("floor_only", "no_cover")
NUMBER_COLUMNS = (*WEIGHTS, *_SIZES, "width_mm", "diameter_mm", "due_s")
LAYOUT = Layout((*NUMBER_COLUMNS, *_FLAGS, "due"), (WEIGHTS,))


class Measures:
    """A column that only looks like an optional one of ours, and does not read so, stays the user's."""

    def __init__(self, table: Table, clock: Clock, limited: Collection[str]) -> None:
        """`limited` has the measures that the rules need."""
        self.table = table
        self._due: dict[str, Callable[[Any], float]] = {
            "due_s": partial(table.seconds, "due_s"),
            "due": lambda cell: clock.second_of(table.moment(cell)),
        }
        for measure in (WEIGHT, WIDTH, DIAMETER, TIME):
            join_units(table, measure)
        for size in (size for size in _SIZES if f"{size}_mm" not in limited):
            for column in (size, f"{size}_mm"):
                if not all(table.readable(column, partial(self._millimetres, column))):
                    table.keep_as_text(column, f"the {size} is only text, as not all of it is in millimetres")
        if not any(table.readable("due", table.moment)) or not clock.starts_at:
            table.keep_as_text(
                "due", "the due time is only text, as it holds no times or starts_at is not set"
            )
        join_times(table, clock, ["due"])
        join_dates(table, clock, ["due"])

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
        unit = _stated_unit(self.table, column, cell)
        millimetres = self.table.amount(cell, "mm", unit, lambda mm: WIDTH.least <= mm < WIDTH.most)
        if unit is None and millimetres < WIDTH.least:
            raise ValueError(f"{millimetres:g} may be in metres or centimetres; add the unit")
        return millimetres


def weight_t(table: Table, number: int) -> float | None:
    parsers: dict[str, Callable[[Any], float]] = {name: partial(_tonnes, table, name) for name in WEIGHTS}
    return table.either(number, parsers, WEIGHT_TOLERANCE_T, needed=True)


def _tonnes(table: Table, column: str, cell: object) -> float:
    """Where no unit is stated, only one of tonnes and kilograms gives a weight that a coil can have."""
    unit = _stated_unit(table, column, cell)
    if unit is None:
        unit = "t" if table.number(cell, lambda figure: figure <= WEIGHT.most) <= WEIGHT.most else "kg"
    if UNITS.get(unit) == UNITS["t"]:
        return table.amount(cell, "t", unit, lambda tonnes: tonnes <= WEIGHT.most)
    tonnes = table.amount(cell, "t", unit, lambda tonnes: WEIGHT.least <= tonnes <= WEIGHT.most)
    if 0 < tonnes < WEIGHT.least:
        raise ValueError(
            f"{converted(tonnes, 't', unit):g} {unit} is too light for a coil, and looks like tonnes"
        )
    return tonnes


def _stated_unit(table: Table, column: str, cell: object) -> str | None:
    """Return the unit that the cell, else the header, else the column's name gives a figure."""
    return without_unit(cell)[1] or table.units.get(column) or unit_of_column(column)
