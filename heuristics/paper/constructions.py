"""The two construction heuristics. RBH's steps 3 and 4 and IBH's step 2 are in follow.py and places.py."""

from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Record, Records, entry, kernel
from coilyard.problem import NONE, RETRIEVE, STORE, Flags, Floats, Ints, NumberedMove, ProblemData

from ..packing import packed
from ..parameters import Readings
from .follow import Schedule, carry_out, follow, in_required_order, must_precede, order_table
from .places import PA_1, RULE_BASED, place_rule
from .undo_log import UndoLog, crane_point, new_log, pickup_window_s, pickup_windows_s, totals

# A construction finishes the pass over its sequence that it has begun, as that may give the only plan.
_NO_STOP = np.zeros(1, np.bool_)


class Draft(NamedTuple):
    """What a construction leaves. `moves` is None if no repair made the sequence valid."""

    sequence: Ints
    moves: tuple[NumberedMove, ...] | None


def rbh(data: ProblemData, readings: Readings, stop: Flags) -> Draft:
    """The rule-based heuristic."""
    orders = order_table(data, readings)
    log = new_log(data, len(orders))
    # Where the construction gets stuck, the orders left over stay sorted by deadline.
    by_deadline = in_required_order(orders, np.lexsort((orders.kind, orders.latest_s)))
    schedule = Schedule(orders, by_deadline, place_rule(RULE_BASED, readings))
    in_time_count = _sequence_orders(packed(data), log, schedule, stop)
    if stop[0]:  # The sequence is unfinished, so its plan would not be that of RBH.
        return Draft(schedule.sequence, None)
    return _repair(data, log, schedule, readings, stop, first=in_time_count)


@entry
def _sequence_orders(data: ProblemData, log: UndoLog, schedule: Schedule, stop: Flags) -> int:
    """Choose and carry out one order after another. Return a position before which all are in time."""
    sequence = schedule.sequence
    in_time_count = 0
    for position in range(len(sequence)):
        if totals(log)[0] == 0:
            in_time_count = position
        deadline_s = _earliest_deadline_s(data, log, schedule, position)
        for index in range(_closest_row(data, log, schedule, position, deadline_s), position, -1):
            sequence[index - 1], sequence[index] = sequence[index], sequence[index - 1]
        if stop[0] or not carry_out(data, log, schedule, position):
            break
    return in_time_count


@kernel
def _earliest_deadline_s(data: ProblemData, log: UndoLog, schedule: Schedule, position: int) -> float:
    """Step 1: the list holds the most urgent order, and all whose windows open before its deadline."""
    deadline_s = inf
    for index in range(position, len(schedule.sequence)):
        order = schedule.orders[schedule.sequence[index]]
        if _pickup(data, log, order) != NONE:
            deadline_s = min(deadline_s, pickup_window_s(data, log, order)[1])
    return deadline_s


@kernel
def _closest_row(
    data: ProblemData, log: UndoLog, schedule: Schedule, position: int, deadline_s: float
) -> int:
    """Step 2: of the listed orders, the one that starts in the row closest to the crane."""
    crane_row = data.yard.row[crane_point(data, log)]
    chosen, best = position, (inf, inf)
    for index in range(position, len(schedule.sequence)):
        order = schedule.orders[schedule.sequence[index]]
        pickup = _pickup(data, log, order)
        opens_s, closes_s = pickup_window_s(data, log, order)
        if pickup != NONE and (opens_s < deadline_s or closes_s == deadline_s):
            rank = (float(abs(data.yard.row[pickup] - crane_row)), closes_s)
            if rank < best:
                chosen, best = index, rank
    return chosen


@kernel
def _pickup(data: ProblemData, log: UndoLog, order: Record) -> int:
    """NONE while an order waits for its predecessor, or a retrieval for its coil's store."""
    if order.predecessor != NONE:
        predecessor = log.coils[order.predecessor]
        if predecessor.first_place == NONE or (order.kind != STORE and predecessor.place != NONE):
            return NONE
    return int(data.coils.entry[order.coil] if order.kind == STORE else log.coils[order.coil].place)


