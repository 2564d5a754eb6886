"""What an allowance of 10 % costs in energy. Both solves of an instance begin from its best known plan."""

from statistics import mean

import coilyard
from coilyard.instances.bundled import SETS, best_known_path
from coilyard.validation.slack import bearable_slowdown
from harness import show

ALLOWANCE = 0.1

for group, method, seconds in (("case", "auto", 30), ("day100", "search", 15), ("crowded30", "search", 10)):
    extras, late, proven, statuses = [], 0, 0, []
    for name in SETS[group]:
        start = coilyard.load_plan(best_known_path(name))
        plain, slow = (
            coilyard.solve(
                coilyard.load(name, with_={"crane.allowance": share}), method, time_limit=seconds, start=start
            )
            for share in (0, ALLOWANCE)
        )
        late += bearable_slowdown(coilyard.load(name), plain.plan.moves) < ALLOWANCE
        proven += plain.status == slow.status == "optimal"
        if slow.energy_kwh is None:
            statuses.append(slow.status)
        else:
            extras.append(100 * (slow.energy_kwh / plain.energy_kwh - 1))
    show(
        f"{group}, {method}, {seconds} s",
        f"{late} of {len(SETS[group])} late without it; {proven} proven; no plan: {statuses}; "
        + (f"more energy: mean {mean(extras):.3f} %, most {max(extras):.3f} %" if extras else ""),
    )
