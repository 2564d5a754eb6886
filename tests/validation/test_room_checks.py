"""The quick proofs that a hall has no plan, and what they tell the planner."""

import random

import pytest

import coilyard
from coilyard import Block, Coil, Instance, Order, Place, Rules, Yard
from coilyard.solving.engine.diagnosis import diagnose
from coilyard.validation import quick_conflict
from exhaustive import least_objective
from random_halls import hall_yard

ROW_2 = [Block(first_row=2, last_row=2)]
PILE = {"A": (1, 1), "B": (1, 3), "C": (1, 5), "D": (1, 2), "E": (1, 4), "F": (1, 3, 3)}


def hall(stock, arrivals, leaving=(), *, fields=None, rules=None, **yard):
    """Return a hall of 2 rows and 5 positions. `fields` has further fields of coils, by their ids."""
    fields = fields or {}
    coils = []
    for coil, at in {**stock, **dict.fromkeys(arrivals, ())}.items():
        place = dict(zip(("row", "position", "layer"), at, strict=False))
        coils.append(Coil(id=coil, weight_t=20, **place, **fields.get(coil, {})))
    orders = [Order(coil=coil, kind="store", latest_s=1000) for coil in arrivals]
    for coil, first_s, last_s in leaving:
        orders.append(Order(coil=coil, kind="retrieve", earliest_s=first_s, latest_s=last_s))
    yard = Yard(**{"rows": 2, "positions": 5, **yard})
    return Instance(yard=yard, coils=coils, orders=orders, rules=rules or Rules())


def hot(coils, **fields):
    return {coil: {"zone": "hot", **fields} for coil in coils}


def in_hot(stock, arrivals, leaving=(), blocks=ROW_2, **options):
    options.setdefault("fields", hot(arrivals))
    return hall(stock, arrivals, leaving, zones={"hot": blocks}, **options)


FULL_ROW_2 = {"P": (2, 1), "Q": (2, 3), "R": (2, 5), "S": (2, 2), "T": (2, 4)}
OVERLAPPING = {
    "left": [Block(first_row=2, last_position=3, last_layer=1)],
    "right": [Block(first_row=2, first_position=3, last_layer=1)],
}
SIDES = {"K": {"zone": "left"}, "L": {"zone": "left"}, "M": {"zone": "right"}, "N": {"zone": "right"}}


# Each case has a hall without a plan, a twin that differs in one thing and has a plan, and the explanation.
@pytest.mark.parametrize(
    ("instance", "twin", "words"),
    [
        (
            in_hot(FULL_ROW_2, "N", [("S", 1200, 2000)]),
            in_hot(FULL_ROW_2, "N", [("S", 800, 2000)]),
            "zone 'hot' is full: coil 'N' must be set down there by 1000 s, but there is no room",
        ),
        (
            in_hot(FULL_ROW_2, "N", [("N", 0, 2000)]),
            in_hot(FULL_ROW_2, "N", [("N", 0, 2000), ("S", 0, 2000)]),
            "zone 'hot' is full",
        ),
        (
            in_hot({"P": (2, 1)}, "KLM", fields=hot("KLM", floor_only=True)),
            in_hot({"P": (2, 1)}, "KLM"),
            "the floor of zone 'hot' is too small: there is no room for 1 of the 3 coils",
        ),
        (
            in_hot({}, "KLMN", fields=hot("KLMN", no_cover=True)),
            in_hot({}, "KLM", fields=hot("KLM", no_cover=True)),
            "zone 'hot' is too small: there is no room for 1 of the 4 coils "
            "that must be set down there to stay",
        ),
        (
            in_hot({"P": (2, 1), "Q": (2, 3), "S": (2, 2)}, "KLM", [("S", 1200, 2000)]),
            in_hot({"P": (2, 1), "Q": (2, 3), "S": (2, 2)}, "KLM", [("S", 0, 2000)]),
            "3 coils must be set down there by 1000 s, the last being 'M', but there is room for only 2",
        ),
        (in_hot({}, "KLM", input=Place(2, 3)), in_hot({}, "KLM", input=Place(2, 1)), "1 of the 3"),
        (in_hot({}, "KLM", closed=[Place(2, 3)]), in_hot({}, "KLM", closed=[Place(2, 1)]), "1 of the 3"),
        (
            in_hot({}, "N", blocks=[Block(first_layer=2)]),
            in_hot({"P": (2, 1)}, "MN", blocks=[Block(first_layer=2)], fields=hot("N")),
            "zone 'hot' is too small",
        ),
        (
            hall({}, "KLMN", zones=OVERLAPPING, fields=SIDES),
            hall({}, "KLM", zones=OVERLAPPING, fields=SIDES),
            "zones 'left' and 'right' are together too small",
        ),
        (
            in_hot(PILE, "", [("A", 0, 2000)], blocks=[Block(last_row=1)], fields=hot("F"), layers=3),
            in_hot(PILE, "", [("A", 0, 2000)], fields=hot("F"), layers=3),
            "zone 'hot' is full: there is no room for the coil 'F' "
            "that must be set down there to free coil 'A'",
        ),
        (
            hall({}, "KLM", rows=1, output=Place(1, 3)),
            hall({}, "KLM", rows=1, output=Place(1, 5)),
            "the yard is too small",
        ),
        (
            hall(PILE, "", [("B", 0, 300)], layers=3),
            hall(PILE, "", [("B", 0, 500)], layers=3),
            "coil 'B' cannot be freed from 'D', 'E' and 'F' in time",
        ),
        (
            hall(PILE, "", [("A", 0, 900), ("D", 0, 900)], layers=3, rules=Rules(max_reshuffles_per_coil=0)),
            hall(PILE, "", [(c, 0, 900) for c in "ADF"], layers=3, rules=Rules(max_reshuffles_per_coil=0)),
            "coil 'A' lies under coil 'F'",
        ),
    ],
)
def test_a_quick_check_says_what_is_wrong_and_passes_a_twin_with_a_plan(instance, twin, words):
    assert words in quick_conflict(instance).message
    assert least_objective(instance) is None
    assert quick_conflict(twin) is None
    assert least_objective(twin) is not None


