"""Methods that users bring, honest and otherwise."""

import json
import sys
from contextlib import suppress
from functools import partial

import psutil
import pytest
from pytest import approx

import coilyard
from coilyard import InputError, Move, Plan, solve, studies
from coilyard.solving.engine.run import Run
from support import all_gone, cli, cli_process, rows_of, sample, wait_until

TINY = sample("tiny-2")
METHODS = """
import os, subprocess, sys, time
import coilyard
from helper import first_plan

print("loading")

def honest(instance, *, seed, time_limit, alpha=0.3):
    print("thinking", seed, time_limit, alpha)
    os.write(1, b"and in C\\n")
    return first_plan(instance)

def crashes(instance):
    return {}["no such key"]

def dies(instance):
    os._exit(7)

def hangs(instance, pid_file):
    child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], start_new_session=True)
    open(pid_file, "w").write(str(child.pid))
    yield first_plan(instance)
    time.sleep(600)
"""
HELPER = """
import coilyard

def first_plan(instance):
    def finished(shift):
        for move in [] if shift.done else shift.moves():
            shift.apply(move)
            if finished(shift):
                break
            shift.undo()
        return shift.done

    return shift.plan() if finished(shift := coilyard.Simulation(instance)) else None
"""
PROGRAM = """
import sys, time
import coilyard
from helper import first_plan

instance, plan, mode = sys.argv[1:]
print("a banner")
if mode != "nothing":
    coilyard.save(first_plan(coilyard.load(instance)).replace(status="optimal", energy_kwh=0.1), plan)
if mode == "garbage":
    time.sleep(0.5)
    open(plan, "w").write('{"moves": [')
time.sleep(600 * (mode == "hang"))
sys.exit("out of luck" if mode == "fail" else 0)
"""


@pytest.fixture
def home(tmp_path):
    (folder := tmp_path / "my methods").mkdir()
    for name, text in {"my own.py": METHODS, "helper.py": HELPER, "program.py": PROGRAM}.items():
        (folder / name).write_text(text)
    (folder / "results").mkdir()
    coilyard.save(TINY, folder / "yard.json")
    (folder / "methods.toml").write_text(f"""
        [mine]
        python = "my own.py:honest"
        params = {{alpha = 2.0}}
        [theirs]
        command = [{json.dumps(sys.executable)}, "program.py", "{{instance}}", "{{plan}}", "{{mode}}"]
        params = {{mode = "fine"}}
        [published]
        plans = "results/{{name}}.json"
        [short-tabu]
        method = "ts-pa2"
        params = {{k_exit = 0}}
        space = {{k_exit = {{low = 0, high = 20}}, initial = ["ibh", "rbh"]}}
    """)
    return folder


def test_a_lie_is_dropped():
    plan = solve(TINY, "rbh").plan
    moves = [move.replace(energy_kwh=0.0, end_s=1.0) for move in plan.moves]
    result = solve(TINY, lambda _: Plan(moves=moves, status="optimal", energy_kwh=0.1, lower_bound_kwh=0.1))
    assert (result.status, result.energy_kwh, result.plan.bound_source) == (
        "feasible",
        plan.energy_kwh,
        "loaded moves",
    )
    for nothing in (None, Plan(moves=[], status="infeasible")):
        assert solve(TINY, lambda _, nothing=nothing: nothing).status == "unknown"


def drops_the_orders(instance):
    object.__setattr__(instance, "orders", ())
    return Plan(moves=[])


def forges_a_move(instance):
    return Plan.model_construct(
        moves=[Move.model_construct(**dict(m) | {"start_s": float("nan")}) for m in rbh()]
    )


def rbh():
    return solve(TINY, "rbh").plan.moves


