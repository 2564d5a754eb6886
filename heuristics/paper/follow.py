"""The table of orders, and how a sequence of them becomes moves, with places by one of the rules."""

from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Record, Records, entry, kernel, records
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, STORE, Flags, Ints, ProblemData, predecessors_first

from ..parameters import Readings
from .places import PA_1, PA_2, Rule, assign_place
from .undo_log import UndoLog, first_pickup, make_move, on_outgoing, rewind, totals

_ORDER = {"kind": int, "coil": int, "clears": int, "predecessor": int, "earliest_s": float, "latest_s": float}


def order_table(data: ProblemData, readings: Readings, extra_rows: int = 0) -> Records:
    """The problem's orders.

    `predecessor` is the coil whose order of the same kind must come earlier. In a reshuffle's row,
    `clears` is the outgoing coil that it frees.
    """
    rows = [(order.kind, order.coil, NONE, order.predecessor, *order.window_s) for order in data.orders]
    orders = records(len(rows) + extra_rows, **_ORDER)
    orders[: len(rows)] = rows
    if readings.store_order == "arrival":
        stores = np.flatnonzero(orders.kind[: len(rows)] == STORE)
        by_arrival = np.lexsort((orders.latest_s[stores], orders.earliest_s[stores]))
        stores = in_required_order(orders, stores[by_arrival])
        orders.predecessor[stores[1:]] = orders.coil[stores[:-1]]
    return orders


def in_required_order(orders: Records, sequence: Ints) -> Ints:
    """The sequence, with each order pulled ahead of those that wait for it."""
    rows = orders[sequence][["kind", "coil", "predecessor"]].tolist()
    if all(predecessor == NONE for _, _, predecessor in rows):
        return sequence
    number = {(kind, coil): row for (kind, coil, _), row in zip(rows, sequence.tolist(), strict=True)}
    predecessors = {}
    for kind, coil, predecessor in rows:
        awaited = [(kind, predecessor), (STORE, coil)] if kind == RETRIEVE else [(kind, predecessor)]
        predecessors[number[kind, coil]] = [number[key] for key in awaited if key in number]
    return np.array(predecessors_first(predecessors), np.int64)


@entry
def must_precede(earlier: Record, later: Record) -> bool:
    if earlier.coil == later.coil or (later.kind == RETRIEVE and earlier.clears == later.coil):
        return True
    return bool(earlier.kind == later.kind and later.predecessor == earlier.coil)


class Schedule(NamedTuple):
    """`sequence` holds row numbers of `orders`."""

    orders: Records
    sequence: Ints
    rule: Rule


@entry
def follow(
    data: ProblemData, log: UndoLog, schedule: Schedule, first: int, until_late: bool, stop: Flags
) -> int:
    """Carry out the orders from position `first` on.

    Return the position that fails or at which `stop[0]` is set, or else the length of the sequence.
    """
    rewind(log, first)
    for position in range(first, len(schedule.sequence)):
        if stop[0]:
            return position
        if not carry_out(data, log, schedule, position) or (until_late and totals(log)[0] > 0):
            return position
    return len(schedule.sequence)


@kernel
def carry_out(data: ProblemData, log: UndoLog, schedule: Schedule, position: int) -> bool:
    """Makes the moves of one order. False if the yard is full or a coil has used up its reshuffles."""
    order = schedule.orders[schedule.sequence[position]]
    log.marks[position] = log.length[0]
    if order.kind == RETRIEVE:
        return _retrieve(data, log, schedule, position)
    origin = _own_pickup(data, log, schedule, position)
    if origin == NONE:
        return True
    anchor = NONE
    if schedule.rule.kind == PA_2:
        anchor = _next_pickup(data, log, schedule, position)
    elif schedule.rule.kind == PA_1 and order.kind == STORE:
        anchor = _next_outgoing(log, schedule, position)
    elif schedule.rule.kind == PA_1:
        cleared = log.coils[order.clears].place
        one, other = data.yard.supports[origin, 0], data.yard.supports[origin, 1]
        anchor = cleared if cleared in (one, other) else origin
    target = assign_place(data, log, schedule.rule, order.coil, origin, anchor)
    if target != NONE:
        make_move(data, log, order, order.coil, origin, target)
    return target != NONE


@kernel
def _retrieve(data: ProblemData, log: UndoLog, schedule: Schedule, position: int) -> bool:
    """RBH step 3 and IBH step 2: whatever still covers the coil is reshuffled right before it."""
    order = schedule.orders[schedule.sequence[position]]
    place = log.coils[order.coil].place
    if place == NONE:
        return False
    for _ in range(2):
        cover = first_pickup(data, log, place, NONE)
        if cover == place:
            break
        blocker = log.holder[cover]
        if log.coils[blocker].reshuffles >= data.max_reshuffles:
            return False
        anchor = first_pickup(data, log, place, cover) if schedule.rule.kind == PA_2 else place
        target = assign_place(data, log, schedule.rule, blocker, cover, anchor)
        if target == NONE:
            return False
        make_move(data, log, order, blocker, cover, target)
    if first_pickup(data, log, place, NONE) != place:
        return False
    make_move(data, log, order, order.coil, place, int(data.coils.exit[order.coil]))
    return True


@kernel
def _own_pickup(data: ProblemData, log: UndoLog, schedule: Schedule, position: int) -> int:
    """Where an order's coil is taken. NONE for a reshuffle that earlier choices have made void."""
    order = schedule.orders[schedule.sequence[position]]
    if order.kind == STORE:
        return int(data.coils.entry[order.coil])
    coil = log.coils[order.coil]
    place: int = coil.place
    if order.kind == RESHUFFLE and place != NONE:
        return place if on_outgoing(data, log, place) and coil.reshuffles < data.max_reshuffles else NONE
    return place


@kernel
def _next_outgoing(log: UndoLog, schedule: Schedule, position: int) -> int:
    """The place of the next coil to be retrieved, among those in the yard."""
    for later in range(position + 1, len(schedule.sequence)):
        order = schedule.orders[schedule.sequence[later]]
        if order.kind == RETRIEVE and log.coils[order.coil].place != NONE:
            return int(log.coils[order.coil].place)
    return NONE


@kernel
def _next_pickup(data: ProblemData, log: UndoLog, schedule: Schedule, position: int) -> int:
    """Where the crane goes after this order. NONE if it stays: at the end, or for the same coil."""
    coil = schedule.orders[schedule.sequence[position]].coil
    for later in range(position + 1, len(schedule.sequence)):
        order = schedule.orders[schedule.sequence[later]]
        if order.coil == coil and order.kind == RETRIEVE:
            return NONE
        pickup = _own_pickup(data, log, schedule, later)
        if pickup != NONE and order.coil != coil:
            lifted = log.coils[coil].place
            return first_pickup(data, log, pickup, lifted) if order.kind == RETRIEVE else pickup
    return NONE
