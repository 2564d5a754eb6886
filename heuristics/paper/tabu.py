"""The paper's tabu search, which improves the sequence of a construction heuristic.

Each iteration makes the best *insertion* that is not tabu: it takes one order out of the sequence, and puts
it in again at another position. All places are then assigned anew, by the rule PA-1 or PA-2 of `places.py`.
Undoing an insertion is tabu for a random number of iterations, its *tenure*. `neighbours.py` lists and
evaluates the insertions.

Each reshuffle of the first plan becomes an order of its own, so that the search can move it too.

Costs have no unit. Here they leave out the outlook, which is what later shifts will pay.
"""

import random
from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import Flags, Ints, NumberedMove, ProblemData, moves_cost

from ..packing import packed
from ..parameters import TabuParameters
from .constructions import ibh, rbh
from .dispatch import TIE
from .follow import Solution, order_table
from .neighbours import evaluate, insert, neighbourhood
from .places import place_rule
from .reshuffle_orders import Task, tasks_for, tasks_of, with_reshuffle_orders
from .undo_log import new_log, pickup_windows, total_late_s

# Lateness is rounded to so many decimals of a second before insertions are compared.
_LATENESS_DECIMALS = 6


def tabu_search(
    data: ProblemData,
    parameters: TabuParameters,
    rule: int,
    *,
    seed: int,
    stop: Flags,
    on_cost: Callable[[float], None],
    start: Sequence[NumberedMove] | None = None,
    on_plan: Callable[[Callable[[], tuple[NumberedMove, ...] | None]], None] = lambda _: None,
) -> tuple[NumberedMove, ...] | None:
    """Return the best valid plan that the tabu search finds, or None if it finds none.

    Parameters
    ----------
    rule : int
        The rule for places, such as PA_1 or PA_2.
    stop : Flags
        An array with one entry. The search ends soon after another thread sets it.
    on_cost : Callable
        Gets the best plan's cost at the start and after each gain. It is infinite while no plan is valid.
    start : Sequence[NumberedMove] or None
        A valid plan to start from, in place of that of a construction heuristic.
    on_plan : Callable
        Is called once, with a function that returns the best plan so far.
    """
    search = TabuSearch(data, parameters, rule, stop, start)
    on_plan(lambda: search.best_moves)
    sequence = search.solution.sequence
    memory = TabuMemory(len(sequence), parameters, seed, search.tie)
    on_cost(search.best_cost)

    iteration = 0
    improved_at = 0
    first_size = 0  # The size of the first neighbourhood, which the paper calls Z.
    while iteration - improved_at < parameters.k_exit and not stop[0]:
        iteration += 1
        insertions = search.neighbours()
        if stop[0]:  # We look before we copy a table that may have millions of rows.
            break
        if iteration == 1:
            first_size = len(insertions)
        candidates = _candidates(insertions)
        if len(candidates) == 0:
            break

        insertion = memory.choose(candidates, iteration, search.best_cost)
        memory.record(insertion, sequence, iteration, first_size)
        insert(sequence, insertion.old, insertion.new)
        if search.keep_if_best(search.evaluate()):
            improved_at = iteration
            on_cost(search.best_cost)
    return search.best_moves


class Insertion(NamedTuple):
    """The change of the sequence that an iteration makes."""

    order: int  # The order's row in the table of orders.
    old: int  # Its position before the insertion.
    new: int  # Its position afterwards.


def _candidates(insertions: Records) -> Records:
    """Return the insertions that give a valid plan or, if there is none, all whose lateness is finite.

    The result is a plain structured array, whose columns are read by name. Reading them as attributes is ten
    times slower, and would hold up the proof that `auto` runs in another thread.
    """
    insertions = np.asarray(insertions)
    valid = insertions[insertions["late_s"] == 0]
    if len(valid) > 0:
        return valid
    return insertions[insertions["late_s"] < inf]


