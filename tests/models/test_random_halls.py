"""Every method and every bound against the exhaustive search, in tiny random halls."""

import os

import pytest

from comparison import check_against_the_exhaustive_search
from random_halls import hall_yard

YARDS = int(os.environ.get("COILYARD_RANDOM_YARDS", 24))


@pytest.mark.parametrize("seed", range(YARDS))
def test_every_method_and_bound_agrees_with_the_exhaustive_search(seed):
    check_against_the_exhaustive_search(hall_yard(seed), seed)
