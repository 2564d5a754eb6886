"""The coils whose places a plan chooses, and what each place costs them before any multiplier is added.

These are the coils C' of docs/bound.md, and the costs are the terms of its formula (7). `relaxation.py` adds
the multipliers. We call such a coil a *mover*: it arrives, or it buries a coil that leaves and may be
reshuffled. Unlike in `ProblemData.movers`, a coil that can only be retrieved from where it lies is not one.

A *mandatory* job is a loaded move that every plan makes. Some reshuffles are mandatory, and the others are
*optional*. A mover's *first place* is where its mandatory store or reshuffle, its *drop*, sets it down. If it
has no drop, its first place is its *home*, where it lies at second 0. It either *keeps* its first place, or
optional reshuffles take it on to another, its *last place*. A place is *fixed* if it holds a coil that never
moves, and else *open*, even if it is not free at second 0. The coil that lies in an open place at second 0
is its *resident*. A coil *buries* those that it rests on, and all that those bury. "The page" is
docs/bound.md.
"""

from math import inf

import numpy as np

from coilyard.problem import (
    NONE,
    RESHUFFLE,
    RETRIEVE,
    Flags,
    Floats,
    Ints,
    carry_cost,
    cover_halves,
    fetch_cost,
    lift_cost,
    lower_cost,
)

from ..graph import MoveGraph
from .drives import Drives, needs_no_drive
from .residents import Residents


