from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import coilyard
from coilyard import InputError, Order, advance, solve, validate
from support import crowded_yard, sample, working_day_yard

NIGHT = sample("shift-70-30").replace(starts_at=datetime(2026, 3, 2, 22))


@given(
    st.integers(0, 10**6), st.floats(0, 1.2), st.sampled_from(["crowded", "working day", "tight-1", "real-1"])
)
def test_the_rest_of_a_plan_stays_valid(seed, share, kind):
    drawn = {"crowded": crowded_yard, "working day": working_day_yard}
    instance = drawn[kind](seed) if kind in drawn else sample(kind)
    plan = solve(instance, "ibh").plan
    if plan.moves:
        at_s = share * plan.moves[-1].end_s
        left = advance(instance, plan, at_s)
        done = [move for move in plan.moves if move.start_s <= at_s + 0.001]
        assert len(left.plan.moves) == len(plan.moves) - len(done)
        assert validate(
            left.instance, left.plan.replace(moves=[move.untimed() for move in left.plan.moves])
        ).valid
        assert left.plan.status == "feasible"
        assert [m.start_s + left.offset_s for m in left.plan.moves] == approx(
            [move.start_s for move in plan.moves[len(done) :]]
        )
        if left.plan.moves or not instance.crane.end:
            assert left.plan.energy_kwh + sum(move.energy_kwh for move in done) == approx(plan.energy_kwh)


def test_second_0_is_when_the_crane_is_free():
    plan = solve(NIGHT, "ibh").plan
    busy = next(move for move in plan.moves if move.kind == "reshuffle")
    left = advance(NIGHT, plan, busy.start_s + 1)
    assert (left.offset_s, left.instance.crane.start) == (busy.end_s, busy.target)
    assert left.instance.stock()[busy.target] == busy.coil
    after_midnight = advance(NIGHT, plan, "05:59")
    assert after_midnight.instance.starts_at == datetime(2026, 3, 3, 5, 59)


@pytest.mark.parametrize(
    ("at", "words"), [(-1, "before the start"), ("soon", "neither"), ("nan", "before"), ("22:61", "exists")]
)
def test_a_bad_time(at, words):
    with pytest.raises(InputError, match=words):
        advance(NIGHT, solve(NIGHT, "ibh").plan, at)


def test_a_rush_order_is_added_to_the_old_plan():
    left = advance(NIGHT, solve(NIGHT, "ibh").plan, "01:00")
    stock, busy = left.instance.stock(), left.instance.movable_stock()
    buried = next(
        c for p, c in stock.items() if c not in busy and any(q in stock for q in NIGHT.yard.over(p))
    )
    rush = Order(coil=buried, kind="retrieve", earliest_s=0, latest_s=1200)
    instance = left.instance.replace(orders=[*left.instance.orders, rush])
    result = solve(instance, "search", start=left.plan, params={"iterations": 100_000})
    assert validate(instance, result.plan).valid
    assert result.energy_kwh < solve(instance, "ibh").energy_kwh
    with pytest.raises(InputError, match="never carried out"):
        coilyard.solve(instance, "ts-pa2", start=left.plan)
