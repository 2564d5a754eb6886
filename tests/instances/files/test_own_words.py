"""Breaks as clock times, a yard's own place codes, and coils that are typed once."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import coilyard
from coilyard import Break, InputError, Place, Travel, Yard, load, load_plan, save, solve, validate
from coilyard.instances.vocabulary.place_code import PlaceCode
from support import CLEAN_NIGHT, TABLES, move, night, plan_of, rows_of, working_day_yard

LETTERS = "{row:A}-{position:02}"
FORMATS = ["yard.json", "yard.xlsx", "tables"]


def spans_s(instance):
    return [(each.start_s, each.end_s) for each in instance.crane.breaks]


@pytest.mark.parametrize(
    ("typed", "meant_s"),
    [
        ("02:00-02:30; 04:00-04:15", [(14_400, 16_200), (21_600, 22_500)]),
        ("2:00 – 2:30, 4:00 bis 4:15 Uhr", [(14_400, 16_200), (21_600, 22_500)]),
        ("23:45-00:15", [(6300, 8100)]),
        ("23:45-24:00", [(6300, 7200)]),
        ("11:00 PM to 11:30 PM", [(3600, 5400)]),
        ("11:00-11:30 PM", [(3600, 5400)]),
        ("11:45-12:15 AM, 2:00 a.m.-2:30", [(6300, 8100), (14_400, 16_200)]),
        ("11 - 11:30pm", [(3600, 5400)]),
        ("02.00-02.30 Uhr", [(14_400, 16_200)]),
        ("2 bis 2.30 Uhr, 04.00-04.15 Uhr", [(14_400, 16_200), (21_600, 22_500)]),
        ("06.05.2026 02.00-02.30 Uhr", [(100_800, 102_600)]),
        ("21:45-22:15", [(0, 900)]),
        ("21:30-22:00", [(84_600, 86_400)]),
        ("2026-05-06 02:00-02:30", [(100_800, 102_600)]),
        ("04.05.2026 20:00 - 04.05.2026 21:00; 04.05.2026 21:00 to 05.05.2026 12:00", [(0, 50_400)]),
        ("7200-8100; 600-1500 s", [(7200, 8100), (600, 1500)]),
    ],
)
def test_breaks_as_they_are_typed(tmp_path, typed, meant_s):
    assert spans_s(load(night(tmp_path, f'crane.breaks,"{typed}"'))) == meant_s
    assert spans_s(load(TABLES / "clean", with_={"crane.breaks": typed})) == meant_s


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("02:30-02:00", "ends before it starts"),
        ("11:30 PM-11:00 PM", "ends before it starts"),
        ("900-800 s", "ends before it starts"),
        ("0200-0230", "may be clock times or seconds"),
        ("2.00-2.30", "may be clock times or seconds"),
        ("02:00", "not a break such as"),
        ("02:00-02:30 04:00-04:15", "not a break such as"),
        ("02:00-02:61", "not a break such as"),
    ],
)
def test_breaks_that_could_be_misread(tmp_path, typed, words):
    with pytest.raises(InputError, match=f"row 5, column value: .*{words}"):
        load(night(tmp_path, f"crane.breaks,{typed}"))


def test_breaks_go_by_the_clock_that_the_instance_gets():
    changes = {"crane.breaks": "03:00-03:30", "starts_at": "2026-03-28 22:00", "time_zone": "Europe/Berlin"}
    assert spans_s(load("cs1-1", with_=changes)) == [(14_400, 16_200)]
    assert spans_s(load("cs1-1", with_={"crane.breaks": [Break(start_s=1, end_s=2)]})) == [(1, 2)]
    with pytest.raises(InputError, match="needs the setting starts_at"):
        load("cs1-1", with_={"crane.breaks": "03:00-03:30"})


def test_an_allowance_in_per_cent(tmp_path, caplog):
    caplog.set_level("INFO", "coilyard")
    assert load(night(tmp_path, "crane.allowance,7 %")).crane.allowance == 0.07
    load("cs1-1", with_={"crane.allowance": 10})
    assert "For 10 %, write 0.1" in caplog.text


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("start", [None, "2026-10-24T22:00"])
def test_the_working_day_goes_through_every_format(tmp_path, name, start):
    times_s = [(1e-7, 0.25), (14_400, 16_200), (17_000, 19_000), (90_000, 200_000), (60, 60)]
    instance = working_day_yard(1).replace(starts_at=start, time_zone=start and "Europe/Berlin")
    breaks = [*instance.crane.breaks, *(Break(start_s=first, end_s=last) for first, last in times_s)]
    instance = instance.replace(
        crane=instance.crane.replace(breaks=breaks, allowance=0.1), rules=instance.rules.replace(margin_s=60)
    )
    save(instance, tmp_path / name)
    assert load(tmp_path / name) == instance


def test_breaks_are_written_as_they_are_typed(tmp_path):
    save(load(night(tmp_path, "crane.breaks,02:00-02:30; 04:00-04:15")), tmp_path / "out")
    assert {"key": "crane.breaks", "value": "02:00-02:30; 04:00-04:15"} in rows_of(
        tmp_path / "out" / "settings.csv"
    )


@pytest.mark.parametrize("name", ["place-code-letters", "place-code-digits", "typed-once"])
def test_the_clean_night_in_other_words(name):
    instance = load(TABLES / name)
    assert (instance.coils, instance.orders) == (CLEAN_NIGHT.coils, CLEAN_NIGHT.orders)
    assert instance.table_notes.orders == {}


PATTERNS = {
    LETTERS: "A-03",
    "H3-{row:02}-{position:02}": "H3-01-03",
    "{row:02}{position:02}": "0103",
    "{row:A}{position}": "A3",
    "{position}/{row}": "3/1",
    "7{row:03}{position}": "70013",
    "{{{row}}} ({position:A})": "{1} (C)",
}


@given(st.sampled_from(list(PATTERNS)), st.integers(1, 999), st.integers(1, 99))
def test_a_code_reads_as_it_is_written(pattern, row, position):
    code = PlaceCode(pattern)
    assert code.text(1, 3) == PATTERNS[pattern]
    assert code.read(code.text(row, position).lower()) == {"row": row, "position": position}


def test_letters_count_on_after_z_and_zeros_may_be_lost():
    assert [PlaceCode(LETTERS).text(row, 1)[:-3] for row in (26, 27, 52, 703)] == ["Z", "AA", "AZ", "AAA"]
    assert (
        PlaceCode("{row:02}{position:02}").read("103")
        == PlaceCode(LETTERS).read("a-3")
        == {"row": 1, "position": 3}
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"place_code": "{row}"}, "once each"),
        ({"place_code": "{row}-{position"}, "once each"),
        ({"place_code": "{row.__class__}-{position}"}, "once each"),
        ({"place_code": "{row:999999999}-{position}"}, "is no form"),
        ({"place_code": "{row}{position}"}, "cannot be told from"),
        ({"place_code": "{row:A}{position}", "gates": {"B1": Place(0, 0)}}, "has the name of a place"),
    ],
)
def test_codes_that_would_not_do(fields, words):
    with pytest.raises(ValueError, match=words):
        Yard(rows=12, positions=13, **fields)


@pytest.mark.parametrize("header", ["place", "Platz"])
@pytest.mark.parametrize("pattern", [*list(PATTERNS)[:4], "{position:02}.{row:A}"])
def test_the_error_offers_a_pattern_that_fits(tmp_path, pattern, header):
    coils = f"id,weight_t,{header}\n" + "".join(
        f"{c.id},{c.weight_t},{PlaceCode(pattern).text(c.row, c.position) if c.row else ''}\n"
        for c in CLEAN_NIGHT.coils
    )
    with pytest.raises(InputError) as error:
        load(folder := night(tmp_path, coils=coils))
    (fault,) = error.value.faults
    assert fault.endswith(f"yard.place_code with the value {pattern}")
    assert load(folder, with_={"yard.place_code": pattern}).coils == CLEAN_NIGHT.coils


def test_no_pattern_is_offered_that_does_not_fit(tmp_path):
    with pytest.raises(InputError, match="as in 03-14") as error:
        load(night(tmp_path, coils="id,weight_t,place\nA1,20,X-91\nA4,20,Y-93\nB1,9,\nB2,9,"))
    assert "place_code" not in str(error.value)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("name", FORMATS)
def test_codes_go_through_every_format(tmp_path, pattern, name):
    yard = CLEAN_NIGHT.yard.replace(place_code=pattern, closed=[Place(2, 1)], gates={"rail": Place(1, 0)})
    travel = Travel(points=[Place(1, 3), Place(2, 1), yard.input], empty_s=[[0, 103, 201]] * 3)
    save(instance := CLEAN_NIGHT.replace(yard=yard, travel=travel), tmp_path / name)
    assert load(tmp_path / name) == instance
    plan = solve(instance, "ibh").plan
    save(plan, path := tmp_path / ("plan.csv" if name == "tables" else "plan.xlsx"), instance)
    assert [m.untimed() for m in load_plan(path, instance).moves] == [m.untimed() for m in plan.moves]
    if name == "tables":
        assert rows_of(tmp_path / name / "coils.csv")[1]["place"] == PATTERNS[pattern]
        assert (rows_of(path)[0]["from"], rows_of(path)[0]["to"]) == (
            "input",
            yard.label(plan.moves[0].target),
        )


def test_settings_and_messages_use_the_code(tmp_path):
    settings = (
        f"yard.closed,B-01; a-5 to A-07\nyard.gates,rail B-00\ncrane.start,A-03\nyard.place_code,{LETTERS}"
    )
    instance = load(night(tmp_path, settings))
    assert instance.yard.closed == (Place(2, 1), Place(1, 5), Place(1, 6), Place(1, 7))
    assert (instance.yard.gates["rail"], instance.crane.start) == (Place(2, 0), Place(1, 3))
    assert (
        "A-03 is occupied"
        in validate(instance, plan_of(move("store", "B1", (0, 4), (1, 3)))).violations[0].message
    )
    with pytest.raises(InputError, match="floats on layer 2 at B-02, with no coil at B-01 or B-03"):
        load(night(tmp_path, settings, coils="id,weight_t,place\nA1,20,B-02\nA4,20,A-01\nB1,9,\nB2,9,"))


STOCK = (TABLES / "typed-once" / "coils.csv").read_text()


def test_a_coil_that_is_typed_once_has_all_its_measures(tmp_path):
    orders = "Coil;Art;von;bis;Gewicht [kg];Breite [cm];nur Boden\n"
    orders += "N;ein;;;15.500;125,5;x\nN;aus;;;;;\n;;;;15.500;;"
    coil = load(night(tmp_path, coils=STOCK, orders=orders)).coils[-1]
    assert coil == coilyard.Coil(id="N", weight_t=15.5, width_mm=1255, floor_only=True)


@pytest.mark.parametrize(
    ("orders", "words"),
    [
        ("coil,kind,earliest,latest\nN,store,,", "row 2: unknown coil 'N'; give its weight"),
        ("coil,kind,earliest,latest,weight\nN,store,,,", "row 2: unknown coil 'N'; give its weight"),
        ("coil,kind,earliest,latest,weight\nN,retrieve,,,20", "unknown coil"),
        (
            "coil,kind,earliest,latest,weight\nN,store,,,heavy",
            "row 2, column weight: 'heavy' is not a number",
        ),
        ("coil,kind,earliest,latest,weight\nN,store,,,20\nN,store,,,21", "has 2 store orders"),
    ],
)
def test_arrivals_that_are_not_told_well(tmp_path, orders, words):
    with pytest.raises(InputError, match=words) as error:
        load(night(tmp_path, coils=STOCK, orders=orders))
    assert len(error.value.faults) == 1


def test_the_stock_lists_weight_counts_and_a_second_one_stays_the_users(tmp_path, caplog):
    caplog.set_level("INFO", "coilyard")
    orders = "coil,kind,earliest,latest,weight\nB1,store,,,15.5\nB2,store,,,20\nA1,retrieve,,,about 20"
    instance = load(night(tmp_path, orders=orders))
    assert (instance.coils, list(instance.table_notes.orders)) == (CLEAN_NIGHT.coils, ["weight"])
    assert "row 3: the coil has another weight" in caplog.text
