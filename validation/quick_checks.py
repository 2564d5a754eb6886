"""Simple proofs that an instance has no plan, each with a reason that a planner can act on.

The search and the exact methods run these checks before they start. Each check is a relaxation: where it
does not know something, such as the place to which a coil will be stored, it assumes the most favourable
case. A `Conflict` from here is therefore a proof. If no check finds one, the instance may still have no plan.

Unlike the validator, the checks take the rules and the least durations of moves from the `Rulebook`.
`room_checks.py` has the checks for zones and other parts of a hall. A *cover* is here a coil that buries an
outgoing one, directly or through others. A *queue* is a chain of orders that are linked by `after`. An
order's window bounds a store's start but a retrieval's end. Its *deadline* is the window's close, less the
instance's safety margin.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, permutations
from math import inf
from typing import NamedTuple

from coilyard.instances import Instance, Order, Place
from coilyard.instances.vocabulary.conflict import Conflict, listed, order_names
from coilyard.instances.vocabulary.rulebook import zone_rule
from coilyard.instances.vocabulary.summary import counted

from .room_checks import room_conflicts
from .workload import LEEWAY_S, Workload

# Each order is paired with this many of those that follow it by deadline. The limit keeps the work linear.
_PAIR_REACH = 8

# The check for overload looks this many orders back from each one, for the same reason.
_OVERLOAD_REACH = 40

# Two orders are not tried as a pair if their windows span this many long moves, as both will then fit.
_AMPLE_MOVE_COUNT = 4


class _Task(NamedTuple):
    """An order's loaded move at its shortest, and the interval of time within which it must lie."""

    first_start_s: float
    last_end_s: float
    duration_s: float
    order: Order


def quick_conflict(instance: Instance) -> Conflict | None:
    """Return the first conflict that the checks find, or None. None does not prove that a plan exists."""
    work = Workload(instance)
    checks = _Checks(work)
    # The checks are generators, so those after the first finding never run.
    conflicts = chain(
        checks.immovable_covers(),
        room_conflicts(work),
        checks.coils_without_a_place(),
        checks.full_yard(),
        checks.late_queues(),
        checks.late_single_orders(),
        checks.colliding_pairs(),
        checks.overloaded_intervals(),
    )
    return next(conflicts, None)


