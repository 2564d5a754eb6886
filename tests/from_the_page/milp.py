"""The MILP of docs/formulation.md, written from that page alone and without any presolve.

The tests solve it to show that the page states the right model. Names are the page's symbols, and a number in
brackets is the formula that a line builds. `T0` and `T1` are the page's T with the superscripts 0 and 1.
"""

from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import highspy

START = "0"
END = "ω"
TOLERANCE_S = 0.001


class Job(NamedTuple):
    """A loaded move that a plan may make."""

    coil: str
    kind: str
    number: int = 0  # It tells a coil's reshuffles apart.


class Stay(NamedTuple):
    """Coil `c` at rest, from the job `b` or START to the job `e` or END."""

    c: str
    b: object
    e: object


def optimum(instance):
    """Return the model's optimum, or None if it has no solution."""
    model = Model(instance)
    highs = model.highs
    for option, value in {"presolve": "off", "mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-8}.items():
        highs.setOptionValue(option, value)
    highs.minimize(total(model.costs))
    status = highs.getModelStatus().name
    assert status in ("kOptimal", "kInfeasible")
    return highs.getObjectiveValue() if status == "kOptimal" else None


def total(terms):
    """Return a sum as an expression of HiGHS, even if it has no variable."""
    return sum(terms, highspy.highs_linear_expression(0.0))


def is_reshuffle(job):
    return job not in (START, END) and job.kind == "reshuffle"


class Sets:
    """The page's sets: the open places `Q`, the jobs `J`, the arcs `A`, and the `stays` with their places."""

    def __init__(self, instance):
        self.instance = instance
        self.yard = instance.yard
        self.physics = instance.physics
        self.coils = {coil.id: coil for coil in instance.coils}
        self.orders = {Job(order.coil, order.kind): order for order in instance.orders}
        self.chains = self.chains_of_movers()
        self.never_moves = {place: c for place, c in instance.stock().items() if c not in self.chains}
        self.Q = [q for q in self.yard.places() if q not in self.never_moves]
        self.J = [job for chain in self.chains.values() for job in chain]
        pairs = product([START, *self.J], [*self.J, END])
        self.A = [(i, j) for i, j in pairs if i != j and (i, j) != (START, END)]
        self.stays = {s: self.places_of(s) for c in self.chains for s in self.stays_of(c)}

    def chains_of_movers(self):
        """Return the jobs of each coil that may move, in their order."""
        stock = self.instance.stock()
        chains = {}
        for c, coil in self.coils.items():
            below = self.buried(coil.place) if coil.place else []
            covers = any(Job(stock[u], "retrieve") in self.orders for u in below)
            count = self.instance.rules.max_reshuffles_per_coil if covers or not coil.place else 0
            chain = [Job(c, "store"), *(Job(c, "reshuffle", k) for k in range(count)), Job(c, "retrieve")]
            chain = [job for job in chain if job in self.orders or is_reshuffle(job)]
            if chain or covers:
                chains[c] = chain
        return chains

    def buried(self, q):
        """Return B(q) of (25), together with the places that are not open."""
        supports = self.yard.under(q)
        return supports + [deeper for u in supports for deeper in self.buried(u)]

    def stays_of(self, c):
        """Return a coil's stays: from each drop to the coil's last job or the end, and to its next drop."""
        begins = [job for job in self.chains[c] if job.kind != "retrieve"]
        if self.coils[c].place:
            begins.insert(0, START)
        last = Job(c, "retrieve") if Job(c, "retrieve") in self.orders else END
        return [Stay(c, b, last) for b in begins] + [Stay(c, b, e) for b, e in pairwise(begins)]

    def places_of(self, s):
        """Return Q(s)."""
        coil = self.coils[s.c]
        yard = self.yard
        if s.b == START:
            return [coil.place]
        layers = {1, 2, 3}
        if is_reshuffle(s.e):
            layers -= {1}
        if coil.floor_only:
            layers -= {2, 3}
        allowed = yard.places_in(yard.zones[coil.zone]) if coil.zone else set(self.Q)
        allowed -= yard.places_in(yard.closed) | {yard.input, yard.output, *yard.gates.values()}
        return [
            q
            for q in self.Q
            if yard.layer(q) in layers
            and q in allowed
            and all(self.may_carry(self.never_moves[u], s) for u in yard.under(q) if u in self.never_moves)
        ]

    def may_carry(self, c, s):
        """Return whether the rules let coil c carry stay s."""
        above = self.coils[s.c]
        below = self.coils[c]
        limits = self.instance.rules.stacking.limits().items()
        fits = all(getattr(above, name) <= getattr(below, name) + most + 1e-6 for name, most in limits)
        return s.b == START or (fits and not below.no_cover)

    def under(self, q):
        """Return U(q)."""
        return [u for u in self.yard.under(q) if u in self.Q]


class Model(Sets):
    """The page's variables and constraints in `highs`, and the terms of its objective in `costs`."""

    def __init__(self, instance):
        super().__init__(instance)
        self.highs = highspy.Highs()
        self.highs.silent()
        self.add = self.highs.addConstr
        self.costs = []
        self.weights = instance.minimize
        self.set_parameters()

        self.h = self.binaries(self.J)
        self.a = self.binaries(self.A)
        self.x = self.binaries((s, q) for s, places in self.stays.items() for q in places)
        self.before = self.binaries(permutations(self.J, 2))
        self.S = self.reals(self.J, self.H)
        self.E = self.reals(self.J, self.H) | {START: 0}
        self.T0 = {END: 0}
        self.T1 = {}

        self.tour()
        self.order_of_jobs()
        self.coil_flow()
        self.empty_drives()
        self.loaded_drives()
        self.take_turns()
        self.supports()
        self.times()
        self.valid_inequalities()
        self.breaks()
        self.tardiness()
        self.makespan()
        self.outlook()
        self.ranks()

    def set_parameters(self):
        """Set the horizon H, the big M, and by how much a time may be early or late."""
        instance = self.instance
        ways = list(product([*self.Q, *instance.outside_points(), instance.crane_start], repeat=2))
        longest_empty_s = max(self.physics.empty_s(*way) for way in ways)
        longest_loaded_s = max(self.physics.loaded_s(*way) for way in ways)
        opens = [order.opens_s for order in instance.orders] + [each.end_s for each in instance.crane.breaks]
        self.H = max(opens) + len(self.J) * (longest_empty_s + longest_loaded_s)
        self.M = self.H + longest_empty_s
        self.early_s = 0 if self.weights.makespan or self.weights.tardiness else TOLERANCE_S
        self.late_s = 2 * TOLERANCE_S - self.early_s

    def binaries(self, keys):
        return {key: self.highs.addBinary() for key in keys}

    def reals(self, keys, most=1):
        return {key: self.highs.addVariable(0, most) for key in keys}

    # The page's shorthands.

    def o(self, i, j):
        """Return the variable that puts i before j, or its constant for the start and the end."""
        return self.before.get((i, j), int(i == START or j == END))

    def at(self, places, holds):
        """Return the sum of x over some places, and over the stays for which `holds` is true."""
        return total(self.x[s, q] for s in self.stays if holds(s) for q in places if (s, q) in self.x)

    def pi(self, j):
        """Return, by point, whether job j picks up there."""
        if j == END:
            return {self.instance.crane.end: 1}
        if j.kind == "store":
            return {self.instance.gate_of(self.orders[j]): 1}
        places = [q for q in self.Q if any(s.e == j and (s, q) in self.x for s in self.stays)]
        return {q: self.at([q], lambda s: s.e == j) for q in places}

    def delta(self, j):
        """Return, by point, whether job j drops there."""
        if j == START:
            return {self.instance.crane_start: 1}
        if j.kind == "retrieve":
            return {self.instance.gate_of(self.orders[j]): 1}
        return {q: self.at([q], lambda s: s.b == j) for q in self.Q}

    def timed(self, j):
        """Return the time of an order's job that must lie in its window."""
        return self.S[j] if j.kind == "store" else self.E[j]

    def flow(self, supply, demand, ways):
        """Add and return a flow on the pairs of points `ways`, which meets a supply and a demand."""
        f = self.reals(ways)
        for point, amount in supply.items():
            self.add(total(f[p, q] for p, q in f if p == point) == amount)
        for point, amount in demand.items():
            self.add(total(f[p, q] for p, q in f if q == point) == amount)
        return f

    # The paper's problem.

    def tour(self):
        """Add (2) and (3)."""
        for j in self.orders:
            self.add(self.h[j] == 1)
        self.add(total(self.a[i, k] for i, k in self.A if i == START) == 1)
        for j in self.J:
            self.add(total(self.a[i, k] for i, k in self.A if i == j) == self.h[j])
            self.add(total(self.a[i, k] for i, k in self.A if k == j) == self.h[j])

    def order_of_jobs(self):
        """Add (4), and fix the orders that `after` and the coils' chains settle."""
        for i, j in self.before:
            self.add(self.o(i, j) + self.o(j, i) == 1)
            self.add(self.a[i, j] <= self.o(i, j))
        for j, order in self.orders.items():
            if order.after:
                self.add(self.o(Job(order.after, j.kind), j) == 1)
        for chain in self.chains.values():
            for i, j in combinations(chain, 2):
                self.add(self.o(i, j) == 1)

    def coil_flow(self):
        """Add (5)."""
        for j in self.J:
            self.add(total(self.pi(j).values()) == self.h[j])
            self.add(total(self.delta(j).values()) == self.h[j])
        for c in self.chains:
            if self.coils[c].place:
                self.add(self.at(self.Q, lambda s, c=c: s.c == c and s.b == START) == 1)

    def empty_drives(self):
        """Add (6) and (7), and the empty moves' part of (1)."""
        delta = {i: self.delta(i) for i in (START, *self.J)}
        y = self.reals((i, j, q) for i, j in self.A for q in delta[i])
        for i in delta:
            for q, dropped in delta[i].items():
                self.add(total(y[i, j, q] for j in (*self.J, END) if (i, j, q) in y) == dropped)
        for i, j in self.A:
            self.add(total(y[i, j, q] for q in delta[i]) == self.a[i, j])

        drop_points = dict.fromkeys(q for each in delta.values() for q in each)
        approached = [*self.J, END] if self.instance.crane.end else self.J
        for j in approached:
            supply = {p: total(y[i, j, p] for i in delta if (i, j, p) in y) for p in drop_points}
            pi = self.pi(j)
            f = self.flow(supply, pi, product(supply, pi))
            self.T0[j] = total(self.physics.empty_s(*way) * f[way] for way in f)
            energy = total(self.physics.empty_kwh(*way) * f[way] for way in f)
            self.costs += [self.weights.energy * energy, self.weights.work_time * self.T0[j]]

    def loaded_drives(self):
        """Add (8), and the loaded moves' part of (1)."""
        for j in self.J:
            pi = self.pi(j)
            delta = self.delta(j)
            f = self.flow(pi, delta, [(p, q) for p, q in product(pi, delta) if p != q])
            self.T1[j] = total(self.physics.loaded_s(*way) * f[way] for way in f)
            energy = total(self.physics.loaded_kwh(*way, self.coils[j.coil].weight_t) * f[way] for way in f)
            self.costs += [self.weights.energy * energy, self.weights.work_time * self.T1[j]]
            self.costs.append(self.weights.reshuffles * is_reshuffle(j) * self.h[j])

    def take_turns(self):
        """Add (9)."""
        x = self.x
        for (t, s), q in product(permutations(self.stays, 2), self.Q):
            if s.c < t.c and (s, q) in x and (t, q) in x:
                self.add(x[s, q] + x[t, q] <= 1 + self.o(s.e, t.b) + self.o(t.e, s.b))

    def supports(self):
        """Add (10) and (11)."""
        x = self.x
        pairs = [(t, s) for t, s in permutations(self.stays, 2) if s.c != t.c]
        bearing = [u for u in self.Q if self.yard.over(u)]
        z = self.reals(
            (t, s, u) for (t, s), u in product(pairs, bearing) if (t, u) in x and self.may_carry(t.c, s)
        )
        leaving = [t for t in self.stays if t.e != END]
        for s, places in self.stays.items():
            for u in bearing:
                carried = total(z.get((t, s, u), 0) for t in self.stays)
                self.add(self.at(self.yard.over(u), s.__eq__) <= carried)
            if is_reshuffle(s.e):
                for q in places:
                    self.add(x[s, q] <= total(z.get((t, s, u), 0) for u in self.under(q) for t in leaving))

        for t, s, u in z:
            self.add(z[t, s, u] <= x[t, u])
        for t, s in pairs:
            for order in (self.o(t.b, s.b), self.o(s.e, t.e)):
                self.add(total(z.get((t, s, u), 0) for u in bearing) <= order)

    def times(self):
        """Add the windows, and (12) to (14)."""
        for j, order in self.orders.items():
            deadline_s = max(order.opens_s, order.closes_s - self.instance.rules.margin_s)
            self.add(self.timed(j) >= order.opens_s - self.early_s)
            self.add(self.timed(j) <= deadline_s + self.late_s)
        for j in self.J:
            self.add(self.E[j] - self.S[j] >= self.T1[j])
        for i, j in self.A:
            if j != END:
                self.add(self.S[j] - self.E[i] >= self.T0[j] - self.M * (1 - self.a[i, j]))
        for i, j in self.before:
            self.add(self.S[j] - self.E[i] >= -self.M * (3 - self.o(i, j) - self.h[i] - self.h[j]))

    def valid_inequalities(self):
        """Add (16) for the end of the plan, and (17)."""
        for q in self.Q:
            left_there = self.at([q], lambda s: s.e == END)
            self.add(left_there <= 1)
            for u in self.under(q):
                self.add(left_there <= self.at([u], lambda t: t.e == END))

    # The extensions.

    def breaks(self):
        """Add (20)."""
        if not self.instance.crane.breaks:
            return
        for j, L in self.reals(self.J, self.H).items():
            self.add(self.S[j] - L >= self.T0[j])
            for rest, v in self.binaries(self.instance.crane.breaks).items():
                self.add(self.E[j] <= rest.start_s + self.late_s + self.M * (1 + v - self.h[j]))
                self.add(L >= rest.end_s - self.early_s - self.M * (2 - v - self.h[j]))

    def tardiness(self):
        """Add (21)."""
        with_target = [j for j, order in self.orders.items() if order.target_s is not None]
        for j, D in self.reals(with_target, highspy.kHighsInf).items():
            self.add(D >= self.timed(j) - self.orders[j].target_s)
            self.costs.append(self.weights.tardiness * self.orders[j].priority * D)

    def makespan(self):
        """Add (22)."""
        if not self.weights.makespan:
            return
        C = self.highs.addVariable()
        self.costs.append(self.weights.makespan * C)
        for i in self.J:
            self.add(C >= self.E[i] + self.T0[END] - self.M * (1 - self.a[i, END]))
        for j in self.orders:
            self.add(C >= self.E[j])
        self.add(C >= total([*self.T0.values(), *self.T1.values()]))

    def outlook(self):
        """Charge each stay that the plan begins and does not end."""
        if self.instance.outlook.weight:
            for s in self.stays:
                if s.b != START and s.e == END:
                    self.left_behind(s)

    def left_behind(self, s):
        """Add (23) for one stay, and its costs."""
        outlook = self.instance.outlook
        coil = self.coils[s.c]
        half = outlook.weight * outlook.reshuffle_kwh / 2

        def kappa(c):
            other_due_s = self.coils[c].due_s
            if None in (coil.due_s, other_due_s) or coil.due_s == other_due_s:
                return 1
            return 2 if other_due_s < coil.due_s else 0

        for q in self.stays[s]:
            fetch = self.physics.lift_kwh(q, coil.weight_t) + self.physics.carry_kwh(q, self.yard.output)
            halves = sum(kappa(self.never_moves[u]) for u in self.yard.under(q) if u in self.never_moves)
            self.costs.append((outlook.weight * fetch + half * halves) * self.x[s, q])
        for (u, k), d in self.reals(product(self.Q, (1, 2))).items():
            spared = self.at([u], lambda t, k=k: t.e == END and t.c != s.c and kappa(t.c) < k)
            self.add(self.at(self.yard.over(u), s.__eq__) <= d + spared)
            self.costs.append(half * d)

    def ranks(self):
        """Add (24), with ranks that count from 0."""
        if not self.instance.travel:
            return
        R = self.reals(self.J, len(self.J) - 1)
        for i, j in self.before:
            self.add(R[j] - R[i] >= 1 - len(self.J) * (3 - self.o(i, j) - self.h[i] - self.h[j]))
