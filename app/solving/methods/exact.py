"""The methods that can prove a plan optimal: `milp`, `cpsat` and `auto`.

By default, all three begin with the *search* (our simulated annealing) and the *bound* (the Lagrangian
assignment bound). `milp` and `cpsat` then solve the model of their name, though `milp` turns to CP-SAT where
floats cannot be trusted. `auto` chooses a model itself, and may use the *tree* (our branch and bound). With
several threads it goes on searching meanwhile. `strategy.py` makes these choices, and `runners.py` carries
them out. Where no model fits, all three fall back on the search and the bound, so none of them refuses a
problem for its size.

The search and the tree are imported inside functions, because they load numba. A model without a warm start
needs neither of them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import ClassVar

from pydantic import StrictBool

from ...heuristics.parameters import SearchParameters
from ...instances.vocabulary.values import Value
from ..engine.compiling import WarmUp
from ..engine.run import Run
from ..engine.worker import Worker, solver_worker
from .built_ins import BuiltIn
from .method import Parameters, Work
from .proof import Proof, Search
from .quick_proofs import has_quick_first_bound, note_quick_conflict
from .runners import prove

_MODEL_TIME_LIMIT_S = 60.0
_AUTO_TIME_LIMIT_S = 30.0
# With less time than this, the worker's first bound may come too late, so the search computes one as well.
_WORKER_READY_S = 3.0


class ExactParameters(Value):
    """The parameters of `milp` and `cpsat`. With `warm_start` false, no heuristic helps the model."""

    warm_start: StrictBool = True


class _Exact(BuiltIn):
    """What the three exact methods share."""

    settings: ClassVar[type[Value]] = ExactParameters
    takes_start = True
    proves = True
    # The method's name in `strategy.py`. A user's definition may change `name`, but not this.
    kind: ClassVar[str]

    def time_limit_s(self, parameters: Parameters) -> float:
        return _MODEL_TIME_LIMIT_S

    def mends_start(self, parameters: Parameters) -> bool:
        return self.search_parameters(parameters) is not None

    def search_parameters(self, parameters: Parameters) -> SearchParameters | None:
        """Return the parameters of the search that helps the proof, or None if no search may help."""
        return SearchParameters() if parameters["warm_start"] else None

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        """Return the warm-ups of the search, if it helps. The models have no kernels."""
        if self.search_parameters(parameters) is None:
            return ()
        from .search import WARM_UPS

        return WARM_UPS

    @contextmanager
    def prepared(self, parameters: Parameters) -> Iterator[Work]:
        """Start the worker process for the bound and the model, so that it gets ready while kernels load."""
        with solver_worker() as worker:
            yield partial(self._work_with, worker, parameters)

    def work(self, parameters: Parameters, run: Run) -> None:
        with self.prepared(parameters) as work:
            work(run)

    def _work_with(self, worker: Worker, parameters: Parameters, run: Run) -> None:
        search = self._search(parameters, run)
        if not note_quick_conflict(run):
            prove(Proof(run, worker, self.kind, search))

    def _search(self, parameters: Parameters, run: Run) -> Search | None:
        """Return the function by which the proof runs the search, or None if no search may help."""
        search_parameters = self.search_parameters(parameters)
        if search_parameters is None:
            return None
        from .search import improve

        with_bound = run.remaining_s < _WORKER_READY_S and has_quick_first_bound(run.data)
        return partial(improve, search_parameters, run, with_bound=with_bound)


class Milp(_Exact):
    """The mixed-integer linear program, solved by HiGHS."""

    kind = "milp"


class CpSat(_Exact):
    """The constraint program, solved by CP-SAT."""

    kind = "cpsat"


class Auto(_Exact):
    """The default method, which shares its time between plan and proof. It takes the search's parameters."""

    kind = "auto"
    settings = SearchParameters

    def time_limit_s(self, parameters: Parameters) -> float:
        return _AUTO_TIME_LIMIT_S

    def search_parameters(self, parameters: Parameters) -> SearchParameters | None:
        return SearchParameters(**parameters)

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        from ..engine.tree_run import warm_up_tree

        return *super().warm_ups(parameters), warm_up_tree
