"""The search's operators that change the sequence. `operators.py` lists them with their weights.

A *job* is a move of the plan. The *sequence* is the order of the jobs of all cranes. It is a linked
list between the sentinels `HEAD` and `TAIL`, and *ranks* rise along it. A *run* is a number of consecutive
jobs, given by its first and its last one. *Behind* means later in the sequence. `state.py` says more.

Two rules have no penalty, so every operator here must keep them: the jobs of one coil stay in their order,
and the job of an order stays behind that of its *predecessor*, the order that it has to wait for. Unless
lateness is allowed, most operators also refuse a change that the time windows alone show to make a job late.

Most operators may also give the jobs around the change other places, and add reshuffles: see `_move_run`.
"""

from coilyard.kernels.compiled import inlined, kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, STORE, ProblemData, most_burying

from .draws import draw_job_in_focus, draw_job_of_kind, happens, random_below, random_between
from .edits import exchange_cranes, exchange_targets, move_behind, set_target, spread_ranks
from .new_reshuffles import clear_covers
from .placing import USUAL_DRAWS, improve_place
from .stacking import first_pickup_below
from .state import HEAD, TAIL, State, stay_end, touch_job

_EVEN_CHANCE = 0.5

# The values of the argument `forward`: towards the end of the sequence, or towards its start.
FORWARD = True
BACKWARD = False

# `or_opt` draws the length of its run from this tuple, and `long_or_opt` from this range.
_SHORT_RUN_LENGTHS = (1, 1, 1, 1, 2, 3)
_SHORTEST_LONG_RUN = 4
_LONGEST_LONG_RUN = 12

# Both mostly move the run past a few jobs only, and otherwise past many.
_NEAR_CHANCE = 0.75
_MOST_PASSED_NEAR = 3
_MOST_PASSED_FAR = 64

# `swap` and `two_opt` draw from this range how many of the following jobs they try to reach.
_SHORTEST_REACH = 2
_LONGEST_REACH = 17

# `slide_stores` moves up to so many stores onto the next one.
_MOST_SLID_STORES = 16
# Each passes fewer jobs than so many retrievals can take with their reshuffles.
_RETRIEVALS_BETWEEN_STORES = 2
# One more store then has to make room, and passes up to so many jobs.
_MOST_PASSED_BY_LAST_STORE = 2

# The ways in which `move_reshuffle` chooses the job that the reshuffle is to follow. All are equally likely.
_AS_LATE_AS_POSSIBLE = 0
_BEHIND_A_JOB_IN_FOCUS = 1  # That is a job of a coil that the current round of annealing works on.
_BEHIND_A_STORE = 2
_BEHIND_A_RETRIEVAL = 3
_DESTINATION_COUNT = 4

# The chance that a reshuffle moves away when another one is put right before it.
_MAKE_WAY_CHANCE = 2 / 3

# After a run has moved: the chance that the jobs with a new successor look for cheaper places, and the chance
# that we add no reshuffles for the coils that may now cover the run's first job.
_IMPROVE_PLACES_CHANCE = 0.75
_LEAVE_COVERS_CHANCE = 0.75


# Operators for any job.


@kernel
def or_opt(data: ProblemData, state: State, job: int) -> None:
    """Move a short run that begins with a job to an earlier or a later position (Or-opt)."""
    length = _SHORT_RUN_LENGTHS[random_below(state, len(_SHORT_RUN_LENGTHS))]
    _shift_run(data, state, job, length)


@kernel
def long_or_opt(data: ProblemData, state: State, job: int) -> None:
    """Move a long run that begins with a job to an earlier or a later position (Or-opt)."""
    length = random_between(state, _SHORTEST_LONG_RUN, _LONGEST_LONG_RUN)
    _shift_run(data, state, job, length)


