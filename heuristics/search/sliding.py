"""The step that changes which store goes with which retrieval, along a whole run of them.

Good plans alternate the two. Being one store ahead or behind is a choice for many moves at once, which
single shifts cannot make without passing through far dearer plans.
"""

from ..compiled import NONE, kernel
from ..site import STORE, Site
from .edits import move_behind, set_target
from .placing import TRIES, settle
from .reordering import may_pass
from .state import State, below

_LONGEST_RUN = 16
_LONGEST_GAP = 6


@kernel
def slide_stores(site: Site, state: State, store: int) -> None:
    """Each store of a run takes the slot and the place of the next one, or each that of the one before."""
    jobs, later = state.jobs, below(state, 2) == 0
    left_behind, moved = jobs[store].previous, NONE
    for _ in range(1 + below(state, _LONGEST_RUN)):
        heir = _slide(state, store, later, _LONGEST_GAP)
        if heir == NONE:
            break
        set_target(state, store, jobs[heir].target)
        _settle_around(site, state, moved)
        moved, store = store, heir
    else:
        _slide(state, store, later, below(state, 3))
    for job in (store, moved, left_behind, jobs[store].previous):
        _settle_around(site, state, job)


@kernel
def _slide(state: State, store: int, later: bool, most: int) -> int:
    """Moves a store past up to `most` other jobs. Returns the store that it comes up against, or NONE."""
    jobs, passed, met = state.jobs, store, NONE
    for _ in range(most):
        ahead = jobs[passed].following if later else jobs[passed].previous
        if jobs[ahead].kind == STORE:
            met = ahead
        if met != NONE or not may_pass(state, store, store, ahead, later):
            break
        passed = ahead
    if passed != store:
        move_behind(state, store, passed if later else jobs[passed].previous)
    return int(met)


@kernel
def _settle_around(site: Site, state: State, job: int) -> None:
    """A coil's place also matters to the job before its next pickup."""
    if job != NONE:
        settle(site, state, job, TRIES)
        if state.jobs[job].after != NONE:
            settle(site, state, state.jobs[state.jobs[job].after].previous, TRIES)
