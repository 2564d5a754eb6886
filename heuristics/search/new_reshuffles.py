"""The search's operators that add a reshuffle to the plan. `operators.py` lists them with their weights.

A *job* is a move of the plan, or a coil's initial place. A *stay* is the time that a coil rests at a place,
and is known by the job that begins it. *Ranks* rise along the crane's sequence of jobs. A *cover* is a coil
that rests on another, and only a cover of a coil that is moved may be reshuffled. A coil *buries* those that
it covers, and all that those bury. `state.py` says more.

No reshuffle is added if the coil has used up its `max_reshuffles`, or the table of jobs has no spare row.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE, ProblemData

from .draws import random_between
from .edits import add_reshuffle
from .placing import USUAL_DRAWS, improve_place
from .stacking import first_pickup_below, stay_at
from .state import HEAD, State, first_of_coil, stay_end

# At most so many jobs lie between a new stopover and the next job of its coil.
_LONGEST_STOPOVER = 3

# A stopover takes the first valid place that is drawn.
_STOPOVER_DRAWS = 1


@kernel
def clear_the_way(data: ProblemData, state: State, job: int) -> None:
    """If a job's stay blocks the pickup of a coil below, reshuffle its coil right before that pickup.

    The coils that cover it at that moment are reshuffled first.
    """
    reshuffle = _reshuffle_if_blocking(data, state, job)
    if reshuffle == NONE:
        return
    # These covers lie on layer 3, so nothing covers them in turn.
    for upper in data.yard.covers[state.jobs[job].target]:
        if upper == NONE:
            continue
        cover = stay_at(state, upper, state.jobs[reshuffle].rank)
        if cover != NONE:
            _reshuffle_if_blocking(data, state, cover)


@kernel
def _reshuffle_if_blocking(data: ProblemData, state: State, stay: int) -> int:
    """End a stay by a reshuffle right before the pickup that it blocks. Return the new job, or NONE.

    The job that comes before the new reshuffle may get another place too.
    """
    blocked = first_pickup_below(data, state, stay)
    if blocked == NONE or stay_end(state, stay) < state.jobs[blocked].rank:
        return NONE
    if _reshuffle_count(state, stay) >= data.max_reshuffles:
        return NONE
    previous = state.jobs[blocked].previous
    reshuffle = add_reshuffle(state, stay, previous)
    if reshuffle != NONE:
        improve_place(data, state, reshuffle, USUAL_DRAWS)
        # The crane now drives on from the job before to another point.
        improve_place(data, state, state.jobs[reshuffle].previous_of_crane, USUAL_DRAWS)
    return reshuffle


@kernel
def add_stopover(data: ProblemData, state: State, job: int) -> None:
    """Reshuffle a cover shortly before `job` lifts it, even if it blocks nothing until then.

    Carrying the coil in two legs may avoid a dear drive, or fit around a break.
    """
    stay = state.jobs[job].previous_of_coil
    if stay == NONE or first_pickup_below(data, state, stay) == NONE:
        return
    previous = state.jobs[job].previous
    for _ in range(random_between(state, 0, _LONGEST_STOPOVER)):
        if previous != HEAD and previous != stay:
            previous = state.jobs[previous].previous
    if _reshuffle_count(state, job) >= data.max_reshuffles:
        return
    reshuffle = add_reshuffle(state, stay, previous)
    if reshuffle != NONE:
        improve_place(data, state, reshuffle, _STOPOVER_DRAWS)


@kernel
def clear_covers(data: ProblemData, state: State, job: int) -> None:
    """If a job is a retrieval, reshuffle the coils that bury its coil at that moment."""
    row = state.jobs[job]
    if row.kind != RETRIEVE:
        return
    for upper in data.yard.covers[row.origin]:
        if upper == NONE:
            continue
        cover = stay_at(state, upper, row.rank)
        if cover != NONE:
            clear_the_way(data, state, cover)


@kernel
def _reshuffle_count(state: State, job: int) -> int:
    """Return how often the plan reshuffles a job's coil."""
    count = 0
    job = first_of_coil(state, job)
    while job != NONE:
        if state.jobs[job].kind == RESHUFFLE:
            count += 1
        job = state.jobs[job].next_of_coil
    return count
