"""Narrows a proof of infeasibility down to a few orders, and looks for the least widening that cures it.

This runs in a worker process, and sends each better explanation as soon as it has one.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from math import ceil, floor, inf

from ...instances import Instance, Move, Order
from ...instances.vocabulary.conflict import Conflict, Cure, order_names
from ...instances.vocabulary.limits import MAX_TIME_S
from ...instances.vocabulary.rulebook import Rulebook, time_rules
from ...instances.vocabulary.summary import counted
from ...models.precision import why_no_model
from ...problem import ProblemData
from ...problem.compiler import Numbering, compile_problem
from ...validation import quick_conflict
from ...validation.timing import timed
from .model_run import run_model
from .worker import Send

_TRIAL_SHARE = 0.1
_SEARCH_STEPS_PER_ORDER = 3000
_MOST_ORDERS_FOR_A_MODEL = 60
_MOST_CURES_TRIED = 8


def diagnose(
    send: Send, instance: Instance, conflict: Conflict | None, seconds: float, with_search: bool
) -> None:
    oracle = _Oracle(_TRIAL_SHARE * seconds, with_search)
    conflict = conflict or _narrowed(instance, oracle, send)
    if not conflict.rules:
        send(conflict := _with_rules_named(instance, conflict, oracle))
    best_s = _open_width_s(instance)
    # A full yard is cured by an early retrieval as well as by a late store.
    suspects = [*conflict.orders[::-1][:_MOST_CURES_TRIED], *_first_retrievals(instance, conflict)]
    for order in suspects:
        for edge in ("latest_s", "earliest_s"):
            room_s = (
                ceil(order.opens_s) if edge == "earliest_s" else floor(max(0, MAX_TIME_S - order.closes_s))
            )
            most_s = min(best_s - 1, room_s)
            for cure in _ever_smaller_cures(instance, Cure(order=order, edge=edge, widen_s=most_s), oracle):
                best_s = cure.widen_s
                send(conflict.replace(cure=cure))


class _Oracle:
    """Says whether an instance has a plan, or None if it cannot tell in its time."""

    def __init__(self, seconds: float, with_search: bool) -> None:
        self.seconds, self.with_search = seconds, with_search

    def has_plan(self, instance: Instance) -> bool | None:
        if quick_conflict(instance):
            return False
        data = compile_problem(instance)
        if not instance.orders or (self.with_search and _search_finds_plan(instance, data, self.seconds)):
            return True
        messages: list[float | tuple[Move, ...]] = []
        free = data.with_costs_times(0)  # So the first plan ends the solve.
        if len(instance.orders) <= _MOST_ORDERS_FOR_A_MODEL and not why_no_model(free):
            run_model(messages.append, "cpsat", instance, free, None, None, self.seconds, 1, 0)
        return True if any(isinstance(m, tuple) for m in messages) else False if inf in messages else None


def _search_finds_plan(instance: Instance, data: ProblemData, seconds: float) -> bool:
    import numpy as np

    from ...heuristics.parameters import SearchParameters
    from ...heuristics.search import search

    stop, deadline = np.zeros(1, np.bool_), time.perf_counter() + seconds

    def stop_at_first_plan(cost: float, _: float) -> None:
        stop[0] = cost < inf or time.perf_counter() > deadline

    parameters = SearchParameters(
        iterations=_SEARCH_STEPS_PER_ORDER * len(instance.orders), steps_per_job=300
    )
    found = search(
        data, parameters, seconds=seconds, seed=0, threads=1, stop=stop, on_best=stop_at_first_plan
    )
    return found.moves is not None and timed(instance, Numbering(instance).named(found.moves)) is not None


def _with_rules_named(instance: Instance, conflict: Conflict, oracle: _Oracle) -> Conflict:
    """Names the optional rules without which there is a plan: each that is enough, or else all together."""
    lifts = _lifts(instance)
    rules = [rule for rule, lifted in lifts.items() if oracle.has_plan(lifted())]
    words = " or without ".join(rules)
    if not rules and len(lifts) > 1:
        plain = instance
        for rule in lifts:
            plain = _lifts(plain)[rule]()
        rules, words = list(lifts) if oracle.has_plan(plain) else [], " and ".join(lifts)
    if not rules:
        return conflict
    bars_places = conflict.cause == "full-yard" and not time_rules(instance).keys() >= set(rules)
    cause = "queue" if rules == ["after"] else "no-place" if bars_places else conflict.cause
    return conflict.replace(
        cause=cause, rules=rules, message=f"{conflict.message}; there is a plan without {words}"
    )


def _lifts(instance: Instance) -> dict[str, Callable[[], Instance]]:
    book = Rulebook(instance)
    lifts = {limit.rule: limit.lifted for limit in (*book.place_limits, *book.stacking_limits)}
    unqueued = partial(instance.replace, orders=[order.replace(after=None) for order in instance.orders])
    return time_rules(instance) | lifts | ({"after": unqueued} if book.queued else {})


def _narrowed(instance: Instance, oracle: _Oracle, send: Send) -> Conflict:
    """Opening a window only relaxes. If all are open and there is still no plan, room is lacking."""
    orders = sorted(instance.orders, key=lambda order: order.closes_s)
    change, describe = _with_windows_of, _window_conflict
    if oracle.has_plan(_with_windows_of(instance, [])) is False:
        change, describe = _with_stores, _room_conflict
        orders = [order for order in orders if order.kind == "store"]
    for fewer in _ever_fewer(orders, lambda kept: oracle.has_plan(change(instance, kept)) is False):
        send(conflict := describe(instance, fewer))
    return conflict


def _ever_fewer(orders: list[Order], conflicts: Callable[[list[Order]], bool]) -> Iterator[list[Order]]:
    """Drops ever smaller runs of orders, as long as the rest is proven to conflict."""
    yield orders
    size = 2 * len(orders)
    while size > 1:
        size = ceil(min(size, len(orders)) / 2)
        for end in range(len(orders), 0, -max(size, 1)):
            if conflicts(kept := orders[: max(0, end - size)] + orders[end:]):
                yield (orders := kept)


def _ever_smaller_cures(instance: Instance, widest: Cure, oracle: _Oracle) -> Iterator[Cure]:
    """Bisects in whole seconds. Every cure that it yields has been shown to give a plan."""

    def cures(cure: Cure) -> bool | None:
        return oracle.has_plan(
            instance.replace(orders=[cure.widened() if o == cure.order else o for o in instance.orders])
        )

    if widest.widen_s < 1 or not cures(widest):
        return
    too_little_s, enough_s = 0, int(widest.widen_s)
    while enough_s - too_little_s > 1:
        # Most cures are short, so the first guesses are too.
        guess = widest.replace(widen_s=min((too_little_s + enough_s) // 2, 4 * too_little_s + 128))
        if cures(guess):
            enough_s = int(guess.widen_s)
            yield guess
        else:
            too_little_s = int(guess.widen_s)
    yield widest.replace(widen_s=enough_s)


def _first_retrievals(instance: Instance, conflict: Conflict) -> list[Order]:
    waiting = [
        order
        for order in instance.orders_of("retrieve").values()
        if order.opens_s > conflict.orders[-1].opens_s
    ]
    return (
        sorted(waiting, key=lambda order: order.opens_s)[:2]
        if conflict.cause in ("full-yard", "no-place")
        else []
    )


def _open_width_s(instance: Instance) -> float:
    """Long enough for twenty moves an order after the last deadline or break."""
    crane = compile_problem(instance).crane
    move_s = crane.longest_empty_s + crane.longest_loaded_s
    last_s = max(order.latest_s or order.opens_s for order in instance.orders)
    last_s = max([last_s, *instance.breaks.ends_s]) + instance.rules.margin_s
    return ceil(min(last_s + 20 * len(instance.orders) * move_s, MAX_TIME_S))


def _with_windows_of(instance: Instance, kept: Sequence[Order]) -> Instance:
    tight = set(kept)
    return instance.replace(
        orders=[o if o in tight else o.replace(earliest_s=None, latest_s=None) for o in instance.orders]
    )


def _with_stores(instance: Instance, kept: Sequence[Order]) -> Instance:
    """All windows open, and no coil arrives but those of these stores."""
    absent = instance.orders_of("store").keys() - {order.coil for order in kept}
    opened = _with_windows_of(instance, []).orders
    orders = [o.replace(after=None) if o.after in absent else o for o in opened if o.coil not in absent]
    return instance.replace(coils=[coil for coil in instance.coils if coil.id not in absent], orders=orders)


def _window_conflict(instance: Instance, orders: list[Order]) -> Conflict:
    text = order_names(orders) + (
        " cannot be met in time" if len(orders) == 1 else " cannot all be met in time"
    )
    if len(orders) < len(instance.orders):
        text += ", even with all other windows wide open"
    if covered := _covered(instance, orders):
        text += f"; {' and '.join(repr(order.coil) for order in covered)} must be freed first"
    return Conflict(cause="blocked" if covered else "windows", orders=tuple(orders), message=text)


def _room_conflict(instance: Instance, orders: list[Order]) -> Conflict:
    covered = _covered(instance, instance.orders)
    text = f"there is no room for {order_names(orders + covered)}, even with all windows wide open: "
    if covered:
        limit = instance.rules.max_reshuffles_per_coil
        each = counted(limit, "reshuffle")
        text += f"the coils on top cannot be moved away with the free places and {each} each"
    else:
        text += "the yard has too few places that will do"
    return Conflict(cause="blocked" if covered else "full-yard", orders=(*orders, *covered), message=text)


def _covered(instance: Instance, orders: Sequence[Order]) -> list[Order]:
    stock, homes = instance.stock(), instance.movable_stock()
    return [
        o for o in orders if o.coil in homes and any(p in stock for p in instance.yard.over(homes[o.coil]))
    ]
