"""Two ways to choose a successor for each job: as an assignment, or as a path in the sequence graph.

Both compute Γ, the cost of the relaxed tour in formula (10) of docs/bound.md, for `tour.py`. The *nodes* are
the jobs that every plan makes (the stores, the retrievals and some reshuffles), and a depot for each crane's
start and end. An *arc* leads from a node, its *tail*, to a possible successor, its *head*. Every `arc_cost`
below has the shape (arcs,).

The *sequence graph* holds all orders of the jobs that can be in time. Its *states* are a set of jobs that are
done and the last of them, and each of its *steps* does one more job, along an arc. `softmin.py` explains the
temperature, by which the choice is smoothed.
"""

from collections.abc import Callable
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from coilyard.problem import Floats, Ints

from ..graph.sequences import least_by_group
from .softmin import clipped, softmin_by_group, softmin_weights

# Sinkhorn's scaling takes so many iterations in each call.
_SINKHORN_ITERATIONS = 8

# In one iteration, the flow into a node is multiplied or divided by at most this.
_LARGEST_SCALING = 1e3


class Sensitivity(NamedTuple):
    """The cost of the cheapest tour, and what each arc adds to it. Both arrays have the shape (arcs,)."""

    least: float
    least_with_each_arc: Floats  # The cost of the cheapest tour that uses the arc.
    reduced_costs: Floats  # Each is 0 or more. A tour costs at least `least` plus those of its arcs.


class Choice(Protocol):
    """A set of relaxed tours, over which costs can be minimized."""

    def least(self, arc_cost: Floats) -> float:
        """Return the cost of the cheapest tour, or infinity if there is none."""

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        """Return for each arc the cost of the cheapest tour that uses it."""

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        """Return for each step of the sequence graph the cost of the cheapest tour that uses it."""

    def sensitivity(self, arc_cost: Floats) -> Sensitivity:
        """Return the cost of the cheapest tour, and what each arc adds to it."""

    def flows(self, arc_cost: Floats, temperature: float) -> Floats:
        """Return for each arc the share, from 0 to 1, with which the smoothed problem uses it.

        For `Assignments`, this also updates multipliers, and so changes what all methods return afterwards.
        """


class TimeMultipliers(Protocol):
    """Multipliers that keep an assignment in time: `TimeIntervals`, or `TimeBuckets` for several cranes."""

    def arc_costs(self) -> Floats:
        """Return for each arc what the multipliers add to its cost, at the time when that is least."""

    def smoothed(self, temperature: float) -> tuple[Floats, Floats]:
        """Return `arc_costs` with a soft minimum over the times, and each time's share of its arc."""

    def update(self, arc_flow: Floats, pair_shares: Floats, temperature: float) -> None:
        """Move the multipliers, given each arc's flow and the shares that `smoothed` has returned."""


class _Exchanges(NamedTuple):
    """An optimal assignment, and what it costs to hand its successors from one node to another."""

    least: float  # The cost of the assignment.
    # Shape (nodes, nodes). At [i, k]: how much more i pays for the successor of k than k does.
    direct: Floats
    # Shape (nodes, nodes). At [i, k]: the least sum of `direct` along a chain of nodes from i to k.
    chained: Floats
    # Shape (arcs,): the node whose successor is the arc's head.
    owner_of_head: Ints


