"""The clearance between the jobs of two cranes, as constraints on a model's times.

Only a model of several cranes has these. Numbers in brackets are formulas of docs/cranes.md.

A *job* is a loaded move, and its *route* is its crane with the rows of its pickup and its drop. `routes.py`
makes sure that of two jobs that conflict, one comes `before` the other. The second then starts no earlier
than the end of the first plus the *clearance*: the portal's time to get out of the way, and the ways of the
two hooks. A name that ends in `_s` is in seconds, and all other times are in the solver's unit.
"""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

from coilyard.problem import clearing_s, conflict

from ..graph import end_of
from .durations import HookTimes
from .routes import Route, pickups_of, routes_of
from .variables import Implication

if TYPE_CHECKING:
    from .timing import Timing


class Clearances:
    """The clearances of one model. Asking for them adds variables to the solver's model."""

    def __init__(self, timing: "Timing") -> None:
        self._timing = timing
        self._variables = timing.variables
        self._data = timing.graph.data
        self._routes = {job: routes_of(timing.variables, job) for job in timing.jobs}
        self._longest_hooks = 2 * timing.in_units(float(self._data.crane.hook_s.max()))

        # These two add variables, which many pairs of jobs can share.
        self._hooks = HookTimes(timing.variables, timing.terms)
        self._clearing = cache(self._new_clearing)

    def between_jobs(self) -> Iterator[Implication]:
        """Yield (R4): a job keeps the clearance after each job of another crane that comes `before` it."""
        timing = self._timing
        for before in self._variables.keys_of("before"):
            _, first, second = before
            big_m = timing.gap_big_m(first, second, timing.graph.longest_lag_s)
            if not big_m:
                continue  # Their windows lie further apart than any clearance.

            gap = timing.start[second] - timing.end[first]
            hooks = self._hooks.at_drop(first) + self._hooks.at_pickup(second)
            for crane, row in pickups_of(self._routes[second]):
                of_other_cranes = tuple(route for route in self._routes[first] if route.crane != crane)
                if of_other_cranes:
                    conditions = timing.binaries(before, ("picks_up", second, crane, row))
                    clearance = hooks + self._clearing(of_other_cranes, crane, row)
                    yield Implication(conditions, gap, [clearance], big_m)

    def before_the_ends(self, done: Any) -> Iterator[Implication]:
        """Yield (R5): a crane reaches its end only with its clearance after each job that it conflicts with.

        `done` is the variable for the makespan.
        """
        timing = self._timing
        big_m = timing.big_m(timing.graph.timeline.horizon_s + timing.graph.longest_lag_s)
        for crane in range(self._data.runway.crane_count):
            end = self._variables.known_pickup(end_of(crane))
            if end is None:
                continue
            row = int(self._data.yard.row[end])
            for job, routes in self._routes.items():
                in_the_way = tuple(route for route in routes if self._blocks(route, crane, row))
                if in_the_way:
                    hooks = self._hooks.at_drop(job) + self._hooks.at_point(end)
                    clearance = hooks + self._clearing(in_the_way, crane, row)
                    yield Implication(timing.if_happening(job), done - timing.end[job], [clearance], big_m)

    def _blocks(self, route: Route, crane: int, row: int) -> bool:
        """Return whether a route is another crane's, and conflicts with a stop of `crane` in a row."""
        if route.crane == crane:
            return False
        return conflict(self._data.runway, route.crane, route.pickup_row, route.drop_row, crane, row, row)

    def _new_clearing(self, routes: tuple[Route, ...], crane: int, pickup_row: int) -> Any:
        """Return the portal's part of the clearance from a job to a crane's pickup in a row.

        That holds if the job takes one of these `routes`. Otherwise no clearance is due, and the expression
        is so far below 0 that it cancels the ways of the two hooks.
        """
        timing = self._timing
        weights = []
        for route in routes:
            portal_s = clearing_s(self._data.runway, route.crane, route.drop_row, crane, pickup_row)
            weights.append(timing.in_units(portal_s) + self._longest_hooks)
        binaries = timing.binaries(*(route.key for route in routes))
        return timing.new_sum(weights, binaries) - self._longest_hooks
