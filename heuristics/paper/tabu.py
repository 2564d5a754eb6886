"""The paper's tabu search."""

import random
from collections.abc import Callable, Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Record, Records
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, Flags, Ints, NumberedMove, ProblemData

from ..packing import packed
from ..parameters import TabuParameters
from .constructions import ibh, rbh
from .follow import Schedule, follow, order_table
from .neighbours import evaluate, insert, neighbourhood
from .places import PA_1, RULE_BASED, TIE, place_rule
from .undo_log import new_log, pickup_windows_s

Step = tuple[int, int]  # A kind and a coil.


class TabuMemory:
    """Until when each move (order, position) is tabu, and how often it has been made."""

    def __init__(self, order_count: int, parameters: TabuParameters, seed: int, tie: float) -> None:
        self.tabu_until = np.zeros((order_count, order_count), np.int32)
        self.frequency = np.zeros((order_count, order_count), np.int32)
        self.parameters, self.tie = parameters, tie
        self.rng = random.Random(seed)

    def choose(self, moves: Records, iteration: int, best_cost: float) -> Record:
        """The best move that is not tabu or beats the best plan; else the one that is free soonest."""
        tabu_until = self.tabu_until[moves.order, moves.new]
        aspires = (moves.late_s == 0) & (moves.cost < best_cost - self.tie)
        wait = np.where(aspires | (tabu_until < iteration), 0, tabu_until)
        diversified = moves.cost + self.parameters.delta * self.frequency[moves.order, moves.new]
        return moves[np.lexsort((np.rint(diversified / self.tie), moves.late_s.round(6), wait))[0]]

    def record(self, move: Record, sequence: Ints, iteration: int, size: int) -> None:
        """Forbids the way back: the inverse move and, after a swap, that of the other order too."""
        self.frequency[move.order, move.new] += 1
        self.tabu_until[move.order, move.old] = iteration + self._tenure(size)
        if abs(move.new - move.old) == 1:
            self.tabu_until[sequence[move.new], move.new] = iteration + self._tenure(size)

    def _tenure(self, size: int) -> int:
        return round(size * self.rng.uniform(self.parameters.tenure_min, self.parameters.tenure_max))


class Score(NamedTuple):
    """Less lateness is better, and then less cost."""

    late_s: float
    cost: float


class TabuSearch:
    """The current sequence, and the best that has been seen."""

    def __init__(
        self,
        data: ProblemData,
        parameters: TabuParameters,
        rule: int,
        stop: Flags,
        start: Sequence[NumberedMove] | None,
    ) -> None:
        self.data, self.stop, self.tie = data, stop, TIE * data.scale.tolerance
        self.best_moves, steps = _initial_solution(data, parameters, stop, start)
        orders, sequence = _orders_with_reshuffles(data, parameters, steps)
        self.schedule = Schedule(orders, sequence, place_rule(rule, parameters))
        self.log = new_log(data, len(orders))
        self.best = Score(inf, inf)
        first = self.evaluate()
        if self.best_moves is None:
            self.keep_if_best(first if first.late_s == 0 else Score(first.late_s, inf))
        else:
            self.best = Score(0.0, data.moves_cost(self.best_moves))

    @property
    def best_cost(self) -> float:
        return inf if self.best_moves is None else self.best.cost

    def evaluate(self) -> Score:
        """Assigns all places of the current sequence again."""
        return Score(*evaluate(packed(self.data), self.log, self.schedule, False, self.stop))

    def neighbours(self) -> Records:
        """Every sensible insertion move. Once there is a plan, a late one is not followed to its end."""
        windows_s = pickup_windows_s(self.data, self.log, self.schedule.orders)
        has_plan = self.best_moves is not None
        return neighbourhood(self.data, self.log, self.schedule, windows_s, has_plan, self.stop)

    def keep_if_best(self, score: Score) -> bool:
        if Score(score.late_s, score.cost + self.tie) >= self.best:
            return False
        self.best = score
        if score.late_s == 0:
            self.best_moves = self.log.made()
        return True


