"""Gives times to the moves that a model chose, and has the validator judge them."""

from collections.abc import Sequence

from coilyard.instances import Instance, Move, Plan
from coilyard.instances.vocabulary.spans import Span, spans_of
from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

from .replay import validate


def timed(instance: Instance, moves: Sequence[Move]) -> tuple[Move, ...] | None:
    """The moves as early as they may be, but not before a `start_s` that they have. None if invalid.

    The models use the whole tolerance of a window, so that is the second try. It is the first if it gets a
    move done before a break.
    """
    spans = spans_of(instance, moves)
    exact, hasty = (_starts_s(instance, moves, spans, haste_s) for haste_s in (0.0, TIME_TOLERANCE_S))
    gain_s = max((one - other for one, other in zip(exact, hasty, strict=True)), default=0.0)
    for starts_s in (hasty, exact) if gain_s > 3 * TIME_TOLERANCE_S else (exact, hasty):
        stated = (
            move.replace(start_s=at_s, end_s=None, energy_kwh=None)
            for move, at_s in zip(moves, starts_s, strict=True)
        )
        if (verdict := validate(instance, Plan(moves=tuple(stated)))).valid:
            return verdict.moves
    return None


def _starts_s(instance: Instance, moves: Sequence[Move], spans: list[Span], haste_s: float) -> list[float]:
    breaks, free_s, starts_s = instance.breaks, 0.0, []
    for move, (empty_s, loaded_s, first_s, last_s) in zip(moves, spans, strict=True):
        wish_s = min(max((move.start_s or 0.0) - 2 * haste_s, first_s - haste_s), last_s)
        starts_s.append(breaks.first_start_s(max(free_s + empty_s, wish_s), empty_s, loaded_s, haste_s))
        free_s = starts_s[-1] + loaded_s
    return starts_s
