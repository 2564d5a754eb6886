"""How much a plan can bear: later starts, and a slower crane."""

from collections.abc import Sequence
from math import inf

from coilyard.instances import Instance, Move
from coilyard.instances.vocabulary.spans import Span, spans_of
from coilyard.instances.vocabulary.values import JUDGED_TOLERANCE_S

MOST_SLOWDOWN = 1.0
_HALVINGS = 20


def note_slack(instance: Instance, moves: Sequence[Move]) -> float | None:
    """Gives moves that have just been made their slack, as far as none after is late. Returns the least."""
    breaks, spans = instance.breaks, spans_of(instance, moves)
    free_by_s = least_s = inf
    for move, (empty_s, loaded_s, _, last_s) in zip(reversed(moves), reversed(spans), strict=True):
        start_s, start_by_s = move.start_s or 0.0, min(last_s, free_by_s - loaded_s)
        if start_by_s == inf:
            continue
        if start_s > last_s + JUDGED_TOLERANCE_S:  # It is late, so no start before it keeps every rule.
            return None
        start_by_s = max(start_s, breaks.last_start_s(start_by_s, empty_s, loaded_s))
        vars(move).update(start_by_s=start_by_s, slack_s=start_by_s - start_s)
        free_by_s, least_s = start_by_s - empty_s, min(least_s, start_by_s - start_s)
    return None if least_s == inf else least_s


def bearable_slowdown(instance: Instance, moves: Sequence[Move]) -> float:
    """The share by which all moves may take longer, if each starts as early as it may. At most 1."""
    spans, breaks = spans_of(instance, moves), instance.breaks

    def in_time(slowdown: float) -> bool:
        free_s = 0.0
        for move, span in zip(moves, spans, strict=True):
            empty_s, loaded_s, first_s, last_s = _slower(span, slowdown, move.kind)
            start_s = breaks.first_start_s(max(free_s + empty_s, first_s), empty_s, loaded_s)
            if start_s > last_s + JUDGED_TOLERANCE_S:
                return False
            free_s = start_s + loaded_s
        return True

    if in_time(MOST_SLOWDOWN):
        return MOST_SLOWDOWN
    bearable, too_much = 0.0, MOST_SLOWDOWN
    for _ in range(_HALVINGS):
        middle = (bearable + too_much) / 2
        bearable, too_much = (middle, too_much) if in_time(middle) else (bearable, middle)
    return bearable


def _slower(span: Span, slowdown: float, kind: str) -> Span:
    """A retrieval meets its window with its end, so it has to start sooner."""
    sooner_s, pace = slowdown * span.loaded_s * (kind == "retrieve"), 1 + slowdown
    return Span(pace * span.empty_s, pace * span.loaded_s, span.first_s - sooner_s, span.last_s - sooner_s)
