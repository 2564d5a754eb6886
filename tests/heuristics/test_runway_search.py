"""Our simulated annealing with several cranes: true figures, optima, sweeps, start plans and lateness."""

import random
from math import inf

import numpy as np
import pytest
from pytest import approx
from runway_halls import hall, retrieve

from coilyard import solve
from coilyard.heuristics.packing import packed
from coilyard.heuristics.search.anneal import Cooling, anneal, begin_round
from coilyard.heuristics.search.encoding import decode, encode
from coilyard.heuristics.search.state import new_state
from coilyard.heuristics.search.sweeping import DOWN, UP, as_sweep
from coilyard.kernels.compiled import columns
from coilyard.problem import moves_conflict
from coilyard.problem.compiler import Numbering, compile_problem
from exhaustive_cranes import least_objective_on_a_runway
from kim_park import as_yard
from random_runways import busy_hall, runway_yard, to_and_fro_yard
from support import VALUES, bare_search, sample, true_objective

NO_STOP = np.zeros(1, np.bool_)


def loaded_state(data, plan, lateness_penalty=0.0, sweep=0):
    """Return a state of the search that has just evaluated a table of jobs from scratch."""
    state = new_state(data, len(plan))
    state.random = 1
    state.guide_weight = 0.5
    state.lateness_penalty = lateness_penalty
    state.sweep = sweep
    begin_round(packed(data), state, plan, 0, len(plan))
    return state


def walk_at_random(data, state, steps, temperature_in_moves):
    """Make steps at a constant temperature, and return the table of jobs that they lead to."""
    temperature = temperature_in_moves * data.scale.short_move
    cooling = Cooling(temperature, temperature, 3 * temperature, 3 * temperature, 1.0)
    anneal(packed(data), state, cooling, steps, 0.0, 0.5, NO_STOP)
    return columns(state.jobs, state.job_count).copy()


