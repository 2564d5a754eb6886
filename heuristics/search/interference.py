"""Incremental evaluation with several cranes: when each job starts, and what giving way costs.

A *job* is a move of the plan. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its
own. An operator has *touched* the jobs that it has changed, and their neighbours in both lists. `state.py`
describes the tables, and `problem/runway.py` the rule that keeps the cranes apart.

A job waits for the job before it in its tour, for the earlier jobs of the sequence that it *conflicts* with,
and for the order that it comes after. It *pushes* the cranes in its way aside. So one change can reach every
later job, but mostly its effect dies out once the cranes have had to wait. `runway_change` therefore walks
along the sequence from a touched job only until the plan is *settled* again, and then skips to the next
touched job. To start anywhere, it keeps for each job where every crane is after that job: `state.runway[job]`
for the touched jobs of the trial plan, and `state.accepted_runway[job]` for all jobs of the accepted plan.

The makespan is blind to all cranes but the last to finish, so most steps would seem to change nothing. Where
it has a price, the steps are also judged by a *guide cost*, which rises with the time of every crane. That is
no part of a plan's cost.
"""

from math import inf, sqrt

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
from .state import HEAD, TAIL, State, touch_job, tour_end, tour_start

# A job pays for pushing a crane aside. The crane's next job may pay as much again for the drive back.
_DRIVES_PER_PUSH = 2

# So far beyond the last touched job, `runway_change` forecasts whether the rest of its walk is worth while.
_FORECAST_AFTER_JOBS_PER_CRANE = 10


@kernel
def place_cranes_at_starts(data: ProblemData, state: State) -> None:
    """Record where the cranes are before the first job of the sequence."""
    for crane in range(data.runway.crane_count):
        at_start = state.accepted_runway[HEAD].cranes[crane]
        at_start.last_job = tour_start(crane)
        at_start.row = data.yard.row[data.runway.start[crane]]
        at_start.turning_row = at_start.row


@kernel
def accept_runway(data: ProblemData, state: State) -> None:
    """Keep what `runway_change` has found out about the cranes. Call this right before `accept_trial`."""
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        if state.jobs[job].in_sequence:
            state.accepted_runway[job] = state.runway[job]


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


@kernel
def likely_gain(data: ProblemData, state: State) -> float:
    """Return a generous estimate of the most by which `runway_change` lowers the costs of the trial plan."""
    if state.lateness_penalty or data.time_costs.matter:
        return inf
    pushes_cost = 0.0
    for index in range(state.touched_job_count):
        pushes_cost += max(0.0, state.jobs[state.touched_jobs[index]].give_way_cost)
    return _DRIVES_PER_PUSH * pushes_cost


@kernel
def runway_change(data: ProblemData, state: State, budget: float) -> tuple[float, float, float]:
    """Bring the jobs' times up to date, and return the changes in cost, in guide cost and in lateness.

    The cost is that of giving way, of tardiness and of the makespan. The lateness is in violations, or in
    seconds if the state has a `lateness_penalty`.

    Where the cranes never wait, a change reaches the end of the plan. So once the walk is well past the last
    touched job, it gives up if the costs seem sure to rise by more than `budget`. The cost is then infinite,
    and the trial plan must be rejected.
    """
    last_touched_rank = _last_touched_rank(state)
    jobs_until_forecast = _FORECAST_AFTER_JOBS_PER_CRANE * data.runway.crane_count
    has_closing_costs = bool(data.time_costs.makespan or (data.runway.has_ends and data.charges_giving_way))
    if has_closing_costs:
        touch_job(state, state.jobs[TAIL].previous)  # The walk then finds where the cranes are at last.
    cost, lateness = _forget_removed_jobs(state)

    affected_until_s = 0.0  # No change so far can hold up a job beyond this time.
    job = _skip_to_touched_job(state, HEAD)
    while job != TAIL:
        move = state.jobs[job]
        cost -= move.time_cost + move.give_way_cost
        lateness -= move.lateness
        old_end_s = move.end_s
        was_touched = move.touched

        touch_job(state, job)
        _time_job(data, state, job)
        _move_cranes(data, state, job)
        cost += move.time_cost + move.give_way_cost
        lateness += move.lateness

        if move.end_s != old_end_s:
            touch_job(state, move.next_of_crane)
        if was_touched or move.end_s != old_end_s:
            affected_until_s = max(
                affected_until_s, _last_end_s(data, state, job) + state.longest_clearance_s
            )

        if move.rank > last_touched_rank:
            jobs_until_forecast -= 1
            if jobs_until_forecast == 0 and cost + _forecast_change(data, state, job) > budget:
                return inf, 0.0, 0.0

        if _is_settled(data, state, job, affected_until_s):
            job = _skip_to_touched_job(state, job)
        else:
            job = move.following

    if not has_closing_costs:
        return cost, 0.0, lateness
    closing_change, guide_cost = _close_tours(data, state)
    return cost + closing_change, guide_cost - state.guide_cost, lateness


@inlined
def _forget_removed_jobs(state: State) -> tuple[float, float]:
    """Clear the figures of the jobs that have left the plan. Return the changes in cost and in lateness."""
    cost = 0.0
    lateness = 0.0
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        move = state.jobs[job]
        if not move.in_sequence and job != TAIL:
            cost -= move.time_cost + move.give_way_cost
            lateness -= move.lateness
            move.time_cost = move.give_way_cost = move.lateness = 0.0
    return cost, lateness


