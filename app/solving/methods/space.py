"""The parameters that tuning varies, and their ranges."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import product
from math import sqrt
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from pydantic import Field, StrictBool, StrictStr, model_validator

from ...instances.vocabulary.errors import InputError, checked
from ...instances.vocabulary.values import Integer, Number, Value, plain

if TYPE_CHECKING:
    from optuna import Trial


class Space(NamedTuple):
    """`suggest` draws parameters for Optuna, and `axes` span the grid. `stated` is what a user wrote.

    `whole` has those of a user's ranges that hold only whole numbers.
    """

    suggest: Callable[["Trial"], dict[str, Any]]
    axes: Mapping[str, Sequence[Any]]
    stated: dict[str, Any] | None = None
    whole: Sequence[str] = ()

    def grid(self) -> list[dict[str, Any]]:
        return [dict(zip(self.axes, values, strict=True)) for values in product(*self.axes.values())]


def two_digits(trial: "Trial", name: str, low: float, high: float) -> float:
    """A value on a log scale that is easy to read."""
    return float(f"{trial.suggest_float(name, low, high, log=True):.2g}")


class _Range(Value):
    """It holds whole numbers if both its ends are written as such."""

    low: Integer | Number
    high: Integer | Number
    log: StrictBool = False

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.low > self.high:
            raise ValueError(f"low {self.low} is above high {self.high}")
        if self.log and self.low <= 0:
            raise ValueError("a log scale needs low above 0")
        return self

    @property
    def whole(self) -> bool:
        return isinstance(self.low, int) and isinstance(self.high, int)

    def draw(self, trial: "Trial", name: str) -> Any:
        if self.whole:
            return trial.suggest_int(name, int(self.low), int(self.high), log=self.log)
        return trial.suggest_float(name, self.low, self.high, log=self.log)

    def axis(self) -> list[Any]:
        middle = sqrt(self.low * self.high) if self.log else (self.low + self.high) / 2
        return list(dict.fromkeys((self.low, round(middle) if self.whole else middle, self.high)))


class _Choices(Value):
    choices: Annotated[list[StrictBool | Integer | Number | StrictStr], Field(min_length=1)]

    def draw(self, trial: "Trial", name: str) -> Any:
        # By index: Optuna takes 1, 1.0 and true for one choice.
        return self.choices[trial.suggest_categorical(name, range(len(self.choices)))]

    def axis(self) -> list[Any]:
        return self.choices


def stated_space(stated: object, source: str, fractional: Collection[str] = ()) -> Space:
    """A user's space: each parameter has `low`, `high` and perhaps `log`, or a list of choices.

    The range of a `fractional` parameter holds fractions, however its ends are written.
    """
    if not isinstance(stated, Mapping) or not stated:
        raise InputError(source, "must give a range or a list of choices for one parameter or more")
    written = {name: _range(plain(entry), f"{source}, {name}") for name, entry in stated.items()}
    ranges = {
        name: each.replace(low=float(each.low), high=float(each.high))
        if name in fractional and isinstance(each, _Range)
        else each
        for name, each in written.items()
    }
    return Space(
        partial(_draw_all, ranges),
        {name: each.axis() for name, each in ranges.items()},
        {name: each.model_dump() for name, each in written.items()},
        [name for name, each in ranges.items() if isinstance(each, _Range) and each.whole],
    )


def _range(entry: object, source: str) -> _Range | _Choices:
    entry = {"choices": list(entry)} if isinstance(entry, list | tuple | range) else entry
    if isinstance(entry, dict) and "choices" in entry:
        return checked(_Choices, entry, source)
    return checked(_Range, entry, source)


def _draw_all(ranges: dict[str, _Range | _Choices], trial: "Trial") -> dict[str, Any]:
    return {name: each.draw(trial, name) for name, each in ranges.items()}
