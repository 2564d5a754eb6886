"""What outside methods share: how their claims reach the run, also from a process that can be ended."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from time import monotonic
from typing import Any

from ...engine.run import Run
from ...engine.worker import Worker
from ..method import Method, Parameters, Work
from . import child
from .claims import Claim, Failure, broken_rule

Loader = Callable[[], Any]

_LOADING_S = 120.0
# A method that looks at the clock itself still has to hand in its plan.
_GRACE_S, _GRACE_SHARE = 1.0, 0.05


class Outsider(Method):
    def time_limit_s(self, parameters: Parameters) -> float:
        return 60.0


def judge(run: Run, claims: Iterable[Claim]) -> None:
    """Offers each valid plan to the run, up to the first failure."""
    for claim in claims:
        if failure := claim if isinstance(claim, Failure) else broken_rule(run.instance, claim):
            run.failure = failure
            return
        assert not isinstance(claim, Failure)
        run.offer(claim)
        if run.stop[0] and run.elapsed_s < run.time_limit_s:
            return


class Apart(Outsider):
    @abstractmethod
    def keywords(self, parameters: Parameters, run: Run) -> dict[str, Any]:
        """What the function gets besides the instance."""

    @abstractmethod
    def loader(self) -> Any:
        """A context that gives a `Loader`, which the child calls for its function."""

    def process(self) -> AbstractContextManager[Worker]:
        """A context that gives the process for one run, and ends it with all that it has started."""
        return Worker(prints=True)

    @contextmanager
    def prepared(self, parameters: Parameters) -> Iterator[Work]:
        with self.loader() as loader, self.process() as worker:
            yield partial(self._work_with, worker, load(worker, loader), parameters)

    def work(self, parameters: Parameters, run: Run) -> None:
        with self.prepared(parameters) as work:
            work(run)

    def _work_with(self, worker: Worker, loaded: object, parameters: Parameters, run: Run) -> None:
        judge(
            run,
            [loaded] if isinstance(loaded, Failure) else _claims(worker, self.keywords(parameters, run), run),
        )


def load(worker: Worker, loader: Loader) -> child.Signature | Failure:
    deadline = monotonic() + _LOADING_S
    replies: list[child.Signature | Failure] = list(
        worker.call(child.load, loader, until=lambda: monotonic() > deadline)
    )
    if replies:
        return replies[0]
    return _death(worker) or Failure("error", f"its code took over {_LOADING_S:.0f} s to load")


def _claims(worker: Worker, keywords: dict[str, Any], run: Run) -> Iterator[Claim]:
    last_s = run.time_limit_s * (1 + _GRACE_SHARE) + _GRACE_S

    def over() -> bool:
        return run.interrupted or run.elapsed_s > last_s

    failure = None
    for claim in worker.call(child.call, run.instance, keywords, run.remaining_s, until=over):
        if isinstance(claim, Failure):
            failure = claim  # It is the last. We let the call end, so that its template can be used again.
        else:
            yield claim
    failure = failure or _death(worker)
    if failure:
        yield failure
    elif run.elapsed_s > last_s and run.best is None:
        yield Failure("unknown", f"it was ended after {run.elapsed_s:.1f} s, before it had handed in a plan")


def _death(worker: Worker) -> Failure | None:
    return (
        None
        if worker.exit_code is None
        else Failure("error", f"its process died with code {worker.exit_code}")
    )
