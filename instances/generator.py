"""Seeded instances in the manner of the paper's case study."""

import random
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .files.changes import Objective, changed, with_objective
from .plant_generator import PlantRecipe, stream, with_plant, with_travel
from .vocabulary.coil import Coil
from .vocabulary.errors import InputError, checked
from .vocabulary.instance import Instance
from .vocabulary.limits import MAX_ORDERS
from .vocabulary.order import Order
from .vocabulary.rules import Stacking
from .vocabulary.summary import counted
from .vocabulary.values import WHOLE, Integer, Number
from .vocabulary.yard import Place, Yard

Filling = Literal["floor-first", "random"]
Count = Annotated[Integer, Field(ge=0, le=MAX_ORDERS), WHOLE]

_WEIGHT_RANGE_T = (10, 35)
_SECONDS_PER_ORDER = 960  # The paper's pace: 30 orders in 8 hours.
_ARRIVE_AND_LEAVE_SHARE = 2 / 15


class _Recipe(PlantRecipe):
    stores: Count
    retrieves: Count
    fill: Annotated[Number, Field(ge=0, le=1)]
    window_min: Annotated[Number, Field(ge=0, le=1e6)]
    hours: Annotated[Number, Field(gt=0, le=1e5)] | None
    arrive_and_leave: Count | None
    filling: Filling
    seed: Integer
    placement_seed: Integer | None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.stores + self.retrieves > MAX_ORDERS:
            raise ValueError(f"stores and retrieves are together more than the limit of {MAX_ORDERS:,}")
        if (self.arrive_and_leave or 0) > min(self.stores, self.retrieves):
            raise ValueError("arrive_and_leave can be at most the number of stores and of retrieves")
        return self


def generate(
    *,
    rows: int = 19,
    positions: int = 27,
    stores: int = 15,
    retrieves: int = 15,
    fill: float = 0.5,
    window_min: float = 20,
    seed: int = 0,
    hours: float | None = None,
    arrive_and_leave: int | None = None,
    filling: Filling = "floor-first",
    placement_seed: int | None = None,
    closed: float = 0,
    floor_only: float = 0,
    no_cover: float = 0,
    stacking: Stacking | Mapping[str, object] = Stacking(),  # noqa: B008  # It is immutable.
    gates: int = 0,
    queue: bool = False,
    open_windows: float = 0,
    outlook: float = 0,
    due_hours: float | None = None,
    minimize: Objective = None,
    targets: float = 0,
    travel: float | None = None,
    with_: Mapping[str, object] | None = None,
) -> Instance:
    """Draws an instance in the manner of the paper's case study.

    Parameters
    ----------
    rows, positions : int
        The size of the yard.
    stores, retrieves : int
        How many orders of each kind.
    fill : float
        The share of the places that are taken.
    window_min : float
        The minutes of a retrieval's window.
    seed : int
        Draws weights and orders, which stay the same whatever the fill, window or placement.
    hours : float, optional
        The horizon. By default, 30 orders take 8 hours.
    arrive_and_leave : int, optional
        How many coils do both. By default 2 in 15.
    filling : {"floor-first", "random"}
        Whether layer 2 fills only after the floor.
    placement_seed : int, optional
        Draws where the stock lies. By default it is `seed`.
    closed, floor_only, no_cover, open_windows : float
        Shares of the places, of the coils, and of the windows' edges.
    stacking : Stacking or dict
        The limits. Coils get the sizes that they need.
    gates : int
        Adds so many.
    queue : bool
        Makes the stores keep their order.
    outlook : float
        Its weight.
    due_hours : float, optional
        The span over which due times are drawn.
    minimize : str, dict or Minimize, optional
        The objective, such as "makespan".
    targets : float
        The share of orders with a `target_s`.
    travel : float, optional
        Adds all four tables. Each entry is off its formula by up to that share.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.

    Returns
    -------
    Instance
        It is well formed, but a crowded one may have no plan.
    """
    recipe = checked(
        _Recipe, {name: value for name, value in locals().items() if name in _Recipe.model_fields}, "generate"
    )
    yard = checked(Yard, {"rows": rows, "positions": positions}, "generate")
    seed = recipe.seed
    layout = stream("places", seed if recipe.placement_seed is None else recipe.placement_seed)
    places = _stock_places(yard, round(recipe.fill * yard.place_count), recipe.filling, layout)
    stock_weights, arrival_weights = stream("stock", seed), stream("arrivals", seed)
    stock = [
        Coil(id=f"C{number:04}", weight_t=_weight_t(stock_weights), row=place.row, position=place.position)
        for number, place in enumerate(places, 1)
    ]
    arrivals = [
        Coil(id=f"N{number:03}", weight_t=_weight_t(arrival_weights))
        for number in range(1, recipe.stores + 1)
    ]
    instance = Instance(
        name=f"generated-{yard.rows}x{yard.positions}-{seed}",
        yard=yard,
        coils=(*stock, *arrivals),
        orders=_orders(recipe, stock, arrivals, stream("orders", seed)),
        meta={"generated": recipe.model_dump(exclude_none=True)},
    )
    instance = changed(with_plant(instance, recipe, seed), with_objective(with_, minimize))
    return instance if recipe.travel is None else with_travel(instance, recipe.travel, stream("travel", seed))


