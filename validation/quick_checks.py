"""Simple proofs that an instance has no plan. Each takes the kindest view of all that it leaves open."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import chain, permutations
from math import inf

from coilyard.instances import Instance, Order, Place
from coilyard.instances.vocabulary.conflict import Conflict, order_names
from coilyard.instances.vocabulary.rulebook import Rulebook
from coilyard.instances.vocabulary.summary import counted
from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

# Both ends of a window have their tolerance.
_SLACK_S = 2 * TIME_TOLERANCE_S + 4e-6
# How far along the orders, sorted by time, a check looks. It keeps the work linear.
_PAIR_REACH, _OVERLOAD_REACH = 8, 40


def quick_conflict(instance: Instance) -> Conflict | None:
    """A conflict, if one of the checks finds one. None proves nothing."""
    checks = _Checks(instance)
    return next(
        chain(
            checks.immovable_covers(),
            checks.homeless(),
            checks.full_yard(),
            checks.queues(),
            checks.lone_orders(),
            checks.pairs(),
            checks.overload(),
        ),
        None,
    )


class _Checks:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.yard, self.physics = instance, instance.yard, instance.physics
        self.longest_move_s = self.physics.loaded_s(Place(0, 0), Place(self.yard.rows, self.yard.positions))
        self.rulebook = Rulebook(instance)
        self.breaks, self.margin_s = instance.breaks, instance.rules.margin_s
        self.deadline_s = self.rulebook.deadline_s
        self.orders = sorted(instance.orders, key=self.deadline_s)
        self.stores, self.retrievals = instance.orders_of("store"), instance.orders_of("retrieve")
        self.homes, stock = instance.movable_stock(), instance.stock()
        self.covers = {
            coil: [stock[p] for p in self.yard.over(home) if p in stock] for coil, home in self.homes.items()
        }
        self.may_move = {cover for covers in self.covers.values() for cover in covers}

    def immovable_covers(self) -> Iterator[Conflict]:
        """Without reshuffles, a cover has to leave first."""
        for coil, covers in self.covers.items() if self.instance.rules.max_reshuffles_per_coil == 0 else ():
            for cover in covers:
                own, blocked = self.retrievals.get(cover), self.retrievals[coil]
                if own is None or own.opens_s > self.deadline_s(blocked) + _SLACK_S:
                    text = (
                        f"coil {coil!r} lies under coil {cover!r}, which does "
                        f"not leave before it, and the rules allow no reshuffle"
                    )
                    yield Conflict(
                        cause="blocked", orders=(blocked, own) if own else (blocked,), message=text
                    )

    def homeless(self) -> Iterator[Conflict]:
        """A coil that must be set down, and that the rules bar from every place that can ever be empty."""
        book = self.rulebook
        if not (book.place_limits or book.stacking_limits):
            return
        fixed = {place: coil for place, coil in self.instance.stock().items() if coil not in self.homes}
        places = [place for place in self.yard.places() if place not in fixed]
        reasons = {cover: self.retrievals[coil] for coil, covers in self.covers.items() for cover in covers}
        for coil, order in (
            self.stores | {c: o for c, o in reasons.items() if c not in self.retrievals}
        ).items():
            rules: dict[str, None] = {}
            for index, place in enumerate(places):
                barred = book.broken(
                    coil, place, [fixed[under] for under in self.yard.under(place) if under in fixed]
                )
                if not barred and place != self.homes.get(coil):
                    places[0], places[index] = place, places[0]  # It will most likely take the next coil too.
                    break
                rules |= dict.fromkeys(barred)
            else:
                if rules:
                    text = f"no place takes coil {coil!r}: those not held for good are barred by "
                    text += " or ".join(rules)
                    yield Conflict(cause="no-place", orders=(order,), message=text, rules=tuple(rules))

    def queues(self) -> Iterator[Conflict]:
        """An order that is late only by waiting for those before it in its queue."""
        soonest: dict[Order, tuple[float, Order]] = {}  # The time, and the order whose opening sets it.
        for predecessor, order in self.rulebook.queued:
            time_s, head = soonest.get(predecessor, (predecessor.opens_s, predecessor))
            between = order if order.kind == "retrieve" else predecessor
            time_s += self.rulebook.least_loaded_s(*self._ends(between)) + self.rulebook.least_empty_s(
                None, None
            )
            soonest[order] = (time_s, head) if time_s > order.opens_s else (order.opens_s, order)
            if (late_s := time_s - self.deadline_s(order)) > _SLACK_S:
                line = [order]
                while line[-1] != head:
                    line.append(self.rulebook.predecessor(line[-1]) or head)
                text = (
                    f"the queue contradicts the windows: {order_names([order])} comes after "
                    f"{order_names(line[1:])}, and is then at least {late_s:.1f} s late"
                )
                yield Conflict(cause="queue", orders=tuple(line[::-1]), message=text, rules=("after",))

    def full_yard(self) -> Iterator[Conflict]:
        """By a store's deadline, only retrievals whose windows are open by then can have made room."""
        openings_s = sorted(order.opens_s for order in self.retrievals.values())
        due = [order for order in self.orders if order.kind == "store"]
        room = self.yard.place_count - len(self.instance.stock())
        for count, order in enumerate(due, 1):
            freed = bisect_left(openings_s, self.deadline_s(order) + _SLACK_S)
            if count > room + freed:
                by = (
                    ""
                    if order.latest_s is None
                    else f" by {self.instance.clock.second_label(self.deadline_s(order), 0)}"
                )
                text = (
                    f"the yard is full: {counted(count, 'coil')} must be stored{by}, the last "
                    f"being {order.coil!r}, but it has {counted(room, 'empty place')} and at most "
                    f"{counted(freed, 'coil')} can leave by then"
                )
                yield Conflict(cause="full-yard", orders=tuple(due[:count]), message=text)

    def lone_orders(self) -> Iterator[Conflict]:
        """An order that is late even if the crane does nothing else."""
        for order in self.orders:
            if (late_s := self._least_lateness_s([order])) > _SLACK_S:
                text = f"{order_names([order])} is at least {late_s:.1f} s late even if it is the first move"
                yield Conflict(cause="windows", orders=(order,), message=text)
            covers = self.covers.get(order.coil, [])
            if (
                covers
                and (late_s := min(self._lateness_s([*way, order]) for way in permutations(covers)))
                > _SLACK_S
            ):
                text = (
                    f"coil {order.coil!r} cannot be freed from {' and '.join(map(repr, covers))} "
                    f"in time: it is at least {late_s:.1f} s late"
                )
                yield Conflict(cause="blocked", orders=(order,), message=text)

    def pairs(self) -> Iterator[Conflict]:
        """Two orders of which one is late, whichever goes first."""
        own_pairs = (
            (store, self.retrievals[coil]) for coil, store in self.stores.items() if coil in self.retrievals
        )
        near_pairs = (
            (a, b)
            for n, a in enumerate(self.orders)
            for b in self.orders[n + 1 : n + 1 + _PAIR_REACH]
            if self._near(a, b)
        )
        for pair in chain(own_pairs, near_pairs):
            if (late_s := self._least_lateness_s(pair)) > _SLACK_S:
                text = (
                    f"the windows of {order_names(pair)} collide: one of them is at least {late_s:.1f} s late"
                )
                yield Conflict(cause="windows", orders=pair, message=text)

    def overload(self) -> Iterator[Conflict]:
        """More moves in a span of time than fit into it."""
        gap_s = self.rulebook.least_empty_s(None, None)
        spans = sorted((self._span(order) for order in self.orders), key=lambda span: span[1])
        for last, (_, end_s, _, _) in enumerate(spans):
            inside = sorted(spans[max(0, last - _OVERLOAD_REACH) : last + 1], key=lambda span: -span[0])
            needed_s = -gap_s
            for count, (begin_s, _, busy_s, _) in enumerate(inside, 1):
                needed_s += busy_s + gap_s
                if needed_s > end_s - begin_s + _SLACK_S:
                    orders = tuple(span[3] for span in reversed(inside[:count]))
                    text = (
                        f"the windows of {order_names(orders)} collide: they need at "
                        f"least {needed_s:.0f} s, and have {end_s - begin_s:.0f} s"
                    )
                    yield Conflict(cause="windows", orders=orders, message=text)

    def _span(self, order: Order) -> tuple[float, float, float, Order]:
        """When an order's shortest move may begin and must end, and its length."""
        busy_s = self.rulebook.least_loaded_s(*self._ends(order))
        first_s, last_s = order.starts_s(busy_s, self.margin_s)
        return max(0.0, first_s), last_s + busy_s, busy_s, order

    def _near(self, first: Order, second: Order) -> bool:
        return self.deadline_s(second) - first.opens_s < 4 * self.longest_move_s

    def _least_lateness_s(self, orders: Sequence[Order]) -> float:
        ways = (
            way
            for way in permutations(orders)
            if not (len(way) == 2 and way[0].coil == way[1].coil and way[1].kind == "store")
        )
        return min(map(self._lateness_s, ways))

    def _lateness_s(self, steps: Sequence[Order | str]) -> float:
        """The worst lateness of these steps in a row. A bare id is a cover that is taken off."""
        crane: Place | None = self.instance.crane_start
        clock_s, worst_s = 0.0, -inf
        for step in steps:
            origin, target = (self.homes[step], None) if isinstance(step, str) else self._ends(step)
            busy_s = self.rulebook.least_loaded_s(origin, target)
            first_s, last_s = step.starts_s(busy_s, self.margin_s) if isinstance(step, Order) else (0.0, inf)
            start_s = max(clock_s + self.rulebook.least_empty_s(crane, origin), first_s)
            # Any move may come just before. With each edge's tolerance, it may end sooner than it seems.
            start_s = self.breaks.first_start_s(
                start_s, self.rulebook.least_empty_s(None, origin), busy_s - _SLACK_S
            )
            crane, clock_s, worst_s = target, start_s + busy_s, max(worst_s, start_s - last_s)
        return worst_s

    def _ends(self, order: Order) -> tuple[Place | None, Place | None]:
        if order.kind == "store":
            return self.instance.gate_of(order), None
        return None if order.coil in self.may_move else self.homes.get(order.coil), self.instance.gate_of(
            order
        )
