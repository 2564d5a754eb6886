"""A lower bound on the makespan of several cranes: the linear program (C4) to (C7) of docs/crane-bounds.md.

A *job* is a move of a coil that every plan makes, and a *mode* is a job with a crane that may make it. A
*clique* is a set of modes of which any two have the same crane, or would bring their cranes too close
(`bands.py`). A plan makes these one after the other, as a single machine would. Between two of them lies a
*setup*: an empty move if they have the same crane, and else the time for one crane to get clear of the other
(`setups.py`). So the makespan is at least the *load* of each clique, which is the sum of the durations and
the setups of those of its modes that the plan uses, in seconds.

The linear program gives each mode a *share* between 0 and 1. The shares of a job add up to 1, and the highest
load is minimized. It states a load in two ways:

- Every clique has a *simple load* (C5), which charges each mode the least setup from any predecessor.
- The cliques with the highest simple loads also get an *assignment* (C6) and (C7). This is the assignment
  relaxation of the travelling salesman problem: each mode has a successor, and subtours are allowed. It is
  stronger, but needs a variable for each *arc*, which says that one mode is the next after another. One more
  node, the *depot*, stands for second 0 before the first mode, and for the end of the plan after the last.
"""

from itertools import product
from math import inf

import numpy as np

from coilyard.problem import Floats, Ints

from ..graph import MoveGraph
from ..graph.windows import DEPOT
from . import ROUNDING
from .bands import cliques_of, modes_of
from .linear_program import HighestLoadProgram
from .setups import Setups

# The program is first solved without assignments. Each round then gives up to `_CLIQUES_PER_ROUND` more
# cliques an assignment, and solves it again.
_CLIQUES_PER_ROUND = 3
_MOST_ROUNDS = 2


def least_makespan_s(graph: MoveGraph, most_arcs: int) -> float:
    """Return a lower bound on the makespan of every valid plan, in seconds.

    `most_arcs` limits the size of the linear program: the number of arcs in all its assignments together.
    """
    if not graph.mandatory:  # This list has the numbers of the moves that every plan makes.
        return 0.0
    loads = _Loads(graph)
    bound_s = loads.last_end_s()
    # By clique: the most arcs that its assignment has. The modes and a depot are its nodes.
    arc_counts = (loads.cliques.sum(axis=1) + 1) ** 2

    with_assignment: list[int] = []
    for _ in range(1 + _MOST_ROUNDS):
        solution = loads.program(with_assignment).solve()
        if solution is None:  # The program is infeasible, or the solver failed. The bound so far still holds.
            break
        bound_s = max(bound_s, solution.bound)

        # By clique: its simple load with the shares of this solution.
        simple_loads_s = solution.loads[: len(loads.cliques)]
        added = _busiest_that_fit(simple_loads_s, arc_counts, with_assignment, most_arcs)
        if not added:
            break
        with_assignment += added
    return bound_s * ROUNDING  # Just below 1, so that rounding errors cannot lift the bound above a plan.


def _busiest_that_fit(loads_s: Floats, arc_counts: Ints, taken: list[int], most_arcs: int) -> list[int]:
    """Return the indices of the cliques that get an assignment in the next round, highest load first.

    `loads_s` and `arc_counts` have one entry for each clique, and `taken` lists those that already have an
    assignment. A clique is passed over if it would bring the arcs of all assignments above `most_arcs`.
    """
    spare_arcs = most_arcs - arc_counts[taken].sum()
    added: list[int] = []
    for clique in np.argsort(-loads_s, kind="stable").tolist():
        if len(added) < _CLIQUES_PER_ROUND and clique not in taken and arc_counts[clique] <= spare_arcs:
            added.append(clique)
            spare_arcs -= arc_counts[clique]
    return added


