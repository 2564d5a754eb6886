"""What the benchmarks share. They print their figures; no test depends on a time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import psutil

import coilyard
from coilyard.instances.bundled import RECIPES, best_known_path
from coilyard.instances.vocabulary.plan import objective_of

SAMPLES = Path(__file__).parent.parent / "samples"
VALUES = json.loads((SAMPLES / "values.json").read_text())


# A recipe's seed is the first that is tried.
CROWDED, PLANT = (RECIPES[name] | {"seed": None} for name in ("crowded30-1", "plant30-1"))
FULLER = CROWDED | {"fill": 0.8, "hours": 1.6, "window_min": 20, "arrive_and_leave": 5}
TWO_CRANES = {"cranes": 2, "filling": "random", "arrive_and_leave": 0}
NO_WINDOWS = {"open_windows": 1}
LONG_HALL = TWO_CRANES | {
    "rows": 60,
    "positions": 9,
    "stores": 30,
    "retrieves": 30,
    "hours": 2.8,
    "gates": 6,
    "cranes": 3,
    "crane_distance_m": 8.8,
}
FRESH = {
    "fresh-shift": [
        {"fill": fill, "window_min": width} for fill in (0.3, 0.5, 0.7) for width in (10, 20, 30)
    ],
    "fresh-tight": [{"fill": 0.7, "window_min": 8, "hours": 1.6}] * 10,
    "fresh-crowded": [CROWDED] * 4 + [FULLER] * 4,
    "hard-crowded": [FULLER | {"seed": seed} for seed in (9010, 9012)],
    "fresh-plant": [PLANT] * 8,
    "fresh-deep": [{"layers": 3, "fill": fill} for fill in (0.5, 0.6, 0.7)] * 3,
    "fresh-zones": [{"zones": 3, "fill": fill, "filling": "random"} for fill in (0.3, 0.5, 0.7)] * 3,
    "fresh-hall": [
        TWO_CRANES | {"hours": 1.15},
        TWO_CRANES | {"fill": 0.7},
        TWO_CRANES | NO_WINDOWS | {"minimize": "makespan"},
        LONG_HALL,
    ]
    * 2,
}


class Measured(NamedTuple):
    output: str
    seconds: float
    peak_mb: float


def source(name):
    return SAMPLES / f"{name}.json" if name in VALUES else name


def load(name):
    return coilyard.load(source(name))


def known_objective(name):
    """The objective of the best plan known, if there is one."""
    if name in RECIPES and best_known_path(name).exists():
        return objective_of(coilyard.load_plan(best_known_path(name)))
    return next(
        filter(None, map(VALUES.get(name, {}).get, ("objective", "objective_kwh", "energy_kwh"))), None
    )


def fresh(group):
    """Files with new instances of a kind that have a plan."""
    folder, names = Path(tempfile.mkdtemp()), []
    for number, recipe in enumerate(FRESH.get(group, [])):
        seeds = count(recipe.get("seed") or 7000 + 100 * number)
        instances = (coilyard.generate(**recipe | {"seed": seed}) for seed in seeds)
        names.append(str(folder / f"{group}-{number + 1}.json"))
        coilyard.save(next(filter(has_plan, instances)), names[-1])
    return names


def has_plan(instance):
    return (
        coilyard.solve(instance, "search", threads=1, params={"iterations": 100_000}).energy_kwh is not None
    )


def samples(prefix):
    return [name for name in VALUES if prefix in (name, name.partition("-")[0])]


def command(*arguments, **environment):
    """Runs the command line. The memory is the resident size of all its processes together."""
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        process = psutil.Popen(
            [sys.executable, "-m", "coilyard", *map(str, arguments)],
            stdout=output,
            stderr=subprocess.DEVNULL,
            env=os.environ | environment,
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(True))))
            time.sleep(0.01 if time.perf_counter() - began < 3 else 0.1)
        output.seek(0)
        return Measured(output.read(), time.perf_counter() - began, peak / 1e6)


def solved(name, method, seconds):
    """A solve in a process of its own: its plan, and its peak memory."""
    run = command(
        "solve", source(name), "--method", method, "--time-limit", seconds, "--threads", 2, "--json"
    )
    return coilyard.Plan.model_validate_json(run.output), run.peak_mb


def show(label, text):
    print(f"{label:<44} {text}", flush=True)
