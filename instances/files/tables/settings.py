"""The settings sheet: one row for each key, such as yard.rows."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from datetime import date, datetime, time
from typing import Any

from ...vocabulary.clock import Clock, checked_zone
from ...vocabulary.crane import Crane, Energy
from ...vocabulary.errors import unknown
from ...vocabulary.instance import Instance
from ...vocabulary.moments import Moment
from ...vocabulary.objective import Minimize, parse_weights
from ...vocabulary.place_code import checked_pattern
from ...vocabulary.rules import Outlook, Rules, Stacking
from ...vocabulary.table_notes import TableNotes
from ...vocabulary.values import Value
from ...vocabulary.yard import Yard
from ..json_format import as_document, parse_json
from .break_times import break_text, parse_breaks
from .companions.units import holds_units, is_headed_as_units
from .dialect import COLUMNS, KINDS, Dialect
from .header import Layout
from .numbers import possible_numbers, without_unit
from .places import Places, Point, place_cell, place_text
from .sheet import Sheet, WithUnit, heading
from .table import Table
from .units import quantity_of, unit_word

HEADER = ("key", "value")
LAYOUT = Layout(HEADER, (("key",), ("value",)))

# Other cells are read by these.
CHECKS: dict[str, Callable[[str], str]] = {"time_zone": checked_zone, "yard.place_code": checked_pattern}
BASICS = ("starts_at", *CHECKS, "yard.rows", "yard.positions")

_TEXT_KEYS = ("format", "name", "family", "starts_at", *CHECKS, "meta")
_POINTS = ("yard.input", "yard.output", "crane.start", "crane.end")
_LISTS = ("yard.closed", "crane.breaks")  # Each may take several rows.
_SECTIONS: dict[str, type[Value]] = {
    "yard": Yard,
    "crane": Crane,
    "energy": Energy,
    "rules": Rules,
    "rules.stacking": Stacking,
    "outlook": Outlook,
    "minimize": Minimize,
}
_NUMBER_KEYS = [
    key + end
    for section, model in _SECTIONS.items()
    for key in (f"{section}.{name}" for name in model.model_fields)
    if key not in (*_TEXT_KEYS, *_LISTS, "yard.gates", *_SECTIONS)
    for end in ((".row", ".position") if key in _POINTS else ("",))
]
_NOTE_KEYS = [*(f"columns.{name}" for name in COLUMNS), *(f"words.{kind}" for kind in KINDS)]
_KEYS = ["minimize", *_TEXT_KEYS, *_NUMBER_KEYS, *_POINTS, *_LISTS, "yard.gates", *_NOTE_KEYS]
_GATE_KEY = re.compile(
    r"yard\s*\.\s*gates\s*\.\s*(.+?)(?:\s*\.\s*(row|position))?", re.IGNORECASE | re.DOTALL
)
_KEY_WITH_UNIT = re.compile(r".+?(?<!_per)(?<!_per_m)_(?P<unit>kwh_per_m|m_s2|m_s|mm|m|s|t|kwh)")
_CHARS_PER_ROW, _ENTRIES_PER_ROW = 4000, 100  # Even escaped, this fits into an Excel cell.


def without_defaults(instance: Instance) -> dict[str, Any]:
    """An instance's document, without its travel, and without gates that should follow the yard's size."""
    document, yard = as_document(instance.model_copy(update={"travel": None})), instance.yard
    if yard.output == Yard(rows=yard.rows, positions=yard.positions).output:
        del document["yard"]["output"]
    if yard.input == Yard(rows=yard.rows, positions=yard.positions).input:
        del document["yard"]["input"]
    return document


def settings_rows(instance: Instance, document: dict[str, Any]) -> Iterator[tuple[str, object]]:
    """Keys that are not set come without a value, so that the table shows what can be filled in."""
    for key in ("format", "name", "starts_at", "time_zone", *_NUMBER_KEYS, "yard.place_code"):
        value: Any = document
        for step in key.split("."):
            value = None if value is None else value.get(step)
        yield key, value
    yard, clock = instance.yard, instance.clock
    lists: dict[str, Sequence[str]] = {
        "crane.breaks": [break_text(each, clock) for each in instance.crane.breaks],
        "yard.closed": [place_cell(yard, place) for place in yard.closed],
    }
    for key, texts in lists.items():
        for at in range(0, len(texts) or 1, _ENTRIES_PER_ROW):
            entries = texts[at : at + _ENTRIES_PER_ROW]
            yield key, entries[0] if len(entries) == 1 else "; ".join(entries) or None
    for name, point in yard.gates.items():
        plain = re.fullmatch(r"[^\W\d]\w*", name)
        yield (
            "yard.gates",
            f"{name}: {place_text(yard, point)}" if plain else json.dumps({name: asdict(point)}),
        )
    yield from [] if yard.gates else [("yard.gates", None)]
    yield "family", instance.family
    meta = json.dumps(document["meta"]) if document["meta"] else ""
    yield from (("meta", meta[at : at + _CHARS_PER_ROW]) for at in range(0, len(meta), _CHARS_PER_ROW))


def settings_table(sheet: Sheet) -> Table:
    """With only two columns, the header is often left out."""
    dialect = Dialect(TableNotes())
    table = Table(sheet, LAYOUT, dialect)
    if table.lacking:
        rows = {
            number: cells
            for number, cells in sheet.rows.items()
            if any(cell is not None for cell in cells[1:]) or "." in str(cells[0])
        }
        table = Table(replace(sheet, rows={0: list(HEADER), **rows}), LAYOUT, dialect)
    _join_units(table)
    _join_time_of_start(table)
    return table


def _join_units(table: Table) -> None:
    """Give each value the unit that a further column states for it."""
    for column in table.spare_columns():
        if not (is_headed_as_units(column) or holds_units(column)):
            continue
        passed_over = []
        for number, cell in column.cells.items():
            key_unit = _unit_of_key(_key(table.cell(number, "key")))
            figure, own_unit = without_unit(table.cell(number, "value"))
            if key_unit is None or own_unit or not possible_numbers(figure):
                continue
            unit = unit_word(cell)
            is_share_already = key_unit == "share" and max(possible_numbers(figure)) < 1
            if quantity_of(unit) == quantity_of(key_unit) and not is_share_already:
                table.complete(number, "value", WithUnit(figure, unit))
            else:
                passed_over.append(number)
        table.notice(passed_over, f"{column.label} is not read as a unit here, so the key's own unit holds")


def _join_time_of_start(table: Table) -> None:
    """Give a starts_at that is only a date the time in the cell after it."""
    for number in table.numbers:
        if _key(table.cell(number, "key")) == "starts_at":
            day = table.moment_or_none(table.cell(number, "value"))
            of_day = table.moment_or_none(table.at(number, table.columns["value"] + 1))
            if type(day) is date and isinstance(of_day, time):
                table.complete(number, "value", datetime.combine(day, of_day))


def missing_sizes(table: Table) -> list[str]:
    """Return a fault for each of the two settings that every instance needs, if it is not set."""
    missing = [key for key in ("yard.rows", "yard.positions") if not sets(table, key)]
    return [f"{table.sheet.source}: needs the setting {key}" for key in missing]


def numeric_cells(table: Table) -> list[Any]:
    return [table.cell(n, "value") for n in table.numbers if _key(table.cell(n, "key")) in _NUMBER_KEYS]


def sets(table: Table, prefix: str) -> bool:
    """Whether a key that begins so has a value."""
    keys = (_key(table.cell(n, "key")) for n in table.numbers if table.cell(n, "value") is not None)
    return any(key.startswith(prefix) for key in keys)


def read_notes(table: Table) -> TableNotes:
    """The settings that steer the reading. Each may be given several times."""
    notes = TableNotes()
    for number in table.numbers:
        key = _key(table.cell(number, "key"))
        if key in _NOTE_KEYS and (text := table.read(number, "value", table.shown)):
            section, name = key.split(".")
            getattr(notes, section).setdefault(name, []).append(text)
    words = [heading(word) or word for texts in notes.words.values() for word in set(texts)]
    table.faults += [
        f"{table.sheet.source}: the word {w!r} stands for two kinds" for w in set(words) if words.count(w) > 1
    ]
    return notes


def read_basics(table: Table) -> dict[str, Any]:
    """By key, those that can be read. `read_settings` finds fault with the others."""
    basics: dict[str, Any] = {}
    with table.unjudged():
        for number in reversed(table.numbers):
            if (key := _key(table.cell(number, "key"))) in BASICS:
                parse = _parser(table, tuple(key.split(".")), Clock(None), Places())
                basics |= {".".join(path): value for path, value in table.read(number, "value", parse) or []}
    return basics


def read_settings(table: Table, clock: Clock, places: Places) -> dict[str, Any]:
    """The settings, nested like an instance's JSON. An empty value leaves the default."""
    table.settle(lambda _: True)
    table.learn_zeros(
        table.cell(n, "value") for n in table.numbers if _key(table.cell(n, "key")) in (*_POINTS, *_LISTS)
    )
    document: dict[str, Any] = {"yard": {}}
    first_row: dict[tuple[str, ...], int] = {}
    for number in table.filled():
        path = table.read(number, "key", _path, needed=True)
        if path is None or path[0] in ("columns", "words"):
            continue
        for leaf, value in table.read(number, "value", _parser(table, path, clock, places)) or []:
            section = document
            for step in leaf[:-1]:
                section = section.setdefault(step, {})
            if ".".join(leaf) in ("meta", *_LISTS):
                section[leaf[-1]] = section[leaf[-1]] + value if leaf[-1] in section else value
            elif leaf in first_row:
                table.faults.append(
                    f"{table.where(number, 'key')}: {'.'.join(leaf)} is set in row {first_row[leaf]} already"
                )
            else:
                section[leaf[-1]] = value
            first_row.setdefault(leaf, number)
    if "meta" in document:
        document["meta"], faults = parse_json(document["meta"], table.where(first_row["meta",], "value"))
        table.faults += faults
    return document


