"""What the Lagrangian bound counts of the cost of giving way: (C3) in docs/crane-bounds.md.

A move *pushes* each other crane out of its way. That is free if the crane is pushed towards its next pickup,
so the bound cannot charge for most pushes. But a crane is *pushed out* if it has to go beyond all rows in
which it can start, work or end. That always takes a drive of its portal which it would not make otherwise.

So a plan either pays for such a drive, or gives each job to a crane that can make it without pushing another
one out. In a hall with a gate at each end, the second case leaves each gate to the nearest crane.
"""

import numpy as np

from coilyard.problem import NONE, ProblemData, pushed_row

from ..graph import MoveGraph
from ..graph.overlapping import known_rows


def least_push_out_cost(data: ProblemData) -> float:
    """Return the least that pushing a crane out adds to a plan's cost, beyond what the tours are charged."""
    one_row_cost = float(data.runway.portal_cost[1])
    # A crane that comes back to its row makes two more drives, but these may have to pay for a detour Δ too.
    return max(0.0, min(one_row_cost, 2 * one_row_cost - data.crane.least_detour_cost))


def cranes_that_push_none_out(graph: MoveGraph, numbers: list[int]) -> list[list[int]]:
    """Return for each of these jobs the cranes that may make it, without those sure to push another out."""
    data = graph.data
    own_rows = [_own_rows(graph, crane) for crane in range(data.runway.crane_count)]

    def pushes_one_out(crane: int, job_rows: list[int]) -> bool:
        """Return whether a job of this crane that spans these rows pushes another beyond its own rows."""
        for other, rows in enumerate(own_rows):
            # The other crane is least in the way in the furthest of its own rows.
            furthest_row = max(rows) if other > crane else min(rows)
            row = pushed_row(data.runway, crane, min(job_rows), max(job_rows), other, furthest_row)
            if other != crane and row != furthest_row:
                return True
        return False

    cranes_by_job = []
    for number in numbers:
        job_rows = known_rows(data, graph.jobs[number])
        cranes_by_job.append([crane for crane in graph.cranes[number] if not pushes_one_out(crane, job_rows)])
    return cranes_by_job


def _own_rows(graph: MoveGraph, crane: int) -> list[int]:
    """Return some rows, among which are the lowest and the highest where a crane can start, work or end."""
    runway = graph.data.runway
    row_of = graph.data.yard.row
    known_points = [point for job in graph.jobs for point in (job.origin, job.target) if point is not None]
    work_rows = np.unique(row_of[[*graph.open_places, *known_points]])
    is_in_reach = (runway.first_row[crane] <= work_rows) & (work_rows <= runway.last_row[crane])
    depots = [point for point in (runway.start[crane], runway.end[crane]) if point != NONE]
    return [*work_rows[is_in_reach].tolist(), *row_of[depots].tolist()]
