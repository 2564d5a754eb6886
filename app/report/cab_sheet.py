"""The work list as the crane's driver gets it."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from ..instances import Instance, Move, Order
from ..instances.vocabulary.moments import DAY_S
from ..wording import WORK_LIST_HEADER, late_label, printable, work_list_rows

_SPARE_CHARACTERS = 16  # What is left of a line of A4 or Letter beside our own columns.


class CabSheet(NamedTuple):
    """`title` goes on top of each printed page. The columns `below` get a second line there."""

    title: str
    header: list[str]
    rows: list[list[str]]
    below: list[int]


def cab_sheet(instance: Instance, moves: Sequence[Move]) -> CabSheet:
    orders, weights_t, notes = instance.orders_by_move(), instance.weights_t(), instance.table_notes
    rows = []
    for move, cells in zip(moves, work_list_rows(instance, moves), strict=True):
        order = orders.get((move.coil, move.kind))
        rows.append(
            [
                cells[0],
                _time_cell(instance, move.start_s or 0.0),
                *cells[2 : len(WORK_LIST_HEADER)],
                f"{weights_t[move.coil]:.1f}" if move.coil in weights_t else "",
                f"{_deadline_cell(instance, order)} {late_label(move)}".strip(),
                *(texts.get(move.coil, "") for texts in notes.coils.values()),
                *(texts.get((move.coil, move.kind), "") for texts in notes.orders.values()),
            ]
        )
    start = "times from the shift's start"
    if instance.starts_at:
        start = f"from {instance.clock.moment_at(0):%Y-%m-%d %H:%M}"
    title = f"Work list: {instance.name or 'the yard'}, {start}, {len(moves)} moves"
    ours = [*WORK_LIST_HEADER, "weight t", "deadline"]
    header = [*ours, *notes.coils, *notes.orders]
    return CabSheet(title, header, rows, _without_room([header, *rows], len(ours)))


def _without_room(lines: list[list[str]], first: int) -> list[int]:
    """Of the columns from `first` on. A browser would cut them off at the edge of the paper."""
    spare, below = _SPARE_CHARACTERS, []
    for column in range(first, len(lines[0])):
        if (width := 2 + max(cell_len(printable(line[column])) for line in lines)) <= spare:
            spare -= width
        else:
            below.append(column)
    return below


def _deadline_cell(instance: Instance, order: Order | None) -> str:
    if order is None:
        return ""
    return "open" if order.latest_s is None else _time_cell(instance, order.latest_s)


def _time_cell(instance: Instance, time_s: float) -> str:
    """The title has the start, so the first 24 hours need no date. Any other date stays on one line."""
    date, _, clock = instance.clock.label(time_s).rpartition(" ")
    if not date or 0 <= round(time_s) < DAY_S:
        return clock
    return date.replace("-", "\N{NON-BREAKING HYPHEN}") + " " + clock
