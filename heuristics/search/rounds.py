"""Annealing rounds on several threads: first over the whole plan, then over stretches of the best."""

import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.instances import Instance, Move

from ..compiled import Flag, Records, columns
from ..parameters import SearchParameters
from ..site import Codebook
from .anneal import Cooling, anneal, begin_round, settle_all
from .encoding import decode, encode
from .state import State, new_state

_STEPS_PER_CALL = 20_000
_SHORTEST_STRETCH = 6
_NOISE_KWH = 1e-7


class SearchOutcome(NamedTuple):
    """The best valid plan, if any, and the steps made on all threads."""

    moves: tuple[Move, ...] | None
    steps: int


class _Round(NamedTuple):
    """A round ends after its steps or its seconds, and cools by whichever runs out first."""

    job_count: int
    steps: int
    seconds: float
    cooling: Cooling


def search(
    book: Codebook,
    parameters: SearchParameters,
    *,
    seconds: float,
    seed: int,
    threads: int,
    stop: Flag,
    on_energy: Callable[[float], None],
    start: Sequence[Move] | None = None,
) -> SearchOutcome:
    """Searches for `seconds`, or for `parameters.iterations` steps a thread without a look at the clock."""
    if not book.instance.orders:
        return SearchOutcome((), 0)
    deadline = inf if parameters.iterations else time.perf_counter() + seconds
    rng, (plan, fixed_places) = random.Random(seed), encode(book, start)
    states = [new_state(book.site, len(plan), fixed_places) for _ in range(threads)]
    best_kwh = _first_plan(book, states[0], plan, needs_places=start is None)
    plan, whole_rounds = columns(states[0].jobs, len(plan)).copy(), parameters.whole_rounds
    steps_left = parameters.iterations or 2**62

    def work(state: State, task: _Round, first: int, round_seed: int) -> float:
        state.random = round_seed
        begin_round(book.site, state, plan, first, task.job_count)
        _cool(book, state, task, stop, on_energy)
        return float(state.best_kwh)

    with ThreadPoolExecutor(threads) as pool:
        while steps_left > 0 and (seconds_left := deadline - time.perf_counter()) > 0 and not stop[0]:
            job_count = int(plan.listed.sum())
            task = _next_round(book.instance, parameters, rng, job_count, whole_rounds > 0 or best_kwh == inf)
            share = 1 / (2 * whole_rounds) if whole_rounds > 0 else 1.0
            task = task._replace(
                steps=min(task.steps, max(1, int(share * steps_left))), seconds=share * seconds_left
            )
            reach = (
                task.job_count // 2 if task.job_count < job_count else 0
            )  # So that the ends get their turn.
            firsts = [
                min(
                    max(rng.randint(-reach, job_count - task.job_count + reach), 0),
                    job_count - task.job_count,
                )
                for _ in states
            ]
            seeds = [rng.randrange(1, 2**31 - 1) for _ in states]
            found_kwh = list(pool.map(work, states, [task] * threads, firsts, seeds))
            winner = states[int(np.argmin(found_kwh))]
            if min(found_kwh) < best_kwh - _NOISE_KWH:
                best_kwh, plan = min(found_kwh), columns(winner.best, len(plan)).copy()
            elif best_kwh == inf:
                plan = columns(min(states, key=lambda state: state.breach).jobs, len(plan)).copy()
            steps_left, whole_rounds = steps_left - task.steps, whole_rounds - 1
    steps = sum(int(state.steps) for state in states)
    return SearchOutcome(None if best_kwh == inf else decode(book, plan), steps)


def _first_plan(book: Codebook, state: State, plan: Records, *, needs_places: bool) -> float:
    """Loads the plan into the state, and returns its energy if it is valid."""
    state.random = 1
    begin_round(book.site, state, plan, 0, 0)
    if needs_places:
        settle_all(book.site, state)
        begin_round(book.site, state, columns(state.jobs, len(plan)).copy(), 0, 0)
    return float(state.best_kwh)


def _next_round(
    instance: Instance, parameters: SearchParameters, rng: random.Random, job_count: int, whole: bool
) -> _Round:
    if not whole:
        job_count = min(job_count, rng.randint(_SHORTEST_STRETCH, parameters.stretch_jobs))
    physics, weight_t = instance.physics, max(instance.weights_t()[order.coil] for order in instance.orders)
    drive_kwh = physics.portal_kwh(1) + physics.trolley_kwh(1)
    hoist_kwh = instance.yard.layer_height_m * (
        physics.lift_kwh_per_m(weight_t) + physics.lower_kwh_per_m(weight_t)
    )
    scale_kwh = max(drive_kwh, hoist_kwh / 4, 1e-3)
    dearest_kwh = 2 * (physics.portal_kwh(instance.yard.rows) + physics.trolley_kwh(instance.yard.positions))
    dearest_kwh += instance.crane.lifting_layer * hoist_kwh + scale_kwh
    # Rounds vary in heat and in the price of a breach, since no one setting suits all yards.
    cooling = Cooling(
        first_kwh=scale_kwh * parameters.start_temperature * 2 ** rng.uniform(-1, 1),
        last_kwh=scale_kwh * parameters.end_temperature,
        first_price_kwh=scale_kwh * parameters.breach_price * 2 ** rng.uniform(-2, 2),
        last_price_kwh=4 * dearest_kwh,
    )
    return _Round(job_count, job_count * parameters.steps_per_job * (10 if whole else 1), inf, cooling)


def _cool(book: Codebook, state: State, task: _Round, stop: Flag, on_energy: Callable[[float], None]) -> None:
    began, share, made = time.perf_counter(), 0.0, 0
    while share < 1 and not stop[0]:
        steps = min(_STEPS_PER_CALL, task.steps - made)
        made += steps
        end = max(made / task.steps, share)
        anneal(book.site, state, task.cooling, steps, share, end, stop)
        share = max(end, (time.perf_counter() - began) / task.seconds)
        on_energy(float(state.best_kwh))
