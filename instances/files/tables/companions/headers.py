"""What the header of a column of dates or times says that they are of."""

import re
from collections.abc import Collection

from ..sheet import heading

_DATE_OR_TIME = re.compile(r"datum|date|tag|day|uhrzeit|zeit|time|uhr|plan(ned)?|geplant|\d+")
_BEGINNINGS = {
    "earliest": ("start", "begin", "anfang", "von", "ab", "from", "earliest", "frueh", "ready"),
    "latest": ("end", "bis", "to", "until", "latest", "spaet", "deadline", "frist", "finish"),
    "target": ("target", "soll", "ziel"),
    "due": ("due", "faellig", "liefer", "termin"),
    "start": ("start", "begin"),
}
_SHORTEST_STEM = 3  # "End" begins Endedatum, but "ab" does not begin Abholdatum.
_RECORD = re.compile(
    r"creat|erstell|angelegt|anlage|erfass|produ[ck]t|manufact|herstell|fertig|walz|roll|bestell|order|auftrag"
    r"|beleg|buchung|post|chang|modif|aender|updat|export|stand|druck|print|receiv|eingang|invoice|rechnung"
)
_OTHER_DAY = re.compile(r"liefer|deliver|due|faellig|kunde|customer|valid|gueltig|expir|schicht|shift")


def is_plain(header: str) -> bool:
    """Whether a header says no more than "date" or "time", or is empty."""
    return not _other_words(header)


def column_meant(header: str, columns: Collection[str]) -> str | None:
    """Return the one of our `columns` that a header points to, as Startdatum does to earliest."""
    words = _other_words(header)
    meant = [
        column
        for column in columns
        if any(_begins(word, beginning) for word in words for beginning in _BEGINNINGS[column])
    ]
    return meant[0] if len(meant) == 1 else None


def names_a_record(header: str) -> bool:
    """Whether a header names the day on which something was made or booked, such as Produktionsdatum."""
    return bool(_RECORD.search(heading(header)))


def names_another_day(header: str) -> bool:
    """Whether a header names a day that need not be that of the crane's move, such as Lieferdatum."""
    return names_a_record(header) or bool(_OTHER_DAY.search(heading(header)))


def _other_words(header: str) -> list[str]:
    return _DATE_OR_TIME.sub("_", heading(header)).replace("_", " ").split()


def _begins(word: str, beginning: str) -> bool:
    return word.startswith(beginning) if len(beginning) >= _SHORTEST_STEM else word == beginning
