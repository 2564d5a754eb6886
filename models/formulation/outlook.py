"""Costs and constraints for what a plan leaves behind."""

from collections import defaultdict
from collections.abc import Iterator

from coilyard.problem import cover_halves, fetch_cost

from ..graph import END, START
from .variables import Constraint, Key, Variables


def left_behind(v: Variables) -> Iterator[Constraint]:
    """A coil that is set down for good pays for being fetched, and for each coil that it covers."""
    graph = v.graph
    last_stays = graph.stays_to[END] if graph.data.outlook.weight else []
    last_at: dict[int, list[int]] = defaultdict(list)
    for number in last_stays:
        for place in graph.stays[number].places:
            last_at[place].append(number)
    for number in last_stays:
        stay, over = graph.stays[number], defaultdict(list)
        for place in stay.places if stay.begin != START else []:
            v.cost[key := v.place(number, place)] += float(fetch_cost(graph.data, stay.coil, place))
            for under in graph.data.yard.under(place):
                over[under].append(key)
        for under, keys in over.items():
            yield from _covering(v, number, under, keys, last_at[under])


def _covering(
    v: Variables, number: int, under: int, keys: list[Key], others: list[int]
) -> Iterator[Constraint]:
    """Each half of a reshuffle is paid, unless the place below ends with a coil that spares it."""
    graph, stay, outlook = v.graph, v.graph.stays[number], v.graph.data.outlook
    halves = {
        v.place(other, under): cover_halves(outlook, stay.coil, graph.stays[other].coil)
        for other in others
        if graph.may_span(graph.stays[other], stay)
    }
    if under in graph.fixed:
        halves = {(): cover_halves(outlook, stay.coil, graph.fixed[under])}
    fewest, most = min(halves.values(), default=0), max(halves.values(), default=0)
    for key in keys:
        v.cost[key] += int(fewest) * outlook.reshuffle_cost / 2
    for half in range(fewest + 1, most + 1):
        paid = v.add(("covers", number, *v.cell[under], half), outlook.reshuffle_cost / 2)
        yield Constraint(keys, [paid, *(key for key, count in halves.items() if count < half)])
