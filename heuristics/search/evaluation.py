"""Incremental evaluation: by how much the search's trial plan differs in cost, violations and lateness.

An operator *touches* each job (a move of the plan) and each place that it affects. Every job and place stores
its own share of the plan's figures. A function whose name ends in `_change` computes one figure again for all
that is touched, stores the new shares, and returns the sum of the differences. It may touch more jobs or
places on the way. Its time depends on how far the change reaches, which for the jobs' times can be the end of
the plan. `state.py` describes the tables.

Costs have no unit. *Lateness* is the time by which a store starts, or a retrieval ends, after its deadline.
*Tardiness* is measured in the same way from the order's target time, and is only a cost.

The *outlook* is what later shifts are expected to pay for the coils that the plan leaves in the yard.

`lateness_change` and `time_cost_change` are for one crane. With several, `propagation.py` times the jobs.
"""

from math import log

from coilyard.kernels.compiled import inlined, kernel
from coilyard.problem import (
    NONE,
    ONLY_CRANE,
    ProblemData,
    cover_halves,
    fetch_cost,
    last_drive_cost,
    makespan_cost,
    move_cost,
    tardiness_cost,
    time_move,
)

from .stacking import coil_at, place_violations
from .state import HOME, TAIL, TOUR_END, State, touch_job, touch_place

# Being late at all counts as so many violations, so that even a short lateness is not worth keeping.
_VIOLATIONS_FOR_ANY_LATENESS = 0.25

# Beyond so many violations, a job's lateness grows only by its logarithm. Else sums would lose their digits.
_MOST_LINEAR_LATENESS = 1000.0

# A rank that comes after every job, but before the infinite end of a stay that lasts.
_RANK_AFTER_ALL_JOBS = 1e300


@kernel
def moves_cost_change(data: ProblemData, state: State) -> float:
    """Return the change in the cost of the empty and loaded moves."""
    change = 0.0
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        row = state.jobs[job]
        cost = 0.0
        if row.in_sequence:
            cost = move_cost(data.crane, row, state.jobs[row.previous_of_crane].target)
        elif row.kind == TOUR_END:
            cost = last_drive_cost(data.crane, state.jobs[row.previous_of_crane].target, row.origin)
        change += cost - row.cost
        row.cost = cost
    return change


@kernel
def time_cost_change(data: ProblemData, state: State) -> float:
    """Return the change in the cost of tardiness and makespan. `lateness_change` must have set the times."""
    touch_job(state, TAIL)
    last = state.jobs[state.jobs[TAIL].previous]
    change = 0.0
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        row = state.jobs[job]
        cost = 0.0
        if row.in_sequence:
            cost = tardiness_cost(data.time_costs, row, row.start_s, row.end_s - row.start_s)
        elif job == TAIL:
            cost = makespan_cost(data, last.target, last.end_s)
        change += cost - row.time_cost
        row.time_cost = cost
    return change


@kernel
def stacking_change(data: ProblemData, state: State) -> int:
    """Return the change in the number of broken rules of stacking."""
    _touch_covers(data, state)
    change = 0
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        violations = place_violations(data, state, place)
        change += violations - state.places[place].violations
        state.places[place].violations = violations
    return change


@kernel
def _touch_covers(data: ProblemData, state: State) -> None:
    """Touch each place above a touched one if a coil lies there at some time, as its supports may change."""
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        for upper in data.yard.covers[place]:
            if upper != NONE and state.places[upper].first_stay != NONE:
                touch_place(state, upper)


# Times and lateness.


@kernel
def lateness_change(data: ProblemData, state: State) -> float:
    """Bring the jobs' times up to date, and return the change in lateness.

    It is in violations, or in seconds if the state has a `lateness_penalty`. From each touched job, the new
    times are passed along the sequence until a job's times stay the same, as they do once the crane waits.
    """
    change = 0.0
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        if not state.jobs[job].in_sequence:
            change -= state.jobs[job].lateness
            state.jobs[job].lateness = 0.0
        while state.jobs[job].in_sequence:
            start_s, end_s, lateness = _time_job(data, state, job)
            row = state.jobs[job]
            if start_s == row.start_s and end_s == row.end_s and lateness == row.lateness:
                break
            touch_job(state, job)
            change += lateness - row.lateness
            row.start_s = start_s
            row.end_s = end_s
            row.lateness = lateness
            job = row.following
    return change


@kernel
def _time_job(data: ProblemData, state: State, job: int) -> tuple[float, float, float]:
    """Return a job's earliest start, its end and its lateness, given the end of the job before it."""
    row = state.jobs[job]
    previous = state.jobs[row.previous]
    start_s, duration_s, late_s = time_move(
        data.crane, data.runway.breaks, ONLY_CRANE, row, previous.target, previous.end_s, 0.0
    )
    end_s, lateness = end_and_lateness(state, start_s, duration_s, late_s)
    return start_s, end_s, lateness


@inlined
def end_and_lateness(state: State, start_s: float, duration_s: float, late_s: float) -> tuple[float, float]:
    """Return the end of a job, and its lateness in the state's unit.

    Where lateness is a violation, a late job ends as if it were on time, so that it makes no other job late.
    In vehicle routing this is known as time warp.
    """
    end_s = start_s + duration_s
    if state.lateness_penalty or late_s == 0:
        return end_s, late_s

    unit_s = state.lateness_unit_s if state.lateness_unit_s else duration_s
    violations = late_s / unit_s
    if violations > _MOST_LINEAR_LATENESS:
        violations = _MOST_LINEAR_LATENESS * (1 + log(violations / _MOST_LINEAR_LATENESS))
    return end_s - late_s, _VIOLATIONS_FOR_ANY_LATENESS + violations


# The outlook.


@kernel
def outlook_cost_change(data: ProblemData, state: State) -> float:
    """Return the change in the cost of the outlook."""
    if data.outlook.weight == 0:
        return 0.0
    _touch_covers(data, state)
    change = 0.0
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        cost = _place_outlook_cost(data, state, place)
        change += cost - state.places[place].outlook_cost
        state.places[place].outlook_cost = cost
    return change


@kernel
def _place_outlook_cost(data: ProblemData, state: State, place: int) -> float:
    """Return the outlook's cost for any coil that the plan sets down at a place and leaves there."""
    cost = 0.0
    stay = state.places[place].first_stay
    while stay != NONE:
        row = state.jobs[stay]
        if row.next_of_coil == NONE and row.kind != HOME:
            cost += left_behind_cost(data, state, row.coil, place)
        stay = row.next_stay
    return cost


@kernel
def left_behind_cost(data: ProblemData, state: State, coil: int, place: int) -> float:
    """Return the outlook's cost of leaving a coil at a place.

    Later shifts pay for fetching the coil, and for reshuffling it if a coil below is due before it.
    """
    cost: float = fetch_cost(data, coil, place)
    if data.yard.stacked[place]:
        for under in data.yard.supports[place]:
            below = coil_at(data, state, under, _RANK_AFTER_ALL_JOBS)
            # An invalid plan may lack the support. It counts as an even chance of a reshuffle.
            halves = 1 if below == NONE else cover_halves(data.outlook, coil, below)
            cost += data.outlook.reshuffle_cost * halves / 2
    return cost
