"""The bound and then an exact model at work, as the worker process runs them."""

from collections.abc import Callable, Sequence

from ...instances import Instance
from ...models.backend import Backend
from ...models.bounds.assignment import AssignmentBound
from ...models.bounds.conditional import ConditionalBounds
from ...models.formulation import Formulation
from ...models.refinement import Refinement, fixed_graph
from ...problem import NumberedMove, ProblemData
from ...problem.compiler import Numbering
from ...validation.timing import timed
from .worker import Send

_NEWS = 1e-3  # In tolerances: a smaller rise of the bound is not sent.


class _Sender:
    """Sends valid plans as tuples of moves, and better bounds as numbers."""

    def __init__(self, send: Send, instance: Instance, data: ProblemData) -> None:
        self.send, self.instance, self.numbering = send, instance, Numbering(instance)
        self.bound, self.news = 0.0, _NEWS * data.scale.tolerance

    def offer(self, moves: tuple[NumberedMove, ...]) -> bool:
        if (plan := timed(self.instance, self.numbering.named(moves))) is not None:
            self.send(plan)
        return plan is not None

    def note_bound(self, bound: float) -> None:
        if bound > self.bound + self.news:
            self.bound = bound
            self.send(float(bound))


def backend_named(name: str) -> Callable[[Formulation], Backend]:
    if name == "milp":
        from ...models.milp import MilpModel

        return MilpModel
    from ...models.cpsat import CpSatModel

    return CpSatModel


def run_bound(send: Send, data: ProblemData, rounds: int, seconds: float, for_model: bool) -> None:
    """Sends bounds as numbers. For a model, it sends the conditional bounds at the end."""
    assignment = AssignmentBound(data, with_conditional=for_model)
    for bound in assignment.rising(rounds, seconds):
        send(float(bound))
    if assignment.conditional:
        send(assignment.conditional)


def count_pairs(
    send: Send,
    data: ProblemData,
    reshuffles: dict[int, int],
    conditional: ConditionalBounds | None,
    cost: float,
) -> None:
    """Send how many pairs of places a model would have, given a plan of this cost."""
    send(fixed_graph(data, reshuffles, conditional, cost).pair_count())


def load_model(send: Send, name: str) -> None:
    backend_named(name)


def run_model(
    send: Send,
    name: str,
    instance: Instance,
    data: ProblemData,
    start: Sequence[NumberedMove] | None,
    conditional: ConditionalBounds | None,
    seconds: float,
    threads: int,
    seed: int,
) -> None:
    refinement = Refinement(data, _Sender(send, instance, data), start, conditional)
    refinement.solve(backend_named(name), seconds, threads, seed)
