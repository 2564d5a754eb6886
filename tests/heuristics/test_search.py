"""Our simulated annealing: its plans, its figures, its parameters, and how it stops."""

import os
import signal
from itertools import chain, count
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import coilyard
from coilyard import InputError, solve
from coilyard.solving.engine.run import Run
from exhaustive import least_objective
from support import (
    VALUES,
    assert_true_figures,
    bare_search,
    crowded_yard,
    loaded_moves_bound_kwh,
    sample,
    searched_until,
    steps,
)


def searched(instance, iterations, **options):
    return solve(instance, "search", params={"iterations": iterations}, **({"threads": 2} | options))


@pytest.mark.parametrize("name", [name for name, value in VALUES.items() if value["status"] == "optimal"])
def test_the_optimum_of_small_samples(name):
    (known,) = (value for key, value in VALUES[name].items() if key != "status")
    assert searched_until(known, sample(name), 300_000, threads=2).objective == approx(known, abs=1e-3)


@pytest.mark.parametrize("seed", range(200, 224))
def test_the_optimum_of_crowded_yards(seed):
    instance = crowded_yard(seed)
    optimum = least_objective(instance)
    moves = bare_search(instance, 400_000, good_enough=-inf if optimum is None else optimum + 1e-4)
    assert (moves and assert_true_figures(instance, moves)) == approx(optimum, abs=1e-3)


@given(st.integers(0, 10**6), st.booleans())
def test_incremental_figures_equal_the_validators(seed, tiny):
    instance = (
        crowded_yard(seed)
        if tiny
        else coilyard.generate(
            rows=5, positions=9, stores=8, retrieves=8, fill=0.7, filling="random", seed=seed
        )
    )
    reported_kwh = []
    moves = bare_search(instance, 20_000, lambda kwh, _: reported_kwh.append(kwh))
    if moves is None:
        assert solve(instance, "rbh").status == solve(instance, "ibh").status == "unknown"
        assert min(reported_kwh) == float("inf")
    else:
        assert min(reported_kwh) == approx(assert_true_figures(instance, moves), abs=1e-6)


