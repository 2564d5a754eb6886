"""`advance` by a count or by ticks, on lists as they were driven, and the hand-over to the next shift."""

import csv
import random

import pytest
from pytest import approx

import coilyard
from coilyard import InputError, Order, Place, Plan, Simulation, advance, load, save, solve, validate
from support import TABLES, cli, move, night, plan_of, plant_yard, rows_of, yard_with

NIGHT = load(TABLES / "clean", with_={"crane.breaks": "23:10-23:30; 02:00-02:30", "crane.allowance": 0.1})
PLAN = solve(NIGHT, "ibh").plan  # B1 in at 22:00, A3 away, A1 out at 22:35, B2 in at 23:40, A4 out at 00:30.


@pytest.fixture(autouse=True)
def notices(caplog):
    caplog.set_level("INFO", "coilyard")
    return caplog


def ticked(plan, *numbers, **changes):
    """`changes` has the new fields of moves, as in m2={...}."""
    return Plan(
        moves=[
            each.replace(done=number in numbers or None, **changes.get(f"m{number}", {}))
            for number, each in enumerate(plan.moves, 1)
        ]
    )


def test_a_count_holds_whatever_the_times_say(notices):
    left = advance(NIGHT, PLAN, "23:15", done=2)
    assert (left.offset_s, left.instance.crane.start) == (4500, PLAN.moves[1].target)
    assert [(each.start_s, each.end_s) for each in left.instance.crane.breaks] == [(0, 900), (9900, 11_700)]
    assert {order.coil: order.latest_s for order in left.instance.orders} == {
        "B2": 3900,
        "A1": -600,
        "A4": 6900,
    }
    assert (left.plan.status, [each.coil for each in left.plan.moves if each.late_s]) == ("late", ["A1"])
    assert "behind the list, in which move 3 starts at 22:33" in notices.text
    assert (
        solve(left.instance, "search", params={"iterations": 9000}, allow_late=True, start=left.plan).status
        == "late"
    )


def test_a_crane_that_is_ahead_and_one_that_has_not_begun(notices):
    ahead, idle = advance(NIGHT, PLAN, "22:20", done=3), advance(NIGHT, PLAN, "22:20", done=0)
    assert (len(ahead.instance.orders), ahead.offset_s, ahead.plan.status) == (2, 1200, "feasible")
    assert "Move 3 was done early" in notices.text
    assert (idle.instance.stock(), idle.plan.status, idle.plan.moves[0].start_s < 60) == (
        NIGHT.stock(),
        "feasible",
        True,
    )


@pytest.mark.parametrize("done", [-1, 6, 1.5, True, "2"])
def test_a_bad_count(done):
    with pytest.raises(InputError, match="a count from 0 to the plan's 5 moves"):
        advance(NIGHT, PLAN, 0, done=done)


def test_ticks_may_leave_moves_out_and_a_count_overrules_them(notices):
    left = advance(NIGHT, ticked(PLAN, 1, 5), "22:20")
    assert ([order.coil for order in left.instance.orders], left.plan.status) == (["B2", "A1"], "feasible")
    assert not any(each.done for each in left.plan.moves)
    assert advance(NIGHT, ticked(PLAN, 1, 2), "22:20") == advance(NIGHT, PLAN, "22:20", done=2)
    assert advance(NIGHT, ticked(PLAN, 1, 5), "22:20", done=1) == advance(NIGHT, PLAN, "22:20", done=1)
    assert "has other ticks" in notices.text


def test_ticked_moves_in_any_order_that_a_crane_can_have_made():
    shuffled = 0
    for seed in range(80):
        instance, rng = plant_yard(seed), random.Random(seed)
        shift = Simulation(instance)
        while moves := shift.moves():
            shift.apply(rng.choice(moves))
        made = [each.untimed().replace(done=True) for each in shift.plan().moves]
        if made:
            listed = Plan(moves=rng.sample(made, len(made)))
            shuffled += any(
                each.rule in ("covered", "not-in-yard") for each in validate(instance, listed).violations
            )
            stock = {shift.place_of(c.id): c.id for c in instance.coils if shift.place_of(c.id)}
            assert advance(instance, listed, 0).instance.stock() == stock
    assert shuffled > 10


def test_a_move_that_is_possible_first_may_have_to_wait():
    orders = [("store", "N", 0, None), ("retrieve", "A", 0, None), ("store", "M", 0, None)]
    instance = yard_with(1, 3, {"A": (1, 1), "B": (1, 3)}, orders)
    moves = [
        ("store", "N", (0, 2), (1, 2)),
        ("retrieve", "A", (1, 1), (2, 2)),
        ("store", "M", (0, 2), (1, 1)),
    ]
    left = advance(instance, plan_of(*(move(*each, done=True) for each in moves)), 900)
    assert (left.instance.stock()[Place(1, 2)], left.instance.crane.start) == ("N", Place(1, 2))


