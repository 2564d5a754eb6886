"""The instance and the plan that are left once some moves are done."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

from ..instances import Break, Coil, Instance, Move, Plan
from ..instances.vocabulary.limits import MAX_TIME_S
from ..instances.vocabulary.values import TIME_TOLERANCE_S
from ..validation import Verdict, validate
from ..validation.carried_out import serving_moves
from ..validation.timing import timed
from .now import Now
from .progress import State, state_at


class Remainder(NamedTuple):
    """What is left of a shift.

    Attributes
    ----------
    instance : Instance
        The yard as it is now, and the open orders.
    plan : Plan
        The rest of the old plan on it. It has no status if it is no longer valid.
    offset_s : float
        The old time of the new second 0.
    """

    instance: Instance
    plan: Plan
    offset_s: float


def advance(instance: Instance, plan: Plan, at: Now, *, done: int | None = None) -> Remainder:
    """Carries out the first part of a plan. Its moves may break any rule, but must be physically possible.

    Parameters
    ----------
    instance : Instance
        The shift.
    plan : Plan
        Its plan, changed to what happened.
    at : float, str or datetime
        The time now, in seconds or as a clock time.
    done : int, optional
        So many moves are done. By default those that are ticked as `done`, or else those begun by `at`.

    Returns
    -------
    Remainder

    Raises
    ------
    InputError
        If the moves cannot have been made.
    """
    return remainder(instance, plan, state_at(instance, plan, at, done))


def remainder(instance: Instance, plan: Plan, state: State) -> Remainder:
    left = _after(instance, state)
    kept = _rest(left, state)
    status = "feasible" if kept.valid else "late" if kept.only_late else None
    bare = Plan.model_validate(
        (plan.model_extra or {}) | {"instance": left.name, "status": status, "moves": ()}
    )
    return Remainder(left, kept.priced(bare, left).replace(moves=kept.marked_moves()), state.free_s)


def _rest(left: Instance, state: State) -> Verdict:
    """At its old times if those still hold. Else as early as may be, and then only what still serves."""
    moves = tuple(
        move.replace(
            start_s=None if move.start_s is None else move.start_s - state.free_s,
            **dict.fromkeys(("end_s", "energy_kwh", "late_s", "done")),
        )
        for move in state.rest
    )
    if (kept := validate(left, Plan(moves=moves))).only_late:
        return kept
    serving = serving_moves(left, moves)
    return validate(left, Plan(moves=timed(left, serving) or serving))


def _after(instance: Instance, state: State) -> Instance:
    done, offset_s = state.done, state.free_s
    fulfilled = {(move.coil, move.kind) for move in done}
    orders = [
        order.replace(
            earliest_s=order.earliest_s and max(0.0, _shifted(instance, order.earliest_s, offset_s)),
            latest_s=(
                None if order.latest_s is None else _deadline_s(_shifted(instance, order.latest_s, offset_s))
            ),
            target_s=_target_s(instance, order.target_s, offset_s),
            after=None if (order.after, order.kind) in fulfilled else order.after,
        )
        for order in instance.orders
        if (order.coil, order.kind) not in fulfilled
    ]
    breaks = [
        Break(start_s=max(0.0, _shifted(instance, each.start_s, offset_s)), end_s=end_s)
        for each in instance.crane.breaks
        if (end_s := _shifted(instance, each.end_s, offset_s)) > 0
    ]
    return instance.replace(
        starts_at=instance.starts_at and instance.clock.moment_at(offset_s),
        crane=instance.crane.replace(start=state.crane, breaks=breaks),
        coils=coils_after(instance, done, offset_s),
        orders=orders,
        table_notes=replace(instance.table_notes, keeps_forms=True),
    )


def coils_after(instance: Instance, done: Sequence[Move], offset_s: float) -> list[Coil]:
    """The coils that have not left, where they lie now, with their due times counted from `offset_s`."""
    last_move, coils = {move.coil: move for move in done}, []
    for coil in instance.coils:
        changes: dict[str, float] = (
            {} if coil.due_s is None else {"due_s": _shifted(instance, coil.due_s, offset_s)}
        )
        if move := last_move.get(coil.id):
            changes |= {"row": move.target.row, "position": move.target.position}
        if not (move and move.kind == "retrieve"):
            coils.append(coil.replace(**changes) if changes else coil)
    return coils


def _shifted(instance: Instance, time_s: float, offset_s: float) -> float:
    """On a clock, times count in microseconds, so that each keeps exactly its clock time."""
    return (
        time_s - offset_s
        if instance.starts_at is None
        else round(time_s - timedelta(seconds=offset_s).total_seconds(), 6)
    )


def _deadline_s(latest_s: float) -> float:
    """One that has passed only within the tolerance is not overdue."""
    return 0.0 if -2 * TIME_TOLERANCE_S < latest_s < 0 else latest_s


def _target_s(instance: Instance, target_s: float | None, offset_s: float) -> float | None:
    """One that has passed goes on counting, from before second 0."""
    return None if target_s is None else max(-MAX_TIME_S, _shifted(instance, target_s, offset_s))