def tabu_search(
    data: ProblemData,
    parameters: TabuParameters,
    rule: int,
    *,
    seed: int,
    stop: Flags,
    on_cost: Callable[[float], None],
    start: Sequence[NumberedMove] | None = None,
    on_plan: Callable[[Callable[[], tuple[NumberedMove, ...] | None]], None] = lambda _: None,
) -> tuple[NumberedMove, ...] | None:
    """Return the best valid plan seen, with the place rule PA-1 or PA-2, or None if there was none.

    At the start, `on_plan` gets a function that gives the best plan so far.
    """
    search = TabuSearch(data, parameters, rule, stop, start)
    on_plan(lambda: search.best_moves)
    sequence = search.schedule.sequence
    memory = TabuMemory(len(sequence), parameters, seed, search.tie)
    on_cost(search.best_cost)
    iteration = improved_at = size = 0
    while iteration - improved_at < parameters.k_exit and not stop[0]:
        iteration += 1
        neighbours = search.neighbours()
        if stop[0]:  # Before we copy a neighbourhood that may have millions of moves.
            break
        size = size or len(neighbours)  # The paper's Z.
        candidates = _candidates(neighbours)
        if not len(candidates):
            break
        move = memory.choose(candidates, iteration, search.best_cost)
        memory.record(move, sequence, iteration, size)
        insert(sequence, move.old, move.new)
        if search.keep_if_best(search.evaluate()):
            improved_at = iteration
            on_cost(search.best_cost)
    return search.best_moves


def _candidates(moves: Records) -> Records:
    """The moves that are in time, or else all that can be finished."""
    on_time = moves[moves.late_s == 0]
    return on_time if len(on_time) else moves[moves.late_s < inf]


def _initial_solution(
    data: ProblemData, parameters: TabuParameters, stop: Flags, start: Sequence[NumberedMove] | None
) -> tuple[tuple[NumberedMove, ...] | None, list[Step]]:
    """The valid plan to begin with, if any, and the steps of the first sequence."""
    if start is not None:
        return tuple(start), [(move.kind, move.coil) for move in start]
    construct, rule = (ibh, PA_1) if parameters.initial == "ibh" else (rbh, RULE_BASED)
    draft, orders = construct(data, parameters, stop), order_table(data, parameters)
    log = new_log(data, len(orders))
    schedule = Schedule(orders, draft.sequence, place_rule(rule, parameters))
    reached = follow(packed(data), log, schedule, 0, False, stop)
    steps = (log.moves[: log.length[0]], orders[draft.sequence[reached:]])
    return draft.moves, [step for part in steps for step in part[["kind", "coil"]].tolist()]


def _orders_with_reshuffles(
    data: ProblemData, parameters: TabuParameters, steps: list[Step]
) -> tuple[Records, Ints]:
    """The table of orders with a row for each reshuffle, and the steps as a sequence of its rows."""
    given = len(data.orders)
    orders = order_table(data, parameters, extra_rows=len(steps) - given)
    row_of = {step: row for row, step in enumerate(orders[:given][["kind", "coil"]].tolist())}
    sequence = np.array([row_of.get(step, NONE) for step in steps], np.int64)
    for row, (position, cleared) in enumerate(_cleared_coils(data, steps), given):
        reshuffle = orders[row]
        reshuffle.kind, reshuffle.coil = steps[position]
        reshuffle.clears, reshuffle.predecessor = cleared, NONE
        reshuffle.latest_s = orders[row_of[RETRIEVE, cleared]].latest_s
        sequence[position] = row
    return orders, sequence


def _cleared_coils(data: ProblemData, steps: list[Step]) -> Iterator[tuple[int, int]]:
    """Each reshuffle's position, from the last, and the coil that it frees.

    That is the first to leave of those under its initial place, or else the next to leave at all.
    """
    leaves_at: dict[int, int] = {}  # By initial place, for the retrievals still to come.
    next_retrieval = len(steps)
    for position, (kind, coil) in reversed(list(enumerate(steps))):
        home = data.coils.home[coil]
        if kind == RETRIEVE:
            next_retrieval = leaves_at[home] = position
        elif kind == RESHUFFLE:
            under = data.yard.under(home) if home != NONE else []
            leaving = [leaves_at[place] for place in under if place in leaves_at]
            yield position, steps[min(leaving, default=next_retrieval)][1]
