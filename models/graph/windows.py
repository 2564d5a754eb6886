"""Jobs with time windows, and what the windows rule out: times, orders of two jobs, and arcs.

A *job* is one loaded move. It is *mandatory* if every plan makes it, and else *optional*. Stores and
retrievals are mandatory, and so are some reshuffles. An *arc* (i, j) says that job j can be the next job
after job i. `jobs.py` makes the jobs, and applies this module in rounds.

These are the usual reductions of the travelling salesman problem with time windows, after Desrochers,
Desrosiers and Solomon (1992) and Ascheuer, Fischetti and Grötschel (2001). None loses a valid plan.
`Windows` relies on a single crane that makes all jobs in turn. `overlapping.py` takes its place for several.
"""

from dataclasses import dataclass
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from coilyard.problem import NONE, STORE, Flags, Floats, Ints, ProblemData, empty_s

# Tables of arcs and gaps have a row and a column for each job, and then one more of each for the *depot*.
# The depot's row stands for the start of the plan, and its column for the end. So `table[:DEPOT, :DEPOT]` is
# the part between jobs.
DEPOT = -1

# Least times are lowered by this much, and greatest times raised, so that rounding rules out no valid plan.
EPSILON_S = 1e-9

# Each arc is checked against each mandatory job only if there are at most so many such pairs.
_MOST_ARC_CHECKS = 10_000_000

# Windows that a round of tightening has moved by less than this count as unchanged.
_NEGLIGIBLE_CHANGE_S = 0.1

# Stands for an infinite time in a product with zero, which must give zero.
_HUGE_S = 1e300


@dataclass(slots=True)
class Job:
    """One loaded move, with bounds in seconds on its duration, its start and its end."""

    coil: int
    kind: int  # STORE, RETRIEVE or RESHUFFLE.
    mandatory: bool
    origin: int | None  # The place or gate where the coil is lifted, or None if the plan chooses it.
    target: int | None  # The place or gate where it is set down, or None if the plan chooses it.
    shortest_s: float
    longest_s: float
    earliest_start_s: float = 0.0
    latest_start_s: float = np.inf
    earliest_end_s: float = 0.0
    latest_end_s: float = np.inf

    @property
    def possible(self) -> bool:
        """Whether any time is left at which the job can be made."""
        return self.earliest_start_s <= self.latest_start_s and self.earliest_end_s <= self.latest_end_s

    @property
    def window_s(self) -> tuple[float, float]:
        """The window of the moment that an order speaks of: a store's start, and any other job's end."""
        if self.kind == STORE:
            return self.earliest_start_s, self.latest_start_s
        return self.earliest_end_s, self.latest_end_s

    def narrow(self, start_after_s: float = 0.0, end_by_s: float = np.inf) -> None:
        """Tighten the job's bounds in place, so that it lies between two times and has room for its duration.

        If no time is left, the job is no longer `possible`.
        """
        self.earliest_start_s = max(
            self.earliest_start_s, start_after_s, self.earliest_end_s - self.longest_s
        )
        self.earliest_end_s = max(self.earliest_end_s, self.earliest_start_s + self.shortest_s)
        self.latest_end_s = min(self.latest_end_s, end_by_s, self.latest_start_s + self.longest_s)
        self.latest_start_s = min(self.latest_start_s, self.latest_end_s - self.shortest_s)


class Gaps(NamedTuple):
    """Lower bounds on the time from the end of job i to the start of job j, at [i, j].

    Both tables have the shape (jobs + 1, jobs + 1), with the `DEPOT` last. They differ only without the
    triangle inequality, where the way over another move can be quicker than the direct drive.
    """

    next_s: Floats  # Holds if nothing but reshuffles lies between the two jobs.
    later_s: Floats  # Holds whatever lies between them.


def least_gaps(data: ProblemData, jobs: list[Job]) -> Gaps:
    """Return the least times between all pairs of jobs that one crane makes, whichever crane that is."""
    starts_and_ends = zip(data.runway.start.tolist(), data.runway.end.tolist(), strict=True)
    by_crane = [least_gaps_of(data, jobs, start, end) for start, end in starts_and_ends]
    return Gaps(
        next_s=reduce(np.minimum, [gaps.next_s for gaps in by_crane]),
        later_s=reduce(np.minimum, [gaps.later_s for gaps in by_crane]),
    )