def cramped_hall(seed):
    """Return a random hall in which most coils belong to one of three small zones."""
    instance = hall_yard(seed)
    yard = instance.yard
    rng = random.Random(f"cramped/{seed}")
    zones = {}
    for name in ("hot", "door", "far"):
        row = rng.randint(1, yard.rows)
        first = rng.randint(1, yard.positions)
        last = first + rng.randint(1, 5)
        zones[name] = [Block(first_row=row, last_row=row, first_position=first, last_position=last)]
    names = [None, *rng.choices(list(zones), k=3)]
    coils = [coil.replace(zone=rng.choice(names)) for coil in instance.coils]
    return instance.replace(yard=yard.replace(zones=zones), coils=coils)


@pytest.mark.parametrize("drawn", [hall_yard, cramped_hall])
def test_no_quick_check_refuses_a_hall_that_has_a_plan(drawn):
    refused = [instance for instance in map(drawn, range(60)) if quick_conflict(instance)]
    assert len(refused) > 5
    assert [instance.name for instance in refused if least_objective(instance) is not None] == []


def explained(instance):
    conflicts = [quick_conflict(instance)]
    diagnose(conflicts.append, instance, conflicts[0], 600, False)
    return conflicts[-1]


def test_the_diagnosis_names_a_zone_that_no_count_shows_to_be_too_small():
    # The zone has three places, but the light coil cannot carry either of the heavy ones.
    instance = in_hot({}, "KLM", blocks=[Block(first_row=2, last_position=3)])
    coils = [
        coil.replace(weight_t=weight_t) for coil, weight_t in zip(instance.coils, (20, 20, 9), strict=True)
    ]
    coils[2] = coils[2].replace(floor_only=True)
    instance = instance.replace(coils=coils, rules=Rules(stacking={"weight_t": 0}))
    assert quick_conflict(instance) is None
    conflict = explained(instance)
    assert (conflict.cause, "yard.zones.hot" in conflict.rules) == ("no-place", True)
    assert "zone 'hot' may be full or too small" in conflict.message


def test_the_cure_for_a_full_zone_is_a_retrieval_from_that_zone():
    stock = {**FULL_ROW_2, "A": (1, 1), "B": (1, 3)}
    instance = in_hot(stock, "N", [("A", 1100, 9000), ("B", 1100, 9000), ("S", 1200, 9000)])
    # The store cannot wait, as the coil must leave again.
    instance = instance.replace(orders=[*instance.orders, Order(coil="N", kind="retrieve", latest_s=1150)])
    cure = explained(instance).cure
    assert (cure.order.coil, cure.edge) == ("S", "earliest_s")


def test_a_zone_that_is_too_small_is_named_in_a_full_size_hall():
    instance = coilyard.generate(fill=0.7, seed=1)
    coils = [coil if coil.place else coil.replace(zone="cooling") for coil in instance.coils]
    zones = {"cooling": [Block(last_row=1)]}
    conflict = quick_conflict(instance.replace(yard=instance.yard.replace(zones=zones), coils=coils))
    assert conflict.message.startswith("zone 'cooling' is too small")
    assert (conflict.cause, conflict.rules) == ("no-place", ("yard.zones.cooling",))


def test_a_store_is_not_blamed_for_the_lack_of_a_support_that_arrives_too():
    # N must rest on A and S, which it can. Zone 'hot' has no room for K, L and M, as M bears neither.
    zones = {"top": [Block(last_row=1, first_layer=2)], "hot": [Block(first_row=2, last_position=3)]}
    fields = {"N": {"zone": "top"}, **hot("KL"), **hot("M", floor_only=True)}
    instance = hall({"A": (1, 1)}, "NKSLM", fields=fields, zones=zones, rules=Rules(stacking={"weight_t": 0}))
    coils = [coil.replace(weight_t=9) if coil.id == "M" else coil for coil in instance.coils]
    conflict = explained(instance.replace(coils=coils))
    assert {order.coil for order in conflict.orders} >= set("KLM")


def test_a_zone_is_called_too_far_away_only_if_the_windows_matter():
    far = in_hot({}, "KL", row_pitch_m=1000, input=Place(1, 0))
    assert explained(far).message.endswith("zone 'hot' may be full, too small or too far away")

    # The zone has three places for D, E and K, but E must lie on the floor, and can bear neither.
    stock = {"A": (1, 1), "B": (1, 3), "C": (1, 5), "D": (1, 2), "E": (1, 4)}
    blocks = [Block(first_row=2, last_position=3)]
    instance = in_hot(
        stock, "K", [("B", 0, 2000)], blocks=blocks, fields=hot("DK") | hot("E", floor_only=True)
    )
    coils = [coil.replace(weight_t=9) if coil.id == "E" else coil for coil in instance.coils]
    cramped = instance.replace(coils=coils, rules=Rules(stacking={"weight_t": 0}))
    assert quick_conflict(cramped) is None
    conflict = explained(cramped)
    assert conflict.cause == "blocked"
    assert conflict.message.endswith("zone 'hot' may be full or too small")
