"""Sentences about deadlines: how late or how tight a plan is, and why no plan exists.

An order must be carried out within its time *window*, whose end is its *deadline*. The other terms are:

- The *margin*, `rules.margin_s`, makes each deadline count as that much earlier. A move's `late_s` is
  measured from this earlier time, so a move can be late and still meet the order's own deadline.
- The *allowance*, `crane.allowance`, is the share by which each move is planned to take longer.
- A move's *slack* is how much later it may start without making any move late.
- A *conflict* is a set of orders that cannot all be met. Its *cure* is one window to widen so that they can.
"""

import math
from collections.abc import Sequence

from ..instances import Instance, Move, Order, Plan
from ..instances.vocabulary.breaks import Breaks
from ..instances.vocabulary.conflict import Conflict, Cure, order_names
from ..instances.vocabulary.rulebook import OWN_BREAKS_RULE, SHARED_BREAKS_RULE
from ..instances.vocabulary.summary import counted
from ..instances.vocabulary.values import JUDGED_TOLERANCE_S
from ..validation.room_checks import needs_room_checks, room_conflicts
from ..validation.slack import MOST_SLOWDOWN, bearable_slowdown
from ..validation.workload import Workload

# A conflict whose message begins with one of these is about space. No change of any time would resolve it.
_OPENINGS_FOR_LACK_OF_SPACE = ("there is no room for", "no place takes")
_MOST_LISTED = 8  # At most so many orders, and so many breaks, are listed under a conflict.

# A plan with less reserve than either of these gets advice on how to add that much.
_LITTLE_SLOWDOWN = 0.1  # A share of the crane's times.
_LITTLE_SLACK_S = 60


def duration_label(duration_s: float) -> str:
    """Return a duration such as "5 min 3 s". It is rounded up, so that no lateness reads as 0."""
    minutes, seconds = divmod(math.ceil(duration_s), 60)
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def open_deadlines_lines(instance: Instance) -> list[str]:
    """Say how many orders have no deadline."""
    count = sum(order.latest_s is None for order in instance.orders)
    if count == 0:
        return []
    verb = "has" if count == 1 else "have"
    return [f"{count} of {counted(len(instance.orders), 'order')} {verb} an open deadline."]


def rest_lines(remaining_instance: Instance, remaining_plan: Plan) -> list[str]:
    """Tell a planner after `advance` that the rest of the shift must be solved again, if it must."""
    overdue = [order for order in remaining_instance.orders if order.closes_s < 0]
    if overdue:
        return [f"Overdue: {order_names(overdue)}. Solve with --allow-late."]
    if remaining_plan.status == "late":
        late_count = sum(bool(move.late_s) for move in remaining_plan.moves)
        late_moves = counted(late_count, "move")
        return [f"In the rest of the list, {late_moves} would be late. Solve again, with --allow-late."]
    if remaining_plan.status is None:
        return ["The rest of the list is no valid plan any more. Solve again."]
    return []


# A plan that is late


def late_label(move: Move, order: Order | None) -> str:
    """Return the mark of a late move in a work list, or "" for a move in time."""
    if not move.late_s:
        return ""
    label = f"LATE by {duration_label(move.late_s)}"
    return f"{label} with the margin" if _lateness_includes_margin(move, order) else label


def lateness_phrase(plan: Plan, instance: Instance | None) -> str:
    """Say how many moves are late, and by how much. With the instance, say if that includes the margin."""
    lateness_s = [move.late_s for move in plan.moves if move.late_s]
    if instance is not None and _any_lateness_includes_margin(instance, plan):
        return _missed_deadlines(lateness_s, aside=", less the margin,")
    return _missed_deadlines(lateness_s)


def _missed_deadlines(lateness_s: Sequence[float], aside: str = "") -> str:
    """Return a phrase such as "2 moves miss their deadlines by 5 min 3 s in all"."""
    miss = "misses its deadline" if len(lateness_s) == 1 else "miss their deadlines"
    return f"{counted(len(lateness_s), 'move')} {miss}{aside} by {duration_label(sum(lateness_s))} in all"


def _lateness_without_margin_lines(instance: Instance, plan: Plan) -> list[str]:
    """Say how late a late plan is without the margin, if its stated lateness includes some of that."""
    if not _any_lateness_includes_margin(instance, plan):
        return []
    past_s = [_past_deadline_s(move, order) for move, order in _late_moves(instance, plan)]
    missed_s = [seconds for seconds in past_s if seconds > JUDGED_TOLERANCE_S]
    outcome = _missed_deadlines(missed_s) if missed_s else "every move meets its deadline"
    return [f"Without the margin of {instance.rules.margin_s:g} s, {outcome}."]