def least_gaps_of(data: ProblemData, jobs: list[Job], start: int, end: int) -> Gaps:
    """Return the least times between all pairs of jobs, for a crane with this start and this end."""
    crane = data.crane
    # Where each empty move begins, by row, and where it ends, by column. None is a place that is not known.
    sources = [*(job.target for job in jobs), start]
    destinations = [*(job.origin for job in jobs), end]

    # The shortest empty move from each source to anywhere, and from anywhere to each destination.
    least_empty_s = cache(crane.least_empty_s)
    leaving_s = np.array([least_empty_s(source, None) for source in sources])
    entering_s = np.array([least_empty_s(None, destination) for destination in destinations])

    # Point 0 stands in for the unknown places, whose entries are then overwritten.
    known_sources = [source or 0 for source in sources]
    known_destinations = [destination or 0 for destination in destinations]
    direct_s = empty_s(crane, *np.ix_(known_sources, known_destinations))
    direct_s[:, [destination is None for destination in destinations]] = leaving_s[:, None]
    direct_s[[source is None for source in sources]] = entering_s
    if end == NONE:
        direct_s[:, DEPOT] = 0.0
    direct_s[DEPOT, DEPOT] = 0.0  # In a plan without moves, the crane does not drive at all.

    if crane.obeys_triangle_inequality or not jobs:
        return Gaps(next_s=direct_s - EPSILON_S, later_s=direct_s - EPSILON_S)
    if data.may_reshuffle:
        over_any_move_s = leaving_s[:, None] + crane.least_loaded_s(None, None) + entering_s
        least_s = np.minimum(direct_s, over_any_move_s)
        return Gaps(next_s=least_s - EPSILON_S, later_s=least_s - EPSILON_S)
    least_s = np.minimum(direct_s, _over_another_job_s(direct_s, jobs))
    return Gaps(next_s=direct_s - EPSILON_S, later_s=least_s - EPSILON_S)


def _over_another_job_s(direct_s: Floats, jobs: list[Job]) -> Floats:
    """Return lower bounds on the gaps with at least one of the jobs in between, laid out like `direct_s`."""
    to_others_s = direct_s.copy()
    np.fill_diagonal(to_others_s, np.inf)
    leaving_s = to_others_s[:, :DEPOT].min(axis=1, keepdims=True)
    entering_s = to_others_s[:DEPOT].min(axis=0)
    shortest_job_s = min(job.shortest_s for job in jobs)
    return np.asarray(leaving_s + shortest_job_s + entering_s)


