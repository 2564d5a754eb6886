"""Incremental evaluation with several cranes: follows a change along the plan for as far as it has an effect.

A *job* is a move of the plan: `job` is its index, and `move` its record. The *sequence* lists the jobs of all
cranes, from the sentinel `HEAD` to the sentinel `TAIL`, and a job's *rank* is a number that rises along it. A
crane's *tour* lists its own jobs. Where two cranes would be in each other's way, the job of lower rank goes
first. It *pushes* the other crane aside, which *gives way* by a drive that may have a cost.

The *trial plan*, `state.jobs`, is a copy of the *accepted plan* that a step of the search has edited. The
step has marked as *touched* each job that it has changed or given a new neighbour in the sequence or in a
tour, and the job that a crane makes after a drop at a new place. `state.py` describes the tables.

One change can shift the times of every later job, and how far the cranes give way. But mostly its effect dies
out once the cranes have had to wait. `runway_change` therefore walks along the sequence from a touched job
only until the plan is *settled* again (see `_is_settled`), and then skips to the next touched job.
`interference.py` evaluates each job on the way.

To start anywhere, the walk needs to know where every crane is after each job. `state.accepted_runway[job]`
has that for all jobs of the accepted plan, and `state.runway[job]` for those that the walk has visited. For
each crane they hold its `last_job`, its `row` in the yard, and the `turning_row` where the drive that has
pushed it there began. That is `row` itself if it has not been pushed since its last job.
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

# `runway_change` forecasts whether the rest of its walk is worth while, once it has visited this many jobs
# per crane beyond the last one that the step has touched.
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
    """Copy `state.runway` of the visited jobs to the accepted plan. Call this right before `accept_trial`."""
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        if state.jobs[job].in_sequence:
            state.accepted_runway[job] = state.runway[job]


@kernel
def likely_gain(data: ProblemData, state: State) -> float:
    """Estimate generously, before `runway_change` is called, by how much it could lower the costs.

    The caller skips the walk if even this gain would not get the step accepted. The estimate is no bound: it
    supposes that the pushes of the touched jobs are saved, and no others. It is infinite if lateness,
    tardiness or the makespan has a price, since any later job may then gain.
    """
    if state.lateness_penalty or data.time_costs.matter:
        return inf
    pushes_cost = 0.0
    for index in range(state.touched_job_count):
        move = state.jobs[state.touched_jobs[index]]
        # This is still the accepted plan's figure. It can be negative: see `detour_cost`.
        pushes_cost += max(0.0, move.give_way_cost)
    return _DRIVES_PER_PUSH * pushes_cost


@kernel
def runway_change(data: ProblemData, state: State, budget: float) -> tuple[float, float, float]:
    """Bring the jobs' times up to date, and return the changes in cost, in guide cost and in lateness.

    Each change is the trial plan's figure less the accepted plan's:

    - The *cost* is that of giving way, of the makespan, and of tardiness, which is time past a target time.
    - The *guide cost* only steers the search. It rises with the time at which each crane is done.
    - The *lateness* is time past a deadline. It is in seconds if the state has a `lateness_penalty`, and is
      otherwise converted to a number of violations by `end_and_lateness` in `evaluation.py`.

    Where the cranes never wait, a delay reaches the end of the plan. So once the walk is well past the step's
    last touched job, it makes one forecast, and gives up if by that the cost and the guide cost together rise
    by more than `budget`. The cost returned is then infinite, and the trial plan must be rejected. The
    forecast is no bound, so a good step may be lost. With an infinite `budget` the result is always exact.
    """
    last_touched_rank = _last_touched_rank(state)
    jobs_until_forecast = _FORECAST_AFTER_JOBS_PER_CRANE * data.runway.crane_count

    # The closing costs are those of the makespan, and of detours on the cranes' drives to their given ends.
    has_closing_costs = bool(data.time_costs.makespan or (data.runway.has_ends and data.charges_giving_way))
    if has_closing_costs:
        touch_job(state, state.jobs[TAIL].previous)  # `close_tours` needs the cranes after the last job.
    cost, lateness = _forget_removed_jobs(state)

    # No job that has changed so far holds up another beyond this time, in either plan.
    affected_until_s = 0.0
    job = _skip_to_touched_job(state, HEAD)
    while job != TAIL:
        move = state.jobs[job]
        cost -= move.time_cost + move.give_way_cost
        lateness -= move.lateness
        old_end_s = move.end_s
        was_touched = move.touched

        touch_job(state, job)  # So that its new figures are accepted or taken back with the step.
        time_job(data, state, job)
        move_cranes(data, state, job)
        cost += move.time_cost + move.give_way_cost
        lateness += move.lateness

        has_new_end = move.end_s != old_end_s
        if has_new_end:
            touch_job(state, move.next_of_crane)  # The walk must not skip that job.

        if move.rank > last_touched_rank:
            jobs_until_forecast -= 1
            if jobs_until_forecast == 0 and cost + _forecast_change(data, state, job) > budget:
                return inf, 0.0, 0.0

        next_job = move.following
        if not state.jobs[next_job].touched:
            # The same job follows in the accepted plan, so both plans can be compared at this point.
            if was_touched or has_new_end:
                # This covers all earlier changes too, as `_last_end_s` never falls along the sequence.
                # A job holds up another crane for at most `longest_clearance_s` after its own end.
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
        if not move.in_sequence and job != TAIL:  # `TAIL` holds the closing costs, for `close_tours`.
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
    """Return the first touched job after `job`, or `TAIL`, and prepare `state.runway` for a visit to it.

    `job` must be `HEAD`, or a job at which the plan is settled. The cranes right before the touched job are
    then where they are in the accepted plan, and are copied from there.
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
    """Return the latest end of any job up to this one in the sequence, over the trial and the accepted plan.

    Ends never fall along a tour, so it is enough to look at each crane's last job.
    """
    end_s = 0.0
    for crane in range(data.runway.crane_count):
        new_last_job = state.runway[job].cranes[crane].last_job
        old_last_job = state.accepted_runway[job].cranes[crane].last_job
        end_s = max(end_s, state.jobs[new_last_job].end_s, state.accepted_jobs[old_last_job].end_s)
    return end_s


