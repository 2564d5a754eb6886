"""The branch and bound on larger yards, and the parts of it that only a large tree uses.

On tiny yards, `comparison.check_against_the_exhaustive_search` checks it along with all other methods.
"""

import os
from itertools import count
from math import inf

import pytest
from pytest import approx

import coilyard
from coilyard import generate, solve
from coilyard.instances.bundled import best_known_path
from coilyard.models.branching.network_builder import TooLarge, build_network
from comparison import check_the_tree, has_a_tree
from exhaustive import least_objective
from random_halls import hall_yard
from support import crowded_yard, extended_yard, model_alone, plant_yard, working_day_yard

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 40))
FIRST_CEILING_SIZE = 100  # Far less than the real one, so that a shift that is quick to prove has ceilings.
RECIPES = [
    {"hours": 0.6, "window_min": 14},
    {"hours": 2, "window_min": 30, "outlook": 1, "due_hours": 10},
    {"hours": 1, "window_min": 20, "no_cover": 0.1, "stacking": {"weight_t": 0}, "queue": True},
]


def middling_yard(seed):
    size = {"rows": 4, "positions": 11, "stores": 4, "retrieves": 4, "arrive_and_leave": 2}
    return generate(**size, **RECIPES[seed % 3], fill=0.6, filling="random", seed=seed)


@pytest.mark.parametrize("seed", range(8))  # On some further ones, the model alone takes minutes.
def test_the_tree_and_a_model_alone_find_the_same_optimum(seed):
    for instance in map(middling_yard, count(seed, 3000)):  # A proof that there is no plan can take minutes.
        start = solve(instance, "search", params={"iterations": 20_000}, threads=1).plan.moves
        if start:
            break
    optimum, _ = model_alone("cpsat", instance, start, fixing=True)
    check_the_tree(instance, optimum + 1e-4, optimum + 0.3)


def yard_for_a_tree(seed, draws=(crowded_yard, plant_yard, extended_yard, working_day_yard)):
    """Return the first random yard from this seed on that has a plan and suits a tree, and its optimum."""
    draw = draws[seed % len(draws)]
    suitable = filter(has_a_tree, map(draw, count(50_000 + seed, 1000)))
    solved = ((instance, least_objective(instance)) for instance in suitable)
    return next((instance, optimum) for instance, optimum in solved if optimum is not None)


@pytest.mark.parametrize("seed", [*range(YARDS // 2), 46])  # The last costs nothing.
def test_what_only_large_trees_get(seed, monkeypatch):
    """Lowered limits bring about cores, steps that share their columns, and a stop with open nodes."""
    monkeypatch.setattr("coilyard.models.branching.tree._FIRST_CORE_SIZE", 3)
    monkeypatch.setattr("coilyard.models.branching.tree._MAX_DISAGGREGATED_COLUMNS", seed % 3 * 20)
    monkeypatch.setattr("coilyard.models.bounds.time_intervals._MOST_PAIRS", seed % 2 * 1000)
    instance, optimum = yard_for_a_tree(seed)
    check_the_tree(instance, optimum, optimum * 1.3 + 1e-3, max_calls=(1, 8, 300)[seed // 4 % 3])


@pytest.mark.parametrize("seed", range(YARDS // 8))
def test_a_tree_in_a_hall_needs_no_moment_for_plain_retrievals(seed, monkeypatch):
    monkeypatch.setattr("coilyard.models.branching.network.MAX_MOMENTS", 1)
    instance, optimum = yard_for_a_tree(seed, draws=[hall_yard])
    check_the_tree(instance, optimum, optimum * 1.3 + 1e-3)


def test_three_layers_with_two_reshuffles_a_coil_get_no_tree():
    instance = generate(rows=4, positions=11, layers=3, stores=2, retrieves=2)
    assert has_a_tree(instance)
    assert not has_a_tree(instance.replace(rules=coilyard.Rules(max_reshuffles_per_coil=2)))


@pytest.mark.parametrize("name", ["case-70-30-3", "plant30-5", "outlook30-2"])
def test_the_tree_alone_finds_and_proves_a_shifts_optimum(name):
    instance = coilyard.load(name)
    optimum = coilyard.load_plan(best_known_path(name)).objective_kwh
    host = check_the_tree(instance, optimum + 1e-6, optimum + 0.1, max_calls=5000)
    assert (host.objective, host.bound) == approx((optimum, optimum), abs=1e-3)


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_proves_a_shift_by_the_tree(threads):
    result = solve(coilyard.load("plant30-5"), threads=threads, time_limit=inf)
    assert (result.status, result.plan.bound_source) == ("optimal", "branch and bound")
    assert result.objective == approx(83.151, abs=1e-3)


@pytest.fixture
def cutoffs(monkeypatch):
    """Refuse a shift's whole network until a tree has had a ceiling. Return the cutoffs of those built."""
    built = []

    def build_ceilings_first(relaxation, conditional, cutoff, remaining_s=inf):
        if relaxation.graph.data.yard.place_count < 513:  # This is the warm-up of the kernels.
            return build_network(relaxation, conditional, cutoff)
        if not built and conditional.size(cutoff) > 2 * FIRST_CEILING_SIZE:
            raise TooLarge
        built.append(cutoff)
        return build_network(relaxation, conditional, cutoff, remaining_s)

    monkeypatch.setattr("coilyard.solving.engine.tree_run.build_network", build_ceilings_first)
    monkeypatch.setattr("coilyard.solving.engine.tree_run._FIRST_CEILING_SIZE", FIRST_CEILING_SIZE)
    return built


def test_trees_under_ceilings_raise_the_bound_and_end_in_a_proof(cutoffs):
    result = solve(coilyard.load("plant30-5"), threads=1, time_limit=inf)
    assert (result.status, result.plan.bound_source) == ("optimal", "branch and bound")
    assert result.objective == approx(83.151, abs=1e-3)

    ceilings = [cutoff for cutoff in cutoffs if cutoff < result.objective - 1e-3]
    assert len(ceilings) >= 2
    assert ceilings[-1] in [approx(point.lower_bound) for point in result.plan.progress]


def test_a_model_of_the_whole_problem_follows_a_tree_that_stops_under_a_ceiling(cutoffs, monkeypatch):
    monkeypatch.setattr("coilyard.models.branching.tree._MAX_OPEN_BYTES", 0)
    result = solve(coilyard.load("case-50-20-1"), threads=1, time_limit=inf)
    assert (result.status, result.objective) == ("optimal", approx(75.46, abs=0.005))
    (ceiling,) = cutoffs
    assert ceiling < result.objective - 1e-3


def test_a_model_takes_over_where_the_tree_would_be_too_large(monkeypatch):
    monkeypatch.setattr("coilyard.models.branching.network_builder._MAX_STEPS", 0)
    result = solve(coilyard.load("case-50-20-1"), threads=1, time_limit=inf)
    assert (result.status, result.objective) == ("optimal", approx(75.46, abs=0.005))
    assert result.plan.bound_source != "branch and bound"
