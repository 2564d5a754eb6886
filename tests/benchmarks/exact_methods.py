"""Proofs and bounds on two cores: python exact_methods.py METHOD SECONDS GROUP... [--keep FOLDER]."""

import argparse
from pathlib import Path
from statistics import mean

import coilyard
from coilyard.instances.bundled import RECIPES, SETS, best_known_path
from harness import VALUES, samples, show, solved


def best_known_kwh(name, plan):
    if name in RECIPES and best_known_path(name).exists():
        return min(plan.energy_kwh, coilyard.load_plan(best_known_path(name)).energy_kwh)
    return min(plan.energy_kwh, VALUES.get(name, {}).get("energy_kwh", plan.energy_kwh))


parser = argparse.ArgumentParser()
parser.add_argument("method")
parser.add_argument("seconds", type=float)
parser.add_argument("groups", nargs="+", help="a set, a bundled name, or the start of some samples' names")
parser.add_argument("--keep", type=Path, help="a folder for the plans")
options = parser.parse_args()

for group in options.groups:
    rows = []
    for name in SETS.get(group) or samples(group) or [group]:
        plan, peak_mb = solved(name, options.method, options.seconds)
        halfway_kwh = max(p.lower_bound_kwh or 0 for p in plan.progress if p.time_s <= options.seconds / 2)
        halfway, final = (
            100 * (best_known_kwh(name, plan) / kwh - 1) for kwh in (halfway_kwh, plan.lower_bound_kwh)
        )
        rows.append((plan.status == "optimal", 100 * plan.gap, halfway, final, plan.runtime_s, peak_mb))
        outcome = f"{plan.status} {plan.energy_kwh:.4f} kWh, gap {100 * plan.gap:.2f} %"
        show(f"  {name}", f"{outcome}, {plan.runtime_s:.1f} s, {peak_mb:.0f} MB")
        if options.keep:
            coilyard.save(plan, options.keep / f"{name}_{options.method}.json")
    proven, gaps, halfway, final, seconds, megabytes = zip(*rows, strict=True)
    show(
        f"{options.method} on {group}",
        f"{sum(proven)} of {len(rows)} proven; gap mean {mean(gaps):.3f} %, worst {max(gaps):.2f} %; "
        f"bound under the best known by {max(halfway):.2f} % at half time, {max(final):.2f} % at the end; "
        f"mean {mean(seconds):.1f} s, longest {max(seconds):.1f} s; {max(megabytes):.0f} MB",
    )
