"""`study reproduce`: the paper's experiments on our generated instances, beside its figures."""

import json
from collections.abc import Mapping
from functools import partial
from itertools import product
from math import nan

import pandas as pd

from ...instances import InputError, load
from ...instances.bundled import SETS
from ...instances.files.disk import PathLike
from ...instances.vocabulary.errors import checked
from ...solving.methods.table import built_in
from ..families import Families
from ..findings import Findings, Plot, Table
from ..gap_findings import gap_findings
from ..outcome import Study
from ..plots import plot_against_paper
from ..references import bound_runs, references, with_gaps
from ..running.options import Venue
from ..running.runner import open_study
from ..running.runs import RunSpec
from ..statistics import solved_by_all
from . import published
from .claims import claims_table
from .readings import LITERAL_PA2, READINGS, reading_runs, readings_table

_METHODS = ("rbh", "ibh", "ts-pa1", "ts-pa2")
_SEARCH_S = 1.0
_SCENARIO = ["fill", "window"]
_REMARK = "The instances are generated from the paper's description, so its figures cannot be met exactly."


def reproduce(
    *,
    out: PathLike | None = None,
    quick: bool = False,
    prove: bool = False,
    with_: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Repeats the paper's experiments, and sets each figure beside the published one.

    Parameters
    ----------
    out : str or path, optional
        The folder that keeps all runs, tables and figures. A later call makes only the missing runs.
    quick : bool
        Takes two of the five placements, and gives gaps for one scenario of each occupancy.
    prove : bool
        Proves bundled instances again, and uses no shipped value.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.
    jobs : int, optional
        Runs at a time. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.

    Returns
    -------
    Study
        Its main table holds the paper's claims.
    """
    venue = checked(Venue, {"out": out, "jobs": jobs, "scheduler": scheduler}, "study reproduce")
    placements, bound_s = ("12", 4.0) if quick else ("12345", 30.0)
    small, cases = (
        {n: load(n, with_=with_) for n in names if n[-1] in placements}
        for names in (SETS["cs1"] + SETS["cs2"], SETS["case"])
    )
    if not all(case.minimize.in_kwh for case in cases.values()):
        raise InputError(
            "study reproduce", "the paper minimizes energy; for another objective, use study gaps"
        )
    bounded = {name: case for name, case in cases.items() if not quick or name.endswith("-20-1")}
    configuration = [
        RunSpec(name, instance, "configuration", built_in("ts-pa2"), 0, {"delta": delta, "k_exit": k_exit})
        for (name, instance), delta, k_exit in product(small.items(), (0.2, 0.8), (100, 500))
    ]
    case_study = [
        RunSpec(name, cases[name], "method", built_in(method)) for name, method in product(cases, _METHODS)
    ]
    ours = [
        RunSpec(name, case, "method", built_in("search"), time_limit_s=_SEARCH_S)
        for name, case in bounded.items()
    ]
    readings = [reading_runs(reading, cases) for reading in READINGS]
    with open_study(venue, {"study": "reproduce", "quick": bool(quick)}, small | cases) as runner:
        runner.expect(sum(map(len, (configuration, case_study, ours, bounded, *readings))))
        runs = _with_scenarios(runner.run(case_study))
        literal = _with_scenarios(runner.run(reading_runs(LITERAL_PA2, cases)))
        first = _paper_findings(runner.run(configuration), runs, literal)
        by_reading = [_energies(_with_scenarios(runner.run(specs))) for specs in readings]
        first.tables.insert(1, readings_table(_energies(runs), zip(READINGS, by_reading, strict=True)))
        later = pd.concat(
            [runner.run(ours), bound_runs(runner, bounded, bound_s, prove=prove)], ignore_index=True
        )
        runs = pd.concat([runs[runs.instance.isin(bounded)], _with_scenarios(later)], ignore_index=True)
        limits_s = dict.fromkeys(_METHODS) | {"search": _SEARCH_S}
        gaps = gap_findings(runs, limits_s, families=Families.of(bounded))
        tables = [*first.tables, _table_4(runs), *gaps.tables]
        findings = Findings(
            first.title, first.remarks + gaps.remarks, tables, first.plots + gaps.plots, shown=2
        )
        return Study.of(findings.write(runner.folder, limits_s), runner.table())


def _with_scenarios(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.join(
        runs.instance.str.extract(r"case-(?P<fill>\d+)-(?P<window>\d+)-(?P<placement>\d+)").astype(int)
    )


def _energies(runs: pd.DataFrame) -> pd.DataFrame:
    return runs.pivot(index=[*_SCENARIO, "placement"], columns="method", values="energy_kwh")[list(_METHODS)]


def _paper_findings(configuration: pd.DataFrame, runs: pd.DataFrame, literal: pd.DataFrame) -> Findings:
    configuration = configuration.join(pd.DataFrame(map(json.loads, configuration.parameters)))
    configured_kwh = configuration.pivot(index="instance", columns=["delta", "k_exit"], values="energy_kwh")
    configuration, configuration_note = _comparable(configuration, configured_kwh)
    by_method_kwh = runs.pivot(index="instance", columns="method", values="energy_kwh")
    runs, note = _comparable(runs, by_method_kwh)
    energy_kwh = _energies(runs)
    mean_kwh = energy_kwh.groupby(_SCENARIO).mean()
    above_ibh = 100 * (mean_kwh.div(mean_kwh.ibh, axis=0) - 1)
    seconds = runs.groupby([*_SCENARIO, "method"]).runtime_s
    searches, paper = ("ts-pa1", "ts-pa2"), published

    def energies(*methods: str) -> dict[str, tuple[pd.Series, pd.Series]]:
        return {f"{method} kWh": (mean_kwh[method], paper.ENERGY_KWH[method]) for method in methods}

    savings = {f"{m} saves %": (-above_ibh[m], paper.PER_CENT_FROM_IBH[m]) for m in searches}
    times = {f"{m} mean s": (seconds.mean().unstack()[m], 60 * paper.MEAN_MINUTES[m]) for m in searches}
    times |= {f"{m} longest s": (seconds.max().unstack()[m], 60 * paper.LONGEST_MINUTES[m]) for m in searches}
    tables = [
        claims_table(
            energy_kwh,
            configuration.pivot(index=["instance", "delta"], columns="k_exit", values="energy_kwh"),
            _energies(literal),
        ),
        _configuration_table(configuration, configuration_note),
        _beside(
            "table-1",
            "Table 1: the constructions",
            energies("ibh", "rbh") | {"rbh more %": (above_ibh.rbh, paper.PER_CENT_FROM_IBH.rbh)},
            note,
        ),
        _beside("table-2", "Table 2: the tabu search", energies("ibh", *searches) | savings, note),
        _beside("table-3", "Table 3: the tabu search's time", times, note),
    ]
    plot = Plot(
        "energies", "Mean energy by scenario", partial(plot_against_paper, mean_kwh, paper.ENERGY_KWH)
    )
    return Findings("Reproducing the paper", [_REMARK], tables, [plot])


def _comparable(runs: pd.DataFrame, figures: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Blanks the runs on the instances that not all methods have solved, and counts those in a sentence.

    `figures` has a row for each instance, and a column for each method or setting that is compared.
    """
    is_compared = solved_by_all(figures)
    runs = runs.copy()
    runs.loc[~runs.instance.map(is_compared), ["energy_kwh", "objective", "runtime_s"]] = nan
    note = f"Means are over the instances that all runs have solved: {is_compared.sum()} of {len(figures)}."
    return runs, note


def _beside(name: str, title: str, columns: dict[str, tuple[pd.Series, pd.Series]], note: str) -> Table:
    header = ["scenario", *(text for label in columns for text in (label, f"paper: {label}"))]
    rows = [
        (_label(at), *(series[at] for pair in columns.values() for series in pair))
        for at in published.SCENARIOS
    ]
    return Table(name, title, header, rows, note)


def _configuration_table(runs: pd.DataFrame, what_counts: str) -> Table:
    means = (
        runs.assign(set_name=runs.instance.str[:3])
        .groupby(["set_name", "delta", "k_exit"])[["energy_kwh", "runtime_s"]]
        .mean()
    )
    rows = []
    for (set_name, delta, k_exit), row in means.iterrows():
        change = 100 * (row.energy_kwh / means.energy_kwh[set_name, 0.8, 100] - 1)
        papers = published.CONFIGURATION_PER_CENT.get((set_name, delta, k_exit), 0.0)
        slowdown = row.runtime_s / means.runtime_s[set_name, delta, 100]
        rows.append(
            (
                set_name,
                delta,
                k_exit,
                row.energy_kwh,
                change,
                papers,
                slowdown,
                "4 to 5" if k_exit == 500 else "1",
            )
        )
    header = (
        "set",
        "delta",
        "k_exit",
        "kWh",
        "change %",
        "paper: change %",
        "time factor",
        "paper: time factor",
    )
    note = f"Energy is set against delta 0.8 with k_exit 100, and time against k_exit 100. {what_counts}"
    return Table("configuration", "The configuration run", header, rows, note, {"delta": 1, "kWh": 3})


def _table_4(runs: pd.DataFrame) -> Table:
    known, methods = references(runs), [*_METHODS, "search"]
    runs = runs[runs.role != "bound"]
    runs, note = _comparable(runs, runs.pivot(index="instance", columns="method", values="objective"))
    runs = with_gaps(runs, known)
    rows = []
    for scenario, own in runs.groupby(_SCENARIO):
        here, gaps = known.loc[own.instance.unique()], own.groupby("method").gap.mean()
        rows.append(
            (
                _label(scenario),
                here.reference.mean(),
                f"{here.proven.sum()} of {len(here)}",
                *gaps[methods],
            )
        )
    header = ("scenario", "bound kWh", "proven", *(f"{method} gap %" for method in methods))
    return Table("table-4", "Table 4: gaps to the bound, which the paper lacks", header, rows, note)


def _label(scenario: tuple[int, int]) -> str:
    return f"{scenario[0]} %, {scenario[1]} min"
