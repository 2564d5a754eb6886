"""The list of the search's neighbourhood operators, and the draw that applies one of them.

A plan is a sequence of crane moves. A *job* is one of these moves, or a coil's initial place. Its *kind* is:

- `STORE`: the crane takes an incoming coil to a place in the yard.
- `RETRIEVE`: it takes a coil out of the yard.
- `RESHUFFLE`: it takes a coil from one place in the yard to another.
- `HOME`: no move. The job stands for the place where a coil lies at the start.

Each step of the simulated annealing draws a job, and then an operator by the weights for that kind of job.
The operator changes the *trial plan*, a working copy of the last accepted plan. `anneal.py` evaluates the
result, and accepts it or takes it back. `state.py` describes the jobs and the plans.

To add an operator, write a function `(data, state, job) -> None`, decorate it with `@kernel` so that numba
compiles it, and give it an entry in `OPERATORS`. It must change the plan only through the functions in
`edits.py`, or those built on them. docs/methods.md has an example, and the rules that an operator must keep.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numba
import numpy as np

from coilyard.instances.vocabulary.limits import MAX_LAYERS
from coilyard.kernels.compiled import kernel
from coilyard.problem import RESHUFFLE, RETRIEVE, STORE, Ints, ProblemData

from .draws import draw_job_in_focus, random_below
from .handing_over import change_crane, trade_cranes
from .new_reshuffles import add_stopover, clear_the_way
from .reassigning import change_place, drop_reshuffle
from .reordering import long_or_opt, move_reshuffle, or_opt, pull_reshuffle, slide_stores, swap, two_opt
from .restacking import pass_places_on, trade_drops
from .state import HOME, State


@dataclass(frozen=True)
class Operator:
    """A way to change the plan, starting from one job, with its weight for each kind of job.

    `apply(data, state, job)` changes the trial plan in place. `data` holds the instance as arrays, `state`
    holds one thread's plans, and `job` is an index into `state.jobs`. The function may leave the plan as it
    is. It may also break time windows and the rules of stacking, as the search penalizes those.

    An operator is drawn in proportion to its weight among those for the job's kind. With a weight of 0 it
    never gets a job of that kind, but each kind needs at least one operator with a weight above 0. The
    weights of the operators for all yards add up to 100 for each kind, though they need not.
    """

    apply: Callable[[ProblemData, State, int], None]
    store: int = 0
    retrieval: int = 0
    reshuffle: int = 0
    # A `HOME` job is drawn only if a rule of stacking is broken at its place, or if its coil is never moved.
    home: int = 0
    least_layers: int = 1  # In a yard with fewer layers, the operator is never drawn.
    needs_several_cranes: bool = False  # If so, it is never drawn for one crane.

    def weight(self, kind: int) -> int:
        """Return the weight for one kind of job: `STORE`, `RETRIEVE`, `RESHUFFLE` or `HOME`."""
        return {STORE: self.store, RETRIEVE: self.retrieval, RESHUFFLE: self.reshuffle, HOME: self.home}[kind]


# A *position* is one in the sequence of moves, and a *place* is one in the yard.
OPERATORS = (
    # Put a random reshuffle of the plan right after the job.
    Operator(pull_reshuffle, store=6, retrieval=5),
    # Let each of several successive stores take over the position and the place of the next one.
    Operator(slide_stores, store=5),
    # Remove the reshuffle from the plan.
    Operator(drop_reshuffle, reshuffle=5),
    # Shift the reshuffle to an earlier or later position, however distant.
    Operator(move_reshuffle, reshuffle=25),
    # Shift a few consecutive moves, starting with the job, to an earlier or later position.
    Operator(or_opt, store=23, retrieval=62, reshuffle=8),
    # Do the same with a larger number of moves.
    Operator(long_or_opt, retrieval=10),
    # Exchange the positions of the job and a later move, as far as the rules allow.
    Operator(swap, store=4, retrieval=13),
    # Reverse the order of some consecutive moves, starting with the job.
    Operator(two_opt, retrieval=8),
    # If the job leaves its coil on one that is lifted first, add a reshuffle of the job's coil before that.
    Operator(clear_the_way, store=2, reshuffle=2, home=100),
    # Let the job set its coil down at another place.
    Operator(change_place, store=60, reshuffle=58),
    # If the job's coil rests on one that is moved, carry it in two legs: add a reshuffle before the job.
    Operator(add_stopover, retrieval=2, reshuffle=2),
    # Exchange both the positions and the places of the job and a later store or reshuffle.
    Operator(trade_drops, store=8, reshuffle=15, least_layers=3),
    # Let successive stores and reshuffles pass their places on, so that the job leaves or joins their stack.
    Operator(pass_places_on, store=30, reshuffle=20, least_layers=3),
    # Give the job to another crane, at times with the next jobs of its tour, or at another position.
    Operator(change_crane, store=15, retrieval=25, reshuffle=15, needs_several_cranes=True),
    # Exchange the cranes of the job and of a nearby move.
    Operator(trade_cranes, store=4, retrieval=6, reshuffle=4, needs_several_cranes=True),
)


def _roulette_wheels() -> tuple[Ints, Ints]:
    """Return the tables `wheels` and `sizes`, from which an operator is drawn in constant time.

    Both are indexed by a *case*: 1 for several cranes and else 0, the yard's number of layers less one, and
    the kind of job. `sizes[case]` is the sum of the weights. The row `wheels[case]` lists each operator's
    index in `OPERATORS` as many times as its weight says: the weights 2, 0, 3 give the row 0, 0, 2, 2, 2. A
    uniform draw among its first `sizes[case]` entries thus picks an operator in proportion to its weight.
    Shorter rows are padded with zeros, so `wheels` has the shape (2, layers, kinds, largest size).
    """
    kinds = sorted((STORE, RETRIEVE, RESHUFFLE, HOME))  # They are 0 to 3, and serve as indices.
    weights = np.zeros((2, MAX_LAYERS, len(kinds), len(OPERATORS)), np.int64)
    for index, operator in enumerate(OPERATORS):
        cases = weights[int(operator.needs_several_cranes) :, operator.least_layers - 1 :]
        cases[..., index] = [operator.weight(kind) for kind in kinds]

    sizes = weights.sum(axis=-1)
    wheels = np.zeros((*sizes.shape, sizes.max()), np.int64)
    for case in np.ndindex(sizes.shape):
        wheels[case][: sizes[case]] = np.repeat(np.arange(len(OPERATORS)), weights[case])
    return wheels, sizes


# A function of (data, state, job, chosen) that applies the operator with the index `chosen`.
_Dispatcher = Callable[[ProblemData, State, int, int], None]


def _dispatcher(index: int = 0) -> _Dispatcher:
    """Return a compiled function that applies the chosen operator, among those from `index` on.

    It does what `OPERATORS[chosen].apply(data, state, job)` would do. numba cannot cache code that looks a
    function up in a list, so we nest one small function for each operator, and numba inlines them all. The
    result is one chain `if chosen == index: ... elif chosen == index + 1: ... else: ...`.
    """
    apply = OPERATORS[index].apply

    def apply_last(data: ProblemData, state: State, job: int, chosen: int) -> None:
        apply(data, state, job)  # The final `else`: no other operator is left, so `chosen` needs no test.

    if index == len(OPERATORS) - 1:
        return cast(_Dispatcher, numba.njit(apply_last, inline="always"))

    apply_later = _dispatcher(index + 1)

    def apply_this_or_later(data: ProblemData, state: State, job: int, chosen: int) -> None:
        if chosen == index:
            apply(data, state, job)
        else:
            apply_later(data, state, job, chosen)

    return cast(_Dispatcher, numba.njit(apply_this_or_later, inline="always"))


_WHEELS, _WHEEL_SIZES = _roulette_wheels()
_apply_operator = _dispatcher()


@kernel
def apply_random_operator(data: ProblemData, state: State) -> None:
    """Draw a job and an operator for it, and let the operator change the trial plan.

    The job belongs to one of the coils *in focus*, which are those that the search is working on at present.
    `anneal.py` says how they are chosen.
    """
    job = draw_job_in_focus(state)
    kind = state.jobs[job].kind
    level = data.crane.level_count - 1
    is_shared = int(data.runway.is_shared)
    draw = random_below(state, _WHEEL_SIZES[is_shared, level, kind])  # Uniform from 0 to size - 1.
    chosen = _WHEELS[is_shared, level, kind, draw]
    _apply_operator(data, state, job, chosen)
