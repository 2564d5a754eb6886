import json

import pytest

import coilyard
from coilyard import Move, Place, Plan
from coilyard.instances.files.storage import shipped_plan
from coilyard.report import plot_yard
from support import yard_with

INSTANCE = coilyard.load("plant30-1")  # It has gates and reshuffles.
WHOLE = shipped_plan(INSTANCE)
BARE = Plan(moves=[Move(coil=m.coil, kind=m.kind, target=m.target, start_s=m.start_s) for m in WHOLE.moves])


def ways(moves):
    return [(move.coil, move.origin, move.target) for move in moves]


def test_the_validator_and_a_simulation_fill_it_in():
    verdict, shift = coilyard.validate(INSTANCE, BARE), coilyard.Simulation(INSTANCE)
    assert verdict.valid and verdict.objective == pytest.approx(WHOLE.objective)
    assert ways(verdict.moves) == ways(map(shift.apply, BARE.moves)) == ways(WHOLE.moves)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_such_a_plan_can_be_saved(tmp_path, name):
    coilyard.save(BARE, path := tmp_path / name, INSTANCE)
    assert ways(coilyard.validate(INSTANCE, coilyard.load_plan(path, INSTANCE)).moves) == ways(WHOLE.moves)
    assert name != "plan.json" or "from" not in json.loads(path.read_text())["moves"][0]


@pytest.mark.parametrize(
    "text",
    ["kind,coil,to\nstore,N,1-3\nretrieve,A,output", "kind,coil,from,to\nstore,N,,1-3\nretrieve,A,,output"],
)
def test_a_work_list_may_leave_it_out(tmp_path, text):
    instance = yard_with(1, 3, {"A": (1, 1)}, [("store", "N", 0, 900), ("retrieve", "A", 0, 900)])
    (path := tmp_path / "plan.csv").write_text(text)
    assert [move.origin for move in coilyard.load_plan(path, instance).moves] == [Place(0, 2), Place(1, 1)]


def test_all_that_takes_a_plan_takes_it():
    late = Plan(moves=BARE.moves[:-1])
    for plan in (BARE, late):
        assert (
            coilyard.advance(INSTANCE, plan, 9000).instance
            == coilyard.advance(INSTANCE, WHOLE, 9000).instance
        )
    assert coilyard.solve(INSTANCE, lambda _: BARE).objective == pytest.approx(WHOLE.objective)
    started = coilyard.solve(INSTANCE, "search", start=BARE, threads=1, params={"iterations": 1})
    assert started.objective == pytest.approx(WHOLE.objective)
    assert plot_yard(INSTANCE, BARE, step=3).has_data()


@pytest.mark.parametrize(("coil", "rule"), [("N", "not-in-yard"), ("X", "unknown-coil")])
def test_where_the_yard_does_not_tell_it_the_fault_is_named(coil, rule):
    instance = yard_with(1, 3, {}, [("store", "N", 0, 900), ("retrieve", "N", 0, 900)])
    move = Move(coil=coil, kind="retrieve", target=instance.yard.output)
    assert coilyard.validate(instance, Plan(moves=[move])).violations[0].rule == rule
    with pytest.raises(coilyard.InputError, match=rule):
        coilyard.Simulation(instance).apply(move)
