"""A Lagrangian relaxation: each mandatory job gets a successor, and drops its coil where that is cheapest.

Optional reshuffles leave the tour, whose `Drives` are never dearer than a way over them. Multipliers stand
in for the rules between coils, and for picking a coil up where it was put. They are updated on a smoothed
copy, in which every choice has a softmin weight. Each bound comes from the exact one.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.problem import NONE, Floats, carry_cost, last_drive_cost, loaded_cost, lower_cost

from ..graph import MoveGraph
from ..graph.sequences import Layer
from . import ROUNDING
from .drives import Drives, softmin_weights
from .movers import Movers
from .multipliers import FAMILIES, LagrangianCosts, log_excess
from .tour import Tour

_DAMPING = 0.5
_SMALLEST_WEIGHT = 1e-130


class Options(NamedTuple):
    """By mover and point, with multipliers: to keep a first place, to leave it again, to be brought later."""

    keep: Floats
    leave: Floats
    bring: Floats
    constant: float

    def first(self) -> Floats:
        return np.asarray(np.minimum(self.keep, self.leave + self.bring.min(axis=1, keepdims=True)))


class Relaxation:
    """By node and point, `leave` is the cost of a job that ends there, and `enter` of one from there.

    `link`, a multiplier, is paid at the last place of a coil that leaves, and refunded at its pickup.
    """

    def __init__(self, graph: MoveGraph, drives: Drives, layers: list[Layer] | None) -> None:
        self.graph, self.drives = graph, drives
        movers, tour = self.movers, self.tour = Movers(graph, drives), Tour(graph, drives, layers)
        self.families = [family(movers) for family in FAMILIES]
        self.dropped, self.passing = movers.drop != NONE, ~movers.stays
        self.drop_nodes = np.array([tour.node[job] for job in movers.drop[self.dropped]], int)
        self.pickup_nodes = np.array([tour.node[job] for job in movers.retrieval[self.passing]], int)
        self.leave = np.array([*map(self._leave_cost, tour.jobs), self._only_at(len(drives.points) - 1)])
        last_drive = last_drive_cost(drives.crane, drives.points) * bool(tour.jobs)
        self.enter = np.array([*map(self._enter_cost, tour.jobs), last_drive])
        can_lie = np.minimum(movers.lower, movers.first)[self.passing] < inf
        self.pickup = np.where(can_lie, self.enter[self.pickup_nodes] + movers.lift[self.passing], inf)
        self.link = np.where(can_lie, self.pickup, 0.0)

    def bound(self) -> float:
        """A bound on every valid plan."""
        arc_cost, rest = self.arc_costs(options := self.options())
        # Multipliers that cancel leave a trace too, even where all costs are 0.
        rounding = (1 - ROUNDING) * (abs(options.constant) + self.graph.data.scale.long_move)
        return max(0.0, (self.tour.least(arc_cost) + rest) * ROUNDING - rounding)

    def update(self, temperature: float) -> None:
        """Moves every multiplier a step towards where its constraint holds in the smoothed problem."""
        options = self.options()
        elsewhere, elsewhere_cost = _softmin(options.bring, temperature)
        either, _ = _softmin(np.hstack([options.keep, options.leave + elsewhere_cost[:, None]]), temperature)
        keeps, leaves = np.hsplit(either, 2)
        first = keeps + leaves
        keeping = keeps / first
        pickups, pickup_cost = _softmin(self.pickup - self.link, temperature)
        first[self.dropped], picked = self._on_tour(first[self.dropped], pickups, pickup_cost, temperature)
        kept = first * keeping
        last = kept + (first - kept).sum(axis=1, keepdims=True) * elsewhere
        self.link += _DAMPING * temperature * log_excess(last[self.passing], picked)
        for family in self.families:
            family.update(kept, last, _DAMPING * temperature)

    def _on_tour(
        self, drops: Floats, pickups: Floats, pickup_cost: Floats, temperature: float
    ) -> tuple[Floats, Floats]:
        """The weights of drop and pickup places, once the drives between jobs count too."""
        leave = (self.leave < inf).astype(float)
        leave[self.drop_nodes] = drops
        enter, enter_cost = _softmin(self.enter, temperature)
        reach = self.drives.summed(pickups, temperature) + _SMALLEST_WEIGHT
        enter[self.pickup_nodes], enter_cost[self.pickup_nodes] = reach, pickup_cost
        left, entered = self.tour.weights(leave, enter, temperature, enter_cost)
        arriving = self.drives.summed(entered[self.pickup_nodes] / reach, temperature, back=True)
        return left[self.drop_nodes], pickups * arriving

    def options(self) -> Options:
        movers = self.movers
        costs = LagrangianCosts(np.zeros_like(movers.last), movers.last.copy(), np.zeros(1))
        costs.last[self.passing] += self.link
        for family in self.families:
            family.add_to(costs)
        return Options(
            movers.kept + costs.kept + costs.last,
            movers.first + movers.move_on,
            movers.lower + costs.last,
            float(costs.constant[0]),
        )

    def arc_costs(self, options: Options) -> tuple[Floats, float]:
        """The arcs at the present multipliers, and what a plan costs besides them."""
        first = options.first()
        self.leave[self.drop_nodes] = first[self.dropped]
        self.enter[self.pickup_nodes] = self.drives.cheapest(self.pickup - self.link)
        at_home = float(first[~self.dropped].min(axis=1).sum())
        return self.tour.arc_costs(self.leave, self.enter), at_home + options.constant

    def _only_at(self, column: int) -> Floats:
        return np.where(np.arange(len(self.drives.points)) == column, 0.0, inf)

    def _leave_cost(self, number: int) -> Floats:
        """A retrieval ends at its gate. The rows of other jobs are filled in for each bound."""
        target, gates = self.graph.jobs[number].target, len(self.graph.open_places)
        return self._only_at(-1 if target is None else self.drives.points.tolist().index(target, gates))

    def _enter_cost(self, number: int) -> Floats:
        """From each point: the drive to a job if its pickup is known, and a retrieval's loaded move."""
        job, crane = self.graph.jobs[number], self.drives.crane
        if job.origin is None:  # The points then stand for its pickup.
            carrying = carry_cost(crane, self.drives.points, job.target)
            return np.asarray(carrying + lower_cost(crane, job.coil, job.target))
        cost = self.drives.to(job.origin)
        cost[self.movers.still_held(number)] = inf  # No other coil has just been put there.
        return cost if job.target is None else cost + loaded_cost(crane, job.coil, job.origin, job.target)


def _softmin(cost: Floats, temperature: float) -> tuple[Floats, Floats]:
    """For each row: the softmin weight of each choice, and their soft minimum."""
    least = np.nan_to_num(cost.min(axis=1, keepdims=True), posinf=0.0)
    weights = softmin_weights(cost - least, temperature)
    total = weights.sum(axis=1, keepdims=True)
    return weights / total, (least - temperature * np.log(total))[:, 0]
