"""`ProblemData` as one record with the same fields, which kernels pass on as a single pointer."""

from typing import cast
from weakref import WeakKeyDictionary

import numba
import numpy as np

from coilyard.instances.vocabulary.limits import MAX_COORDINATE, MAX_GATES, MAX_ORDERS, MAX_PLACES
from coilyard.problem import NumberedMove, ProblemData

from .compiled import Record, Records, block, row_type

_POINTS, _COILS = MAX_PLACES + MAX_GATES + 3, MAX_PLACES + MAX_ORDERS
_STEPS, _RULES = 4 * MAX_COORDINATE + 1, 8
_FLAG = int  # Inside a record, numba has no arrays of bool, and numpy does not align a record after one.

_AXIS = row_type(span=int, coordinate=(int, _POINTS), time_s=(float, _STEPS), cost=(float, _STEPS))
_LIMITS = row_type(count=int, demand=(float, (_RULES, _COILS)), capacity=(float, (_RULES, _COILS)))
_YARD = row_type(
    rows=int,
    positions=int,
    place_count=int,
    row_pitch=float,
    position_pitch=float,
    row=(int, _POINTS),
    position=(int, _POINTS),
    stacked=(_FLAG, _POINTS),
    supports=(int, (_POINTS, 2)),
    covers=(int, (_POINTS, 2)),
    resident=(int, _POINTS),
)
_CRANE = row_type(
    start=int,
    handling_s=float,
    cost_per_s=float,
    splits_by_axis=_FLAG,
    hook_s=(float, 2),
    level=(int, _POINTS),
    lift_cost=(float, (_COILS, 2)),
    lower_cost=(float, (_COILS, 2)),
    rows=_AXIS,
    positions=_AXIS,
)
_OUTLOOK = row_type(
    weight=float,
    exit=int,
    reshuffle_cost=float,
    lift_cost=(float, (_COILS, 2)),
    carry_cost=(float, _POINTS),
    due_s=(float, _COILS),
)
_PROBLEM = row_type(
    max_reshuffles=int,
    has_limits=_FLAG,
    scale=row_type(tolerance=float),
    yard=_YARD,
    coils=row_type(entry=(int, _COILS), exit=(int, _COILS), leaves=(_FLAG, _COILS)),
    outlook=_OUTLOOK,
    crane=_CRANE,
    place_limits=_LIMITS,
    stacking_limits=_LIMITS,
)

_packed = WeakKeyDictionary[ProblemData, Record]()


def packed(data: ProblemData) -> ProblemData:
    """What a kernel takes for `data`. It is made once, and lives as long as that."""
    if numba.config.DISABLE_JIT:
        return data
    if data not in _packed:
        _copy(data, record := block(_PROBLEM))
        _packed[data] = record
    return cast(ProblemData, _packed[data])


def _copy(part: object, record: Record) -> None:
    for name in record.dtype.names:
        value = getattr(part, name)
        if isinstance(value, np.ndarray):
            record[name][tuple(map(slice, value.shape))] = value
        elif record.dtype[name].names:
            _copy(value, record[name])
        else:
            record[name] = value


def moves_in(table: Records) -> tuple[NumberedMove, ...]:
    return tuple(map(NumberedMove._make, table[list(NumberedMove._fields)].tolist()))
