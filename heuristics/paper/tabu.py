"""The paper's tabu search."""

import random
from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from coilyard.instances import Move

from ..compiled import Flag, Ints, Record, Records
from ..parameters import TabuParameters
from ..site import Codebook
from .follow import Schedule
from .neighbours import evaluate, insert, neighbourhood
from .places import PA_1, PA_2
from .tabu_start import initial_solution, orders_with_reshuffles
from .trail import new_trail, pickup_windows_s

_GAIN_KWH = 1e-9


class TabuMemory:
    """Until when each move (order, position) is tabu, and how often it has been made."""

    def __init__(self, order_count: int, parameters: TabuParameters, seed: int) -> None:
        self.tabu_until = np.zeros((order_count, order_count), np.int32)
        self.frequency = np.zeros((order_count, order_count), np.int32)
        self.parameters = parameters
        self.rng = random.Random(seed)

    def choose(self, moves: Records, iteration: int, best_kwh: float) -> Record:
        """The best move that is not tabu or beats the best plan; else the one that is free soonest."""
        tabu_until = self.tabu_until[moves.order, moves.new]
        aspires = (moves.late_s == 0) & (moves.energy_kwh < best_kwh - _GAIN_KWH)
        wait = np.where(aspires | (tabu_until < iteration), 0, tabu_until)
        diversified_kwh = moves.energy_kwh + self.parameters.delta * self.frequency[moves.order, moves.new]
        return moves[np.lexsort((diversified_kwh.round(9), moves.late_s.round(6), wait))[0]]

    def record(self, move: Record, sequence: Ints, iteration: int, size: int) -> None:
        """Forbids the way back: the inverse move and, after a swap, that of the other order too."""
        self.frequency[move.order, move.new] += 1
        self.tabu_until[move.order, move.old] = iteration + self._tenure(size)
        if abs(move.new - move.old) == 1:
            self.tabu_until[sequence[move.new], move.new] = iteration + self._tenure(size)

    def _tenure(self, size: int) -> int:
        return round(size * self.rng.uniform(self.parameters.tenure_min, self.parameters.tenure_max))


def tabu_search(
    book: Codebook,
    parameters: TabuParameters,
    *,
    least_energy_places: bool,
    seed: int,
    stop: Flag,
    on_energy: Callable[[float], None],
    start: Sequence[Move] | None = None,
) -> tuple[Move, ...] | None:
    """The best valid plan seen, with place assignment PA-2 or PA-1. None if there was none."""
    best_moves, steps = initial_solution(book, parameters, stop, start)
    site, (orders, sequence) = book.site, orders_with_reshuffles(book, steps)
    schedule = Schedule(orders, sequence, PA_2 if least_energy_places else PA_1)
    trail = new_trail(book, len(orders))
    best = evaluate(site, trail, schedule, False)[0], inf
    if best_moves is not None:
        best = 0.0, sum(move.energy_kwh or 0.0 for move in best_moves)
        on_energy(best[1])
    elif best[0] == 0:
        best, best_moves = evaluate(site, trail, schedule, True), book.moves(trail.moves[: trail.length[0]])
    memory = TabuMemory(len(orders), parameters, seed)
    iteration = improved_at = size = 0
    while iteration - improved_at < parameters.k_exit:
        iteration += 1
        windows_s = pickup_windows_s(site, trail, orders)
        moves = neighbourhood(site, trail, schedule, windows_s, best_moves is not None, stop)
        size = size or len(moves)  # The paper's Z.
        if stop[0] or not len(moves := moves[moves.late_s < inf]):
            break
        on_time = moves[moves.late_s == 0]
        move = memory.choose(on_time if len(on_time) else moves, iteration, best[1] if best[0] == 0 else inf)
        memory.record(move, sequence, iteration, size)
        insert(sequence, move.old, move.new)
        late_s, energy_kwh = evaluate(site, trail, schedule, False)
        if (late_s, energy_kwh + _GAIN_KWH) < best:
            best, improved_at = (late_s, energy_kwh), iteration
            if late_s == 0:
                best_moves = book.moves(trail.moves[: trail.length[0]])
                on_energy(energy_kwh)
    return best_moves
