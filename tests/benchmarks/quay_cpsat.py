"""A plain CP-SAT model of the quay crane scheduling problem, as one would write it without coilyard.

It has an optional interval for each task and crane, and a disjunction for each two tasks that may get in each
other's way. It is exact, and runs with CP-SAT's default parameters. quay_problem.py states the problem.
"""

from itertools import combinations, product
from typing import NamedTuple

from ortools.sat.python import cp_model

from quay_problem import CRANE_DISTANCE_BAYS, ScheduledTask, interference_gap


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
    """

    def __init__(self, record):
        self.record = record
        self.tasks = range(len(record["bays"]))
        self.cranes = range(len(record["starts"]))
        self.model = cp_model.CpModel()

        # One crane alone could do all tasks in this time.
        longest_travel = max(record["bays"] + record["starts"])
        horizon = sum(record["times"]) + len(self.tasks) * longest_travel
        self.start = [self.model.new_int_var(0, horizon, f"start_{task}") for task in self.tasks]
        self.end = [self.start[task] + record["times"][task] for task in self.tasks]
        self.is_on = [
            [self.model.new_bool_var(f"is_on_{task}_{crane}") for crane in self.cranes] for task in self.tasks
        ]
        self.makespan = self.model.new_int_var(0, horizon, "makespan")

        self._add_tasks()
        self._add_cranes()
        self._add_neighbouring_bays()
        for one, other in combinations(self.tasks, 2):
            self._add_disjunction(one, other)
        self.model.minimize(self.makespan)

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
        one_is_first = self.model.new_bool_var(f"before_{one}_{other}")
        for crane, other_crane in product(self.cranes, repeat=2):
            gap = self._time_gap(one, crane, other, other_crane)
            if gap is None:
                continue
            on_these_cranes = [self.is_on[one][crane], self.is_on[other][other_crane]]
            other_waits = self.model.add(self.start[other] >= self.end[one] + gap)
            other_waits.only_enforce_if([*on_these_cranes, one_is_first])
            one_waits = self.model.add(self.start[one] >= self.end[other] + gap)
            one_waits.only_enforce_if([*on_these_cranes, ~one_is_first])

    def _time_gap(self, one, crane, other, other_crane):
        """Return the least time between two tasks on these cranes, or None if they may overlap."""
        bay = self.record["bays"][one]
        other_bay = self.record["bays"][other]
        if crane == other_crane:
            return abs(bay - other_bay)
        if crane < other_crane:
            return interference_gap(bay, other_bay, other_crane - crane)
        return interference_gap(other_bay, bay, crane - other_crane)
