"""Commands that make and check plans."""

from pathlib import Path
from typing import Annotated

import typer

import coilyard

from ..solving.engine.processes import interrupts_delayed
from .options import (
    Define,
    Gap,
    InstanceArgument,
    InstanceOut,
    Json,
    Minimize,
    PlanArgument,
    Seed,
    Threads,
    TimeLimit,
    With,
)


def solve(
    source: InstanceArgument,
    method: Annotated[
        str,
        typer.Option(
            metavar="M", help="auto, search, milp, cpsat, rbh, ibh, ts-pa1, ts-pa2, or file.py:function."
        ),
    ] = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    threads: Threads = None,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="A parameter of the method.")
    ] = None,
    params: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Parameters; --set overrides them.")
    ] = None,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to begin from.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the plan as .json, .csv or .xlsx.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write the report.")] = None,
    gap: Gap = None,
    allow_late: Annotated[
        bool, typer.Option("--allow-late", help="Where no plan in time is found, give the least late one.")
    ] = False,
    define: Define = None,
    changes: With = None,
    minimize: Minimize = None,
    as_json: Json = False,
) -> None:
    """Plan an instance, and print the crane's work list."""
    from ..instances.files.json_format import as_document
    from ..solving.methods.table import method_named
    from . import display, settings, targets

    instance = settings.read_instance(source, changes, minimize, allow_late=allow_late)
    parameters = settings.read_parameters(params, assignments)
    chosen = method_named(method, define).for_run(Path(source).resolve().stem, seed)
    start_plan = coilyard.load_plan(start, instance) if start else None
    targets.check_plan_target(out, source)
    targets.check_report_target(report)
    with display.live_progress(method, instance.measure) as progress:
        result = coilyard.solve(
            instance,
            chosen,
            time_limit=time_limit,
            gap=gap,
            allow_late=allow_late,
            seed=seed,
            threads=threads,
            params=parameters,
            start=start_plan,
            progress=progress,
        )
    with targets.saving(result.plan, out, instance, report):
        if as_json:
            display.print_json(as_document(result.plan))
        else:
            display.print_work_list(instance, result.plan)
            display.print_summary(instance, result.plan)
            display.print_effort(result)
            display.print_hints(instance, result.plan, allow_late=allow_late)
    raise typer.Exit(0 if result.status in ("optimal", "feasible") else 1)


def validate(
    source: InstanceArgument,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan as .json, .csv or .xlsx.")
    ] = None,
    changes: With = None,
    minimize: Minimize = None,
    as_json: Json = False,
) -> None:
    """Check an instance, or replay a plan on it."""
    from ..instances.vocabulary.summary import counted
    from ..wording import open_deadlines_lines
    from . import display, settings

    instance = (settings.read_instance_of_plan if plan else settings.read_instance)(source, changes, minimize)
    if plan is not None:
        verdict = coilyard.validate(instance, coilyard.load_plan(plan, instance))
        display.print_verdict(instance, verdict, as_json)
        raise typer.Exit(0 if verdict.valid else 1)
    if as_json:
        display.print_json({"valid": True, "energy_kwh": None, "violations": []})
    else:
        counts = instance.yard.place_count, len(instance.coils), len(instance.orders)
        size = ", ".join(map(counted, counts, ("place", "coil", "order")))
        display.say(f"{source}: a valid instance with {size}")
        for line in open_deadlines_lines(instance):
            display.say(line)
        if own := [*instance.table_notes.coils, *instance.table_notes.orders]:
            display.say(f"Your own columns, which bear on no plan: {', '.join(own)}")


def report(
    source: InstanceArgument,
    plan: PlanArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="The report to write.")],
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Write a plan's report as one HTML file. An invalid plan is shown with its violations."""
    from ..report import write_report
    from . import display, settings, targets

    instance = settings.read_instance_of_plan(source, changes, minimize)
    given = coilyard.load_plan(plan, instance)
    targets.check_report_target(out)
    valid = write_report(instance, given, out).valid
    display.say(f"wrote {out}" + ("" if valid else "; it shows why this is no valid plan"))
    raise typer.Exit(0 if valid else 1)


def advance(
    source: InstanceArgument,
    plan: PlanArgument,
    at: Annotated[str, typer.Option(metavar="TIME", help="What time it is: 09:30, or seconds.")],
    out: InstanceOut,
    done: Annotated[
        int | None, typer.Option(metavar="N", help="The first N moves are done, and no others.")
    ] = None,
    rest: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the rest of the plan.")
    ] = None,
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Write what is left of a shift as a new instance.

    Done are the moves of --done, or else those with a tick in the list, or else those begun by then.
    """
    from ..instances.vocabulary.summary import counted
    from ..replanning.progress import ImpossibleError, state_at
    from ..replanning.remainder import remainder
    from ..wording import rest_lines
    from . import display, settings, targets

    instance = settings.read_instance_of_plan(source, changes, minimize)
    given = coilyard.load_plan(plan, instance)
    try:
        state = state_at(instance, given, at, done)
    except ImpossibleError as error:
        display.print_violations(
            error.violations, " in the moves that are done, which cannot have happened so"
        )
        raise typer.Exit(1) from None
    targets.check_instance_target(out)
    targets.check_plan_target(rest, source)
    left = remainder(instance, given, state)
    with interrupts_delayed():  # The two files belong together.
        coilyard.save(left.instance, out)
        if rest:
            targets.write_or_beside(rest, lambda path: coilyard.save(left.plan, path, left.instance))
    progress = f"{counted(len(state.done), 'move')} made, {counted(len(left.instance.orders), 'order')} open"
    display.say(f"wrote {out}: {progress}; its second 0 is {instance.clock.label(left.offset_s)}")
    for line in rest_lines(left.instance, left.plan):
        display.say(line)
