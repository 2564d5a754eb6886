"""The elementary changes to a plan. Each marks what has to be evaluated again."""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE

from .state import SPARE, State, touch_job, touch_place


@kernel
def set_target(state: State, job: int, place: int) -> None:
    leave_place(state, job)
    take_place(state, job, place)


@kernel
def move_behind(state: State, job: int, previous: int) -> None:
    _unlink(state, job)
    _link(state, job, previous)


@kernel
def respace(state: State, first: int, last: int) -> None:
    """Spreads the ranks of a run that has been moved. Each of its jobs has halved the gap that was left."""
    jobs, job, count = state.jobs, first, 2
    while job != last:
        job, count = jobs[job].following, count + 1
    gap = (jobs[jobs[last].following].rank - jobs[jobs[first].previous].rank) / count
    job = first
    for _ in range(count - 1):
        jobs[job].rank = jobs[jobs[job].previous].rank + gap
        job = jobs[job].following


@kernel
def add_reshuffle(state: State, job: int, previous: int) -> int:
    """Ends a job's stay by a new reshuffle, which is left without a useful target. NONE if none is spare."""
    jobs = state.jobs
    new = jobs[SPARE].following
    if new == NONE:
        return NONE
    touch_job(state, SPARE)
    touch_job(state, new)
    jobs[SPARE].following = jobs[new].following
    jobs[new].kind, jobs[new].coil = RESHUFFLE, jobs[job].coil
    _chain(state, new, jobs[job].after)
    _chain(state, job, new)
    take_place(state, new, jobs[job].target)
    _link(state, new, previous)
    return int(new)


@kernel
def remove_reshuffle(state: State, job: int) -> None:
    jobs = state.jobs
    _unlink(state, job)
    leave_place(state, job)
    _chain(state, jobs[job].before, jobs[job].after)
    touch_job(state, SPARE)
    jobs[job].following, jobs[SPARE].following = jobs[SPARE].following, job


@kernel
def take_place(state: State, job: int, place: int) -> None:
    jobs = state.jobs
    touch_job(state, job)
    touch_place(state, place)
    jobs[job].target, jobs[job].next_stay = place, state.places[place].first_stay
    state.places[place].first_stay = job
    if jobs[job].after != NONE:
        touch_job(state, jobs[job].after)
        jobs[jobs[job].after].origin = place
    if jobs[job].listed:
        touch_job(state, jobs[job].following)


@kernel
def leave_place(state: State, job: int) -> None:
    jobs, place = state.jobs, state.jobs[job].target
    touch_place(state, place)
    stay = state.places[place].first_stay
    if stay == job:
        state.places[place].first_stay = jobs[job].next_stay
        return
    while jobs[stay].next_stay != job:
        stay = jobs[stay].next_stay
    touch_job(state, stay)
    jobs[stay].next_stay = jobs[job].next_stay


@kernel
def _chain(state: State, job: int, after: int) -> None:
    touch_job(state, job)
    state.jobs[job].after = after
    if after != NONE:
        touch_job(state, after)
        state.jobs[after].before, state.jobs[after].origin = job, state.jobs[job].target


@kernel
def _link(state: State, job: int, previous: int) -> None:
    jobs = state.jobs
    following = jobs[previous].following
    _touch_surroundings(state, job, previous, following)
    jobs[previous].following = jobs[following].previous = job
    jobs[job].previous, jobs[job].following, jobs[job].listed = previous, following, True
    jobs[job].rank = (jobs[previous].rank + jobs[following].rank) / 2


@kernel
def _unlink(state: State, job: int) -> None:
    jobs = state.jobs
    previous, following = jobs[job].previous, jobs[job].following
    _touch_surroundings(state, job, previous, following)
    jobs[previous].following, jobs[following].previous, jobs[job].listed = following, previous, False


@kernel
def _touch_surroundings(state: State, job: int, previous: int, following: int) -> None:
    for changed in (int(job), int(previous), int(following)):
        touch_job(state, changed)
    if state.jobs[job].before != NONE:
        touch_place(state, state.jobs[job].origin)
    if state.jobs[job].kind != RETRIEVE:
        touch_place(state, state.jobs[job].target)
