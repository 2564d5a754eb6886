"""The relaxed constraints: the rules between coils and the time windows, as linear constraints on events.

The branch and bound treats a plan as a path through a network (`network.py`), which chooses the order of the
crane's jobs and their places. A path may break any of these rules. `bounding.py` therefore gives each
constraint a Lagrange multiplier. Every valid plan has to satisfy them, or the bound would be wrong. Only (12)
may be violated, at a price. docs/branching.md states them as formulas (4) to (13), and proves that they hold.

A place above the floor rests on two places of the layer below, one on each *side*, left and right. Of such a
pair, we speak of the *upper* and the *lower* place. A place is *open* unless it holds a coil that never
moves. A coil is *outgoing* if the plan has to retrieve it, and else it *stays* in the yard. To *reshuffle* a
coil is to move it to another place. That is allowed only while it *buries* an outgoing coil: it rests on one,
or on a coil that does.

A *job* is a loaded move of the crane. The *mandatory* jobs are in every plan: the stores of arriving coils,
the retrievals, and the first reshuffle of each coil that buries an outgoing one and cannot leave first. A
*mover* is a coil that arrives or may be reshuffled. Its *drop job* is the mandatory job that sets it down at
its *first place*. Without one, that place is its *home*, where it lies at second 0. A *ghost* stands for all
optional reshuffles of one mover, which take it on to its *last place*. A path does not say when they happen.
Without a ghost, the mover *keeps* its first place, which is then its last place too. No event shows a coil
between two optional reshuffles, so `suits_a_tree` makes sure that it bears no other coil there.

The variables are *events*, which are 1 if the plan has them. Each happens at a *point*, which is an open
place, an exit gate or the crane's start. The constraints use four kinds of event, all at open places:

- KEPT: a mover gets this first place, and no ghost takes it away.
- LEFT: a mover gets this first place, and a ghost takes it away later.
- BROUGHT: a ghost brings a mover to this last place.
- PICKED: a mandatory job picks a coil up here.

A *moment* is the instant just before a mandatory job, or the end of the plan. A *moment set* is an integer
with one bit for each moment. A *class* holds constraints of the same form, in *blocks* of one constraint for
each moment. So a block and a moment set select constraints. A class that needs one constraint for each mover
uses the moment of one of the mover's jobs. `constraint_table.py` has the details of the two calls used here:

- `ConstraintClass(rhs, raising)` begins a class "left-hand side <= rhs", unless `sense` is EQUAL. `rhs` has
  the shape (blocks,) or (blocks, moments). The RAISE_ constants only steer the update of the multipliers.
- `add_terms(coefficient, events, block, ...)` adds the flagged events to the left-hand sides of their blocks,
  and skips those whose block is NONE. The keywords are moment sets. The constraints in `always` count the
  event whenever it happens, and the others only if it comes before their moment. A node of the search tree
  knows that order only in part. So a positive term uses `if_surely_before` and a negative one
  `if_possibly_before`, and doubt can only lower the left-hand side.
"""

import numpy as np

from coilyard.problem import NONE, Flags, Floats, Ints, cover_halves

from ..bounds.multipliers import may_bear
from .constraint_table import (
    EQUAL,
    RAISE_ALL,
    RAISE_BY_SHARE,
    RAISE_MOST_VIOLATED,
    ConstraintClass,
    ConstraintTable,
    build_table,
)
from .network import BROUGHT, KEPT, LEFT, PICKED, Network, single_moment_sets

_TIME_MARGIN_S = 1e-4  # Added to the time that is available, so that rounding makes no plan late.
_ENDLESS_S = 1e300  # Stands for an infinite time, which would give NaN when multiplied by 0.
_MAX_HALVES = 2  # The most that `cover_halves` returns: two halves, or one whole reshuffle.


def relaxed_constraints(network: Network) -> ConstraintTable:
    """Return the table of all relaxed constraints on the events of a network."""
    writer = _ConstraintWriter(network)
    classes = [
        writer.work_fits_between_windows(),  # First, as `lagrangian.py` takes block m to be that of moment m.
        writer.one_coil_at_a_time(),
        *writer.supported_at_all_times(),
        writer.supported_throughout(),
        writer.picked_up_where_put(),
        writer.ghost_brings_what_it_takes(),
        writer.ghost_uncovers_an_outgoing_coil(),
        *writer.outlook_is_paid(),
    ]
    return build_table(classes, len(network.events.kind), network.moment_count)


