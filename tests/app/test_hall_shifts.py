"""Replanning, start plans, users' methods and studies in halls of three layers, with zones and lanes."""

import pytest
from pytest import approx

import coilyard
from coilyard import InputError, Move, Place, Plan, Simulation, advance, solve
from coilyard.studies.stream import Stream
from coilyard.validation.carried_out import serving_moves

LANE = Place(3, 1)
DRAWN = coilyard.generate(rows=3, positions=10, layers=3, zones=2, stores=3, retrieves=3, fill=0.5, seed=33)
HALL = DRAWN.replace(yard=DRAWN.yard.replace(output=LANE))


def greedy(instance):
    """Serve the orders by their deadlines, and set each coil down as high as possible."""
    simulation = Simulation(instance)
    for order in sorted(instance.orders, key=lambda order: order.closes_s):
        for coil in [*simulation.covers(order.coil), order.coil]:
            kind = order.kind if coil == order.coil else "reshuffle"
            leaving = {simulation.place_of(each.coil) for each in simulation.open_orders}
            moves = [move for move in simulation.moves(coil) if move.kind == kind]
            harmless = [move for move in moves if leaving.isdisjoint(instance.yard.all_under(move.target))]
            simulation.apply(max(harmless, key=lambda move: instance.yard.layer(move.target)))
    return simulation.plan()


PLAN = greedy(HALL)


def test_the_plan_of_these_tests_uses_layer_3_and_the_lane():
    assert any(move.origin.layer == 3 and move.kind == "reshuffle" for move in PLAN.moves)
    assert {3, None} == {move.target.layer for move in PLAN.moves}
    assert HALL.yard.contains(LANE)


@pytest.mark.parametrize("count", range(1, len(PLAN.moves)))
def test_the_rest_of_a_plan_stays_valid_after_each_move(count):
    last = PLAN.moves[count - 1]
    left = advance(HALL, PLAN, last.end_s)
    simulation = Simulation(HALL)
    for move in PLAN.moves[:count]:
        simulation.apply(move)

    zones = {coil.id: coil.zone for coil in HALL.coils}
    assert all(coil.place == simulation.place_of(coil.id) for coil in left.instance.coils)
    assert all(coil.zone == zones[coil.id] for coil in left.instance.coils)
    assert (left.instance.crane.start, left.plan.status) == (last.target, "feasible")
    assert left.plan.energy_kwh == approx(PLAN.energy_kwh - simulation.energy_kwh)


def after_one_store(target, instance=HALL):
    store = Move(coil="N001", kind="store", target=target, done=True)
    return advance(instance, Plan(moves=[store]), 900).instance


def test_a_coil_that_was_set_down_outside_its_zone_is_taken_as_it_lies():
    coil = next(coil for coil in HALL.coils if coil.id == "N001")
    in_zone = HALL.yard.places_in(HALL.yard.zones[coil.zone])
    targets = [move.target for move in Simulation(HALL.replace(coils=without_zones())).moves("N001")]
    elsewhere = next(place for place in targets if place not in in_zone)
    assert after_one_store(elsewhere).stock()[elsewhere] == "N001"


def without_zones():
    return [coil.replace(zone=None) for coil in HALL.coils]


def test_a_coil_that_was_left_on_the_lane_gets_a_clear_error():
    with pytest.raises(InputError, match="move 1 leaves coil 'N001' on the output at row 3, position 1"):
        after_one_store(LANE)


def test_a_coil_may_have_left_by_the_lane_instead_of_its_own_gate_but_not_into_the_air():
    on_top = next(coil.id for coil in HALL.coils if coil.layer == 3)
    instance = DRAWN.replace(yard=DRAWN.yard.replace(gates={"lane": LANE}))
    by_lane = Plan(moves=[Move(coil=on_top, kind="retrieve", target=LANE, done=True)])
    assert advance(instance, by_lane, 100).instance.crane.start == LANE
    into_the_air = Plan(moves=[by_lane.moves[0].replace(target=Place(0, 1, 3))])
    with pytest.raises(InputError, match="ends at row 0, position 1, layer 3"):
        advance(instance, into_the_air, 100)


def test_a_start_plan_never_hands_a_solver_a_gate_as_a_place():
    (kept,) = serving_moves(HALL, [Move(coil="N001", kind="store", target=LANE)])
    assert kept.target == Place(3, 2)


def test_a_users_method_may_set_coils_down_on_layer_3():
    result = solve(HALL, greedy)
    assert (result.status, result.energy_kwh) == ("feasible", approx(PLAN.energy_kwh))


def test_later_shifts_keep_the_layers_and_the_zones():
    stream = Stream(HALL, shifts=20, seed=0, forecast=None)  # Some arrivals copy a coil from layer 3.
    following = stream.following(1, stream.first(), PLAN.moves)
    assert following.stock() == advance(HALL, PLAN, PLAN.moves[-1].end_s).instance.stock()
    assert any(coil.zone for coil in following.coils if not coil.place)
