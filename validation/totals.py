"""The terms of the objective, as they add up move by move."""

from typing import NamedTuple

from coilyard.instances import Minimize, Order
from coilyard.instances.vocabulary.values import JUDGED_TOLERANCE_S

Figures = tuple[float, float, float]  # A loaded move's start and end, and the kWh of both its legs.


class Totals(NamedTuple):
    """The tolerance at a window's opening or a break's end lowers no term. `early_s` is its gain."""

    energy_kwh: float = 0.0
    work_s: float = 0.0
    makespan_s: float = 0.0
    tardiness_s: float = 0.0
    reshuffles: int = 0
    early_s: float = 0.0

    def with_move(
        self, kind: str, order: Order | None, free_s: float, rested_s: float, empty_s: float, figures: Figures
    ) -> "Totals":
        """The crane is free at `free_s`, and needs `empty_s` to the pickup. A break ends at `rested_s`."""
        start_s, end_s, energy_kwh = figures
        time_s, early_s, tardiness_s = end_s if kind == "retrieve" else start_s, 0.0, 0.0
        before_opening_s = order.opens_s - time_s if order else 0.0
        if rested_s:
            before_opening_s = max(before_opening_s, rested_s + empty_s - start_s)
        if before_opening_s > 0 or self.early_s:
            waited_s = max(0.0, start_s - free_s - empty_s)
            early_s = min(JUDGED_TOLERANCE_S, max(0.0, self.early_s - waited_s, before_opening_s))
        if order and order.target_s is not None:
            tardiness_s = order.priority * max(0.0, time_s + early_s - order.target_s)
        return Totals(
            self.energy_kwh + energy_kwh,
            self.work_s + empty_s + (end_s - start_s),
            end_s + early_s,
            self.tardiness_s + tardiness_s,
            self.reshuffles + (kind == "reshuffle"),
            early_s,
        )

    def with_last_drive(self, time_s: float, kwh: float) -> "Totals":
        return self._replace(
            energy_kwh=self.energy_kwh + kwh, work_s=self.work_s + time_s, makespan_s=self.makespan_s + time_s
        )

    def weighted(self, minimize: Minimize) -> float:
        """The objective, but for the outlook."""
        return (
            minimize.energy * self.energy_kwh
            + minimize.work_time * self.work_s
            + minimize.makespan * self.makespan_s
            + minimize.tardiness * self.tardiness_s
            + minimize.reshuffles * self.reshuffles
        )
