"""The CP-SAT model's times, in ticks. Durations round down and windows outward, which only relaxes."""

from dataclasses import dataclass
from math import ceil, floor
from numbers import Real
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from coilyard.instances import Place

from ..graph import END, START
from ..rows import Core, Key
from ..rows.variables import Spread

TICKS_PER_S = 100_000


class _Point(NamedTuple):
    """Each is a number or a variable."""

    row: Any
    position: Any
    on_floor: Any


def _ticks(seconds: float) -> int:
    return floor(seconds * TICKS_PER_S)


@dataclass(frozen=True, eq=False)
class Seconds:
    """A term for a user's constraints. All that it is added to or compared with counts in seconds.

    CP-SAT has only whole numbers, so the term itself is in `ticks`.
    """

    ticks: Any
    __array_ufunc__ = None  # So that numpy's numbers leave the arithmetic to us.

    def __add__(self, other: Any) -> "Seconds":
        return Seconds(self.ticks + _in_ticks(other))

    def __sub__(self, other: Any) -> "Seconds":
        return Seconds(self.ticks - _in_ticks(other))

    def __rsub__(self, other: Any) -> "Seconds":
        return Seconds(_in_ticks(other) - self.ticks)

    def __mul__(self, factor: int) -> "Seconds":
        return Seconds(self.ticks * factor)

    def __neg__(self) -> "Seconds":
        return Seconds(-self.ticks)

    def __le__(self, other: Any) -> Any:
        return self.ticks <= _in_ticks(other)

    def __ge__(self, other: Any) -> Any:
        return self.ticks >= _in_ticks(other)

    def __eq__(self, other: Any) -> Any:
        return self.ticks == _in_ticks(other)

    __radd__, __rmul__ = __add__, __mul__


def _in_ticks(seconds: Any) -> Any:
    if isinstance(seconds, Seconds):
        return seconds.ticks
    return round(float(seconds) * TICKS_PER_S) if isinstance(seconds, Real) else seconds * TICKS_PER_S


class Times:
    """Adds a `start` and an `end` for each job, and the rules on them."""

    def __init__(self, model: cp_model.CpModel, core: Core, variables: dict[Key, cp_model.IntVar]) -> None:
        self.model, self.core, self.graph, self.variables = model, core, core.graph, variables
        self.jobs = {number: job for number, job in enumerate(core.graph.jobs) if job.possible}
        self.start = {
            j: self._time(job.earliest_start_s, job.latest_start_s, f"start_{j}")
            for j, job in self.jobs.items()
        }
        self.end = {
            j: self._time(job.earliest_end_s, job.latest_end_s, f"end_{j}") for j, job in self.jobs.items()
        }
        self._origin = {j: self._point(job.origin, core.pickups[j]) for j, job in self.jobs.items()}
        self._target = {j: self._point(job.target, core.drops[j]) for j, job in self.jobs.items()}
        self._target[START] = self._point(core.graph.instance.crane_start, {})
        self.loaded_time()
        self.empty_time()
        self.in_order()
        self.ranked()

    def loaded_time(self) -> None:
        """Each job is an optional interval, as long as its loaded move, and no two overlap."""
        intervals = []
        for number, job in self.jobs.items():
            active = self.variables["happens", number]
            length = self._time(job.shortest_s, job.longest_s, f"length_{number}")
            intervals.append(
                self.model.new_optional_interval_var(
                    self.start[number], length, self.end[number], active, f"job_{number}"
                )
            )
            for travel in self._travel_times(self._origin[number], self._target[number]):
                self.model.add(length >= travel + _ticks(self.core.physics.handling_s)).only_enforce_if(
                    active
                )
        self.model.add_no_overlap(intervals)

    def empty_time(self) -> None:
        """Along an arc, the crane has time for the empty move."""
        for first, second in self.graph.arcs:
            latest_end_s = 0.0 if first == START else self.jobs[first].latest_end_s
            if (
                second != END
                and latest_end_s + self.graph.longest_empty_s > self.jobs[second].earliest_start_s
            ):
                spare = self.start[second] - (0 if first == START else self.end[first])
                for travel in self._travel_times(self._target[first], self._origin[second]):
                    self.model.add(spare >= travel).only_enforce_if(self.variables["arc", first, second])

    def in_order(self) -> None:
        """Times agree with the fixed precedences, and with each `before` that is true."""
        for first, second, conditions in self.core.orderings():
            self._add_if(self.start[second] >= self.end[first], conditions)

    def ranked(self) -> None:
        """Where times are too fine to keep jobs in order, ranks do."""
        if rankings := self.core.rankings():
            rank = {j: self.model.new_int_var(1, len(self.jobs), f"rank_{j}") for j in self.jobs}
            for first, second, conditions in rankings:
                self._add_if(rank[second] > rank[first], conditions)

    def real_start(self, number: int) -> Any:
        """A job's start on the instance's own clock. It gets a Boolean for each cut within its window."""
        job, timeline, start = self.jobs[number], self.graph.timeline, self.start[number]
        real: Any = start
        if skipped := _ticks(timeline.real_s(job.earliest_start_s) - job.earliest_start_s):
            real = real + skipped
        for cut in timeline.cuts_within(job.earliest_start_s, job.latest_start_s):
            past = self.model.new_bool_var("")
            self.model.add(start > _ticks(cut.at_s)).only_enforce_if(past)
            self.model.add(start < _ticks(cut.at_s)).only_enforce_if(~past)
            real = real + _ticks(cut.length_s) * past
        return real

    def _add_if(self, relation: Any, conditions: list[Key]) -> None:
        self.model.add(relation).only_enforce_if([self.variables[key] for key in conditions])

    def _time(self, least_s: float, most_s: float, name: str) -> cp_model.IntVar:
        return self.model.new_int_var(max(0, _ticks(least_s) - 1), ceil(most_s * TICKS_PER_S) + 1, name)

    def _point(self, known: Place | None, spread: Spread) -> _Point:
        yard = self.graph.instance.yard
        if known:
            return _Point(known.row, known.position, 2 - yard.layer(known))
        places = [place for place, keys in spread.items() for _ in keys]
        chosen = [self.variables[key] for keys in spread.values() for key in keys]
        coordinates = []
        for values in (
            [p.row for p in places],
            [p.position for p in places],
            [2 - yard.layer(p) for p in places],
        ):
            coordinates.append(self.model.new_int_var(0, max(values, default=0), ""))
            self.model.add(coordinates[-1] == cp_model.LinearExpr.weighted_sum(chosen, values))
        return _Point(*coordinates)

    def _travel_times(self, a: _Point, b: _Point) -> list[cp_model.LinearExprT]:
        """The time of a move is the largest of these."""
        physics = self.core.physics
        layer_s = physics.yard.layer_height_m / physics.crane.hook_speed_m_s
        upper_hook_s = (physics.crane.lifting_layer - 2) * layer_s
        hooks = _ticks(2 * upper_hook_s) + _ticks(layer_s) * (a.on_floor + b.on_floor)
        portal = _ticks(physics.row_s) * (a.row - b.row)
        trolley = _ticks(physics.position_s) * (a.position - b.position)
        return [hooks + drive for drive in (portal, -portal, trolley, -trolley)]