def _late_moves(instance: Instance, plan: Plan) -> list[tuple[Move, Order]]:
    """Return each late move with the order that it carries out."""
    orders = instance.orders_by_move()
    return [(move, orders[move.coil, move.kind]) for move in plan.moves if move.late_s]


def _any_lateness_includes_margin(instance: Instance, plan: Plan) -> bool:
    return any(_lateness_includes_margin(move, order) for move, order in _late_moves(instance, plan))


def _lateness_includes_margin(move: Move, order: Order | None) -> bool:
    """Return whether some of a move's `late_s` lies before its order's own deadline.

    It is not enough to ask whether a margin is set. An overdue order has none, nor has a window of length 0.
    """
    if order is None or not move.late_s:
        return False
    return move.late_s - _past_deadline_s(move, order) > JUDGED_TOLERANCE_S


def _past_deadline_s(move: Move, order: Order) -> float:
    """Return by how much a move misses its order's own deadline, whatever the margin."""
    # A window applies to the moment at the gate, which is a store's start and a retrieval's end.
    at_gate_s = move.start_s if move.kind == "store" else move.end_s
    return max(0.0, (at_gate_s or 0.0) - order.closes_s)


# A plan that is in time


def slack_lines(instance: Instance, plan: Plan) -> list[str]:
    """Name the move with the least slack, and say how much slower the crane may be.

    If either reserve is small, add which setting buys more. For a late plan in an instance with a margin,
    say instead how late it is without the margin.
    """
    allowance = instance.crane.allowance
    margin_s = instance.rules.margin_s
    if plan.status == "late" and margin_s:
        return _lateness_without_margin_lines(instance, plan)
    slack_s = plan.least_slack_s
    if slack_s is None:
        return []

    slowdown = bearable_slowdown(instance, plan.moves)
    lines = [_tightest_move_line(instance, plan, slack_s), _slowdown_line(instance, slowdown)]
    if slowdown < _LITTLE_SLOWDOWN or slack_s + margin_s < _LITTLE_SLACK_S:
        slower = "slower cranes" if len(instance.cranes) > 1 else "a slower crane"
        lines.append(
            f"For more, set crane.allowance={allowance + _LITTLE_SLOWDOWN:g} to plan for {slower}, or"
            f" rules.margin_s={margin_s + _LITTLE_SLACK_S:g} to keep clear of each deadline."
        )
    return lines


def _tightest_move_line(instance: Instance, plan: Plan, least_slack_s: float) -> str:
    """Name the first move that has the least slack."""
    margin_s = instance.rules.margin_s
    index = [move.slack_s for move in plan.moves].index(least_slack_s)
    move = plan.moves[index]
    slack = f"{duration_label(math.floor(least_slack_s))} of slack"
    if margin_s:
        slack += f" besides the margin of {margin_s:g} s"
    by_crane = f" by crane {move.crane}" if len(instance.cranes) > 1 else ""
    return f"Tightest: move {index + 1} ({move.kind} {move.coil}{by_crane}), with {slack}."


def _slowdown_line(instance: Instance, slowdown: float) -> str:
    """Say by which share, `slowdown`, every move may take longer before one is late."""
    allowance = instance.crane.allowance
    subject, possessive = ("The cranes", "their") if len(instance.cranes) > 1 else ("The crane", "its")
    percent = math.floor(1000 * slowdown) / 10  # Rounded down to a tenth, so that the promise holds.
    slower = f"{percent:g} % slower"
    if slowdown == MOST_SLOWDOWN:  # Nothing slower was tried.
        slower = f"over {slower}"
    if allowance:
        slower += f", on top of {possessive} allowance of {100 * allowance:g} %,"
    consequence = "uses its margin" if instance.rules.margin_s else "is late"
    return f"{subject} may be {slower} before this plan {consequence}."


# No plan


def late_advice(instance: Instance, plan: Plan) -> list[str]:
    """Say how to get a late plan after a solve that found no plan, unless deadlines cannot be the cause."""
    if plan.status not in ("infeasible", "unknown"):
        return []
    if plan.conflict is not None and _is_about_space(instance, plan.conflict):
        return []
    if all(order.latest_s is None for order in instance.orders):
        return []
    return ["--allow-late gives the plan that misses the deadlines by the least."]


