"""When the coils that lie in the open places at second 0 can be gone, and which places they block until then.

A place is *open* unless it holds a coil that never moves, and the coil that lies in it at second 0 is its
*resident*. A place *buries* the two that it rests on, and all that those bury. A resident cannot be lifted
while a coil lies in a place that buries it. So a coil that is set down there must leave first, or it *traps*
the resident.

A *job* is a loaded move, and is *mandatory* if every plan makes it. The *points* are the open places, then
the gates, and last each crane's start. "The page" is docs/bound.md.
"""

import numpy as np

from coilyard.problem import NONE, Flags, Ints, most_burying

from ..graph import MoveGraph
from .drives import START_COLUMN


class Residents:
    """The residents of the open places, in tables that have a column for each point.

    `column` gives the column of each open place.
    """

    def __init__(self, graph: MoveGraph, column: dict[int, int], point_count: int) -> None:
        self._may_precede = graph.may_precede
        self._point_count = point_count
        self._home_columns = np.array([column[home] for home in graph.homes.values()], int)

        # (points,): e_u of the page, the resident's first mandatory job, or NONE if there is no such job.
        self._last_job = np.full(point_count, NONE)
        # All jobs of the residents, and for each the column of its coil.
        jobs = []
        job_columns = []
        for coil, home in graph.homes.items():
            chain = graph.chains[coil]
            self._last_job[column[home]] = next((job for job in chain if graph.jobs[job].mandatory), NONE)
            jobs += chain
            job_columns += [column[home]] * len(chain)
        self._jobs = np.array(jobs, int)
        self._job_columns = np.array(job_columns, int)

        # (points, most_buried): the columns of the residents that each point buries. The crane's start, which
        # has no resident, fills the rows up. A top place buries as many places as can bury one on the floor.
        most_buried = most_burying(graph.data.crane.level_count)
        self._buried = np.full((point_count, most_buried), START_COLUMN)
        buried_count = np.zeros(point_count, int)
        for home in graph.homes.values():
            for place in column.keys() & graph.data.yard.all_over(home):
                upper = column[place]
                self._buried[upper, buried_count[upper]] = column[home]
                buried_count[upper] += 1

    def held_at(self, jobs: Ints) -> Flags:
        """Return H(j) of the page at [job, point]: whether the point's resident cannot be gone before it."""
        held = np.zeros((len(jobs), self._point_count), bool)
        held[:, self._home_columns] = True
        earlier, later = np.nonzero(self._may_precede[np.ix_(self._jobs, jobs)])
        held[later, self._job_columns[earlier]] = False
        return held

    def may_outlast(self, jobs: Ints) -> Flags:
        """Return at [job, point] whether the point has a resident that can still lie there after the job.

        A job that is NONE stands for the end of the plan, which no resident outlasts.
        """
        both_exist = (jobs != NONE)[:, None] & (self._last_job != NONE)
        return np.asarray(both_exist & self._may_precede[np.ix_(jobs, self._last_job)])

    def gone_before(self, jobs: Ints) -> Flags:
        """Return at [job, point] whether the point has a resident that must be gone by the end of the job."""
        return np.asarray((self._last_job != NONE) & ~self.may_outlast(jobs))

    def buries_any(self, is_marked: Flags) -> Flags:
        """Return whether each point buries a marked resident. Both tables have the shape (any, points)."""
        buries = np.zeros_like(is_marked)
        for buried_columns in self._buried.T:
            buries |= is_marked[:, buried_columns]
        return buries
