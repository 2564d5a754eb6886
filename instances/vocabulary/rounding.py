"""The exact starts that rounded ones stand for, in a work list or in another solver's plan."""

from collections.abc import Sequence
from math import inf

from .instance import Instance
from .plan import Move

HUNDREDTH = 0.01
_SHY = 0.99  # A start that is off by its whole resolution was not rounded.


def is_rounded(figure: float) -> bool:
    """Whether it has two decimals at most."""
    return round(figure, 2) == figure


def meant_starts_s(instance: Instance, moves: Sequence[Move], resolutions_s: Sequence[float]) -> list[float]:
    """Each start moves by less than its resolution: to the earliest, or back for a deadline that follows.

    A move without one starts as early as it may. One that is off by more stays, for the validator to find.
    """
    physics, orders = instance.physics, instance.orders_by_move()
    cranes = [instance.crane_start, *(move.target for move in moves)]
    empty_s = [physics.empty_s(crane, move.origin) for crane, move in zip(cranes, moves, strict=False)]
    loaded_s = [physics.loaded_s(move.origin, move.target) for move in moves]
    windows_s = [
        order.starts_s(length_s) if (order := orders.get((move.coil, move.kind))) else (0.0, inf)
        for move, length_s in zip(moves, loaded_s, strict=True)
    ]
    leeways_s = [_SHY * resolution_s + 1e-9 for resolution_s in resolutions_s]

    latest_s, free_by_s = [inf] * len(moves), inf
    for n in reversed(range(len(moves))):
        limits_s = [windows_s[n][1], free_by_s - loaded_s[n]]
        if (written_s := moves[n].start_s) is not None:
            within_reach_s = (limit_s for limit_s in limits_s if written_s - limit_s < leeways_s[n])
            limits_s = [written_s + _SHY * leeways_s[n], *within_reach_s]
        latest_s[n] = min(limits_s)
        free_by_s = latest_s[n] - empty_s[n]

    starts_s, free_s = [], 0.0
    for n, move in enumerate(moves):
        ready_s = free_s + empty_s[n]
        start_s = max(ready_s, windows_s[n][0])
        if move.start_s is not None and abs(move.start_s - start_s) >= leeways_s[n]:
            start_s = min(move.start_s, latest_s[n])
        starts_s.append(start_s)
        free_s = max(start_s, ready_s) + loaded_s[n]
    return starts_s