def conflict_lines(instance: Instance, conflict: Conflict | None) -> list[str]:
    """Say why no plan exists: the reason, the windows and breaks involved, and the cure if one is known."""
    if conflict is None:
        return []
    lines = [f"Why: {conflict.message}."]
    if conflict.cause == "no-crane":
        return lines  # Times play no part.
    for order in conflict.orders[:_MOST_LISTED]:
        lines.append(f"  {order_names([order])}: {_window_label(instance, order)}")
    if not _is_about_space(instance, conflict):
        lines += _break_lines(instance, conflict)
        lines += _margin_lines(conflict.orders, instance.rules.margin_s)
    if conflict.cure:
        lines.append(_cure_line(instance, conflict.cure))
    return lines


def _is_about_space(instance: Instance, conflict: Conflict) -> bool:
    """Return whether it is proven that room or a crane is lacking, however late the orders may be."""
    if conflict.cause == "no-crane" or conflict.message.startswith(_OPENINGS_FOR_LACK_OF_SPACE):
        return True
    if not needs_room_checks(instance.yard):
        return False  # This spares a large yard the copy below.
    # A zone may be full only until one of its coils leaves. So we count again, without the deadlines.
    open_orders = [order.replace(latest_s=None) for order in instance.orders]
    without_deadlines = Workload(instance.replace(orders=open_orders))
    return next(room_conflicts(without_deadlines), None) is not None


def _window_label(instance: Instance, order: Order) -> str:
    """Return a window such as "22:10:00 to open". An overdue order shows only its deadline."""
    is_overdue = order.closes_s < 0
    opens = "open" if is_overdue or order.earliest_s is None else instance.clock.label(order.earliest_s)
    closes = "open" if order.latest_s is None else instance.clock.label(order.latest_s)
    return f"{opens} to {closes}"


def _break_lines(instance: Instance, conflict: Conflict) -> list[str]:
    """List the breaks that bear on a conflict: those that all cranes share, and each crane's own."""
    # What a line calls such a break, the breaks, and the name of their rule.
    groups = [("a break", instance.breaks, SHARED_BREAKS_RULE)]
    for crane in instance.cranes:
        groups.append((f"a break of crane {crane.name!r}", Breaks(crane.breaks), OWN_BREAKS_RULE))

    found = []
    for noun, breaks, rule in groups:
        for start_s, end_s in _breaks_in_windows(breaks, conflict.orders, rule in conflict.rules):
            found.append((start_s, end_s, noun))

    label = instance.clock.label
    listed = sorted(found)[:_MOST_LISTED]
    return [f"  {noun}: {label(start_s)} to {label(end_s)}" for start_s, end_s, noun in listed]


def _breaks_in_windows(
    breaks: Breaks, orders: Sequence[Order], are_to_blame: bool
) -> set[tuple[float, float]]:
    """Return the start and the end of each break within these orders' windows.

    If the breaks are to blame but none lies in a window, return the last break before each deadline.
    """
    found: set[tuple[float, float]] = set()
    for order in orders:
        found.update(breaks.within(order.opens_s, order.closes_s))
    if not found and are_to_blame:
        for order in orders:
            before_deadline = breaks.within(0, order.closes_s)
            found.update(before_deadline[-1:])
    return found


def _margin_lines(orders: Sequence[Order], margin_s: float) -> list[str]:
    """Say what the margin does to these orders' deadlines, unless it leaves them all as they are."""
    with_deadline = [order for order in orders if order.latest_s is not None]
    if all(order.deadline_s(margin_s) == order.closes_s for order in with_deadline):
        return []
    line = f"  the margin: each deadline counts as {margin_s:g} s earlier"
    if any(order.closes_s - margin_s < order.opens_s for order in with_deadline):
        line += ", but not before its window opens"
    return [line]


def _cure_line(instance: Instance, cure: Cure) -> str:
    """Say which window must be how much wider for a plan to exist."""
    if cure.edge == "latest_s":
        change = f"closes {cure.widen_s:.0f} s later"
    else:
        change = f"opens {cure.widen_s:.0f} s earlier"
    new_edge = instance.clock.label(getattr(cure.widened(), cure.edge))
    return f"Cure: there is a plan if the window of {order_names([cure.order])} {change}, at {new_edge}."
