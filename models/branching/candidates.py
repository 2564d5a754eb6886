"""The branching candidates, and the pseudocosts that rank them.

A *candidate* is a statement that is true or false for each plan, such as "this coil ends in row 3". Branching
on it makes two child nodes, by formula (28) of docs/branching.md. The *false child* loses what only plans
with a true statement can use, and the *true child* the reverse. So each plan remains in one of the children.
`tree.py` asks `Candidates` for the most promising ones, and chooses among them by strong branching.

A plan moves steel coils between the places of a yard, with one crane. Its *mandatory jobs* are the moves that
every plan makes: storing a coil, retrieving one, and any reshuffle (a move within the yard) that cannot be
avoided. A *mover* is a coil whose place the plan chooses. Its *first place* is where a mandatory job sets it
down, or else where it lies at the start. Optional reshuffles may take it on to another *last place*. They are
merged into one *ghost* for each mover, which has a cost, but no position in the sequence of jobs.

In the network of `network.py`, a plan is a path of *steps*. An *arc* is a pair of successive mandatory jobs,
the tail and the head. A step is an arc together with the set of jobs that are done before its head. With each
step the path takes a *column*, which chooses the places by two *events*: the *drop*, where the tail sets its
coil down, and the *pickup*, where the head lifts its coil. These kinds of event matter here:

- KEPT: a mover gets its first place, which is also its last.
- LEFT: a mover gets its first place, and a ghost takes it away later.
- BROUGHT: a ghost brings a mover to its last place. NO_GHOST is the alternative, in which none does.
- PICKED: a mandatory job picks a coil up from a place. This is the only one that is not stored as a drop.

A choice that belongs to no mandatory job, such as where a ghost goes, has a dummy arc and a step of its own.
These are *off the tour*, the tour being the sequence of mandatory jobs.

A node's *fractional solution* is a mixture of paths, from its Lagrangian dual ascent. The *weight* of a step
or a column is the probability that such a path uses it. A candidate's *value* is the total weight that makes
its statement true, from 0 to 1. Arrays with an entry for each child have the false child first.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records
from coilyard.problem import NONE, Flags, Floats, Ints

from .network import BROUGHT, KEPT, LEFT, NO_GHOST, PICKED, Network, holds_moment
from .nodes import Node

# A priority multiplies a candidate's gains (see `Candidates`) in formula (30). It is 1 unless stated here.
# A place has a row and a position within that row. The crane pays far more for starting a drive than for
# lengthening it, so statements finer than the row mostly separate plans of similar cost.
_ROW_PRIORITY = 1.0
_POSITION_PRIORITY = 0.25
_PLACE_PRIORITY = 0.1
# Multiplies those three if the mover is retrieved: its place affects both the move there and the move away.
_RETRIEVED_MOVER_FACTOR = 3.0

_INTEGRALITY_TOLERANCE = 0.03  # A value that is so close to 0 or 1 is not fractional.
_NEGLIGIBLE_WEIGHT = 1e-4  # A lighter step or column is left out of the values.
_LATE_CHOICE_VALUE = 0.5  # The value given to a choice that causes lateness: see `most_promising`.
# Added to both factors of a score, so that one gain of 0 does not hide the other. The unit is the cost of a
# *short drive*, about one step along each axis of the yard, which is what two similar plans differ by.
_GAIN_OFFSET = 0.0015


class Candidate(NamedTuple):
    """A candidate that is fractional at some node."""

    number: int  # Its position among the candidates of all kinds.
    value_changes: Floats  # (2,): how far each child moves the value, which is to 0 or to 1.
    expected_gains: Floats  # (2,): how much each child is expected to raise the bound, by formula (29).
    has_pseudocosts: bool  # Whether strong branching has tried it before. If not, the gains are a default.


class _Solution(NamedTuple):
    """The columns and steps that have weight in a node's fractional solution."""

    drops: Ints  # (columns,): the drop event of each column.
    column_weights: Floats  # (columns,)
    steps: Records  # (steps,): rows of the record array `Network.steps`.
    step_weights: Floats  # (steps,): 0 for a step off the tour, so that its dummy arc is never fractional.


