"""Ships better plans and bounds: python update_best_known.py FOLDER...

Each folder holds plan files that this project's own methods wrote for unchanged instances, such as a study's
plans. The script also writes the instance of any new recipe. One that has a file never changes.
"""

import sys
from collections import defaultdict
from pathlib import Path

import coilyard
from coilyard.instances.bundled import RECIPES, best_known_path, bundled_path
from coilyard.solving.result import judged
from coilyard.validation.replay import stated_bound

TOTALS = {"energy_kwh", "future_kwh", "objective", "objective_kwh", "outlook"}


def write_new_instances():
    for name, recipe in RECIPES.items():
        if not bundled_path(name).exists():
            coilyard.save(coilyard.generate(**recipe).replace(name=name), bundled_path(name))


def valid_plans(paths):
    """Returns the plans that are valid for a bundled instance, by its name, with the validator's figures."""
    plans = defaultdict(list)
    for plan in map(coilyard.load_plan, paths):
        if plan.instance not in RECIPES:
            continue
        instance = coilyard.load(bundled_path(plan.instance))
        verdict = coilyard.validate(instance, plan)
        if verdict.valid:
            # A bound on another objective says nothing about this one.
            bounded = plan.replace(lower_bound_kwh=stated_bound(plan, instance))
            plans[plan.instance].append(verdict.priced(bounded, instance))
    return plans


def best_of(name, plans):
    """Returns the cheapest plan with the highest bound of any. Among equals, the first one stays."""
    cheapest = min(plans, key=lambda plan: round(plan.objective_kwh, 6))
    strongest = max(plans, key=lambda plan: plan.lower_bound_kwh or 0.0)
    if (strongest.lower_bound_kwh or 0.0) > cheapest.objective_kwh:
        sys.exit(f"{name}: a bound from {strongest.bound_source} lies above a valid plan")
    bare = coilyard.Plan(instance=name, moves=cheapest.moves, **cheapest.model_dump(include=TOTALS))
    return judged(bare, strongest.lower_bound_kwh, strongest.bound_source)


def update(folders):
    write_new_instances()
    offered = valid_plans(path for folder in folders for path in sorted(Path(folder).glob("*.json")))
    shipped = valid_plans(path for path in map(best_known_path, offered) if path.exists())
    for name, plans in offered.items():
        coilyard.save(best_of(name, shipped[name] + plans), best_known_path(name))


if __name__ == "__main__":
    update(sys.argv[1:])