class TabuMemory:
    """The short-term and the long-term memory of the search, by which it chooses among the insertions."""

    def __init__(self, order_count: int, parameters: TabuParameters, seed: int, tie: float) -> None:
        # Both tables have the shape (orders, positions), for the insertion of an order at a position.
        self.tabu_until = np.zeros((order_count, order_count), np.int32)  # The last iteration of its tenure.
        self.frequency = np.zeros((order_count, order_count), np.int32)  # How often it has been made.
        self._parameters = parameters
        self._tie = tie  # Costs that are this close are equal.
        self._rng = random.Random(seed)

    def choose(self, insertions: Records, iteration: int, best_cost: float) -> Insertion:
        """Return the best admissible insertion or, if all are tabu, the one whose tenure ends first.

        An insertion is admissible if it is not tabu, or if it beats the best plan (aspiration). The best has
        the least lateness, and then the least cost, with a penalty for each time that it was made before.
        """
        tabu_until = self.tabu_until[insertions["order"], insertions["new"]]
        beats_best = (insertions["late_s"] == 0) & (insertions["cost"] < best_cost - self._tie)
        is_admissible = beats_best | (tabu_until < iteration)
        barred_until = np.where(is_admissible, 0, tabu_until)

        frequency = self.frequency[insertions["order"], insertions["new"]]
        penalized_cost = insertions["cost"] + self._parameters.delta * frequency

        # Rounding lets the first of several equally good insertions win. The last key has priority.
        rounded_cost = np.rint(penalized_cost / self._tie)
        rounded_late_s = insertions["late_s"].round(_LATENESS_DECIMALS)
        ranking = np.lexsort((rounded_cost, rounded_late_s, barred_until))
        best = insertions[ranking[0]]
        return Insertion(order=int(best["order"]), old=int(best["old"]), new=int(best["new"]))

    def record(self, insertion: Insertion, sequence: Ints, iteration: int, size: int) -> None:
        """Count an insertion that is about to be made in the sequence, and make its reversal tabu.

        `size` is that of the first neighbourhood, of which the tenure is a random share.
        """
        self.frequency[insertion.order, insertion.new] += 1
        self.tabu_until[insertion.order, insertion.old] = iteration + self._draw_tenure(size)
        # A swap of two neighbours could also be undone by moving the other order back.
        if abs(insertion.new - insertion.old) == 1:
            other_order = sequence[insertion.new]
            self.tabu_until[other_order, insertion.new] = iteration + self._draw_tenure(size)

    def _draw_tenure(self, size: int) -> int:
        share = self._rng.uniform(self._parameters.tenure_min, self._parameters.tenure_max)
        return round(size * share)


class Score(NamedTuple):
    """The figures of a sequence. Less lateness is better, and then less cost."""

    late_s: float
    cost: float


class TabuSearch:
    """The current solution of the search, and the best plan that it has seen."""

    def __init__(
        self,
        data: ProblemData,
        parameters: TabuParameters,
        rule: int,
        stop: Flags,
        start: Sequence[NumberedMove] | None,
    ) -> None:
        self._data = data
        self._stop = stop
        self.tie = TIE * data.scale.tolerance  # Costs that are this close are equal.

        self.best_moves, tasks = _first_plan(data, parameters, stop, start)
        self.solution = with_reshuffle_orders(data, parameters, tasks, place_rule(rule, parameters))
        self.log = new_log(data, len(tasks))

        # This also fills the log, from which the first pickup windows are computed.
        first_score = self.evaluate()
        self._best_score = Score(inf, inf)
        if self.best_moves is not None:
            self._best_score = Score(0.0, moves_cost(data, self.best_moves))
        elif first_score.late_s == 0:  # Our rule for places succeeds where the construction's has failed.
            self.keep_if_best(first_score)
        else:
            self.keep_if_best(Score(first_score.late_s, inf))

    @property
    def best_cost(self) -> float:
        """The cost of the best valid plan, or infinity while there is none."""
        return inf if self.best_moves is None else self._best_score.cost

    def evaluate(self) -> Score:
        """Carry out the current sequence, with all places assigned anew, and return its score."""
        late_s, cost = evaluate(
            packed(self._data), self.log, self.solution, valid_only=False, stop=self._stop
        )
        return Score(late_s, cost)

    def neighbours(self) -> Records:
        """Return all sensible insertions. Once a valid plan is known, late ones are not evaluated in full.

        This overwrites the log, so `evaluate` must be called before the log is read again.
        """
        windows = pickup_windows(self._data, self.log, self.solution.orders)
        # With several cranes, our rule for places often makes the sequence of a valid first plan very late.
        must_recover = self._data.runway.is_shared and total_late_s(self.log) > 0
        valid_only = self.best_moves is not None and not must_recover
        return neighbourhood(self._data, self.log, self.solution, windows, valid_only, self._stop)

    def keep_if_best(self, score: Score) -> bool:
        """Keep the sequence that was evaluated last if its score is the best so far. Return whether it is."""
        if Score(score.late_s, score.cost + self.tie) >= self._best_score:
            return False
        self._best_score = score
        if score.late_s == 0:
            self.best_moves = self.log.made()
        return True


def _first_plan(
    data: ProblemData, parameters: TabuParameters, stop: Flags, start: Sequence[NumberedMove] | None
) -> tuple[tuple[NumberedMove, ...] | None, list[Task]]:
    """Return the valid plan to begin with, or None, and the tasks of the first sequence."""
    if start is not None:
        return tuple(start), tasks_of(start)
    construct = ibh if parameters.initial == "ibh" else rbh
    draft = construct(data, parameters, stop)
    if draft.moves is not None:
        return draft.moves, tasks_of(draft.moves)

    # An invalid draft has no moves, so we carry it out as far as it goes to learn its reshuffles.
    return None, tasks_for(data, Solution(order_table(data, parameters), draft.sequence, draft.rule), stop)
