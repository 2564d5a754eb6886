"""The search's random draws: of numbers, and of jobs.

The generator is the "minimal standard" Lehmer generator. We have our own so that each thread has one in its
state, and so that a seed gives the same numbers whether or not the kernels are compiled.

A *job* is a move of the plan, or a *home job*, which stands for a coil's initial place. The coils *in focus*
are those that the current round of annealing works on. `state.py` describes both. Each draw advances
`state.random`.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE

from .state import HOME, State

_LEHMER_BITS = 31
LEHMER_MODULUS = 2**_LEHMER_BITS - 1
_LEHMER_MULTIPLIER = 48271

# How many rows `draw_job_of_kind` looks at before it gives up.
_MOST_JOB_DRAWS = 24


@kernel
def uniform(state: State) -> float:
    """Return a random number strictly between 0 and 1."""
    # This is `product % LEHMER_MODULUS` without a slow division: 2**31 leaves the remainder 1, so the high
    # bits can be added to the low ones.
    product = state.random * _LEHMER_MULTIPLIER
    folded = (product >> _LEHMER_BITS) + (product & LEHMER_MODULUS)
    state.random = folded - LEHMER_MODULUS if folded >= LEHMER_MODULUS else folded
    return float(state.random * (1 / LEHMER_MODULUS))


@kernel
def random_below(state: State, count: int) -> int:
    """Return a random whole number from 0 to `count - 1`."""
    return int(uniform(state) * count)


@kernel
def random_between(state: State, least: int, most: int) -> int:
    """Return a random whole number from `least` to `most`, both included."""
    return least + random_below(state, most - least + 1)


@kernel
def happens(state: State, chance: float) -> bool:
    """Return True with the given probability."""
    return uniform(state) > 1 - chance


@kernel
def draw_job_in_focus(state: State) -> int:
    """Return a random job of a random coil in focus.

    A home job takes part in the draw only if its place has a violation, or if the coil has no other job.
    """
    job = state.focus[random_below(state, state.focus_count)]
    chosen = job
    candidate_count = 0
    # Reservoir sampling along the coil's jobs: the n-th candidate replaces the choice with probability 1 / n.
    while job != NONE:
        row = state.jobs[job]
        if row.kind != HOME or state.places[row.target].violations:
            candidate_count += 1
            if candidate_count == 1 or random_below(state, candidate_count) == 0:
                chosen = job
        job = row.next_of_coil
    return int(chosen)


@kernel
def draw_job_of_kind(state: State, kind: int) -> int:
    """Return a random move of one kind from the whole plan, or NONE if a few draws find none."""
    for _ in range(_MOST_JOB_DRAWS):
        job = random_below(state, state.job_count)
        if state.jobs[job].in_sequence and state.jobs[job].kind == kind:
            return job
    return NONE
