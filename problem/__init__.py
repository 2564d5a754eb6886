"""The problem as every solver sees it: numbers, times and costs. `compiler` makes it from an instance."""

if __package__ != "coilyard.problem":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.problem")

from coilyard.instances.vocabulary.precedence import predecessors_first
from coilyard.instances.vocabulary.values import TIME_TOLERANCE_S

from .crane import (
    Axis,
    BreakData,
    CraneData,
    axis_cost,
    axis_s,
    carry_cost,
    empty_cost,
    empty_s,
    last_drive_cost,
    last_drive_s,
    lead_s,
    lift_cost,
    loaded_cost,
    loaded_s,
    lower_cost,
    move_cost,
    time_move,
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
from .tables import NONE, RESHUFFLE, RETRIEVE, STORE, Flags, Floats, Ints
from .yard import Limits, YardData, allows, nearest_place, place_at, squared_distance

__all__ = [
    "NONE",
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
    "Limits",
    "NumberedMove",
    "OrderData",
    "ProblemData",
    "YardData",
    "allows",
    "axis_cost",
    "axis_s",
    "carry_cost",
    "cover_halves",
    "empty_cost",
    "empty_s",
    "fetch_cost",
    "last_drive_cost",
    "last_drive_s",
    "lead_s",
    "lift_cost",
    "loaded_cost",
    "loaded_s",
    "lower_cost",
    "makespan_cost",
    "move_cost",
    "nearest_place",
    "place_at",
    "predecessors_first",
    "squared_distance",
    "tardiness_cost",
    "time_move",
]
