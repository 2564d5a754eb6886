"""The heuristics' parameters. Importing these loads no compiler."""

from typing import Annotated, Literal, Self

from pydantic import AliasChoices, Field, StrictBool, model_validator

from coilyard.instances.vocabulary.values import WHOLE, Integer, Number, Value

_Share = Annotated[Number, Field(ge=0, le=1000)]
_Positive = Annotated[Number, Field(ge=1e-6, le=1000)]


class Readings(Value):
    """How the paper's text is read where that matters. All four of its methods take these."""

    ties: Literal["pickup", "retrieval"] = "pickup"
    store_order: Literal["windows", "arrival"] = "windows"
    repair: Literal["repeated", "once"] = "repeated"
    level_reshuffles: StrictBool = False
    pa2_may_block: StrictBool = False


class TabuParameters(Readings):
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


class SearchParameters(Value):
    """Temperatures and the penalty are in units of a short move's cost, so they suit any crane."""

    iterations: Annotated[Integer, Field(ge=1, le=10**15), WHOLE] | None = None
    start_temperature: _Positive = 0.13
    end_temperature: _Positive = 0.013
    violation_penalty: _Positive = Field(
        default=1.5,
        validation_alias=AliasChoices("violation_penalty", "breach_price"),
        serialization_alias="breach_price",  # Released plans and studies hold this key.
    )
    steps_per_job: Annotated[Integer, Field(ge=1, le=10**9), WHOLE] = 1600
    stretch_jobs: Annotated[Integer, Field(ge=6, le=10**6), WHOLE] = 15
    opening_rounds: Annotated[Integer, Field(ge=0, le=10**6), WHOLE] = 3
