"""What bears on the start of each move of a list, whatever times it states."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from .instance import Instance
from .plan import Move


class Span(NamedTuple):
    """The length of the empty and the loaded move, and the first and last start that meet the window."""

    empty_s: float
    loaded_s: float
    first_s: float
    last_s: float


def spans_of(instance: Instance, moves: Iterable[Move]) -> list[Span]:
    physics, orders, crane, spans = instance.physics, instance.orders_by_move(), instance.crane_start, []
    for move in moves:
        order, loaded_s = orders.get((move.coil, move.kind)), physics.loaded_s(move.origin, move.target)
        starts_s = order.starts_s(loaded_s, instance.rules.margin_s) if order else (0.0, inf)
        spans.append(Span(physics.empty_s(crane, move.origin), loaded_s, *starts_s))
        crane = move.target
    return spans
