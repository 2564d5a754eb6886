"""The compiled loop of one annealing round."""

from math import inf, log
from typing import NamedTuple

from coilyard.kernels.compiled import Records, entry, kernel
from coilyard.problem import NONE, Flags, ProblemData

from .edits import take_place
from .evaluation import (
    future_cost_change,
    lateness_change,
    moves_cost_change,
    stacking_change,
    time_cost_change,
)
from .placing import has_choice, settle
from .state import (
    HEAD,
    HOME,
    TAIL,
    State,
    accept,
    bring_into_focus,
    save_best,
    score,
    take_back,
    touch_job,
    uniform,
)
from .steps import propose

_STEPS_PER_STAGE = 128
_QUENCH_FROM = 0.85
NOISE = 1e-4  # In tolerances: a smaller gain is none.
_LESS_THAN_A_VIOLATION = 0.1
_SMALLEST_RANK_GAP = 1e-6


class Cooling(NamedTuple):
    """The temperature and the penalty for a violation, at the start and the end of a round."""

    first_temperature: float
    last_temperature: float
    first_penalty: float
    last_penalty: float
    penalty_delay: float  # Above 1, the penalty stays low for longer.


@entry
def begin_round(data: ProblemData, state: State, plan: Records, first: int, count: int) -> None:
    """Loads a plan, and focuses on the coils of `count` jobs from position `first` of its sequence.

    Coils that break a rule are in focus wherever they are.
    """
    jobs = state.jobs
    for place in range(data.yard.place_count):
        state.places[place].first_stay, state.places[place].violations = NONE, 0
        state.places[place].future_cost = 0.0
        state.kept_places[place] = state.places[place]
    for job in range(state.job_count):
        jobs[job] = plan[job]
        jobs[job].cost = jobs[job].time_cost = jobs[job].lateness = jobs[job].end_s = 0.0
        jobs[job].touched = jobs[job].unsaved = jobs[job].focused = False
    state.unsaved_count = state.focus_count = 0
    _renumber(state)
    job, position = jobs[HEAD].following, 0
    while job != TAIL:
        touch_job(state, job)
        if first <= position < first + count:
            bring_into_focus(state, job)
        job, position = jobs[job].following, position + 1
    for job in range(state.job_count):
        touch_job(state, job)
        if has_choice(state, job) or jobs[job].kind == HOME:
            take_place(state, job, jobs[job].target)
    state.future_cost = future_cost_change(data, state)
    state.cost = moves_cost_change(data, state) + state.future_cost
    lateness = lateness_change(data, state)
    state.cost += time_cost_change(data, state)
    state.late_s = lateness if state.lateness_penalty else 0.0
    state.violation = stacking_change(data, state) + lateness - state.late_s
    state.best_cost = inf
    accept(state)
    _keep_if_best(state)
    for job in range(state.job_count):
        resting = has_choice(state, job) or jobs[job].kind == HOME
        if jobs[job].lateness or (resting and state.places[jobs[job].target].violations):
            bring_into_focus(state, job)


@entry
def settle_all(data: ProblemData, state: State) -> None:
    """Gives better places to a plan whose places are partly a guess."""
    job = state.jobs[HEAD].following
    while job != TAIL:
        settle(data, state, job, 20)
        job = state.jobs[job].following
    accept(state)


@entry
def anneal(
    data: ProblemData, state: State, cooling: Cooling, steps: int, begin: float, end: float, stop: Flags
) -> None:
    """Makes the steps of a part of a round. `begin` and `end` are fractions of the round."""
    for first in range(0, steps, _STEPS_PER_STAGE):
        if stop[0]:
            return
        progress = begin + (end - begin) * first / steps
        temperature = _between(cooling.first_temperature, cooling.last_temperature, progress)
        if progress > _QUENCH_FROM:  # A long plan is at its best everywhere only at a temperature of 0.
            temperature *= (1 - progress) / (1 - _QUENCH_FROM)
        penalty = _between(cooling.first_penalty, cooling.last_penalty, progress**cooling.penalty_delay)
        for _ in range(min(_STEPS_PER_STAGE, steps - first)):
            _step(data, state, temperature, penalty)
            state.steps += 1


@kernel
def _between(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)


@kernel
def _step(data: ProblemData, state: State, temperature: float, penalty: float) -> None:
    """Tries one step, and accepts it by the Metropolis rule: if cost and penalties rise by at most a draw."""
    propose(data, state)
    if state.touched_job_count == 0:
        return
    future_change = future_cost_change(data, state)
    cost_change = moves_cost_change(data, state) + future_change
    times_first = bool(state.lateness_penalty or data.time_costs.matter)
    lateness = lateness_change(data, state) if times_first else 0.0
    late_change_s = lateness if state.lateness_penalty else 0.0
    if data.time_costs.matter:
        cost_change += time_cost_change(data, state)
    accepted_rise = -temperature * log(uniform(state))
    # What that leaves for further violations. Below 0, the step has to mend some.
    room = (accepted_rise - cost_change - state.lateness_penalty * late_change_s) / penalty
    # Each dearer check runs only if the step could pass by mending all violations that there are.
    violation_change = lateness - late_change_s
    if -state.violation <= room:
        violation_change += stacking_change(data, state)
    if violation_change - state.violation <= room and not times_first:
        violation_change += lateness_change(data, state)
    if violation_change > room:
        take_back(state)
        return
    crowded = _review_touched(state)
    accept(state)
    if crowded:
        _renumber(state)
    state.cost += cost_change
    state.future_cost += future_change
    state.late_s += late_change_s
    violation = state.violation + violation_change
    state.violation = violation if violation > _LESS_THAN_A_VIOLATION else 0.0
    _keep_if_best(state)


@kernel
def _review_touched(state: State) -> bool:
    """Focuses on coils that lost their place, so they can find a good one. Says if ranks run out."""
    crowded = False
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        row = state.jobs[job]
        if row.listed:
            gap = min(row.rank - state.jobs[row.previous].rank, state.jobs[row.following].rank - row.rank)
            crowded |= gap < _SMALLEST_RANK_GAP
            if row.target != state.kept_jobs[job].target:
                bring_into_focus(state, job)
    return crowded


@kernel
def _keep_if_best(state: State) -> None:
    if state.violation == 0 and score(state) < state.best_cost - NOISE * state.tolerance:
        save_best(state)


@kernel
def _renumber(state: State) -> None:
    job, rank = HEAD, 0.0
    while job != NONE:
        state.jobs[job].rank = state.kept_jobs[job].rank = rank
        job, rank = state.jobs[job].following, rank + 1024.0