def test_the_same_seed_and_threads_give_the_same_plan():
    instance = sample("shift-70-30")
    first, again, other = (steps(searched(instance, 20_000, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


def test_a_plan_where_the_constructions_fail():
    tight = coilyard.generate(fill=0.7, window_min=8, hours=1.3, seed=13)
    assert [solve(tight, method).status for method in ("rbh", "ibh")] == ["unknown", "unknown"]
    assert searched(tight, 1_000_000).status == "feasible"


def test_a_start_plan_is_never_made_worse():
    instance = sample("shift-70-30")
    good = searched(instance, 200_000)
    assert (
        searched(instance, 10, start=good.plan).energy_kwh
        <= good.energy_kwh
        < searched(instance, 10).energy_kwh
    )
    with pytest.raises(InputError, match="start plan"):
        solve(sample("shift-30-10"), "ts-pa2", start=good.plan)


def test_the_result_tells_its_history_and_its_saving():
    result = searched(sample("shift-50-20"), 100_000)
    energies_kwh = [point.energy_kwh for point in result.plan.progress if point.energy_kwh]
    assert energies_kwh == sorted(energies_kwh, reverse=True)
    assert energies_kwh[-1] == approx(result.energy_kwh)
    assert result.plan.rule_based_kwh == approx(solve(sample("shift-50-20"), "rbh").energy_kwh)
    assert str(result).endswith("% less than the rule-based plan in this shift")


ENDLESS = [("search", {"iterations": 10**14}), ("ts-pa2", {"k_exit": 10**9})]


@pytest.mark.parametrize(("method", "params"), ENDLESS)
def test_the_time_limit_ends_an_endless_run(method, params, monkeypatch):
    """The run's clock is the test's: it stands still until the method has a plan."""
    times_s, seen_s = chain([0.0] * 3, count(400.0, 400.0)), [0.0]
    monkeypatch.setattr(Run, "elapsed_s", property(lambda _: seen_s[-1]))

    def tick(progress):
        assert seen_s[-1] < 10**6, "it outlives its limit"
        if progress.energy_kwh:
            seen_s.append(next(times_s))

    result = solve(coilyard.load("crowded30-2"), method, time_limit=1000, params=params, progress=tick)
    assert (result.status, result.interrupted) == ("feasible", False)
    assert result.runtime_s >= 1000


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(("method", "params"), [*ENDLESS, ("milp", {}), ("cpsat", {}), ("auto", {})])
def test_ctrl_c_keeps_the_best_plan_and_bound(method, params):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A CpSolver in another test may have reset it.
    at_the_key = []

    def press_once(progress):
        has_its_bound = params or (progress.lower_bound_kwh or 0) > quick_kwh
        if progress.energy_kwh and has_its_bound and not at_the_key:
            at_the_key.append(progress)
            os.kill(os.getpid(), signal.SIGINT)

    unproven = coilyard.load("crowded30-2")  # No method closes its gap before the key is pressed.
    quick_kwh = loaded_moves_bound_kwh(unproven)
    result = solve(unproven, method, time_limit=float("inf"), params=params, progress=press_once)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert coilyard.validate(unproven, result.plan).energy_kwh <= at_the_key[0].energy_kwh + 1e-6
    assert result.lower_bound_kwh >= at_the_key[0].lower_bound_kwh


@pytest.mark.parametrize("method", ["search", "auto"])
def test_a_plan_comes_before_the_first_bound(method, monkeypatch):
    """A limit that leaves no time for a worker is no race here, as the run's clock stands still."""
    monkeypatch.setattr(Run, "elapsed_s", 0.0)
    monkeypatch.setattr("coilyard.solving.engine.run._PROGRESS_STEP_S", 0.0)
    instance = coilyard.load("case-50-20-1")
    history = solve(instance, method, time_limit=2, gap=0.05, threads=1).plan.progress
    first = next(point for point in history if point.lower_bound_kwh > loaded_moves_bound_kwh(instance))
    assert first.energy_kwh is not None


def test_the_penalty_has_two_names_and_is_stored_under_the_released_one(tmp_path):
    def solved(method="search", define=None, **params):
        options = {"params": {"iterations": 20_000} | params, "threads": 1, "define": define}
        return solve(sample("shift-70-30"), method, **options).plan

    (define := tmp_path / "own.toml").write_text(
        '[own]\nmethod = "search"\nparams = {violation_penalty = 3}\n'
    )
    new, old = solved(violation_penalty=0.01), solved("own", define, breach_price=0.01)
    assert new.moves == old.moves != solved().moves
    assert new.method_parameters == old.method_parameters
    assert new.method_parameters["breach_price"] == 0.01
    assert solved("own", define).method_parameters["breach_price"] == 3
    with pytest.raises(InputError, match="violation_penalty: must be"):
        solved(violation_penalty=-1)
    with pytest.raises(InputError, match="did you mean 'violation_penalty'"):
        solved(violaton_penalty=1)
    with pytest.raises(InputError, match="two names of one parameter"):
        solved(violation_penalty=1, breach_price=2)
    with pytest.raises(InputError, match="'violation_penalty' belongs to another method"):
        solve(sample("tiny-1"), "rbh", params={"violation_penalty": 1})


def test_the_segment_length_has_two_names_and_is_stored_under_the_released_one():
    def solved(**params):
        params |= {"iterations": 20_000, "steps_per_job": 100}
        return solve(sample("shift-70-30"), "search", params=params, threads=1).plan

    new = solved(segment_jobs=7)
    old = solved(stretch_jobs=7)
    assert new.moves == old.moves != solved().moves
    assert new.method_parameters == old.method_parameters
    assert new.method_parameters["stretch_jobs"] == 7
    with pytest.raises(InputError, match="stretch_jobs: must be"):
        solved(stretch_jobs=5)
    with pytest.raises(InputError, match="two names of one parameter"):
        solved(segment_jobs=7, stretch_jobs=8)


def test_the_penalty_can_be_tuned_under_its_standard_name(tmp_path):
    options = {"space": {"violation_penalty": [2.5]}, "trials": 2, "time_limit": 0.05, "jobs": 1}
    study = coilyard.studies.tune([sample("tiny-1"), sample("tiny-2")], "search", out=tmp_path, **options)
    assert '"breach_price": 2.5' in "".join(study.runs.parameters)
    assert "violation_penalty" not in (tmp_path / "params.toml").read_text()
