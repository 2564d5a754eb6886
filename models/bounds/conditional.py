"""Conditional bounds, and reduced-cost fixing with them: formulas (13) and (14) of docs/bound.md.

The *conditional bound* of a choice is a lower bound on the cost of every plan that makes this choice. We get
it by forcing the choice in the Lagrangian relaxation. If it exceeds the cost of a known plan, then no better
plan makes the choice, and an exact model can leave it out. That is *reduced-cost fixing*. The bounds need not
hold for a plan with a needless *stopover*, where a coil is set down and at once lifted again. Such a plan
costs no less than it does without the stopover.

The choices are those of `relaxation.py`. A *mover* is here only a coil whose place the plan chooses. Its
*first place* is where its mandatory store or reshuffle sets it down, or else where it lies at second 0. It
keeps that place, or optional reshuffles take it on to a *last place*. An *arc* says which of the mandatory
jobs follows which. A *step* of the sequence graph is an arc together with the set of jobs done before it. The
*points* are the open places (all but those of coils that never move), then the gates where retrievals end,
and last the crane's start.
"""

import sys
from math import inf
from typing import NamedTuple, TypeVar

import numpy as np

from coilyard.problem import Flags, Floats, Ints

from ..graph import END, START, MoveGraph
from ..graph.fixing import Fixing
from ..graph.sequences import Step
from .relaxation import Relaxation
from .tour import KEEPS, MOVES_ON

_Key = TypeVar("_Key")

# Fixing keeps a choice whose bound is above the known plan by no more than rounding could explain.
_RELATIVE_MARGIN = 1e-9
_MARGIN_IN_TOLERANCES = 0.01

# Small models come before a large one. The first has this `size`, and each is larger by this factor.
_FIRST_SIZE = 2000
_GROWTH = 2


class _Choices(NamedTuple):
    """What the rows and columns of the bounds stand for. Jobs are numbered as in the relaxation."""

    jobs: list[tuple[int, int]]  # By job: its coil and its kind, by which another graph can find it.
    points: Ints  # By column: its point.
    coils: Ints  # By mover: its coil.
    drops: Ints  # By mover: the job that takes it to its first place, or START if it lies there already.
    arcs: Ints  # Shape (arcs, 2): the two jobs of each arc.
    steps: Ints  # Shape (steps, 4): a row for each `Step`.


