"""Measured times and energies of moves, which replace the crane's formulas between their points.

This module only holds and checks the tables. `Physics` in `crane.py` looks the entries up.
"""

from collections import Counter
from typing import Annotated, Self

from pydantic import FailFast, Field, model_validator

from .limits import MAX_TIME_S, MAX_TRAVEL_POINTS
from .place import Place
from .summary import counted
from .values import Number, Value, omitted_if_default

# The names of the fields of `Travel` that hold a table.
TABLES = ("empty_s", "loaded_s", "empty_kwh", "loaded_kwh")

_Entry = Annotated[Number, Field(ge=0, le=MAX_TIME_S)] | None
# Only a row's first fault is reported, as one mistake may be repeated in a million entries.
_Row = Annotated[tuple[_Entry, ...], FailFast()]
Table = tuple[_Row, ...]


class Travel(Value):
    """Tables of measured times and energies.

    Each table is square, and its entry [i][j] is for the move from point i to point j. The crane's formulas
    hold where an entry is null (None in Python), and for points that are not listed.

    Parameters
    ----------
    points : sequence of Place
        The points of the rows and columns. Each is a place, a gate, or the crane's start or end.
    empty_s, loaded_s : matrix, optional
        The seconds that a whole empty or loaded move takes.
    empty_kwh, loaded_kwh : matrix, optional
        The energy of portal and trolley in such a move. Lifting and lowering are added by formula.
    """

    points: Annotated[tuple[Place, ...], Field(max_length=MAX_TRAVEL_POINTS)]
    empty_s: Table | None = omitted_if_default(None)
    loaded_s: Table | None = omitted_if_default(None)
    empty_kwh: Table | None = omitted_if_default(None)
    loaded_kwh: Table | None = omitted_if_default(None)

    @model_validator(mode="after")
    def _check_tables_fit_the_points(self) -> Self:
        """Raise one error that lists each repeated point, and each table of the wrong size."""
        point_counts = Counter(self.points)
        faults = [f"points: {point} is listed twice" for point, count in point_counts.items() if count > 1]

        size = len(self.points)
        for name, table in self.tables().items():
            misfit = _first_misfit(table, size)
            if misfit:
                faults.append(f"{name}: must be square, {size} by {size} like the points, but {misfit}")

        if faults:
            raise ValueError("\n".join(faults))
        return self

    def tables(self) -> dict[str, Table]:
        """Return the tables that are given, by their names."""
        return {name: getattr(self, name) for name in TABLES if getattr(self, name) is not None}


def _first_misfit(table: Table, size: int) -> str | None:
    """Return in words how a table first departs from `size` rows of `size` entries, or None."""
    if len(table) != size:
        return f"it has {counted(len(table), 'row')}"
    for number, row in enumerate(table, 1):
        if len(row) != size:
            return f"its row {number} has {len(row)}"
    return None
