"""The heuristics' parameters. Importing these loads no compiler."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from coilyard.instances.values import WHOLE, Integer, Number, Value

_Share = Annotated[Number, Field(ge=0, le=1000)]


class TabuParameters(Value):
    """The paper's choices. Tenures are shares of Z, the size of the first neighbourhood."""

    delta: Annotated[Number, Field(ge=0, le=1e6)] = 0.8
    k_exit: Annotated[Integer, Field(ge=0), WHOLE] = 100
    tenure_min: _Share = 0.25
    tenure_max: _Share = 0.5
    initial: Literal["ibh", "rbh"] = "ibh"

    @model_validator(mode="after")
    def _ordered_tenures(self) -> Self:
        if self.tenure_min > self.tenure_max:
            raise ValueError(f"tenure_min {self.tenure_min:g} is above tenure_max {self.tenure_max:g}")
        return self