class _Places:
    """How the open places rest on each other, and which of them are occupied at the start.

    Places are numbered as points, among which the open places come first. Each array has an *entry* for every
    point, and a last one that the index NONE (-1) selects. So the result of one look-up can be the index of
    the next.
    """

    def __init__(self, network: Network) -> None:
        yard = network.graph.data.yard
        open_places = network.graph.open_places
        self.entry_count = len(network.points) + 1

        # (places + 1,): by the yard's number of a place, its point. It is NONE unless the place is open.
        point_of_place = np.full(yard.place_count + 1, NONE)
        point_of_place[open_places] = np.arange(len(open_places))

        # (2, entries): the open places under each point, and those over it, or NONE. The rows of `under` are
        # the left and the right side. Those of `over` are not: a place at the end of a layer has only one
        # place over it, which is in `over[0]` whatever its side.
        self.under = np.full((2, self.entry_count), NONE)
        self.under[:, : len(open_places)] = point_of_place[yard.supports[open_places]].T
        self.over = np.full((2, self.entry_count), NONE)
        self.over[:, : len(open_places)] = point_of_place[yard.covers[open_places]].T

        # (entries,): the number of coils at second 0, I in formulas (4) and (5). A mover without a drop job
        # is not counted, because its home has an event KEPT or LEFT, like any other first place.
        movers = network.movers
        counted_by_events = set(movers.coils[movers.drop == NONE].tolist())
        self.initial_count: Floats = np.zeros(self.entry_count)
        for coil, home in network.graph.homes.items():  # All coils that lie in open places at second 0.
            if coil not in counted_by_events:
                self.initial_count[point_of_place[home]] = 1


