"""The plant's rules as numbers: where a coil may be set down, and on which other coils.

Solvers know no rule by its name. The compiler turns all rules about places, such as closed places, zones or
coils that must stay on the floor, into one table of `Permissions`. It turns all rules about stacking, such as
the most by which a coil may outweigh those below it, into `StackingLimits`.

Each has a function that answers for one coil inside a kernel (code that numba compiles), and a method `table`
that answers for many. The rules judge only where a move sets a coil down, and not the stock at second 0.
"""

from dataclasses import dataclass

import numpy as np

from .tables import Flags, Floats, Frozen, Ints, lookup


@dataclass(frozen=True, eq=False)
class Permissions(Frozen):
    """Where each coil may be set down, as one table by class of coil and class of place.

    Coils that the rules treat alike form a class, and so do places. The table therefore stays small for any
    number of rules, while a table of all coils and all places could have billions of entries.
    """

    rule_count: int  # How many rules went into the table. With none, `may_lie` is always true.
    coil_class: Ints  # By coil.
    place_class: Ints  # By place.
    place_class_count: int
    allowed: Flags  # The table, flattened from the shape (coil classes, place classes).

    def table(self, coils: list[int] | Ints, places: list[int] | Ints) -> Flags:
        """Return `may_lie` for each of these coils and places, in the shape (coils, places)."""
        by_class = self.allowed.reshape(-1, self.place_class_count)
        return by_class[np.ix_(self.coil_class[coils], self.place_class[places])]

    @property
    def open_to_some_coil(self) -> Flags:
        """By place: whether these rules let any coil be set down there, be the place free or not."""
        by_class = self.allowed.reshape(-1, self.place_class_count)
        class_is_open = np.asarray(by_class.any(axis=0))
        return class_is_open[self.place_class]


@lookup
def may_lie(permissions: Permissions, coil: int, place: int) -> bool:
    """Return whether the rules about places let a coil be set down at a place."""
    if permissions.rule_count == 0:
        return True
    index = permissions.coil_class[coil] * permissions.place_class_count + permissions.place_class[place]
    return bool(permissions.allowed[index])


@dataclass(frozen=True, eq=False)
class StackingLimits(Frozen):
    """Which coil may rest on which.

    Under each limit, a coil has a *demand*, such as its weight, and a *capacity*, such as the most that it
    bears. A coil may rest on another if no demand of the upper one exceeds the capacity of the lower one.
    Weights and widths differ from coil to coil, so classes as in `Permissions` would save nothing here.
    """

    count: int  # The number of limits.
    demand: Floats  # Flattened from the shape (coils, limits), so that any number of limits fits a kernel.
    capacity: Floats  # Laid out like `demand`.

    def table(self, coils: list[int] | Ints, coils_below: list[int] | Ints) -> Flags:
        """Return `may_rest_on` for each of these pairs, in the shape (coils, coils below)."""
        allowed = np.ones((len(coils), len(coils_below)), bool)
        for limit in range(self.count):
            demand = self.demand[limit :: self.count][coils]
            capacity = self.capacity[limit :: self.count][coils_below]
            allowed &= demand[:, None] <= capacity
        return allowed


@lookup
def may_rest_on(limits: StackingLimits, coil: int, below: int) -> bool:
    """Return whether the rules about stacking let a coil be set down on the coil `below`."""
    for limit in range(limits.count):
        demand = limits.demand[coil * limits.count + limit]
        capacity = limits.capacity[below * limits.count + limit]
        if demand > capacity:
            return False
    return True
