"""Writes a plan as the crane's work list."""

from math import floor
from pathlib import Path

from ...vocabulary.instance import Instance
from ...vocabulary.order import Order
from ...vocabulary.plan import Move, Plan, shown_start_by_s
from ..disk import write_whole
from .places import place_cell
from .work_list import LAYOUT, PLACE_COLUMNS, SHEET
from .writing import csv_bytes, own_header, workbook_bytes


def write_work_list(plan: Plan, instance: Instance, path: Path) -> None:
    """A workbook is for people, and names a gate in place of its row. CSV keeps the numbers for programs.

    With a place code, either has one cell for each end of a move.
    """
    for_people, orders, weights_t = (
        path.suffix.lower() != ".csv",
        instance.orders_by_move(),
        instance.weights_t(),
    )
    notes, unit = instance.table_notes, "" if instance.starts_at else "_s"
    late = ["late_s"] * any(move.late_s for move in plan.moves)
    target = ["target_time" if instance.starts_at else "target_s"] * any(
        order.target_s is not None for order in instance.orders
    )
    ours = [
        f"start{unit}",
        f"end{unit}",
        "kind",
        "coil",
        *(("from", "to") if instance.yard.code else PLACE_COLUMNS),
        "energy_kwh",
        "gate",
        f"deadline{unit}",
        *target,
        *late,
        "weight_t",
    ]
    last = [f"start_by{unit}", "slack_s", "done"]  # Programs may count on the others' order.
    header = list(ours)
    for name in (*notes.coils, *notes.orders):
        header.append(own_header(name, LAYOUT) + " (order)" * (name in header or name in last[:-1]))
    rows: list[list[object]] = [[*header, *last]]
    for move in plan.moves:
        order = orders.get((move.coil, move.kind))
        rows.append(
            [
                *(_time(instance, time_s) for time_s in (move.start_s, move.end_s)),
                move.kind,
                move.coil,
                *_places(instance, move, order if for_people or instance.yard.code else None),
                move.energy_kwh and round(move.energy_kwh, 4),
                order and order.gate_name,
                order and _time(instance, order.latest_s),
                *(order and _time(instance, order.target_s) for _ in target),
                *(round(move.late_s, 1) if move.late_s else None for _ in late),
                weights_t.get(move.coil),
                *(texts.get(move.coil) for texts in notes.coils.values()),
                *(texts.get((move.coil, move.kind)) for texts in notes.orders.values()),
                _time(instance, shown_start_by_s(move) if instance.starts_at else _figure(move.start_by_s)),
                None if (slack_s := _figure(move.slack_s)) is None else floor(10 * slack_s) / 10,
                _tick(move.done),
            ]
        )
    write_whole(path, workbook_bytes({SHEET: rows}) if for_people else csv_bytes(rows))


def _tick(done: object) -> str | None:
    if isinstance(done, bool):
        return "x" if done else "no"
    return done if isinstance(done, str) else None


def _figure(value: object) -> float | None:
    """Another solver may have stored anything under these keys."""
    return value if isinstance(value, float) else None


def _time(instance: Instance, time_s: float | None) -> object:
    if time_s is None or instance.starts_at is None:
        return time_s and round(time_s, 4)
    return instance.clock.moment_at(time_s + 0.5).replace(microsecond=0)


def _places(instance: Instance, move: Move, order: Order | None) -> list[object]:
    cells: list[object] = []
    for kind, point in (("store", move.origin), ("retrieve", move.target)):
        at_gate = order is not None and order.kind == kind and point == instance.gate_of(order)
        if instance.yard.code:
            cells.append(order.gate_name if order and at_gate else place_cell(instance.yard, point))
        else:
            cells += [order.gate_name, None] if order and at_gate else [point.row, point.position]
    return cells
