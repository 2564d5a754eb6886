"""How results read to a person, on the terminal and in reports alike."""

import math
from collections.abc import Sequence

from .instances import Instance, Minimize, Move, Order, Place, Plan
from .instances.files.storage import shipped_plan
from .instances.files.tables.places import place_text
from .instances.vocabulary.conflict import Conflict, order_names
from .instances.vocabulary.objective import TERMS, Measure
from .instances.vocabulary.plan import bound_of, measure_of, minimize_of, objective_of, shown_start_by_s
from .instances.vocabulary.summary import counted
from .instances.vocabulary.values import JUDGED_TOLERANCE_S, OBJECTIVE_TOLERANCE
from .validation.slack import MOST_SLOWDOWN, bearable_slowdown

WORK_LIST_HEADER = ("#", "time", "move", "coil", "from", "to", "kWh", "start by")
_WHATEVER_THE_TIME = ("no room for", "no place takes")
_FAILURES = {"invalid": "handed in a plan that is not valid", "error": "crashed"}
_LITTLE_SLOWDOWN, _LITTLE_SLACK_S = 0.1, 60


def duration_label(duration_s: float) -> str:
    """Rounded up, so that nothing late reads as 0."""
    minutes, seconds = divmod(math.ceil(duration_s), 60)
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def late_label(move: Move, order: Order | None) -> str:
    """Return the mark of a late move in a work list, or "" for a move in time."""
    if not move.late_s:
        return ""
    label = f"LATE by {duration_label(move.late_s)}"
    return f"{label} with the margin" if _counts_the_margin(move, order) else label


def _past_deadline_s(move: Move, order: Order) -> float:
    """Return by how much a move misses its order's own deadline, whatever the margin."""
    time_s = move.start_s if move.kind == "store" else move.end_s
    return max(0.0, (time_s or 0.0) - order.closes_s)


def _counts_the_margin(move: Move, order: Order | None) -> bool:
    """Return whether some of a move's `late_s` lies before its deadline.

    That does not follow from the setting: an overdue order, or a window without length, has no margin.
    """
    if order is None or not move.late_s:
        return False
    return move.late_s - _past_deadline_s(move, order) > JUDGED_TOLERANCE_S


def _late_moves(instance: Instance, plan: Plan) -> list[tuple[Move, Order]]:
    orders = instance.orders_by_move()
    return [(move, orders[move.coil, move.kind]) for move in plan.moves if move.late_s]


def _has_margin_in_lateness(instance: Instance, plan: Plan) -> bool:
    return any(_counts_the_margin(move, order) for move, order in _late_moves(instance, plan))


def _missed_deadlines(late_s: Sequence[float], aside: str = "") -> str:
    """Return a phrase such as "2 moves miss their deadlines by 5 min 3 s in all"."""
    miss = "misses its deadline" if len(late_s) == 1 else "miss their deadlines"
    return f"{counted(len(late_s), 'move')} {miss}{aside} by {duration_label(sum(late_s))} in all"


def _margin_lines(instance: Instance, plan: Plan) -> list[str]:
    """Say how late a late plan is without the margin, if the headline's figure includes some of that."""
    if not _has_margin_in_lateness(instance, plan):
        return []
    past_s = [_past_deadline_s(move, order) for move, order in _late_moves(instance, plan)]
    missed_s = [seconds for seconds in past_s if seconds > JUDGED_TOLERANCE_S]
    outcome = _missed_deadlines(missed_s) if missed_s else "every move meets its deadline"
    return [f"Without the margin of {instance.rules.margin_s:g} s, {outcome}."]


def late_advice(instance: Instance, plan: Plan) -> list[str]:
    """For a solve without a plan, unless deadlines are known not to be the cause."""
    by_time = plan.conflict is None or not any(words in plan.conflict.message for words in _WHATEVER_THE_TIME)
    if (
        plan.status in ("infeasible", "unknown")
        and by_time
        and any(o.latest_s is not None for o in instance.orders)
    ):
        return ["--allow-late gives the plan that misses the deadlines by the least."]
    return []


def window_label(instance: Instance, order: Order) -> str:
    ends = (
        "open" if edge_s is None else instance.clock.label(edge_s)
        for edge_s in (None if order.closes_s < 0 else order.earliest_s, order.latest_s)
    )
    return " to ".join(ends)


def place_label(instance: Instance, place: Place) -> str:
    yard = instance.yard
    return place_text(yard, place) + " top" * (yard.layer(place) == 2 and not yard.code)


def end_labels(instance: Instance, move: Move, order: Order | None) -> tuple[str, str]:
    """Where a move starts and ends. A gate is called by its name, if it is the right one."""
    origin, target = place_label(instance, move.origin), place_label(instance, move.target)
    if order and order.kind == "store" and move.origin == instance.gate_of(order):
        return order.gate_name, target
    if order and order.kind == "retrieve" and move.target == instance.gate_of(order):
        return origin, order.gate_name
    return origin, target


