"""Plans from another solver, which writes two decimals."""

import json
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import coilyard
from coilyard import Plan, solve, validate
from coilyard.instances.files.json_format import as_document
from coilyard.report import write_report
from support import SAMPLES, cli, move, plan_of, plant_yard, sample, yard_with


def rounded(plan):
    text = json.dumps(as_document(plan))
    return Plan.model_validate(json.loads(text, parse_float=lambda figure: round(float(figure), 2)))


def as_late_as_may_be(instance, moves):
    physics, orders, later, crane_due = instance.physics, instance.orders_by_move(), [], None
    for each in reversed(moves):
        loaded_s, order = each.end_s - each.start_s, orders.get((each.coil, each.kind))
        start_s = min(order.starts_s(loaded_s)[1] if order else 1e6, 1e6)
        if crane_due:
            start_s = min(
                start_s, crane_due.start_s - physics.empty_s(each.target, crane_due.origin) - loaded_s
            )
        later.insert(0, crane_due := each.replace(start_s=start_s, end_s=start_s + loaded_s))
    return later


@given(st.integers(0, 10**6), st.booleans())
def test_a_rounded_plan_stands_for_an_exact_one(seed, late):
    instance = plant_yard(seed) if seed % 4 else sample("tight-1")
    if (plan := solve(instance, "ibh").plan).moves:
        plan = plan.replace(moves=as_late_as_may_be(instance, plan.moves)) if late else plan
        verdict = validate(instance, rounded(plan))
        assert (verdict.violations, verdict.energy_kwh) == ((), approx(plan.energy_kwh))
        assert [m.start_s for m in verdict.moves] == approx([m.start_s for m in plan.moves], abs=0.015)
        assert validate(instance, Plan(moves=verdict.moves)).moves == verdict.moves


@pytest.fixture(scope="module")
def theirs():
    return rounded(solve(sample("tight-1"), "ibh").plan)


def test_a_total_may_add_up_rounded_moves_and_a_start_may_be_cut_off(theirs):
    long = rounded(solve(sample("large"), "ibh").plan)
    total_kwh = sum(each.energy_kwh for each in long.moves)
    assert abs(total_kwh - long.energy_kwh) > 0.015
    assert validate(sample("large"), long.replace(energy_kwh=total_kwh, objective_kwh=total_kwh)).valid
    exact = validate(sample("tight-1"), theirs).moves
    cut_off = [each.untimed().replace(start_s=floor(100 * each.start_s + 0.02) / 100) for each in exact]
    assert validate(sample("tight-1"), Plan(moves=cut_off)).valid


@pytest.mark.parametrize(
    ("key", "off", "rule"),
    [("start_s", -0.02, "crane-busy"), ("end_s", 0.03, "stated-time"), ("energy_kwh", 0.02, "stated-energy")],
)
def test_a_figure_that_is_really_wrong_is_the_one_violation(theirs, key, off, rule):
    first, *rest = theirs.moves
    wrong = first.replace(**{key: round(getattr(first, key) + off, 2)})
    verdict = validate(sample("tight-1"), theirs.replace(moves=[wrong, *rest]))
    assert [(v.move, v.rule) for v in verdict.violations] == [(1, rule)]
    wrong_total = theirs.replace(energy_kwh=round(theirs.energy_kwh + 0.2, 2))
    assert [v.rule for v in validate(sample("tight-1"), wrong_total).violations] == ["stated-energy"]


@pytest.mark.parametrize(
    ("deadline_s", "start_s"), [(39.997, 40.0), (39.997, 39.99), (900, 900.01), (900, 900.004)]
)
def test_rounding_makes_no_late_plan_valid(deadline_s, start_s):
    instance = yard_with(1, 3, {}, [("store", "N", 0, deadline_s)])  # The crane is ready at second 40.
    verdict = validate(instance, plan_of(move("store", "N", (0, 2), (1, 1), start_s=start_s)))
    assert "window-late" in [v.rule for v in verdict.violations]


def test_certify_takes_a_rounded_optimum(tmp_path):
    plan = solve(sample("small-1"), "search", params={"iterations": 300_000}, threads=2).plan
    coilyard.save(rounded(plan), path := tmp_path / "plan.json")
    found = json.loads(cli("certify", SAMPLES / "small-1.json", path, "--json").stdout)
    assert (found["status"], found["energy_kwh"]) == ("optimal", approx(plan.energy_kwh, abs=1e-9))


def test_a_bound_that_was_rounded_up_proves_nothing(tmp_path):
    instance = yard_with(2, 5, {}, [("store", "N", 0, 900)], weight_t=14)
    plan = plan_of(move("store", "N", (0, 3), (1, 1)), lower_bound_kwh=1.15)  # It takes 1.1527 kWh.
    instance = instance.replace(energy=instance.energy.replace(portal_start_kwh=0.4991))  # And now 1.1485.
    assert write_report(instance, plan, path := tmp_path / "report.html").valid
    assert "proven optimal" not in path.read_text(encoding="utf-8")
