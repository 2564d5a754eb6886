"""Layers, slots, blocks, zones and gates on the floor, in CSV files and workbooks."""

import logging
from datetime import date

import openpyxl
import pytest

from coilyard import Block, InputError, Move, Place, Plan, Travel, advance, load, load_plan, save
from random_halls import hall_yard
from support import rows_of

SLOT_CODE = "{row:A}-{slot:02}-{layer}"
CODES = [None, SLOT_CODE, "{row:02}{slot:02}{layer}", "{row}-{slot}-{layer}", "{layer}/{row}.{position}"]

# A full stack of six coils, by position and by slot.
STACK = [Place(1, 1), Place(1, 3), Place(1, 5), Place(1, 2), Place(1, 4), Place(1, 3, 3)]
POSITIONS = [1, 3, 5, 2, 4, 3]
SLOTS = [1, 2, 3, 1, 2, 1]
LAYERS = [1, 1, 1, 2, 2, 3]


def stock(headers, *columns):
    """Return a stock list of the coils A, B and so on, with these further columns."""
    rows = [
        ";".join(map(str, [coil, 20, *cells]))
        for coil, cells in zip("ABCDEFG", zip(*columns, strict=True), strict=False)
    ]
    return "\n".join([f"id;weight_t;{headers}", *rows])


BY_POSITION = stock("row;position;layer", [1] * 6, POSITIONS, LAYERS)
BY_SLOT = stock("Reihe;Platz;Lage", [1] * 6, SLOTS, LAYERS)


def hall(tmp_path, settings=None, coils=BY_POSITION, orders="A;retrieve;;", order_headers=""):
    """Write the tables of a hall of 3 rows, 7 positions and 3 layers, and return their folder."""
    values = {"yard.rows": 3, "yard.positions": 7, "yard.layers": 3, **(settings or {})}
    tables = {
        "settings": "\n".join(["key;value", *(f'{key};"{value}"' for key, value in values.items())]),
        "coils": coils,
        "orders": f"coil;kind;earliest_s;latest_s{order_headers}\n{orders}",
    }
    folder = tmp_path / "hall"
    folder.mkdir(exist_ok=True)
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return folder


def places_of(instance):
    return [coil.place for coil in instance.coils]


def faults_of(source, **options):
    with pytest.raises(InputError) as error:
        load(source, **options)
    return error.value.faults


# Nothing is lost on the way through a table.


@pytest.mark.parametrize("seed", range(40))
def test_a_hall_and_its_moves_go_through_every_format(tmp_path, seed):
    instance = hall_yard(seed)
    yard = instance.yard.replace(place_code=CODES[seed % len(CODES)])
    yard = yard.replace(closed=[yard.highest_place, *yard.closed, Place(1, 1)])
    points = list(dict.fromkeys([yard.highest_place, Place(1, 3), yard.output]))
    travel = Travel(points=points, empty_s=[[70] * len(points)] * len(points))
    instance = instance.replace(yard=yard, travel=travel, crane=instance.crane.replace(end=points[0]))
    ends = [*yard.places(), yard.input, yard.output]
    moves = [
        Move(coil=instance.coils[0].id, kind="reshuffle", origin=origin, target=target)
        for origin, target in zip(ends, reversed(ends), strict=True)
    ]

    names = [("hall.json", "plan.json"), ("tables", "plan.csv")]
    if seed % 4 == 0:  # Workbooks are slow.
        names.append(("hall.xlsx", "plan.xlsx"))
    for instance_name, plan_name in names:
        save(instance, tmp_path / instance_name)
        assert load(tmp_path / instance_name) == instance
        save(Plan(moves=moves), tmp_path / plan_name, instance)
        assert [move.untimed() for move in load_plan(tmp_path / plan_name, instance).moves] == moves


@pytest.mark.parametrize("target", ["tables", "hall.xlsx"])
def test_any_name_of_a_zone_survives(tmp_path, target):
    names = [
        "Halle 3.1",
        "hot",
        "HOT",
        "1",
        "1.10",
        "5-1",
        "a.row",
        " a ",
        "=1+1",
        "a;b",
        "-",
        "a_x000D_",
        "ä\n",
    ]
    one_place = Block(first_row=2, last_row=2, first_position=3, last_position=3)
    zones = {name: [one_place, Block(), Block(first_position=-1, last_layer=2)] for name in names}
    instance = load(hall(tmp_path))
    yard = instance.yard.replace(zones=zones | {"none": [], "many!": [one_place] * 201}, closed=[one_place])
    for start in (0, 6, 7):
        coils = [coil.replace(zone=name) for coil, name in zip(instance.coils, names[start:], strict=False)]
        zoned = instance.replace(yard=yard, coils=coils)
        save(zoned, tmp_path / target)
        assert load(tmp_path / target) == zoned


