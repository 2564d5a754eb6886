"""The MILP of docs/formulation.md, with its symbols and its numbers, and without any presolve."""

from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import highspy

START, END, TOLERANCE_S = "0", "ω", 0.001


class Job(NamedTuple):
    coil: str
    kind: str
    number: int = 0


class Stay(NamedTuple):
    c: str
    b: object
    e: object


def optimum(instance):
    """None if there is no solution."""
    model = Model(instance)
    for part in (model.tour, model.drives, model.stacking, model.times, model.tighten, model.extend):
        part()
    highs = model.highs
    for option, value in {"presolve": "off", "mip_rel_gap": 0, "mip_feasibility_tolerance": 1e-8}.items():
        highs.setOptionValue(option, value)
    highs.minimize(model.total(model.costs))
    assert highs.getModelStatus().name in ("kOptimal", "kInfeasible")
    return highs.getObjectiveValue() if highs.getModelStatus().name == "kOptimal" else None


def is_reshuffle(job):
    return job not in (START, END) and job.kind == "reshuffle"


class Sets:
    def __init__(self, instance):
        self.instance, self.yard, self.physics = instance, instance.yard, instance.physics
        self.coils, stock = {coil.id: coil for coil in instance.coils}, instance.stock()
        self.orders = {Job(order.coil, order.kind): order for order in instance.orders}
        self.chains = {}
        for c, coil in self.coils.items():
            covers = coil.place and any(
                Job(stock[u], "retrieve") in self.orders for u in self.yard.under(coil.place)
            )
            count = instance.rules.max_reshuffles_per_coil if covers or not coil.place else 0
            chain = [Job(c, "store"), *(Job(c, "reshuffle", k) for k in range(count)), Job(c, "retrieve")]
            chain = [job for job in chain if job in self.orders or is_reshuffle(job)]
            if chain or covers:
                self.chains[c] = chain
        self.never_moves = {place: c for place, c in stock.items() if c not in self.chains}
        self.Q = [q for q in self.yard.places() if q not in self.never_moves]
        self.J = [job for chain in self.chains.values() for job in chain]
        self.A = [
            (i, j) for i, j in product([START, *self.J], [*self.J, END]) if i != j and (i, j) != (START, END)
        ]
        self.stays = {}
        for c, chain in self.chains.items():
            begins = [START] * bool(self.coils[c].place) + [job for job in chain if job.kind != "retrieve"]
            last = Job(c, "retrieve") if Job(c, "retrieve") in self.orders else END
            for b, e in (*product(begins, [last]), *pairwise(begins)):
                self.stays[Stay(c, b, e)] = self.places_of(Stay(c, b, e))

    def places_of(self, s):
        coil, yard = self.coils[s.c], self.yard
        if s.b == START:
            return [coil.place]
        layers = {1, 2} - ({1} if is_reshuffle(s.e) else set()) - ({2} if coil.floor_only else set())
        return [
            q
            for q in self.Q
            if yard.layer(q) in layers
            and q not in yard.closed
            and all(self.may_carry(self.never_moves[u], s) for u in yard.under(q) if u in self.never_moves)
        ]

    def may_carry(self, c, s):
        above, below, limits = self.coils[s.c], self.coils[c], self.instance.rules.stacking.limits().items()
        fits = all(getattr(above, name) <= getattr(below, name) + most + 1e-6 for name, most in limits)
        return s.b == START or (fits and not below.no_cover)

    def under(self, q):
        return [u for u in self.yard.under(q) if u in self.Q]


