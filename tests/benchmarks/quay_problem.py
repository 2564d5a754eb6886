"""The quay crane scheduling problem of Kim and Park (2004): its file, and a check of its schedules.

Cranes on one track work on the *tasks* of a ship, each of which lies in one *bay*. A crane travels one bay in
one unit of time, and all times are whole units. Cranes cannot pass each other, and neighbours keep one bay
free between them. The aim is the least makespan. The interference constraints are those of Bierwirth and
Meisel (2009). This module imports nothing from coilyard, so that it can judge coilyard's plans.

A file holds a JSON list with one *record* for each instance. Tasks and cranes are numbered from 0.

    name       the instance's name
    bays       each task's bay, from 1 up
    times      each task's processing time
    after      for each task, the number of the task that must end before it starts, or null
    starts     each crane's bay at time 0, from the lowest to the highest
    makespan   the best known makespan
"""

import json
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

# The bays of two neighbouring cranes differ by at least this, which leaves one bay free.
CRANE_DISTANCE_BAYS = 2

RECORD_KEYS = ("name", "bays", "times", "after", "starts", "makespan")


class ScheduledTask(NamedTuple):
    """One entry of a schedule, which is a list of these in any order."""

    task: int
    crane: int
    start: int


def read_records(path):
    """Return the records of a file, or raise a ValueError that says what is wrong with it."""
    try:
        records = json.loads(Path(path).read_text(encoding="utf-8-sig"), parse_float=_number)
    except OSError as error:
        raise ValueError(f"{path} cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if not isinstance(records, list) or not records:
        raise ValueError(f"{path} must hold a list with one record for each instance")

    for number, record in enumerate(records, 1):
        fault = _record_fault(record)
        if fault:
            raise ValueError(f"{path}, record {number}: {fault}")
    return records


def _number(text):
    """Return a number that is written with a point. Some programs write a whole one so, as in 12.0."""
    number = float(text)
    return int(number) if number.is_integer() else number


def interference_gap(lower_bay, higher_bay, cranes_apart):
    """Return the least time between two tasks of different cranes, or None if the tasks may overlap.

    `lower_bay` is the bay of the lower crane's task, `higher_bay` that of the higher crane's, and the cranes'
    numbers differ by `cranes_apart`. The time is what the first crane needs to get out of the other's way.
    """
    missing_bays = lower_bay + CRANE_DISTANCE_BAYS * cranes_apart - higher_bay
    return missing_bays if missing_bays > 0 else None


def makespan(record, schedule):
    """Return the time at which the last task of a schedule ends."""
    return max(_end(record, entry) for entry in schedule)


def schedule_faults(record, schedule):
    """Return a sentence for each rule that a schedule breaks. A valid schedule has none."""
    if sorted(entry.task for entry in schedule) != list(range(len(record["bays"]))):
        return ["the schedule does not have every task exactly once"]
    if any(entry.crane not in range(len(record["starts"])) for entry in schedule):
        return ["the schedule names a crane that does not exist"]
    return [
        *_travel_faults(record, schedule),
        *_precedence_faults(record, schedule),
        *_interference_faults(record, schedule),
    ]


def _end(record, entry):
    return entry.start + record["times"][entry.task]


def _travel_faults(record, schedule):
    """Yield a fault for each task that starts before its crane can have come from its previous task."""
    bay_of_crane = list(record["starts"])
    free_from = [0] * len(bay_of_crane)
    for entry in sorted(schedule, key=lambda entry: entry.start):
        bay = record["bays"][entry.task]
        arrival = free_from[entry.crane] + abs(bay - bay_of_crane[entry.crane])
        if entry.start < arrival:
            yield f"task {entry.task} starts at {entry.start}, but its crane only arrives at {arrival}"
        bay_of_crane[entry.crane] = bay
        free_from[entry.crane] = _end(record, entry)


def _precedence_faults(record, schedule):
    """Yield a fault for each task that starts before its predecessor has ended."""
    end_of_task = {entry.task: _end(record, entry) for entry in schedule}
    for entry in schedule:
        predecessor = record["after"][entry.task]
        if predecessor is not None and entry.start < end_of_task[predecessor]:
            yield f"task {entry.task} starts before its predecessor, task {predecessor}, has ended"


def _interference_faults(record, schedule):
    """Yield a fault for each two tasks whose cranes would cross, or come too near each other."""
    bays = record["bays"]
    for lower, higher in combinations(sorted(schedule, key=lambda entry: entry.crane), 2):
        if lower.crane == higher.crane:
            continue
        gap = interference_gap(bays[lower.task], bays[higher.task], higher.crane - lower.crane)
        time_between = max(higher.start - _end(record, lower), lower.start - _end(record, higher))
        if gap is not None and time_between < gap:
            yield f"tasks {lower.task} and {higher.task} interfere, and need a time of {gap} between them"


def _record_fault(record):
    """Return the first thing that is wrong with a record, or None."""
    if not isinstance(record, dict) or not all(key in record for key in RECORD_KEYS):
        return f"needs the keys {', '.join(RECORD_KEYS)}"
    if not isinstance(record["name"], str):
        return "name must be a text"
    if not _is_positive_integer(record["makespan"]):
        return "makespan must be a whole number above 0"
    for key in ("bays", "times", "starts"):
        values = record[key]
        if not isinstance(values, list) or not values or not all(map(_is_positive_integer, values)):
            return f"{key} must be a list of whole numbers above 0"
    if any(higher - lower < CRANE_DISTANCE_BAYS for lower, higher in pairwise(record["starts"])):
        return f"starts must rise by at least {CRANE_DISTANCE_BAYS} from one crane to the next"

    task_count = len(record["bays"])
    for key in ("times", "after"):
        if not isinstance(record[key], list) or len(record[key]) != task_count:
            return f"{key} must have one entry for each of the {task_count} tasks"
    return _predecessors_fault(record["after"])


def _predecessors_fault(predecessors):
    """Return what is wrong with a record's list `after`, or None."""
    sorter = TopologicalSorter()
    for task, predecessor in enumerate(predecessors):
        if predecessor is None:
            continue
        if type(predecessor) is not int or predecessor not in range(len(predecessors)):
            return f"after names {predecessor!r}, which is not the number of a task"
        sorter.add(task, predecessor)
    try:
        sorter.prepare()
    except CycleError:
        return "the precedences in after form a cycle"
    return None


def _is_positive_integer(value):
    return type(value) is int and value > 0
