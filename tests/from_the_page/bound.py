"""The bound of docs/bound.md, written from that page with its symbols and numbers.

It covers the paper's problem with up to three layers, and none of the page's other extensions.

It shares no code with `models/bounds/`, and works on the instance with plain loops. A job is a pair of its
coil and its kind. A multiplier that is not given is 0.
"""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from scipy.optimize import linear_sum_assignment

START = (None, "0")
END = (None, "ω")


class Presolve(NamedTuple):
    """What the page takes as given."""

    jobs: list  # The mandatory jobs, and each cover's first reshuffle.
    mandatory: list
    arcs: list
    may_precede: set  # The pairs (i, j) with i → j.
    steps: list  # Of the sequence graph, layer by layer: two states and two jobs each. Empty without one.
    chain: list  # The jobs that part the time intervals.


def bound(instance, presolve, multipliers):
    """Return (10). `multipliers` has a dict, indexed as on the page, for 1 to 5, "5a", "link"
    and "intervals".
    """
    return _Page(instance, presolve, multipliers).L()


class _Page:
    """The page's sets and formulas, under its own names."""

    def __init__(self, instance, presolve, multipliers):
        self.instance = instance
        self.presolve = presolve
        self.multipliers = multipliers
        self.yard = instance.yard
        self.physics = instance.physics
        self.weight = instance.weights_t()
        self.home = instance.movable_stock()

        mandatory = presolve.mandatory
        self.K = instance.rules.max_reshuffles_per_coil
        self.Q = [q for q in self.yard.places() if q not in instance.stock() or q in self.home.values()]
        self.U = {q: [u for u in self.yard.under(q) if u in self.Q] for q in self.Q}
        self.C = list(dict.fromkeys(c for c, kind in presolve.jobs if kind != "retrieve"))
        self.d = {c: next((j for j in mandatory if j[0] == c and j[1] != "retrieve"), START) for c in self.C}
        self.r = {c: (c, "retrieve") if (c, "retrieve") in mandatory else END for c in self.C}
        self.e = {q: self.d.get(c, START) for c, q in self.home.items()}
        self.e |= {q: (c, "retrieve") for c, q in self.home.items() if self.e[q] == START}
        may_pass = any(self.optional_reshuffles(c) >= 2 for c in self.C)
        self.P = {u for u in self.Q if may_pass and self.U[u]}
        self.delta = 2 * min(self.physics.portal_kwh(1), self.physics.trolley_kwh(1))

        self.k_bar = defaultdict(float)
        self.o_bar = defaultdict(float)
        self.l_bar = defaultdict(float)
        self.add_constraints_1_to_3()
        self.add_constraints_4_and_6()
        self.add_constraints_5_and_5a()

        self.costs_of_first_places = {c: self.keep_and_move_on_costs(c) for c in self.C}

    def may(self, i, j):
        """The relation i → j."""
        return j != START and i != END and (i == START or j == END or (i, j) in self.presolve.may_precede)

    def T(self, j):
        return [c for c in self.C if not self.may(j, self.d[c]) and not self.may(self.r[c], j)]

    def H(self, j):
        may_be_gone = {i[0] for i in self.presolve.jobs if self.may(i, j)}
        return {q for c, q in self.home.items() if c not in may_be_gone}

    def optional_reshuffles(self, c):
        return self.K - (self.d[c][1] == "reshuffle")

    def pickup(self, j):
        c, kind = j
        return self.yard.input if kind == "store" else self.home[c]

    def add_constraints_1_to_3(self):
        """Add their multipliers to the coefficients of k and l."""
        staying = [c for c in self.C if self.r[c] == END]
        for q, value in self.multipliers[1].items():
            _charge(self.l_bar, staying, [q], value)
        for (c, q), value in self.multipliers[2].items():
            _charge(self.l_bar, [c], [q], value)
            _charge(self.k_bar, set(self.T(self.r[c])) - {c}, [q], value)
        for (q, u), value in self.multipliers[3].items():
            _charge(self.l_bar, staying, [q], value)
            _charge(self.l_bar, staying, [u], -value)

    def add_constraints_4_and_6(self):
        """Add their multipliers to the coefficients of k, o and l."""
        for (j, q, u), value in self.multipliers[4].items():
            if not (u in self.e and self.may(j, self.e[u])) and u not in self.P:
                may_be_there = [c for c in self.C if self.may(self.d[c], j) and self.may(j, self.r[c])]
                _charge(self.k_bar, self.T(j), [q], value)
                _charge(self.l_bar, may_be_there, [u], -value)
                _charge(self.o_bar, may_be_there, [u], -value)
        for (c, q), value in self.multipliers["link"].items():
            _charge(self.l_bar, [c], [q], value)

    def add_constraints_5_and_5a(self):
        """Add their multipliers to the coefficients of k, o and l."""
        constraints = [(c, u, self.yard.over(u), value) for (c, u), value in self.multipliers[5].items()]
        constraints += [
            (c, u, self.yard.all_over(u), value) for (c, u), value in self.multipliers["5a"].items()
        ]
        for c, u, places_above, value in constraints:
            is_retrieved = self.r[c] != END
            is_excepted = (u in self.e and self.may(self.r[c], self.e[u])) or (is_retrieved and u in self.P)
            if self.d[c] != START and not is_excepted:
                bearers = [b for b in self.C if self.may_bear(b, c)]
                _charge(self.k_bar, [c], places_above, value)
                _charge(self.l_bar, bearers, [u], -value)
                _charge(self.o_bar, bearers, [u], -value * is_retrieved)

    def may_bear(self, b, c):
        """Whether coil b can come earlier and leave later than coil c."""
        leaves_later = self.r[b] == END or self.may(self.r[c], self.r[b])
        return b != c and self.may(self.d[b], self.d[c]) and leaves_later

    def F(self, c):
        if self.d[c] == START:
            return {self.home[c]: 0}
        places = set(self.Q) - self.H(self.d[c])
        return {q: self.physics.loaded_kwh(self.pickup(self.d[c]), q, self.weight[c]) for q in places}

    def keep_and_move_on_costs(self, c):
        """The two choices of formula (7), by first place."""
        energy = self.instance.energy
        epsilon = min(energy.portal_start_kwh, energy.trolley_start_kwh)
        if c in self.home and _agree(self.home[c], self.instance.crane_start):
            epsilon = 0
        last_place = min(self.physics.lower_kwh(q, self.weight[c]) + self.l_bar[c, q] for q in self.Q)

        costs = {}
        for q, cost in self.F(c).items():
            keep = self.k_bar[c, q] + self.l_bar[c, q]
            may_move = self.U[q] and self.optional_reshuffles(c) >= 1
            lift = self.physics.lift_kwh(q, self.weight[c])
            move = self.o_bar[c, q] + lift + epsilon + last_place if may_move else inf
            costs[q] = (cost + keep, cost + move)
        return costs

    def G(self, c, j):
        """Formula (7), by first place."""
        still_there = set() if self.d[c] == START else self.H(self.d[c]) | self.H(j)
        cannot_wait = [u for u in still_there if not self.may(self.r[c], self.e[u])]
        trapping = {q for u in cannot_wait for q in self.yard.all_over(u)}
        choices = self.costs_of_first_places[c]
        return {q: move if q in trapping else min(keep, move) for q, (keep, move) in choices.items()}

    def A(self, i, j):
        if i == START:
            return {self.instance.crane_start: 0}
        return {self.yard.output: 0} if i[1] == "retrieve" else self.G(i[0], j)

    def B(self, j, p):
        """Formula (8)."""
        c, kind = j
        if j == END:
            return 0
        if kind != "retrieve":
            return self.physics.empty_kwh(p, self.pickup(j))

        def retrieval_from(q):
            return self.physics.empty_kwh(p, q) + self.physics.loaded_kwh(q, self.yard.output, self.weight[c])

        if c not in self.C:
            return retrieval_from(self.pickup(j))
        mu = self.multipliers["link"]
        return min(retrieval_from(q) + self.delta * _agree(p, q) - mu.get((c, q), 0) for q in self.Q)

    def W(self, i, j):
        """Formula (9)."""
        is_last_case = j[1] == "retrieve" and j[0] in self.C
        barred = set() if i == START or j == END else self.H(j)
        least = min((cost + self.B(j, p) for p, cost in self.A(i, j).items() if p not in barred), default=inf)
        return least - self.delta * (is_last_case and (i == START or i[0] == j[0]))

    def L(self):
        """Formula (10)."""
        costs = {arc: self.W(*arc) for arc in self.presolve.arcs}
        gamma = self.shortest_path(costs) if self.presolve.steps else self.cheapest_assignment(costs)
        at_home = sum(min(self.G(c, END).values()) for c in self.C if self.d[c] == START)
        return gamma + at_home - sum(self.multipliers[1].values()) - sum(self.multipliers[2].values())

    def shortest_path(self, costs):
        steps = self.presolve.steps
        shortest = defaultdict(lambda: inf, {steps[0][0]: 0})
        for source, target, i, j in steps:
            shortest[target] = min(shortest[target], shortest[source] + costs[i, j])
        return shortest[steps[-1][1]]

    def intervals(self, j, *, leaving):
        """The first and the last time interval in which a job can be entered, or left."""
        chain = self.presolve.chain
        if j in chain:
            return [chain.index(j) + leaving] * 2
        return sum(not self.may(j, i) for i in chain), sum(self.may(i, j) for i in chain)

    def cheapest_assignment(self, costs):
        """Γ without a sequence graph, with the multipliers of the time intervals."""
        sigma = self.multipliers["intervals"]

        def cost(i, j):
            first_i, last_i = self.intervals(i, leaving=True)
            first_j, last_j = self.intervals(j, leaving=False)
            shared = range(max(first_i, first_j), min(last_i, last_j) + 1) or [max(first_i, first_j)]
            return costs.get((i, j), inf) + min(sigma.get((j, n), 0) - sigma.get((i, n), 0) for n in shared)

        mandatory = self.presolve.mandatory
        table = [[cost(i, j) for j in (*mandatory, END)] for i in (*mandatory, START)]
        return sum(table[i][j] for i, j in zip(*linear_sum_assignment(table), strict=True))


def _agree(p, q):
    """Whether two points agree in row and position."""
    return (p.row, p.position) == (q.row, q.position)


def _charge(coefficients, coils, places, amount):
    for c in coils:
        for q in places:
            coefficients[c, q] += amount
