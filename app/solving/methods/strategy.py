"""Decides how `auto`, `milp` and `cpsat` attack a problem. docs/auto.md has the same rules as a table.

The exact methods combine four parts:

- the *search*, our simulated annealing, which finds good plans;
- the *bound*, a Lagrangian relaxation to an assignment problem, which gives lower bounds;
- the *tree*, our own branch and bound on that relaxation, which only `auto` uses, and only for one crane;
- a *model*, either the MILP or the CP-SAT model of the whole problem.

A *strategy* says which of these run, and in what order. `choose_strategy` picks one from the problem, the
time limit and the threads. Nothing in this module reads a clock, starts a process or changes a run.
`runners.py` carries the strategies out.

A *job* is a store, a retrieval or a reshuffle that a plan may contain. The *move graph* has a node for each
job, and an arc wherever one job can directly follow another. The *size* of a model estimates its number of
variables: for each job whose place is to be chosen, the pairs of such a place and a next job.
"""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from ...models.bounds.assignment import may_fit_the_bound
from ...models.graph import MoveGraph, model_graph, uses_arc_flows
from ...models.precision import lacks_precision, strains_floats, why_no_model
from ...problem import ProblemData

# The reasons for doing without a model. Each completes "the full model would ..." in a plan's `bound_source`.
WOULD_NOT_FIT = "not fit"
WOULD_LACK_PRECISION = "lack the precision"

# With more orders than this, even the move graph takes too long to build.
_MOST_ORDERS = 1500
# The largest size of each model, whatever the time limit. Such a model takes about 3 GB.
_LARGEST_SIZE = {"milp": 1_200_000, "cpsat": 600_000}
# A model of this size is tried however short the time limit is.
_SIZE_ALWAYS_TRIED = 100_000
# The time of a model's first LP grows about with the square of its size, so the size that is worth trying
# grows with the square root of the time limit.
_SIZE_PER_SQRT_S = 40_000
# With several cranes, each pair of jobs adds this much to the size for each crane and each row. The
# constraints that keep the cranes apart are long, and so count for several variables.
_SIZE_PER_INTERFERENCE = 4
# A yard is small if it has at most this many *open* places, which are empty at second 0 or hold a coil that a
# plan may move. CP-SAT tends to prove such a yard sooner than the MILP or the tree.
_SMALL_YARD_PLACES = 30
# Below this relative gap `auto` prefers CP-SAT, which starts sooner. The MILP does more for a wider gap.
_NEARLY_PROVEN_GAP = 0.003


class Strategy(Enum):
    """A way to share the time and the threads among the search, the bound, the tree and a model."""

    TREE_BESIDE_SEARCH = "tree beside search"
    MODEL_BESIDE_SEARCH = "model beside search"
    TREE_AFTER_SEARCH = "tree after search"
    MODEL_AFTER_SEARCH = "model after search"
    BOUND_AND_SEARCH = "bound and search"
    SEARCH_ONLY = "search only"


class Choice(NamedTuple):
    """A strategy, with what its runner must know about the model."""

    strategy: Strategy
    # The model that fits before any reduced-cost fixing: "milp", "cpsat" or None. The runner chooses again
    # once it has a plan and a bound, and falls back on this one.
    model: str | None = None
    # The reason to give if the solve ends up without a model.
    no_model_reason: str = WOULD_NOT_FIT


class Incumbent(NamedTuple):
    """What the choice of a model needs to know about the best plan and bound so far."""

    # How often the plan reshuffles each coil. A model must have a job for each of these reshuffles.
    reshuffles: Mapping[int, int]
    cost: float
    bound: float

    @property
    def is_nearly_proven(self) -> bool:
        """Whether the gap between the plan and the bound is almost closed."""
        return self.cost < (1 + _NEARLY_PROVEN_GAP) * self.bound


NO_INCUMBENT = Incumbent(reshuffles={}, cost=float("inf"), bound=0.0)


