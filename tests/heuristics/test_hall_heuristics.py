"""The search, the paper's methods and the decoder in halls with one to three layers and with zones."""

import random
import re
from math import inf
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import coilyard
from coilyard import Block, Coil, Decoder, Instance, Order, Place, Yard, solve
from coilyard.heuristics.parameters import SearchParameters
from coilyard.heuristics.search import search
from coilyard.heuristics.search.open_places import list_open_places
from coilyard.heuristics.search.schedule import Schedule
from coilyard.problem.compiler import compile_problem
from exhaustive import least_objective
from random_halls import hall_yard
from support import assert_true_figures, sample, searched_until

PAPERS_METHODS = ("rbh", "ibh", "ts-pa1", "ts-pa2")


def full_row(leaving, rows=3, arrivals=(), **yard):
    """Return a hall whose first row is full. A coil there is named by its layer and position, as in `3/5`."""
    yard = Yard(rows=rows, positions=9, layers=3, **yard)
    coils = [
        Coil(id=f"{yard.layer(at)}/{at.position}", weight_t=20, row=1, position=at.position, layer=at.layer)
        for at in yard.places()
        if at.row == 1
    ]
    orders = [Order(coil=coil.id, kind="store", latest_s=500) for coil in arrivals]
    orders += [Order(coil=coil, kind="retrieve", earliest_s=600, latest_s=9000) for coil in leaving]
    return Instance(yard=yard, coils=[*coils, *arrivals], orders=orders)


@pytest.mark.parametrize("method", ["rbh", "ibh"])
def test_the_constructions_climb_to_each_of_five_burying_coils(method):
    moves = solve(full_row(["1/5"]), method).plan.moves
    assert [move.coil for move in moves] == ["3/3", "3/5", "2/4", "3/7", "2/6", "1/5"]


@pytest.mark.parametrize("method", PAPERS_METHODS)
def test_no_reshuffle_buries_the_coil_that_it_frees(method):
    """Once 3/3 has gone, its place is the nearest and cheapest for 3/5."""
    instance = full_row(["1/5"])
    result = solve(instance, method, params={"pa2_may_block": True})
    assert [move.target.row > 1 for move in result.plan.moves] == [True] * 6


@pytest.mark.parametrize("method", PAPERS_METHODS)
def test_a_store_avoids_a_coil_that_leaves_from_two_layers_down(method):
    def target_of_the_store(leaving):
        instance = full_row([leaving], arrivals=[Coil(id="N", weight_t=20)])
        instance = instance.replace(
            coils=[coil for coil in instance.coils if coil.id != "3/3"],
            orders=[*instance.orders, Order(coil="N", kind="retrieve", earliest_s=9000, latest_s=9900)],
        )
        (store,) = (move for move in solve(instance, method).plan.moves if move.kind == "store")
        return store.target

    assert target_of_the_store(leaving="1/1") != Place(1, 3, layer=3)
    if method in ("ibh", "ts-pa1"):  # PA-1 takes that place if it buries no such coil.
        assert target_of_the_store(leaving="3/7") == Place(1, 3, layer=3)


@pytest.mark.parametrize("method", PAPERS_METHODS)
def test_the_papers_rules_keep_to_a_zone(method):
    corner = Block(first_row=3, first_position=9)
    instance = full_row([], arrivals=[Coil(id="N", weight_t=20, zone="far")], zones={"far": [corner]})
    assert [move.target for move in solve(instance, method).plan.moves] == [Place(3, 9)]


def test_a_coil_with_a_zone_draws_only_places_of_that_zone():
    arrivals = [Coil(id="N", weight_t=20, zone="far"), Coil(id="M", weight_t=20)]
    data = compile_problem(full_row([], arrivals=arrivals, zones={"far": [Block(first_row=3)]}))
    listed = list_open_places(data)

    def rows_drawn(coil):
        first_line = listed.first_line[coil]
        first, end = listed.line_starts[[first_line, first_line + data.yard.rows]]
        return data.yard.row[listed.places[first:end]].tolist()

    confined, free = (order.coil for order in data.orders)
    assert rows_drawn(confined) == [3] * 12
    assert rows_drawn(free) == [2] * 12 + [3] * 12


@pytest.mark.parametrize("seed", range(24))
def test_all_heuristics_agree_with_the_exhaustive_search(seed):
    instance = hall_yard(seed)
    optimum = least_objective(instance)
    rng = random.Random(seed)
    count = len(instance.orders)

    # A solve and a decoder both raise an error if the validator refuses their plan.
    costs = [solve(instance, method).objective for method in PAPERS_METHODS]
    for placement in ("pa1", "pa2"):
        decoder = Decoder(instance, placement)
        sequence = rng.sample(range(count), count)
        plan = decoder.plan(sequence)
        cost = inf if plan is None else coilyard.validate(instance, plan).objective
        assert decoder.cost(sequence) == approx(cost)
        costs.append(cost)
    least = min(cost for cost in costs if cost is not None)

    if optimum is None:
        assert least == inf
    else:
        assert optimum <= least + 1e-9
        assert searched_until(optimum, instance, 300_000).objective == approx(optimum, abs=1e-3)


@pytest.mark.parametrize(("layers", "zones"), [(1, 0), (1, 2), (3, 0), (3, 2)])
@pytest.mark.parametrize("seed", range(3))
def test_the_incremental_figures_equal_the_validators(layers, zones, seed):
    instance = coilyard.generate(
        rows=6, positions=13, layers=layers, zones=zones, stores=6, retrieves=6, outlook=seed, seed=seed
    )
    reported = []
    outcome = search(
        compile_problem(instance),
        SearchParameters(iterations=60_000),
        seconds=0,
        seed=0,
        threads=1,
        stop=np.zeros(1, bool),
        on_best=lambda cost, _: reported.append(cost),
    )
    assert min(reported) == approx(assert_true_figures(instance, outcome.moves), abs=1e-6)


def test_three_layers_get_longer_segments_and_a_hotter_opening():
    def rounds(layers):
        data = compile_problem(coilyard.generate(rows=6, positions=13, layers=layers, stores=2, retrieves=2))
        schedule = Schedule(data, SearchParameters(opening_rounds=1), random.Random(0), 10**9, inf)
        return [schedule.next_round(100, 10**9, inf, has_plan=True, idle_rounds=0) for _ in range(200)]

    usual_opening, *usual_rounds = rounds(layers=2)
    opening, *later_rounds = rounds(layers=3)
    assert opening.cooling.first_temperature > 2 * usual_opening.cooling.first_temperature
    assert max(each.job_count for each in later_rounds) == 2 * max(each.job_count for each in usual_rounds)


def test_the_search_comes_close_to_the_best_plan_of_a_deep_shift():
    close_kwh = 96.9709 * 1.003
    assert searched_until(close_kwh, sample("deep-2"), 1_500_000).objective <= close_kwh + 1e-4


def test_the_manuals_greedy_heuristic_plans_three_layers():
    """It must not set a coil down two layers above one that leaves."""
    page = (Path(__file__).parents[2] / "docs" / "own-method.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"(?s)cat > mine.py <<'END'\n(.*?)END", page)[1], names)
    instance = sample("deep-1")
    assert coilyard.validate(instance, names["greedy"](instance)).valid
