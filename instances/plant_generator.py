"""Adds the features beyond the paper's problem to a generated instance.

These are the plant rules, due times, targets and travel tables, which the arguments of `generate` ask for.
The functions here draw their random numbers whether or not a feature is asked for, so that switching one
feature on changes no other. The order of the draws must never change, or a seed would give another instance.
"""

import random
from dataclasses import replace
from itertools import pairwise
from math import pi
from typing import Annotated

from pydantic import Field, StrictBool

from .vocabulary.coil import Coil
from .vocabulary.errors import InputError
from .vocabulary.instance import Instance
from .vocabulary.limits import MAX_TRAVEL_POINTS
from .vocabulary.order import Order
from .vocabulary.place import Place
from .vocabulary.rules import Outlook, Rules, Stacking
from .vocabulary.values import WHOLE, Integer, Number, Value, omitted_if_default
from .vocabulary.yard import Yard

_Share = Annotated[Number, Field(ge=0, le=1)]

# An order with a target draws its priority from these, so one in three is urgent.
_PRIORITIES = (1, 1, 3)

# A target lies within this first share of its order's window.
_TARGET_WINDOW_SHARE = 0.5

# Widths are drawn from this range, in steps of the third figure.
_WIDTH_RANGE_MM = (900, 1800, 10)

# The diameter of the hole in a coil, and the density of steel. With the width they give the outer diameter.
_BORE_MM = 610
_STEEL_T_PER_MM3 = 7.85e-9

# The entries of travel tables are rounded to this many decimals.
_TRAVEL_DECIMALS = 3


class PlantRecipe(Value):
    """The checked arguments of `generate` that go beyond the paper's problem. `generate` describes them."""

    closed: _Share = omitted_if_default(0)
    floor_only: _Share = omitted_if_default(0)
    no_cover: _Share = omitted_if_default(0)
    stacking: Stacking = omitted_if_default(Stacking())
    gates: Annotated[Integer, Field(ge=0, le=100), WHOLE] = omitted_if_default(0)
    queue: StrictBool = omitted_if_default(False)
    open_windows: _Share = omitted_if_default(0)
    outlook: Annotated[Number, Field(ge=0, le=1e6)] = omitted_if_default(0)
    due_hours: Annotated[Number, Field(gt=0, le=1e5)] | None = omitted_if_default(None)
    targets: _Share = omitted_if_default(0)
    travel: _Share | None = omitted_if_default(None)


def stream(purpose: str, seed: int) -> random.Random:
    """Return a stream of random numbers. One seed gives an independent stream for each purpose."""
    return random.Random(f"{purpose}/{seed}")


def with_plant(instance: Instance, recipe: PlantRecipe, seed: int) -> Instance:
    """Return an instance with all the features of the recipe, except for the travel tables."""
    yard = instance.yard
    closed_count = round(recipe.closed * yard.place_count)
    closed = stream("closed", seed).sample(yard.places(), closed_count)

    gates = {}
    for number in range(1, recipe.gates + 1):
        name = f"gate{number}"
        gates[name] = _gate(yard, number, stream(name, seed))

    coil_rng = stream("coils", seed)
    coils = [_with_coil_features(coil, recipe, coil_rng) for coil in instance.coils]

    predecessors = {}  # In a queue: the coil that is stored before each other one.
    if recipe.queue:
        predecessors = {later: earlier for earlier, later in pairwise(instance.orders_of("store"))}

    target_rng = stream("targets", seed)
    order_rng = stream("windows", seed)
    orders = []
    for plain_order in instance.orders:
        # The target comes first, while the window still has both its edges.
        order = _with_target(plain_order, recipe, target_rng)
        orders.append(_with_order_features(order, recipe, list(gates), predecessors, order_rng))

    return instance.replace(
        yard=yard.replace(closed=sorted(closed), gates=gates),
        rules=Rules(stacking=recipe.stacking),
        outlook=Outlook(weight=recipe.outlook),
        coils=coils,
        orders=orders,
    )


