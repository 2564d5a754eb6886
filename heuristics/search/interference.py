"""The rule for several cranes, applied to one job of the search's trial plan, and to the end of that plan.

A *job* is a move of the plan. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its
own. `state.py` describes the tables, and `problem/runway.py` the rule that keeps the cranes apart.

A job waits for the job before it in its tour, for the earlier jobs of the sequence that it *conflicts* with,
and for the order that it comes after. It *pushes* the cranes in its way aside. All that depends on where the
cranes are after the job before it in the sequence, which `state.runway` must have. `propagation.py` sees to
that, and chooses the jobs to evaluate.

The makespan is blind to all cranes but the last to finish, so most steps would seem to change nothing. Where
it has a price, the steps are also judged by a *guide cost*, which rises with the time of every crane. That is
no part of a plan's cost.
"""

from math import sqrt

from coilyard.kernels.compiled import Record, Records, inlined, kernel
from coilyard.problem import (
    NONE,
    ProblemData,
    clearance_s,
    conflict,
    detour_cost,
    last_drive_s,
    may_make,
    pushed_row,
    step_portal,
    tardiness_cost,
    time_move,
)

from .evaluation import end_and_lateness
from .state import TAIL, State, touch_job


@kernel
def reach_change(data: ProblemData, state: State) -> int:
    """Return the change in the number of jobs that break their crane's limits on rows or weight."""
    rows = data.yard.row
    change = 0
    for index in range(state.touched_job_count):
        move = state.jobs[state.touched_jobs[index]]
        change -= move.out_of_reach
        move.out_of_reach = move.in_sequence and not may_make(
            data.runway, move.crane, move.coil, rows[move.origin], rows[move.target]
        )
        change += move.out_of_reach
    return change


# One job.


@inlined
def time_job(data: ProblemData, state: State, job: int) -> None:
    """Start a job as early as it may, and store its times, its lateness and the cost of its tardiness."""
    move = state.jobs[job]
    previous = state.jobs[move.previous_of_crane]
    breaks = data.runway.breaks
    start_s, duration_s, late_s = time_move(
        data.crane, breaks, move.crane, move, previous.target, previous.end_s, 0.0
    )

    cranes = state.runway[move.previous].cranes
    cleared_s = _cleared_s(data, state, cranes, move.crane, move.origin, move.target, start_s)
    if move.predecessor != NONE:
        cleared_s = max(cleared_s, state.jobs[move.predecessor].end_s)
    if cleared_s > start_s:
        start_s, duration_s, late_s = time_move(
            data.crane, breaks, move.crane, move, previous.target, previous.end_s, cleared_s
        )

    end_s, move.lateness = end_and_lateness(state, start_s, duration_s, late_s)
    state.runway[job].cleared_s = cleared_s
    move.start_s = start_s
    move.end_s = max(end_s, previous.end_s)  # Even with time warp, the ends must not fall along a tour.
    if data.time_costs.matter:
        move.time_cost = tardiness_cost(data.time_costs, move, start_s, end_s - start_s)


@inlined
def _cleared_s(
    data: ProblemData, state: State, cranes: Records, crane: int, origin: int, target: int, ready_s: float
) -> float:
    """Return the first time from `ready_s` on at which the other cranes let a crane start a move.

    `cranes` says which job of each crane is the last one before that move in the sequence.
    """
    rows = data.yard.row
    cleared_s = ready_s
    for other in range(data.runway.crane_count):
        if other == crane:
            continue
        # We go back through the other crane's jobs, until they ended too long ago to matter.
        job = cranes[other].last_job
        while state.jobs[job].in_sequence and state.jobs[job].end_s + state.longest_clearance_s > cleared_s:
            earlier = state.jobs[job]
            if conflict(
                data.runway,
                other,
                rows[earlier.origin],
                rows[earlier.target],
                crane,
                rows[origin],
                rows[target],
            ):
                lag_s = clearance_s(data.runway, data.crane, other, earlier.target, crane, origin)
                cleared_s = max(cleared_s, earlier.end_s + lag_s)
            job = earlier.previous_of_crane
    return cleared_s


@inlined
def move_cranes(data: ProblemData, state: State, job: int) -> None:
    """Store where the cranes are after a job, and what the job adds to the cost of giving way.

    If giving way is free, the cranes' rows do not matter, and are left as they are at the start.
    """
    move = state.jobs[job]
    cranes = state.runway[job].cranes
    for crane in range(data.runway.crane_count):
        cranes[crane] = state.runway[move.previous].cranes[crane]
    own = cranes[move.crane]

    if data.charges_giving_way:
        pickup_row = data.yard.row[move.origin]
        drop_row = data.yard.row[move.target]
        move.give_way_cost = _detour_cost(data, state, own, move.origin)
        own.row = own.turning_row = drop_row
        for other in range(data.runway.crane_count):
            pushed = cranes[other]
            row = pushed_row(data.runway, move.crane, pickup_row, drop_row, other, pushed.row)
            if other != move.crane and row != pushed.row:
                cost, pushed.turning_row = step_portal(
                    data.runway, data.crane, pushed.turning_row, pushed.row, row
                )
                pushed.row = row
                move.give_way_cost += cost
    own.last_job = job


@inlined
def _detour_cost(data: ProblemData, state: State, crane: Record, point: int) -> float:
    """Return the `detour_cost` of a crane that stands as its record says, and goes to a point next."""
    rows = data.yard.row
    drop_row = rows[state.jobs[crane.last_job].target]
    return detour_cost(data.runway, data.crane, drop_row, crane.turning_row, crane.row, rows[point])


# The end of the plan.


@inlined
def close_tours(data: ProblemData, state: State) -> tuple[float, float]:
    """Return the change in the cost of the makespan and of the last detours, and the plan's guide cost."""
    cranes = state.runway[state.jobs[TAIL].previous].cranes
    detours_cost = 0.0
    makespan_s = 0.0
    squares_s2 = 0.0
    for crane in range(data.runway.crane_count):
        last = state.jobs[cranes[crane].last_job]
        end = data.runway.end[crane]
        done_s = last.end_s + last_drive_s(data.crane, last.target, end)
        if end != NONE:
            # The crane gets there when a loaded move from there to there could start.
            done_s = _cleared_s(data, state, cranes, crane, end, end, done_s)
            if data.charges_giving_way:
                detours_cost += _detour_cost(data, state, cranes[crane], end)
        makespan_s = max(makespan_s, done_s)
        squares_s2 += done_s**2

    touch_job(state, TAIL)
    tail = state.jobs[TAIL]
    old_cost = tail.time_cost + tail.give_way_cost
    tail.time_cost = data.time_costs.makespan * makespan_s
    tail.give_way_cost = detours_cost
    cost_change = tail.time_cost + tail.give_way_cost - old_cost
    return cost_change, guide_cost(data, state, squares_s2)


@inlined
def guide_cost(data: ProblemData, state: State, squares_s2: float) -> float:
    """Return the guide cost, given the sum of the squares of the times at which the cranes are done."""
    root_mean_square_s = sqrt(squares_s2 / data.runway.crane_count)
    return float(state.guide_weight * data.time_costs.makespan * root_mean_square_s)
