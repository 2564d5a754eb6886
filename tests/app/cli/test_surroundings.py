"""Closed streams, full disks, noisy start-ups and tight containers."""

import json
import os
import subprocess
import sys

import psutil
import pytest

import coilyard
from support import SAMPLES

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="needs /dev/full and Linux's limits")
TINY = SAMPLES / "tiny-2.json"
MINE = "import coilyard\ndef mine(instance):\n    print('hello')\n    return coilyard.load_plan('known.json')"


@pytest.fixture
def shell(tmp_path):
    """Runs a line in which $C is the command and $P is Python."""
    (tmp_path / "mine.py").write_text(MINE)
    coilyard.save(coilyard.solve(coilyard.load(TINY), "rbh").plan, tmp_path / "known.json")

    def run(line, **options):
        environment = os.environ | {"P": sys.executable, "C": f"{sys.executable} -m coilyard"}
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
        return subprocess.run(
            ["sh", "-c", line], cwd=tmp_path, env=environment, text=True, check=False, **options
        )

    return run


@pytest.fixture
def broken_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


def test_a_closed_pipe_ends_quietly_with_all_files_written(shell, tmp_path, broken_pipe):
    done = shell("$P -u -m coilyard solve cs1-1 --method ibh --out p.csv --report p.html", stdout=broken_pipe)
    assert (done.returncode, done.stderr) == (0, "")
    assert all((tmp_path / name).stat().st_size > 500 for name in ("p.csv", "p.html"))
    done = shell("$C --help", stdout=broken_pipe)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    "line",
    [
        "$C validate cs1-1 > /dev/full",
        "$C solve cs1-1 --method ibh --json > /dev/full",
        "ulimit -f 1; $C convert cs1-1 --out yard.xlsx",
        f"ulimit -f 1; $C export {TINY} --out model.lp",
    ],
)
def test_a_full_disk_is_exit_code_2(shell, line):
    done = shell(f"unset COVERAGE_PROCESS_CONFIG; {line}")  # It would complain of its own file.
    assert (done.returncode, done.stderr.count("\n"), "cannot be written" in done.stderr) == (2, 1, True)


@pytest.mark.parametrize("method", ["cpsat --set warm_start=false", "mine.py:mine"])
@pytest.mark.parametrize("closing", ["2>&- <&-", ""])
def test_a_solve_needs_no_standard_error(shell, broken_pipe, method, closing):
    done = shell(f"$C solve {TINY} --method {method} --json {closing}", stderr=broken_pipe)
    assert (done.returncode, json.loads(done.stdout)["status"]) == (
        0,
        "feasible" if ":" in method else "optimal",
    )


def test_the_library_needs_no_standard_streams(shell, tmp_path):
    (tmp_path / "quiet.py").write_text(f"""
import pathlib, coilyard
study = coilyard.studies.gaps({str(TINY)!r}, "mine.py:mine", seeds=1)
pathlib.Path("statuses").write_text(" ".join(study.runs.status))
""")
    assert shell("$P quiet.py <&- >&- 2>&-").returncode == 0
    assert (tmp_path / "statuses").read_text() == "optimal feasible"


def test_what_prints_at_start_up_does_not_harm_a_worker(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("import os\nprint('welcome')\nos.write(1, b'\\x80 and in C')")
    monkeypatch.syspath_prepend(tmp_path)
    assert coilyard.solve(coilyard.load(TINY), "cpsat", params={"warm_start": False}).status == "optimal"


def test_a_study_runs_in_the_worker_of_a_pool(shell, tmp_path):
    (tmp_path / "pooled.py").write_text("""
import multiprocessing, coilyard

def statuses(name):
    study = coilyard.studies.gaps(name, "rbh", seeds=1)
    return list(study.runs.status), multiprocessing.current_process().daemon

if __name__ == "__main__":
    with multiprocessing.Pool(1) as pool:
        print(*pool.apply(statuses, ["cs1-1"]))
""")
    assert shell("$P pooled.py").stdout == "['optimal', 'feasible'] True\n"


def test_fewer_threads_work_under_a_cap_on_memory(shell):
    options = "--method search --set iterations=1000 --threads 16 --json"
    coilyard.solve(coilyard.load(TINY), "search", params={"iterations": 1})  # Compiles without the cap.
    done = shell(f"ulimit -v 2000000; OPENBLAS_NUM_THREADS=1 $C solve cs1-1 {options}")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "feasible")
    assert "of 16 threads, as the limit on memory" in done.stderr


def test_a_containers_quota_sets_the_default_threads():
    code = """
import builtins, io, os
opened, exists, quota = open, os.path.exists, "/sys/fs/cgroup/cpu.max"
builtins.open = lambda path, *a, **k: io.StringIO("300000 100000") if path == quota else opened(path, *a, **k)
os.path.exists = lambda path: path == quota or exists(path)
os.cpu_count, os.sched_getaffinity = lambda: 64, lambda _: range(64)
import coilyard
from coilyard.solving.methods.paper import RuleBased
RuleBased.warm_ups, RuleBased.work = lambda *_: (), lambda self, parameters, run: print(run.threads)
coilyard.solve(coilyard.load("cs1-1"), "rbh")
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "3\n"
