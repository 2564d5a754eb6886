"""Reads the crane's work list, which people may edit.

The order of the rows is the order of the moves. What follows from the rest, such as `end`, is not read.
"""

import re
from collections.abc import Sequence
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
from ...vocabulary.yard import Place
from .cells import learn_decimal_marks
from .companions.dates import join_dates
from .companions.times import join_times
from .companions.units import TIME, join_units
from .csv_sheet import read_csv
from .dialect import Dialect
from .header import Layout
from .missing_columns import MissingColumns
from .places import Places, Point, has_supports
from .table import Table, folded
from .ticks import read_tick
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


def read_work_list(path: Path, instance: Instance) -> Plan:
    table, orders = _table(path, instance), instance.orders_by_move()
    moves, resolutions_s, last_s = [], [], 0.0
    ticks = _ticks(table)
    places = {coil.id: coil.place for coil in instance.coils}
    for number in table.filled():
        fault_count = len(table.faults)
        entry = _move_entry(table, number, instance, orders, places)
        entry["done"] = ticks.get(number)
        written = table.read(number, "start_s", lambda cell: (table.seconds("start_s", cell), HUNDREDTH))
        written = written or table.read(number, "start", partial(_start, table, instance.clock, last_s))
        if len(table.faults) == fault_count:
            try:
                moves.append(checked(Move, entry | {"start_s": written and written[0]}, path))
                places[moves[-1].coil] = moves[-1].target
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
    for header, texts in table.own_columns().items():
        if header not in table.unrelated and header not in table.companions:
            table.notice(list(texts), f"the column {header!r} is not read, and goes into no new list")
    return checked(Plan, {"instance": instance.name, "moves": exact}, path)


def _table(path: Path, instance: Instance) -> Table:
    notes = instance.table_notes
    dialect = Dialect(notes, Places.of(instance.yard))
    if path.suffix.lower() == ".csv":
        sheet = read_csv(path, lambda cell: bool(dialect.matches(cell, LAYOUT.columns)))
    else:
        sheet = read_workbook(path, {SHEET: (SHEET, "arbeitsliste")})[SHEET]
    table = Table(sheet, LAYOUT, dialect)
    if table.lacking:
        raise InputError(path, *MissingColumns(table, _lacking(table), instance.weights_t()).faults())
    table.disown(*(end for end in ("from", "to") if f"{end}_row" in table.columns))
    if "done" in table.columns:  # In a list without our column of ticks, it may be one from the stock list.
        header = table.header[table.columns["done"]]
        if header in (*notes.coils, *notes.orders) and f"{header} (own)" not in table.header:
            table.disown("done")
    table.settle(table.kind)
    learn_decimal_marks({table: list(table.cells("start_s", *PLACE_COLUMNS))})
    table.learn_zeros(table.cells("from", "to"))
    # The list carries the instance's own columns along, and their dates and times are not those of its moves.
    table.unrelated = {header for header in table.own_columns() if _is_known(header, instance)}
    join_units(table, TIME)
    join_times(table, instance.clock, ["start"])
    join_dates(table, instance.clock, ["start"])
    return table


def _lacking(table: Table) -> list[Sequence[str]]:
    """Return the groups of columns that a list lacks. Without a row and a position, it lacks one `to`."""
    others = [group for group in table.lacking if "to" not in group]
    return (
        [*others, ("to", "to_row and to_position")]
        if len(table.lacking) - len(others) == 2
        else table.lacking
    )


def _is_known(header: str, instance: Instance) -> bool:
    """Whether a column that we do not read is one that we write."""
    known = (*_FOLLOW_FROM_THE_REST, *instance.table_notes.coils, *instance.table_notes.orders)
    return header in known or re.sub(r"( \((own|order)\))+$", "", header) in known


def _move_entry(
    table: Table,
    number: int,
    instance: Instance,
    orders: dict[tuple[str, str], Order],
    places: dict[str, Place | None],
) -> dict[str, Any]:
    """Return a row's move. `places` has where each coil lies after the rows above."""
    coil = table.read(number, "coil", table.text, needed=True)
    kind = table.read(number, "kind", table.dialect.kind, needed=True)
    yard, order = instance.yard, orders.get((coil or "", kind or ""))
    gates = {"input": yard.input, "output": yard.output, **yard.gates}
    gates |= {order.gate_name: instance.gate_of(order)} if order else {}

    def is_possible(end: str, point: Point) -> bool:
        if end == "from":
            return places.get(coil or "") == Place(**point)
        taken = {(place.row, place.position) for place in places.values() if place}
        return (point["row"], point["position"]) not in taken and has_supports(point, taken)

    def named(end: str, cell: object) -> object:
        name, reader = table.shown(cell), table.dialect.places
        if name in gates or name.lower() in gates:
            return gates.get(name) or gates[name.lower()]
        if reader.read(name) or (reader.code and re.search(r"\d", name)):
            return table.place(cell, reader, outside_too=True, possible=partial(is_possible, end))
        name = table.text(cell)
        raise ValueError("needs a position too" if name.isdigit() else unknown("gate", name, list(gates)))

    def point(end: str) -> object:
        if table.cell(number, f"{end}_position") is None:
            column = end if end in table.columns else f"{end}_row"
            return table.read(number, column, partial(named, end), needed=end == "to")
        return {
            axis: table.read(number, f"{end}_{axis}", table.number, needed=True)
            for axis in ("row", "position")
        }

    return {"coil": coil, "kind": kind, "from": point("from"), "to": point("to")}


def _ticks(table: Table) -> dict[int, bool | str]:
    """Return each move's `done` by row number. A no is kept only in a list without ticks.

    Beside a tick, it says no more than an empty cell. Alone, it says that nothing is done yet.
    """
    cells = {number: table.cell(number, "done") for number in table.filled()}
    marks = {number: read_tick(table, cell) for number, cell in cells.items() if cell is not None}
    return {number: mark for number, mark in marks.items() if mark} or marks


def _start(table: Table, clock: Clock, last_s: float, cell: object) -> tuple[float, float]:
    """The second, and its resolution: Excel saves times to the minute. A bare time lies near the last one."""
    moment = table.moment(cell)
    to_the_minute = isinstance(cell, str) and type(moment) is not date and not re.search(r":\d\d:\d\d", cell)
    return clock.second_of(moment, max(0.0, last_s - DAY_S / 2)), 60.0 if to_the_minute else 1.0
