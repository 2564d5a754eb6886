"""The studies' figures. `gaps` has a row for each instance and a column for each method, in per cent."""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil, floor, log10
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, MaxNLocator, NullFormatter

from ..instances.vocabulary.objective import Measure
from ..instances.vocabulary.summary import printable

Curve = list[tuple[float, float]]  # One run's gap in per cent, from each time on.

_SOONEST_S = 1e-3
_LINEAR_PER_CENT = 0.1
_LONGEST_LABEL = 32
_MARKERS = 4  # On a line that spans the whole axis.
_FEWEST_TICKS = 3
_MOST_TICKS = 8
_LINES = (
    ("#000000", "o", "-"),
    ("#0072b2", "s", "--"),
    ("#d55e00", "^", "-."),
    ("#009e73", "D", ":"),
    ("#aa4499", "v", "-"),
    ("#8c6d00", "x", "--"),
    ("#332288", "*", "-."),
    ("#666666", "+", ":"),
)


def _label(name: str) -> str:
    """A user's name is no formula, and one with a leading underscore still belongs in a legend."""
    if len(name) > _LONGEST_LABEL:  # Of a path and a function, the end says most.
        name = f"...{name[3 - _LONGEST_LABEL :]}"
    return " " * name.startswith("_") + printable(name).replace("$", r"\$")


def _style(number: int, **changes: object) -> dict[str, Any]:
    """A method's line. Its marker and its dashes tell it from the others without its colour."""
    colour, marker, dashes = _LINES[number % len(_LINES)]
    face = colour if number // len(_LINES) % 2 else "white"
    style = {"color": colour, "marker": marker, "linestyle": dashes, "markerfacecolor": face}
    return {**style, "markersize": 5, "linewidth": 1.1, **changes}


def _steps(ax: Axes, xs: Any, ys: Any, number: int, methods: Sequence[str], left: float) -> None:
    """From `left` on, the methods' markers take turns, so that lines which coincide are all seen."""
    scale = ax.xaxis.get_transform()
    turns = (np.arange(_MARKERS) + (number + 0.5) / len(methods)) / _MARKERS
    marked = scale.inverted().transform(np.interp(turns, (0, 1), scale.transform(np.array([left, xs[-1]]))))
    marked = np.maximum(marked, xs[0])
    ax.step(xs, ys, where="post", label=_label(methods[number]), **_style(number, markevery=[]))
    ax.plot(
        marked, ys[np.searchsorted(xs, marked, "right") - 1], **_style(number, linestyle="none", zorder=3)
    )


def _plain_numbers(axis: Axis) -> None:
    """Labels a logarithmic axis with figures like 0.05, and not with powers."""
    if axis.get_scale() == "log":
        axis.set_major_locator(FixedLocator(_log_ticks(*axis.get_view_interval())))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _log_ticks(low: float, high: float) -> list[float]:
    """The roundest figures of which enough lie between `low` and `high`.

    matplotlib's own choice depends on the width of the axes, and can be none at all.
    """
    exponents = range(floor(log10(low)), ceil(log10(high)) + 1)
    for digits in ((1,), (1, 2, 5)):
        figures = [digit * 10.0**exponent for exponent in exponents for digit in digits]
        ticks = [figure for figure in figures if low <= figure <= high]
        if len(ticks) >= _FEWEST_TICKS:
            return ticks[:: ceil(len(ticks) / _MOST_TICKS)]
    # The axis spans about a factor of ten or less, so even steps are still easy to read.
    evenly_spaced = MaxNLocator(nbins=5, steps=[1, 2, 5, 10], min_n_ticks=_FEWEST_TICKS)
    return [float(tick) for tick in evenly_spaced.tick_values(low, high) if low <= tick <= high]


def _legend_beside(ax: Axes, order: Iterable[int] | None = None) -> None:
    lines = ax.get_legend_handles_labels()[0]
    lines = lines if order is None else [lines[number] for number in order]
    ax.legend(handles=lines, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handlelength=3.5)
    ax.grid(color="#e6e6e6", linewidth=0.5)


