"""The time to prove each of `case`, against another version: python against_release.py FOLDER.

Make the folder by `pip install --no-deps --target FOLDER CHECKOUT`. The two take turns on each instance, each
solve in a process of its own.
"""

import json
import sys
from statistics import median

from coilyard.instances.bundled import SETS
from harness import command, show

versions = {"this": {}, "other": {"PYTHONPATH": sys.argv[1]}}
seconds = {version: [] for version in versions}
for name in (SETS["case"][0], *SETS["case"]):  # The first may compile.
    for version, environment in versions.items():
        run = command("solve", name, "--threads", 2, "--time-limit", 60, "--json", **environment)
        plan = json.loads(run.output)
        assert plan["status"] == "optimal"
        seconds[version].append((plan["runtime_s"], run.seconds))
for version, (_, *rows) in seconds.items():
    solving, whole = (
        f"median {median(each):.2f} s, longest {max(each):.2f} s" for each in zip(*rows, strict=True)
    )
    show(f"{version} version", f"{solving}; the whole command: {whole}")