def test_layer_3_is_written_as_three_numbers(tmp_path):
    save(load(hall(tmp_path, {"yard.closed": "row 2 pos 3 layer 3"})), tmp_path / "out")
    assert {"key": "yard.closed", "value": "02-03-3"} in rows_of(tmp_path / "out" / "settings.csv")
    assert [row["layer"] for row in rows_of(tmp_path / "out" / "coils.csv")] == list("111223")


# The yard's size.


@pytest.mark.parametrize(("positions", "read"), [("", 7), (7, 7), (8, 8)])
def test_slots_stand_for_positions(tmp_path, positions, read):
    assert load(hall(tmp_path, {"yard.positions": positions, "yard.slots": 4})).yard.positions == read


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"yard.slots": 7}, "settings.csv, row 5, column value: yard.slots is 7, which makes 13 positions"),
        ({"yard.slots": 2.5}, "row 5, column value: yard.slots must be a whole number"),
        ({"yard.layers": 4}, "settings.csv, row 4: yard.layers: must be less than or equal to 3"),
        ({"yard.place_code": "{row:A}-{slot}"}, "needs {layer} too"),
        ({"yard.gates": "lane 2-2"}, "settings.csv, row 5: yard: the gate 'lane' at row 2, position 2 must"),
        (
            {"crane.start": "1-2-3"},
            "settings.csv, row 5: crane.start: row 1, position 2, layer 3 is no place",
        ),
        ({"yard.closed": "1-1-3"}, "settings.csv, row 5: yard: closed: row 1, position 1, layer 3 is no"),
        ({"yard.closed": "2-1 to 20-3"}, "row 5, column value: the corner '20-3' is outside the yard"),
        ({"yard.closed": "2-1 to 2-5-3"}, "has corners of two forms"),
        ({"yard.closed": "row 2, row 3, layer 3"}, "is not a list of places"),
        ({"yard.closed": "slot 1, layers 1 to 9999999999"}, "9999999999 is no layer"),
        ({"yard.closed": "01.03.2003"}, "turned it into a date"),
        ({"yard.zones.hot": "row 9"}, "settings.csv, row 5: yard: zone 'hot': the block of row 9 is outside"),
        ({"yard.zones.hot": "2-1-3"}, "'2-1-3' is no place of this yard"),
        ({"yard.zones.hot.first_row": 2}, "give yard.zones.hot a value such as rows 5 to 6"),
        ({"yard.zones": "2-1 to 2-3"}, "is not a zone such as"),
        ({"yard.zones": "hot 2-1 to 2-3 door 3-1"}, "is not a zone such as"),
        ({"yard.zones": "hot row 2 slotz 3 layer 1"}, "is not a zone such as"),
        ({"yard.place_code": "{row:02}-{slot:02}-{layer}", "yard.closed": "02-03"}, "a slot or a position"),
        ({"yard.place_code": "{row:02}-{slot:02}-{layer}", "crane.end": "2/3/1"}, "is not a place"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, settings, words):
    (fault,) = faults_of(hall(tmp_path, settings))
    assert words in fault


# The stock list.


@pytest.mark.parametrize(
    ("coils", "settings"),
    [
        (BY_SLOT, {"columns.slot": "Platz"}),
        (stock("row;slot;level", [1] * 6, SLOTS, [0, 0, 0, 1, 1, 2]), {"columns.slot": "slot"}),
        (
            stock("row;Fach;Lage", [1] * 6, SLOTS, ["unten"] * 3 + ["Mitte"] * 2 + ["oben"]),
            {"columns.slot": "Fach"},
        ),
        (stock("row;Slot;layer", [1] * 6, POSITIONS, ["", "floor", "1.0", "top", "", "top"]), {}),
        (stock("row;Platz;Lage", [1] * 6, POSITIONS, ["L1", "01", "I", "2. Lage", "layer 2", "third"]), {}),
        (stock("place;layer", [f"1-{position}" for position in POSITIONS], LAYERS), {}),
        (stock("place", ["01-01", "1/3/1", "1-5", "R1 P2 L2", "row 1, slot 2, layer 2", "01-03-3"]), {}),
        (
            stock("place", [1011, 1021, 1031, 1012, 1022, 1013]),
            {"yard.place_code": "{row:02}{slot:02}{layer}"},
        ),
    ],
)
def test_the_ways_to_say_where_a_coil_lies(tmp_path, coils, settings):
    assert places_of(load(hall(tmp_path, settings, coils))) == STACK


