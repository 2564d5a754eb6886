"""The search's random steps. Each edits the trial plan, and may leave violations that are then penalized."""

import numpy as np

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, STORE, ProblemData

from .edits import remove_reshuffle, set_target
from .placing import TRIES, add_stopover, clear_the_way, draw_place, has_choice, settle
from .reordering import exchange, jump, reverse, send_elsewhere, shift, slide_stores, wait_for
from .stacking import first_to_leave_under, rival, stay_at, support_violations
from .state import HOME, State, any_job, below, drawn_job, stay_end

RELOCATE, SHIFT, CLEAR, SPARE, SEND_ELSEWHERE, CALL_RESHUFFLE, SLIDE = range(7)
LONG_SHIFT, EXCHANGE, REVERSE, STOPOVER = range(7, 11)

# How often each step is tried on each kind of job, in per cent.
_MIX = {
    STORE: {CALL_RESHUFFLE: 6, SLIDE: 5, SHIFT: 23, EXCHANGE: 4, CLEAR: 2, RELOCATE: 60},
    RETRIEVE: {CALL_RESHUFFLE: 5, SHIFT: 62, LONG_SHIFT: 10, EXCHANGE: 13, REVERSE: 8, STOPOVER: 2},
    RESHUFFLE: {SPARE: 5, SEND_ELSEWHERE: 25, SHIFT: 8, CLEAR: 2, RELOCATE: 58, STOPOVER: 2},
    HOME: {CLEAR: 100},
}
_STEP_BY_DRAW = np.array([np.repeat(list(mix), list(mix.values())) for mix in _MIX.values()], np.int8)


@kernel
def propose(data: ProblemData, state: State) -> None:
    job = drawn_job(state)
    step = _STEP_BY_DRAW[state.jobs[job].kind, below(state, 100)]
    if step == RELOCATE:
        _relocate(data, state, job)
    elif step in (SHIFT, LONG_SHIFT):
        shift(data, state, job, max(1, below(state, 6) - 2) if step == SHIFT else 4 + below(state, 9))
    elif step == EXCHANGE:
        exchange(state, job)
    elif step == REVERSE:
        reverse(state, job)
    elif step == STOPOVER:
        add_stopover(data, state, job)
    elif step == CLEAR:
        clear_the_way(data, state, job)
    elif step == SPARE:
        _spare_the_reshuffle(data, state, job)
    elif step == SEND_ELSEWHERE:
        send_elsewhere(data, state, job)
    elif step == SLIDE:
        slide_stores(data, state, job)
    elif step == CALL_RESHUFFLE:
        _call_a_reshuffle(data, state, job)


@kernel
def _call_a_reshuffle(data: ProblemData, state: State, job: int) -> None:
    """Lets any reshuffle of the plan follow this job."""
    reshuffle = any_job(state, RESHUFFLE)
    if reshuffle != NONE:
        jump(data, state, reshuffle, job)


@kernel
def _relocate(data: ProblemData, state: State, job: int) -> None:
    """Gives a coil another place, and mends what that upsets."""
    jobs, old, place = state.jobs, state.jobs[job].target, draw_place(data, state, job)
    if place == NONE:
        return
    set_target(state, job, place)
    while jobs[job].after != NONE and jobs[jobs[job].after].kind == RESHUFFLE:
        if first_to_leave_under(data, state, job) != NONE:
            break
        remove_reshuffle(state, jobs[job].after)
    other = rival(state, job, place)
    if other != NONE and has_choice(state, other) and below(state, 4):
        set_target(state, other, old)
        if below(state, 2) or (data.has_limits and support_violations(data, state, other, old)):
            settle(data, state, other, TRIES)
    elif other != NONE and jobs[other].rank < jobs[job].rank and jobs[other].after != NONE:
        wait_for(data, state, job, jobs[other].after)
    if data.yard.stacked[jobs[job].target]:  # It may have settled elsewhere by now.
        _provide_supports(data, state, job)
    _rescue_covers(data, state, job, old)
    if below(state, 2):
        clear_the_way(data, state, job)
    if jobs[job].after != NONE and below(state, 2):
        settle(data, state, jobs[jobs[job].after].previous, TRIES)


@kernel
def _provide_supports(data: ProblemData, state: State, job: int) -> None:
    """Sends earlier coils to the empty floor under this job's place. Whoever came there later swaps."""
    rank = state.jobs[job].rank
    for under in data.yard.supports[state.jobs[job].target]:
        if not state.places[under].fixed and stay_at(state, under, rank) == NONE:
            earlier = _resting_job(state, rank)
            if earlier != NONE:
                vacated = state.jobs[earlier].target
                set_target(state, earlier, under)
                other = rival(state, earlier, under)
                if other != NONE and has_choice(state, other):
                    set_target(state, other, vacated)
                    settle(data, state, other, TRIES)


@kernel
def _resting_job(state: State, rank: float) -> int:
    """A store or reshuffle whose coil is at rest at some moment. NONE if a few draws find none."""
    for _ in range(TRIES):
        job = drawn_job(state)
        if has_choice(state, job) and state.jobs[job].rank < rank and stay_end(state, job) > rank:
            return job
    return NONE


@kernel
def _rescue_covers(data: ProblemData, state: State, job: int, old: int) -> None:
    """Finds new places for the coils that rested on this job's coil at its old place."""
    for upper in data.yard.covers[old]:
        if upper != NONE:
            cover = rival(state, job, upper)
            if cover != NONE and support_violations(data, state, cover, upper):
                settle(data, state, cover, TRIES)


@kernel
def _spare_the_reshuffle(data: ProblemData, state: State, job: int) -> None:
    """Drops a reshuffle. The coil goes elsewhere at once, or stays and hopes to leave in time."""
    before, previous, target = state.jobs[job].before, state.jobs[job].previous, state.jobs[job].target
    remove_reshuffle(state, job)
    if has_choice(state, before):
        set_target(state, before, target)
        settle(data, state, before, TRIES)
    else:
        blocked, after = first_to_leave_under(data, state, before), state.jobs[before].after
        if after != NONE and blocked != NONE and state.jobs[blocked].rank < state.jobs[after].rank:
            wait_for(data, state, blocked, after)
    settle(data, state, previous, TRIES)