@pytest.mark.parametrize(
    ("cheat", "words"),
    [
        (lambda _: Plan(moves=rbh()[:-1]), "[order-missing]"),
        (lambda _: [move.replace(start_s=0) for move in rbh()], "[crane-busy]"),
        (drops_the_orders, "[order-missing]"),
        (forges_a_move, "start_s: must be a finite number"),
        (lambda _: 4.2, "no Plan"),
    ],
)
def test_a_cheat_is_invalid(cheat, words):
    result = solve(TINY, cheat)
    assert (result.status, result.energy_kwh, result.plan.moves) == ("invalid", None, ())
    assert words in result.error


def test_a_generator_gets_its_keywords_and_is_left_at_the_limit():
    seen = []

    def endless(instance, *, seed, time_limit, alpha=0.3, beta=1):
        seen.append((seed, time_limit, alpha, beta))
        yield rbh()
        while True:
            yield None

    result = solve(TINY, endless, seed=5, time_limit=0.2, params={"beta": 2})
    assert (seen, result.status, result.plan.method) == ([(5, 0.2, 0.3, 2)], "feasible", "endless")
    with pytest.raises(InputError, match="did you mean 'alpha'"):
        solve(TINY, endless, params={"alfa": 1})


@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, "feasible"), (SystemExit, "error")])
def test_a_valid_plan_outlives_its_method(error, status):
    def stops(instance):
        yield rbh()
        raise error

    result = solve(TINY, stops)
    assert (result.status, result.plan.moves, result.interrupted) == (status, rbh(), status == "feasible")


@pytest.mark.parametrize("method", ["my methods/my own.py:honest", "mine", "theirs"])
def test_prints_never_spoil_json(home, method):
    done = cli_process(
        "solve",
        home / "yard.json",
        "--method",
        method,
        "--define",
        home / "methods.toml",
        "--json",
        cwd=home.parent,
    )
    assert (done.returncode, json.loads(done.stdout)["status"], json.loads(done.stdout)["method"]) == (
        0,
        "feasible",
        method,
    )
    assert ("a banner" if method == "theirs" else "and in C") in done.stderr


def test_a_crash_shows_the_users_traceback_alone(home):
    done = cli("solve", "yard.json", "--method", "my own.py:crashes", cwd=home)
    assert (done.returncode, "internal" in done.stdout + done.stderr, done.stdout.count('File "')) == (
        1,
        False,
        1,
    )
    assert all(
        words in done.stdout for words in ("error: the method", "my own.py", "KeyError: 'no such key'")
    )
    assert solve(TINY, f"{home}/my own.py:dies").error == "its process died with code 7"


@pytest.fixture
def limit_passes_with_a_plan(monkeypatch):
    """The run's clock stands still until the method has handed in a plan, however slowly it starts."""
    monkeypatch.setattr(Run, "elapsed_s", property(lambda run: 1e6 if run.best else 0.0))


def test_a_hang_is_ended_with_its_children_and_its_plan_counts(home, limit_passes_with_a_plan):
    result = solve(TINY, f"{home}/my own.py:hangs", time_limit=300, params={"pid_file": str(home / "pid")})
    assert (result.status, coilyard.validate(TINY, result.plan).valid) == ("feasible", True)
    with suppress(psutil.NoSuchProcess):
        wait_until(partial(all_gone, [psutil.Process(int((home / "pid").read_text()))]))


@pytest.mark.parametrize(
    ("mode", "status", "words"),
    [
        ("fail", "error", "out of luck"),
        ("nothing", "unknown", "no plan file"),
        ("garbage", "invalid", "not valid JSON"),
        ("hang", "feasible", ""),
    ],
)
def test_a_program(home, mode, status, words, request):
    if mode == "hang":
        request.getfixturevalue("limit_passes_with_a_plan")
    result = solve(TINY, "theirs", define=home / "methods.toml", params={"mode": mode}, time_limit=300)
    assert (result.status, words in (result.error or "")) == (status, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('python = "gone.py:f"', "cannot be read"),
        ('python = "helper.py"', "name the function too"),
        ('python = "helper.py:f"', "no attribute 'f'"),
        ('python = "no.such:f"', "no module 'no.such'"),
        ('python = "a.py:f"\nmethod = "rbh"', "exactly one"),
        ('pyhton = "a.py:f"', "did you mean 'python'"),
        ('command = ["./gone", "{plan}"]', "no program"),
        ('command = ["{solver}", "{plan}"]', "may hold no placeholder"),
        ('command = "solver {plan}"', "list"),
        ('plans = "gone/{name}.json"', "no folder"),
        ('method = "tabu"', "unknown built-in method"),
        ('method = "ts-pa2"\nparams = {kexit = 1}', "did you mean 'k_exit'"),
        ('method = "ts-pa2"\nspace = {delta = {low = 2, high = 1}}', "above high"),
    ],
)
def test_a_bad_definition(home, text, words):
    (home / "bad.toml").write_text(f"[x]\n{text}")
    with pytest.raises(InputError, match=words):
        solve(TINY, "x", define=home / "bad.toml")