@pytest.mark.parametrize(
    ("coils", "settings", "words"),
    [
        (
            BY_SLOT,
            {},
            "only make sense as slots, which count from 1 in each layer. If they are slots, add the",
        ),
        (
            BY_SLOT,
            {"yard.layers": 2},
            "set yard.layers to 3, and add the setting columns.slot with the value Platz",
        ),
        (
            BY_SLOT,
            {"yard.positions": 3},
            "as yard.slots, which is at least 3, and add the setting columns.slot",
        ),
        (stock("row;Slot;layer", [1] * 4, [1, 2, 1, 3], [1, 1, 2, 2]), {}, "only make sense as slots"),
        (
            stock("row;Slot;layer", [1], [4], [2]),
            {"columns.slot": "Slot"},
            "row 2, column Slot: there is no slot 4, as layer 2 has 3 slots in each row",
        ),
        (BY_SLOT, {"columns.slot": "Fach"}, "no header is the one that columns.slot names"),
        (stock("row;Platz", [1], [1]), {"columns.slot": "Platz"}, "columns.slot needs a column of layers"),
        (BY_SLOT[:-1], {"columns.slot": "Platz"}, "row 7, column Lage: is empty"),
        (BY_SLOT[:-1] + "oben", {"columns.slot": "Platz"}, "row 7, column Lage: 'oben' may be layer 2 or 3"),
        (
            BY_POSITION[:-1] + "2",
            {},
            "row 7, column layer: says 2, but position 3 is on the floor or on layer 3",
        ),
        (BY_POSITION[:-1] + "4", {}, "row 7, column layer: '4' is no layer"),
        (
            BY_POSITION,
            {"yard.layers": 2},
            "coils.csv, row 7: coil 'F': row 1, position 3, layer 3 is no place",
        ),
        (BY_POSITION, {"yard.gates": "lane 1-5"}, "coils.csv, row 4: coil 'C': lies on the gate 'lane'"),
        (stock("place;layer", ["A-01-1"], [3]), {"yard.place_code": SLOT_CODE}, "beside it is on layer 1"),
        (stock("place", ["2001-01-01"]), {"yard.place_code": "{row}-{slot}-{layer}"}, "into a date"),
        (
            stock("place", ["01.01.2001"]),
            {},
            "row 2, column place: '01.01.2001' is not a place; a spreadsheet",
        ),
    ],
)
def test_a_wrong_stock_list_gets_one_fault(tmp_path, coils, settings, words):
    (fault,) = faults_of(hall(tmp_path, settings, coils))
    assert words in fault


def test_all_floating_coils_are_named_with_their_rows(tmp_path):
    first, second = faults_of(hall(tmp_path, coils=stock("place", ["1-1", "1-2", "2-3-3"])))
    assert first.endswith(
        "row 3: coil 'B': floats on layer 2 at row 1, position 2, with no coil at position 3"
    )
    assert "coils.csv, row 4: coil 'C': floats on layer 3" in second
    assert second.endswith("with no coil at position 2 or position 4")


@pytest.mark.parametrize("orders", ["A;retrieve;;", "A;retrieve;soon;"])
def test_the_faults_of_a_list_of_slots_name_slots(tmp_path, orders):
    coils = stock("row;Platz;layer", [1, 1, 2], [2, 2, 4], [1, 2, 1])
    settings = {"columns.slot": "Platz", "yard.output": "2-7"}
    *_, on_gate, floating = faults_of(hall(tmp_path, settings, coils, orders))
    assert "row 4: coil 'C': lies on the output at row 2 slot 4 layer 1" in on_gate
    assert floating.endswith("at row 1 slot 2 layer 2, with no coil at row 1 slot 3 layer 1")


