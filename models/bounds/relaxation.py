"""The Lagrangian relaxation of docs/bound.md: its value (10) for given multipliers, and their update.

In the relaxed problem, each *mandatory job* (a store, a retrieval, or a reshuffle that every plan makes) gets
a successor, and sets its coil down wherever that is cheapest. All other reshuffles are *optional*, and not
part of this tour. Multipliers stand in for the rules between coils, (1) to (5a), and for picking a coil up
where it was put, (6).

A *mover* is here only a coil whose place the plan chooses. Its mandatory store or reshuffle takes it to its
*first place*, or it lies there at second 0. It either *keeps* that place, or optional reshuffles take it to
another *last place*. The *points* are the *open places* (all but those of coils that never move), then the
gates, and last each crane's start. The *nodes* are the mandatory jobs, and last a depot for each crane, which
stands for its start and its end.

Every bound comes from the exact relaxation. Only the update uses a smoothed copy, in which each minimum is a
soft minimum, and each choice is made with a *share* between 0 and 1 (see `softmin.py`).
"""

from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.problem import NONE, Floats, carry_cost, last_drive_cost, loaded_cost, lower_cost

from ..graph import MoveGraph
from ..graph.sequences import Layer
from . import ROUNDING
from .drives import Drives
from .movers import Movers
from .multipliers import CONSTRAINT_CLASSES, LagrangianCosts, Shares, log_excess
from .softmin import softmin_by_row
from .tour import ENDING_COUNT, KEEPS, MOVES_ON, Tour

_STEP_FACTOR = 0.5  # The factor gamma of formula (12). Some classes of constraints reduce it further.

# This is added to weights by which we divide.
_SMALLEST_WEIGHT = 1e-130


class Options(NamedTuple):
    """The terms of formula (7) at the present multipliers. Each array has the shape (movers, points)."""

    keep: Floats  # The cost of having this first place, and keeping it.
    leave: Floats  # The cost of having this first place, and being lifted from it by an optional reshuffle.
    bring: Floats  # The cost of being brought to this last place by an optional reshuffle.
    constant: float  # Λ, the part of the multipliers' terms that depends on no choice.

    def move_on(self) -> Floats:
        """Return the cost of having this first place, and moving on to the cheapest last place."""
        return np.asarray(self.leave + self.bring.min(axis=1, keepdims=True))

    def first(self) -> Floats:
        """Return the cost of each first place, with the cheaper of keeping it and moving on."""
        return np.asarray(np.minimum(self.keep, self.move_on()))


