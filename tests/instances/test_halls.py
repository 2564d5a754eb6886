"""The words of docs/halls.md: layers, slots, blocks, zones and gates in the hall, and their generator."""

import json
from collections import Counter
from itertools import permutations

import pytest
from pytest import approx

import coilyard
from coilyard import Block, Coil, InputError, Move, Place, Plan, Yard, validate
from coilyard.validation import quick_conflict
from exhaustive import least_objective
from support import cli, sample

EXAMPLE = {
    "format": "coilyard-instance/1",
    "yard": {
        "rows": 2,
        "positions": 7,
        "layers": 3,
        "gates": {"lane": {"row": 2, "position": 7}},
        "zones": {"cooling": [{"first_row": 2, "last_position": 3}]},
    },
    "coils": [
        {"id": "A", "weight_t": 25, "row": 1, "position": 1},
        {"id": "B", "weight_t": 25, "row": 1, "position": 3},
        {"id": "C", "weight_t": 25, "row": 1, "position": 5},
        {"id": "D", "weight_t": 18, "row": 1, "position": 2},
        {"id": "E", "weight_t": 18, "row": 1, "position": 4},
        {"id": "F", "weight_t": 9, "row": 1, "position": 3, "layer": 3},
        {"id": "N", "weight_t": 20, "zone": "cooling"},
    ],
    "orders": [
        {"coil": "N", "kind": "store", "latest_s": 600},
        {"coil": "A", "kind": "retrieve", "gate": "lane"},
    ],
}


@pytest.fixture
def loaded(tmp_path):
    """A function that loads the example from a file, with further coils and with changed keys."""

    def load(*coils, yard=None, **sections):
        document = EXAMPLE | sections | {"yard": EXAMPLE["yard"] | (yard or {})}
        document["coils"] = document["coils"] + [{"id": "X", "weight_t": 9} | coil for coil in coils]
        (tmp_path / "hall.json").write_text(json.dumps(document))
        return coilyard.load(tmp_path / "hall.json")

    return load


def test_the_example_has_its_known_optimum(loaded):
    assert least_objective(loaded()) == approx(5.4148, abs=1e-4)


# Layers.


@pytest.mark.parametrize(
    ("positions", "layers", "by_layer"),
    [
        (7, 3, [[1, 3, 5, 7], [2, 4, 6], [3, 5]]),
        (8, 3, [[1, 3, 5, 7], [2, 4, 6], [3, 5]]),
        (6, 2, [[1, 3, 5], [2, 4]]),
        (5, 1, [[1, 3, 5]]),
        (4, 3, [[1, 3], [2]]),
        (2, 3, [[1]]),
    ],
)
def test_each_layer_has_its_positions(positions, layers, by_layer):
    yard = Yard(rows=1, positions=positions, layers=layers)
    expected = {(layer, position) for layer, row in enumerate(by_layer, 1) for position in row}
    assert {(yard.layer(place), place.position) for place in yard.places()} == expected
    assert (yard.place_count, yard.layer_count) == (len(expected), len(by_layer))


def test_a_coil_buries_up_to_five_and_is_buried_by_up_to_five():
    yard = Yard(rows=2, positions=9, layers=3)
    assert yard.under(Place(2, 5, 3)) == yard.over(Place(2, 5)) == [Place(2, 4), Place(2, 6)]
    assert [place.position for place in yard.all_under(Place(2, 5, 3))] == [4, 6, 3, 5, 7]
    assert yard.all_over(Place(2, 5))[2:] == [Place(2, 3, 3), Place(2, 5, 3), Place(2, 7, 3)]
    assert yard.all_over(Place(2, 1)) == [Place(2, 2), Place(2, 3, 3)]


def test_a_point_that_is_no_place_is_at_the_height_of_the_floor(loaded):
    instance = loaded(yard={"positions": 8}, crane={"start": {"row": 1, "position": 8}})
    assert (instance.yard.input, instance.yard.output) == (Place(0, 4), Place(3, 4))
    points = [instance.crane_start, instance.yard.input, Place(1, 4), Place(1, 3, 3)]
    assert [instance.physics.hook_m(point) for point in points] == [4, 4, 3, 2]