def _weight_t(rng: random.Random) -> float:
    return round(rng.uniform(*_WEIGHT_RANGE_T), 1)


def _stock_places(yard: Yard, count: int, filling: Filling, rng: random.Random) -> list[Place]:
    free = [place for place in yard.places() if yard.layer(place) == 1]
    held_back: list[Place] = []
    taken: set[Place] = set()
    while len(taken) < count:
        if not free:
            free, held_back = held_back, []
        index = rng.randrange(len(free))
        free[index], free[-1] = free[-1], free[index]
        taken.add(place := free.pop())
        supported = [upper for upper in yard.over(place) if taken.issuperset(yard.under(upper))]
        (free if filling == "random" else held_back).extend(supported)
    # The first coils are the outgoing ones, and must be as likely on top as any other.
    return rng.sample(sorted(taken), count)


def _orders(
    recipe: _Recipe, stock: list[Coil], arrivals: list[Coil], rng: random.Random
) -> tuple[Order, ...]:
    """Arrivals and deadlines, each jittered within its share of the horizon."""
    stores, retrieves = recipe.stores, recipe.retrieves
    horizon_s = round(3600 * recipe.hours) if recipe.hours else _SECONDS_PER_ORDER * (stores + retrieves)
    arrivals_s = [round((index + rng.uniform(0, 0.6)) * horizon_s / stores) for index in range(stores)]
    deadlines_s = [round((index + rng.uniform(0.4, 1)) * horizon_s / retrieves) for index in range(retrieves)]
    store_orders = [
        Order(coil=coil.id, kind="store", earliest_s=arrival_s, latest_s=next_arrival_s)
        for coil, arrival_s, next_arrival_s in zip(
            arrivals, arrivals_s, [*arrivals_s[1:], horizon_s], strict=False
        )
    ]
    passing = recipe.arrive_and_leave
    if passing is None:
        passing = round(_ARRIVE_AND_LEAVE_SHARE * min(stores, retrieves))
    leaver_at = _passing_coils(passing, store_orders, deadlines_s, rng)
    if retrieves - passing > len(stock):
        need = "1 retrieve needs" if retrieves == 1 else f"{retrieves} retrieves need"
        raise InputError("generate", f"{need} more than the {counted(len(stock), 'coil')} of this fill")
    outgoing = iter(stock)
    retrieve_orders = [
        Order(
            coil=leaver_at.get(index) or next(outgoing).id,
            kind="retrieve",
            earliest_s=max(0, deadline_s - round(60 * recipe.window_min)),
            latest_s=deadline_s,
        )
        for index, deadline_s in enumerate(deadlines_s)
    ]
    return (*store_orders, *retrieve_orders)


def _passing_coils(
    count: int, stores: list[Order], deadlines_s: list[int], rng: random.Random
) -> dict[int, str]:
    """Gives late deadlines, by index, to coils that arrive early enough to meet them."""
    late_half = range(min(len(deadlines_s) // 2, len(deadlines_s) - count), len(deadlines_s))
    waiting, leaver_at = list(stores), {}
    for index in sorted(rng.sample(late_half, count)):
        arrived = sum(store.closes_s < deadlines_s[index] for store in waiting)
        leaver_at[index] = waiting.pop(rng.randrange(max(arrived, 1))).coil
    return leaver_at