def plot_gap_over_time(
    curves: dict[str, list[Curve]],
    methods: Sequence[str],
    ax: Axes,
    weights: Mapping[str, Sequence[float]] | None = None,
) -> None:
    """Draws the mean of each method's curves. `weights` has a weight for each curve of each method.

    A line begins once each of a method's runs has a plan. The legend has the order in which lines end.
    """
    ax.set(xscale="log", xlabel="time (s)", ylabel=f"mean gap (%), linear below {_LINEAR_PER_CENT:g}")
    ax.set_yscale("symlog", linthresh=_LINEAR_PER_CENT, linscale=0.5)
    firsts_s = {method: max(_SOONEST_S, *(curve[0][0] for curve in runs)) for method, runs in curves.items()}
    right_s = 1.5 * max(_SOONEST_S, *(curve[-1][0] for runs in curves.values() for curve in runs))
    last_gaps = []
    for method, runs in curves.items():
        steps = [np.array(curve).T for curve in runs]
        changes_s = np.concatenate([[right_s], *(at_s for at_s, _ in steps)])
        times_s = np.unique(np.maximum(changes_s, firsts_s[method]))
        gaps_by_run = [gap[np.searchsorted(at_s, times_s, "right") - 1] for at_s, gap in steps]
        gaps = np.average(gaps_by_run, axis=0, weights=weights[method] if weights else None)
        _steps(ax, times_s, gaps, methods.index(method), methods, min(firsts_s.values()))
        last_gaps.append(gaps[-1])
    ax.set(xlim=(None, right_s), ylim=(-0.02, max(_LINEAR_PER_CENT, 1.5 * ax.dataLim.ymax)))
    _plain_numbers(ax.xaxis)
    _plain_numbers(ax.yaxis)
    _legend_beside(ax, np.argsort(-np.array(last_gaps), kind="stable"))


def plot_gaps(gaps: pd.DataFrame, proven: pd.Series, ax: Axes) -> None:
    offsets, exact = np.linspace(-0.25, 0.25, len(gaps) + 2)[1:-1], proven[gaps.index].to_numpy()
    for mask, words, face in (
        (exact, "to the proven optimum", "C0"),
        (~exact, "to a bound: at most this", "none"),
    ):
        if mask.any():
            columns = np.add.outer(offsets[mask], np.arange(gaps.shape[1]))
            ax.scatter(columns, gaps.to_numpy()[mask], s=18, edgecolors="C0", facecolors=face, label=words)
    ax.set_xticks(range(gaps.shape[1]), list(map(_label, gaps.columns)))
    if max(map(len, gaps.columns)) * gaps.shape[1] > 80:  # They would run into each other.
        for label in ax.get_xticklabels():
            label.set(rotation=20, ha="right", rotation_mode="anchor")
    ax.set_ylabel("gap (%)")
    ax.legend()


def plot_profile(gaps: pd.DataFrame, ax: Axes) -> None:
    """Good methods differ by tenths of a per cent, which a linear axis of ratios would not show."""
    ax.set_xscale("symlog", linthresh=_LINEAR_PER_CENT, linscale=0.5)
    _profile(100 * (_ratios(100 + gaps) - 1), 0.0, ax)
    ax.set_xlabel(f"objective above the least of any method (%), linear below {_LINEAR_PER_CENT:g}")


def plot_time_profile(times_s: pd.DataFrame, label: str, ax: Axes) -> None:
    ax.set(xscale="log", xlabel=f"{label}, over the least of any method")
    _profile(_ratios(times_s.clip(lower=_SOONEST_S).replace(np.inf, np.nan)), 1.0, ax)


def _ratios(figures: pd.DataFrame) -> pd.DataFrame:
    return figures.div(figures.min(axis=1), axis=0)


