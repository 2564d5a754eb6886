"""Which crane makes each job, between which rows, and where that leaves room for the other cranes.

Only a model of several cranes has these variables. (R1) to (R3) are formulas of docs/cranes.md.

The cranes share one runway, along which their *portals* (bridges) drive from row to row of the yard. They
cannot pass each other, and neighbours keep at least `runway.gap` rows apart. Cranes are numbered from 0 in
the direction of rising row numbers. "Higher" and "above" mean that direction, and never a height.

A *job* is a loaded move that a plan may make. It *happens* if the plan does make it. Its *route* is its
crane, the row of its pickup and the row of its drop. A route *confines* every crane to some rows:

- its own crane is in the pickup's row when the job starts;
- a higher crane keeps above both rows throughout, by at least the gap times the difference of crane numbers;
- a lower crane keeps below both rows in the same way.

With a gap of 2, a job of crane 1 from row 7 to row 5 thus keeps crane 2 in row 9 or above, and crane 0 in row
3 or below.

A variable is named by a `Key`, a tuple of its family and its indices. This module adds these variables:

    ("route", job, crane, pickup_row, drop_row)  1 if the job takes this route
    ("carries", job, crane)                      1 if this crane makes the job
    ("picks_up", job, crane, row)                1 if it does so, and the pickup is in this row
    ("keeps_above", job, crane, row)             1 if a lower crane's job confines this crane to [row, inf)
    ("keeps_below", job, crane, row)             1 if a higher crane's job confines this crane to (-inf, row]
    ("before", first, second)                    if 1, job `first` has ended when job `second` starts

`carries` and `before` are binary, and the others need only lie in [0, 1]. `one_route` adds all but `before`,
so its constraints must be collected before those of `same_crane` and `keep_apart`.

`at_most(left, right, constant)` is the constraint `sum(left) <= sum(right) + constant` on two lists of keys,
and `equal` is the same with `==`. The constant is 0 unless given.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import permutations, product
from math import inf
from typing import NamedTuple

from coilyard.problem import RunwayData, clear_row, may_make

from ..graph import crane_of, end_of, is_job, start_of
from .variables import Constraint, Key, KeysByPoint, Variables, at_most, equal


class Route(NamedTuple):
    """One way to make a job. The variable `route` is 1 if the job is made in this way."""

    job: int
    crane: int
    pickup_row: int
    drop_row: int

    @property
    def key(self) -> Key:
        """The key of the route's variable."""
        return ("route", *self)

    @property
    def lowest_row(self) -> int:
        """The lowest row that the job spans."""
        return min(self.pickup_row, self.drop_row)

    @property
    def highest_row(self) -> int:
        """The highest row that the job spans."""
        return max(self.pickup_row, self.drop_row)


class Rows(NamedTuple):
    """The interval of rows to which a crane is confined, with both ends included. One may be infinite."""

    lowest: float
    highest: float

    def distance_to(self, other: "Rows") -> int:
        """Return the least distance in rows between this interval and the other, or 0 if they overlap."""
        return int(max(0, other.lowest - self.highest, self.lowest - other.highest))


def confinement(runway: RunwayData, route: Route, crane: int) -> Rows:
    """Return the rows to which a route confines a crane when its job starts."""
    if crane == route.crane:
        return Rows(route.pickup_row, route.pickup_row)
    nearest_row = clear_row(runway, route.crane, route.pickup_row, route.drop_row, crane)
    return Rows(nearest_row, inf) if crane > route.crane else Rows(-inf, nearest_row)


def confinement_key(job: int, crane: int, rows: Rows) -> Key:
    """Return the key of the variable that is 1 if a job's start confines a crane to exactly this interval."""
    if rows.highest == inf:
        return ("keeps_above", job, crane, rows.lowest)
    if rows.lowest == -inf:
        return ("keeps_below", job, crane, rows.highest)
    return ("picks_up", job, crane, rows.lowest)


