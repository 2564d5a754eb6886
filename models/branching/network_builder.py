"""Builds the network of the branch and bound from the assignment bound.

`engine/tree_run.py` calls `build_network` once it has a plan, and hence a *cutoff*: the cost above which
plans are of no interest. The whole network would be far too large. So we make only the steps and columns
whose *conditional bound* is within the cutoff, which is reduced-cost fixing. A choice's conditional bound is
the assignment bound (`models/bounds/`) on the plans that make this choice. See formulas (1) to (3) of
docs/branching.md.

The *mandatory jobs* are the loaded moves that every plan makes, and the *tour* is their sequence. A plan is a
path of *steps* between *states*: the set of jobs that are done, with the last of them. Each step follows an
*arc* from one job, the *tail*, to the next, the *head*. With each step the path takes a *column*, which has
two *events*: the *drop*, where the tail sets its coil down, and the *pickup*, where the head lifts its coil.
Events happen at *points*: the places that can change, the *gates* where coils enter and leave the yard, and
the crane's start.

A *mover* is a coil whose place the plan chooses. Its *first place* is where a mandatory job sets it down, or
else its *home*, where it lies at second 0. It stays there (the event KEPT), or a *ghost* takes it away (LEFT)
and on to a *last place* (BROUGHT). A ghost stands for all optional reshuffles of one mover. It has a cost,
but no position in the tour. Choices that belong to no mandatory job are *off the tour*, and have steps and
columns of their own. `network.py` lists all kinds of event, and the fields of steps and columns.

The assignment bound is a Lagrangian relaxation in which each job is assigned a successor. A *priced* cost
includes its multipliers, and serves only to leave steps and columns out. Columns store costs without them.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records, row_type
from coilyard.problem import NONE, RETRIEVE, Floats, Ints, empty_cost, empty_s, loaded_s

from ..bounds.conditional import ConditionalBounds
from ..bounds.relaxation import Relaxation
from ..bounds.tour import KEEPS
from ..graph import END, START
from ..graph.sequences import Layer, Step, sequence_layers
from .network import (
    BROUGHT,
    COLUMN,
    EVENT_KIND_COUNT,
    KEPT,
    LEFT,
    NO_GHOST,
    NOTHING,
    PICKED,
    STEP,
    Events,
    Network,
    jobs_with_moments,
    single_moment_sets,
)

_MAX_STEPS = 4_000_000  # A larger network takes too much memory.
_MAX_COLUMNS = 2_000_000  # The same for columns.
_FULL_SIZE_S = 8.0  # With less time than this left, both limits shrink in proportion.

# A column whose events are still spelled out. They get their numbers once all columns are known.
_DRAFT = row_type(
    cost=float,
    lag_s=float,
    arc=np.int32,
    drop_kind=np.int32,
    drop_mover=np.int32,
    drop_point=np.int32,
    pickup_kind=np.int32,
    pickup_mover=np.int32,
    pickup_point=np.int32,
)


class TooLarge(Exception):
    """The cutoff leaves too many steps or columns."""


class _Event(NamedTuple):
    """The drop or the pickup of several columns, which differ at most in the point."""

    kind: int
    mover: int
    point: Ints | int  # An index into `Network.points`: one for all columns, or one for each.


_NO_EVENT = _Event(NOTHING, NONE, 0)


class _Drop(NamedTuple):
    """One kind of event with which an arc's tail may end. Each array has the shape (points,)."""

    kind: int
    mover: int
    cost: Floats  # Of ending at each point. It is infinite where the tail cannot end.
    priced_cost: Floats  # The same with the multipliers of the assignment bound.
    bound: Floats  # The conditional bound of this event at each point, whichever job follows.


def build_network(
    relaxation: Relaxation, conditional: ConditionalBounds, cutoff: float, remaining_s: float = inf
) -> Network:
    """Return the network for the plans that cost at most `cutoff`, or raise `TooLarge`.

    If there is such a plan, an optimal one has a path (lemma 1 of docs/branching.md). Other paths may cost
    more than the cutoff, or break the rules between coils.

    `relaxation` is that of the assignment bound, with its final multipliers. `conditional` holds for each
    choice the highest conditional bound that was noted while the multipliers were being updated.
    `remaining_s` is the time that the solve has left.
    """
    size_share = min(1, remaining_s / _FULL_SIZE_S)
    builder = _Builder(relaxation, conditional, cutoff)
    return builder.build(int(size_share * _MAX_STEPS), int(size_share * _MAX_COLUMNS))


