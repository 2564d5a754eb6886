"""The compiled loop of one round of simulated annealing. `rounds.py` calls it on each thread.

A *round* is one cooling from a high to a low temperature. It works on the coils *in focus*: those that are
moved in its *segment*, a number of consecutive moves, and those that break a rule when the round begins. A
coil also joins them once an accepted step gives it another place.

A *job* is a move of the plan, or a coil's initial place. In each *step*, an operator changes the *trial
plan*, a working copy of the accepted plan, and *touches* the jobs and places that it affects. The change is
then accepted or rejected by the Metropolis rule. `state.py` describes the tables.

Plans may be invalid on the way. Their *violation* is the number of broken rules of stacking, plus a measure
of their lateness. Each unit of it costs a *penalty*, which rises while the temperature falls. Both are on the
scale of the plan's cost, which has no unit. If the state has a `lateness_penalty`, lateness is no violation,
and is paid for by the second.
"""

from math import inf, log
from typing import NamedTuple

from coilyard.kernels.compiled import Records, entry, inlined, kernel
from coilyard.problem import NONE, Flags, ProblemData

from .draws import uniform
from .edits import add_stay
from .evaluation import (
    lateness_change,
    moves_cost_change,
    outlook_cost_change,
    stacking_change,
    time_cost_change,
)
from .handing_over import give_to_able_cranes
from .interference import reach_change
from .operators import apply_random_operator
from .placing import improve_place
from .propagation import accept_runway, likely_gain, place_cranes_at_starts, runway_change
from .state import (
    HEAD,
    HOME,
    TAIL,
    State,
    accept_trial,
    bring_into_focus,
    chooses_place,
    reject_trial,
    save_best,
    score,
    touch_job,
)
from .sweeping import change_sweep

# A gain of less than this share of the cost tolerance is rounding noise, and no gain.
NOISE = 1e-4

# The temperature and the penalty are updated, and the stop flag is read, once in so many steps.
_STEPS_PER_STAGE = 128

# From this share of a round on, the temperature fades to 0. Only then are all parts of a long plan at a local
# optimum at once.
_QUENCH_FROM = 0.85

# Every real violation counts for more than this, so a smaller total is left over from rounding.
_NEGLIGIBLE_VIOLATION = 0.1

# Ranks order the jobs. They start so far apart, and are numbered anew when two of them come too close.
_RANK_SPACING = 1024.0
_SMALLEST_RANK_GAP = 1e-6

# How many places `improve_all_places` draws for each job.
_DRAWS_FOR_FIRST_PLACES = 20


class Cooling(NamedTuple):
    """The temperature and the penalty at the start and the end of a round. Both change geometrically."""

    first_temperature: float
    last_temperature: float
    first_penalty: float
    last_penalty: float
    penalty_delay: float  # An exponent on the round's progress. Above 1, the penalty stays low for longer.


class _Change(NamedTuple):
    """Whether a trial plan passes the Metropolis rule, and if so, by how much its figures have risen."""

    passes: bool
    cost: float  # Of tardiness, of the makespan and of giving way.
    guide_cost: float
    violation: float
    late_s: float


_FAILS = _Change(False, 0.0, 0.0, 0.0, 0.0)


# The start of a round.


@entry
def begin_round(data: ProblemData, state: State, plan: Records, first: int, count: int) -> None:
    """Load a table of jobs into the state, evaluate it, and choose the coils in focus.

    The segment consists of `count` jobs, from position `first` of the sequence on, which counts from 0. The
    state forgets its best plan, and takes the loaded one as its best if that is valid.
    """
    _load(data, state, plan)
    _evaluate_loaded_plan(data, state)
    accept_trial(state)
    state.best_score = inf
    _save_if_best(state)
    _choose_focus(state, first, count)


@inlined
def _load(data: ProblemData, state: State, plan: Records) -> None:
    """Make a table of jobs the trial plan, with all its figures at zero and every job touched."""
    for place in range(data.yard.place_count):
        state.places[place].first_stay = NONE
        state.places[place].violations = 0
        state.places[place].outlook_cost = 0.0
        state.accepted_places[place] = state.places[place]

    for job in range(state.job_count):
        state.jobs[job] = plan[job]
        row = state.jobs[job]
        row.cost = row.time_cost = row.give_way_cost = row.lateness = row.end_s = 0.0
        row.out_of_reach = row.touched = row.unsaved = row.focused = False
    state.unsaved_count = 0
    _renumber_ranks(state)

    # Jobs are timed in the order in which they were touched, so one pass will do if that is the sequence.
    job = state.jobs[HEAD].following
    while job != TAIL:
        touch_job(state, job)
        job = state.jobs[job].following

    for job in range(state.job_count):
        touch_job(state, job)
        if _begins_stay(state, job):
            add_stay(state, job, state.jobs[job].target)


