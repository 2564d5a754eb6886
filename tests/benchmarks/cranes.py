"""Plans and gaps for several cranes: python cranes.py [tiny] [halls] [GROUP...].

`tiny` solves the `runway` samples, and `halls` the full-size `hall` samples. A group is a bundled set, such
as runway30, or fresh-hall, which stands for new instances like those samples.
"""

import sys

import coilyard
from coilyard.instances.bundled import SETS
from harness import fresh, known_objective, load, samples, show, solved

TOLERANCE = 1e-3
PROOF_S = 60
TINY_SEARCH_S = 1
HALL_SEARCH_S = 10
PAPERS_METHODS = ("rbh", "ibh", "ts-pa1", "ts-pa2")


def proof(name, method):
    """Return how an exact model ends without a plan to start from. It must claim nothing false."""
    result = coilyard.solve(load(name), method, params={"warm_start": False}, time_limit=PROOF_S, threads=2)
    assert result.lower_bound <= known_objective(name) + TOLERANCE
    if result.status != "optimal":
        return f"{method} {result.status}, gap {result.gap}"
    assert abs(result.objective - known_objective(name)) <= TOLERANCE
    return f"{method} {result.runtime_s:.1f} s"


def tiny_search(name):
    """Return when the search first has the optimum, or how far it ends above it."""
    result = coilyard.solve(load(name), "search", time_limit=TINY_SEARCH_S, threads=2)
    optimum = known_objective(name)
    for point in result.plan.progress:
        if point.objective is not None and point.objective <= optimum + TOLERANCE:
            return f"search has the optimum after {point.time_s:.2f} s"
    return f"search MISSES the optimum by {above(result.objective, optimum)}"


def above(objective, reference):
    """Return how far an objective lies above a reference."""
    return "no plan" if objective is None else f"{100 * (objective / reference - 1):+.2f} %"


def hall(name):
    """Return each method's distance from the best known plan, or else from that of `auto`, and its gap."""
    certified, peak_mb = solved(name, "auto", PROOF_S)
    reference = known_objective(name) or certified.objective
    objectives = {method: coilyard.solve(load(name), method).objective for method in PAPERS_METHODS}
    objectives["search"] = coilyard.solve(load(name), "search", time_limit=HALL_SEARCH_S, threads=2).objective
    objectives["auto"] = certified.objective

    distances = ", ".join(
        f"{method} {above(objective, reference)}" for method, objective in objectives.items()
    )
    return f"{distances}; gap {100 * certified.gap:.2f} % by {certified.bound_source}, {peak_mb:.0f} MB"


for part in sys.argv[1:] or ("tiny", "halls"):
    if part == "tiny":
        for name in samples("runway"):
            show(name, ", ".join([proof(name, "cpsat"), proof(name, "milp"), tiny_search(name)]))
    else:
        names = samples("hall") if part == "halls" else SETS.get(part) or fresh(part)
        for name in names:
            show(load(name).name or name, hall(name))