@pytest.mark.usefixtures("runs_in_process", "blank_figures")
def test_all_kinds_in_a_study_that_never_mixes_in_changed_code(home):
    names = ["mine", "theirs", "published", "short-tabu", f"{home}/my own.py:crashes"]
    study = partial(
        studies.gaps, home / "yard.json", names, seeds=1, define=home / "methods.toml", out=home / "gaps"
    )
    runs = study().runs.set_index("method")
    assert list(runs.status[names]) == ["feasible", "feasible", "unknown", "feasible", "error"]
    assert runs.gap["mine"] == approx(100 * (runs.energy_kwh["mine"] / runs.energy_kwh["auto"] - 1))
    assert "no such key" in runs.error[names[-1]]
    coilyard.save(Plan(moves=rbh()[:-1]), home / "results" / "yard.json")
    assert "[order-missing]" in study().runs.set_index("method").error["published"]
    assert len(rows_of(home / "gaps" / "runs.csv")) == 6
    (home / "helper.py").write_text(HELPER + "\n# changed")
    with pytest.raises(InputError, match=r"(?s)'mine' has changed \(its source\).*'theirs' has changed"):
        study()
    with pytest.raises(InputError, match="workers do not share"):
        study(scheduler="tcp://127.0.0.1:1")


NOTEBOOK = """
import coilyard
KEYS = {"a", "b", "c"}
def pick(shift, alpha):
    return min(shift.moves(), key=lambda move: move.end_s + alpha * len(KEYS) * move.energy_kwh, default=None)
def greedy(instance, alpha=%s):
    shift = coilyard.Simulation(instance)
    while not shift.done and (move := pick(shift, alpha)):
        shift.apply(move)
    return shift.plan() if shift.done else None
"""


@pytest.mark.usefixtures("runs_in_process", "blank_figures")
def test_a_function_from_a_notebook_is_tuned_and_known_again(tmp_path):
    def tuned(default, lines_above=0):
        exec("\n" * lines_above + NOTEBOOK % default, cell := {"__name__": "__main__"})
        space = {"alpha": [0.0, 50.0]}
        return studies.tune(["cs1-1", "cs1-2"], cell["greedy"], space=space, grid=True, out=tmp_path)

    first = tuned(0.0)
    assert (list(first.tables["trials"].alpha), "error" in set(first.runs.status)) == (
        ["0.0", "0.0", "50.0"],
        False,
    )
    assert tuned(0.0, lines_above=3).runs.equals(first.runs)
    with pytest.raises(InputError, match="has changed"):
        tuned(1.0)


@pytest.mark.usefixtures("runs_in_process", "blank_figures")
def test_a_built_in_method_is_tuned_in_a_users_space(home):
    study = studies.tune(["cs1-1", "cs1-2"], "short-tabu", define=home / "methods.toml", trials=5)
    assert 0 < study.params["k_exit"] <= 20
    with pytest.raises(InputError, match="did you mean 'k_exit'"):
        studies.tune(["cs1-1", "cs1-2"], "ts-pa2", space={"kexit": [1]})
    with pytest.raises(InputError, match="no space to tune"):
        studies.tune(["cs1-1", "cs1-2"], "rbh")
