"""The variables of the formulation, and the cost that each one carries."""

from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from coilyard.problem import NONE, RETRIEVE, STORE, carry_cost, empty_cost, lift_cost, lower_cost

from ..graph import END, GHOST, START, Job, MoveGraph

# A variable's family, then its indices. All variables lie between 0 and 1.
Key: TypeAlias = tuple[Any, ...]
Spread: TypeAlias = dict[int, list[Key]]

# In an integer solution of these, the others can be integer at no extra cost.
DECISIONS = ("happens", "arc", "place", "before")


class Constraint(NamedTuple):
    """sum(plus) - sum(minus) is at most `bound`, or equals it."""

    plus: list[Key]
    minus: list[Key]
    bound: int = 0
    equality: bool = False


def equal(plus: list[Key], minus: list[Key], bound: int = 0) -> Constraint:
    return Constraint(plus, minus, bound, True)


class Variables:
    """`cost` lists every variable. Those that only some constraints need are added as these ask for them."""

    def __init__(self, graph: MoveGraph) -> None:
        self.graph, self.crane, yard = graph, graph.data.crane, graph.data.yard
        # Keys name a point by its row and position, so that a model can be read.
        self.cell: list[tuple[int, int]] = list(zip(yard.row.tolist(), yard.position.tolist(), strict=True))
        possible, time_cost = np.flatnonzero([job.possible for job in graph.jobs]), np.zeros(len(graph.jobs))
        time_cost[possible] = graph.least_time_cost(possible, np.zeros(len(possible)))
        self.cost: dict[Key, float] = {
            ("happens", n): self._own_cost(job) + float(time_cost[n]) for n, job in enumerate(graph.jobs)
        }
        self.drops: dict[int, Spread] = defaultdict(partial(defaultdict, list))
        self.pickups: dict[int, Spread] = defaultdict(partial(defaultdict, list))
        for number in range(len(graph.stays)):
            self._add_places(number)
        self.arcs_into: dict[int, list[int]] = defaultdict(list)
        self.arcs_from: dict[int, list[int]] = defaultdict(list)
        for first, second in graph.arcs:
            self.add(("arc", first, second), self.approach_cost(first, self.target(first), second))
            self.arcs_from[first].append(second)
            self.arcs_into[second].append(first)

    def add(self, key: Key, cost: float = 0.0) -> Key:
        self.cost[key] = cost
        return key

    def place(self, stay: int, place: int) -> Key:
        return ("place", stay, *self.cell[place])

    def target(self, job: int) -> int | None:
        """Where the crane is after a job, if that is known."""
        return self.crane.start if job == START else self.graph.jobs[job].target

    def origin(self, first: int, second: int) -> int | None:
        """Where the empty move along an arc ends, if there is one and that is known."""
        if second != END:
            return self.graph.jobs[second].origin
        return None if first == START or self.crane.end == NONE else self.crane.end

    def approach_cost(self, first: int, place: int | None, second: int) -> float:
        """The way from a place to the next job's pickup, if both are known. Else a flow carries it."""
        origin = self.origin(first, second)
        return 0.0 if place is None or origin is None else float(empty_cost(self.crane, place, origin))

    def before(self, first: int, second: int) -> Key | bool:
        """Whether one job comes before another: a constant where the windows tell, else a binary."""
        if not (self.graph.can_precede(first, second) and self.graph.can_precede(second, first)):
            return self.graph.can_precede(first, second)
        self.add(("before", second, first))
        return self.add(("before", first, second))

    def keys_of(self, family: str) -> list[Key]:
        return [key for key in self.cost if key[0] == family]

    def _own_cost(self, job: Job) -> float:
        if job.kind == STORE:
            return float(lift_cost(self.crane, job.coil, job.origin))
        if job.kind == RETRIEVE:
            return float(lower_cost(self.crane, job.coil, job.target))
        return self.crane.reshuffle_cost

    def _add_places(self, number: int) -> None:
        """A stay's place carries the lowering and the next lift, and drives to or from a known point."""
        jobs, crane, stay = self.graph.jobs, self.crane, self.graph.stays[number]
        places = np.array(stay.places)
        costs = np.full(len(places), self.graph.least_stop_cost(stay.coil) if stay.end == GHOST else 0.0)
        if stay.begin != START:
            costs += lower_cost(crane, stay.coil, places)
        if stay.end != END:
            costs += lift_cost(crane, stay.coil, places)
        if stay.begin >= 0 and (origin := jobs[stay.begin].origin) is not None:
            costs += carry_cost(crane, origin, places)
        if stay.end >= 0 and (target := jobs[stay.end].target) is not None:
            costs += carry_cost(crane, places, target)
        for place, cost in zip(stay.places, costs.tolist(), strict=True):
            key = self.add(self.place(number, place), cost)
            self.drops[stay.begin][place].append(key)
            self.pickups[stay.end][place].append(key)
