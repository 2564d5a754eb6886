"""Jobs, their tightened windows, and the order that follows from them."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from operator import itemgetter

import numpy as np

from coilyard.problem import (
    RESHUFFLE,
    RETRIEVE,
    STORE,
    TIME_TOLERANCE_S,
    Flags,
    Floats,
    Ints,
    OrderData,
    ProblemData,
)

from .timeline import Timeline
from .windows import EPSILON_S, Job, Windows, least_gaps

# In place of a job's number: second 0, the end of the plan, and reshuffles kept off the tour.
START, END, GHOST = -1, -2, -3

# Windows are widened by the validator's tolerance, and by an epsilon for rounding.
_SLACK_S = TIME_TOLERANCE_S + 2e-6
_SHORTEST_VISIBLE = 1e-4  # Of the horizon. A shorter job may vanish in a solver's tolerances.
_MOST_ROUNDS, _PAIRS_IN_ALL_ROUNDS = 12, 400_000  # Of tightening the windows.


class JobSet:
    """All jobs of a problem. `reshuffles` says how many of each coil's reshuffles are jobs.

    A coil that covers an outgoing one at second 0 has at least its first, if the rules allow one.
    Times are those of the `timeline`, on which the crane can still wait `spare_s` where it need not.
    `may_precede[i, j]`: if both jobs happen, i can come first. `may_follow_directly[i, j]`: an arc. Its last
    row is START and its last column END, as in the `gaps`.
    """

    def __init__(self, data: ProblemData, reshuffles: Mapping[int, int], *, spare_s: float = 0.0) -> None:
        self.data, self.homes = data, data.homes
        self.longest_empty_s = data.crane.longest_empty_s + EPSILON_S
        self.shortest_empty_s = data.crane.least_empty_s(None, None) - EPSILON_S
        self.jobs: list[Job] = []
        self.chains: dict[int, list[int]] = {}  # Each coil's jobs, in the order in which they happen.
        self.precedences: list[tuple[int, int]] = []  # These hold whenever both jobs happen.
        self.blocked = self._blocked_coils()
        self._add_jobs(reshuffles)
        self.mandatory = [number for number, job in enumerate(self.jobs) if job.mandatory]
        work_s = sum(job.longest_s + self.longest_empty_s for job in self.jobs)
        idle_s = max(work_s + 1, spare_s)
        self.timeline = Timeline(data.orders, data.crane.breaks, idle_s, real=data.time_costs.matter)
        # The tolerance at an opening lowers no cost. So where times cost, all of it goes to the deadline.
        self._early_s = EPSILON_S if data.time_costs.matter else _SLACK_S
        self._late_s = 2 * _SLACK_S - self._early_s
        self.breaks_s = [
            (first + self._late_s, last - self._early_s) for first, last in self.timeline.breaks_s
        ]
        self.gaps = least_gaps(data, self.jobs)
        self._set_windows()
        windows = self._tightened_windows()
        self.may_precede, self.may_follow_directly = windows.may_precede, windows.arcs

    @property
    def needs_ranks(self) -> bool:
        """Whether jobs are so short that their times alone do not keep them in order."""
        shortest_s = self.shortest_empty_s + min((job.shortest_s for job in self.jobs), default=np.inf)
        return shortest_s < max(1.0, _SHORTEST_VISIBLE * self.timeline.horizon_s)

    def least_time_cost(self, jobs: Ints, starts_s: Floats) -> Floats:
        """For each of these jobs, if it starts no sooner. END starts when the crane is done."""
        costs, by_job = self.data.time_costs, np.zeros((len(self.jobs) + 2, 4))
        by_job[END] = costs.makespan, 0, 0, 0
        for number, job in enumerate(self.jobs):
            if job.kind != RESHUFFLE:
                when = job.shortest_s * (job.kind == RETRIEVE), job.window_s[0]
                by_job[number] = (
                    costs.tardiness[job.coil, job.kind],
                    costs.target_s[job.coil, job.kind],
                    *when,
                )
        per_s, target_s, lead_s, earliest_s = by_job[jobs].T
        times_s = np.maximum(starts_s + lead_s, earliest_s) * (1 - 1e-14)  # A plan adds up in another order.
        return np.asarray(per_s * np.maximum(0, times_s - target_s))

    def ready_s(self, first: int, second: int) -> float:
        """When at the soonest the crane is at one job, or at END, along an arc from another or from START."""
        free_s = 0.0 if first == START else self.jobs[first].earliest_end_s
        return free_s + float(self.gaps.next_s[first, -1 if second == END else second])

    def breaks_near(self, job: Job) -> list[tuple[float, float]]:
        """Those that a job, or the empty move before it, could reach into. They include the tolerance."""
        first = bisect_right(self.breaks_s, job.earliest_start_s - self.longest_empty_s, key=itemgetter(1))
        return self.breaks_s[first : bisect_left(self.breaks_s, job.latest_end_s, key=itemgetter(0))]

    def least_stop_cost(self, coil: int) -> float:
        """Of a reshuffle off the tour. Some optimum has a stopover only where a break parts its two moves."""
        stopover = bool(self.breaks_s) and any(map(self._may_border_on_a_break, self.chains[coil]))
        return self.data.crane.least_stop_cost(stopover=stopover)

    def _may_border_on_a_break(self, number: int) -> bool:
        """Whether a retrieval can be the first mandatory job after one, or a drop the last before one."""
        job, others = self.jobs[number], [other for other in self.mandatory if other != number]
        if job.kind == RETRIEVE:
            ends_s = (self.jobs[j].earliest_end_s for j in others if not self.may_precede[number, j])
            first_s, last_s = max(ends_s, default=0.0), job.latest_start_s
        else:
            starts_s = (self.jobs[j].latest_start_s for j in others if not self.may_precede[j, number])
            first_s, last_s = job.earliest_end_s, min(starts_s, default=np.inf)
        return any(first_s <= start_s and end_s <= last_s for start_s, end_s in self.breaks_s)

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
        crane = self.data.crane
        shortest_s = crane.least_loaded_s(origin, target)
        longest_s = crane.longest_loaded_s if None in (origin, target) else shortest_s
        durations_s = shortest_s - EPSILON_S, longest_s + EPSILON_S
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
            window_s = short_s(opens_s) - self._early_s, short_s(closes_s) + self._late_s
            if job.kind == STORE:
                job.earliest_start_s, job.latest_start_s = window_s
            else:
                job.earliest_end_s, job.latest_end_s = window_s
            job.narrow(self.shortest_empty_s, self.timeline.horizon_s)
            self._clear_of_breaks(job)

    def _clear_of_breaks(self, job: Job) -> None:
        """One that cannot end before a break follows it, and one that cannot set off after it precedes it."""
        breaks_s = self.breaks_near(job) if job.possible else []
        for first_s, last_s in breaks_s:
            if job.earliest_end_s > first_s:
                job.narrow(last_s + self.shortest_empty_s, np.inf)
        for first_s, last_s in reversed(breaks_s):
            if job.latest_start_s - self.shortest_empty_s < last_s:
                job.narrow(0.0, first_s)

    def _tightened_windows(self) -> Windows:
        barred = self._barred_orders()
        self._tighten_along_precedences()
        windows = Windows(self.jobs, self.gaps, barred)
        for _ in range(min(_MOST_ROUNDS, _PAIRS_IN_ALL_ROUNDS // (1 + barred.size))):
            edges_s = windows.start_after_s(), windows.end_by_s()
            for job, start_after_s, end_by_s in zip(
                self.jobs, *(each.tolist() for each in edges_s), strict=True
            ):
                if job.possible:
                    job.narrow(start_after_s, end_by_s)
                    self._clear_of_breaks(job)
            earlier, windows = windows, Windows(self.jobs, self.gaps, barred)
            if windows.is_like(earlier):
                break
        return windows

    def _barred_orders(self) -> Flags:
        """[j, i]: i is before j in a coil's chain, under it, or somewhere before it in its queue."""
        barred = np.zeros((len(self.jobs), len(self.jobs)), bool)
        for predecessor, successor in self._queued:
            barred[successor] = barred[predecessor]
            barred[successor, predecessor] = True
        for earlier, later in self.precedences:
            barred[later, earlier] = True
        np.fill_diagonal(barred, True)
        return barred

    def _tighten_along_precedences(self) -> None:
        """A job narrows the window of another only if it happens whenever the other does."""
        for _ in range(3):
            for first, second in self.precedences:
                earlier, later = self.jobs[first], self.jobs[second]
                if earlier.mandatory or (earlier.coil == later.coil and later.kind == RESHUFFLE):
                    later.narrow(earlier.earliest_end_s + self.shortest_empty_s, np.inf)
            for first, second in reversed(self.precedences):
                if (later := self.jobs[second]).mandatory:
                    self.jobs[first].narrow(0.0, later.latest_start_s - self.shortest_empty_s)
