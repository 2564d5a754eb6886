"""The relaxed constraints (1) to (5a) of docs/bound.md, each class of them with its Lagrange multipliers.

They are consequences of two rules: a place holds one coil at a time, and a coil above the floor rests on two
others. Any multipliers of at least 0 give a true bound, so the updates affect only how good it is.

A *mover* is here only a coil whose place the plan chooses. Its *drop* is the store or mandatory reshuffle
that takes it to its *first place*. Without a drop, that is where it lies at second 0. Optional reshuffles may
take it on to its *last place*, where it *stays* to the end or is retrieved. The constraints speak of three
variables, each a table of the shape (movers, points) as in `movers.py`:

- `kept`, the page's k, is 1 at the mover's first place if no optional reshuffle follows;
- `left`, the page's o, is 1 at its first place if one does follow;
- `last`, the page's l, is 1 at its last place, which is the first place if that is kept.

An update gets their values in the smoothed problem, where they are fractions. A *support* is a pair of open
places of which one is right under the other. A place is *open* unless it holds a coil that never moves. The
*points* are the open places, then the gates, and last each crane's start. The *resident* of an open place is
the coil that lies there at second 0.

A coil on the floor is never reshuffled, so a mover there is at its last place. But one on layer 2 may bear
another and be reshuffled later. So (4) and (5) also count a mover at a first place that it leaves. They are
not stated where the bearer may lie between two optional reshuffles, as no variable shows it there.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from coilyard.problem import NONE, Flags, Floats, Ints

from .drives import START_COLUMN
from .movers import Movers
from .softmin import clipped

# No logarithmic step of a multiplier goes beyond this in either direction: see (12) in docs/bound.md.
LARGEST_STEP = 3.0

# This is added to both sides of every constraint, so that the logarithm of their ratio is finite.
_EPSILON = 1e-9

# This is added to both sides of (4) and (5) as well, so that places which are hardly used cause no steps.
_NEGLIGIBLE_SHARE = 1e-3

# Where many multipliers of one place charge the same coils, a step downwards is multiplied by this.
_DOWNWARD_FACTOR = 0.5

# This is added to the load on a place before each coil's part of it is taken, which damps small loads.
_SMALL_LOAD = 0.01


@dataclass
class LagrangianCosts:
    """The costs of the variables, to which each class of constraints adds its multipliers' terms."""

    kept: Floats  # Shape (movers, points).
    left: Floats  # Shape (movers, points).
    last: Floats  # Shape (movers, points).
    constant: float = 0.0  # Λ of the page: the terms that depend on no variable.


class Shares(NamedTuple):
    """The values of the variables in the smoothed problem. Each table has the shape (movers, points)."""

    kept: Floats
    left: Floats
    last: Floats


class ConstraintClass(Protocol):
    """All relaxed constraints of one formula, with their multipliers."""

    def add_to(self, costs: LagrangianCosts) -> None:
        """Add to `costs`, in place, each multiplier times its constraint's left side less its right side."""

    def update(self, shares: Shares, step: float) -> None:
        """Raise the multipliers of the constraints that these values violate, and lower the others."""


def log_excess(left_side: Floats, right_side: Floats | float) -> Floats:
    """Return the logarithm in formula (12), which is above 0 where the left side exceeds the right."""
    excess = np.log((left_side + _EPSILON) / (right_side + _EPSILON))
    return clipped(excess, -LARGEST_STEP, LARGEST_STEP)


class OneCoilAtTheEnd:
    """Formula (1): at most one of the movers that stay ends in a place.

    The multipliers have the shape (points,).
    """

    def __init__(self, movers: Movers) -> None:
        self.stays = movers.stays
        self.multipliers = np.zeros(len(movers.drives.points))

    def add_to(self, costs: LagrangianCosts) -> None:
        costs.last[self.stays] += self.multipliers
        costs.constant -= self.multipliers.sum()

    def update(self, shares: Shares, step: float) -> None:
        coils_at_end = shares.last[self.stays].sum(axis=0)
        self.multipliers = np.maximum(0, self.multipliers + step * log_excess(coils_at_end, 1.0))


