"""The search's operators that change where a coil lies. `operators.py` lists them with their weights.

A *job* is a move of the plan, or a coil's initial place. A job that sets a coil down at its *target* begins a
*stay*, which is known by that job and lasts until the coil's next job. *Ranks* rise along the
sequence of jobs. A *fixed* place holds a coil that never moves. A coil above the floor is a *cover*, and
rests on two *supports*. `state.py` says more.

A new place for one coil often breaks a rule for others, and such a step would rarely be accepted. So each
operator also tries a few repairs. They need not succeed, as any violation that remains is penalized.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, ProblemData

from .draws import draw_job_in_focus, happens
from .edits import remove_reshuffle, set_target
from .new_reshuffles import clear_the_way
from .placing import USUAL_DRAWS, draw_place, improve_place
from .reordering import put_in_order
from .stacking import first_pickup_below, overlapping_stay, stay_at, support_violations
from .state import State, chooses_place, stay_end

# The chance that a coil which is in the way gets the place that has become free.
_SWAP_CHANCE = 0.75

# The chance of each follow-up that helps in some plans and harms in others.
_FOLLOW_UP_CHANCE = 0.5

# How many jobs are drawn to find a coil that could serve as a missing support.
_MOST_SUPPORT_DRAWS = 4


@kernel
def change_place(data: ProblemData, state: State, job: int) -> None:
    """Give a store or a reshuffle another place, and try to repair what that breaks."""
    old_place = state.jobs[job].target
    new_place = draw_place(data, state, job)
    if new_place == NONE:
        return
    set_target(state, job, new_place)

    _remove_needless_reshuffles(data, state, job)
    _resolve_overlap(data, state, job, old_place)
    _provide_supports(data, state, job)
    _rehouse_covers(data, state, job, old_place)
    if happens(state, _FOLLOW_UP_CHANCE):
        clear_the_way(data, state, job)

    # The crane now drives to another place to fetch the coil, so the job before that may have a better one.
    fetching = state.jobs[job].next_of_coil
    if fetching != NONE and happens(state, _FOLLOW_UP_CHANCE):
        improve_place(data, state, state.jobs[fetching].previous_of_crane, USUAL_DRAWS)


@kernel
def drop_reshuffle(data: ProblemData, state: State, job: int) -> None:
    """Remove a reshuffle from the plan.

    If the plan itself had put the coil in the way, it now goes straight to the reshuffle's target, or to a
    better place. If the coil lay there from the start, we try to lift it before the coil that it blocks.
    The job that came before the reshuffle may get another place too.
    """
    jobs = state.jobs
    stay = jobs[job].previous_of_coil
    previous = jobs[job].previous_of_crane
    target = jobs[job].target
    remove_reshuffle(state, job)

    if chooses_place(state, stay):
        set_target(state, stay, target)
        improve_place(data, state, stay, USUAL_DRAWS)
    else:
        blocked = first_pickup_below(data, state, stay)
        fetching = jobs[stay].next_of_coil
        if fetching != NONE and blocked != NONE and jobs[blocked].rank < jobs[fetching].rank:
            put_in_order(data, state, fetching, blocked)
    improve_place(data, state, previous, USUAL_DRAWS)  # The crane now drives on from it to another point.


@kernel
def _remove_needless_reshuffles(data: ProblemData, state: State, job: int) -> None:
    """Remove the reshuffles of a job's coil that follow it, if the coil blocks nothing at its new place."""
    while True:
        fetching = state.jobs[job].next_of_coil
        if fetching == NONE or state.jobs[fetching].kind != RESHUFFLE:
            return
        if first_pickup_below(data, state, job) != NONE:
            return
        remove_reshuffle(state, fetching)


@kernel
def _resolve_overlap(data: ProblemData, state: State, job: int, old_place: int) -> None:
    """If another coil uses a job's new place meanwhile, try to swap them or to let it leave first."""
    jobs = state.jobs
    other = overlapping_stay(state, job, jobs[job].target)
    if other == NONE:
        return
    if chooses_place(state, other) and happens(state, _SWAP_CHANCE):
        set_target(state, other, old_place)
        looks_further = happens(state, _FOLLOW_UP_CHANCE)
        if looks_further or (data.has_limits and support_violations(data, state, other, old_place)):
            improve_place(data, state, other, USUAL_DRAWS)
    elif jobs[other].rank < jobs[job].rank and jobs[other].next_of_coil != NONE:
        put_in_order(data, state, jobs[other].next_of_coil, job)


@kernel
def _provide_supports(data: ProblemData, state: State, job: int) -> None:
    """Try to fill each empty place under a job's target with a coil that the plan sets down earlier."""
    place = state.jobs[job].target
    if not data.yard.stacked[place]:
        return
    rank = state.jobs[job].rank
    for under in data.yard.supports[place]:
        if state.places[under].fixed or stay_at(state, under, rank) != NONE:
            continue
        support = _draw_stay_during(state, rank)
        if support == NONE:
            continue
        vacated = state.jobs[support].target
        set_target(state, support, under)

        # A coil that used the place at another time may now overlap the support, and then swaps with it.
        other = overlapping_stay(state, support, under)
        if other != NONE and chooses_place(state, other):
            set_target(state, other, vacated)
            improve_place(data, state, other, USUAL_DRAWS)


@kernel
def _draw_stay_during(state: State, rank: float) -> int:
    """Return a store or reshuffle whose stay spans the moment of a rank, or NONE if a few draws find none.

    Only the coils *in focus* are drawn, which are those that the current round of annealing works on.
    """
    for _ in range(_MOST_SUPPORT_DRAWS):
        job = draw_job_in_focus(state)
        if chooses_place(state, job) and state.jobs[job].rank < rank < stay_end(state, job):
            return job
    return NONE


@kernel
def _rehouse_covers(data: ProblemData, state: State, job: int, old_place: int) -> None:
    """Look for new places for coils that rested on a job's coil at its old place, and now lack a support."""
    for upper in data.yard.covers[old_place]:
        if upper == NONE:
            continue
        cover = overlapping_stay(state, job, upper)
        if cover != NONE and support_violations(data, state, cover, upper):
            improve_place(data, state, cover, USUAL_DRAWS)
