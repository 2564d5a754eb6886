"""Chooses places for the search: it draws promising ones at random, and keeps the cheapest of a few.

A *job* is a loaded move of the plan. A store (of an arriving coil) or a reshuffle (within the yard) sets its
coil down at a place, its *target*, and the coil's *stay* there lasts until the coil's next job. A *point* is
a place, or a gate where coils arrive or leave. A *fixed* place holds a coil that never moves.

In a job's record, `previous_of_crane` and `next_of_crane` are its neighbours in its crane's tour, which ends
in a sentinel of the kind `TOUR_END`. `next_of_coil` is the job that *fetches* the coil again, or NONE if the
plan leaves it there. The *outlook* is the expected cost of such a coil to later shifts, after the plan's end.
It is switched off if `data.outlook.weight` is 0. `state.py` describes the tables, and `problem/data.py` the
costs.

A yard has too many places to try them all in each step. The crane's portal drives from row to row, and its
trolley from position to position along a row. Starting either typically takes far more energy than driving it
further, so a good place mostly shares its row or its position with a point that the crane visits just before
or after it. We therefore first draw such a *related point*, and then a place in line with it.
"""

from math import inf

from coilyard.kernels.compiled import inlined, kernel
from coilyard.problem import (
    NONE,
    ProblemData,
    empty_cost,
    empty_s,
    last_drive_cost,
    loaded_cost,
    loaded_s,
    may_make,
    place_at,
    top_place_at,
)

from .draws import random_below, uniform
from .edits import set_target
from .evaluation import left_behind_cost
from .stacking import is_barred, is_taken, support_violations
from .state import TOUR_END, State, chooses_place

# The `draws` that the search's neighbourhood operators usually pass to `improve_place`.
USUAL_DRAWS = 4

# While it has found no valid place, `improve_place` goes on for up to so many times its number of draws.
_PERSISTENCE = 4

# How often `draw_place` tries to find a place that the plant's limits allow for the coil. These *limits* are
# optional rules on where a coil may lie, and on which coils it may rest.
_MOST_DRAWS_UNDER_LIMITS = 12

# Cumulative probabilities of where a drawn place lies. The rest, up to 1, is for anywhere in the yard. A case
# passes its turn to the next if the related point is a gate outside the grid's rows or positions, so that the
# case cannot apply. The first also does so if its places are fixed, or both points have the same position.
_CROSSING_LIMIT = 0.25  # In the row of one related point, and at the position of another.
_SAME_ROW_LIMIT = 0.65  # In the row of a related point.
_SAME_POSITION_LIMIT = 0.92  # At the position of a related point.

# The kinds of points that are related to a job's target.
_OWN_ORIGIN = 0  # Where the job lifts the coil.
_OWN_TARGET = 1  # Where it sets the coil down at present.
_NEXT_PICKUP = 2  # Where the crane's next job lifts a coil. For the last job, its own target.
_COILS_NEXT_TARGET = 3  # Where the coil is taken after its stay.
_POINT_BEFORE_FETCHING = 4  # Where the crane comes from to fetch it.

# One entry of this tuple is drawn, so a kind that is listed twice is twice as likely.
_RELATED_KINDS = (
    # These apply to every job.
    _OWN_ORIGIN,
    _OWN_ORIGIN,
    _NEXT_PICKUP,
    _NEXT_PICKUP,
    _NEXT_PICKUP,
    _OWN_TARGET,
    # This one also applies if a later shift will fetch the coil, and the outlook puts a price on that.
    _COILS_NEXT_TARGET,
    # These apply only if the plan itself moves the coil again.
    _COILS_NEXT_TARGET,
    _POINT_BEFORE_FETCHING,
    _POINT_BEFORE_FETCHING,
)
# A job whose coil is not moved again draws only from the first so many entries.
_ENTRIES_FOR_EVERY_JOB = _RELATED_KINDS.index(_COILS_NEXT_TARGET)
_ENTRIES_WITH_OUTLOOK = _ENTRIES_FOR_EVERY_JOB + 1


