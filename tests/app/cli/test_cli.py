import json
import subprocess
import sys

import pytest

import coilyard
from coilyard.instances.bundled import best_known_path
from coilyard.wording import shipped_lines
from support import SAMPLES, cli, cli_process, yard_with


def test_solve_prints_a_work_list_and_writes_what_validates(tmp_path):
    done = cli_process("solve", "cs1-1", "--out", plan := tmp_path / "plan.json")
    assert done.returncode == 0
    assert done.stdout.split()[:7] == ["#", "time", "move", "coil", "from", "to", "kWh"]
    assert all(
        words in done.stdout
        for words in ("proven optimal", "less than the rule-based plan", "portal", "empty")
    )
    checked = json.loads(cli("validate", "cs1-1", plan, "--json").stdout)
    stated = json.loads(plan.read_text())
    assert checked == {
        "valid": True,
        **dict.fromkeys(("energy_kwh", "objective_kwh", "objective"), stated["energy_kwh"]),
        **{key: stated[key] for key in ("future_kwh", "work_s", "makespan_s", "tardiness_s", "reshuffles")},
        "least_slack_s": stated["least_slack_s"],
        "violations": [],
    }


def test_json_is_alone_on_standard_output_also_without_a_plan(tmp_path):
    done = cli("solve", SAMPLES / "tiny-15.json", "--json", "--out", plan := tmp_path / "plan.json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["status"], document["moves"], document["energy_kwh"]) == (
        1,
        "infeasible",
        [],
        None,
    )
    assert document == json.loads(plan.read_text())
    assert document["conflict"]["orders"]