class Assignments:
    """The tours in which each node has one successor and one predecessor, even if they form several cycles.

    Parameters
    ----------
    tails, heads : arrays of int, shape (arcs,)
        The two nodes of each arc. The arcs are sorted by their tails.
    node_count : int
    time_cost : array of float, shape (arcs,)
        The least cost of tardiness or makespan at each arc's head. It is added to every `arc_cost`.
    make_intervals : callable
        Makes `intervals`, whose multipliers are added to every `arc_cost` too. It is called when these are
        first updated, since they are all 0 until then and their tables are large.
    """

    def __init__(
        self,
        tails: Ints,
        heads: Ints,
        node_count: int,
        time_cost: Floats,
        make_intervals: Callable[[], TimeMultipliers],
    ) -> None:
        self.intervals: TimeMultipliers | None = None
        self._make_intervals = make_intervals
        self._tails = tails
        self._heads = heads
        self._node_count = node_count
        self._time_cost = time_cost
        # By node: the scaling of its incoming arcs that Sinkhorn's method has reached, stated as a cost.
        self._head_potential = np.zeros(node_count)

    def least(self, arc_cost: Floats) -> float:
        """Return the cost of an optimal assignment, or infinity if there is none."""
        least, _ = _optimal_assignment(self._cost_matrix(arc_cost))
        return least

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        """Return for each arc the cost of the cheapest assignment that uses it."""
        return self.sensitivity(arc_cost).least_with_each_arc

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        """Return an empty array, as there is no sequence graph."""
        return np.zeros(0)

    def sensitivity(self, arc_cost: Floats) -> Sensitivity:
        """Solve the assignment problem once, and return its cost and what each arc adds to it."""
        exchanges = self._exchanges(arc_cost)
        owners = exchanges.owner_of_head
        direct_cost = exchanges.direct[self._tails, owners]

        # To use an arc, its tail takes the head away from its owner. The owner takes another node's
        # successor, and so on along the cheapest chain, until some node takes the one that the tail gave up.
        cycle_cost = direct_cost + exchanges.chained[owners, self._tails]

        # The reduced costs are those of the linear program. The cheapest chains into each node are one
        # optimal dual solution, and the cheapest chains out of it, negated, are another. We take their mean.
        potential = (exchanges.chained.min(axis=0) - exchanges.chained.min(axis=1)) / 2
        reduced = direct_cost + potential[self._tails] - potential[owners]
        return Sensitivity(exchanges.least, exchanges.least + cycle_cost, np.maximum(0, reduced))

    def flows(self, arc_cost: Floats, temperature: float) -> Floats:
        """Return each arc's share in a smoothed assignment, and update the multipliers of the `intervals`.

        The scaling that Sinkhorn's method has reached is kept for the next call.
        """
        if self.intervals is None:
            self.intervals = self._make_intervals()
        interval_cost, interval_shares = self.intervals.smoothed(temperature)
        flow = self._sinkhorn_flows(arc_cost + self._time_cost + interval_cost, temperature)
        self.intervals.update(flow, interval_shares, temperature)
        return flow

    def _sinkhorn_flows(self, arc_cost: Floats, temperature: float) -> Floats:
        """Scale the arcs' weights so that a flow of 1 leaves each node, and about 1 enters it.

        Sinkhorn's method scales the outgoing and the incoming arcs in turn. Few iterations are enough, since
        each call goes on from the scaling of the last.
        """
        arc_cost = arc_cost + self._head_potential[self._heads]
        first_arc_of_node = np.searchsorted(self._tails, np.arange(self._node_count))
        least_outgoing = np.minimum.reduceat(arc_cost, first_arc_of_node)
        flow = softmin_weights(arc_cost - least_outgoing[self._tails], temperature)

        for _ in range(_SINKHORN_ITERATIONS):
            flow /= self._outflow(flow)[self._tails]
            inflow = np.bincount(self._heads, weights=flow, minlength=self._node_count)
            scaling = clipped(inflow, 1 / _LARGEST_SCALING, _LARGEST_SCALING)
            flow /= scaling[self._heads]
            self._head_potential += temperature * np.log(scaling)
        flow /= self._outflow(flow)[self._tails]
        return flow

    def _outflow(self, flow: Floats) -> Floats:
        """Return for each node the total flow on the arcs that leave it."""
        return np.asarray(np.bincount(self._tails, weights=flow, minlength=self._node_count))

    def _cost_matrix(self, arc_cost: Floats) -> Floats:
        """Return the whole cost of each arc at [tail, head], and infinity where there is no arc."""
        interval_cost = 0.0 if self.intervals is None else self.intervals.arc_costs()
        matrix = np.full((self._node_count, self._node_count), inf)
        matrix[self._tails, self._heads] = arc_cost + self._time_cost + interval_cost
        return matrix

    def _exchanges(self, arc_cost: Floats) -> _Exchanges:
        """Solve the assignment problem, and find the cheapest chains of exchanges from its optimum."""
        matrix = self._cost_matrix(arc_cost)
        least, successor = _optimal_assignment(matrix)
        own_cost = matrix[range(self._node_count), successor]
        direct = matrix[:, successor] - own_cost

        # This is Floyd and Warshall's algorithm. No cycle is negative, since the assignment is optimal.
        chained = direct.copy()
        for via in range(self._node_count):
            np.minimum(chained, chained[:, via, None] + chained[via], out=chained)

        predecessor = np.argsort(successor)
        return _Exchanges(least, direct, chained, owner_of_head=predecessor[self._heads])


