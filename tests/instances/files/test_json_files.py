import json
import os
import pickle

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coilyard
from coilyard import InputError, Instance, Plan
from coilyard.instances.files.json_format import as_document, json_schema
from support import ROOT, SAMPLES, VALUES, crowded_yard, sample

GOOD = """{"format": "coilyard-instance/1", "yard": {"rows": 2, "positions": 5},
"coils": [{"id": "Ä", "weight_t": 21.5, "row": 1, "position": 3}, {"id": "N", "weight_t": 14}],
"orders": [{"coil": "N", "kind": "store", "earliest_s": 0, "latest_s": 900}], "meta": {"a": [1, null]}}"""


def load_text(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "yard.json").write_bytes(text.encode(encoding))
    return coilyard.load(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"position": 3', '"position": 2', "coil 'Ä': floats on layer 2"),
        ('"weight_t": 14', '"weight_t": 14, "row": 1, "position": 3', "already holds coil 'Ä'"),
        ('"row": 1', '"row": 3', "coil 'Ä': row 3, position 3 is outside the yard"),
        ('"row": 1, ', "", "coil 'Ä': needs both a row and a position"),
        ('"id": "Ä"', '"id": "N"', "coil 'N': duplicate id"),
        ('"id": "Ä"', '"id": 7', "coil 1: id: must be text"),
        ('"id": "Ä"', '"id": "\\ud800"', "half of a character"),
        ('"coil": "N"', '"coil": "X"', "coil 'X': unknown coil"),
        ('"earliest_s": 0', '"earliest_s": 901', r"order 1 \(coil 'N'\): the window ends before it starts"),
        ("21.5", "-1", "coil 'Ä': weight_t: must be greater than 0"),
        ("21.5", "NaN", "coil 'Ä': weight_t: must be a finite number"),
        ("21.5", "21500", "coil 'Ä': weight_t: .* kilograms"),
        ("21.5", "true", "coil 'Ä': weight_t: must be a number"),
        ("21.5", "9" * 5000, "thousands of digits"),
        ('"weight_t": 14', '"wieght_t": 14', "unknown key 'wieght_t'; did you mean 'weight_t'"),
        (
            '"rows": 2',
            '"rows": 2, "input": {"row": 0, "pos": 1}',
            "yard.input: unknown key 'pos'; did you mean 'position'",
        ),
        ('"rows": 2', '"rows": 2, "input": {"row": 1, "position": 2}', "must lie on a floor place"),
        ('"rows": 2', '"rows": 2, "rows": 3', "duplicate key 'rows'"),
        ('"rows": 2', '"rows": 90000', "450,000 places are more than the limit"),
        ('"positions": 5', '"positions": 5, "layers": 4', "yard.layers: must be less than or equal to 3"),
        ('"meta"', '"starts_at": 5, "meta"', "starts_at: must be a date and time"),
        ('"meta"', '"energy": {"lift_growth_per_t": 1}, "meta"', "check lift_growth_per_t"),
        ("[1, null]", "[" * 100 + "]" * 100, "nested deeper"),
        ("[1, null]", "[" * 100_000, "nested deeper"),
        ("[1, null]}}", "[1", "seems truncated"),
        ("instance/1", "instance/2", "format: must be 'coilyard-instance/1'"),
        ('"format": "coilyard-instance/1",', "", "'format' is missing"),
    ],
    ids=lambda text: text[:24],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message) as caught:
        load_text(tmp_path, GOOD.replace(old, new))
    assert "yard.json" in str(caught.value)


def test_one_broken_value_is_one_fault(tmp_path):
    with pytest.raises(InputError) as caught:
        load_text(tmp_path, GOOD.replace('"store"', '"stor"'))
    assert len(caught.value.faults) == 1


