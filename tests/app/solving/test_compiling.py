"""One compilation serves all processes, and a fork inherits nothing that would make it wait for ever."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from math import inf

import psutil
import pytest
from numba.core.compiler_lock import global_compiler_lock

from coilyard.lazy import loader
from coilyard.solving.engine import run
from coilyard.solving.engine.processes import sigterm_as_ctrl_c
from support import sample, wait_until

needs_fork = pytest.mark.skipif(os.name == "nt", reason="Windows has no forks")

# A warm-up with one small kernel. A helper signs in, and compiles only once the test has made the file "go".
SMALL_KERNEL = """
import os, sys, time
from pathlib import Path
import numpy as np
from coilyard.heuristics.paper.neighbours import insert
from coilyard.solving.engine.compiling import begin_compiling, finish_compiling

def warm_up(run):
    if sys.argv[0] == "-c":
        Path(f"{os.getpid()}.helper").touch()
        while not Path("go").exists():
            time.sleep(0.01)
        if Path("store-nothing").exists():
            return
    insert(np.arange(3), 0, 2)

def begin():
    assert begin_compiling([warm_up])

def came_from_the_cache():
    begin_compiling([warm_up])
    Path("go").touch()
    assert finish_compiling([warm_up])
    return bool(insert.stats.cache_hits)
"""


@pytest.fixture
def start(tmp_path):
    """Starts scripts that share an empty cache, and can import the module `small`."""
    (tmp_path / "small.py").write_text(SMALL_KERNEL)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    scripts = []

    def start_script(code):
        path = tmp_path / f"script{len(scripts)}.py"
        path.write_text(code)
        scripts.append(subprocess.Popen([sys.executable, path], cwd=tmp_path, env=environment))
        return scripts[-1]

    yield start_script
    (tmp_path / "go").touch()
    for script in scripts:
        script.kill()


def helper_ids(folder):
    return [int(path.stem) for path in folder.glob("*.helper")]


def test_processes_at_once_and_in_a_row_share_one_helper(start, tmp_path):
    at_once = [start("import small; small.begin()") for _ in range(2)]
    assert [script.wait() for script in at_once] == [0, 0]
    assert start("import small; assert small.came_from_the_cache()").wait() == 0
    assert len(helper_ids(tmp_path)) == 1


POOL = """
import multiprocessing, small
if __name__ == "__main__":
    small.begin()
    with multiprocessing.get_context("%s").Pool(1) as pool:
        assert pool.apply_async(small.came_from_the_cache).get(timeout=120)
"""


@pytest.mark.parametrize("start_method", [pytest.param("fork", marks=needs_fork), "spawn"])
def test_a_pool_gets_the_kernels_that_its_parent_began(start, tmp_path, start_method):
    assert start(POOL % start_method).wait() == 0
    assert len(helper_ids(tmp_path)) == 1


WAITING = """
import small
small.begin()
assert small.finish_compiling([small.warm_up]) and small.insert.stats.cache_hits
"""


def test_a_killed_helper_is_replaced(start, tmp_path):
    script = start(WAITING)
    wait_until(lambda: helper_ids(tmp_path))
    psutil.Process(*helper_ids(tmp_path)).kill()
    (tmp_path / "go").touch()
    assert script.wait() == 0
    assert len(helper_ids(tmp_path)) == 2


def test_what_helpers_cannot_store_is_compiled_in_the_process(start, tmp_path):
    (tmp_path / "store-nothing").touch()
    assert start("import small; assert not small.came_from_the_cache()").wait() == 0


WITHOUT_LOCKS = """
import small
from coilyard.kernels.compiled import cache_folder
(cache_folder() / "turn.lock").mkdir()
assert not small.came_from_the_cache()
"""


def test_where_no_lock_can_be_made_no_helper_starts(start, tmp_path):
    assert start(WITHOUT_LOCKS).wait() == 0
    assert helper_ids(tmp_path) == []


FIRST_SOLVES = """
import coilyard, psutil
from coilyard.solving.engine import compile_helpers
never_compile = "import os, time; os.nice = lambda _: time.sleep(600); "
compile_helpers._HELPER = never_compile + compile_helpers._HELPER
instance = coilyard.load("cs2-1")
try:
    for options in ({"time_limit": 0.001}, {"time_limit": 600, "gap": 0.5}):
        assert coilyard.solve(instance, **options).status == "feasible"
    assert len(psutil.Process().children()) == 2
finally:
    for helper in psutil.Process().children():
        helper.kill()
"""


def test_a_first_solve_has_a_plan_without_kernels_however_short_its_limit(start, tmp_path):
    assert start(FIRST_SOLVES).wait() == 0
    assert list(tmp_path.rglob("*.nb?")) == []


def assert_works_in_a_fork(act, entered):
    """Forks while another thread is in the middle of `act`, and does the same in the child."""
    thread = threading.Thread(target=act)
    thread.start()
    wait_until(entered)
    child = multiprocessing.get_context("fork").Process(target=act, daemon=True)
    child.start()
    child.join(30)
    child.kill()
    thread.join()
    assert child.exitcode == 0


def linger(mark):
    mark.touch()
    time.sleep(0.3)


@needs_fork
def test_a_fork_while_another_thread_is_in_the_compiler(tmp_path):
    mark = tmp_path / "entered"
    assert_works_in_a_fork(global_compiler_lock(lambda: linger(mark)), mark.exists)


@needs_fork
def test_a_fork_while_another_thread_prepares_its_problem(tmp_path, monkeypatch):
    mark = tmp_path / "entered"
    instance = sample("tiny-1")
    data = run.compile_problem(instance)
    monkeypatch.setattr(run, "compile_problem", lambda _: linger(mark) or data)
    assert_works_in_a_fork(lambda: run.Run(instance, inf, seed=0, threads=1).wanted_bound, mark.exists)


@needs_fork
def test_a_fork_while_another_thread_imports_for_us(tmp_path, monkeypatch):
    mark = tmp_path / "entered"
    (tmp_path / "library").mkdir()
    (tmp_path / "library" / "slow.py").write_text(
        f"import time; open({str(mark)!r}, 'w').close(); time.sleep(0.3)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    load = loader("library", {"slow": "slow"})
    assert_works_in_a_fork(lambda: load("slow"), mark.exists)


@needs_fork
def test_sigterm_ends_a_process_that_was_forked_in_a_solve():
    child = multiprocessing.get_context("fork").Process(target=signal.raise_signal, args=[signal.SIGTERM])
    with sigterm_as_ctrl_c():
        child.start()
    child.join()
    assert child.exitcode == -signal.SIGTERM
