"""The paper's claims, each with a verdict that is computed from our runs."""

from typing import NamedTuple

import pandas as pd

from ..findings import Table
from ..statistics import Estimate, estimate, solved_by_all
from . import published

_SAME_SIZE = 0.2
_NOTHING_PER_CENT = 0.05
_RULES = (
    "An effect counts as reproduced if its 95 % interval lies above zero and its mean is within a fifth "
    "of the paper's figure. A claim of no gain counts as reproduced if the mean gain is under "
    f"{_NOTHING_PER_CENT} %. Instances that share a placement are averaged first, and 'observations' "
    "counts those families, or pairs of them where occupancies are compared. Only instances that all "
    "methods have solved count. The verdicts hold for "
    "our PA-2, which departs from the paper's text. 'literal PA-2' is our figure under the literal reading."
)


_HEADLINES = ("RBH costs more than IBH", "The tabu search saves with PA-1", "The tabu search saves with PA-2")


class _Claim(NamedTuple):
    """A claim, with the paper's figure and ours in per cent."""

    text: str
    paper: float
    ours: Estimate
    verdict: str
    observations: int  # The independent values behind our figure.


def headline_per_cent(energy_kwh: pd.DataFrame) -> list[pd.Series]:
    """The three headline figures, by fill and placement."""
    savings = [_saving(energy_kwh[method], energy_kwh.ibh) for method in ("rbh", "ts-pa1", "ts-pa2")]
    return [each.groupby(["fill", "placement"]).mean() for each in (-savings[0], *savings[1:])]


def claims_table(
    energy_kwh: pd.DataFrame, configured_kwh: pd.DataFrame, literal_kwh: pd.DataFrame | None = None
) -> Table:
    """`energy_kwh`: methods by fill, window and placement. `configured_kwh`: k_exit by instance and delta.

    `literal_kwh` is like the first, with PA-2 as the paper's text has it.
    """
    is_compared = solved_by_all(pd.concat([energy_kwh, literal_kwh], axis="columns"))
    claims = _case_study_claims(energy_kwh.where(is_compared, axis="index"))
    literal: list[float | None] = [None] * len(claims)
    if literal_kwh is not None:
        literal_claims = _case_study_claims(literal_kwh.where(is_compared, axis="index"))
        literal = [claim.ours.mean for claim in literal_claims]
    saving = _saving(configured_kwh[500], configured_kwh[100]).groupby("instance").mean()
    claims.append(_no_gain("k_exit 500 gains nothing over 100", 0.0, saving))
    rows = [
        (claim.text, claim.paper, *claim.ours, literal_figure, claim.verdict, claim.observations)
        for claim, literal_figure in zip(claims, [*literal, None], strict=True)
    ]
    header = ("claim", "paper %", "ours %", "CI low", "CI high", "literal PA-2 %", "verdict", "observations")
    note = f"{_RULES} {is_compared.sum()} of {len(is_compared)} case instances are compared."
    return Table("claims", "The paper's claims", header, rows, note)


def _case_study_claims(energy_kwh: pd.DataFrame) -> list[_Claim]:
    paper = published.ENERGY_KWH

    def widening(table: pd.DataFrame, methods: list[str]) -> pd.Series:
        return _saving(table.xs(30, level="window")[methods], table.xs(10, level="window")[methods]).mean(
            axis=1
        )

    def crowding(table: pd.DataFrame, method: str) -> pd.Series:
        return -_saving(table[method].xs(70, level="fill"), table[method].xs(50, level="fill"))

    constructions, searches = ["rbh", "ibh"], ["ts-pa1", "ts-pa2"]
    return [
        *map(_effect, _HEADLINES, published.HEADLINE_PER_CENT, headline_per_cent(energy_kwh)),
        _effect(
            "Wider windows help the tabu search",
            widening(paper, searches).mean(),
            widening(energy_kwh, searches),
        ),
        _no_gain(
            "Wider windows do not help RBH and IBH",
            widening(paper, constructions).mean(),
            widening(energy_kwh, constructions),
        ),
        *(
            _effect(
                f"70 % occupancy costs more than 50 %, {name}",
                figure,
                crowding(energy_kwh, method).groupby("placement").mean(),
            )
            for name, method, figure in (("PA-1", "ts-pa1", 4.1), ("PA-2", "ts-pa2", 5.3))
        ),
    ]


def _saving(energy_kwh: pd.Series, base_kwh: pd.Series) -> pd.Series:
    return 100 * (1 - energy_kwh / base_kwh)


def _effect(claim: str, paper: float, per_cent: pd.Series) -> _Claim:
    ours = estimate(per_cent)
    if per_cent.count() < 2:
        verdict = "too few runs"
    elif ours.low <= 0:
        verdict = "inconclusive" if ours.high >= paper else "not reproduced"
    elif abs(ours.mean - paper) <= _SAME_SIZE * paper:
        verdict = "reproduced"
    else:
        verdict = f"same direction, {'larger' if ours.mean > paper else 'smaller'}"
    return _Claim(claim, paper, ours, verdict, int(per_cent.count()))


def _no_gain(claim: str, paper: float, per_cent: pd.Series) -> _Claim:
    ours = estimate(per_cent)
    if per_cent.count() < 2:
        verdict = "too few runs"
    elif ours.mean < _NOTHING_PER_CENT:
        verdict = "reproduced"
    else:
        verdict = "not reproduced" if ours.low > 0 else "inconclusive"
    return _Claim(claim, paper, ours, verdict, int(per_cent.count()))
