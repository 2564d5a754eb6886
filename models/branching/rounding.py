"""Rounds the fractional solution of a branch-and-bound node to one path, and turns that path into moves.

`tree.py` uses the path in two ways. If the path misses a deadline, the tree may branch on the choices that
make it late. If nothing is left to branch on, the tree offers the path's moves to the validator, which checks
them against the yard's rules. No bound depends on this module.

`network.py` defines the terms in full. Those needed here are:

- A *job* is a loaded move of the crane. The *tour* is the sequence of the *mandatory* jobs, which every plan
  has, between the dummy jobs START and END.
- A plan is a path through *states*, each a set of jobs that are done, with the last of them. A *step* of the
  tour leads to the next state along an *arc*: a pair of successive jobs, the *tail* and the *head*.
- With each step the path takes one *column*, which says where the tail sets its coil down (the *drop*) and
  where the head picks its coil up (the *pickup*). The step's *group* is the set of columns that it may take.
- A *ghost* stands for all optional reshuffles of one coil, and has no position in the tour.
- Before the tour, a path may have steps *off the tour*. They take no time, and make the choices that belong
  to no mandatory job, such as where a ghost brings its coil, if anywhere.
- The *weight* of a step or column is its value, from 0 to 1, in the fractional solution that comes with the
  node's Lagrangian bound.

Here, a `path` is a structured numpy array with the shape (steps of the path,). It holds the column taken with
each step, in order, as a record with the fields of `network.COLUMN`.
"""

from itertools import pairwise

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import NumberedMove

from .network import LEFT, Network
from .nodes import Node


def heaviest_path(network: Network, node: Node) -> Records:
    """Return the path that leaves each state by its heaviest step, and takes that step's heaviest column.

    The choice is greedy, so the total weight need not be the greatest. The path stops short of the end state
    if no step out of a state, or no column of the chosen step's group, has a positive weight.
    """
    # In a node's columns and steps, "number" is the index into `network.columns` or `network.steps`.
    # A dictionary keeps the last value that it is given for a key, which is the heaviest one.
    columns = _by_rising_weight(node.columns)
    column_of_group = dict(zip(columns["group"].tolist(), columns["number"].tolist(), strict=True))

    steps = _by_rising_weight(node.steps)
    sources = network.steps["source"][steps["number"]]
    targets = network.steps["target"][steps["number"]]
    # For each state, its heaviest step, as an index into the sorted `steps`.
    step_from_state = dict(zip(sources.tolist(), range(len(steps)), strict=True))

    path = []
    state = 0  # The start.
    while state in step_from_state:
        step = step_from_state[state]
        group = int(steps["group"][step])
        if group not in column_of_group:
            break
        path.append(column_of_group[group])
        state = int(targets[step])
    return np.take(network.columns, np.array(path, int))


def _by_rising_weight(members: Records) -> Records:
    """Return those of a node's columns or steps that have a positive weight, the lightest first."""
    weighted = np.compress(members["weight"] > 0, members)
    return weighted[np.argsort(weighted["weight"])]


def late_segment(network: Network, path: Records) -> Records:
    """Return the slice of the path that causes its first missed deadline, or else an empty slice.

    Each job is scheduled as early as it can be. Its window limits its *reference time*, which is the end of a
    retrieval and the start of any other job. A column's *lag* is the least time from its tail's reference
    time to its head's. Times are in seconds.

    The slice ends with the column whose head is late. It begins with the column whose tail is the last job
    before that to be scheduled at the opening of its window, or with the tour's first column if there is no
    such job. The first tail in the slice cannot be any earlier, so no change before it can make up the delay.
    """
    time_s = 0.0  # The reference time of the job that the path has reached.
    first_index = 0
    windows_s = network.head_windows_s[path["arc"]]  # (steps of the path, 2): the window of each head.
    for index, (opens_s, closes_s) in enumerate(windows_s.tolist()):
        time_s += path["lag_s"][index]
        if time_s > closes_s:
            return path[first_index : index + 1]
        if time_s <= opens_s:
            time_s = opens_s
            first_index = index + 1
    return path[:0]


def moves_of_path(network: Network, path: Records) -> tuple[NumberedMove, ...] | None:
    """Return a path's moves without times, or None if the path has a ghost or stops short of the end.

    There is one move for each mandatory job, in the order of the tour. A path with a ghost gives no plan, as
    it does not say when the ghost's reshuffles happen.
    """
    # Drops and pickups are indices into `network.events`. A coil with a ghost has a drop of the kind LEFT, at
    # the place from which the ghost takes it away.
    has_ghost = LEFT in network.events.kind[path["drop"]]
    tour_columns = path[network.is_on_tour[path["arc"]]]
    # A whole tour has a column into each mandatory job and one into END.
    stops_short = len(tour_columns) <= len(network.graph.mandatory)
    if has_ghost or stops_short:
        return None

    # A *point* is a position of the crane, such as a storage place or an exit. Columns and events give it as
    # an index into this list. Jobs and moves give it as the list's entry, its number in the whole yard.
    yard_points = network.points.tolist()
    moves = []
    # The column that leads to a job has its pickup, and the next column has the point where the job ends.
    for column_before, column_after in pairwise(tour_columns):
        job = network.graph.jobs[network.heads[column_before["arc"]]]
        origin = job.origin
        if origin is None:  # The plan chooses where the coil lies before this job.
            origin = yard_points[network.events.point[column_before["pickup"]]]
        target = yard_points[column_after["point"]]
        moves.append(NumberedMove(job.kind, job.coil, origin, target))
    return tuple(moves)
