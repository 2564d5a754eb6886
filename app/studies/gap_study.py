"""`study gaps`: how far each method is from the optimum."""

from collections.abc import Mapping

import pandas as pd

from ..instances.files.changes import Objective
from ..instances.files.disk import PathLike
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.values import Value
from ..solving.methods.table import Definitions
from .families import Families
from .gap_findings import gap_findings, plots_over_time
from .outcome import Study
from .references import bound_runs, references, with_gaps
from .running.options import Count, Methods, Seconds, Venue, chosen_methods
from .running.runner import open_study
from .running.runs import RunSpec
from .running.selection import Sources, select, shared_measure
from .running.time_limits import asked_s, time_limits_s


class _Settings(Value):
    seeds: Count
    time_limit_s: Seconds | None
    bound_time_limit_s: Seconds


def gaps(
    instances: Sources,
    methods: Methods = "rbh,ibh,ts-pa1,ts-pa2,search",
    *,
    out: PathLike | None = None,
    seeds: int = 3,
    time_limit: float | None = None,
    bound_time_limit: float = 30,
    prove: bool = False,
    params: Mapping[str, object] | None = None,
    define: Definitions = None,
    with_: Mapping[str, object] | None = None,
    minimize: Objective = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int = 1,
) -> Study:
    """Measures each method's gap to the optimum, or to the best bound.

    Parameters
    ----------
    instances : str, path, Instance, or a list or dict of those
        Sets, bundled names, files or folders.
    methods : str, callable, or a list or dict of those
        As in `solve`. A str may have several, between commas.
    out : str or path, optional
        The folder that keeps all runs, tables and figures. A later call makes only the missing runs.
    seeds : int
        Runs of each method on each instance.
    time_limit : float, optional
        Seconds a run. By default, all methods that have a limit get the shortest of those.
    bound_time_limit : float
        Seconds for the proof of each instance.
    prove : bool
        Proves bundled instances again, and uses no shipped value.
    params : dict, optional
        Parameters, such as those of a tuning, for each method that takes all of them.
    define : path or list of paths, optional
        TOML files that give names to methods.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.
    minimize : str, dict or Minimize, optional
        The objective, such as "makespan".
    jobs : int, optional
        Runs at a time. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    threads : int
        Of each run.

    Returns
    -------
    Study
        Its main table has a row for each method.
    """
    venue = checked(
        Venue, {"out": out, "jobs": jobs, "scheduler": scheduler, "threads": threads}, "study gaps"
    )
    given = {"seeds": seeds, "time_limit_s": time_limit, "bound_time_limit_s": bound_time_limit}
    settings = checked(_Settings, given, "study gaps")
    selected, chosen = select(instances, with_, minimize), chosen_methods(methods, define, params)
    described = {"study": "gaps", "methods": [method.name for method in chosen], **settings.model_dump()}
    with open_study(venue, described, selected, chosen) as runner:
        limits_s = time_limits_s(chosen, settings.time_limit_s, runner.folder)
        asked = [asked_s(method, limits_s, settings.time_limit_s) for method in chosen]
        specs = [
            RunSpec(name, instance, "method", method, seed, time_limit_s=limit_s)
            for name, instance in selected.items()
            for method, limit_s in zip(chosen, asked, strict=True)
            for seed in range(settings.seeds)
        ]
        runner.expect(len(selected) + len(specs))
        bounds = bound_runs(runner, selected, settings.bound_time_limit_s, prove=prove)
        runs = pd.concat([bounds, runner.run(specs)], ignore_index=True)
        families = Families.of(selected)
        findings = gap_findings(runs, limits_s, shared_measure(selected), families)
        if not (weights := next(iter(selected.values())).minimize).in_kwh:
            findings.remarks.insert(1, f"All methods minimize {weights}.")
        findings.plots.extend(plots_over_time(runs, families, runner.folder.plan))
        return Study.of(findings.write(runner.folder, limits_s), with_gaps(runs, references(runs)))
