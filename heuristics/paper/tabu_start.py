"""Where the tabu search begins."""

from collections.abc import Sequence

import numpy as np

from coilyard.instances import Move

from ..compiled import NONE, Flag, Ints, Records
from ..parameters import TabuParameters
from ..site import KINDS, RESHUFFLE, RETRIEVE, Codebook
from .follow import Schedule, follow
from .ibh import ibh
from .places import PA_1, RULE_BASED
from .rbh import rbh
from .trail import new_trail, order_table


def initial_solution(
    book: Codebook, parameters: TabuParameters, stop: Flag, start: Sequence[Move] | None
) -> tuple[tuple[Move, ...] | None, list[tuple[int, int]]]:
    """The valid plan to begin with, if any, and the kind and coil of each step of the first sequence."""
    if start is not None:
        return tuple(start), [(KINDS.index(move.kind), book.coil_numbers[move.coil]) for move in start]
    construct, rule = (ibh, PA_1) if parameters.initial == "ibh" else (rbh, RULE_BASED)
    draft, orders = construct(book, stop), order_table(book)
    trail = new_trail(book, len(orders))
    reached = follow(book.site, trail, Schedule(orders, draft.sequence, rule), 0, False)
    steps = (trail.moves[: trail.length[0]], orders[draft.sequence[reached:]])
    return draft.moves, [step for part in steps for step in part[["kind", "coil"]].tolist()]


def orders_with_reshuffles(book: Codebook, steps: list[tuple[int, int]]) -> tuple[Records, Ints]:
    """Makes each reshuffle an order of its own, due before the retrieval that it clears."""
    spare = len(book.instance.orders)
    orders = order_table(book, len(steps) - spare)
    number = {step: row for row, step in enumerate(orders[:spare][["kind", "coil"]].tolist())}
    sequence = np.zeros(len(steps), np.int64)
    ahead: dict[int, int] = {}  # The positions of the retrievals still to come, by their coil's home.
    following = len(steps)
    for position, (kind, coil) in reversed(list(enumerate(steps))):
        home = book.site.coils[coil].home
        if kind == RESHUFFLE:
            below = [ahead[side] for side in (home - 1, home + 1) if home != NONE and side in ahead]
            cleared = orders[sequence[min(below, default=following)]]
            orders[spare] = (RESHUFFLE, coil, cleared.coil, 0.0, cleared.latest_s)
            sequence[position], spare = spare, spare + 1
        else:
            sequence[position] = number[kind, coil]
            if kind == RETRIEVE:
                following = ahead[home] = position
    return orders, sequence
