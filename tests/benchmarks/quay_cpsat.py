"""A plain CP-SAT model of the quay crane scheduling problem, as one would write it without coilyard.

It has an optional interval for each task and crane, and a disjunction for each two tasks that may get in each
other's way. It is exact, and runs with CP-SAT's default parameters. A greedy schedule gives it a hint and a
horizon, without which CP-SAT is slow to find any schedule for 50 tasks. quay_problem.py states the problem.
"""

from collections import Counter
from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from quay_problem import CRANE_DISTANCE_BAYS, ScheduledTask, interference_gap, makespan


class Solution(NamedTuple):
    """How a solve has ended. The first two are None if it has found no schedule."""

    schedule: list[ScheduledTask] | None
    makespan: int | None
    lower_bound: float
    is_proven: bool


class PlainModel:
    """The model of one record.

    Attributes
    ----------
    start, end
        By task: when it starts and ends.
    is_on
        By task and then by crane: the Boolean that says that the crane does the task.
    is_before
        By pair of tasks: the Boolean that says that the first comes first, if the two cannot overlap.
    """

    def __init__(self, record):
        self.record = record
        self.tasks = range(len(record["bays"]))
        self.cranes = range(len(record["starts"]))
        self.model = cp_model.CpModel()

        first_schedule = greedy_schedule(record)
        horizon = makespan(record, first_schedule)
        self.start = [self.model.new_int_var(0, horizon, f"start_{task}") for task in self.tasks]
        self.end = [self.start[task] + record["times"][task] for task in self.tasks]
        self.is_on = [
            [self.model.new_bool_var(f"is_on_{task}_{crane}") for crane in self.cranes] for task in self.tasks
        ]
        self.is_before = {
            (one, other): self.model.new_bool_var(f"is_before_{one}_{other}")
            for one, other in combinations(self.tasks, 2)
        }
        self.makespan = self.model.new_int_var(0, horizon, "makespan")

        self._add_tasks()
        self._add_cranes()
        self._add_neighbouring_bays()
        for one, other in self.is_before:
            self._add_disjunction(one, other)
        self.model.minimize(self.makespan)
        self._add_hint(first_schedule)

    def solve(self, seconds, threads, seed):
        """Run CP-SAT, and return its `Solution`."""
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = threads
        solver.parameters.random_seed = seed
        status = solver.solve(self.model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Solution(None, None, solver.best_objective_bound, is_proven=False)

        schedule = [
            ScheduledTask(task, crane, solver.value(self.start[task]))
            for task, crane in product(self.tasks, self.cranes)
            if solver.boolean_value(self.is_on[task][crane])
        ]
        is_proven = status == cp_model.OPTIMAL
        return Solution(schedule, solver.value(self.makespan), solver.best_objective_bound, is_proven)

    def _add_tasks(self):
        """Give each task one crane, and let it start after its predecessor and that crane's first travel."""
        self.model.add_max_equality(self.makespan, self.end)
        for task in self.tasks:
            self.model.add_exactly_one(self.is_on[task])
            first_travels = [abs(self.record["bays"][task] - bay) for bay in self.record["starts"]]
            first_travel = cp_model.LinearExpr.weighted_sum(self.is_on[task], first_travels)
            self.model.add(self.start[task] >= first_travel)
            predecessor = self.record["after"][task]
            if predecessor is not None:
                self.model.add(self.start[task] >= self.end[predecessor])

    def _add_cranes(self):
        """Let each crane do one task at a time. The bound on its workload is redundant, but helps the LP."""
        times = self.record["times"]
        for crane in self.cranes:
            is_its_task = [self.is_on[task][crane] for task in self.tasks]
            intervals = [
                self.model.new_optional_fixed_size_interval_var(start, time, is_present, "")
                for start, time, is_present in zip(self.start, times, is_its_task, strict=True)
            ]
            self.model.add_no_overlap(intervals)
            self.model.add(self.makespan >= cp_model.LinearExpr.weighted_sum(is_its_task, times))

    def _add_neighbouring_bays(self):
        """Let no two tasks overlap whose bays are too near for two cranes. This is redundant too."""
        bays = self.record["bays"]
        for first_bay in sorted(set(bays)):
            intervals = [
                self.model.new_fixed_size_interval_var(self.start[task], self.record["times"][task], "")
                for task in self.tasks
                if first_bay <= bays[task] < first_bay + CRANE_DISTANCE_BAYS
            ]
            self.model.add_no_overlap(intervals)

    def _add_disjunction(self, one, other):
        """Put one of two tasks a time gap before the other, if they have the same crane or interfere."""
        one_is_first = self.is_before[one, other]
        for crane, other_crane in product(self.cranes, repeat=2):
            gap = time_gap(self.record, one, crane, other, other_crane)
            if gap is None:
                continue
            on_these_cranes = [self.is_on[one][crane], self.is_on[other][other_crane]]
            other_waits = self.model.add(self.start[other] >= self.end[one] + gap)
            other_waits.only_enforce_if([*on_these_cranes, one_is_first])
            one_waits = self.model.add(self.start[one] >= self.end[other] + gap)
            one_waits.only_enforce_if([*on_these_cranes, ~one_is_first])

    def _add_hint(self, schedule):
        """Give every variable its value in a valid schedule."""
        start_of_task = {entry.task: entry.start for entry in schedule}
        for entry in schedule:
            self.model.add_hint(self.start[entry.task], entry.start)
            for crane in self.cranes:
                self.model.add_hint(self.is_on[entry.task][crane], crane == entry.crane)
        for (one, other), one_is_first in self.is_before.items():
            self.model.add_hint(one_is_first, start_of_task[one] < start_of_task[other])
        self.model.add_hint(self.makespan, makespan(self.record, schedule))


def time_gap(record, one, crane, other, other_crane):
    """Return the least time between two tasks on these cranes, or None if they may overlap."""
    bay = record["bays"][one]
    other_bay = record["bays"][other]
    if crane == other_crane:
        return abs(bay - other_bay)
    if crane < other_crane:
        return interference_gap(bay, other_bay, other_crane - crane)
    return interference_gap(other_bay, bay, crane - other_crane)


def greedy_schedule(record):
    """Return a schedule in which each crane works upward through its own share of the bays.

    Each task starts as early as it may. Higher cranes have priority, as they move away from the lower ones.
    """
    bays = record["bays"]
    times = record["times"]
    crane_of_bay = _even_shares(record)
    waiting = sorted(range(len(bays)), key=lambda task: (-crane_of_bay[bays[task]], bays[task]))

    schedule = []
    while waiting:
        task = next(task for task in waiting if record["after"][task] not in waiting)
        waiting.remove(task)
        crane = crane_of_bay[bays[task]]
        start = abs(bays[task] - record["starts"][crane])
        for earlier in schedule:
            gap = time_gap(record, earlier.task, earlier.crane, task, crane)
            if gap is not None or earlier.task == record["after"][task]:
                start = max(start, earlier.start + times[earlier.task] + (gap or 0))
        schedule.append(ScheduledTask(task, crane, start))
    return schedule


def _even_shares(record):
    """Return a crane for each bay with tasks, so that the cranes have adjacent bays and about equal work."""
    work_by_bay = Counter()
    for bay, time in zip(record["bays"], record["times"], strict=True):
        work_by_bay[bay] += time
    work_per_crane = work_by_bay.total() / len(record["starts"])

    crane_of_bay = {}
    work_below = 0
    for bay, work in sorted(work_by_bay.items()):
        crane_of_bay[bay] = int((work_below + work / 2) / work_per_crane)
        work_below += work
    return crane_of_bay
