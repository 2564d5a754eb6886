"""The work list as the crane's driver gets it."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from rich.cells import cell_len

from ..instances import Instance, Move, Order
from ..instances.vocabulary.moments import DAY_S
from ..instances.vocabulary.plan import shown_start_by_s
from ..instances.vocabulary.summary import counted, printable
from ..wording import WORK_LIST_HEADER, late_label, work_list_rows

_LINE_CHARACTERS = 112  # Of A4 or Letter, with two between columns.
_LONGEST_WHOLE_ID = 12
_UNPRINTED = WORK_LIST_HEADER.index("kWh")


class CabSheet(NamedTuple):
    """`title` goes on top of each printed page. The columns `below` get a second line there.

    `breaks` has those that come before each row, by its index. Ids up to `whole_id` long stay on one line.
    """

    title: str
    header: list[str]
    rows: list[list[str]]
    below: list[int]
    breaks: dict[int, list[str]]
    whole_id: int = _LONGEST_WHOLE_ID


def cab_sheet(instance: Instance, moves: Sequence[Move]) -> CabSheet:
    orders, weights_t, notes = instance.orders_by_move(), instance.weights_t(), instance.table_notes
    rows = []
    for move, cells in zip(moves, work_list_rows(instance, moves), strict=True):
        order, start_by_s = orders.get((move.coil, move.kind)), shown_start_by_s(move)
        rows.append(
            [
                cells[0],
                _time_cell(instance, move.start_s or 0.0),
                *cells[2 : _UNPRINTED + 1],
                f"{weights_t[move.coil]:.1f}" if move.coil in weights_t else "",
                "" if start_by_s is None else _time_cell(instance, start_by_s),
                f"{_deadline_cell(instance, order)} {late_label(move, order)}".strip(),
                *(texts.get(move.coil, "") for texts in notes.coils.values()),
                *(texts.get((move.coil, move.kind), "") for texts in notes.orders.values()),
            ]
        )
    start = "times from the shift's start"
    if instance.starts_at:
        start = f"from {instance.clock.moment_at(0):%Y-%m-%d %H:%M}"
    title = f"Work list: {instance.name or 'the yard'}, {start}, {counted(len(moves), 'move')}"
    ours = [*WORK_LIST_HEADER[: _UNPRINTED + 1], "weight t", "start by", "deadline"]
    header = [*ours, *notes.coils, *notes.orders]
    return CabSheet(title, header, rows, _without_room([header, *rows], len(ours)), _breaks(instance, moves))


def _without_room(lines: list[list[str]], first: int) -> list[int]:
    """Of the columns from `first` on. A browser would cut them off at the edge of the paper."""
    widths = [2 + max(cell_len(printable(cell)) for cell in column) for column in zip(*lines, strict=True)]
    spare, below = _LINE_CHARACTERS - sum(widths[:first]) + widths[_UNPRINTED], []
    for column in range(first, len(widths)):
        if widths[column] <= spare:
            spare -= widths[column]
        else:
            below.append(column)
    return below


def _breaks(instance: Instance, moves: Sequence[Move]) -> dict[int, list[str]]:
    """Those before the last move."""
    starts_s, before = [move.start_s or 0.0 for move in moves], dict[int, list[str]]()
    for first_s, last_s in instance.breaks.within(0, max(starts_s, default=0)):
        text = f"Break from {_time_cell(instance, first_s)} to {_time_cell(instance, last_s)}"
        before.setdefault(bisect_left(starts_s, first_s), []).append(text)
    return before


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
