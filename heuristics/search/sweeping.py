"""Plans in which all cranes *sweep* along the hall in the same direction, and a neighbourhood among them.

In the literature on quay cranes these are *unidirectional schedules* (Bierwirth and Meisel, 2009), and most
of the best schedules known there are of this kind. Once each move has its crane, the rest follows: each crane
takes its moves row by row, and where two cranes are in each other's way, the one ahead goes first. So a
search among sweeps need only choose the cranes, which makes it far quicker than one among all plans.

The cranes share one runway and cannot pass each other. The yard's rows are numbered along it, and the cranes
from the lowest row up. So the higher of two cranes is *ahead* in a sweep `UP`, and the lower in one `DOWN`.

A *job* is a loaded move of one coil: a store (from a gate to a place in the yard), a retrieval (from a place
to a gate) or a reshuffle (between places). Its *row* is that of its place: the target of a store, and else
the origin. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its own. Of two jobs that
are in each other's way, the earlier in the sequence goes first. `state.py` says more.

Neighbouring cranes must stay `gap` rows apart, and so cranes v < w must stay gap * (w - v) rows apart. A job
of v in row r therefore conflicts with a job of w in row s if and only if s - r < gap * (w - v), that is, if
s - gap * w < r - gap * v. We define a job's *key* as

    direction * (row - gap * crane),

where the direction is 1 for `UP` and -1 for `DOWN`. In every conflict, the job of the crane ahead then has
the lower key. So a sequence that is sorted by rising keys is a sweep.

Keys treat a job as if it stayed in one row, and serve only to order the sequence. The times still follow from
the rule in `problem/runway.py`, which considers all rows from pickup to drop. Two precedences overrule the
keys: the jobs of one coil keep their order, and a job stays after its *predecessor*, if it has one. That is
the store or retrieval which the instance requires to be done before it.
"""

import numpy as np

from coilyard.kernels.compiled import Records, inlined, kernel
from coilyard.problem import NONE, STORE, Ints, ProblemData, loaded_s, predecessors_first

from .draws import happens, random_below
from .edits import move_behind, set_crane
from .encoding import link_sequence, sequence_of
from .reordering import farthest_passed
from .state import State, tour_end, tour_start

# The directions of a sweep: towards higher rows, and towards lower ones.
UP = 1
DOWN = -1

_EVEN_CHANCE = 0.5

# The job to hand over is drawn by a walk along its tour, from the end that is nearest to the other crane's
# rows. At each job the walk goes on with this chance, so its length has a geometric distribution.
_FARTHER_CHANCE = 0.7

# The chance that the other crane hands a job back.
_EXCHANGE_CHANCE = 0.3


def as_sweep(data: ProblemData, plan: Records, direction: int) -> Records:
    """Return a copy of a table of jobs, in which each crane sweeps through its own part of the hall.

    `plan` has one record for each job, as in `state.py`, and `direction` is `UP` or `DOWN`. Only the cranes,
    the sequence and the tours change. The result keeps the precedences, but it may break time windows, the
    rules of stacking, and a crane's limits on rows and weight.
    """
    jobs = plan.copy()
    sequence = sequence_of(jobs)  # Indices into `jobs`. `moves`, `rows`, `cranes` and `keys` follow it.
    moves = jobs[sequence]
    rows = data.yard.row[np.where(moves.kind == STORE, moves.target, moves.origin)]
    cranes = _cranes_with_equal_work(data, moves, rows, direction)
    jobs.crane[sequence] = cranes

    keys = direction * (rows - data.runway.gap * cranes)
    by_key = sequence[np.argsort(keys, kind="stable")]
    waits_for = {}  # By job, in the order of the keys: the jobs that must come before it.
    for job in by_key.tolist():
        earlier = (int(jobs.previous_of_coil[job]), int(jobs.predecessor[job]))
        # A coil's first record may stand for its initial place. That is no move, and not in the sequence.
        waits_for[job] = [other for other in earlier if other != NONE and jobs.in_sequence[other]]

    # Keep the order of the keys, but bring each job that another waits for in front of that one.
    new_sequence = np.array(predecessors_first(waits_for))
    link_sequence(jobs, new_sequence)
    return jobs


