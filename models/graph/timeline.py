"""The models' clock, which skips the stretches in which nothing can happen."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from coilyard.problem import BreakData, OrderData


class Cut(NamedTuple):
    """`length_s` real seconds are skipped at second `at_s` of the models' clock."""

    at_s: float
    length_s: float


class Timeline:
    """Shortens to `idle_s` each stretch in which no window opens or closes, and ends after the last opening.

    A sequence is late only if the work between some opening and some deadline does not fit. So if
    `idle_s` holds all work there is, the same sequences are in time on either clock.
    A break's start counts as a deadline, and its end as an opening if work can be left by then.
    A `real` one, for times that cost, skips nothing.
    """

    def __init__(self, orders: Sequence[OrderData], breaks: BreakData, idle_s: float, *, real: bool) -> None:
        self._end_s = max((order.earliest_s for order in orders), default=0.0) + idle_s
        rests_s = []
        for start_s, end_s in zip(breaks.start_s.tolist(), breaks.end_s.tolist(), strict=True):
            if start_s < self._end_s:
                rests_s.append((start_s, end_s))
                self._end_s = max(self._end_s, end_s + idle_s)
        spans_s = (*((order.earliest_s, order.latest_s) for order in orders), *rests_s)
        edges_s = {min(max(edge_s, 0.0), self._end_s) for span_s in spans_s for edge_s in span_s}
        self.cuts: list[Cut] = []
        self._cut_from_s: list[float] = []
        self._skipped_s = [0.0]
        for earlier_s, later_s in pairwise(sorted({0.0, *edges_s})):
            if later_s > earlier_s + idle_s and not real:
                self.cuts.append(Cut(self.short_s(earlier_s) + idle_s / 2, later_s - earlier_s - idle_s))
                self._cut_from_s.append(earlier_s)
                self._skipped_s.append(self._skipped_s[-1] + self.cuts[-1].length_s)
        self.horizon_s = self.short_s(self._end_s)
        self.breaks_s = [(self.short_s(start_s), self.short_s(end_s)) for start_s, end_s in rests_s]

    def short_s(self, edge_s: float) -> float:
        """A window's edge on the models' clock."""
        edge_s = min(edge_s, self._end_s)
        return edge_s - self._skipped_s[bisect_left(self._cut_from_s, edge_s)]

    def real_s(self, short_s: float) -> float:
        return short_s + sum(cut.length_s for cut in self.cuts if cut.at_s < short_s)

    def cuts_within(self, first_s: float, last_s: float) -> list[Cut]:
        return [cut for cut in self.cuts if first_s <= cut.at_s < last_s]