def _profile(ratios: pd.DataFrame, best: float, ax: Axes) -> None:
    """After Dolan and Moré (2002): on what share of the instances a method is within a ratio of the best."""
    widest, methods = 1.5 * np.nanmax(ratios.to_numpy(float), initial=1.5 * best + 0.1), list(ratios)
    for number, method in enumerate(methods):
        reached = np.sort(ratios[method].dropna())
        shares = np.append(np.arange(len(reached) + 1), len(reached)) / len(ratios)
        _steps(ax, [best, *reached, widest], shares, number, methods, best)
    ax.set(ylabel="share of instances", ylim=(-0.02, 1.02))
    _plain_numbers(ax.xaxis)
    _legend_beside(ax)


def plot_trials(scores: list[float], ax: Axes) -> None:
    ax.scatter(range(len(scores)), scores, s=18, label="trial")
    ax.step(range(len(scores)), np.minimum.accumulate(scores), where="post", color="C1", label="best so far")
    ax.axhline(scores[0], color="grey", linestyle=":", label="defaults")
    ax.set(xlabel="trial", ylabel="mean gap on the tuning instances (%)")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()


def plot_against_paper(ours: pd.DataFrame, papers: pd.DataFrame, ax: Axes) -> None:
    for number, method in enumerate(ours):
        ax.plot(ours[method].to_numpy(), label=method, **_style(number + len(_LINES), linestyle="-"))
        ax.plot(papers[method].to_numpy(), **_style(number, linestyle=":"))
    ax.set_xticks(range(len(ours)), [f"{fill} %\n{window} min" for fill, window in ours.index])
    ax.set_ylabel("mean energy (kWh)")
    ax.legend(title="solid: ours; dotted: the paper", ncols=2)


def plot_shifts(means: dict[str, pd.Series], warm_up: int, measure: Measure, ax: Axes) -> None:
    for number, (label, by_shift) in enumerate(means.items()):
        ax.plot(by_shift.index, by_shift.to_numpy(), label=_label(label), **_style(number))
    if warm_up:
        ax.axvspan(0.5, warm_up + 0.5, color="#eef1f4", zorder=0, label="warm-up")
    ax.set(xlabel="shift", ylabel=f"{measure.label}, mean over seeds")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _legend_beside(ax)


def plot_front(points: pd.DataFrame, bounds: pd.DataFrame, measures: list[Measure], ax: Axes) -> None:
    """`points` has the two terms. A row of `bounds` has their weights, and a bound on their weighted sum."""
    first, second = points.to_numpy(float).T
    ax.plot(first, second, "o", color="C0", label="plan", clip_on=False)
    ax.step(first, second, where="post", color="C0", linewidth=0.6)
    weights, least = bounds.to_numpy(float)[:, :2], bounds.to_numpy(float)[:, 2]
    (left, right), (bottom, top) = (
        _span(figures, least[alone] / weights[alone, axis])
        for axis, figures in enumerate((first, second))
        for alone in [weights[:, 1 - axis] == 0]
    )
    along = np.linspace(left, right, 800)
    with np.errstate(divide="ignore", invalid="ignore"):
        floors = np.nan_to_num((least[:, None] - np.outer(weights[:, 0], along)) / weights[:, 1:], nan=bottom)
    floor = np.clip(floors.max(axis=0, initial=bottom), bottom, top)
    ax.fill_between(
        along, bottom, floor, color="#dde2e8", linewidth=0, label="no plan lies here, by the bounds"
    )
    ax.set(xlim=(left, right), ylim=(bottom, top), xlabel=measures[0].label, ylabel=measures[1].label)
    ax.legend(loc="upper right")


def _span(figures: np.ndarray, bounds: np.ndarray) -> tuple[float, float]:
    """It shows the plans, and the bound too unless that is far off."""
    width = float(np.ptp(figures)) or max(1.0, 0.02 * float(figures.max()))
    low = max(float(bounds.min(initial=figures.min())), figures.min() - width)
    return low - 0.1 * width, figures.max() + 0.1 * width