def quay(seed, task_count, crane_count):
    """Return a random instance of quay crane scheduling, in which the tasks of a bay keep their order."""
    rng = random.Random(seed)
    bays = sorted(rng.randint(1, task_count) for _ in range(task_count))
    after = [None] + [task if bays[task] == bays[task + 1] else None for task in range(task_count - 1)]
    record = {
        "name": f"quay-{seed}",
        "bays": bays,
        "times": [rng.randint(1, 60) for _ in bays],
        "after": after,
        "starts": [1 + crane * task_count // crane_count for crane in range(crane_count)],
    }
    return as_yard(record)


# With the last three seeds, a step depends on how long the plan's last move had to wait.
@pytest.mark.parametrize("seed", [*range(20), 50, 115, 286])
def test_the_incremental_figures_equal_those_from_scratch(seed):
    """The plans are long enough for the evaluation to skip parts, and many of them break rules."""
    instance = busy_hall(seed, order_count=16 if seed % 6 == 0 else 64)
    if seed >= 12:  # Without a price on time, and with idle cranes, most changes die out soon.
        orders = [
            order.replace(earliest_s=250 * (number % 32), latest_s=250 * (number % 32) + 900, target_s=None)
            for number, order in enumerate(instance.orders)
        ]
        instance = instance.replace(minimize={"energy": 1}, orders=orders)
    data = compile_problem(instance)
    lateness_penalty = 0.01 if seed % 5 == 0 else 0.0
    state = loaded_state(data, encode(data, None, late=bool(lateness_penalty)), lateness_penalty)

    costs = set()
    for temperature_in_moves in (0.1, 3, 0.3, 0.03) * 3:
        plan = walk_at_random(data, state, 600, temperature_in_moves)
        fresh = loaded_state(data, plan, lateness_penalty)
        assert decode(plan) == decode(columns(fresh.jobs, len(plan)))
        for figure in ("cost", "guide_cost", "late_s", "violation"):
            assert state[figure] == approx(fresh[figure], abs=1e-6)
        costs.add(state.cost)
    assert len(costs) > 6


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_for_a_busy_hall_has_the_validators_figures(seed):
    instance = busy_hall(seed)
    costs = []
    moves = bare_search(instance, 40_000, lambda cost, _: costs.append(cost))
    assert min(costs) == approx(true_objective(instance, moves), abs=1e-6)


@pytest.mark.parametrize(("make", "seed"), [(runway_yard, n) for n in range(16)] + [(to_and_fro_yard, 1)])
def test_the_optimum_of_tiny_yards(make, seed):
    instance = make(seed)
    optimum = least_objective_on_a_runway(instance)
    if optimum is None:
        assert bare_search(instance, 20_000) is None
    else:
        moves = bare_search(instance, 400_000, good_enough=optimum + 1e-4)
        assert true_objective(instance, moves) == approx(optimum, abs=1e-3)


@pytest.mark.parametrize("direction", [UP, DOWN])
def test_in_a_sweep_each_crane_keeps_its_direction_and_the_one_ahead_goes_first(direction):
    data = compile_problem(quay(1, task_count=30, crane_count=4))
    first = as_sweep(data, encode(data, None, late=False), direction)
    state = loaded_state(data, first, sweep=direction)
    last = walk_at_random(data, state, 3000, temperature_in_moves=0.3)
    assert (first.crane != last.crane).any()

    for plan in (first, last):
        moves = decode(plan)
        assert {move.crane for move in moves} == {0, 1, 2, 3}
        for index, later in enumerate(moves):
            for earlier in moves[:index]:
                if earlier.crane == later.crane:
                    assert direction * (data.yard.row[later.origin] - data.yard.row[earlier.origin]) >= 0
                elif moves_conflict(data, earlier, later):
                    assert direction * (earlier.crane - later.crane) > 0


def test_sweeping_rounds_shorten_the_makespan_of_many_cranes(monkeypatch):
    instance = quay(2, task_count=48, crane_count=6)
    with_sweeps = true_objective(instance, bare_search(instance, 60_000))
    monkeypatch.setattr("coilyard.heuristics.search.schedule.Schedule._is_time_to_sweep", lambda *_: False)
    assert with_sweeps < true_objective(instance, bare_search(instance, 60_000))


def test_the_same_seed_gives_the_same_plan_which_is_near_the_reference():
    options = {"params": {"iterations": 200_000}, "threads": 2}
    first, again = (solve(sample("hall-2"), "search", **options) for _ in range(2))
    assert first.plan.moves == again.plan.moves
    assert first.objective < 1.005 * VALUES["hall-2"]["objective"]


def test_a_start_plan_is_never_made_worse_and_one_that_lacks_orders_is_completed():
    instance = sample("hall-1")
    good = solve(instance, "search", params={"iterations": 100_000}, threads=1)
    assert solve(instance, "search", params={"iterations": 10}, start=good.plan).objective <= good.objective

    numbering = Numbering(instance)
    *kept, missing = numbering.numbered(good.plan.moves)
    assert true_objective(instance, bare_search(instance, 30_000, start=kept)) < inf
    first_moves = decode(encode(compile_problem(instance), kept, late=False))
    assert [(move.coil, move.crane) for move in first_moves if move.coil != missing.coil] == [
        (move.coil, move.crane)
        for move in sorted(kept, key=lambda move: move.end_s)
        if move.coil != missing.coil
    ]


def test_each_move_gets_a_crane_that_may_make_it_although_another_starts_nearer():
    instance = hall({"X": (1, 1), "Y": (10, 1)}, [retrieve("X", gate="low"), retrieve("Y", gate="high")])
    weak, strong = instance.cranes
    cranes = [weak.replace(max_weight_t=10), strong]
    instance = instance.replace(runway=instance.runway.replace(cranes=cranes))
    assert [move.crane for move in bare_search(instance, 1)] == [1, 1]


@pytest.mark.parametrize("seed", range(3))
def test_the_late_plan_has_the_least_tardiness_that_exhaustive_search_finds(seed):
    roomy = to_and_fro_yard(2 * seed)
    orders = [order.replace(earliest_s=None, latest_s=60 + 10 * n) for n, order in enumerate(roomy.orders)]
    result = solve(roomy.replace(orders=orders), "search", allow_late=True, params={"iterations": 30_000})
    assert result.status == "late"

    soft_orders = [order.replace(latest_s=None, target_s=order.latest_s) for order in orders]
    least_late_s = least_objective_on_a_runway(roomy.replace(orders=soft_orders, minimize={"tardiness": 1}))
    assert sum(move.late_s or 0 for move in result.plan.moves) == approx(least_late_s, abs=0.01)
