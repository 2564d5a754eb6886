"""An exact solver for tiny yards that shares no logic with the models: it tries every move."""

import heapq
from itertools import count
from math import inf


def may_set_down(instance, coil, place, supports):
    if place in instance.yard.closed or (supports and coil.floor_only):
        return False
    limits = instance.rules.stacking.model_dump()
    return not any(
        below.no_cover
        or any(getattr(coil, name) - getattr(below, name) > most + 1e-6 for name, most in limits.items())
        for below in supports
    )


def future_kwh(instance, coils, holder, set_down):
    yard, physics, total_kwh = instance.yard, instance.physics, 0.0
    for place, name in holder.items():
        if name in set_down:
            coil = coils[name]
            total_kwh += physics.carry_kwh(place, yard.output) + physics.lift_kwh(place, coil.weight_t)
            for below in (coils[holder[under]] for under in yard.under(place)):
                undecided = None in (coil.due_s, below.due_s) or coil.due_s == below.due_s
                total_kwh += instance.outlook.reshuffle_kwh * (0.5 if undecided else below.due_s < coil.due_s)
    return total_kwh


def deadline_s(instance, order):
    if order.latest_s is None:
        return inf
    return max(order.latest_s - instance.rules.margin_s, order.earliest_s or 0)


def after_breaks(instance, start, approach, duration):
    """The earliest start, and the end of the last break that it has to wait for."""
    rested = 0.0
    while ends := [
        each.end_s
        for each in instance.crane.breaks
        if start + duration > each.start_s + 0.001 and start - approach < each.end_s - 0.001 - 1e-9
    ]:
        start = max(ends) - 0.001 + approach
    for each in instance.crane.breaks:
        if start + duration > each.start_s + 0.001:
            rested = max(rested, each.end_s)
    return start, rested


def least_objective(instance):
    """Or None: Dijkstra over yard states, keeping each one's earliest times.

    `clock` uses the windows' tolerance, and tells what is in time. Costs count on the `exact` one.
    """
    yard, physics, coils = instance.yard, instance.physics, {coil.id: coil for coil in instance.coils}
    places, orders = yard.places(), {(o.coil, o.kind): o for o in instance.orders}
    closes_s = {key: deadline_s(instance, order) for key, order in orders.items()}
    arrivals, tie = {coil for coil, kind in orders if kind == "store"}, count()
    weights, end = instance.minimize, instance.crane.end
    first = instance.crane_start, frozenset(instance.stock().items()), frozenset(orders), ()
    heap, soonest = [(0.0, 0.0, 0.0, next(tie), first)], {}
    while heap:
        cost, clock, exact, _, state = heapq.heappop(heap)
        crane, stock, pending, reshuffled = state
        if not pending:
            return cost
        known_clock, known_exact = soonest.get(state, (inf, inf))
        if known_clock <= clock and (known_exact <= exact or not (weights.makespan or weights.tardiness)):
            continue
        if any(closes_s[key] + 0.002 < clock for key in pending):
            continue
        soonest[state] = clock, exact
        holder = dict(stock)
        free = [p for p in places if p not in holder and all(u in holder for u in yard.under(p))]
        ready = [orders[key] for key in pending if (orders[key].after, key[1]) not in pending]
        options = [
            (o.coil, "store", yard.gates.get(o.gate, yard.input), p)
            for o in ready
            if o.kind == "store"
            for p in free
        ]
        for place, coil in holder.items():
            if (order := orders.get((coil, "retrieve"))) in ready and not any(
                p in holder for p in yard.over(place)
            ):
                options.append((coil, "retrieve", place, yard.gates.get(order.gate, yard.output)))
            blocks = any((holder[u], "retrieve") in pending for u in yard.under(place))
            if blocks and reshuffled.count(coil) < instance.rules.max_reshuffles_per_coil:
                options += [(coil, "reshuffle", place, p) for p in free]
        for coil, kind, origin, target in options:
            if not may_set_down(
                instance, coils[coil], target, [coils[holder[u]] for u in yard.under(target)]
            ):
                continue
            approach, duration = physics.empty_s(crane, origin), physics.loaded_s(origin, target)
            start, exact_start, spent = clock + approach, exact + approach, cost
            order, lead = orders.get((coil, kind)), duration if kind == "retrieve" else 0
            opens = (order.earliest_s or 0) - lead if order else 0
            start, rested = after_breaks(instance, max(start, opens - 0.001), approach, duration)
            exact_start = max(exact_start, opens, rested + approach)
            if order:
                if start + lead > closes_s[coil, kind] + 0.001:
                    continue
                if order.target_s is not None:
                    spent += weights.tardiness * order.priority * max(0, exact_start + lead - order.target_s)
            after = stock - {(origin, coil)} | ({(target, coil)} if kind != "retrieve" else set())
            moved = tuple(sorted((*reshuffled, coil))) if kind == "reshuffle" else reshuffled
            kwh = physics.empty_kwh(crane, origin) + physics.loaded_kwh(origin, target, coils[coil].weight_t)
            spent += weights.energy * kwh + weights.work_time * (approach + duration)
            spent += weights.reshuffles * (kind == "reshuffle")
            if not (left := pending - {(coil, kind)}):
                home_s, home_kwh = (
                    (physics.empty_s(target, end), physics.empty_kwh(target, end)) if end else (0, 0)
                )
                spent += weights.energy * home_kwh + weights.work_time * home_s
                spent += weights.makespan * (exact_start + duration + home_s)
                spent += instance.outlook.weight * future_kwh(
                    instance, coils, dict(after), {*arrivals, *moved}
                )
            reached = target, after, left, moved
            heapq.heappush(heap, (spent, start + duration, exact_start + duration, next(tie), reached))
    return None
