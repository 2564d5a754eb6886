"""Speed and memory of the paper's four methods, on one core."""

import json
import tempfile
from statistics import median

import coilyard
from coilyard.instances.bundled import SETS
from harness import command, load, show

with tempfile.TemporaryDirectory() as empty_cache:
    first = command("solve", "case-50-20-1", "--method", "ts-pa2", NUMBA_CACHE_DIR=empty_cache)
    show("first solve with ts-pa2, compiling", f"{first.seconds:.1f} s, {first.peak_mb:.0f} MB")

for method in ("rbh", "ibh", "ts-pa1", "ts-pa2"):
    seconds = [
        median(coilyard.solve(instance, method).runtime_s for _ in range(3))
        for instance in map(load, SETS["case"])
    ]
    show(
        f"{method} on the 45 case instances",
        f"median {1000 * median(seconds):.1f} ms, slowest {1000 * max(seconds):.1f} ms",
    )

short_search = ("solve", "case-50-20-1", "--method", "ts-pa2", "--set", "k_exit=5", "--json")
compiled, interpreted = (json.loads(command(*short_search, NUMBA_DISABLE_JIT=off).output) for off in "01")
assert compiled["moves"] == interpreted["moves"]
times = f"{interpreted['runtime_s']:.1f} s / {compiled['runtime_s']:.4f} s"
show(
    "ts-pa2 interpreted / compiled, k_exit 5",
    f"{times} = {interpreted['runtime_s'] / compiled['runtime_s']:.0f}",
)

for arguments in ("--help", "solve case-70-30-1 --method ibh", "solve case-70-30-1 --method ts-pa2"):
    runs = [command(*arguments.split()) for _ in range(5)]
    show(arguments, f"{median(run.seconds for run in runs):.2f} s, {max(run.peak_mb for run in runs):.0f} MB")