class _CandidateKind(ABC):
    """All candidates whose statements have the same form. An `index` counts within the kind."""

    def __init__(self, network: Network, priorities: Floats) -> None:
        self.network = network
        self.priorities = priorities  # (candidates,)
        self.count = len(priorities)

    @abstractmethod
    def values(self, solution: _Solution) -> Floats:
        """Return the value of each candidate, with the shape (candidates,)."""

    @abstractmethod
    def child(self, node: Node, index: int, is_true: bool) -> Node:
        """Return the child node in which a candidate's statement is true, or the one in which it is false."""

    def avoidable_choices(self, node: Node, columns: Records) -> Ints:
        """Return the indices of the candidates that these columns make true, but that could still be false.

        `columns` are rows of `Network.columns` on a path that misses a deadline. Only the places and the arcs
        of such a path are offered for branching, so the other kinds return no index.
        """
        return np.zeros(0, int)

    def _without_events(self, node: Node, is_forbidden: Flags) -> Node:
        """Return the node without the columns that have a forbidden event. The flags are (events,)."""
        network_rows = node.columns["number"]  # A node lists its columns by their rows in `Network.columns`.
        drops = self.network.columns["drop"][network_rows]
        pickups = self.network.columns["pickup"][network_rows]
        return node.with_columns(~is_forbidden[drops] & ~is_forbidden[pickups])


class _LastPlace(_CandidateKind):
    """The statements "the last place of this mover has this coordinate".

    `coordinates` has the shape (events,). It holds the row of each event's place, its position within the
    row, or the place itself as an index into `Network.points`. A candidate's index is
    `mover * coordinate_count + coordinate`.
    """

    def __init__(self, network: Network, coordinates: Ints, priority: float) -> None:
        self.coordinate_count = 1 + int(coordinates.max(initial=0))
        is_never_retrieved = network.movers.stays  # (movers,)
        factor_by_mover = np.where(is_never_retrieved, 1.0, _RETRIEVED_MOVER_FACTOR)
        super().__init__(network, np.repeat(factor_by_mover, self.coordinate_count) * priority)

        # These three are (events,). A mover is retrieved from its last place, so that pickup tells the place
        # too. A pickup that can only be where the coil lay at the start has the mover NONE, and is left out.
        self.coordinates = coordinates
        self.movers = network.events.mover
        self.is_at_last_place = np.isin(network.events.kind, (KEPT, BROUGHT, PICKED)) & (self.movers != NONE)

    def values(self, solution: _Solution) -> Floats:
        """Sum the weights of the drops at each last place. With the pickups, a mover could count twice."""
        is_last_drop = self.is_at_last_place[solution.drops]  # (columns,)
        indices = self._indices(solution.drops[is_last_drop])
        return _sum_by(indices, solution.column_weights[is_last_drop], self.count)

    def child(self, node: Node, index: int, is_true: bool) -> Node:
        mover, coordinate = divmod(index, self.coordinate_count)
        tells_the_place = self.is_at_last_place & (self.movers == mover)
        makes_it_true = self.coordinates == coordinate
        contradicts_child = makes_it_true != is_true
        return self._without_events(node, tells_the_place & contradicts_child)

    def avoidable_choices(self, node: Node, columns: Records) -> Ints:
        """Return the columns' candidates whose mover the node can also set down at another coordinate."""
        chosen = np.concatenate([columns["drop"], columns["pickup"]])
        chosen = chosen[self.is_at_last_place[chosen]]

        is_available = np.zeros(len(self.movers), bool)
        is_available[self.network.columns["drop"][node.columns["number"]]] = True
        available = np.flatnonzero(is_available & self.is_at_last_place)

        # (chosen events, available events)
        same_mover = self.movers[chosen, None] == self.movers[available]
        other_coordinate = self.coordinates[chosen, None] != self.coordinates[available]
        has_alternative = (same_mover & other_coordinate).any(axis=1)
        return self._indices(chosen[has_alternative])

    def _indices(self, events: Ints) -> Ints:
        """Return the candidate that each of these events at a last place makes true."""
        return self.movers[events] * self.coordinate_count + self.coordinates[events]


class _HasGhost(_CandidateKind):
    """The statements "a ghost takes this mover away from its first place". The index is the mover."""

    def __init__(self, network: Network) -> None:
        super().__init__(network, np.ones(len(network.movers.coils)))

    def values(self, solution: _Solution) -> Floats:
        events = self.network.events
        is_left = events.kind[solution.drops] == LEFT  # (columns,)
        movers = events.mover[solution.drops[is_left]]
        return _sum_by(movers, solution.column_weights[is_left], self.count)

    def child(self, node: Node, index: int, is_true: bool) -> Node:
        events = self.network.events
        forbidden_kinds = (KEPT, NO_GHOST) if is_true else (LEFT, BROUGHT)
        return self._without_events(node, (events.mover == index) & np.isin(events.kind, forbidden_kinds))