class Movers:
    """The movers, their jobs, and their costs at each point.

    The tables of costs have the shape (movers, points). Their columns are `drives.points`: the open places,
    then the gates, and last each crane's start. All but `lift` and `last_cost` are infinite where a choice is
    not allowed.

    Attributes
    ----------
    coils : array of int, shape (movers,)
        The number of each mover's coil.
    drop, retrieval : arrays of int, shape (movers,)
        The mover's drop and its retrieval, d(c) and r(c) of the page, or NONE if it has no such job.
    stays : array of bool, shape (movers,)
        Whether the mover is still in the yard at the end.
    column : dict from place to int
        The column of each open place.
    residents : Residents
        When the residents can be gone.
    may_be_passed_through : array of bool, shape (points,)
        Whether some mover may lie there between two optional reshuffles. No variable shows it there.
    lift, lower : tables of costs
        Lifting the coil from the point, and lowering it there.
    first_cost : table of costs
        F of the page: getting to this first place.
    kept_cost : table of costs
        The same, but only where the mover may keep that place.
    move_on_cost : table of costs
        The least cost of an optional reshuffle from this first place, without lowering the coil.
    last_cost : table of costs
        The least that later shifts pay for a mover that stays at this last place. It is 0 without an outlook.
    """

    def __init__(self, graph: MoveGraph, drives: Drives) -> None:
        self.graph = graph
        self.data = graph.data
        self.drives = drives
        self.column = {place: column for column, place in enumerate(graph.open_places)}

        jobs = graph.jobs
        chains = [chain for chain in graph.chains.values() if chain and jobs[chain[0]].kind != RETRIEVE]
        first_jobs = [chain[0] for chain in chains]
        last_jobs = [chain[-1] for chain in chains]
        self.coils = np.array([jobs[job].coil for job in first_jobs], int)
        self.drop = np.array([job if jobs[job].mandatory else NONE for job in first_jobs], int)
        self.retrieval = np.array([job if jobs[job].kind == RETRIEVE else NONE for job in last_jobs], int)
        self.stays = self.retrieval == NONE
        self._shape = (len(self.coils), len(drives.points))

        self.residents = Residents(graph, self.column, len(drives.points))
        # (movers, points): the places whose residents cannot be gone before the mover's drop, if it has one.
        is_held_at_drop = np.zeros(self._shape, bool)
        has_drop = self.drop != NONE
        is_held_at_drop[has_drop] = self.residents.held_at(self.drop[has_drop])

        crane = self.data.crane
        self.lift = lift_cost(crane, self.coils[:, None], drives.points)
        self.lower = np.where(self._may_lie(), lower_cost(crane, self.coils[:, None], drives.points), inf)
        self.first_cost = np.where(is_held_at_drop, inf, self._first_place_costs())
        self.kept_cost = np.where(self._may_keep(is_held_at_drop), self.first_cost, inf)

        # A coil is reshuffled only while it buries one that leaves. A fixed place buries no such coil, nor
        # holds one, so a place right under the coil must be open.
        may_be_left = self._open_support_counts() > 0
        optional_reshuffles = self._most_optional_reshuffles()
        may_move_on = (optional_reshuffles >= 1)[:, None] & may_be_left
        self.move_on_cost = np.where(may_move_on, self.lift + self._stop_costs()[:, None], inf)
        self.may_be_passed_through = may_be_left & (optional_reshuffles >= 2).any()
        self.last_cost = self._outlook_costs()

    def supports(self, *, fixed: bool) -> tuple[Ints, Ints]:
        """List the pairs of an open place and a place right under it that is fixed, or else open.

        Return the column of each pair's upper place, and the number of its lower place. Both arrays have the
        shape (pairs,).
        """
        supports = self.data.yard.supports[self.graph.open_places]
        is_listed = (supports != NONE) & (self.data.fixed[supports] == fixed)
        columns, sides = np.nonzero(is_listed)
        return columns, supports[columns, sides]

    def columns_of(self, places: Ints) -> Ints:
        """Return the column of each of these open places."""
        return np.searchsorted(self.graph.open_places, places)

    def _may_lie(self) -> Flags:
        """Return where the rules let each mover be set down, as far as the fixed coils decide that."""
        data = self.data
        allowed = np.zeros(self._shape, bool)
        allowed[:, : len(self.column)] = data.permissions.table(self.coils, self.graph.open_places)
        if data.stacking_limits.count:
            columns, supports = self.supports(fixed=True)
            may_rest = data.stacking_limits.table(self.coils, data.yard.resident[supports])
            np.logical_and.at(allowed.T, columns, may_rest.T)  # A column comes once for each fixed support.
        return allowed

    def _first_place_costs(self) -> Floats:
        """Return the cost of a mover's drop to each place, held or not, or else 0 at its home."""
        crane = self.data.crane
        costs = np.full(self._shape, inf)
        for mover, (coil, drop) in enumerate(zip(self.coils, self.drop, strict=True)):
            if drop == NONE:
                costs[mover, self.column[self.graph.homes[coil]]] = 0.0
                continue
            job = self.graph.jobs[drop]
            reshuffle_cost = crane.reshuffle_cost if job.kind == RESHUFFLE else 0.0
            costs[mover] = carry_cost(crane, job.origin, self.drives.points) + self.lower[mover]
            costs[mover] += lift_cost(crane, coil, job.origin) + reshuffle_cost
        return costs

    def _may_keep(self, is_held_at_drop: Flags) -> Flags:
        """Return where each mover may keep its first place without trapping a resident that it buries.

        The resident must be able to go before the mover's drop, or to wait until after its retrieval.
        """
        cannot_wait = self.residents.gone_before(self.retrieval)
        return ~self.residents.buries_any(is_held_at_drop & cannot_wait)

    def _most_optional_reshuffles(self) -> Ints:
        """Return for each mover how many reshuffles the rules allow it after its drop."""
        jobs = self.graph.jobs
        used_reshuffles = np.array([job != NONE and jobs[job].kind == RESHUFFLE for job in self.drop], int)
        return np.asarray(self.data.max_reshuffles - used_reshuffles)

    def _stop_costs(self) -> Floats:
        """Return ε of formula (7): for each mover the least cost of a reshuffle, without its hoisting."""
        crane = self.data.crane
        stop_costs = [self.graph.least_stop_cost(coil) for coil in self.coils]
        # A crane need not drive to a coil that lies in the row and at the position where it begins, on
        # whatever layer. So no axis is sure to start again.
        homes = self.data.coils.home[self.coils]
        is_at_a_start = needs_no_drive(crane, self.data.runway.start[:, None], homes).any(axis=0)
        lies_at_start = (homes != NONE) & is_at_a_start
        return np.where(lies_at_start, crane.reshuffle_cost, stop_costs)

    def _open_support_counts(self) -> Ints:
        """Return for each point how many of the places right under it are open."""
        columns, _ = self.supports(fixed=False)
        return np.bincount(columns, minlength=len(self.drives.points))

    def _outlook_costs(self) -> Floats:
        """Return the least that the outlook charges for each mover that stays, at each last place.

        It charges for fetching the coil later, and for the reshuffles that the coils under it are expected to
        cause. `cover_halves` counts those in halves.
        """
        data = self.data
        outlook = data.outlook
        costs = np.zeros(self._shape)
        if outlook.weight == 0:
            return costs

        columns, fixed_supports = self.supports(fixed=True)
        fixed_coils = data.yard.resident[fixed_supports]
        open_support_counts = self._open_support_counts()
        staying_coils = self.coils[self.stays]
        for mover in np.flatnonzero(self.stays):
            coil = self.coils[mover]
            # An open support holds some other mover that stays. We assume the cheapest one.
            other_coils = staying_coils[staying_coils != coil]
            halves_on_open = min(cover_halves(outlook, coil, other_coils), default=0) * open_support_counts
            halves_by_support = cover_halves(outlook, coil, fixed_coils)
            halves_on_fixed = np.bincount(columns, halves_by_support, minlength=len(self.drives.points))
            reshuffles_cost = outlook.reshuffle_cost * (halves_on_open + halves_on_fixed) / 2
            costs[mover] = fetch_cost(data, coil, self.drives.points) + reshuffles_cost
        return costs