def work_list_rows(instance: Instance, moves: Sequence[Move]) -> list[tuple[str, ...]]:
    """Under `WORK_LIST_HEADER`, with one more cell each if any move is late."""
    orders, any_late = instance.orders_by_move(), any(move.late_s for move in moves)
    return [
        (
            str(number),
            instance.clock.label(move.start_s or 0.0),
            move.kind,
            move.coil,
            *end_labels(instance, move, orders.get((move.coil, move.kind))),
            f"{move.energy_kwh:.2f}",
            "" if (start_by_s := shown_start_by_s(move)) is None else instance.clock.label(start_by_s),
            *[late_label(move, orders.get((move.coil, move.kind)))] * any_late,
        )
        for number, move in enumerate(moves, 1)
    ]


def aligned_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table as plain text."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def conflict_lines(instance: Instance, conflict: Conflict | None) -> list[str]:
    if conflict is None:
        return []
    lines = [f"Why: {conflict.message}."]
    lines += [f"  {order_names([order])}: {window_label(instance, order)}" for order in conflict.orders[:8]]
    lines += _working_day_lines(instance, conflict)
    if cure := conflict.cure:
        change = (
            f"closes {cure.widen_s:.0f} s later"
            if cure.edge == "latest_s"
            else f"opens {cure.widen_s:.0f} s earlier"
        )
        edge = instance.clock.label(getattr(cure.widened(), cure.edge))
        lines.append(
            f"Cure: there is a plan if the window of {order_names([cure.order])} {change}, at {edge}."
        )
    return lines


def _working_day_lines(instance: Instance, conflict: Conflict) -> list[str]:
    """The breaks that lie in these windows, or else the last before them if breaks are to blame."""
    if any(words in conflict.message for words in _WHATEVER_THE_TIME):
        return []
    label, breaks = instance.clock.label, instance.breaks
    near = {each for order in conflict.orders for each in breaks.within(order.opens_s, order.closes_s)}
    if "crane.breaks" in conflict.rules and not near:
        near = {each for order in conflict.orders for each in breaks.within(0, order.closes_s)[-1:]}
    lines = [f"  a break: {label(start_s)} to {label(end_s)}" for start_s, end_s in sorted(near)[:8]]
    return lines + _margin_of_orders(conflict.orders, instance.rules.margin_s)


def _margin_of_orders(orders: Sequence[Order], margin_s: float) -> list[str]:
    """Say what the margin does to these orders' deadlines, unless it leaves them all as they are."""
    due = [order for order in orders if order.latest_s is not None]
    if all(order.deadline_s(margin_s) == order.closes_s for order in due):
        return []
    line = f"  the margin: each deadline counts as {margin_s:g} s earlier"
    if any(order.closes_s - margin_s < order.opens_s for order in due):
        line += ", but not before its window opens"
    return [line]


def slack_lines(instance: Instance, plan: Plan) -> list[str]:
    """The tightest move, how much slower the crane may be, and what buys more if that is little."""
    allowance, margin_s = instance.crane.allowance, instance.rules.margin_s
    if plan.status == "late" and margin_s:
        return _margin_lines(instance, plan)
    if (slack_s := plan.least_slack_s) is None:
        return []
    number, move = next((n, move) for n, move in enumerate(plan.moves, 1) if move.slack_s == slack_s)
    slowdown = bearable_slowdown(instance, plan.moves)
    share = f"{'over ' * (slowdown == MOST_SLOWDOWN)}{math.floor(1000 * slowdown) / 10:g} % slower"
    share += f", on top of its allowance of {100 * allowance:g} %," * bool(allowance)
    slack = f"{duration_label(math.floor(slack_s))} of slack"
    slack += f" besides the margin of {margin_s:g} s" * bool(margin_s)
    lines = [
        f"Tightest: move {number} ({move.kind} {move.coil}), with {slack}.",
        f"The crane may be {share} before this plan {'uses its margin' if margin_s else 'is late'}.",
    ]
    if slowdown < _LITTLE_SLOWDOWN or slack_s + margin_s < _LITTLE_SLACK_S:
        lines.append(
            f"For more, set crane.allowance={allowance + _LITTLE_SLOWDOWN:g} to plan for a slower crane, or"
            f" rules.margin_s={margin_s + _LITTLE_SLACK_S:g} to keep clear of each deadline."
        )
    return lines


def rest_lines(left: Instance, rest: Plan) -> list[str]:
    """What a planner has to do after `advance`."""
    if overdue := [order for order in left.orders if order.closes_s < 0]:
        return [f"Overdue: {order_names(overdue)}. Solve with --allow-late."]
    if rest.status == "late":
        late = counted(sum(bool(move.late_s) for move in rest.moves), "move")
        return [f"In the rest of the list, {late} would be late. Solve again, with --allow-late."]
    return [] if rest.status else ["The rest of the list is no valid plan any more. Solve again."]


