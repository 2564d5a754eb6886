"""A shift's clock: between its seconds and the times that people read, across a change of summer time too."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from .errors import unknown
from .moments import DAY_S, Moment


def checked_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = sorted(available_timezones())
        raise ValueError(f"needs a name like Europe/Berlin: {unknown('time zone', name, known)}") from None
    return name


@dataclass(frozen=True)
class Clock:
    """Without a `time_zone`, it runs as `starts_at` does. Without that, it has only seconds."""

    starts_at: datetime | None
    time_zone: str | None = None

    def second_of(self, moment: Moment, from_s: float = 0.0) -> float:
        """Seconds after the start. A time of day is the first such time from `from_s` on."""
        start = self.start()
        if isinstance(moment, timedelta):
            moment = datetime.combine(self.moment_at(0).date(), time(0)) + moment
        if not isinstance(moment, datetime | time):
            moment = datetime.combine(moment, time(0))
        if moment.tzinfo and self._zone is None:
            raise ValueError(
                "has an offset from UTC, but starts_at has none; give it one too, or set time_zone"
            )
        if isinstance(moment, time):
            moment = self._next(moment, start + timedelta(seconds=from_s))
        return (self._instant(moment) - start).total_seconds()

    def moment_at(self, time_s: float) -> datetime:
        """The clock time of a second. It has an offset if `starts_at` has, or if it exists twice."""
        assert self.starts_at
        moment = self._local(time_s)
        if _changes_at(moment):
            return moment.replace(tzinfo=timezone(moment.utcoffset() or timedelta(0)), fold=0)
        return moment if self.starts_at.tzinfo else moment.replace(tzinfo=None)

    def start(self) -> datetime:
        """Second 0 in UTC, where a difference of two times is the time that passes."""
        if self.starts_at is None:
            raise ValueError("a clock time needs the setting starts_at, the date and time of second 0")
        return self._instant(self.starts_at)

    def offset_at_start(self) -> timedelta | None:
        """The clock's offset from UTC at second 0, if its zone is known."""
        return self._local(0).utcoffset() if self._zone else None

    def faults(self) -> list[str]:
        """A start may not exist in its zone, or exist twice."""
        try:
            if self.starts_at:
                self.start()
        except ValueError as error:
            return [f"starts_at: {error}"]
        return []

    def day_s(self, days: int, time_s: float = 0.0) -> float:
        """The second with the clock time of `time_s`, so many days later. Not every day has 24 hours."""
        if self.starts_at is None:
            return time_s + days * DAY_S
        return ((self._local(time_s) + timedelta(days=days)).astimezone(UTC) - self.start()).total_seconds()

    def may_miss_a_change(self, until_s: float) -> bool:
        """Whether it knows no zone, and this computer's own changes its clocks by then."""
        if self.starts_at is None or self._zone:
            return False
        with suppress(OSError, OverflowError):  # Windows knows no zone before 1970.
            ends = (self.moment_at(0), self.moment_at(until_s))
            return len({moment.astimezone().utcoffset() for moment in ends}) > 1
        return False

    def label(self, time_s: float) -> str:
        """The clock time, with its date on any other day. Without a start, the time from second 0."""
        if self.starts_at is None or abs(time_s) > 2e9:
            minutes, seconds = divmod(abs(round(time_s)), 60)
            return f"{'-' * (round(time_s) < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        moment = self._local(time_s + 0.5)
        shown = moment if _changes_at(moment) else moment.replace(tzinfo=None)
        return shown.isoformat(" ", "seconds").removeprefix(f"{self._local(0).date()} ")

    def second_label(self, time_s: float, digits: int = 3) -> str:
        """A second for a message, with its clock time where there is one."""
        seconds = f"{time_s:.{digits}f} s"
        return seconds if self.starts_at is None else f"{self.label(time_s)} ({seconds})"

    @property
    def _zone(self) -> tzinfo | None:
        if self.time_zone:
            return ZoneInfo(self.time_zone)
        return self.starts_at.tzinfo if self.starts_at else None

    def _local(self, time_s: float) -> datetime:
        return (self.start() + timedelta(seconds=time_s)).astimezone(self._zone or UTC)

    def _next(self, of_day: time, since: datetime) -> datetime:
        now = since.astimezone(of_day.tzinfo or self._zone or UTC)

        def on(day: date) -> datetime:
            return datetime.combine(day, of_day, now.tzinfo)

        # In an hour that is repeated, a time that has passed may still come.
        to_come = on(now.date()) >= now or on(now.date()).replace(fold=1).astimezone(UTC) >= since
        return datetime.combine(now.date() + timedelta(days=not to_come), of_day)

    def _instant(self, moment: datetime) -> datetime:
        if moment.tzinfo:
            return moment.astimezone(UTC)
        first, second = (moment.replace(tzinfo=self._zone or UTC, fold=fold) for fold in (0, 1))
        if not _changes_at(first):
            return first.astimezone(UTC)
        subject, zone = f"{moment:%Y-%m-%d %H:%M}", self.time_zone or "the zone of starts_at"
        if first.timestamp() < second.timestamp():
            ways = (each.isoformat(" ", "minutes") for each in (first, second))
            raise ValueError(
                f"{subject} exists twice in {zone}, as the clocks go back; write {' or '.join(ways)}"
            )
        before, after = (each.astimezone(UTC).astimezone(self._zone) for each in (second, first))
        raise ValueError(
            f"{subject} does not exist in {zone}, as the clocks go forward; write a time before or after the"
            f" change, such as {before:%H:%M} or {after:%H:%M}, or give its offset, as in"
            f" {first.isoformat(' ', 'minutes')}"
        )


def _changes_at(moment: datetime) -> bool:
    """Whether the clocks skip this time, or repeat it."""
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
