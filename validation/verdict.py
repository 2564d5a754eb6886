"""What the validator finds."""

from dataclasses import dataclass

from coilyard.instances import Move, Place


@dataclass(frozen=True)
class Violation:
    """One broken rule. `move` counts from 1, and is None for a fault of the whole plan.

    `amount` says by how much: in seconds, kWh or reshuffles, as the rule has it.
    """

    move: int | None
    rule: str
    message: str
    coil: str | None = None
    place: Place | None = None
    amount: float | None = None


@dataclass(frozen=True)
class EnergySplit:
    """A plan's energy by drive, and again by empty and loaded moves."""

    portal_kwh: float = 0.0
    trolley_kwh: float = 0.0
    lift_kwh: float = 0.0
    lower_kwh: float = 0.0
    empty_kwh: float = 0.0
    loaded_kwh: float = 0.0


@dataclass(frozen=True)
class Verdict:
    """The violations of a plan, and its moves with recomputed times and energies.

    `energy_kwh` is None if the plan moves an unknown coil, whose weight is missing.
    """

    violations: tuple[Violation, ...]
    moves: tuple[Move, ...]
    energy_kwh: float | None
    split: EnergySplit

    @property
    def valid(self) -> bool:
        return not self.violations
