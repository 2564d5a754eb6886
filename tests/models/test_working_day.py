"""Allowance, margin and breaks: every method and bound against known values and the exhaustive search."""

import os
from math import inf

import pytest
from pytest import approx

from coilyard import solve
from comparison import check_against_the_exhaustive_search
from exhaustive import least_objective
from support import MODELS, VALUES, sample, working_day_yard

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 40))


@pytest.mark.parametrize("name", [name for name in VALUES if name.startswith("shiftwork")])
def test_the_samples_values(name, models_in_process):
    known = approx(VALUES[name].get("objective"), abs=1e-3)
    assert least_objective(sample(name)) == known
    for method in MODELS:
        result = solve(sample(name), method, params={"warm_start": False}, time_limit=inf)
        assert (result.status, result.objective) == (VALUES[name]["status"], known)


@pytest.mark.parametrize("seed", range(YARDS))
def test_every_method_and_bound_against_the_exhaustive_search(seed):
    check_against_the_exhaustive_search(working_day_yard(seed), seed)
