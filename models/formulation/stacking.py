"""The constraints that keep two coils out of one place, and give each stacked coil its supports.

Each public function yields one family of constraints. The family has the function's name in an exported
model, and the number in brackets in docs/formulation.md. While they yield, `supported` adds the `bears`
variables, and `take_turns` and `bears_in_time` add the `before` variables.

A *stay* is a coil's time at rest, from the job `begin` that sets it down to the job `end` that lifts it. A
stay begins at START if the coil lies there at second 0, and ends at END if it lasts beyond the plan. One stay
*spans* another if it begins earlier and ends later, as a support must. A stay is *ghostly* if it begins or
ends with a ghost, which is a reshuffle that a relaxation leaves off the tour. A ghost has no time, so the
constraints assume whatever suits such a stay best. An *interim* stay has a ghost at both ends, and may have
several places.

The places in `graph.fixed` hold coils that never move. They always support, and need no variable.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from ..graph import END, MoveGraph, Stay
from .variables import Constraint, Key, Variables, at_most


def one_coil_at_a_time(variables: Variables) -> Iterator[Constraint]:
    """Yield (16): of the stays that are all under way at one moment, at most one is at a given place.

    These are clique inequalities. A clique that lies within a larger one is left out.
    """
    simultaneous_sets = _simultaneous_stays(variables.graph)
    for place, stays in _stays_by_place(variables.graph).items():
        cliques = [stays & simultaneous for simultaneous in simultaneous_sets]
        stated: list[set[int]] = []
        for clique in sorted(cliques, key=len, reverse=True):
            if len(clique) > 1 and not any(clique <= larger for larger in stated):
                stated.append(clique)
                yield at_most([variables.place(stay, place) for stay in sorted(clique)], [], 1)


def take_turns(variables: Variables) -> Iterator[Constraint]:
    """Yield (9): stays of two coils share a place only if one ends before the other begins.

    It leaves out the pairs that `one_coil_at_a_time` already keeps apart, and those that cannot overlap.
    """
    graph = variables.graph
    already_apart: set[tuple[int, int]] = set()
    for simultaneous in _simultaneous_stays(graph):
        already_apart.update(combinations(sorted(simultaneous), 2))

    place_sets = {number: set(stay.places) for number, stay in enumerate(graph.stays) if not stay.ghostly}
    for one_number, other_number in combinations(place_sets, 2):
        one = graph.stays[one_number]
        other = graph.stays[other_number]
        if (one_number, other_number) in already_apart or not _may_overlap(graph, one, other):
            continue
        shared_places = [place for place in one.places if place in place_sets[other_number]]
        if not shared_places:
            continue
        in_turn = variables.before(one.end, other.begin) + variables.before(other.end, one.begin)
        for place in shared_places:
            both_there = [variables.place(one_number, place), variables.place(other_number, place)]
            yield at_most(both_there, in_turn, 1)


def supported(variables: Variables) -> Iterator[Constraint]:
    """Yield (10): a stay above the floor is carried by a stay at each place under it.

    A coil may be reshuffled only while it buries one that leaves. So if the stay ends in a reshuffle, one of
    the stays that carry it must end before the plan does. That is enough on any layer: the carrier is
    retrieved, or it is reshuffled and so buries a coil that leaves, which the upper coil then buries too.
    """
    graph = variables.graph
    yard = graph.data.yard
    stays_at = {place: sorted(stays) for place, stays in _stays_by_place(graph).items()}
    for number, stay in enumerate(graph.stays):
        if stay.interim:
            continue  # Its places do not exclude each other. To ask for no support only relaxes the model.
        upper_places = [place for place in stay.places if yard.stacked[place]]
        carriers = _carriers(variables, number, upper_places, stays_at)
        for support, carries in carriers.items():
            # The places over one support exclude each other, as the stay has only one place.
            lies_over = variables.existing([variables.place(number, place) for place in yard.over(support)])
            yield at_most(lies_over, list(carries.values()))
        if stay.ends_in_reshuffle:
            for place in upper_places:
                yield at_most([variables.place(number, place)], _leaving_carriers(graph, place, carriers))


def supported_at_the_end(variables: Variables) -> Iterator[Constraint]:
    """Yield (17): if any coil is left at an upper place, some coil is left at each place under it.

    Integer solutions obey this through `supported`. It cuts off fractional ones, in which several stays on
    top share one fraction of a support.
    """
    graph = variables.graph
    last_stays = set(graph.stays_to[END])
    left_at = {}
    for place, stays in _stays_by_place(graph).items():
        left_at[place] = [variables.place(stay, place) for stay in sorted(stays & last_stays)]

    for place, left_on_top in left_at.items():
        for support in graph.data.yard.under(place):
            if len(left_on_top) > 1 and support not in graph.fixed:
                yield at_most(left_on_top, left_at.get(support, []))


def bears_in_time(variables: Variables) -> Iterator[Constraint]:
    """Yield (11): a stay carries another only if it lies at that place, begins earlier and ends later."""
    graph = variables.graph
    bears_by_pair: dict[tuple[int, int], list[Key]] = defaultdict(list)
    for bears in variables.keys_of("bears"):
        _, below, above, *cell = bears
        bears_by_pair[below, above].append(bears)
        yield at_most([bears], [("place", below, *cell)])

    for (below, above), bears_anywhere in bears_by_pair.items():
        for first, second in _unsettled_orders(graph, graph.stays[below], graph.stays[above]):
            yield at_most(bears_anywhere, variables.before(first, second))


def _may_overlap(graph: MoveGraph, one: Stay, other: Stay) -> bool:
    """Return whether two stays can both be under way at some moment."""
    if one.coil == other.coil:
        return False
    return not (graph.must_precede(one.end, other.begin) or graph.must_precede(other.end, one.begin))


def _carriers(
    variables: Variables, above: int, upper_places: list[int], stays_at: dict[int, list[int]]
) -> dict[int, dict[int, Key]]:
    """Return the variables that say what carries the stay `above`, by supporting place and then by stay.

    `upper_places` are that stay's places above the floor, and `stays_at` has the stays that may use a place.
    """
    graph = variables.graph
    spanning = {n for n, stay in enumerate(graph.stays) if graph.may_span(stay, graph.stays[above])}
    carriers: dict[int, dict[int, Key]] = {}
    for place in upper_places:
        for support in graph.data.yard.under(place):
            if support in graph.fixed or support in carriers:
                continue
            candidates = [below for below in stays_at.get(support, []) if below in spanning]
            carriers[support] = {below: _carries(variables, below, above, support) for below in candidates}
    return carriers


def _carries(variables: Variables, below: int, above: int, support: int) -> Key:
    """Return a variable that is 1 only if the stay `below` lies at `support` throughout the stay `above`.

    If the one is sure to span the other, its `place` variable says that. Otherwise we add a `bears` variable.
    """
    graph = variables.graph
    if _unsettled_orders(graph, graph.stays[below], graph.stays[above]):
        return variables.add(("bears", below, above, *variables.cell[support]))
    return variables.place(below, support)


def _leaving_carriers(graph: MoveGraph, place: int, carriers: dict[int, dict[int, Key]]) -> list[Key]:
    """Return the variables of those `carriers` that lie under a place, and end before the plan does."""
    keys = []
    for support in graph.data.yard.under(place):
        for below, key in carriers.get(support, {}).items():
            if graph.stays[below].end != END:
                keys.append(key)
    return keys


def _unsettled_orders(graph: MoveGraph, below: Stay, above: Stay) -> list[tuple[int, int]]:
    """Return the pairs (earlier job, later job) that `below` needs to span `above`, and that could fail."""
    if below.ghostly or above.ghostly:
        return []
    needed = [(below.begin, above.begin), (above.end, below.end)]
    return [(earlier, later) for earlier, later in needed if graph.can_precede(later, earlier)]


def _stays_by_place(graph: MoveGraph) -> dict[int, set[int]]:
    """Return, for each place, the numbers of the stays that may be there."""
    stays = defaultdict(set)
    for number, stay in enumerate(graph.stays):
        for place in stay.places:
            stays[place].add(number)
    return stays


def _simultaneous_stays(graph: MoveGraph) -> list[set[int]]:
    """Return sets of stays that surely overlap: one right after each mandatory job, and one at the end."""
    sets = []
    for job in graph.mandatory:
        sets.append({n for n, stay in enumerate(graph.stays) if _is_under_way_after(graph, stay, job)})
    sets.append(set(graph.stays_to[END]))
    return sets


def _is_under_way_after(graph: MoveGraph, stay: Stay, job: int) -> bool:
    """Return whether a stay, if it takes place at all, is sure to be under way right after a job."""
    if stay.begin == job:
        return True
    # `first` and `last` are the stay's two jobs, or twice the same one if the other is a ghost.
    return graph.must_precede(stay.first, job) and graph.must_precede(job, stay.last)
