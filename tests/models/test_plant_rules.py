"""The plant rules and the outlook: in the validator, and in every method and bound."""

import os
from functools import cache
from math import inf

import pytest
from pytest import approx

import coilyard
from coilyard import Coil, Instance, Order, Outlook, Place, Rules, Yard, solve, validate
from coilyard.solving.engine.diagnosis import diagnose
from coilyard.validation import quick_conflict
from exhaustive import least_objective
from support import (
    MODELS,
    VALUES,
    assignment_bounds_kwh,
    loaded_moves_bound_kwh,
    model_alone,
    move,
    plan_of,
    plant_yard,
    sample,
    searched_until,
)

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 48))
PAPERS = ("rbh", "ibh", "ts-pa1", "ts-pa2")
SAMPLES = [name for name in VALUES if name.startswith(("plant", "outlook"))]


@cache
def has_a_plan(instance):
    return least_objective(instance) is not None


def known_kwh(name):
    return VALUES[name].get("objective_kwh", VALUES[name].get("energy_kwh"))


@pytest.mark.parametrize("name", SAMPLES)
def test_the_samples_values(name, models_in_process):
    assert least_objective(sample(name)) == approx(known_kwh(name), abs=1e-4)
    for method in MODELS:
        result = solve(sample(name), method, params={"warm_start": False})
        assert (result.status, result.objective_kwh) == (
            VALUES[name]["status"],
            approx(known_kwh(name), abs=1e-3),
        )


@pytest.mark.parametrize("seed", range(YARDS))
def test_every_method_and_bound_against_the_exhaustive_search(seed):
    instance = plant_yard(seed)
    optimum_kwh = inf if (found := least_objective(instance)) is None else found
    for name in MODELS:
        objective_kwh, bound_kwh = model_alone(name, instance)
        assert bound_kwh <= optimum_kwh
        assert (objective_kwh, bound_kwh) == approx((optimum_kwh, optimum_kwh), abs=1e-3)
    for method in PAPERS:
        if (result := solve(instance, method)).status != "unknown":
            assert validate(instance, result.plan).valid
            assert result.lower_bound_kwh <= optimum_kwh <= result.objective_kwh + 1e-9
    if optimum_kwh < inf:
        assert quick_conflict(instance) is None
        assert max(loaded_moves_bound_kwh(instance), *assignment_bounds_kwh(instance)) <= optimum_kwh
        searched = searched_until(optimum_kwh, instance, 300_000)
        assert searched.objective_kwh == approx(optimum_kwh, abs=1e-3)
        last = searched.plan.progress[-1]
        assert (last.objective_kwh, last.energy_kwh) == approx((searched.objective_kwh, searched.energy_kwh))


@pytest.mark.parametrize("method", PAPERS)
def test_the_papers_methods_plan_most_plant_yards_that_have_a_plan(method):
    """Else the test above would have nothing of theirs to judge."""
    possible = [yard for yard in map(plant_yard, range(48)) if has_a_plan(yard)]
    assert sum(solve(yard, method).status != "unknown" for yard in possible) >= 0.75 * len(possible) > 10


PLANT = Instance(
    yard=Yard(rows=2, positions=7, closed=[Place(2, 1), Place(1, 1)], gates={"rail": Place(1, 0)}),
    rules=Rules(stacking={"weight_t": 0, "width_mm": -50}),
    coils=[
        Coil(id="A", weight_t=20, width_mm=1250, row=1, position=1, due_s=50),
        Coil(id="B", weight_t=20, width_mm=1250, row=1, position=3, due_s=900),
        Coil(id="C", weight_t=20, width_mm=1200, row=1, position=5),
        Coil(id="D", weight_t=20, width_mm=1250, row=2, position=3),
        Coil(id="E", weight_t=20, width_mm=1250, row=2, position=5, no_cover=True),
        Coil(id="M", weight_t=20, width_mm=1200, floor_only=True),
        Coil(id="N", weight_t=20.000001, width_mm=1200, due_s=100),
    ],
    orders=[Order(coil="M", kind="store"), Order(coil="N", kind="store", after="M", gate="rail")],
)
M, N = move("store", "M", (0, 4), (2, 7)), move("store", "N", (1, 0), (1, 2))


@pytest.mark.parametrize(
    ("moves", "rules"),
    [
        ([M, N], []),
        ([N, M], ["out-of-turn"]),
        ([M, N.replace(origin=Place(0, 4))], ["wrong-gate"]),
        ([M, N.replace(target=Place(2, 1))], ["closed-place"]),
        ([M, N.replace(target=Place(1, 4))], ["stacking-limit"]),
        ([M, N.replace(target=Place(2, 4))], ["no-cover"]),
        ([M.replace(target=Place(1, 2)), N.replace(target=Place(1, 7))], ["floor-only"]),
    ],
)
def test_each_rule_has_its_violation(moves, rules):
    assert [violation.rule for violation in validate(PLANT, plan_of(*moves)).violations] == rules