def _cranes_with_equal_work(data: ProblemData, moves: Records, rows: Ints, direction: int) -> Ints:
    """Return a crane for each move, such that each crane gets adjacent rows and about the same work.

    A move's *work* is its time in seconds from pickup to drop, with handling. The moves are lined up by row,
    the line is cut into one part of equal work for each crane, and a move goes to the part that holds its
    middle. `moves` is in the order of the sequence. `rows` and the result have one entry for each move.
    """
    # A cut may split a row. The crane ahead then gets the row's earlier moves, as it will be there first.
    order_within_row = -direction * np.arange(len(moves))
    by_row = np.lexsort((order_within_row, rows))  # Sorts by `rows` first.
    work_s = loaded_s(data.crane, moves.origin, moves.target)[by_row]
    middles_s = np.cumsum(work_s) - work_s / 2  # The work from the lowest row up to the middle of each move.
    crane_count = data.runway.crane_count
    borders_s = work_s.sum() * np.arange(1, crane_count) / crane_count  # The work up to each cut.

    cranes = np.zeros(len(moves), np.int64)
    cranes[by_row] = np.searchsorted(borders_s, middles_s)
    return cranes


@kernel
def change_sweep(data: ProblemData, state: State) -> None:
    """Hand a random job over to a neighbouring crane, and at times take one back.

    This edits the trial plan, `state.jobs`, which the annealing then accepts or rejects. That plan must be a
    sweep of at least two cranes in the direction `state.sweep`, and it stays one.
    """
    lower = random_below(state, data.runway.crane_count - 1)  # The two cranes are `lower` and `lower + 1`.
    lower_gives = happens(state, _EVEN_CHANCE)
    giver = lower if lower_gives else lower + 1
    taker = lower + 1 if lower_gives else lower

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
    # A tour runs in the direction of the sweep, so its last jobs are nearest to a neighbour that is ahead.
    # `tour_start` and `tour_end` give the sentinels around a tour, for which `in_sequence` is False.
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

    If the taker is behind the job's present crane, the key rises, and the job moves *forward*, towards the
    end of the sequence. Otherwise it moves backward.

    A job may not pass one that it is the predecessor of, nor its own predecessor. So if the next job of its
    tour in that direction is tied to it in this way, that job is handed over too, and so on along the tour.
    The farthest of these jobs goes first, so that each makes room for the next.
    """
    jobs = state.jobs
    forward = _is_ahead(state, jobs[job].crane, taker)

    # Find the farthest of the jobs that are handed over together.
    farthest = job
    while True:
        beyond = jobs[farthest].next_of_crane if forward else jobs[farthest].previous_of_crane
        if jobs[beyond].predecessor != farthest and jobs[farthest].predecessor != beyond:
            break
        farthest = beyond

    # Hand them over one by one, from there back to `job`.
    while True:
        nearer = jobs[farthest].previous_of_crane if forward else jobs[farthest].next_of_crane
        set_crane(state, farthest, taker)
        _sort_in(data, state, farthest, forward)
        if farthest == job:
            return
        farthest = nearer


@kernel
def _sort_in(data: ProblemData, state: State, job: int, forward: bool) -> None:
    """Move a job forward past those with a lower key, or backward past those with a higher one.

    It stops early at a job that it may not pass, because of a precedence or of their time windows. The
    sequence is therefore not always fully sorted by key.
    """
    jobs = state.jobs
    key = _key(data, state, job)

    # Count the jobs that it would pass if only the keys mattered.
    reached = job
    passed_count = 0
    while True:
        reached = jobs[reached].following if forward else jobs[reached].previous
        if not jobs[reached].in_sequence:
            break
        other_key = _key(data, state, reached)
        is_in_order = (other_key >= key) if forward else (other_key <= key)
        if is_in_order:
            break
        passed_count += 1

    # Find the last of these that it may pass. The run of jobs that moves is just the one from `job` to `job`.
    reached = farthest_passed(state, job, job, forward, passed_count)
    if reached != job:
        new_previous = reached if forward else jobs[reached].previous
        move_behind(state, job, new_previous)


@inlined
def _key(data: ProblemData, state: State, job: int) -> int:
    """Return a job's key, which is direction * (row - gap * crane)."""
    move = state.jobs[job]
    row = data.yard.row[move.target if move.kind == STORE else move.origin]
    return int(state.sweep * (row - data.runway.gap * move.crane))
