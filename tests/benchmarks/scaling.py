"""Reading, validating and IBH, at the size of the large sample and at ten times that."""

import tempfile
import time
from functools import partial
from pathlib import Path

import coilyard
from harness import show


def best_of_three_s(work):
    began = [time.perf_counter()]
    for _ in range(3):
        work()
        began.append(time.perf_counter())
    return min(map(float.__sub__, began[1:], began))


def seconds_at(scale, folder):
    size = {"rows": 30 * scale, "positions": 51, "stores": 250 * scale, "retrieves": 250 * scale}
    instance = coilyard.generate(fill=0.6, window_min=60, filling="random", hours=144 * scale, seed=1, **size)
    result, work = coilyard.solve(instance, "ibh"), {}
    assert result.status == "feasible"
    for name in ("yard.json", "yard.xlsx", "csv-folder"):
        coilyard.save(instance, folder / name)
        work[f"read {name}"] = partial(coilyard.load, folder / name)
    work |= {
        "validate": partial(coilyard.validate, instance, result.plan),
        "ibh": partial(coilyard.solve, instance, "ibh"),
    }
    return {label: best_of_three_s(task) for label, task in work.items()}


with tempfile.TemporaryDirectory() as scratch:
    once, tenfold = (seconds_at(scale, Path(scratch)) for scale in (1, 10))
for label, seconds in once.items():
    show(
        label,
        f"{1000 * seconds:.0f} ms, then {1000 * tenfold[label]:.0f} ms: {tenfold[label] / seconds:.1f} times",
    )
