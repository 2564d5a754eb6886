"""`Proof`: the steps of which the strategies of `auto`, `milp` and `cpsat` are made.

A step runs the *search* (our simulated annealing), raises the *bound* (the Lagrangian assignment bound),
runs the *tree* (our branch and bound) or solves a *model* (the MILP or CP-SAT). `runners.py` puts the steps
in order, and every step reports its plans and bounds to the `Run`. The bound and the models work in a worker
process, which can be killed when the time is up. The search and the tree work in threads of this process.

The bound and the tree leave *conditional bounds* behind: for each choice of a place or a next job, a lower
bound on every plan that makes this choice. A model leaves out the choices whose bound exceeds the best plan,
which is reduced-cost fixing. A *job* is a store, a retrieval or a reshuffle that a plan may contain. A
*round* of the bound is one update of its multipliers. With several cranes there is no tree, and the bound
leaves no conditional bounds.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from math import inf
from typing import TYPE_CHECKING, Any

from ...models.bounds.assignment import may_fit_the_bound
from ...models.bounds.conditional import ConditionalBounds
from ...models.graph import model_graph
from ...models.refinement import reshuffle_counts
from ..engine.model_run import count_pairs, load_model, run_bound, run_model
from ..engine.resources import unless_out_of_memory
from ..engine.run import Run
from ..engine.worker import Worker, never, run_apart
from .strategy import Incumbent, choose_model, largest_size, model_size

if TYPE_CHECKING:
    from ...models.branching.tree import Tree

# Runs the search for so many seconds on so many threads.
Search = Callable[[float, int], None]

# Without a time limit, the search and the bound take their shares of this time.
_BUDGET_WITHOUT_LIMIT_S = 60.0
# The most updates of the bound's multipliers, and its largest share of the budget, if a model follows.
_ROUNDS_BEFORE_A_MODEL = 140
_SHARE_BEFORE_A_MODEL = 0.25
# The most updates of the multipliers if no model follows.
_ROUNDS_ALONE = 2000
# The bound then plans with this share of its time, so that its last and best value arrives before the end.
_PLANNED_SHARE_ALONE = 0.9


def incumbent_of(run: Run) -> Incumbent:
    """Return what the choice of a model needs to know about the run's best plan and bound."""
    reshuffles = reshuffle_counts(run.best_moves)
    return Incumbent(reshuffles, run.cost, run.bound or 0.0)


