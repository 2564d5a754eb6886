"""Nights in Berlin: on 29 March 2026, 02:00 becomes 03:00, and on 25 October, 03:00 becomes 02:00."""

import os
import subprocess
import sys
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from coilyard import InputError, advance, load, load_plan, save, solve, validate
from coilyard.report.cab_sheet import cab_sheet
from support import TABLES, night, yard_with

BERLIN = ZoneInfo("Europe/Berlin")
SPRING, AUTUMN = "2026-03-28 22:00", "2026-10-24 22:00"


def with_window(tmp_path, start, window, zone="Europe/Berlin"):
    orders = f"coil,kind,earliest,latest\nA,out,{window}"
    folder = night(tmp_path, coils="id,weight,place\nA,20,1-1", orders=orders)
    (folder / "settings.csv").write_text(
        f"yard.rows,1\nyard.positions,3\nstarts_at,{start}\ntime_zone,{zone}"
    )
    return folder


def test_a_night_that_is_an_hour_short():
    last = load(TABLES / "clock-change").orders[-1]
    assert (last.coil, last.earliest_s, last.latest_s) == ("A4", 15_300, 17_100)


@pytest.mark.parametrize(
    ("start", "window", "hours"),
    [
        (SPRING, "01:30,27:30", (3.5, 4.5)),
        (SPRING, "29.03.2026,29.03.2026 06:00", (2, 7)),
        ("2026-03-28 21:00Z", "23:00,03:00+02:00", (1, 4)),
        ("2026-03-29 03:00", "14:00,02:30", (11, 23.5)),
        (AUTUMN, "01:30,03:00", (3.5, 6)),
        (AUTUMN, "02:30+02:00,02:30+01:00", (4.5, 5.5)),
        (AUTUMN, "21:45,22:30", (0, 0.5)),
        (SPRING, ",21:30", (0, -0.5)),
        (AUTUMN, ",21:30", (0, -0.5)),
    ],
)
def test_clock_times_are_the_zones(tmp_path, start, window, hours):
    (order,) = load(with_window(tmp_path, start, window), allow_late=True).orders
    assert (order.opens_s / 3600, order.latest_s / 3600) == hours


@pytest.mark.parametrize(
    ("start", "window", "zone", "words"),
    [
        (SPRING, ",02:30", BERLIN, "column latest: 2026-03-29 02:30 does not exist .* 01:30 or 03:30"),
        (AUTUMN, ",02:30", BERLIN, r"twice .* write 2026-10-25 02:30\+02:00 or 2026-10-25 02:30\+01:00"),
        ("2026-10-25 02:30", ",", BERLIN, "starts_at: 2026-10-25 02:30 exists twice"),
        (SPRING, ",", "Europe/Berlim", "row 4, column value: .*did you mean 'Europe/Berlin'"),
        (SPRING, ",", "../Europe", "unknown time zone"),
    ],
)
def test_a_time_or_a_zone_that_is_not_one(tmp_path, start, window, zone, words):
    with pytest.raises(InputError, match=words):
        load(with_window(tmp_path, start, window, zone))


def test_a_zone_that_is_given_with_the_command_steers_the_reading(tmp_path):
    folder = with_window(tmp_path, SPRING, ",03:30", zone="")
    assert load(folder, with_={"time_zone": "Europe/Berlin"}).orders[0].latest_s == 4.5 * 3600


@pytest.mark.skipif(os.name == "nt", reason="Windows takes no zone from TZ")
@pytest.mark.parametrize("start", [SPRING, "2026-05-04 22:00"])
def test_without_a_zone_the_computers_own_change_is_pointed_out(tmp_path, start):
    command = [sys.executable, "-m", "coilyard", "validate", with_window(tmp_path, start, ",04:00", zone="")]
    environment = os.environ | {"TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}
    said = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
    assert ("set time_zone" in said) == (start == SPRING)


def every_half_hour(starts_at, **more):
    orders = [("store", f"N{n}", 1800 * n, 1800 * n + 900) for n in range(16)]
    return yard_with(5, 7, {}, orders, starts_at=starts_at, **more)


@pytest.mark.parametrize(
    "at", ["03:20", datetime(2026, 3, 29, 3, 20, tzinfo=BERLIN), datetime(2026, 3, 29, 3, 20)]
)
def test_advance_follows_the_zone_of_a_start(tmp_path, at):
    instance = every_half_hour(datetime(2026, 3, 28, 22, tzinfo=BERLIN))
    save(instance, path := tmp_path / "night.json")
    for each in (instance, load(path)):
        left = advance(each, solve(each, "ibh").plan, at)
        assert (left.offset_s, left.instance.starts_at) == (15_600, datetime(2026, 3, 29, 1, 20, tzinfo=UTC))
        assert left.instance.starts_at.hour == 3


@given(st.sampled_from([SPRING, AUTUMN]), st.integers(0, 28_000), st.sampled_from([".csv", ".xlsx"]))
def test_what_is_left_of_the_night_comes_back_from_its_tables(tmp_path_factory, start, at_s, suffix):
    instance = every_half_hour(start, time_zone="Europe/Berlin")
    left, folder = advance(instance, solve(instance, "ibh").plan, at_s), tmp_path_factory.mktemp("night")
    assert (left.instance.clock.start() - instance.clock.start()).total_seconds() == approx(left.offset_s)
    save(left.instance, tables := folder / f"later{suffix}".removesuffix(".csv"))
    save(left.plan, work := folder / f"list{suffix}", left.instance)
    assert load(tables) == left.instance
    verdict = validate(left.instance, load_plan(work, left.instance))
    assert [move.start_s for move in verdict.moves] == approx([move.start_s for move in left.plan.moves])


def test_the_driver_can_tell_the_two_hours_apart():
    instance = every_half_hour(AUTUMN, time_zone="Europe/Berlin")
    times = [row[1] for row in cab_sheet(instance, solve(instance, "ibh").plan.moves).rows[7:13]]
    assert times == ["01:30:00", *(f"02:{m}:00+0{h}:00" for h in (2, 1) for m in ("00", "30")), "03:00:00"]
