"""Steps that change the sequence."""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, STORE, ProblemData

from .edits import move_behind, respace, set_target
from .placing import TRIES, clear_covers, settle
from .stacking import first_to_leave_under
from .state import TAIL, State, any_job, below, drawn_job, stay_end, touch_job

_LONGEST_WALK = 64
_LONGEST_RUN = 16
_LONGEST_GAP = 6


@kernel
def shift(data: ProblemData, state: State, first: int, count: int) -> None:
    """Or-opt: moves consecutive jobs a few positions, as far as windows and chains allow."""
    jobs, last = state.jobs, first
    for _ in range(count - 1):
        if jobs[last].following != TAIL:
            last = jobs[last].following
    later = below(state, 2) == 0
    passed = last if later else first
    for _ in range(1 + below(state, 3 if below(state, 4) else _LONGEST_WALK)):
        ahead = jobs[passed].following if later else jobs[passed].previous
        if not _may_pass(state, first, last, ahead, later):
            break
        passed = ahead
    if passed != (last if later else first):
        _reorder(data, state, first, last, passed if later else jobs[passed].previous)


@kernel
def exchange(state: State, job: int) -> None:
    """Swaps a job with a later one, which gets as near to its position as it may.

    Two stores often trade their places too, so that the crane drives as before.
    """
    jobs, other = state.jobs, job
    for _ in range(2 + below(state, _LONGEST_RUN)):
        if _may_pass(state, job, job, jobs[other].following, True):
            other = jobs[other].following
    if other != job:
        old_previous, previous = jobs[job].previous, jobs[other].previous
        while previous != job and _may_pass(state, other, other, previous, False):
            previous = jobs[previous].previous
        move_behind(state, job, other)
        if previous != jobs[other].previous:
            move_behind(state, other, old_previous if previous == job else previous)
        if jobs[job].kind == jobs[other].kind == STORE and below(state, 2):
            place = jobs[job].target
            set_target(state, job, jobs[other].target)
            set_target(state, other, place)


@kernel
def reverse(state: State, last: int) -> None:
    """2-opt: turns round the run that begins with a job."""
    jobs, first, previous = state.jobs, last, state.jobs[last].previous
    for _ in range(2 + below(state, _LONGEST_RUN)):
        following = jobs[last].following
        if not _may_pass(state, first, last, following, True):
            break
        move_behind(state, following, previous)
        first = following
    if first != last:
        touch_job(state, last)
        respace(state, first, last)


@kernel
def send_elsewhere(data: ProblemData, state: State, job: int) -> None:
    draw = below(state, 4)
    if draw == 0:
        previous = _last_chance(data, state, job)
    elif draw == 1:
        previous = drawn_job(state)
    else:
        previous = any_job(state, STORE if draw == 2 else RETRIEVE)
    if previous != NONE:
        jump(data, state, job, previous)


@kernel
def jump(data: ProblemData, state: State, job: int, previous: int) -> None:
    """A reshuffle has no window, so it may follow any job. One that is there already often makes way."""
    jobs, old_previous = state.jobs, state.jobs[job].previous
    if not _may_jump(data, state, job, previous):
        return
    displaced = jobs[previous].following
    _reorder(data, state, job, job, previous)
    if displaced != job and jobs[displaced].kind == RESHUFFLE and below(state, 3):
        refuge = old_previous if below(state, 2) else _last_chance(data, state, displaced)
        if _may_jump(data, state, displaced, refuge):
            _reorder(data, state, displaced, displaced, refuge)


@kernel
def wait_for(data: ProblemData, state: State, job: int, vacating: int) -> None:
    """Swaps a job with the one that vacates its place, if their windows allow."""
    jobs = state.jobs
    if not _too_late(state, vacating, job) and vacating != job:
        mover, previous = (job, vacating) if below(state, 2) else (vacating, jobs[job].previous)
        if _keeps_chain(state, mover, previous) and _keeps_queues(state, mover, previous):
            _reorder(data, state, mover, mover, previous)


