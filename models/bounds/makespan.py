"""A lower bound on the makespan of several cranes: the linear program (C4) to (C7) of docs/crane-bounds.md.

A *job* is a loaded move that every plan makes, and a *mode* is a job with a crane that may make it. No two
jobs of a *clique* of modes can overlap (`bands.py`), and a *setup* lies between any two (`setups.py`). So the
makespan is at least the *load* of each clique: the durations and the setups of the modes that the plan uses.

The linear program shares each job among its modes, so that the highest load is least. A clique's load is
first stated with the least setup into each mode. The busiest cliques then get an assignment of successors,
which charges each setup that it uses, but needs a variable for each *arc* from one mode to another.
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

# After each solution, so many more cliques get an assignment. That is repeated so many times at most.
_CLIQUES_PER_ROUND = 3
_MOST_ROUNDS = 2


def least_makespan_s(graph: MoveGraph, most_arcs: int) -> float:
    """Return a lower bound on the makespan of every valid plan, from a program with at most so many arcs."""
    if not graph.mandatory:
        return 0.0
    loads = _Loads(graph)
    bound_s = loads.last_end_s()
    # By clique: the most arcs that its assignment has. The modes and a depot are its nodes.
    arc_counts = (loads.cliques.sum(axis=1) + 1) ** 2

    with_assignment: list[int] = []
    for _ in range(1 + _MOST_ROUNDS):
        solution = loads.program(with_assignment).solve()
        if solution is None:
            break
        bound_s = max(bound_s, solution.bound)

        simple_loads_s = solution.loads[: len(loads.cliques)]
        added = _busiest_that_fit(simple_loads_s, arc_counts, with_assignment, most_arcs)
        if not added:
            break
        with_assignment += added
    return bound_s * ROUNDING


def _busiest_that_fit(loads_s: Floats, arc_counts: Ints, taken: list[int], most_arcs: int) -> list[int]:
    """Return the cliques with the highest loads whose arcs fit beside those of the cliques in `taken`."""
    spare_arcs = most_arcs - arc_counts[taken].sum()
    added: list[int] = []
    for clique in np.argsort(-loads_s, kind="stable").tolist():
        if len(added) < _CLIQUES_PER_ROUND and clique not in taken and arc_counts[clique] <= spare_arcs:
            added.append(clique)
            spare_arcs -= arc_counts[clique]
    return added


class _Loads:
    """The cliques of a problem, and the times of which their loads consist."""

    def __init__(self, graph: MoveGraph) -> None:
        runway = graph.data.runway
        self._job_count = len(graph.mandatory)
        self._modes = modes_of(graph)
        self._setups = Setups(graph, graph.mandatory)
        self._may_precede = graph.may_precede[np.ix_(graph.mandatory, graph.mandatory)]
        self.cliques = cliques_of(self._modes, runway.crane_count, runway.gap)  # Shape (cliques, modes).

        # Each of these arrays has one entry for each mode. The *head* is the least time before its nominal
        # start, and the *tail* the least time after its nominal end.
        jobs, cranes, _, _ = self._modes
        self._duration_s = self._setups.duration_s[jobs]
        self._head_s = np.maximum(
            self._setups.earliest_start_s[jobs], self._setups.from_start_s[cranes, jobs]
        )
        self._tail_s = self._setups.to_end_s[cranes, jobs]
        self._least_setup_s = np.minimum(self._head_s, self._least_setups_s()[jobs])

    def last_end_s(self) -> float:
        """Return the least makespan that any one job forces by itself."""
        by_job_s = np.full(self._job_count, inf)
        np.minimum.at(by_job_s, self._modes.job, self._head_s + self._duration_s + self._tail_s)
        return float(by_job_s.max(where=by_job_s < inf, initial=0.0))  # A job may have no mode.

    def program(self, with_assignment: list[int]) -> HighestLoadProgram:
        """Return the linear program. Its first loads are the simple ones (C5), one for each clique."""
        program = HighestLoadProgram()
        shares = program.add_variables(len(self._modes.job))
        one_mode_each = program.add_equations(np.ones(self._job_count))
        program.add_terms(one_mode_each[self._modes.job], shares, 1.0)

        least_s = self._least_setup_s + self._duration_s
        for is_member in self.cliques:
            program.add_load(shares[is_member], least_s[is_member])
        for clique in with_assignment:
            self._add_assignment(program, shares, np.flatnonzero(self.cliques[clique]))
        return program

    def _add_assignment(self, program: HighestLoadProgram, shares: Ints, members: Ints) -> None:
        """Add (C6) and (C7) for the clique of these modes. `shares` has the variable of each mode."""
        length_s = self._arc_lengths_s(members)
        first_nodes, second_nodes = np.nonzero(length_s < inf)
        arcs = program.add_variables(len(first_nodes))
        program.add_load(arcs, length_s[first_nodes, second_nodes])

        # The arcs out of a mode add up to its share, and those out of the depot to 1. So do those into them.
        right_sides = np.append(np.zeros(len(members)), 1.0)
        for node_of_arc in (first_nodes, second_nodes):
            equations = program.add_equations(right_sides)
            program.add_terms(equations[node_of_arc], arcs, 1.0)
            program.add_terms(equations[:DEPOT], shares[members], -1.0)

    def _arc_lengths_s(self, members: Ints) -> Floats:
        """Return at [a, b] the setup from one mode of a clique to another, plus the duration of the second.

        The last row and column are for a depot, which stands for second 0 and for the end of the plan. An
        entry is infinite if the first mode cannot come before the second.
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
        # A clearance is no shorter for cranes that are further apart, so neighbours stand for all pairs.
        by_cranes_s = [self._setups_s(*cranes).min(axis=0) for cranes in ((0, 0), (0, 1), (1, 0))]
        return np.asarray(np.min(by_cranes_s, axis=0))

    def _setups_s(self, first_crane: int, second_crane: int) -> Floats:
        """Return the setups between all jobs, with infinity where the first cannot come before the second."""
        return np.where(self._may_precede, self._setups.between_s(first_crane, second_crane), inf)