class ConditionalBounds(NamedTuple):
    """The conditional bound of every choice. It is small enough to be sent to another process."""

    choices: _Choices
    kept: Floats  # Shape (movers, points): the mover has this first place, and keeps it.
    left: Floats  # Shape (movers, points): it has this first place, and an optional reshuffle follows.
    last: Floats  # Shape (movers, points): optional reshuffles take it to this last place.
    onward: Floats  # Shape (arcs, points): the arc is used, and its first job ends at this point.
    step: Floats  # Shape (steps,): the step is used.
    ceiling: float = inf  # The bounds hold only for the plans that cost at most this.

    @classmethod
    def of(cls, relaxation: Relaxation) -> "ConditionalBounds":
        """Compute the bounds at a relaxation's present multipliers. The relaxation must have a solution.

        Each bound is the cost of one choice plus the least cost of everything else. Below, an array named
        `besides_x` holds that least cost: of a relaxed solution with the choice x, less the cost of x itself.

        This renews the relaxation's `leave_cost` and `enter_cost`, but changes no multiplier.
        """
        tour = relaxation.tour
        movers = relaxation.movers
        options = relaxation.options()
        arc_cost, off_tour_cost = relaxation.arc_costs(options)

        # Shape (arcs, points). By (9), an arc costs A for leaving its tail plus B for entering its head.
        with_arc = tour.least_with_each_arc(arc_cost) + off_tour_cost
        besides_arc = (with_arc - np.nan_to_num(arc_cost, posinf=0.0))[:, None]
        besides_leaving = besides_arc + relaxation.enter_cost[tour.heads]
        kept_cost = np.where(tour.may_keep, relaxation.leave_cost[KEEPS, tour.tails], inf)
        leave_cost = np.minimum(kept_cost, relaxation.leave_cost[MOVES_ON, tour.tails])
        besides_entering = besides_arc + leave_cost

        # Shape (movers, points). If no job takes a mover to its first place, that place affects no arc.
        # Otherwise it is where that job ends, along the cheapest arc for it.
        besides_mover = tour.least(arc_cost) + off_tour_cost - options.first().min(axis=1, keepdims=True)
        besides_first_place = np.repeat(besides_mover, len(movers.drives.points), axis=1)
        besides_keeping = besides_first_place.copy()
        besides_kept_drop = _least_by_node(np.where(tour.may_keep, besides_leaving, inf), tour.tails)
        besides_keeping[relaxation.dropped] = besides_kept_drop[relaxation.drop_nodes]
        besides_drop = _least_by_node(besides_leaving, tour.tails)
        besides_first_place[relaxation.dropped] = besides_drop[relaxation.drop_nodes]
        besides_bringing = besides_first_place + options.leave  # The column is still the first place.

        # A mover that leaves is picked up at its last place, which gives a second bound on that place.
        besides_retrieval = _least_by_node(besides_entering, tour.heads)[relaxation.pickup_nodes]
        besides_pickup = movers.drives.cheapest(besides_retrieval, back=True)
        with_pickup = np.zeros_like(besides_first_place)
        with_pickup[relaxation.retrieved] = (
            besides_pickup + relaxation.pickup_cost - relaxation.link_multipliers
        )

        jobs = [(job.coil, job.kind) for job in relaxation.graph.jobs]
        return cls(
            _Choices(jobs, movers.drives.points, movers.coils, movers.drop, tour.arcs, tour.steps),
            kept=np.maximum(besides_keeping + options.keep, with_pickup),
            left=besides_bringing + options.bring.min(axis=1, keepdims=True),
            last=np.maximum(besides_bringing.min(axis=1, keepdims=True) + options.bring, with_pickup),
            onward=besides_leaving + leave_cost,  # Formula (14).
            step=tour.least_with_each_step(arc_cost) + off_tour_cost,  # Formula (13).
        )

    def joined(self, other: "ConditionalBounds | None") -> "ConditionalBounds":
        """Return for each choice the higher of two bounds, as all multipliers give true ones."""
        if other is None:
            return self
        return self._replace(
            kept=np.maximum(self.kept, other.kept),
            left=np.maximum(self.left, other.left),
            last=np.maximum(self.last, other.last),
            onward=np.maximum(self.onward, other.onward),
            step=np.maximum(self.step, other.step),
        )

    def size(self, best_cost: float) -> int:
        """Return how many pairs of an arc and a point fixing would leave. They make up most of a model."""
        return int((self.onward <= min(best_cost, self.ceiling)).sum())

    def cutoff_of_size(self, size: int) -> float:
        """Return the cost at which fixing would leave about so many pairs. There must be more than that."""
        return float(np.partition(self.onward, size, axis=None)[size])

    def cutoffs(self, best_cost: float) -> list[float]:
        """Return rising costs at which to fix, so that small models can be solved before a large one.

        The last is the `ceiling`. The others lie below the cost of the best known plan, if there is one.
        """
        best_cost = min(best_cost, self.ceiling)
        cutoffs = {self.ceiling}
        if best_cost < inf:
            full_size = np.count_nonzero(self.onward < best_cost)
            size = _FIRST_SIZE
            while _GROWTH**2 * size < full_size:  # A model near the full size would save nothing.
                cutoffs.add(self.cutoff_of_size(size))
                size *= _GROWTH
        return sorted(cutoffs)

    def reduced_cost_fixing(self, graph: MoveGraph, best_cost: float) -> Fixing:
        """Return the choices whose bounds do not exceed the cost of a known plan.

        `graph` is that of the model. It may have more optional jobs than the relaxation's, and so number its
        jobs differently.
        """
        choices = self.choices
        # By job of the relaxation: its number in `graph`. END and START index the last two entries.
        renumbered = np.array([*(graph.job(coil, kind) for coil, kind in choices.jobs), END, START])
        limit = best_cost * (1 + _RELATIVE_MARGIN) + _MARGIN_IN_TOLERANCES * graph.data.scale.tolerance
        limit = min(limit, sys.float_info.max)  # An infinite bound rules a choice out even without a plan.

        coils = choices.coils.tolist()
        arcs = [(first, second) for first, second in renumbered[choices.arcs].tolist()]
        sources, targets, firsts, seconds = choices.steps[self.step <= limit].T
        steps = np.column_stack([sources, targets, renumbered[firsts], renumbered[seconds]])
        return Fixing(
            first_job=dict(zip(coils, renumbered[choices.drops].tolist(), strict=True)),
            kept=self._points_by_key(coils, self.kept <= limit),
            left=self._points_by_key(coils, self.left <= limit),
            last=self._points_by_key(coils, self.last <= limit),
            onward=self._points_by_key(arcs, self.onward <= limit),
            steps=[Step(*step) for step in steps.tolist()],
        )

    def _points_by_key(self, keys: list[_Key], is_allowed: Flags) -> dict[_Key, set[int]]:
        """Turn a table of the shape (keys, points) into the set of allowed points for each key."""
        points = self.choices.points
        return {key: set(points[row].tolist()) for key, row in zip(keys, is_allowed, strict=True)}


def _least_by_node(by_arc: Floats, node_of_arc: Ints) -> Floats:
    """Turn a table of the shape (arcs, points) into (nodes, points), by the minimum over each node's arcs."""
    node_count = node_of_arc.max() + 1
    return np.array([by_arc[node_of_arc == node].min(axis=0) for node in range(node_count)])
