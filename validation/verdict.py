"""What the validator finds."""

from dataclasses import asdict, dataclass

from coilyard.instances import Instance, Move, Place, Plan
from coilyard.instances.vocabulary.objective import TERM_KEYS
from coilyard.instances.vocabulary.summary import Summarized

TOTAL_KEYS = (*TERM_KEYS, "future_kwh", "objective", "objective_kwh", "least_slack_s")
LATE_RULES = ("window-late", "in-margin")


@dataclass(frozen=True)
class Violation:
    """One broken rule.

    Attributes
    ----------
    move : int or None
        The move's number, from 1. None for a violation by the whole plan.
    rule : str
        Such as "window-late".
    message : str
        In words.
    coil : str or None
        The coil that it concerns.
    place : Place or None
        Where.
    amount : float or None
        By how much: in seconds, kWh, reshuffles or a coil's measure, as the rule has it.
    """

    move: int | None
    rule: str
    message: str
    coil: str | None = None
    place: Place | None = None
    amount: float | None = None


@dataclass(frozen=True)
class EnergySplit:
    """A plan's energy by drive, and again by empty and loaded moves.

    An entry of a travel table goes to portal and trolley in the proportion of their formulas.
    """

    portal_kwh: float = 0.0
    trolley_kwh: float = 0.0
    lift_kwh: float = 0.0
    lower_kwh: float = 0.0
    empty_kwh: float = 0.0
    loaded_kwh: float = 0.0


@dataclass(frozen=True, repr=False)
class Verdict(Summarized):
    """What the validator finds. The totals are None if the plan moves an unknown coil.

    Attributes
    ----------
    violations : tuple of Violation
        Every broken rule.
    moves : tuple of Move
        With their origins, their true figures and their slack.
    objective : float or None
        The weighted sum of the terms, plus the outlook's weight times `future_kwh`.
    objective_kwh : float or None
        The same where only energy is minimized.
    energy_kwh, work_s, makespan_s, tardiness_s, reshuffles, future_kwh : float or None
        The five terms, and the outlook's figure.
    least_slack_s : float or None
        That of a valid plan with a deadline.
    split
        The energy as `portal_kwh`, `trolley_kwh`, `lift_kwh` and `lower_kwh`, and as `empty_kwh` and
        `loaded_kwh`.
    """

    violations: tuple[Violation, ...]
    moves: tuple[Move, ...]
    energy_kwh: float | None
    split: EnergySplit
    future_kwh: float | None = None
    objective_kwh: float | None = None
    objective: float | None = None
    work_s: float | None = None
    makespan_s: float | None = None
    tardiness_s: float | None = None
    reshuffles: int | None = None
    least_slack_s: float | None = None

    def _facts(self) -> dict[str, object]:
        return {
            "valid": "yes" if self.valid else "no",
            "moves": len(self.moves),
            "objective": None if self.objective is None else f"{self.objective:.4f}",
            "violations": len(self.violations) or None,
            "the first": next((f"[{each.rule}] {each.message}" for each in self.violations), None),
        }

    def totals(self) -> dict[str, float | None]:
        """By their keys in a plan."""
        return {key: getattr(self, key) for key in TOTAL_KEYS}

    def priced(self, plan: Plan, instance: Instance) -> Plan:
        """A plan with these moves and totals in place of its own."""
        problem = {"minimize": instance.minimize, "outlook": instance.outlook}
        return plan.replace(moves=self.moves, energy_split=asdict(self.split), **self.totals(), **problem)

    def marked_moves(self) -> tuple[Move, ...]:
        """The moves. If any is late, each has its `late_s`."""
        late_s = {v.move: v.amount for v in self.violations if v.rule in LATE_RULES}
        return tuple(
            move.model_copy(update={"late_s": late_s.get(number, 0.0) if late_s else None})
            for number, move in enumerate(self.moves, 1)
        )

    @property
    def only_late(self) -> bool:
        """Whether the plan breaks no rule but deadlines, so that a crane can carry it out."""
        return all(violation.rule in LATE_RULES for violation in self.violations)

    @property
    def valid(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations
