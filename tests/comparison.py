"""Holds every method and bound against the exhaustive search."""

from math import inf

from pytest import approx

from coilyard import solve
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.problem.compiler import compile_problem
from coilyard.validation import quick_conflict
from exhaustive import least_objective
from support import MODELS, assignment_bounds_kwh, loaded_moves_bound_kwh, model_alone


def check_against_the_exhaustive_search(instance, seed):
    optimum = inf if (found := least_objective(instance)) is None else found
    for name in MODELS:
        objective, bound = model_alone(name, instance)
        assert bound <= optimum
        assert (objective, bound) == approx((optimum, optimum), abs=1e-3), name
    if optimum == inf:
        return
    assert quick_conflict(instance) is None
    first = AssignmentBound(compile_problem(instance)).first()
    assert max(loaded_moves_bound_kwh(instance), first, *assignment_bounds_kwh(instance)) <= optimum
    for method in ("rbh", "ibh", "ts-pa1", "ts-pa2"):
        if (result := solve(instance, method)).status != "unknown":
            assert optimum <= result.objective + 1e-9
            assert result.plan.progress[-1].objective == approx(result.objective)
    hasty, patient = (
        solve(instance, "search", params={"iterations": steps}, threads=1)
        for steps in (10 ** (1 + seed % 3), 300_000)
    )
    assert patient.objective == approx(optimum, abs=1e-3)
    assert patient.plan.progress[-1].objective == approx(patient.objective)
    for name in MODELS if instance.crane.breaks else ["cpsat"]:
        objective, bound = model_alone(name, instance, hasty.plan.moves or None, fixing=True)
        assert bound <= optimum
        assert (objective, bound) == approx((optimum, optimum), abs=1e-3), name
