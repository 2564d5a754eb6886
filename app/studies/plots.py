"""The studies' figures. `gaps` has a row for each instance and a column for each method, in per cent."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes


def plot_gaps(gaps: pd.DataFrame, proven: pd.Series, ax: Axes) -> None:
    offsets, exact = np.linspace(-0.25, 0.25, len(gaps) + 2)[1:-1], proven[gaps.index].to_numpy()
    for mask, label, face in (
        (exact, "to the proven optimum", "C0"),
        (~exact, "to a bound: at most this", "none"),
    ):
        if mask.any():
            columns = np.add.outer(offsets[mask], np.arange(gaps.shape[1]))
            ax.scatter(columns, gaps.to_numpy()[mask], s=18, edgecolors="C0", facecolors=face, label=label)
    ax.set_xticks(range(gaps.shape[1]), list(gaps.columns))
    ax.set_ylabel("gap (%)")
    ax.legend()


def plot_profile(gaps: pd.DataFrame, ax: Axes) -> None:
    """A performance profile: on what share of the instances a method is within a ratio of the best."""
    energies = 100 + gaps
    ratios = energies.div(energies.min(axis=1), axis=0)
    widest = 1.002 * np.nanmax(ratios.to_numpy(float), initial=1.0)
    for method, style in zip(ratios, cycle(("-", "--", "-.", ":"))):
        reached = np.sort(ratios[method].dropna())
        shares = np.append(np.arange(len(reached) + 1), len(reached)) / len(ratios)
        ax.step([1, *reached, widest], shares, where="post", linestyle=style, label=method)
    ax.set(xlabel="energy / least energy of any method", ylabel="share of instances", ylim=(-0.02, 1.02))
    ax.legend()


def plot_trials(scores: list[float], ax: Axes) -> None:
    ax.scatter(range(len(scores)), scores, s=18, label="trial")
    ax.step(range(len(scores)), np.minimum.accumulate(scores), where="post", color="C1", label="best so far")
    ax.axhline(scores[0], color="grey", linestyle=":", label="defaults")
    ax.set(xlabel="trial", ylabel="mean gap on the tuning instances (%)")
    ax.legend()


def plot_against_paper(ours: pd.DataFrame, papers: pd.DataFrame, ax: Axes) -> None:
    for colour, method in enumerate(ours):
        ax.plot(ours[method].to_numpy(), "o-", color=f"C{colour}", label=method)
        ax.plot(papers[method].to_numpy(), "x:", color=f"C{colour}")
    ax.set_xticks(range(len(ours)), [f"{fill} %\n{window} min" for fill, window in ours.index])
    ax.set_ylabel("mean energy (kWh)")
    ax.legend(title="solid: ours; dotted: the paper", ncols=2)
