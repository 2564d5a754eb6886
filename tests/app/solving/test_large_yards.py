"""A solve does no work that it cannot stop or afford, and a lack of memory costs no plan."""

import errno
import tracemalloc
from math import inf

import numpy as np
import pytest

import coilyard
from coilyard.heuristics.paper import PA_2, rbh, tabu
from coilyard.heuristics.parameters import Readings, TabuParameters
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.graph import MoveGraph
from coilyard.problem.compiler import compile_problem
from coilyard.solving.engine.run import Run
from coilyard.solving.engine.worker import run_apart, solver_worker
from support import cli

# A gap that any plan reaches, so that these solves end with their first plan and not by the clock.
FIRST_PLAN = {"time_limit": 600, "gap": 100}
LACKS_OF_MEMORY = [
    MemoryError(),
    OSError(errno.ENOMEM, "no memory"),
    RuntimeError("can't start new thread"),
    ImportError("libhighs.so: failed to map segment from shared object"),
]


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.fixture(scope="module", autouse=True)
def kernels_loaded():
    """Loading them builds a move graph too."""
    coilyard.solve(coilyard.load("cs1-1"), **FIRST_PLAN)


@pytest.fixture(scope="module")
def many_orders():
    return coilyard.generate(rows=40, positions=51, stores=760, retrieves=760, hours=400, fill=0.6, seed=1)


def test_thousands_of_orders_get_no_graph_of_all_pairs(many_orders, monkeypatch):
    monkeypatch.setattr(MoveGraph, "__init__", raising(AssertionError("a move graph was built")))
    result = coilyard.solve(many_orders, **FIRST_PLAN)
    assert result.status == "feasible"
    assert coilyard.certify(many_orders, result.plan, **FIRST_PLAN).status == "feasible"


def test_a_slow_first_bound_is_left_to_a_process_that_can_be_ended(monkeypatch):
    instance = coilyard.generate(rows=45, positions=51, stores=3, retrieves=3, seed=1)
    expected = AssignmentBound(compile_problem(instance)).first()
    monkeypatch.setattr(MoveGraph, "__init__", raising(AssertionError("a move graph was built")))
    result = coilyard.solve(instance, "search", params={"iterations": 100})
    assert (result.plan.bound_source, result.lower_bound) == ("assignment", pytest.approx(expected))


def test_the_bound_of_a_long_yard_needs_no_table_of_all_rows_for_each_place():
    instance = coilyard.generate(rows=300, positions=51, stores=2, retrieves=2, arrive_and_leave=1, hours=8)
    data = compile_problem(instance)
    AssignmentBound(compile_problem(coilyard.load("cs1-1"))).first()  # Imports scipy.
    tracemalloc.start()
    try:
        assert AssignmentBound(data).first() > 0
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < 8 * 300 * instance.yard.place_count


def test_a_stopped_rbh_passes_off_no_other_plan_as_its_own():
    data = compile_problem(coilyard.load("cs1-1"))
    assert rbh(data, Readings(), np.ones(1, bool)).moves is None


def test_a_stopped_tabu_search_places_no_more_coils():
    data = compile_problem(coilyard.load("cs1-1"))
    search = tabu.TabuSearch(data, TabuParameters(), PA_2, np.ones(1, bool), None)
    assert search.best_moves is not None
    assert search.log.made() == ()


@pytest.mark.parametrize("error", LACKS_OF_MEMORY)
@pytest.mark.parametrize("method", ["auto", "milp", "search"])
def test_a_graph_that_runs_out_of_memory_costs_no_plan(monkeypatch, caplog, method, error):
    monkeypatch.setattr(MoveGraph, "__init__", raising(error))
    assert coilyard.solve(coilyard.load("cs2-1"), method, **FIRST_PLAN).status == "feasible"
    assert "ran out of memory" in caplog.text


def test_a_tabu_search_that_runs_out_of_memory_keeps_its_plan(monkeypatch):
    instance = coilyard.load("cs2-1")
    monkeypatch.setattr(tabu, "neighbourhood", raising(MemoryError()))
    assert coilyard.solve(instance, "ts-pa2").energy_kwh == coilyard.solve(instance, "ibh").energy_kwh


def test_a_search_that_runs_out_of_memory_keeps_the_plan_that_it_held(monkeypatch):
    instance = coilyard.load("cs2-1")
    best = coilyard.solve(instance, "ts-pa2")

    def search(*_, on_plan, **__):
        on_plan(lambda: Run(instance, inf, 0, 1).numbering.numbered(best.plan.moves))
        raise MemoryError

    monkeypatch.setattr("coilyard.solving.methods.search.search", search)
    assert coilyard.solve(instance, "search", params={"iterations": 100}).energy_kwh == best.energy_kwh


def test_another_error_is_not_taken_for_a_lack_of_memory(monkeypatch):
    monkeypatch.setattr(MoveGraph, "__init__", raising(RuntimeError("a fault of ours")))
    with pytest.raises(RuntimeError, match="a fault of ours"):
        coilyard.solve(coilyard.load("cs2-1"), **FIRST_PLAN)


def fail_in_the_worker(send):
    send("a result")
    raise LACKS_OF_MEMORY[-1]


def test_a_worker_that_cannot_load_its_solver_for_lack_of_memory_fails_no_solve(caplog):
    received = []
    with solver_worker() as worker:
        run_apart(worker, Run(coilyard.load("cs1-1"), inf, 0, 1), received.append, fail_in_the_worker)
    assert received == ["a result"]
    assert "lack of memory" in caplog.text


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "error: out of memory"), (RuntimeError("a fault of ours"), "internal error")],
)
def test_a_command_that_runs_out_of_memory_before_its_first_plan_says_so(monkeypatch, error, message):
    monkeypatch.setattr("coilyard.cli.settings.read_instance", raising(error))
    done = cli("solve", "cs1-1")
    assert done.returncode == 3
    assert done.stderr.startswith(message)
