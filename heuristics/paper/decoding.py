"""Prices many sequences of the orders, with places by PA-1 or PA-2."""

from math import inf

import numpy as np

from coilyard.instances.vocabulary.limits import MAX_TIME_S
from coilyard.kernels.compiled import Records, entry, kernel
from coilyard.problem import (
    NONE,
    RETRIEVE,
    Floats,
    Ints,
    NumberedMove,
    ProblemData,
    cover_halves,
    fetch_cost,
)

from ..packing import packed_as_row
from ..parameters import Readings
from .follow import Schedule, carry_out, order_table
from .places import place_rule
from .undo_log import UndoLog, closing_cost, new_log, rewind, totals

_IMPOSSIBLE_S = float(MAX_TIME_S)  # The lateness of an order that cannot be carried out where it stands.


class Decoding:
    """It has one yard to work in, and so serves one thread at a time."""

    def __init__(self, data: ProblemData, rule: int) -> None:
        orders, row = order_table(data, Readings()), {order[:2]: n for n, order in enumerate(data.orders)}
        orders.latest_s = [order.latest_s for order in data.orders]  # Its own, by which it is judged late.
        self._awaited = np.array([row.get((o.kind, o.predecessor), NONE) for o in data.orders], np.int64)
        self._schedule = Schedule(orders, np.zeros(len(orders), np.int64), place_rule(rule, Readings()))
        self._problem, self._log = packed_as_row(data), new_log(data, len(orders))

    def scores(self, sequences: Ints, *, until_late: bool) -> Floats:
        """Two rows: each permutation's lateness, which `until_late` cuts short, and its cost or infinity."""
        scores, done = np.empty((2, len(sequences))), np.empty_like(self._awaited)
        _score(self._problem, self._log, self._schedule, self._awaited, done, sequences, until_late, scores)
        return scores

    def last_moves(self) -> tuple[NumberedMove, ...]:
        """Of the sequence that was scored last."""
        return self._log.made()


@entry
def _score(
    problem: Records,
    log: UndoLog,
    schedule: Schedule,
    awaited: Ints,
    done: Ints,
    sequences: Ints,
    until_late: bool,
    scores: Floats,
) -> None:
    data = problem[0]
    for number in range(len(sequences)):
        rewind(log, 0)
        for position in range(len(done)):
            schedule.sequence[position], done[position] = sequences[number, position], False
        impossible = 0
        for position, order in enumerate(schedule.sequence):
            in_turn = awaited[order] == NONE or done[awaited[order]] != 0
            done[order] = True
            if not (in_turn and carry_out(data, log, schedule, position)):
                impossible += 1
            if until_late and (impossible or totals(log)[0]):
                break
        late_s, cost = totals(log)
        scores[0, number] = late_s = late_s + _IMPOSSIBLE_S * impossible
        scores[1, number] = inf if late_s else cost + closing_cost(data, log) + _future_cost(data, log)


@kernel
def _future_cost(data: ProblemData, log: UndoLog) -> float:
    """What the outlook charges for the coils that were set down and are left."""
    cost = 0.0
    for index in range(log.length[0] if data.outlook.weight else 0):
        move = log.moves[index]
        if move.kind != RETRIEVE and _is_last_of_its_coil(log, index):
            cost += fetch_cost(data, move.coil, move.target)
            for under in data.yard.supports[move.target]:
                if under != NONE:
                    halves = cover_halves(data.outlook, move.coil, log.holder[under])
                    cost += data.outlook.reshuffle_cost * halves / 2
    return cost


@kernel
def _is_last_of_its_coil(log: UndoLog, index: int) -> bool:
    move = log.moves[index]
    coil = log.coils[move.coil]
    if coil.place != move.target:
        return False
    for later in range(index + 1, log.length[0] if coil.reshuffles > 1 else 0):  # It may have come back.
        if log.moves[later].coil == move.coil:
            return False
    return True