@kernel
def improve_place(data: ProblemData, state: State, job: int, draws: int) -> None:
    """Give a job the cheapest valid place among its present one and a number of drawn ones.

    It makes `draws` draws, and more while it has no valid place. If it finds none, the job keeps its place.
    Nothing happens unless the job is a store or a reshuffle in the sequence, so callers need not check that.

    `_is_valid_place` and `_place_cost` look only at this job's stay. The caller must still evaluate the plan.
    """
    if not chooses_place(state, job):
        return
    present = state.jobs[job].target
    best = present
    best_cost = inf
    if _is_valid_place(data, state, job, present):
        best_cost = _place_cost(data, state, job, present)

    for draws_made in range(_PERSISTENCE * draws):
        if draws_made >= draws and best_cost < inf:
            break
        place = draw_place(data, state, job)
        if place != NONE and _is_valid_place(data, state, job, place):
            cost = _place_cost(data, state, job, place)
            if cost < best_cost:
                best = place
                best_cost = cost

    if best != present:
        set_target(state, job, best)


@kernel
def _is_valid_place(data: ProblemData, state: State, job: int, place: int) -> bool:
    """Return whether a job's stay would break no rule of stacking at a place.

    The place must be free throughout the stay and, above the floor, have both supporting coils under it for
    as long. The plant's limits must allow it. If the stay ends in a reshuffle, the plan must move one of the
    coils below. Time windows are not checked, nor are the coils that rest on the job's present target.
    """
    if is_taken(state, job, place):
        return False
    if data.runway.is_shared and not _is_in_reach(data, state, job, place):
        return False
    return support_violations(data, state, job, place) == 0


@kernel
def _is_in_reach(data: ProblemData, state: State, job: int, place: int) -> bool:
    """Return whether some crane may bring a job's coil to a place, and some crane may fetch it from there."""
    record = state.jobs[job]
    if able_crane(data, record.coil, record.origin, place, record.crane) == NONE:
        return False
    if record.next_of_coil == NONE:
        return True
    fetching = state.jobs[record.next_of_coil]
    return able_crane(data, record.coil, place, fetching.target, fetching.crane) != NONE


@kernel
def able_crane(data: ProblemData, coil: int, origin: int, target: int, preferred: int) -> int:
    """Return a crane that may carry a coil between two points, or NONE. `preferred` is tried first."""
    runway = data.runway
    for offset in range(runway.crane_count):
        crane = preferred + offset
        if crane >= runway.crane_count:
            crane -= runway.crane_count
        if may_make(runway, crane, coil, data.yard.row[origin], data.yard.row[target]):
            return crane
    return NONE


@kernel
def _place_cost(data: ProblemData, state: State, job: int, place: int) -> float:
    """Return the cost of the loaded and empty moves to and from a place, if it were a job's target.

    If the plan leaves the coil there, the outlook's cost of fetching it and of a likely reshuffle is added.
    Tardiness and giving way are left out. So is the makespan, but with several cranes the time of these
    moves stands in for it.
    """
    record = state.jobs[job]

    # The crane brings the coil and drives on, unless its next job is to lift the same coil again.
    cost = _loaded_cost(data, state, record.coil, record.origin, place)
    following = state.jobs[record.next_of_crane]
    if following.kind == TOUR_END:
        cost += last_drive_cost(data.crane, place, following.origin)
    elif record.next_of_crane != record.next_of_coil:
        cost += _empty_cost(data, state, place, following.origin)

    # Later it comes back and takes the coil away, in this plan or in a later shift.
    if record.next_of_coil != NONE:
        fetching = state.jobs[record.next_of_coil]
        cost += _loaded_cost(data, state, record.coil, place, fetching.target)
        if fetching.previous_of_crane != job:  # Otherwise the crane is already there.
            cost += _empty_cost(data, state, state.jobs[fetching.previous_of_crane].target, place)
    elif data.outlook.weight:
        cost += left_behind_cost(data, state, record.coil, place)
    return cost


@inlined
def _loaded_cost(data: ProblemData, state: State, coil: int, origin: int, target: int) -> float:
    """Return the cost of a loaded move, with what its time counts in the choice of a place."""
    cost: float = loaded_cost(data.crane, coil, origin, target)
    if state.place_cost_per_s:
        cost += state.place_cost_per_s * loaded_s(data.crane, origin, target)
    return cost


@inlined
def _empty_cost(data: ProblemData, state: State, origin: int, target: int) -> float:
    """Return the cost of an empty move, with what its time counts in the choice of a place."""
    cost: float = empty_cost(data.crane, origin, target)
    if state.place_cost_per_s:
        cost += state.place_cost_per_s * empty_s(data.crane, origin, target)
    return cost


