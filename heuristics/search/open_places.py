"""The lists from which the search draws a place in a given row, or at a given position, in constant time.

A place is *open* if it holds no coil that never moves, and the rules let some coil lie there. It need not be
empty. A *line* is a row of the yard, or one position across all rows. An *area* is a set of open places,
listed line by line: first by row and then by position, so each of its places is listed twice.

Area 0 has all open places, and most coils draw from it. A *confined* coil is kept from some part of the floor
that is open to others, as by a zone. Its draws from area 0 would mostly be in vain, so it has an area of its
own, with only the places where it may lie. It shares that area with all coils that the rules treat alike.
"""

from typing import NamedTuple

import numpy as np

from coilyard.instances.vocabulary.limits import MAX_PLACES
from coilyard.problem import Ints, ProblemData, YardData

# The greatest length of `OpenPlaces.places` and of `OpenPlaces.line_starts`. That is enough for an area for
# each zone, unless a yard has thousands of places and dozens of zones. The coils left over draw from area 0.
MOST_LISTED = 8 * MAX_PLACES


class OpenPlaces(NamedTuple):
    """The lines of all areas, one area after another. Within an area, the rows precede the positions."""

    places: Ints  # The places of all lines.
    line_starts: Ints  # By line: where its places begin in `places`. A last entry ends the last line.
    first_line: Ints  # By coil: the line that is row 1 of its area.


def list_open_places(data: ProblemData) -> OpenPlaces:
    """Return the open places of a problem, by area and line."""
    yard = data.yard
    line_count = yard.rows + yard.positions  # In each area.
    areas, area_of_coil = _areas(data)

    places = []
    line_lengths = []
    for area in areas:
        lines = _lines_of(yard, area)
        listed_twice = np.concatenate([area, area])
        places.append(listed_twice[np.argsort(lines, kind="stable")])
        line_lengths.append(np.bincount(lines, minlength=line_count))

    return OpenPlaces(
        places=np.concatenate(places),
        line_starts=np.append(0, np.cumsum(line_lengths)),
        first_line=area_of_coil * line_count,
    )


def _areas(data: ProblemData) -> tuple[list[Ints], Ints]:
    """Return the places of each area, and by coil the number of its area."""
    yard = data.yard
    permissions = data.permissions
    is_permitted = permissions.open_to_some_coil
    open_places = np.flatnonzero(is_permitted & ~data.fixed)
    floor = np.flatnonzero(is_permitted & ~yard.stacked[: yard.place_count])
    most_entries_per_area = max(2 * len(open_places), yard.rows + yard.positions + 1)

    areas = [open_places]
    area_of_coil = np.zeros(len(data.coils.home), np.int64)
    mover_of_class = {int(permissions.coil_class[coil]): coil for coil in data.movers}
    for coil_class, coil in mover_of_class.items():
        is_confined = not permissions.table([coil], floor).all()
        if is_confined and (len(areas) + 1) * most_entries_per_area <= MOST_LISTED:
            area_of_coil[permissions.coil_class == coil_class] = len(areas)
            (may_lie,) = permissions.table([coil], open_places)
            areas.append(open_places[may_lie])
    return areas, area_of_coil


def _lines_of(yard: YardData, places: Ints) -> Ints:
    """Return the line of each place's row, and then that of each place's position, counted within an area."""
    row_lines = yard.row[places] - 1
    position_lines = yard.rows + yard.position[places] - 1
    return np.concatenate([row_lines, position_lines])
