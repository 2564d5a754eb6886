"""The time limit, Ctrl-C and memory on yards up to the limits of the input: python large_yards.py [NAME ...].

The targets are an end within the limit plus 10 % and 2 s, and under 1 GB for 6,000 orders.
"""

import json
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

import coilyard
from harness import command, show

LIMIT_S = 5
CTRL_C_AFTER_S = 3


def recipe(orders, rows, **changes):
    size = {"rows": rows, "positions": 51, "stores": orders // 2, "retrieves": orders // 2}
    return size | {"hours": 0.26 * orders, "fill": 0.6, "seed": 1} | changes


PLANT_RULES = {"closed": 0.03, "floor_only": 0.1, "no_cover": 0.05, "gates": 4, "queue": True, "outlook": 1}
RECIPES = {
    "1500-orders": recipe(1500, 60),
    "6000-orders": recipe(6000, 120),
    "10000-orders": recipe(10_000, 200),
    "no-windows": recipe(10_000, 200, open_windows=1),
    "plant-rules": recipe(10_000, 200, **PLANT_RULES),
    "makespan": recipe(10_000, 200, with_={"minimize": "makespan"}),
    "most-places": recipe(30, 990, positions=101, hours=24, window_min=120),
    "most-of-both": recipe(10_000, 990, positions=101, hours=8000, window_min=120),
}


def seconds_to_heed_ctrl_c(instance):
    ctrl_c = threading.Timer(CTRL_C_AFTER_S, signal.raise_signal, [signal.SIGINT])

    def start_timer(_):
        if ctrl_c.ident is None:
            began_s.append(time.perf_counter())
            ctrl_c.start()

    began_s = []
    coilyard.solve(instance, time_limit=600, threads=2, progress=start_timer)
    return time.perf_counter() - began_s[0] - CTRL_C_AFTER_S


signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell turns it off for a job in the background.
coilyard.solve(coilyard.load("cs1-1"), time_limit=float("inf"))  # Compiles the kernels.
with tempfile.TemporaryDirectory() as folder:
    for name in sys.argv[1:] or RECIPES:
        instance = coilyard.generate(**RECIPES[name])
        path = Path(folder) / f"{name}.json"
        coilyard.save(instance, path)
        run = command("solve", path, "--time-limit", LIMIT_S, "--threads", 2, "--json")
        plan = json.loads(run.output)
        show(
            name,
            f"{plan['status']} after {plan['runtime_s']:.1f} s; the command {run.seconds:.1f} s, "
            f"{run.peak_mb:.0f} MB; Ctrl-C takes {seconds_to_heed_ctrl_c(instance):.1f} s",
        )