def routes_of(variables: Variables, job: int) -> list[Route]:
    """Return the routes that a job can take, or none if its time window rules the job out.

    A route combines a possible pickup row and drop row with a crane that reaches both and may lift the coil.
    """
    graph = variables.graph
    if not graph.jobs[job].possible:
        return []
    coil = graph.jobs[job].coil
    cranes = graph.cranes[job]  # Those that may lift the coil, and reach the pickup or drop if it is known.
    pickup_rows = list(_pickups_by_row(variables, job))
    drop_rows = list(_drops_by_row(variables, job))
    return [
        Route(job, crane, pickup_row, drop_row)
        for crane, pickup_row, drop_row in product(cranes, pickup_rows, drop_rows)
        if may_make(graph.data.runway, crane, coil, pickup_row, drop_row)
    ]


def pickups_of(routes: list[Route]) -> list[tuple[int, int]]:
    """Return each pair of a crane and a pickup row that these routes have, once and in a fixed order."""
    return list(dict.fromkeys((route.crane, route.pickup_row) for route in routes))


def routes_by_confinement(runway: RunwayData, routes: list[Route], crane: int) -> dict[Rows, list[Route]]:
    """Group the routes of one job by the rows to which they confine a crane when the job starts."""
    groups = defaultdict(list)
    for route in routes:
        groups[confinement(runway, route, crane)].append(route)
    return dict(groups)


def one_route(variables: Variables) -> Iterator[Constraint]:
    """Yield (R1): a job that happens takes one route, between the rows of its pickup and its drop.

    This adds the `route` variables, and their sums `carries`, `picks_up`, `keeps_above` and `keeps_below`.
    """
    runway = variables.graph.data.runway
    for job in range(len(variables.graph.jobs)):
        routes = routes_of(variables, job)
        for route in routes:
            variables.add(route.key)
        # The routes from a row sum to 1 if the pickup is in that row, and else to 0. Likewise for the drop.
        for row, picks_up_there in _pickups_by_row(variables, job).items():
            yield equal([route.key for route in routes if route.pickup_row == row], picks_up_there)
        for row, drops_there in _drops_by_row(variables, job).items():
            yield equal([route.key for route in routes if route.drop_row == row], drops_there)

        for crane in variables.graph.cranes[job]:
            carries = variables.add(("carries", job, crane))
            yield equal([carries], [route.key for route in routes if route.crane == crane])
        for crane in range(runway.crane_count):
            for rows, group in routes_by_confinement(runway, routes, crane).items():
                confines = variables.add(confinement_key(job, crane, rows))
                yield equal([confines], [route.key for route in group])


def same_crane(variables: Variables) -> Iterator[Constraint]:
    """Yield (R2): an arc joins jobs of one crane, and one arc enters each crane's end.

    The variable ("arc", first, second) is 1 if `second` directly follows `first` on a crane's tour. Each is a
    job or a *depot*: a dummy node, with a negative number, at which one crane's tour starts or ends.
    `sequence.one_tour` lets one arc leave each start, and one enter and leave each job that happens.
    """
    graph = variables.graph
    for crane in range(graph.data.runway.crane_count):
        end = end_of(crane)
        yield equal([("arc", last, end) for last in variables.arcs_into[end]], [], 1)
        # A crane that goes straight from its start to its end carries nothing. This only tightens the model.
        stays_idle = ("arc", start_of(crane), end)
        for carries in variables.existing([("carries", job, crane) for job in range(len(graph.jobs))]):
            yield at_most([stays_idle, carries], [], 1)

    for first, second in graph.arcs:
        arc = ("arc", first, second)
        if is_job(first) and is_job(second):
            # If the arc is used and a crane carries the first job, it carries the second too. If it may not,
            # the model has no such `carries` variable, and the list `carries_second` is empty.
            for crane in graph.cranes[first]:
                carries_second = variables.existing([("carries", second, crane)])
                yield at_most([arc, ("carries", first, crane)], carries_second, 1)
        elif is_job(first):  # The arc leads from a job to a crane's end.
            yield at_most([arc], [("carries", first, crane_of(second))])
        elif is_job(second):  # The arc leads from a crane's start to a job.
            yield at_most([arc], [("carries", second, crane_of(first))])