class _Loads:
    """The cliques of a problem, and the times of which their loads consist.

    Jobs are numbered by their index in `graph.mandatory`. A job's duration is the least that it can take, so
    its *nominal* start and end, which lie that far apart, lie within the true move (`setups.py`). Setups are
    measured between these nominal times.
    """

    def __init__(self, graph: MoveGraph) -> None:
        runway = graph.data.runway
        self._job_count = len(graph.mandatory)
        self._modes = modes_of(graph)
        self._setups = Setups(graph, graph.mandatory)
        # At [i, j]: whether job i may come before job j, directly or not. It is false for i = j.
        self._may_precede = graph.may_precede[np.ix_(graph.mandatory, graph.mandatory)]
        # At [clique, mode]: whether the mode is in the clique.
        self.cliques = cliques_of(self._modes, runway.crane_count, runway.gap)

        # Each of the arrays below has one entry for each mode.
        jobs = self._modes.job
        cranes = self._modes.crane
        self._duration_s = self._setups.duration_s[jobs]
        # The *head* is the least time before the nominal start. The job's time window must have opened, and
        # the crane must have come from the point where it starts.
        self._head_s = np.maximum(
            self._setups.earliest_start_s[jobs], self._setups.from_start_s[cranes, jobs]
        )
        # The *tail* is the least time after the nominal end, for the crane to reach its end point, if any.
        self._tail_s = self._setups.to_end_s[cranes, jobs]
        # A mode either comes first in a clique, after its head, or follows another job, after a setup.
        self._least_setup_s = np.minimum(self._head_s, self._least_setups_s()[jobs])

    def last_end_s(self) -> float:
        """Return the highest bound that a single job gives: its least head + duration + tail in any mode."""
        by_job_s = np.full(self._job_count, inf)
        np.minimum.at(by_job_s, self._modes.job, self._head_s + self._duration_s + self._tail_s)
        has_mode = by_job_s < inf  # A job that no crane may make is left out. No valid plan exists then.
        return float(by_job_s.max(where=has_mode, initial=0.0))

    def program(self, with_assignment: list[int]) -> HighestLoadProgram:
        """Build the linear program, with an assignment for each clique whose index is in `with_assignment`.

        Its first loads are the simple ones (C5), in the order of `cliques`.
        """
        program = HighestLoadProgram()
        shares = program.add_variables(len(self._modes.job))  # By mode: the index of its variable.

        # (C4): each job has an equation with the right side 1, and each share is a term in that of its job.
        one_mode_each = program.add_equations(np.ones(self._job_count))
        program.add_terms(one_mode_each[self._modes.job], shares, 1.0)

        least_s = self._least_setup_s + self._duration_s
        for is_member in self.cliques:
            program.add_load(shares[is_member], least_s[is_member])
        for clique in with_assignment:
            self._add_assignment(program, shares, np.flatnonzero(self.cliques[clique]))
        return program

    def _add_assignment(self, program: HighestLoadProgram, shares: Ints, members: Ints) -> None:
        """Add the equations (C6) and the load (C7) of one clique's assignment.

        `members` has the indices of the clique's modes, and `shares` the variables of all modes.
        """
        length_s = self._arc_lengths_s(members)
        first_nodes, second_nodes = np.nonzero(length_s < inf)
        arcs = program.add_variables(len(first_nodes))
        program.add_load(arcs, length_s[first_nodes, second_nodes])

        # The arcs out of a mode add up to its share, and those out of the depot to 1. So do those into them.
        # Each pass adds an equation for each node. The depot's is the last, as `DEPOT` is -1.
        right_sides = np.append(np.zeros(len(members)), 1.0)
        for node_of_arc in (first_nodes, second_nodes):
            equations = program.add_equations(right_sides)
            program.add_terms(equations[node_of_arc], arcs, 1.0)
            program.add_terms(equations[:DEPOT], shares[members], -1.0)

    def _arc_lengths_s(self, members: Ints) -> Floats:
        """Return at [a, b] the setup from mode `members[a]` to `members[b]`, plus the duration of the latter.

        An entry is infinite if the first mode cannot come before the second. One more row and column, the
        last, are for the depot. The setup from it is a mode's head, and that to it is the tail. Its arc to
        itself has length 0, and stands for a plan that uses no mode of the clique.
        """
        jobs = self._modes.job[members]
        cranes = self._modes.crane[members]
        length_s = np.zeros((len(members) + 1, len(members) + 1))
        for first_crane, second_crane in product(np.unique(cranes).tolist(), repeat=2):
            firsts = np.flatnonzero(cranes == first_crane)
            seconds = np.flatnonzero(cranes == second_crane)
            setup_s = self._setups_s(first_crane, second_crane)
            length_s[np.ix_(firsts, seconds)] = setup_s[np.ix_(jobs[firsts], jobs[seconds])]
        length_s[DEPOT, :DEPOT] = self._head_s[members]
        length_s[:DEPOT, DEPOT] = self._tail_s[members]
        length_s[:, :DEPOT] += self._duration_s[members]
        return length_s

    def _least_setups_s(self) -> Floats:
        """Return for each job the least setup from any other job, whichever cranes make the two."""
        # A setup depends only on the difference of the two cranes' numbers, and that between two cranes is no
        # shorter if more cranes lie between them. So three cases cover all pairs: the second job has the same
        # crane, the next higher one, or the next lower one.
        by_cranes_s = [self._setups_s(*cranes).min(axis=0) for cranes in ((0, 0), (0, 1), (1, 0))]
        return np.asarray(np.min(by_cranes_s, axis=0))

    def _setups_s(self, first_crane: int, second_crane: int) -> Floats:
        """Return at [i, j] the setup from job i of the first crane to job j of the second.

        It is infinite if job i cannot come before job j.
        """
        return np.where(self._may_precede, self._setups.between_s(first_crane, second_crane), inf)
