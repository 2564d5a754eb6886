"""The speed of `Simulation`, the time to a table of gaps for the greedy heuristic in the docs, and what a
call of a built-in method costs inside a user's method.
"""

import csv
import re
import tempfile
from pathlib import Path
from statistics import median
from timeit import repeat

import coilyard
from harness import command, show

shift = coilyard.Simulation(instance := coilyard.load("case-50-20-1"))
coil = instance.orders[0].coil
move = shift.moves(coil)[0]
pairs_s = min(repeat(lambda: (shift.apply(move), shift.undo()), number=10_000, repeat=3))
show("apply and undo, 513 places", f"{10_000 / pairs_s:,.0f} pairs a second")
moves_s = min(repeat(lambda: shift.moves(coil), number=100, repeat=3))
show(f"one coil's {len(shift.moves(coil))} moves", f"{10 * moves_s:.2f} ms")

page = (Path(__file__).parents[2] / "docs" / "own-method.md").read_text(encoding="utf-8")
with tempfile.TemporaryDirectory() as folder:
    (mine := Path(folder) / "mine.py").write_text(re.search(r"<<'END'\n(.*?)\nEND", page, re.DOTALL)[1])
    study = command("study", "gaps", "case", "--methods", f"{mine}:greedy", "--out", Path(folder) / "gaps")
    print(study.output)
    show("its gaps on the 45 case instances, 3 seeds", f"{study.seconds:.1f} s")

with tempfile.TemporaryDirectory() as folder:
    mine = Path(folder) / "mine.py"
    mine.write_text("import coilyard\ndef calls_ibh(instance):\n    return coilyard.solve(instance, 'ibh')")
    study = command(
        "study", "gaps", "cs2", "--methods", f"{mine}:calls_ibh,ibh", "--out", Path(folder) / "gaps"
    )
    with (Path(folder) / "gaps" / "runs.csv").open(encoding="utf-8-sig") as file:
        runs = list(csv.DictReader(file))
    for label, method in (("a method that only calls ibh", f"{mine}:calls_ibh"), ("ibh itself", "ibh")):
        clock_s = median(float(run["runtime_s"]) for run in runs if run["method"] == method)
        show(f"{label}, on the clock", f"{clock_s:.3f} s")
    show("that study on cs2, 3 seeds", f"{study.seconds:.1f} s")
