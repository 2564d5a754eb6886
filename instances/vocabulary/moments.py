"""Clock times and dates as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

Moment = (
    datetime | date | time | timedelta
)  # The last counts from the midnight before the start, as 24:20 does.

_DATE = r"(?P<a>\d{1,4})(?P<mark>[-./])(?P<b>\d{1,2})(?P=mark)(?P<c>\d{4}|\d{1,2})"
_TIME = (
    r"(?P<hour>\d{1,2})(:|h|\.(?=\d\d\s*(uhr|[ap]\.?m)))(?P<minute>\d\d)(:(?P<second>\d\d([.,]\d+)?))?"
    r"\s*((?P<half>[ap])\.?m\.?)?\s*(uhr)?\s*"
    r"(?P<zone>z|utc|(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
)
_MOMENT = re.compile(rf"({_DATE}(t|,?\s+|$))?({_TIME})?", re.IGNORECASE | re.ASCII)
_DAY_AND_MONTH = re.compile(r"^(?P<day>\d{1,2})[-. ]+(?P<month>[^\W\d]{3})[^\W\d]*[-. ]+(?=\d)")
_MONTH_AND_DAY = re.compile(r"^(?P<month>[^\W\d]{3})[^\W\d]*\.? (?P<day>\d{1,2}),? (?=\d{4})")
_ENGLISH_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: n for n, name in enumerate(_ENGLISH_MONTHS, 1)} | {
    "mär": 3,
    "mrz": 3,
    "mai": 5,
    "okt": 10,
    "dez": 12,
}
EXCEL_EPOCH = datetime(1899, 12, 30)
_EXCEL_YEARS = (datetime(2000, 1, 1), datetime(2100, 1, 1))  # A number outside these is no date.
_EXCEL_DAYS_ZERO = (datetime(1899, 12, 31), datetime(1904, 1, 1))
DAY_S = 86_400


def parse_moment(cell: object, epoch: datetime = EXCEL_EPOCH) -> Moment:
    """A date, a time of day or both, from a text or an Excel cell. A number counts days from `epoch`."""
    moment = cell if isinstance(cell, datetime | date | time | timedelta) else _from_text(cell, epoch)
    for zero in _EXCEL_DAYS_ZERO:  # A time got by adding passes midnight into Excel's first days.
        if isinstance(moment, datetime) and not moment.tzinfo and zero <= moment < zero + timedelta(days=59):
            moment = moment - zero
    if isinstance(moment, timedelta) and timedelta(0) <= moment < timedelta(days=1):
        return (EXCEL_EPOCH + moment).time()
    return moment


def is_day_count(cell: object) -> bool:
    return bool(re.fullmatch(r"\d+([.,]\d+)?", str(cell)))


def possible_dates(text: str) -> list[date]:
    """Return each date that a text may begin with: two for 03/04/2026, and none if it is no date."""
    parts = _MOMENT.fullmatch(_in_figures(text))
    return _dates(parts) if parts and parts["a"] else []


def _from_text(cell: object, epoch: datetime) -> Moment:
    text = _in_figures(str(cell))
    if is_day_count(text):
        return _from_excel_days(text, epoch)
    parts = _MOMENT.fullmatch(text)
    if parts is None or not text:
        raise ValueError(f"{text!r:.60} is not a time like 06:30 or 2026-03-02 06:30")
    day = _day(parts) if parts["a"] else None
    if not parts["hour"]:
        assert day is not None
        return day
    try:
        elapsed = _since_midnight(parts)
        if elapsed >= timedelta(days=1) and not (day or parts["zone"]):
            return elapsed
        if elapsed > timedelta(days=1):
            raise ValueError
        moment = datetime.combine(day or EXCEL_EPOCH, time(0), _zone(parts)) + elapsed
    except ValueError:
        raise ValueError(f"{text!r} is not a time that exists") from None
    return moment if day else moment.timetz()


def _in_figures(text: str) -> str:
    """Return a text with single spaces, and with 6.5. in place of 6 May or May 6."""

    def day_and_month(found: re.Match[str]) -> str:
        month = _MONTHS.get(found["month"].lower())
        return f"{found['day']}.{month}." if month else found[0]

    text = " ".join(text.split())
    return _MONTH_AND_DAY.sub(day_and_month, _DAY_AND_MONTH.sub(day_and_month, text))


def _from_excel_days(text: str, epoch: datetime) -> Moment:
    days = float(text.replace(",", "."))
    first, last = ((year - epoch).days for year in _EXCEL_YEARS)
    if not (days < 1 or first <= days < last):
        digits = re.fullmatch(r"([01]?\d|2[0-4])[.,]?([0-5]\d)", text)
        like = f"{digits[1]:0>2}:{digits[2]}" if digits else "06:30"
        raise ValueError(f"{text:.60} is not a clock time; write one like {like}, or use a column in seconds")
    moment = epoch + timedelta(seconds=round(days * DAY_S))
    return moment.time() if days < 1 else moment


def _dates(parts: re.Match[str]) -> list[date]:
    a, b, c = (int(parts[name]) for name in "abc")
    year = c + 2000 * (len(parts["c"]) <= 2)
    if len(parts["a"]) == 4:
        readings = {(a, b, c)}
    elif parts["mark"] == ".":
        readings = {(year, b, a)}
    else:
        readings = {(year, b, a), (year, a, b)} | ({(2000 + a, b, c)} if len(parts["c"]) <= 2 else set())
    days = []
    for reading in sorted(readings):
        with suppress(ValueError):
            days.append(date(*reading))
    return days


def _day(parts: re.Match[str]) -> date:
    days = _dates(parts)
    text = parts["mark"].join(parts[name] for name in "abc")
    if len(days) > 1:
        raise ValueError(
            f"{text} is ambiguous: it may be {' or '.join(map(str, days))}; write it in that form"
        )
    if not days:
        raise ValueError(f"{text} is not a date that exists")
    return days[0]


def _since_midnight(parts: re.Match[str]) -> timedelta:
    hour = int(parts["hour"])
    minute = int(parts["minute"])
    second = float((parts["second"] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (parts["half"] and not 1 <= hour <= 12):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _zone(parts: re.Match[str]) -> timezone | None:
    if not parts["sign"]:
        return UTC if parts["zone"] else None
    offset = timedelta(hours=int(parts["zone_hours"]), minutes=int(parts["zone_minutes"] or 0))
    return timezone(-offset if parts["sign"] == "-" else offset)
