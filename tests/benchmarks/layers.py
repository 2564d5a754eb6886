"""The times to prove and to find the optima of the tiny `layers` samples: python layers.py."""

import coilyard
from harness import known_objective, load, samples, show

TOLERANCE = 1e-3


def seconds_to_prove(name, method):
    """Return the time that an exact model needs without a plan to start from."""
    result = coilyard.solve(load(name), method, params={"warm_start": False}, time_limit=300, threads=2)
    assert result.status == "optimal"
    assert abs(result.objective - known_objective(name)) <= TOLERANCE
    return result.plan.runtime_s


def seconds_to_find(name, seed):
    """Return when the search first has the optimum, or infinity if that takes over a second."""
    plan = coilyard.solve(load(name), "search", time_limit=1, threads=2, seed=seed).plan
    wanted = known_objective(name) + TOLERANCE
    times_s = [point.time_s for point in plan.progress if point.objective and point.objective <= wanted]
    return min(times_s, default=float("inf"))


for name in samples("layers"):
    proofs = [f"{method} {seconds_to_prove(name, method):.1f} s" for method in ("milp", "cpsat")]
    search_s = max(seconds_to_find(name, seed) for seed in range(3))
    show(name, f"{', '.join(proofs)}; search {search_s:.2f} s, worst of 3 seeds")
