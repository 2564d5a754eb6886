"""Copies `ProblemData` into one numpy record, which is the form in which compiled kernels read it.

A *kernel* is a function that numba compiles. numba cannot take a dataclass, and a tuple of arrays is slow to
compile and is copied at every call. A numpy record with nested fields is passed as a single pointer instead.
Its layout is made here from the dataclasses' own fields, so a kernel reads `data.yard.supports[place, 0]`
just as Python does.

A record's arrays have fixed lengths, and a kernel is compiled for one layout. So each array is as long as the
input limits allow, and an instance fills only its beginning. The operating system hands out no memory for
the pages that are never written. In a kernel, an array's `len` is thus not the instance's count of anything.
"""

from typing import Any, cast, get_type_hints
from weakref import WeakKeyDictionary

import numba
import numpy as np

from coilyard.instances.vocabulary.limits import (
    MAX_BREAKS,
    MAX_COORDINATE,
    MAX_CRANES,
    MAX_GATES,
    MAX_LAYERS,
    MAX_ORDERS,
    MAX_PLACES,
    MAX_TRAVEL_POINTS,
    MAX_ZONES,
)
from coilyard.kernels.compiled import Record, Records, block, row_type
from coilyard.problem import ORDER_KIND_COUNT, Flags, Floats, Ints, NumberedMove, ProblemData

# The fields that a row needs in a kernel's table of moves, so that `time_move` and `moves_in` can read it.
# `earliest_s` and `latest_s` are the order's window, which bounds a store's start but a retrieval's end.
MOVE_FIELDS = {
    "kind": int,
    "coil": int,
    "origin": int,
    "target": int,
    "earliest_s": float,
    "latest_s": float,
    "start_s": float,
    "end_s": float,
}

# The *points* of a yard are its places, its named gates, its input and output, and each crane's start and
# end.
_MOST_POINTS = MAX_PLACES + MAX_GATES + 2 + 2 * MAX_CRANES
# A coil lies at a place, or arrives by an order.
_MOST_COILS = MAX_PLACES + MAX_ORDERS
# Most arrays have one entry for each point or each coil. The others have their shape in `_SHAPES`.
_DEFAULT_LENGTH = max(_MOST_POINTS, _MOST_COILS)

# Coordinates run from -MAX_COORDINATE to MAX_COORDINATE, and a drive may go either way.
_MOST_DRIVES_ALONG_AN_AXIS = 4 * MAX_COORDINATE + 1
# The cranes start a gap apart, so pushing them at most doubles the rows that a portal can drive.
_MOST_PORTAL_DRIVES = 4 * MAX_COORDINATE + 1
_MOST_BREAKS = 2 * MAX_BREAKS * MAX_CRANES  # Each crane has the shared ones and its own.
_MOST_MEASURED_ENTRIES = (1 + MAX_TRAVEL_POINTS) ** 2
# A class of coils has one zone or none, and must stay on the floor or not. Each place may be a class.
_MOST_PERMISSIONS = 2 * (MAX_ZONES + 1) * MAX_PLACES
_MOST_STACKING_ENTRIES = 16 * _MOST_COILS  # Coils, times limits on stacking.