class OneCoilAtATime:
    """Formula (2): a mover is retrieved from a place in which no other mover is kept at that time.

    The multipliers have the shape (retrieved movers, points).
    """

    def __init__(self, movers: Movers) -> None:
        self.retrieved = np.flatnonzero(~movers.stays)
        retrievals = movers.retrieval[self.retrieved]
        # Shape (retrieved movers, movers): 1 for each other mover that is surely there at the retrieval.
        is_other_mover = retrievals[:, None] != movers.retrieval
        self._present = (_surely_there(movers, retrievals) & is_other_mover).astype(float)
        self.multipliers = np.zeros((len(retrievals), len(movers.drives.points)))

    def add_to(self, costs: LagrangianCosts) -> None:
        costs.kept += self._present.T @ self.multipliers
        costs.last[self.retrieved] += self.multipliers
        costs.constant -= self.multipliers.sum()

    def update(self, shares: Shares, step: float) -> None:
        own_share = shares.last[self.retrieved]
        excess = log_excess(self._present @ shares.kept + own_share, 1.0)
        self.multipliers = np.maximum(0, self.multipliers + step * _scaled_by_own_part(excess, own_share))


class SupportedAtTheEnd:
    """Formula (3): under a mover that stays lies another one that stays.

    The multipliers have the shape (supports,). `upper` and `under` hold the columns of each support's places.
    """

    def __init__(self, movers: Movers) -> None:
        self.stays = movers.stays
        self.upper, places_under = movers.supports(fixed=False)
        self.under = movers.columns_of(places_under)
        self.multipliers = np.zeros(len(self.upper))
        # The multipliers of all supports of a place act on the same coils, so they divide a step among them.
        # A place on the floor is in two supports, and one on the middle of three layers in four.
        supports_by_place = np.bincount(np.concatenate([self.upper, self.under]))
        self._step_divisor = supports_by_place.max(initial=2)

    def add_to(self, costs: LagrangianCosts) -> None:
        _, point_count = costs.last.shape
        charge = np.bincount(self.upper, weights=self.multipliers, minlength=point_count)
        reward = np.bincount(self.under, weights=self.multipliers, minlength=point_count)
        costs.last[self.stays] += charge - reward

    def update(self, shares: Shares, step: float) -> None:
        coils_at_end = shares.last[self.stays].sum(axis=0)
        excess = log_excess(coils_at_end[self.upper], coils_at_end[self.under])
        self.multipliers = np.maximum(0, self.multipliers + step / self._step_divisor * excess)


class SupportedAtATime:
    """Formula (4): just after a store, a mover that is kept above the floor rests on one that may be there.

    The multipliers have the shape (arriving movers, supports), with a row for each one's store. `upper` and
    `under` hold the columns of each support's places. `applies` tells which of these constraints exist.
    """

    def __init__(self, movers: Movers) -> None:
        may_precede = movers.graph.may_precede
        self.upper, places_under = movers.supports(fixed=False)
        self.under = movers.columns_of(places_under)
        self.arriving = np.flatnonzero(movers.data.coils.home[movers.coils] == NONE)
        stores = movers.drop[self.arriving]

        # Shape (stores, movers): 1 if the mover is surely there after the store, and 1 if it may be there.
        self._present = _surely_there(movers, stores).astype(float)
        may_have_come = (movers.drop == NONE) | may_precede[np.ix_(movers.drop, stores)].T
        may_not_have_left = movers.stays | may_precede[np.ix_(stores, movers.retrieval)]
        self._bearers = (may_have_come & may_not_have_left).astype(float)

        # The resident of the lower place need not have a variable there. So there is no constraint as long as
        # it may still be there.
        resident_may_bear = movers.residents.may_outlast(stores)[:, self.under]
        self.applies = ~resident_may_bear & ~movers.may_be_passed_through[self.under]
        self.multipliers = np.zeros(self.applies.shape)

    def add_to(self, costs: LagrangianCosts) -> None:
        # A place is in several supports, and `at` adds once for each.
        np.add.at(costs.kept.T, self.upper, self.multipliers.T @ self._present)
        reward = np.zeros_like(costs.last)
        np.add.at(reward.T, self.under, self.multipliers.T @ self._bearers)
        costs.last -= reward
        costs.left -= reward

    def update(self, shares: Shares, step: float) -> None:
        """Move each multiplier by the ratio of the load on a support to the movers that may bear it."""
        kept_above = shares.kept[:, self.upper]
        load = self._present @ kept_above
        bearing = self._bearers @ (shares.last + shares.left)[:, self.under]
        excess = log_excess(load + _NEGLIGIBLE_SHARE, bearing + _NEGLIGIBLE_SHARE) * self.applies
        excess = _scaled_by_own_part(excess, kept_above[self.arriving])
        # The step is halved, since a multiplier moves both sides of its constraint.
        self.multipliers = np.maximum(0, self.multipliers + step / 2 * excess)


