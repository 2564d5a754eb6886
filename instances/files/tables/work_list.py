"""Reads the crane's work list, which people may edit.

The order of the rows is the order of the moves. What follows from the rest, such as `end`, is not read.
"""

import re
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from ...vocabulary.clock import Clock
from ...vocabulary.errors import InputError, checked, unknown
from ...vocabulary.instance import Instance
from ...vocabulary.moments import DAY_S
from ...vocabulary.order import Order
from ...vocabulary.origins import with_origins
from ...vocabulary.plan import Move, Plan
from ...vocabulary.rounding import HUNDREDTH, meant_starts_s
from .csv_sheet import read_csv
from .dialect import Dialect
from .header import Layout
from .table import Table, folded, learn_decimal_marks
from .workbook_sheet import read_workbook

SHEET = "plan"
PLACE_COLUMNS = ("from_row", "from_position", "to_row", "to_position")
LAYOUT = Layout(
    ("kind", "coil", *PLACE_COLUMNS, "from", "to", "start_s", "start", "done"),
    (("kind",), ("coil",), ("to_row", "to"), ("to_position", "to")),
)
_FOLLOW_FROM_THE_REST = (
    *("end", "end_s", "energy_kwh", "gate", "deadline", "deadline_s"),
    *("target_time", "target_s", "late_s", "weight_t", "start_by", "start_by_s", "slack_s"),
)
# In the font Wingdings, a ü and a þ are ticks.
_TICKS = re.compile(r"(?i)([✓✔✅☑☒✗✘×√üþv]\ufe0f?|ok|done|erledigt|[1-9]\d*)")
_EMPTY_BOXES = ("☐", "□", "¨")


def read_work_list(path: Path, instance: Instance) -> Plan:
    table, orders = _table(path, instance), instance.orders_by_move()
    moves, resolutions_s, last_s = [], [], 0.0
    for number in table.filled():
        fault_count = len(table.faults)
        entry = _move_entry(table, number, instance, orders)
        written = table.read(number, "start_s", lambda cell: (table.seconds("start_s", cell), HUNDREDTH))
        written = written or table.read(number, "start", partial(_start, table, instance.clock, last_s))
        if len(table.faults) == fault_count:
            try:
                moves.append(checked(Move, entry | {"start_s": written and written[0]}, path))
                order = orders.get((entry["coil"], entry["kind"]))
                last_s, resolution_s = written or (max(last_s, order.opens_s if order else 0.0), 0.0)
                resolutions_s.append(resolution_s)
            except InputError as error:
                table.faults += [f"{table.where(number)}: {fault}" for fault in error.faults]
    if table.faults:
        raise InputError(path, *folded(table.faults))
    moves = list(with_origins(instance, moves))
    starts_s = meant_starts_s(instance, moves, resolutions_s)
    exact = [move.replace(start_s=start_s) for move, start_s in zip(moves, starts_s, strict=True)]
    known = (*_FOLLOW_FROM_THE_REST, *instance.table_notes.coils, *instance.table_notes.orders)
    for header, texts in table.own_columns().items():
        if re.sub(r"( \((own|order)\))+$", "", header) not in known and header not in known:
            table.notice(list(texts), f"the column {header!r} is not read, and goes into no new list")
    return checked(Plan, {"instance": instance.name, "moves": exact}, path)


def _table(path: Path, instance: Instance) -> Table:
    notes = instance.table_notes
    dialect = Dialect(notes, instance.yard.place_code)
    if path.suffix.lower() == ".csv":
        sheet = read_csv(path, lambda cell: bool(dialect.matches(cell, LAYOUT.columns)))
    else:
        sheet = read_workbook(path, {SHEET: (SHEET, "arbeitsliste")})[SHEET]
    table = Table(sheet, LAYOUT, dialect)
    table.disown(*(end for end in ("from", "to") if f"{end}_row" in table.columns))
    if "done" in table.columns:  # In a list without our column of ticks, it may be one from the stock list.
        header = table.header[table.columns["done"]]
        if header in (*notes.coils, *notes.orders) and f"{header} (own)" not in table.header:
            table.disown("done")
    table.settle(table.kind)
    learn_decimal_marks({table: list(table.cells("start_s", *PLACE_COLUMNS))})
    return table


def _move_entry(
    table: Table, number: int, instance: Instance, orders: dict[tuple[str, str], Order]
) -> dict[str, Any]:
    coil = table.read(number, "coil", table.text, needed=True)
    kind = table.read(number, "kind", table.dialect.kind, needed=True)
    yard, order = instance.yard, orders.get((coil or "", kind or ""))
    gates = {"input": yard.input, "output": yard.output, **yard.gates}
    gates |= {order.gate_name: instance.gate_of(order)} if order else {}

    def named(cell: object) -> object:
        if (name := table.text(cell)) in gates or name.lower() in gates:
            return gates.get(name) or gates[name.lower()]
        if (places := table.dialect.places).read(name) or (places.code and re.search(r"\d", name)):
            return places.one(name)
        raise ValueError("needs a position too" if name.isdigit() else unknown("gate", name, list(gates)))

    def point(end: str) -> object:
        if table.cell(number, f"{end}_position") is None:
            column = end if end in table.columns else f"{end}_row"
            return table.read(number, column, named, needed=end == "to")
        return {
            axis: table.read(number, f"{end}_{axis}", table.number, needed=True)
            for axis in ("row", "position")
        }

    return {
        "coil": coil,
        "kind": kind,
        "from": point("from"),
        "to": point("to"),
        "done": _tick(table, number),
    }


def _tick(table: Table, number: int) -> bool | str | None:
    """A count or a time is one too. Any other text stays as it is, for `advance` to refuse."""
    if (cell := table.cell(number, "done")) is None or (text := table.shown(cell)) in _EMPTY_BOXES:
        return None
    if _TICKS.fullmatch(text):
        return True
    with suppress(ValueError):
        return table.flag(cell) or None
    with suppress(ValueError, OverflowError):
        return table.moment(cell) is not None
    return text


def _start(table: Table, clock: Clock, last_s: float, cell: object) -> tuple[float, float]:
    """The second, and its resolution: Excel saves times to the minute. A bare time lies near the last one."""
    moment = table.moment(cell)
    to_the_minute = isinstance(cell, str) and type(moment) is not date and not re.search(r":\d\d:\d\d", cell)
    return clock.second_of(moment, max(0.0, last_s - DAY_S / 2)), 60.0 if to_the_minute else 1.0
