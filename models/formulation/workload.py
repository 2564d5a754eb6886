"""Lower bounds on the makespan of several cranes, from the work of each crane and of each part of the hall.

These constraints are redundant. They let a solver refute a choice of cranes before it has put the jobs in any
order. Numbers in brackets are formulas of docs/cranes.md.

A *job* is a loaded move, and its *route* is its crane with the rows of its pickup and its drop. A route's
*work* is the least time of its loaded move, with the hook's ways before and after it. `least_times.py` has
those times. A name that ends in `_s` is in seconds, and all other times are in the solver's unit.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, groupby
from typing import TYPE_CHECKING, Any

from .least_times import LeastTimes
from .routes import Route, confinement, routes_of
from .variables import Implication

if TYPE_CHECKING:
    from .timing import Timing


class Workloads:
    """The workload bounds of one model, whose variable for the makespan is `done`."""

    def __init__(self, timing: "Timing", done: Any) -> None:
        self._timing = timing
        self._done = done
        self._data = timing.graph.data
        self._least = LeastTimes(timing.variables)

        routes = [route for job in timing.jobs for route in routes_of(timing.variables, job)]
        self._work_s = {route: self._least.work_s(route) for route in routes}
        # By crane: its routes, in the order of their jobs. A crane without any is left out.
        self._routes_by_crane: dict[int, list[Route]] = {}
        for route in sorted(routes, key=lambda route: route.crane):
            self._routes_by_crane.setdefault(route.crane, []).append(route)

    def one_at_a_time(self) -> Iterator[Implication]:
        """Yield (R10): jobs of which no two can overlap take at least the sum of their work."""
        for routes in self._exclusive_sets():
            work_s = {route: self._work_s[route] for route in routes}
            yield Implication([], self._done, [self._least_end(work_s)])

    def with_drives(self) -> Iterator[Implication]:
        """Yield (R11) and (R12): besides its work, a crane drives to the highest and lowest row of its jobs.

        It comes back from the one to which it goes first, and so drives that way twice. This adds the
        variables `upward_s`, `downward_s` and `up_first` for each crane.
        """
        row_s = self._least.row_s
        if row_s == 0 or not self._routes_by_crane:
            return

        # By route: the least time of a drive from its crane's start up to its highest row, or down to its
        # lowest. The rows that a loaded move covers need no empty drive, so they come off the route's work.
        upward_s = {}
        downward_s = {}
        net_work_s = {}
        for route, work_s in self._work_s.items():
            start_row = int(self._data.yard.row[self._data.runway.start[route.crane]])
            upward_s[route] = row_s * max(0, route.highest_row - start_row)
            downward_s[route] = row_s * max(0, start_row - route.lowest_row)
            net_work_s[route] = work_s - row_s * (route.highest_row - route.lowest_row)

        timing = self._timing
        longest_drive_s = max(*upward_s.values(), *downward_s.values())
        ranges_s = dict.fromkeys(self._routes_by_crane, (0.0, longest_drive_s))
        upward = timing.new_times("upward_s", ranges_s)
        downward = timing.new_times("downward_s", ranges_s)
        big_m = timing.big_m(longest_drive_s)

        for crane, routes in self._routes_by_crane.items():
            yield from self._at_least_each_job(upward[crane], {route: upward_s[route] for route in routes})
            yield from self._at_least_each_job(
                downward[crane], {route: downward_s[route] for route in routes}
            )

            without_drives = self._least_end({route: net_work_s[route] for route in routes})
            each_way_once = without_drives + upward[crane] + downward[crane]
            up_first, down_first = timing.new_binary("up_first")
            yield Implication([], self._done, [each_way_once])
            yield Implication([up_first], self._done, [each_way_once + upward[crane]], big_m)
            yield Implication([down_first], self._done, [each_way_once + downward[crane]], big_m)

    def _exclusive_sets(self) -> Iterator[list[Route]]:
        """Yield sets of routes in which any two have the same crane, or conflict.

        One is all routes of a crane. Another is, for two cranes and a row, the routes of the higher crane
        that span a row below it, with those of the lower crane that keep the higher one at or above it.
        """
        runway = self._data.runway
        routes_by_crane = self._routes_by_crane
        yield from routes_by_crane.values()
        for lower, higher in combinations(routes_by_crane, 2):
            floors = {route: confinement(runway, route, higher).lowest for route in routes_by_crane[lower]}
            for row in sorted(set(floors.values())):
                keeping_above = [route for route, floor in floors.items() if floor >= row]
                reaching_below = [route for route in routes_by_crane[higher] if route.lowest_row < row]
                if reaching_below:
                    yield keeping_above + reaching_below

    def _at_least_each_job(self, time: Any, times_s: Mapping[Route, float]) -> Iterator[Implication]:
        """Yield for each job that a time is at least that of its route. `times_s` is in the jobs' order."""
        for _, routes in groupby(times_s, key=lambda route: route.job):
            nonzero_times_s = {route: times_s[route] for route in routes if times_s[route] > 0}
            if nonzero_times_s:
                yield Implication([], time, [self._sum_over_taken(nonzero_times_s)])

    def _least_end(self, work_s: Mapping[Route, float]) -> Any:
        """Return an expression for how soon those of these routes that are taken can be done, one by one."""
        return self._sum_over_taken(work_s) + self._timing.in_units(-self._least.uncounted_removal_s())

    def _sum_over_taken(self, times_s: Mapping[Route, float]) -> Any:
        """Return an expression for the sum of the times of those routes that are taken."""
        timing = self._timing
        binaries = timing.binaries(*(route.key for route in times_s))
        times = map(timing.in_units, times_s.values())
        return sum(time * binary for time, binary in zip(times, binaries, strict=True))
