"""From an instance or a plan to the search's job table, and back."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from coilyard.instances import Instance, Move, Place
from coilyard.instances.plan import MoveKind

from ..compiled import NONE, Ints, Records
from ..site import KINDS, Codebook
from .state import HEAD, HOME, SPARE, SPARES_PER_RETRIEVAL, TAIL, job_table

Step = tuple[MoveKind, str, Place]


def encode(book: Codebook, start: Sequence[Move] | None) -> tuple[Records, Ints]:
    """The job table, and the places of the coils that never move."""
    instance, yard = book.instance, book.instance.yard
    steps = _completed(instance, start or ())
    movers = instance.movable_stock()
    spare_count = SPARES_PER_RETRIEVAL * len(instance.orders_of("retrieve"))
    jobs = job_table(SPARE + 1 + len(movers) + len(steps) + spare_count)
    jobs.latest_s, jobs.kind[: SPARE + 1] = inf, NONE
    jobs.target[HEAD] = yard.place_count + 2
    last_job = {coil: row for row, coil in enumerate(movers, SPARE + 1)}
    for coil, row in last_job.items():
        home = jobs[row]
        home.kind, home.coil, home.target = (
            HOME,
            book.coil_numbers[coil],
            book.point(movers[coil].row, movers[coil].position),
        )
    listed = range(SPARE + 1 + len(movers), len(jobs) - spare_count)
    orders = {(order.coil, str(order.kind)): order for order in instance.orders}
    for row, (kind, coil, target) in zip(listed, steps, strict=True):
        job = jobs[row]
        job.kind, job.coil, job.listed, job.origin = (
            KINDS.index(kind),
            book.coil_numbers[coil],
            True,
            yard.place_count,
        )
        job.target = yard.place_count + 1 if kind == "retrieve" else book.point(target.row, target.position)
        if order := orders.get((coil, kind)):
            job.earliest_s, job.latest_s = order.earliest_s, order.latest_s
        if coil in last_job:
            job.before, job.origin, jobs.after[last_job[coil]] = (
                last_job[coil],
                jobs.target[last_job[coil]],
                row,
            )
        last_job[coil] = row
    sequence, spares = [HEAD, *listed, TAIL], [SPARE, *range(listed.stop, len(jobs))]
    jobs.following[sequence[:-1]], jobs.previous[sequence[1:]] = sequence[1:], sequence[:-1]
    jobs.following[spares[:-1]] = spares[1:]
    fixed = [
        book.point(place.row, place.position)
        for place, coil in instance.stock().items()
        if coil not in movers
    ]
    return jobs, np.array(fixed, np.int64)


def decode(book: Codebook, jobs: Records) -> tuple[Move, ...]:
    """The moves of a job table, each as early as it may be."""
    following, sequence = jobs.following.tolist(), [HEAD]
    while (job := following[sequence[-1]]) != TAIL:
        sequence.append(job)
    return book.moves(jobs[sequence[1:]])


def _completed(instance: Instance, start: Sequence[Move]) -> list[Step]:
    """The moves of a timed plan, with the orders that it lacks put in by their deadlines.

    New places are spread over the yard without a thought; the search mends them.
    """
    yard, made = instance.yard, {(move.kind, move.coil) for move in start}
    timed: list[tuple[float, Step]] = [
        (move.end_s or 0.0, (move.kind, move.coil, move.target)) for move in start
    ]
    last_s = {coil: time_s for time_s, (_, coil, _) in timed}
    for number, (deadline_s, kind, coil) in enumerate(_by_deadline(instance)):
        if (kind, coil) not in made and not (kind == "reshuffle" and coil in last_s):
            place = Place(1 + number % yard.rows, 1 + number // yard.rows % yard.positions)
            timed.append((max(deadline_s, last_s.get(coil, 0.0)), (kind, coil, place)))
    return [step for _, step in sorted(timed, key=lambda entry: entry[0])]


def _by_deadline(instance: Instance) -> Iterator[tuple[float, MoveKind, str]]:
    """Orders by deadline, each initial cover right before the first retrieval that it blocks."""
    covers = instance.stock() if instance.rules.max_reshuffles_per_coil else {}
    homes, stores = instance.movable_stock(), instance.orders_of("store")
    for order in sorted(instance.orders, key=lambda o: (o.latest_s, o.kind == "retrieve")):
        if stores.pop(order.coil, None):
            yield order.latest_s, "store", order.coil
        if order.kind == "retrieve":
            if home := homes.get(order.coil):
                covers.pop(home, None)
                for upper in instance.yard.over(home):
                    if upper in covers:
                        yield order.latest_s, "reshuffle", covers.pop(upper)
            yield order.latest_s, "retrieve", order.coil
