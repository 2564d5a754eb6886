"""The days that a cell in a column of dates may mean."""

import re
from datetime import date, datetime, time, timedelta

from ....vocabulary.moments import is_day_count, possible_dates
from ..cells import CellReader
from ..sheet import heading

_WEEKDAY_NAMES = (
    "mo mon monday montag",
    "di tu tue tues tuesday dienstag",
    "mi we wed wednesday mittwoch",
    "do th thu thur thurs thursday donnerstag",
    "fr fri friday freitag",
    "sa sat saturday samstag sonnabend",
    "so su sun sunday sonntag",
)
_WEEKDAYS = {name: number for number, names in enumerate(_WEEKDAY_NAMES) for name in names.split()}
_DAYS_FROM_TODAY = {"today": 0, "heute": 0, "tomorrow": 1, "morgen": 1, "uebermorgen": 2}
_WEEKDAY_AND_DATE = re.compile(r"(?P<weekday>[^\W\d]+)[.,\s]+(?P<date>.+)")
_COMPACT = re.compile(r"(20\d\d)(\d\d)(\d\d)")
_WITHOUT_A_YEAR = re.compile(r"(?P<marked>\d\d?\.\d\d?\.|\d\d?[-. ]+[^\W\d]{3,}\.?)|\d\d?[./]\d\d?")
_NO_DAY = re.compile(r"[\W0]*|.*\b9999\b.*|99991231")  # Exports fill an empty date with zeros or nines.
_MIDNIGHT = re.compile(r"(?i)[ t](0?0:00(:00([.,]0+)?)?z?|12:00(:00)? am)$")
_FARTHEST_DAY_COUNT = timedelta(days=366)


def is_no_day(reader: CellReader, cell: object) -> bool:
    """Whether a cell stands for an empty one, as - and 00.00.0000 do."""
    return bool(_NO_DAY.fullmatch(reader.shown(cell)))


def possible_days(reader: CellReader, cell: object, today: date, *, is_headed_as_date: bool) -> list[date]:
    """Return each day that a cell may mean, for a shift that starts `today`. A text that is none gives none.

    Some cells could be many things, such as a bare number or a weekday's two letters. They count as days only
    in a column that `is_headed_as_date`.
    """
    if isinstance(cell, datetime):
        return [cell.date()] if cell.time() == time(0) or is_headed_as_date else []
    text = reader.shown(cell)
    weekday_and_date = _WEEKDAY_AND_DATE.fullmatch(text)
    if weekday_and_date and heading(weekday_and_date["weekday"]) in _WEEKDAYS:
        text = weekday_and_date["date"]
    text = _MIDNIGHT.sub("", text)
    if ":" in text and not is_headed_as_date:
        return []
    return (
        possible_dates(_COMPACT.sub(r"\1-\2-\3", text))
        or _without_a_year(text, today, is_headed_as_date)
        or _by_word(heading(text), today, is_headed_as_date)
        or (_by_number(reader, text, today) if is_headed_as_date else [])
    )


def _without_a_year(text: str, today: date, is_headed_as_date: bool) -> list[date]:
    """A date such as 06.05. lies within half a year of today."""
    found = _WITHOUT_A_YEAR.fullmatch(text)
    if not found or not (found["marked"] or is_headed_as_date):
        return []
    mark = "/" if "/" in text else "."
    years = (today.year - 1, today.year, today.year + 1)
    days = (day for year in years for day in possible_dates(f"{text.rstrip('.')}{mark}{year}"))
    return [day for day in days if abs((day - today).days) <= 183]


def _by_word(word: str, today: date, is_headed_as_date: bool) -> list[date]:
    """A weekday may be this week's or next week's, and the list may have been written yesterday."""
    if word in _WEEKDAYS and (len(word) > 2 or is_headed_as_date):
        days_ahead = (_WEEKDAYS[word] - today.weekday()) % 7
        return [today + timedelta(days=days_ahead + week * 7) for week in (0, 1)]
    if word in _DAYS_FROM_TODAY and is_headed_as_date:
        return [today + timedelta(days=_DAYS_FROM_TODAY[word] - age) for age in (1, 0)]
    return []


def _by_number(reader: CellReader, text: str, today: date) -> list[date]:
    """A number is Excel's count of days, or the day of the month, or that of the plan from 0 or from 1."""
    if text.isdecimal() and len(text) <= 2 and int(text) <= 31:
        coming = [today + timedelta(days=days) for days in range(-1, 32)]
        of_the_month = [day for day in coming if day.day == int(text)]
        return sorted({*of_the_month, coming[int(text)], coming[int(text) + 1]})
    moment = reader.moment_or_none(text) if is_day_count(text) else None
    if isinstance(moment, datetime) and abs(moment.date() - today) <= _FARTHEST_DAY_COUNT:
        return [moment.date()]
    return []
