"""Every order in which the mandatory jobs can be done, as the paths of one layered graph."""

from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.problem import Flags, Floats, Ints

from .jobs import END, START, JobSet

_EPSILON_S = 1e-6
_CELLS_PER_STEP, _TRIED_PER_STEP = 16, 2  # They cap the memory that one layer takes on the way.


class Step(NamedTuple):
    """From one state to another, by doing job `second` right after job `first`."""

    source: int
    target: int
    first: int
    second: int


class Layer(NamedTuple):
    """`steps` has a row for each `Step`. Its second job cannot start before `start_s`."""

    steps: Ints
    start_s: Floats


def sequence_layers(
    jobs: JobSet, most_steps: int, arc_cost: Floats | None = None, most_cost: float = inf
) -> list[Layer] | None:
    """The steps from each layer to the next; none at all if no order is in time. None if there are too many.

    A state is the jobs done and the last of them. State 0 is the start, and the highest is the end.
    Each keeps the earliest time at which its last job can start, with moves as short as they can be, so no
    valid order is lost. It keeps the least sum of `arc_cost` too, which only rises and ends at `most_cost`.
    """
    count, mandatory = len(jobs.mandatory), jobs.mandatory
    arcs = np.ix_([*mandatory, -1], [*mandatory, -1])
    arc_cost = np.zeros((count + 1, count + 1)) if arc_cost is None else arc_cost[arcs]
    allowed = jobs.may_follow_directly[arcs] & (arc_cost <= most_cost)
    firsts, seconds = np.array([*mandatory, START]), np.array([*mandatory, END])
    lag_s, soonest_s, latest_s = lags_s = np.zeros((3, *allowed.shape))
    for tail, head in np.argwhere(allowed).tolist():
        lags_s[:, tail, head] = _least_lags_s(jobs, int(firsts[tail]), int(seconds[head]))
    waits_for = np.ones((count + 1, count), np.float32)
    waits_for[:count] = ~jobs.may_precede[np.ix_(mandatory, mandatory)] & ~np.eye(count, dtype=bool)

    layers, numbered, made = [], 0, 0
    done = np.zeros((1, count + 1), bool)  # Each set of jobs of this layer.
    sets, lasts, times_s, costs = np.array([0]), np.array([count]), np.zeros(1), np.zeros(1)  # By state.
    for _ in range(count + 1):
        is_due = ~done & (~done[:, :count] @ waits_for.T == 0)
        if len(sets) * count > _CELLS_PER_STEP * most_steps:
            return None
        if np.count_nonzero(may_follow := is_due[sets] & allowed[lasts]) > _TRIED_PER_STEP * most_steps:
            return None
        source, job = np.nonzero(may_follow)
        arc = lasts[source], job
        start_s, cost = (
            np.maximum(times_s[source] + lag_s[arc], soonest_s[arc]),
            costs[source] + arc_cost[arc],
        )
        fits = (start_s <= latest_s[arc]) & (cost <= most_cost)
        source, job, start_s, cost = source[fits], job[fits], start_s[fits], cost[fits]
        if (made := made + len(source)) > most_steps:
            return None
        states, target = np.unique(sets[source] * (count + 1) + job, return_inverse=True)
        steps = numbered + source, numbered + len(sets) + target, firsts[lasts[source]], seconds[job]
        layers.append(Layer(np.column_stack(steps), start_s))
        numbered += len(sets)
        earlier, lasts = np.divmod(states, count + 1)
        done, sets = _distinct(done[earlier] | (lasts[:, None] == np.arange(count + 1)))
        times_s, costs = (_least_by(target, each, len(states)) for each in (start_s, cost))
    return _without_dead_ends(layers, numbered + 1) if len(sets) else []


def _distinct(rows: Flags) -> tuple[Flags, Ints]:
    """And for each row, which of them it is."""
    packed = np.packbits(rows, axis=1)
    _, first, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    return rows[first], which


def _least_by(group: Ints, values: Floats, count: int) -> Floats:
    np.minimum.at(least := np.full(count, inf), group, values)
    return least


def _least_lags_s(jobs: JobSet, first: int, second: int) -> tuple[float, float, float]:
    """The least time from one job's start to the next one's, and the window for that next start."""
    crane, later = jobs.data.crane, None if second == END else jobs.jobs[second]
    lag_s = float(jobs.gaps.next_s[first, second if later else -1])
    if first != START:
        lag_s += (earlier := jobs.jobs[first]).shortest_s
        if later and earlier.target is None and crane.obeys_triangle_inequality:
            # Wherever it drops its coil, the crane has the whole way to go.
            lag_s = max(
                lag_s, crane.least_empty_s(earlier.origin, later.origin) + crane.least_loaded_s(None, None)
            )
    soonest_s = max(later.earliest_start_s if later else 0.0, jobs.ready_s(first, second) - _EPSILON_S)
    return lag_s - _EPSILON_S, soonest_s, later.latest_start_s if later else inf


def _without_dead_ends(layers: list[Layer], state_count: int) -> list[Layer]:
    alive = np.arange(state_count) == state_count - 1
    for number, (steps, start_s) in reversed(list(enumerate(layers))):
        goes_on = alive[steps[:, 1]]
        alive[steps[goes_on, 0]] = True
        layers[number] = Layer(steps[goes_on], start_s[goes_on])
    return layers