class _ConstraintWriter:
    """The source of the constraint classes, with one public method for each formula.

    Unless a method says otherwise, a class has one block for each entry of `_Places`. Many blocks get no
    terms, such as those of the gates. `build_table` leaves them out, whatever their right-hand side.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self.movers = network.movers
        self.data = network.graph.data
        self.places = _Places(network)

        # (events,): where each event happens, and of which kind it is.
        events = network.events
        self.point = events.point
        self.is_kept = events.kind == KEPT
        self.is_left = events.kind == LEFT
        self.is_brought = events.kind == BROUGHT
        self.is_picked = events.kind == PICKED

        # Moment sets of one job each. A set is empty (0), and selects no constraint, if there is no such job.
        # No job causes BROUGHT, or KEPT or LEFT at a home. The latter two come before all moments.
        moment_of_job = single_moment_sets(network.graph, network.moment_jobs)
        self.each_moment = moment_of_job[network.moment_jobs]  # (moments,): the end comes last.
        self.drop_moment = moment_of_job[self.movers.drop]  # (movers,)
        self.retrieval_moment = moment_of_job[self.movers.retrieval]  # (movers,)
        self.own_moment = moment_of_job[events.job]  # (events,): that of the job that causes the event.

        # Larger moment sets. All but the first have the shape (events,).
        self.all_moments = int(self.each_moment.sum())
        self.other_moments = self.all_moments & ~self.own_moment
        self.surely_after_ghost = self._by_event(self._moments_surely_after_ghost())
        self.possibly_after_ghost = self._by_event(self._moments_possibly_after_ghost())

    def one_coil_at_a_time(self) -> ConstraintClass:
        """Return formula (6): a place holds at most one coil, counting one that is about to be set down."""
        constraints = ConstraintClass(1 - self.places.initial_count, RAISE_MOST_VIOLATED)
        self._add_least_occupancy(constraints, block=self.point)
        return constraints

    def supported_at_all_times(self) -> list[ConstraintClass]:
        """Return formula (7): an upper place holds no more coils than the lower place.

        That is: least occupancy (4) of the upper place - most occupancy (5) of the lower place <= 0. There is
        one class for each side, and the block is the upper place. A lower place that is not open is always
        occupied, and so needs no constraint.
        """
        initial_count = self.places.initial_count
        classes = []
        for under in self.places.under:
            constraints = ConstraintClass(initial_count[under] - initial_count, RAISE_MOST_VIOLATED)

            # An event at an upper place counts in its own block, if the lower place on this side is open.
            has_open_support = under[self.point] != NONE
            self._add_least_occupancy(constraints, block=np.where(has_open_support, self.point, NONE))

            # An event at a lower place counts in the block of the upper place that it supports on this side.
            for over in self.places.over:
                upper = over[self.point]
                supports_this_side = under[upper] == self.point
                self._subtract_most_occupancy(constraints, block=np.where(supports_this_side, upper, NONE))
            classes.append(constraints)
        return classes

    def supported_throughout(self) -> ConstraintClass:
        """Return formula (8): under a mover that keeps an upper place lies a coil that can bear it.

        A coil can *bear* a mover if it can come earlier and leave later, and the stacking rules allow the
        pair. The block is the lower place, and the moment is that of the upper mover's drop job, if any.
        """
        open_places = np.array(self.network.graph.open_places, int)
        residents = self.data.yard.resident[open_places]  # The coil in each at second 0, or NONE.

        # (movers, open places): whether the resident can bear the mover.
        stacking_allows = self.data.stacking_limits.table(self.movers.coils, residents)
        can_leave_later = self.movers.residents.may_outlast(self.movers.retrieval)[:, : len(open_places)]
        resident_bears = can_leave_later & stacking_allows

        # Where it can, the right-hand side is 1, and no other bearer is needed. The matrix product moves each
        # mover's flags to the moment of its drop job.
        is_drop_moment = self.drop_moment[:, None] == self.each_moment  # (movers, moments)
        rhs = np.zeros((self.places.entry_count, self.network.moment_count))
        rhs[: len(open_places)] = resident_bears.T @ is_drop_moment

        constraints = ConstraintClass(rhs, RAISE_BY_SHARE)
        bears = may_bear(self.movers)
        self._add_need_for_a_bearer(constraints, self.all_moments, bears)

        # A bearer on layer 2 may itself be reshuffled, once the mover on it has been retrieved.
        bears_until_retrieval = bears & ~self.movers.stays[:, None]
        borne_drops = self._by_event(_union(self.drop_moment, where=bears_until_retrieval))
        constraints.add_terms(-1, self.is_left, self.point, if_possibly_before=borne_drops)
        return constraints

    def picked_up_where_put(self) -> ConstraintClass:
        """Return formula (9): a mover is retrieved from its last place.

        That is: KEPT + BROUGHT - PICKED = 0. The block is the place, and the moment is that of the mover's
        retrieval. So a mover that stays has no constraint.
        """
        constraints = ConstraintClass(np.zeros(self.places.entry_count), RAISE_ALL, sense=EQUAL)
        retrieval_moment = self._by_event(self.retrieval_moment)
        constraints.add_terms(+1, self.is_kept | self.is_brought, self.point, always=retrieval_moment)
        constraints.add_terms(-1, self.is_picked, self.point, always=retrieval_moment)
        return constraints

    def ghost_brings_what_it_takes(self) -> ConstraintClass:
        """Return formula (10): a mover is brought to a last place if and only if it leaves its first place.

        There is a single block. A mover has the moment of its drop job, or else that of its retrieval. It
        has at least one of the two, since a mover that stays either arrives or has a mandatory reshuffle.
        """
        constraints = ConstraintClass(np.zeros(1), RAISE_ALL, sense=EQUAL)
        has_drop_job = self.movers.drop != NONE
        movers_moment = self._by_event(np.where(has_drop_job, self.drop_moment, self.retrieval_moment))
        constraints.add_terms(+1, self.is_left, block=0, always=movers_moment)
        constraints.add_terms(-1, self.is_brought, block=0, always=movers_moment)
        return constraints

    def ghost_uncovers_an_outgoing_coil(self) -> ConstraintClass:
        """Return formula (11): a ghost takes a mover only from above a coil that is to be retrieved.

        That coil, or one that buries it, lies right under the mover and is lifted later. The coils under a
        mover cannot change while it lies on them, so it was already there when the mover was set down. Hence
        LEFT <= the most occupancy (5) of the open places below, without the coils that lie there to the end.
        The block is the upper place, and the moment is that of the mover's drop job, if any.
        """
        # Every coil that lies in an open place at second 0 is lifted from there at some time.
        initial_count_under = self.places.initial_count[self.places.under].sum(axis=0)
        constraints = ConstraintClass(initial_count_under, RAISE_BY_SHARE)
        constraints.add_terms(+1, self.is_left, self.point, always=self.own_moment)

        lies_there_to_the_end = (self._by_event(self.movers.stays) != 0) & ~self.is_left
        for over in self.places.over:
            upper = over[self.point]
            self._subtract_most_occupancy(constraints, block=np.where(lies_there_to_the_end, NONE, upper))
        return constraints

    def outlook_is_paid(self) -> list[ConstraintClass]:
        """Return formula (12): a mover that stays pays for the future reshuffles that the coil below causes.

        The *outlook* is the part of the objective that charges for work left to later shifts. For each coil
        under a mover that stays, it charges 0, 1 or 2 halves of a reshuffle: 0 if the mover is due to leave
        first, 2 if the lower coil is, and 1 if they tie or a due time is unknown.

        An open place under such a mover ends up holding another mover that stays. The path's cost includes
        only the fewest halves that any of those would cause. The first and the second half each have a class
        of soft constraints, for the movers whose cost does not include that half. Either a bearer lies below
        that causes fewer than `half` (1 or 2) halves, or the plan pays one half as a penalty. The block is
        the lower place, and the moment is that of the upper mover's drop job.
        """
        outlook = self.data.outlook
        if not outlook.weight:
            return []

        coils = self.movers.coils

        # These three have the shape (movers above, movers below).
        both_stay = np.outer(self.movers.stays, self.movers.stays) & ~np.eye(len(coils), dtype=bool)
        halves = cover_halves(outlook, coils[:, None], coils)
        may_bear_to_the_end = may_bear(self.movers) & both_stay

        # (movers,): a mover that is retrieved gets _MAX_HALVES, and so has no constraint.
        fewest_halves = halves.min(axis=1, where=both_stay, initial=_MAX_HALVES)
        classes = []
        for half in range(1, _MAX_HALVES + 1):
            rhs = np.zeros(self.places.entry_count)
            constraints = ConstraintClass(rhs, RAISE_BY_SHARE, penalty=outlook.reshuffle_cost / 2)
            uncharged_drop_moments = int(_union(self.drop_moment, where=fewest_halves < half))
            spares_this_half = may_bear_to_the_end & (halves < half)
            self._add_need_for_a_bearer(constraints, uncharged_drop_moments, spares_this_half)
            classes.append(constraints)
        return classes

    def work_fits_between_windows(self) -> ConstraintClass:
        """Return formula (13): the time windows of two jobs leave room for the work between them.

        A window applies to the end of a retrieval, and to the start of any other job. The left-hand side is
        the least time that the path's moves take between these instants of the two jobs. It has no terms:
        `is_on_time` marks the class as one about time, for which `lagrangian.py` adds up the times itself.
        If a path has the two jobs in the other order, the left-hand side is 0. So the right-hand side must
        not be negative.

        The block is the moment of the earlier job, and the constraint's moment is that of the later job. No
        job follows the end, so the end's block stands for the start of the plan. The start and the end both
        have the window from second 0 to infinity.
        """
        opens_s, closes_s = self.network.job_windows_s[self.network.moment_jobs].T
        available_s = np.clip(closes_s - opens_s[:, None], 0, _ENDLESS_S)  # (earlier moments, later moments)
        return ConstraintClass(available_s + _TIME_MARGIN_S, RAISE_MOST_VIOLATED, is_on_time=True)

    def _add_least_occupancy(self, constraints: ConstraintClass, block: Ints) -> None:
        """Add the events of formula (4): the coils that are certainly in a place at each moment.

        A coil that is set down counts already at the moment of its own drop job, since its place must be free
        and supported by then. A coil that is picked up is still there at the moment of its own job. LEFT
        counts only at the moment of its drop job, as the ghost may follow at once. `block` has the shape
        (events,). The caller puts the place's initial count on the right-hand side.
        """
        constraints.add_terms(
            +1, self.is_kept, block, always=self.own_moment, if_surely_before=self.all_moments
        )
        constraints.add_terms(+1, self.is_left, block, always=self.own_moment)
        constraints.add_terms(+1, self.is_brought, block, always=self.surely_after_ghost)
        constraints.add_terms(-1, self.is_picked, block, if_possibly_before=self.other_moments)

    def _subtract_most_occupancy(self, constraints: ConstraintClass, block: Ints) -> None:
        """Subtract the events of formula (5): the coils that may be in a lower place at each moment.

        LEFT counts like KEPT, as its ghost may come at any later time. `block` has the shape (events,). The
        caller puts the place's initial count on the right-hand side.
        """
        constraints.add_terms(-1, self.is_kept | self.is_left, block, if_possibly_before=self.all_moments)
        constraints.add_terms(-1, self.is_brought, block, always=self.possibly_after_ghost)
        constraints.add_terms(+1, self.is_picked, block, if_surely_before=self.other_moments)

    def _add_need_for_a_bearer(self, constraints: ConstraintClass, moments: int, bears: Flags) -> None:
        """Add the events of formulas (8) and (12): a mover kept over a lower place, less its bearers there.

        Only the movers whose drop job is in the moment set `moments` get a constraint. `bears` has the shape
        (movers above, movers below), and says which mover counts as a bearer of which. A bearer that is
        KEPT counts if it comes before the upper mover's drop job. One that is BROUGHT counts always, as the
        time of its ghost is not known.
        """
        for under in self.places.under:
            constraints.add_terms(+1, self.is_kept, under[self.point], always=self.own_moment & moments)

        # (events,): the drop jobs of all movers that the event's own mover can bear.
        borne_drops = self._by_event(_union(self.drop_moment, where=bears)) & moments
        constraints.add_terms(-1, self.is_kept, self.point, if_possibly_before=borne_drops)
        constraints.add_terms(-1, self.is_brought, self.point, always=borne_drops)

    def _moments_surely_after_ghost(self) -> Ints:
        """Return for each mover the moments at which its ghost is certainly over, as a moment set.

        These are the end and, unless the mover stays, the moments of the jobs that cannot precede its
        retrieval. No job precedes itself, so the retrieval's own moment is among them.
        """
        graph = self.network.graph
        job_moments = self.each_moment[:-1]
        end_moment = int(self.each_moment[-1])
        # (jobs with moments, movers). The values for a mover that stays mean nothing, and are not used.
        may_precede_retrieval = graph.may_precede[self.network.moment_jobs[:-1]][:, self.movers.retrieval]
        from_retrieval_on = _union(job_moments, where=~may_precede_retrieval)
        return np.where(self.movers.stays, end_moment, from_retrieval_on | end_moment)

    def _moments_possibly_after_ghost(self) -> Ints:
        """Return for each mover the moments at which its ghost may be over, as a moment set.

        These are the end, and the moments of the jobs that may follow the mover's drop job. For a mover
        without a drop job, they are all moments.
        """
        graph = self.network.graph
        job_moments = self.each_moment[:-1]
        end_moment = int(self.each_moment[-1])
        # (jobs with moments, movers). `may_precede[i, j]` says whether job i may come before job j.
        may_follow_drop = graph.may_precede[self.movers.drop][:, self.network.moment_jobs[:-1]].T
        after_drop = _union(job_moments, where=may_follow_drop)
        return np.where(self.movers.drop == NONE, self.all_moments, after_drop | end_moment)

    def _by_event(self, by_mover: Ints | Flags) -> Ints:
        """Return for each event the value of its mover, or 0 if the event has the mover NONE (-1)."""
        return np.append(by_mover, 0)[self.network.events.mover]


def _union(moment_sets: Ints, where: Flags) -> Ints:
    """Return the union of those of n moment sets that the flags select.

    `where` has the shape (n,) for one union, or (n, k) for k unions. The sets must have no moment in common,
    so that their union is their sum.
    """
    return np.asarray(moment_sets @ where)
