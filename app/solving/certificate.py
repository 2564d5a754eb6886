"""`certify`: how good anyone's plan is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..instances import InputError, Instance, Plan, Progress
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.plan import measure_of, objective_of
from ..instances.vocabulary.values import OBJECTIVE_TOLERANCE
from ..validation import validate
from .methods.table import METHODS, built_in, method_named
from .result import Result, judged
from .solver import Options, carry_out


@dataclass(frozen=True, repr=False)
class Certificate(Result):
    """A `Result` for the given plan.

    Attributes
    ----------
    plan : Plan
        That plan, with its bound and status.
    interrupted : bool
        Whether Ctrl-C or SIGTERM ended the proof.
    better : Plan or None
        A cheaper plan, if one turned up.
    """

    better: Plan | None = None

    def _facts(self) -> dict[str, object]:
        better = self.better and measure_of(self.better).text(objective_of(self.better) or 0.0)
        return super()._facts() | {"a better plan": better}


def certify(
    instance: Instance,
    plan: Plan,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    params: Mapping[str, object] | None = None,
    progress: Callable[[Progress], None] | None = None,
    gap: float | str | None = None,
) -> Certificate:
    """Proves how far a plan is from the optimum at most.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan
        Anyone's plan.
    method : {"auto", "milp", "cpsat"}
        What makes the proof.
    time_limit : float, optional
        In seconds. By default that of the method.
    seed : int
        Of the random choices.
    threads : int, optional
        By default, all cores that the process may use.
    params : dict, optional
        The method's parameters.
    progress : callable, optional
        It is called with a `Progress` about 20 times a second.
    gap : float or str, optional
        Stops once the plan's gap is at most this.

    Returns
    -------
    Certificate

    Raises
    ------
    InputError
        If the plan is invalid, with its violations.
    """
    options = checked(
        Options, {"time_limit": time_limit, "seed": seed, "threads": threads, "gap": gap}, "certify"
    )
    if method not in METHODS or not method_named(method).proves:
        provers = ", ".join(name for name in METHODS if built_in(name).proves)
        raise InputError("method", f"certify needs one of {provers}, not {method!r}")
    if not (verdict := validate(instance, plan)).valid:
        raise InputError("plan", *(violation.message for violation in verdict.violations))
    found = carry_out(
        instance, method_named(method), options, params or {}, plan, progress, verdict.objective
    )
    assert verdict.objective is not None and found.objective is not None
    given = verdict.priced(plan, instance)
    better = found.plan if found.objective < verdict.objective - OBJECTIVE_TOLERANCE else None
    return Certificate(judged(given, found.lower_bound, found.plan.bound_source), found.interrupted, better)
