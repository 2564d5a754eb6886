"""The one protocol of methods, ours and anyone's. What a method can do, it states here."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from math import inf
from typing import Any, ClassVar, Self

from ..engine.compiling import WarmUp, begin_compiling, finish_compiling
from ..engine.run import Run
from .space import Space

Parameters = dict[str, Any]
Work = Callable[[Run], None]


@dataclass(frozen=True, kw_only=True)
class Method(ABC):
    """A method gives `checked` and `work`, and overrides what else is true of it.

    `preset` and `own_space` come from a user's definition. A study pickles methods to send them away.
    """

    name: str
    preset: Parameters = field(default_factory=dict)
    own_space: Space | None = None

    takes_start: ClassVar[bool] = False
    proves: ClassVar[bool] = False
    heeds_outlook: ClassVar[bool] = True
    works_in_caller: ClassVar[bool] = False  # Else it gets a thread, and must heed the run's `stop`.
    usual_space: ClassVar[Space | None] = None
    tied_to_machine: ClassVar[str | None] = None  # Why it cannot run on a cluster.

    @abstractmethod
    def checked(self, given: Parameters) -> Parameters:
        """The parameters with their defaults. Wrong ones are an `InputError`."""

    @abstractmethod
    def work(self, parameters: Parameters, run: Run) -> None:
        """Offers plans and bounds to the run."""

    def parameters(self, given: Mapping[str, object]) -> Parameters:
        preset, replaced = self.with_stored_names(self.preset), self.with_stored_names(given)
        return self.checked({key: preset[key] for key in preset if key not in replaced} | dict(given))

    def takes(self, name: str) -> bool:
        """Whether it has a parameter of this name."""
        return False

    def with_stored_names(self, given: Mapping[str, object]) -> Parameters:
        """A parameter may have two names. Plans and studies hold the one that was released first."""
        return dict(given)

    @property
    def space(self) -> Space | None:
        """What tuning varies."""
        return self.own_space or self.usual_space

    def time_limit_s(self, parameters: Parameters) -> float:
        """The limit where the user gives none."""
        return inf

    def study_time_limit_s(self, parameters: Parameters) -> float:
        """The same in a study. It is shorter if the method would use all of the usual one."""
        return self.time_limit_s(parameters)

    def mends_start(self, parameters: Parameters) -> bool:
        """Whether it completes a start plan that is late or lacks orders."""
        return False

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        """For the kernels that it needs, the slowest to compile first."""
        return ()

    def compile(self, parameters: Parameters) -> None:
        """Waits for its kernels, so that no solve has to."""
        if begin_compiling(warm_ups := self.warm_ups(parameters)):
            finish_compiling(warm_ups)

    @contextmanager
    def prepared(self, parameters: Parameters) -> Iterator[Work]:
        """The work, ready to begin. The time until then does not count."""
        yield partial(self.work, parameters)

    def for_run(self, instance_name: str, seed: int) -> Self:
        """The method with all that it needs from this machine for one run."""
        return self

    def identity(self, runs: Iterable[tuple[str, int]]) -> dict[str, Any]:
        """What these runs, by instance name and seed, depend on. A study ends once that changes."""
        return {}