class Relaxation:
    """The relaxed problem with its present multipliers.

    `drives` has the costs of the empty moves, and `layers` is the sequence graph as `Tour` takes it.
    `makespan_cost` is the least cost of the makespan of several cranes, which their tours leave out.

    Attributes
    ----------
    constraint_classes : list of ConstraintClass
        The constraints (1) to (5a), each with its multipliers λ.
    dropped : array of bool, shape (movers,)
        Whether a mandatory job takes the mover to its first place.
    retrieved : array of bool, shape (movers,)
        Whether the mover leaves the yard by a retrieval.
    drop_nodes, pickup_nodes : arrays of int, shapes (dropped movers,) and (retrieved movers,)
        The node of that job for each dropped mover, and of the retrieval for each retrieved mover.
    pickup_cost : array of float, shape (retrieved movers, points)
        The cost of the loaded move that retrieves the mover from each point.
    link_multipliers : array of float, shape (retrieved movers, points)
        The multipliers μ of (6). A mover pays them at its last place, and gets them back at its pickup.
    leave_cost : array of float, shape (endings, nodes, points)
        A: the cost of ending the job at each point, if its coil KEEPS that point and if it MOVES_ON.
    enter_cost : array of float, shape (nodes, points)
        B of formula (8): the cost of going on from each point to the job. The rows of `drop_nodes` in
        `leave_cost` and of `pickup_nodes` in `enter_cost` depend on the multipliers. `arc_costs` renews them.
    """

    def __init__(
        self, graph: MoveGraph, drives: Drives, layers: list[Layer] | None, makespan_cost: float
    ) -> None:
        self.graph = graph
        self.makespan_cost = makespan_cost
        self.drives = drives
        self.movers = Movers(graph, drives)
        self.tour = Tour(self.movers, layers)
        self.constraint_classes = [make(self.movers) for make in CONSTRAINT_CLASSES]

        self.dropped = self.movers.drop != NONE
        self.retrieved = ~self.movers.stays
        self.drop_nodes = np.array([self.tour.node[job] for job in self.movers.drop[self.dropped]], int)
        self.pickup_nodes = np.array(
            [self.tour.node[job] for job in self.movers.retrieval[self.retrieved]], int
        )

        self.leave_cost = self._fixed_leave_costs()
        self.enter_cost = self._fixed_enter_costs()
        self.pickup_cost = self._pickup_costs()
        # With this first value, a mover pays for its retrieval when it chooses its place.
        self.link_multipliers = np.where(self.pickup_cost < inf, self.pickup_cost, 0.0)

    def bound(self) -> float:
        """Return L of formula (10), which is a lower bound on the cost of every valid plan.

        This also renews `leave_cost` and `enter_cost`.
        """
        options = self.options()
        arc_cost, off_tour_cost = self.arc_costs(options)
        value = self.tour.least(arc_cost) + off_tour_cost + self.makespan_cost
        # Large multipliers that cancel each other leave a rounding error too, even if the value is 0.
        cancellation_error = (1 - ROUNDING) * (abs(options.constant) + self.graph.data.scale.long_move)
        return max(0.0, value * ROUNDING - cancellation_error)

    def options(self) -> Options:
        """Return the terms of formula (7) at the present multipliers."""
        movers = self.movers
        costs = LagrangianCosts(
            kept=np.zeros_like(movers.last_cost),
            left=movers.move_on_cost.copy(),
            last=movers.last_cost.copy(),
        )
        costs.last[self.retrieved] += self.link_multipliers
        for constraints in self.constraint_classes:
            constraints.add_to(costs)
        return Options(
            keep=movers.kept_cost + costs.kept + costs.last,
            leave=movers.first_cost + costs.left,
            bring=movers.lower + costs.last,
            constant=float(costs.constant),
        )

    def arc_costs(self, options: Options) -> tuple[Floats, float]:
        """Return the minimum in (9) for each arc, and the terms of (10) that are not part of the tour.

        The first has the shape (arcs,). This also renews `leave_cost` and `enter_cost`.
        """
        self.leave_cost[KEEPS, self.drop_nodes] = options.keep[self.dropped]
        self.leave_cost[MOVES_ON, self.drop_nodes] = options.move_on()[self.dropped]

        # The last case of (8).
        approach_cost = self.drives.cheapest(self.pickup_cost - self.link_multipliers)
        self.enter_cost[self.pickup_nodes] = np.where(
            self.tour.is_held[self.pickup_nodes], inf, approach_cost
        )

        undropped_movers_cost = float(options.first()[~self.dropped].min(axis=1).sum())
        return self.tour.arc_costs(self.leave_cost, self.enter_cost), undropped_movers_cost + options.constant

    def update(self, temperature: float) -> None:
        """Solve the smoothed problem, and move each multiplier by formula (12).

        Without a sequence graph, that includes the multipliers of `time_intervals.py` or `time_buckets.py`.
        """
        shares, picked_up = self._smoothed_solution(temperature)
        step = _STEP_FACTOR * temperature
        self.link_multipliers += step * log_excess(shares.last[self.retrieved], picked_up)
        for constraints in self.constraint_classes:
            constraints.update(shares, step)

    def _smoothed_solution(self, temperature: float) -> tuple[Shares, Floats]:
        """Return the shares with which movers have their places, and those with which they are picked up.

        The first are the variables k, o and l of the page. The second is π, with the shape (retrieved movers,
        points).
        """
        # First each mover chooses by itself, by formula (7). It chooses at once a first place and whether to
        # keep it, so these options are laid side by side.
        options = self.options()
        brought_to, bring_cost = softmin_by_row(options.bring, temperature)
        keep_or_leave_cost = np.hstack([options.keep, options.leave + bring_cost[:, None]])
        keep_or_leave, _ = softmin_by_row(keep_or_leave_cost, temperature)
        place_count = options.keep.shape[1]
        kept = keep_or_leave[:, :place_count]
        left = keep_or_leave[:, place_count:]

        # The empty moves of the tour then favour some first places and pickups over others.
        left_at, picked_up = self._shares_on_tour(kept[self.dropped], left[self.dropped], temperature)
        kept[self.dropped] = left_at[KEEPS, self.drop_nodes]
        left[self.dropped] = left_at[MOVES_ON, self.drop_nodes]

        last = kept + left.sum(axis=1, keepdims=True) * brought_to
        return Shares(kept, left, last), picked_up

    def _shares_on_tour(
        self, keep_weight: Floats, move_on_weight: Floats, temperature: float
    ) -> tuple[Floats, Floats]:
        """Return the shares with which the jobs end at each point, and those of the movers' pickups.

        The weights are those of formula (7), and have the shape (dropped movers, points).
        """
        leave_weight = (self.leave_cost < inf).astype(float)  # Other nodes end at one point, at no cost.
        leave_weight[KEEPS, self.drop_nodes] = keep_weight
        leave_weight[MOVES_ON, self.drop_nodes] = move_on_weight

        # The last case of (8), with a soft minimum over the pickups.
        pickup_weight, pickup_offset = softmin_by_row(self.pickup_cost - self.link_multipliers, temperature)
        approach_weight = self.drives.summed(pickup_weight, temperature) + _SMALLEST_WEIGHT

        enter_weight, enter_offset = softmin_by_row(self.enter_cost, temperature)
        enter_weight[self.pickup_nodes] = approach_weight * ~self.tour.is_held[self.pickup_nodes]
        enter_offset[self.pickup_nodes] = pickup_offset
        left_at, entered_from = self.tour.point_shares(leave_weight, enter_weight, enter_offset, temperature)

        # The share that sets off from a point is spread over the pickups in proportion to their weights.
        share_per_weight = entered_from[self.pickup_nodes] / approach_weight
        picked_up = pickup_weight * self.drives.summed(share_per_weight, temperature, back=True)
        return left_at, picked_up

    def _fixed_leave_costs(self) -> Floats:
        """Return the table A for the nodes that end at a known point: the retrievals and the starts."""
        points = self.drives.points.tolist()
        first_gate_column = len(self.graph.open_places)
        leave = np.full((ENDING_COUNT, self.tour.node_count, len(points)), inf)
        for node, number in enumerate(self.tour.jobs):
            gate = self.graph.jobs[number].target
            if gate is not None:
                leave[KEEPS, node, points.index(gate, first_gate_column)] = 0.0
        start_columns = np.arange(len(points))[-len(self.tour.depots) :]
        leave[KEEPS, self.tour.depots, start_columns] = 0.0
        return leave

    def _fixed_enter_costs(self) -> Floats:
        """Return the table B for the ends and for the jobs whose pickup is known: three cases of (8)."""
        crane = self.drives.crane
        enter = np.zeros((self.tour.node_count, len(self.drives.points)))
        for node, number in enumerate(self.tour.jobs):
            job = self.graph.jobs[number]
            if job.origin is None:
                continue
            enter[node] = self.drives.to(job.origin)
            if job.target is not None:
                enter[node] += loaded_cost(crane, job.coil, job.origin, job.target)
        if self.tour.jobs:  # In a plan without moves, no crane drives to its end.
            enter[self.tour.depots] = [self._last_drive_costs(end) for end in self.graph.data.runway.end]
        enter[self.tour.is_held] = inf  # The job before cannot have set its coil down where another lies.
        return enter

    def _last_drive_costs(self, end: int) -> Floats:
        """Return the cost of going from each point to a crane's end, which may be NONE."""
        # A retrieval follows every reshuffle. So only with several cranes can one lie on the way to an end.
        if end != NONE and self.graph.data.runway.is_shared:
            return self.drives.to(end)
        return np.asarray(last_drive_cost(self.drives.crane, self.drives.points, end))

    def _pickup_costs(self) -> Floats:
        """Return the cost of the retrieval of each mover from each point where it can lie."""
        crane = self.drives.crane
        movers = self.movers
        coils = movers.coils[self.retrieved, None]
        gates = self.graph.data.coils.exit[coils]
        carry_and_lower = carry_cost(crane, self.drives.points, gates) + lower_cost(crane, coils, gates)
        can_lie_there = np.minimum(movers.lower, movers.first_cost)[self.retrieved] < inf
        return np.where(can_lie_there, carry_and_lower + movers.lift[self.retrieved], inf)
