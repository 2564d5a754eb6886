"""The list of the search's operators, from which everything else follows."""

from itertools import product
from types import SimpleNamespace

import numpy as np

from coilyard.heuristics.search import operators
from coilyard.heuristics.search.draws import LEHMER_MODULUS, uniform
from coilyard.heuristics.search.operators import OPERATORS, Operator
from coilyard.heuristics.search.state import HOME
from coilyard.kernels.compiled import entry, kernel
from coilyard.problem import RESHUFFLE, RETRIEVE, STORE


def test_a_new_operator_is_drawn_by_its_weight_and_the_others_keep_theirs(monkeypatch):
    added = Operator(lambda data, state, job: None, store=7, least_layers=2)
    extended = (*OPERATORS, added)
    monkeypatch.setattr(operators, "OPERATORS", extended)
    wheels, sizes = operators._roulette_wheels()
    for case in product((0, 1), range(3), (STORE, RETRIEVE, RESHUFFLE, HOME)):
        is_shared, level, kind = case
        entries = np.bincount(wheels[case][: sizes[case]], minlength=len(extended))
        for operator, entry_count in zip(extended, entries, strict=True):
            is_drawn = operator.least_layers <= level + 1 and (is_shared or not operator.needs_several_cranes)
            assert entry_count == (operator.weight(kind) if is_drawn else 0)
    assert sizes[0, :2, STORE].tolist() == [100, 107]


def test_compiled_code_applies_the_chosen_operator_and_no_other(monkeypatch):
    def adding(amount):
        def add(data, totals, job):
            totals[job] += amount

        return Operator(kernel(add))

    monkeypatch.setattr(operators, "OPERATORS", (adding(1), adding(10), adding(100)))
    apply_operator = operators._dispatcher()

    @entry
    def apply_each(totals):
        for chosen in range(len(totals)):
            apply_operator(0, totals, chosen, chosen)

    totals = np.zeros(3, np.int64)
    apply_each(totals)
    assert totals.tolist() == [1, 10, 100]


def test_the_operators_draw_the_numbers_of_the_minimal_standard_generator():
    """From the second seed, the folded product exceeds the modulus, which is rare."""
    draw = getattr(uniform, "py_func", uniform)
    for seed in (1, pow(48271, -1, LEHMER_MODULUS), LEHMER_MODULUS - 1):
        state = SimpleNamespace(random=seed)
        for count in range(1, 100):
            draw(state)
            assert state.random == seed * pow(48271, count, LEHMER_MODULUS) % LEHMER_MODULUS
