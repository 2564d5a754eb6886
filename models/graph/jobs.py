"""Jobs, their tightened windows, and the order that follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coilyard.problem import RESHUFFLE, RETRIEVE, STORE, TIME_TOLERANCE_S, Flags, OrderData, ProblemData

from .timeline import Timeline

# In place of a job's number: second 0, the end of the plan, and reshuffles kept off the tour.
START, END, GHOST = -1, -2, -3

# Windows are widened by the validator's tolerance, and by an epsilon for rounding.
_SLACK_S = TIME_TOLERANCE_S + 2e-6
_EPSILON_S = 1e-9
_SHORTEST_VISIBLE = 1e-4  # Of the horizon. A shorter job may vanish in a solver's tolerances.


@dataclass(slots=True)
class Job:
    """One loaded move that is mandatory or optional. An open origin or target is None."""

    coil: int
    kind: int
    mandatory: bool
    origin: int | None
    target: int | None
    shortest_s: float
    longest_s: float
    earliest_start_s: float
    latest_start_s: float
    earliest_end_s: float
    latest_end_s: float

    @property
    def possible(self) -> bool:
        return self.earliest_start_s <= self.latest_start_s and self.earliest_end_s <= self.latest_end_s

    def narrow(self, start_after_s: float, end_by_s: float) -> None:
        self.earliest_start_s = max(
            self.earliest_start_s, start_after_s, self.earliest_end_s - self.longest_s
        )
        self.earliest_end_s = max(self.earliest_end_s, self.earliest_start_s + self.shortest_s)
        self.latest_end_s = min(self.latest_end_s, end_by_s, self.latest_start_s + self.longest_s)
        self.latest_start_s = min(self.latest_start_s, self.latest_end_s - self.shortest_s)


class JobSet:
    """All jobs of a problem. `reshuffles` says how many of each coil's reshuffles are jobs.

    A coil that covers an outgoing one at second 0 has at least its first, if the rules allow one.
    Times are those of the `timeline`, on which the crane can still wait `spare_s` where it need not.
    """

    def __init__(self, data: ProblemData, reshuffles: Mapping[int, int], *, spare_s: float = 0.0) -> None:
        assert data.crane.obeys_triangle_inequality  # Windows, arcs and ghosts all take the direct way.
        self.data, self.homes = data, data.homes
        self.longest_empty_s = data.crane.longest_empty_s + _EPSILON_S
        self.shortest_empty_s = data.crane.least_empty_s(None, None) - _EPSILON_S
        self.jobs: list[Job] = []
        self.chains: dict[int, list[int]] = {}  # Each coil's jobs, in the order in which they happen.
        self.precedences: list[tuple[int, int]] = []  # These hold whenever both jobs happen.
        self.blocked = self._blocked_coils()
        self._add_jobs(reshuffles)
        self.mandatory = [number for number, job in enumerate(self.jobs) if job.mandatory]
        work_s = sum(job.longest_s + self.longest_empty_s for job in self.jobs)
        self.timeline = Timeline(data.orders, max(work_s + 1, spare_s))
        self._set_windows()
        self._tighten_windows()

    @property
    def needs_ranks(self) -> bool:
        """Whether jobs are so short that their times alone do not keep them in order."""
        shortest_s = 2 * self.shortest_empty_s + self.data.crane.handling_s
        return shortest_s < max(1.0, _SHORTEST_VISIBLE * self.timeline.horizon_s)

    @cached_property
    def may_precede(self) -> Flags:
        """[i, j]: if both jobs happen, i can come first."""
        ready_s = np.array([job.earliest_end_s + self.shortest_empty_s for job in self.jobs])
        possible = np.array([job.possible for job in self.jobs], bool)
        allowed: Flags = ready_s[:, None] <= np.array([job.latest_start_s for job in self.jobs])
        allowed &= possible[:, None] & possible
        for earlier, later in self.precedences:
            allowed[later, earlier] = False
        ahead = np.zeros_like(allowed)  # [j, i]: i is somewhere before j in its queue.
        for predecessor, successor in self._queued:
            ahead[successor] = ahead[predecessor]
            ahead[successor, predecessor] = True
        allowed &= ~ahead
        np.fill_diagonal(allowed, False)
        return allowed

    @cached_property
    def may_follow_directly(self) -> Flags:
        """[i, j]: an arc. The last row is START and the last column END. No arc skips a mandatory job."""
        count = len(self.jobs)
        allowed = np.ones((count + 1, count + 1), bool)
        allowed[:count, :count] = self.may_precede
        allowed[count, :count] = allowed[:count, count] = [job.possible for job in self.jobs]
        forced = ~self.may_precede.T & ~np.eye(count, dtype=bool)
        always = np.ones((1, len(self.mandatory)), np.float32)
        before = np.vstack([forced[:, self.mandatory], always])
        skipped = before @ np.hstack([forced[self.mandatory], always.T])
        arcs: Flags = allowed & (skipped == 0)
        return arcs

    def _blocked_coils(self) -> dict[int, list[int]]:
        """For each initial cover, the outgoing coils under it."""
        data, yard = self.data, self.data.yard
        below = {coil: yard.resident[yard.under(home)].tolist() for coil, home in self.homes.items()}
        outgoing = {coil: [c for c in coils if data.coils.leaves[c]] for coil, coils in below.items()}
        return {coil: coils for coil, coils in outgoing.items() if coils}

    def _add_jobs(self, reshuffles: Mapping[int, int]) -> None:
        data = self.data
        for coil in data.movers:
            self.chains[coil], origin = [], self.homes.get(coil)
            if origin is None:
                self._add(coil, STORE, True, int(data.coils.entry[coil]), None)
            if origin is None or coil in self.blocked:
                wanted = max(reshuffles.get(coil, 0), coil in self.blocked)
                for number in range(min(wanted, data.max_reshuffles)):
                    self._add(coil, RESHUFFLE, number == 0 and self._must_give_way(coil), origin, None)
                    origin = None
            if data.coils.leaves[coil]:
                self._add(coil, RETRIEVE, True, origin, int(data.coils.exit[coil]))
        self._queued = [(self._job_of(first), self._job_of(order)) for first, order in data.queued]
        self.precedences += self._queued
        for cover, coils in self.blocked.items():
            if self.chains[cover]:
                self.precedences += [(self.chains[cover][0], self.chains[coil][-1]) for coil in coils]

    def _job_of(self, order: OrderData) -> int:
        return self.chains[order.coil][0 if order.kind == STORE else -1]

    def _must_give_way(self, coil: int) -> bool:
        """Whether an initial cover stays, or leaves too late for a coil under it."""
        blocked = [self.data.order_of(RETRIEVE, under) for under in self.blocked.get(coil, [])]
        deadlines_s = [order.window_s[1] for order in blocked if order]
        own = self.data.order_of(RETRIEVE, coil)
        return bool(deadlines_s) and (own is None or own.window_s[0] > min(deadlines_s) + 2 * _SLACK_S)

    def _add(self, coil: int, kind: int, mandatory: bool, origin: int | None, target: int | None) -> None:
        crane, shortest_s, longest_s = self.data.crane, self.shortest_empty_s, self.longest_empty_s
        if origin is not None and target is not None:
            exact_s = crane.least_empty_s(origin, target)
            shortest_s, longest_s = exact_s - _EPSILON_S, exact_s + _EPSILON_S
        durations_s = shortest_s + crane.handling_s, longest_s + crane.handling_s
        self.precedences += [(earlier, len(self.jobs)) for earlier in self.chains[coil]]
        self.chains[coil].append(len(self.jobs))
        self.jobs.append(Job(coil, kind, mandatory, origin, target, *durations_s, 0.0, np.inf, 0.0, np.inf))

    def _set_windows(self) -> None:
        """A reshuffle has no window of its own, but serves a retrieval."""
        data, short_s = self.data, self.timeline.short_s
        last_deadline_s = max((o.latest_s for o in data.orders if o.kind == RETRIEVE), default=0.0)
        for job in self.jobs:
            order = data.order_of(job.kind, job.coil)
            opens_s, closes_s = (order.earliest_s, order.latest_s) if order else (0.0, last_deadline_s)
            window_s = short_s(opens_s) - _SLACK_S, short_s(closes_s) + _SLACK_S
            if job.kind == STORE:
                job.earliest_start_s, job.latest_start_s = window_s
            else:
                job.earliest_end_s, job.latest_end_s = window_s
            job.narrow(self.shortest_empty_s, self.timeline.horizon_s)

    def _tighten_windows(self) -> None:
        """A job narrows the window of another only if it happens whenever the other does."""
        for _ in range(3):
            for first, second in self.precedences:
                earlier, later = self.jobs[first], self.jobs[second]
                if earlier.mandatory or (earlier.coil == later.coil and later.kind == RESHUFFLE):
                    later.narrow(earlier.earliest_end_s + self.shortest_empty_s, np.inf)
            for first, second in reversed(self.precedences):
                if (later := self.jobs[second]).mandatory:
                    self.jobs[first].narrow(0.0, later.latest_start_s - self.shortest_empty_s)