def _key(cell: object) -> str:
    return re.sub(r"\s*\.\s*", ".", str(cell).lower()).replace(" ", "_")


def _path(cell: object) -> tuple[str, ...]:
    if gate := _GATE_KEY.fullmatch(str(cell)):
        return "yard", "gates", gate[1], *([gate[2].lower()] if gate[2] else [])
    if _key(cell) not in _KEYS:
        raise ValueError(unknown("key", str(cell), _KEYS))
    return tuple(_key(cell).split("."))


def _parser(
    table: Table, path: tuple[str, ...], clock: Clock, places: Places
) -> Callable[[Any], list[tuple[tuple[str, ...], Any]]]:
    """What reads a key's value, as the paths that it sets and their values."""
    key = ".".join(path)

    def point(at: tuple[str, ...], given: Any) -> list[tuple[tuple[str, ...], Any]]:
        if not isinstance(given, dict) or not given:
            raise ValueError(f"{given!r:.60} is not a point with a row and a position")
        return [((*at, axis), value) for axis, value in given.items()]

    def parse(cell: Any) -> list[tuple[tuple[str, ...], Any]]:
        if key == "starts_at":
            return [(path, _start(table.moment(cell)))]
        if key == "minimize":
            return [((key, term), weight) for term, weight in parse_weights(table.text(cell)).items()]
        if key in _TEXT_KEYS:
            return [(path, CHECKS.get(key, str)(table.text(cell)))]
        if key not in (*_LISTS, *_POINTS) and not (path[1] == "gates" and len(path) <= 3):
            return [(path, _number(table, key, cell))]
        if key not in ("crane.breaks", "yard.gates") and possible_numbers(cell):  # It may have lost a zero.
            single: Point = table.place(cell, places, outside_too=key != "yard.closed")
            return [(path, [single])] if key in _LISTS else point(path, single)
        text = table.shown(cell) if key == "crane.breaks" else table.text(cell)
        given = parse_json(text, key)[0] if text.startswith("[" if key in _LISTS else "{") else None
        if key in _LISTS:
            entries = places.many(text) if key == "yard.closed" else parse_breaks(text, clock)
            return [(path, list(entries) if given is None else given)]
        if key == "yard.gates":
            return [
                leaf
                for name, at in (places.gates(text) if given is None else given.items())
                for leaf in point((*path, name), at)
            ]
        return point(path, places.one(text) if given is None else given)

    return parse


def _number(table: Table, key: str, cell: object) -> float:
    """Return a value in the unit that its key names. The cell may have another of the same quantity."""
    key_unit = _unit_of_key(key)
    if key_unit:
        return table.amount(cell, key_unit)
    figure, unit = without_unit(cell)
    return table.number(figure if unit in (None, key.rpartition("_")[2]) else str(cell))


def _unit_of_key(key: str) -> str | None:
    """Return the unit that a key ends in, such as m_s. A compound that we do not convert counts as none."""
    if key == "crane.allowance":
        return "share"
    found = _KEY_WITH_UNIT.fullmatch(key)
    return found["unit"] if found else None


def _start(moment: Moment) -> datetime:
    if not isinstance(moment, date):
        raise ValueError("starts_at needs a date as well as a time")
    return moment if isinstance(moment, datetime) else datetime.combine(moment, time(0))
