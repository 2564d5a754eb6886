"""Each step of the paper's methods, on cases small enough to follow."""

import numpy as np
import pytest
from pytest import approx

import coilyard
from coilyard import solve
from coilyard.heuristics.paper import PA_1, PA_2, ibh, rbh, tabu_search
from coilyard.heuristics.paper.tabu import TabuMemory
from coilyard.heuristics.parameters import TabuParameters
from coilyard.kernels.compiled import records
from coilyard.problem.compiler import compile_problem
from support import assert_true_figures, crowded_yard, sample, steps, yard_with

GO = np.zeros(1, bool)
ANY_TIME = (0, 9000)


def test_rbh_takes_the_closest_row_among_overlapping_orders():
    stock = {"FAR": (4, 1), "NEAR": (1, 1), "LATER": (1, 3)}
    orders = [("retrieve", "FAR", 0, 1000), ("retrieve", "NEAR", 0, 2000), ("retrieve", "LATER", 1500, 1900)]
    assert steps(solve(yard_with(4, 5, stock, orders), "rbh")) == ["NEAR", "FAR", "LATER"]


def test_rbh_breaks_ties_by_deadline():
    orders = [("retrieve", "A", 0, 2000), ("retrieve", "B", 0, 1000)]
    assert steps(solve(yard_with(1, 5, {"A": (1, 1), "B": (1, 5)}, orders), "rbh")) == ["B", "A"]


def test_rbh_levels_staying_coils_and_stacks_passing_ones():
    stock = {"A": (1, 3), "B": (1, 5)}
    assert steps(solve(yard_with(2, 7, stock, [("store", "N", *ANY_TIME)]), "rbh")) == [("N", 2, 3)]
    passing = [("store", "N", *ANY_TIME), ("retrieve", "N", 0, 500)]
    assert steps(solve(yard_with(2, 7, stock, passing), "rbh")) == [("N", 1, 4), "N"]


def test_rbh_reshuffles_within_the_row_else_towards_the_output():
    stock, orders = {"A": (2, 1), "B": (2, 3), "TOP": (2, 2)}, [("retrieve", "A", *ANY_TIME)]
    assert steps(solve(yard_with(3, 5, stock, orders), "rbh")) == [("TOP", 2, 5), "A"]
    assert steps(solve(yard_with(3, 3, stock, orders), "rbh")) == [("TOP", 3, 1), "A"]


def test_repair_shifts_the_late_order_earlier():
    orders = [("retrieve", "FAR", 0, 150), ("retrieve", "NEAR", 0, 2000)]
    assert steps(solve(yard_with(4, 5, {"FAR": (4, 1), "NEAR": (1, 1)}, orders), "rbh")) == ["FAR", "NEAR"]


@pytest.mark.parametrize("method", ["rbh", "ibh", "ts-pa1", "ts-pa2"])
def test_failure_is_unknown_and_no_orders_cost_nothing(method):
    orders = [("retrieve", "A", 0, 150), ("retrieve", "B", 0, 150)]
    result = solve(yard_with(2, 5, {"A": (1, 1), "B": (2, 1)}, orders), method)
    assert (result.status, result.energy_kwh, result.plan.moves) == ("unknown", None, ())
    idle = solve(yard_with(2, 5, {}, []), method)
    assert (idle.energy_kwh, idle.plan.moves) == (0, ())


def test_ibh_stores_before_the_next_retrieval_and_in_its_row():
    orders = [
        ("retrieve", "B", 3000, 4000),
        ("retrieve", "A", 500, 1000),
        ("store", "N", 600, 5000),
        ("store", "LAST", 5000, 6000),
    ]
    result = solve(yard_with(3, 5, {"A": (1, 1), "B": (3, 1)}, orders), "ibh")
    assert steps(result) == ["A", ("N", 3, 3), "B", ("LAST", 1, 3)]


def test_ibh_falls_back_on_the_position_and_never_blocks():
    orders = [("store", "N", 0, 500), ("retrieve", "A", 600, 1000)]
    assert steps(solve(yard_with(3, 3, {"A": (3, 3), "B": (3, 1)}, orders), "ibh")) == [("N", 1, 3), "A"]


