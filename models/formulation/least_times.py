"""Lower bounds on the parts of the cranes' work, which hold whatever the order of the jobs.

Only a model of several cranes uses these, in redundant constraints. docs/cranes.md defines them.

A *job* is a loaded move, and its *route* is its crane with the rows of its pickup and its drop. Between two
jobs that have the same crane or that conflict, a hook rises from the first one's drop, and a hook comes down
to the second one's pickup. As in machine scheduling, we call these times the *removal time* of the first job
and the *setup time* of the second. A *point* is a place, a gate, or a crane's start.
"""

import numpy as np

from coilyard.problem import Floats, Ints, empty_s, hook_s, loaded_s

from ..graph.windows import EPSILON_S
from .routes import Route
from .variables import KeysByPoint, Variables


class LeastTimes:
    """The setup and removal times of one model's jobs, and the portals' least time for each row.

    No clearance is shorter than the removal time before it plus the setup time after it. Nor is an empty
    move, which takes at least `row_s` more for each row that it drives.

    Attributes
    ----------
    row_s
        The least time that an empty move takes for each row. Travel tables can make it 0.
    """

    def __init__(self, variables: Variables) -> None:
        graph = variables.graph
        self._crane = graph.data.crane
        self._row = graph.data.yard.row  # Shape (points,).
        self._starts = graph.data.runway.start  # Shape (cranes,).

        # By job: the points at which it may pick up, and those at which it may drop.
        self._pickups: list[Ints] = []
        self._drops: list[Ints] = []
        for number, job in enumerate(graph.jobs):
            self._pickups.append(_possible_points(job.origin, variables.pickups[number]))
            self._drops.append(_possible_points(job.target, variables.drops[number]))

        # The next three tables are about all empty moves to a job, and have the shape (origins, targets).
        origins = _union([self._starts, *self._drops])[:, None]
        targets = _union(self._pickups)
        moves_s = empty_s(self._crane, origins, targets)
        hooks_s = hook_s(self._crane, origins) + hook_s(self._crane, targets)
        distances = np.abs(self._row[origins] - self._row[targets])

        # A travel table may make an empty move quicker than its two ways of the hook. Only this share of the
        # hook's time then counts as a setup or removal time. Without tables, it is 1.
        self._hook_share = float((moves_s / hooks_s).min(initial=1.0))

        drives_s = moves_s - self._hook_share * hooks_s
        changes_row = distances > 0
        times_per_row_s = drives_s[changes_row] / distances[changes_row]
        self.row_s = max(0.0, float(times_per_row_s.min()) - EPSILON_S) if changes_row.any() else 0.0

    def setup_s(self, job: int) -> float:
        """Return a job's least setup time."""
        return float(min(self._hook_s(self._pickups[job]), default=0.0))

    def removal_s(self, job: int) -> float:
        """Return a job's least removal time."""
        return float(min(self._hook_s(self._drops[job]), default=0.0))

    def work_s(self, route: Route) -> float:
        """Return a route's *work*: the least sum of the setup time, the loaded move and the removal time."""
        pickups = self._in_row(self._pickups[route.job], route.pickup_row)[:, None]
        drops = self._in_row(self._drops[route.job], route.drop_row)
        times_s = self._hook_s(pickups) + loaded_s(self._crane, pickups, drops) + self._hook_s(drops)
        return float(times_s.min()) - EPSILON_S

    def uncounted_removal_s(self) -> float:
        """Return the most by which a series of jobs can end sooner than the sum of their work.

        The last job's removal time does not count towards the makespan. But before the first job, a hook has
        to rise from a crane's start. So this is about 0 if all cranes start on the floor.
        """
        longest_removal_s = self._hook_share * self._crane.hook_s.max()
        return float(longest_removal_s - self._hook_s(self._starts).min())

    def _hook_s(self, points: Ints) -> Floats:
        """Return the setup time at each of these points, which is also the removal time there."""
        times_s = self._hook_share * hook_s(self._crane, points) - EPSILON_S
        return np.asarray(np.maximum(0.0, times_s))

    def _in_row(self, points: Ints, row: int) -> Ints:
        return np.asarray(points[self._row[points] == row])


def _possible_points(known_point: int | None, choices: KeysByPoint) -> Ints:
    """Return the points at which one end of a job may be. If it is not known, the model has `choices`."""
    return np.array(list(choices) if known_point is None else [known_point], int)


def _union(point_arrays: list[Ints]) -> Ints:
    return np.array(sorted(set().union(*point_arrays)), int)
