"""The first solve, with an empty cache: python first_solve.py. Times count from the launch."""

import json
import os
import subprocess
import sys
import tempfile
import time

from harness import show

SOLVE = """
import json, sys, time, coilyard, psutil
plans = []
result = coilyard.solve(
    coilyard.load("case-50-20-1"),
    time_limit=float(sys.argv[1]),
    progress=lambda now: now.objective and plans.append(time.time()),
)
solved = time.time()
while psutil.Process().children():  # The helpers that compile.
    time.sleep(0.05)
print(json.dumps([result.status, (plans or [solved])[0], solved, time.time()]))
"""

for limit_s in (1, 3, 30):
    with tempfile.TemporaryDirectory() as cache:
        began, environment = time.time(), os.environ | {"NUMBA_CACHE_DIR": cache}
        status, *times = json.loads(
            subprocess.check_output([sys.executable, "-c", SOLVE, str(limit_s)], env=environment)
        )
    plan_s, solved_s, compiled_s = (at - began for at in times)
    show(
        f"limit {limit_s} s",
        f"a plan after {plan_s:.1f} s; {status} after {solved_s:.1f} s; compiled by {compiled_s:.1f} s",
    )
