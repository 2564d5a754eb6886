"""The crane's data, and the time and energy of its moves."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from .values import WHOLE, Integer, Number, Value
from .yard import Place, Yard

Speed = Annotated[Number, Field(ge=0.001, le=1000)]
Handling = Annotated[Number, Field(ge=0, le=100_000)]
# Every bound rests on the triangle inequality, which a negative coefficient would break.
Coefficient = Annotated[Number, Field(ge=0, le=1000)]
Growth = Annotated[Number, Field(ge=-1, le=1)]


class Crane(Value):
    """Speeds and handling times. Without `start`, the crane begins at the input."""

    portal_speed_m_s: Speed = 1.667
    trolley_speed_m_s: Speed = 0.833
    hook_speed_m_s: Speed = 0.2
    attach_s: Handling = 20.0
    release_s: Handling = 15.0
    lifting_layer: Annotated[Integer, Field(ge=3, le=1000), WHOLE] = 5
    start: Place | None = None


class Energy(Value):
    """The coefficients of the energy formulas."""

    portal_start_kwh: Coefficient = 0.5033
    portal_kwh_per_m: Coefficient = 0.0041
    trolley_start_kwh: Coefficient = 0.1349
    trolley_kwh_per_m: Coefficient = 0.0014
    lift_kwh_per_m: Coefficient = 0.01125
    lift_growth_per_t: Growth = 0.1181
    lower_kwh_per_m: Coefficient = 0.02964
    lower_growth_per_t: Growth = 0.0583


@dataclass(frozen=True, slots=True)
class Physics:
    """The seconds and kWh that one crane needs in one yard.

    The formulas of the portal and the trolley have no branch, so that they also take an array of steps.
    """

    yard: Yard
    crane: Crane
    energy: Energy

    @property
    def handling_s(self) -> float:
        return self.crane.attach_s + self.crane.release_s

    def hook_m(self, place: Place) -> float:
        return (self.crane.lifting_layer - self.yard.layer(place)) * self.yard.layer_height_m

    def hook_s(self, place: Place) -> float:
        return self.hook_m(place) / self.crane.hook_speed_m_s

    def portal_s(self, rows: int) -> float:
        """The time of driving the portal by a number of rows, in either direction."""
        return abs(rows) * (self.yard.row_pitch_m / self.crane.portal_speed_m_s)

    def trolley_s(self, positions: int) -> float:
        """The time of driving the trolley by a number of positions, in either direction."""
        return abs(positions) * (self.yard.position_pitch_m / self.crane.trolley_speed_m_s)

    def drive_s(self, origin: Place, target: Place) -> float:
        return max(self.portal_s(origin.row - target.row), self.trolley_s(origin.position - target.position))

    def empty_s(self, origin: Place, target: Place) -> float:
        return self.drive_s(origin, target) + self.hook_s(origin) + self.hook_s(target)

    def loaded_s(self, origin: Place, target: Place) -> float:
        return self.empty_s(origin, target) + self.handling_s

    def portal_kwh(self, rows: int) -> float:
        """The energy of driving the portal by a number of rows, in either direction."""
        metres = abs(rows) * self.yard.row_pitch_m
        return (self.energy.portal_start_kwh + self.energy.portal_kwh_per_m * metres) * (rows != 0)

    def trolley_kwh(self, positions: int) -> float:
        """The energy of driving the trolley by a number of positions, in either direction."""
        metres = abs(positions) * self.yard.position_pitch_m
        return (self.energy.trolley_start_kwh + self.energy.trolley_kwh_per_m * metres) * (positions != 0)

    def lift_kwh_per_m(self, weight_t: float) -> float:
        return self.energy.lift_kwh_per_m * math.exp(self.energy.lift_growth_per_t * weight_t)

    def lower_kwh_per_m(self, weight_t: float) -> float:
        return self.energy.lower_kwh_per_m * math.exp(self.energy.lower_growth_per_t * weight_t)

    def lift_kwh(self, origin: Place, weight_t: float) -> float:
        return self.hook_m(origin) * self.lift_kwh_per_m(weight_t)

    def lower_kwh(self, target: Place, weight_t: float) -> float:
        return self.hook_m(target) * self.lower_kwh_per_m(weight_t)

    def empty_kwh(self, origin: Place, target: Place) -> float:
        return self.portal_kwh(origin.row - target.row) + self.trolley_kwh(origin.position - target.position)

    def loaded_kwh(self, origin: Place, target: Place, weight_t: float) -> float:
        hoist_kwh = self.lift_kwh(origin, weight_t) + self.lower_kwh(target, weight_t)
        return self.empty_kwh(origin, target) + hoist_kwh
