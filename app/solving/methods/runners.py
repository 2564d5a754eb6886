"""One function for each strategy of `auto`, `milp` and `cpsat`. docs/auto.md describes them in words.

`prove` lets `strategy.py` choose a strategy, and calls its runner. A runner puts the steps of a `Proof` in
order: the *search* (our simulated annealing), the *bound* (the Lagrangian assignment bound), the *tree* (our
branch and bound) and a *model* (the MILP or CP-SAT). The *budget* is the time that the run had left when the
proof began, or a fixed time if it has no limit.

A runner need not check whether the optimum has been proven. The run stops itself once its bound meets its
plan. It then has no time left, and the remaining steps return at once.
"""

import time
from collections.abc import Callable
from functools import partial

from ...models.bounds.conditional import ConditionalBounds
from ..engine.resources import unless_out_of_memory
from ..engine.worker import solver_worker
from .proof import Proof, incumbent_of, solve_model
from .strategy import Choice, Strategy, choice_without_model, choose_strategy

# The first search, which gives a model its start plan, takes a base time and a time for each order.
_FIRST_SEARCH_BASE_S = 0.1
_FIRST_SEARCH_S_PER_ORDER = 0.03
# Beside the tree, the search works in turns. A turn is this many times as long as the first search.
_TURN_FACTOR = 4
# Neither the first search nor a turn takes more than this share of the budget.
_LONGEST_SEARCH_SHARE = 0.2
# Between two turns a model tries what the tree has left, if that is at most this many pairs of a place where
# a move sets its coil down and a move that comes next.
_MOST_PAIRS_BESIDE_THE_TREE = 3000
# Without a model, the bound gets this share of the budget if the search has to wait for it.
_BOUND_SHARE_ON_ONE_THREAD = 0.25
# With several threads the bound keeps one for longer, as one more thread does little for the search.
_BOUND_SHARE_ON_MORE_THREADS = 0.7
_POLL_S = 0.01


def prove(proof: Proof) -> None:
    """Choose the strategy for the proof's problem, and carry it out."""
    run = proof.run
    choice = choice_without_model(run.data)  # This stands if the memory has no room for a move graph.
    with unless_out_of_memory("The choice of a model"):
        choice = choose_strategy(run.data, run.time_limit_s, run.threads, proof.method, incumbent_of(run))
    RUNNERS[choice.strategy](proof, choice)


def tree_beside_search(proof: Proof, choice: Choice) -> None:
    """Run the tree, and then a model on what the tree leaves. The other threads search all the while."""
    model_due_s = proof.run.elapsed_s + _first_search_s(proof)
    turn_s = min(_LONGEST_SEARCH_SHARE * proof.budget_s, _TURN_FACTOR * _first_search_s(proof))

    with proof.beside(partial(_search_in_turns, proof, turn_s)):
        proof.branch(patience_s=turn_s / 2)
        if proof.conditional is None:  # No tree could be built.
            proof.raise_bound_for_model()
        _finish_on_one_thread(proof, choice, model_due_s)


def model_beside_search(proof: Proof, choice: Choice) -> None:
    """Raise the bound, and then solve a model. The other threads search all the while."""
    model_due_s = proof.run.elapsed_s + _first_search_s(proof)

    with proof.searching(proof.budget_s):
        proof.raise_bound_for_model()
        _finish_on_one_thread(proof, choice, model_due_s)


def tree_after_search(proof: Proof, choice: Choice) -> None:
    """Search briefly, run the tree, and solve a model on what the tree leaves, all on one thread."""
    proof.search_now(_first_search_s(proof), threads=1)

    proof.branch(patience_s=0.0)
    if proof.conditional is None:  # No tree could be built.
        proof.raise_bound_for_model()

    model = proof.prepare_model(choice.model)
    if not proof.solve_model(model, threads=1):
        _do_without_model(proof)


def model_after_search(proof: Proof, choice: Choice) -> None:
    """Search briefly and raise the bound, and then give all threads to a model."""
    with proof.searching(_first_search_s(proof)):
        proof.raise_bound_for_model()
        model = proof.prepare_model(choice.model)

    if not proof.solve_model(model, proof.run.threads):
        _do_without_model(proof)