@inlined
def _evaluate_loaded_plan(data: ProblemData, state: State) -> None:
    """Set the state's totals. All figures were zero, so their changes are their values."""
    state.outlook_cost = outlook_cost_change(data, state)
    state.cost = moves_cost_change(data, state) + state.outlook_cost
    state.violation = stacking_change(data, state)
    state.guide_cost = 0.0
    if data.runway.is_shared:
        state.violation += reach_change(data, state)
        place_cranes_at_starts(data, state)
        cost, state.guide_cost, lateness = runway_change(data, state, inf)
        accept_runway(data, state)
    else:
        lateness = lateness_change(data, state)
        cost = time_cost_change(data, state)
    state.cost += cost
    state.late_s = lateness if state.lateness_penalty else 0.0
    state.violation += lateness - state.late_s


@inlined
def _choose_focus(state: State, first: int, count: int) -> None:
    """Put in focus the coils of the segment, and those that break a rule anywhere in the plan."""
    state.focus_count = 0
    job = state.jobs[HEAD].following
    position = 0
    while job != TAIL:
        if first <= position < first + count:
            bring_into_focus(state, job)
        job = state.jobs[job].following
        position += 1

    for job in range(state.job_count):
        row = state.jobs[job]
        if (
            row.lateness
            or row.out_of_reach
            or (_begins_stay(state, job) and state.places[row.target].violations)
        ):
            bring_into_focus(state, job)


@kernel
def _begins_stay(state: State, job: int) -> bool:
    """Return whether a job's coil rests at the job's target afterwards."""
    return bool(chooses_place(state, job) or state.jobs[job].kind == HOME)


@entry
def improve_all_places(data: ProblemData, state: State) -> None:
    """Look for a better place for each store and reshuffle, in a first plan whose places are partly a guess.

    This leaves the state's totals out of date, so the plan must be loaded again by `begin_round`.
    """
    job = state.jobs[HEAD].following
    while job != TAIL:
        improve_place(data, state, job, _DRAWS_FOR_FIRST_PLACES)
        touch_job(state, job)
        job = state.jobs[job].following
    if data.runway.is_shared:
        give_to_able_cranes(data, state)
    accept_trial(state)


# The steps of a round.


@entry
def anneal(
    data: ProblemData, state: State, cooling: Cooling, steps: int, begin: float, end: float, stop: Flags
) -> None:
    """Make a number of steps, during which the round's progress goes from `begin` to `end`.

    The progress is 0 at the start of the round, and 1 at its end. We return early once `stop[0]` is set.
    The best valid plan of the round so far is left in `state.best_jobs`, and its score in `state.best_score`.
    """
    for steps_made in range(0, steps, _STEPS_PER_STAGE):
        if stop[0]:
            return
        progress = begin + (end - begin) * steps_made / steps
        temperature = _interpolate(cooling.first_temperature, cooling.last_temperature, progress)
        if progress > _QUENCH_FROM:
            temperature *= (1 - progress) / (1 - _QUENCH_FROM)
        penalty = _interpolate(cooling.first_penalty, cooling.last_penalty, progress**cooling.penalty_delay)

        for _ in range(min(_STEPS_PER_STAGE, steps - steps_made)):
            _step(data, state, temperature, penalty)
            state.steps += 1


@kernel
def _interpolate(first: float, last: float, progress: float) -> float:
    """Return the value of a geometric progression that is `first` at progress 0, and `last` at 1."""
    return float(first * (last / first) ** progress)


