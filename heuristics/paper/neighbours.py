"""The tabu search's neighbourhood: every sensible insertion move, and what it costs."""

from math import inf

from coilyard.kernels.compiled import Records, entry, kernel, records
from coilyard.problem import Flags, Floats, Ints, ProblemData

from ..packing import packed
from .follow import Schedule, follow, must_precede
from .undo_log import UndoLog, closing_cost, totals

# A sequence that cannot be finished ranks behind any late one, and better the further it gets.
_STUCK_S = 1e13


def neighbourhood(
    data: ProblemData, log: UndoLog, schedule: Schedule, windows_s: Floats, valid_only: bool, stop: Flags
) -> Records:
    """Each move's order, its old and new position, and the lateness and cost of its result."""
    reach = records(len(schedule.sequence), first=int, last=int)
    count = _find_reach(schedule, windows_s, reach)
    moves = records(count, order=int, old=int, new=int, late_s=float, cost=float)
    _evaluate_moves(packed(data), log, schedule, reach, moves, valid_only, stop)
    return moves


@entry
def evaluate(
    data: ProblemData, log: UndoLog, schedule: Schedule, valid_only: bool, stop: Flags
) -> tuple[float, float]:
    """A sequence's lateness and cost. With `valid_only`, any lateness counts as infinite."""
    left_over = len(schedule.sequence) - follow(data, log, schedule, 0, valid_only, stop)
    if left_over:
        return inf if valid_only else _STUCK_S * left_over, inf
    late_s, cost = totals(log)
    return late_s, cost + closing_cost(data, log)


@entry
def insert(sequence: Ints, old: int, new: int) -> None:
    step = 1 if new > old else -1
    for index in range(old, new, step):
        sequence[index], sequence[index + step] = sequence[index + step], sequence[index]


@entry
def _find_reach(schedule: Schedule, windows_s: Floats, reach: Records) -> int:
    """How far each order may move before it meets one that it cannot pass. Returns the number of moves."""
    sequence, count = schedule.sequence, 0
    for position in range(len(sequence)):
        first = last = position
        while first > 0 and _may_swap(schedule, windows_s, sequence[first - 1], sequence[position]):
            first -= 1
        while last + 1 < len(sequence) and _may_swap(
            schedule, windows_s, sequence[position], sequence[last + 1]
        ):
            last += 1
        reach[position].first, reach[position].last = first, last
        count += last - first
    return count


@kernel
def _may_swap(schedule: Schedule, windows_s: Floats, earlier: int, later: int) -> bool:
    in_time = windows_s[0, later] < windows_s[1, earlier]
    return bool(in_time and not must_precede(schedule.orders[earlier], schedule.orders[later]))


@entry
def _evaluate_moves(
    data: ProblemData,
    log: UndoLog,
    schedule: Schedule,
    reach: Records,
    moves: Records,
    valid_only: bool,
    stop: Flags,
) -> None:
    sequence, count = schedule.sequence, 0
    for old in range(len(sequence)):
        for new in range(reach[old].first, reach[old].last + 1):
            if stop[0]:
                return
            if new != old:
                move = moves[count]
                move.order, move.old, move.new = sequence[old], old, new
                insert(sequence, old, new)
                move.late_s, move.cost = evaluate(data, log, schedule, valid_only, stop)
                insert(sequence, new, old)
                count += 1
