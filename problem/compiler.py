"""From an instance to `ProblemData`, and between their moves. Only here do the terms become costs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import starmap
from typing import Any

import numpy as np

from coilyard.instances import Instance, Minimize, Move, Order, Physics, Place
from coilyard.instances.vocabulary.plan import MoveKind
from coilyard.instances.vocabulary.rulebook import Limit, Rulebook

from .crane import Axis, BreakData, CraneData, Measured, carry_cost, empty_cost, empty_s, loaded_s
from .data import CoilData, CostScale, NumberedMove, OrderData, OutlookData, ProblemData, TimeCosts
from .scale import cost_scale
from .tables import NONE, Floats, Ints
from .yard import Limits, YardData

KINDS: tuple[MoveKind, ...] = ("store", "retrieve", "reshuffle")


class Numbering:
    """The numbers of an instance's coils and points. Gates at one spot are one point."""

    def __init__(self, instance: Instance) -> None:
        yard = self._yard = instance.yard
        self._ids = [coil.id for coil in instance.coils]
        self.coils = {coil: number for number, coil in enumerate(self._ids)}
        self.outside = instance.outside_points()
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
    in_kwh = _crane_in_kwh(instance, numbering, yard)
    crane = _weighted(in_kwh, instance.minimize)
    orders = {order: _order(order, rulebook, numbering) for order in instance.orders}
    movers = (*instance.movable_stock(), *instance.orders_of("store"))
    data = ProblemData(
        yard=yard,
        coils=coils,
        movers=tuple(numbering.coils[coil] for coil in movers),
        orders=tuple(orders.values()),
        queued=tuple((orders[first], orders[second]) for first, second in rulebook.queued),
        place_limits=_limits(instance, rulebook.place_limits, instance.yard.places),
        stacking_limits=_limits(instance, rulebook.stacking_limits, lambda: instance.coils),
        max_reshuffles=instance.rules.max_reshuffles_per_coil,
        crane=crane,
        time_costs=_time_costs(instance, numbering),
        outlook=_outlook(instance, numbering, in_kwh),
        scale=CostScale(*[np.nan] * len(CostScale._fields)),
    )
    return replace(data, scale=cost_scale(instance, data, in_kwh))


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
        latest_s=rulebook.deadline_s(order),
        window_s=rulebook.windows_s[order.coil, order.kind],
    )


def _limits(instance: Instance, limits: list[Limit], bearers: Callable[[], Sequence[object]]) -> Limits:
    demand = np.array([list(map(limit.demand, instance.coils)) for limit in limits], float, ndmin=2)
    capacity = np.array([list(map(limit.capacity, bearers())) for limit in limits], float, ndmin=2)
    return Limits(len(limits), demand[: len(limits)], capacity[: len(limits)])


def _crane_in_kwh(instance: Instance, numbering: Numbering, yard: YardData) -> CraneData:
    physics, energy, levels, breaks = instance.physics, instance.energy, _levels(instance), instance.breaks
    by_formulas = CraneData(
        start=numbering.point(instance.crane_start),
        end=numbering.point(instance.crane.end) if instance.crane.end else NONE,
        rows=_axis(yard.row, physics.portal_s, physics.portal_kwh, energy.portal_start_kwh),
        positions=_axis(yard.position, physics.trolley_s, physics.trolley_kwh, energy.trolley_start_kwh),
        level=yard.stacked.astype(np.int64),
        hook_s=np.array([physics.hook_s(place) for place in levels]),
        handling_s=physics.handling_s,
        lift_cost=_hoist_kwh(instance, Physics.lift_kwh_per_m),
        lower_cost=_hoist_kwh(instance, Physics.lower_kwh_per_m),
        measured=Measured(0, np.zeros(0, np.int64), *np.zeros((4, 0))),
        breaks=BreakData(
            len(breaks.starts_s), np.array(breaks.starts_s, float), np.array(breaks.ends_s, float)
        ),
        cost_per_s=0.0,
        reshuffle_cost=0.0,
    )
    return _with_travel(by_formulas, instance, numbering)


def _with_travel(crane: CraneData, instance: Instance, numbering: Numbering) -> CraneData:
    """The formulas fill what the tables leave open. A point that no move can reach is left out."""
    travel, outside = instance.travel, set(numbering.outside)
    if travel is None or not travel.tables():
        return crane
    rows = [
        row for row, point in enumerate(travel.points) if instance.yard.contains(point) or point in outside
    ]
    points = np.array([numbering.point(travel.points[row]) for row in rows], np.int64)
    index = np.zeros(len(crane.level), np.int64)
    index[points] = 1 + np.arange(len(points))

    def table(name: str, formula: Callable[..., Floats]) -> Floats:
        entries = formula(crane, *np.ix_(points, points))
        if given := getattr(travel, name):
            given = np.array(given, float)[np.ix_(rows, rows)]
            given *= instance.physics.pace if name.endswith("_s") else 1
            entries = np.where(np.isnan(given), entries, given)
        return np.pad(entries, (1, 0)).ravel()

    formulas = {"empty_s": empty_s, "loaded_s": loaded_s, "empty_kwh": empty_cost, "loaded_kwh": carry_cost}
    return replace(crane, measured=Measured(1 + len(points), index, *starmap(table, formulas.items())))


def _weighted(in_kwh: CraneData, minimize: Minimize) -> CraneData:
    crane = in_kwh.with_costs_times(minimize.energy)
    return replace(crane, cost_per_s=minimize.work_time, reshuffle_cost=minimize.reshuffles)


def _time_costs(instance: Instance, numbering: Numbering) -> TimeCosts:
    tardiness, target_s = np.zeros((2, len(instance.coils), 2))
    for order in instance.orders:
        if order.target_s is not None:
            at = numbering.coils[order.coil], KINDS.index(order.kind)
            tardiness[at], target_s[at] = instance.minimize.tardiness * order.priority, order.target_s
    return TimeCosts(instance.minimize.makespan, tardiness, target_s)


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
    """`crane` is in kWh: the outlook has its own weight, whatever that of the energy."""
    outlook, output = instance.outlook, numbering.point(instance.yard.output)
    return OutlookData(
        weight=outlook.weight,
        exit=output,
        lift_cost=crane.lift_cost,
        carry_cost=carry_cost(crane, np.arange(len(crane.level)), output),
        reshuffle_cost=outlook.weight * outlook.reshuffle_kwh,
        due_s=np.array([np.nan if coil.due_s is None else coil.due_s for coil in instance.coils]),
    )