class Windows:
    """A snapshot of the jobs' windows as arrays, and the orders and arcs that they allow.

    Attributes
    ----------
    may_precede : array of bool, shape (jobs, jobs)
        At [i, j]: whether i can come before j, if both jobs happen.
    must_precede : array of bool, shape (jobs, jobs)
        At [i, j]: whether i has to come before j, if both jobs happen.
    arcs : array of bool, shape (jobs + 1, jobs + 1)
        At [i, j]: whether j can be the next job after i. The `DEPOT` comes last.
    """

    def __init__(self, jobs: list[Job], gaps: Gaps, barred: Flags) -> None:
        """Take the snapshot. `barred[i, j]` says that a rule forbids job i to come before job j."""
        self.gaps = gaps
        self.job_count = len(jobs)
        self.mandatory = np.flatnonzero([job.mandatory for job in jobs])  # The numbers of those jobs.

        # Each of these arrays has one entry for each job.
        self.shortest_s = np.array([job.shortest_s for job in jobs])
        self.earliest_start_s = np.array([job.earliest_start_s for job in jobs])
        self.latest_start_s = np.array([job.latest_start_s for job in jobs])
        self.earliest_end_s = np.array([job.earliest_end_s for job in jobs])
        self.latest_end_s = np.array([job.latest_end_s for job in jobs])
        self.possible = np.array([job.possible for job in jobs], bool)

        both_possible = self.possible[:, None] & self.possible
        self.may_precede: Flags = self._arrives_in_time(gaps.later_s) & both_possible & ~barred
        self.must_precede = ~self.may_precede.T & ~np.eye(self.job_count, dtype=bool)
        self.arcs = self._allowed_arcs()

    def is_like(self, other: "Windows") -> bool:
        """Return whether two snapshots are so alike that a further round of tightening would hardly gain."""
        return (
            np.array_equal(self.arcs, other.arcs)
            and np.allclose(self.earliest_start_s, other.earliest_start_s, atol=_NEGLIGIBLE_CHANGE_S)
            and np.allclose(self.latest_end_s, other.latest_end_s, atol=_NEGLIGIBLE_CHANGE_S)
        )

    def start_after_s(self) -> Floats:
        """Return for each job a time before which it cannot start.

        A job follows one of the jobs with an arc to it, and all mandatory jobs that must precede it.
        """
        free_s = np.append(self.earliest_end_s, 0.0)  # At the depot, the crane is free from second 0.
        arrival_s = free_s[:, None] + self.gaps.next_s[:, :DEPOT]
        after_one_s = arrival_s.min(axis=0, where=self.arcs[:, :DEPOT], initial=np.inf)

        gaps_s = self.gaps.later_s[:DEPOT, :DEPOT]
        after_all_s = self._after_all_s(self.must_precede, self.earliest_start_s, self.earliest_end_s, gaps_s)
        return np.asarray(np.maximum(after_one_s, after_all_s))

    def end_by_s(self) -> Floats:
        """Return for each job a time by which it must end. This is `start_after_s` with time reversed."""
        due_s = np.append(self.latest_start_s, np.inf)  # The depot has no deadline.
        departure_s = due_s - self.gaps.next_s[:DEPOT]
        before_one_s = departure_s.max(axis=1, where=self.arcs[:DEPOT], initial=-np.inf)

        # Reversing time negates all times, swaps starts with ends, and transposes the tables.
        gaps_s = self.gaps.later_s[:DEPOT, :DEPOT].T
        reversed_s = self._after_all_s(self.must_precede.T, -self.latest_end_s, -self.latest_start_s, gaps_s)
        return np.asarray(np.minimum(before_one_s, -reversed_s))

    def _after_all_s(self, must_precede: Flags, starts_s: Floats, ends_s: Floats, gaps_s: Floats) -> Floats:
        """Return for each job how soon it can start after all mandatory jobs that must precede it.

        `starts_s` and `ends_s` hold each job's earliest times. Each such predecessor gives two bounds. One is
        its earliest end plus the gap. The other is its earliest start plus the work of all predecessors that
        cannot start sooner than it, since the crane makes them one after the other.
        """
        # The arrays below have a row for each mandatory job, the latest first, and a column for each job.
        rows = self.mandatory[np.argsort(-starts_s[self.mandatory], kind="stable")]
        rows = rows[self.possible[rows]]
        is_predecessor = must_precede[rows]
        row_gaps_s = gaps_s[rows]

        # A job's work is its loaded move and its shortest gap to any other job.
        is_other_job = rows[:, None] != np.arange(self.job_count)
        least_gap_s = row_gaps_s.min(axis=1, where=is_other_job, initial=_HUGE_S)
        work_s = self.shortest_s[rows] + least_gap_s
        work_from_row_on_s = np.cumsum(is_predecessor * work_s[:, None], axis=0)

        after_job_s = ends_s[rows, None] + row_gaps_s
        after_work_s = starts_s[rows, None] + work_from_row_on_s
        bounds_s = np.maximum(after_job_s, after_work_s)
        return np.asarray(bounds_s.max(axis=0, where=is_predecessor, initial=-np.inf))

    def _arrives_in_time(self, gaps_s: Floats) -> Flags:
        """Return at [i, j] whether job j can still start after job i and one of these gaps."""
        arrival_s = self.earliest_end_s[:, None] + gaps_s[:DEPOT, :DEPOT]
        return np.asarray(arrival_s <= self.latest_start_s)

    def _allowed_arcs(self) -> Flags:
        """Return the arcs that are in time, and that leave every mandatory job a turn before or after."""
        allowed = np.ones((self.job_count + 1, self.job_count + 1), bool)
        allowed[:DEPOT, :DEPOT] = self.may_precede & self._arrives_in_time(self.gaps.next_s)
        allowed[DEPOT, :DEPOT] = self.possible & (self.gaps.next_s[DEPOT, :DEPOT] <= self.latest_start_s)
        allowed[:DEPOT, DEPOT] = self.possible
        allowed &= ~self._skips_a_mandatory_job()

        tails, heads = np.nonzero(allowed[:DEPOT, :DEPOT])
        if len(tails) * len(self.mandatory) <= _MOST_ARC_CHECKS:
            allowed[tails, heads] = self._leaves_time_for_the_others(tails, heads)
        return allowed

    def _skips_a_mandatory_job(self) -> Flags:
        """Return at [i, j] whether some mandatory job has to lie between i and j. The depot comes last."""
        # Every mandatory job comes after the start and before the end. A matrix product then counts the jobs
        # between i and j. It is taken in floats, for which numpy is much faster than for truth values.
        depot = np.ones((1, len(self.mandatory)), np.float32)
        is_after_tail = np.vstack([self.must_precede[:, self.mandatory], depot])
        is_before_head = np.hstack([self.must_precede[self.mandatory], depot.T])
        return np.asarray(is_after_tail @ is_before_head > 0)

    def _leaves_time_for_the_others(self, tails: Ints, heads: Ints) -> Flags:
        """Return for each arc whether every other mandatory job fits before or after its two jobs."""
        # By arc: the earliest end and the latest start of its two jobs, when they are made in a row.
        gap_s = self.gaps.next_s[tails, heads]
        end_after_tail_s = self.earliest_end_s[tails] + gap_s + self.shortest_s[heads]
        pair_end_s = np.maximum(end_after_tail_s, self.earliest_end_s[heads])
        start_before_head_s = self.latest_start_s[heads] - gap_s - self.shortest_s[tails]
        pair_start_s = np.minimum(start_before_head_s, self.latest_start_s[tails])

        # Shape (jobs, others): when a job must end for the other to follow it, and when it can start if the
        # other precedes it.
        others = self.mandatory
        due_s = self.latest_start_s[others] - self.gaps.later_s[:DEPOT, others]
        due_s[~self.may_precede[:, others]] = -np.inf
        ready_s = self.earliest_end_s[others] + self.gaps.later_s[others, :DEPOT].T
        ready_s[~self.may_precede[others].T] = np.inf

        # Shape (arcs, others).
        fits = pair_end_s[:, None] <= due_s[heads]  # The other job fits after the pair,
        fits |= ready_s[tails] <= pair_start_s[:, None]  # or before it,
        fits |= (tails[:, None] == others) | (heads[:, None] == others)  # or it is one of the two.
        return np.asarray(fits.all(axis=1))
