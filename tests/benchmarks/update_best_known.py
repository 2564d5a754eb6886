"""Ships better plans and bounds: python update_best_known.py FOLDER...

Each folder holds plan files that this project's own methods wrote, such as a study's plans.
It also writes the instance of any new recipe. One that has a file never changes.
"""

import sys
from collections import defaultdict
from pathlib import Path

import coilyard
from coilyard.instances.bundled import RECIPES, best_known_path, bundled_path
from coilyard.solving.result import judged

for name, recipe in RECIPES.items():
    if not bundled_path(name).exists():
        coilyard.save(coilyard.generate(**recipe).replace(name=name), bundled_path(name))

plans = defaultdict(list)
for folder in (best_known_path("").parent, *sys.argv[1:]):
    for plan in map(coilyard.load_plan, Path(folder).glob("*.json")):
        if (
            plan.instance in RECIPES
            and (verdict := coilyard.validate(coilyard.load(plan.instance), plan)).valid
        ):
            plans[plan.instance].append(verdict.priced(plan, coilyard.load(plan.instance)))

for name, found in plans.items():
    if len(found) == 1 and best_known_path(name).exists():
        continue
    best = min(found, key=lambda plan: round(plan.objective_kwh, 6))
    strongest = max(found, key=lambda plan: plan.lower_bound_kwh)
    assert strongest.lower_bound_kwh <= best.objective_kwh
    totals = best.model_dump(include={"energy_kwh", "future_kwh", "objective", "objective_kwh", "outlook"})
    bare = coilyard.Plan(instance=name, moves=best.moves, **totals)
    coilyard.save(judged(bare, strongest.lower_bound_kwh, strongest.bound_source), best_known_path(name))
