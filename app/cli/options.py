"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

InstanceArgument = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A file, a folder of CSV files, or a bundled name.")
]
PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan as .json, .csv or .xlsx.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="S", help="Seconds, model building included; inf for none.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of all random choices.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; by default all.")]
InstanceOut = Annotated[
    Path, typer.Option(metavar="FILE", help="A .json or .xlsx file, or a folder for CSV files.")
]
