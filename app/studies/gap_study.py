"""`study gaps`: how far each method is from the optimum."""

from collections.abc import Mapping
from functools import partial
from itertools import combinations
from math import inf

import pandas as pd

from ..instances.files.changes import Objective
from ..instances.files.disk import PathLike
from ..instances.vocabulary.errors import checked
from ..instances.vocabulary.objective import TERMS, Measure
from ..instances.vocabulary.summary import counted
from ..instances.vocabulary.values import Value
from ..solving.methods.table import Definitions
from .findings import Findings, Plot, Table
from .outcome import Study
from .plots import Curve, plot_gap_over_time, plot_gaps, plot_profile, plot_time_profile
from .references import bound_runs, records_remarks, references, with_gaps
from .running.folder import StudyFolder
from .running.options import Count, Methods, Seconds, Venue, chosen_methods
from .running.runner import open_study
from .running.runs import RunSpec
from .running.selection import Sources, select, shared_measure
from .running.time_limits import Limits, asked_s, time_limits_s
from .statistics import PAIRED_TEST, SIGNIFICANCE, estimate, fewest_instances, holm, leans_negative, paired_p

_NEAR = 0.01
_OF_THE_OBJECTIVE = (
    "With an outlook, the gaps and the best and bound kWh speak of the objective, not the energy."
)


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
        findings = gap_findings(runs, limits_s, shared_measure(selected))
        if not (weights := next(iter(selected.values())).minimize).in_kwh:
            findings.remarks.insert(1, f"All methods minimize {weights}.")
        findings.plots.extend(_over_time(runs, runner.folder))
        return Study.of(findings.write(runner.folder, limits_s), with_gaps(runs, references(runs)))


def _over_time(runs: pd.DataFrame, folder: StudyFolder) -> list[Plot]:
    """The plots of the gap against time, and of the time to come near the best plan."""
    known, curves = references(runs), dict[str, list[Curve]]()
    runs = runs[(runs.role != "bound") & (runs.instance.map(known.reference) > 0)]
    near_s = pd.Series(inf, runs.index)
    for run in runs[runs.objective.notna()].itertuples():
        points = [(p.time_s, p.objective) for p in folder.plan(run.run).progress if p.objective is not None]
        points.append((run.runtime_s, run.objective))
        reference, near = known.reference[run.instance], known.best[run.instance] * (1 + _NEAR)
        curve = [(time_s, 100 * (objective / reference - 1)) for time_s, objective in points]
        curves.setdefault(run.method, []).append(curve)
        near_s[run.Index] = min((time_s for time_s, objective in points if objective <= near), default=inf)
    if not curves:
        return []
    times_s = near_s.groupby([runs.instance, runs.method]).median().unstack()[runs.method.unique()]
    within = f"time to come within {100 * _NEAR:g} % of the best plan known"
    return [
        Plot(
            "time-profile",
            f"Performance profile of the {within}",
            partial(plot_time_profile, times_s, within),
        ),
        Plot("gap-over-time", "Mean gap against time", partial(plot_gap_over_time, curves, list(times_s))),
    ]


def gap_findings(
    runs: pd.DataFrame, limits_s: Limits | None = None, measure: Measure = TERMS["energy"].measure
) -> Findings:
    known, records = references(runs), records_remarks(runs, measure)
    runs = with_gaps(runs[runs.role != "bound"], known)
    gaps = (
        runs.groupby(["instance", "method"])
        .gap.mean()
        .unstack()
        .reindex(index=known.index, columns=runs.method.unique())
    )
    remark = f"Optimum proven on {known.proven.sum()} of {counted(len(known), 'instance')}."
    remark += " Other gaps are upper limits." * (not known.proven.all())
    has_outlook = bool((runs.objective_kwh > runs.energy_kwh).any())
    return Findings(
        "Optimality gaps",
        [remark, *records, *[_OF_THE_OBJECTIVE] * has_outlook],
        [
            _summary(runs, gaps, known.proven, limits_s or {}),
            _by_instance(gaps, known, measure),
            _comparisons(gaps),
        ],
        [
            Plot("gaps", "Each method's gap on each instance", partial(plot_gaps, gaps, known.proven)),
            Plot("performance-profile", "Performance profile of the objective", partial(plot_profile, gaps)),
        ],
    )


def _summary(runs: pd.DataFrame, gaps: pd.DataFrame, proven: pd.Series, limits_s: Limits) -> Table:
    rows = []
    for method, own in runs.groupby("method", sort=False):
        gap = gaps[method]
        plans = f"{own.energy_kwh.notna().sum()} of {len(own)}"
        rows.append(
            (
                method,
                plans,
                *estimate(gap, signed=False),
                gap.max(),
                float(gap[proven].mean()),
                float(gap[~proven].mean()),
                own.runtime_s.mean(),
                limits_s.get(method),
            )
        )
    header = (
        "method",
        "plans",
        "mean gap %",
        "CI low",
        "CI high",
        "worst %",
        "proven gap %",
        "bounded gap %",
        "mean s",
        "limit s",
    )
    note = (
        "Seeds are averaged first. CI is the 95 % interval over instances, cut off at 0. "
        "Runs without a plan have no gap."
    )
    return Table("gap-summary", "Gap by method", header, rows, note, {"mean s": 3})


def _by_instance(gaps: pd.DataFrame, known: pd.DataFrame, measure: Measure) -> Table:
    rows = [
        (
            name,
            row.best,
            row.bound,
            "infeasible" if row.infeasible else "proven" if row.proven else "bounded",
            *gaps.loc[name],
        )
        for name, row in known.iterrows()
    ]
    figures = [f"{which} {measure.heading}" for which in ("best", "bound")]
    header = ("instance", *figures, "gaps are", *(f"{method} %" for method in gaps))
    return Table("gap-by-instance", "Gap by instance", header, rows, digits=dict.fromkeys(figures, 4))


def _comparisons(gaps: pd.DataFrame) -> Table:
    differences = {(a, b): (gaps[a] - gaps[b]).dropna() for a, b in combinations(gaps, 2)}
    rows = []
    for ((a, b), points), p in zip(
        differences.items(), holm([paired_p(d) for d in differences.values()]), strict=True
    ):
        better = "not shown" if p >= SIGNIFICANCE else a if leans_negative(points) else b
        rows.append((a, b, len(points), *estimate(points), p, better))
    header = ("A", "B", "instances", "gap A - B", "CI low", "CI high", "p", "better")
    note = (
        f"{PAIRED_TEST} p has Holm's correction. The ranks say which is better, and the mean may "
        f"disagree. With {counted(len(rows), 'comparison')}, it needs {fewest_instances(len(rows))} or more "
        "instances to show anything."
    )
    return Table("gap-comparisons", "Paired comparisons", header, rows, note, {"p": 4})
