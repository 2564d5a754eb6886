"""The tables and the plot of `study shifts`. `played` has a row for each method, outlook, seed and shift."""

from functools import partial

import pandas as pd

from ..instances import Minimize
from ..instances.vocabulary.summary import counted
from .findings import Findings, Plot, Table
from .plots import plot_shifts
from .statistics import estimate, solved_by_all

_PLANNED = ("optimal", "feasible")
_HEADER = (
    *("CI low", "CI high", "reshuffles", "reshuffles low", "reshuffles high"),
    *("saves %", "saves low", "saves high", "no plan", "seeds"),
)


def shift_findings(
    played: pd.DataFrame, warm_up: int, forecast: float | None, minimize: Minimize
) -> Findings:
    """What counts is a shift's own objective, without the outlook."""
    last, measure = played["shift"].max(), minimize.measure(None)
    key = "energy_kwh" if minimize.in_kwh else "objective"
    played = played if key in played else played.assign(**{key: float("nan")})
    by_seed = (
        played[played["shift"] > warm_up]
        .groupby(["method", "outlook", "seed"])[[key, "reshuffles"]]
        .agg(lambda figures: figures.mean(skipna=False))
    )
    seed_means = by_seed[key].unstack(["method", "outlook"])
    compared_seeds = seed_means.index[solved_by_all(seed_means)]
    groups = played.groupby(["method", "outlook"], sort=False)
    first = (played.method[0], played.outlook[0])
    rows = []
    for (method, weight), own in groups:
        means = by_seed.loc[method, weight].loc[compared_seeds]
        saving = 100 * (1 - means[key] / seed_means[first][compared_seeds])
        failures = int((~own.status.isin(_PLANNED)).sum())
        rows.append(
            (
                method,
                weight,
                *estimate(means[key], signed=False),
                *estimate(means.reshuffles, signed=False),
                *estimate(saving),
                failures,
                int(means[key].count()),
            )
        )
    known = "no forecasts" if forecast is None else f"forecasts good to {counted(forecast, 'shift')}"
    note = (
        f"Means of the {measure.name}, without the outlook, over shifts {warm_up + 1} to {last}, "
        f"with {known}. Low and high are the 95 % interval over {counted(len(compared_seeds), 'seed')}. "
        "Savings are against the first row."
    )
    left_out_count = len(seed_means) - len(compared_seeds)
    if left_out_count:
        note += f" Left out: {counted(left_out_count, 'seed')} that a method could not finish."
    curves = {}
    for (method, weight), own in groups:
        label = f"{method}, outlook {weight:g}" if weight else method
        by_shift = own.pivot(index="shift", columns="seed", values=key)
        curves[label] = by_shift[compared_seeds].mean(axis="columns", skipna=False)
    header = ("method", "outlook", f"{measure.heading} a shift", *_HEADER)
    tables = [
        Table("shift-summary", "A shift in continued use", header, rows, note, {"outlook": 1}),
        Table(
            "shift-by-shift",
            "Every shift",
            list(played),
            list(played.itertuples(index=False)),
            digits={"reshuffles": 0},
        ),
    ]
    plot = Plot(
        "shifts",
        f"{measure.name.capitalize()}, shift by shift",
        partial(plot_shifts, curves, warm_up, measure),
    )
    return Findings("Shift after shift", [note, *_failures(played)], tables, [plot])


def _failures(played: pd.DataFrame) -> list[str]:
    remarks = []
    for (method, weight), own in played[~played.status.isin(_PLANNED)].groupby(
        ["method", "outlook"], sort=False
    ):
        first, lost = own.iloc[0], own[own.energy_kwh.isna()].seed.nunique()
        remarks.append(
            f"{method}, outlook {weight:g}, had no plan for {counted(len(own), 'shift')}, first in"
            f" shift {first['shift']} of seed {first.seed}. search stood in without the deadlines, and its"
            " plan counts."
            + f" On {counted(lost, 'seed')} it found no plan either. Such a seed ends there, and has no mean."
            * bool(lost)
        )
    return remarks
