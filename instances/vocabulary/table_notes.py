"""What an instance's tables held besides the instance."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class TableNotes:
    """They go along into tables and work lists. They are no part of the problem: any two count as equal.

    `coils` and `orders` hold the user's own columns: by header, then by id or by id and kind.
    `columns` and `words` hold the settings of those names. `left_out` names what cannot go along.
    """

    coils: dict[str, dict[str, str]] = field(default_factory=dict, compare=False)
    orders: dict[str, dict[tuple[str, str], str]] = field(default_factory=dict, compare=False)
    columns: dict[str, list[str]] = field(default_factory=dict, compare=False)
    words: dict[str, list[str]] = field(default_factory=dict, compare=False)
    left_out: list[str] = field(default_factory=list, compare=False)
