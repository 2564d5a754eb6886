"""Plans in which all cranes *sweep* along the hall in the same direction, and the steps between such plans.

In the literature on quay cranes these are *unidirectional schedules* (Bierwirth and Meisel, 2009), and most
of the best schedules known there are of this kind. Once each move has its crane, the rest follows: each crane
takes its moves row by row, and where two cranes are in each other's way, the one ahead goes first. So a
search among sweeps need only choose the cranes, which makes it far quicker than one among all plans.

A *job* is a move of the plan. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its
own. `state.py` says more. A job's *row* is that of its target for a store, and else that of its origin.

Two cranes v < w must be a *gap* of rows apart for each step from v to w. So a job of v in row r conflicts
with a job of w in row s just if r - gap * v > s - gap * w. Call these figures the jobs' *keys*. A sequence
that is sorted by rising keys therefore lets the higher crane go first in every conflict, and is a sweep `UP`
the rows. A sweep `DOWN` has falling keys. For a job that spans several rows this is only roughly true, but
any sequence is timed by the full rule. The jobs of one coil, and orders that come after one another, keep
their order whatever their keys.
"""

import numpy as np

from coilyard.kernels.compiled import Records, inlined, kernel
from coilyard.problem import NONE, STORE, Ints, ProblemData, loaded_s, predecessors_first

from .draws import happens, random_below
from .edits import move_behind, set_crane
from .encoding import link_sequence, sequence_of
from .reordering import farthest_passed
from .state import State, tour_end, tour_start

# The directions of a sweep. Keys are multiplied by them, so that they rise along the sequence in both cases.
UP = 1
DOWN = -1

_EVEN_CHANCE = 0.5

# A job that is handed over is drawn from that end of its tour which is nearest to the other crane. This is
# the chance of going on to the next job from there, again and again.
_FARTHER_CHANCE = 0.7

# The chance that the other crane hands a job back.
_EXCHANGE_CHANCE = 0.3


def as_sweep(data: ProblemData, plan: Records, direction: int) -> Records:
    """Return a copy of a table of jobs, in which each crane sweeps through its own part of the hall.

    All places stay as they are, and the result need not be valid.
    """
    jobs = plan.copy()
    sequence = sequence_of(jobs)
    moves = jobs[sequence]
    rows = data.yard.row[np.where(moves.kind == STORE, moves.target, moves.origin)]
    cranes = _cranes_with_equal_work(data, moves, rows, direction)
    jobs.crane[sequence] = cranes

    keys = direction * (rows - data.runway.gap * cranes)
    waits_for = {}  # By job, in the order of the keys: the moves that must come before it.
    for job in sequence[np.argsort(keys, kind="stable")].tolist():
        earlier = (int(jobs.previous_of_coil[job]), int(jobs.predecessor[job]))
        waits_for[job] = [other for other in earlier if other != NONE and jobs.in_sequence[other]]
    link_sequence(jobs, np.array(predecessors_first(waits_for)))
    return jobs


def _cranes_with_equal_work(data: ProblemData, moves: Records, rows: Ints, direction: int) -> Ints:
    """Return a crane for each move, such that each crane gets adjacent rows and about the same work."""
    # Within a row, the crane ahead gets the earlier moves of the sequence, as it will be there first.
    by_row = np.lexsort((-direction * np.arange(len(moves)), rows))
    work_s = loaded_s(data.crane, moves.origin, moves.target)[by_row]
    middles_s = np.cumsum(work_s) - work_s / 2  # The work from the lowest row up to the middle of each move.
    crane_count = data.runway.crane_count
    borders_s = work_s.sum() * np.arange(1, crane_count) / crane_count

    cranes = np.zeros(len(moves), np.int64)
    cranes[by_row] = np.searchsorted(borders_s, middles_s)
    return cranes


@kernel
def change_sweep(data: ProblemData, state: State) -> None:
    """Hand a job over to a neighbouring crane, and at times take one back. The trial plan stays a sweep.

    `state.sweep` has its direction.
    """
    lower = random_below(state, data.runway.crane_count - 1)
    goes_up = happens(state, _EVEN_CHANCE)
    giver = lower if goes_up else lower + 1
    taker = lower + 1 if goes_up else lower

    given = _draw_job_towards(state, giver, taker)
    returned = _draw_job_towards(state, taker, giver) if happens(state, _EXCHANGE_CHANCE) else NONE
    if given != NONE:
        _hand_over(data, state, given, taker)
    if returned != NONE:
        _hand_over(data, state, returned, giver)


@inlined
def _is_ahead(state: State, crane: int, other: int) -> bool:
    """Return whether a crane is ahead of another in the direction of the sweep."""
    return bool(state.sweep * (crane - other) > 0)


@kernel
def _draw_job_towards(state: State, crane: int, neighbour: int) -> int:
    """Return a job of a crane, most likely one near the neighbour's rows. Return NONE if it has none."""
    jobs = state.jobs
    from_the_end = _is_ahead(state, neighbour, crane)
    job = jobs[tour_end(crane)].previous_of_crane if from_the_end else jobs[tour_start(crane)].next_of_crane
    if not jobs[job].in_sequence:
        return NONE
    while happens(state, _FARTHER_CHANCE):
        farther = jobs[job].previous_of_crane if from_the_end else jobs[job].next_of_crane
        if not jobs[farther].in_sequence:
            break
        job = farther
    return int(job)


@kernel
def _hand_over(data: ProblemData, state: State, job: int, taker: int) -> None:
    """Give a job to another crane, and move it to where its new key belongs in the sequence.

    It moves forward, towards the end of the sequence, if the taker is behind. It could not pass an order that
    comes after it. So a chain of such orders that follows it in its tour is handed over too, from the far end
    back. The same goes for the orders that it comes after, if it moves backward.
    """
    jobs = state.jobs
    forward = _is_ahead(state, jobs[job].crane, taker)
    farthest = job
    while True:
        beyond = jobs[farthest].next_of_crane if forward else jobs[farthest].previous_of_crane
        if jobs[beyond].predecessor != farthest and jobs[farthest].predecessor != beyond:
            break
        farthest = beyond

    while True:
        nearer = jobs[farthest].previous_of_crane if forward else jobs[farthest].next_of_crane
        set_crane(state, farthest, taker)
        _sort_in(data, state, farthest, forward)
        if farthest == job:
            return
        farthest = nearer


@kernel
def _sort_in(data: ProblemData, state: State, job: int, forward: bool) -> None:
    """Move a job forward past those with a lower key, or backward past those with a higher one, if it may."""
    jobs = state.jobs
    key = _key(data, state, job)
    reached = job
    passed_count = 0
    while True:
        reached = jobs[reached].following if forward else jobs[reached].previous
        if not jobs[reached].in_sequence:
            break
        other_key = _key(data, state, reached)
        if other_key >= key if forward else other_key <= key:
            break
        passed_count += 1

    reached = farthest_passed(state, job, job, forward, passed_count)
    if reached != job:
        move_behind(state, job, reached if forward else jobs[reached].previous)


@inlined
def _key(data: ProblemData, state: State, job: int) -> int:
    """Return a job's key, times the direction of the sweep."""
    move = state.jobs[job]
    row = data.yard.row[move.target if move.kind == STORE else move.origin]
    return int(state.sweep * (row - data.runway.gap * move.crane))
