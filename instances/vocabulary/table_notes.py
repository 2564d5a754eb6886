"""What an instance's tables held besides the instance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

UNIT_COLUMN = "unit"


class Column(NamedTuple):
    """It is ours if it has a `name`, and else the user's `own`. `unit` is the one that its figures are in.

    A column with the name `UNIT_COLUMN` gives another its unit, and has that `unit` in each row.
    """

    header: str
    name: str | None = None
    unit: str | None = None
    own: str | None = None


class Form(NamedTuple):
    """How a list is written. `words` has the one for each kind. Only a CSV file has a `delimiter`."""

    columns: tuple[Column, ...] = ()
    words: Mapping[str, str] = {}
    delimiter: str | None = None
    decimal_mark: str = "."


@dataclass(frozen=True)
class TableNotes:
    """They go along into tables and work lists. They are no part of the problem: any two count as equal.

    `coils` and `orders` hold the user's own columns: by header, then by id or by id and kind.
    `columns` and `words` hold the settings of those names. `left_out` names what cannot go along.
    `forms` has those of the two lists, in which they are written again if `keeps_forms` is set.
    `typed_once` has the coils that stood in the order list alone.
    """

    coils: dict[str, dict[str, str]] = field(default_factory=dict, compare=False)
    orders: dict[str, dict[tuple[str, str], str]] = field(default_factory=dict, compare=False)
    columns: dict[str, list[str]] = field(default_factory=dict, compare=False)
    words: dict[str, list[str]] = field(default_factory=dict, compare=False)
    left_out: list[str] = field(default_factory=list, compare=False)
    forms: dict[str, Form] = field(default_factory=dict, compare=False)
    keeps_forms: bool = field(default=False, compare=False)
    typed_once: frozenset[str] = field(default=frozenset(), compare=False)

    def steering(self) -> Iterator[tuple[str, str]]:
        """The settings that steer the reading, as keys and values."""
        for section, settings in (("columns", self.columns), ("words", self.words)):
            yield from ((f"{section}.{name}", text) for name, texts in settings.items() for text in texts)

    def lost_with_the_forms(self) -> list[str]:
        """What a file lacks that has our own headers and words."""
        names = {column.name for form in self.forms.values() for column in form.columns}
        columns = {"layer": "the column of layers", UNIT_COLUMN: "the column of units"}
        return [words for name, words in columns.items() if name in names] + [
            f"the setting {key}, as it has our own headers and words" for key in dict(self.steering())
        ]
