"""The time to advance to, as a planner types it."""

import logging
import re
from datetime import datetime, time
from math import isfinite

from ..instances import InputError, Instance
from ..instances.vocabulary.clock import Clock
from ..instances.vocabulary.moments import DAY_S, parse_moment

Now = float | str | datetime | time

_AT = "the time to advance to"
_LIKE_A_CLOCK = re.compile(r"(?P<hour>[01]?\d|2[0-3])(?P<mark>\.?)(?P<minute>[0-5]\d)")


def now_s(instance: Instance, at: Now, end_s: float) -> float:
    """`end_s` is when the plan ends."""
    by_clock = isinstance(at, datetime | time) or (
        isinstance(at, str) and re.search(r"(?i):|\dh\d|uhr|[ap]m", at)
    )
    try:
        at_s = _by_clock(instance.clock, at, end_s) if by_clock else float(at)  # type: ignore[arg-type]
    except (ValueError, OverflowError, TypeError) as error:
        raise InputError(
            _AT, str(error) if by_clock else f"{at!r} is neither seconds nor a clock time like 09:30"
        ) from None
    if not (isfinite(at_s) and 0 <= at_s <= 1e9):
        raise InputError(_AT, f"{at} lies before the start of the shift, or far beyond it")
    if isinstance(at, str) and instance.starts_at and (looks := _LIKE_A_CLOCK.fullmatch(at.strip())):
        clock = time(int(looks["hour"]), int(looks["minute"]))
        readings = f"{at_s:g} s, which is {instance.clock.label(at_s)}"
        if (looks["mark"] or at.startswith("0")) and at_s and _comes_by(instance.clock, clock, end_s):
            raise InputError(
                _AT, f"{at} may mean {clock:%H:%M}, or {readings}; write {clock:%H:%M} or {at_s:.3f}"
            )
        logging.getLogger("coilyard").info(
            "%s is read as %s. For the clock time, write %s.", at, readings, f"{clock:%H:%M}"
        )
    return at_s


def _comes_by(clock: Clock, of_day: time, end_s: float) -> bool:
    try:
        return clock.second_of(of_day) <= end_s
    except ValueError:  # It falls into a change of summer time.
        return True


def _by_clock(clock: Clock, at: object, end_s: float) -> float:
    """A time of day is the first from the start on, unless that is far past the plan and it has just been."""
    moment = parse_moment(at)
    at_s = clock.second_of(moment)
    if isinstance(moment, time) and -(past_s := clock.day_s(-1, at_s)) < min(at_s - end_s, DAY_S / 3):
        before, after = clock.label(past_s), clock.label(at_s)
        raise ValueError(f"{before} lies before the start of the shift. If {after} is meant, add the date")
    return at_s
