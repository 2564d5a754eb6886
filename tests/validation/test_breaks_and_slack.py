"""The working day as the validator judges it, and the slack that it gives a plan."""

import pytest
from pytest import approx

import coilyard
from coilyard import Crane, Plan, Rules, Travel, solve, validate
from coilyard.validation.slack import bearable_slowdown
from coilyard.wording import slack_lines
from support import move, plan_of, sample, working_day_yard, yard_with

# The crane needs 41.32 s to A, and then 76.32 s with it.
ONE = yard_with(1, 3, {"A": (1, 1)}, [("retrieve", "A", 0, 1000)])
OUT = move("retrieve", "A", (1, 1), (2, 2))
EMPTY_S, LOADED_S = (
    ONE.physics.empty_s(ONE.crane_start, OUT.origin),
    ONE.physics.loaded_s(OUT.origin, OUT.target),
)


def with_breaks(*spans_s, instance=ONE):
    return instance.replace(
        crane=Crane(breaks=[{"start_s": first, "end_s": last} for first, last in spans_s])
    )


def rules_broken(instance, start_s):
    return [each.rule for each in validate(instance, plan_of(OUT.replace(start_s=start_s))).violations]


def test_the_allowance_stretches_every_time_and_no_energy():
    ends = [ONE.crane_start, OUT.origin]
    tabled = ONE.replace(travel=Travel(points=ends, empty_s=[[0, 50], [0, 0]]), crane=Crane(end=ends[0]))
    plain, slow = (
        validate(tabled.replace(crane=tabled.crane.replace(allowance=share)), plan_of(OUT))
        for share in (0, 0.25)
    )
    assert (slow.moves[0].start_s, slow.work_s, slow.energy_kwh) == approx(
        (62.5, 1.25 * plain.work_s, plain.energy_kwh)
    )
    (violation,) = validate(
        ONE.replace(crane=Crane(allowance=0.25)), plan_of(OUT.replace(start_s=EMPTY_S))
    ).violations
    assert (violation.rule, "allowance of 25 %" in violation.message) == ("crane-busy", True)


def test_generated_tables_do_not_hold_the_allowance_too():
    plain, slow = (
        coilyard.generate(
            rows=1, positions=3, stores=1, retrieves=0, travel=0.1, with_={"crane.allowance": share}
        )
        for share in (0, 1)
    )
    assert plain.travel == slow.travel


@pytest.mark.parametrize(
    ("end_s", "rules"), [(940.0009, []), (940.002, ["in-margin"]), (1000.002, ["window-late"])]
)
def test_the_margin(end_s, rules):
    assert rules_broken(ONE.replace(rules=Rules(margin_s=60)), end_s - LOADED_S) == rules


def test_the_margin_stops_at_the_opening_and_helps_no_overdue_order():
    order = ONE.orders[0]
    assert [order.replace(earliest_s=970).deadline_s(60), order.replace(latest_s=-5).deadline_s(60)] == [
        970,
        -5,
    ]


@pytest.mark.parametrize(
    ("start_s", "is_valid"),
    [
        (300.0009 - LOADED_S, True),
        (300.002 - LOADED_S, False),
        (400, False),
        (399.998 + EMPTY_S, False),
        (399.9991 + EMPTY_S, True),
    ],
)
def test_a_move_and_its_empty_move_keep_out_of_a_break(start_s, is_valid):
    assert rules_broken(with_breaks((300, 400)), start_s) == ([] if is_valid else ["in-break"])


@pytest.mark.parametrize(
    ("spans_s", "set_off_s"),
    [
        ([(100, 200)], 200),
        ([(250, 300), (100, 250)], 300),
        ([(100, 500), (200, 300), (600, 650)], 650),
        ([(50, 50)], 50),
        ([(120, 200)], 0),
    ],
)
def test_a_move_without_a_start_waits_for_a_gap_that_holds_it(spans_s, set_off_s):
    instance = with_breaks(*spans_s)
    for plan in (plan_of(OUT), solve(instance, "rbh").plan):
        verdict = validate(instance, plan)
        assert (verdict.valid, verdict.moves[0].start_s) == (True, approx(set_off_s + EMPTY_S))


def test_no_break_holds_up_the_drive_to_the_end():
    instance = with_breaks((120, 900))
    instance = instance.replace(crane=instance.crane.replace(end=ONE.crane_start))
    assert validate(instance, plan_of(OUT)).makespan_s < 200


def test_the_tolerance_at_a_breaks_end_lowers_no_term():
    instance = with_breaks((0, 200))
    exact, hasty = (validate(instance, plan_of(OUT.replace(start_s=s + EMPTY_S))) for s in (200, 199.9992))
    assert (hasty.valid, hasty.makespan_s) == (True, approx(exact.makespan_s, abs=1e-9))


