"""The bound of docs/bound.md for the paper's problem, with its symbols and its numbers.

A job is its coil and its kind. A multiplier that is not given is 0.
"""

from collections import defaultdict
from math import inf
from typing import NamedTuple

from scipy.optimize import linear_sum_assignment

START, END = (None, "0"), (None, "ω")


class Presolve(NamedTuple):
    jobs: list  # The mandatory ones, and each cover's first reshuffle.
    mandatory: list
    arcs: list
    may_precede: set
    steps: list  # From a state to a state, and from a job to a job, layer by layer. Or none.
    chain: list


def bound(instance, presolve, multipliers):
    """`multipliers` has a dict for each of 1 to 5, "link" and "slots", by the page's indices."""
    yard, physics, weight = instance.yard, instance.physics, instance.weights_t()
    K, mandatory = instance.rules.max_reshuffles_per_coil, presolve.mandatory
    home = instance.movable_stock()
    Q = [q for q in yard.places() if q not in instance.stock() or q in home.values()]
    U = {q: [u for u in yard.under(q) if u in Q] for q in Q}
    C = list(dict.fromkeys(c for c, kind in presolve.jobs if kind != "retrieve"))
    d = {c: next((j for j in mandatory if j[0] == c and j[1] != "retrieve"), START) for c in C}
    r = {c: (c, "retrieve") if (c, "retrieve") in mandatory else END for c in C}
    r_u = {q: (c, "retrieve") for c, q in home.items() if yard.layer(q) == 1}

    def may(i, j):
        return j != START and i != END and (i == START or j == END or (i, j) in presolve.may_precede)

    def there(j):
        return [c for c in C if not may(j, d[c]) and not may(r[c], j)]

    def held(j):
        return {q for c, q in home.items() if not any(may(i, j) for i in presolve.jobs if i[0] == c)}

    k_bar, l_bar, staying = defaultdict(float), defaultdict(float), [c for c in C if r[c] == END]

    def charge(factors, coils, places, amount):
        for c in coils:
            for q in places:
                factors[c, q] += amount

    for q, value in multipliers[1].items():
        charge(l_bar, staying, [q], value)
    for (c, q), value in multipliers[2].items():
        charge(l_bar, [c], [q], value)
        charge(k_bar, set(there(r[c])) - {c}, [q], value)
    for (q, u), value in multipliers[3].items():
        charge(l_bar, staying, [q], value)
        charge(l_bar, staying, [u], -value)
    for (j, q, u), value in multipliers[4].items():
        if not (u in r_u and may(j, r_u[u])):
            charge(k_bar, there(j), [q], value)
            charge(l_bar, [c for c in C if may(d[c], j) and may(j, r[c])], [u], -value)
    for (c, u), value in multipliers[5].items():
        if d[c] != START and not (u in r_u and may(r[c], r_u[u])):
            below = [b for b in C if b != c and may(d[b], d[c]) and (r[b] == END or may(r[c], r[b]))]
            charge(k_bar, [c], yard.over(u), value)
            charge(l_bar, below, [u], -value)
    for (c, q), value in (mu := multipliers["link"]).items():
        charge(l_bar, [c], [q], value)

    def pickup(j):
        return yard.input if j[1] == "store" else home[j[0]]

    def G(c):  # (7)
        F = {home[c]: 0} if d[c] == START else {}
        for q in set(Q) - held(d[c]) if d[c] != START else ():
            F[q] = physics.loaded_kwh(pickup(d[c]), q, weight[c])
        start = min(instance.energy.portal_start_kwh, instance.energy.trolley_start_kwh)
        onward = start * (home.get(c) != instance.crane_start)
        onward += min(physics.lower_kwh(q, weight[c]) + l_bar[c, q] for q in Q)
        for q, cost in F.items():
            leaving = [r_u[u] for u in U[q] if u in r_u and d[c] != START]
            keep = k_bar[c, q] + l_bar[c, q] if all(may(j, d[c]) or may(r[c], j) for j in leaving) else inf
            move = physics.lift_kwh(q, weight[c]) + onward if U[q] and K > (d[c][1] == "reshuffle") else inf
            yield q, cost + min(keep, move)

    delta = 2 * min(physics.portal_kwh(1), physics.trolley_kwh(1))
    A = {j: dict(G(j[0])) if j[1] != "retrieve" else {yard.output: 0} for j in mandatory}
    A[START] = {instance.crane_start: 0}

    def B(j, p):  # (8)
        c, kind = j
        if j == END:
            return 0
        out = {q: physics.loaded_kwh(q, yard.output, weight[c]) * (kind == "retrieve") for q in Q}
        if kind != "retrieve" or c not in C:
            return physics.empty_kwh(p, pickup(j)) + out.get(pickup(j), 0)
        return min(physics.empty_kwh(p, q) + delta * (p == q) + out[q] - mu.get((c, q), 0) for q in Q)

    def W(i, j):  # (9)
        is_open = j[1] == "retrieve" and j[0] in C
        barred = set() if is_open or i == START or j == END else held(j)
        least = min((cost + B(j, p) for p, cost in A[i].items() if p not in barred), default=inf)
        return least - delta * (is_open and (i == START or i[0] == j[0]))

    costs = {arc: W(*arc) for arc in presolve.arcs}
    gamma = (
        path(presolve.steps, costs)
        if presolve.steps
        else assignment(presolve, costs, multipliers["slots"], may)
    )
    at_home = sum(min(cost for _, cost in G(c)) for c in C if d[c] == START)
    return gamma + at_home - sum(multipliers[1].values()) - sum(multipliers[2].values())  # (10)


def path(steps, costs):
    shortest = defaultdict(lambda: inf, {steps[0][0]: 0})
    for source, target, i, j in steps:
        shortest[target] = min(shortest[target], shortest[source] + costs[i, j])
    return shortest[steps[-1][1]]


def assignment(presolve, costs, sigma, may):
    chain = presolve.chain

    def slots(j, *, leaving):
        if j in chain:
            return [chain.index(j) + leaving] * 2
        return sum(not may(j, i) for i in chain), sum(may(i, j) for i in chain)

    def cost(i, j):
        (first, last), (first_j, last_j) = slots(i, leaving=True), slots(j, leaving=False)
        shared = range(max(first, first_j), min(last, last_j) + 1) or [max(first, first_j)]
        return costs.get((i, j), inf) + min(sigma.get((j, n), 0) - sigma.get((i, n), 0) for n in shared)

    table = [[cost(i, j) for j in (*presolve.mandatory, END)] for i in (*presolve.mandatory, START)]
    return sum(table[i][j] for i, j in zip(*linear_sum_assignment(table), strict=True))
