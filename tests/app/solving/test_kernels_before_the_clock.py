"""A user's Python method finds every kernel loaded, and each of its runs has a fresh process."""

import os
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from coilyard import load, solve, studies
from coilyard.solving.methods.outside import function, processes
from support import all_gone, wait_until

needs_fork = pytest.mark.skipif(not processes.CAN_FORK, reason="only Linux forks its runs")

# It names no kernel and no decoder, and fails if any has to be loaded while it runs.
CALLS_EVERYTHING = """
import sys
import coilyard

def loaded_kernels():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("coilyard.")]
    kernels = [value for module in modules for value in vars(module).values() if hasattr(value, "py_func")]
    return {(kernel.__name__, len(kernel.signatures)) for kernel in kernels if kernel.signatures}

def method(instance):
    before = loaded_kernels()
    for name in ("rbh", "ibh", "ts-pa1", "ts-pa2"):
        coilyard.solve(instance, name)
    coilyard.solve(instance, "search", params={"iterations": 100})
    getattr(coilyard, "decoder".title())(instance)
    result = coilyard.solve(instance, "auto", time_limit=600, threads=1)
    late = loaded_kernels() - before
    assert before and not late, f"loaded on the clock: {late}"
    return result
"""


@pytest.fixture
def calls_everything(tmp_path):
    (tmp_path / "everything.py").write_text(CALLS_EVERYTHING)
    return f"{tmp_path / 'everything.py'}:method"


def test_a_method_from_a_file_loads_no_kernel(calls_everything):
    result = solve(load("cs1-1"), calls_everything, time_limit=600)
    assert (result.error, result.status) == (None, "feasible")


def test_a_function_in_the_callers_process_loads_no_kernel(calls_everything, tmp_path):
    code = "import coilyard, everything as e; print(coilyard.solve(coilyard.load('cs1-1'), e.method).error)"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == "None\n"


@pytest.mark.parametrize("forks", [pytest.param(True, marks=needs_fork), False])
def test_a_run_of_a_study_loads_no_kernel(calls_everything, runs_in_process, monkeypatch, forks):
    monkeypatch.setattr(function, "CAN_FORK", forks)
    runs = studies.gaps("cs1-1", calls_everything, seeds=1, time_limit=600).runs
    assert (runs.error[1], runs.status[1]) == (None, "feasible")


def errors_of(method, seeds):
    return list(studies.gaps("cs1-1", method, seeds=seeds, time_limit=600).runs.error[1:])


def tells_of_its_process(instance):
    import numpy as np

    was_used = "USED" in os.environ
    os.environ["USED"] = "yes"
    raise ValueError(f"{os.getppid()} {was_used} {np.random.random()}")


@needs_fork
def test_runs_share_a_template_but_no_state_and_no_random_numbers(runs_in_process):
    told = [error.split()[-3:] for error in errors_of(tells_of_its_process, seeds=3)]
    parents, were_used, numbers = map(set, zip(*told, strict=True))
    assert (len(parents), were_used, len(numbers)) == (1, {"False"}, 3)
    assert parents != {str(os.getpid())}


def dies_twice(instance, *, seed):
    if seed == 0:
        os._exit(0)
    if seed == 1:
        os.kill(os.getpid(), 9)
    raise ValueError("alive")


@needs_fork
def test_a_run_that_dies_is_told_apart_and_harms_no_other(runs_in_process):
    first, second, third = errors_of(dies_twice, seeds=3)
    assert (first, second) == ("its process died with code 0", "its process died with code -9")
    assert third.endswith("alive")


def leaves_processes_behind(instance):
    detached = subprocess.Popen(["sleep", "600"], start_new_session=True)
    orphan = subprocess.check_output("sleep 600 > /dev/null & echo $!", shell=True, text=True)
    raise ValueError(f"{detached.pid} {orphan}")


@needs_fork
def test_what_a_run_has_started_ends_with_it(runs_in_process):
    (error,) = errors_of(leaves_processes_behind, seeds=1)
    for process_id in map(int, error.split()[-2:]):
        with suppress(psutil.NoSuchProcess):
            left = [psutil.Process(process_id)]
            wait_until(lambda left=left: all_gone(left))


@needs_fork
def test_a_template_that_was_killed_between_runs_costs_no_run(runs_in_process):
    (before,) = errors_of(tells_of_its_process, seeds=1)
    psutil.Process(int(before.split()[-3])).kill()
    (after,) = errors_of(tells_of_its_process, seeds=1)
    assert "ValueError" in after


def test_a_users_file_may_have_the_name_of_a_library_that_the_kernels_load(tmp_path, runs_in_process):
    (tmp_path / "joblib.py").write_text("def method(instance):\n    raise ValueError('mine')")
    assert errors_of(f"{tmp_path / 'joblib.py'}:method", seeds=1)[0].endswith("mine")
