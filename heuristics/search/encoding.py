"""From the orders or a plan to the search's job table, and back."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import (
    NONE,
    RESHUFFLE,
    RETRIEVE,
    STORE,
    Ints,
    NumberedMove,
    ProblemData,
    place_at,
    predecessors_first,
)

from ..packing import moves_in
from .state import HEAD, HOME, SPARE, SPARES_PER_RETRIEVAL, TAIL, job_table


def encode(data: ProblemData, start: Sequence[NumberedMove] | None, *, late: bool) -> Records:
    homes, moves = data.homes, _in_turn(data, _completed(data, start or ()))
    first_listed = SPARE + 1 + len(homes)
    first_spare = first_listed + len(moves)
    jobs = job_table(first_spare + SPARES_PER_RETRIEVAL * int(data.coils.leaves.sum()))
    jobs.latest_s = inf
    jobs.kind[:first_spare] = [NONE] * (SPARE + 1) + [HOME] * len(homes) + [move.kind for move in moves]
    jobs.coil[SPARE + 1 : first_spare] = [*homes, *(move.coil for move in moves)]
    jobs.target[HEAD] = data.crane.start
    jobs.target[SPARE + 1 : first_spare] = [*homes.values(), *(move.target for move in moves)]
    _describe(data, jobs[first_listed:first_spare], first_listed, late=late)
    _chain_coils(jobs, np.arange(SPARE + 1, first_spare))
    sequence = [HEAD, *range(first_listed, first_spare), TAIL]
    jobs.following[sequence[:-1]], jobs.previous[sequence[1:]] = sequence[1:], sequence[:-1]
    spares = [SPARE, *range(first_spare, len(jobs))]
    jobs.following[spares[:-1]] = spares[1:]
    return jobs


def _describe(data: ProblemData, listed: Records, first_row: int, *, late: bool) -> None:
    listed.listed, listed.origin = True, data.coils.entry[listed.coil]
    listed.target = np.where(listed.kind == RETRIEVE, data.coils.exit[listed.coil], listed.target)
    index = {key: number for number, key in enumerate(listed[["kind", "coil"]].tolist())}
    rows = [index[order.kind, order.coil] for order in data.orders]
    listed.earliest_s[rows] = [order.window_s[0] for order in data.orders]
    # Where lateness is allowed, each order's is its own: a successor's deadline is not its predecessor's.
    listed.latest_s[rows] = [order.latest_s if late else order.window_s[1] for order in data.orders]
    for first, order in data.queued:
        listed.predecessor[index[order.kind, order.coil]] = first_row + index[first.kind, first.coil]


def _in_turn(data: ProblemData, moves: list[NumberedMove]) -> list[NumberedMove]:
    """The search never passes a predecessor, so its first sequence must not either."""
    predecessors: dict[int, list[int]] = {}
    latest: dict[int, int] = {}
    for number, move in enumerate(moves):
        predecessors[number], latest[move.coil] = [latest[move.coil]] if move.coil in latest else [], number
    index = {(move.kind, move.coil): number for number, move in enumerate(moves)}
    for first, order in data.queued:
        predecessors[index[order.kind, order.coil]].append(index[first.kind, first.coil])
    return [moves[number] for number in predecessors_first(predecessors)]


def _chain_coils(jobs: Records, rows: Ints) -> None:
    """Each job but a coil's first picks it up where the one before left it."""
    rows = rows[np.argsort(jobs.coil[rows], kind="stable")]
    same_coil = jobs.coil[rows[:-1]] == jobs.coil[rows[1:]]
    earlier, later = rows[:-1][same_coil], rows[1:][same_coil]
    jobs.after[earlier], jobs.before[later], jobs.origin[later] = later, earlier, jobs.target[earlier]


def decode(jobs: Records) -> tuple[NumberedMove, ...]:
    """The moves of a job table, each as early as it may be."""
    following, sequence = jobs.following.tolist(), [HEAD]
    while (job := following[sequence[-1]]) != TAIL:
        sequence.append(job)
    return moves_in(jobs[sequence[1:]])


def _completed(data: ProblemData, start: Sequence[NumberedMove]) -> list[NumberedMove]:
    """The moves of a timed plan, with the orders that it lacks put in by their deadlines.

    New places are spread over the yard without a thought; the search mends them.
    """
    yard, moves, made = data.yard, list(start), {(move.kind, move.coil) for move in start}
    last_s = {move.coil: move.end_s or 0.0 for move in start}
    for number, (deadline_s, kind, coil) in enumerate(_by_deadline(data)):
        if (kind, coil) not in made and not (kind == RESHUFFLE and coil in last_s):
            place = place_at(yard, 1 + number % yard.rows, 1 + number // yard.rows % yard.positions)
            moves.append(NumberedMove(kind, coil, NONE, place, end_s=max(deadline_s, last_s.get(coil, 0.0))))
    return sorted(moves, key=lambda move: move.end_s or 0.0)


def _by_deadline(data: ProblemData) -> Iterator[tuple[float, int, int]]:
    """Orders by deadline, each initial cover right before the first retrieval that it blocks."""
    homes = data.homes
    arriving = set(data.movers) - set(homes)
    covers = {home: coil for coil, home in homes.items() if data.max_reshuffles}
    for order in sorted(data.orders, key=lambda order: (order.window_s[1], order.earliest_s, order.kind)):
        coil, deadline_s = order.coil, order.window_s[1]
        if coil in arriving:
            arriving.remove(coil)
            yield deadline_s, STORE, coil
        if order.kind == RETRIEVE:
            if coil in homes:
                covers.pop(homes[coil], None)
                blocking = [covers.pop(upper) for upper in data.yard.over(homes[coil]) if upper in covers]
                yield from ((deadline_s, RESHUFFLE, cover) for cover in blocking)
            yield deadline_s, RETRIEVE, coil
