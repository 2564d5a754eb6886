"""The problem as every solver sees it: numbered coils and points, times and costs.

`compiler.py` makes a `ProblemData` from an instance, and `data.py` is the place to start reading. Its parts
are in `yard.py`, `rules.py`, `crane.py` and `runway.py`, and `scale.py` estimates the sizes of its typical
costs. `timing.py` says when a move can start, and `whole_plan.py` what a whole plan costs.

A *point* is a place for a coil, a gate where coils enter or leave the yard, or a crane's start or end.
Times are in seconds. A *cost* is a weighted sum of the objective's terms, and has no unit.
"""

if __package__ != "coilyard.problem":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.problem")

from coilyard.instances.vocabulary.precedence import predecessors_first
from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

from .crane import (
    Axis,
    CraneData,
    axis_cost,
    axis_s,
    carry_cost,
    empty_cost,
    empty_s,
    hook_s,
    last_drive_cost,
    last_drive_s,
    least_lower_cost,
    lift_cost,
    loaded_cost,
    loaded_s,
    lower_cost,
    move_cost,
)
from .data import (
    NumberedMove,
    OrderData,
    ProblemData,
    cover_halves,
    fetch_cost,
    makespan_cost,
    tardiness_cost,
)
from .rules import Permissions, StackingLimits, may_lie, may_rest_on
from .runway import (
    ONLY_CRANE,
    BreakData,
    RunwayData,
    clear_row,
    clearance_s,
    clearing_s,
    conflict,
    detour_cost,
    drive_cost,
    longest_clearance_s,
    may_make,
    pushed_row,
    step_portal,
)
from .tables import NONE, ORDER_KIND_COUNT, RESHUFFLE, RETRIEVE, STORE, Flags, Floats, Ints
from .timing import lead_s, time_move
from .whole_plan import moves_conflict, moves_cost, plan_cost
from .yard import YardData, most_burying, nearest_place, place_at, squared_distance, top_place_at

__all__ = [
    "NONE",
    "ONLY_CRANE",
    "ORDER_KIND_COUNT",
    "RESHUFFLE",
    "RETRIEVE",
    "STORE",
    "TIME_TOLERANCE_S",
    "Axis",
    "BreakData",
    "CraneData",
    "Flags",
    "Floats",
    "Ints",
    "NumberedMove",
    "OrderData",
    "Permissions",
    "ProblemData",
    "RunwayData",
    "StackingLimits",
    "YardData",
    "axis_cost",
    "axis_s",
    "carry_cost",
    "clear_row",
    "clearance_s",
    "clearing_s",
    "conflict",
    "cover_halves",
    "detour_cost",
    "drive_cost",
    "empty_cost",
    "empty_s",
    "fetch_cost",
    "hook_s",
    "last_drive_cost",
    "last_drive_s",
    "lead_s",
    "least_lower_cost",
    "lift_cost",
    "loaded_cost",
    "loaded_s",
    "longest_clearance_s",
    "lower_cost",
    "makespan_cost",
    "may_lie",
    "may_make",
    "may_rest_on",
    "most_burying",
    "move_cost",
    "moves_conflict",
    "moves_cost",
    "nearest_place",
    "place_at",
    "plan_cost",
    "predecessors_first",
    "pushed_row",
    "squared_distance",
    "step_portal",
    "tardiness_cost",
    "time_move",
    "top_place_at",
]
