"""The redundant bounds on the makespan of several cranes: they are tight, and remove no valid plan."""

import os
import random

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

import coilyard
from coilyard import Coil, Instance, Order, Place, Runway, RunwayCrane, Yard
from exhaustive_cranes import least_objective_on_a_runway
from support import model_alone

SEEDS = range(int(os.environ.get("COILYARD_RANDOM_YARDS", 8)))

# These families give each job a route and its places, but neither an order nor a time.
FAMILIES_WITHOUT_TIMES = ("mandatory_jobs", "coil_flow", "one_route")


def hall(trips, cranes, **sections):
    """Return a long hall for the least makespan. Each trip is a coil's row, and the row of its gate."""
    return Instance(
        yard=Yard(
            rows=9,
            positions=1,
            row_pitch_m=30,
            gates={f"G{number}": Place(gate_row, 0) for number, (_, gate_row) in enumerate(trips)},
        ),
        runway=Runway(distance_m=60, cranes=cranes),
        minimize={"makespan": 1},
        coils=[Coil(id=f"C{n}", weight_t=20, row=row, position=1) for n, (row, _) in enumerate(trips)],
        orders=[Order(coil=f"C{n}", kind="retrieve", gate=f"G{n}") for n in range(len(trips))],
        **sections,
    )


def crane_in(row, **limits):
    return RunwayCrane(name=f"from row {row}", start=Place(row, 1), **limits)


def workload_bound(instance, folder):
    """Return the least makespan that the family `workload` allows, without any other constraint on times."""
    model = coilyard.build_model(instance, "milp").model
    for family in model.component_objects(pyo.Constraint):
        if family.name not in (*FAMILIES_WITHOUT_TIMES, "workload"):
            family.deactivate()
    model.write(str(folder / "workload.lp"))

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(folder / "workload.lp"))
    highs.run()
    return highs.getObjectiveValue()


@pytest.mark.parametrize(
    ("trips", "cranes"),
    [
        # Only one crane lifts these coils. It turns round once, at the nearer end.
        ([(2, 2), (5, 5), (8, 8)], [crane_in(4), crane_in(12, max_weight_t=5)]),
        ([(1, 1), (5, 5), (7, 7)], [crane_in(-3, max_weight_t=5), crane_in(5)]),
        # Its loaded moves take it part of the way.
        ([(2, 4), (5, 8)], [crane_in(1), crane_in(12, max_weight_t=5)]),
        # Each crane works its way towards the other.
        ([(1, 1), (3, 3), (6, 6), (9, 9)], [crane_in(0), crane_in(10)]),
    ],
)
def test_the_workload_bound_is_the_optimum_if_no_crane_waits(trips, cranes, tmp_path):
    instance = hall(trips, cranes)
    assert workload_bound(instance, tmp_path) == approx(least_objective_on_a_runway(instance), abs=1e-3)


def test_jobs_that_all_conflict_add_up_whichever_cranes_make_them(tmp_path):
    trips = [(3, 4), (4, 5), (5, 3)]  # Each spans row 4.
    instance = hall(trips, [crane_in(3), crane_in(5)])
    physics = instance.physics
    loaded_s = sum(physics.loaded_s(Place(row, 1), Place(gate_row, 0)) for row, gate_row in trips)
    hooks_s = 2 * len(trips) * physics.hook_s(Place(3, 1))
    assert workload_bound(instance, tmp_path) == approx(loaded_s + hooks_s, abs=1e-3)


def random_hall(seed):
    """Return a hall in which drives take much of the time. Odd seeds have a table of quicker empty moves."""
    rng = random.Random(f"workload/{seed}")
    rows = rng.sample(range(1, 10), 4)
    trips = [(row, row + rng.choice([-2, 0, 0, 1])) for row in rows]
    cranes = [crane_in(rng.randint(1, 4)), crane_in(rng.randint(6, 9))]
    instance = hall(trips, cranes, crane={"portal_accel_m_s2": rng.choice([None, 0.1])})
    if seed % 2 == 0:
        return instance

    points = list(dict.fromkeys([*instance.yard.places(), *instance.outside_points()]))
    least_share = rng.choice([0.2, 0.9])
    empty_s = [
        [rng.uniform(least_share, 1) * instance.physics.empty_s(origin, target) for target in points]
        for origin in points
    ]
    return instance.replace(travel={"points": points, "empty_s": empty_s})


@pytest.mark.parametrize("seed", SEEDS)
def test_the_bounds_keep_the_optimum_of_the_exhaustive_search(seed):
    instance = random_hall(seed)
    optimum = least_objective_on_a_runway(instance)
    objective, bound = model_alone("cpsat", instance)
    assert bound <= optimum
    assert (objective, bound) == approx((optimum, optimum), abs=1e-3)
