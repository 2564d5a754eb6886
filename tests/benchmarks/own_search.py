"""Quality and step rate of the search, on two cores."""

import time
from itertools import chain
from statistics import mean

import numpy as np

import coilyard
from coilyard.heuristics.parameters import SearchParameters
from coilyard.heuristics.search import search
from coilyard.instances.bundled import SETS
from coilyard.problem.compiler import compile_problem
from harness import known_objective, load, samples, show, solved


def searched(name, seconds, seed=0):
    return coilyard.solve(load(name), "search", time_limit=seconds, threads=2, seed=seed).objective


def against_known(name, objective):
    return f"{objective:.4f}, {100 * (objective / known_objective(name) - 1):+.3f} %"


def steps_per_s(instance):
    data, began, stop = compile_problem(instance), time.perf_counter(), np.zeros(1, bool)
    outcome = search(data, SearchParameters(), seconds=4, seed=0, threads=1, stop=stop)
    return outcome.steps / (time.perf_counter() - began)


ours = {name: searched(name, 1) for name in SETS["cs1"] + SETS["cs2"] + SETS["case"]}
missed = {name: against_known(name, kwh) for name, kwh in ours.items() if kwh > known_objective(name) + 1e-3}
show("cs1, cs2 and case, 1 s", f"{len(ours) - len(missed)} of {len(ours)} optimal; missed: {missed}")
for method in ("rbh", "ibh", "ts-pa1", "ts-pa2"):
    savings = [100 * (1 - ours[n] / coilyard.solve(load(n), method).energy_kwh) for n in SETS["case"]]
    show(f"case, 1 s, saving on {method}", f"mean {mean(savings):.2f} %, least {min(savings):z.4f} %")

for name in chain(*map(samples, ("shift", "tight", "mill", "ahead", "quick", "real", "deep"))):
    worst = max(searched(name, 3, seed) for seed in range(3))
    show(f"{name}, 3 s, worst of 3 seeds", against_known(name, worst))
for name, seconds in (("day", 10), ("large", 30)):
    plan, peak_mb = solved(name, "search", seconds)
    show(f"{name}, {seconds} s", f"{against_known(name, plan.energy_kwh)}, {peak_mb:.0f} MB")

SIZES = {
    "30 orders, 513 places": {},
    "500 orders, 513 places": {"stores": 250, "retrieves": 250},
    "30 orders, 5,035 places": {"rows": 53, "positions": 95},
    "500 orders, 5,035 places": {"rows": 53, "positions": 95, "stores": 250, "retrieves": 250},
}
for label, size in SIZES.items():
    show(f"steps a second, {label}", f"{steps_per_s(coilyard.generate(fill=0.6, **size)):,.0f}")
