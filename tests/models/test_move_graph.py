"""The move graph knows three layers, and the tour's reduced costs hold for both kinds of tour."""

import numpy as np
import pytest

from coilyard import Coil, Instance, Order, Place, Yard
from coilyard.models.bounds.assignment import AssignmentBound
from coilyard.models.graph import END, START, MoveGraph
from coilyard.problem import RESHUFFLE, RETRIEVE, STORE
from coilyard.problem.compiler import Numbering, compile_problem
from support import sample

#       F
#     D   E
#   A   B   C
TOP = Place(1, 3, layer=3)
FLOOR = {"A": Place(1, 1), "B": Place(1, 3), "C": Place(1, 5)}
PYRAMID = FLOOR | {"D": Place(1, 2), "E": Place(1, 4), "F": TOP}


class Graph(MoveGraph):
    """The move graph of two rows of three layers, which is asked by the names of coils and places."""

    def __init__(self, stock, orders):
        coils = [
            Coil(id=c, weight_t=20, row=p.row, position=p.position, layer=p.layer) for c, p in stock.items()
        ]
        coils += [Coil(id=coil, weight_t=20) for kind, coil, _, _ in orders if kind == "store"]
        orders = [
            Order(coil=c, kind=kind, earliest_s=first, latest_s=last) for kind, c, first, last in orders
        ]
        instance = Instance(yard=Yard(rows=2, positions=5, layers=3), coils=coils, orders=orders)
        super().__init__(compile_problem(instance), {})
        self.numbering = Numbering(instance)

    def job_of(self, coil, kind):
        return self.job(self.numbering.coils[coil], kind)

    def places_between(self, begin, end):
        stays = [stay for stay in self.stays if (stay.begin, stay.end) == (begin, end)]
        return [self.numbering.place(place) for stay in stays for place in stay.places]


@pytest.mark.parametrize(("other_opens_s", "reaches_the_top"), [(0, True), (5000, False)])
def test_a_third_layer_needs_coils_on_the_second(other_opens_s, reaches_the_top):
    """Coil N can lie on top only if M can be set down beside D before it."""
    orders = [("store", "N", 1000, 2000), ("store", "M", other_opens_s, other_opens_s + 500)]
    graph = Graph(FLOOR | {"D": Place(1, 2)}, orders)
    assert (TOP in graph.places_between(graph.job_of("N", STORE), END)) == reaches_the_top


def test_covers_give_way_from_the_top_down():
    graph = Graph(PYRAMID, [("retrieve", "A", 0, 5000)])
    upper = graph.job_of("F", RESHUFFLE)
    lower = graph.job_of("D", RESHUFFLE)
    assert sorted(graph.mandatory) == sorted([upper, lower, graph.job_of("A", RETRIEVE)])
    assert graph.must_precede(upper, lower)
    assert graph.places_between(START, upper) == [TOP]


@pytest.mark.parametrize(("opens_s", "is_mandatory"), [(0, False), (3000, True)])
def test_a_cover_that_leaves_too_late_for_a_coil_two_layers_down_is_reshuffled(opens_s, is_mandatory):
    graph = Graph(PYRAMID, [("retrieve", "A", 0, 2000), ("retrieve", "F", opens_s, 5000)])
    assert graph.jobs[graph.job_of("F", RESHUFFLE)].mandatory == is_mandatory


@pytest.mark.parametrize(("opens_s", "is_trapped"), [(0, False), (3000, True)])
def test_a_coil_that_stays_on_the_third_layer_traps_one_on_the_floor(opens_s, is_trapped):
    graph = Graph(FLOOR, [("store", "N", 1000, 2000), ("retrieve", "A", opens_s, 5000)])
    assert graph.traps_a_mover(graph.numbering.point(TOP), graph.job_of("N", STORE), END) == is_trapped


@pytest.mark.parametrize("in_sequence", [True, False])
def test_no_reduced_cost_exceeds_what_its_arc_adds_to_a_tour(in_sequence):
    bound = AssignmentBound(compile_problem(sample("small-1")), in_sequence=in_sequence)
    list(bound.rising(3))
    tour = bound.relaxation.tour
    assert bool(len(tour.steps)) == in_sequence

    arc_cost, _ = bound.relaxation.arc_costs(bound.relaxation.options())
    reduced = tour.sensitivity(arc_cost).reduced_costs
    assert np.all(reduced >= 0)
    assert np.all(tour.least(arc_cost) + reduced <= tour.least_with_each_arc(arc_cost) + 1e-9)