def test_all_faults_come_at_once(tmp_path):
    text = (
        GOOD.replace("21.5", "-1")
        .replace('"position": 3', '"position": 2')
        .replace('"rows": 2', '"rows": 2, "rows": 2')
    )
    with pytest.raises(InputError) as caught:
        load_text(tmp_path, text.replace('"kind": "store"', '"kind": "retrieve"'))
    assert len(caught.value.faults) == 4
    assert pickle.loads(pickle.dumps(caught.value)).faults == caught.value.faults


JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["row", "id", "x"]), inner),
    max_leaves=3,
)


@given(data=st.data(), value=JSON_VALUES)
def test_any_value_anywhere_is_read_or_refused_cleanly(tmp_path_factory, data, value):
    document = node = as_document(sample("tiny-1"))
    while True:
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not (isinstance(node[key], dict | list) and node[key] and data.draw(st.booleans())):
            break
        node = node[key]
    node[key] = value
    try:
        outcome = load_text(tmp_path_factory.mktemp("any"), json.dumps(document))
    except InputError as error:
        outcome = error.faults[0]
    assert isinstance(outcome, Instance | str)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings_are_ordinary(tmp_path, encoding):
    assert load_text(tmp_path, GOOD, encoding) == load_text(tmp_path, GOOD)


def test_missing_file_and_misspelt_name(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        coilyard.load(tmp_path / "gone.json")
    with pytest.raises(InputError, match="did you mean 'case-50-20-1'"):
        coilyard.load("case_50-20-1")


@given(seed=st.integers(0, 10**6))
def test_round_trip(tmp_path_factory, seed):
    instance = crowded_yard(seed).replace(meta={"kept": [None, {"x": None}], "none": None})
    path = tmp_path_factory.mktemp("trip") / "x.json"
    coilyard.save(instance, path)
    assert coilyard.load(path) == instance


def test_values_are_immutable_and_hashable():
    instance = sample("tiny-1")
    with pytest.raises(ValueError, match="frozen"):
        instance.coils[0].weight_t = 1
    with pytest.raises(ValueError, match="unknown coil"):
        instance.replace(coils=())
    assert len({instance, sample("tiny-1")}) == 1


def test_a_foreign_plan_keeps_its_keys_but_not_a_misspelt_one(tmp_path):
    entry = {"coil": "N", "kind": "store", "from": {"row": 0, "position": 3}, "to": {"row": 1, "position": 1}}
    (path := tmp_path / "plan.json").write_text(
        json.dumps({"format": "coilyard-plan/1", "nodes": 7, "moves": [entry]})
    )
    assert as_document(coilyard.load_plan(path))["nodes"] == 7
    path.write_text(json.dumps({"format": "coilyard-plan/1", "moves": [entry | {"start": 4}]}))
    with pytest.raises(InputError, match=r"move 1 \(coil 'N'\): unknown key 'start'; did you mean 'start_s'"):
        coilyard.load_plan(path)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_older_file(tmp_path, monkeypatch, failure):
    def fail(_):
        raise failure

    (path := tmp_path / "yard.json").write_text("older")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        coilyard.save(sample("tiny-1"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["older"]


@pytest.mark.parametrize(("model", "name"), [(Instance, "instance"), (Plan, "plan")])
def test_published_schemas_match_the_code(model, name):
    assert json.loads((ROOT / "docs" / f"{name}.schema.json").read_text()) == json_schema(model)


def test_schemas_accept_real_files_and_refuse_wrong_ones():
    instances = jsonschema.Draft202012Validator(json_schema(Instance))
    for name in VALUES.keys() - {"large"}:  # It has no key of its own, and would take seconds.
        instances.validate(json.loads((SAMPLES / f"{name}.json").read_text()))
    for old, new in [("weight_t", "weight"), ("21.5", "-1"), ('"rows": 2', '"rows": 0')]:
        assert not instances.is_valid(json.loads(GOOD.replace(old, new)))
    jsonschema.validate(as_document(coilyard.solve(sample("tiny-2"), "ibh").plan), json_schema(Plan))
