"""`Method`: the interface that every method implements, whether it is ours or a user's.

A *method* is anything that `solve` can run: a heuristic, an exact model, a user's function or program, or
a folder of finished plans. `solve` and the studies know a method only through this interface. They ask it
what it supports, let it check its parameters, and then let it work on a `Run`. That is the state of one
solve, with its clock and its stop flag, and the method reports its plans and bounds to it.

A *kernel* is a function that numba compiles, and a *warm-up* is a small call that gets some kernels
compiled or loaded before the clock of a solve starts.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, ClassVar, Self

from ...instances import InputError
from ...problem import ProblemData
from ..engine.compiling import WarmUp, begin_compiling, finish_compiling
from ..engine.run import Run
from .space import Space

# The values of a method's parameters, by name.
Parameters = dict[str, Any]
# A method's work with its parameters filled in, so that only the run is still missing.
Work = Callable[[Run], None]


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A way to plan an instance. A subclass defines `checked` and `work`, and may override the rest.

    A method must be picklable, because a study sends it to other processes.

    Attributes
    ----------
    name : str
        What plans, tables and messages call the method.
    preset : dict
        Parameter values from a user's `--define` file. They replace the method's defaults.
    own_space : Space or None
        The tuning ranges from a user's `--define` file. They replace `usual_space`.
    """

    name: str
    preset: Parameters = field(default_factory=dict)
    own_space: Space | None = None

    # Whether the method can begin from a given plan.
    takes_start: ClassVar[bool] = False
    # Whether the method can prove a plan optimal, so that `certify` may use it.
    proves: ClassVar[bool] = False
    # Whether the method's choices weigh the outlook, which is the cost that a plan leaves to later shifts.
    heeds_outlook: ClassVar[bool] = True
    # Whether `work` runs in the thread that called `solve`. Otherwise it gets a thread of its own, and must
    # return soon after the run's stop flag is set.
    works_in_caller: ClassVar[bool] = False
    # The parameters and ranges that tuning varies, unless the user gives others.
    usual_space: ClassVar[Space | None] = None
    # The reason why the method cannot run on a cluster, or None if it can.
    tied_to_machine: ClassVar[str | None] = None

    @abstractmethod
    def checked(self, given: Parameters) -> Parameters:
        """Return the given parameters together with the defaults, or raise `InputError` for a wrong one."""

    @abstractmethod
    def work(self, parameters: Parameters, run: Run) -> None:
        """Solve the run's instance, and report each plan and bound to the run."""

    def why_unsupported(self, data: ProblemData) -> str | None:
        """Return the reason why this method cannot take the problem, or None if it can.

        This is the one place where a method refuses a problem. `solve` turns the reason into an
        `InputError`, and a method that uses another one as a step skips that step. The reason is a phrase
        that follows the method's name, such as "plans for two layers only". The answer must be quick, and
        must depend on nothing but `data`.

        A method that can fall back on something weaker accepts the problem. For example, `milp` accepts
        a yard that is too large for its model, and then returns the search's plan with a weaker bound.
        """
        return None

    def require_support(self, data: ProblemData) -> None:
        """Raise an `InputError` with the reason from `why_unsupported`, if there is one."""
        reason = self.why_unsupported(data)
        if reason is not None:
            raise InputError(f"method {self.name}", reason)

    def parameters(self, given: Mapping[str, object]) -> Parameters:
        """Return all parameters, checked. A given value overrides the preset, which overrides the default."""
        preset = self.with_stored_names(self.preset)
        overridden = self.with_stored_names(given)
        kept_preset = {name: value for name, value in preset.items() if name not in overridden}
        return self.checked(kept_preset | dict(given))

    def takes(self, name: str) -> bool:
        """Return whether the method has a parameter of this name."""
        return False

    def with_stored_names(self, given: Mapping[str, object]) -> Parameters:
        """Return the same values under the names that plans and studies store.

        A parameter may have two names. Files hold the name that was released first.
        """
        return dict(given)

    @property
    def space(self) -> Space | None:
        """The parameters and ranges that tuning varies, or None if the method cannot be tuned."""
        return self.own_space or self.usual_space

    def time_limit_s(self, parameters: Parameters) -> float:
        """Return the time limit of a solve for which the user gives none."""
        return inf

    def study_time_limit_s(self, parameters: Parameters) -> float:
        """Return the default time limit in a study. A method that uses all its time makes this shorter."""
        return self.time_limit_s(parameters)

    def mends_start(self, parameters: Parameters) -> bool:
        """Return whether the method can repair a start plan that is late or lacks orders."""
        return False

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        """Return the warm-ups of the kernels that the method needs, with the slowest to compile first."""
        return ()

    def compile(self, parameters: Parameters) -> None:
        """Block until the method's kernels are loaded, so that no later solve has to wait for them."""
        warm_ups = self.warm_ups(parameters)
        if begin_compiling(warm_ups):
            finish_compiling(warm_ups)

    @contextmanager
    def prepared(self, parameters: Parameters) -> Iterator[Work]:
        """Set up what the work needs, such as a process, and yield the work. The set-up is off the clock."""
        yield partial(self.work, parameters)

    def for_run(self, instance_name: str, seed: int) -> Self:
        """Return a method that carries all that one run needs from this machine, such as a plan file."""
        return self

    def identity(self, runs: Iterable[tuple[str, int]]) -> dict[str, Any]:
        """Return what the results depend on besides the parameters, such as a hash of the user's code.

        `runs` holds the instance name and the seed of each run. A study stores the answer, and refuses to
        go on once it has changed.
        """
        return {}
