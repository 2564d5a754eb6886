"""Means with their uncertainty, and paired tests. The unit is always the instance, never the seed."""

from collections.abc import Sequence
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import stats

SIGNIFICANCE = 0.05
_TIE = 1e-6


class Estimate(NamedTuple):
    """A mean and its 95 % confidence interval, by Student's t. NaN where there are too few values."""

    mean: float
    low: float
    high: float


def estimate(values: ArrayLike) -> Estimate:
    known = _known(values)
    if len(known) < 2:
        return Estimate(float(known[0]) if len(known) else nan, nan, nan)
    mean = float(known.mean())
    half = float(stats.t.ppf(1 - SIGNIFICANCE / 2, len(known) - 1) * stats.sem(known))
    return Estimate(mean, mean - half, mean + half)


def paired_p(differences: ArrayLike) -> float:
    """The two-sided p of Wilcoxon's signed-rank test. Ties carry no evidence."""
    known = _known(differences)
    untied = known[np.abs(known) > _TIE]
    return float(stats.wilcoxon(untied).pvalue) if len(untied) else 1.0


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrects p values for being many."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(np.sort(p_values) * np.arange(len(p_values), 0, -1))
    return [min(1.0, float(p)) for p in adjusted]


def _known(values: ArrayLike) -> NDArray[np.float64]:
    array = np.asarray(values, float)
    return np.compress(~np.isnan(array), array)