@pytest.mark.parametrize(
    "pattern",
    [SLOT_CODE, "H3-{row:02}-{slot:02}-{layer}", "{row:02}{slot:02}{layer}", "{row:A}.{position}.{layer}"],
)
def test_a_code_with_layers_is_offered(tmp_path, pattern):
    yard = load(hall(tmp_path, {"yard.place_code": pattern})).yard
    coils = stock("place", [yard.label(place) for place in [*STACK, Place(3, 7)]])
    (fault,) = faults_of(hall(tmp_path, {"yard.layers": ""}, coils))
    assert fault.endswith(
        f"set yard.layers to 3, and add the setting yard.place_code with the value {pattern}"
    )


def test_a_place_that_a_workbook_has_made_a_date_is_refused(tmp_path):
    path = tmp_path / "hall.xlsx"
    save(load(hall(tmp_path, {"yard.place_code": "{row}-{slot}-{layer}"})), path)
    book = openpyxl.load_workbook(path)
    book["coils"]["C7"].number_format = "General"
    book["coils"]["C7"] = date(2003, 1, 1)
    book.save(path)
    (fault,) = faults_of(path)
    assert "sheet coils, row 7, column place: Excel has turned this into a number or a date" in fault


# Blocks and zones.


@pytest.mark.parametrize(
    ("text", "places"),
    [
        ("2-2 to 2-3", "B-01-2 B-02-1 B-01-3"),
        ("2-3; B-02-3", "B-02-1 B-02-3"),
        ("2-1 to 2-7, layer 3", "B-01-3 B-02-3"),
        ("2-3 layer 3", "B-01-3"),
        ("rows 2-3, layers from 3", "B-01-3 B-02-3 C-01-3 C-02-3"),
        ("Reihe B, Platz ab 6", "B-03-2 B-04-1"),
        ("row 3, positions up to 2; row 2 pos 1, row 2 pos 7", "C-01-1 C-01-2 B-01-1 B-04-1"),
        ("row C, slots from 3", "C-03-1 C-04-1 C-03-2"),
        ("row C, slots from 4", "C-04-1"),
        ("B-01-1 to B-02-1", "B-01-1 B-02-1"),
        ("B-01-2 to B-02-3", "B-01-2 B-02-2 B-01-3 B-02-3"),
        ("B-02 to b-03", "B-02-1 B-03-1 B-02-2 B-03-2 B-02-3"),
    ],
)
def test_the_ways_to_write_a_block(tmp_path, text, places):
    settings = {"yard.place_code": SLOT_CODE, "yard.closed": text, "yard.zones.hot": text}
    yard = load(hall(tmp_path, settings)).yard
    for entries in (yard.closed, yard.zones["hot"]):
        assert {yard.label(place) for place in yard.places_in(entries)} == set(places.split())


def test_corners_take_in_every_place_whatever_the_size(tmp_path):
    coils = stock("place", ["1-1"])
    for settings, changes, count in [
        ({"yard.layers": 1}, {}, 3),
        ({"yard.layers": 2, "yard.positions": 6}, {}, 5),
        ({"yard.layers": ""}, {"yard.layers": 3}, 8),
        ({"yard.layers": 2}, {"yard.layers": 3}, 8),
        ({"yard.layers": 2}, {"yard.layers": 1}, 3),
    ]:
        yard = load(hall(tmp_path, settings | {"yard.closed": "2-1 to 2-6"}, coils), with_=changes).yard
        assert len(yard.places_in(yard.closed)) == count


@pytest.mark.parametrize(
    "settings",
    [
        {"yard.zones.Halle 3.1": "2-1 to 2-3; row 3", "Yard . Zone . door": "layer 1"},
        {"yard.zones": "Halle 3.1 2-1 to 2-3; row 3; door layer 1"},
        {"yard.zones": "Halle 3.1: 2-1 to 2-3\ndoor = layer 1", "yard.zones.Halle 3.1": "row 3"},
    ],
)
def test_the_ways_to_write_zones(tmp_path, settings):
    corners = Block(first_row=2, last_row=2, first_position=1, last_position=3)
    assert load(hall(tmp_path, settings)).yard.zones == {
        "Halle 3.1": (corners, Block(first_row=3, last_row=3)),
        "door": (Block(first_layer=1, last_layer=1),),
    }


