"""Converts between a list of moves and the search's table of jobs.

A *job* is a row of that table. `state.py` describes its fields, and how the rows are linked into the
*sequence* of all moves, a *tour* for each crane and a *chain* for each coil. `encode` lays the rows out in
four blocks:

1. the sentinels: `SPARE`, and the start and the end of each crane's tour;
2. a *home job* for each coil that is in the yard at the start and may be moved, which stands for its place;
3. the moves, in the order of the sequence;
4. spare rows, for the reshuffles that the search may add.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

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
    YardData,
    most_burying,
    place_at,
    predecessors_first,
)

from ..packing import moves_in
from .state import HEAD, HOME, MAX_JOBS, SENTINELS_PER_CRANE, SPARE, TAIL, TOUR_END, job_table

# The table has so many spare rows for each coil that could bury one that leaves.
_SPARES_PER_BURYING_COIL = 2


class _NeededMove(NamedTuple):
    """A move that a first plan should have, and the time by which it is due."""

    kind: int
    coil: int
    deadline_s: float


def encode(data: ProblemData, start: Sequence[NumberedMove] | None, *, late: bool) -> Records:
    """Return the table of jobs of a first plan, which has every order but need not be valid.

    The plan consists of the moves of `start`, if any, and those that it lacks. `late` says whether the search
    allows lateness.
    """
    homes = data.homes
    moves = _in_required_order(data, _with_missing_moves(data, start or ()))
    first_home = HEAD + SENTINELS_PER_CRANE * data.runway.crane_count
    first_move = first_home + len(homes)
    first_spare = first_move + len(moves)
    burying_count = most_burying(data.crane.level_count) * int(data.coils.leaves.sum())
    spare_count = _SPARES_PER_BURYING_COIL * burying_count

    jobs = job_table(min(first_spare + spare_count, MAX_JOBS))
    jobs.latest_s = inf
    _fill_sentinels(data, jobs[:first_home])

    home_jobs = jobs[first_home:first_move]
    home_jobs.kind = HOME
    home_jobs.coil = list(homes)
    home_jobs.target = list(homes.values())

    _fill_moves(data, jobs[first_move:first_spare], moves)
    row_of = {(move.kind, move.coil): row for row, move in enumerate(moves, first_move)}
    _fill_orders(data, jobs, row_of, late=late)
    _link_chains(jobs, np.arange(first_home, first_spare))
    link_sequence(jobs, np.arange(first_move, first_spare))
    spares = [SPARE, *range(first_spare, len(jobs))]
    jobs.following[spares[:-1]] = spares[1:]
    return jobs


def decode(jobs: Records) -> tuple[NumberedMove, ...]:
    """Return the moves of a table of jobs, in their sequence and with the times that the table holds."""
    return moves_in(jobs[sequence_of(jobs)])


def sequence_of(jobs: Records) -> Ints:
    """Return the rows of the moves, in the order of the sequence."""
    following = jobs.following.tolist()
    sequence = []
    job = following[HEAD]
    while job != TAIL:
        sequence.append(job)
        job = following[job]
    return np.array(sequence, np.int64)


def link_sequence(jobs: Records, sequence: Ints) -> None:
    """Link these rows, in this order, as the sequence of a table of jobs and as its tours."""
    rows = np.hstack([HEAD, sequence, TAIL])
    jobs.following[rows[:-1]] = rows[1:]
    jobs.previous[rows[1:]] = rows[:-1]

    for end in np.flatnonzero(jobs.kind == TOUR_END):
        is_in_tour = jobs.crane[sequence] == jobs.crane[end]
        tour = np.hstack([end - TAIL + HEAD, sequence[is_in_tour], end])
        jobs.next_of_crane[tour[:-1]] = tour[1:]
        jobs.previous_of_crane[tour[1:]] = tour[:-1]


def sort_by_start(jobs: Records) -> None:
    """Put the sequence of a valid plan into the order of the starts, which changes no time and no cost.

    Moves of two cranes that are not in each other's way may stand in any order. But the segment of a round,
    and the operators, are meant to take moves that are close in time.
    """
    sequence = sequence_of(jobs)
    link_sequence(jobs, sequence[np.argsort(jobs.start_s[sequence], kind="stable")])


def _fill_sentinels(data: ProblemData, rows: Records) -> None:
    """Write the start and the end of each crane's tour into the table's first rows."""
    rows.kind = NONE
    starts = rows[HEAD::SENTINELS_PER_CRANE]
    starts.crane = np.arange(data.runway.crane_count)
    starts.target = data.runway.start
    ends = rows[TAIL::SENTINELS_PER_CRANE]
    ends.kind = TOUR_END
    ends.crane = starts.crane
    ends.origin = data.runway.end


def _fill_moves(data: ProblemData, rows: Records, moves: list[NumberedMove]) -> None:
    """Write each move into its row. The origin is right only for a store, until the chains are linked."""
    rows.in_sequence = True
    rows.kind = [move.kind for move in moves]
    rows.coil = [move.coil for move in moves]
    rows.crane = [move.crane for move in moves]
    rows.origin = data.coils.entry[rows.coil]
    targets = [move.target for move in moves]
    rows.target = np.where(rows.kind == RETRIEVE, data.coils.exit[rows.coil], targets)


def _fill_orders(data: ProblemData, jobs: Records, row_of: dict[tuple[int, int], int], *, late: bool) -> None:
    """Give each order's job its time window and its predecessor, the job that it has to wait for.

    The window bounds a store's start but a retrieval's end. `row_of` finds a job by its kind and coil.
    """
    earliest_s = jobs.earliest_s
    latest_s = jobs.latest_s
    for order in data.orders:
        row = row_of[order.kind, order.coil]
        opens_s, closes_s = order.window_s
        earliest_s[row] = opens_s
        # A window may close early for the sake of a successor. Lateness is summed from the true deadlines.
        latest_s[row] = order.latest_s if late else closes_s
    for first, second in data.queued:
        jobs.predecessor[row_of[second.kind, second.coil]] = row_of[first.kind, first.coil]


def _link_chains(jobs: Records, rows: Ints) -> None:
    """Link the successive jobs of each coil, so that each lifts the coil where the one before left it."""
    by_coil = rows[np.argsort(jobs.coil[rows], kind="stable")]
    is_same_coil = jobs.coil[by_coil[:-1]] == jobs.coil[by_coil[1:]]
    earlier = by_coil[:-1][is_same_coil]
    later = by_coil[1:][is_same_coil]
    jobs.next_of_coil[earlier] = later
    jobs.previous_of_coil[later] = earlier
    jobs.origin[later] = jobs.target[earlier]


def _in_required_order(data: ProblemData, moves: list[NumberedMove]) -> list[NumberedMove]:
    """Return the moves with each order's predecessor before it, and those of each coil still in their order.

    The search keeps these two rules but cannot repair them, so its first sequence must keep them too.
    """
    predecessors: dict[int, list[int]] = {}  # By the index of a move: the moves that must come before it.
    last_of_coil: dict[int, int] = {}
    for index, move in enumerate(moves):
        predecessors[index] = []
        if move.coil in last_of_coil:
            predecessors[index].append(last_of_coil[move.coil])
        last_of_coil[move.coil] = index

    index_of = {(move.kind, move.coil): index for index, move in enumerate(moves)}
    for first, second in data.queued:
        predecessors[index_of[second.kind, second.coil]].append(index_of[first.kind, first.coil])
    return [moves[index] for index in predecessors_first(predecessors)]


def _with_missing_moves(data: ProblemData, start: Sequence[NumberedMove]) -> list[NumberedMove]:
    """Return the moves of a timed plan, with those that it lacks inserted at their deadlines.

    The new moves have no origin yet, and an arbitrary place as their target.
    """
    moves = list(start)
    present = {(move.kind, move.coil) for move in start}
    last_end_s = {move.coil: move.end_s or 0.0 for move in start}  # By each coil that the plan moves.
    for number, (kind, coil, deadline_s) in enumerate(_needed_moves(data)):
        is_cover_that_moves_anyway = kind == RESHUFFLE and coil in last_end_s
        if (kind, coil) in present or is_cover_that_moves_anyway:
            continue
        end_s = max(deadline_s, last_end_s.get(coil, 0.0))
        target = _arbitrary_place(data.yard, number)
        crane = _nearest_crane(data, coil)
        moves.append(NumberedMove(kind, coil, NONE, target, end_s=end_s, crane=crane))
    return sorted(moves, key=lambda move: move.end_s or 0.0)


def _nearest_crane(data: ProblemData, coil: int) -> int:
    """Return the crane that starts nearest to where a coil lies at first, or arrives."""
    home = data.coils.home[coil]
    point = data.coils.entry[coil] if home == NONE else home
    rows_away = np.abs(data.yard.row[data.runway.start] - data.yard.row[point])
    return int(rows_away.argmin())


def _arbitrary_place(yard: YardData, number: int) -> int:
    """Return a place for a new move, such that successive numbers are spread over the rows.

    The place need not be free, as the search will find a better one.
    """
    laps, row_index = divmod(number, yard.rows)
    return place_at(yard, 1 + row_index, 1 + laps % yard.positions)


def _needed_moves(data: ProblemData) -> Iterator[_NeededMove]:
    """Yield the moves of all orders by deadline, with the reshuffles that the initial places call for.

    A coil is reshuffled if it still buries one that is to be retrieved, and the rules allow reshuffles.
    """
    homes = data.homes
    still_to_arrive = set(data.movers) - set(homes)
    # The coils that are still at their initial place and could be reshuffled, by that place.
    unmoved = {home: coil for coil, home in homes.items()} if data.max_reshuffles else {}

    for order in sorted(data.orders, key=lambda order: (order.window_s[1], order.earliest_s, order.kind)):
        _, deadline_s = order.window_s
        # A coil's store comes with the first of its orders, even if its retrieval is due earlier.
        if order.coil in still_to_arrive:
            still_to_arrive.remove(order.coil)
            yield _NeededMove(STORE, order.coil, deadline_s)
        if order.kind != RETRIEVE:
            continue
        if order.coil in homes:
            home = homes[order.coil]
            unmoved.pop(home, None)
            from_the_top = sorted(data.yard.all_over(home), key=lambda place: -data.yard.layer[place])
            for upper in from_the_top:
                if upper in unmoved:
                    yield _NeededMove(RESHUFFLE, unmoved.pop(upper), deadline_s)
        yield _NeededMove(RETRIEVE, order.coil, deadline_s)
