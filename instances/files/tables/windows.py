"""Clock times in tables. A time without a date could be just before the start, or nearly a day after it."""

from collections.abc import Iterable
from datetime import date, datetime, time
from typing import NamedTuple

from ...vocabulary.clock import Clock
from ...vocabulary.moments import DAY_S, is_day_count
from ...vocabulary.order import OVERDUE_ADVICE
from .table import Table

# Times beyond so long a silence, and so shortly before the start's own time of day, may be past.
_SILENCE_S, _RECENT_S = DAY_S / 2, DAY_S / 3


class Edge(NamedTuple):
    """One end of a window. If it has no date, `time_s` is the first such time from the start on."""

    time_s: float
    dated: bool = True


class EdgeError(ValueError):
    """What is wrong with the `edge` of a window: earliest or latest."""

    def __init__(self, edge: str, text: str) -> None:
        super().__init__(text)
        self.edge = edge


class Edges:
    """Reads an order list's times. Without a time zone, they depend on each other's offsets from UTC."""

    def __init__(self, clock: Clock, table: Table) -> None:
        self.clock, self.table = clock, table
        offsets = {clock.starts_at and clock.starts_at.utcoffset()}
        for cell in table.cells("earliest", "latest"):
            moment = table.moment_or_none(cell)
            if isinstance(moment, datetime | time):
                offsets.add(moment.utcoffset())
        self._offsets_vary = len(offsets - {None}) > 1 and not clock.time_zone

    def edge(self, cell: object, *, deadline: bool = False) -> Edge:
        moment = self.table.moment(cell)
        if deadline and type(moment) is date:
            raise ValueError(f"{moment} may mean the start or the end of that day; add the time")
        time_s = self.clock.second_of(moment)
        if self._offsets_vary and not getattr(moment, "tzinfo", None):
            raise ValueError("needs an offset from UTC, like +01:00, since the other times have several")
        # Excel's two ways to count are 1,462 days apart.
        if abs(time_s) > 1000 * DAY_S and is_day_count(cell):
            raise ValueError(f"{cell} as a count of days is {moment}, years from starts_at; write the date")
        return Edge(time_s, not isinstance(moment, time))


Window = tuple[Edge | None, Edge | None]


class Timetable:
    """Tells from a whole list whether it reaches round the clock."""

    def __init__(self, clock: Clock, windows: Iterable[Window]) -> None:
        self.clock, self._day_s = clock, clock.day_s(1)
        self._past_from_s = self._day_s
        spans_s: list[tuple[float, float]] = []
        for window in windows:
            times_s = [edge.time_s for edge in window if edge]
            spans_s += (
                [(times_s[0], times_s[-1])]
                if times_s and times_s[0] <= times_s[-1]
                else zip(times_s, times_s, strict=True)
            )
        reach_s = 0.0
        for first_s, last_s in sorted(spans_s):
            if first_s - reach_s > _SILENCE_S and first_s < self._day_s:
                self._past_from_s = first_s
            reach_s = max(reach_s, last_s)
        self._short = self._past_from_s < self._day_s

    def seconds(self, window: Window, *, allow_late: bool) -> tuple[float | None, float | None]:
        """A window that opened before the start is open from second 0."""
        opening, deadline = window
        latest_s = deadline and deadline.time_s
        if deadline and self._may_be_past(deadline):
            if not allow_late:
                raise EdgeError(
                    "latest", f"{self._both(deadline, 'overdue since')}; add the date. {OVERDUE_ADVICE}"
                )
            return opening and 0.0, self.clock.day_s(-1, deadline.time_s)
        if (latest_s or 0) < 0 and not allow_late:
            raise EdgeError("latest", f"lies before starts_at. {OVERDUE_ADVICE}")
        if opening is None:
            return None, latest_s
        if not opening.dated and latest_s is not None and opening.time_s > max(latest_s, _SILENCE_S):
            if self._short or (deadline and deadline.dated):
                return 0.0, latest_s
            raise EdgeError("earliest", f"{self._both(opening, 'open since')}; add the dates")
        if self._may_be_past(opening):
            raise EdgeError("earliest", f"{self._both(opening, 'open since')}; add the date")
        return max(0.0, opening.time_s), latest_s

    def nearest_s(self, target: Edge) -> float:
        """Unlike a deadline, a target may well have passed."""
        return self.clock.day_s(-1, target.time_s) if self._may_be_past(target) else target.time_s

    def _may_be_past(self, edge: Edge) -> bool:
        return not edge.dated and edge.time_s >= max(self._past_from_s, self._day_s - _RECENT_S)

    def _both(self, edge: Edge, past: str) -> str:
        earlier, later = map(self.clock.moment_at, (self.clock.day_s(-1, edge.time_s), edge.time_s))
        return f"may mean {past} {earlier:%Y-%m-%d %H:%M}, or tomorrow, {later:%Y-%m-%d %H:%M}"