@inlined
def _is_settled(data: ProblemData, state: State, job: int, affected_until_s: float) -> bool:
    """Return whether the changes up to `job` leave all jobs between it and the next touched one as they were.

    That is so if every crane meets two conditions:

    1. Its last job and its rows are as in the accepted plan. The same jobs then cause the same pushes.
    2. Its next job, if any, has both its `cleared_s` and its end after `affected_until_s`. `cleared_s` is the
       time until which the job waits in the accepted plan: for its own crane, its time window, the other
       cranes and the order that it comes after.

    A changed job holds up others until `affected_until_s` at most, in either plan. So it did not determine
    that `cleared_s`, and cannot raise it now. The crane's later jobs start no earlier than the next one ends,
    so the same holds for them. A change in the crane's own last job needs no test: if it bears on the next
    job, that is touched and will not be skipped.
    """
    for crane in range(data.runway.crane_count):
        new = state.runway[job].cranes[crane]
        old = state.accepted_runway[job].cranes[crane]
        if new.last_job != old.last_job or new.row != old.row or new.turning_row != old.turning_row:
            return False
        next_job = state.jobs[new.last_job].next_of_crane
        if state.jobs[next_job].in_sequence:
            # The end can be the earlier of the two, as a late job may end as if it were on time (time warp).
            busy_from_s = min(state.accepted_runway[next_job].cleared_s, state.jobs[next_job].end_s)
            if busy_from_s <= affected_until_s:
                return False
    return True


@kernel
def _forecast_change(data: ProblemData, state: State, job: int) -> float:
    """Estimate the change in the cost of the makespan and in the guide cost, from the delays at a job.

    A crane is *free* at the end of its last job up to `job`, and *done* at the end of the last job of its
    tour. It is taken to be done as much later, or earlier, than in the accepted plan as it is free. The
    drives to the cranes' ends are left out. The guide cost depends on the sum of the squared times of being
    done, in square seconds.
    """
    old_makespan_s = new_makespan_s = 0.0
    old_squares_s2 = new_squares_s2 = 0.0
    for crane in range(data.runway.crane_count):
        old_last_job = state.accepted_runway[job].cranes[crane].last_job
        new_last_job = state.runway[job].cranes[crane].last_job
        old_final_job = state.accepted_jobs[tour_end(crane)].previous_of_crane
        old_free_s = state.accepted_jobs[old_last_job].end_s
        new_free_s = state.jobs[new_last_job].end_s
        old_done_s = state.accepted_jobs[old_final_job].end_s
        new_done_s = old_done_s + new_free_s - old_free_s
        old_makespan_s = max(old_makespan_s, old_done_s)
        new_makespan_s = max(new_makespan_s, new_done_s)
        old_squares_s2 += old_done_s**2
        new_squares_s2 += new_done_s**2
    makespan_change = data.time_costs.makespan * (new_makespan_s - old_makespan_s)
    return makespan_change + guide_cost(data, state, new_squares_s2) - guide_cost(data, state, old_squares_s2)
