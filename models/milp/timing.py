"""The MILP's times. Each family is one function, which yields its rows."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pyomo.environ as pyo

from coilyard.instances import Place

from ..graph import END, START
from ..rows import Core, Key
from ..rows.variables import Spread


class _Point(NamedTuple):
    """A point in seconds: of the portal from row 0, of the trolley from position 0, and of the hook."""

    portal_s: Any
    trolley_s: Any
    hook_s: Any


class _Times:
    def __init__(self, model: Any, core: Core, variables: dict[Key, Any]) -> None:
        self.model, self.core, self.graph, self.variables = model, core, core.graph, variables
        self.jobs = {number: job for number, job in enumerate(core.graph.jobs) if job.possible}
        model.start_s = pyo.Var(
            list(self.jobs), bounds=lambda _, j: (self.jobs[j].earliest_start_s, self.jobs[j].latest_start_s)
        )
        model.end_s = pyo.Var(
            list(self.jobs), bounds=lambda _, j: (self.jobs[j].earliest_end_s, self.jobs[j].latest_end_s)
        )
        model.point_s, model.point_of_place = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
        self.origin = {j: self._point(job.origin, core.pickups[j]) for j, job in self.jobs.items()}
        self.target = {j: self._point(job.target, core.drops[j]) for j, job in self.jobs.items()}
        self.target[START] = self._known(core.graph.instance.crane_start)

    def inactive(self, *jobs: int) -> Any:
        """How many of these jobs do not happen."""
        return sum(1 - self.variables["happens", job] for job in jobs if not self.jobs[job].sure)

    def _known(self, place: Place) -> _Point:
        physics = self.core.physics
        return _Point(place.row * physics.row_s, place.position * physics.position_s, physics.hook_s(place))

    def _point(self, known: Place | None, spread: Spread) -> _Point:
        if known:
            return self._known(known)
        options = [
            (self._known(place), self.variables[key]) for place, keys in spread.items() for key in keys
        ]
        point = _Point(*(self.model.point_s.add() for _ in _Point._fields))
        for axis, coordinate in enumerate(point):
            self.model.point_of_place.add(coordinate == pyo.quicksum(at[axis] * x for at, x in options))
        return point


def add_times(model: Any, core: Core, variables: dict[Key, Any]) -> None:
    times = _Times(model, core, variables)
    for family in (loaded_time, empty_time, in_order):
        model.add_component(family.__name__, constraints := pyo.ConstraintList())
        for relation in family(times):
            constraints.add(relation)


def loaded_time(t: _Times) -> Iterator[Any]:
    """A job lasts at least as long as its loaded move."""
    for number, job in t.jobs.items():
        spare_s = t.model.end_s[number] - t.model.start_s[number] + job.longest_s * t.inactive(number)
        for travel_s in _travel_times_s(t.origin[number], t.target[number]):
            yield spare_s >= travel_s + t.core.physics.handling_s


def empty_time(t: _Times) -> Iterator[Any]:
    """Along an arc, the crane has time for the empty move. This also rules out subtours."""
    for first, second in t.graph.arcs:
        if second == END:
            continue
        end_s, latest_end_s = (
            (0.0, 0.0) if first == START else (t.model.end_s[first], t.jobs[first].latest_end_s)
        )
        big_m_s = latest_end_s + t.graph.longest_empty_s - t.jobs[second].earliest_start_s
        if big_m_s > 0:
            spare_s = t.model.start_s[second] - end_s + big_m_s * (1 - t.variables["arc", first, second])
            yield from (
                spare_s >= travel_s for travel_s in _travel_times_s(t.target[first], t.origin[second])
            )


def in_order(t: _Times) -> Iterator[Any]:
    """Times agree with the fixed precedences, and with each `before` that is 1."""
    orders = [(first, second, 1) for first, second in t.graph.precedences]
    orders += [(key[1], key[2], t.variables[key]) for key in t.core.keys_of("before")]
    for first, second, holds in orders:
        if first in t.jobs and second in t.jobs:
            gap_s = t.graph.shortest_empty_s
            big_m_s = t.jobs[first].latest_end_s + gap_s - t.jobs[second].earliest_start_s
            if big_m_s > 0:
                excused = 1 - holds + t.inactive(first, second)
                yield t.model.start_s[second] - t.model.end_s[first] + big_m_s * excused >= gap_s


def _travel_times_s(a: _Point, b: _Point) -> list[Any]:
    """The time of a move is the largest of these."""
    drives_s = [sign * (p - q) for p, q in zip(a[:2], b[:2], strict=True) for sign in (1, -1)]
    if all(isinstance(drive_s, float) for drive_s in drives_s):
        drives_s = [max(drives_s)]
    return [drive_s + a.hook_s + b.hook_s for drive_s in drives_s]
