"""The bound that is always there, in linear time."""

import numpy as np

from coilyard.problem import (
    NONE,
    STORE,
    ProblemData,
    carry_cost,
    empty_cost,
    lift_cost,
    loaded_cost,
    lower_cost,
    nearest_place,
)

from . import ROUNDING


def loaded_moves_bound(data: ProblemData) -> float:
    """Each coil's shortest way, with the least hoisting, and the crane's ways back to where coils arrive."""
    crane, coils, yard = data.crane, data.coils, data.yard
    if not (crane.obeys_triangle_inequality and crane.splits_by_axis):
        return 0.0  # The direct way and the nearest place may then not be the cheapest.

    def near(gate: int) -> int:
        return nearest_place(yard, yard.row[gate], yard.position[gate])

    entries = [coils.entry[order.coil] for order in data.orders if order.kind == STORE]
    exits = np.unique([data.outlook.exit, *coils.exit[coils.leaves]])
    approach = {gate: empty_cost(crane, np.append(exits, near(gate)), gate).min() for gate in set(entries)}
    cost = sum(sorted(approach[gate] for gate in entries)[:-1])  # The crane may begin at the farthest.
    least_fetch = data.outlook.lift_cost.min(axis=1) + data.outlook.carry_cost[: yard.place_count].min()
    for coil in data.movers:
        home, entry, way_out = coils.home[coil], coils.entry[coil], coils.exit[coil]
        if home != NONE and coils.leaves[coil]:
            cost += loaded_cost(crane, coil, home, way_out)
            continue
        if home != NONE:
            cost += lift_cost(crane, coil, home)
        else:
            cost += lift_cost(crane, coil, entry) + carry_cost(crane, entry, near(entry))
        cost += crane.lower_cost[coil].min()
        if coils.leaves[coil]:
            cost += crane.lift_cost[coil].min() + carry_cost(crane, near(way_out), way_out)
            cost += lower_cost(crane, coil, way_out)
        else:
            cost += data.outlook.weight * least_fetch[coil]
    return float(cost * ROUNDING)
