"""docs/branching.md: every valid plan is a path of the network, and satisfies every relaxed constraint.

These are the page's lemma 1 and formulas (6) to (13), on which the tree's bounds rest.
"""

import os
import random
import re
from itertools import pairwise

import numpy as np
import pytest

from coilyard import Coil, Instance, Move, Order, Place, Plan, Yard, validate
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.branching import constraints
from coilyard.models.branching.constraint_table import EQUAL
from coilyard.models.branching.network import BROUGHT, KEPT, LEFT, NO_GHOST, NOTHING, PICKED, holds_moment
from coilyard.models.branching.network_builder import build_network
from coilyard.models.graph import END, START
from coilyard.problem.compiler import Numbering, compile_problem
from coilyard.validation.timing import timed
from comparison import has_a_tree
from random_halls import hall_yard
from random_plans import leisurely_shift, mandatory_moves, regular_plans
from support import ROOT, crowded_yard, extended_yard, plant_yard, working_day_yard

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 40))
# Few random plans have both a ghost and a break. The working days from this seed on include some.
FIRST_WORKING_DAY = 160


def test_the_page_has_each_constraint_class():
    page = (ROOT / "docs" / "branching.md").read_text(encoding="utf-8")
    methods = [name for name in vars(constraints._ConstraintWriter) if not name.startswith("_")]
    assert re.findall(r"(?m)^`(\w+)`, (?:for each|only with) ", page) == methods


@pytest.mark.parametrize(
    ("draw", "first_seed"),
    [
        (crowded_yard, 0),
        (plant_yard, 0),
        (extended_yard, 0),
        (working_day_yard, FIRST_WORKING_DAY),
        (hall_yard, 0),
        (leisurely_shift, 0),
    ],
)
def test_a_valid_plan_is_a_path_that_satisfies_the_relaxed_constraints(draw, first_seed):
    plans_with_ghosts = 0
    for seed in range(first_seed, first_seed + YARDS):
        for network, path in random_checked_paths(draw(seed), seed):
            plans_with_ghosts += any(network.events.kind[column["drop"]] == LEFT for _, column in path)
    assert plans_with_ghosts > 0