def test_a_coil_blocks_only_when_no_other_place_is_free():
    orders = [("store", "N", 0, 100), ("retrieve", "C", 300, 500), ("retrieve", "A", 600, 1000)]
    result = solve(yard_with(1, 5, {"A": (1, 1), "B": (1, 3), "C": (1, 5)}, orders), "ibh")
    assert steps(result) == [("N", 1, 2), "C", ("N", 1, 5), "A"]


def test_ibh_retrieves_a_passing_coil_as_late_as_it_can():
    orders = [
        ("store", "N", 0, 500),
        ("retrieve", "N", 0, 3000),
        ("retrieve", "A", 1000, 5000),
        ("retrieve", "B", 4000, 6000),
    ]
    assert steps(solve(yard_with(1, 5, {"A": (1, 1), "B": (1, 5)}, orders), "ibh")) == [
        ("N", 1, 3),
        "A",
        "N",
        "B",
    ]


@pytest.mark.parametrize("name", ["case-30-30-1", "case-50-20-2", "cs1-3"])
def test_pa2_gives_each_store_the_cheapest_place_that_blocks_nothing(name):
    instance = coilyard.load(name)
    yard, physics, leaving = instance.yard, instance.physics, instance.orders_of("retrieve")
    moves, holder = solve(instance, "ts-pa2").plan.moves, instance.stock()
    for this, following in zip(moves, [*moves[1:], None], strict=True):
        holder.pop(this.origin, None)
        if this.kind == "store":
            free = [
                p
                for p in yard.places()
                if p not in holder and all(u in holder and holder[u] not in leaving for u in yard.under(p))
            ]
            kwh = {p: physics.loaded_kwh(this.origin, p, instance.weights_t()[this.coil]) for p in free}
            if following and following.coil != this.coil:
                kwh = {p: kwh[p] + physics.empty_kwh(p, following.origin) for p in free}
            assert kwh[this.target] == approx(min(kwh.values()))
        holder[this.target] = this.coil


def candidates(*energies_kwh):
    moves = records(len(energies_kwh), order=int, old=int, new=int, late_s=float, cost=float)
    moves.order, moves.cost = range(len(energies_kwh)), energies_kwh
    return moves


def test_tabu_aspiration_and_the_all_tabu_case():
    memory, moves = TabuMemory(3, TabuParameters(), 0, 1e-9), candidates(10, 11, 12)
    memory.tabu_until[0, 0] = 9
    assert memory.choose(moves, 5, best_cost=10).order == 1
    assert memory.choose(moves, 5, best_cost=10.5).order == 0
    assert memory.choose(moves, 10, best_cost=10).order == 0
    memory.tabu_until[1:, 0] = 8, 7
    assert memory.choose(moves, 5, best_cost=10).order == 2


@pytest.mark.parametrize(("delta", "chosen"), [(0.2, 0), (0.8, 1)])
def test_delta_penalises_frequent_moves(delta, chosen):
    memory = TabuMemory(2, TabuParameters(delta=delta), 0, 1e-9)
    memory.frequency[0, 0] = 2
    assert memory.choose(candidates(10, 11), 1, best_cost=9).order == chosen


def test_a_swap_forbids_both_ways_back_for_a_random_tenure():
    memory, swap, tenures = TabuMemory(3, TabuParameters(), 0, 1e-9), candidates(10)[0], set()
    swap.order, swap.old, swap.new = 2, 0, 1
    for _ in range(200):
        memory.record(swap, np.array([2, 0, 1]), iteration=100, size=20)
        tenures.add(memory.tabu_until[2, 0] - 100)
    assert tenures == {5, 6, 7, 8, 9, 10}
    assert np.argwhere(memory.tabu_until).tolist() == [[0, 1], [2, 0]]


def test_k_exit_ends_the_search_and_the_seed_fixes_it():
    instance = coilyard.load("cs1-2")
    assert steps(solve(instance, "ts-pa2", params={"k_exit": 0})) == steps(solve(instance, "ibh"))
    assert steps(solve(instance, "ts-pa1", params={"k_exit": 0, "initial": "rbh"})) == steps(
        solve(instance, "rbh")
    )
    assert solve(instance, "ts-pa2", seed=3).plan.moves == solve(instance, "ts-pa2", seed=3).plan.moves


def test_tabu_search_recovers_from_an_invalid_start():
    assert solve(sample("tiny-13"), "ibh").status == "unknown"
    assert solve(sample("tiny-13"), "ts-pa2").status == "feasible"