def test_the_future_of_a_plan():
    # M: 1 row and 3 positions to the output, and 4 m up. N: 2 rows, 2 positions, 3 m, and A is due first.
    future_kwh = 2 * (0.5033 + 0.1349) + 0.0041 * 6.6 + 0.0014 * 4.0 + 7 * 0.01125 * 10.6122 + 1.3
    ahead = PLANT.replace(outlook=Outlook(weight=2))
    verdict = validate(ahead, plan_of(M, N))
    assert (verdict.future_kwh, verdict.objective_kwh) == approx(
        (future_kwh, verdict.energy_kwh + 2 * future_kwh), abs=1e-4
    )
    plan = solve(ahead, "search", params={"iterations": 1000}).plan
    assert [v.rule for v in validate(ahead, plan.replace(objective_kwh=1.0)).violations] == [
        "stated-objective"
    ]
    assert validate(PLANT, plan).valid
    assert "in this shift; with the outlook, an objective of" in str(coilyard.certify(ahead, plan, "cpsat"))


def test_a_program_that_knows_no_outlook_may_still_edit_a_plan():
    plan = solve(PLANT, "rbh").plan
    assert validate(PLANT, plan.replace(moves=[M, N], energy_kwh=None, lower_bound_kwh=None)).valid


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            {"orders": [Order(coil="M", kind="store", after="N"), PLANT.orders[1]]},
            "circle: 'M' after 'N' after 'M'",
        ),
        (
            {"orders": [Order(coil="M", kind="store", after="A"), PLANT.orders[1]]},
            "'A', which has no store order",
        ),
        ({"orders": [Order(coil="M", kind="store", gate="Rail"), PLANT.orders[1]]}, "did you mean 'rail'"),
        ({"rules": {"stacking": {"diameter_mm": 0}}}, "coil 'A': has no diameter_mm"),
        (
            {"yard": {"rows": 2, "positions": 7, "gates": {"rail": Place(1, 2)}}},
            "gate 'rail' .* on a floor place, or outside the grid",
        ),
        ({"yard": {"rows": 2, "positions": 7, "closed": [Place(3, 1)]}}, "closed: .* outside the yard"),
    ],
)
def test_contradictions_are_input_errors(change, words):
    with pytest.raises(ValueError, match=words):
        PLANT.replace(**change)


def test_an_instance_is_frozen_throughout():
    instance = PLANT.replace(meta={"a": [{"b": 1}]})
    for change in (
        instance.meta.clear,
        instance.meta["a"].clear,
        instance.meta["a"][0].clear,
        instance.yard.gates.clear,
    ):
        with pytest.raises(TypeError, match="cannot be changed"):
            change()
    assert instance.meta == {"a": [{"b": 1}]}


def closed_but(*places):
    return PLANT.yard.replace(closed=set(PLANT.yard.places()) - {Place(*place) for place in places})


@pytest.mark.parametrize(
    ("change", "cause", "rule", "words"),
    [
        ({"yard": closed_but((1, 2))}, "no-place", "floor_only", "no place takes coil 'M'"),
        ({"yard": closed_but((2, 7))}, "no-place", "yard.closed", "there is a plan without yard.closed"),
        (
            {"orders": [PLANT.orders[0].replace(earliest_s=500), PLANT.orders[1].replace(latest_s=550)]},
            "queue",
            "after",
            "the store of 'N' comes after the store of 'M'",
        ),
    ],
)
def test_the_answer_to_why_there_is_no_plan_names_the_rule(change, cause, rule, words):
    instance = PLANT.replace(**change)
    conflicts = [quick_conflict(instance)]
    diagnose(conflicts.append, instance, conflicts[0], 600, True)
    assert (conflicts[-1].cause, rule in conflicts[-1].rules, words in conflicts[-1].message) == (
        cause,
        True,
        True,
    )


RECIPE = {"closed": 0.05, "floor_only": 0.1, "no_cover": 0.1, "stacking": {"weight_t": 3, "width_mm": 200}}
RECIPE |= {"gates": 2, "queue": True, "open_windows": 0.2, "outlook": 1, "due_hours": 100}


@pytest.mark.parametrize("seed", range(6))
def test_a_generated_plant_is_planned_and_advanced(seed):
    instance = coilyard.generate(rows=8, positions=13, seed=seed, **RECIPE)
    assert instance.stock() == coilyard.generate(rows=8, positions=13, seed=seed).stock()
    assert [solve(instance, method).status for method in ("rbh", "ibh")].count("feasible")
    plan = solve(instance, "search", params={"iterations": 20_000}).plan
    left = coilyard.advance(instance, plan, plan.moves[12].start_s)
    due_s = {coil.id: coil.due_s for coil in instance.coils}
    assert all(coil.due_s == due_s[coil.id] - left.offset_s for coil in left.instance.coils)
    assert validate(left.instance, left.plan).valid


@pytest.mark.parametrize("name", ["plant-7", "outlook-4"])
def test_an_exported_model_holds_the_rules_and_the_outlook(tmp_path, name):
    import highspy

    coilyard.export_model(sample(name), path := tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == approx(known_kwh(name), abs=1e-3)