def with_travel(instance: Instance, spread: float, rng: random.Random) -> Instance:
    """Return an instance with four travel tables, whose entries are off their formulas by up to `spread`.

    `spread` is a share. Such tables are not symmetric, and do not obey the triangle inequality.
    """
    points = list(dict.fromkeys([*instance.yard.places(), *instance.outside_points()]))
    if len(points) > MAX_TRAVEL_POINTS:
        raise InputError(
            "generate", f"travel: {len(points):,} points are over the limit of {MAX_TRAVEL_POINTS:,}"
        )

    # The allowance is added to a table's times when they are read, so the entries must not include it.
    physics = replace(instance.physics, crane=instance.crane.replace(allowance=0))
    formulas = {
        "empty_s": physics.empty_s,
        "loaded_s": physics.loaded_s,
        "empty_kwh": physics.empty_kwh,
        "loaded_kwh": physics.carry_kwh,
    }

    def disturbed(figure: float) -> float:
        return round(figure * rng.uniform(1 - spread, 1 + spread), _TRAVEL_DECIMALS)

    tables = {}
    for name, formula in formulas.items():
        tables[name] = [[disturbed(formula(origin, target)) for target in points] for origin in points]
    return instance.replace(travel={"points": points, **tables})


def _gate(yard: Yard, number: int, rng: random.Random) -> Place:
    """Draw a gate at one end of a random row. Gates take the two ends in turn, by their number."""
    position = 0 if number % 2 else yard.positions + 1
    return Place(rng.randint(1, yard.rows), position)


def _with_coil_features(coil: Coil, recipe: PlantRecipe, rng: random.Random) -> Coil:
    """Return a coil with its restrictions, its due time and its size, as far as the recipe asks for them."""
    width_mm = rng.randrange(*_WIDTH_RANGE_MM)
    changes: dict[str, object] = {}
    changes["floor_only"] = rng.random() < recipe.floor_only
    changes["no_cover"] = rng.random() < recipe.no_cover
    due_share = rng.random()

    if recipe.due_hours:
        changes["due_s"] = round(3600 * recipe.due_hours * due_share)
    if recipe.stacking.limits():
        changes["width_mm"] = width_mm
        changes["diameter_mm"] = _diameter_mm(coil.weight_t, width_mm)
    return coil.replace(**changes)


def _diameter_mm(weight_t: float, width_mm: float) -> float:
    """Return the outer diameter of a hollow steel cylinder of this weight and width, to 10 mm."""
    face_mm2 = weight_t / _STEEL_T_PER_MM3 / width_mm
    diameter_mm: float = (face_mm2 * 4 / pi + _BORE_MM**2) ** 0.5
    return round(diameter_mm, -1)


def _with_target(order: Order, recipe: PlantRecipe, rng: random.Random) -> Order:
    """Return an order with a target and a priority if it draws one, and else unchanged."""
    has_target = rng.random() < recipe.targets
    window_share = rng.uniform(0, _TARGET_WINDOW_SHARE)
    priority = rng.choice(_PRIORITIES)
    if not has_target:
        return order
    target_s = round(order.opens_s + window_share * (order.closes_s - order.opens_s))
    return order.replace(target_s=target_s, priority=priority)


def _with_order_features(
    order: Order, recipe: PlantRecipe, gates: list[str], predecessors: dict[str, str], rng: random.Random
) -> Order:
    """Return an order with a random gate, its predecessor in the queue, and perhaps an open window."""
    gate_choices = [None, *gates]  # None stands for the input or the output.
    # `rng.choice` would use up more or fewer random numbers, depending on the number of gates.
    gate = gate_choices[int(rng.random() * len(gate_choices))]

    changes: dict[str, object] = {"gate": gate}
    if order.kind == "store":
        changes["after"] = predecessors.get(order.coil)
    for edge in ("earliest_s", "latest_s"):
        if rng.random() < recipe.open_windows:
            changes[edge] = None
    return order.replace(**changes)
