"""Means with their uncertainty, and paired tests.

Each value must be an independent observation: a family of instances, or a stream of shifts.
"""

from collections.abc import Sequence
from itertools import count
from math import nan
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

LEAST_SHOWN_P = 0.001  # A smaller one is shown as less than this, and never as 0.
SIGNIFICANCE = 0.05
_TIE = 1e-6
_MOST_EXACT, _MOST_PERMUTED = 50, 13
PAIRED_TEST = (
    f"Wilcoxon's two-sided signed-rank test, without zero differences. It is exact for up to {_MOST_EXACT} "
    f"pairs, or {_MOST_PERMUTED} with tied ranks, and else the normal approximation without "
    "continuity correction."
)


class Estimate(NamedTuple):
    """A mean and its 95 % confidence interval, by Student's t. NaN where there are too few values."""

    mean: float
    low: float
    high: float


def solved_by_all(figures: pd.DataFrame) -> pd.Series:
    """Marks the rows on which the methods' means can be compared: those where each method has a figure.

    `figures` has a column for each method, with NaN where it failed. A method that failed everywhere is
    passed over, as it would leave nothing to compare the others on.
    """
    has_figure = figures.dropna(axis="columns", how="all").notna()
    return has_figure.all(axis="columns") & has_figure.any(axis="columns")


def estimate(values: ArrayLike, *, signed: bool = True) -> Estimate:
    """Unless `signed`, the interval stops at 0. The true mean is not below, so it is held as often."""
    known = _known(values)
    if len(known) < 2:
        return Estimate(float(known[0]) if len(known) else nan, nan, nan)
    mean = float(known.mean())
    half = float(stdtrit(len(known) - 1, 1 - SIGNIFICANCE / 2) * known.std(ddof=1) / len(known) ** 0.5)
    return Estimate(mean, mean - half if signed else max(mean - half, min(0.0, mean)), mean + half)


def paired_p(differences: ArrayLike) -> float:
    """The two-sided p of `PAIRED_TEST`. Left to itself, scipy chooses its method by its version."""
    if len(untied := _untied(differences)) < 2:
        return 1.0
    from scipy.stats import PermutationMethod, wilcoxon  # It takes a second to import.

    method: object = "approx"
    if len(np.unique(np.abs(untied))) == len(untied) <= _MOST_EXACT:
        method = "exact"
    elif len(untied) <= _MOST_PERMUTED:
        method = PermutationMethod(n_resamples=2**_MOST_PERMUTED)  # Enough for every one.
    return float(wilcoxon(untied, correction=False, method=method).pvalue)


def leans_negative(differences: ArrayLike) -> bool:
    """The side that the signed-rank test speaks for. One outlier can put the mean on the other."""
    untied = pd.Series(_untied(differences))
    return bool((np.sign(untied) * untied.abs().rank()).sum() < 0)


def fewest_instances(comparisons: int) -> int:
    """With fewer, even a win on all of them is not significant, once p is corrected."""
    return next(n for n in count(1) if max(1, comparisons) * 2 / 2**n < SIGNIFICANCE)


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrects p values for being many."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return [min(1.0, float(p)) for p in adjusted]


def _untied(differences: ArrayLike) -> NDArray[np.float64]:
    """Ties carry no evidence."""
    known = _known(differences)
    return np.compress(np.abs(known) > _TIE, known)


def _known(values: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(values, float)
    return np.compress(~np.isnan(array), array)
