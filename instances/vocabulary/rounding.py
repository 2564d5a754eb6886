"""The exact starts that rounded ones stand for, in a work list or in another solver's plan."""

from collections.abc import Sequence
from math import inf

from .instance import Instance
from .plan import Move
from .spans import spans_of

HUNDREDTH = 0.01
_SHY = 0.99  # A start that is off by its whole resolution was not rounded.


def is_rounded(figure: float) -> bool:
    """Whether it has two decimals at most."""
    return round(figure, 2) == figure


def meant_starts_s(instance: Instance, moves: Sequence[Move], resolutions_s: Sequence[float]) -> list[float]:
    """Each start moves by less than its resolution: to the earliest, or for a deadline or a break.

    A move without one starts as early as it may. One that is off by more stays, for the validator to find.
    """
    spans, breaks = spans_of(instance, moves), instance.breaks
    leeways_s = [_SHY * resolution_s + 1e-9 for resolution_s in resolutions_s]

    latest_s, free_by_s = [inf] * len(moves), inf
    for n, (empty_s, loaded_s, _, last_s) in reversed(list(enumerate(spans))):
        limits_s = [last_s, free_by_s - loaded_s]
        if (written_s := moves[n].start_s) is not None:
            reach_s = written_s + _SHY * leeways_s[n]
            limits_s.append(breaks.last_start_s(reach_s, empty_s, loaded_s))
            limits_s = [reach_s, *(limit_s for limit_s in limits_s if written_s - limit_s < leeways_s[n])]
        elif min(limits_s) < inf:
            limits_s.append(breaks.last_start_s(min(limits_s), empty_s, loaded_s))
        latest_s[n] = min(limits_s)
        free_by_s = latest_s[n] - empty_s

    starts_s, free_s = [], 0.0
    for n, (empty_s, loaded_s, first_s, _) in enumerate(spans):
        ready_s, written_s = free_s + empty_s, moves[n].start_s
        start_s = breaks.first_start_s(max(ready_s, first_s), empty_s, loaded_s)
        if written_s is not None and abs(written_s - start_s) >= leeways_s[n]:
            start_s = min(written_s, latest_s[n])
            if (rested_s := breaks.first_start_s(start_s, empty_s, loaded_s)) - written_s < leeways_s[n]:
                start_s = rested_s
        starts_s.append(start_s)
        free_s = max(start_s, ready_s) + loaded_s
    return starts_s