def ibh(data: ProblemData, readings: Readings, stop: Flags) -> Draft:
    """The insertion-based heuristic."""
    orders, rule = order_table(data, readings), place_rule(PA_1, readings)
    log = new_log(data, len(orders))
    is_store, arrives = orders.kind == STORE, data.coils.home[orders.coil] == NONE
    windows_s = pickup_windows_s(data, log, orders)
    sequence = _sequence_retrievals(np.flatnonzero(~arrives), windows_s)
    sequence = _insert_stores(sequence, np.flatnonzero(is_store), windows_s)
    # A coil that arrives and leaves has a pickup window only once it has a place.
    follow(packed(data), log, Schedule(orders, sequence, rule), 0, False, _NO_STOP)
    windows_s = pickup_windows_s(data, log, orders)
    sequence = _insert_passing_coils(sequence, np.flatnonzero(arrives & ~is_store), windows_s, orders)
    return _repair(data, log, Schedule(orders, in_required_order(orders, sequence), rule), readings, stop)


def _sequence_retrievals(retrievals: Ints, windows_s: Floats) -> Ints:
    """Step 1: retrievals by deadline."""
    return retrievals[np.argsort(windows_s[1, retrievals], kind="stable")]


def _insert_stores(sequence: Ints, stores: Ints, windows_s: Floats) -> Ints:
    """Step 3: each store, in order of arrival, before the first retrieval that opens after it."""
    stores = stores[np.lexsort((windows_s[1, stores], windows_s[0, stores]))]
    return np.insert(sequence, _first_opening_after(sequence, windows_s[0, stores], windows_s), stores)


def _insert_passing_coils(sequence: Ints, retrievals: Ints, windows_s: Floats, orders: Records) -> Ints:
    """Step 4: each as late as its deadline allows, so before the first order that opens after it."""
    retrievals = _sequence_retrievals(retrievals, windows_s)
    after_store = {coil: position + 1 for position, coil in enumerate(orders.coil[sequence].tolist())}
    earliest = np.array([after_store[coil] for coil in orders.coil[retrievals].tolist()], np.int64)
    latest = _first_opening_after(sequence, windows_s[1, retrievals], windows_s)
    return np.insert(sequence, np.maximum(earliest, latest), retrievals)


def _first_opening_after(sequence: Ints, times_s: Floats, windows_s: Floats) -> Ints:
    return np.searchsorted(np.maximum.accumulate(windows_s[0, sequence]), times_s, side="right")


def _repair(
    data: ProblemData, log: UndoLog, schedule: Schedule, readings: Readings, stop: Flags, first: int = 0
) -> Draft:
    """Step 5: shifts the first late order one position earlier, until none is late or a sequence recurs.

    Read as `once`, it gives up when the same order is late again. The log already has the moves of the
    orders before position `first`.
    """
    sequence = schedule.sequence
    seen: set[int] = set()
    while (failed := follow(packed(data), log, schedule, first, True, _NO_STOP)) < len(sequence):
        fingerprint = int(sequence[failed]) if readings.repair == "once" else hash(sequence.tobytes())
        if totals(log)[0] == 0 or fingerprint in seen or stop[0]:
            return Draft(sequence, None)
        seen.add(fingerprint)
        changed = _shift_earlier(schedule, failed)
        if changed == NONE:
            return Draft(sequence, None)
        first = _first_affected(data, schedule, changed)
    return Draft(sequence, log.made())


def _shift_earlier(schedule: Schedule, late: int) -> int:
    """Returns the first position that changed. The order pushes those that it waits for ahead of it."""
    orders, sequence = schedule.orders, schedule.sequence
    passed = late - 1
    while passed >= 0 and any(
        must_precede(orders[sequence[passed]], orders[row]) for row in sequence[passed + 1 : late + 1]
    ):
        passed -= 1
    if passed < 0:
        return NONE
    sequence[passed : late + 1] = [*sequence[passed + 1 : late + 1], sequence[passed]]
    return passed


def _first_affected(data: ProblemData, schedule: Schedule, changed: int) -> int:
    """A store looks ahead to a retrieval, but never past that of a coil from the initial stock."""
    for position in range(changed, 0, -1):
        before = schedule.orders[schedule.sequence[position - 1]]
        if before.kind == RETRIEVE and data.coils.home[before.coil] != NONE:
            return position
    return 0
