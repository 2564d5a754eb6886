"""The crane's tour in the Lagrangian bound: its arcs, their costs (9), and its least cost Γ in (10).

Numbers in brackets refer to the formulas in docs/bound.md. A *job* is one move of the crane with a coil. Its
*kind* is a store into the yard, a retrieval out of it, or a reshuffle within it. A job is *mandatory* if
every plan makes it: all stores and retrievals, and the first reshuffle of a coil that is sure to be in the
way. The tour is relaxed: it leaves out all other jobs, which are optional reshuffles.

The tour's *nodes* are the mandatory jobs and, last of all, a *depot*. An *arc* leads from a node, its *tail*,
to a node that can be the next, its *head*. The depot is the crane's start as a tail, and its end as a head.
Several cranes have a depot each, and one assignment of successors holds all their tours. For them, see
docs/crane-bounds.md.

What an arc costs depends on the *point* where the tail's job ends. The points are the *open places* (all but
those of coils that never move), then the *gates* where retrievals end, and last each crane's start.
A job has one of two *endings*: its coil *keeps* that point until its retrieval or the end of the plan, or an
optional reshuffle later moves it on. `relaxation.py` gives two tables. They include the Lagrange multipliers
of the constraints (1) to (6), such as that a place holds one coil at a time:

- A[e, i, p], or `leave_cost`, is the cost of ending job i at point p with the ending e. For a store or a
  reshuffle, it includes the move with the coil.
- B[j, p], or `enter_cost`, is the cost (8) of the empty move from point p to job j. For a retrieval, it
  includes the move with the coil.

By (9), arc (i, j) costs the minimum of A[e, i, p] + B[j, p] over the allowed e and p. Some arcs also get a
*refund*, which `Tour._needs_no_detour` explains.

Which places a coil may keep depends on the head. A *resident* is a coil that lies in an open place at second
0. Every plan lifts it at some time, which is impossible while another coil *buries* it, that is, rests on it
directly or through other coils. A coil *traps* a resident if it buries it and keeps its place beyond the time
at which the resident must be lifted. On arc (i, j), a resident that cannot be gone before job j is still
there when job i ends. So the coil of job i may not keep a place where it would trap such a resident.

A tour also pays a *time cost*, which is a lower bound on the cost of its
tardiness and makespan. This module computes these costs, and `choices.py` finds the cheapest tour for them.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from coilyard.problem import NONE, Flags, Floats, Ints

from ..graph import END, START
from ..graph.sequences import Layer, Step
from ..graph.windows import DEPOT
from .choices import Assignments, Choice, Paths, Sensitivity, StepArrays, TimeMultipliers
from .giving_way import cranes_that_push_none_out, least_push_out_cost
from .movers import Movers
from .setups import Setups
from .time_buckets import NodeTimes, TimeBuckets
from .time_intervals import TimeIntervals

_Table = TypeVar("_Table", Flags, Floats)

_MOST_NODES_IN_A_BLOCK = 48
# The stores of coils that are later retrieved are split into at least so many blocks, if there are enough of
# them, and so are their reshuffles. More blocks take more time, but can forbid more places: see `_blocks_of`.
_BLOCKS_OF_RETRIEVED_COILS = 4

# The two endings of a job, which are the first index of A.
KEEPS = 0  # No optional reshuffle of its coil follows. A retrieval and the start always end like this.
MOVES_ON = 1  # An optional reshuffle later takes the coil elsewhere.
ENDING_COUNT = 2

# This is added to each arc's weight, so that its logarithm is finite and we can divide by it.
_SMALLEST_ARC_WEIGHT = 1e-290


class _Block(NamedTuple):
    """Some consecutive nodes of one kind, with one of their endings, and all arcs that leave them.

    Jobs that are close in time have most successors in common. So one small matrix product serves all arcs of
    a block, while a product over all pairs of nodes would mostly be for pairs without an arc.
    """

    tails: Ints  # The nodes of the block.
    heads: Ints  # All nodes to which any of them has an arc.
    is_arc: Flags  # Shape (tails, heads). Its true entries, row by row, are the block's arcs.
    arcs: slice  # Their numbers, which are consecutive as all arcs are sorted by tail.
    points: slice  # The points where jobs of this kind can end.
    ending: int  # KEEPS or MOVES_ON.
    is_allowed: Flags  # Shape (heads, those points): whether a job may end there if this head follows.


class Tour:
    """The arcs between the mandatory jobs, and the cheapest relaxed tour along them.

    Parameters
    ----------
    movers : Movers
        The *movers*, which are the coils whose places a plan chooses. Their `graph` has the jobs, their time
        windows, and which of them can follow which.
    layers : list of Layer, or None
        The *sequence graph*, whose paths are the orders of the jobs that can meet the time windows. Its
        *states* are a set of jobs that are done and the last of them. A *step* does one more job, along an
        arc, and layer n holds the steps that start with n jobs done. A tour is a path in this graph.
        With None, a tour is a solution of the assignment problem: each node has one successor and one
        predecessor, and subtours are allowed. An empty list says that no order meets the windows. Then
        `least` is infinite, while the other methods work as with None.

    Attributes
    ----------
    jobs : list of int
        By node, without the depots: the number of its job in the graph.
    node : dict from int to int
        By mandatory job: its node.
    node_count : int
    depots : array of int, shape (cranes,)
        The node of each crane's depot.
    is_held : array of bool, shape (nodes, points)
        H(j) of docs/bound.md: whether the point has a resident that cannot be gone before the node's job.
        A depot's row is False.
    tails, heads : arrays of int, shape (arcs,)
        The two nodes of each arc. The arcs are sorted by tail, and then by head.
    arcs : array of int, shape (arcs, 2)
        The two jobs of each arc. A depot is START as a tail and END as a head.
    steps : array of int, shape (steps, 4)
        A row for each `Step` of the sequence graph: the numbers of the states before and after it, and the
        two jobs of its arc. Without that graph, there are no rows.
    choice : Choice
        The set of tours over which we minimize: `Paths` or `Assignments`. It adds the time costs.
    """

    def __init__(self, movers: Movers, layers: list[Layer] | None) -> None:
        graph = movers.graph
        self._graph = graph

        jobs_by_block = _jobs_by_block(movers)
        self.jobs = [job for block in jobs_by_block for job in block]
        self.node = {job: node for node, job in enumerate(self.jobs)}
        crane_count = graph.data.runway.crane_count
        self.node_count = len(self.jobs) + crane_count
        self.depots = np.arange(len(self.jobs), self.node_count)
        self.is_held = np.zeros((self.node_count, len(movers.drives.points)), bool)
        self.is_held[: len(self.jobs)] = movers.residents.held_at(np.array(self.jobs, int))

        is_arc = self._between_nodes(graph.may_follow_directly)
        if graph.data.runway.is_shared:
            is_arc &= self._share_a_crane([graph.cranes[job] for job in self.jobs])
            is_arc &= self._node_times.are_in_time()
        self.tails, self.heads = np.nonzero(is_arc)
        job_of_tail = self._by_node(self.jobs, START)
        job_of_head = self._by_node(self.jobs, END)
        self.arcs = np.column_stack([job_of_tail[self.tails], job_of_head[self.heads]])

        self._blocks: list[_Block] = []
        for jobs in jobs_by_block:
            self._blocks += self._blocks_of(movers, np.array([self.node[job] for job in jobs]), is_arc)
        self._blocks += self._blocks_of(movers, self.depots, is_arc)
        self._detour_refund = graph.data.crane.least_detour_cost * self._needs_no_detour()  # By arc.

        no_steps = np.zeros((0, len(Step._fields)), int)
        self.steps = np.vstack([no_steps, *(layer.steps for layer in layers or [])])
        self._no_order_is_in_time = layers == []
        self.choice: Choice = self._paths(layers) if layers else self._assignments()

    @cached_property
    def may_keep(self) -> Flags:
        """At [arc, point]: False if the head forbids the tail's coil to keep that point, and else True.

        This is only the rule against trapping, as `_blocks_of` applies it. A point where the tail's job
        cannot end at all may be True here, and has an infinite cost in A.
        """
        table = np.ones((len(self.arcs), self.is_held.shape[1]), bool)
        for block in self._blocks:
            if block.ending == KEEPS:
                _, head_of_arc = np.nonzero(block.is_arc)
                table[block.arcs, block.points] = block.is_allowed[head_of_arc]
        return table

    def arc_costs(self, leave_cost: Floats, enter_cost: Floats) -> Floats:
        """Return for each arc (i, j) the minimum of A[e, i, p] + B[j, p] over the allowed e and p.

        A has the shape (endings, nodes, points), B (nodes, points), and the result (arcs,). The result is the
        `arc_cost` that other methods take. They subtract the refund of (9) themselves, and their results
        include the time costs.
        """
        arc_cost = np.full(len(self.arcs), inf)
        for block in self._blocks:
            block_enter_cost = np.where(block.is_allowed, enter_cost[block.heads, block.points], inf)
            costs_by_tail = []
            for tail, is_successor in zip(block.tails, block.is_arc, strict=True):
                by_head_and_point = (
                    block_enter_cost[is_successor] + leave_cost[block.ending, tail, block.points]
                )
                costs_by_tail.append(by_head_and_point.min(axis=1, initial=inf))
            arc_cost[block.arcs] = np.minimum(arc_cost[block.arcs], np.concatenate(costs_by_tail))
        return arc_cost

    def least(self, arc_cost: Floats) -> float:
        """Return Γ, the cost of the cheapest tour, or infinity if there is none.

        With several cranes, it is that of all tours, with what `giving_way.py` can charge them.
        """
        if self._no_order_is_in_time:
            return inf
        arc_cost = arc_cost - self._detour_refund
        least = self.choice.least(arc_cost)
        if not self._graph.data.charges_giving_way:
            return least
        least_without_pushing_out = self.choice.least(np.where(self._pushes_a_crane_out, inf, arc_cost))
        return min(least_without_pushing_out, least + least_push_out_cost(self._graph.data))

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        """Return for each arc the cost of the cheapest tour that uses it."""
        return self.choice.least_with_each_arc(arc_cost - self._detour_refund)

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        """Return for each of the `steps` the cost of the cheapest tour that uses it."""
        return self.choice.least_with_each_step(arc_cost - self._detour_refund)

    def sensitivity(self, arc_cost: Floats) -> Sensitivity:
        """Return `least`, `least_with_each_arc` and the arcs' reduced costs. Some tour must exist.

        The reduced costs are those of the assignment problem. With a sequence graph, they are all 0.
        """
        return self.choice.sensitivity(arc_cost - self._detour_refund)

    def point_shares(
        self, leave_weight: Floats, enter_weight: Floats, enter_offset: Floats, temperature: float
    ) -> tuple[Floats, Floats]:
        """Solve the smoothed tour, and return how its jobs are spread over the points.

        Smoothing replaces each minimum by the soft minimum of `softmin.py`. Each alternative is then chosen
        with a probability, its *share*, in proportion to its *weight* exp(−cost / temperature). An arc's
        share is its *flow*. With weights, the sum of A and B in (9) becomes a product, and the minimum over
        the points becomes a sum: together they are a matrix product. `relaxation.py` uses the shares to
        update its multipliers by (12).

        Without a sequence graph, each call also updates the multipliers for time, and so
        changes later results of `least` and the like.

        Parameters
        ----------
        leave_weight : array of float, shape (endings, nodes, points)
            The weights of A. Those of one node may be scaled by any positive factor. That shifts the cost of
            all tours alike, since each leaves every node once.
        enter_weight : array of float, shape (nodes, points)
            The weights of B. Each row may be scaled by any positive factor.
        enter_offset : array of float, shape (nodes,)
            The scaling of B, as a cost: B[j, p] = enter_offset[j] − temperature * log(enter_weight[j, p]).
        temperature : float
            Above 0, in the unit of the costs. The lower it is, the nearer a soft minimum is to the minimum.

        Returns
        -------
        left_at : array of float, shape (endings, nodes, points)
            At [e, i, p]: the share with which job i ends like that. A node's shares add up to 1.
        entered_from : array of float, shape (nodes, points)
            At [j, p]: the share with which the job before j ends at point p. A row adds up to 1, but only
            roughly for an assignment, whose flows come from a few iterations of Sinkhorn's matrix scaling.
        """
        # By block: the weights of A for its tails, and those of B for its heads.
        leaving = [leave_weight[block.ending, block.tails, block.points] for block in self._blocks]
        entering = [enter_weight[block.heads, block.points] * block.is_allowed for block in self._blocks]

        arc_weight = np.full(len(self.arcs), _SMALLEST_ARC_WEIGHT)
        for block, tail_weight, head_weight in zip(self._blocks, leaving, entering, strict=True):
            by_pair = tail_weight @ head_weight.T
            arc_weight[block.arcs] += by_pair[block.is_arc]
        arc_cost = enter_offset[self.heads] - temperature * np.log(arc_weight) - self._detour_refund
        flow_per_weight = self.choice.flows(arc_cost, temperature) / arc_weight

        # The flow of arc (i, j) through point p is flow_per_weight * tail_weight[i, p] * head_weight[j, p].
        # `left_at` is its sum over j, and `entered_from` its sum over i and the endings.
        left_at = np.zeros(leave_weight.shape)
        entered_from = np.zeros(enter_weight.shape)
        for block, tail_weight, head_weight in zip(self._blocks, leaving, entering, strict=True):
            by_pair = np.zeros(block.is_arc.shape)
            by_pair[block.is_arc] = flow_per_weight[block.arcs]
            left_at[block.ending, block.tails, block.points] = (by_pair @ head_weight) * tail_weight
            entered_from[block.heads, block.points] += (by_pair.T @ tail_weight) * head_weight
        return left_at, entered_from

    def arcs_of(self, steps: Ints) -> Ints:
        """Return the number of each step's arc, for an array of the shape (any, 4) with a `Step` per row."""
        _, _, first_jobs, second_jobs = steps.T
        return np.asarray(self._arc_between_jobs[first_jobs, second_jobs])

    @cached_property
    def _pushes_a_crane_out(self) -> Flags:
        """By arc: whether every crane that can make both of its jobs would push another crane out."""
        cranes_by_job = cranes_that_push_none_out(self._graph, self.jobs)
        return np.asarray(~self._share_a_crane(cranes_by_job)[self.tails, self.heads])

    @cached_property
    def _node_times(self) -> NodeTimes:
        """The windows of the nodes and the least times between them, which several cranes must keep."""
        return NodeTimes.of(Setups(self._graph, self.jobs))

    @cached_property
    def _arc_between_jobs(self) -> Ints:
        """At [i, j]: the number of the arc from job i to job j. It is also 0 where there is no such arc."""
        size = len(self._graph.jobs) + 2  # END and START are negative, and index the last two entries.
        table = np.zeros((size, size), int)
        first_jobs, second_jobs = self.arcs.T
        table[first_jobs, second_jobs] = np.arange(len(self.arcs))
        return table

    def _between_nodes(self, table: _Table) -> _Table:
        """Turn one of the graph's tables of pairs of jobs into one of the shape (nodes, nodes)."""
        # DEPOT indexes the last row, for START, and the last column, for END.
        indices: Ints = self._by_node(self.jobs, DEPOT)
        return table[np.ix_(indices, indices)]

    def _by_node(self, values_of_jobs: Sequence[float], value_of_depots: float) -> NDArray[Any]:
        """Return an array of the shape (nodes,), from a value for each job's node and one for all depots."""
        return np.array([*values_of_jobs, *[value_of_depots] * len(self.depots)])

    def _share_a_crane(self, cranes_by_job: list[list[int]]) -> Flags:
        """Return at [i, j] whether two nodes have a crane in common. A depot has only its own."""
        is_possible = np.zeros((self.node_count, len(self.depots)), bool)  # Shape (nodes, cranes).
        for node, cranes in enumerate(cranes_by_job):
            is_possible[node, cranes] = True
        is_possible[self.depots] = np.eye(len(self.depots), dtype=bool)
        return np.asarray(is_possible @ is_possible.T)

    def _blocks_of(self, movers: Movers, tails: Ints, is_arc: Flags) -> list[_Block]:
        """Return a block for each ending that these nodes can have.

        `tails` are the nodes of one list of `_jobs_by_block`, or the depots. `is_arc` has the shape (nodes,
        nodes).

        All tails of a block share one table `is_allowed`. To keep a lower bound, it forbids a place only for
        the sake of a resident that each of the block's coils would trap there.
        """
        jobs = self._by_node(self.jobs, START)[tails]
        heads = np.flatnonzero(is_arc[tails].any(axis=0))
        arcs = slice(*np.searchsorted(self.tails, [tails[0], tails[-1] + 1]))
        new_block = partial(_Block, tails, heads, is_arc[np.ix_(tails, heads)], arcs)

        places = slice(len(self._graph.open_places))
        gates_and_start = slice(places.stop, None)
        everywhere = np.ones_like(self.is_held[heads])
        # By mover: whether its *drop*, the mandatory store or reshuffle that sets it down, is among the jobs.
        is_dropped_here = (movers.drop != NONE) & np.isin(movers.drop, jobs)
        if not is_dropped_here.any():  # The jobs are retrievals, or depots.
            return [new_block(gates_and_start, KEEPS, everywhere[:, gates_and_start])]

        # By point: whether it has a resident that must be gone before the retrieval of each of these movers.
        # If a mover stays in the yard, its retrieval is NONE, which stands for the end of the plan.
        retrievals = movers.retrieval[is_dropped_here]
        cannot_wait = movers.residents.gone_before(retrievals).all(axis=0)
        # Both have the shape (heads, points). The first marks residents, and the second the places over them.
        must_not_be_buried = self.is_held[heads] & cannot_wait
        traps = movers.residents.buries_any(must_not_be_buried)
        blocks = [new_block(places, KEEPS, ~traps[:, places])]

        may_move_on = movers.move_on_cost[is_dropped_here] < inf  # Shape (these movers, points).
        if may_move_on.any():
            blocks.append(new_block(places, MOVES_ON, everywhere[:, places]))
        return blocks

    def _needs_no_detour(self) -> Flags:
        """Return for each arc whether (9) refunds Δ, the cost of driving away from a point and back.

        A retrieval has an *open pickup* if the plan chooses the place from which it takes its coil. Suppose
        that this place has the row and the position at which the tail's job has set another coil down. No
        other coil can be lifted there right afterwards, so optional reshuffles must have taken the crane away
        and back in between. B charges Δ for that, whatever the tail is.

        But no detour is needed if the tail's job has moved the same coil, or if the tail is the start of the
        plan, where no coil is set down. Such arcs get Δ back even if B has not charged it at their point.
        That can only make them too cheap, so the result is still a lower bound.
        """
        jobs = [self._graph.jobs[job] for job in self.jobs]
        coil_of_node = self._by_node([job.coil for job in jobs], NONE)
        has_open_pickup = self._by_node([job.origin is None for job in jobs], False)

        is_same_coil = coil_of_node[self.tails] == coil_of_node[self.heads]
        is_from_start = coil_of_node[self.tails] == NONE
        return np.asarray(has_open_pickup[self.heads] & (is_same_coil | is_from_start))

    def _paths(self, layers: list[Layer]) -> Paths:
        """Return the tours that are paths of the sequence graph.

        A step pays the time cost that its second job has at the earliest start that the step allows. That is
        the job's tardiness cost, or the makespan cost for END. No later start costs less.
        """
        _, _, _, second_jobs = self.steps.T
        start_s = np.concatenate([layer.start_s for layer in layers])  # By step, in seconds.
        time_cost = self._graph.least_time_cost(second_jobs, start_s)

        step_arrays = []
        first_step = 0
        for layer in layers:
            sources, targets, _, _ = layer.steps.T
            end_step = first_step + len(layer.steps)
            arcs = self.arcs_of(layer.steps)
            step_arrays.append(StepArrays(sources, targets, arcs, time_cost[first_step:end_step]))
            first_step = end_step
        return Paths(step_arrays, len(self.arcs))

    def _assignments(self) -> Assignments:
        """Return the tours that are assignments of successors.

        An arc pays the time cost that its head's job has at the earliest arrival along the arc. With several
        cranes, that leaves out the makespan, which `Relaxation` adds.
        """
        graph = self._graph
        earliest_end_s = self._by_node([graph.jobs[job].earliest_end_s for job in self.jobs], 0.0)
        # By arc: the least seconds from the end of the tail's job to the start of the head's.
        gap_s = self._between_nodes(graph.gaps.next_s)[self.tails, self.heads]
        _, second_jobs = self.arcs.T
        time_cost = graph.least_time_cost(second_jobs, earliest_end_s[self.tails] + gap_s)

        # An assignment may enter a job from a late job and leave it for an early one. Lagrange multipliers
        # penalize that. Their tables are large, so they are built only when needed.
        make_intervals: Callable[[], TimeMultipliers]
        if graph.data.runway.is_shared:
            time_cost[second_jobs == END] = 0.0  # The makespan is paid once, and not by each tour.
            make_intervals = partial(TimeBuckets, self._node_times, self.tails, self.heads)
        else:
            make_intervals = partial(TimeIntervals, graph, self.jobs, self.tails, self.heads)
        return Assignments(self.tails, self.heads, self.node_count, time_cost, make_intervals)


