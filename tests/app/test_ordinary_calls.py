"""Values as numpy and pandas hand them out, and a `sys.path` as notebooks leave it."""

import sys

import numpy as np
import pandas as pd
import pytest

import coilyard
from coilyard import Coil, Instance, Move, Order, Place, Yard, solve
from support import sample


def test_an_instance_from_pandas_tables(tmp_path):
    coils = pd.DataFrame(
        {"id": ["A", "N"], "weight_t": np.float32([21.3, 14]), "row": [1, None], "position": [3, None]}
    )
    window = np.array([0, 900])
    instance = Instance(
        yard=Yard(rows=np.int32(2), positions=np.uint8(5), input=Place(np.int64(0), np.int64(1))),
        coils=[Coil(**{name: coils[name].to_numpy()[n] for name in coils}) for n in coils.index],
        orders=[Order(coil=np.str_("N"), kind=np.str_("store"), earliest_s=window[0], latest_s=window[1])],
        meta={"window": window},
    )
    assert instance.coils == (Coil(id="A", weight_t=21.3, row=1, position=3), Coil(id="N", weight_t=14))
    coilyard.save(instance, path := tmp_path / "yard.json")
    assert coilyard.load(path) == instance
    store = Move(
        coil=np.str_("N"), kind="store", origin=Place(*window // 900), target=Place(*np.ones(2, int))
    )
    assert coilyard.validate(instance, coilyard.Plan(moves=[store])).valid
    with pytest.raises(ValueError, match="rows"):
        Yard(rows=np.True_, positions=5)


def test_options_from_numpy(tmp_path):
    instance = coilyard.generate(
        rows=np.int64(3), positions=np.int64(7), stores=3, retrieves=3, seed=np.int64(1)
    )
    assert instance == coilyard.generate(rows=3, positions=7, stores=3, retrieves=3, seed=1)
    options = {"time_limit": np.float32(60), "seed": np.int64(3), "threads": np.int8(1)}
    result = solve(instance, np.str_("search"), params={"iterations": np.int64(500)}, **options)
    assert (
        result.plan.moves
        == solve(instance, "search", params={"iterations": 500}, seed=3, threads=1).plan.moves
    )
    assert coilyard.advance(instance, result.plan, np.int64(10**5)).offset_s == 10**5


def test_a_path_object_in_sys_path(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "path", [tmp_path, *sys.path])
    assert solve(sample("tiny-1"), "cpsat", params={"warm_start": False}).status == "optimal"