ZONES = {"yard.zones": "Kühlzone row 2; door row 3"}


def test_a_zone_stands_in_either_list(tmp_path):
    coils = stock("place;Zone", ["1-1", "1-3", ""], ["DOOR", "-", ""])
    orders = "C;store;;;;door\nN;store;;;12;kuehlzone"
    instance = load(hall(tmp_path, ZONES, coils, orders, ";weight_t;zone"))
    assert [coil.zone for coil in instance.coils] == ["door", None, "door", "Kühlzone"]
    assert not instance.table_notes.coils


@pytest.mark.parametrize(
    ("header", "zone", "of_order", "words"),
    [
        ("zone", "dor", "", "coils.csv, row 2, column zone: unknown zone 'dor'; did you mean 'door'?"),
        ("zone", "", "yard", "orders.csv, row 2, column zone: unknown zone 'yard'"),
        ("zone", "door", "Kühlzone", "row 2, column zone: the stock list gives this coil the zone 'door'"),
    ],
)
def test_a_wrong_zone_names_its_row(tmp_path, header, zone, of_order, words):
    folder = hall(tmp_path, ZONES, stock(f"place;{header}", [""], [zone]), f"A;store;;;{of_order}", ";zone")
    (fault,) = faults_of(folder)
    assert words in fault


def test_zones_under_another_header_are_not_ignored(tmp_path):
    coils = stock("place;Bereich", ["1-1"], ["door"])
    (fault,) = faults_of(hall(tmp_path, ZONES, coils))
    assert "the column 'Bereich' names zones" in fault
    for header, zone in [("Bereich", "door"), ("-", None)]:
        assert load(hall(tmp_path, ZONES | {"columns.zone": header}, coils)).coils[0].zone == zone


def test_without_zones_the_column_is_the_users_own(tmp_path, caplog):
    folder = hall(tmp_path, coils=stock("place;zone", ["1-1"], ["north"]))
    save(load(folder), tmp_path / "out")
    assert rows_of(tmp_path / "out" / "coils.csv")[0]["zone"] == "north"
    assert load(tmp_path / "out").coils[0].zone is None
    with caplog.at_level(logging.INFO, "coilyard"):
        load(folder, with_={"yard.zones.north": "row 1"})
    assert "the column 'zone' is only text" in caplog.text


@pytest.mark.parametrize(
    ("header", "settings", "changes", "is_noticed"),
    [
        ("Lagerzone", {}, {}, False),
        ("Lagerzone", {}, {"yard.zones.north": "row 1"}, True),
        ("Bereich", {"columns.zone": "Bereich"}, {}, True),
        ("zone", {"columns.zone": "-", "yard.zones.north": "row 1"}, {}, False),
    ],
)
def test_zones_that_are_not_read_get_a_notice(tmp_path, caplog, header, settings, changes, is_noticed):
    with caplog.at_level(logging.INFO, "coilyard"):
        load(hall(tmp_path, settings, stock(f"place;{header}", ["1-1"], ["north"])), with_=changes)
    assert ("is only text" in caplog.text) == is_noticed


def test_a_zones_number_may_be_exported_with_a_decimal(tmp_path):
    coils = stock("place;zone", ["1-1", "1-3"], ["1.0", "2.0"])
    instance = load(hall(tmp_path, {"yard.zones.1": "row 1", "yard.zones.2.0": "row 2"}, coils))
    assert [coil.zone for coil in instance.coils] == ["1", "2.0"]


def test_two_names_that_look_alike_are_told_apart(tmp_path):
    instance = load(hall(tmp_path, ZONES))
    coils = [coil.replace(zone="Ku\N{COMBINING DIAERESIS}hlzone") for coil in instance.coils]
    with pytest.raises(ValueError, match=r"stored as 'Ku.u0308hlzone', and the known name as 'K.xfchlzone'"):
        instance.replace(coils=coils)


