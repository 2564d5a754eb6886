"""An instance's settings for what a plan may do, and for what it is charged."""

from typing import Annotated

from pydantic import Field

from .values import WHOLE, Integer, Number, Seconds, Value, unwritten

_Excess = Annotated[Number, Field(ge=-1e6, le=1e6)]


class Stacking(Value):
    """The most by which a coil set down on layer 2 may exceed each of its supports. 0 means "no more"."""

    weight_t: _Excess | None = unwritten(None)
    width_mm: _Excess | None = unwritten(None)
    diameter_mm: _Excess | None = unwritten(None)

    def limits(self) -> dict[str, float]:
        """The limits that are set, by the coil's field that each concerns."""
        return {measure: limit for measure, limit in self if limit is not None}


class Rules(Value):
    """What a plan may do. Each deadline counts as `margin_s` earlier."""

    max_reshuffles_per_coil: Annotated[Integer, Field(ge=0, le=10**9), WHOLE] = 1
    stacking: Stacking = unwritten(Stacking())
    margin_s: Seconds = unwritten(0.0)


class Outlook(Value):
    """The objective gains `weight * future_kwh`, which charges for what a plan leaves behind.

    `reshuffle_kwh` is what covering a coil that leaves first is expected to cost.
    """

    weight: Annotated[Number, Field(ge=0, le=1e6)] = 0.0
    reshuffle_kwh: Annotated[Number, Field(ge=0, le=1e6)] = 1.3
