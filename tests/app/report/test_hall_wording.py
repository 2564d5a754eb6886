"""What the work list and the advice say in halls with layers and zones."""

import pytest

from coilyard import Block, Coil, Instance, Move, Order, Place, Plan, Yard, validate
from coilyard.report.cab_sheet import cab_sheet
from coilyard.validation.quick_checks import quick_conflict
from coilyard.wording import late_advice, work_list_rows


def hall_with_a_full_zone(zone, resident_leaves_s):
    """Return a hall in which D must go to a zone of one place to free A, while R lies there."""
    yard = Yard(rows=2, positions=3, zones={zone: [Block(first_row=2, last_position=1)]})
    coils = [
        Coil(id="A", weight_t=20, row=1, position=1),
        Coil(id="B", weight_t=20, row=1, position=3),
        Coil(id="D", weight_t=20, row=1, position=2, zone=zone),
        Coil(id="R", weight_t=20, row=2, position=1),
    ]
    orders = [Order(coil="A", kind="retrieve", latest_s=500)]
    if resident_leaves_s is not None:
        orders.append(Order(coil="R", kind="retrieve", earliest_s=resident_leaves_s))
    return Instance(yard=yard, coils=coils, orders=orders)


def advice_for(instance):
    conflict = quick_conflict(instance)
    assert conflict.cause == "no-place"
    return late_advice(instance, Plan(moves=[], status="infeasible", conflict=conflict))


@pytest.mark.parametrize("zone", ["cooling", "no place takes it"])
def test_allow_late_is_suggested_if_a_full_zone_gets_room_after_the_deadline(zone):
    instance = hall_with_a_full_zone(zone, resident_leaves_s=1000)
    moves = [
        Move(coil="R", kind="retrieve", target=instance.yard.output),
        Move(coil="D", kind="reshuffle", target=Place(2, 1)),
        Move(coil="A", kind="retrieve", target=instance.yard.output),
    ]
    assert validate(instance, Plan(moves=moves)).only_late
    (advice,) = advice_for(instance)
    assert "--allow-late" in advice


def test_allow_late_is_not_suggested_if_a_zone_stays_full():
    assert advice_for(hall_with_a_full_zone("cooling", resident_leaves_s=None)) == []


@pytest.mark.parametrize(
    ("layers", "target", "label"),
    [
        (1, Place(1, 2), "row 1 pos 2"),
        (2, Place(1, 2), "row 1 pos 2 top"),
        (2, Place(1, 6), "row 1 pos 6"),
        (2, Place(1, 3, 3), "row 1 pos 3 layer 3"),
        (3, Place(1, 2), "row 1 pos 2"),
        (3, Place(1, 3, 3), "01-03-3"),
    ],
)
def test_only_the_upper_one_of_two_layers_is_called_top(layers, target, label):
    yard = Yard(rows=1, positions=6, layers=layers)
    instance = Instance(yard=yard, coils=[Coil(id="N", weight_t=20)], orders=[Order(coil="N", kind="store")])
    verdict = validate(instance, Plan(moves=[Move(coil="N", kind="store", target=target)]))
    (row,) = work_list_rows(instance, verdict.moves)
    assert row[5] == label


@pytest.mark.parametrize(
    ("layers", "code", "has_note"), [(3, None, True), (3, "{row}-{slot}-{layer}", False), (2, None, False)]
)
def test_the_cab_sheet_explains_three_layers_unless_the_yard_has_codes(layers, code, has_note):
    instance = Instance(yard=Yard(rows=1, positions=5, layers=layers, place_code=code), coils=[], orders=[])
    assert ("01-03-3 means" in cab_sheet(instance, []).place_note) == has_note
