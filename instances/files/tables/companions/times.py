"""Columns that complete one of ours with the time of day, or with an AM, a PM or a zone."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from ....vocabulary.clock import Clock
from ....vocabulary.moments import Moment, is_day_count
from ..table import SpareColumn, Table
from . import headers

_HALF_OF_DAY = re.compile(r"[ap]\.?m\.?", re.IGNORECASE)
_ZONE = re.compile(r"(utc|gmt)?([+-]\d\d?(:\d\d)?)?", re.IGNORECASE)


def join_times(table: Table, clock: Clock, columns: Sequence[str]) -> None:
    """Give the bare dates in our `columns` their times from the table's other columns, or add a fault."""
    columns = [name for name in columns if name in table.columns]
    columns = [name for name in columns if f"{name}_time" not in table.dialect.ignored]
    spare = table.spare_columns() if columns and clock.starts_at else []
    if not spare:
        return
    with_times = [each for each in spare if each.share(lambda cell: _time_in(table, cell) is not None) > 0.5]
    with_suffixes = [each for each in spare if each.share(lambda cell: _is_suffix(table.shown(cell))) == 1]
    for column in columns if with_times or with_suffixes else ():
        moments = {number: table.moment_or_none(table.cell(number, column)) for number in table.filled()}
        days = {number: moment for number, moment in moments.items() if type(moment) is date}
        if days:
            _join_column(table, column, days, with_times, columns)
        for suffixes in with_suffixes:
            _check_suffixes(table, clock, column, moments, suffixes)


def _check_suffixes(
    table: Table, clock: Clock, column: str, moments: dict[int, Moment | None], suffixes: SpareColumn
) -> None:
    """Refuse a column of AM and PM, or of zones, that would change the `moments` of one of ours.

    Times with their dates get only a notice, since `convert` and `advance` write them so beside any column.
    """
    cells = suffixes.cells.items()
    changed = [number for number, cell in cells if _is_changed(moments[number], table.shown(cell), clock)]
    if any(isinstance(moments[number], time) for number in changed):
        table.faults.append(
            f"{table.sheet.source}: {suffixes.label} may change the times in {table.header_of(column)!r}."
            f" Write each in one cell, as in 10:00 PM or 22:00+01:00, or set columns.{column}_time to -"
        )
    else:
        table.notice(changed, f"{suffixes.label} is not read as part of {table.header_of(column)!r}")


def _join_column(
    table: Table, column: str, days: dict[int, date], with_times: list[SpareColumn], columns: Sequence[str]
) -> None:
    """Complete the `days` of one column, by row number, with the one of `with_times` that belongs to it."""
    named = [each for each in with_times if table.dialect.names(header=each.header, column=f"{column}_time")]
    by_header = [each for each in with_times if headers.column_meant(each.header, columns) == column]
    beside = [each for each in with_times if each.at == table.columns[column] + 1]
    plain = [each for each in with_times if headers.is_plain(each.header)]
    belonging = named or by_header or [each for each in beside if each in plain]
    if len(belonging) == 1:
        table.companions.add(belonging[0].header)
        for number in days.keys() & belonging[0].cells.keys():
            _complete(table, number, column, days[number], belonging[0])
        return
    beside_others = {table.columns[other] + 1 for other in columns if other != column}
    unclear = belonging or beside or [each for each in plain if each.at not in beside_others]
    if unclear:
        table.faults.append(
            f"{table.sheet.source}: {unclear[0].label} may hold the times for the dates in"
            f" {table.header_of(column)!r}. If so, give its header as the setting columns.{column}_time, and"
            " else set that to -"
        )


def _complete(table: Table, number: int, column: str, day: date, times: SpareColumn) -> None:
    of_day = _time_in(table, times.cells[number])
    if isinstance(of_day, time):
        table.complete(number, column, datetime.combine(day, of_day))
    elif isinstance(of_day, timedelta) and day < date.max - of_day:
        table.complete(number, column, datetime.combine(day, time(0)) + of_day)
    else:
        text = table.shown(times.cells[number])
        table.fault_in(number, times, f"{text!r:.60} is not a time like 06:30")


def _time_in(table: Table, cell: object) -> time | timedelta | None:
    """Return a cell's time of day. A bare number such as 0.5 is none here, as it could be anything."""
    moment = None if is_day_count(cell) else table.moment_or_none(cell)
    return moment if isinstance(moment, time | timedelta) else None


def _is_suffix(text: str) -> bool:
    is_zone = _ZONE.fullmatch(text) and (":" in text or text[:1].isalpha())
    return bool(is_zone or _HALF_OF_DAY.fullmatch(text))


def _is_changed(moment: Moment | None, suffix: str, clock: Clock) -> bool:
    """Whether a time would be another with this AM, PM or zone after it."""
    if not isinstance(moment, datetime | time) or moment.tzinfo or not _is_suffix(suffix):
        return False
    if _HALF_OF_DAY.fullmatch(suffix):
        return 1 <= moment.hour <= 11 if suffix[0] in "pP" else moment.hour == 12
    hours, _, minutes = suffix.lower().lstrip("utcgm").partition(":")
    offset = timedelta(hours=abs(int(hours or 0)), minutes=int(minutes or 0))
    return clock.offset_at_start() != (-offset if hours.startswith("-") else offset)
