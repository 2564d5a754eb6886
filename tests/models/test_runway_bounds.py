"""The lower bounds for several cranes, against the exhaustive search, against plans, and on known cases."""

import os
import random

import pytest
from busy_runways import busy_runway
from pytest import approx

from coilyard import Coil, Instance, Order, Place, Plan, Runway, RunwayCrane, Yard, validate
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.bounds.makespan import least_makespan_s
from coilyard.models.graph import MoveGraph
from coilyard.problem.compiler import Numbering, compile_problem
from exhaustive_cranes import least_objective_on_a_runway
from random_plans import RandomPlan, leisurely_shift
from random_runways import runway_yard, to_and_fro_yard
from support import VALUES, sample

SEEDS = range(int(os.environ.get("COILYARD_RANDOM_YARDS", 10)))
OBJECTIVES = [{"energy": 1}, {"makespan": 1}, {"work_time": 1}, {"energy": 1, "makespan": 0.02}]


def best_bound(instance, rounds=20):
    bound = AssignmentBound(compile_problem(instance))
    return max(bound.first(), *bound.rising(rounds))


def with_windows_around(instance, moves, slack_s):
    """Return the instance with windows that leave each order only this slack around its time in a plan."""
    done_s = {(move.coil, move.kind): move.start_s if move.kind == "store" else move.end_s for move in moves}
    orders = []
    for order in instance.orders:
        time_s = done_s[order.coil, order.kind]
        orders.append(order.replace(earliest_s=max(0, time_s - slack_s), latest_s=time_s + slack_s))
    return instance.replace(orders=orders)


def assert_no_bound_exceeds(instance, moves, rng):
    """Assert that for each objective, in windows that the plan may only just keep."""
    for minimize in OBJECTIVES:
        narrowed = with_windows_around(instance, moves, rng.choice([0, 30, 300])).replace(minimize=minimize)
        verdict = validate(narrowed, Plan(moves=moves))
        assert verdict.valid
        assert best_bound(narrowed) <= verdict.objective, minimize


def cranes_at(*rows, distance_m=4.4):
    cranes = [RunwayCrane(name=name, start=Place(row, 1)) for name, row in zip("ABC", rows, strict=False)]
    return Runway(distance_m=distance_m, cranes=cranes)


def retrievals_from(rows, yard, runway, **sections):
    """Return an instance in which a coil leaves from the first position of each of these rows."""
    coils = [Coil(id=f"C{row}", weight_t=20, row=row, position=1) for row in rows]
    orders = [Order(coil=coil.id, kind="retrieve") for coil in coils]
    return Instance(yard=yard, runway=runway, coils=coils, orders=orders, **sections)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("make_yard", [runway_yard, to_and_fro_yard])
def test_no_bound_exceeds_the_optimum(make_yard, seed):
    yard = make_yard(115 + seed)  # The tests of the exact models check the bounds on the lower seeds.
    for instance in (yard, yard.replace(minimize={"makespan": 1})):
        optimum = least_objective_on_a_runway(instance)
        bound = best_bound(instance)
        assert optimum is None or bound <= optimum


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_no_bound_exceeds_a_plan_in_which_the_cranes_work_side_by_side(seed):
    instance, plan = busy_runway(seed)
    assert_no_bound_exceeds(instance, plan.moves, random.Random(seed))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_no_bound_exceeds_a_plan_in_which_the_cranes_hand_coils_over(seed):
    rng = random.Random(seed)
    shift = leisurely_shift(seed)
    instance = shift.replace(
        runway=cranes_at(0, 4, distance_m=2.2),
        orders=[order.replace(earliest_s=None, latest_s=None) for order in shift.orders],
    )
    data = compile_problem(shift)
    verdict = None
    while verdict is None or not verdict.valid:
        moves = Numbering(shift).named(RandomPlan(data, rng).moves)
        verdict = validate(instance, Plan(moves=[move.replace(crane=rng.choice("AB")) for move in moves]))
    assert_no_bound_exceeds(instance, verdict.moves, rng)


@pytest.mark.parametrize("name", ["hall-1", "hall-2", "hall-3", "hall-4"])
def test_the_bound_of_a_full_size_hall_is_close_to_its_best_known_plan(name):
    bound = best_bound(sample(name), rounds=100)
    assert bound <= VALUES[name]["objective"] <= 1.035 * bound


def test_retrievals_through_one_gate_take_turns_however_many_cranes_there_are():
    yard = Yard(rows=12, positions=1, output=Place(13, 1))
    instance = retrievals_from([2, 6, 11], yard, cranes_at(0, 6, 13), minimize={"makespan": 1})
    data = compile_problem(instance)
    optimum = least_objective_on_a_runway(instance)
    assert AssignmentBound(data.with_makespan_as_work()).first() < optimum / 2
    assert AssignmentBound(data).first() == approx(optimum)
    assert least_makespan_s(MoveGraph(data, {}), most_arcs=0) < optimum - 1


def test_a_crane_that_must_be_pushed_beyond_the_gate_pays_for_a_drive():
    """Only the lower crane can lift the coil, and the higher one stands at the output."""
    yard = Yard(rows=3, positions=1, output=Place(4, 1))
    runway = cranes_at(0, 4, distance_m=2.2)
    runway = runway.replace(cranes=[runway.cranes[0], runway.cranes[1].replace(max_weight_t=10)])
    instance = retrievals_from([2], yard, runway)
    assert best_bound(instance) == approx(least_objective_on_a_runway(instance))


def test_a_reshuffle_may_be_the_cheapest_way_to_a_cranes_end():
    """By the table, the higher crane gets to its end cheaply only if it reshuffles a coil on the way."""
    start, cover, spare, end = Place(3, 1), Place(1, 2), Place(2, 1), Place(5, 1)
    points = [start, cover, spare, end]
    empty_kwh = [[None] * len(points) for _ in points]
    empty_kwh[points.index(start)][points.index(end)] = 100
    cranes = [
        RunwayCrane(name="A", start=Place(0, 1), end=Place(0, 1)),
        RunwayCrane(name="B", start=start, end=end, max_weight_t=15, last_row=2),
    ]
    instance = Instance(
        yard=Yard(rows=2, positions=3),
        runway=Runway(distance_m=2.2, cranes=cranes),
        travel={"points": points, "empty_kwh": empty_kwh},
        coils=[
            Coil(id="left", weight_t=20, row=1, position=1),
            Coil(id="right", weight_t=20, row=1, position=3),
            Coil(id="cover", weight_t=10, row=1, position=2),
        ],
        orders=[Order(coil="left", kind="retrieve"), Order(coil="cover", kind="retrieve")],
    )
    assert best_bound(instance) <= least_objective_on_a_runway(instance) < 100


def test_several_cranes_get_no_conditional_bounds():
    bound = AssignmentBound(compile_problem(sample("runway-1")), with_conditional=True)
    assert list(bound.rising(20))
    assert bound.conditional is None