def choose_strategy(
    data: ProblemData,
    time_limit_s: float,
    threads: int,
    method: str = "auto",
    incumbent: Incumbent = NO_INCUMBENT,
) -> Choice:
    """Return the strategy of the method "auto", "milp" or "cpsat" for a problem.

    `incumbent` describes the user's start plan, if there is one.
    """
    if why_no_model(data) or len(data.orders) > _MOST_ORDERS:
        return choice_without_model(data)
    if _interference_size(data, len(data.orders)) > max(_LARGEST_SIZE.values()):  # No need for a graph.
        return choice_without_model(data)

    graph = model_graph(data, incumbent.reshuffles)
    model = choose_model(graph, model_size(graph), time_limit_s, method, incumbent)
    # A second thread does little for a model or the tree, so `auto` leaves all threads but one to the search.
    keeps_searching = method == "auto" and threads > 1

    if method == "auto" and _suits_the_tree(graph):
        return Choice(Strategy.TREE_BESIDE_SEARCH if keeps_searching else Strategy.TREE_AFTER_SEARCH, model)
    if model is not None:
        return Choice(Strategy.MODEL_BESIDE_SEARCH if keeps_searching else Strategy.MODEL_AFTER_SEARCH, model)
    return choice_without_model(data)


def choice_without_model(data: ProblemData) -> Choice:
    """Return the strategy for a problem that gets neither the tree nor a model."""
    strategy = Strategy.BOUND_AND_SEARCH if may_fit_the_bound(data) else Strategy.SEARCH_ONLY
    reason = WOULD_LACK_PRECISION if lacks_precision(data) else WOULD_NOT_FIT
    return Choice(strategy, None, reason)


def choose_model(
    graph: MoveGraph, size: int, time_limit_s: float, method: str, incumbent: Incumbent
) -> str | None:
    """Return "milp" or "cpsat", or None if a model of this size would not fit the time and the memory."""
    for model in _preferred_models(graph, method, incumbent):
        if size <= largest_size(model, time_limit_s):
            return model
    return None


def model_size(graph: MoveGraph) -> int:
    """Return the size of the model before any reduced-cost fixing."""
    return graph.onward_count() + _interference_size(graph.data, len(graph.jobs))


def _interference_size(data: ProblemData, job_count: int) -> int:
    """Return what the constraints that keep several cranes apart add to the size of a model."""
    if not data.runway.is_shared:
        return 0
    return _SIZE_PER_INTERFERENCE * job_count**2 * data.runway.crane_count * data.yard.rows


def largest_size(model: str, time_limit_s: float) -> float:
    """Return the largest size at which the model "milp" or "cpsat" is worth building."""
    size_for_the_time = max(_SIZE_ALWAYS_TRIED, _SIZE_PER_SQRT_S * time_limit_s**0.5)
    return float(min(size_for_the_time, _LARGEST_SIZE[model]))


def _preferred_models(graph: MoveGraph, method: str, incumbent: Incumbent) -> list[str]:
    """Return the models that may be used, with the best first."""
    if strains_floats(graph):  # Only CP-SAT, which counts in whole numbers, can be trusted then.
        return ["cpsat"]
    if method != "auto":
        return [method]
    if graph.data.runway.is_shared:  # Nearly all is logic then, which leaves the MILP's relaxation weak.
        return ["cpsat"]

    # In a pure tour no place is left to choose, and only the order of the jobs is open.
    is_pure_tour = all(job.origin is not None and job.target is not None for job in graph.jobs)
    if _is_small(graph) or (is_pure_tour and uses_arc_flows(graph.data)):
        return ["cpsat"]
    if incumbent.is_nearly_proven:
        return ["cpsat", "milp"]
    return ["milp"]


def _suits_the_tree(graph: MoveGraph) -> bool:
    """Return whether the tree can take the problem, and is likely to be quicker than a model."""
    # These imports load numba, which `milp` and `cpsat` do not need without a warm start.
    from numba import config

    from ...models.branching.tree import suits_a_tree

    if config.DISABLE_JIT:  # Uncompiled, a single round of the tree would overrun the time limit.
        return False
    return not _is_small(graph) and suits_a_tree(graph)


def _is_small(graph: MoveGraph) -> bool:
    return len(graph.open_places) <= _SMALL_YARD_PLACES
