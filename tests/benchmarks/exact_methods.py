"""Proofs and bounds on two cores: python exact_methods.py METHOD SECONDS GROUP... [--keep FOLDER]."""

import argparse
from pathlib import Path
from statistics import mean, median

import coilyard
from coilyard.instances.bundled import SETS
from harness import fresh, known_objective, samples, show, solved


def best_known(name, plan):
    return min(plan.objective, known_objective(name) or plan.objective)


parser = argparse.ArgumentParser()
parser.add_argument("method")
parser.add_argument("seconds", type=float)
parser.add_argument("groups", nargs="+", help="a set, a bundled name, a kind of samples, or fresh-KIND")
parser.add_argument("--keep", type=Path, help="a folder for the plans")
options = parser.parse_args()
if options.keep:
    options.keep.mkdir(exist_ok=True)

for group in options.groups:
    rows = []
    for name in SETS.get(group) or fresh(group) or samples(group) or [group]:
        plan, peak_mb = solved(name, options.method, options.seconds)
        halfway_bound = max(p.lower_bound or 0 for p in plan.progress if p.time_s <= options.seconds / 2)
        halfway, final = (
            100 * (best_known(name, plan) / bound - 1) for bound in (halfway_bound, plan.lower_bound)
        )
        rows.append((plan.status == "optimal", 100 * plan.gap, halfway, final, plan.runtime_s, peak_mb))
        outcome = f"{plan.status} {plan.objective:.4f}, gap {100 * plan.gap:.2f} %"
        show(f"  {name}", f"{outcome}, {plan.runtime_s:.1f} s, {peak_mb:.0f} MB")
        if options.keep:
            coilyard.save(plan, options.keep / f"{name}_{options.method}.json")
    proven, gaps, halfway, final, seconds, megabytes = zip(*rows, strict=True)
    show(
        f"{options.method} on {group}",
        f"{sum(proven)} of {len(rows)} proven; gap mean {mean(gaps):.3f} %, worst {max(gaps):.2f} %; "
        f"bound under the best known by {max(halfway):.2f} % at half time, {max(final):.2f} % at the end; "
        f"median {median(seconds):.1f} s, longest {max(seconds):.1f} s; {max(megabytes):.0f} MB",
    )
