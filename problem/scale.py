"""Estimates of an instance's typical costs, by which the solvers scale their temperatures and tolerances.

The objective is a weighted sum of terms, such as energy and time, whose sizes differ by orders of magnitude
from one instance to the next. So the solvers state their parameters as multiples of a few typical costs.

A *drive* is the crane's horizontal travel. A *move* also raises and lowers the hook, and is either *loaded*
with a coil or *empty*. This module estimates four *sizes*:

- `short_drive`: what two similar plans differ by. It scales the temperatures that smooth the lower bounds.
- `short_move`: a loaded move to a nearby place. It scales the temperatures of simulated annealing.
- `long_move`: a loaded move across the yard and the empty move back. It scales the search's last penalty.
- `dearest_move`: the costliest loaded move, without an empty one, so it may be less than `long_move`. It
  limits the tolerance, and tells whether the costs are too large for the precision of the exact models.

Each is estimated in kWh and in seconds, and then weighted as in the objective. With the tolerance, they form
the `CostScale` of `ProblemData`. `compile_problem` calls `cost_scale` last, when all other parts are known.

The sizes may change which plan a solver finds, but not what a given plan costs.
"""

from typing import NamedTuple

import numpy as np

from coilyard.instances import Instance
from coilyard.instances.vocabulary.values import OBJECTIVE_TOLERANCE

from .crane import CraneData, empty_cost, empty_s, loaded_s
from .data import CostScale, ProblemData
from .tables import Floats

# The tolerance is the absolute gap between a plan's cost and a lower bound at which the plan counts as
# optimal. It is `OBJECTIVE_TOLERANCE`, or the dearest move's cost divided by this number if that is less.
# It never falls below the finest tolerance, even if nothing costs anything.
_TOLERANCES_PER_DEAREST_MOVE = 1000
_FINEST_TOLERANCE = 1e-15

# The percentiles that count as a low and a high time or energy of a move. The maximum is no guide, as a
# plant's measured travel tables may hold huge values for pairs of points that the crane must not connect.
_LOW_PERCENTILE = 10
_HIGH_PERCENTILE = 90

# We assume that one short move in so many lifts and lowers its coil by one layer more than the others.
_MOVES_PER_CHANGE_OF_LAYER = 4

# If the low and the high time of empty moves are equal, a long move counts as so many short ones.
_SHORT_MOVES_PER_LONG_MOVE = 10

# A coil above the floor rests on so many coils. For each of them that is due to leave before it, the outlook
# charges one later reshuffle, which is a move that only gets a coil out of the way.
_SUPPORTS_PER_PLACE = 2


class _Sizes(NamedTuple):
    """The four sizes, all in the same unit: kWh, seconds, or that of the objective."""

    short_drive: float
    short_move: float
    long_move: float
    dearest_move: float


def cost_scale(instance: Instance, data: ProblemData, crane_in_kwh: CraneData) -> CostScale:
    """Return the typical costs of an instance, in the unit of its objective.

    Parameters
    ----------
    instance : Instance
        Its `minimize` holds the weights of the objective's terms. Its `outlook` is a further term with a
        weight of its own: the energy that later shifts will need to retrieve the coils that a plan sets down.
    data : ProblemData
        The compiled instance. Its own `scale` is not read.
    crane_in_kwh : CraneData
        The crane before the objective's weights were applied, so that its costs are energies.
    """
    weights = instance.minimize
    outlook = instance.outlook
    kwh = _sizes_kwh(instance, data, crane_in_kwh)
    time_costs = _time_costs(instance, data)

    # Energy and time.
    short_drive = weights.energy * kwh.short_drive + time_costs.short_drive
    short_move = weights.energy * kwh.short_move + time_costs.short_move
    long_move = weights.energy * kwh.long_move + time_costs.long_move
    dearest_move = weights.energy * kwh.dearest_move + time_costs.dearest_move

    # The short sizes count their kWh only once: at the weight of energy, or if that is 0, of the outlook.
    if not weights.energy:
        short_drive += outlook.weight * kwh.short_drive
        short_move += outlook.weight * kwh.short_move

    # The two large sizes assume the worst. The move is a reshuffle, its coil blocks both coils below it, and
    # retrieving the coil in a later shift takes as much energy as the move itself.
    later_reshuffles_kwh = _SUPPORTS_PER_PLACE * outlook.reshuffle_kwh
    long_move += outlook.weight * (kwh.long_move + later_reshuffles_kwh) + weights.reshuffles
    dearest_move += outlook.weight * (kwh.dearest_move + later_reshuffles_kwh) + weights.reshuffles

    tolerance = min(OBJECTIVE_TOLERANCE, dearest_move / _TOLERANCES_PER_DEAREST_MOVE)
    tolerance = max(_FINEST_TOLERANCE, tolerance)

    # If only reshuffles count, drives cost nothing, and plans differ by at least one reshuffle.
    if short_drive == 0:
        short_drive = weights.reshuffles
    short_drive = max(short_drive, tolerance)  # Temperatures and penalties must stay above zero.

    return CostScale(
        tolerance=float(tolerance),
        short_drive=float(short_drive),
        short_move=float(max(short_move, short_drive)),
        long_move=float(max(long_move, short_drive)),
        dearest_move=float(dearest_move),
    )