def test_a_plan_is_a_path_when_some_jobs_have_no_moment(monkeypatch):
    monkeypatch.setattr("coilyard.models.branching.network.MAX_MOMENTS", 1)
    shortened = 0
    for seed in range(YARDS // 2):
        for network, _ in random_checked_paths(leisurely_shift(seed), seed):
            shortened += network.moment_count <= len(network.graph.mandatory)
    assert shortened > 0


@pytest.mark.parametrize("top_coil_leaves", [True, False])
def test_a_coil_may_rest_on_two_that_are_reshuffled_later(top_coil_leaves):
    """M and N arrive on top of B, and X on top of them. Random plans hardly ever do that."""
    floor = {"A": (1, 1), "B": (1, 3), "C": (1, 5), "D": (2, 1), "E": (2, 3), "F": (2, 5)}
    coils = [
        Coil(id=coil, weight_t=20, row=row, position=position) for coil, (row, position) in floor.items()
    ]
    coils += [Coil(id=coil, weight_t=20) for coil in "MNXY"]
    orders = [Order(coil=coil, kind="store") for coil in "MNXY"]
    orders += [Order(coil=coil, kind="retrieve") for coil in ("BX" if top_coil_leaves else "B")]
    instance = Instance(yard=Yard(rows=3, positions=5, layers=3), coils=coils, orders=orders)

    gate_in = instance.yard.input
    gate_out = instance.yard.output
    top = Place(1, 3, layer=3)
    moves = [
        ("store", "M", gate_in, Place(1, 2)),
        ("store", "N", gate_in, Place(1, 4)),
        ("store", "X", gate_in, top),
        ("store", "Y", gate_in, Place(3, 1)),  # This keeps the next move from being a stopover.
        ("retrieve", "X", top, gate_out) if top_coil_leaves else ("reshuffle", "X", top, Place(3, 3)),
        ("reshuffle", "M", Place(1, 2), Place(2, 2)),
        ("reshuffle", "N", Place(1, 4), Place(2, 4)),
        ("retrieve", "B", Place(1, 3), gate_out),
    ]
    moves = [Move(kind=kind, coil=coil, origin=origin, target=to) for kind, coil, origin, to in moves]
    numbered = tuple(Numbering(instance).numbered(moves))
    objective = validate(instance, Plan(moves=timed(instance, moves))).objective
    assert len(list(checked_paths(instance, {numbered: objective}))) == 1


def random_checked_paths(instance, seed):
    """Return the `checked_paths` of some random plans."""
    if not has_a_tree(instance):
        return []
    return checked_paths(instance, regular_plans(instance, compile_problem(instance), random.Random(seed)))


def checked_paths(instance, objective_by_moves):
    """Yield the network and the path of each plan, after checking that the path is as the page says."""
    if not objective_by_moves:
        return
    assignment = AssignmentBound(compile_problem(instance), with_conditional=True, in_sequence=False)
    list(assignment.rising(3))
    for moves, objective in objective_by_moves.items():
        cutoff = objective + 1e-6
        network = build_network(assignment.relaxation, assignment.conditional, cutoff)
        path = path_of_plan(network, moves)
        assert is_in_time(network, path), instance.name
        assert sum(column["cost"] for _, column in path) + penalties(network, path) <= cutoff, instance.name
        yield network, path


def events_of_plan(network, moves):
    """Return a plan's arcs on the tour, and a test for each event of the network: whether the plan has it."""
    move_by_job, ghost_targets = mandatory_moves(network.graph, moves)

    def has_event(event):
        kind, mover, point, job = (field[event] for field in network.events)
        place = network.points[point]
        if kind == NOTHING:
            return True
        if kind == PICKED:
            return place == move_by_job[job].origin
        coil = network.movers.coils[mover]
        if kind == NO_GHOST:
            return coil not in ghost_targets
        if kind == BROUGHT:
            return place == ghost_targets.get(coil)
        first_place = network.graph.homes[coil] if job == START else move_by_job[job].target
        return place == first_place and kind == (LEFT if coil in ghost_targets else KEPT)

    return set(pairwise([START, *move_by_job, END])), has_event


def path_of_plan(network, moves):
    """Return the steps and columns of a plan, in pairs. This fails if the network lacks any of them."""
    arcs, has_event = events_of_plan(network, moves)
    arcs.add((START, START))  # The choices off the tour.
    path = []
    state = 0
    while state != network.steps[-1]["target"]:
        steps = network.steps[network.steps["source"] == state]
        (step,) = [step for step in steps if tuple(network.arcs[step["arc"]]) in arcs]
        columns = network.columns[network.columns["arc"] == step["arc"]]
        (column,) = [each for each in columns if has_event(each["drop"]) and has_event(each["pickup"])]
        path.append((step, column))
        state = step["target"]
    return path


def is_in_time(network, path):
    """Return whether a path's lags fit the windows."""
    time_s = 0.0
    for step, column in path:
        opens_s, closes_s = network.head_windows_s[step["arc"]]
        time_s = max(time_s + column["lag_s"], opens_s)
        if time_s > closes_s + 1e-6:
            return False
    return True


def penalties(network, path):
    """Return what a path pays for violated constraints, which is infinite if any of them is not soft."""
    table = constraints.relaxed_constraints(network)
    # Formula (14) relaxes a constraint only if each sign goes with its own kind of doubt.
    assert not table.terms["if_possibly_before"][table.terms["coefficient"] > 0].any()
    assert not table.terms["if_surely_before"][table.terms["coefficient"] < 0].any()

    moments = np.arange(network.moment_count)
    lhs = np.zeros(table.rhs.shape)
    for step, column in path:
        to_come = ~step["done"]
        for event in (column["drop"], column["pickup"]):
            for term in table.terms[table.first_term[event] : table.first_term[event + 1]]:
                if_before = term["if_surely_before"] | term["if_possibly_before"]
                counted_at = term["always"] | (if_before & to_come)
                lhs[term["block"]] += term["coefficient"] * holds_moment(counted_at, moments)

        # The first blocks are on time, one for each earlier job and then one for the start.
        is_after = holds_moment(step["done"], moments)
        is_after[-1] = True
        lhs[moments] += column["lag_s"] * np.outer(is_after, holds_moment(to_come, moments))

    excess = lhs - table.rhs
    violation = np.where(table.sense[:, None] == EQUAL, abs(excess), np.maximum(excess, 0)).sum(axis=1)
    is_violated = violation > 0
    return (violation[is_violated] * table.penalty[is_violated]).sum()
