"""From an instance to `ProblemData`, and between their moves. Only here do kWh become costs."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from coilyard.instances import Instance, Move, Order, Physics, Place
from coilyard.instances.vocabulary.plan import MoveKind
from coilyard.instances.vocabulary.rulebook import Limit, Rulebook
from coilyard.instances.vocabulary.values import ENERGY_TOLERANCE_KWH

from .crane import Axis, CraneData, carry_cost
from .data import CoilData, CostScale, NumberedMove, OrderData, OutlookData, ProblemData
from .tables import NONE, Floats, Ints
from .yard import Limits, YardData

KINDS: tuple[MoveKind, ...] = ("store", "retrieve", "reshuffle")

_FINEST_TOLERANCE = 1e-15


class Numbering:
    """The numbers of an instance's coils and points. Gates at one spot are one point."""

    def __init__(self, instance: Instance) -> None:
        yard = self._yard = instance.yard
        self._ids = [coil.id for coil in instance.coils]
        self.coils = {coil: number for number, coil in enumerate(self._ids)}
        others = dict.fromkeys((yard.input, yard.output, *yard.gates.values(), instance.crane_start))
        self.outside = [point for point in others if not yard.contains(point)]
        self._numbers = {point: number for number, point in enumerate(self.outside, yard.place_count)}

    def point(self, place: Place) -> int:
        if self._yard.contains(place):
            return (place.row - 1) * self._yard.positions + place.position - 1
        return self._numbers[place]

    def place(self, point: int) -> Place:
        if point >= self._yard.place_count:
            return self.outside[point - self._yard.place_count]
        row, position = divmod(point, self._yard.positions)
        return Place(row + 1, position + 1)

    def numbered(self, moves: Iterable[Move]) -> tuple[NumberedMove, ...]:
        return tuple(
            NumberedMove(
                kind=KINDS.index(move.kind),
                coil=self.coils[move.coil],
                origin=self.point(move.origin),
                target=self.point(move.target),
                start_s=move.start_s,
                end_s=move.end_s,
            )
            for move in moves
        )

    def named(self, moves: Iterable[NumberedMove]) -> tuple[Move, ...]:
        return tuple(
            Move(
                coil=self._ids[move.coil],
                kind=KINDS[move.kind],
                origin=self.place(move.origin),
                target=self.place(move.target),
                start_s=move.start_s,
                end_s=move.end_s,
            )
            for move in moves
        )


def compile_problem(instance: Instance) -> ProblemData:
    """Its points and coils are numbered as by `Numbering`."""
    numbering, rulebook = Numbering(instance), Rulebook(instance)
    coils = _coils(instance, numbering)
    yard = _yard(instance, numbering, coils.home)
    crane = _crane(instance, numbering, yard)
    orders = {order: _order(order, rulebook, numbering) for order in instance.orders}
    movers = (*instance.movable_stock(), *instance.orders_of("store"))
    return ProblemData(
        yard=yard,
        coils=coils,
        movers=tuple(numbering.coils[coil] for coil in movers),
        orders=tuple(orders.values()),
        queued=tuple((orders[first], orders[second]) for first, second in rulebook.queued),
        place_limits=_limits(instance, rulebook.place_limits, instance.yard.places),
        stacking_limits=_limits(instance, rulebook.stacking_limits, lambda: instance.coils),
        max_reshuffles=instance.rules.max_reshuffles_per_coil,
        crane=crane,
        outlook=_outlook(instance, numbering, crane),
        scale=_scale(instance, crane, [rulebook.coils[coil].weight_t for coil in movers]),
    )


def _coils(instance: Instance, numbering: Numbering) -> CoilData:
    count, yard = len(instance.coils), instance.yard
    entry, way_out = (np.full(count, numbering.point(gate)) for gate in (yard.input, yard.output))
    leaves = np.zeros(count, bool)
    for order in instance.orders:
        coil = numbering.coils[order.coil]
        (entry if order.kind == "store" else way_out)[coil] = numbering.point(instance.gate_of(order))
        leaves[coil] |= order.kind == "retrieve"
    homes = [numbering.point(place) if (place := coil.place) else NONE for coil in instance.coils]
    return CoilData(np.array(homes, np.int64), entry, way_out, leaves)


def _yard(instance: Instance, numbering: Numbering, homes: Ints) -> YardData:
    """All rows are stacked alike, so the first is asked and the others follow it."""
    yard, outside = instance.yard, numbering.outside

    def by_point(beside: Callable[[Place], list[Place]]) -> Ints:
        pairs = (beside(Place(1, position)) for position in range(1, yard.positions + 1))
        first = np.array([[*map(numbering.point, pair), NONE, NONE][:2] for pair in pairs], np.int64)
        row_starts = np.arange(0, yard.place_count, yard.positions)[:, None, None]
        places = np.where(first == NONE, NONE, row_starts + first).reshape(-1, 2)
        return np.vstack([places, np.full((len(outside), 2), NONE)])

    rows, positions = np.divmod(np.arange(yard.place_count), yard.positions)
    supports, resident = by_point(yard.under), np.full(yard.place_count + len(outside), NONE)
    resident[homes[homes != NONE]] = np.flatnonzero(homes != NONE)
    return YardData(
        rows=yard.rows,
        positions=yard.positions,
        place_count=yard.place_count,
        row=np.append(rows + 1, [point.row for point in outside]),
        position=np.append(positions + 1, [point.position for point in outside]),
        stacked=supports[:, 0] != NONE,
        supports=supports,
        covers=by_point(yard.over),
        resident=resident,
        row_pitch=yard.row_pitch_m,
        position_pitch=yard.position_pitch_m,
    )


