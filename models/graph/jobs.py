"""All jobs of a problem, their tightened time windows, and the orders in which they can be made.

A *job* is one loaded move: a store, a retrieval or a reshuffle. It is *mandatory* if every plan makes it, and
else *optional*. A *mover* is any coil that a plan may move, as in `ProblemData.movers`, and its *home* is its
place at second 0. A coil *buries* those that it rests on, and all that those bury. A *cover* is a mover that
buries, at second 0, a coil that leaves. Mandatory are the stores, the retrievals, and the first reshuffle of
each cover that does not leave, or leaves too late for a coil that it buries.

An order's time window bounds the start of a store, but the end of a retrieval. An *arc* (i, j) says that job
j can be the next job after job i, for the same crane. With several cranes, one job comes *before* another if
it starts first, and each crane's tour has a start and an end of its own, which are its *depots*.

A coil's reshuffles beyond those that are jobs are its *ghost*: they are not part of the crane's tour, take no
time, and pay only a least cost. `move_graph.py` adds the places to the jobs and arcs that are made here.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import chain
from operator import itemgetter

import numpy as np

from coilyard.problem import (
    ONLY_CRANE,
    RESHUFFLE,
    RETRIEVE,
    STORE,
    TIME_TOLERANCE_S,
    Flags,
    Floats,
    Ints,
    OrderData,
    ProblemData,
    longest_clearance_s,
)

from .overlapping import orders_and_arcs
from .timeline import Timeline
from .windows import DEPOT, EPSILON_S, Job, Windows, least_gaps

# These stand where the number of a job is expected. They are negative, so an array with an entry for each
# job, then one for END and then one for START can be indexed by jobs, START and END alike.
START = -1  # Second 0.
END = -2  # The end of the plan.
GHOST = -3  # A coil's ghost.

# START and END are also the depots of the first crane. Those of each further crane are lower by this much.
_DEPOT_STRIDE = 3

# Windows are widened at both ends by the validator's tolerance, and by a little more for rounding.
_SLACK_S = TIME_TOLERANCE_S + 2e-6

# A job that is shorter than this time, or than this share of the horizon, may vanish in a solver's tolerance.
_SHORTEST_VISIBLE_S = 1.0
_SHORTEST_VISIBLE_SHARE = 1e-4

# Windows are tightened in rounds, each of which looks at all pairs of jobs. Large problems get fewer rounds.
_MOST_ROUNDS = 12
_MOST_PAIRS_IN_ALL_ROUNDS = 400_000

# Before those rounds, windows are passed along the precedences so many times.
_PRECEDENCE_PASSES = 3

# A plan adds its times up in another order. A time is multiplied by this, so that it stays a lower bound.
_TIME_ROUNDING = 1 - 1e-14


def start_of(crane: int) -> int:
    """Return the number that stands for the start of a crane's tour: -1, -4, -7 and so on."""
    return START - _DEPOT_STRIDE * crane


def end_of(crane: int) -> int:
    """Return the number that stands for the end of a crane's tour: -2, -5, -8 and so on."""
    return END - _DEPOT_STRIDE * crane


def crane_of(depot: int) -> int:
    """Return the crane whose tour starts or ends at a depot."""
    return (START - depot) // _DEPOT_STRIDE


def is_job(number: int) -> bool:
    """Return whether a number stands for a real job, and not for a depot or a ghost."""
    return number >= 0


