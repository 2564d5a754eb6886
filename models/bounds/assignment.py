"""The Lagrangian bound of docs/bound.md, which results call the *assignment bound*.

This is the entry point of the package. `relaxation.py` gives a true lower bound for any Lagrange multipliers
of the right sign. Here we improve the multipliers in *rounds*. Each round updates them on a smoothed copy of
the relaxation, and the *temperature* of that smoothing falls from round to round.

In the relaxation, each *mandatory job* (a store, a retrieval, or a reshuffle that every plan makes) gets a
successor. If the time windows allow few enough sequences of these jobs, the successors must form a path in
the *sequence graph*, which holds all those sequences. Otherwise they only form an assignment, which gives a
weaker bound.

With several cranes, the successors are always an assignment, and the makespan has a bound of its own.
docs/crane-bounds.md says what else changes.
"""

import time
from collections.abc import Iterator
from math import inf

from coilyard.problem import ProblemData

from ..graph import MoveGraph
from ..graph.sequences import sequence_layers
from .conditional import ConditionalBounds
from .drives import drives_of
from .makespan import least_makespan_s
from .relaxation import Relaxation

# Beyond any of these sizes, there is no bound. An order is a demand to store or to retrieve a coil.
_MOST_ORDERS = 1500
_MOST_ORDER_PLACE_PAIRS = 10_000_000
_MOST_SUMS_IN_A_ROUND = 500_000_000

# Beyond any of these sizes, there is no sequence graph.
_MOST_ORDERS_IN_SEQUENCE = 200
_MOST_STEPS = 300_000
_MOST_STEPS_PER_S = 50_000  # For each second that the bound may take.

# The program that bounds the makespan of several cranes may have so many arcs.
_FIRST_MAKESPAN_ARCS = 10_000  # In the quick first bound.
_MAKESPAN_ARCS_PER_S = 2_000  # More for each second that the bound may take.
_MOST_MAKESPAN_ARCS = 40_000

# The temperatures of the first and the last round, as multiples of the cost of a short drive.
_FIRST_TEMPERATURE = 0.05
_LAST_TEMPERATURE = 0.003

# A round gives no bound by itself. The exact relaxation is solved once in so many rounds, and after the last.
_ROUNDS_PER_BOUND = 20


def may_fit_the_bound(data: ProblemData) -> bool:
    """Return whether the bound may be tried, as there are few enough orders and places."""
    order_count = len(data.orders)
    return order_count <= _MOST_ORDERS and order_count * data.yard.place_count <= _MOST_ORDER_PLACE_PAIRS


