"""Checks the search's trial plan against the rules of stacking, for one place at a time.

A *stay* is the time that a coil rests at one place. It is known by the *job* that sets the coil down there,
and lasts until the coil's next job. Time is measured in *ranks*, which rise along the crane's sequence of
jobs. A *fixed* place holds a coil that never moves, and that coil has no stay. `state.py` says more.

Each of these counts as one violation:

- A stay is at a fixed place, or overlaps another stay at its place.
- A stay above the floor lacks one of its two supporting coils, at any time from its start to its end.
- A stay ends in a reshuffle, although neither of its two supporting coils is ever moved.
- A coil is set down at a place, or on a coil, that the plant's *limits* forbid. These are optional rules on
  where a coil may lie, and on which coils it may rest.

These checks look only one layer down, and yet hold for any number of layers. If a coil is lifted while it is
covered, its cover lacks a support. And in a plan without violations, a supporting coil is moved exactly if it
leaves or, by the same argument, *buries* a coil that leaves: rests on it, directly or through others.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, RESHUFFLE, ProblemData, may_lie, may_rest_on

from .state import HOME, State, stay_end


@kernel
def place_violations(data: ProblemData, state: State, place: int) -> int:
    """Return the number of violations of all stays at a place."""
    violations = 0
    stay = state.places[place].first_stay
    while stay != NONE:
        violations += support_violations(data, state, stay, place)
        if is_taken(state, stay, place):
            violations += 1
        stay = state.jobs[stay].next_stay
    return violations


@kernel
def is_taken(state: State, job: int, place: int) -> bool:
    """Return whether a place is occupied by another coil at some time during a job's stay."""
    return bool(state.places[place].fixed or overlapping_stay(state, job, place) != NONE)


@kernel
def overlapping_stay(state: State, job: int, place: int) -> int:
    """Return another stay at a place that overlaps a job's stay in time, or NONE.

    The job's own stay may be at that place or elsewhere.
    """
    begin = state.jobs[job].rank
    end = stay_end(state, job)
    stay = state.places[place].first_stay
    while stay != NONE:
        # Stays that only meet count too, as a reshuffle may not put its coil back where it was.
        if stay != job and state.jobs[stay].rank <= end and begin <= stay_end(state, stay):
            return int(stay)
        stay = state.jobs[stay].next_stay
    return NONE


@kernel
def stay_at(state: State, place: int, rank: float) -> int:
    """Return the stay that occupies a place at the moment of a rank, or NONE if it is empty or fixed."""
    stay = state.places[place].first_stay
    while stay != NONE:
        if state.jobs[stay].rank <= rank < stay_end(state, stay):
            return int(stay)
        stay = state.jobs[stay].next_stay
    return NONE


@kernel
def coil_at(data: ProblemData, state: State, place: int, rank: float) -> int:
    """Return the coil that lies at a place at the moment of a rank, or NONE."""
    if state.places[place].fixed:
        return int(data.yard.resident[place])
    stay = stay_at(state, place, rank)
    if stay == NONE:
        return NONE
    return int(state.jobs[stay].coil)


@kernel
def support_violations(data: ProblemData, state: State, job: int, place: int) -> int:
    """Return how many violations a job's stay would have at a place, apart from the place being taken."""
    row = state.jobs[job]
    violations = 0
    # A reshuffle at the end of the stay counts as needless until we find a coil below that is moved.
    has_needless_reshuffle = row.next_of_coil != NONE and state.jobs[row.next_of_coil].kind == RESHUFFLE
    if data.yard.stacked[place]:
        for under in data.yard.supports[place]:
            if state.places[under].fixed:
                continue
            support = stay_at(state, under, row.rank)
            if support == NONE or stay_end(state, support) < stay_end(state, job):
                violations += 1
            elif state.jobs[support].next_of_coil != NONE:
                has_needless_reshuffle = False
    if has_needless_reshuffle:
        violations += 1
    # The limits do not apply to where a coil lies at the start.
    if data.has_limits and row.kind != HOME:
        violations += _broken_limits(data, state, job, place)
    return violations


@kernel
def _broken_limits(data: ProblemData, state: State, job: int, place: int) -> int:
    """Count one if a job's coil may not lie at a place, and one for each coil below that may not bear it."""
    coil = state.jobs[job].coil
    broken = 0
    if not may_lie(data.permissions, coil, place):
        broken += 1
    if data.yard.stacked[place]:
        for under in data.yard.supports[place]:
            below = coil_at(data, state, under, state.jobs[job].rank)
            if below != NONE and not may_rest_on(data.stacking_limits, coil, below):
                broken += 1
    return broken


@kernel
def is_barred(data: ProblemData, state: State, coil: int, place: int) -> bool:
    """Return whether a limit keeps a coil from a place in every plan."""
    if data.yard.stacked[place]:
        for under in data.yard.supports[place]:
            below = data.yard.resident[under]
            if state.places[under].fixed and not may_rest_on(data.stacking_limits, coil, below):
                return True
    return not may_lie(data.permissions, coil, place)


@kernel
def first_pickup_below(data: ProblemData, state: State, stay: int) -> int:
    """Return the first job that lifts one of the two coils on which a stay begins, or NONE.

    The stay must end before that job, or it blocks it.
    """
    jobs = state.jobs
    place = jobs[stay].target
    if not data.yard.stacked[place]:
        return NONE
    first = NONE
    for under in data.yard.supports[place]:
        support = stay_at(state, under, jobs[stay].rank)
        if support == NONE:
            continue
        pickup = jobs[support].next_of_coil
        if pickup != NONE and (first == NONE or jobs[pickup].rank < jobs[first].rank):
            first = pickup
    return int(first)