@kernel
def _step(data: ProblemData, state: State, temperature: float, penalty: float) -> None:
    """Apply one operator, and accept or reject its change by the Metropolis rule.

    That rule accepts a rise Δ in cost and penalties with the probability exp(-Δ / T). Equivalently, it
    accepts if Δ <= -T log(u) for a uniform u. We draw this threshold before we count the violations, as the
    change in cost alone often shows that the step must fail.
    """
    if state.sweep:
        change_sweep(data, state)
    else:
        apply_random_operator(data, state)
    if data.runway.is_shared:
        give_to_able_cranes(data, state)
    if state.touched_job_count == 0:
        return

    threshold = -temperature * log(uniform(state))
    outlook_change = outlook_cost_change(data, state)
    cost_change = moves_cost_change(data, state) + outlook_change
    if data.runway.is_shared:
        change = _judge_for_several_cranes(data, state, threshold - cost_change, penalty)
    else:
        change = _judge_for_one_crane(data, state, threshold - cost_change, penalty)
    if not change.passes:
        reject_trial(state)
        return

    _accept_step(data, state)
    state.cost += cost_change + change.cost
    state.outlook_cost += outlook_change
    state.guide_cost += change.guide_cost
    state.late_s += change.late_s
    violation = state.violation + change.violation
    state.violation = violation if violation > _NEGLIGIBLE_VIOLATION else 0.0
    _save_if_best(state)


@inlined
def _judge_for_one_crane(data: ProblemData, state: State, budget: float, penalty: float) -> _Change:
    """Evaluate the rest of the trial plan. It passes if its costs and penalties rise by at most `budget`."""
    cost = 0.0
    violation = 0.0
    late_s = 0.0

    # Timing the jobs is the dearest part. It is put off until last, unless the times have a price.
    times_have_price = bool(state.lateness_penalty or data.time_costs.matter)
    if times_have_price:
        lateness = lateness_change(data, state)
        if state.lateness_penalty:
            late_s = lateness
        else:
            violation = lateness
    if data.time_costs.matter:
        cost = time_cost_change(data, state)

    # The step passes if the violation rises by at most `allowed`. If that is negative, it has to fall.
    allowed = (budget - cost - state.lateness_penalty * late_s) / penalty

    # The violation can fall by no more than its present value. A check is skipped if even that would not do.
    if -state.violation <= allowed:
        violation += stacking_change(data, state)
    if violation - state.violation <= allowed and not times_have_price:
        violation += lateness_change(data, state)
    return _Change(violation <= allowed, cost, 0.0, violation, late_s)


@inlined
def _judge_for_several_cranes(data: ProblemData, state: State, budget: float, penalty: float) -> _Change:
    """Evaluate the rest of the trial plan. It passes if its costs and penalties rise by at most `budget`."""
    # Following the cranes is the dearest part. It is skipped if no likely gain could make the step pass.
    hopeful_budget = budget + likely_gain(data, state) + penalty * state.violation
    if hopeful_budget < 0:
        return _FAILS
    violation = float(stacking_change(data, state) + reach_change(data, state))
    if penalty * violation > hopeful_budget:
        return _FAILS

    may_gain_on_lateness = bool(state.violation or state.late_s)
    runway_budget = inf if may_gain_on_lateness else budget - penalty * violation
    cost, guide_cost, lateness = runway_change(data, state, runway_budget)
    late_s = lateness if state.lateness_penalty else 0.0
    violation += lateness - late_s
    rise = cost + guide_cost + penalty * violation + state.lateness_penalty * late_s
    return _Change(rise <= budget, cost, guide_cost, violation, late_s)


@kernel
def _accept_step(data: ProblemData, state: State) -> None:
    """Accept the trial plan, and keep the focus and the ranks fit for the next steps."""
    ranks_are_too_close = False
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        row = state.jobs[job]
        if not row.in_sequence:
            continue
        gap_before = row.rank - state.jobs[row.previous].rank
        gap_after = state.jobs[row.following].rank - row.rank
        if min(gap_before, gap_after) < _SMALLEST_RANK_GAP:
            ranks_are_too_close = True
        # A coil that has lost its place gets the chance to find a good one.
        if row.target != state.accepted_jobs[job].target:
            bring_into_focus(state, job)

    if data.runway.is_shared:
        accept_runway(data, state)
    accept_trial(state)
    if ranks_are_too_close:
        _renumber_ranks(state)


@kernel
def _save_if_best(state: State) -> None:
    """Save the accepted plan if it is valid, and the best of this round so far."""
    if state.violation == 0 and score(state) < state.best_score - NOISE * state.tolerance:
        save_best(state)


@kernel
def _renumber_ranks(state: State) -> None:
    """Give the jobs of the sequence evenly spaced ranks, in the trial plan and the accepted plan."""
    job = HEAD
    rank = 0.0
    while job != NONE:
        state.jobs[job].rank = rank
        state.accepted_jobs[job].rank = rank
        job = state.jobs[job].following
        rank += _RANK_SPACING
