"""Conditional bounds: for each choice of place and successor, a bound on every plan that makes it."""

import sys
from math import inf
from typing import Any, NamedTuple

import numpy as np

from coilyard.problem import Floats, Ints

from ..graph import END, START, MoveGraph
from ..graph.fixing import Fixing
from ..graph.sequences import Step
from .relaxation import Relaxation

_MARGIN = 0.01  # In tolerances.
# In pairs of a drop place and a next job.
_FIRST_SIZE, _GROWTH = 2000, 2


class _Choices(NamedTuple):
    """What the rows and columns of the bounds stand for. Jobs have the numbers of the relaxation's graph."""

    jobs: list[tuple[int, int]]  # The coil and the kind of each.
    points: Ints
    coils: Ints
    drops: Ints  # By coil: the job that gives it its first place, or START.
    arcs: Ints
    steps: Ints


class ConditionalBounds(NamedTuple):
    """They are named as in a `Fixing`: three by mover and point, one by arc and point, and one by step.

    They hold for the plans that cost at most `ceiling`.
    """

    choices: _Choices
    kept: Floats
    left: Floats
    last: Floats
    onward: Floats
    step: Floats
    ceiling: float = inf

    @classmethod
    def of(cls, relaxation: Relaxation) -> "ConditionalBounds":
        """Each is the cost of one choice plus the least cost of the rest. The relaxation must be feasible."""
        tour, movers, options = relaxation.tour, relaxation.movers, relaxation.options()
        arc_cost, rest = relaxation.arc_costs(options)
        # By arc: a relaxed plan with that arc, less the arc's own cost. That is a leaving plus an entering.
        but_arc = (tour.least_with_each_arc(arc_cost) + rest - np.nan_to_num(arc_cost, posinf=0.0))[:, None]
        but_leaving = but_arc + relaxation.enter[tour.heads]
        but_entering = but_arc + relaxation.leave[tour.tails]

        # By mover and point: a plan with this first place, less the cost of it. A home bears on no arc.
        but_home = tour.least(arc_cost) + rest - options.first().min(axis=1, keepdims=True)
        but_first = np.repeat(but_home, len(movers.drives.points), axis=1)
        but_first[relaxation.dropped] = _least_by_node(but_leaving, tour.tails)[relaxation.drop_nodes]
        but_last = but_first + options.leave  # If the coil moves on from there.

        # A coil that leaves is picked up at its last place, which gives a second bound on that place.
        picked_up = np.zeros_like(but_first)
        but_approach = _least_by_node(but_entering, tour.heads)[relaxation.pickup_nodes]
        approach = movers.drives.cheapest(but_approach, back=True)
        picked_up[relaxation.passing] = approach + relaxation.pickup - relaxation.link

        jobs = [(job.coil, job.kind) for job in relaxation.graph.jobs]
        return cls(
            _Choices(jobs, movers.drives.points, movers.coils, movers.drop, tour.arcs, tour.steps),
            kept=np.maximum(but_first + options.keep, picked_up),
            left=but_last + options.bring.min(axis=1, keepdims=True),
            last=np.maximum(but_last.min(axis=1, keepdims=True) + options.bring, picked_up),
            onward=but_leaving + relaxation.leave[tour.tails],
            step=tour.least_with_each_step(arc_cost) + rest,
        )

    def joined(self, other: "ConditionalBounds | None") -> "ConditionalBounds":
        """Bounds from other multipliers are just as true."""
        names = ("kept", "left", "last", "onward", "step") if other else ()
        return self._replace(
            **{name: np.maximum(getattr(self, name), getattr(other, name)) for name in names}
        )

    def size(self, best_cost: float) -> int:
        """The pairs of a drop place and a next job that a known plan leaves."""
        return int((self.onward <= min(best_cost, self.ceiling)).sum())

    def cutoffs(self, best_cost: float) -> list[float]:
        """Costs below a known plan's, at each of which the fixing leaves a larger model; then the ceiling."""
        best_cost = min(best_cost, self.ceiling)
        bounds, size, cutoffs = np.sort(self.onward[self.onward < best_cost]), _FIRST_SIZE, []
        while _GROWTH**2 * size < len(bounds) and best_cost < inf:
            cutoffs.append(float(bounds[size]))
            size *= _GROWTH
        return sorted({*cutoffs, self.ceiling})

    def reduced_cost_fixing(self, graph: MoveGraph, best_cost: float) -> Fixing:
        """Keeps the choices whose bound is within a known plan. The graph may have more optional jobs."""
        jobs, points, coils, drops, arcs, steps = self.choices
        number = np.array([*(graph.job(coil, kind) for coil, kind in jobs), END, START])  # Those count back.
        most = min(best_cost * (1 + 1e-9) + _MARGIN * graph.data.scale.tolerance, sys.float_info.max)

        def places_by(keys: list[Any], bounds: Floats) -> dict[Any, set[int]]:
            return {key: set(points[row].tolist()) for key, row in zip(keys, bounds <= most, strict=True)}

        steps = steps[self.step <= most]
        return Fixing(
            first_job=dict(zip(coils.tolist(), number[drops].tolist(), strict=True)),
            kept=places_by(coils.tolist(), self.kept),
            left=places_by(coils.tolist(), self.left),
            last=places_by(coils.tolist(), self.last),
            onward=places_by(list(map(tuple, number[arcs].tolist())), self.onward),
            steps=[Step(*step) for step in np.hstack([steps[:, :2], number[steps[:, 2:]]]).tolist()],
        )


def _least_by_node(by_arc: Floats, nodes: Ints) -> Floats:
    return np.array([by_arc[nodes == node].min(axis=0) for node in range(nodes.max() + 1)])
