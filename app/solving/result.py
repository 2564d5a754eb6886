"""What a solve returns."""

from dataclasses import dataclass

from ..instances import Plan
from ..instances.vocabulary.plan import Status, bound_of, objective_of, with_bound
from ..instances.vocabulary.summary import Summarized
from ..instances.vocabulary.values import OBJECTIVE_TOLERANCE
from ..wording import headline


class SolverError(RuntimeError):
    """A method failed or contradicted the validator. This is a fault of coilyard or a solver."""


@dataclass(frozen=True, repr=False)
class Result(Summarized):
    """What a solve found. A figure that it has not is None.

    Attributes
    ----------
    plan : Plan
        It has been validated, and has no moves if there is none.
    interrupted : bool
        Whether Ctrl-C or SIGTERM ended the solve.
    """

    plan: Plan
    interrupted: bool = False

    @property
    def status(self) -> Status:
        """`optimal`, `feasible`, `infeasible` or `unknown`; `late`, if allowed; `invalid` or `error`."""
        return self.plan.status or "unknown"

    @property
    def energy_kwh(self) -> float | None:
        """The energy of the plan's moves."""
        return self.plan.energy_kwh

    @property
    def work_s(self) -> float | None:
        """The time of all empty and loaded moves, without waiting."""
        return self.plan.work_s

    @property
    def makespan_s(self) -> float | None:
        """When the crane is done."""
        return self.plan.makespan_s

    @property
    def tardiness_s(self) -> float | None:
        """The seconds by which orders miss their `target_s`, each times its priority."""
        return self.plan.tardiness_s

    @property
    def reshuffles(self) -> int | None:
        """How many moves are reshuffles."""
        return self.plan.reshuffles

    @property
    def least_slack_s(self) -> float | None:
        """The least time by which a move may start later than planned. None where no deadline follows."""
        return self.plan.least_slack_s

    @property
    def future_kwh(self) -> float | None:
        """What the plan leaves to later shifts, as the outlook reckons it."""
        return self.plan.future_kwh

    @property
    def objective(self) -> float | None:
        """The weighted sum of the terms, plus the outlook's weight times `future_kwh`."""
        return objective_of(self.plan)

    @property
    def lower_bound(self) -> float | None:
        """No valid plan has a lower objective."""
        return bound_of(self.plan)

    @property
    def objective_kwh(self) -> float | None:
        """The objective, where only energy is minimized."""
        return self.plan.objective_kwh

    @property
    def lower_bound_kwh(self) -> float | None:
        """The lower bound, where only energy is minimized."""
        return self.plan.lower_bound_kwh

    @property
    def gap(self) -> float | None:
        """How far the objective lies above the lower bound, as a share of the bound."""
        return self.plan.gap

    @property
    def runtime_s(self) -> float:
        """The method's time, without start-up and compilation."""
        return self.plan.runtime_s or 0.0

    @property
    def error(self) -> str | None:
        """What went wrong with an outside method, such as its first broken rule or its traceback."""
        return None if self.plan.error is None else str(self.plan.error)

    def _facts(self) -> dict[str, object]:
        return self.plan._facts() | {"interrupted": "yes" * self.interrupted}

    def __str__(self) -> str:
        return headline(self.plan)


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """None without both figures, or where only a bound of zero lies under a positive objective."""
    if objective is None or bound is None:
        return None
    if bound > 0:
        return (objective - bound) / bound
    return 0.0 if objective <= OBJECTIVE_TOLERANCE else None


def judged(plan: Plan, bound: float | None, bound_source: str | None) -> Plan:
    """A valid plan with the status and gap that a bound gives it."""
    assert plan.objective is not None
    proven = bound is not None and plan.objective - bound <= OBJECTIVE_TOLERANCE
    plan = plan.replace(status="optimal" if proven else "feasible", gap=relative_gap(plan.objective, bound))
    return with_bound(plan, bound, bound_source)
