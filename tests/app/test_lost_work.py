"""Neither a failed solve, a locked file, a signal nor a damaged cache costs a result."""

import os
import shutil
import signal
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import coilyard
from coilyard import InputError
from coilyard.cli import targets
from coilyard.instances.files import disk
from coilyard.solving.engine.run import Run
from support import SAMPLES, all_gone, cli, rows_of, sample, started, wait_until

posix_only = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")


@pytest.mark.parametrize("name", ["list.csv", "list.xlsx"])
def test_no_plan_leaves_the_old_work_list(tmp_path, name):
    (out := tmp_path / name).write_bytes(b"the old list")
    done = cli("solve", SAMPLES / "tiny-15.json", "--method", "rbh", "--out", out)
    assert (done.returncode, out.read_bytes()) == (1, b"the old list")
    assert "still holds the old work list" in done.stderr


@pytest.mark.parametrize("lock", ["~$plan.xlsx", ".~lock.plan.xlsx#"])
def test_an_open_file_is_refused_first_or_saved_beside_later(tmp_path, lock):
    instance, out = sample("tiny-2"), tmp_path / "plan.xlsx"
    for path in (out, tmp_path / lock):
        path.write_text("open")
    with pytest.raises(InputError, match="open in another program"):
        targets.check_plan_target(out, "cs1-1")
    plan = coilyard.solve(instance, "rbh").plan
    with pytest.raises(InputError, match=r"saved as .*plan-new\.xlsx"), targets.saving(plan, out, instance):
        pass
    assert coilyard.validate(instance, coilyard.load_plan(tmp_path / "plan-new.xlsx", instance)).valid
    assert out.read_text() == "open"


def test_a_file_that_windows_holds_open_is_noticed(tmp_path, monkeypatch):
    (out := tmp_path / "plan.xlsx").touch()
    really_open = Path.open

    def refuse(path, *arguments):
        if path == out:
            raise PermissionError(13, "Permission denied")
        return really_open(path, *arguments)

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(InputError, match="open in another program"):
        targets.check_plan_target(out, "cs1-1")


@pytest.mark.parametrize("failure", [PermissionError(13, "Permission denied"), KeyboardInterrupt()])
@pytest.mark.parametrize("failing", ["coils.csv", "orders.csv", "settings.csv"])
def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch, failing, failure):
    coilyard.save(sample("tiny-1"), tmp_path)
    replace = Path.replace

    def fail(draft, target):
        if target.name == failing:
            raise failure
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        coilyard.save(sample("tiny-2"), tmp_path)
    assert coilyard.load(tmp_path) == sample("tiny-1")
    assert len(list(tmp_path.iterdir())) == 3


def test_a_folder_that_a_kill_left_half_replaced_is_not_read(tmp_path, monkeypatch):
    coilyard.save(sample("tiny-1"), live := tmp_path / "live")
    write_whole = disk.write_whole

    def photograph(path, content):
        write_whole(path, content)
        if path.name == "coils.csv":
            shutil.copytree(live, tmp_path / "killed")

    with monkeypatch.context() as patch:
        patch.setattr(disk, "write_whole", photograph)
        coilyard.save(sample("tiny-2"), live)
    with pytest.raises(InputError, match="may mix old and new"):
        coilyard.load(killed := tmp_path / "killed")
    assert coilyard.load(killed / "old-tables.coilyard") == sample("tiny-1")
    coilyard.save(sample("tiny-2"), killed)
    assert coilyard.load(killed) == sample("tiny-2")


def family_of(process):
    return psutil.Process(process.pid).children(recursive=True)


def is_in_the_model(process):
    with suppress(psutil.NoSuchProcess):  # A helper that compiles comes and goes.
        return any("highspy" in part.path for child in family_of(process) for part in child.memory_maps())
    return False


