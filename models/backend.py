"""What the two solvers have in common, as their caller sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from coilyard.problem import NumberedMove

from .formulation import Constraint, Formulation, Key


@dataclass(frozen=True)
class Task:
    """One call of a solver. `on_solution` gets the decisions that are 1.

    Only solutions that cost at most `cutoff` matter. With a `start`, that is its cost.
    """

    seconds: float
    threads: int
    seed: int
    start: Sequence[NumberedMove] | None
    cutoff: float
    on_solution: Callable[[list[Key]], None]
    on_bound: Callable[[float], None]


class Outcome(NamedTuple):
    """`finished`: the last solution is optimal or, with an infinite bound, none is within the cutoff."""

    bound: float
    finished: bool


class Backend(Protocol):
    def __init__(self, formulation: Formulation) -> None: ...

    def add_constraint(self, constraint: Constraint) -> None: ...

    def solve(self, task: Task) -> Outcome: ...
