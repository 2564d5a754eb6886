"""The times of the jobs on a runway with several cranes, and the least times between them.

A *job* is a loaded move, and here one that every plan makes. The instance settles at least one end of such a
job, its pickup or its drop. We call these ends its *known points*. The plan may choose the other end, and so
how long the job takes.

To get rid of that choice, we give each job its least *duration*. The job then has a *nominal* start and end,
which lie that far apart. A retrieval's nominal end is its true end, and any other job's nominal start is its
true start. The *setup* from one job to a later one is the least time from the nominal end of the first to
the nominal start of the second. It holds an empty move if one crane makes both, and else the clearance
between two cranes whose moves conflict. docs/crane-bounds.md has the formulas (C1) and (C2).
"""

import numpy as np

from coilyard.problem import RETRIEVE, Floats, Ints, empty_s, hook_s

from ..graph import Job, MoveGraph
from ..graph.windows import DEPOT, EPSILON_S, least_gaps_of


class Setups:
    """The windows, durations and setups of the jobs that have these numbers in the graph.

    Attributes
    ----------
    earliest_start_s, latest_start_s : arrays of float, shape (jobs,)
        The window of each job's nominal start.
    duration_s : array of float, shape (jobs,)
    same_crane_s : array of float, shape (jobs, jobs)
        The setups between two jobs of one crane, whatever else that crane does in between.
    from_start_s, to_end_s : arrays of float, shape (cranes, jobs)
        The setup from each crane's start to each job, and from each job to each crane's end, if it has one.
    """

    def __init__(self, graph: MoveGraph, numbers: list[int]) -> None:
        self._data = graph.data
        jobs = [graph.jobs[number] for number in numbers]

        # Each of these arrays has one entry for each job.
        self.duration_s = np.array([job.shortest_s for job in jobs])
        self.earliest_start_s = np.array([_nominal_start_window_s(job)[0] for job in jobs])
        self.latest_start_s = np.array([_nominal_start_window_s(job)[1] for job in jobs])
        self._has_known_pickup = np.array([job.origin is not None for job in jobs], bool)
        self._has_known_drop = np.array([job.target is not None for job in jobs], bool)
        self._first_known = np.array([job.target if job.origin is None else job.origin for job in jobs], int)
        self._last_known = np.array([job.origin if job.target is None else job.target for job in jobs], int)

        # The hook's time at each end of a job. Where the plan chooses that end, it is the least of any layer.
        crane = graph.data.crane
        least_hook_s = crane.hook_s.min()
        self._pickup_hook_s = np.where(self._has_known_pickup, hook_s(crane, self._first_known), least_hook_s)
        self._drop_hook_s = np.where(self._has_known_drop, hook_s(crane, self._last_known), least_hook_s)

        if crane.obeys_triangle_inequality:
            one_crane_setups_s = self._by_direct_drives_s()
        else:
            one_crane_setups_s = _by_any_detour_s(graph, numbers)
        self.same_crane_s, self.from_start_s, self.to_end_s = one_crane_setups_s

    def between_s(self, first_crane: int, second_crane: int) -> Floats:
        """Return at [i, j] the setup from job i of one crane to job j of another, or of the same crane.

        If the cranes differ, it holds only for jobs that conflict.
        """
        if first_crane == second_crane:
            return self.same_crane_s
        runway = self._data.runway
        row_of = self._data.yard.row
        rows_upwards = row_of[self._first_known] - row_of[self._last_known, None]
        rows_apart = rows_upwards if first_crane < second_crane else -rows_upwards
        room = runway.gap * abs(second_crane - first_crane)
        portal_s = runway.portal_s[np.maximum(0, room - rows_apart)]
        if not self._data.crane.obeys_triangle_inequality:
            # A loaded move may be quicker than the portal, so a known point says nothing of the other end.
            portal_s = portal_s * (self._has_known_drop[:, None] & self._has_known_pickup)
        return np.asarray(self._drop_hook_s[:, None] + portal_s + self._pickup_hook_s - EPSILON_S)

    def _by_direct_drives_s(self) -> tuple[Floats, Floats, Floats]:
        """Return `same_crane_s`, `from_start_s` and `to_end_s` by (C1), if no detour saves time."""
        crane = self._data.crane
        runway = self._data.runway
        drive_between_s = self._drive_s(self._last_known[:, None], self._first_known)
        same_crane_s = self._drop_hook_s[:, None] + drive_between_s + self._pickup_hook_s

        starts = runway.start[:, None]
        from_start_s = hook_s(crane, starts) + self._drive_s(starts, self._first_known) + self._pickup_hook_s

        to_end_s = np.zeros_like(from_start_s)
        if runway.has_ends:
            ends = runway.end[:, None]
            to_end_s = self._drop_hook_s + self._drive_s(self._last_known, ends) + hook_s(crane, ends)
        return same_crane_s, from_start_s, to_end_s

    def _drive_s(self, origins: Ints, targets: Ints) -> Floats:
        """Return the time of the empty moves between these points without the hook's, rounded down."""
        crane = self._data.crane
        hooks_s = hook_s(crane, origins) + hook_s(crane, targets)
        return np.asarray(empty_s(crane, origins, targets) - hooks_s - EPSILON_S)


def _by_any_detour_s(graph: MoveGraph, numbers: list[int]) -> tuple[Floats, Floats, Floats]:
    """Return `same_crane_s`, `from_start_s` and `to_end_s` of `Setups`, if a detour may save time."""
    runway = graph.data.runway
    from_start_s = []
    to_end_s = []
    for start, end in zip(runway.start.tolist(), runway.end.tolist(), strict=True):
        gaps_s = least_gaps_of(graph.data, graph.jobs, start, end).later_s
        from_start_s.append(gaps_s[DEPOT, numbers])
        to_end_s.append(gaps_s[numbers, DEPOT])
    return graph.gaps.later_s[np.ix_(numbers, numbers)], np.array(from_start_s), np.array(to_end_s)


def _nominal_start_window_s(job: Job) -> tuple[float, float]:
    """Return the earliest and the latest time of a job's nominal start."""
    if job.kind == RETRIEVE:
        return job.earliest_end_s - job.shortest_s, job.latest_end_s - job.shortest_s
    return job.earliest_start_s, job.latest_start_s
