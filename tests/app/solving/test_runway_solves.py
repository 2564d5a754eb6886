"""`auto`, `milp` and `cpsat` with several cranes, and all methods on a runway with one crane."""

import random

import pytest
from pytest import approx

import coilyard
from coilyard import Place, Runway, RunwayCrane, solve
from coilyard.problem.compiler import compile_problem
from coilyard.solving.engine.plan_oracle import PlanOracle
from coilyard.solving.methods.strategy import choose_strategy
from exhaustive import least_objective
from support import MODELS, VALUES, model_alone, sample, searched_until


@pytest.mark.parametrize(
    ("name", "method", "time_limit_s", "strategy", "model"),
    [
        ("runway-1", "auto", 30, "model beside search", "cpsat"),
        ("runway-1", "milp", 30, "model after search", "milp"),
        ("hall-2", "auto", 30, "bound and search", None),
        ("hall-4", "cpsat", 3600, "bound and search", None),
    ],
)
def test_several_cranes_get_no_tree(name, method, time_limit_s, strategy, model):
    choice = choose_strategy(compile_problem(sample(name)), time_limit_s, 2, method)
    assert (choice.strategy.value, choice.model) == (strategy, model)


@pytest.mark.parametrize(("orders", "model"), [(15, "cpsat"), (40, None)])
def test_the_constraints_between_cranes_count_towards_the_size_of_a_model(orders, model):
    """No place is to be chosen here, so these constraints are all of the size."""
    sizes = {"rows": 30, "positions": 9, "layers": 1, "stores": 0, "retrieves": orders}
    data = compile_problem(coilyard.generate(**sizes, cranes=3))
    assert choose_strategy(data, 30, 2).model == model


def test_auto_proves_a_tiny_yard(models_in_process):
    result = solve(sample("runway-1"), threads=1, params={"iterations": 100})
    assert (result.status, result.plan.bound_source) == ("optimal", "cpsat")
    assert result.objective == approx(8.7019, abs=1e-3)


@pytest.mark.parametrize(("name", "method", "gap"), [("hall-2", "auto", 0.04), ("hall-3", "search", 0.25)])
def test_a_plan_for_a_full_hall_has_a_certified_gap(name, method, gap):
    instance = sample(name)
    result = solve(instance, method, gap=gap, time_limit=3600, threads=2)
    assert result.gap <= gap
    assert result.lower_bound <= VALUES[name]["objective"]
    assert result.plan.progress[-1].objective == approx(result.objective)
    assert result.plan.rule_based_kwh == approx(solve(instance, "rbh").energy_kwh)


def test_the_oracle_finds_a_plan_that_one_crane_could_not_make():
    instance = sample("hall-1")
    assert PlanOracle(60, with_search=True).has_plan(instance) is True
    assert PlanOracle(60, with_search=False).has_plan(instance) is None


def with_and_without_a_runway(seed, **sizes):
    """Return two statements of one problem: with a crane's own rows and breaks, and with the older keys."""
    rng = random.Random(seed)
    instance = coilyard.generate(**sizes, seed=seed, hours=0.6, window_min=20, arrive_and_leave=0)
    leaving = {order.coil for order in instance.orders}
    last_row = max(coil.row for coil in instance.coils if coil.row and coil.id in leaving)
    last_row = max(last_row, instance.yard.rows - 2)
    yard = instance.yard.replace(output=Place(last_row, 0))
    breaks = [{"start_s": start_s, "end_s": start_s + 100} for start_s in rng.sample(range(300, 1500), 2)]
    ends = {"start": Place(1, 1), "end": Place(0, 1)}

    crane = RunwayCrane(name="A", last_row=last_row, max_weight_t=40, breaks=breaks[:1], **ends)
    with_runway = instance.replace(
        yard=yard, crane={"breaks": breaks[1:]}, runway=Runway(distance_m=5, cranes=[crane])
    )
    closed = [place for place in yard.places() if place.row > last_row]
    return with_runway, instance.replace(yard=yard.replace(closed=closed), crane={"breaks": breaks, **ends})


@pytest.mark.parametrize("seed", range(3))
def test_a_runway_with_one_crane_has_the_optimum_of_the_same_yard_without_it(seed):
    with_runway, without = with_and_without_a_runway(seed, rows=4, positions=3, stores=2, retrieves=2)
    optimum = least_objective(without)
    assert searched_until(optimum, with_runway, 100_000).objective == approx(optimum, abs=1e-3)
    for name in MODELS:
        assert model_alone(name, with_runway) == approx((optimum, optimum), abs=1e-3)


def test_the_tree_and_the_papers_methods_take_a_runway_with_one_crane():
    with_runway, without = with_and_without_a_runway(2, rows=10, positions=9, stores=3, retrieves=3)
    assert without.yard.closed
    assert choose_strategy(compile_problem(with_runway), 60, 1).strategy.value == "tree after search"
    for method in ("auto", "rbh", "ibh", "ts-pa1", "ts-pa2"):
        results = [solve(instance, method, threads=1, time_limit=600) for instance in (with_runway, without)]
        assert results[0].objective == approx(results[1].objective, abs=1e-3)
        assert results[0].status == results[1].status == ("optimal" if method == "auto" else "feasible")
        assert {move.crane for move in results[0].plan.moves} == {"A"}