def has_outlook(plan: Plan) -> bool:
    return bool(plan.outlook and plan.outlook.weight)


def bound_line(plan: Plan) -> str:
    measure = measure_of(plan)
    of_what = f" on the {measure.name}" * (measure != TERMS["energy"].measure)
    return f"lower bound{of_what} {measure.text(bound_of(plan) or 0.0)} ({plan.bound_source})"


def objective_label(measure: Measure, objective: float, digits: int = 2) -> str:
    """Such as "makespan 653.12 s". Energy needs no name."""
    return f"{measure.name} " * (measure != TERMS["energy"].measure) + measure.text(objective, digits)


def terms_lines(plan: Plan) -> list[str]:
    """All five, unless only energy is minimized and no order is tardy."""
    if plan.energy_kwh is None or not isinstance(plan.minimize, Minimize):
        return []
    if plan.minimize.in_kwh and not plan.tardiness_s:
        return []
    figures = [(measure, getattr(plan, key)) for key, measure in TERMS.values()]
    parts = (f"{m.name} {m.text(figure, 2 if m.unit else 0)}" for m, figure in figures if figure is not None)
    return [f"minimizing {plan.minimize}: {', '.join(parts)}"]


def shipped_lines(instance: Instance, plan: Plan) -> list[str]:
    """For a bundled instance, how far a plan is from the best one known, unless it is proven itself."""
    if plan.status != "feasible" or plan.objective_kwh is None or (best := shipped_plan(instance)) is None:
        return []
    best_kwh = objective_of(best) or 0.0
    what = "optimum" if best.status == "optimal" else "best known plan"
    distance = "equals it"
    if abs(off_kwh := plan.objective_kwh - best_kwh) > OBJECTIVE_TOLERANCE:
        distance = f"is {100 * abs(off_kwh) / best_kwh:.2f} % {'above' if off_kwh > 0 else 'below'} it"
    value = f"{'an objective of ' * has_outlook(plan)}{best_kwh:.2f} kWh"
    return [f"The shipped {what} of {instance.name} has {value}: this plan {distance}."]


def open_deadlines_lines(instance: Instance) -> list[str]:
    count = sum(order.latest_s is None for order in instance.orders)
    orders = f"{count} of {counted(len(instance.orders), 'order')}"
    return [f"{orders} {'has' if count == 1 else 'have'} an open deadline."] if count else []


def outlook_hint(instance: Instance, plan: Plan) -> str | None:
    """For a plan that gains by stacking coils which later shifts will have to move."""
    last = {move.coil: move.target for move in plan.moves}
    count = sum(instance.yard.layer(place) == 2 for place in last.values())
    if instance.outlook.weight or not (count and instance.minimize.energy):
        return None
    coils = counted(count, "coil")
    return f"Later shifts pay for the {coils} left on top. --with outlook.weight=1 plans for that."


def headline(plan: Plan, instance: Instance | None = None) -> str:
    """Return a result in one sentence. With the instance, it says if a lateness includes the margin."""
    in_kwh, figure = minimize_of(plan).in_kwh, f"{plan.energy_kwh or 0:.2f} kWh"
    if not in_kwh:
        figure = objective_label(measure_of(plan), objective_of(plan) or 0.0)
    if plan.status in _FAILURES:
        kept = f"; its best valid plan before that {'takes' if in_kwh else 'has'} {figure}" * (
            plan.energy_kwh is not None
        )
        return f"{plan.status}: the method {plan.method} {_FAILURES[plan.status]}{kept}"
    if plan.energy_kwh is None:
        if plan.status == "infeasible":
            return "infeasible: it is proven that no plan meets all orders"
        return "unknown: no plan was found, and none is ruled out"
    if plan.status == "late":
        late_s = [move.late_s for move in plan.moves if move.late_s]
        with_margin = instance is not None and _has_margin_in_lateness(instance, plan)
        aside = ", less the margin," if with_margin else ""
        return f"late: {_missed_deadlines(late_s, aside)}; {figure}"
    parts = [figure]
    if in_kwh and has_outlook(plan):
        parts[0] += f" in this shift; with the outlook, an objective of {plan.objective_kwh:.2f} kWh"
    if plan.status == "optimal":
        parts.append("proven optimal")
    elif plan.gap is not None:
        # Rounded up, so that "at most" stays true.
        parts.append(f"at most {math.ceil(plan.gap * 1000) / 10:.1f} % above the optimum")
    if in_kwh and plan.rule_based_kwh:
        saving = 100 * (1 - plan.energy_kwh / plan.rule_based_kwh)
        size = f"{abs(saving):.0f}" if abs(saving) >= 10 else f"{abs(saving):.1f}"
        side = "less" if saving > -0.05 else "more"
        parts.append(f"{size} % {side}{' energy' * has_outlook(plan)} than the rule-based plan in this shift")
    return ", ".join(parts)