def _time_costs(instance: Instance, data: ProblemData) -> _Sizes:
    """Return what the seconds of each size cost in work time, makespan and tardiness."""
    crane_cost_per_s = instance.minimize.work_time + instance.minimize.makespan
    # Shape (coils, 2): the cost of each second by which a coil's store or its retrieval is late.
    tardiness = data.time_costs.tardiness
    cost_per_s_delaying_one_order = crane_cost_per_s + tardiness.max(initial=0)
    cost_per_s_delaying_all_orders = crane_cost_per_s + tardiness.sum()
    if cost_per_s_delaying_all_orders == 0:
        return _Sizes(0.0, 0.0, 0.0, 0.0)

    # A small change to a plan delays about one order, while a further long move may delay them all. The
    # dearest move is charged for one order only, so it is no upper bound on the tardiness that a move causes.
    seconds = _sizes_s(data)
    return _Sizes(
        short_drive=cost_per_s_delaying_one_order * seconds.short_drive,
        short_move=cost_per_s_delaying_one_order * seconds.short_move,
        long_move=cost_per_s_delaying_all_orders * seconds.long_move,
        dearest_move=cost_per_s_delaying_one_order * seconds.dearest_move,
    )


def _sizes_kwh(instance: Instance, data: ProblemData, crane_in_kwh: CraneData) -> _Sizes:
    """Return the four sizes in kWh."""
    physics = instance.physics
    yard = instance.yard

    # Hoisting: lifting by a metre and lowering by a metre, for the costliest coil that a plan may move.
    # Lowering has a negative energy if the crane recovers some. That gain is left out.
    hoist_kwh_per_m = 0.0
    for coil in data.movers:
        weight_t = instance.coils[coil].weight_t
        up_and_down_kwh_per_m = physics.lift_kwh_per_m(weight_t) + max(0, physics.lower_kwh_per_m(weight_t))
        hoist_kwh_per_m = max(hoist_kwh_per_m, up_and_down_kwh_per_m)
    one_layer_kwh = yard.layer_height_m * hoist_kwh_per_m

    # Driving, in which the portal crosses the rows and the trolley the positions within a row. We need three
    # drives: by one row and one position, across the whole grid, and the farthest, which may reach a gate
    # (a point where coils enter or leave, mostly outside the grid).
    # `axis.cost` lists the energy by distance driven.
    short_drive_kwh = physics.portal_kwh(1) + physics.trolley_kwh(1)
    across_kwh = physics.portal_kwh(yard.rows) + physics.trolley_kwh(yard.positions)
    farthest_kwh = sum(float(axis.cost.max()) for axis in crane_in_kwh.axes)

    # If the instance has measured travel tables, a sample of empty moves is used, as in `_sizes_s`. A high
    # energy stands for the drive across the grid, and its distance from a low one for the short drive.
    measured = crane_in_kwh.measured
    if measured.size:
        targets, origins = data.some_ends
        empty_kwh = empty_cost(crane_in_kwh, targets[:, None], origins)  # Shape (targets, origins).
        low_kwh, across_kwh = _low_and_high(empty_kwh)
        if across_kwh != low_kwh:
            short_drive_kwh = across_kwh - low_kwh
        farthest_kwh = max(farthest_kwh, measured.empty_costs.max(), measured.carry_costs.max())

    short_move_kwh = max(short_drive_kwh, one_layer_kwh / _MOVES_PER_CHANGE_OF_LAYER)

    # The hook travels at the height of `lifting_layer`, and the floor is layer 1. So this is the energy of
    # hoisting a coil from the floor and back, with one layer to spare.
    full_hoist_kwh = instance.crane.lifting_layer * one_layer_kwh
    # No point lies further below the travel height than the input gate, which is on the floor.
    longest_hoist_m = physics.hook_m(yard.input)
    return _Sizes(
        short_drive=short_drive_kwh,
        short_move=short_move_kwh,
        # Across the grid with the coil and back without it. The last term keeps it at least a short move.
        long_move=2 * across_kwh + full_hoist_kwh + short_move_kwh,
        dearest_move=farthest_kwh + longest_hoist_m * hoist_kwh_per_m,
    )


def _sizes_s(data: ProblemData) -> _Sizes:
    """Return the four sizes in seconds. Both short ones are what a quick and a slow empty move differ by."""
    # Two 1-D samples of points: where loaded moves can end, and where they can begin. An empty move leads
    # from one loaded move's target to the next one's origin. Broadcasting gives the times of all pairs.
    targets, origins = data.some_ends
    low_empty_s, high_empty_s = _low_and_high(empty_s(data.crane, targets[:, None], origins))
    _, high_loaded_s = _low_and_high(loaded_s(data.crane, origins[:, None], targets))

    long_s = high_empty_s + high_loaded_s
    short_s = high_empty_s - low_empty_s
    if short_s == 0:
        short_s = long_s / _SHORT_MOVES_PER_LONG_MOVE
    return _Sizes(
        short_drive=short_s,
        short_move=short_s,
        long_move=long_s,
        dearest_move=data.crane.longest_loaded_s,
    )


def _low_and_high(table: Floats) -> tuple[float, float]:
    """Return a low and a high percentile of a table's entries, or zeros if it has none."""
    if table.size == 0:
        return 0.0, 0.0
    low, high = np.percentile(table, [_LOW_PERCENTILE, _HIGH_PERCENTILE])
    return low, high
