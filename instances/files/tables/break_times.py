"""The crane's breaks in one cell: 02:00-02:30; 04:00-04:15."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time
from itertools import product

from ...vocabulary.breaks import Break
from ...vocabulary.clock import Clock
from ...vocabulary.moments import DAY_S, Moment, is_day_count, parse_moment

_BETWEEN_BREAKS = re.compile(r"[;\n]|(?:(?<=:\d\d)|(?<=uhr)|(?<=[ap]m)),(?=\s*\d+[:.]\d\d)", re.IGNORECASE)
_TO = r"\s*(?:[-–—]|\.\.|\bto\b|\bbis\b)\s*"
_FIGURE = r"(\d+(?:\.\d+)?(?:e-\d+)?)"
_IN_SECONDS = re.compile(rf"{_FIGURE}\s*s?{_TO}{_FIGURE}\s*(s?)", re.IGNORECASE | re.ASCII)
_LIKE_A_CLOCK = re.compile(r"([01]?\d|2[0-4])(\.?[0-5]\d)?")
_TIME_OF_DAY = re.compile(
    r"(?P<day>.*\s)??(?P<hour>\d{1,2})(?:[:.](?P<rest>\d\d(?::\d\d)?))?\s*(?P<suffix>uhr|[ap]\.?m\.?)?",
    re.IGNORECASE,
)
_LONGEST_TEXT = 200


def parse_breaks(text: str, clock: Clock) -> Iterator[dict[str, float]]:
    """What is over by second 0 is left out."""
    for entry in filter(None, map(str.strip, _BETWEEN_BREAKS.split(text))):
        start_s, end_s = _in_seconds(entry, clock) or _by_clock(entry, clock)
        if end_s < start_s:
            raise ValueError(f"the break {entry} ends before it starts")
        if start_s >= 0 or end_s > 0:
            yield {"start_s": max(0.0, start_s), "end_s": end_s}


def break_text(rest: Break, clock: Clock) -> str:
    """The shortest form that reads back exactly."""
    with suppress(AssertionError, OverflowError):
        first, last = map(clock.moment_at, (rest.start_s, rest.end_s))
        for text in (
            f"{first:%H:%M}-{last:%H:%M}",
            f"{first.time()}-{last.time()}",
            f"{first.isoformat(' ')} to {last.isoformat(' ')}",
        ):
            with suppress(ValueError):
                if list(parse_breaks(text, clock)) == [dict(rest)]:
                    return text
    return "-".join(repr(time_s).removesuffix(".0") for time_s in (rest.start_s, rest.end_s)) + " s"


def _in_seconds(entry: str, clock: Clock) -> tuple[float, float] | None:
    if not (found := _IN_SECONDS.fullmatch(entry)):
        return None
    if not found[3] and all(map(_LIKE_A_CLOCK.fullmatch, found.group(1, 2))) and clock.starts_at:
        raise ValueError(f"{entry} may be clock times or seconds; write it like 02:00-02:30, or as {entry} s")
    return float(found[1]), float(found[2])


def _by_clock(entry: str, clock: Clock) -> tuple[float, float]:
    """Without a date, it is the first such break that is not over at second 0."""
    readings = list(_readings(entry)) if len(entry) <= _LONGEST_TEXT else []
    if len(readings) != 1:
        raise ValueError(f"{entry!r:.60} is not a break such as 02:00-02:30, or 7200-8100 s")
    if clock.starts_at is None:
        raise ValueError(f"{entry} needs the setting starts_at; without it, write seconds, as in 7200-8100 s")
    first, last = readings[0]
    start_s = clock.second_of(first)
    end_s = clock.second_of(last, start_s)
    if isinstance(last, time) and end_s - start_s > DAY_S / 2:
        raise ValueError(f"the break {entry} ends before it starts, or lasts over 12 hours and needs dates")
    if isinstance(first, time) and isinstance(last, time) and clock.day_s(-1, end_s) > 0:
        return clock.day_s(-1, start_s), clock.day_s(-1, end_s)
    return start_s, end_s


def _with_shared_suffix(first: str, last: str) -> tuple[str, str]:
    """Return both ends of a break in full, where an Uhr, AM or PM is written once for the two.

    An end without its own AM or PM takes the one that gives the shorter break, so that 11:45-12:15 AM
    begins before midnight.
    """
    begin, end = _TIME_OF_DAY.fullmatch(first), _TIME_OF_DAY.fullmatch(last)
    if not (begin and end and (begin["suffix"] or end["suffix"])):
        return first, last
    has_halves = (begin["suffix"] or end["suffix"]).lower() != "uhr"

    def spellings(side: re.Match[str]) -> list[str]:
        text = f"{side['day'] or ''}{side['hour']}:{side['rest'] or '00'}"
        if side["suffix"]:
            return [f"{text} {side['suffix']}"]
        return [f"{text} AM", f"{text} PM"] if has_halves and 1 <= int(side["hour"]) <= 12 else [text]

    def length_min(sides: tuple[str, str]) -> float:
        begin_min, end_min = (_minute_of_day(side) for side in sides)
        return (end_min - begin_min) % (DAY_S / 60)

    return min(product(spellings(begin), spellings(end)), key=length_min)


def _minute_of_day(text: str) -> int:
    with suppress(ValueError, OverflowError):
        moment = parse_moment(text)
        if isinstance(moment, datetime | time):
            return 60 * moment.hour + moment.minute
    return 0


def _readings(entry: str) -> Iterator[tuple[Moment, Moment]]:
    """A hyphen may also belong to a date or an offset. Where there is a word, that is what parts them."""
    marks = list(re.finditer(_TO, entry, re.IGNORECASE))
    for mark in [mark for mark in marks if mark[0] != "-"] or marks:
        sides = _with_shared_suffix(entry[: mark.start()], entry[mark.end() :])
        with suppress(ValueError, OverflowError):
            first, last = map(parse_moment, sides)
            if not any(map(is_day_count, sides)) and date not in (type(first), type(last)):
                yield first, last
