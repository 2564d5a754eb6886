"""Studies on a Dask cluster of our own, on this machine."""

import json
import subprocess
from contextlib import contextmanager

import pytest

import coilyard
from support import cli, rows_of, sample, started, wait_until

distributed = pytest.importorskip("distributed")

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def cluster(folder, worker_count):
    """The address, and the processes: the scheduler first."""
    card = folder / "scheduler.json"
    processes = [started("distributed.cli.dask_scheduler", *LOCAL, "--port", 0, "--scheduler-file", card)]
    try:
        wait_until(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        worker = ["distributed.cli.dask_worker", address, *LOCAL, "--nthreads", 1, "--no-nanny"]
        processes += [started(*worker) for _ in range(worker_count)]
        with distributed.Client(address) as client:
            client.wait_for_workers(worker_count, timeout=120)
        yield address, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def study_of(source, out, seeds, methods="search"):
    options = ["--methods", methods, "--seeds", seeds, "--time-limit", 0.3, "--out", out]
    return ["study", "gaps", source, *options]


def test_a_cluster_outlives_a_worker(tmp_path):
    coilyard.save(sample("small-1"), source := tmp_path / "only-here.json")
    out = tmp_path / "study"
    text = coilyard.solve(sample("small-1"), "rbh").plan.model_dump_json(by_alias=True)
    (helper := tmp_path / "helper.py").write_text(
        f"import coilyard\nplan = lambda _: coilyard.Plan.model_validate_json({text!r})"
    )
    (mine := tmp_path / "mine.py").write_text("from helper import plan")
    with cluster(tmp_path, 2) as (address, processes):
        processes.append(
            started("coilyard", *study_of(source, out, 6, f"search,{mine}:plan"), "--scheduler", address)
        )
        wait_until((out / "manifest.json").exists)
        for path in (source, mine, helper):  # The workers must not need the caller's files.
            path.unlink()
        wait_until(lambda: len(rows_of(out / "runs.csv")) >= 2)
        processes[1].kill()
        assert len(rows_of(out / "runs.csv")) < 13
        assert processes[-1].wait(300) == 0
    assert [row["status"] in ("optimal", "feasible") for row in rows_of(out / "runs.csv")] == [True] * 13


@pytest.mark.parametrize(("victim", "words"), [(0, "no longer answers"), (1, "last worker is gone")])
def test_a_lost_cluster_ends_the_study_which_then_resumes(tmp_path, victim, words):
    command, runs = study_of("cs1-1", tmp_path / "study", 8), tmp_path / "study" / "runs.csv"
    with cluster(tmp_path, 1) as (address, processes):
        processes.append(
            started("coilyard", *command, "--scheduler", address, stderr=subprocess.PIPE, text=True)
        )
        wait_until(lambda: len(rows_of(runs)) >= 2)
        processes[victim].kill()
        message = processes[-1].communicate(timeout=300)[1]
        assert (processes[-1].returncode, words in message, "Traceback" in message) == (2, True, False), (
            message
        )
    assert "error" not in {row["status"] for row in rows_of(runs)}
    assert cli(*command, "--jobs", 1).returncode == 0
    assert len(rows_of(runs)) == 9