class Proof:
    """One run of an exact method: the steps that it can take, and what one step leaves for the next.

    Attributes
    ----------
    method : str
        "auto", "milp" or "cpsat".
    search : callable or None
        Runs the search. It is None if the user wants no help from a heuristic.
    budget_s : float
        The time of which the steps take their shares: the time that was left at the start.
    conditional : ConditionalBounds or None
        The latest conditional bounds from the bound or the tree.
    tree : Tree or None
        The tree, for as long as it is at work. Other threads may ask it what it has left.
    """

    def __init__(self, run: Run, worker: Worker, method: str, search: Search | None) -> None:
        self.run = run
        self.method = method
        self.search = search
        self.budget_s = run.remaining_s if run.time_limit_s < inf else _BUDGET_WITHOUT_LIMIT_S
        self.conditional: ConditionalBounds | None = None
        self.tree: Tree | None = None
        self._worker = worker

    def search_now(self, seconds: float, threads: int) -> None:
        """Search for `seconds`, or for the time left if that is less. Without a `search`, do nothing."""
        if self.search is not None:
            self.search(min(seconds, self.run.remaining_s), threads)

    def searching(self, seconds: float) -> AbstractContextManager[None]:
        """Return a context that searches on all threads but one while its block runs, as `beside` does."""
        if self.search is None:
            return nullcontext()
        threads = max(1, self.run.threads - 1)
        return self.beside(partial(self.search_now, seconds, threads))

    @contextmanager
    def beside(self, task: Callable[[], None]) -> Iterator[None]:
        """Run `task` in another thread while the block runs, and wait for the task at the end of the block.

        If the run has only one thread, the task runs before the block. With more, an exception in the block
        stops the whole run.
        """
        if self.run.threads == 1:
            task()
            yield
            return

        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(task)
            try:
                yield
            except BaseException:
                self.run.stop[0] = True  # Otherwise the error would have to wait until the task's time is up.
                raise
            future.result()

    def branch(self, patience_s: float) -> None:
        """Run the tree until it has proven the optimum or gives way, and keep its conditional bounds.

        A better plan makes the tree smaller, so the tree first waits up to `patience_s` for the search, or
        twice as long if it needs a second attempt. If the whole tree would be too large, smaller ones for
        lower cutoffs raise the bound. `conditional` stays None unless the whole tree is left unfinished.
        """
        from ..engine.tree_run import trees_for  # This loads the tree's kernels, which only `auto` needs.

        try:
            # A model may still succeed after a lack of memory here, as it works in another process.
            with unless_out_of_memory("The branch and bound"):
                for tree in trees_for(self.run, self.budget_s, patience_s):
                    self.tree = tree
                    tree.work()
                    self.tree = None
                    if self.run.remaining_s <= 0:
                        break
                    if not tree.is_exhausted:
                        self._take_over(tree.conditional())
                        break
        finally:
            self.tree = None

    def raise_bound_for_model(self) -> None:
        """Raise the bound for a share of the budget, and keep its conditional bounds for a model."""
        seconds = _SHARE_BEFORE_A_MODEL * self.budget_s
        self._raise_bound("assignment", _ROUNDS_BEFORE_A_MODEL, seconds, for_model=True)

    def raise_bound_alone(self, seconds: float, no_model_reason: str) -> None:
        """Raise the bound as far as it goes in `seconds`. Its source tells the user why no model follows."""
        source = f"assignment, as the full model would {no_model_reason}"
        self._raise_bound(source, _ROUNDS_ALONE, _PLANNED_SHARE_ALONE * seconds, for_model=False)

    def prepare_model(self, fallback: str | None) -> str | None:
        """Choose the model by what is known now, let the worker import its solver, and return its name.

        `fallback` is the model that was chosen at the start. None is returned if there is no model to try.
        """
        if self.run.remaining_s <= 0:
            return fallback
        model = self.best_model(self.conditional) or fallback
        if model is not None:
            run_apart(self._worker, self.run, lambda _: None, load_model, model)
        return model

    def best_model(self, conditional: ConditionalBounds | None) -> str | None:
        """Return the model that suits the best plan and these conditional bounds, or None if none fits."""
        incumbent = incumbent_of(self.run)
        graph = model_graph(self.run.data, incumbent.reshuffles)
        size = model_size(graph) if conditional is None else conditional.size(incumbent.cost)
        return choose_model(graph, size, self.run.time_limit_s, self.method, incumbent)

    def solve_model(self, model: str | None, threads: int) -> bool:
        """Solve a model in the proof's own worker. The result is that of the function `solve_model`."""
        return solve_model(self.run, self._worker, model, self.conditional, threads)

    def _take_over(self, conditional: ConditionalBounds) -> None:
        """Keep what a tree has left for a model, unless it lacks some plans that would improve on the best.

        A model of a tree under a ceiling could prove only that ceiling, and the run would end unproven.
        """
        if conditional.ceiling >= self.run.wanted_bound:
            self.conditional = conditional

    def _raise_bound(self, source: str, rounds: int, seconds: float, *, for_model: bool) -> None:
        """Let the worker raise the bound. The run records each value under the name `source`."""
        if not may_fit_the_bound(self.run.data):
            return

        def receive(message: ConditionalBounds | float) -> None:
            if isinstance(message, ConditionalBounds):
                self.conditional = message
            else:
                self.run.note_bound(message, source)

        run_apart(self._worker, self.run, receive, run_bound, self.run.data, rounds, seconds, for_model)


def solve_model(
    run: Run,
    worker: Worker,
    model: str | None,
    conditional: ConditionalBounds | None,
    threads: int,
    until: Callable[[], bool] = never,
) -> bool:
    """Solve the model "milp" or "cpsat" from the run's best plan, until the run stops or `until()` is true.

    Return False if there is time left but no model to use it: `model` is None, or turns out too large.
    True does not mean that the model was solved. Its plans and bounds go to the run.
    """
    start = run.best_moves
    if run.remaining_s <= 0:
        return True
    if model is None:
        return False

    if run.data.has_non_separable_costs:
        # Such a model also has variables for pairs of places. The worker counts them, as that can take long.
        counts: list[int] = []
        count_arguments = (run.data, reshuffle_counts(start), conditional, run.cost)
        run_apart(worker, run, counts.append, count_pairs, *count_arguments, until=until)
        if not counts or counts[0] > largest_size(model, run.time_limit_s):
            return False

    def receive(message: Any) -> None:
        if isinstance(message, float):
            run.note_bound(message, model)
        else:
            run.offer(message)

    arguments = (model, run.instance, run.data, start, conditional, run.remaining_s, threads, run.seed)
    run_apart(worker, run, receive, run_model, *arguments, until=until)
    return True
