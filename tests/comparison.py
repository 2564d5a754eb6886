"""Holds every method and bound against the exhaustive search."""

from math import inf

import numpy as np
from pytest import approx

from coilyard import Plan, solve, validate
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.branching.columns import Columns
from coilyard.models.branching.tree import Tree, suits_a_tree
from coilyard.models.graph import MoveGraph
from coilyard.problem.compiler import Numbering, compile_problem
from coilyard.validation import quick_conflict
from coilyard.validation.timing import timed
from exhaustive import least_objective
from support import MODELS, assignment_bounds_kwh, loaded_moves_bound_kwh, model_alone, searched_until


class Onlooker:
    """A tree's host that starts from a cutoff, and has no plan of its own."""

    def __init__(self, instance, cutoff, most_calls=300):
        self.instance, self.cutoff, self.calls_left = instance, cutoff, most_calls
        self.bound, self.objective = 0.0, inf

    def wants_more(self, held_back):
        self.calls_left -= 1
        return self.calls_left > 0

    def note_bound(self, bound):
        self.bound = max(self.bound, bound)

    def offer(self, moves):
        if (plan := timed(self.instance, Numbering(self.instance).named(moves))) is not None:
            self.objective = min(self.objective, validate(self.instance, Plan(moves=plan)).objective)
            self.cutoff = min(self.cutoff, self.objective - 1e-4)
        return plan is not None


def has_a_tree(instance):
    return suits_a_tree(MoveGraph(compile_problem(instance), {}))


def check_the_tree(instance, optimum, cutoff, most_calls=300):
    """No bound of it passes the optimum, and a model of what it leaves finds that. Returns its host."""
    assert has_a_tree(instance)
    assignment = AssignmentBound(compile_problem(instance), with_conditional=True, in_sequence=False)
    assert max(assignment.rising(20)) <= optimum
    host = Onlooker(instance, cutoff, most_calls)
    tree = Tree(Columns(assignment.relaxation, assignment.conditional, cutoff), host, np.zeros(1, bool))
    tree.work()
    objective, bound = model_alone("cpsat", instance, conditional=tree.conditional())
    assert max(host.bound, bound) <= optimum
    assert bound == approx(min(optimum, cutoff), abs=1e-3)
    assert optimum > cutoff or min(objective, host.objective) == approx(optimum, abs=1e-3)
    return host


def check_against_the_exhaustive_search(instance, seed):
    optimum = inf if (found := least_objective(instance)) is None else found
    for name in MODELS:
        objective, bound = model_alone(name, instance)
        assert bound <= optimum
        assert (objective, bound) == approx((optimum, optimum), abs=1e-3), name
    if optimum == inf:
        return
    assert quick_conflict(instance) is None
    first = AssignmentBound(compile_problem(instance)).first()
    assert max(loaded_moves_bound_kwh(instance), first, *assignment_bounds_kwh(instance)) <= optimum
    for method in ("rbh", "ibh", "ts-pa1", "ts-pa2"):
        if (result := solve(instance, method)).status != "unknown":
            assert optimum <= result.objective + 1e-9
            assert result.plan.progress[-1].objective == approx(result.objective)
    hasty = solve(instance, "search", params={"iterations": 10 ** (1 + seed % 3)}, threads=1)
    patient = searched_until(optimum, instance, 300_000)
    assert patient.objective == approx(optimum, abs=1e-3)
    assert patient.plan.progress[-1].objective == approx(patient.objective)
    cutoffs = optimum * 0.999 - 1e-4, optimum + 1e-6, optimum * 1.05 + 0.1
    if has_a_tree(instance):
        check_the_tree(instance, optimum, cutoffs[seed % 3])
    for name in MODELS if instance.crane.breaks else ["cpsat"]:
        objective, bound = model_alone(name, instance, hasty.plan.moves or None, fixing=True)
        assert bound <= optimum
        assert (objective, bound) == approx((optimum, optimum), abs=1e-3), name