def test_certify_and_an_invalid_plan(tmp_path):
    instance, path = coilyard.load("cs1-2"), tmp_path / "plan.xlsx"
    plan = coilyard.solve(instance, "rbh").plan
    coilyard.save(plan, path, instance)
    document = json.loads(cli("certify", "cs1-2", path, "--method", "cpsat", "--json").stdout)
    assert (
        document["lower_bound_kwh"]
        <= document["better_plan"]["energy_kwh"]
        < document["energy_kwh"]
        == pytest.approx(plan.energy_kwh)
    )
    coilyard.save(plan.replace(moves=plan.moves[:-1]), path, instance)
    for command in (
        ["validate", "--json"],
        ["certify"],
        ["report", "--out", tmp_path / "r.html"],
    ):
        assert cli(command[0], "cs1-2", path, *command[1:]).returncode == 1
    assert "never carried out" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_set_overrides_a_parameter_file(tmp_path):
    (params := tmp_path / "params.toml").write_text(
        'delta = 0.3\nk_exit = 7\ninitial = "rbh"', encoding="utf-16"
    )
    done = cli("solve", "cs1-1", "--method", "ts-pa1", "--params", params, "--set", "k_exit=3", "--json")
    assert (
        json.loads(done.stdout)["method_parameters"].items()
        >= {"delta": 0.3, "k_exit": 3, "initial": "rbh"}.items()
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve gone.json", "gone.json: cannot be read"),
        ("solve cs1-1 --method tabu", "unknown method 'tabu'"),
        ("solve cs1-1 --method ts-pa2 --set kexit=5", "did you mean 'k_exit'"),
        ("solve cs1-1 --set delta=1", "belongs to another method: ts-pa1, ts-pa2"),
        ("solve cs1-1 --set iterations", "KEY=VALUE"),
        ("solve cs1-1 --time-limit nan", "time_limit: must be greater than 0"),
        ("solve cs1-1 --threads 0", "threads"),
        ("solve cs1-1 --gap half", "a fraction such as 0.005"),
        ("validate cs1-1 --with crane.lifting=6", "did you mean 'crane.lifting_layer'"),
        ("validate cs1-1 --with yard.rows=1", "outside the yard"),
        ("solve cs1-1 --out nowhere/plan.json", "cannot be written"),
        ("solve cs1-1 --out plan.txt", "must end in"),
        ("solve cs1-1 --report plan.json", "must end in .html"),
        ("export cs1-1 --out model.txt", "must end in .mps"),
        ("instances cs3", "unknown set"),
        ("generate --layers 4 --out x.json", "layers: must be less than or equal to 3"),
        ("generate --rows 5 --zones 6 --out x.json", "each needs a row"),
        ("convert cs1-1 --out x.csv", "folder"),
        ("study gaps cs1 --methods rbh,best --out s", "unknown method 'best'"),
        ("study tune cs1-1 --method search --out s", "two or more"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(tmp_path, arguments, words):
    done = cli(*arguments.split(), cwd=tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, "", [])
    assert words in done.stderr


@pytest.mark.parametrize(
    ("arguments", "exit_code"),
    [("--version", 0), ("validate cs1-1", 0), ("validate cs1-1 plan.json", 1), ("solve --no-such-flag", 2)],
)
def test_a_command_gives_the_same_in_the_tests_process_as_in_a_new_one(tmp_path, arguments, exit_code):
    coilyard.save(coilyard.Plan(moves=()), tmp_path / "plan.json")
    here = cli(*arguments.split(), cwd=tmp_path)
    apart = cli_process(*arguments.split(), cwd=tmp_path)
    assert here.returncode == apart.returncode == exit_code
    assert (here.stdout, here.stderr) == (apart.stdout, apart.stderr)


def test_a_plan_never_overwrites_its_instance(tmp_path):
    coilyard.save(coilyard.load("cs1-1"), path := tmp_path / "yard.xlsx")
    assert cli("solve", path, "--out", path).returncode == 2
    assert coilyard.load(path) == coilyard.load("cs1-1")


def test_ids_cannot_steer_the_terminal(tmp_path):
    coilyard.save(
        yard_with(1, 5, {}, [("store", "\x1b[2J", 0, 900), ("store", "[bold]x", 0, 900)]),
        path := tmp_path / "x.json",
    )
    printed = cli("solve", path, "--method", "ibh").stdout
    assert "\x1b" not in printed
    assert "[bold]x" in printed


def test_instances_lists_the_best_known():
    listed = json.loads(cli("instances", "cs1", "--json").stdout)
    assert [(row["name"], row["places"], row["status"]) for row in listed] == [
        (f"cs1-{n}", 28, "optimal") for n in range(1, 6)
    ]


@pytest.mark.parametrize("arguments", ["--help", "--version", "validate cs1-1"])
def test_light_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "coilyard", *arguments.split()]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert "typer" in imported
    assert imported.isdisjoint({"numba", "pyomo", "ortools", "highspy", "matplotlib", "pandas", "openpyxl"})


def test_the_library_prints_nothing(capfd):
    for method in ("ts-pa2", "milp"):
        coilyard.solve(coilyard.load("cs1-1"), method)
    assert tuple(capfd.readouterr()) == ("", "")


def test_with_changes_a_setting_and_the_gates_follow(tmp_path):
    changes = ["--with", "yard.rows=6", "--with", "crane.lifting_layer=6", "--with", "yard.input.position=1"]
    cli("convert", "cs1-1", *changes, "--out", out := tmp_path / "x.json")
    changed = coilyard.load(out)
    assert (changed.crane.lifting_layer, changed.yard.input, changed.yard.output.row) == (
        6,
        coilyard.Place(0, 1),
        7,
    )
    assert changed.coils == coilyard.load("cs1-1").coils


def test_gap_ends_a_solve_and_a_certificate_early():
    instance = coilyard.load(SAMPLES / "tight-1.json")
    result = coilyard.solve(instance, gap="15%", time_limit=float("inf"))
    assert (result.status, result.gap <= 0.15) == ("feasible", True)
    given = coilyard.solve(instance, "rbh").plan
    wanted = given.energy_kwh / result.lower_bound_kwh - 1.01
    assert 0.01 < coilyard.certify(instance, given, gap=wanted, time_limit=float("inf")).gap <= wanted


def test_a_bundled_instance_shows_the_shipped_value_beside_its_own_bound(tmp_path):
    instance, best = coilyard.load("case-50-20-1"), coilyard.load_plan(best_known_path("case-50-20-1"))
    own = coilyard.solve(instance.replace(name="another"), "ibh")
    above = 100 * (own.energy_kwh / best.energy_kwh - 1)
    line = f"The shipped optimum of case-50-20-1 has 75.46 kWh: this plan is {above:.2f} % above it."
    plan, page = tmp_path / "plan.json", tmp_path / "plan.html"
    assert line in cli("solve", "case-50-20-1", "--method", "ibh", "--out", plan, "--report", page).stdout
    assert line in page.read_text(encoding="utf-8")
    assert coilyard.load_plan(plan).lower_bound_kwh == own.lower_bound_kwh
    assert (
        "shipped best known plan"
        in shipped_lines(open_one := coilyard.load("day100-1"), coilyard.solve(open_one, "ibh").plan)[0]
    )
    assert shipped_lines(instance.replace(orders=instance.orders[::-1]), own.plan) == []
    assert shipped_lines(instance, best.replace(status="feasible"))[0].endswith("this plan equals it.")
