"""Deadlines that cannot be met, and start plans that the facts have overtaken."""

import json
from datetime import datetime

import pytest
from pytest import approx

import coilyard
from coilyard import InputError, Order, Place, Simulation, advance, solve, validate
from support import ROOT, cli, plant_yard, rows_of, sample, yard_with

STEPS = {"params": {"iterations": 200_000}, "threads": 1}


def least_lateness(instance):
    """Lateness, then objective, over every plan of the instance without its deadlines."""
    shift, orders = (
        Simulation(instance.replace(orders=[o.replace(latest_s=None) for o in instance.orders])),
        instance.orders_by_move(),
    )

    def best_from(late_s, best):
        if shift.done:
            return min(best, (round(late_s, 3), shift.objective_kwh))
        for move in shift.moves() if round(late_s, 3) <= best[0] else []:
            order = orders.get((move.coil, move.kind))
            shift.apply(move)
            best = best_from(
                late_s
                + (max(0, move.start_s - order.starts_s(move.end_s - move.start_s)[1]) if order else 0),
                best,
            )
            shift.undo()
        return best

    return best_from(0.0, (float("inf"), 0.0))


def test_the_least_lateness_and_then_the_least_energy():
    late_count = 0
    for seed in range(60):
        instance = plant_yard(seed)
        instance = instance.replace(
            orders=[
                o.replace(earliest_s=o.opens_s / 9, latest_s=o.latest_s and o.latest_s / 9)
                for o in instance.orders
            ]
        )
        if len(instance.orders) > 4 or instance.rules.max_reshuffles_per_coil > 1:
            continue
        late_s, objective_kwh = least_lateness(instance)
        if 0 < late_s < float("inf"):
            late_count += 1
            plan = solve(instance, "search", allow_late=True, **STEPS).plan
            assert (plan.status, plan.lower_bound_kwh, plan.gap, validate(instance, plan).valid) == (
                "late",
                None,
                None,
                False,
            )
            assert (sum(move.late_s for move in plan.moves), plan.objective_kwh) == approx(
                (late_s, objective_kwh), abs=2e-3
            ), seed
    assert late_count > 10


def test_only_deadlines_give_way():
    assert solve(sample("tiny-2"), "search", allow_late=True, **STEPS).status in ("optimal", "feasible")
    full = yard_with(1, 1, {"A": (1, 1)}, [("store", "N", 0, 10)])
    assert solve(full, "rbh", allow_late=True, time_limit=0.2).status == "unknown"


def test_an_overdue_order_from_the_list_to_the_cab(tmp_path):
    night = ROOT / "tests" / "faults" / "tables" / "overdue"
    assert "--allow-late" in cli("solve", night).stderr
    out, page = tmp_path / "list.csv", tmp_path / "list.html"
    done = cli("solve", night, "--allow-late", "--time-limit", 1, "--out", out, "--report", page)
    assert (done.returncode, "LATE by 3" in done.stdout, "late: 1 move misses" in done.stdout) == (
        1,
        True,
        True,
    )
    assert [row["coil"] for row in rows_of(out) if row["late_s"]] == ["A1"]
    assert "LATE by 3" in page.read_text(encoding="utf-8")
    (violation,) = json.loads(cli("validate", night, out, "--json").stdout)["violations"]
    assert (violation["rule"], "ends at 22:0" in violation["message"]) == ("window-late", True)
    instance = coilyard.load(night, allow_late=True)
    assert advance(instance, coilyard.load_plan(out, instance), 1).plan.status == "late"


def test_no_plan_points_to_the_flag(tmp_path):
    hurried = yard_with(1, 3, {"A": (1, 1)}, [("retrieve", "A", 0, 50)], starts_at=datetime(2026, 3, 2, 22))
    coilyard.save(hurried, path := tmp_path / "yard.json")
    printed = cli("solve", path, "--time-limit", 0.2).stdout
    assert all(words in printed for words in ("22:00:00 to 22:00:50", "--allow-late"))


def cancelled(instance, plan):
    stores, retrievals = instance.orders_of("store"), instance.orders_of("retrieve")
    gone = {next(c for c in stores if c not in retrievals), *[c for c in retrievals if c not in stores][:5]}
    coils = [coil for coil in instance.coils if coil.place or coil.id not in gone]
    return instance.replace(
        coils=coils, orders=[order for order in instance.orders if order.coil not in gone]
    )


def closed(instance, plan):
    return instance.replace(
        yard=instance.yard.replace(closed=[m.target for m in plan.moves if m.kind == "store"][:3])
    )


def found_elsewhere(instance, plan):
    lifted = next(move for move in plan.moves if move.kind == "reshuffle")
    there = next(move for move in plan.moves if move.kind == "store").target
    return instance.replace(
        coils=[
            c.replace(row=there.row, position=there.position) if c.id == lifted.coil else c
            for c in instance.coils
        ]
    )


def moved_and_added(instance, plan):
    last = max(
        instance.orders_of("retrieve").values(), key=lambda order: (order.coil[0] == "C", order.latest_s)
    )
    rush = Order(
        coil=next(c.id for c in instance.coils if c.id not in instance.movable_stock()),
        kind="retrieve",
        gate="rail",
    )
    orders = [o.replace(earliest_s=0, latest_s=3000) if o == last else o for o in instance.orders]
    return instance.replace(
        orders=[*orders, rush], yard=instance.yard.replace(gates={"rail": Place(3, 0)}, output=Place(20, 1))
    )


@pytest.mark.parametrize("change", [cancelled, closed, found_elsewhere, moved_and_added])
def test_a_start_plan_keeps_what_still_serves(change):
    plan = solve(instance := sample("shift-70-30"), "search", **STEPS).plan
    changed, few = change(instance, plan), {"params": {"iterations": 30_000}, "threads": 1}
    mended = solve(changed, "search", start=plan, **few)
    assert mended.energy_kwh < solve(changed, "ibh").energy_kwh
    kept = {(m.coil, m.target) for m in mended.plan.moves if m.kind != "retrieve"} & {
        (m.coil, m.target) for m in plan.moves
    }
    assert len(kept) >= 3


EVENING = sample("shift-30-10").replace(starts_at=datetime(2026, 3, 2, 14))


@pytest.mark.parametrize(
    ("at", "offset_s"),
    [("17:00", 10_800), ("17.00 Uhr", 10_800), ("17h00", 10_800), ("5:00 pm", 10_800), ("1700", 1700)],
)
def test_times_to_advance_to(at, offset_s, caplog):
    caplog.set_level("INFO", "coilyard")
    plan = solve(EVENING, "ibh").plan
    assert advance(EVENING, plan, at).offset_s == advance(EVENING, plan, offset_s).offset_s
    assert ("For the clock time, write 17:00" in caplog.text) == (at == "1700")


@pytest.mark.parametrize(
    ("at", "words"), [("17.00", "may mean 17:00, or 17 s"), ("13:55", "before the start")]
)
def test_times_that_could_be_misread(at, words):
    with pytest.raises(InputError, match=words):
        advance(EVENING, solve(EVENING, "ibh").plan, at)
