"""What a trial changes in cost, stacking violations and lateness, from the touched jobs and places alone."""

from math import log

from coilyard.kernels.compiled import kernel
from coilyard.problem import (
    NONE,
    ProblemData,
    cover_halves,
    fetch_cost,
    last_drive_cost,
    makespan_cost,
    move_cost,
    tardiness_cost,
    time_move,
)

from .stacking import place_violations, stay_at
from .state import HOME, TAIL, State, touch_job, touch_place

# In stacking violations: what any lateness counts, so that a short one is not worth keeping.
_LATE_AT_ALL = 0.25
_FAR_TOO_LATE = 1000.0  # In moves. Beyond it lateness grows slowly, or sums of it would lose their digits.
_END_RANK = 1e300


@kernel
def moves_cost_change(data: ProblemData, state: State) -> float:
    change = 0.0
    for index in range(state.touched_job_count):
        job = state.jobs[state.touched_jobs[index]]
        cost = 0.0
        if job.listed:
            cost = move_cost(data.crane, job, state.jobs[job.previous].target)
        elif state.touched_jobs[index] == TAIL:
            cost = last_drive_cost(data.crane, state.jobs[job.previous].target)
        change += cost - job.cost
        job.cost = cost
    return change


@kernel
def time_cost_change(data: ProblemData, state: State) -> float:
    """Once `lateness_change` has timed the trial."""
    touch_job(state, TAIL)
    change, last = 0.0, state.jobs[state.jobs[TAIL].previous]
    for index in range(state.touched_job_count):
        job = state.jobs[state.touched_jobs[index]]
        cost = 0.0
        if job.listed:
            cost = tardiness_cost(data.time_costs, job, job.start_s, job.end_s - job.start_s)
        elif state.touched_jobs[index] == TAIL:
            cost = makespan_cost(data, last.target, last.end_s)
        change += cost - job.time_cost
        job.time_cost = cost
    return change


@kernel
def touch_covers(data: ProblemData, state: State) -> None:
    """What lies on a changed place has to be judged again."""
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        for upper in data.yard.covers[place]:
            if upper != NONE and state.places[upper].first_stay != NONE:
                touch_place(state, upper)


@kernel
def future_cost_change(data: ProblemData, state: State) -> float:
    if data.outlook.weight == 0:
        return 0.0
    touch_covers(data, state)
    change = 0.0
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        future_cost = _place_future_cost(data, state, place)
        change += future_cost - state.places[place].future_cost
        state.places[place].future_cost = future_cost
    return change


@kernel
def stacking_change(data: ProblemData, state: State) -> int:
    touch_covers(data, state)
    change = 0
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        violations = place_violations(data, state, place)
        change += violations - state.places[place].violations
        state.places[place].violations = violations
    return change


@kernel
def lateness_change(data: ProblemData, state: State) -> float:
    """Times each touched job, and those after it until waiting absorbs the difference."""
    change = 0.0
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        if not state.jobs[job].listed:
            change -= state.jobs[job].lateness
            state.jobs[job].lateness = 0.0
        while state.jobs[job].listed:
            start_s, end_s, lateness = _timed(data, state, job)
            row = state.jobs[job]
            if (start_s, end_s, lateness) == (row.start_s, row.end_s, row.lateness):
                break
            touch_job(state, job)
            change += lateness - row.lateness
            row.start_s, row.end_s, row.lateness = start_s, end_s, lateness
            job = row.following
    return change


@kernel
def _timed(data: ProblemData, state: State, job: int) -> tuple[float, float, float]:
    """Where lateness is a violation, a late job ends as if on time, so that it makes no other late."""
    row = state.jobs[job]
    previous = state.jobs[row.previous]
    start_s, duration_s, late_s = time_move(data.crane, row, previous.target, previous.end_s)
    if state.lateness_penalty:
        return start_s, start_s + duration_s, late_s
    lateness = _lateness(late_s / (state.least_move_s or duration_s)) if late_s else 0.0
    return start_s, start_s + duration_s - late_s, lateness


@kernel
def _lateness(moves_late: float) -> float:
    if moves_late > _FAR_TOO_LATE:
        moves_late = _FAR_TOO_LATE * (1 + log(moves_late / _FAR_TOO_LATE))
    return _LATE_AT_ALL + moves_late


@kernel
def _place_future_cost(data: ProblemData, state: State, place: int) -> float:
    """For the coil that the plan sets down at a place and leaves there, if any."""
    total_cost, stay = 0.0, state.places[place].first_stay
    while stay != NONE:
        job = state.jobs[stay]
        if job.after == NONE and job.kind != HOME:
            total_cost += left_behind_cost(data, state, job.coil, place)
        stay = job.next_stay
    return total_cost


@kernel
def left_behind_cost(data: ProblemData, state: State, coil: int, place: int) -> float:
    """For fetching a coil from a place later, and for digging out those under it."""
    cost: float = fetch_cost(data, coil, place)
    if data.yard.stacked[place]:
        for under in data.yard.supports[place]:
            below = _last_coil(data, state, under)
            halves = 1 if below == NONE else cover_halves(data.outlook, coil, below)
            cost += data.outlook.reshuffle_cost * halves / 2
    return cost


@kernel
def _last_coil(data: ProblemData, state: State, place: int) -> int:
    if state.places[place].fixed:
        return int(data.yard.resident[place])
    stay = stay_at(state, place, _END_RANK)
    return NONE if stay == NONE else int(state.jobs[stay].coil)
