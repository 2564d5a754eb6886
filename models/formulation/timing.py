"""The constraints on times. Each is an implication, which a solver states in its own way."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ..graph import END, START
from .variables import Key, Spread, Variables


class Implication(NamedTuple):
    """If all `conditions` are 1, `spare` is at least each of `needs`. Else it may lack up to `big_m`."""

    conditions: list[Any]
    spare: Any
    needs: list[Any]
    big_m: float


class _Point(NamedTuple):
    """Each is a number, or a variable where a place is chosen."""

    row: Any
    position: Any
    level: Any


class Timing(ABC):
    """Adds a `start` and an `end` for each job, in the solver's unit, and the constraints on them."""

    def __init__(self, v: Variables, variables: dict[Key, Any]) -> None:
        assert v.crane.has_linear_times  # A move's time is then linear in the coordinates of its ends.
        self.graph, self.crane, self.variables = v.graph, v.crane, variables
        self.jobs = {number: job for number, job in enumerate(v.graph.jobs) if job.possible}
        self._before = v.keys_of("before")
        starts_s = {j: (job.earliest_start_s, job.latest_start_s) for j, job in self.jobs.items()}
        ends_s = {j: (job.earliest_end_s, job.latest_end_s) for j, job in self.jobs.items()}
        self.start, self.end = self.times("start_s", starts_s), self.times("end_s", ends_s)
        self._origin = {j: self._point(job.origin, v.pickups[j]) for j, job in self.jobs.items()}
        self._target = {j: self._point(v.target(j), v.drops[j]) for j in (START, *self.jobs)}
        for family in (self.loaded_time, self.empty_time, self.in_order, self.ranked):
            self.require(family.__name__, family())

    @abstractmethod
    def in_units(self, seconds: float) -> Any:
        """Rounded down, if at all, which only relaxes."""

    @abstractmethod
    def new_variables(self, name: str, ranges: dict[int, tuple[Any, Any]]) -> Any:
        """One for each job."""

    @abstractmethod
    def new_sum(self, weights: list[int], binaries: list[Any]) -> Any:
        """A variable that equals a sum of binaries, of which at most one is 1."""

    @abstractmethod
    def new_binary(self) -> tuple[Any, Any]:
        """With its negation."""

    @abstractmethod
    def require(self, name: str, implications: Iterable[Implication]) -> None: ...

    def loaded_time(self) -> Iterator[Implication]:
        """A job lasts at least as long as its loaded move."""
        for number, job in self.jobs.items():
            spare = self.end[number] - self.start[number] - self.in_units(self.crane.handling_s)
            ways = self._ways(self._origin[number], self._target[number])
            yield Implication(self._happening(number), spare, ways, self.in_units(job.longest_s))

    def empty_time(self) -> Iterator[Implication]:
        """Along an arc, the crane has time for the empty move. This also rules out subtours."""
        for first, second in self.graph.arcs:
            if second != END and (big_m := self._shortfall(first, second, self.graph.longest_empty_s)):
                spare = self.start[second] - (0 if first == START else self.end[first])
                ways = self._ways(self._target[first], self._origin[second])
                yield Implication([self.variables["arc", first, second]], spare, ways, big_m)

    def in_order(self) -> Iterator[Implication]:
        """Times agree with the fixed precedences, and with each `before` that is 1."""
        gap_s = self.graph.shortest_empty_s
        for first, second, conditions in self._orderings():
            if big_m := self._shortfall(first, second, gap_s):
                spare = self.start[second] - self.end[first]
                yield Implication(conditions, spare, [self.in_units(gap_s)], big_m)

    def ranked(self) -> Iterator[Implication]:
        """Where times are too fine to keep jobs in order, ranks do."""
        if self.graph.needs_ranks:
            rank = self.new_variables("rank", dict.fromkeys(self.jobs, (1, len(self.jobs))))
            arcs = [(a, b, [self.variables["arc", a, b]]) for a, b in self.graph.arcs if min(a, b) >= 0]
            for first, second, conditions in self._orderings() + arcs:
                yield Implication(conditions, rank[second] - rank[first], [1], len(self.jobs))

    def real_start(self, number: int) -> Any:
        """A job's start on the instance's own clock. It gets a binary for each cut within its window."""
        job, timeline, start = self.jobs[number], self.graph.timeline, self.start[number]
        real, big_m = start, self.in_units(timeline.horizon_s) + 1
        if skipped := self.in_units(timeline.real_s(job.earliest_start_s) - job.earliest_start_s):
            real = real + skipped
        for cut in timeline.cuts_within(job.earliest_start_s, job.latest_start_s):
            (past, ahead), beyond = self.new_binary(), start - self.in_units(cut.at_s)
            sides = Implication([past], beyond, [1], big_m), Implication([ahead], -beyond, [1], big_m)
            self.require("side_of_cut", sides)
            real = real + self.in_units(cut.length_s) * past
        return real

    def times(self, name: str, windows_s: dict[int, tuple[float, float]]) -> Any:
        ranges = {j: (self.in_units(first), self.in_units(last)) for j, (first, last) in windows_s.items()}
        return self.new_variables(name, ranges)

    def _shortfall(self, first: int, second: int, gap_s: float) -> Any:
        """The most by which the windows let a gap between two jobs fall short, and a unit more. Else 0."""
        latest_end_s = 0.0 if first == START else self.jobs[first].latest_end_s
        short_s = latest_end_s + gap_s - self.jobs[second].earliest_start_s
        return self.in_units(short_s) + 1 if short_s > 0 else 0

    def _happening(self, *jobs: int) -> list[Any]:
        return [self.variables["happens", job] for job in jobs if not self.jobs[job].mandatory]

    def _orderings(self) -> list[tuple[int, int, list[Any]]]:
        """Pairs of jobs, and the binaries that, if all are 1, put the first before the second."""
        pairs: list[tuple[int, int, list[Any]]] = [(a, b, []) for a, b in self.graph.precedences]
        pairs += [(key[1], key[2], [self.variables[key]]) for key in self._before]
        possible = [(a, b, conditions) for a, b, conditions in pairs if a in self.jobs and b in self.jobs]
        return [(a, b, conditions + self._happening(a, b)) for a, b, conditions in possible]

    def _point(self, known: int | None, spread: Spread) -> _Point:
        """That of a job that does not happen is the first place."""
        tables = self.crane.rows.coordinate, self.crane.positions.coordinate, self.crane.level
        if known is not None:
            return _Point(*(int(table[known]) for table in tables))
        places = [place for place, keys in spread.items() for _ in keys]
        chosen = [self.variables[key] for keys in spread.values() for key in keys]
        return _Point(*(self.new_sum(table[places].tolist(), chosen) for table in tables))

    def _ways(self, a: _Point, b: _Point) -> list[Any]:
        """The time of an empty move is the largest of these."""
        low, high = map(self.in_units, self.crane.hook_s.tolist())
        hooks = 2 * low + (high - low) * (a.level + b.level)
        portal = self.in_units(self.crane.rows.step_s) * (a.row - b.row)
        trolley = self.in_units(self.crane.positions.step_s) * (a.position - b.position)
        drives = [portal, -portal, trolley, -trolley]
        return [hooks + drive for drive in ([max(drives)] if isinstance(portal, int | float) else drives)]