def test_files_state_the_layer_only_on_layer_3(loaded, tmp_path):
    instance = loaded(
        {"row": 2, "position": 1, "layer": 1},
        yard={
            "input": {"row": 0, "position": 4, "layer": 1},
            "closed": [{"row": 2, "position": 2, "layer": 2}],
        },
    )
    coilyard.save(instance, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text().count('"layer"') == 1
    assert coilyard.load(tmp_path / "again.json") == instance

    moves = [Move(coil="F", kind="reshuffle", target=Place(2, 3, 1))]
    plan = Plan(moves=validate(instance, Plan(moves=moves)).moves)
    coilyard.save(plan, tmp_path / "plan.json")
    (written,) = json.loads((tmp_path / "plan.json").read_text())["moves"]
    assert (written["from"], written["to"]) == (
        {"row": 1, "position": 3, "layer": 3},
        {"row": 2, "position": 3},
    )
    assert coilyard.load_plan(tmp_path / "plan.json") == plan


def test_a_plain_instance_gains_no_key():
    assert {"layers", "layer", "zones", "zone"}.isdisjoint(sample("tiny-1").model_dump_json().split('"'))


# Slots and codes.


@pytest.mark.parametrize(
    ("pattern", "code"),
    [
        ("{row}-{slot}-{layer}", "2-3-3"),
        ("H{row:02}.{position:02}/{layer:A}", "H02.07/C"),
        ("{row:A}{slot}{layer:A}", "B3C"),
        ("{row:02}{slot:02}{layer}", "02033"),
        ("{layer}{row:02}{position:02}", "30207"),
        ("{row}-{position}-{slot}", "2-7-3"),
    ],
)
def test_a_code_names_a_place_on_layer_3(pattern, code):
    assert Yard(rows=2, positions=9, layers=3, place_code=pattern).label(Place(2, 7, 3)) == code


def patterns():
    """Yield patterns with their fields in every order and in several forms, apart or run together."""
    forms = [("", "", ""), (":02", ":02", ""), (":A", "", ":A"), (":A", ":A", ":A"), ("", ":02", ":02")]
    for along_the_row in ("slot", "position"):
        for row, along, layer in forms:
            for fields in permutations([f"{{row{row}}}", f"{{{along_the_row}{along}}}", f"{{layer{layer}}}"]):
                yield from (separator.join(fields) for separator in ("-", "", "0"))


@pytest.mark.parametrize(("rows", "positions"), [(1, 8), (11, 5), (1, 55)])
def test_a_pattern_is_refused_or_reads_every_code_back(rows, positions):
    refused = []
    for pattern in patterns():
        try:
            yard = Yard(rows=rows, positions=positions, layers=3, place_code=pattern)
        except ValueError:
            refused.append(pattern)
            continue
        assert [Place(**yard.code.read(yard.label(place))) for place in yard.places()] == yard.places()
    assert [pattern for pattern in refused if "-" in pattern] == []
    assert bool(refused) == (max(rows, positions) > 9)


@pytest.mark.parametrize(
    ("pattern", "layers", "words"),
    [
        ("{row}-{slot}", 2, "every layer has a slot 1"),
        ("{row}-{position}", 3, "layers 1 and 3 share their positions"),
        ("{row}-{layer}", 3, "needs {row} and {position}"),
        ("{row}{slot}{layer}", 3, "slot 11 cannot be told from what is beside it"),
    ],
)
def test_a_pattern_must_tell_all_places_apart(pattern, layers, words):
    with pytest.raises(ValueError, match=words):
        Yard(rows=12, positions=21, layers=layers, place_code=pattern)


def test_a_slot_alone_names_a_place_in_a_yard_of_one_layer():
    yard = Yard(rows=1, positions=6, layers=1, place_code="{row:A}{slot}")
    assert [yard.label(place) for place in yard.places()] == ["A1", "A2", "A3"]


# Blocks.


@pytest.mark.parametrize(
    ("block", "places"),
    [
        (Block(first_row=2, first_position=5), [Place(2, 5)]),
        (Block(first_layer=3), [Place(1, 3, 3), Place(2, 3, 3)]),
        (Block(last_row=1, first_position=3, last_position=3), [Place(1, 3), Place(1, 3, 3)]),
        (
            Block(first_row=-4, last_row=1, last_position=99, first_layer=2, last_layer=2),
            [Place(1, 2), Place(1, 4)],
        ),
    ],
)
def test_a_block_takes_in_both_ends_of_each_range(block, places):
    yard = Yard(rows=2, positions=6, layers=3, closed=[block, Place(1, 1)])
    assert yard.places_in(yard.closed) == {Place(1, 1), *places}
    assert yard.places_in([Block()]) == set(yard.places())
    assert Yard.model_validate_json(yard.model_dump_json()) == yard


# Bad input.


@pytest.mark.parametrize(
    ("coil", "words"),
    [
        ({"row": 2, "position": 2, "layer": 1}, "position 2 can only be on layer 2"),
        ({"row": 2, "position": 3, "layer": 2}, "position 3 can only be on layer 1 or 3"),
        ({"row": 2, "position": 1, "layer": 3}, "position 1 can only be on layer 1"),
        ({"row": 2, "position": 1, "layer": 4}, "layer"),
        ({"row": 1, "position": 3, "layer": 3}, "already holds coil 'F'"),
        ({"row": 2, "position": 7}, "lies on the gate 'lane' at row 2, position 7"),
        ({"row": 2, "position": 1, "zone": "coolin"}, "unknown zone 'coolin'; did you mean 'cooling'"),
        ({"layer": 3}, "has a layer, but no row and position"),
    ],
)
def test_a_bad_coil_gets_an_error_that_names_it_and_the_cause(loaded, coil, words):
    with pytest.raises(InputError, match=f"'X'.*{words}"):
        loaded(coil)


@pytest.mark.parametrize(
    ("yard", "words"),
    [
        ({"layers": 2}, "'F'.*the yard has 2 layers; set yard.layers"),
        ({"layers": 4}, "layers"),
        ({"output": {"row": 2, "position": 2}}, "output at row 2, position 2 must lie on a floor place"),
        ({"input": {"row": 2, "position": 3, "layer": 3}}, "input .* must lie on a floor place"),
        ({"positions": 8, "input": {"row": 2, "position": 8}}, "input .* must lie on a floor place"),
        ({"input": {"row": 0, "position": 3, "layer": 3}}, "outside the grid, where there is only layer 1"),
        ({"zones": {"cooling": [{"first_row": 3}]}}, "zone 'cooling': the block of rows from 3 is outside"),
        ({"zones": {"cooling": [{"first_rwo": 1}]}}, "did you mean 'first_row'"),
        ({"closed": [{"first_rwo": 1}]}, "did you mean 'first_row'"),
        ({"closed": [{"first_row": 2, "last_row": 1}]}, "first_row 2 is above last_row 1"),
        ({"closed": [{"row": 1, "position": 7, "layer": 3}]}, "position 7 can only be on layer 1"),
    ],
)
def test_a_bad_yard_gets_an_error_that_names_the_cause(loaded, yard, words):
    with pytest.raises(InputError, match=words):
        loaded(yard=yard)


def test_the_hook_must_travel_above_the_highest_layer(loaded):
    with pytest.raises(InputError, match="lifting_layer: must be above the yard's 3 layers, not 3"):
        loaded(crane={"lifting_layer": 3})
    assert loaded(yard={"layers": 1}, crane={"lifting_layer": 2}, coils=[], orders=[]).yard.place_count == 8


def test_all_floating_coils_are_reported_at_once_with_their_missing_supports(loaded):
    with pytest.raises(InputError) as error:
        loaded({"row": 1, "position": 5, "layer": 3}, {"id": "Y", "row": 2, "position": 2})
    assert list(error.value.faults) == [
        "coil 'X': floats on layer 3 at row 1, position 5, with no coil at position 6",
        "coil 'Y': floats on layer 2 at row 2, position 2, with no coil at position 1 or position 3",
    ]


def test_the_command_line_lists_the_faults_of_all_coils_at_once(tmp_path):
    faulty = {
        "W": {"row": 2, "position": 1, "layer": 3},
        "X": {"row": 2, "position": 7},
        "Y": {"row": 2, "position": 2},
        "Z": {"row": 1, "position": 7, "zone": "coolin"},
    }
    coils = [{"id": coil, "weight_t": 9} | fields for coil, fields in faulty.items()]
    (tmp_path / "hall.json").write_text(json.dumps(EXAMPLE | {"coils": EXAMPLE["coils"] + coils}))
    done = cli("solve", "hall.json", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.splitlines() == [
        "error: hall.json: 4 faults",
        "  coil 'W': row 2, position 1, layer 3 is no place, as position 1 can only be on layer 1",
        "  coil 'X': lies on the gate 'lane' at row 2, position 7, where no coil may stay",
        "  coil 'Y': floats on layer 2 at row 2, position 2, with no coil at position 1 or position 3",
        "  coil 'Z': unknown zone 'coolin'; did you mean 'cooling'?",
    ]


def test_both_ways_to_write_a_place_are_equal():
    assert {Place(1, 3, 1), Place(1, 3), Place(1, 2, 2), Place(1, 2)} == {Place(1, 3), Place(1, 2)}
    assert Place(1, 3, 3) != Place(1, 3)
    assert Coil(id="A", weight_t=9, row=1, position=2, layer=2) == Coil(id="A", weight_t=9, row=1, position=2)


# The generator.


@pytest.mark.parametrize(("name", "fill"), [("deep-1", 0.485), ("deep-2", 0.657)])
def test_three_layers_are_filled_like_the_samples(name, fill):
    def coils_by_layer(instance):
        counts = Counter(instance.yard.layer(place) for place in instance.stock())
        return [counts[layer] for layer in (1, 2, 3)]

    assert coils_by_layer(coilyard.generate(layers=3, fill=fill)) == approx(
        coils_by_layer(sample(name)), abs=20
    )


def test_zones_are_bands_of_rows_and_change_nothing_else():
    options = {"layers": 3, "positions": 28, "closed": 0.05, "gates": 2, "queue": True, "seed": 4}
    plain = coilyard.generate(**options)
    zoned = coilyard.generate(**options, zones=3)
    bands = [(block.first_row, block.last_row) for (block,) in zoned.yard.zones.values()]
    assert bands == [(1, 6), (7, 12), (13, 19)]
    assert [coil.replace(zone=None) for coil in zoned.coils] == list(plain.coils)
    assert (zoned.orders, zoned.yard.replace(zones={})) == (plain.orders, plain.yard)

    assert {coil.zone for coil in zoned.coils if not coil.place} == set(zoned.yard.zones)
    for name, blocks in zoned.yard.zones.items():
        assert {coil.place for coil in zoned.coils if coil.zone == name} <= {
            None,
            *zoned.yard.places_in(blocks),
        }


def test_zones_take_no_plan_away_from_a_tiny_yard():
    size = {"rows": 3, "positions": 5, "layers": 3, "stores": 2, "retrieves": 1, "fill": 0.7}
    for seed in range(5):
        plain, zoned = (coilyard.generate(**size, zones=zones, seed=seed) for zones in (0, 3))
        assert (least_objective(zoned) is None) == (least_objective(plain) is None)


def test_the_command_generates_a_hall(tmp_path):
    cli("generate", "--layers", 3, "--zones", 2, "--positions", 10, "--out", "hall.json", cwd=tmp_path)
    instance = coilyard.load(tmp_path / "hall.json")
    assert instance == coilyard.generate(layers=3, zones=2, positions=10)
    assert quick_conflict(instance) is None
    refusal = cli("generate", "--zones", 20, "--out", "hall.json", cwd=tmp_path)
    assert (refusal.returncode, "the yard has only 19 rows" in refusal.stderr) == (2, True)
