"""What still serves of a plan that was made before the instance changed."""

import logging

from ..instances import InputError, Instance, Move, Plan
from ..validation import Verdict, validate
from ..validation.shift import Shift
from ..validation.timing import timed


def checked_start(instance: Instance, start: Plan, *, mendable: bool) -> Verdict:
    """Only the moves count, not their figures. A method that mends takes them whatever rules they break."""
    kept = _serving_moves(instance, start)
    verdict = validate(instance, Plan(moves=timed(instance, kept) or kept))
    if verdict.violations and not mendable:
        raise InputError("start plan", *(violation.message for violation in verdict.violations))
    if left_out := len(start.moves) - len(kept):
        notice = "%d of the start plan's %d moves no longer serve, and are left out."
        logging.getLogger("coilyard").info(notice, left_out, len(start.moves))
    return verdict


def _serving_moves(instance: Instance, start: Plan) -> tuple[Move, ...]:
    """Those that still have a reason, each from where its coil now is."""
    shift = Shift(instance)
    for move in start.moves:
        coil, kind = move.coil, move.kind
        origin = shift.gate(coil, kind) if kind == "store" else shift.place_of.get(coil)
        target = shift.gate(coil, kind) if kind == "retrieve" else instance.yard.nearest(move.target)
        if origin is not None and all(
            broken.rule == "out-of-turn" for broken in shift.reason_violations(coil, kind, origin)
        ):
            shift.carry_out(Move(coil=coil, kind=kind, origin=origin, target=target))
    return tuple(shift.moves)
