"""Constraints that keep coils apart and off the air."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from ..graph import END, MoveGraph, Stay
from .variables import Constraint, Key, Variables


def one_coil_at_a_time(v: Variables) -> Iterator[Constraint]:
    """Of the stays that surely cover one moment, at most one is in a place."""
    moments = _stays_by_moment(v.graph)
    for place, stays in _stays_by_place(v.graph).items():
        kept: list[set[int]] = []
        for clique in sorted((stays & covering for covering in moments), key=len, reverse=True):
            if len(clique) > 1 and not any(clique <= larger for larger in kept):
                kept.append(clique)
                yield Constraint([v.place(stay, place) for stay in sorted(clique)], [], 1)


def take_turns(v: Variables) -> Iterator[Constraint]:
    """Any other two stays share a place only if one ends before the other begins."""
    graph = v.graph
    settled = {pair for covering in _stays_by_moment(graph) for pair in combinations(sorted(covering), 2)}
    real = [(number, stay, set(stay.places)) for number, stay in enumerate(graph.stays) if not stay.ghostly]
    for (s, one, _), (t, other, other_places) in combinations(real, 2):
        turns = ((one.end, other.begin), (other.end, one.begin))
        if one.coil == other.coil or (s, t) in settled or any(graph.must_precede(*turn) for turn in turns):
            continue
        if shared := [place for place in one.places if place in other_places]:
            apart = [key for turn in turns if not isinstance(key := v.before(*turn), bool)]
            yield from (Constraint([v.place(s, place), v.place(t, place)], apart, 1) for place in shared)


def supported(v: Variables) -> Iterator[Constraint]:
    """An upper stay rests on a stay on each side that spans it. A reshuffle needs an outgoing one."""
    graph, yard = v.graph, v.graph.data.yard
    floor_stays = {p: sorted(s) for p, s in _stays_by_place(graph).items() if not yard.stacked[p]}
    for number, stay in enumerate(graph.stays):
        bearers = {t for t, below in enumerate(graph.stays) if graph.may_span(below, stay)}
        uppers = [place for place in stay.places if yard.stacked[place]]
        sides = dict.fromkeys(
            under for place in uppers for under in yard.under(place) if under not in graph.fixed
        )
        bears = {
            u: {t: _bears(v, t, number, u) for t in floor_stays.get(u, []) if t in bearers} for u in sides
        }
        for under, keys in bears.items():
            yield Constraint(
                [v.place(number, p) for p in yard.over(under) if v.place(number, p) in v.cost],
                list(keys.values()),
            )
        for place in uppers if stay.ends_in_reshuffle else []:
            below = [pair for under in yard.under(place) for pair in bears.get(under, {}).items()]
            yield Constraint([v.place(number, place)], [key for t, key in below if graph.stays[t].end != END])


def supported_at_the_end(v: Variables) -> Iterator[Constraint]:
    """Whichever coil ends on top, one ends under it. Only fractions could break this."""
    graph, last = v.graph, set(v.graph.stays_to[END])
    ending = {
        place: [v.place(s, place) for s in sorted(stays & last)]
        for place, stays in _stays_by_place(graph).items()
    }
    for place, keys in ending.items():
        for under in graph.data.yard.under(place):
            if len(keys) > 1 and under not in graph.fixed:
                yield Constraint(keys, ending.get(under, []))


def bears_in_time(v: Variables) -> Iterator[Constraint]:
    """Where the order is open, a stay bears another only if it is there, came first and leaves last."""
    by_pair: dict[tuple[int, int], list[Key]] = defaultdict(list)
    for key in v.keys_of("bears"):
        _, below, above, row, position = key
        by_pair[below, above].append(key)
        yield Constraint([key], [("place", below, row, position)])
    for (below, above), keys in by_pair.items():
        for order in _open_orders(v.graph, v.graph.stays[below], v.graph.stays[above]):
            yield Constraint(keys, [key for key in [v.before(*order)] if not isinstance(key, bool)])


def _bears(v: Variables, below: int, above: int, place: int) -> Key:
    if _open_orders(v.graph, v.graph.stays[below], v.graph.stays[above]):
        return v.add(("bears", below, above, *v.cell[place]))
    return v.place(below, place)


def _open_orders(graph: MoveGraph, below: Stay, above: Stay) -> list[tuple[int, int]]:
    """What must hold for one stay to span another, and is open. Ghosts get the benefit of the doubt."""
    if below.ghostly or above.ghostly:
        return []
    return [
        (a, b) for a, b in ((below.begin, above.begin), (above.end, below.end)) if graph.can_precede(b, a)
    ]


def _stays_by_place(graph: MoveGraph) -> dict[int, set[int]]:
    stays = defaultdict(set)
    for number, stay in enumerate(graph.stays):
        for place in stay.places:
            stays[place].add(number)
    return stays


def _stays_by_moment(graph: MoveGraph) -> list[set[int]]:
    """The stays in place right after each mandatory job, and at the end."""

    def covers(stay: Stay, job: int) -> bool:
        return stay.begin == job or (
            graph.must_precede(stay.first, job) and graph.must_precede(job, stay.last)
        )

    moments = [{n for n, stay in enumerate(graph.stays) if covers(stay, job)} for job in graph.mandatory]
    return [*moments, set(graph.stays_to[END])]