@kernel
def _shift_run(data: ProblemData, state: State, first: int, length: int) -> None:
    """Move a run past a random number of jobs in a random direction, but stop at one that it may not pass."""
    jobs = state.jobs
    last = first
    for _ in range(length - 1):
        if jobs[last].following != TAIL:
            last = jobs[last].following

    forward = not happens(state, _EVEN_CHANCE)
    most_passed = _MOST_PASSED_NEAR if happens(state, _NEAR_CHANCE) else _MOST_PASSED_FAR
    front = last if forward else first
    reached = farthest_passed(state, first, last, forward, random_between(state, 1, most_passed))
    if reached != front:
        new_previous = reached if forward else jobs[reached].previous
        _move_run(data, state, first, last, new_previous)


@kernel
def swap(data: ProblemData, state: State, job: int) -> None:
    """Move a job behind a later one, and move that one back as near to the job's old position as it may go.

    Two stores often trade their places too, and two jobs of different cranes their cranes, so that the
    cranes drive much as before.
    """
    jobs = state.jobs
    other = job
    for _ in range(random_between(state, _SHORTEST_REACH, _LONGEST_REACH)):
        if _may_pass(state, job, job, jobs[other].following, FORWARD):
            other = jobs[other].following
    if other == job:
        return

    # Going backward, `other` passes jobs until it meets this one, which is `job` if nothing stops it earlier.
    obstacle = jobs[other].previous
    while obstacle != job and _may_pass(state, other, other, obstacle, BACKWARD):
        obstacle = jobs[obstacle].previous

    old_previous = jobs[job].previous
    move_behind(state, job, other)
    if obstacle != jobs[other].previous:
        move_behind(state, other, old_previous if obstacle == job else obstacle)

    if jobs[job].kind == STORE and jobs[other].kind == STORE and happens(state, _EVEN_CHANCE):
        exchange_targets(state, job, other)
    if jobs[job].crane != jobs[other].crane and happens(state, _EVEN_CHANCE):
        exchange_cranes(state, job, other)


@kernel
def two_opt(data: ProblemData, state: State, job: int) -> None:
    """Reverse a run that begins with a job (2-opt).

    The jobs that follow it are moved to the front of the run, one after another.
    """
    previous = state.jobs[job].previous
    first = job
    for _ in range(random_between(state, _SHORTEST_REACH, _LONGEST_REACH)):
        following = state.jobs[job].following
        if not _may_pass(state, first, job, following, FORWARD):
            break
        move_behind(state, following, previous)
        first = following
    if first != job:
        touch_job(state, job)
        spread_ranks(state, first, job)


# Operators for reshuffles. A reshuffle has no time window, so it can jump to a distant part of the sequence.


@kernel
def move_reshuffle(data: ProblemData, state: State, job: int) -> None:
    """Draw an earlier or later position, however distant, and move a reshuffle there if it may go there."""
    destination = random_below(state, _DESTINATION_COUNT)
    if destination == _AS_LATE_AS_POSSIBLE:
        previous = _latest_previous(data, state, job)
    elif destination == _BEHIND_A_JOB_IN_FOCUS:
        previous = draw_job_in_focus(state)
    else:
        kind = RETRIEVE if destination == _BEHIND_A_RETRIEVAL else STORE
        previous = draw_job_of_kind(state, kind)
    if previous != NONE:
        _jump(data, state, job, previous)


@kernel
def pull_reshuffle(data: ProblemData, state: State, job: int) -> None:
    """Move a random reshuffle of the plan right behind a job, if it may go there."""
    reshuffle = draw_job_of_kind(state, RESHUFFLE)
    if reshuffle != NONE:
        _jump(data, state, reshuffle, job)


@kernel
def _jump(data: ProblemData, state: State, reshuffle: int, previous: int) -> None:
    """Move a reshuffle behind the job `previous`, if it may go there.

    If another reshuffle was there, that one often makes way. It takes the first one's old position, or goes
    as late as it can.
    """
    if not _may_jump(data, state, reshuffle, previous):
        return
    old_previous = state.jobs[reshuffle].previous
    displaced = state.jobs[previous].following
    _move_run(data, state, reshuffle, reshuffle, previous)

    if (
        displaced != reshuffle
        and state.jobs[displaced].kind == RESHUFFLE
        and happens(state, _MAKE_WAY_CHANCE)
    ):
        takes_old_position = happens(state, _EVEN_CHANCE)
        new_previous = old_previous if takes_old_position else _latest_previous(data, state, displaced)
        if _may_jump(data, state, displaced, new_previous):
            _move_run(data, state, displaced, displaced, new_previous)