@pytest.mark.parametrize("how", [{"done": 5}, {}])
@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"m3": {"start_s": 4000}}, "window-late"),
        ({"m3": {"start_s": 1000}}, "window-early"),
        ({"m3": {"start_s": 4300}}, "in-break"),
        ({"m2": {"start_s": 60}}, "crane-busy"),
        ({"m3": {"target": Place(0, 1)}}, "wrong-target"),
        ({"m4": {"target": Place(2, 7)}}, "closed-place"),
    ],
)
def test_what_happened_is_taken_with_a_notice(changes, rule, how, notices):
    instance = NIGHT.replace(yard=NIGHT.yard.replace(closed=[Place(2, 7)]))
    left = advance(instance, ticked(PLAN, **changes), "01:00", **how)
    assert (left.instance.orders, f"[{rule}] move" in notices.text) == ((), True)


def test_a_coil_that_left_or_was_moved_without_an_order():
    moves = move("reshuffle", "A3", (1, 2), (2, 1)), move("retrieve", "A2", (1, 3), (3, 4))
    left = advance(NIGHT.replace(rules={"max_reshuffles_per_coil": 0}), plan_of(*moves), "22:10", done=2)
    assert (sorted(left.instance.stock().values()), left.plan.status) == (["A1", "A3", "A4"], None)


@pytest.mark.parametrize(
    ("numbers", "changes", "words"),
    [
        ([3], {}, "move 3, .*covered by coil 'A3'"),
        ([1], {"m1": {"target": Place(1, 1)}}, "is occupied"),
        ([1], {"m1": {"target": Place(2, 2)}}, "under it is empty"),
        ([1], {"m1": {"coil": "A2"}}, "no open store order"),
        ([1], {"m1": {"coil": "X"}}, "no such coil"),
        ([5], {"m5": {"target": Place(2, 1)}}, "but the output is at"),
        ([5], {"m5": {"origin": Place(2, 1)}}, "but the coil is at"),
    ],
)
def test_what_cannot_have_happened_is_refused_only_if_it_is_said_to_be_done(numbers, changes, words):
    with pytest.raises(InputError, match=words):
        advance(NIGHT, ticked(PLAN, *numbers, **changes), "22:20")
    assert len(advance(NIGHT, ticked(PLAN, *numbers, **changes), "22:20", done=0).instance.orders) == 4


def test_the_rest_follows_a_coil_that_was_put_elsewhere():
    instance = NIGHT.replace(orders=[*NIGHT.orders, Order(coil="B1", kind="retrieve", earliest_s=9000)])
    left = advance(instance, ticked(solve(instance, "ibh").plan, 1, m1={"target": Place(2, 7)}), "22:05")
    assert (left.plan.status, [m.origin for m in left.plan.moves if m.coil == "B1"]) == (
        "feasible",
        [Place(2, 7)],
    )


def with_ticks(path, *cells):
    rows = rows_of(path)
    with path.open("w", encoding="utf-8", newline="") as file:
        (writer := csv.DictWriter(file, list(rows[0]))).writeheader()
        writer.writerows(row | {"done": cell} for row, cell in zip(rows, cells, strict=True))


def test_the_column_of_ticks(tmp_path):
    save(PLAN, path := tmp_path / "plan.csv", NIGHT)
    assert [row["start_by"][11:] for row in rows_of(path)] == [
        NIGHT.clock.label(int(each.start_by_s))[-8:] for each in PLAN.moves
    ]
    for cells in (["x", "✓", "Ja", "", "nein"], ["TRUE", "2", "22:40", "☐", "0"]):
        with_ticks(path, *cells)
        assert [each.done for each in coilyard.load_plan(path, NIGHT).moves] == [True, True, True, None, None]
    with_ticks(path, "x", "later", "", "", "")
    listed = coilyard.load_plan(path, NIGHT)
    assert validate(NIGHT, listed).valid
    with pytest.raises(InputError, match="move 2: done is 'later'"):
        advance(NIGHT, listed, 0)


