"""Multipliers that keep the tours of several cranes within the time windows: see docs/crane-bounds.md.

An assignment (`choices.py`) gives a successor to each job that every plan makes, but knows nothing of time.
It may enter a job from a late job and leave it for an early one, or give a crane more jobs than it has time
for. To price that, we cut each job's window into *time buckets* of equal length.

A job's time is here its nominal start, which `setups.py` defines. An *arc* leads from a job, its *tail*, to
the next job of the same crane, its *head*. Its *lag* is the tail's duration plus the setup between the two.

A crane that leaves the tail in some bucket can enter the head only in the buckets that the lag allows. And it
must leave each job in the bucket in which it has entered it. That constraint is relaxed, with one multiplier
of any sign for each job and each bucket. `softmin.py` explains temperatures, weights and shares.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.problem import Flags, Floats, Ints

from ..graph.windows import EPSILON_S
from .multipliers import log_excess
from .setups import Setups
from .softmin import softmin_by_row

# A window has so many buckets, or fewer if there would be too many pairs of an arc and a bucket of its tail.
_MOST_BUCKETS = 16
_MOST_PAIRS = 1_000_000

_STEP_FACTOR = 0.4  # The factor gamma of formula (12) in docs/bound.md for these multipliers.

# This is added to each flow, so that its logarithm is finite.
_SMALLEST_FLOW = 1e-300


class NodeTimes(NamedTuple):
    """The windows of the *nodes*, which are some jobs and then a depot for each crane, and their lags."""

    job_count: int
    earliest_s: Floats  # Shape (nodes,). It is 0 for a depot, as each tour starts at second 0.
    latest_s: Floats  # Shape (nodes,). It is 0 for a depot too.
    lag_s: Floats  # Shape (nodes, nodes). Into a depot it is minus infinity, as a tour may end at any time.

    @staticmethod
    def of(setups: Setups) -> "NodeTimes":
        """Return the times of the jobs that `setups` has, and of the depots."""
        crane_count, job_count = setups.from_start_s.shape
        at_depots_s = np.zeros(crane_count)
        between_jobs_s = setups.duration_s[:, None] + setups.same_crane_s
        into_jobs_s = np.vstack([between_jobs_s, setups.from_start_s])
        into_depots_s = np.full((job_count + crane_count, crane_count), -inf)
        return NodeTimes(
            job_count,
            earliest_s=np.append(setups.earliest_start_s, at_depots_s),
            latest_s=np.append(setups.latest_start_s, at_depots_s),
            lag_s=np.hstack([into_jobs_s, into_depots_s]),
        )

    def are_in_time(self) -> Flags:
        """Return at [i, j] whether a crane can go from node i to node j within their windows."""
        return np.asarray(self.earliest_s[:, None] + self.lag_s <= self.latest_s)


class TimeBuckets:
    """The multipliers, and the *pairs* of an arc and a bucket in which the crane leaves the arc's tail.

    Parameters
    ----------
    times : NodeTimes
    tails, heads : arrays of int, shape (arcs,)
        The two nodes of each arc. All arcs must be in time by `times`.

    Attributes
    ----------
    multipliers : array of float, shape (nodes, buckets)
        A crane pays them for entering a job, and gets them back for leaving it. Those of a depot stay 0.
    """

    def __init__(self, times: NodeTimes, tails: Ints, heads: Ints) -> None:
        bucket_count = max(1, min(_MOST_BUCKETS, _MOST_PAIRS // len(tails)))
        self.multipliers = np.zeros((len(times.earliest_s), bucket_count))
        self._job_count = times.job_count

        # The tables from here on have the shape (arcs, buckets), with an entry for each pair.
        length_s = (times.latest_s - times.earliest_s) / bucket_count  # By node.
        departure_s = times.earliest_s[tails, None] + length_s[tails, None] * np.arange(bucket_count)
        arrival_s = departure_s + times.lag_s[tails, heads, None]
        into_window_s = np.maximum(0, arrival_s - times.earliest_s[heads, None])
        missed_buckets = into_window_s // np.maximum(length_s[heads, None], EPSILON_S)
        first_bucket = np.minimum(missed_buckets, bucket_count - 1).astype(int)

        self._is_late = arrival_s > times.latest_s[heads, None]
        # The tail's bucket, and the first that the head can then have, as indices into the flattened table.
        self._tail_cell = tails[:, None] * bucket_count + np.arange(bucket_count)
        self._head_cell = heads[:, None] * bucket_count + first_bucket

    def arc_costs(self) -> Floats:
        """Return for each arc what the multipliers add to its cost, in the buckets where that is least."""
        entering_cost = np.minimum.accumulate(self.multipliers[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(self._pair_costs(entering_cost).min(axis=1))

    def smoothed(self, temperature: float) -> tuple[Floats, Floats]:
        """Return `arc_costs` with a soft minimum over the buckets, and each pair's share of its arc."""
        pair_costs = self._pair_costs(self._soft_entering_costs(temperature))
        pair_shares, arc_costs = softmin_by_row(pair_costs, temperature)
        return arc_costs, pair_shares

    def update(self, arc_flow: Floats, pair_shares: Floats, temperature: float) -> None:
        """Raise a multiplier if more flow enters its job in its bucket than leaves, and else lower it.

        `arc_flow`, of the shape (arcs,), is each arc's share in the smoothed assignment. `pair_shares`, of
        the shape (arcs, buckets), is the second result of `smoothed`.
        """
        pair_flow = arc_flow[:, None] * pair_shares
        leaving = self._sums_by_cell(self._tail_cell, pair_flow)
        arriving = self._sums_by_cell(self._head_cell, pair_flow)

        # The flow that arrives in a bucket enters in that one or a later one, in proportion to their weights.
        # These differ by too many orders of magnitude for floats, so we add them up as logarithms.
        log_weight = self.multipliers / -temperature
        log_weight_from_here_on = self._soft_entering_costs(temperature) / -temperature
        log_flow_per_weight = np.log(arriving + _SMALLEST_FLOW) - log_weight_from_here_on
        entering = np.exp(log_weight + np.logaddexp.accumulate(log_flow_per_weight, axis=1))

        jobs = slice(self._job_count)
        self.multipliers[jobs] += _STEP_FACTOR * temperature * log_excess(entering[jobs], leaving[jobs])

    def _soft_entering_costs(self, temperature: float) -> Floats:
        """Return at [node, bucket] the soft minimum of the multipliers of that bucket and all later ones."""
        reversed_log_weights = self.multipliers[:, ::-1] / -temperature
        return np.asarray(-temperature * np.logaddexp.accumulate(reversed_log_weights, axis=1)[:, ::-1])

    def _pair_costs(self, entering_cost: Floats) -> Floats:
        """Return for each pair the cost of entering its head, less the multiplier for leaving its tail.

        `entering_cost[node, bucket]` is the cost of entering the node in that bucket or a later one.
        """
        costs = entering_cost.take(self._head_cell) - self.multipliers.take(self._tail_cell)
        return np.where(self._is_late, inf, costs)

    def _sums_by_cell(self, cells: Ints, pair_flow: Floats) -> Floats:
        """Add up the flows of the pairs by their cells, into a table of the shape (nodes, buckets)."""
        sums = np.bincount(cells.ravel(), weights=pair_flow.ravel(), minlength=self.multipliers.size)
        return sums.astype(float).reshape(self.multipliers.shape)