@kernel
def draw_place(data: ProblemData, state: State, job: int) -> int:
    """Return a promising place for a job's coil, or NONE if the draw finds none.

    The place is never fixed, but it may be occupied during the stay, or lack the coils that must support it.
    If the plant has limits, we draw again a few times to avoid a place that they rule out in every plan. If
    all these draws fail, the last is returned, even if it is ruled out.
    """
    coil = state.jobs[job].coil
    place = NONE
    for _ in range(_MOST_DRAWS_UNDER_LIMITS):
        place = _draw_place_in_line(data, state, job)
        if not data.has_limits:
            break
        if place != NONE and not is_barred(data, state, coil, place):
            break
    return place


@kernel
def _draw_place_in_line(data: ProblemData, state: State, job: int) -> int:
    """Return a place that mostly shares its row, its position or both with related points, or NONE."""
    yard = data.yard
    draw = uniform(state)
    point = _draw_related_point(data, state, job)
    # Rows and positions count from 1, up to `yard.rows` and `yard.positions`.
    row = yard.row[point]
    position = yard.position[point]
    # A gate may lie outside the grid of places.
    row_has_places = 1 <= row <= yard.rows
    position_has_places = 1 <= position <= yard.positions

    if row_has_places and draw < _CROSSING_LIMIT:
        other_position = yard.position[_draw_related_point(data, state, job)]
        if 1 <= other_position <= yard.positions and other_position != position:
            crossing = place_at(yard, row, other_position)
            if state.places[crossing].fixed:
                crossing = top_place_at(yard, crossing)  # Layer 3 has the positions of the floor.
            if not state.places[crossing].fixed:
                return crossing

    first_line = state.first_line[state.jobs[job].coil]  # `_draw_open_place` explains the numbers of lines.
    if row_has_places and draw < _SAME_ROW_LIMIT:
        line = first_line + row - 1
        return _draw_open_place(state, line, line + 1)
    if position_has_places and draw < _SAME_POSITION_LIMIT:
        line = first_line + yard.rows + position - 1
        return _draw_open_place(state, line, line + 1)
    return _draw_open_place(state, first_line, first_line + yard.rows)  # All rows, and so the whole yard.


@kernel
def _draw_related_point(data: ProblemData, state: State, job: int) -> int:
    """Draw a related point: a job's target, or the crane's stop just before or after a visit to it."""
    record = state.jobs[job]
    is_moved_again = record.next_of_coil != NONE
    if is_moved_again:
        entry_count = len(_RELATED_KINDS)
    elif data.outlook.weight:
        entry_count = _ENTRIES_WITH_OUTLOOK
    else:
        entry_count = _ENTRIES_FOR_EVERY_JOB
    kind = _RELATED_KINDS[random_below(state, entry_count)]

    if kind == _OWN_ORIGIN:
        return int(record.origin)
    if kind == _OWN_TARGET:
        return int(record.target)
    if kind == _NEXT_PICKUP:
        following = state.jobs[record.next_of_crane]
        return int(record.target if following.kind == TOUR_END else following.origin)
    if not is_moved_again:  # The kind can only be _COILS_NEXT_TARGET.
        return data.outlook.exit  # The gate to which a later shift takes the coil.
    fetching = state.jobs[record.next_of_coil]
    if kind == _COILS_NEXT_TARGET:
        return int(fetching.target)
    return int(state.jobs[fetching.previous_of_crane].target)  # The kind is _POINT_BEFORE_FETCHING.


@kernel
def _draw_open_place(state: State, first_line: int, end_line: int) -> int:
    """Return a random open place from a range of lines, or NONE if they have none.

    A place is *open* if it is not fixed, and the plant's limits let some coil lie there. It may be occupied.

    A *line* is a row, or one position across all rows. A coil's lines are numbered from its entry in
    `state.first_line`, and the rows come first. For a coil with a zone, they hold only places of that zone.
    The range includes `first_line`, but not `end_line`. `open_places.py` says more.
    """
    first = state.line_starts[first_line]
    count = state.line_starts[end_line] - first
    if count == 0:
        return NONE
    return int(state.open_places[first + random_below(state, count)])
