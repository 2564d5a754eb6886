"""Where each rule is decided. `ProblemData` is compiled from here, so solvers know no rule by its name.

The validator does not ask here: it judges on its own, from the instance.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from math import inf
from operator import attrgetter
from typing import Any, NamedTuple

from .coil import Coil
from .instance import Instance
from .order import Order
from .precedence import predecessors_first
from .values import MEASURE_TOLERANCE, TIME_TOLERANCE_S
from .yard import Place


class Limit(NamedTuple):
    """A coil may be set down where its `demand` is at most the `capacity` of the place, or of a coil below.

    So a limit is one number for each coil and each place, and no table of pairs. `lifted` gives the
    instance without it, by which a lack of plans is explained.
    """

    rule: str
    demand: Callable[[Coil], float]
    capacity: Callable[[Any], float]
    lifted: Callable[[], Instance]


def place_limits(instance: Instance) -> Iterator[Limit]:
    """The rules in force about where a coil may be set down."""
    yard, closed = instance.yard, set(instance.yard.closed)
    if closed:
        reopened = partial(instance.replace, yard=yard.replace(closed=()))
        yield Limit("yard.closed", lambda _: 1, lambda place: place not in closed, reopened)
    if any(coil.floor_only for coil in instance.coils):
        lifted = partial(_with_all_coils, instance, floor_only=False)
        yield Limit("floor_only", attrgetter("floor_only"), lambda place: yard.layer(place) == 1, lifted)


def stacking_limits(instance: Instance) -> Iterator[Limit]:
    """The rules in force about which coil may be set down on which."""
    if any(coil.no_cover for coil in instance.coils):
        lifted = partial(_with_all_coils, instance, no_cover=False)
        yield Limit("no_cover", lambda _: 1, lambda below: not below.no_cover, lifted)
    stacking = instance.rules.stacking
    for measure, excess in stacking.limits().items():
        lifted = partial(
            instance.replace, rules=instance.rules.replace(stacking=stacking.replace(**{measure: None}))
        )
        yield Limit(
            f"rules.stacking.{measure}", attrgetter(measure), partial(_bears, measure, excess), lifted
        )


def time_rules(instance: Instance) -> dict[str, Callable[[], Instance]]:
    """The rules in force about the working day, each with what gives the instance without it."""
    crane, rules = instance.crane, instance.rules
    without: dict[str, tuple[object, dict[str, object]]] = {
        "crane.breaks": (crane.breaks, {"crane": crane.replace(breaks=())}),
        "rules.margin_s": (rules.margin_s, {"rules": rules.replace(margin_s=0)}),
        "crane.allowance": (crane.allowance, {"crane": crane.replace(allowance=0)}),
    }
    return {rule: partial(instance.replace, **change) for rule, (is_set, change) in without.items() if is_set}


def _bears(measure: str, excess: float, below: Coil) -> float:
    return float(getattr(below, measure) + excess + MEASURE_TOLERANCE)


def _with_all_coils(instance: Instance, **fields: object) -> Instance:
    return instance.replace(coils=[coil.replace(**fields) for coil in instance.coils])


class Rulebook:
    """One instance's answers. Coils are named by their ids."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.physics = instance, instance.physics
        self.coils = {coil.id: coil for coil in instance.coils}
        self.orders = instance.orders_by_move()
        self.place_limits, self.stacking_limits = (
            list(place_limits(instance)),
            list(stacking_limits(instance)),
        )

    def broken(self, coil: str, place: Place, supports: list[str]) -> list[str]:
        """The rules against setting a coil down at a place, on these coils."""
        asked = [(limit, place) for limit in self.place_limits]
        asked_too = [(limit, self.coils[below]) for limit in self.stacking_limits for below in supports]
        return [
            limit.rule
            for limit, of in (*asked, *asked_too)
            if limit.demand(self.coils[coil]) > limit.capacity(of)
        ]

    def deadline_s(self, order: Order) -> float:
        return order.deadline_s(self.instance.rules.margin_s)

    def predecessor(self, order: Order) -> Order | None:
        """The order that must come before this one, besides its own coil's store."""
        return None if order.after is None else self.orders[order.after, order.kind]

    @cached_property
    def queued(self) -> list[tuple[Order, Order]]:
        """Each predecessor with its successor, from the head of each queue on."""
        predecessors = {
            order: [predecessor] if (predecessor := self.predecessor(order)) else []
            for order in self.instance.orders
        }
        return [
            (predecessor, order)
            for order in predecessors_first(predecessors)
            for predecessor in predecessors[order]
        ]

    @cached_property
    def windows_s(self) -> dict[tuple[str, str], tuple[float, float]]:
        """By coil and kind. Each is narrowed by its predecessor's opening and its successors' deadlines."""
        opens_s = {key: order.opens_s for key, order in self.orders.items()}
        closes_s = {key: self.deadline_s(order) for key, order in self.orders.items()}
        pairs = [((first.coil, first.kind), (second.coil, second.kind)) for first, second in self.queued]
        for first, second in pairs:
            opens_s[second] = max(opens_s[second], opens_s[first] - 2 * TIME_TOLERANCE_S)
        for first, second in reversed(pairs):
            closes_s[first] = min(closes_s[first], closes_s[second] + 2 * TIME_TOLERANCE_S)
        return {key: (opens_s[key], closes_s[key]) for key in self.orders}

    def least_empty_s(self, origin: Place | None, target: Place | None) -> float:
        """From one move's end to a later one's start. None is a place that is not known yet.

        By a travel table, a way over other moves may be quicker than the direct one.
        """
        if self.instance.travel:
            return min(self._hooks_s(None, None), self._least_entries["empty_s"])
        return self.physics.empty_s(origin, target) if origin and target else self._hooks_s(origin, target)

    def least_loaded_s(self, origin: Place | None, target: Place | None) -> float:
        if origin and target:
            return self.physics.loaded_s(origin, target)
        return min(self._hooks_s(origin, target) + self.physics.handling_s, self._least_entries["loaded_s"])

    def _hooks_s(self, *ends: Place | None) -> float:
        return sum(self.physics.hook_s(point or self.instance.yard.highest_place) for point in ends)

    @cached_property
    def _least_entries(self) -> dict[str, float]:
        tables = {name: getattr(self.instance.travel, name, None) or () for name in ("empty_s", "loaded_s")}
        return {
            name: self.physics.pace * min((x for row in table for x in row if x is not None), default=inf)
            for name, table in tables.items()
        }
