"""The tables and plots of `study gaps`, made from its runs."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from math import inf

import pandas as pd

from ..instances import Plan
from ..instances.vocabulary.objective import TERMS, Measure
from ..instances.vocabulary.summary import counted
from .families import Families
from .findings import Findings, Plot, Table
from .plots import Curve, plot_gap_over_time, plot_gaps, plot_profile, plot_time_profile
from .references import records_remarks, references, with_gaps
from .running.time_limits import Limits
from .statistics import (
    PAIRED_TEST,
    SIGNIFICANCE,
    estimate,
    fewest_instances,
    holm,
    leans_negative,
    paired_p,
    solved_by_all,
)

_NEAR_SHARE = 0.01  # The time profile shows how soon a method is within this of the best plan known.
_OF_THE_OBJECTIVE = (
    "With an outlook, the gaps and the best and bound kWh speak of the objective, not the energy."
)


class _Comparison:
    """The methods' runs, and the instances on which their means can be compared.

    A method has solved an instance if each of its runs there has a gap.

    Attributes
    ----------
    known : pandas.DataFrame
        What `references` knows of each instance.
    runs : pandas.DataFrame
        The methods' runs, each with its gap in per cent.
    solved_gaps : pandas.DataFrame
        The mean gap over the seeds, by instance (rows) and method (columns). It is NaN unless solved.
    instances : pandas.Index
        The instances that are compared.
    family_gaps : pandas.DataFrame
        The mean gap on those instances, by family (rows) and method (columns).
    """

    def __init__(self, runs: pd.DataFrame, families: Families) -> None:
        self.families = families
        self.known = references(runs)
        self.runs = with_gaps(runs[runs.role != "bound"], self.known)
        is_solved = self.seed_means(self.runs.gap.isna()) == 0
        self.solved_gaps = self.seed_means(self.runs.gap).where(is_solved)
        self.instances = self.known.index[solved_by_all(self.solved_gaps)]
        self.family_gaps = families.means(self.solved_gaps.loc[self.instances])

    def seed_means(self, figures: pd.Series) -> pd.DataFrame:
        """Averages a figure of each run over the seeds, by instance (rows) and method (columns)."""
        means = figures.groupby([self.runs.instance, self.runs.method]).mean().unstack()
        return means.reindex(index=self.known.index, columns=self.runs.method.unique())

    def mean(self, by_instance: pd.DataFrame, instances: pd.Index) -> pd.Series:
        """Each method's mean over these instances, in which every family counts once."""
        return self.families.means(by_instance.loc[instances]).mean()

    def methods_left_out(self) -> list[str]:
        """The methods that have solved no instance."""
        return [method for method, gaps in self.solved_gaps.items() if gaps.isna().all()]

    def what_counts(self) -> str:
        """Says in a sentence or more what the means are taken over, and what is left out."""
        sentences = [f"Methods are compared on {self.families.describe(self.instances)}."]
        if self.families.unit(self.instances) == "families":
            sentences.append("Each family counts once.")
        left_out_count = len(self.known) - len(self.instances)
        if left_out_count:
            lack = "no plan"
            if (self.runs.objective.notna() & self.runs.gap.isna()).any():
                lack += ", or no gap because the bound is 0"
            sentences.append(f"Left out: {counted(left_out_count, 'instance')} where a run has {lack}.")
        if self.methods_left_out():
            sentences.append(f"Left out for solving no instance: {', '.join(self.methods_left_out())}.")
        return " ".join(sentences)


def gap_findings(
    runs: pd.DataFrame,
    limits_s: Limits | None = None,
    measure: Measure = TERMS["energy"].measure,
    families: Families | None = None,
) -> Findings:
    """Makes the tables and plots of the gaps. `runs` has the runs of the methods and those for the bounds."""
    comparison = _Comparison(runs, families or Families())
    proven = comparison.known.proven
    gaps = comparison.seed_means(comparison.runs.gap)

    proofs = f"Optimum proven on {proven.sum()} of {counted(len(proven), 'instance')}."
    if not proven.all():
        proofs += " Other gaps are upper limits."
    remarks = [proofs, *records_remarks(runs, measure), comparison.what_counts()]
    if (comparison.runs.objective_kwh > comparison.runs.energy_kwh).any():
        remarks.append(_OF_THE_OBJECTIVE)

    tables = [
        _summary(comparison, limits_s or {}),
        _by_instance(comparison, gaps, measure),
        _paired_comparisons(comparison),
    ]
    plots = [
        Plot("gaps", "Each method's gap on each instance", partial(plot_gaps, gaps, proven)),
        Plot("performance-profile", "Performance profile of the objective", partial(plot_profile, gaps)),
    ]
    return Findings("Optimality gaps", remarks, tables, plots)


