"""Adds the reshuffles that a change has made necessary."""

from ..compiled import NONE, kernel
from ..site import RESHUFFLE, RETRIEVE, Site, beside
from .edits import add_reshuffle
from .placing import TRIES, settle
from .stacking import first_to_leave_under, stay_at
from .state import State, stay_end


@kernel
def clear_the_way(site: Site, state: State, job: int) -> None:
    """Reshuffles a coil right before the retrieval that it would block."""
    blocked = first_to_leave_under(site, state, job)
    if blocked == NONE or stay_end(state, job) < state.jobs[blocked].rank:
        return
    if _reshuffle_count(state, job) < site.max_reshuffles:
        previous = state.jobs[blocked].previous
        new = add_reshuffle(state, job, previous)
        if new != NONE:
            settle(site, state, new, TRIES)
            settle(site, state, previous, TRIES)


@kernel
def clear_covers(site: Site, state: State, job: int) -> None:
    """Reshuffles the coils that now cover this job's coil."""
    origin = state.jobs[job].origin
    if state.jobs[job].kind == RETRIEVE and not site.points[origin].upper:
        for side in (-1, 1):
            upper = beside(site, origin, side)
            cover = NONE if upper == NONE else stay_at(state, upper, state.jobs[job].rank)
            if cover != NONE:
                clear_the_way(site, state, cover)


@kernel
def _reshuffle_count(state: State, job: int) -> int:
    while state.jobs[job].before != NONE:
        job = state.jobs[job].before
    count = 0
    while job != NONE:
        count += state.jobs[job].kind == RESHUFFLE
        job = state.jobs[job].after
    return count
