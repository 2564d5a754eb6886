"""The search tree. It takes the least bound first, and leaves to a model what it cannot split."""

import heapq
import threading
from itertools import count
from math import inf
from typing import Protocol

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import Flags, ProblemData

from ..bounds.conditional import ConditionalBounds
from ..graph import MoveGraph
from ..refinement import Listener
from .ascent import MOST_MOMENTS
from .branches import Branches
from .columns import Columns
from .nodes import Node, Subproblem

# Temperatures are in short drives, but the lowest is in tolerances. Each falls to this part in its rounds.
_ROOT_TEMPERATURES, _ROOT_ROUNDS = (0.06, 0.03, 0.015, 0.008), 36
_TEMPERATURE_PER_GAP, _HIGHEST_TEMPERATURE, _LOWEST_TEMPERATURE = 0.08, 0.02, 0.1
_ROUNDS, _COOLING = 18, 0.45
_FIRST_CORE, _GROWTH = 5000, 2  # In columns and steps.
_BY_STEPS_FROM_DEPTH, _MOST_COLUMNS_BY_STEPS = 2, 60_000
_MOST_TRIED = 6  # Questions at a node.
_MOST_UNSETTLED, _MOST_BYTES = 100, 1e9
_MOST_PLACES = 2000


class Host(Listener, Protocol):
    @property
    def cutoff(self) -> float:
        """Only plans that cost at most so much are of interest. It never rises."""

    def wants_more(self, *, held_back: bool) -> bool:
        """A tree is held back while only a model could raise its bound."""


def may_fit_a_tree(data: ProblemData) -> bool:
    """Return whether the problem is small enough to be worth building a graph for `suits_a_tree`."""
    open_place_count = int(np.count_nonzero(~data.fixed))
    return len(data.orders) < MOST_MOMENTS and open_place_count <= _MOST_PLACES


def suits_a_tree(graph: MoveGraph) -> bool:
    """Columns have no cost for times, and take the direct way, which no ghost may beat."""
    data = graph.data
    is_direct = data.crane.obeys_triangle_inequality or not data.may_reshuffle
    has_a_choice = any(job.target is None for job in graph.jobs)
    fits = may_fit_a_tree(data) and len(graph.mandatory) < MOST_MOMENTS
    return is_direct and has_a_choice and fits and not data.time_costs.matter


class Tree:
    """One thread does the `work`, while any other may ask what is left."""

    def __init__(self, columns: Columns, host: Host, stop: Flags) -> None:
        self._all, self._host = columns, host
        self._subproblem, self._branches = Subproblem(columns, stop), Branches(columns)
        self._scale = columns.graph.data.scale
        self._numbers, self._lock = count(), threading.Lock()
        self._open = [(-inf, next(self._numbers), root := self._subproblem.root())]
        self._unsettled: list[Node] = []
        self._bytes = root.size

    def work(self) -> None:
        while self._open and len(self._unsettled) < _MOST_UNSETTLED and self._bytes < _MOST_BYTES:
            node = self._open[0][2]
            if not self._host.wants_more(held_back=self._least_unsettled() < node.least):
                return
            children = self._children(node)
            with self._lock:
                heapq.heappop(self._open)
                for child in children:
                    heapq.heappush(self._open, (child.least, next(self._numbers), child))
                self._unsettled = [each for each in self._unsettled if each.bound <= self._cutoff]
            self._bytes += sum(child.size for child in children) - node.size
            least_open = self._open[0][0] if self._open else inf
            self._host.note_bound(min(least_open, self._least_unsettled(), self._cutoff))

    def conditional(self) -> ConditionalBounds:
        """Of all that is left."""
        with self._lock:
            nodes, cutoff = [*(node for _, _, node in self._open), *self._unsettled], self._cutoff
        return self._subproblem.conditional([node for node in nodes if node.least <= cutoff], cutoff)

    @property
    def _cutoff(self) -> float:
        return min(self._host.cutoff, self._all.cutoff)

    def _least_unsettled(self) -> float:
        return min((node.bound for node in self._unsettled), default=inf)

    def _children(self, node: Node) -> list[Node]:
        """The root is bounded a few times before it is split."""
        if node.least > (cutoff := min(self._cutoff, node.ceiling)):
            return []
        if node.depth == len(_ROOT_TEMPERATURES) and node.ceiling == inf and (parts := self._core(node)):
            return parts
        finer = node.by_steps(cutoff, _MOST_COLUMNS_BY_STEPS) if node.depth >= _BY_STEPS_FROM_DEPTH else node
        if node.depth < len(_ROOT_TEMPERATURES) or finer is not node:
            return list(filter(None, [self._bounded(finer)]))
        path = self._subproblem.heaviest_path(node)
        if (children := self._split(node, self._subproblem.late_part(path))) is not None:
            return children
        if moves := self._subproblem.moves_of(path):
            self._host.offer(moves)
        if rest := self._bounded(node):
            self._unsettled.append(rest)
        return []

    def _core(self, root: Node) -> list[Node]:
        """A large root is first searched within a lower cutoff. All its other plans cost more than that."""
        bounds = np.sort(np.append(root.columns["bound"], root.steps["bound"]))
        size = max(_FIRST_CORE, _GROWTH * int(np.searchsorted(bounds, root.least, "right")))
        if _GROWTH * size > np.searchsorted(bounds, self._cutoff):
            return []
        ceiling = float(bounds[size])
        return [root.within(ceiling)._replace(floor=-inf, ceiling=ceiling), root._replace(floor=ceiling)]

    def _split(self, node: Node, late: Records) -> list[Node] | None:
        """Strong branching: tries the questions that promise most. None if the weights leave none open."""
        branches, best_score, best = self._branches, -inf, None
        for question in branches.open_questions(node, late, _MOST_TRIED):
            is_hopeless = not question.is_new and branches.score(question.number, question.gains) < best_score
            if best is not None and (is_hopeless or not self._host.wants_more(held_back=False)):
                break
            children = [self._bounded(branches.answered(node, question, answer)) for answer in (False, True)]
            cutoff = min(self._cutoff, node.ceiling)
            gains = np.array([(child.bound if child else cutoff) - node.bound for child in children])
            branches.note(question, gains := np.maximum(0, gains))
            if not any(children):
                return []
            if (score := float(branches.score(question.number, gains))) > best_score:
                best_score, best = score, list(filter(None, children))
        return best

    def _bounded(self, node: Node) -> Node | None:
        cutoff, unit = min(self._cutoff, node.ceiling), self._scale.short_drive
        if node.depth < len(_ROOT_TEMPERATURES):
            temperature, rounds = _ROOT_TEMPERATURES[node.depth] * unit, _ROOT_ROUNDS
        else:
            temperature = min(_TEMPERATURE_PER_GAP * (cutoff - node.bound), _HIGHEST_TEMPERATURE * unit)
            temperature, rounds = max(temperature, _LOWEST_TEMPERATURE * self._scale.tolerance), _ROUNDS
        return self._subproblem.bounded(node, temperature, _COOLING, rounds, cutoff)