class _Checks:
    """The checks on one instance. Each public method is one check."""

    def __init__(self, work: Workload) -> None:
        self.work = work
        self.instance = work.instance
        self.yard = work.instance.yard
        self.rulebook = work.rulebook
        self.breaks = work.instance.breaks
        self.margin_s = work.instance.rules.margin_s
        self.orders_by_deadline = sorted(work.instance.orders, key=self._deadline_s)

    # Checks about places.

    def immovable_covers(self) -> Iterator[Conflict]:
        """Yield a conflict for each cover that may not be reshuffled and does not leave in time itself."""
        if self.instance.rules.max_reshuffles_per_coil > 0:
            return

        for coil, covers in self.work.coils_over.items():
            blocked = self.work.retrievals[coil]
            for cover in covers:
                if self.work.may_leave_before(cover, blocked):
                    continue
                text = (
                    f"coil {coil!r} lies under coil {cover!r}, which does "
                    f"not leave before it, and the rules allow no reshuffle"
                )
                of_cover = self.work.retrievals.get(cover)
                orders = (blocked, of_cover) if of_cover else (blocked,)
                yield Conflict(cause="blocked", orders=orders, message=text)

    def coils_without_a_place(self) -> Iterator[Conflict]:
        """Yield a conflict for each coil that must be set down, but is barred from every usable place."""
        if not self.rulebook.place_limits and not self.rulebook.stacking_limits:
            return

        # Each coil that must be set down, with an order that makes it so.
        reasons = dict(self.work.stores)
        for cover, retrievals in self.work.blocked_retrievals.items():
            if cover not in self.work.retrievals:
                reasons[cover] = retrievals[-1]

        usable_places = cache(self._usable_places)  # One list for all coils of a zone.
        for coil, order in reasons.items():
            zone = self.rulebook.coils[coil].zone
            rules = self._rules_barring_all(coil, usable_places(zone))
            if rules is None:
                continue
            if zone is not None:
                rules = (zone_rule(zone), *rules)  # It bars all the places that we have not tried.
            if rules:
                text = f"no place takes coil {coil!r}: those not held for good are barred by "
                text += " or ".join(rules)
                yield Conflict(cause="no-place", orders=(order,), message=text, rules=rules)

    def _usable_places(self, zone: str | None) -> list[Place]:
        """Return the places of a zone, or of the whole yard, that no fixed coil and no gate takes."""
        yard = self.yard
        taken_by_gates = {place for gate in yard.gate_places() for place in (gate, *yard.all_over(gate))}
        places = yard.places() if zone is None else sorted(yard.places_in(yard.zones[zone]))
        return [
            place for place in places if place not in self.work.fixed_coils and place not in taken_by_gates
        ]

    def _rules_barring_all(self, coil: str, places: list[Place]) -> tuple[str, ...] | None:
        """Return the rules that together bar a coil from all the places, or None if a place takes it.

        A place that takes the coil is swapped to the front of `places`. It will most likely take the next
        coil too, which saves another pass over the yard.
        """
        fixed_coils = self.work.fixed_coils
        rules: dict[str, None] = {}  # A set that keeps its order.
        for index, place in enumerate(places):
            fixed_supports = [fixed_coils[below] for below in self.yard.under(place) if below in fixed_coils]
            broken_rules = self.rulebook.broken(coil, place, fixed_supports)
            if not broken_rules and place != self.work.initial_places.get(coil):
                places[0], places[index] = places[index], places[0]
                return None
            rules.update(dict.fromkeys(broken_rules))
        return tuple(rules)

    def full_yard(self) -> Iterator[Conflict]:
        """Yield a conflict for each store by whose deadline more coils must be in the yard than fit.

        Only the retrievals whose windows have opened by then can have made room.
        """
        openings_s = sorted(order.opens_s for order in self.work.retrievals.values())
        stores = [order for order in self.orders_by_deadline if order.kind == "store"]
        stock_count = len(self.work.fixed_coils) + len(self.work.initial_places)
        empty_count = self.yard.place_count - stock_count

        for stored_count, order in enumerate(stores, 1):
            deadline_s = self._deadline_s(order)
            freed_count = bisect_left(openings_s, deadline_s + LEEWAY_S)
            if stored_count <= empty_count + freed_count:
                continue

            by_when = self.work.by_when(order)
            text = (
                f"the yard is full: {counted(stored_count, 'coil')} must be stored{by_when}, the last "
                f"being {order.coil!r}, but it has {counted(empty_count, 'empty place')} and at most "
                f"{counted(freed_count, 'coil')} can leave by then"
            )
            yield Conflict(cause="full-yard", orders=tuple(stores[:stored_count]), message=text)

    # Checks about time.

    def late_queues(self) -> Iterator[Conflict]:
        """Yield a conflict for each order that is late only by waiting for those before it in its queue."""
        least_empty_s = self.rulebook.least_empty_s(None, None)
        # For each order so far: the soonest time at which it is served, and the head. The head is the order
        # of the queue, perhaps this one itself, whose opening determines that time.
        soonest: dict[Order, tuple[float, Order]] = {}
        for predecessor, order in self.rulebook.queued:
            time_s, head = soonest.get(predecessor, (predecessor.opens_s, predecessor))
            # Between the ends of two retrievals lies the second one's loaded move. Between the starts of two
            # stores lies the first one's.
            order_between = order if order.kind == "retrieve" else predecessor
            time_s += self._least_loaded_s(order_between) + least_empty_s
            soonest[order] = (time_s, head) if time_s > order.opens_s else (order.opens_s, order)

            late_s = time_s - self._deadline_s(order)
            if late_s > LEEWAY_S:
                yield self._queue_conflict(order, head, late_s)

    def _queue_conflict(self, order: Order, head: Order, late_s: float) -> Conflict:
        """Return the conflict of the orders in a queue from `head` to the late `order`."""
        backwards = [order]
        while backwards[-1] != head:
            predecessor = self.rulebook.predecessor(backwards[-1])
            assert predecessor is not None  # The head lies ahead in the same queue.
            backwards.append(predecessor)

        text = (
            f"the queue contradicts the windows: {order_names([order])} comes after "
            f"{order_names(backwards[1:])}, and is then at least {late_s:.1f} s late"
        )
        return Conflict(cause="queue", orders=tuple(reversed(backwards)), message=text, rules=("after",))

    def late_single_orders(self) -> Iterator[Conflict]:
        """Yield a conflict for each order that is late even if the crane serves no other."""
        for order in self.orders_by_deadline:
            late_s = self._lateness_s([order])
            if late_s > LEEWAY_S:
                text = f"{order_names([order])} is at least {late_s:.1f} s late even if it is the first move"
                yield Conflict(cause="windows", orders=(order,), message=text)

            covers = self.work.coils_over.get(order.coil)
            if not covers:
                continue
            late_s = self._lateness_after_covers_s(order, covers)
            if late_s > LEEWAY_S:
                cover_names = listed([repr(cover) for cover in covers])
                text = (
                    f"coil {order.coil!r} cannot be freed from {cover_names} "
                    f"in time: it is at least {late_s:.1f} s late"
                )
                yield Conflict(cause="blocked", orders=(order,), message=text)

    def _lateness_after_covers_s(self, retrieval: Order, covers: list[str]) -> float:
        """Return a retrieval's least lateness if its covers go first, or any lateness that proves nothing."""
        least_s = inf
        for sequence in self._lifting_sequences(covers):
            least_s = min(least_s, self._lateness_s([*sequence, retrieval]))
            if least_s <= LEEWAY_S:
                break
        return least_s

    def _lifting_sequences(self, covers: list[str]) -> Iterator[list[str]]:
        """Yield each sequence of the covers in which none is lifted while another rests on it."""
        if not covers:
            yield []
        places = [self.work.initial_places[cover] for cover in covers]
        for cover, place in zip(covers, places, strict=True):
            if not any(above in places for above in self.yard.over(place)):
                others = [other for other in covers if other != cover]
                for rest in self._lifting_sequences(others):
                    yield [cover, *rest]

    def colliding_pairs(self) -> Iterator[Conflict]:
        """Yield a conflict for each pair in `_pairs_to_try` of which one is late, whichever goes first."""
        for pair in self._pairs_to_try():
            late_s = min(
                self._lateness_s([first, second])
                for first, second in permutations(pair)
                if not (first.coil == second.coil and second.kind == "store")  # A coil is stored first.
            )
            if late_s > LEEWAY_S:
                text = (
                    f"the windows of {order_names(pair)} collide: one of them is at least {late_s:.1f} s late"
                )
                yield Conflict(cause="windows", orders=pair, message=text)

    def _pairs_to_try(self) -> Iterator[tuple[Order, Order]]:
        """Yield the store and the retrieval of each coil that has both, then the orders close in time."""
        for coil, store in self.work.stores.items():
            if coil in self.work.retrievals:
                yield store, self.work.retrievals[coil]

        far_corner = Place(self.yard.rows, self.yard.positions)
        ample_s = _AMPLE_MOVE_COUNT * self.instance.physics.loaded_s(Place(0, 0), far_corner)
        for index, first in enumerate(self.orders_by_deadline):
            for second in self.orders_by_deadline[index + 1 : index + 1 + _PAIR_REACH]:
                if self._deadline_s(second) - first.opens_s < ample_s:
                    yield first, second

    def overloaded_intervals(self) -> Iterator[Conflict]:
        """Yield conflicts for intervals of time that are shorter than the moves that must lie in them.

        This is the overload check of disjunctive scheduling. An interval runs from one task's first start
        to another's last end. Only tasks within `_OVERLOAD_REACH` of each other are looked at together.
        """
        least_empty_s = self.rulebook.least_empty_s(None, None)
        tasks = [self._task(order) for order in self.orders_by_deadline]
        tasks.sort(key=lambda task: task.last_end_s)

        for last_index, last_task in enumerate(tasks):
            # These tasks all end by the last one's end. The interval grows backwards over them, one by one.
            candidates = tasks[max(0, last_index - _OVERLOAD_REACH) : last_index + 1]
            candidates.sort(key=lambda task: -task.first_start_s)

            needed_s = -least_empty_s  # The empty move to the first task may lie before the interval.
            for count, task in enumerate(candidates, 1):
                needed_s += task.duration_s + least_empty_s
                available_s = last_task.last_end_s - task.first_start_s
                if needed_s > available_s + LEEWAY_S:
                    orders = tuple(inside.order for inside in reversed(candidates[:count]))
                    text = (
                        f"the windows of {order_names(orders)} collide: they need at "
                        f"least {needed_s:.0f} s, and have {available_s:.0f} s"
                    )
                    yield Conflict(cause="windows", orders=orders, message=text)

    # Lower bounds on times, which the checks share.

    def _task(self, order: Order) -> _Task:
        duration_s = self._least_loaded_s(order)
        first_start_s, last_start_s = order.starts_s(duration_s, self.margin_s)
        return _Task(max(0.0, first_start_s), last_start_s + duration_s, duration_s, order)

    def _lateness_s(self, steps: Sequence[Order | str]) -> float:
        """Return a lower bound on the worst lateness if the crane makes these moves in this order.

        A step is an order, or the id of a cover that is taken off its initial place. The result is
        negative if all of the orders may have time to spare.
        """
        crane: Place | None = self.instance.crane_start  # None stands for a place that is not known.
        free_s = 0.0
        worst_s = -inf
        for step in steps:
            if isinstance(step, Order):
                origin, target = self._known_ends(step)
                loaded_s = self.rulebook.least_loaded_s(origin, target)
                first_start_s, last_start_s = step.starts_s(loaded_s, self.margin_s)
            else:
                origin = self.work.initial_places[step]
                target = None
                loaded_s = self.rulebook.least_loaded_s(origin, target)
                first_start_s = 0.0
                last_start_s = inf

            start_s = max(free_s + self.rulebook.least_empty_s(crane, origin), first_start_s)
            # For the breaks, assume the shortest empty move from anywhere, as another move may come just
            # before. Thanks to the tolerances, the loaded move may also end a little sooner than it seems.
            shortest_empty_s = self.rulebook.least_empty_s(None, origin)
            start_s = self.breaks.first_start_s(start_s, shortest_empty_s, loaded_s - LEEWAY_S)

            worst_s = max(worst_s, start_s - last_start_s)
            crane = target
            free_s = start_s + loaded_s
        return worst_s

    def _least_loaded_s(self, order: Order) -> float:
        origin, target = self._known_ends(order)
        return self.rulebook.least_loaded_s(origin, target)

    def _known_ends(self, order: Order) -> tuple[Place | None, Place | None]:
        """Return the origin and the target of an order's move, with None for one that a plan may choose."""
        gate = self.instance.gate_of(order)
        if order.kind == "store":
            return gate, None
        if order.coil in self.work.blocked_retrievals:  # This coil is a cover, so it may be reshuffled first.
            return None, gate
        return self.work.initial_places.get(order.coil), gate

    def _deadline_s(self, order: Order) -> float:
        return self.rulebook.deadline_s(order)