@pytest.mark.skipif(not psutil.LINUX, reason="it looks at what a process has loaded")
def test_sigterm_to_every_process_keeps_the_plan(tmp_path):
    options = ["--method", "milp", "--time-limit", "inf", "--out", out := tmp_path / "plan.json"]
    with started("coilyard", "solve", "crowded30-2", *options) as solve:
        wait_until(lambda: is_in_the_model(solve))
        for process in (solve, *family_of(solve), solve):
            process.send_signal(signal.SIGTERM)
        assert solve.wait(120) == 0
    assert coilyard.validate(coilyard.load("crowded30-2"), coilyard.load_plan(out)).valid


@posix_only
@pytest.mark.parametrize(("number", "code"), [(signal.SIGTERM, 130), (9, -9)])
def test_a_stopped_study_keeps_its_runs_and_leaves_no_process(tmp_path, number, code):
    options = ["--methods", "rbh,milp", "--bound-time-limit", 0.1, "--jobs", 1, "--seeds", 1]
    with started("coilyard", "study", "gaps", SAMPLES / "mill-2.json", *options, "--out", tmp_path) as study:
        wait_until(lambda: len(rows_of(tmp_path / "runs.csv")) == 2)
        wait_until(lambda: any(child.children() for child in family_of(study)))
        family = family_of(study)
        study.send_signal(number)
        assert study.wait(120) == code
    wait_until(lambda: all_gone(family))
    assert [(row["method"], row["error"]) for row in rows_of(tmp_path / "runs.csv")] == [
        ("auto", ""),
        ("rbh", ""),
    ]


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell turns it off for a job in the background."""
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, handler)


def signal_at_each_call(monkeypatch, owner, name, number):
    """Sends this process a signal whenever it is about to call a function."""
    function = getattr(owner, name)

    def interrupted(*arguments, **keywords):
        signal.raise_signal(number)
        return function(*arguments, **keywords)

    monkeypatch.setattr(owner, name, interrupted)


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_signal_while_solve_writes_finishes_the_plan_and_the_report(tmp_path, monkeypatch, name, number):
    signal_at_each_call(monkeypatch, os, "fsync", number)
    monkeypatch.setattr("coilyard.report.write_report", lambda _, plan, path: disk.write_text(path, "whole"))
    done = cli("solve", "cs1-1", "--method", "rbh", "--out", name, "--report", "plan.html", cwd=tmp_path)
    instance = coilyard.load("cs1-1")
    assert names_in(tmp_path) == ["plan.html", name]
    assert coilyard.validate(instance, coilyard.load_plan(tmp_path / name, instance)).valid
    assert (done.returncode, "validated" in done.stdout) == (130, True)


@pytest.mark.parametrize(
    ("command", "written"),
    [
        ("certify cs1-1 ../plan.json --gap 10 --out best.csv", ["best.csv"]),
        ("advance cs1-1 ../plan.json --at 90 --out left.json --rest rest.json", ["left.json", "rest.json"]),
        ("export cs1-1 --out model.lp", ["model.lp", "model.lp.legend.txt"]),
    ],
)
def test_ctrl_c_while_another_command_writes_finishes_its_files(tmp_path, monkeypatch, command, written):
    coilyard.save(coilyard.solve(coilyard.load("cs1-1"), "rbh").plan, tmp_path / "plan.json")
    folder = tmp_path / "results"
    folder.mkdir()
    signal_at_each_call(monkeypatch, os, "fsync", signal.SIGINT)
    assert cli(*command.split(), cwd=folder).returncode == 130
    assert names_in(folder) == written


def test_ctrl_c_while_a_target_is_checked_leaves_no_draft(tmp_path, monkeypatch):
    signal_at_each_call(monkeypatch, shutil, "rmtree", signal.SIGINT)
    with pytest.raises(KeyboardInterrupt):
        targets.check_plan_target(tmp_path / "plan.json", "cs1-1")
    assert names_in(tmp_path) == []


def test_ctrl_c_between_the_method_and_the_writing_keeps_the_plan(tmp_path, monkeypatch):
    signal_at_each_call(monkeypatch, Run, "plan", signal.SIGINT)
    done = cli("solve", "cs1-1", "--method", "rbh", "--out", "plan.json", cwd=tmp_path)
    assert (done.returncode, names_in(tmp_path)) == (0, ["plan.json"])
