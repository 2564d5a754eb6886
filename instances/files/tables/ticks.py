"""The cells of a work list's column `done`."""

import re
from contextlib import suppress
from datetime import date, time, timedelta

from .cells import CellReader
from .sheet import Formatted

# In the font Wingdings, a ü and a þ are ticks.
_TICK = re.compile(r"(?i)([✓✔✅☑☒✗✘×√üþv]\ufe0f?|ok|done|erledigt|0*[1-9]\d*([.,]0+)?)")
_EMPTY_BOXES = ("☐", "□", "¨")
# Nothing but zeros, as in 0,0 or 0000-00-00 00:00, or Excel's way to show day 0.
_ZERO = re.compile(
    r"(?i)[^\w]*0[0\W]*(t[0\W]+)?(z|uhr|s|min|h)?|(0?0\.0?1\.|0?1/0?0/)1900[0\W]*|1900-01-00[0\W]*"
)
# Programs count days from one of these, and show a time that is not set as that day.
_LAST_DAY_ZERO = date(1970, 1, 1)


def read_tick(reader: CellReader, cell: object) -> bool | str:
    """Return whether a filled cell says that its move is done. A count or a time does, unless it is zero.

    Any other text is returned as it is. It does no harm to the plan, and only `advance` refuses it.
    """
    text = reader.shown(cell)
    is_formatted_zero = isinstance(cell, Formatted) and cell.number == 0
    if text in _EMPTY_BOXES or is_formatted_zero or _ZERO.fullmatch(text):
        return False
    if _TICK.fullmatch(text):
        return True
    with suppress(ValueError):
        return reader.flag(cell)
    with suppress(ValueError, OverflowError):
        moment = reader.moment(cell)
        if isinstance(moment, date):
            return moment.toordinal() > _LAST_DAY_ZERO.toordinal()
        if isinstance(moment, timedelta):
            return moment > timedelta(0)
        return moment.replace(tzinfo=None) != time(0)
    return text
