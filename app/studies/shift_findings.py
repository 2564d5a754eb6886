"""Make the remarks, the tables and the plot of `study shifts`.

The argument `played` comes from `shift_study.py`, and has a row for each `method`, `outlook` weight, `seed`
and `shift`. Its other columns are the method's `status`, the shift's `energy_kwh` and `reshuffles`, and its
`objective` unless energy alone is minimized. These figures are NaN for a shift that got no plan at all.

We call a method together with an outlook weight a *policy*. A shift's *cost* is its objective without the
outlook, which only steers the plans.
"""

from functools import partial
from math import nan

import pandas as pd

from ..instances import Minimize
from ..instances.vocabulary.objective import Measure
from ..instances.vocabulary.summary import counted
from .findings import Findings, Plot
from .plots import plot_shifts
from .statistics import estimate, solved_by_all
from .table import Table

# The statuses of a shift for which the method itself has found a plan.
_PLANNED = ("optimal", "feasible")
# The columns that tell one policy from another.
_POLICY = ["method", "outlook"]


def shift_findings(
    played: pd.DataFrame, warm_up: int, forecast: float | None, minimize: Minimize
) -> Findings:
    """Return the findings on the played shifts, of which the first `warm_up` do not count in the means.

    Each seed is one observation. Policies are compared on the seeds that all of them have played to the end.
    """
    measure = minimize.measure(None)
    cost_column = "energy_kwh" if minimize.in_kwh else "objective"
    if cost_column not in played:  # No shift has got a plan.
        played = played.assign(**{cost_column: nan})

    # The mean over the counted shifts, by policy and seed. It is NaN if one of those shifts has no plan.
    counted_shifts = played[played["shift"] > warm_up]
    by_seed = counted_shifts.groupby([*_POLICY, "seed"])[[cost_column, "reshuffles"]]
    seed_means = by_seed.agg(lambda figures: figures.mean(skipna=False))
    costs = seed_means[cost_column].unstack(_POLICY)  # By seed (rows) and policy (columns).
    compared_seeds = costs.index[solved_by_all(costs)]

    known = "no forecasts" if forecast is None else f"forecasts good to {counted(forecast, 'shift')}"
    note = (
        f"Means of the {measure.name}, without the outlook, over shifts {warm_up + 1} to "
        f"{played['shift'].max()}, with {known}. "
        f"Low and high are the 95 % interval over {counted(len(compared_seeds), 'seed')}. "
        "Savings are against the first row."
    )
    left_out_count = len(costs) - len(compared_seeds)
    if left_out_count:
        note += f" Left out: {counted(left_out_count, 'seed')} that a method could not finish."

    reshuffles = seed_means.reshuffles.unstack(_POLICY)
    summary = _summary_table(played, costs.loc[compared_seeds], reshuffles.loc[compared_seeds], measure, note)
    all_rows = list(played.itertuples(index=False))
    every_shift = Table("shift-by-shift", "Every shift", list(played), all_rows, digits={"reshuffles": 0})

    curves = _cost_curves(played, cost_column, compared_seeds)
    title = f"{measure.name.capitalize()}, shift by shift"
    plot = Plot("shifts", title, partial(plot_shifts, curves, warm_up, measure))
    return Findings("Shift after shift", [note, *_failure_remarks(played)], [summary, every_shift], [plot])


def _summary_table(
    played: pd.DataFrame, costs: pd.DataFrame, reshuffles: pd.DataFrame, measure: Measure, note: str
) -> Table:
    """Return the main table, with a row for each policy.

    `costs` and `reshuffles` have the means of a shift, by compared seed (rows) and policy (columns).
    """
    first_policy = (played.method[0], played.outlook[0])
    rows = []
    for policy, policy_shifts in played.groupby(_POLICY, sort=False):
        cost = estimate(costs[policy], signed=False)
        reshuffle_count = estimate(reshuffles[policy], signed=False)
        saving_per_cent = estimate(100 * (1 - costs[policy] / costs[first_policy]))
        unplanned_count = len(_unplanned(policy_shifts))
        seed_count = int(costs[policy].count())
        rows.append((*policy, *cost, *reshuffle_count, *saving_per_cent, unplanned_count, seed_count))

    header = (
        "method",
        "outlook",
        f"{measure.heading} a shift",
        "CI low",
        "CI high",
        "reshuffles",
        "reshuffles low",
        "reshuffles high",
        "saves %",
        "saves low",
        "saves high",
        "no plan",
        "seeds",
    )
    return Table("shift-summary", "A shift in continued use", header, rows, note, digits={"outlook": 1})


def _cost_curves(played: pd.DataFrame, cost_column: str, seeds: pd.Index) -> dict[str, pd.Series]:
    """Return each shift's mean cost over these seeds, by the label of each policy."""
    curves = {}
    for (method, weight), policy_shifts in played.groupby(_POLICY, sort=False):
        label = f"{method}, outlook {weight:g}" if weight else method
        costs = policy_shifts.pivot(index="shift", columns="seed", values=cost_column)
        curves[label] = costs[seeds].mean(axis="columns", skipna=False)
    return curves


def _failure_remarks(played: pd.DataFrame) -> list[str]:
    """Return a remark for each policy that has left a shift without a plan."""
    remarks = []
    for (method, weight), failures in _unplanned(played).groupby(_POLICY, sort=False):
        first = failures.iloc[0]
        remark = (
            f"{method}, outlook {weight:g}, had no plan for {counted(len(failures), 'shift')}, first in"
            f" shift {first['shift']} of seed {first.seed}. search stood in without the deadlines, and its"
            " plan counts."
        )
        stuck_seed_count = failures[failures.energy_kwh.isna()].seed.nunique()
        if stuck_seed_count:
            remark += f" On {counted(stuck_seed_count, 'seed')} it found no plan either."
            remark += " Such a seed ends there, and has no mean."
        remarks.append(remark)
    return remarks


def _unplanned(played: pd.DataFrame) -> pd.DataFrame:
    """Return the shifts for which the method itself has found no plan."""
    return played[~played.status.isin(_PLANNED)]
