"""What further cranes gain in makespan and cost in energy: python second_crane.py.

The instances are drawn as those of runway30, but without time windows, which would fix the makespan.
"""

from statistics import mean

import coilyard
from coilyard.instances.bundled import RECIPES, SETS
from harness import NO_WINDOWS, show

SEARCH_S = 5
CRANE_COUNTS = (1, 2, 3)
OBJECTIVES = {
    # A kWh counts as one second here. That hardly changes the makespan, but no energy is wasted for nothing.
    "least makespan": {"makespan": 1, "energy": 1},
    "least energy": {"energy": 1},
}


def searched(name, crane_count, minimize):
    """Return the search's result for a recipe without windows, with so many cranes."""
    changes = NO_WINDOWS | {"cranes": crane_count, "minimize": minimize}
    instance = coilyard.generate(**RECIPES[name] | changes)
    return coilyard.solve(instance, "search", time_limit=SEARCH_S, threads=2)


for label, minimize in OBJECTIVES.items():
    for crane_count in CRANE_COUNTS:
        plans = [searched(name, crane_count, minimize).plan for name in SETS["runway30"]]
        makespan_s = mean(plan.makespan_s for plan in plans)
        energy_kwh = mean(plan.energy_kwh for plan in plans)
        give_way_kwh = mean(plan.give_way_kwh or 0 for plan in plans)
        figures = f"{makespan_s:.0f} s and {energy_kwh:.1f} kWh, with {give_way_kwh:.1f} kWh for giving way"
        show(f"{label}, cranes: {crane_count}", figures)
