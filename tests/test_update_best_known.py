"""The script that ships better plans and bounds. It works on a package folder of the test's own."""

import pytest
from benchmarks import update_best_known
from pytest import approx

import coilyard
from coilyard.solving.result import judged
from exhaustive import least_objective

RECIPE = {"rows": 2, "positions": 5, "stores": 2, "retrieves": 2, "seed": 1}
INSTANCE = coilyard.generate(**RECIPE).replace(name="new-1")


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "package"
    folder.mkdir()
    monkeypatch.setattr(update_best_known, "RECIPES", {"new-1": RECIPE})
    monkeypatch.setattr(update_best_known, "bundled_path", lambda name: folder / f"{name}.json")
    monkeypatch.setattr(update_best_known, "best_known_path", lambda name: folder / f"best-{name}.json")
    return folder


@pytest.fixture
def ship(package, tmp_path_factory):
    """Offers plans in a new folder, and returns the plan that is shipped afterwards."""

    def offer(*plans):
        folder = tmp_path_factory.mktemp("plans")
        for number, plan in enumerate(plans):
            coilyard.save(plan, folder / f"{number}.json")
        update_best_known.update([folder])
        return coilyard.load_plan(package / "best-new-1.json")

    return offer


@pytest.fixture(scope="module")
def poor():
    return coilyard.solve(INSTANCE, "rbh").plan


@pytest.fixture(scope="module")
def best():
    plan = coilyard.solve(INSTANCE, "search", params={"iterations": 20_000}, threads=1).plan
    assert plan.objective == approx(least_objective(INSTANCE))
    return plan


def test_a_new_recipe_gets_its_instance_and_an_old_one_keeps_its_file(package):
    update_best_known.update([])
    assert coilyard.load(package / "new-1.json") == INSTANCE
    (package / "new-1.json").write_text("as it was shipped")
    update_best_known.update([])
    assert (package / "new-1.json").read_text() == "as it was shipped"


def test_the_plan_and_the_bound_improve_each_on_its_own(ship, poor, best):
    shipped = ship(judged(poor, 2.0, "first"))
    assert (shipped.moves, shipped.lower_bound_kwh) == (poor.moves, 2.0)

    shipped = ship(judged(best, 1.0, "weaker"))
    assert (shipped.moves, shipped.lower_bound_kwh, shipped.bound_source) == (best.moves, 2.0, "first")
    assert (shipped.status, shipped.gap) == ("feasible", approx(best.objective / 2.0 - 1))

    shipped = ship(judged(poor, best.objective - 1e-5, "proof"))
    assert (shipped.moves, shipped.status, shipped.bound_source) == (best.moves, "optimal", "proof")
    assert coilyard.validate(INSTANCE, shipped).valid


def test_invalid_plans_and_those_of_other_instances_are_passed_over(ship, poor, best):
    unfinished = coilyard.Plan(instance="new-1", moves=best.moves[:-1], lower_bound_kwh=5.0)
    shipped = ship(judged(poor, 2.0, "first"), unfinished, best.replace(instance="another"))
    assert (shipped.moves, shipped.lower_bound_kwh) == (poor.moves, 2.0)


def test_a_plan_without_a_bound_on_this_objective_counts_as_a_plan(ship, poor, best):
    with_outlook = INSTANCE.replace(outlook={"weight": 1})
    priced = coilyard.validate(with_outlook, coilyard.Plan(moves=best.moves)).priced(best, with_outlook)
    shipped = ship(judged(poor, 2.0, "first"), judged(priced, 5.0, "with the outlook"))
    assert (shipped.moves, shipped.lower_bound_kwh) == (best.moves, 2.0)
    assert ship(coilyard.Plan(instance="new-1", moves=poor.moves)) == shipped


def test_a_bound_above_a_valid_plan_is_not_shipped(ship, package, poor, best):
    shipped = ship(best)
    with pytest.raises(SystemExit, match="new-1: a bound from faulty lies above a valid plan"):
        ship(judged(poor, poor.objective, "faulty"))
    assert coilyard.load_plan(package / "best-new-1.json") == shipped