def _optimal_assignment(matrix: Floats) -> tuple[float, Ints]:
    """Return the least cost of an assignment and each node's successor, or infinity and any successors."""
    from scipy.optimize import linear_sum_assignment  # It is slow to import, and not always needed.

    try:
        nodes, successor = linear_sum_assignment(matrix)
    except ValueError:  # No assignment has a finite cost.
        return inf, np.arange(len(matrix))
    return float(matrix[nodes, successor].sum()), successor


class StepArrays(NamedTuple):
    """Some steps of the sequence graph. Each array has one entry for each step."""

    sources: Ints  # The state before the step.
    targets: Ints  # The state after it.
    arcs: Ints  # The arc along which it goes.
    time_cost: Floats  # The least cost of tardiness or makespan of the job that it does.

    def backwards(self) -> "StepArrays":
        """Return the same steps, taken from their targets to their sources."""
        return self._replace(sources=self.targets, targets=self.sources)


class _SortedLayer:
    """One layer's steps, sorted into groups by their targets, so that numpy can take each group's minimum."""

    def __init__(self, steps: StepArrays) -> None:
        order = np.argsort(steps.targets, kind="stable")
        # By step.
        self.sources = steps.sources[order]
        self.arcs = steps.arcs[order]
        self.time_cost = steps.time_cost[order]
        # By group: its target and its first step. By step: its group.
        self.targets, self.group_starts, self.groups = np.unique(
            steps.targets[order], return_index=True, return_inverse=True
        )


class Paths:
    """The tours that are paths of the sequence graph: they do all jobs in a row, without subtours.

    The graph is given as its layers, where layer n holds the steps that start with n jobs done. State 0 is
    the start, and the highest state is the end.
    """

    def __init__(self, layers: list[StepArrays], arc_count: int) -> None:
        self._arc_count = arc_count
        self._steps = StepArrays(*(np.concatenate(field) for field in zip(*layers, strict=True)))
        self._end_state = int(self._steps.targets[-1])
        self._forward = [_SortedLayer(layer) for layer in layers]
        self._backward = [_SortedLayer(layer.backwards()) for layer in reversed(layers)]

    def least(self, arc_cost: Floats) -> float:
        """Return the length of the shortest path."""
        return float(self._distances(self._forward, arc_cost)[self._end_state])

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        """Return for each arc the length of the shortest path through any of its steps."""
        return least_by_group(self._steps.arcs, self.least_with_each_step(arc_cost), self._arc_count)

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        """Return for each step the length of the shortest path through it, as formula (13) needs."""
        through_step, _ = self._lengths(arc_cost)
        return through_step

    def sensitivity(self, arc_cost: Floats) -> Sensitivity:
        """Return the cost of the shortest path, and what each arc adds to it."""
        # Reduced costs of 0 are valid but weak: what an arc adds to a path depends on its step.
        reduced_costs = np.zeros(self._arc_count)
        return Sensitivity(self.least(arc_cost), self.least_with_each_arc(arc_cost), reduced_costs)

    def flows(self, arc_cost: Floats, temperature: float) -> Floats:
        """Return for each arc the share of the weight of all paths that falls on those through it."""
        through_step, overall = self._lengths(arc_cost, temperature)
        step_shares = softmin_weights(through_step - overall, temperature)
        return np.bincount(self._steps.arcs, weights=step_shares, minlength=self._arc_count).astype(float)

    def _lengths(self, arc_cost: Floats, temperature: float = 0.0) -> tuple[Floats, float]:
        """Return the least length of the paths through each step, and of all paths.

        At a temperature above 0, these are soft minima.
        """
        steps = self._steps
        from_start = self._distances(self._forward, arc_cost, temperature)
        to_end = self._distances(self._backward, arc_cost, temperature)
        step_cost = arc_cost[steps.arcs] + steps.time_cost
        through_step = from_start[steps.sources] + step_cost + to_end[steps.targets]
        return through_step, from_start[self._end_state]

    def _distances(self, layers: list[_SortedLayer], arc_cost: Floats, temperature: float = 0.0) -> Floats:
        """Return each state's distance from the state at which these layers begin, by dynamic programming.

        At a temperature above 0, that is the soft minimum of all ways there.
        """
        distance = np.zeros(self._end_state + 1)
        for layer in layers:
            by_step = distance[layer.sources] + arc_cost[layer.arcs] + layer.time_cost
            if temperature:
                by_target, _, _ = softmin_by_group(by_step, layer.groups, layer.group_starts, temperature)
            else:
                by_target = np.minimum.reduceat(by_step, layer.group_starts)
            distance[layer.targets] = by_target
        return distance
