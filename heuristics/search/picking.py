"""Draws the jobs that steps work on."""

from ..compiled import NONE, kernel
from .state import HOME, State, below

_JOB_DRAWS = 24


@kernel
def drawn_job(state: State) -> int:
    """Any job of any coil in focus."""
    job = chosen = state.focus[below(state, state.focus_count)]
    seen = 0
    while job != NONE:
        if state.jobs[job].kind != HOME or state.places[state.jobs[job].target].faults:
            seen += 1
            if seen == 1 or below(state, seen) == 0:
                chosen = job
        job = state.jobs[job].after
    return int(chosen)


@kernel
def any_job(state: State, kind: int) -> int:
    """A job of a kind from the whole plan, in focus or not. NONE if a few draws find none."""
    for _ in range(_JOB_DRAWS):
        job = below(state, state.job_count)
        if state.jobs[job].listed and state.jobs[job].kind == kind:
            return job
    return NONE
