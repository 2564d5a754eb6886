"""Writes a list in a form, ours or the user's: with its headers, units, words and decimal mark."""

from collections import UserString
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.instance import Instance
from ...vocabulary.table_notes import UNIT_COLUMN, Column, Form
from ...vocabulary.yard import Place
from .dialect import unit_of_column
from .places import place_cell
from .units import UNITS, converted
from .writing import Rows

_TIMES = ("earliest", "latest", "due", "target")

_FIELDS = {
    **dict.fromkeys(("weight", "weight_kg", "weight_t"), "weight_t"),
    **{column: f"{size}_mm" for size in ("width", "diameter") for column in (size, f"{size}_mm")},
}


def holds(form: Form, instance: Instance, entries: Sequence[Mapping[str, Any]]) -> bool:
    """Whether it has a column for all that these entries of a document say. A clock time is exact enough."""
    names = {column.name or "" for column in form.columns if _can_be_filled(column)}
    held = {_FIELDS.get(name, name) for name in names} | ({"row", "position"} if "place" in names else set())
    return all(
        key in held or (key.endswith("_s") and key.removesuffix("_s") in entry)
        for entry in _as_in(form, instance.clock, entries)
        for key in entry
    )


def rows_in(
    form: Form, instance: Instance, entries: Sequence[Mapping[str, Any]], own: Mapping[str, Sequence[object]]
) -> Rows:
    """`own` has each entry's text in the user's own columns."""
    known, entries = {column.own for column in form.columns}, _as_in(form, instance.clock, entries)
    columns = [*form.columns, *(Column(header, own=header) for header in own if header not in known)]
    cells = [
        own.get(column.own or "", [None] * len(entries))
        if column.name is None
        else [_with_mark(_cell(column.name, column.unit, form, instance, entry), form) for entry in entries]
        for column in columns
    ]
    return [[column.header for column in columns], *zip(*cells, strict=True)]


def by_clock(entry: Mapping[str, Any], clock: Clock, times: Iterable[str] = _TIMES) -> dict[str, Any]:
    """These times as clock times. The seconds stay too only where the clock time is not exact."""
    cells: dict[str, Any] = {key: "yes" if value is True else value for key, value in entry.items()}
    for name in times:
        if (
            clock.starts_at
            and (time_s := cells.get(f"{name}_s")) is not None
            and abs(time_s) < 1e9
            and clock.starts_at.year > 1940
        ):
            cells[name] = clock.moment_at(time_s)
            if clock.second_of(cells[name]) == time_s:
                del cells[f"{name}_s"]
    return cells


def _can_be_filled(column: Column) -> bool:
    """No figure can be written in a unit that has several meanings."""
    return column.unit not in UNITS or UNITS[column.unit].size is not None


def _as_in(form: Form, clock: Clock, entries: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    times = [name for name in _TIMES if any(column.name == name for column in form.columns)]
    return [by_clock(entry, clock, times) for entry in entries]


def _cell(name: str, unit: str | None, form: Form, instance: Instance, entry: Mapping[str, Any]) -> object:
    if name in ("place", "layer"):
        if "row" not in entry:
            return None
        place = Place(entry["row"], entry["position"])
        return place_cell(instance.yard, place) if name == "place" else instance.yard.layer(place)
    if name == UNIT_COLUMN:
        return unit
    field = _FIELDS.get(name, name)
    our_unit = unit_of_column(field)
    if our_unit and entry.get(field) is not None:
        return converted(entry[field], our_unit, unit or unit_of_column(name) or our_unit)
    return form.words.get(entry[name], entry[name]) if name == "kind" else entry.get(name)


def _with_mark(cell: object, form: Form) -> object:
    """Three decimals could be taken for thousands. It is no `str`, which would be disarmed for its minus."""
    if not isinstance(cell, float) or form.delimiter is None:
        return cell
    whole, _, decimals = f"{Decimal(repr(cell)):f}".removesuffix(".0").partition(".")
    return UserString(whole + (form.decimal_mark + decimals + "0" * (len(decimals) == 3) if decimals else ""))