def _jobs_by_block(movers: Movers) -> list[list[int]]:
    """Split the mandatory jobs into blocks. Those of one block are of one kind, and have similar deadlines.

    A block's rule against trapping is only as strict as all its coils allow (see `Tour._blocks_of`). Coils
    that stay in the yard lose nothing by sharing a block, as each would trap any resident that it buries. A
    coil that is retrieved traps only those that cannot wait for its retrieval. So the jobs that set such
    coils down go into separate blocks, one for each job if there are at most `_BLOCKS_OF_RETRIEVED_COILS` of
    that kind.
    """
    jobs = movers.graph.jobs
    drops_of_retrieved = set(movers.drop[~movers.stays].tolist())
    groups = defaultdict(list)
    for job in sorted(movers.graph.mandatory, key=lambda job: (jobs[job].kind, jobs[job].latest_end_s)):
        groups[jobs[job].kind, job in drops_of_retrieved].append(job)

    blocks = []
    for (_, is_retrieved_later), group in groups.items():
        block_count = 1 + len(group) // _MOST_NODES_IN_A_BLOCK
        if is_retrieved_later:
            block_count = max(block_count, min(len(group), _BLOCKS_OF_RETRIEVED_COILS))
        blocks += [block.tolist() for block in np.array_split(group, block_count)]
    return blocks
