"""docs/bound.md: for the same multipliers, what is written from it gives the bound of the code.

Valid plans satisfy the page's constraints, too.
"""

import os
import random
import re
from math import inf

import numpy as np
import pytest

import coilyard
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.bounds.multipliers import CONSTRAINT_CLASSES, Shares
from coilyard.problem import NONE
from coilyard.problem.compiler import KINDS, Numbering, compile_problem
from from_the_page.bound import END, START, Presolve, bound
from random_plans import leisurely_shift, mandatory_moves, regular_plans
from support import ROOT, TINY, crowded_yard, sample

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 40))
SHIFT = {"rows": 4, "positions": 9, "stores": 6, "retrieves": 7, "fill": 0.7, "filling": "random"}
INSTANCES = {
    "tiny": lambda: map(sample, TINY),
    "crowded": lambda: map(crowded_yard, range(80)),
    "shifts": lambda: (coilyard.generate(**SHIFT, arrive_and_leave=3, hours=1.5, seed=n) for n in range(6)),
    "three layers": lambda: map(three_layer_shift, range(8)),
}


def three_layer_shift(seed):
    """Return a small shift in which coils lie three high. With odd seeds, they may be reshuffled twice."""
    recipe = SHIFT | {"rows": 3, "layers": 3, "filling": "piles", "fill": 0.6, "stores": 4, "retrieves": 4}
    instance = coilyard.generate(**recipe, arrive_and_leave=2, hours=1.5, seed=seed)
    return instance.replace(rules=coilyard.Rules(max_reshuffles_per_coil=1 + seed % 2))


def test_the_page_has_each_class_of_constraints():
    page = (ROOT / "docs" / "bound.md").read_text(encoding="utf-8")
    names = [each.__name__ for each in CONSTRAINT_CLASSES]
    assert re.findall(r"(?m)^`(\w+)`, with ", page) == [*names, "link"]


def in_the_pages_terms(instance, relaxation):
    """Return what presolve has found, and the multipliers, by the instance's coils and places."""
    graph = relaxation.graph
    tour = relaxation.tour
    movers = relaxation.movers
    job = [*((instance.coils[each.coil].id, KINDS[each.kind]) for each in graph.jobs), END, START]
    coil = np.array([instance.coils[each].id for each in movers.coils], object)
    place = np.array([Numbering(instance).place(each) for each in graph.open_places], object)
    intervals = getattr(tour.choice, "intervals", None)
    presolve = Presolve(
        job[:-2],
        [job[each] for each in tour.jobs],
        [(job[i], job[j]) for i, j in tour.arcs],
        {(job[i], job[j]) for i, j in np.argwhere(graph.may_precede)},
        [(source, target, job[i], job[j]) for source, target, i, j in tour.steps],
        [job[tour.jobs[node]] for node in intervals.chain] if intervals else [],
    )

    def by(rows, columns, table):
        return {
            (row, *np.ravel([column])): table[m][n]
            for m, row in enumerate(rows)
            for n, column in enumerate(columns)
        }

    end, turn, under_end, under_store, in_time, buried = relaxation.constraint_classes
    sides = list(zip(place[under_end.upper], place[under_end.under], strict=True))
    stores = [job[each] for each in movers.drop[under_store.arriving]]
    multipliers = {
        1: dict(zip(place, end.multipliers, strict=False)),
        2: by(coil[turn.retrieved], place, turn.multipliers),
        3: dict(zip(sides, under_end.multipliers, strict=True)),
        4: by(stores, sides, under_store.multipliers),
        5: by(coil, place[in_time.under], in_time.multipliers),
        "5a": by(coil, place[buried.under], buried.multipliers),
        "link": by(coil[relaxation.retrieved], place, relaxation.link_multipliers),
        "intervals": {},
    }
    if intervals:
        sigma = by(presolve.mandatory, range(len(intervals.chain) + 1), intervals.multipliers[1:])
        multipliers["intervals"] = {
            key: value for key, value in sigma.items() if key[0] not in presolve.chain
        }
    return presolve, multipliers


def disturb(relaxation, rng):
    """Add noise to the multipliers, so that each counts, and not only those that the updates raise."""
    places = len(relaxation.graph.open_places)
    for constraints in relaxation.constraint_classes:
        noise = rng.uniform(0, 0.02, constraints.multipliers.shape) * getattr(constraints, "applies", 1)
        constraints.multipliers[..., :places] += noise[..., :places]
    relaxation.link_multipliers += rng.normal(0, 0.05, relaxation.link_multipliers.shape)


@pytest.mark.parametrize("in_sequence", [True, False])
@pytest.mark.parametrize("kind", INSTANCES)
def test_the_page_gives_the_same_bound(kind, in_sequence):
    rng, compared = np.random.default_rng(0), 0
    for instance in INSTANCES[kind]():
        ours = AssignmentBound(compile_problem(instance), in_sequence=in_sequence)
        if inf in list(ours.rising(10)):
            continue
        for _ in range(2):
            theirs = bound(instance, *in_the_pages_terms(instance, ours.relaxation))
            assert ours.relaxation.bound() == pytest.approx(max(0, theirs), rel=1e-8, abs=1e-8), instance.name
            compared += theirs > 0
            disturb(ours.relaxation, rng)
    assert compared >= 8


def variables_of_plan(movers, moves):
    """Return k, o and l of the page."""
    move_by_job, last_places = mandatory_moves(movers.graph, moves)
    kept, left, last = np.zeros((3, *movers.lower.shape))
    for mover, (coil, drop) in enumerate(zip(movers.coils, movers.drop, strict=True)):
        first_place = movers.graph.homes[coil] if drop == NONE else move_by_job[drop].target
        (left if coil in last_places else kept)[mover, movers.column[first_place]] = 1
        last[mover, movers.column[last_places.get(coil, first_place)]] = 1
    return Shares(kept, left, last)


@pytest.mark.parametrize("max_reshuffles", [1, 2])
def test_a_valid_plan_violates_no_relaxed_constraint(max_reshuffles):
    """An update raises a multiplier from 0 only if its constraint is violated."""
    plans_with_passing_bearers = 0
    for seed in range(YARDS):
        instance = leisurely_shift(seed).replace(rules=coilyard.Rules(max_reshuffles_per_coil=max_reshuffles))
        data = compile_problem(instance)
        assignment = AssignmentBound(data)
        assignment.first()
        movers = assignment.relaxation.movers
        for moves in regular_plans(instance, data, random.Random(seed)):
            shares = variables_of_plan(movers, moves)
            for constraints in assignment.relaxation.constraint_classes:
                constraints.update(shares, step=1.0)
                assert not constraints.multipliers.any(), (seed, type(constraints).__name__)
            supports = assignment.relaxation.constraint_classes[2]
            on_top = shares.kept[:, supports.upper].any(axis=0)
            plans_with_passing_bearers += (on_top & shares.left[:, supports.under].any(axis=0)).any()
    assert plans_with_passing_bearers > 0
