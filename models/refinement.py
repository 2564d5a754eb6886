"""Solves relaxations of the whole problem, each tighter than the last, until one gives a real plan."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from math import inf
from typing import Protocol

from coilyard.problem import RESHUFFLE, NumberedMove, ProblemData

from .backend import Backend, Task
from .bounds.conditional import ConditionalBounds
from .formulation import Formulation, Key
from .graph import MoveGraph, model_graph


class Listener(Protocol):
    def offer(self, moves: tuple[NumberedMove, ...]) -> bool:
        """Takes a plan, and says whether it is valid."""

    def note_bound(self, bound: float) -> None:
        """Takes a bound on every valid plan. An infinite one says that there is none."""


class Refinement:
    """A ghost that an optimum uses becomes a job. An optimum that is late only by rounding is excluded."""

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
        deadline, model = time.perf_counter() + seconds, None
        while True:
            if model is None:
                graph = fixed_graph(self.data, self.reshuffles, self.conditional, self.best_cost)
                self.formulation = Formulation(graph)
                model = backend(self.formulation)
            if (left_s := deadline - time.perf_counter()) <= 0:
                return
            outcome = model.solve(
                Task(left_s, threads, seed, self.best, self.best_cost, self._take, self.listener.note_bound)
            )
            self.listener.note_bound(outcome.bound)
            if not outcome.finished or outcome.bound == inf or self._latest_valid:
                return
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
        """Where no plan needs a stopover, bounds count on plans without. The start must be one."""
        direct = _without_stopovers(moves) if self.data.crane.needs_no_stopover else moves
        if len(direct) < len(moves):
            moves = direct if self.listener.offer(tuple(direct)) else ()
        if moves and (cost := self.data.plan_cost(moves)) < self.best_cost:
            self.best, self.best_cost = moves, cost
            self.reshuffles = dict(Counter(self.reshuffles) | Counter(reshuffle_counts(moves)))


def fixed_graph(
    data: ProblemData, reshuffles: dict[int, int], conditional: ConditionalBounds | None, best_cost: float
) -> MoveGraph:
    """Without what only a plan worse than the best known could use."""
    graph = model_graph(data, reshuffles)
    if conditional:
        graph.fixing = conditional.reduced_cost_fixing(graph, best_cost)
    return graph


def _without_stopovers(moves: Sequence[NumberedMove]) -> tuple[NumberedMove, ...]:
    """Joins two moves of one coil in a row, unless they are its store and retrieval. That never costs."""
    direct: list[NumberedMove] = []
    for move in moves:
        if direct and direct[-1].coil == move.coil and RESHUFFLE in (direct[-1].kind, move.kind):
            first = direct.pop()
            kind = first.kind if move.kind == RESHUFFLE else move.kind
            move = move._replace(kind=kind, origin=first.origin)
        direct += [move._replace(start_s=None, end_s=None)] * (move.origin != move.target)
    return tuple(direct)


def reshuffle_counts(moves: Sequence[NumberedMove] | None) -> dict[int, int]:
    return dict(Counter(move.coil for move in moves or () if move.kind == RESHUFFLE))
