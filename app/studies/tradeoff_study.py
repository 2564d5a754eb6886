"""`study tradeoff`: what saving on one term costs in another."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from math import hypot
from typing import Annotated

import pandas as pd
from pydantic import Field, field_validator

from ..instances import Instance
from ..instances.files.disk import PathLike, write_whole
from ..instances.vocabulary.errors import checked, unknown
from ..instances.vocabulary.objective import TERMS
from ..instances.vocabulary.summary import counted
from ..instances.vocabulary.values import OBJECTIVE_TOLERANCE, WHOLE, Integer, Value
from ..solving.methods.table import Definitions, Named
from .findings import Findings, Plot, Table
from .outcome import Study
from .plots import plot_front
from .running.options import Seconds, Venue, chosen_methods
from .running.runner import open_study
from .running.runs import RunSpec
from .running.selection import Source, select_one

Weights = tuple[float, float]

_AT_A_TIME = 2  # Weightings that are chosen together, so that they can run side by side.
_RATIOS = 1e-6, 1e6  # Of the second weight to the first.


class _Settings(Value):
    between: tuple[str, str]
    points: Annotated[Integer, Field(ge=2, le=1000), WHOLE]
    time_limit_s: Seconds
    seed: Annotated[Integer, Field(ge=0, lt=2**63), WHOLE]

    @field_validator("between", mode="before")
    @classmethod
    def _two_terms(cls, given: str | Sequence[str]) -> list[str]:
        terms = [
            str(term).strip()
            for term in (given if isinstance(given, list | tuple) else str(given).split(","))
        ]
        if strange := [term for term in terms if term not in TERMS]:
            raise ValueError(unknown("term", strange[0], list(TERMS)))
        if len(terms) != 2 or terms[0] == terms[1]:
            raise ValueError(f"needs two different terms, such as energy,work_time, not {','.join(terms)}")
        return terms


def tradeoff(
    instance: Source,
    between: str | Sequence[str] = "energy,work_time",
    *,
    out: PathLike | None = None,
    points: int = 7,
    method: Named = "auto",
    time_limit: float = 10,
    seed: int = 0,
    define: Definitions = None,
    with_: Mapping[str, object] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    threads: int = 1,
) -> Study:
    """Plans for weightings of two terms, from the first alone to the second alone.

    Parameters
    ----------
    instance : str, path or Instance
        The problem. Its outlook is left out.
    between : str or pair of str
        The two terms.
    out : str or path, optional
        The folder that keeps all runs, tables and figures. A later call makes only the missing runs.
    points : int
        The most weightings to solve.
    method : str or callable
        As in `solve`.
    time_limit : float
        Seconds a weighting.
    seed : int
        Of each solve.
    define : path or list of paths, optional
        TOML files that give names to methods.
    with_ : dict, optional
        Changes settings, as in ``{"crane.lifting_layer": 6}`` or ``{"minimize": "makespan"}``.
    jobs : int, optional
        Runs at a time. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    threads : int
        Of each run.

    Returns
    -------
    Study
        Its main table has the plans that no other beats or equals in both terms.
    """
    venue = checked(
        Venue, {"out": out, "jobs": jobs, "scheduler": scheduler, "threads": threads}, "study tradeoff"
    )
    given = {"between": between, "points": points, "time_limit_s": time_limit, "seed": seed}
    settings = checked(_Settings, given, "study tradeoff")
    (name, stated), (chosen,) = (
        select_one("study tradeoff", instance, with_),
        chosen_methods([method], define),
    )
    plain, terms = stated.replace(outlook=stated.outlook.replace(weight=0)), settings.between
    keys = [TERMS[term].key for term in terms]

    def spec(weights: Weights) -> RunSpec:
        weighted = plain.replace(minimize=dict(zip(terms, weights, strict=True)))
        return RunSpec(
            name, weighted, str(weighted.minimize), chosen, settings.seed, {}, settings.time_limit_s
        )

    described = {"study": "tradeoff", "method": chosen.name, **settings.model_dump()}
    with open_study(venue, described, {name: plain}, [chosen]) as runner:
        runner.expect(settings.points)
        tried: list[Weights] = []
        wanted = [(1.0, 0.0), (0.0, 1.0)]
        while wanted:
            tried += wanted
            runs = runner.run(list(map(spec, tried)))
            runs[[f"weight_{term}" for term in terms]] = tried
            front = _front(runs, keys)
            wanted = _next_weights(front[keys], tried)[: min(_AT_A_TIME, settings.points - len(tried))]
        findings = _findings(stated, terms, runs, front)
        write_whole(runner.folder.path / "front.csv", findings.tables[0].csv())
        return Study.of(findings.write(runner.folder, {chosen.name: settings.time_limit_s}), runs)


def _front(runs: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The runs that no other beats or, within the tolerance, equals. They are sorted by the first term."""
    kept: list[int] = []
    figures = runs[keys].dropna()
    for row, own in figures.iterrows():
        if not (figures.loc[kept] <= own + OBJECTIVE_TOLERANCE).all(axis=1).any():
            kept = [
                other for other in kept if not (own <= figures.loc[other] + OBJECTIVE_TOLERANCE).all()
            ] + [row]
    return runs.loc[kept].sort_values(keys)


def _next_weights(front: pd.DataFrame, tried: list[Weights]) -> list[Weights]:
    """After Aneja and Nair (1979): those under which two neighbours cost the same, the widest gap first."""
    width, height = front.max() - front.min()
    lengths = {}
    for (first, second), (next_first, next_second) in pairwise(front.itertuples(index=False)):
        across, down = next_first - first, second - next_second
        ratio = float(f"{min(max(across / down, _RATIOS[0]), _RATIOS[1]):.4g}")
        lengths[(1.0, ratio) if ratio <= 1 else (float(f"{1 / ratio:.4g}"), 1.0)] = hypot(
            across / width, down / height
        )
    return sorted(lengths.keys() - set(tried), key=lambda weights: (-lengths[weights], weights))


def _findings(
    instance: Instance, terms: tuple[str, str], runs: pd.DataFrame, front: pd.DataFrame
) -> Findings:
    keys, measures = (list(each) for each in zip(*(TERMS[term] for term in terms), strict=True))
    weights = [f"weight_{term}" for term in terms]
    front = front.assign(plan="plans/" + front.run + ".json").astype({"reshuffles": int})
    header = ["plan", *keys, *weights, "lower_bound", "status"]
    note = "lower_bound and status speak of the weighted sum of the two terms."
    rows = list(front[header].itertuples(index=False))
    table = Table("front", "The plans that no other beats", header, rows, note, dict.fromkeys(weights))
    remarks = [f"{counted(len(runs), 'weighting')} gave {counted(len(front), 'plan')} that no other beats."]
    if front.empty:
        remarks.append(
            "The instance has no plan." if "infeasible" in set(runs.status) else "No plan was found."
        )
    for own, other in ((0, 1), (1, 0)) if len(front) > 1 else ():
        least, most = front[keys[other]].min(), front[keys[other]].max()
        share = f", or {100 * (most / least - 1):.1f} %" if least else ""
        remarks.append(
            f"The plan with the least {measures[own].name} has {measures[other].text(most - least)} more "
            f"{measures[other].name} than the best for that{share}."
        )
    remarks += ["The instance's outlook is left out."] * bool(instance.outlook.weight)
    draw = partial(plot_front, front[keys], runs[[*weights, "lower_bound"]].dropna(), measures)
    title = f"{measures[0].name.capitalize()} against {measures[1].name}"
    return Findings(title, remarks, [table], [Plot("front", title, draw)] * (not front.empty))
