"""What the benchmarks share. They print their figures; no test depends on a time."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import coilyard

SAMPLES = Path(__file__).parent.parent / "samples"
VALUES = json.loads((SAMPLES / "values.json").read_text())


class Measured(NamedTuple):
    output: str
    seconds: float
    peak_mb: float


def source(name):
    return SAMPLES / f"{name}.json" if name in VALUES else name


def load(name):
    return coilyard.load(source(name))


def samples(prefix):
    return [name for name in VALUES if name.startswith(prefix)]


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
