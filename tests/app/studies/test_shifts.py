"""A yard in continued use."""

import pytest
from failing_methods import fails_once
from pytest import approx

import coilyard
from coilyard import InputError, solve, studies
from coilyard.instances.files.changes import changed
from coilyard.studies.stream import Stream
from support import rows_of

SMALL = coilyard.generate(rows=5, positions=11, stores=6, retrieves=6, fill=0.4, seed=1, queue=True, gates=1)


def played(method, forecast, shifts=8):
    stream = Stream(SMALL, shifts, 0, forecast)
    instances = [stream.first()]
    for number in range(1, shifts):
        instances.append(stream.following(number, instances[-1], solve(instances[-1], method).plan.moves))
    return instances


def test_the_stream_is_the_same_for_every_method_and_any_length():
    ours, theirs = played("rbh", 2), played("ts-pa2", 2, shifts=12)[:8]
    for one, other in zip(ours, theirs, strict=True):
        assert (one.orders, [(c.id, c.weight_t, c.due_s) for c in one.coils]) == (
            other.orders,
            [(c.id, c.weight_t, c.due_s) for c in other.coils],
        )
    assert ours[-1].stock() != theirs[-1].stock()
    assert len({instance.orders for instance in ours}) == 8


def test_a_perfect_forecast_is_the_deadline():
    for instance in played("rbh", 0):
        due_s = {coil.id: coil.due_s for coil in instance.coils}
        assert all(due_s[coil] == order.latest_s for coil, order in instance.orders_of("retrieve").items())
    assert {coil.due_s for coil in played("rbh", None)[-1].coils} == {None}


def test_each_shift_has_the_breaks_again():
    first = changed(
        SMALL, {"starts_at": "2026-03-02 22:00", "crane.breaks": "23:00-23:05", "rules.margin_s": 9}
    )
    second = Stream(first, 2, 0, None).following(1, first, solve(first, "ibh").plan.moves)
    assert (second.crane.breaks, second.rules) == (first.crane.breaks, first.rules)
    assert second.starts_at > first.starts_at


@pytest.mark.usefixtures("runs_in_process")
def test_the_study_counts_every_shift_and_grows(tmp_path):
    options = {"seeds": 1, "warm_up": 1, "time_limit": 20, "outlook": [1], "out": tmp_path}
    study = studies.shifts(SMALL, ["rbh", fails_once], shifts=4, **options)
    energies_kwh = [solve(instance, "rbh").energy_kwh for instance in played("rbh", None, 4)]
    assert study["kWh a shift"][0] == approx(sum(energies_kwh[1:]) / 3)
    assert (list(study["no plan"]), study["kWh a shift"].notna().all()) == ([0, 1], True)
    assert "first in shift 3 of seed 0. search stood in" in study.remarks[1]
    before = rows_of(tmp_path / "runs.csv")
    studies.shifts(SMALL, ["rbh", fails_once], shifts=5, **options)
    assert (rows_of(tmp_path / "runs.csv")[:9], len(rows_of(tmp_path / "runs.csv"))) == (before, 11)


@pytest.mark.usefixtures("runs_in_process")
def test_the_outlook_spares_reshuffles(tmp_path):
    (define := tmp_path / "methods.toml").write_text(
        '[short]\nmethod = "search"\nparams = {iterations = 20000}'
    )
    study = studies.shifts(SMALL, "short", shifts=12, seeds=2, define=define)
    assert list(study.outlook) == [0, 1]
    assert study.reshuffles[1] < study.reshuffles[0] / 2


def test_a_stream_that_would_overfill_the_yard_is_refused():
    with pytest.raises(InputError, match="would be full within 60 shifts"):
        studies.shifts(coilyard.generate(rows=5, positions=11, stores=6, retrieves=4))