@kernel
def _reorder(data: ProblemData, state: State, first: int, last: int, previous: int) -> None:
    """Moves a run of jobs behind another, and mostly lets those with a new successor seek a place."""
    old_previous, job, behind = state.jobs[first].previous, first, previous
    while behind != last:
        following = state.jobs[job].following
        move_behind(state, job, behind)
        job, behind = following, job
    respace(state, first, last)
    if below(state, 4):
        for changed in (int(last), int(previous), int(old_previous)):
            settle(data, state, changed, TRIES)
    if below(state, 4) == 0:
        clear_covers(data, state, first)


@kernel
def _may_pass(state: State, first: int, last: int, other: int, later: bool) -> bool:
    if other <= TAIL:
        return False
    job, passed = first, state.jobs[other]
    while True:
        row = state.jobs[job]
        too_late = _too_late(state, other, job) if later else _too_late(state, job, other)
        if too_late or row.coil == passed.coil or row.predecessor == other or passed.predecessor == job:
            return False
        if job == last:
            return True
        job = row.following


@kernel
def _too_late(state: State, first: int, second: int) -> bool:
    """Whether windows rule out this order of two jobs."""
    return bool(state.jobs[second].latest_s < state.jobs[first].earliest_s and not state.lateness_penalty)


@kernel
def _may_jump(data: ProblemData, state: State, job: int, previous: int) -> bool:
    if not state.jobs[previous].listed or not _keeps_chain(state, job, previous):
        return False
    blocked = first_to_leave_under(data, state, state.jobs[job].before)
    return bool(blocked == NONE or state.jobs[previous].rank < state.jobs[blocked].rank)


@kernel
def _last_chance(data: ProblemData, state: State, job: int) -> int:
    """The job before the retrieval that a reshuffle clears."""
    blocked = first_to_leave_under(data, state, state.jobs[job].before)
    return job if blocked == NONE else int(state.jobs[blocked].previous)


@kernel
def _keeps_chain(state: State, job: int, previous: int) -> bool:
    """Whether a job may go behind another one and stay in order with its coil's other jobs."""
    before, rank = state.jobs[job].before, state.jobs[previous].rank
    return bool(
        previous != job
        and (before == NONE or state.jobs[before].rank <= rank)
        and rank < stay_end(state, job)
    )


@kernel
def _keeps_queues(state: State, job: int, previous: int) -> bool:
    """Whether a job may go behind another one without passing its predecessor or a successor."""
    jobs, passed = state.jobs, previous
    if jobs[job].predecessor != NONE and jobs[jobs[job].predecessor].rank > jobs[previous].rank:
        return False
    while jobs[passed].rank > jobs[job].rank:
        if jobs[passed].predecessor == job:
            return False
        passed = jobs[passed].previous
    return True


@kernel
def slide_stores(data: ProblemData, state: State, store: int) -> None:
    """Each store of a run takes the slot and the place of the next one, or each that of the one before.

    Good plans alternate stores and retrievals. Being one store ahead or behind is a choice for many moves at
    once, which single shifts cannot make without passing through far dearer plans.
    """
    jobs, later = state.jobs, below(state, 2) == 0
    left_behind, moved = jobs[store].previous, NONE
    for _ in range(1 + below(state, _LONGEST_RUN)):
        heir = _slide(state, store, later, _LONGEST_GAP)
        if heir == NONE:
            break
        set_target(state, store, jobs[heir].target)
        _settle_around(data, state, moved)
        moved, store = store, heir
    else:
        _slide(state, store, later, below(state, 3))
    for job in (store, moved, left_behind, jobs[store].previous):
        _settle_around(data, state, job)


@kernel
def _slide(state: State, store: int, later: bool, most: int) -> int:
    """Moves a store past up to `most` other jobs. Returns the store that it comes up against, or NONE."""
    jobs, passed, met = state.jobs, store, NONE
    for _ in range(most):
        ahead = jobs[passed].following if later else jobs[passed].previous
        if jobs[ahead].kind == STORE:
            met = ahead
        if met != NONE or not _may_pass(state, store, store, ahead, later):
            break
        passed = ahead
    if passed != store:
        move_behind(state, store, passed if later else jobs[passed].previous)
    return int(met)


@kernel
def _settle_around(data: ProblemData, state: State, job: int) -> None:
    """A coil's place also matters to the job before its next pickup."""
    if job != NONE:
        settle(data, state, job, TRIES)
        if state.jobs[job].after != NONE:
            settle(data, state, state.jobs[state.jobs[job].after].previous, TRIES)
