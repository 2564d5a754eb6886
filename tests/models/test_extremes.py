"""No claim depends on the size of times, energies or distances."""

import os
from math import inf

import highspy
import pyomo.environ as pyo
import pytest
from ortools.sat.python import cp_model
from pytest import approx

import coilyard
from coilyard import Crane, Energy, InputError, solve
from coilyard.models.graph import MoveGraph
from coilyard.models.precision import strains_floats, why_no_model
from coilyard.problem.compiler import compile_problem
from coilyard.validation import quick_conflict
from exhaustive import least_objective
from support import (
    MODELS,
    assignment_bounds_kwh,
    extreme_yard,
    fault,
    loaded_moves_bound_kwh,
    model_alone,
    sample,
)

OPTIMA_KWH = {"late-start": 11.3815, "far-apart": 12.6485}
YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 30))


@pytest.mark.parametrize("seed", range(YARDS))
def test_no_claim_on_an_extreme_yard_is_wrong(seed):
    instance = extreme_yard(seed)
    optimum_kwh = inf if (found := least_objective(instance)) is None else found
    if optimum_kwh < inf:
        assert quick_conflict(instance) is None
        assert max(loaded_moves_bound_kwh(instance), *assignment_bounds_kwh(instance)) <= optimum_kwh
        for method, params in (("ts-pa2", {"k_exit": 3}), ("search", {"iterations": 5000})):
            assert (solve(instance, method, params=params).lower_bound_kwh or 0) <= optimum_kwh
    believed = ["cpsat"] if strains_floats(MoveGraph(compile_problem(instance), {})) else MODELS
    for name in () if why_no_model(compile_problem(instance)) else believed:
        energy_kwh, bound_kwh = model_alone(name, instance)
        assert bound_kwh <= optimum_kwh
        assert energy_kwh == approx(optimum_kwh, abs=1e-3)
        assert bound_kwh == approx(optimum_kwh, abs=1e-3, rel=2e-8)


@pytest.mark.parametrize("seed", [1270, 1830])
def test_cpsat_stands_in_where_highs_cuts_off_the_optimum(seed, models_in_process):
    result = solve(instance := extreme_yard(seed), "milp", params={"warm_start": False})
    assert (result.status, result.plan.bound_source) == ("optimal", "cpsat")
    assert result.lower_bound_kwh <= least_objective(instance)


@pytest.mark.parametrize("name", OPTIMA_KWH)
def test_large_times_in_solve_and_certify(name, models_in_process):
    result = solve(fault(name), "milp", params={"warm_start": False})
    assert (result.status, result.energy_kwh) == ("optimal", approx(OPTIMA_KWH[name], abs=1e-4))
    assert coilyard.certify(fault(name), result.plan, "cpsat").status == "optimal"


@pytest.mark.parametrize("name", OPTIMA_KWH)
def test_large_times_in_an_export(tmp_path, name):
    coilyard.export_model(fault(name), path := tmp_path / "model.mps")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == approx(OPTIMA_KWH[name], abs=1e-3)
    assert max(map(abs, highs.getLp().a_matrix_.value_)) < 1e6


@pytest.mark.parametrize("kind", MODELS)
def test_a_users_constraint_speaks_of_the_instances_own_clock(kind):
    opened, solver = coilyard.build_model(fault("far-apart"), kind), None
    wishes_s = {("N002", "store"): 900_003_000, ("C0005", "reshuffle"): 900_001_000}
    if kind == "milp":
        opened.model.wishes = pyo.ConstraintList()
        for job, start_s in wishes_s.items():
            opened.model.wishes.add(opened.start(*job) >= start_s)
        pyo.SolverFactory("appsi_highs").solve(opened.model)
    else:
        for job, start_s in wishes_s.items():
            opened.model.add(opened.start_s(*job) >= start_s)
        (solver := cp_model.CpSolver()).solve(opened.model)
    starts_s = {(move.coil, move.kind): move.start_s for move in opened.read_plan(solver).moves}
    assert all(starts_s[job] > start_s - 0.01 for job, start_s in wishes_s.items())


def test_the_largest_deadline_still_gets_its_cause():
    result = solve(fault("no-deadline"), "cpsat", params={"warm_start": False})
    assert (result.status, bool(result.plan.conflict.orders)) == ("infeasible", True)


@pytest.mark.parametrize(
    "change",
    [{"energy": Energy(lift_growth_per_t=0.5)}, {"crane": Crane(hook_speed_m_s=0.001, lifting_layer=1000)}],
)
def test_no_model_is_built_beyond_its_precision(change, models_in_process):
    tiny = sample("tiny-2")
    orders = [order.replace(latest_s=1e9) for order in tiny.orders]
    instance = tiny.replace(**change, orders=orders, yard=tiny.yard.replace(layer_height_m=10))
    # With time to spare and no plan to cap the bound, only the lack of precision keeps the model away.
    result = solve(instance, "milp", time_limit=inf, params={"warm_start": False})
    assert result.plan.moves == ()
    assert result.plan.bound_source == "assignment, as the full model would lack the precision"
    assert 0.999 < result.lower_bound_kwh / least_objective(instance) <= 1
    with pytest.raises(InputError, match="beyond the models' precision"):
        coilyard.build_model(instance)


def test_cpsat_gets_few_workers_and_a_second_opinion(monkeypatch):
    workers, solve_truly = [], cp_model.CpSolver.solve

    def wrong_in_company(solver, *arguments):
        workers.append(solver.parameters.num_workers)
        return cp_model.INFEASIBLE if workers[-1] > 1 else solve_truly(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", wrong_in_company)
    assert model_alone("cpsat", sample("tiny-1"), threads=64) == approx((7.1632, 7.1632), abs=1e-3)
    assert workers[:2] == [8, 1]