class AssignmentBound:
    """Computes the Lagrangian bound of one problem.

    Parameters
    ----------
    data : ProblemData
    with_conditional : bool
        Whether `rising` also computes `conditional`. With several cranes, it never does.
    in_sequence : bool
        Whether `rising` may use the sequence graph of a single crane. If not, the successors are an
        assignment.

    Attributes
    ----------
    relaxation : Relaxation or None
        The relaxation with its latest multipliers, once a bound has been computed. Each call of `first` or
        `rising` replaces it, and so starts from the first multipliers again.
    conditional : ConditionalBounds or None
        For each choice of a place or a successor, a bound on the plans that make it. With these, a model can
        leave out what no good plan uses.
    """

    def __init__(
        self, data: ProblemData, *, with_conditional: bool = False, in_sequence: bool = True
    ) -> None:
        self.data = data
        self.relaxation: Relaxation | None = None
        self.conditional: ConditionalBounds | None = None
        self._with_conditional = with_conditional and not data.runway.is_shared
        self._in_sequence = in_sequence and not data.runway.is_shared

    def first(self) -> float | None:
        """Return a quick bound, without updates or a sequence graph, or None if the problem is too large."""
        self.relaxation = self._strongest_relaxation(budget_s=0.0)
        return None if self.relaxation is None else self.relaxation.bound()

    def rising(self, rounds: int = 60, seconds: float = inf) -> Iterator[float]:
        """Yield bounds while the multipliers are updated, until `rounds` or `seconds` are used up.

        The bounds tend to rise, but a later one may be lower. An infinite one proves that there is no plan.
        Nothing is yielded if the problem is too large.
        """
        began_s = time.perf_counter()
        relaxation = self._strongest_relaxation(budget_s=seconds)
        self.relaxation = relaxation
        if relaxation is None:
            return

        bound = relaxation.bound()
        yield bound
        if bound == inf:
            return
        if 0 < bound <= relaxation.makespan_cost:  # Only the makespan counts, on which no update acts.
            return
        # If no place is to be chosen, only the time buckets of several cranes gain from updates.
        if len(relaxation.movers.coils) == 0 and not self.data.runway.is_shared:
            self._note_conditional_bounds(relaxation)
            return

        for number, progress in enumerate(_progress_by_round(rounds, seconds, began_s), start=1):
            relaxation.update(self._temperature(progress))
            if number % _ROUNDS_PER_BOUND == 0 or progress == 1:
                bound = relaxation.bound()
                yield bound
                self._note_conditional_bounds(relaxation)
                if bound == inf:
                    return

    def _temperature(self, progress: float) -> float:
        """Return the temperature, which falls geometrically as the progress goes from 0 to 1."""
        first_temperature = self.data.scale.short_drive * _FIRST_TEMPERATURE
        return float(first_temperature * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress)

    def _note_conditional_bounds(self, relaxation: Relaxation) -> None:
        """Raise `conditional` to the bounds at the present multipliers, if it was asked for."""
        if self._with_conditional:
            self.conditional = ConditionalBounds.of(relaxation).joined(self.conditional)

    def _strongest_relaxation(self, budget_s: float) -> Relaxation | None:
        """Return the relaxation to work on, or None if the problem is too large.

        `budget_s` is the time for which the sequence graph and the program for the makespan are sized.
        """
        data = self.data
        if not may_fit_the_bound(data):
            return None
        if not data.time_costs.makespan:
            return _new_relaxation(data, budget_s, self._in_sequence)

        # A makespan is at least what the windows force, and the bands of `bands.py` if there are several
        # cranes. It is also at least a crane's share of the time of all moves. We relax the problem in both
        # ways, and keep the one with the higher first bound.
        by_windows = _new_relaxation(data, budget_s / 2, self._in_sequence)
        by_work = _new_relaxation(data.with_makespan_as_work(), budget_s / 2, self._in_sequence)
        relaxations = [relaxation for relaxation in (by_windows, by_work) if relaxation is not None]
        return max(relaxations, key=Relaxation.bound, default=None)


def _progress_by_round(rounds: int, seconds: float, began_s: float) -> Iterator[float]:
    """Yield for each round the share of the rounds or of the time that is used up. The last share is 1."""
    if seconds == 0:
        return
    for number in range(1, rounds + 1):
        elapsed_s = time.perf_counter() - began_s
        progress = min(1, max(number / rounds, elapsed_s / seconds))
        yield progress
        if progress == 1:
            return


def _new_relaxation(data: ProblemData, budget_s: float, in_sequence: bool) -> Relaxation | None:
    """Return the relaxation with its first multipliers, or None if a round would take too long."""
    graph = MoveGraph(data, reshuffles={})
    drives = drives_of(graph)
    if drives is None:
        return None

    # A round takes a sum for each arc and each place where its first job may end. It also looks at all drives
    # to each job whose pickup is open, which means that the plan chooses where its coil lies.
    open_pickup_count = sum(job.mandatory and job.origin is None for job in graph.jobs)
    if graph.onward_count() + open_pickup_count * drives.sums_per_row > _MOST_SUMS_IN_A_ROUND:
        return None

    layers = None
    if in_sequence and len(data.orders) <= _MOST_ORDERS_IN_SEQUENCE:
        most_steps = int(min(_MOST_STEPS, _MOST_STEPS_PER_S * budget_s))
        if most_steps > 0:
            layers = sequence_layers(graph, most_steps)

    makespan_cost = 0.0
    if data.runway.is_shared and data.time_costs.makespan:
        most_arcs = min(_MOST_MAKESPAN_ARCS, _FIRST_MAKESPAN_ARCS + _MAKESPAN_ARCS_PER_S * budget_s)
        makespan_cost = data.time_costs.makespan * least_makespan_s(graph, int(most_arcs))
    return Relaxation(graph, drives, layers, makespan_cost)
