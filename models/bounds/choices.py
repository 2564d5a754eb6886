"""Two ways to choose a successor for each job. Costs and weights have an entry for each arc."""

from collections.abc import Callable
from math import inf
from typing import NamedTuple, Protocol

import numpy as np

from coilyard.problem import Floats, Ints

from .drives import softmin_weights
from .slots import Slots

_BALANCING_ROUNDS = 8


class Choice(Protocol):
    def least(self, arc_cost: Floats) -> float: ...

    def least_with_each_arc(self, arc_cost: Floats) -> Floats: ...

    def least_with_each_step(self, arc_cost: Floats) -> Floats: ...

    def weights(self, arc_cost: Floats, temperature: float) -> Floats:
        """How much each arc is used in the smoothed problem."""


class Assignments:
    """Any successors will do, even if they form several tours."""

    def __init__(
        self, tails: Ints, heads: Ints, size: int, time_cost: Floats, new_slots: Callable[[], Slots]
    ) -> None:
        """`time_cost` is by arc. Slots are made only once there are weights for them to follow."""
        self._new_slots = new_slots
        self._slots: Slots | None = None
        self.tails, self.heads, self.size, self._time_cost = tails, heads, size, time_cost
        self._head_cost = np.zeros(size)

    def least(self, arc_cost: Floats) -> float:
        return self._assigned(arc_cost)[0]

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        """Taking an arc hands successors on along a shortest path."""
        least, swap, path, arcs = self._swaps(arc_cost)
        return np.asarray(least + (swap + path.T)[arcs])

    def reduced_costs(self, arc_cost: Floats) -> Floats:
        """Shortest paths to a job are optimal duals, and so are those from it. These are halfway between."""
        _, swap, path, arcs = self._swaps(arc_cost)
        dual = (path.min(axis=0) - path.min(axis=1)) / 2
        return np.asarray(np.maximum(0, (swap + dual[:, None] - dual)[arcs]))

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        return np.zeros(0)

    def weights(self, arc_cost: Floats, temperature: float) -> Floats:
        """By Sinkhorn's scaling, which goes on from where the last call stopped."""
        tails, heads = self.tails, self.heads
        self._slots = self._slots or self._new_slots()
        slot_cost, shares = self._slots.smoothed(temperature)
        arc_cost = arc_cost + self._time_cost + slot_cost + self._head_cost[heads]
        least = np.minimum.reduceat(arc_cost, np.searchsorted(tails, range(self.size)))
        flow = softmin_weights(arc_cost - least[tails], temperature)
        for _ in range(_BALANCING_ROUNDS):
            flow /= np.bincount(tails, flow, self.size)[tails]
            arriving = np.clip(np.bincount(heads, flow, self.size), 1e-3, 1e3)
            self._head_cost += temperature * np.log(arriving)
            flow /= arriving[heads]
        flow /= np.bincount(tails, flow, self.size)[tails]
        self._slots.update(flow, shares, temperature)
        return flow

    def _swaps(self, arc_cost: Floats) -> tuple[float, Floats, Floats, tuple[Ints, Ints]]:
        """The least cost; [i, k]: what it adds if i takes k's successor, or by a chain; each arc's cell."""
        least, successor, table = self._assigned(arc_cost)
        swap = table[:, successor] - table[range(self.size), successor]
        path = swap.copy()
        for via in range(self.size):
            np.minimum(path, path[:, via, None] + path[via], out=path)
        return least, swap, path, (self.tails, np.argsort(successor)[self.heads])

    def _assigned(self, arc_cost: Floats) -> tuple[float, Ints, Floats]:
        from scipy.optimize import linear_sum_assignment

        table = np.full((self.size, self.size), inf)
        table[self.tails, self.heads] = (
            arc_cost + self._time_cost + (self._slots.arc_costs() if self._slots else 0)
        )
        try:
            nodes, successor = linear_sum_assignment(table)
        except ValueError:  # No assignment has a finite cost.
            return inf, np.arange(self.size), table
        return float(table[nodes, successor].sum()), successor, table


class _Sweep(NamedTuple):
    """One layer's steps, grouped by the state that they lead to in this direction."""

    known: Ints
    arcs: Ints
    time_cost: Floats
    states: Ints
    starts: Ints
    group: Ints


class Paths:
    """Only a whole order of the jobs will do, and only one that can be in time."""

    def __init__(self, layers: list[Ints], arc_count: int, time_cost: Floats) -> None:
        """Each layer has a row for each step: its source, its target and its arc. `time_cost` is by step."""
        self._sources, self._targets, self._arcs = np.vstack(layers).T
        self._arc_count, self._time_cost = arc_count, time_cost
        costs = np.split(time_cost, np.cumsum([len(steps) for steps in layers[:-1]], dtype=int))
        self._forward = [_sweep(steps, cost) for steps, cost in zip(layers, costs, strict=True)]
        self._backward = [
            _sweep(steps[:, [1, 0, 2]], cost) for steps, cost in zip(layers, costs, strict=True)
        ][::-1]

    def least(self, arc_cost: Floats) -> float:
        return float(self._ways(self._forward, arc_cost, 0.0)[-1])

    def least_with_each_arc(self, arc_cost: Floats) -> Floats:
        least = np.full(self._arc_count, inf)
        np.minimum.at(least, self._arcs, self.least_with_each_step(arc_cost))
        return least

    def least_with_each_step(self, arc_cost: Floats) -> Floats:
        return self._through(arc_cost, 0.0)[0]

    def weights(self, arc_cost: Floats, temperature: float) -> Floats:
        through, total = self._through(arc_cost, temperature)
        by_step = softmin_weights(through - total, temperature)
        return np.bincount(self._arcs, by_step, self._arc_count).astype(float)

    def _through(self, arc_cost: Floats, temperature: float) -> tuple[Floats, float]:
        ways_to, ways_from = (
            self._ways(sweeps, arc_cost, temperature) for sweeps in (self._forward, self._backward)
        )
        step_cost = arc_cost[self._arcs] + self._time_cost
        return ways_to[self._sources] + step_cost + ways_from[self._targets], ways_to[-1]

    def _ways(self, sweeps: list[_Sweep], arc_cost: Floats, temperature: float) -> Floats:
        """The cheapest way to each state, or at a temperature the soft minimum of all ways."""
        ways = np.zeros(self._targets[-1] + 1)
        for sweep in sweeps:
            each = ways[sweep.known] + arc_cost[sweep.arcs] + sweep.time_cost
            least = np.minimum.reduceat(each, sweep.starts)
            if temperature:
                weights = softmin_weights(each - least[sweep.group], temperature)
                least -= temperature * np.log(np.add.reduceat(weights, sweep.starts))
            ways[sweep.states] = least
        return ways


def _sweep(steps: Ints, time_cost: Floats) -> _Sweep:
    known, reached, arcs = steps.T
    order = np.argsort(reached, kind="stable")
    states, starts, group = np.unique(reached[order], return_index=True, return_inverse=True)
    return _Sweep(known[order], arcs[order], time_cost[order], states, starts, group)
