import pytest
from pytest import approx

from coilyard import Coil, Instance, Order, Place, Rules, Yard, validate
from support import move, plan_of, yard_with

IN, OUT = (0, 3), (3, 3)
STOCK = {"A": (1, 1), "B": (1, 3), "TOP": (1, 2), "D": (2, 1), "E": (2, 3), "IDLE": (2, 2)}
INSTANCE = yard_with(2, 5, STOCK, [("store", "N", 100, 900), ("retrieve", "A", 600, 1800)])
STORE = move("store", "N", IN, (1, 5))
CLEAR = move("reshuffle", "TOP", (1, 2), (2, 5))
RETRIEVE = move("retrieve", "A", (1, 1), OUT)


def test_times_and_energy_of_the_documented_example():
    instance = Instance(
        yard=Yard(rows=2, positions=5),
        coils=[Coil(id="A", weight_t=21.5, row=1, position=3), Coil(id="N", weight_t=14)],
        orders=[
            Order(coil="N", kind="store", earliest_s=0, latest_s=900),
            Order(coil="A", kind="retrieve", earliest_s=600, latest_s=1800),
        ],
    )
    verdict = validate(instance, plan_of(move("store", "N", IN, (1, 1)), move("retrieve", "A", (1, 3), OUT)))
    figures = [x for m in verdict.moves for x in (m.start_s, m.end_s, m.energy_kwh)]
    assert figures == approx([40, 116.9208, 1.1527, 522.3605, 600, 1.6438], abs=1e-4)
    assert verdict.valid
    assert verdict.energy_kwh == approx(2.7966, abs=1e-4)
    split = verdict.split
    assert split.empty_kwh == approx(0.1349 + 0.0014 * 1.6)
    assert split.portal_kwh == approx(2 * 0.5033 + 0.0041 * 6.6)
    assert split.portal_kwh + split.trolley_kwh + split.lift_kwh + split.lower_kwh == approx(
        verdict.energy_kwh
    )


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ([STORE, CLEAR, RETRIEVE], []),
        ([STORE, RETRIEVE], [(2, "covered")]),
        ([STORE, CLEAR], [(None, "order-missing")]),
        ([STORE, CLEAR, RETRIEVE, RETRIEVE], [(4, "no-open-order"), (4, "not-in-yard")]),
        ([STORE, CLEAR, RETRIEVE, move("retrieve", "X", (1, 1), OUT)], [(4, "unknown-coil")]),
        ([STORE, CLEAR, RETRIEVE, move("retrieve", "B", (1, 3), OUT)], [(4, "no-open-order")]),
        ([move("store", "N", (0, 1), (1, 5)), CLEAR, RETRIEVE], [(1, "wrong-origin")]),
        ([STORE, CLEAR, move("retrieve", "A", (1, 3), OUT)], [(3, "wrong-origin")]),
        ([STORE, CLEAR, move("retrieve", "A", (1, 1), IN)], [(3, "wrong-target")]),
        ([move("store", "N", IN, (1, 7)), CLEAR, RETRIEVE], [(1, "outside-yard")]),
        ([move("store", "N", IN, (1, 3)), CLEAR, RETRIEVE], [(1, "place-occupied")]),
        ([move("store", "N", IN, (1, 4)), CLEAR, RETRIEVE], [(1, "no-support")]),
        ([STORE, CLEAR, RETRIEVE, move("reshuffle", "IDLE", (2, 2), (1, 1))], [(4, "reshuffle-needless")]),
        ([STORE, CLEAR, RETRIEVE, move("reshuffle", "B", (1, 3), (1, 1))], [(4, "reshuffle-needless")]),
        (
            [STORE, move("reshuffle", "TOP", (1, 2), (1, 2)), CLEAR, RETRIEVE],
            [(2, "reshuffle-in-place"), (3, "reshuffle-limit")],
        ),
        ([STORE.replace(start_s=50), CLEAR, RETRIEVE], [(1, "window-early")]),
        ([STORE.replace(start_s=901), CLEAR, RETRIEVE], [(1, "window-late")]),
        ([STORE.replace(start_s=900.001), CLEAR, RETRIEVE], []),
        ([STORE, CLEAR, RETRIEVE.replace(start_s=1790)], [(3, "window-late")]),
        ([STORE, CLEAR.replace(start_s=180), RETRIEVE], [(2, "crane-busy")]),
        ([STORE.replace(end_s=101), CLEAR, RETRIEVE], [(1, "stated-time")]),
        ([STORE.replace(energy_kwh=0.1), CLEAR, RETRIEVE], [(1, "stated-energy")]),
    ],
)
def test_each_rule(moves, expected):
    assert [(v.move, v.rule) for v in validate(INSTANCE, plan_of(*moves)).violations] == expected


def test_a_violation_says_where_and_by_how_much():
    (late,) = validate(INSTANCE, plan_of(STORE.replace(start_s=912.5), CLEAR, RETRIEVE)).violations
    assert (late.coil, late.place, late.amount) == ("N", Place(*IN), 12.5)
    assert "12.500 s after" in late.message


def test_stated_totals_are_checked():
    plan = plan_of(STORE, CLEAR, RETRIEVE, energy_kwh=1.0, lower_bound_kwh=99.0)
    assert [v.rule for v in validate(INSTANCE, plan).violations] == ["stated-energy", "stated-bound"]


def test_no_reshuffles_allowed():
    strict = INSTANCE.replace(rules=Rules(max_reshuffles_per_coil=0))
    assert [v.rule for v in validate(strict, plan_of(STORE, CLEAR, RETRIEVE)).violations] == [
        "reshuffle-limit"
    ]


def test_nothing_goes_straight_from_input_to_output():
    instance = yard_with(2, 5, {}, [("store", "N", 0, 900), ("retrieve", "N", 0, 900)])
    rules = {v.rule for v in validate(instance, plan_of(move("retrieve", "N", IN, OUT))).violations}
    assert rules == {"not-in-yard", "order-missing"}


def test_the_tolerance_does_not_add_up():
    timed = validate(INSTANCE, plan_of(CLEAR, STORE)).moves
    hasty = [m.untimed().replace(start_s=m.start_s - 0.0008 * n) for n, m in enumerate(timed, 1)]
    assert [(v.move, v.rule) for v in validate(INSTANCE, plan_of(*hasty, RETRIEVE)).violations] == [
        (2, "crane-busy")
    ]
