"""Solves relaxations of the whole problem, each tighter than the last, until one gives a real plan."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import inf
from typing import Protocol

from coilyard.problem import RESHUFFLE, NumberedMove, ProblemData

from .backend import Backend, Task
from .bounds.conditional import ConditionalBounds
from .formulation import Formulation, Key
from .graph import MoveGraph, model_graph

_ROUNDING = 1e-3  # In tolerances.


class Listener(Protocol):
    def offer(self, moves: tuple[NumberedMove, ...]) -> bool:
        """Takes a plan, and says whether it is valid."""

    def note_bound(self, bound: float) -> None:
        """Takes a bound on every valid plan. An infinite one says that there is none."""


class Refinement:
    """A ghost that an optimum uses becomes a job. An optimum that is late only by rounding is excluded.

    Before a large model come small ones, of the plans within rising cutoffs: they raise the bound sooner.
    """

    def __init__(
        self,
        data: ProblemData,
        listener: Listener,
        start: Sequence[NumberedMove] | None,
        conditional: ConditionalBounds | None,
    ) -> None:
        self.data, self.listener, self.conditional = data, listener, conditional
        self.best: Sequence[NumberedMove] | None = None
        self.best_cost = inf
        self.reshuffles: dict[int, int] = {}
        if start is not None:
            self._keep(start)
        self._latest: list[Key] = []
        self._latest_valid = False

    def solve(
        self, backend: Callable[[Formulation], Backend], seconds: float, threads: int, seed: int
    ) -> None:
        deadline = time.perf_counter() + seconds
        for cutoff in self.conditional.cutoffs(self.best_cost) if self.conditional else [inf]:
            if not self._has_nothing_within(cutoff, backend, deadline, threads, seed):
                return

    def _has_nothing_within(
        self,
        cutoff: float,
        backend: Callable[[Formulation], Backend],
        deadline: float,
        threads: int,
        seed: int,
    ) -> bool:
        """Solves the model of the plans that cost at most `cutoff`. So no bound of it is above that."""

        def note_bound(bound: float) -> None:
            self.listener.note_bound(min(bound, cutoff))

        model = None
        while True:
            start, most = (self.best, self.best_cost) if self.best_cost <= cutoff else (None, cutoff)
            if model is None:
                self.formulation = Formulation(
                    fixed_graph(self.data, self.reshuffles, self.conditional, most)
                )
                model = backend(self.formulation)
            if (left_s := deadline - time.perf_counter()) <= 0:
                return False
            outcome = model.solve(Task(left_s, threads, seed, start, most, self._take, note_bound))
            note_bound(outcome.bound)
            if not outcome.finished:
                return False
            if outcome.bound >= cutoff or self._latest_valid:
                return self.best_cost > cutoff
            if ghosts := self.formulation.ghosts_in(self._latest):
                graph, model = self.formulation.graph, None
                for coil in ghosts:
                    self.reshuffles[coil] = 1 + sum(
                        graph.jobs[job].kind == RESHUFFLE for job in graph.chains[coil]
                    )
            else:
                model.add_constraint(self.formulation.exclude(self._latest))

    def _take(self, chosen: list[Key]) -> None:
        moves = None if self.formulation.ghosts_in(chosen) else self.formulation.moves_of(chosen)
        self._latest, self._latest_valid = chosen, moves is not None and self.listener.offer(moves)
        if moves and self._latest_valid:
            self._keep(moves)

    def _keep(self, moves: Sequence[NumberedMove]) -> None:
        """Under the triangle inequality, bounds count on plans that have stopovers only at breaks."""
        while self.data.crane.obeys_triangle_inequality and (direct := self._less_a_stopover(moves)):
            moves = direct
        if (cost := self.data.plan_cost(moves)) < self.best_cost:
            self.best, self.best_cost = moves, cost
            self.reshuffles = dict(Counter(self.reshuffles) | Counter(reshuffle_counts(moves)))

    def _less_a_stopover(self, moves: Sequence[NumberedMove]) -> tuple[NumberedMove, ...] | None:
        """Joins two moves of one coil in a row. Only a break can make that dearer, or late."""
        untimed = [move._replace(start_s=None, end_s=None) for move in moves]
        for number, (first, second) in enumerate(pairwise(untimed)):
            if first.coil == second.coil and RESHUFFLE in (first.kind, second.kind):
                kind = first.kind if second.kind == RESHUFFLE else second.kind
                joined = [second._replace(kind=kind, origin=first.origin)] * (first.origin != second.target)
                direct = (*untimed[:number], *joined, *untimed[number + 2 :])
                extra = self.data.plan_cost(direct) - self.data.plan_cost(moves)
                if extra <= _ROUNDING * self.data.scale.tolerance and self.listener.offer(direct):
                    return direct
        return None


def fixed_graph(
    data: ProblemData, reshuffles: dict[int, int], conditional: ConditionalBounds | None, best_cost: float
) -> MoveGraph:
    """Without what only a plan worse than the best known could use."""
    graph = model_graph(data, reshuffles)
    if conditional:
        graph.fixing = conditional.reduced_cost_fixing(graph, best_cost)
    return graph


def reshuffle_counts(moves: Sequence[NumberedMove] | None) -> dict[int, int]:
    return dict(Counter(move.coil for move in moves or () if move.kind == RESHUFFLE))
