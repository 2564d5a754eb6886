"""Ships better plans and bounds: python update_best_known.py FOLDER...

Each folder holds plan files that this project's own methods wrote, such as a study's plans.
"""

import sys
from collections import defaultdict
from pathlib import Path

import coilyard
from coilyard.instances.bundled import RECIPES, best_known_path
from coilyard.solving.result import judged

plans = defaultdict(list)
for path in (
    path for folder in (best_known_path("").parent, *sys.argv[1:]) for path in Path(folder).glob("*.json")
):
    plan = coilyard.load_plan(path)
    if plan.instance in RECIPES and coilyard.validate(coilyard.load(plan.instance), plan).valid:
        plans[plan.instance].append(plan)

for name, found in plans.items():
    best = min(found, key=lambda p: round(p.energy_kwh, 6))
    strongest = max(found, key=lambda p: p.lower_bound_kwh)
    assert strongest.lower_bound_kwh <= best.energy_kwh
    bare = coilyard.Plan(instance=name, energy_kwh=best.energy_kwh, moves=best.moves)
    coilyard.save(judged(bare, strongest.lower_bound_kwh, strongest.bound_source), best_known_path(name))