class _UsesArc(_CandidateKind):
    """The statements "this arc's head is the next mandatory job after its tail". The index is the arc."""

    def __init__(self, network: Network) -> None:
        super().__init__(network, np.ones(len(network.arcs)))

    def values(self, solution: _Solution) -> Floats:
        return _sum_by(solution.steps["arc"], solution.step_weights, self.count)

    def child(self, node: Node, index: int, is_true: bool) -> Node:
        is_forbidden = self._rivals(index) if is_true else np.arange(self.count) == index
        return node.with_steps(~is_forbidden[self._arcs_of_steps(node)])

    def avoidable_choices(self, node: Node, columns: Records) -> Ints:
        """Return the columns' arcs for which the node still has a rival."""
        is_available = np.zeros(self.count, bool)
        is_available[self._arcs_of_steps(node)] = True

        avoidable = []
        for arc in columns["arc"].tolist():
            if self.network.is_on_tour[arc] and (self._rivals(arc) & is_available).any():
                avoidable.append(arc)
        return np.array(avoidable, int)

    def _rivals(self, arc: int) -> Flags:
        """Return for each arc whether it excludes this one, by having the same tail or the same head."""
        network = self.network
        shares_a_job = (network.tails == network.tails[arc]) | (network.heads == network.heads[arc])
        is_rival: Flags = shares_a_job & network.is_on_tour  # The dummy arcs have the tail START too.
        is_rival[arc] = False
        return is_rival

    def _arcs_of_steps(self, node: Node) -> Ints:
        return np.asarray(self.network.steps["arc"][node.steps["number"]])


class _Precedes(_CandidateKind):
    """The statements "this mandatory job is done at some time before that one".

    A job's *moment* is its index in `Network.moment_jobs`, which lists the mandatory jobs and then the end of
    the plan. It is only a label, and does not say when the job is done. A step's field `done` has bit m set
    if the job of moment m is done before the step's head. A candidate's index is
    `moment of the later job * moment_count + moment of the earlier job`.
    """

    def __init__(self, network: Network) -> None:
        super().__init__(network, np.ones(network.moment_count**2))
        self.moments = np.arange(network.moment_count)

        # (arcs,): the moment of each arc's head, or NONE if it has none, as off the tour.
        self.head_moment = np.full(len(network.arcs), NONE)
        for moment, job in enumerate(network.moment_jobs):
            self.head_moment[network.heads == job] = moment

    def values(self, solution: _Solution) -> Floats:
        """Sum the weights of the steps that lead to the later job while the earlier one is done."""
        leads_to = self.head_moment[solution.steps["arc"]] == self.moments[:, None]  # (moments, steps)
        weight_into = leads_to * solution.step_weights  # (moments, steps)
        is_done = holds_moment(solution.steps["done"][:, None], self.moments)  # (steps, moments)
        precedes = weight_into @ is_done.astype(np.float32)  # (later moments, earlier moments)

        # The upper triangle would offer each pair of jobs a second time, with the two children swapped.
        # The diagonal is 0, since no job is done before itself.
        return np.asarray(np.tril(precedes).ravel())

    def child(self, node: Node, index: int, is_true: bool) -> Node:
        """Remove those steps to the later job that contradict the child's side of the statement."""
        later, earlier = divmod(index, self.network.moment_count)
        steps = np.take(self.network.steps, node.steps["number"])
        leads_to_later = self.head_moment[steps["arc"]] == later
        makes_it_true = holds_moment(steps["done"], earlier)
        is_forbidden = leads_to_later & (makes_it_true != is_true)
        return node.with_steps(~is_forbidden)


