"""The search's random steps. Each edits the trial plan, and may leave faults that are then priced."""

from ..compiled import NONE, kernel
from ..site import RESHUFFLE, RETRIEVE, STORE, Site, beside
from .clearing import clear_the_way
from .edits import remove_reshuffle, set_target
from .picking import any_job, drawn_job
from .placing import TRIES, draw_place, has_choice, settle
from .reordering import jump, send_elsewhere, shift, wait_for
from .sliding import slide_stores
from .stacking import first_to_leave_under, rival, stay_at, support_faults
from .state import HOME, State, below, stay_end, uniform


@kernel
def propose(site: Site, state: State) -> None:
    job = drawn_job(state)
    kind, draw = state.jobs[job].kind, uniform(state)
    if kind == HOME:
        clear_the_way(site, state, job)
    elif kind == RESHUFFLE and draw < 0.05:
        _spare_the_reshuffle(site, state, job)
    elif kind == RESHUFFLE and draw < 0.3:
        send_elsewhere(site, state, job)
    elif draw < 0.06:
        reshuffle = any_job(state, RESHUFFLE)
        if reshuffle != NONE:
            jump(site, state, reshuffle, job)
    elif kind == STORE and draw < 0.11:
        slide_stores(site, state, job)
    elif kind != RETRIEVE and draw > 0.4:
        _relocate(site, state, job)
    elif kind != RETRIEVE and draw > 0.38:
        clear_the_way(site, state, job)
    else:
        shift(site, state, job)


@kernel
def _relocate(site: Site, state: State, job: int) -> None:
    """Gives a coil another place, and mends what that upsets."""
    jobs, old, place = state.jobs, state.jobs[job].target, draw_place(site, state, job)
    if place == NONE:
        return
    set_target(state, job, place)
    while jobs[job].after != NONE and jobs[jobs[job].after].kind == RESHUFFLE:
        if first_to_leave_under(site, state, job) != NONE:
            break
        remove_reshuffle(state, jobs[job].after)
    other = rival(state, job, place)
    if other != NONE and has_choice(state, other) and below(state, 4):
        set_target(state, other, old)
        if below(state, 2):
            settle(site, state, other, TRIES)
    elif other != NONE and jobs[other].rank < jobs[job].rank and jobs[other].after != NONE:
        wait_for(site, state, job, jobs[other].after)
    if site.points[place].upper:
        _provide_supports(site, state, job)
    if not site.points[old].upper:
        _rescue_covers(site, state, job, old)
    if below(state, 2):
        clear_the_way(site, state, job)
    if jobs[job].after != NONE and below(state, 2):
        settle(site, state, jobs[jobs[job].after].previous, TRIES)


@kernel
def _provide_supports(site: Site, state: State, job: int) -> None:
    """Sends earlier coils to the empty floor under this job's place. Whoever came there later swaps."""
    rank = state.jobs[job].rank
    for under in (state.jobs[job].target - 1, state.jobs[job].target + 1):
        if not state.places[under].fixed and stay_at(state, under, rank) == NONE:
            earlier = _resting_job(state, rank)
            if earlier != NONE:
                vacated = state.jobs[earlier].target
                set_target(state, earlier, under)
                other = rival(state, earlier, under)
                if other != NONE and has_choice(state, other):
                    set_target(state, other, vacated)
                    settle(site, state, other, TRIES)


@kernel
def _resting_job(state: State, rank: float) -> int:
    """A store or reshuffle whose coil is at rest at some moment. NONE if a few draws find none."""
    for _ in range(TRIES):
        job = drawn_job(state)
        if has_choice(state, job) and state.jobs[job].rank < rank and stay_end(state, job) > rank:
            return job
    return NONE


@kernel
def _rescue_covers(site: Site, state: State, job: int, floor: int) -> None:
    """Finds new places for the coils that rested on this job's coil at its old floor place."""
    for side in (-1, 1):
        upper = beside(site, floor, side)
        if upper != NONE:
            cover = rival(state, job, upper)
            if cover != NONE and support_faults(site, state, cover, upper):
                settle(site, state, cover, TRIES)


@kernel
def _spare_the_reshuffle(site: Site, state: State, job: int) -> None:
    """Drops a reshuffle. The coil goes elsewhere at once, or stays and hopes to leave in time."""
    before, previous, target = state.jobs[job].before, state.jobs[job].previous, state.jobs[job].target
    remove_reshuffle(state, job)
    if has_choice(state, before):
        set_target(state, before, target)
        settle(site, state, before, TRIES)
    else:
        blocked, after = first_to_leave_under(site, state, before), state.jobs[before].after
        if after != NONE and blocked != NONE and state.jobs[blocked].rank < state.jobs[after].rank:
            wait_for(site, state, blocked, after)
    settle(site, state, previous, TRIES)
