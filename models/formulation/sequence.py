"""Constraints that say which jobs happen, and in which order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, permutations

from coilyard.problem import RESHUFFLE, RETRIEVE, STORE

from ..graph import END, GHOST, START
from ..graph.sequences import Step
from .variables import Constraint, Key, Variables, equal

_MOST_STEPS = 3000  # The first LP's time grows about with their square.


def mandatory_jobs(v: Variables) -> Iterator[Constraint]:
    """Every order is carried out, and every cover that must give way is reshuffled."""
    for job in v.graph.mandatory:
        yield equal([("happens", job)], [], 1)


def one_tour(v: Variables) -> Iterator[Constraint]:
    """A job that happens has one arc in and one out, and one arc leaves the start."""
    yield equal([("arc", START, job) for job in v.arcs_from[START]], [], 1)
    for job in range(len(v.graph.jobs)):
        yield equal([("arc", job, other) for other in v.arcs_from[job]], [("happens", job)])
        yield equal([("arc", other, job) for other in v.arcs_into[job]], [("happens", job)])


def coil_flow(v: Variables) -> Iterator[Constraint]:
    """A job ends one stay of its coil and begins the next. So does a ghost."""
    graph = v.graph

    def places(stays: list[int], coil: int) -> list[Key]:
        return [v.place(s, p) for s in stays if graph.stays[s].coil == coil for p in graph.stays[s].places]

    for number, job in enumerate(graph.jobs):
        if job.kind != RETRIEVE:
            yield equal(places(graph.stays_from[number], job.coil), [("happens", number)])
        if job.kind != STORE:
            yield equal(places(graph.stays_to[number], job.coil), [("happens", number)])
    for coil in graph.chains:
        yield equal(places(graph.stays_from[GHOST], coil), places(graph.stays_to[GHOST], coil))
        if coil in graph.homes:
            yield equal(places(graph.stays_from[START], coil), [], 1)


def whole_sequence(v: Variables) -> Iterator[Constraint]:
    """The mandatory jobs follow one path of the steps that are left. Else fractions could form subtours."""
    if not (steps := _stated_steps(v)):
        return
    leaving, entering, by_arc = (defaultdict[object, list[Key]](list) for _ in range(3))
    for step in steps:
        key = v.add(("step", step.source, step.target))
        for keys in (leaving[step.source], entering[step.target], by_arc[step.first, step.second]):
            keys.append(key)
    yield equal(leaving.pop(0), [], 1)
    del entering[steps[-1].target]
    yield from (equal(entering[state], leaving[state]) for state in entering | leaving)
    for arc in v.graph.arcs:
        if all(job < 0 or v.graph.jobs[job].mandatory for job in arc):
            yield Constraint([("arc", *arc)], by_arc[arc])


def no_way_back(v: Variables) -> Iterator[Constraint]:
    """No reshuffle leads from a mandatory job or after it, to that job or before it. Nor do two in one row.

    Where a fixing leaves too many steps to state the whole sequence, fractions would go back in time so.
    """
    graph = v.graph
    if not graph.fixing.onward or _stated_steps(v):
        return
    reshuffles = {number: job.origin for number, job in enumerate(graph.jobs) if job.kind == RESHUFFLE}
    rows = {number: v.cell[origin][0] for number, origin in reshuffles.items() if origin is not None}
    pairs = [(one, other) for one, other in combinations(rows, 2) if rows[one] == rows[other]]
    for group in (*zip(reshuffles), *pairs):
        within = [key for arc in permutations(group, 2) if (key := ("arc", *arc)) in v.cost]
        for crossing in _crossings(v, group) if within or len(group) == 1 else ():
            yield Constraint([*crossing, *within], [("happens", job) for job in group])


def _stated_steps(v: Variables) -> list[Step]:
    """Those that the fixing leaves, unless they are too many."""
    steps = v.graph.fixing.steps
    return steps if len(steps) <= _MOST_STEPS else []


def _crossings(v: Variables, group: tuple[int, ...]) -> list[list[Key]]:
    """For each mandatory job, the arcs into a group from it or after it, and those out to it or before it."""
    may_precede, outside = v.graph.may_precede, {START, END, *group}
    entering = [(first, job) for job in group for first in v.arcs_into[job] if first not in outside]
    leaving = [(job, second) for job in group for second in v.arcs_from[job] if second not in outside]
    sets = {
        frozenset(late + early)
        for job in set(v.graph.mandatory) - outside
        if (late := [("arc", *arc) for arc in entering if not may_precede[arc[0], job]])
        and (early := [("arc", *arc) for arc in leaving if not may_precede[job, arc[1]]])
    }
    return sorted(sorted(arcs) for arcs in sets if not any(larger > arcs for larger in sets))


def one_order(v: Variables) -> Iterator[Constraint]:
    """Of two jobs exactly one comes first, and an arc between them says which."""
    for _, first, second in v.keys_of("before"):
        if first < second:
            yield equal([("before", first, second), ("before", second, first)], [], 1)
        if ("arc", first, second) in v.cost:
            yield Constraint([("arc", first, second)], [("before", first, second)])
