"""The `study` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Define, InstanceArgument, Minimize, Seed, With

if TYPE_CHECKING:
    from ..studies import Study

app = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Measure gaps, tune, play many shifts, trade two terms off, reproduce the paper.",
)


def _positive(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < float("inf"):
        raise typer.BadParameter("must be a positive number of seconds")
    return seconds


Sources = Annotated[
    list[str], typer.Argument(metavar="INSTANCES...", help="Sets, bundled names, files or folders.")
]
Out = Annotated[Path, typer.Option(metavar="FOLDER", help="The study's folder. Give it again to resume.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="Runs at a time; by default one a core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Threads = Annotated[int, typer.Option(min=1, metavar="N", help="Threads of each run.")]
Seeds = Annotated[
    int, typer.Option(min=1, max=10_000, metavar="N", help="Runs of each method on each instance.")
]
BoundLimit = Annotated[
    float, typer.Option(callback=_positive, metavar="S", help="Seconds for each instance's proof.")
]


Prove = Annotated[
    bool, typer.Option("--prove", help="Prove bundled instances again, and use no shipped value.")
]


@app.command()
def gaps(
    sources: Sources,
    out: Out,
    methods: Annotated[
        str, typer.Option(metavar="A,B", help="The methods to compare; your own as file.py:function.")
    ] = "rbh,ibh,ts-pa1,ts-pa2,search",
    seeds: Seeds = 3,
    time_limit: Annotated[
        float | None,
        typer.Option(
            callback=_positive,
            metavar="S",
            help="Seconds a run; by default the shortest of the methods' own.",
        ),
    ] = None,
    bound_time_limit: BoundLimit = 30,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    threads: Threads = 1,
    prove: Prove = False,
    params: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="Parameters, for each method that takes them all."),
    ] = None,
    define: Define = None,
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Each method's gap to the optimum, or to the best bound."""
    from .. import studies
    from .settings import pairs, read_parameters

    study = studies.gaps(
        sources,
        methods,
        out=out,
        seeds=seeds,
        time_limit=time_limit,
        bound_time_limit=bound_time_limit,
        prove=prove,
        params=read_parameters(params, None),
        define=define,
        with_=pairs("--with", changes),
        minimize=minimize,
        jobs=jobs,
        scheduler=scheduler,
        threads=threads,
    )
    _show(study, out)


@app.command()
def tune(
    sources: Sources,
    out: Out,
    method: Annotated[
        str, typer.Option(metavar="M", help="search, ts-pa1, ts-pa2, or a defined method with a space.")
    ],
    trials: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Settings to try; by default 30, or the whole grid."),
    ] = None,
    grid: Annotated[
        bool, typer.Option("--grid", help="Try a fixed grid instead of Optuna's sampler.")
    ] = False,
    seeds: Seeds = 1,
    time_limit: Annotated[float, typer.Option(callback=_positive, metavar="S", help="Seconds a run.")] = 1,
    bound_time_limit: BoundLimit = 30,
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="The seed of the split and the sampler.")
    ] = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    threads: Threads = 1,
    prove: Prove = False,
    define: Define = None,
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Search a heuristic's parameters, and write them to params.toml."""
    from .. import studies
    from .settings import pairs

    study = studies.tune(
        sources,
        method,
        out=out,
        trials=trials,
        grid=grid,
        seeds=seeds,
        time_limit=time_limit,
        bound_time_limit=bound_time_limit,
        seed=seed,
        prove=prove,
        define=define,
        with_=pairs("--with", changes),
        minimize=minimize,
        jobs=jobs,
        scheduler=scheduler,
        threads=threads,
    )
    _show(study, out)


@app.command()
def shifts(
    source: InstanceArgument,
    out: Out,
    methods: Annotated[
        str, typer.Option(metavar="A,B", help="The methods; savings are against the first.")
    ] = "rbh,search",
    shifts: Annotated[int, typer.Option(metavar="N", help="Shifts in a row.")] = 60,
    warm_up: Annotated[
        int | None, typer.Option(metavar="N", help="Shifts that do not count; by default a third.")
    ] = None,
    seeds: Seeds = 3,
    forecast: Annotated[
        float | None, typer.Option(metavar="SHIFTS", help="Give due times with this error; by default none.")
    ] = None,
    outlook: Annotated[
        str | None, typer.Option(metavar="W,W", help="The outlook's weights to compare; by default 0,1.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(callback=_positive, metavar="S", help="Seconds a shift; by default as in gaps."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    threads: Threads = 1,
    define: Define = None,
    changes: With = None,
    minimize: Minimize = None,
) -> None:
    """Play shifts in a row, each from the stock that the last one left."""
    from .. import studies
    from .settings import pairs

    try:
        weights = None if outlook is None else [float(weight) for weight in outlook.split(",")]
    except ValueError:
        raise typer.BadParameter(f"--outlook takes numbers such as 0,1, not {outlook!r}") from None
    study = studies.shifts(
        source,
        methods,
        out=out,
        shifts=shifts,
        warm_up=warm_up,
        seeds=seeds,
        forecast=forecast,
        outlook=weights,
        time_limit=time_limit,
        define=define,
        with_=pairs("--with", changes),
        minimize=minimize,
        jobs=jobs,
        scheduler=scheduler,
        threads=threads,
    )
    _show(study, out)


@app.command()
def tradeoff(
    source: InstanceArgument,
    out: Out,
    between: Annotated[
        str, typer.Option(metavar="A,B", help="Two terms of the objective.")
    ] = "energy,work_time",
    points: Annotated[int, typer.Option(metavar="N", help="Weightings to solve at most.")] = 7,
    method: Annotated[str, typer.Option(metavar="M", help="The method of each solve.")] = "auto",
    time_limit: Annotated[
        float, typer.Option(callback=_positive, metavar="S", help="Seconds a weighting.")
    ] = 10,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    threads: Threads = 1,
    define: Define = None,
    changes: With = None,
    minimize: Annotated[str | None, typer.Option(hidden=True)] = None,  # Each weighting replaces it.
) -> None:
    """What saving on one term costs in another: plans from A alone to B alone."""
    from .. import studies
    from .settings import changes_of

    study = studies.tradeoff(
        source,
        between,
        out=out,
        points=points,
        method=method,
        time_limit=time_limit,
        seed=seed,
        define=define,
        with_=changes_of(changes, minimize),
        jobs=jobs,
        scheduler=scheduler,
        threads=threads,
    )
    _show(study, out)


@app.command()
def reproduce(
    out: Out,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer instances and short bounds.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    prove: Prove = False,
    changes: With = None,
) -> None:
    """The paper's experiments, each figure beside the published one."""
    from .. import studies
    from .settings import pairs

    with_ = pairs("--with", changes)
    _show(
        studies.reproduce(out=out, quick=quick, prove=prove, with_=with_, jobs=jobs, scheduler=scheduler), out
    )


def _show(study: "Study", out: Path) -> None:
    from . import display

    findings = study.findings

    for table in findings.tables[: findings.shown]:
        display.print_table(table.header, table.cells(), table.alignment())
        print()
    for remark in (*findings.remarks, f"All tables and figures: {out / 'index.html'}"):
        display.say(remark)