def plots_over_time(runs: pd.DataFrame, families: Families, plan_of: Callable[[str], Plan]) -> list[Plot]:
    """Makes the plots of the time to come near the best plan, and of the gap against time.

    `plan_of` gives a run's plan, which has its progress.
    """
    comparison = _Comparison(runs, families)
    known = comparison.known
    runs = comparison.runs[comparison.runs.instance.map(known.reference) > 0]
    curves: dict[str, Curve] = {}  # By the run's id.
    near_s = pd.Series(inf, runs.index)
    for run in runs[runs.objective.notna()].itertuples():
        points = [(p.time_s, p.objective) for p in plan_of(run.run).progress if p.objective is not None]
        points.append((run.runtime_s, run.objective))
        reference = known.reference[run.instance]
        curves[run.run] = [(time_s, 100 * (objective / reference - 1)) for time_s, objective in points]
        near = known.best[run.instance] * (1 + _NEAR_SHARE)
        near_s[run.Index] = min((time_s for time_s, objective in points if objective <= near), default=inf)
    if not curves:
        return []

    methods = list(runs.method.unique())
    times_s = near_s.groupby([runs.instance, runs.method]).median().unstack()[methods]
    within = f"time to come within {100 * _NEAR_SHARE:g} % of the best plan known"
    draw_profile = partial(plot_time_profile, times_s, within)
    plots = [Plot("time-profile", f"Performance profile of the {within}", draw_profile)]

    compared = runs[runs.instance.isin(comparison.instances)]
    compared = compared[~compared.method.isin(comparison.methods_left_out())]
    if len(compared):
        instances = compared.instance.unique()
        by_method = compared.groupby("method", sort=False)
        curves_by_method = {method: [curves[run] for run in own.run] for method, own in by_method}
        weights = {method: own.instance.map(families.weights(instances)) for method, own in by_method}
        draw = partial(plot_gap_over_time, curves_by_method, methods, weights=weights)
        plots.append(Plot("gap-over-time", f"Mean gap against time, on {families.describe(instances)}", draw))
    return plots


def _summary(comparison: _Comparison, limits_s: Limits) -> Table:
    instances = comparison.instances
    gaps = comparison.solved_gaps
    is_proven = comparison.known.proven[instances].to_numpy(bool)
    proven_gaps = comparison.mean(gaps, instances[is_proven])
    bounded_gaps = comparison.mean(gaps, instances[~is_proven])
    runtimes_s = comparison.mean(comparison.seed_means(comparison.runs.runtime_s), instances)
    rows = []
    for method, own in comparison.runs.groupby("method", sort=False):
        compared_gaps = gaps[method][instances]
        family_gaps = comparison.family_gaps[method]
        mean_gap = estimate(family_gaps, signed=False)
        rows.append(
            {
                "method": method,
                "plans": f"{own.energy_kwh.notna().sum()} of {len(own)}",
                "mean gap %": mean_gap.mean,
                "CI low": mean_gap.low,
                "CI high": mean_gap.high,
                "worst %": float(compared_gaps.max()),
                "proven gap %": float(proven_gaps[method]),
                "bounded gap %": float(bounded_gaps[method]),
                "mean s": float(runtimes_s[method]),
                "limit s": limits_s.get(method),
                "instances": int(compared_gaps.count()),
                "families": int(family_gaps.count()),
                "unsolved": int(gaps[method].isna().sum()),
            }
        )
    note = (
        f"{comparison.what_counts()} Seeds are averaged first. "
        f"CI is the 95 % interval over {comparison.families.unit(instances)}, cut off at 0. "
        "Unsolved counts the instances where a run of that method has no gap."
    )
    cells = [tuple(row.values()) for row in rows]
    return Table("gap-summary", "Gap by method", tuple(rows[0]), cells, note, {"mean s": 3})


def _by_instance(comparison: _Comparison, gaps: pd.DataFrame, measure: Measure) -> Table:
    rows = []
    for name, known in comparison.known.iterrows():
        kind = "proven" if known.proven else "bounded"
        if known.infeasible:
            kind = "infeasible"
        family = comparison.families.stated.get(name)
        is_compared = "yes" if name in comparison.instances else "no"
        rows.append((name, known.best, known.bound, kind, *gaps.loc[name], family, is_compared))
    figures = [f"{which} {measure.heading}" for which in ("best", "bound")]
    header = ("instance", *figures, "gaps are", *(f"{method} %" for method in gaps), "family", "compared")
    note = "Each gap is the mean over the seeds that have one."
    return Table("gap-by-instance", "Gap by instance", header, rows, note, dict.fromkeys(figures, 4))


def _paired_comparisons(comparison: _Comparison) -> Table:
    gaps = comparison.family_gaps
    differences = {(a, b): (gaps[a] - gaps[b]).dropna() for a, b in combinations(gaps, 2)}
    # A method that is left out takes part in no test, so it must not add to Holm's correction.
    tested = [pair for pair, difference in differences.items() if len(difference)]
    p_values = dict(zip(tested, holm([paired_p(differences[pair]) for pair in tested]), strict=True))
    rows = []
    for (a, b), difference in differences.items():
        p = p_values.get((a, b), 1.0)
        better = "not shown"
        if p < SIGNIFICANCE:
            better = a if leans_negative(difference) else b
        instance_count = len(comparison.instances) if len(difference) else 0
        rows.append((a, b, instance_count, *estimate(difference), p, better, len(difference)))
    header = ("A", "B", "instances", "gap A - B", "CI low", "CI high", "p", "better", "families")
    note = (
        f"{comparison.what_counts()} {PAIRED_TEST} p has Holm's correction. The ranks say which is better, "
        f"and the mean may disagree. With {counted(len(tested), 'comparison')}, it needs "
        f"{fewest_instances(len(tested))} or more {comparison.families.unit(comparison.instances)} "
        "to show anything."
    )
    return Table("gap-comparisons", "Paired comparisons", header, rows, note, {"p": 4})