class Model(Sets):
    def __init__(self, instance):
        super().__init__(instance)
        self.highs, self.costs, self.weights = highspy.Highs(), [], instance.minimize
        self.highs.silent()
        self.total, self.add = (
            lambda terms: sum(terms, highspy.highs_linear_expression(0.0)),
            self.highs.addConstr,
        )
        points = list(product([*self.Q, *instance.outside_points(), instance.crane_start], repeat=2))
        longest = [
            max(time_s(p, q) for p, q in points) for time_s in (self.physics.empty_s, self.physics.loaded_s)
        ]
        opens = [order.opens_s for order in instance.orders] + [each.end_s for each in instance.crane.breaks]
        self.H = max(opens) + len(self.J) * sum(longest)
        self.M = self.H + longest[0]
        self.early_s = 0 if self.weights.makespan or self.weights.tardiness else TOLERANCE_S
        self.late_s = 2 * TOLERANCE_S - self.early_s
        self.h, self.a = self.binaries(self.J), self.binaries(self.A)
        self.x = self.binaries((s, q) for s, places in self.stays.items() for q in places)
        self.before = self.binaries(permutations(self.J, 2))
        self.S, self.E = self.reals(self.J, self.H), self.reals(self.J, self.H) | {START: 0}
        self.T0, self.T1 = {END: 0}, {}

    def binaries(self, keys):
        return {key: self.highs.addBinary() for key in keys}

    def reals(self, keys, most=1):
        return {key: self.highs.addVariable(0, most) for key in keys}

    def o(self, i, j):
        return self.before.get((i, j), int(i == START or j == END))

    def at(self, places, holds):
        return self.total(self.x[s, q] for s in self.stays if holds(s) for q in places if (s, q) in self.x)

    def pi(self, j):
        if j == END or j.kind == "store":
            return {self.instance.crane.end if j == END else self.instance.gate_of(self.orders[j]): 1}
        return {
            q: self.at([q], lambda s: s.e == j)
            for q in self.Q
            if any(s.e == j and (s, q) in self.x for s in self.stays)
        }

    def delta(self, j):
        if j == START or j.kind == "retrieve":
            return {self.instance.crane_start if j == START else self.instance.gate_of(self.orders[j]): 1}
        return {q: self.at([q], lambda s: s.b == j) for q in self.Q}

    def tour(self):
        add, total, a, h = self.add, self.total, self.a, self.h
        for j in self.orders:
            add(h[j] == 1)  # (2)
        add(total(a[arc] for arc in a if arc[0] == START) == 1)  # (3)
        for j, side in product(self.J, (0, 1)):
            add(total(a[arc] for arc in a if arc[side] == j) == h[j])
        for i, j in self.before:  # (4)
            add(self.o(i, j) + self.o(j, i) == 1)
            add(a[i, j] <= self.o(i, j))
        queued = [(Job(order.after, j.kind), j) for j, order in self.orders.items() if order.after]
        for pair in (*queued, *(pair for chain in self.chains.values() for pair in combinations(chain, 2))):
            add(self.o(*pair) == 1)
        for j, ends in product(self.J, (self.pi, self.delta)):  # (5)
            add(total(ends(j).values()) == h[j])
        for c in self.chains:
            if self.coils[c].place:
                add(self.at(self.Q, lambda s, c=c: s.c == c and s.b == START) == 1)

    def drives(self):
        add, total, physics, weights = self.add, self.total, self.physics, self.weights
        delta = {i: self.delta(i) for i in (START, *self.J)}
        y = self.reals((i, j, q) for i, j in self.A for q in delta[i])
        for i in delta:  # (6)
            for q, dropped in delta[i].items():
                add(total(y[i, j, q] for j in (*self.J, END) if (i, j, q) in y) == dropped)
        for i, j in self.A:
            add(total(y[i, j, q] for q in delta[i]) == self.a[i, j])
        ends = dict.fromkeys(q for each in delta.values() for q in each)
        for j in self.J + [END] * bool(self.instance.crane.end):
            supply = {p: total(y[i, j, p] for i in delta if (i, j, p) in y) for p in ends}
            f = self.flow(supply, self.pi(j), product(supply, self.pi(j)))  # (7)
            self.T0[j] = total(physics.empty_s(*way) * f[way] for way in f)
            energy = total(physics.empty_kwh(*way) * f[way] for way in f)
            self.costs += [weights.energy * energy, weights.work_time * self.T0[j]]  # (1)
        for j in self.J:
            f = self.flow(
                self.pi(j), delta[j], ((p, q) for p, q in product(self.pi(j), delta[j]) if p != q)
            )  # (8)
            self.T1[j] = total(physics.loaded_s(*way) * f[way] for way in f)
            energy = total(physics.loaded_kwh(*way, self.coils[j.coil].weight_t) * f[way] for way in f)
            self.costs += [weights.energy * energy, weights.work_time * self.T1[j]]
            self.costs.append(weights.reshuffles * is_reshuffle(j) * self.h[j])

    def flow(self, supply, demand, ways):
        f = self.reals(ways)
        for side, amounts in enumerate((supply, demand)):
            for point, amount in amounts.items():
                self.add(self.total(f[way] for way in f if way[side] == point) == amount)
        return f

    def stacking(self):
        add, total, x, o = self.add, self.total, self.x, self.o
        pairs = [(t, s) for t, s in permutations(self.stays, 2) if s.c != t.c]
        for (t, s), q in product(pairs, self.Q):
            if s.c < t.c and (s, q) in x and (t, q) in x:
                add(x[s, q] + x[t, q] <= 1 + o(s.e, t.b) + o(t.e, s.b))  # (9)
        floor = [u for u in self.Q if self.yard.layer(u) == 1]
        z = self.reals(
            (t, s, u) for (t, s), u in product(pairs, floor) if (t, u) in x and self.may_carry(t.c, s)
        )
        for s, places in self.stays.items():  # (10)
            for u in floor:
                add(self.at(self.yard.over(u), s.__eq__) <= total(z.get((t, s, u), 0) for t in self.stays))
            for q in places if is_reshuffle(s.e) else ():
                add(
                    x[s, q]
                    <= total(z.get((t, s, u), 0) for u in self.under(q) for t in self.stays if t.e != END)
                )
        for t, s, u in z:  # (11)
            add(z[t, s, u] <= x[t, u])
        for t, s in pairs:
            for order in (o(t.b, s.b), o(s.e, t.e)):
                add(total(z.get((t, s, u), 0) for u in floor) <= order)

    def times(self):
        add, S, E, h, M = self.add, self.S, self.E, self.h, self.M
        for j, order in self.orders.items():
            add(self.timed(j) >= order.opens_s - self.early_s)
            add(
                self.timed(j)
                <= max(order.opens_s, order.closes_s - self.instance.rules.margin_s) + self.late_s
            )
        for j in self.J:
            add(E[j] - S[j] >= self.T1[j])  # (12)
        for i, j in self.A:
            if j != END:
                add(S[j] - E[i] >= self.T0[j] - M * (1 - self.a[i, j]))  # (13)
        for i, j in self.before:
            add(S[j] - E[i] >= -M * (3 - self.o(i, j) - h[i] - h[j]))  # (14)

    def timed(self, j):
        return self.S[j] if j.kind == "store" else self.E[j]

    def tighten(self):
        for q in self.Q:
            self.add((last := self.at([q], lambda s: s.e == END)) <= 1)  # (16), at the end.
            for u in self.under(q):
                self.add(last <= self.at([u], lambda t: t.e == END))  # (17)

    def extend(self):
        add, E, h, M, weights = self.add, self.E, self.h, self.M, self.weights
        for j, L in self.reals(self.J * bool(self.instance.crane.breaks), self.H).items():  # (20)
            add(self.S[j] - L >= self.T0[j])
            for rest, v in self.binaries(self.instance.crane.breaks).items():
                add(E[j] <= rest.start_s + self.late_s + M * (1 + v - h[j]))
                add(L >= rest.end_s - self.early_s - M * (2 - v - h[j]))
        for j, D in self.reals(
            [j for j, o in self.orders.items() if o.target_s is not None], highspy.kHighsInf
        ).items():
            add(D >= self.timed(j) - self.orders[j].target_s)  # (21)
            self.costs.append(weights.tardiness * self.orders[j].priority * D)
        if weights.makespan:  # (22)
            self.costs.append(weights.makespan * (C := self.highs.addVariable()))
            for i in self.J:
                add(C >= E[i] + self.T0[END] - M * (1 - self.a[i, END]))
            for j in self.orders:
                add(C >= E[j])
            add(C >= self.total([*self.T0.values(), *self.T1.values()]))
        for s in self.stays if self.instance.outlook.weight else ():
            if s.b != START and s.e == END:
                self.left_behind(s)
        if self.instance.travel:  # (24)
            R = self.reals(self.J, len(self.J) - 1)
            for i, j in self.before:
                add(R[j] - R[i] >= 1 - len(self.J) * (3 - self.o(i, j) - h[i] - h[j]))

    def left_behind(self, s):
        outlook, coil, physics = self.instance.outlook, self.coils[s.c], self.physics
        half = outlook.weight * outlook.reshuffle_kwh / 2

        def kappa(c):
            own, other = coil.due_s, self.coils[c].due_s
            return 1 if None in (own, other) or own == other else 2 * (other < own)

        for q in self.stays[s]:
            fetch = physics.lift_kwh(q, coil.weight_t) + physics.carry_kwh(q, self.yard.output)
            halves = sum(kappa(self.never_moves[u]) for u in self.yard.under(q) if u in self.never_moves)
            self.costs.append((outlook.weight * fetch + half * halves) * self.x[s, q])
        for (u, k), d in self.reals(product(self.Q, (1, 2))).items():  # (23)
            spared = self.at([u], lambda t, k=k: t.e == END and t.c != s.c and kappa(t.c) < k)
            self.add(self.at(self.yard.over(u), s.__eq__) <= d + spared)
            self.costs.append(half * d)