_SHAPES: dict[str, tuple[int, ...]] = {
    # YardData
    "supports": (_MOST_POINTS, 2),
    "covers": (_MOST_POINTS, 2),
    # Permissions and StackingLimits
    "allowed": (_MOST_PERMISSIONS,),
    "demand": (_MOST_STACKING_ENTRIES,),
    "capacity": (_MOST_STACKING_ENTRIES,),
    # CraneData and OutlookData
    "hook_s": (MAX_LAYERS,),
    "lift_cost": (_MOST_COILS, MAX_LAYERS),
    "lower_cost": (_MOST_COILS, MAX_LAYERS),
    # Axis
    "time_s": (_MOST_DRIVES_ALONG_AN_AXIS,),
    "cost": (_MOST_DRIVES_ALONG_AN_AXIS,),
    # Measured
    "empty_times_s": (_MOST_MEASURED_ENTRIES,),
    "loaded_times_s": (_MOST_MEASURED_ENTRIES,),
    "empty_costs": (_MOST_MEASURED_ENTRIES,),
    "carry_costs": (_MOST_MEASURED_ENTRIES,),
    # RunwayData and BreakData
    "start": (MAX_CRANES,),
    "end": (MAX_CRANES,),
    "first_row": (MAX_CRANES,),
    "last_row": (MAX_CRANES,),
    "may_lift": (_MOST_COILS, MAX_CRANES),
    "portal_s": (_MOST_PORTAL_DRIVES,),
    "portal_cost": (_MOST_PORTAL_DRIVES,),
    "first": (MAX_CRANES + 1,),
    "start_s": (_MOST_BREAKS,),
    "end_s": (_MOST_BREAKS,),
    # TimeCosts
    "tardiness": (_MOST_COILS, ORDER_KIND_COUNT),
    "target_s": (_MOST_COILS, ORDER_KIND_COUNT),
}

# Truth values are stored as integers. Inside a record numba has no array of bool, and numpy does not align
# a nested record that follows a bool.
_ITEM_TYPES = {Ints: int, Flags: int, Floats: float}

# The properties that kernels read as if they were fields. All of them are truth values.
_PROPERTIES = (
    "has_limits",
    "has_non_separable_costs",
    "charges_giving_way",
    "splits_by_axis",
    "matter",
    "is_shared",
    "has_ends",
)


def _layout_of(part: type) -> np.dtype[Any]:
    """Return the record type for `ProblemData`, or for one of its parts.

    Numbers, arrays and nested parts become fields. Plain tuples, such as that of the orders, are left out.
    """
    fields: dict[str, object] = {name: int for name in _PROPERTIES if hasattr(part, name)}
    for name, annotation in get_type_hints(part).items():
        if annotation in _ITEM_TYPES:
            fields[name] = (_ITEM_TYPES[annotation], _SHAPES.get(name, _DEFAULT_LENGTH))
        elif annotation in (int, float):
            fields[name] = annotation
        elif isinstance(annotation, type):
            fields[name] = _layout_of(annotation)
    return row_type(**fields)


_LAYOUT = _layout_of(ProblemData)
_records = WeakKeyDictionary[ProblemData, Record]()


def packed(data: ProblemData) -> ProblemData:
    """Return the record to give to a kernel in place of `data`. It is made once, and lives as long as `data`.

    The result is typed as `ProblemData`, so that mypy checks the kernels against the real fields.
    """
    if numba.config.DISABLE_JIT:
        return data  # The kernels run as plain Python.
    if data not in _records:
        record = block(_LAYOUT)
        _copy_into(record, data)
        _records[data] = record
    return cast(ProblemData, _records[data])


def packed_as_row(data: ProblemData) -> Records:
    """Return a table whose only row is `packed(data)`, for a kernel that Python calls very often.

    Each time that Python hands a bare record to a kernel, numpy describes its whole layout, which takes
    about 20 µs. Handing over an array of records does not.
    """
    record: Record = packed(data)
    if numba.config.DISABLE_JIT:
        return [record]
    return record.base


def _copy_into(record: Record, part: object) -> None:
    """Fill each field of a record from the attribute of the same name."""
    for name in record.dtype.names:
        value = getattr(part, name)
        if isinstance(value, np.ndarray):
            beginning = tuple(slice(length) for length in value.shape)
            record[name][beginning] = value
        elif record.dtype[name].names:
            _copy_into(record[name], value)
        else:
            record[name] = value


def moves_in(table: Records) -> tuple[NumberedMove, ...]:
    """Return the moves in a kernel's table, whose rows have the `MOVE_FIELDS` and may have a `crane`."""
    names = [name for name in NumberedMove._fields if name in table.dtype.names]
    return tuple(NumberedMove(*row) for row in table[names].tolist())