class _Builder:
    """The figures of the assignment bound, and the methods that derive steps and columns from them."""

    def __init__(self, relaxation: Relaxation, conditional: ConditionalBounds, cutoff: float) -> None:
        self.relaxation = relaxation
        self.conditional = conditional
        self.cutoff = cutoff
        self.graph = relaxation.graph
        self.tour = relaxation.tour
        self.movers = relaxation.movers
        self.crane = self.graph.data.crane
        self.points = self.movers.drives.points  # (points,): the yard's number for each point.
        self.moment_jobs = jobs_with_moments(self.graph)  # The job for each bit of a step's field `done`.
        self.mover_dropped_by = _mover_by_job(self.movers.drop)
        self.mover_retrieved_by = _mover_by_job(self.movers.retrieval)

        # (movers, points): the costs of the events KEPT and LEFT. Both include the loaded move to the first
        # place, if any. KEPT adds the least that later shifts pay for a coil that stays there. LEFT adds the
        # least cost of the ghost, except for lowering the coil, which BROUGHT pays.
        self.kept_cost = self.movers.kept_cost + self.movers.last_cost
        self.left_cost = self.movers.first_cost + self.movers.move_on_cost

        # `keep`, `leave` and `bring`, each (movers, points), are the priced costs of KEPT, LEFT and BROUGHT.
        self.priced = relaxation.options()
        # `arc_cost` (arcs,) is priced, at each arc's best drop and pickup. The assignment bound is the cost
        # of the best assignment, `self.assignment.least`, plus `off_tour_cost`.
        arc_cost, self.off_tour_cost = relaxation.arc_costs(self.priced)
        self.assignment = self.tour.sensitivity(arc_cost)
        # (arcs,): an arc's conditional bound less the arc's own cost. Adding the priced cost of one of the
        # arc's columns gives a conditional bound for that column. An arc of infinite cost has an infinite
        # bound, from which we subtract 0 to avoid inf - inf.
        bound_with_arc = self.assignment.least_with_each_arc + self.off_tour_cost
        self.bound_without_own_cost = bound_with_arc - np.nan_to_num(arc_cost, posinf=0.0)

    def build(self, max_steps: int, max_columns: int) -> Network:
        """Return the network, or raise `TooLarge` as soon as it exceeds one of the limits."""
        layers = self._layers(max_steps)
        # (steps on the tour, 4): source state, target state, tail and head. It has no rows without layers.
        tour_steps = np.vstack([np.zeros((0, len(Step._fields)), int), *(layer.steps for layer in layers)])
        off_tour_choices = self._off_tour_choices()
        off_tour_arcs = np.full((len(off_tour_choices), 2), START)  # Each is a dummy from START to START.
        arcs = np.vstack([self.tour.arcs, off_tour_arcs])
        steps = self._steps(layers, tour_steps, len(off_tour_choices))

        drafts = self._drafts_of_arcs(np.unique(steps["arc"]).tolist(), off_tour_choices, max_columns)
        events, drops, pickups = self._number_events(drafts, arcs)
        columns = np.zeros(len(drafts), COLUMN)
        columns["cost"] = drafts["cost"]
        columns["lag_s"] = drafts["lag_s"]
        columns["arc"] = drafts["arc"]
        columns["point"] = drafts["drop_point"]
        columns["drop"] = drops
        columns["pickup"] = pickups

        return Network(
            graph=self.graph,
            movers=self.movers,
            cutoff=self.cutoff,
            assignment_bounds=self.conditional,
            moment_jobs=self.moment_jobs,
            arcs=arcs,
            steps=steps,
            columns=columns,
            events=events,
            tour_steps=tour_steps,
        )

    def _layers(self, max_steps: int) -> list[Layer]:
        """Return the steps on the tour. Layer n holds those that start with n jobs done.

        In the assignment bound, a sequence of jobs costs the bound plus the reduced costs of its arcs. Those
        are never negative, so a state is given up once they exceed the room below the cutoff: formula (3).
        The list is empty if no sequence is left.
        """
        # `onward` (arcs, points) is the conditional bound of using an arc with its drop at a point.
        is_within_cutoff = self.conditional.onward.min(axis=1) <= self.cutoff
        reduced_cost = np.where(is_within_cutoff, self.assignment.reduced_costs, inf)
        room = self.cutoff - self.assignment.least - self.off_tour_cost

        # (jobs + 1, jobs + 1), by tail and head. START (-1) is the last row, and END the last column.
        reduced_cost_by_jobs = np.full(self.graph.may_follow_directly.shape, inf)
        tails, heads = self.tour.arcs.T
        reduced_cost_by_jobs[tails, np.where(heads == END, -1, heads)] = reduced_cost

        layers = sequence_layers(self.graph, max_steps, reduced_cost_by_jobs, room)
        if layers is None:
            raise TooLarge
        return layers

    def _steps(self, layers: list[Layer], tour_steps: Ints, off_tour_count: int) -> Records:
        """Return the rows of STEP: one step for each choice off the tour, and then the layers."""
        if not layers:
            return np.zeros(0, STEP)

        sources, targets, _, _ = tour_steps.T
        bit_of_job = single_moment_sets(self.graph, self.moment_jobs)
        done_in_state = np.zeros(targets.max() + 1, int)  # (states,): the jobs that are done, as a bit set.
        for layer in layers:
            layer_sources, layer_targets, _, layer_heads = layer.steps.T
            done_in_state[layer_targets] = done_in_state[layer_sources] | bit_of_job[layer_heads]

        # The steps off the tour form a chain from state 0. The states of the tour are shifted to follow it.
        steps = np.zeros(off_tour_count + len(tour_steps), STEP)
        off_tour = steps[:off_tour_count]
        off_tour["source"] = np.arange(off_tour_count)
        off_tour["target"] = np.arange(off_tour_count) + 1
        off_tour["arc"] = len(self.tour.arcs) + np.arange(off_tour_count)

        on_tour = steps[off_tour_count:]
        on_tour["done"] = done_in_state[sources]
        on_tour["source"] = off_tour_count + sources
        on_tour["target"] = off_tour_count + targets
        on_tour["arc"] = self.tour.arcs_of(tour_steps)
        return steps

    def _drafts_of_arcs(self, arcs: list[int], off_tour_choices: list[Records], max_columns: int) -> Records:
        """Return the columns of all these arcs as rows of _DRAFT, or raise `TooLarge`."""
        tour_arc_count = len(self.tour.arcs)
        batches = [np.zeros(0, _DRAFT)]
        column_count = 0
        for arc in arcs:
            if arc < tour_arc_count:
                batches_of_arc = [self._drafts_on_tour(arc, drop) for drop in self._drops(arc)]
            else:
                batches_of_arc = [off_tour_choices[arc - tour_arc_count]]

            for batch in batches_of_arc:
                batch["arc"] = arc
                batches.append(batch)
                column_count += len(batch)
            if column_count > max_columns:
                raise TooLarge
        return np.concatenate(batches, dtype=_DRAFT)

    def _off_tour_choices(self) -> list[Records]:
        """Return the columns of each choice that is off the tour, as rows of _DRAFT.

        Such a column has a single event, which is stored as its drop.
        """
        movers = self.movers
        choices = []
        for mover in range(len(movers.coils)):
            # The points where KEPT, LEFT and BROUGHT have conditional bounds within the cutoff.
            kept_points = np.flatnonzero(self.conditional.kept[mover] <= self.cutoff)
            left_points = np.flatnonzero(self.conditional.left[mover] <= self.cutoff)
            last_points = np.flatnonzero(self.conditional.last[mover] <= self.cutoff)

            # If no job sets the mover down, it stays at its home, or a ghost takes it from there.
            if movers.drop[mover] == NONE:
                stays = _drafts(self.kept_cost[mover, kept_points], _Event(KEPT, mover, kept_points))
                leaves = _drafts(self.left_cost[mover, left_points], _Event(LEFT, mover, left_points))
                choices.append(np.concatenate([stays, leaves]))

            # If the mover can have a ghost at all, one brings it to some last place, or there is none.
            if len(left_points):
                lowering_cost = movers.lower[mover, last_points]
                brought_cost = lowering_cost + movers.last_cost[mover, last_points]
                brought = _drafts(brought_cost, _Event(BROUGHT, mover, last_points))
                no_ghost = _drafts(np.zeros(1), _Event(NO_GHOST, mover, 0))
                choices.append(np.concatenate([brought, no_ghost]))
        return choices

    def _drops(self, arc: int) -> Iterator[_Drop]:
        """Yield each kind of event with which the tail of an arc may end."""
        tail, _ = self.tour.arcs[arc]
        mover = self.mover_dropped_by.get(tail)
        if mover is None:
            # The tail is a retrieval or START. The cost is 0 at its gate or the crane's start, and infinite
            # elsewhere. There is nothing to choose, so the event has the trivial bound 0.
            tail_row = self.tour.tails[arc]  # The relaxation's tables have their own order of jobs.
            cost = self.relaxation.leave_cost[KEEPS, tail_row]
            yield _Drop(NOTHING, NONE, cost, priced_cost=cost, bound=np.zeros_like(cost))
            return

        # With this head, the mover would trap another coil in some of the places that it could else keep.
        kept_bound = np.where(self.tour.may_keep[arc], self.conditional.kept[mover], inf)
        yield _Drop(KEPT, mover, self.kept_cost[mover], self.priced.keep[mover], kept_bound)
        # The relaxation charges the whole ghost to the arc, so the bound must include the cheapest BROUGHT.
        priced_with_ghost = self.priced.leave[mover] + self.priced.bring[mover].min()
        yield _Drop(LEFT, mover, self.left_cost[mover], priced_with_ghost, self.conditional.left[mover])

    def _drafts_on_tour(self, arc: int, drop: _Drop) -> Records:
        """Return the columns of an arc that begin with this kind of drop and are within the cutoff."""
        tail, head = self.tour.arcs[arc]
        # (points,): the cost of the empty move from each point to the head, and of its loaded move if it is a
        # retrieval. If the head has a choice of pickups, this is the priced cost with the best of them.
        head_cost = self.relaxation.enter_cost[self.tour.heads[arc]]

        # (points,): the noted bounds are for the drop alone, and for the arc with any kind of drop. The joint
        # bound is for this arc with this kind, at the final multipliers. The highest one counts.
        noted_bound = np.maximum(drop.bound, self.conditional.onward[arc])
        joint_bound = self.bound_without_own_cost[arc] + drop.priced_cost + head_cost
        drop_points = np.flatnonzero(np.maximum(noted_bound, joint_bound) <= self.cutoff)

        head_retrieves_mover = head != END and self.graph.jobs[head].origin is None
        if head_retrieves_mover:
            drop_points, pickup, head_cost = self._pair_with_pickups(arc, drop, drop_points)
        else:
            pickup = self._known_pickup(head)
            head_cost = head_cost[drop_points]

        drafts = _drafts(
            drop.cost[drop_points] + head_cost, _Event(drop.kind, drop.mover, drop_points), pickup
        )
        drafts["lag_s"] = self._lags_s(tail, head, drop_points, pickup)
        return drafts

    def _known_pickup(self, head: int) -> _Event:
        """Return the event of a head that has no choice of where to pick up: at a coil's home, or a gate."""
        if head == END:
            return _NO_EVENT
        origin = self.graph.jobs[head].origin
        point_of_place = self.movers.column  # It holds the places that can change, and so no gate.
        if origin in point_of_place:
            # The event frees the place. It names no mover, since the home already determines the coil.
            return _Event(PICKED, NONE, point_of_place[origin])
        return _NO_EVENT

    def _pair_with_pickups(self, arc: int, drop: _Drop, drop_points: Ints) -> tuple[Ints, _Event, Floats]:
        """Pair each drop point with each place from which the arc's head may retrieve its mover.

        Returns the drop point, the pickup and the cost of the head for each pair that is within the cutoff.
        """
        tail, head = self.tour.arcs[arc]
        mover = self.mover_retrieved_by[head]
        bound_of_last_place = np.minimum(self.conditional.kept[mover], self.conditional.last[mover])
        pickup_points = np.flatnonzero(bound_of_last_place <= self.cutoff)

        # The relaxation's tables of pickups have rows only for the movers that are retrieved.
        retrieved_row = np.count_nonzero(self.relaxation.retrieved[:mover])
        retrieval_cost = self.relaxation.pickup_cost[retrieved_row, pickup_points]
        # These multipliers price the rule that a mover is picked up where it was last set down. It pays one
        # where it is set down, and gets one back where it is picked up.
        pickup_multiplier = self.relaxation.link_multipliers[retrieved_row, pickup_points]

        # The arrays below have the shape (drop points, pickup points).
        drive_cost = empty_cost(self.crane, *np.ix_(self.points[drop_points], self.points[pickup_points]))
        head_cost = drive_cost + retrieval_cost
        if tail != START and self.graph.jobs[tail].coil != self.graph.jobs[head].coil:
            # The head picks its coil up just where the tail set another down. So optional reshuffles must
            # have exchanged the two in between, for which the crane drove away and back.
            head_cost[drop_points[:, None] == pickup_points] += self.crane.least_detour_cost
        priced_drop_cost = drop.priced_cost[drop_points, None]
        bound = self.bound_without_own_cost[arc] + priced_drop_cost + head_cost - pickup_multiplier

        drop_index, pickup_index = np.nonzero(bound <= self.cutoff)
        pickup = _Event(PICKED, mover, pickup_points[pickup_index])
        return drop_points[drop_index], pickup, head_cost[drop_index, pickup_index]

    def _lags_s(self, tail: int, head: int, drop_points: Ints, pickup: _Event) -> Floats:
        """Return the lag of each column by formula (2), with the shape of `drop_points`.

        The *lag* is the least time from the tail's reference time to the head's. A job's *reference time* is
        the one that its time window limits: the end of a retrieval, and the start of any other job. So a
        retrieval's loaded move counts on the arc that leads to it, and any other job's on the arc from it.
        """
        targets = self.points[drop_points]
        lags_s: Floats = np.zeros(len(drop_points))
        if tail in self.mover_dropped_by:
            lags_s += loaded_s(self.crane, self.graph.jobs[tail].origin, targets)
        if head == END:
            return lags_s

        job = self.graph.jobs[head]
        origins = self.points[pickup.point] if job.origin is None else job.origin
        lags_s += empty_s(self.crane, targets, origins)
        if job.kind == RETRIEVE:
            lags_s += loaded_s(self.crane, origins, job.target)
        return lags_s

    def _number_events(self, drafts: Records, arcs: Ints) -> tuple[Events, Ints, Ints]:
        """Return the distinct events, and for each column the numbers of its drop and of its pickup."""
        tails, heads = arcs[drafts["arc"]].T
        # (2 * columns,): all drops, and then all pickups.
        kind = np.concatenate([drafts["drop_kind"], drafts["pickup_kind"]], dtype=int)
        mover = np.concatenate([drafts["drop_mover"], drafts["pickup_mover"]], dtype=int)
        point = np.concatenate([drafts["drop_point"], drafts["pickup_point"]], dtype=int)
        job = np.concatenate([tails, heads])
        # All events of the kind NOTHING become one.
        point[kind == NOTHING] = _NO_EVENT.point
        job[kind == NOTHING] = START

        # Kind, mover and point identify an event. They determine its job too: the one that drops or retrieves
        # the mover, or that lifts the coil from this home, or else START.
        # The mover NONE (-1) wraps around to an index of its own.
        key_shape = (EVENT_KIND_COUNT, len(self.movers.coils) + 1, len(self.points))
        keys = np.ravel_multi_index((kind, mover, point), key_shape, mode="wrap")
        _, distinct, numbers = np.unique(keys, return_index=True, return_inverse=True)

        events = Events(kind[distinct], mover[distinct], point[distinct], job[distinct])
        drops, pickups = np.split(numbers, 2)
        return events, drops, pickups


def _mover_by_job(job_by_mover: Ints) -> dict[int, int]:
    """Invert a table that gives each mover one of its jobs, or NONE."""
    return {job: mover for mover, job in enumerate(job_by_mover.tolist()) if job != NONE}


def _drafts(costs: Floats, drop: _Event, pickup: _Event = _NO_EVENT) -> Records:
    """Return a row of _DRAFT for each cost. The arc and the lag are left at 0."""
    drafts = np.zeros(len(costs), _DRAFT)
    drafts["cost"] = costs
    drafts["drop_kind"] = drop.kind
    drafts["drop_mover"] = drop.mover
    drafts["drop_point"] = drop.point
    drafts["pickup_kind"] = pickup.kind
    drafts["pickup_mover"] = pickup.mover
    drafts["pickup_point"] = pickup.point
    return drafts