def keep_apart(variables: Variables) -> Iterator[Constraint]:
    """Yield (R3): if two jobs conflict, one of them comes `before` the other.

    Take a job of a lower crane and a job of a higher one. The *floor* is the lowest row that the lower job
    leaves to the higher crane. The jobs *conflict* if the higher job picks up or drops below that floor.
    Seen from the higher job, the same conflicts result, so `keeps_below` is not needed here.

    There is one constraint for each crane, ordered pair of jobs and floor that can cause a conflict:

        (the lower job sets this floor or a higher one) + (the higher job takes this crane below the floor)
            <= 1 + before(lower job, higher job) + before(higher job, lower job)

    Each term on the left is a sum that is at most 1, as a job takes at most one route. Counting the higher
    floors too makes the constraint tighter. If neither order is possible, it forbids the conflict.

    This adds the `before` variables that it needs. `interference.py` keeps two such jobs apart in time.
    """
    graph = variables.graph
    runway = graph.data.runway
    routes = [routes_of(variables, job) for job in range(len(graph.jobs))]
    for crane in range(1, runway.crane_count):
        # By job: the floors that its routes on lower cranes set for this crane.
        floors = []
        for routes_of_job in routes:
            confinements = routes_by_confinement(runway, routes_of_job, crane)
            floors.append([rows.lowest for rows in confinements if rows.highest == inf])

        for lower_job, higher_job in permutations(range(len(graph.jobs)), 2):
            on_this_crane = [route for route in routes[higher_job] if route.crane == crane]
            for floor in floors[lower_job]:
                reaches_below = [route.key for route in on_this_crane if route.lowest_row < floor]
                if reaches_below:
                    at_least_as_high = [row for row in floors[lower_job] if row >= floor]
                    keeps_above = [("keeps_above", lower_job, crane, row) for row in at_least_as_high]
                    either_order = _either_order(variables, lower_job, higher_job)
                    yield at_most(keeps_above + reaches_below, either_order, 1)


def _either_order(variables: Variables, one: int, other: int) -> list[Key]:
    """Add and return a `before` variable for each order of two jobs that presolve has not ruled out."""
    orders = [pair for pair in ((one, other), (other, one)) if variables.graph.can_precede(*pair)]
    return [variables.add(("before", *pair)) for pair in orders]


def _pickups_by_row(variables: Variables, job: int) -> dict[int, list[Key]]:
    """Return the rows in which a job may lift its coil, each with the variables that sum to 1 if it does."""
    return _by_row(variables, job, variables.graph.jobs[job].origin, variables.pickups[job])


def _drops_by_row(variables: Variables, job: int) -> dict[int, list[Key]]:
    """Return the rows in which a job may set its coil down, as `_pickups_by_row` does."""
    return _by_row(variables, job, variables.graph.jobs[job].target, variables.drops[job])


def _by_row(
    variables: Variables, job: int, known_point: int | None, choices: KeysByPoint
) -> dict[int, list[Key]]:
    """Return, by row, the variables whose sum is 1 if a job's pickup (or its drop) is in that row.

    A *point* is the number of a storage place or a gate. If the instance settles the point, it is given as
    `known_point`, and the job is there whenever it happens. Otherwise that is None, and `choices` has the
    points that the model may choose, each with the `place` variables whose sum is 1 if it does.
    """
    if known_point is not None:
        return keys_by_row(variables, {known_point: [("happens", job)]})
    return keys_by_row(variables, choices)


def keys_by_row(variables: Variables, keys_by_point: KeysByPoint) -> dict[int, list[Key]]:
    """Join the lists of variables of all points that lie in the same row."""
    row_of = variables.graph.data.yard.row  # Shape (points,).
    joined: dict[int, list[Key]] = defaultdict(list)
    for point, keys in keys_by_point.items():
        joined[int(row_of[point])] += keys
    return joined