def test_a_third_layer_can_be_added_for_one_command(tmp_path):
    three = {"yard.layers": 3}
    assert places_of(load(hall(tmp_path, {"yard.layers": ""}), with_=three)) == STACK

    folder = hall(tmp_path, {"yard.layers": 2, "yard.zones.hot": "row 2, slot 1"}, stock("place", ["1-1"]))
    yard = load(folder, with_=three).yard
    assert yard.places_in(yard.zones["hot"]) == {Place(2, 1), Place(2, 2), Place(2, 3, 3)}

    folder = hall(
        tmp_path, {"yard.layers": "", "yard.place_code": "{row:A}{position}"}, stock("place", ["A3"])
    )
    instance = load(folder, with_=three | {"yard.place_code": SLOT_CODE})
    assert instance.yard.label(instance.coils[0].place) == "A-02-1"


def test_settings_can_be_changed_for_one_command(tmp_path):
    folder = hall(tmp_path, {"crane.start": "1-3-3", "yard.zones": "a.b row 1; c row 2"})
    changes = {
        "yard.slots": "5",
        "crane.start": "2-3",
        "yard.zones.a.b": "",
        "yard.zones.c": [Block(last_row=1)],
    }
    instance = load(folder, with_=changes)
    assert (instance.yard.positions, instance.crane.start) == (9, Place(2, 3))
    assert instance.yard.zones == {"c": (Block(last_row=1),)}
    assert "give only one" in faults_of(folder, with_={"yard.slots": 5, "yard.positions": 7})[0]


# Work lists, and the lists that `advance` writes.


def work_list(tmp_path, text, settings=None):
    path = tmp_path / "list.csv"
    path.write_text(text)
    return load_plan(path, load(hall(tmp_path, settings))).moves


@pytest.mark.parametrize(
    "text",
    [
        "kind,coil,to_row,to_position,to_layer\nreshuffle,F,2,3,3\nreshuffle,D,2,5,\nretrieve,A,4,4,1",
        "kind;coil;nach;nach Lage\nreshuffle;F;2-3;oben\nreshuffle;D;2-5;unten\nretrieve;A;output;0",
        "kind,coil,from,to\nreshuffle,F,01-03-3,02-03-3\nreshuffle,D,01-02,02-05\nretrieve,A,,output",
    ],
)
def test_a_typed_work_list(tmp_path, text):
    assert [(move.origin, move.target) for move in work_list(tmp_path, text)] == [
        (Place(1, 3, 3), Place(2, 3, 3)),
        (Place(1, 2), Place(2, 5)),
        (Place(1, 1), Place(4, 4)),
    ]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("2-3,2", "row 2, column to_layer: says 2, but position 3 is on the floor or on layer 3"),
        ("2-2,1", "row 2, column to_layer: says 1, but position 2 is on layer 2"),
        ("2-1,3", "row 2, column to_layer: .* position 1 can only be on layer 1"),
        ("2-2-3,", "row 2, column to: .* position 2 can only be on layer 2"),
        ("2-3-3,1", "the place beside it is on layer 3"),
        ("2/3/2003,", "into a date"),
    ],
)
def test_a_work_list_refuses_an_impossible_layer(tmp_path, cells, words):
    with pytest.raises(InputError, match=words):
        work_list(tmp_path, f"kind,coil,to,to_layer\nreshuffle,F,{cells}")


@pytest.mark.parametrize("code", ["", SLOT_CODE])
def test_a_work_list_has_the_layers(tmp_path, code):
    instance = load(hall(tmp_path, {"yard.place_code": code}))
    save(Plan(moves=[Move(coil="F", kind="reshuffle", to=Place(2, 1))]), tmp_path / "list.csv", instance)
    (row,) = rows_of(tmp_path / "list.csv")
    assert (row["from_layer"], row["to_layer"]) == ("3", "1")


def test_advance_keeps_the_slots_and_adds_a_column_of_zones(tmp_path):
    settings = {"columns.slot": "Platz", "yard.zones.top": "layer 3"}
    coils = BY_SLOT.rpartition("\n")[0]
    instance = load(hall(tmp_path, settings, coils, "N;store;;;9;top", ";weight_t;zone"))
    plan = Plan(moves=[Move(coil="N", kind="store", to=Place(1, 3, 3))])
    left = advance(instance, plan, 500).instance
    save(left, tmp_path / "later")
    lines = (tmp_path / "later" / "coils.csv").read_text().splitlines()
    assert (lines[0], lines[-1]) == ("id;weight_t;Reihe;Platz;Lage;zone", "N;9;1;1;3;top")
    assert load(tmp_path / "later") == left
