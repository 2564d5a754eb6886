"""Numbers as people write them, with a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterable
from typing import TypeGuard

from .sheet import Formatted, WithUnit
from .units import UNITS, unit_word

_WITH_UNIT = re.compile(r"(.*\d)\s*([a-zA-Z][a-zA-Z/]*|m/s[2²]|%)\.?")
_OTHER_MARK = {".": ",", ",": "."}
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}([\s'’]\d{3})+([.,]\d+)?")  # noqa: RUF001
_WRITTEN_WITH = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}(\{other}\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in _OTHER_MARK.items()
}


def is_number(cell: object) -> TypeGuard[float]:
    """Whether a cell holds a plain number. Python counts True and False as numbers, and we do not."""
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def without_unit(cell: object) -> tuple[object, str | None]:
    """Return the figure and the unit of a cell such as "20,5 t". Any other cell stays as it is."""
    if isinstance(cell, WithUnit):
        return cell.figure, cell.unit
    found = _WITH_UNIT.fullmatch(str(cell)) if isinstance(cell, str | Formatted) else None
    if not isinstance(cell, Formatted):
        return (found[1], unit_word(found[2])) if found else (cell, None)
    if found:
        return cell.number, unit_word(found[2])
    prefix = unit_word(re.split(r"\d", cell.text)[0])
    return cell.number, prefix if prefix in UNITS else None


def possible_numbers(figure: object) -> set[float]:
    """Return each value that a cell without a unit may have: two for 1.234, and none for a word."""
    if isinstance(figure, str):
        return set(_readings(figure).values())
    return {figure} if is_number(figure) else set()


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cells show beyond doubt. 1.234 shows none."""
    readings = (_readings(cell) for cell in cells if isinstance(cell, str))
    return {mark for reading in readings if len(reading) == 1 for mark in reading}


def parse_number(text: str, marks: set[str], possible: Callable[[float], bool] | None = None) -> float:
    """Of two readings, it takes the only possible one, or the one that the other cells' mark gives."""
    readings = _readings(text)
    if not readings:
        raise ValueError(f"{text!r:.60} is not a number")
    for narrowed in (
        set(readings.values()),
        {value for value in readings.values() if possible and possible(value)},
        {readings.get(mark, 0.0) for mark in marks},
    ):
        if len(narrowed) == 1:
            return narrowed.pop()
    small, large = sorted(readings.values(), key=abs)
    raise ValueError(f"{text!r} may mean {small:g} or {large:g}; write {large:g} or {text}0")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that fits the text."""
    text = text.replace("−", "-")
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    return {
        mark: float(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _WRITTEN_WITH.items()
        if pattern.fullmatch(text)
    }
