"""Incremental evaluation with several cranes: follows a change along the plan for as far as it has an effect.

A *job* is a move of the plan. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its
own. The *trial plan* is a copy of the *accepted plan*, in which an operator has *touched* the jobs that it
has changed, and their neighbours in both lists. `state.py` describes the tables.

One change can shift the times of every later job, and how far the cranes give way. But mostly its effect dies
out once the cranes have had to wait. `runway_change` therefore walks along the sequence from a touched job
only until the plan is *settled* again, and then skips to the next touched job. `interference.py` evaluates
each job on the way.

To start anywhere, the walk needs to know where every crane is after each job. `state.accepted_runway[job]`
has that for all jobs of the accepted plan, and `state.runway[job]` for those that the walk has visited.
"""

from math import inf

from coilyard.kernels.compiled import inlined, kernel
from coilyard.problem import (
    ProblemData,
)

from .interference import close_tours, guide_cost, move_cranes, time_job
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
        time_job(data, state, job)
        move_cranes(data, state, job)
        cost += move.time_cost + move.give_way_cost
        lateness += move.lateness

        has_new_end = move.end_s != old_end_s
        if has_new_end:
            touch_job(state, move.next_of_crane)

        if move.rank > last_touched_rank:
            jobs_until_forecast -= 1
            if jobs_until_forecast == 0 and cost + _forecast_change(data, state, job) > budget:
                return inf, 0.0, 0.0

        next_job = move.following
        if not state.jobs[next_job].touched:
            # The same job follows in the accepted plan, so both plans can be compared at this point.
            if was_touched or has_new_end:
                affected_until_s = _last_end_s(data, state, job) + state.longest_clearance_s
            if _is_settled(data, state, job, affected_until_s):
                next_job = _skip_to_touched_job(state, job)
        job = next_job

    if not has_closing_costs:
        return cost, 0.0, lateness
    closing_change, new_guide_cost = close_tours(data, state)
    return cost + closing_change, new_guide_cost - state.guide_cost, lateness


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
    if first != TAIL:
        previous = jobs[first].previous
        state.runway[previous] = state.accepted_runway[previous]
    return int(first)


@inlined
def _last_end_s(data: ProblemData, state: State, job: int) -> float:
    """Return the last end of all jobs up to this one, in the trial plan or in the accepted plan."""
    end_s = 0.0
    for crane in range(data.runway.crane_count):
        new_last_job = state.runway[job].cranes[crane].last_job
        old_last_job = state.accepted_runway[job].cranes[crane].last_job
        end_s = max(end_s, state.jobs[new_last_job].end_s, state.accepted_jobs[old_last_job].end_s)
    return end_s


@inlined
def _is_settled(data: ProblemData, state: State, job: int, affected_until_s: float) -> bool:
    """Return whether the changes up to a job leave the untouched jobs right after it as they were.

    That is so if every crane is where it was in the accepted plan, and if its next job has to wait until
    after `affected_until_s` anyway. Its later jobs then have to as well.
    """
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
    return makespan_change + guide_cost(data, state, new_squares_s2) - guide_cost(data, state, old_squares_s2)