def bound_and_search(proof: Proof, choice: Choice) -> None:
    """Raise the bound as far as it goes, and then search on all threads."""
    run = proof.run
    if proof.search is None:
        bound_s = min(proof.budget_s, run.remaining_s)
        search_s = 0.0
    elif run.threads == 1:
        bound_s = _BOUND_SHARE_ON_ONE_THREAD * proof.budget_s
        search_s = 0.0  # Even so, the search runs its construction heuristics, which give an early plan.
    else:
        bound_s = _BOUND_SHARE_ON_MORE_THREADS * proof.budget_s
        search_s = bound_s

    with proof.searching(search_s):
        proof.raise_bound_alone(bound_s, choice.no_model_reason)
    proof.search_now(proof.budget_s, run.threads)


def search_only(proof: Proof, choice: Choice) -> None:
    """Search on all threads. The only bound is that of the loaded moves, which every solve has."""
    proof.search_now(proof.budget_s, proof.run.threads)


RUNNERS: dict[Strategy, Callable[[Proof, Choice], None]] = {
    Strategy.TREE_BESIDE_SEARCH: tree_beside_search,
    Strategy.MODEL_BESIDE_SEARCH: model_beside_search,
    Strategy.TREE_AFTER_SEARCH: tree_after_search,
    Strategy.MODEL_AFTER_SEARCH: model_after_search,
    Strategy.BOUND_AND_SEARCH: bound_and_search,
    Strategy.SEARCH_ONLY: search_only,
}


def _first_search_s(proof: Proof) -> float:
    """Return how long the search gets to find a start plan for a model."""
    wanted_s = _FIRST_SEARCH_BASE_S + _FIRST_SEARCH_S_PER_ORDER * len(proof.run.data.orders)
    return min(_LONGEST_SEARCH_SHARE * proof.budget_s, wanted_s)


def _do_without_model(proof: Proof) -> None:
    """Spend the time left on the bound and the search, because the model has turned out too large."""
    choice = choice_without_model(proof.run.data)
    RUNNERS[choice.strategy](proof, choice)


def _finish_on_one_thread(proof: Proof, choice: Choice, model_due_s: float) -> None:
    """Solve a model beside the search, or go on with the bound if the model turns out too large.

    A better start plan makes the model smaller, so the model does not start before the time `model_due_s`.
    """
    run = proof.run
    if run.remaining_s <= 0:
        return

    model = proof.prepare_model(choice.model)
    while run.elapsed_s < model_due_s and not run.stop[0]:
        time.sleep(_POLL_S)

    if not proof.solve_model(model, threads=1):
        proof.raise_bound_alone(min(run.remaining_s, proof.budget_s) / 2, choice.no_model_reason)


def _search_in_turns(proof: Proof, turn_s: float) -> None:
    """Search beside the tree. Between two turns, let a model try what the tree has left, if that is little.

    The tree and the models each prove some yards that the other does not. Each try of a model gets twice the
    time of the one before.
    """
    run = proof.run
    budget_ends_s = run.elapsed_s + proof.budget_s
    model_s = turn_s
    while run.remaining_s > 0 and (proof.tree is not None or run.elapsed_s < budget_ends_s):
        proof.search_now(turn_s, run.threads - 1)

        tree = proof.tree  # The tree's thread may withdraw it at any moment.
        if tree is None or run.remaining_s <= 0:
            continue
        conditional = tree.conditional()
        if conditional.size(run.cost) <= _MOST_PAIRS_BESIDE_THE_TREE:
            model_s *= 2
            _try_model_beside_the_tree(proof, conditional, model_s)


def _try_model_beside_the_tree(proof: Proof, conditional: ConditionalBounds, seconds: float) -> None:
    """Solve a model for `seconds`, or until the tree ends. It gets a new worker, which is killed then."""
    run = proof.run
    due_s = run.elapsed_s + seconds

    def is_over() -> bool:
        return proof.tree is None or run.elapsed_s > due_s

    with solver_worker() as worker:
        model = proof.best_model(conditional)
        solve_model(run, worker, model, conditional, threads=1, until=is_over)