class Candidates:
    """The candidates of all kinds, numbered consecutively, with their pseudocosts.

    In a *trial*, strong branching computes the lower bounds of a candidate's two children. A child's *gain*
    is the rise of its bound over its parent's, in the objective's unit. Its *pseudocost* is the mean gain for
    each unit by which the candidate's value had to change, over all trials of the candidate.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._short_drive_cost = network.graph.data.scale.short_drive

        yard = network.graph.data.yard
        # (events,): the yard's number for each event's place. `_LastPlace` ignores the events without one.
        places = network.points[network.events.point]
        self._kinds = [
            _LastPlace(network, yard.row[places], _ROW_PRIORITY),
            _LastPlace(network, yard.position[places], _POSITION_PRIORITY),
            _LastPlace(network, network.events.point, _PLACE_PRIORITY),
            _HasGhost(network),
            _UsesArc(network),
            _Precedes(network),
        ]
        counts = np.array([kind.count for kind in self._kinds])
        self._first_numbers = np.cumsum(counts) - counts  # (kinds,)

        self._priorities = np.concatenate([kind.priorities for kind in self._kinds])  # (candidates,)
        self._trial_counts = np.zeros(len(self._priorities))  # (candidates,)
        self._unit_gain_sums = np.zeros((len(self._priorities), 2))  # (candidates, children)

    def most_promising(self, node: Node, late_columns: Records, limit: int) -> list[Candidate]:
        """Return up to `limit` fractional candidates of a node, the one with the best expected score first.

        `rounding.py` rounds the fractional solution to one path by following the greatest weights. If that
        path misses a job's deadline, `late_columns` are the rows of `Network.columns` that cause the delay.
        Otherwise it is empty. Their last places and arcs count as fractional whatever their weights, provided
        that the node has an alternative. So the tree can branch even on a late, integral solution.
        """
        values = self._values(node, late_columns)
        numbers = np.flatnonzero((values > _INTEGRALITY_TOLERANCE) & (values < 1 - _INTEGRALITY_TOLERANCE))
        value_changes = np.column_stack([values[numbers], 1 - values[numbers]])

        # Formula (29). Until a candidate has been tried, its pseudocosts are the cost of a short drive.
        trial_counts = self._trial_counts[numbers]
        was_tried = trial_counts > 0
        pseudocosts = np.full(value_changes.shape, self._short_drive_cost)
        pseudocosts[was_tried] = self._unit_gain_sums[numbers[was_tried]] / trial_counts[was_tried, None]
        expected_gains = value_changes * pseudocosts

        ranking = np.argsort(-self._scores(numbers, expected_gains), kind="stable")
        return [
            Candidate(int(numbers[row]), value_changes[row], expected_gains[row], bool(was_tried[row]))
            for row in ranking[:limit]
        ]

    def child(self, node: Node, candidate: Candidate, is_true: bool) -> Node:
        """Return one of the two child nodes of a candidate. The caller has yet to compute its bound."""
        kind_number = int(np.searchsorted(self._first_numbers, candidate.number, side="right")) - 1
        index = candidate.number - int(self._first_numbers[kind_number])
        return self._kinds[kind_number].child(node, index, is_true)

    def score(self, candidate: Candidate, gains: Floats) -> float:
        """Return a candidate's score if its children have these gains, of shape (2,). Higher is better."""
        return float(self._scores(np.array([candidate.number]), gains[None, :])[0])

    def record_trial(self, candidate: Candidate, gains: Floats) -> None:
        """Update a candidate's pseudocosts with the gains, of shape (2,), that a trial has found."""
        self._unit_gain_sums[candidate.number] += gains / candidate.value_changes
        self._trial_counts[candidate.number] += 1

    def _scores(self, numbers: Ints, gains: Floats) -> Floats:
        """Return formula (30) for n candidates with gains (n, 2). The product is high only if both gain."""
        factors = gains * self._priorities[numbers, None] + _GAIN_OFFSET * self._short_drive_cost
        return np.asarray(factors.prod(axis=1))

    def _values(self, node: Node, late_columns: Records) -> Floats:
        """Return the value of every candidate at a node, with the shape (candidates,)."""
        solution = self._solution(node)
        values = np.concatenate([kind.values(solution) for kind in self._kinds], dtype=float)
        if len(late_columns):
            for kind, first_number in zip(self._kinds, self._first_numbers, strict=True):
                values[first_number + kind.avoidable_choices(node, late_columns)] = _LATE_CHOICE_VALUE
        return values

    def _solution(self, node: Node) -> _Solution:
        """Return a node's fractional solution, without what has a negligible weight."""
        columns = np.compress(node.columns["weight"] > _NEGLIGIBLE_WEIGHT, node.columns)
        steps = np.compress(node.steps["weight"] > _NEGLIGIBLE_WEIGHT, node.steps)
        network_steps = np.take(self._network.steps, steps["number"])
        is_on_tour = self._network.is_on_tour[network_steps["arc"]]
        return _Solution(
            drops=self._network.columns["drop"][columns["number"]],
            column_weights=columns["weight"],
            steps=network_steps,
            step_weights=np.where(is_on_tour, steps["weight"], 0),
        )


def _sum_by(indices: Ints, weights: Floats, count: int) -> Floats:
    """Return the sum of the weights at each index, with the shape (count,)."""
    return np.asarray(np.bincount(indices, weights, minlength=count), float)
