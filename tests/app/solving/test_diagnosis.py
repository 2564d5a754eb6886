"""Why there is no plan."""

import pytest

import coilyard
from coilyard import Order, Rules, solve
from coilyard.instances.files.changes import changed
from coilyard.solving.engine.diagnosis import diagnose
from coilyard.validation import quick_conflict
from coilyard.wording import conflict_lines
from exhaustive import least_objective
from support import crowded_yard, sample, yard_with

STACK = {"A": (1, 1), "B": (1, 3), "TOP": (1, 2)}
FLOOR = {"A": (1, 1), "B": (1, 3), "C": (1, 5)}


def explained(instance):
    conflicts = [quick_conflict(instance)]
    diagnose(conflicts.append, instance, conflicts[0], 600, True)
    return conflicts[-1]


def widened(instance, cure):
    return instance.replace(
        orders=[cure.widened() if order == cure.order else order for order in instance.orders]
    )


@pytest.mark.parametrize(
    ("instance", "cause", "coils"),
    [
        (yard_with(1, 5, FLOOR, [("retrieve", "A", 0, 50), ("retrieve", "B", 0, 900)]), "windows", {"A"}),
        (
            yard_with(
                1,
                5,
                FLOOR,
                [("retrieve", "A", 500, 510), ("retrieve", "B", 490, 520), ("retrieve", "C", 0, 2000)],
            ),
            "windows",
            {"A", "B"},
        ),
        (
            yard_with(1, 5, FLOOR, [("retrieve", coil, 500, 650) for coil in FLOOR]),
            "windows",
            {"A", "B", "C"},
        ),
        (yard_with(1, 5, {}, [("store", "N", 500, 600), ("retrieve", "N", 0, 550)]), "windows", {"N"}),
        (yard_with(1, 5, STACK, [("retrieve", "A", 0, 150)]), "blocked", {"A"}),
        (yard_with(1, 3, STACK, [("store", "N", 0, 150), ("retrieve", "TOP", 700, 900)]), "full-yard", {"N"}),
    ],
)
def test_quick_checks_name_the_orders_and_the_least_cure(instance, cause, coils):
    assert quick_conflict(instance) is not None
    conflict = explained(instance)
    assert (conflict.cause, {order.coil for order in conflict.orders}) == (cause, coils)
    assert least_objective(widened(instance, conflict.cure)) is not None
    assert (
        least_objective(widened(instance, conflict.cure.replace(widen_s=conflict.cure.widen_s - 1))) is None
    )


def test_no_cure_is_offered_where_no_window_helps():
    pinned = yard_with(1, 5, STACK, [("retrieve", "A", 0, 9000)], rules=Rules(max_reshuffles_per_coil=0))
    no_room = yard_with(1, 3, STACK, [("retrieve", "A", 0, 9000)])
    for instance, words in ((pinned, "allow no reshuffle"), (no_room, "no room")):
        conflict = explained(instance)
        assert (conflict.cause, conflict.cure, conflict.orders) == ("blocked", None, instance.orders)
        assert words in conflict.message


def test_what_only_a_model_can_prove():
    instance = sample("tiny-12")
    assert quick_conflict(instance) is None
    conflict = explained(instance)
    assert (conflict.cause, conflict.cure) == ("blocked", None)
    assert {order.coil for order in conflict.orders} == {"C0001", "C0002", "C0003"}
    opened = [order.replace(earliest_s=0, latest_s=10**5) for order in conflict.orders]
    stock = [coil for coil in instance.coils if coil.place]
    assert least_objective(instance.replace(coils=stock, orders=opened)) is None


def test_explanations_of_random_yards_are_true():
    hopeless = [
        instance for instance in map(crowded_yard, range(300, 340)) if least_objective(instance) is None
    ]
    assert len(hopeless) > 5
    for instance in hopeless:
        conflict = explained(instance)
        assert conflict.orders
        if conflict.cause == "windows":
            opened = [
                o if o in conflict.orders else o.replace(earliest_s=0, latest_s=10**5)
                for o in instance.orders
            ]
            assert least_objective(instance.replace(orders=opened)) is None
        if conflict.cure:
            assert least_objective(widened(instance, conflict.cure)) is not None


def test_solve_explains_a_clash_in_a_full_size_yard():
    instance = coilyard.load("case-50-20-1")
    clash = [Order(coil=coil, kind="retrieve", earliest_s=9000, latest_s=9030) for coil in ("C0100", "C0101")]
    result = solve(instance.replace(orders=[*instance.orders, *clash]))
    assert (result.status, result.energy_kwh, result.lower_bound_kwh) == ("infeasible", None, None)
    assert set(result.plan.conflict.orders) == set(clash)


EARLY = yard_with(1, 5, FLOOR, [("retrieve", "A", 0, 140), ("retrieve", "B", 600, 700)])


@pytest.mark.parametrize(
    ("changes", "rules", "words"),
    [
        ({"crane.breaks": "580-680"}, ("crane.breaks",), "a break: 0:09:40 to 0:11:20"),
        ({"crane.breaks": "150-700"}, ("crane.breaks",), "a break: 0:02:30 to 0:11:40"),
        ({"rules.margin_s": 60}, ("rules.margin_s",), "each deadline counts as 60 s earlier"),
        ({"crane.allowance": 0.5}, ("crane.allowance",), "a plan without crane.allowance"),
        ({"rules.margin_s": 60, "crane.breaks": "580-680"}, ("crane.breaks", "rules.margin_s"), "margin"),
    ],
)
def test_the_answer_names_the_break_the_margin_or_the_allowance(changes, rules, words):
    instance = changed(EARLY, changes)
    conflict = explained(instance)
    assert (conflict.cause, conflict.rules) == ("windows", rules)
    assert words in " ".join(conflict_lines(instance, conflict))
    assert len(rules) > 1 or least_objective(widened(instance, conflict.cure)) is not None


def test_a_break_that_is_not_the_cause_is_not_blamed():
    instance = changed(yard_with(1, 5, FLOOR, [("retrieve", "A", 0, 50)]), {"crane.breaks": "900-1000"})
    assert "break" not in " ".join(conflict_lines(instance, explained(instance)))