# How far a change reaches.


@inlined
def _last_touched_rank(state: State) -> float:
    """Return the highest rank of a touched job of the sequence."""
    rank = 0.0
    for index in range(state.touched_job_count):
        move = state.jobs[state.touched_jobs[index]]
        if move.in_sequence:
            rank = max(rank, move.rank)
    return rank


@kernel
def _skip_to_touched_job(state: State, job: int) -> int:
    """Return the first touched job after a job, or `TAIL`. The jobs in between must be as they were.

    The cranes before that job are then as in the accepted plan, and are copied from there.
    """
    jobs = state.jobs
    first = TAIL
    for index in range(state.touched_job_count):
        touched = state.touched_jobs[index]
        if jobs[touched].in_sequence and jobs[job].rank < jobs[touched].rank < jobs[first].rank:
            first = touched
    previous = jobs[first].previous
    state.runway[previous] = state.accepted_runway[previous]
    return int(first)


@inlined
def _last_end_s(data: ProblemData, state: State, job: int) -> float:
    """Return the last end of all jobs up to this one, in the trial plan or in the accepted plan.

    If the job has got a new position, the accepted plan is left out. It then counts at the touched job that
    came after the old position.
    """
    keeps_position = state.jobs[job].rank == state.accepted_jobs[job].rank
    end_s = 0.0
    for crane in range(data.runway.crane_count):
        last_job = state.runway[job].cranes[crane].last_job
        end_s = max(end_s, state.jobs[last_job].end_s)
        if keeps_position:
            old_last_job = state.accepted_runway[job].cranes[crane].last_job
            end_s = max(end_s, state.accepted_jobs[old_last_job].end_s)
    return end_s


@inlined
def _is_settled(data: ProblemData, state: State, job: int, affected_until_s: float) -> bool:
    """Return whether the changes up to a job leave the untouched jobs right after it as they were.

    That is so if every crane is where it was in the accepted plan, and if its next job has to wait until
    after `affected_until_s` anyway. Its later jobs then have to as well.
    """
    if state.jobs[state.jobs[job].following].touched:
        return False
    for crane in range(data.runway.crane_count):
        new = state.runway[job].cranes[crane]
        old = state.accepted_runway[job].cranes[crane]
        if new.last_job != old.last_job or new.row != old.row or new.turning_row != old.turning_row:
            return False
        next_job = state.jobs[new.last_job].next_of_crane
        if state.jobs[next_job].in_sequence:
            # A late job may end before its start, by the time warp of `end_and_lateness`.
            busy_from_s = min(state.accepted_runway[next_job].cleared_s, state.jobs[next_job].end_s)
            if busy_from_s <= affected_until_s:
                return False
    return True


# One job.


@inlined
def _time_job(data: ProblemData, state: State, job: int) -> None:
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
def _move_cranes(data: ProblemData, state: State, job: int) -> None:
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


@kernel
def _forecast_change(data: ProblemData, state: State, job: int) -> float:
    """Estimate the change in the cost of the makespan and in the guide cost, from the delays at a job.

    Each crane is taken to keep its delay, or its lead, until it is done.
    """
    old_makespan_s = new_makespan_s = 0.0
    old_squares_s2 = new_squares_s2 = 0.0
    for crane in range(data.runway.crane_count):
        old_free_s = state.accepted_jobs[state.accepted_runway[job].cranes[crane].last_job].end_s
        new_free_s = state.jobs[state.runway[job].cranes[crane].last_job].end_s
        old_done_s = state.accepted_jobs[state.accepted_jobs[tour_end(crane)].previous_of_crane].end_s
        new_done_s = old_done_s + new_free_s - old_free_s
        old_makespan_s = max(old_makespan_s, old_done_s)
        new_makespan_s = max(new_makespan_s, new_done_s)
        old_squares_s2 += old_done_s**2
        new_squares_s2 += new_done_s**2
    makespan_change = data.time_costs.makespan * (new_makespan_s - old_makespan_s)
    return (
        makespan_change + _guide_cost(data, state, new_squares_s2) - _guide_cost(data, state, old_squares_s2)
    )


@inlined
def _guide_cost(data: ProblemData, state: State, squares_s2: float) -> float:
    """Return the guide cost, given the sum of the squares of the times at which the cranes are done."""
    root_mean_square_s = sqrt(squares_s2 / data.runway.crane_count)
    return float(state.guide_weight * data.time_costs.makespan * root_mean_square_s)


@inlined
def _close_tours(data: ProblemData, state: State) -> tuple[float, float]:
    """Return the change in the cost of the makespan and of the last detours, and the plan's guide cost."""
    cranes = state.runway[state.jobs[TAIL].previous].cranes
    detours_cost = 0.0
    makespan_s = 0.0
    sum_of_squares_s2 = 0.0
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
        sum_of_squares_s2 += done_s**2

    touch_job(state, TAIL)
    tail = state.jobs[TAIL]
    old_cost = tail.time_cost + tail.give_way_cost
    tail.time_cost = data.time_costs.makespan * makespan_s
    tail.give_way_cost = detours_cost
    guide_cost = _guide_cost(data, state, sum_of_squares_s2)
    return tail.time_cost + tail.give_way_cost - old_cost, guide_cost
