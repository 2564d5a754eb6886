"""Three cranes and many orders: the time of a step of the search, and `auto`. python many_orders.py."""

import tempfile
import time
from itertools import count
from pathlib import Path

import numpy as np

import coilyard
from coilyard.heuristics.parameters import SearchParameters
from coilyard.heuristics.search import search
from coilyard.problem.compiler import compile_problem
from coilyard.validation import quick_conflict
from harness import NO_WINDOWS, show, solved

FEW_ORDERS = 50
MANY_ORDERS = 500
STEPS = 4_000_000
AUTO_S = 60

LONG_HALL = {"rows": 90, "positions": 17, "fill": 0.55, "gates": 6}
# By kind of instance: the hours for each order, and the rest of its recipe.
KINDS = {
    "like week500": (0.24, {"rows": 30, "positions": 51, "fill": 0.7, "window_min": 60}),
    "busy long hall": (0.055, LONG_HALL),
    "no windows, energy": (0.055, LONG_HALL | NO_WINDOWS),
    "no windows, makespan": (0.055, LONG_HALL | NO_WINDOWS | {"minimize": "makespan"}),
}


def generated(kind, order_count):
    """Return the first instance of a kind that no quick check proves infeasible."""
    hours_per_order, recipe = KINDS[kind]
    sizes = {
        "stores": order_count // 2,
        "retrieves": order_count // 2,
        "hours": hours_per_order * order_count,
    }
    for seed in count(1):
        instance = coilyard.generate(**recipe, **sizes, cranes=3, filling="random", seed=seed)
        if not quick_conflict(instance):
            return instance
    return None


def step_us(instance, steps=STEPS):
    """Return the processor time of a step on one thread, in microseconds."""
    data = compile_problem(instance)
    began_s = time.process_time()
    search(data, SearchParameters(iterations=steps), seconds=0, seed=0, threads=1, stop=np.zeros(1, bool))
    return 1e6 * (time.process_time() - began_s) / steps


def certified(instance):
    """Return how `auto` ends, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "instance.json"
        coilyard.save(instance, path)
        plan, peak_mb = solved(str(path), "auto", AUTO_S)
    if plan.objective is None:
        return f"auto: {plan.status}"
    assert coilyard.validate(instance, plan).valid
    return (
        f"auto: gap {100 * plan.gap:.1f} % by {plan.bound_source}, {plan.runtime_s:.1f} s, {peak_mb:.0f} MB"
    )


step_us(coilyard.load("cs1-1"), steps=10)  # This loads the kernels.
for kind in KINDS:
    large = generated(kind, MANY_ORDERS)
    few_us = step_us(generated(kind, FEW_ORDERS))
    many_us = step_us(large)
    steps = f"a step takes {few_us:.2f} and {many_us:.2f} µs, a factor of {many_us / few_us:.1f}"
    show(kind, f"{steps}; {certified(large)}")
