"""The methods that prove: `milp`, `cpsat`, and `auto`, which shares its time between plan and bound."""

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
from .method import Parameters, Work
from .proof import Proof, has_quick_first_bound, note_quick_conflict
from .table import BuiltIn

_WORKER_READY_S = 3.0  # With less time, the worker's first bound may come too late.


class ExactParameters(Value):
    """With `warm_start` false, a model gets no help from any heuristic."""

    warm_start: StrictBool = True


class _Exact(BuiltIn):
    settings: ClassVar[type[Value]] = ExactParameters
    takes_start = proves = True
    model: ClassVar[str]

    def time_limit_s(self, parameters: Parameters) -> float:
        return 60.0

    def mends_start(self, parameters: Parameters) -> bool:
        return self.search_parameters(parameters) is not None

    def search_parameters(self, parameters: Parameters) -> SearchParameters | None:
        return SearchParameters() if parameters["warm_start"] else None

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        if not self.search_parameters(parameters):
            return ()
        from .search import WARM_UPS

        return WARM_UPS

    @contextmanager
    def prepared(self, parameters: Parameters) -> Iterator[Work]:
        """The worker starts up while the kernels load."""
        with solver_worker() as worker:
            yield partial(self._work_with, worker, parameters)

    def work(self, parameters: Parameters, run: Run) -> None:
        with self.prepared(parameters) as work:
            work(run)

    def _work_with(self, worker: Worker, parameters: Parameters, run: Run) -> None:
        search = None
        if tuning := self.search_parameters(parameters):
            from .search import improve

            with_bound = run.remaining_s < _WORKER_READY_S and has_quick_first_bound(run.data)
            search = partial(improve, tuning, run, with_bound=with_bound)
        if not note_quick_conflict(run):
            Proof(run, worker, search).carry_out(self.model)


class Milp(_Exact):
    model = "milp"


class CpSat(_Exact):
    model = "cpsat"


class Auto(_Exact):
    model = "auto"
    settings = SearchParameters

    def time_limit_s(self, parameters: Parameters) -> float:
        return 30.0

    def search_parameters(self, parameters: Parameters) -> SearchParameters | None:
        return SearchParameters(**parameters)

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        from ..engine.tree_run import warm_up_tree

        return *super().warm_ups(parameters), warm_up_tree