class JobSet:
    """The jobs of a problem, and which of them can follow which. All times are on the `timeline`'s clock.

    Parameters
    ----------
    data : ProblemData
    reshuffles : mapping from coil to int
        How many of each coil's reshuffles are jobs. A cover has at least one, if the rules allow any.
        No coil gets more than `data.max_reshuffles`, and a coil in stock that is no cover gets none.
    spare_s : float
        The clock leaves room for the crane to wait this long without need, as a user's constraints may ask.

    Attributes
    ----------
    jobs : list of Job
        A job's number is its index in this list.
    mandatory : list of int
        The numbers of the mandatory jobs.
    chains : dict from coil to list of int
        Each mover's jobs, in the order in which they happen.
    homes : dict from coil to place
        The home of each mover that is in stock.
    buried : dict from coil to list of int
        For each cover, the movers that it buries at second 0. Each of them leaves, or is a cover itself.
    precedences : list of (int, int)
        Pairs of jobs of which the rules put the first before the second, whenever both happen.
    breaks_s : list of list of (float, float)
        By crane: the start and the end of each break, shortened by the tolerance.
    longest_lag_s : float
        The longest empty move or clearance.
    separation_s : float
        The least time between two jobs that have the same crane, or that conflict.
    gaps : Gaps
        The least times between jobs.
    may_precede : array of bool, shape (jobs, jobs)
        At [i, j]: whether i can come before j, if both jobs happen.
    may_follow_directly : array of bool, shape (jobs + 1, jobs + 1)
        The arcs. At [i, j]: whether j can be the next job after i. The last row stands for the start of a
        tour, and the last column for its end.
    """

    def __init__(self, data: ProblemData, reshuffles: Mapping[int, int], *, spare_s: float = 0.0) -> None:
        self.data = data
        self.homes = data.homes
        self.longest_empty_s = data.crane.longest_empty_s + EPSILON_S
        self.shortest_empty_s = data.crane.least_empty_s(None, None) - EPSILON_S
        self.longest_lag_s = max(
            self.longest_empty_s, longest_clearance_s(data.runway, data.crane) + EPSILON_S
        )
        self.separation_s = self.shortest_empty_s
        if data.runway.is_shared:
            shortest_clearance_s = 2 * float(data.crane.hook_s.min()) - EPSILON_S
            self.separation_s = min(self.shortest_empty_s, shortest_clearance_s)
        self.buried = self._buried_movers()

        self.jobs: list[Job] = []
        self.chains: dict[int, list[int]] = {}
        self.precedences: list[tuple[int, int]] = []
        for coil in data.movers:
            self._add_chain(coil, reshuffles.get(coil, 0))
        queue_precedences = self._queue_precedences()
        self.precedences += queue_precedences + self._cover_precedences()
        self._queued = set(queue_precedences)
        self.mandatory = [number for number, job in enumerate(self.jobs) if job.mandatory]

        all_work_s = sum(job.longest_s + self.longest_lag_s for job in self.jobs)
        idle_s = max(all_work_s + 1, spare_s)
        real_breaks_s = [data.runway.breaks.of(crane) for crane in range(data.runway.crane_count)]
        self.timeline = Timeline(data.orders, [*chain(*real_breaks_s)], idle_s, real=data.time_costs.matter)

        # By so much a job may be early or late. Being early must not lower a cost, so where times have a
        # cost, the slack of both ends of a window goes to its deadline.
        self._early_s = EPSILON_S if data.time_costs.matter else _SLACK_S
        self._late_s = 2 * _SLACK_S - self._early_s
        self.breaks_s = [self._shortened(breaks_s) for breaks_s in real_breaks_s]

        self.gaps = least_gaps(data, self.jobs)
        self._set_windows_from_orders()
        self._tighten_along_precedences()
        self.may_precede, self.may_follow_directly = self._orders_and_arcs()

    @property
    def needs_ranks(self) -> bool:
        """Whether jobs are so short that a model must number them, as their times do not keep their order."""
        shortest_job_s = min((job.shortest_s for job in self.jobs), default=np.inf)
        visible_s = max(_SHORTEST_VISIBLE_S, _SHORTEST_VISIBLE_SHARE * self.timeline.horizon_s)
        least_lag_s = min((self.least_lag_s(*pair) for pair in self._queued), default=self.separation_s)
        return least_lag_s + shortest_job_s < visible_s

    def least_lag_s(self, first: int, second: int) -> float:
        """Return the least time between two jobs, if the second has to wait for the end of the first."""
        if self.data.runway.is_shared and (first, second) in self._queued:
            return -EPSILON_S  # Another crane may start the next order of a queue at that very moment.
        return self.separation_s

    def least_time_cost(self, jobs: Ints, starts_s: Floats) -> Floats:
        """Return the least cost of tardiness for each of these jobs, if it starts no sooner than given.

        `jobs` may hold END, which "starts" when the crane is done. Its cost is that of the makespan. Both
        arguments and the result have the same shape.
        """
        costs = self.data.time_costs
        size = len(self.jobs) + 2  # The arrays below are by job, with entries for END and START.
        cost_per_s = np.zeros(size)
        target_s = np.zeros(size)
        lead_s = np.zeros(size)  # From the job's start until its order counts as done.
        earliest_done_s = np.zeros(size)

        cost_per_s[END] = costs.makespan
        for number, job in enumerate(self.jobs):
            if job.kind != RESHUFFLE:
                cost_per_s[number] = costs.tardiness[job.coil, job.kind]
                target_s[number] = costs.target_s[job.coil, job.kind]
                lead_s[number] = job.shortest_s if job.kind == RETRIEVE else 0.0
                earliest_done_s[number] = job.window_s[0]

        done_s = np.maximum(starts_s + lead_s[jobs], earliest_done_s[jobs]) * _TIME_ROUNDING
        return np.asarray(cost_per_s[jobs] * np.maximum(0, done_s - target_s[jobs]))

    def gap_s(self, first: int, second: int) -> float:
        """Return the least time from one job's end to the next job's start. They may be depots."""
        row = first if is_job(first) else DEPOT
        column = second if is_job(second) else DEPOT
        return float(self.gaps.next_s[row, column])

    def ready_s(self, first: int, second: int) -> float:
        """Return how soon the crane can be at the second job of an arc, which may join depots."""
        free_s = self.jobs[first].earliest_end_s if is_job(first) else 0.0
        return free_s + self.gap_s(first, second)

    def breaks_near(self, job: Job, crane: int) -> list[tuple[float, float]]:
        """Return those of a crane's `breaks_s` that a job, or the empty move before it, could reach into."""
        breaks_s = self.breaks_s[crane]
        earliest_departure_s = job.earliest_start_s - self.longest_empty_s
        over_before_count = bisect_right(breaks_s, earliest_departure_s, key=itemgetter(1))
        begun_count = bisect_left(breaks_s, job.latest_end_s, key=itemgetter(0))
        return breaks_s[over_before_count:begun_count]

    def reshuffles_beyond_jobs(self, coil: int) -> int:
        """Return how many more reshuffles `data.max_reshuffles` allows a mover than it has as jobs."""
        kinds = [self.jobs[job].kind for job in self.chains[coil]]
        return self.data.max_reshuffles - kinds.count(RESHUFFLE)

    def least_stop_cost(self, coil: int) -> float:
        """Return the least that a reshuffle of a coil adds to a plan's cost, without lifting and lowering.

        That is less for a *stopover*, where the coil is moved twice in a row. Joining two such moves never
        costs more, unless a break lies between them, or follows a round trip that leaves the crane nearer to
        its next pickup. So with one crane, we allow for a stopover only next to a break. With several, a
        crane may have to set a coil down on its way and wait for another crane.
        """
        if self.data.runway.is_shared:
            return self.data.crane.least_stop_cost(stopover=True)
        has_breaks = bool(self.breaks_s[ONLY_CRANE])
        stopover = has_breaks and any(self._may_border_on_a_break(job) for job in self.chains[coil])
        return self.data.crane.least_stop_cost(stopover=stopover)

    def _may_border_on_a_break(self, number: int) -> bool:
        """Return whether a break can lie right before a retrieval, or right after any other job.

        Only mandatory jobs count as lying in between.
        """
        job = self.jobs[number]
        others = [other for other in self.mandatory if other != number]
        if job.kind == RETRIEVE:
            predecessors = [self.jobs[other] for other in others if not self.may_precede[number, other]]
            idle_from_s = max((other.earliest_end_s for other in predecessors), default=0.0)
            idle_until_s = job.latest_start_s
        else:
            successors = [self.jobs[other] for other in others if not self.may_precede[other, number]]
            idle_from_s = job.earliest_end_s
            idle_until_s = min((other.latest_start_s for other in successors), default=np.inf)
        breaks_s = self.breaks_s[ONLY_CRANE]
        return any(idle_from_s <= start_s and end_s <= idle_until_s for start_s, end_s in breaks_s)

    # Making the jobs.

    def _buried_movers(self) -> dict[int, list[int]]:
        """Return for each cover the movers that it buries at second 0."""
        yard = self.data.yard
        buried = {}
        for coil, home in self.homes.items():
            coils_below = yard.resident[yard.all_under(home)].tolist()
            movers_below = [below for below in coils_below if below in self.homes]
            if movers_below:
                buried[coil] = movers_below
        return buried

    def _add_chain(self, coil: int, reshuffle_count: int) -> None:
        """Add the jobs of one mover: its store, its reshuffles and its retrieval, as far as it has them."""
        coils = self.data.coils
        self.chains[coil] = []
        origin = self.homes.get(coil)  # Where the coil's next job picks it up, as long as that is known.

        if coil not in self.homes:
            self._add_job(coil, STORE, origin=int(coils.entry[coil]), target=None, mandatory=True)
        elif coil in self.buried:
            reshuffle_count = max(reshuffle_count, 1)
        else:
            reshuffle_count = 0  # It buries no coil that leaves, so no rule lets it be reshuffled.

        for number in range(min(reshuffle_count, self.data.max_reshuffles)):
            mandatory = number == 0 and self._must_be_reshuffled(coil)
            self._add_job(coil, RESHUFFLE, origin=origin, target=None, mandatory=mandatory)
            origin = None

        if coils.leaves[coil]:
            self._add_job(coil, RETRIEVE, origin=origin, target=int(coils.exit[coil]), mandatory=True)

    def _add_job(
        self, coil: int, kind: int, *, origin: int | None, target: int | None, mandatory: bool
    ) -> None:
        """Add a job at the end of its coil's chain."""
        crane = self.data.crane
        shortest_s = crane.least_loaded_s(origin, target)
        has_known_ends = origin is not None and target is not None
        longest_s = shortest_s if has_known_ends else crane.longest_loaded_s

        number = len(self.jobs)
        self.jobs.append(
            Job(coil, kind, mandatory, origin, target, shortest_s - EPSILON_S, longest_s + EPSILON_S)
        )
        self.precedences += [(earlier, number) for earlier in self.chains[coil]]
        self.chains[coil].append(number)

    def _must_be_reshuffled(self, coil: int) -> bool:
        """Return whether a coil is a cover that does not leave, or leaves too late for a coil that it buries.

        A buried cover needs no deadline of its own: it gives way for coils that this one buries too.
        """
        if coil not in self.buried:
            return False
        own_order = self.data.order_of(RETRIEVE, coil)
        if own_order is None:
            return True
        orders_below = [self.data.order_of(RETRIEVE, below) for below in self.buried[coil]]
        first_deadline_s = min(order.window_s[1] for order in orders_below if order)
        return own_order.window_s[0] > first_deadline_s + 2 * _SLACK_S

    def _queue_precedences(self) -> list[tuple[int, int]]:
        """Return the jobs of each order and of the next one in its queue, from the head of a queue on."""
        return [(self._job_of(earlier), self._job_of(later)) for earlier, later in self.data.queued]

    def _cover_precedences(self) -> list[tuple[int, int]]:
        """Return each cover's first job, paired with each job of the movers that it buries."""
        precedences = []
        for cover, movers_below in self.buried.items():
            if not self.chains[cover]:
                continue
            first_job = self.chains[cover][0]
            for coil in movers_below:
                precedences += [(first_job, job) for job in self.chains[coil]]
        return precedences

    def _job_of(self, order: OrderData) -> int:
        """Return the job that carries out an order."""
        jobs = self.chains[order.coil]
        return jobs[0] if order.kind == STORE else jobs[-1]

    # Setting and tightening their windows.

    def _shortened(self, real_breaks_s: list[tuple[float, float]]) -> list[tuple[float, float]]:
        """Return a crane's breaks on the models' clock, less the time by which a job may touch them."""
        breaks_s = self.timeline.short_breaks_s(real_breaks_s)
        return [(start_s + self._late_s, end_s - self._early_s) for start_s, end_s in breaks_s]

    def _set_windows_from_orders(self) -> None:
        """Give each job the window of its order, widened by the slack and put on the models' clock."""
        retrievals = [order for order in self.data.orders if order.kind == RETRIEVE]
        last_retrieval_s = max((order.latest_s for order in retrievals), default=0.0)
        for job in self.jobs:
            order = self.data.order_of(job.kind, job.coil)
            # A reshuffle has no order. It clears the way for some retrieval, so it ends before the last one.
            opens_s = order.earliest_s if order else 0.0
            closes_s = order.latest_s if order else last_retrieval_s

            earliest_s = self.timeline.short_s(opens_s) - self._early_s
            latest_s = self.timeline.short_s(closes_s) + self._late_s
            if job.kind == STORE:
                job.earliest_start_s = earliest_s
                job.latest_start_s = latest_s
            else:
                job.earliest_end_s = earliest_s
                job.latest_end_s = latest_s
            job.narrow(self.shortest_empty_s, self.timeline.horizon_s)
            self._narrow_around_breaks(job)

    def _narrow_around_breaks(self, job: Job) -> None:
        """Put a job after each break that it cannot precede, and before each one that it cannot follow."""
        if not job.possible or self.data.runway.is_shared:  # Another crane might make it during the break.
            return
        breaks_s = self.breaks_near(job, ONLY_CRANE)
        for start_s, end_s in breaks_s:
            if job.earliest_end_s > start_s:
                job.narrow(start_after_s=end_s + self.shortest_empty_s)
        for start_s, end_s in reversed(breaks_s):
            if job.latest_start_s - self.shortest_empty_s < end_s:
                job.narrow(end_by_s=start_s)

    def _tighten_along_precedences(self) -> None:
        """Pass earliest times forwards along the precedences, and latest times backwards.

        A job narrows the window of another only if it happens whenever that other one does.
        """
        pairs = [
            (self.jobs[first], self.jobs[second], self.least_lag_s(first, second))
            for first, second in self.precedences
        ]
        for _ in range(_PRECEDENCE_PASSES):
            for earlier, later, lag_s in pairs:
                # A reshuffle happens only if all earlier jobs of its coil do.
                is_in_chain = earlier.coil == later.coil and later.kind == RESHUFFLE
                if earlier.mandatory or is_in_chain:
                    later.narrow(start_after_s=earlier.earliest_end_s + lag_s)
            for earlier, later, lag_s in reversed(pairs):
                if later.mandatory:
                    earlier.narrow(end_by_s=later.latest_start_s - lag_s)

    def _orders_and_arcs(self) -> tuple[Flags, Flags]:
        """Return `may_precede` and `may_follow_directly`. With one crane, this also tightens the windows."""
        barred = self._barred_pairs()
        if self.data.runway.is_shared:
            return orders_and_arcs(self.data, self.jobs, self.gaps, barred)
        windows = self._tighten_in_rounds(barred)
        return windows.may_precede, windows.arcs

    def _tighten_in_rounds(self, barred: Flags) -> Windows:
        """Let windows and arcs tighten each other until little changes, and return the last snapshot."""
        round_count = min(_MOST_ROUNDS, _MOST_PAIRS_IN_ALL_ROUNDS // (1 + barred.size))
        windows = Windows(self.jobs, self.gaps, barred)
        for _ in range(round_count):
            starts_s = windows.start_after_s().tolist()
            ends_s = windows.end_by_s().tolist()
            for job, start_after_s, end_by_s in zip(self.jobs, starts_s, ends_s, strict=True):
                if job.possible:
                    job.narrow(start_after_s, end_by_s)
                    self._narrow_around_breaks(job)

            previous = windows
            windows = Windows(self.jobs, self.gaps, barred)
            if windows.is_like(previous):
                break
        return windows

    def _barred_pairs(self) -> Flags:
        """Return at [i, j] whether the rules forbid job i to come before job j, whatever the windows."""
        barred = np.zeros((len(self.jobs), len(self.jobs)), bool)
        for earlier, later in self._queue_precedences():
            barred[later] = barred[earlier]  # It also follows all that are further ahead in its queue.
            barred[later, earlier] = True
        for earlier, later in self.precedences:
            barred[later, earlier] = True
        np.fill_diagonal(barred, True)
        return barred