@kernel
def _may_jump(data: ProblemData, state: State, reshuffle: int, previous: int) -> bool:
    """Return whether a reshuffle may follow the job `previous`, and precede the pickup that it frees."""
    if not state.jobs[previous].in_sequence or not _keeps_order_of_coil(state, reshuffle, previous):
        return False
    freed = first_pickup_below(data, state, state.jobs[reshuffle].previous_of_coil)
    return bool(freed == NONE or state.jobs[previous].rank < state.jobs[freed].rank)


@kernel
def _latest_previous(data: ProblemData, state: State, reshuffle: int) -> int:
    """Return the job right before the pickup that a reshuffle frees, or the reshuffle if it frees none."""
    freed = first_pickup_below(data, state, state.jobs[reshuffle].previous_of_coil)
    if freed == NONE:
        return reshuffle
    return int(state.jobs[freed].previous)


# The operator for stores.


@kernel
def slide_stores(data: ProblemData, state: State, job: int) -> None:
    """Let each of several successive stores take over the position and the place of the next one.

    The direction is drawn, so "next" may also mean the one before. Good plans alternate stores and
    retrievals, and this pairs each store with another retrieval. Moving one store at a time would lead there
    only through far dearer plans.
    """
    jobs = state.jobs
    jobs_per_retrieval = 1 + most_burying(data.crane.level_count)
    longest_gap = _RETRIEVALS_BETWEEN_STORES * jobs_per_retrieval * data.runway.crane_count
    forward = not happens(state, _EVEN_CHANCE)
    old_previous = jobs[job].previous_of_crane
    store = job  # The store that moves next.
    last_moved = NONE
    for _ in range(random_between(state, 1, _MOST_SLID_STORES)):
        next_store = _slide(state, store, forward, longest_gap)
        if next_store == NONE:
            break
        set_target(state, store, jobs[next_store].target)
        _improve_places_around(data, state, last_moved)
        last_moved = store
        store = next_store
    else:  # The last store has lost its position, and takes over no other.
        _slide(state, store, forward, random_between(state, 0, _MOST_PASSED_BY_LAST_STORE))

    _improve_places_around(data, state, store)
    _improve_places_around(data, state, last_moved)
    _improve_places_around(data, state, old_previous)
    _improve_places_around(data, state, jobs[store].previous_of_crane)


@kernel
def _slide(state: State, store: int, forward: bool, most_passed: int) -> int:
    """Move a store past some jobs that are no stores. Return the store that stops it, or NONE."""
    jobs = state.jobs
    reached = store
    next_store = NONE
    for _ in range(most_passed):
        ahead = jobs[reached].following if forward else jobs[reached].previous
        if jobs[ahead].kind == STORE:
            next_store = ahead
            break
        if not _may_pass(state, store, store, ahead, forward):
            break
        reached = ahead
    if reached != store:
        new_previous = reached if forward else jobs[reached].previous
        move_behind(state, store, new_previous)
    return int(next_store)


@kernel
def _improve_places_around(data: ProblemData, state: State, job: int) -> None:
    """Improve the place of a job, and that of the job after which the crane comes to fetch its coil."""
    if job == NONE:
        return
    improve_place(data, state, job, USUAL_DRAWS)
    fetching = state.jobs[job].next_of_coil
    if fetching != NONE:
        improve_place(data, state, state.jobs[fetching].previous_of_crane, USUAL_DRAWS)


# Building blocks.


