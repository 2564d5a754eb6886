"""Allowance, margin and breaks: every method and bound against known values and the exhaustive search."""

import os
import random
from math import inf

import pytest
from ortools.sat.python import cp_model
from pytest import approx

from coilyard import Crane, Place, Rules, build_model, generate, solve
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.formulation import Formulation
from coilyard.models.refinement import fixed_graph, reshuffle_counts
from coilyard.problem.compiler import Numbering, compile_problem
from comparison import check_against_the_exhaustive_search
from exhaustive import least_objective
from support import (
    MODELS,
    VALUES,
    crowded_yard,
    extended_yard,
    model_alone,
    plant_yard,
    sample,
    working_day_yard,
    yard_with,
)

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 40))


@pytest.mark.parametrize("name", [name for name in VALUES if name.startswith("shiftwork")])
def test_the_samples_values(name, models_in_process):
    known = approx(VALUES[name].get("objective"), abs=1e-3)
    assert least_objective(sample(name)) == known
    for method in MODELS:
        result = solve(sample(name), method, params={"warm_start": False}, time_limit=inf)
        assert (result.status, result.objective) == (VALUES[name]["status"], known)


@pytest.mark.parametrize("seed", range(YARDS))
def test_every_method_and_bound_against_the_exhaustive_search(seed):
    check_against_the_exhaustive_search(working_day_yard(seed), seed)


def waiting_yard(seed):
    """One coil is due so soon after a break that the crane has to wait next to it."""
    instance, rng = crowded_yard(20_000 + seed), random.Random(seed)
    physics, homes = instance.physics, instance.movable_stock()
    if not instance.orders:
        return instance
    due = rng.choice([*instance.orders_of("retrieve").values(), *instance.orders_of("store").values()])
    pickup = homes.get(due.coil, rng.choice(instance.yard.places()))
    lead_s = physics.loaded_s(pickup, instance.yard.output) * (due.kind == "retrieve")
    due_s = 1000 + lead_s + physics.empty_s(pickup, pickup) + rng.uniform(0, 12)
    windows_s = [(0, 900), (0, 300), (1300, 3000), (0, 3000)]
    orders = [
        order.replace(earliest_s=first_s, latest_s=last_s)
        for order in instance.orders
        for first_s, last_s in [(1000, due_s) if order == due else rng.choice(windows_s)]
    ]
    crane = instance.crane.replace(breaks=[{"start_s": 900, "end_s": 1000}])
    return instance.replace(
        orders=orders, crane=crane, rules=Rules(max_reshuffles_per_coil=rng.choice([1, 2]))
    )


@pytest.mark.parametrize("seed", [*range(YARDS // 8), 430])  # The last needs a ghost to bring the crane near.
def test_yards_in_which_it_matters_where_the_crane_waits(seed):
    check_against_the_exhaustive_search(waiting_yard(seed), seed)


def stopover_yard():
    """N gets only to the near place before the break, and from there lies on the crane's way to B."""
    stock = {"A": (1, 1), "C": (1, 3), "D": (1, 5), "F": (2, 1), "G": (2, 3), "B": (2, 5)}
    orders = [("store", "N", 0, 60), ("retrieve", "B", 1000, 2000), ("retrieve", "A", 3000, 5000)]
    instance = yard_with(2, 5, stock, orders, crane=Crane(breaks=[{"start_s": 240, "end_s": 1000}]))
    return instance.replace(yard=instance.yard.replace(row_pitch_m=200, closed=[Place(1, 4), Place(2, 4)]))


def test_a_break_can_make_a_stopover_pay():
    plan = solve(stopover_yard(), "search", params={"iterations": 20_000}, threads=1).plan
    assert [move.coil for move in plan.moves] == ["N", "N", "B", "A"]
    check_against_the_exhaustive_search(stopover_yard(), 2)


@pytest.mark.parametrize("seed", [*range(YARDS // 2), 93, 237])  # In these, HiGHS has to complete the start.
def test_what_only_large_yards_get(seed, monkeypatch):
    """Cutoffs, flows by axis for a crane that accelerates, and no whole sequence."""
    monkeypatch.setattr("coilyard.models.bounds.conditional._FIRST_SIZE", 1)
    monkeypatch.setattr("coilyard.models.formulation.travel._PAIRWISE_PLACES", 0)
    monkeypatch.setattr("coilyard.models.formulation.sequence._MOST_STEPS", 0)
    monkeypatch.setattr("coilyard.models.bounds.assignment._MOST_STEPS", seed % 2 * 1000)
    instance = (working_day_yard, plant_yard, extended_yard)[seed % 3](30_000 + seed)
    instance = instance.replace(
        crane=instance.crane.replace(portal_accel_m_s2=0.25, trolley_accel_m_s2=0.05),
        orders=[order.replace(latest_s=order.latest_s and 1.5 * order.latest_s) for order in instance.orders],
    )
    optimum = inf if (found := least_objective(instance)) is None else found
    start = next(filter(None, (solve(instance, method).plan.moves for method in ("rbh", "ts-pa2"))), None)
    for name in MODELS:
        objective, bound = model_alone(name, instance, start, fixing=True)
        assert bound <= optimum
        assert (objective, bound) == approx((optimum, optimum), abs=1e-3), name


def test_no_way_back_cuts_off_no_plan(monkeypatch):
    """With covers enough for pairs of reshuffles, and a fixing that leaves every plan."""
    monkeypatch.setattr("coilyard.models.formulation.sequence._MOST_STEPS", 0)
    size, sizes_met = {"rows": 3, "positions": 9, "stores": 3, "retrieves": 6}, set()
    for seed in range(YARDS // 5):
        instance = generate(**size, fill=0.75, hours=1, window_min=25, seed=seed)
        data, numbering = compile_problem(instance), Numbering(instance)
        bound = AssignmentBound(data, with_conditional=True)
        list(bound.rising(1))
        for steps in (100, 1000, 10_000):
            if moves := solve(instance, "search", params={"iterations": steps}, threads=1).plan.moves:
                moves = numbering.numbered(moves)
                formulation = Formulation(fixed_graph(data, reshuffle_counts(moves), bound.conditional, inf))
                chosen = formulation.decisions_of(moves)
                for arcs, jobs, *_ in formulation.constraints["no_way_back"]:
                    assert sum(map(chosen.get, arcs)) <= sum(map(chosen.get, jobs))
                    sizes_met.add(len(jobs))
    assert sizes_met == {1, 2}


def test_a_users_constraint_can_put_a_move_off_until_after_a_break():
    instance = yard_with(
        1, 3, {}, [("store", "N", 0, None)], crane=Crane(breaks=[{"start_s": 300, "end_s": 90_000}])
    )
    opened = build_model(instance, "cpsat")
    opened.model.add(opened.start_s("N", "store") >= 290)
    solver = cp_model.CpSolver()
    solver.parameters.cp_model_presolve, solver.parameters.num_workers = False, 1
    assert solver.solve(opened.model) == cp_model.OPTIMAL
    assert opened.read_plan(solver).moves[0].start_s > 90_000
