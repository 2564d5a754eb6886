"""Random yards with several cranes on one runway. All but `busy_hall` suit `exhaustive_cranes.py`."""

import random

import support
from coilyard import Coil, Instance, Order, Place, Rules, Runway, RunwayCrane, Yard, generate
from random_halls import random_coils

# The rows, positions and layers. The rows are many for so few places, as the cranes meet along the rows.
_SIZES = [(2, 3, 2), (3, 3, 2), (3, 3, 2), (4, 3, 2), (4, 3, 2), (5, 1, 2), (6, 1, 2), (2, 5, 3)]

# So many places are left empty at most. Each one multiplies the lists that the exhaustive search tries.
_MOST_EMPTY_FLOOR_PLACES = 3

# A crane's end belongs to the runway here.
_FEATURES = [feature for feature in support.FEATURES if feature is not support._end]


def runway_yard(seed, crane_count=None):
    """Return a tiny random yard with two cranes, or three for odd seeds, and up to three other features."""
    rng = random.Random(f"runway/{seed}")
    instance = _stocked_yard(rng, name=f"random-runway-{seed}")
    instance = instance.replace(runway=_runway(rng, instance, crane_count or 2 + seed % 2))
    for change in rng.sample(_FEATURES, seed // 2 % 4):
        instance = change(instance, rng)
    return instance


def to_and_fro_yard(seed):
    """Return a yard with three or four cranes, in which the outer ones push the inner ones up and down.

    Each coil leaves by a gate of its own. Most are too heavy for the inner cranes, and the windows take
    turns.
    """
    rng = random.Random(f"to and fro/{seed}")
    rows = rng.randint(5, 7)
    coils = []
    orders = []
    gates = {}
    for number, row in enumerate(rng.sample(range(1, rows + 1), 4)):
        name = f"C{number}"
        coils.append(Coil(id=name, weight_t=rng.choice([10, 30, 30]), row=row, position=1))
        gates[name] = Place(rng.randint(0, rows + 1), 0)
        opens_s = 150 * number
        latest_s = opens_s + rng.choice([200, 400, 900])
        orders.append(Order(coil=name, kind="retrieve", gate=name, earliest_s=opens_s, latest_s=latest_s))

    yard = Yard(rows=rows, positions=1, gates=gates)
    crane_count = rng.choice([3, 3, 4])
    starts = _points_a_gap_apart(rng, yard, crane_count, gap=1)
    ends = _points_a_gap_apart(rng, yard, crane_count, gap=1) if seed % 2 else [None] * crane_count
    cranes = [
        RunwayCrane(name=name, start=start, end=end, max_weight_t=20)
        for name, start, end in zip("ABCD", starts, ends, strict=False)
    ]
    # The lowest crane does not reach the highest rows, nor the highest crane the lowest.
    cranes[0] = cranes[0].replace(max_weight_t=None, last_row=rows)
    cranes[-1] = cranes[-1].replace(max_weight_t=None, first_row=2)

    instance = Instance(
        name=f"to-and-fro-{seed}",
        yard=yard,
        runway=Runway(distance_m=yard.row_pitch_m, cranes=cranes),
        minimize=rng.choice([{"energy": 1}, {"work_time": 1}, {"energy": 1, "makespan": 0.05}]),
        coils=coils,
        orders=orders,
    )
    return support._acceleration(instance, rng)


def busy_hall(seed, order_count=16):
    """Return a hall with two to four cranes, all costs of time, and many optional rules.

    Only a small one may get travel tables, as those of a large one take long to draw.
    """
    rng = random.Random(seed)
    instance = generate(
        rows=12,
        positions=7 * order_count // 16,
        layers=2 + seed % 2,
        stores=order_count // 2,
        retrieves=order_count // 2,
        fill=0.45,
        hours=order_count / 16,
        window_min=60,
        seed=seed,
        gates=4,
        queue=True,
        open_windows=0.8,
        targets=0.5,
        outlook=seed % 2,
        travel=0.9 if seed % 3 == 0 and order_count <= 16 else None,
        minimize={"energy": 1, "work_time": 0.01, "makespan": 0.02, "tardiness": 0.01},
        cranes=2 + seed % 3,
        crane_distance_m=4.4,
    )
    cranes = []
    for crane in instance.cranes:
        break_start_s = rng.randint(0, 1500)
        breaks = [{"start_s": break_start_s, "end_s": break_start_s + 200}]
        cranes.append(crane.replace(breaks=breaks, end=crane.start if seed % 4 < 2 else None))
    cranes[1] = cranes[1].replace(first_row=4, max_weight_t=28)
    return instance.replace(runway=instance.runway.replace(cranes=cranes))


def _stocked_yard(rng, name):
    """Return a yard without a runway. It has two to four orders, and gates along the rows."""
    rows, positions, layers = rng.choice(_SIZES)
    gates = {
        "side": Place(rng.randint(1, rows), 0),
        "door": Place(rng.randint(0, rows + 1), positions + 1),
    }
    yard = Yard(
        rows=rows, positions=positions, layers=layers, gates=gates, row_pitch_m=rng.choice([2.2, 2.2, 30])
    )

    floor = [place for place in yard.places() if yard.layer(place) == 1]
    occupied = rng.sample(floor, len(floor) - rng.randint(1, _MOST_EMPTY_FLOOR_PLACES))
    for place in sorted(set(yard.places()) - set(floor), key=lambda place: (yard.layer(place), place)):
        if set(yard.under(place)) <= set(occupied) and rng.random() < 0.5:
            occupied.append(place)
    stock, arrivals = random_coils(rng, occupied)
    coils = stock + arrivals
    leaving = rng.sample(coils, min(len(coils), rng.randint(2, 3) - len(arrivals) // 2))

    orders = []
    opens_s = {}
    for kind, group in (("store", arrivals), ("retrieve", leaving)):
        for coil in group:
            opens_s[coil.id] = opens_s.get(coil.id, 0) + rng.choice([0, 0, rng.randint(0, 300)])
            latest_s = opens_s[coil.id] + rng.choice([200, 300, 450, 600, 2000, 2000])
            gate = rng.choice([None, *gates])
            orders.append(
                Order(coil=coil.id, kind=kind, earliest_s=opens_s[coil.id], latest_s=latest_s, gate=gate)
            )

    return Instance(
        name=name,
        yard=yard,
        energy=support.random_energy(rng),
        rules=Rules(max_reshuffles_per_coil=rng.choice([1, 1, 1, 2])),
        minimize=rng.choice([{"energy": 1}, {"energy": 1}, {"makespan": 1}, {"energy": 1, "makespan": 0.02}]),
        coils=coils,
        orders=orders,
    )


def _runway(rng, instance, crane_count):
    """Return a runway whose cranes sometimes have ends, rows, load limits and breaks of their own."""
    yard = instance.yard
    gap = rng.choice([1, 1, 2, 2, 3])
    starts = _points_a_gap_apart(rng, yard, crane_count, gap)
    ends = _points_a_gap_apart(rng, yard, crane_count, gap) if rng.random() < 0.35 else [None] * crane_count

    cranes = []
    for name, start, end in zip("ABCDEFGH", starts, ends, strict=False):
        break_start_s = rng.randint(0, 300)
        limits = {
            "first_row": rng.randint(0, 2),
            "last_row": rng.randint(max(2, yard.rows - 1), yard.rows + 1),
            "max_weight_t": rng.choice([15, 25]),
            "breaks": [{"start_s": break_start_s, "end_s": break_start_s + rng.choice([0, 60, 300])}],
        }
        chosen_limits = {key: limit for key, limit in limits.items() if rng.random() < 0.2}
        cranes.append(RunwayCrane(name=name, start=start, end=end, **chosen_limits))
    return Runway(distance_m=(gap - rng.choice([0, 0.5])) * yard.row_pitch_m, cranes=cranes)


def _points_a_gap_apart(rng, yard, count, gap):
    """Return a point for each crane, from the lowest row up. The outer ones may lie beyond the grid."""
    row = rng.randint(-1, 1)
    points = []
    for _ in range(count):
        points.append(Place(row, rng.randint(1, yard.positions)))
        row += gap + rng.randint(0, max(1, yard.rows // count))
    return points