def test_an_own_column_called_done_holds_no_ticks(tmp_path):
    orders = "coil,kind,earliest,latest,done\nB1,store,,,yes\nB2,store,,,yes"
    instance = load(night(tmp_path, orders=orders))
    save(solve(instance, "rbh").plan, new := tmp_path / "plan.csv", instance)
    (old := tmp_path / "old.csv").write_text("kind,coil,from,to,done\nstore,B1,input,2-1,yes\n")
    assert not any(each.done for path in (new, old) for each in coilyard.load_plan(path, instance).moves)
    with_ticks(new, "x", "")
    assert coilyard.load_plan(new, instance).moves[0].done


def test_the_command_from_a_ticked_list_to_a_late_plan(tmp_path):
    save(NIGHT, tmp_path / "night.xlsx")
    save(PLAN, path := tmp_path / "plan.csv", NIGHT)
    with_ticks(path, "", "", "x", "", "")
    arguments = ("advance", "night.xlsx", path, "--at", "23:15", "--out", "later.xlsx")
    refused = cli(*arguments, cwd=tmp_path)
    assert (refused.returncode, "[covered] move 3" in refused.stdout) == (1, True)
    assert not (tmp_path / "later.xlsx").exists()
    taken = cli(*arguments, "--done", 2, cwd=tmp_path)
    assert (taken.returncode, "Overdue: the retrieval of 'A1'. Solve with --allow-late" in taken.stdout) == (
        0,
        True,
    )
    assert load(tmp_path / "later.xlsx", allow_late=True) == advance(NIGHT, PLAN, "23:15", done=2).instance


OWN_COILS = """Kunde;Bund;Peso (kg);Breite [m];Lagerplatz;Lage
Nord;007;21.500;1,125;A-01;1
Süd;008;18.250;1,3;A-03;1
=Ost;009;12.400;0,9;A-02;2
"""
OWN_ORDERS = """Bund;Vorgang;ab;spätestens;LKW;Peso (kg);Kunde
101;E;22:10;22:40;;14.800;West
007;auslagern;22:30;23:00;BS 1;;
102;E;23:45;00:15;BS 2;27.300;
"""
OWN_SETTINGS = (
    "columns.weight_t,Peso (kg)\nwords.store,E\nyard.place_code,{row:A}-{position:02}\nrules.margin_s,30\n"
)


@pytest.mark.parametrize("name", ["next", "next.xlsx"])
def test_the_next_shift_keeps_the_yards_own_form(tmp_path, name, notices):
    instance = load(night(tmp_path, OWN_SETTINGS, coils=OWN_COILS, orders=OWN_ORDERS))
    plan = solve(instance, "ibh").plan
    notices.clear()
    save(left := advance(instance, plan, "23:00", done=3).instance, tmp_path / name)
    assert "does not hold" not in notices.text
    again = load(tmp_path / name)
    assert (again, again.table_notes.columns, again.table_notes.words) == (
        left,
        {"weight_t": ["Peso (kg)"]},
        {"store": ["E"]},
    )
    assert again.table_notes.coils == {"Kunde": {"008": "Süd", "009": "=Ost", "101": "West"}}
    for table, form in instance.table_notes.forms.items():
        assert again.table_notes.forms[table].columns == form.columns
    if name == "next":
        coils, orders = (
            (tmp_path / name / f"{t}.csv").read_text("utf-8-sig").splitlines() for t in ("coils", "orders")
        )
        assert (coils[1], len(coils)) == ("Süd;008;18250;1,3;A-03;1", 4)
        assert orders[1:] == ["102;E;2026-05-04 23:45:00;2026-05-05 00:15:00;BS 2;27300;"]
        (tmp_path / name / "orders.csv").write_text(
            OWN_ORDERS.splitlines()[0] + "\n103;E;06:10;06:40;;9.000;", "utf-8"
        )
        assert load(tmp_path / name).weights_t() == approx({"008": 18.25, "009": 12.4, "101": 14.8, "103": 9})


def test_what_the_yards_form_has_no_column_for_is_written_in_ours(tmp_path, notices):
    instance = load(night(tmp_path, OWN_SETTINGS, coils=OWN_COILS, orders=OWN_ORDERS))
    left = advance(instance, solve(instance, "ibh").plan, 0, done=0).instance
    save(
        left := left.replace(orders=[order.replace(target_s=60) for order in left.orders]), tmp_path / "next"
    )
    assert (load(tmp_path / "next"), "does not hold" in notices.text) == (left, True)


def test_lists_with_our_own_headers_get_all_our_columns(tmp_path):
    save(advance(NIGHT, PLAN, "22:20").instance, tmp_path / "next")
    assert list(rows_of(tmp_path / "next" / "orders.csv")[0]) == [
        "coil",
        "kind",
        "earliest_s",
        "latest_s",
        "earliest",
        "latest",
    ]