class SupportedInTime:
    """Formula (5): under a first place that is kept lies a mover that can come earlier and leave later.

    The multipliers have the shape (movers, lower places), for the open places that are under an open one.
    `under` holds the columns of these places. `applies` tells which of the constraints exist.
    """

    def __init__(self, movers: Movers) -> None:
        places_above = self._places_above(movers)
        self.under = movers.columns_of(np.array(list(places_above), int))
        self._above = _columns_by_side(movers, places_above)

        # Shape (movers above, movers below): 1 for a bearer at its last place, and 1 for a bearer at a place
        # that it leaves. The latter can be reshuffled only after the mover above it has been retrieved.
        is_retrieved = ~movers.stays[:, None]
        self._bearers = self._may_bear(movers).astype(float)
        self._passing_bearers = self._bearers * is_retrieved

        # A mover without a drop already rests on other coils. Nor is there a constraint where the mover may
        # rest on a coil that has no variable for that place.
        has_drop = (movers.drop != NONE)[:, None]
        resident_may_bear = movers.residents.may_outlast(movers.retrieval)[:, self.under]
        passer_may_bear = is_retrieved & movers.may_be_passed_through[self.under]
        self.applies = has_drop & ~resident_may_bear & ~passer_may_bear
        self.multipliers = np.zeros(self.applies.shape)

    def add_to(self, costs: LagrangianCosts) -> None:
        for columns in self._above:
            costs.kept[:, columns] += self.multipliers
        costs.last[:, self.under] -= self._bearers.T @ self.multipliers
        costs.left[:, self.under] -= self._passing_bearers.T @ self.multipliers

    def update(self, shares: Shares, step: float) -> None:
        """Move each multiplier by the ratio of its mover's load on a place to those that may bear it."""
        load = shares.kept[:, self._above].sum(axis=1)
        bearing = self._bearers @ shares.last[:, self.under]
        bearing += self._passing_bearers @ shares.left[:, self.under]
        excess = log_excess(load + _NEGLIGIBLE_SHARE, bearing + _NEGLIGIBLE_SHARE)
        # All multipliers of a place reward the same movers below, so each rises only by its part of the load.
        excess = _damped(excess, upward_factor=load / (load.sum(axis=0) + _EPSILON))
        self.multipliers = np.maximum(0, self.multipliers + step * excess) * self.applies

    @staticmethod
    def _places_above(movers: Movers) -> dict[int, list[int]]:
        """Return for each lower place that has constraints the places on their left side."""
        _, places_under = movers.supports(fixed=False)
        return {place: movers.data.yard.over(place) for place in np.unique(places_under).tolist()}

    @staticmethod
    def _may_bear(movers: Movers) -> Flags:
        """Return at [upper, lower] whether the lower mover counts on the right side."""
        return may_bear(movers)


