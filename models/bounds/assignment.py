"""The assignment bound: dual ascent on the `Relaxation`, while its smoothing temperature falls."""

import time
from collections.abc import Iterator
from math import inf

from coilyard.problem import ProblemData

from ..graph import MoveGraph
from ..graph.sequences import sequence_layers
from .conditional import ConditionalBounds
from .drives import drives_of
from .relaxation import Relaxation

_MAX_ORDERS = 1500
_MAX_CELLS = 10_000_000
_MAX_SUMS = 500_000_000
_MOST_STEPS, _STEPS_PER_S, _MOST_ORDERS_IN_SEQUENCE = 300_000, 50_000, 200
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.05, 0.003  # In units of a short drive.
_ROUNDS_A_BOUND = 20


def may_fit_the_bound(data: ProblemData) -> bool:
    """Return whether the problem is small enough to try the bound, which has tables of all pairs of jobs."""
    return len(data.orders) <= _MAX_ORDERS and len(data.orders) * data.yard.place_count <= _MAX_CELLS


class AssignmentBound:
    """Its `conditional` bounds, if asked for, let a model leave out what no good plan can use."""

    def __init__(
        self, data: ProblemData, *, with_conditional: bool = False, in_sequence: bool = True
    ) -> None:
        """Unless `in_sequence`, successors are an assignment even where they could be a whole order."""
        self.data, self._with_conditional, self._in_sequence = data, with_conditional, in_sequence
        self.relaxation: Relaxation | None = None
        self.conditional: ConditionalBounds | None = None

    def rising(self, rounds: int = 60, seconds: float = inf) -> Iterator[float]:
        """Bounds that tend to rise, for the less of `rounds` and `seconds`. None if that would not fit."""
        began, first_temperature = time.perf_counter(), self.data.scale.short_drive * _FIRST_TEMPERATURE
        relaxation = self.relaxation = self._relaxation(seconds if self._in_sequence else 0.0)
        if relaxation is None:
            return
        yield (bound := relaxation.bound())
        if self._with_conditional and bound < inf and not len(relaxation.movers.coils):
            self.conditional = ConditionalBounds.of(relaxation)  # No place is open, so no update follows.
        progress, number = 0.0 if rounds and seconds else 1.0, 0
        while progress < 1 and bound < inf and len(relaxation.movers.coils):
            number += 1
            progress = min(1, max(number / rounds, (time.perf_counter() - began) / seconds))
            relaxation.update(first_temperature * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress)
            if number % _ROUNDS_A_BOUND == 0 or progress == 1:
                yield (bound := relaxation.bound())
                if self._with_conditional:
                    self.conditional = ConditionalBounds.of(relaxation).joined(self.conditional)

    def first(self) -> float | None:
        """Return the bound before any update of the multipliers, or None if it would not fit."""
        return next(self.rising(0, 0), None)

    def _relaxation(self, seconds: float) -> Relaxation | None:
        """A makespan is at least what the windows make it, and at least the work. The higher bound wins."""
        data = self.data
        if not may_fit_the_bound(data):
            return None
        if not data.time_costs.makespan:
            return _relaxation(data, seconds)
        views = (_relaxation(view, seconds / 2) for view in (data, data.with_makespan_as_work()))
        return max(filter(None, views), key=Relaxation.bound, default=None)


def _relaxation(data: ProblemData, seconds: float) -> Relaxation | None:
    if (drives := drives_of(graph := MoveGraph(data, {}))) is None:
        return None
    open_pickups = sum(job.mandatory and job.origin is None for job in graph.jobs)
    if graph.onward_count() + open_pickups * drives.sums_per_row > _MAX_SUMS:
        return None
    is_short = len(data.orders) <= _MOST_ORDERS_IN_SEQUENCE
    most_steps = int(min(_MOST_STEPS, _STEPS_PER_S * seconds)) * is_short
    return Relaxation(graph, drives, sequence_layers(graph, most_steps) if most_steps else None)
