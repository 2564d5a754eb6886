"""Commands around the exact models."""

from pathlib import Path
from typing import Annotated

import typer

import coilyard

from .options import Gap, InstanceArgument, Json, Minimize, PlanArgument, Seed, Threads, TimeLimit, With


def certify(
    source: InstanceArgument,
    plan: PlanArgument,
    method: Annotated[str, typer.Option(metavar="M", help="auto, milp or cpsat.")] = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the best plan: a better one, else the given.")
    ] = None,
    gap: Gap = None,
    changes: With = None,
    minimize: Minimize = None,
    as_json: Json = False,
) -> None:
    """Validate anyone's plan, and prove how far it is from the optimum at most."""
    from ..instances.files.json_format import as_document
    from . import display, settings, targets

    instance = settings.read_instance(source, changes, minimize)
    given = coilyard.load_plan(plan, instance)
    targets.check_plan_target(out, source)
    if not (verdict := coilyard.validate(instance, given)).valid:
        display.print_verdict(instance, verdict, as_json)
        raise typer.Exit(1)
    with display.live_progress(method, instance.measure) as progress:
        found = coilyard.certify(
            instance,
            given,
            method,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            progress=progress,
            gap=gap,
        )
    with targets.saving(found.better or found.plan, out, instance):
        if as_json:
            display.print_json(
                as_document(found.plan) | {"better_plan": found.better and as_document(found.better)}
            )
            return
        display.print_summary(instance, found.plan)
        if found.better:
            print("\nA better plan turned up:")
            display.print_work_list(instance, found.better)
            display.print_summary(instance, found.better)


def export(
    source: InstanceArgument,
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The MILP as .mps or .lp, or the CP-SAT model as .pb.")
    ],
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Write the complete model, for another solver."""
    from ..solving.open_model import legend_path, trusted_settings
    from . import display, settings

    coilyard.export_model(instance := settings.read_instance(source, changes, minimize), out)
    what, unit = "in kWh", "in millionths of a kWh"
    if not instance.minimize.in_kwh:
        what = f"{instance.minimize}" + " with the outlook" * bool(instance.outlook.weight)
        unit = f"{what}, in millionths"
    objective = unit if out.suffix.lower() == ".pb" else what
    display.say(f"wrote {out}; its objective is {objective}, and its legend {legend_path(out)}")
    display.say(trusted_settings(out.suffix))