class BuriedInTime(SupportedInTime):
    """Formula (5a): the same for a floor place, with all places that bury it. It needs three layers.

    A coil *buries* those that it rests on, and all that those bury. It keeps only one place, so its shares in
    all five places over a floor place add up. That makes the constraint tighter than (5).
    """

    @staticmethod
    def _places_above(movers: Movers) -> dict[int, list[int]]:
        upper, places_under = movers.supports(fixed=False)
        is_under_layer_3 = np.isin(upper, movers.columns_of(places_under))  # The upper place bears a third.
        floor_places = np.unique(places_under[is_under_layer_3]).tolist()
        return {place: movers.data.yard.all_over(place) for place in floor_places}

    @staticmethod
    def _may_bear(movers: Movers) -> Flags:
        return _may_outlast(movers)  # The stacking rules say nothing of coils that do not touch.


CONSTRAINT_CLASSES: tuple[Callable[[Movers], ConstraintClass], ...] = (
    OneCoilAtTheEnd,
    OneCoilAtATime,
    SupportedAtTheEnd,
    SupportedAtATime,
    SupportedInTime,
    BuriedInTime,
)


# In the functions below, a job that is NONE indexes the last job of `may_precede`. The entry that is read
# there means nothing, and another term of the same expression always overrules it.


def may_bear(movers: Movers) -> Flags:
    """Return at [upper, lower] whether one mover may lie right under another for all of that one's time."""
    rules_allow = movers.data.stacking_limits.table(movers.coils, movers.coils)
    return np.asarray(_may_outlast(movers) & rules_allow)


def _may_outlast(movers: Movers) -> Flags:
    """Return at [upper, lower] whether the lower mover can come earlier and leave later than the upper."""
    may_precede = movers.graph.may_precede
    upper_leaves = ~movers.stays[:, None]
    can_come_earlier = (movers.drop == NONE) | may_precede[np.ix_(movers.drop, movers.drop)].T
    can_leave_later = movers.stays | (upper_leaves & may_precede[np.ix_(movers.retrieval, movers.retrieval)])
    is_other_mover = ~np.eye(len(movers.coils), dtype=bool)
    return np.asarray(can_come_earlier & can_leave_later & is_other_mover)


def _surely_there(movers: Movers, jobs: Ints) -> Flags:
    """Return at [job, mover] whether the mover is in the yard at that job in every plan: T(j) of the page."""
    may_precede = movers.graph.may_precede
    has_come = (movers.drop == NONE) | ~may_precede[np.ix_(jobs, movers.drop)]
    has_not_left = movers.stays | ~may_precede[np.ix_(movers.retrieval, jobs)].T
    return np.asarray(has_come & has_not_left)


def _columns_by_side(movers: Movers, places_above: dict[int, list[int]]) -> Ints:
    """Return the columns of the open places above each lower place, with the shape (sides, lower places).

    A *side* is a distance in positions from the lower place. The sides are kept apart so that none has a
    place twice, as numpy's `+=` would add to it only once. Where a side has no open place, the crane's start
    stands in, at which no mover ever lies.
    """
    position = movers.data.yard.position
    by_side: dict[int, Ints] = defaultdict(lambda: np.full(len(places_above), START_COLUMN))
    for index, (lower, above) in enumerate(places_above.items()):
        for upper in above:
            by_side[position[upper] - position[lower]][index] = movers.column.get(upper, START_COLUMN)
    return np.array(list(by_side.values()), int).reshape(len(by_side), len(places_above))


def _scaled_by_own_part(excess: Floats, own_share: Floats) -> Floats:
    """Scale the steps of multipliers that come with a row for each mover and a column for each place.

    All multipliers of one place charge the same movers, so full steps upwards would add up to far too much.
    Each therefore rises only by its own mover's part of the load that violates the place's constraints.
    """
    is_violated = excess > 0
    violating_load = (own_share * is_violated).sum(axis=0)
    return _damped(excess, upward_factor=own_share / (violating_load + _SMALL_LOAD))


def _damped(excess: Floats, upward_factor: Floats) -> Floats:
    """Scale each step upwards by its own factor, and each step downwards by `_DOWNWARD_FACTOR`."""
    return excess * np.where(excess > 0, upward_factor, _DOWNWARD_FACTOR)
