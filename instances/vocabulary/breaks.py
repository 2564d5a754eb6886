"""The crane's breaks, and when a move can start in spite of them."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from .values import JUDGED_TOLERANCE_S, Seconds, Value


class Break(Value):
    """The crane rests. A move, with the empty move before it, lies wholly before or wholly after.

    Parameters
    ----------
    start_s, end_s : float
        When it begins and ends.
    """

    start_s: Seconds
    end_s: Seconds

    @model_validator(mode="after")
    def _forward(self) -> Self:
        if self.end_s < self.start_s:
            raise ValueError(
                f"the break ends before it starts: end_s {self.end_s:.10g} "
                f"is less than start_s {self.start_s:.10g}"
            )
        return self


class Breaks:
    """In order of time, with those that overlap as one. The empty move ends when the loaded one starts."""

    def __init__(self, breaks: Iterable[Break]) -> None:
        self.starts_s: list[float] = []
        self.ends_s: list[float] = []
        for start_s, end_s in sorted((each.start_s, each.end_s) for each in breaks):
            if self.ends_s and start_s < self.ends_s[-1]:
                self.ends_s[-1] = max(self.ends_s[-1], end_s)
            else:
                self.starts_s.append(start_s)
                self.ends_s.append(end_s)

    def within(self, first_s: float, last_s: float) -> list[tuple[float, float]]:
        """The start and end of each break that reaches into a span of time."""
        found = range(self._over_by(first_s), self._begun_by(last_s))
        return [(self.starts_s[number], self.ends_s[number]) for number in found]

    def last_end_s(self, time_s: float) -> float:
        """Of the breaks that are over by then, or 0."""
        return self.ends_s[over - 1] if (over := self._over_by(time_s)) else 0.0

    def first_start_s(self, start_s: float, empty_s: float, loaded_s: float, haste_s: float = 0.0) -> float:
        """The earliest from `start_s` on. The crane may set off `haste_s` before a break ends."""
        for number in range(self._over_by(start_s - empty_s), len(self.starts_s)):
            if start_s + loaded_s <= self.starts_s[number] + JUDGED_TOLERANCE_S:
                break
            start_s = self.ends_s[number] + empty_s - haste_s
        return start_s

    def last_start_s(self, start_s: float, empty_s: float, loaded_s: float) -> float:
        """The latest up to `start_s`."""
        for number in reversed(range(self._begun_by(start_s + loaded_s))):
            if start_s - empty_s >= self.ends_s[number] - JUDGED_TOLERANCE_S:
                break
            start_s = self.starts_s[number] - loaded_s
        return start_s

    def _over_by(self, time_s: float) -> int:
        return bisect_right(self.ends_s, time_s + JUDGED_TOLERANCE_S)

    def _begun_by(self, time_s: float) -> int:
        return bisect_left(self.starts_s, time_s - JUDGED_TOLERANCE_S)
