"""Keeps an assignment of successors from going back in time."""

import numpy as np

from coilyard.problem import Flags, Floats, Ints

from ..graph import MoveGraph
from .drives import softmin_weights
from .multipliers import log_excess

_MOST_PAIRS = 1_000_000  # Of an arc and a slot.
_DAMPING = 0.4


class Slots:
    """A chain of jobs whose order is certain cuts the tour into slots. Each arc is taken in one of them.

    Any other job is left in the slot in which it is entered. That has a multiplier for each job and slot.
    """

    def __init__(self, graph: MoveGraph, jobs: list[int], tails: Ints, heads: Ints) -> None:
        """`tails` and `heads` count in `jobs`, and then comes the start, or the end."""
        may_precede, chain = graph.may_precede[np.ix_(jobs, jobs)], list[int]()
        for node in np.argsort([graph.jobs[job].latest_start_s for job in jobs], kind="stable").tolist():
            if not chain or not may_precede[node, chain[-1]]:
                chain.append(node)
        firsts, counts = _slots_by_arc(may_precede, chain, tails, heads)
        while chain and counts.sum() > _MOST_PAIRS:
            firsts, counts = _slots_by_arc(may_precede, chain := chain[1::2], tails, heads)
        self.chain = chain
        self._starts, self._arcs = np.cumsum(counts) - counts, np.repeat(np.arange(len(tails)), counts)
        slot = (firsts - self._starts)[self._arcs] + np.arange(len(self._arcs))
        # The chain, the start and the end share the first row of multipliers, which stays 0.
        row = 1 + np.arange(len(jobs) + 1)
        row[[*chain, -1]] = 0
        self._multipliers = np.zeros((len(jobs) + 1, len(chain) + 2))
        self._left, self._entered = (
            row[ends][self._arcs] * (len(chain) + 2) + slot for ends in (tails, heads)
        )

    def arc_costs(self) -> Floats:
        """What the multipliers add in each arc's cheapest slot."""
        return np.minimum.reduceat(self._costs(), self._starts)

    def smoothed(self, temperature: float) -> tuple[Floats, Floats]:
        """The same as a soft minimum, and each slot's share of its arc."""
        least = np.minimum.reduceat(costs := self._costs(), self._starts)
        weights = softmin_weights(costs - least[self._arcs], temperature)
        totals = np.add.reduceat(weights, self._starts)
        return least - temperature * np.log(totals), weights / totals[self._arcs]

    def update(self, flow: Floats, shares: Floats, temperature: float) -> None:
        flow, size = flow[self._arcs] * shares, self._multipliers.size
        excess = log_excess(
            *(np.bincount(cells, flow, size).astype(float) for cells in (self._entered, self._left))
        )
        self._multipliers[1:] += _DAMPING * temperature * excess.reshape(self._multipliers.shape)[1:]

    def _costs(self) -> Floats:
        return np.asarray(self._multipliers.take(self._entered) - self._multipliers.take(self._left))


def _slots_by_arc(may_precede: Flags, chain: list[int], tails: Ints, heads: Ints) -> tuple[Ints, Ints]:
    """Its first, and how many it has. A slot's number is that of the chain's jobs that are done."""
    entered = np.array([(~may_precede[:, chain]).sum(axis=1), may_precede[chain].sum(axis=0)])
    entered[:, chain] = range(len(chain))
    left = entered + np.isin(np.arange(len(may_precede)), chain)
    left, entered = (
        np.pad(left, ((0, 0), (0, 1))),
        np.pad(entered, ((0, 0), (0, 1)), constant_values=len(chain)),
    )
    firsts = np.maximum(left[0, tails], entered[0, heads])
    return firsts, np.maximum(1, 1 + np.minimum(left[1, tails], entered[1, heads]) - firsts)
