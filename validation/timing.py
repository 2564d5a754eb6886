"""Gives times to the moves that a model chose, by the validator's own replay."""

from collections.abc import Sequence

from coilyard.instances import Instance, Move, Plan
from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

from .replay import validate


def timed(instance: Instance, moves: Sequence[Move]) -> tuple[Move, ...] | None:
    """The moves as early as they may be, but not before a `start_s` that they have. None if invalid.

    The models use the whole tolerance of a window, so that is the second try.
    """
    orders = instance.orders_by_move()
    for haste_s in (0.0, TIME_TOLERANCE_S):
        wishes = []
        for move in moves:
            start_s = (move.start_s or 0.0) - 2 * haste_s
            if order := orders.get((move.coil, move.kind)):
                first_s, last_s = order.starts_s(instance.physics.loaded_s(move.origin, move.target))
                start_s = min(max(start_s, first_s - haste_s), last_s)
            wishes.append(move.replace(start_s=start_s))
        # The first replay delays each move until the crane is there; the second judges the result.
        verdict = validate(instance, Plan(moves=validate(instance, Plan(moves=tuple(wishes))).moves))
        if verdict.valid:
            return verdict.moves
    return None
