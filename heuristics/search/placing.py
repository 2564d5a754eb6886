"""Draws places for a job's coil, and adds the reshuffles that a change has made necessary."""

from math import inf

from coilyard.kernels.compiled import kernel
from coilyard.problem import (
    NONE,
    RESHUFFLE,
    RETRIEVE,
    ProblemData,
    empty_cost,
    last_drive_cost,
    loaded_cost,
    place_at,
)

from .edits import add_reshuffle, set_target
from .evaluation import left_behind_cost
from .stacking import first_to_leave_under, is_barred, rival, stay_at, support_violations
from .state import TAIL, State, below, stay_end, uniform

TRIES = 4  # Places that a job draws when a step lets it settle.
_DRAWS_UNDER_LIMITS = 12


@kernel
def has_choice(state: State, job: int) -> bool:
    """Whether a job is a store or a reshuffle, whose place we choose."""
    return bool(state.jobs[job].listed and state.jobs[job].kind != RETRIEVE)


@kernel
def draw_place(data: ProblemData, state: State, job: int) -> int:
    """A place not held by a coil that never moves, or NONE. Under limits, few may suit a coil."""
    place = NONE
    for _ in range(_DRAWS_UNDER_LIMITS):
        place = _likely_place(data, state, job)
        if not data.has_limits or (place != NONE and not is_barred(data, state, state.jobs[job].coil, place)):
            break
    return place


@kernel
def _likely_place(data: ProblemData, state: State, job: int) -> int:
    """Starting a drive costs far more than distance, so the place mostly shares its row or position,
    or both, with points that the crane visits right before or after it.
    """
    draw = uniform(state)
    yard, point = data.yard, _visited_point(data, state, job)
    row, position = yard.row[point], yard.position[point]
    in_a_row, in_a_position = 1 <= row <= yard.rows, 1 <= position <= yard.positions
    if in_a_row and draw < 0.25:
        other = yard.position[_visited_point(data, state, job)]
        if 1 <= other <= yard.positions and other != position:
            crossing = place_at(yard, row, other)
            if not state.places[crossing].fixed:
                return crossing
    if in_a_row and draw < 0.65:
        return _open_place(state, row - 1, row)
    if in_a_position and draw < 0.92:
        return _open_place(state, yard.rows + position - 1, yard.rows + position)
    return _open_place(state, 0, yard.rows)


@kernel
def settle(data: ProblemData, state: State, job: int, tries: int) -> None:
    """Gives a job the cheapest place that breaks no rule, among its own and a few drawn ones."""
    if not has_choice(state, job):
        return
    best = own = state.jobs[job].target
    best_cost = _place_cost(data, state, job, own) if fits(data, state, job, own) else inf
    for attempt in range(4 * tries):
        if attempt >= tries and best_cost < inf:
            break
        place = draw_place(data, state, job)
        if place != NONE and fits(data, state, job, place):
            cost = _place_cost(data, state, job, place)
            if cost < best_cost:
                best, best_cost = place, cost
    if best != own:
        set_target(state, job, best)


@kernel
def fits(data: ProblemData, state: State, job: int, place: int) -> bool:
    if state.places[place].fixed or rival(state, job, place) != NONE:
        return False
    return support_violations(data, state, job, place) == 0


@kernel
def _place_cost(data: ProblemData, state: State, job: int, place: int) -> float:
    """The cost of all moves to and from a place, or what the outlook charges for staying there."""
    row = state.jobs[job]
    cost: float = loaded_cost(data.crane, row.coil, row.origin, place)
    if row.following == TAIL:
        cost += last_drive_cost(data.crane, place)
    elif row.following != row.after:
        cost += empty_cost(data.crane, place, state.jobs[row.following].origin)
    if row.after != NONE:
        after = state.jobs[row.after]
        cost += loaded_cost(data.crane, row.coil, place, after.target)
        if after.previous != job:
            cost += empty_cost(data.crane, state.jobs[after.previous].target, place)
    elif data.outlook.weight:
        cost += left_behind_cost(data, state, row.coil, place)
    return cost


@kernel
def _visited_point(data: ProblemData, state: State, job: int) -> int:
    row = state.jobs[job]
    draw = below(state, 10 if row.after != NONE else 7 if data.outlook.weight else 6)
    if draw < 2:
        return int(row.origin)
    if draw < 6:
        return int(row.target if draw == 5 or row.following == TAIL else state.jobs[row.following].origin)
    if row.after == NONE:
        return data.outlook.exit
    after = state.jobs[row.after]
    return int(after.target if draw < 8 else state.jobs[after.previous].target)


@kernel
def _open_place(state: State, first_line: int, end_line: int) -> int:
    first, end = state.line_starts[first_line], state.line_starts[end_line]
    return int(state.open_places[first + below(state, end - first)]) if end > first else NONE


@kernel
def clear_the_way(data: ProblemData, state: State, job: int) -> None:
    """Reshuffles a coil right before the retrieval that it would block."""
    blocked = first_to_leave_under(data, state, job)
    if blocked == NONE or stay_end(state, job) < state.jobs[blocked].rank:
        return
    if _reshuffle_count(state, job) < data.max_reshuffles:
        previous = state.jobs[blocked].previous
        new = add_reshuffle(state, job, previous)
        if new != NONE:
            settle(data, state, new, TRIES)
            settle(data, state, previous, TRIES)


@kernel
def add_stopover(data: ProblemData, state: State, job: int) -> None:
    """Reshuffles the coil that a job takes, though it may block nothing yet: a way round may be cheaper."""
    stay, previous = state.jobs[job].before, state.jobs[job].previous
    if stay == NONE or first_to_leave_under(data, state, stay) == NONE:
        return
    for _ in range(below(state, 4)):
        if previous > TAIL and previous != stay:
            previous = state.jobs[previous].previous
    if _reshuffle_count(state, job) < data.max_reshuffles:
        new = add_reshuffle(state, stay, previous)
        if new != NONE:
            settle(data, state, new, 1)


@kernel
def clear_covers(data: ProblemData, state: State, job: int) -> None:
    """Reshuffles the coils that now cover this job's coil."""
    if state.jobs[job].kind == RETRIEVE:
        for upper in data.yard.covers[state.jobs[job].origin]:
            cover = NONE if upper == NONE else stay_at(state, upper, state.jobs[job].rank)
            if cover != NONE:
                clear_the_way(data, state, cover)


@kernel
def _reshuffle_count(state: State, job: int) -> int:
    while state.jobs[job].before != NONE:
        job = state.jobs[job].before
    count = 0
    while job != NONE:
        count += state.jobs[job].kind == RESHUFFLE
        job = state.jobs[job].after
    return count