def test_the_latest_start_may_lie_on_either_side_of_a_break():
    after, before = (validate(with_breaks((300, end_s)), plan_of(OUT)).moves[0] for end_s in (800, 900))
    assert (after.start_by_s, before.start_by_s) == approx((1000 - LOADED_S, 300 - LOADED_S))


def planned(seed):
    instance = sample(seed) if isinstance(seed, str) else working_day_yard(seed)
    return instance, solve(instance, "ts-pa2").plan


def is_valid_from(instance, plan, number, start_s):
    later = [each.untimed() for each in plan.moves[number:]]
    moves = [*plan.moves[:number], later[0].replace(start_s=start_s), *later[1:]]
    return validate(instance, Plan(moves=moves)).valid


@pytest.mark.parametrize("seeds", [range(90), ["real-1", "tight-1", "mill-1"]])
def test_each_move_bears_just_its_slack(seeds):
    checked = 0
    for instance, plan in map(planned, seeds):
        for number, each in enumerate(plan.moves):
            if each.slack_s is None:
                assert each.start_by_s is None
                assert is_valid_from(instance, plan, number, 1e6)
                continue
            checked += 1
            assert each.start_by_s == approx(each.start_s + each.slack_s)
            assert is_valid_from(instance, plan, number, each.start_s + max(0, each.slack_s - 1e-4))
            for more_s in (0.0031, 5, 60, 500, 2000):
                assert not is_valid_from(instance, plan, number, each.start_s + each.slack_s + more_s)
        assert plan.least_slack_s == min(
            (m.slack_s for m in plan.moves if m.slack_s is not None), default=None
        )
    assert checked > 80


@pytest.mark.parametrize("seeds", [range(60), ["real-1", "tight-1"]])
def test_the_crane_may_be_just_so_much_slower(seeds):
    def is_valid(instance, plan, slowdown):
        allowance = (1 + instance.crane.allowance) * (1 + slowdown) - 1
        slower = instance.replace(crane=instance.crane.replace(allowance=allowance))
        return validate(slower, Plan(moves=[each.untimed() for each in plan.moves])).valid

    shares = [(bearable_slowdown(i, plan.moves), i, plan) for i, plan in map(planned, seeds) if plan.moves]
    for share, instance, plan in shares:
        assert (
            is_valid(instance, plan, share),
            share == 1 or not is_valid(instance, plan, share + 1e-4),
        ) == (True, True)
    assert any(share < 1 for share, *_ in shares)


def test_only_moves_that_nothing_late_follows_have_slack():
    orders = [("retrieve", "A", 0, 10), ("store", "N", 0, 900)]
    instance = yard_with(1, 3, {"A": (1, 1)}, orders)
    stated = OUT.replace(start_by_s=5, slack_s=5)
    late = validate(instance, plan_of(stated, move("store", "N", (0, 2), (1, 1))))
    assert (late.least_slack_s, [each.start_by_s for each in late.moves]) == (None, [None, 900])
    assert validate(instance, plan_of(stated)).moves[0].slack_s is None


def test_another_solvers_keys_of_the_same_names_are_kept(tmp_path):
    plan = plan_of(OUT.replace(slack_s="plenty", done="no"), least_slack_s=[1])
    coilyard.save(plan, path := tmp_path / "plan.json")
    read = coilyard.load_plan(path)
    assert (read.least_slack_s, read.moves[0].slack_s, read.moves[0].done) == ([1], "plenty", "no")
    coilyard.save(plan, tmp_path / "plan.csv", ONE)
    assert validate(ONE, coilyard.load_plan(tmp_path / "plan.csv", ONE)).valid


def test_the_summary_says_what_buys_more_only_where_there_is_little():
    roomy, tight = (
        ONE,
        ONE.replace(orders=[ONE.orders[0].replace(latest_s=1.05 * (EMPTY_S + LOADED_S) + 0.01)]),
    )
    lines = [slack_lines(each, solve(each, "rbh").plan) for each in (roomy, tight)]
    assert lines[0] == [
        "Tightest: move 1 (retrieve A), with 14 min 42 s of slack.",
        "The crane may be over 100 % slower before this plan is late.",
    ]
    assert ("may be 5 % slower" in lines[1][1], "crane.allowance=0.1 " in lines[1][2]) == (True, True)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_rounded_times_keep_clear_of_breaks(suffix, tmp_path):
    """Each move starts at the first or at the last moment that it may."""
    for instance, plan in map(planned, range(0, 60, 4)):
        instance = instance.replace(starts_at="2026-03-02T22:00")
        for key in ("start_s", "start_by_s") * bool(plan.moves and plan.moves[-1].start_by_s):
            starts_s = [round(getattr(each, key), 2 if suffix == "json" else 9) for each in plan.moves]
            moves = [each.untimed().replace(start_s=s) for each, s in zip(plan.moves, starts_s, strict=True)]
            coilyard.save(Plan(moves=moves), path := tmp_path / f"plan.{suffix}", instance)
            assert validate(instance, coilyard.load_plan(path, instance)).violations == ()