@kernel
def put_in_order(data: ProblemData, state: State, first: int, second: int) -> None:
    """Try to make the job `first` come right before the job `second`, by moving one of the two."""
    if first == second or _windows_forbid(state, first, second):
        return
    if happens(state, _EVEN_CHANCE):
        job = second
        previous = first
    else:
        job = first
        previous = state.jobs[second].previous
    if _keeps_order_of_coil(state, job, previous) and _keeps_precedences(state, job, previous):
        _move_run(data, state, job, job, previous)


@kernel
def _move_run(data: ProblemData, state: State, first: int, last: int, previous: int) -> None:
    """Move a run behind the job `previous`, and often adapt places and reshuffles to the new sequence."""
    old_previous = state.jobs[first].previous_of_crane
    job = first
    behind = previous
    while behind != last:
        following = state.jobs[job].following
        move_behind(state, job, behind)
        behind = job
        job = following
    spread_ranks(state, first, last)

    if happens(state, _IMPROVE_PLACES_CHANCE):
        improve_places_at_cuts(data, state, first, last, old_previous)
    if not happens(state, _LEAVE_COVERS_CHANCE):
        clear_covers(data, state, first)


@kernel
def improve_places_at_cuts(data: ProblemData, state: State, first: int, last: int, old_previous: int) -> None:
    """Improve the places of the jobs from which a crane now drives on to another job, since a run has moved.

    `old_previous` is the job that came before the run in the tour of its first job.
    """
    improve_place(data, state, last, USUAL_DRAWS)
    improve_place(data, state, state.jobs[first].previous_of_crane, USUAL_DRAWS)
    improve_place(data, state, old_previous, USUAL_DRAWS)


@inlined
def farthest_passed(state: State, first: int, last: int, forward: bool, most_passed: int) -> int:
    """Return the job that a run reaches by passing up to `most_passed` jobs, as far as it may.

    If it may pass none, the result is the run's own front: `last` going forward, and `first` going backward.
    """
    reached = last if forward else first
    for _ in range(most_passed):
        ahead = state.jobs[reached].following if forward else state.jobs[reached].previous
        if not _may_pass(state, first, last, ahead, forward):
            break
        reached = ahead
    return reached


@kernel
def _may_pass(state: State, first: int, last: int, other: int, forward: bool) -> bool:
    """Return whether a run may pass another job: `forward` to come after it, or else to come before it."""
    if other in (HEAD, TAIL):
        return False
    passed = state.jobs[other]
    job = first
    while True:
        row = state.jobs[job]
        if row.coil == passed.coil or row.predecessor == other or passed.predecessor == job:
            return False
        is_late = _windows_forbid(state, other, job) if forward else _windows_forbid(state, job, other)
        if is_late:
            return False
        if job == last:
            return True
        job = row.following


@kernel
def _windows_forbid(state: State, first: int, second: int) -> bool:
    """Return whether the window of `second` closes before that of `first` opens, and lateness is not allowed.

    A window bounds a store's start but a retrieval's end. Either way, `second` would be late behind `first`.
    """
    return bool(state.jobs[second].latest_s < state.jobs[first].earliest_s and not state.lateness_penalty)


@kernel
def _keeps_order_of_coil(state: State, job: int, previous: int) -> bool:
    """Return whether a job may go behind the job `previous` without passing another job of its own coil."""
    if previous == job:
        return False
    rank = state.jobs[previous].rank
    previous_of_coil = state.jobs[job].previous_of_coil
    if previous_of_coil != NONE and rank < state.jobs[previous_of_coil].rank:
        return False
    return bool(rank < stay_end(state, job))


@kernel
def _keeps_precedences(state: State, job: int, previous: int) -> bool:
    """Return whether a job can go behind `previous` without passing its predecessor or a successor."""
    jobs = state.jobs
    predecessor = jobs[job].predecessor
    if predecessor != NONE and jobs[predecessor].rank > jobs[previous].rank:
        return False
    passed = previous
    while jobs[passed].rank > jobs[job].rank:
        if jobs[passed].predecessor == job:
            return False
        passed = jobs[passed].previous
    return True
