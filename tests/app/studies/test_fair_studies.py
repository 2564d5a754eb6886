"""A study compares like with like, and says when something has changed under it."""

import csv
import json
import logging

import optuna
import pytest
from failing_methods import tells_its_limit
from pytest import approx

from coilyard import InputError, load, studies
from coilyard.studies.statistics import paired_p
from support import rows_of

pytestmark = pytest.mark.usefixtures("runs_in_process", "blank_figures")

TWO = ["cs1-1", "cs1-2"]


def test_methods_get_the_same_default_limit_and_the_table_has_it():
    study = studies.gaps("cs1-1", {"mine": tells_its_limit, "search": "search", "rbh": "rbh"}, seeds=1)
    assert study.runs.error[1].endswith("it had 1 s")
    assert list(study["limit s"].fillna(-1)) == [1, 1, -1]
    assert "Time limits: 1 s for mine, search; none for rbh." in study.remarks


def test_a_method_that_joins_later_costs_no_run_and_is_pointed_out(tmp_path):
    methods = {"mine": lambda instance: None}
    studies.gaps("cs1-1", methods, seeds=1, out=tmp_path)
    for _ in range(2):
        study = studies.gaps("cs1-1", methods | {"search": "search"}, seeds=1, out=tmp_path)
        assert (list(study["limit s"]), len(rows_of(tmp_path / "runs.csv"))) == ([60, 1], 3)
        assert "no fair comparison" in study.remarks[-1]


def tuning(out, space, trials=3):
    return studies.tune(TWO, "ts-pa1", space=space, trials=trials, out=out, jobs=1, time_limit=60)


def test_a_range_follows_the_default_and_a_changed_space_is_refused(tmp_path):
    space = {"delta": {"low": 0, "high": 1}, "k_exit": {"low": 0, "high": 3}}
    study = tuning(tmp_path, space)
    trials = study.tables["trials"][1:]
    assert all(0 < float(delta) < 1 for delta in trials.delta)
    assert set(trials.k_exit) <= set("0123")
    assert any("whole numbers were tried for k_exit." in remark for remark in study.remarks)
    for changed in (space | {"delta": {"low": 0.0, "high": 1.0}}, dict(reversed(space.items()))):
        with pytest.raises(InputError, match="space was"):
            tuning(tmp_path, changed)


def test_a_tuning_leaves_optuna_as_it_was_and_names_another_version(tmp_path, capfd):
    optuna.logging.set_verbosity(logging.INFO)
    assert not any("Optuna" in remark for remark in tuning(tmp_path, {"k_exit": [0, 1]}, 2).remarks)
    assert (optuna.logging.get_verbosity(), capfd.readouterr().err) == (logging.INFO, "")
    manifest = json.loads((path := tmp_path / "manifest.json").read_text())
    path.write_text(json.dumps(manifest | {"versions": {"optuna": "3.9"}}))
    words = f"has run with Optuna 3.9, and goes on with {optuna.__version__}"
    assert any(words in remark for remark in tuning(tmp_path, {"k_exit": [0, 1]}, 2).remarks)


def test_the_signed_rank_test_names_its_method_to_scipy(monkeypatch):
    import scipy.stats

    wilcoxon = scipy.stats.wilcoxon
    monkeypatch.setattr(
        scipy.stats, "wilcoxon", lambda x, *, method, **more: wilcoxon(x, method=method, **more)
    )
    # Of the 128 ways to sign these ranks, three have a sum of 1.5 or less on one side.
    assert paired_p([-1, 1, 2, 3, 4, 5, 6]) == 2 * 3 / 128
    assert paired_p(range(1, 51)) == approx(2 / 2**50)
    assert paired_p([1] * 12 + [-1] * 4) == approx(0.0455, abs=1e-4)  # z = 2


def test_a_runs_csv_that_excel_saved_again_costs_no_run(tmp_path):
    instances = {"007": load("cs1-1"), "Größe": load("cs1-2")}
    first = studies.gaps(instances, "rbh", seeds=1, out=tmp_path, jobs=1)
    before = rows_of(path := tmp_path / "runs.csv")

    def as_excel(cell):
        try:
            return f"{float(cell):.5g}".replace(".", ",")
        except ValueError:
            return cell

    with path.open("w", encoding="cp1252", newline="") as file:
        lines = [
            ["Läufe"],
            [*map(str.title, before[0]), "Notiz"],
            *([*map(as_excel, row.values()), "gut"] for row in before),
        ]
        csv.writer(file, delimiter=";").writerows(lines)
    edited = path.read_bytes()
    assert studies.gaps(instances, "rbh", seeds=1, out=tmp_path, jobs=1).equals(first)
    assert rows_of(path) == before
    assert [copy.read_bytes() for copy in tmp_path.glob("runs-*.csv")] == [edited]
    path.write_text("instance,method\n007,rbh\n")
    with pytest.raises(InputError, match="has lost its column parameters, role, run"):
        studies.gaps(instances, "rbh", seeds=1, out=tmp_path)