@pytest.mark.parametrize("rule", [PA_1, PA_2])
@pytest.mark.parametrize("initial", ["ibh", "rbh"])
def test_the_tabu_search_improves_on_its_start_and_on_its_first_step(rule, initial):
    instance = coilyard.load("case-70-30-1")
    parameters, energies_kwh = TabuParameters(initial=initial), []
    tabu_search(compile_problem(instance), parameters, rule, seed=0, stop=GO, on_cost=energies_kwh.append)
    assert energies_kwh[0] == approx(solve(instance, initial).energy_kwh)
    assert energies_kwh[0] > energies_kwh[1] > energies_kwh[-1] + 0.3


STACK = {"A": (2, 1), "B": (2, 3), "TOP": (2, 2), "C": (2, 5)}


@pytest.mark.parametrize(
    ("method", "reading", "instance", "by_default", "as_read"),
    [
        (
            "ibh",
            {"ties": "retrieval"},
            yard_with(2, 9, {"A": (2, 1)}, [("store", "N", 0, 500), ("retrieve", "A", 600, 900)]),
            [("N", 2, 5), "A"],
            [("N", 2, 3), "A"],
        ),
        (
            "rbh",
            {"store_order": "arrival"},
            yard_with(1, 5, {}, [("store", "M", 0, 900), ("store", "N", 10, 800)]),
            [("N", 1, 3), ("M", 1, 1)],
            [("M", 1, 3), ("N", 1, 1)],
        ),
        (
            "rbh",
            {"level_reshuffles": True},
            yard_with(3, 5, STACK, [("retrieve", "A", *ANY_TIME)]),
            [("TOP", 2, 4), "A"],
            [("TOP", 3, 1), "A"],
        ),
    ],
)
def test_readings(method, reading, instance, by_default, as_read):
    assert [steps(solve(instance, method, params=params)) for params in ({}, reading)] == [
        by_default,
        as_read,
    ]


def test_a_single_repair_gives_up_where_repeated_ones_succeed():
    stock = {"FAR": (1, 1), "A": (4, 1), "B": (4, 3)}
    orders = [("retrieve", "FAR", 0, 150), ("retrieve", "A", 0, 2000), ("retrieve", "B", 0, 2000)]
    instance = yard_with(4, 5, stock, orders, crane=coilyard.Crane(start=coilyard.Place(5, 3)))
    assert steps(solve(instance, "rbh")) == ["FAR", "A", "B"]
    assert solve(instance, "rbh", params={"repair": "once"}).status == "unknown"


def test_pa2_may_be_allowed_to_cover_an_outgoing_coil():
    orders = [("store", "N", 0, 100), ("retrieve", "N", 300, 900), ("retrieve", "A", 600, 1000)]
    instance = yard_with(1, 7, {"A": (1, 3), "B": (1, 5)}, orders)
    places = [steps(solve(instance, "ts-pa2", params={"pa2_may_block": on}))[0] for on in (False, True)]
    assert places == [("N", 1, 1), ("N", 1, 4)]


OTHER_READINGS = {
    "ties": "retrieval",
    "store_order": "arrival",
    "repair": "once",
    "level_reshuffles": True,
    "pa2_may_block": True,
}


@pytest.mark.parametrize("readings", [{}, OTHER_READINGS])
def test_kernel_figures_equal_the_validators(readings):
    size = {"rows": 5, "positions": 9, "stores": 6, "retrieves": 6, "fill": 0.7, "filling": "random"}
    short, plan_counts = TabuParameters(k_exit=3, **readings), np.zeros(4)
    for seed in range(60):
        instance = crowded_yard(seed) if seed % 2 else coilyard.generate(seed=seed, **size)
        data = compile_problem(instance)
        plans = [rbh(data, short, GO).moves, ibh(data, short, GO).moves]
        for rule in (PA_1, PA_2):
            costs = []
            plans.append(tabu_search(data, short, rule, seed=0, stop=GO, on_cost=costs.append))
            assert plans[-1] is None or costs[-1] == approx(
                assert_true_figures(instance, plans[-1]), abs=1e-8
            )
        plan_counts += [moves is not None for moves in plans]
        for moves in filter(None, plans):
            assert_true_figures(instance, moves)
    assert min(plan_counts) > 30