def _order(order: Order, rulebook: Rulebook, numbering: Numbering) -> OrderData:
    return OrderData(
        kind=KINDS.index(order.kind),
        coil=numbering.coils[order.coil],
        predecessor=numbering.coils[first.coil] if (first := rulebook.predecessor(order)) else NONE,
        earliest_s=order.opens_s,
        latest_s=order.closes_s,
        window_s=rulebook.windows_s[order.coil, order.kind],
    )


def _limits(instance: Instance, limits: list[Limit], bearers: Callable[[], Sequence[object]]) -> Limits:
    demand = np.array([list(map(limit.demand, instance.coils)) for limit in limits], float, ndmin=2)
    capacity = np.array([list(map(limit.capacity, bearers())) for limit in limits], float, ndmin=2)
    return Limits(len(limits), demand[: len(limits)], capacity[: len(limits)])


def _crane(instance: Instance, numbering: Numbering, yard: YardData) -> CraneData:
    physics, energy, levels = instance.physics, instance.energy, _levels(instance)
    return CraneData(
        start=numbering.point(instance.crane_start),
        rows=_axis(yard.row, physics.portal_s, physics.portal_kwh, energy.portal_start_kwh),
        positions=_axis(yard.position, physics.trolley_s, physics.trolley_kwh, energy.trolley_start_kwh),
        level=yard.stacked.astype(np.int64),
        hook_s=np.array([physics.hook_s(place) for place in levels]),
        handling_s=physics.handling_s,
        lift_cost=_hoist_kwh(instance, Physics.lift_kwh_per_m),
        lower_cost=_hoist_kwh(instance, Physics.lower_kwh_per_m),
    )


def _axis(at: Ints, time_s: Callable[[Any], Any], kwh: Callable[[Any], Any], start_kwh: float) -> Axis:
    span = max(1, int(np.ptp(at)))
    steps = np.arange(-span, span + 1)
    return Axis(at - 1, span, time_s(steps), kwh(steps), start_kwh)


def _levels(instance: Instance) -> tuple[Place, Place]:
    return instance.yard.input, instance.yard.highest_place


def _hoist_kwh(instance: Instance, kwh_per_m: Callable[[Physics, float], float]) -> Floats:
    physics = instance.physics
    heights_m = [physics.hook_m(place) for place in _levels(instance)]
    return np.outer([kwh_per_m(physics, coil.weight_t) for coil in instance.coils], heights_m)


def _outlook(instance: Instance, numbering: Numbering, crane: CraneData) -> OutlookData:
    outlook, output = instance.outlook, numbering.point(instance.yard.output)
    return OutlookData(
        weight=outlook.weight,
        exit=output,
        lift_cost=crane.lift_cost,
        carry_cost=carry_cost(crane, np.arange(len(crane.level)), output),
        reshuffle_cost=outlook.weight * outlook.reshuffle_kwh,
        due_s=np.array([np.nan if coil.due_s is None else coil.due_s for coil in instance.coils]),
    )


def _scale(instance: Instance, crane: CraneData, moved_t: list[float]) -> CostScale:
    physics, yard, outlook = instance.physics, instance.yard, instance.outlook

    def with_outlook(move_kwh: float) -> float:
        return move_kwh + outlook.weight * (move_kwh + 2 * outlook.reshuffle_kwh)

    hoist_kwh_per_m = max(
        (physics.lift_kwh_per_m(t) + physics.lower_kwh_per_m(t) for t in moved_t), default=0
    )
    layer_kwh = yard.layer_height_m * hoist_kwh_per_m
    farthest_kwh = sum(float(axis.cost.max()) for axis in crane.axes)
    dearest_kwh = with_outlook(farthest_kwh + physics.hook_m(yard.input) * hoist_kwh_per_m)
    tolerance_kwh = max(_FINEST_TOLERANCE, min(ENERGY_TOLERANCE_KWH, dearest_kwh / 1000))
    drive_kwh = max(physics.portal_kwh(1) + physics.trolley_kwh(1), tolerance_kwh)
    short_kwh = max(drive_kwh, layer_kwh / 4)
    across_kwh = physics.portal_kwh(yard.rows) + physics.trolley_kwh(yard.positions)
    long_kwh = with_outlook(2 * across_kwh + instance.crane.lifting_layer * layer_kwh + short_kwh)
    return CostScale(tolerance_kwh, drive_kwh, short_kwh, long_kwh, dearest_kwh)
