"""`Simulation` and the validator in halls with one to three layers, zones and gates on the floor."""

import json
import random

import pytest
from pytest import approx

import coilyard
from coilyard import Coil, InputError, Instance, Move, Order, Outlook, Place, Plan, Simulation, Yard, validate
from exhaustive import Label, Search, State
from random_halls import hall_yard
from support import cli, sample

LANE = Place(2, 7)
# A pile of six in row 1: A, B and C on the floor, D and E on them, and F on top.
PILE = {"A": (1, 1), "B": (1, 3), "C": (1, 5), "D": (1, 2), "E": (1, 4), "F": (1, 3, 3)}
HALL = Instance(
    yard=Yard(rows=2, positions=7, layers=3, gates={"lane": LANE}, zones={"cool": [{"last_position": 3}]}),
    coils=[
        *(
            Coil(id=coil, weight_t=20, **dict(zip(("row", "position", "layer"), at, strict=False)))
            for coil, at in PILE.items()
        ),
        Coil(id="N", weight_t=20, zone="cool"),
    ],
    orders=[Order(coil="N", kind="store"), Order(coil="A", kind="retrieve", gate="lane")],
)


def bare(move):
    return move.coil, move.kind, move.origin, move.target


def accepted_by_the_validator(simulation):
    """Try every coil with every kind and target, and return the moves that break no rule."""
    instance = simulation.instance
    made = simulation.plan().moves
    movable = [*instance.movable_stock(), *instance.orders_of("store")]
    one_that_stays = [coil.id for coil in instance.coils if coil.id not in movable][-1:]
    gates = list(instance.yard.named_gates().values())
    accepted = set()
    for coil in (*movable, *one_that_stays):
        kind = "reshuffle" if simulation.place_of(coil) else "store"
        tries = [(kind, place) for place in instance.yard.places()] + [("retrieve", gate) for gate in gates]
        for kind, target in tries:
            verdict = validate(instance, Plan(moves=[*made, Move(coil=coil, kind=kind, target=target)]))
            if all(violation.move is None for violation in verdict.violations):
                accepted.add(bare(verdict.moves[-1]))
    return accepted


def check_a_random_walk(seed, with_validator):
    instance = hall_yard(seed)
    rng = random.Random(seed)
    simulation = Simulation(instance)
    search = Search(instance)
    state = State(instance.crane_start, frozenset(instance.stock().items()), frozenset(search.orders), ())
    label = Label(0.0, 0.0, 0.0)
    while not simulation.done:
        reached = {tuple(move): search.after(move, state, label) for move in search.allowed_moves(state)}
        in_time = {move for move, outcome in reached.items() if outcome}
        moves = simulation.moves()
        assert {bare(move) for move in moves} == in_time
        assert not with_validator or accepted_by_the_validator(simulation) == in_time
        if not moves:
            return
        state, label = reached[bare(simulation.apply(rng.choice(moves)))]

    plan = simulation.plan()
    assert validate(instance, plan).valid
    assert sum(move.cost for move in plan.moves) == approx(plan.objective)
    assert plan.objective == approx(label.cost, abs=0.01)


@pytest.mark.parametrize("seed", range(60))
def test_simulation_validator_and_exhaustive_search_allow_the_same_moves(seed):
    check_a_random_walk(seed, with_validator=seed < 10)


def test_the_covers_of_a_coil_are_all_that_bury_it_from_the_top_down():
    simulation = Simulation(HALL)
    assert [simulation.covers(coil) for coil in "ABDF"] == [["F", "D"], ["F", "D", "E"], ["F"], []]
    assert simulation.supports(Place(1, 3, 3)) == ["D", "E"]
    assert [simulation.coil_at(Place(1, 3, layer)) for layer in (1, 3)] == ["B", "F"]


@pytest.mark.parametrize(
    ("coil", "kind", "target", "rules"),
    [
        ("N", "store", Place(2, 5), ["outside-zone"]),
        ("F", "reshuffle", LANE, ["on-gate"]),
        ("D", "reshuffle", Place(2, 1), ["covered"]),
        ("F", "reshuffle", Place(1, 5, 3), ["no-support"]),
        ("F", "reshuffle", Place(1, 7, 3), ["outside-yard"]),
        ("F", "reshuffle", Place(1, 6, 1), ["outside-yard"]),
        ("F", "reshuffle", Place(2, 1), []),
    ],
)
def test_a_move_breaks_just_its_rule(coil, kind, target, rules):
    verdict = validate(HALL, Plan(moves=[Move(coil=coil, kind=kind, target=target)]))
    assert [violation.rule for violation in verdict.violations if violation.move] == rules


def test_a_coil_that_buries_no_outgoing_one_stays():
    simulation = Simulation(HALL)
    simulation.apply(Move(coil="F", kind="reshuffle", target=Place(2, 1)))
    with pytest.raises(InputError, match="reshuffle-needless"):
        simulation.apply(Move(coil="E", kind="reshuffle", target=Place(2, 3)))


def test_a_gate_at_an_even_position_may_state_that_it_is_on_the_floor():
    store = Move(coil="N", kind="store", origin=Place(0, 4, 1), target=Place(2, 1, 1))
    assert Simulation(HALL).apply(store).origin == HALL.yard.input
    assert [each.rule for each in validate(HALL, Plan(moves=[store])).violations] == ["order-missing"]


def test_the_outlook_does_not_charge_a_coil_that_leaves_by_a_gate_in_the_hall():
    instance = HALL.replace(outlook=Outlook(weight=1), orders=[HALL.orders[1]], coils=HALL.coils[:1])
    (retrieval,) = Simulation(instance).moves()
    assert retrieval.cost == approx(retrieval.energy_kwh)


def test_a_violations_place_has_a_layer_only_on_layer_3(tmp_path):
    moves = [
        Move(coil="F", kind="reshuffle", target=Place(1, 5, 3)),
        Move(coil="N", kind="store", target=Place(2, 5)),
    ]
    coilyard.save(HALL, tmp_path / "hall.json")
    coilyard.save(Plan(moves=moves), tmp_path / "plan.json", HALL)
    violations = json.loads(cli("validate", "hall.json", "plan.json", "--json", cwd=tmp_path).stdout)
    places = [violation["place"] for violation in violations["violations"] if violation["move"]]
    assert places == [{"row": 1, "position": 5, "layer": 3}, {"row": 2, "position": 5}]


def test_the_frames_have_layers_and_zones_only_where_they_are_needed():
    coils = HALL.to_frame("coils")
    assert (coils.layer[:6].tolist(), coils.zone[6]) == ([1, 1, 1, 2, 2, 3], "cool")
    assert list(coils)[:-2] == list(sample("tiny-1").to_frame("coils"))

    simulation = Simulation(HALL)
    simulation.apply(Move(coil="N", kind="store", target=Place(2, 1)))
    assert list(simulation.plan().to_frame())[-1] == "late_s"
    simulation.apply(Move(coil="F", kind="reshuffle", target=Place(2, 3)))
    simulation.apply(Move(coil="D", kind="reshuffle", target=Place(2, 2)))
    moves = simulation.plan().to_frame()
    assert (moves.from_layer.tolist(), moves.to_layer.tolist()) == ([1, 3, 2], [1, 1, 2])
