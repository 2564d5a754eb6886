import copy
import pickle
import random

import pytest
from pytest import approx

from coilyard import InputError, Move, Place, Plan, Simulation, validate
from support import TINY, VALUES, move, plant_yard, sample, working_day_yard, yard_with


def depth_first(shift, best, seen):
    """The least energy below `best`, on nothing but the public interface."""
    if shift.energy_kwh >= best or shift.done:
        return min(best, shift.energy_kwh)
    if any(order.latest_s < shift.now_s - 0.001 for order in shift.open_orders):
        return best
    coils = [coil.id for coil in shift.instance.coils]
    reshuffled = sorted(each.coil for each in shift.plan().moves if each.kind == "reshuffle")
    state = (shift.crane, *map(shift.place_of, coils), *shift.open_orders, *reshuffled)
    if any(kwh <= shift.energy_kwh and at_s <= shift.now_s for kwh, at_s in seen.setdefault(state, [])):
        return best
    seen[state].append((shift.energy_kwh, shift.now_s))
    for each in sorted(shift.moves(), key=lambda each: each.energy_kwh):
        shift.apply(each)
        best = depth_first(shift, best, seen)
        shift.undo()
    return best


@pytest.mark.parametrize("name", TINY)
def test_a_depth_first_search_gives_the_known_values(name):
    best = depth_first(Simulation(sample(name)), float("inf"), {})
    assert best == approx(VALUES[name].get("energy_kwh", float("inf")), abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("drawn", [plant_yard, working_day_yard])
def test_the_moves_are_those_that_the_validator_allows(drawn, seed):
    instance, rng = drawn(seed), random.Random(seed)
    shift, yard = Simulation(instance), instance.yard
    while True:
        made, allowed = shift.plan().moves, set()
        for coil in instance.coils:
            for kind in ("store", "retrieve", "reshuffle"):
                for target in (*yard.places(), yard.output, *yard.gates.values()):
                    store = instance.orders_of("store").get(coil.id)
                    origin = shift.place_of(coil.id) or (instance.gate_of(store) if store else yard.input)
                    tried = Move(coil=coil.id, kind=kind, origin=origin, target=target)
                    verdict = validate(instance, Plan(moves=[*made, tried]))
                    if all(violation.move is None for violation in verdict.violations):
                        allowed.add(verdict.moves[-1])
        assert (
            set(shift.moves())
            == allowed
            == {each for coil in instance.coils for each in shift.moves(coil.id)}
        )
        if not allowed:
            break
        shift.apply(rng.choice(shift.moves()))
    verdict = validate(instance, plan := shift.plan())
    assert (verdict.valid, verdict.least_slack_s) == (shift.done, plan.least_slack_s)


STACK = yard_with(1, 5, {"A": (1, 1), "B": (1, 3), "TOP": (1, 2)}, [("retrieve", "A", 0, 900)])


def test_a_refused_move_names_its_rule_and_changes_nothing():
    shift = Simulation(STACK)
    before = shift.moves()
    with pytest.raises(InputError, match=r"\[covered\].*'TOP'"):
        shift.apply(move("retrieve", "A", (1, 1), (2, 3)))
    with pytest.raises(InputError, match="no move to undo"):
        shift.undo()
    with pytest.raises(InputError, match="no coil with the id 'X'"):
        shift.moves("X")
    assert (shift.moves(), shift.now_s, shift.covers("A"), shift.coil_at(Place(1, 2))) == (
        before,
        0,
        ["TOP"],
        "TOP",
    )


@pytest.mark.parametrize(
    "clone", [Simulation.copy, copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_copy_goes_its_own_way(clone):
    shift = Simulation(STACK)
    made = shift.apply(move("reshuffle", "TOP", (1, 2), (1, 5)))
    twin = clone(shift)
    twin.apply(twin.moves()[0])
    assert (twin.done, shift.done, shift.energy_kwh) == (True, False, made.energy_kwh)
    assert (shift.undo(), shift.place_of("TOP"), twin.place_of("TOP")) == (made, Place(1, 2), Place(1, 5))
