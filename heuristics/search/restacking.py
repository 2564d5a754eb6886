"""The search's operators for yards of three layers. `operators.py` lists them with their weights.

Freeing a coil in such a yard takes up to five reshuffles in a row. Good plans set these coils down on one
another, as that saves the hook's way. In such a stack, each place can be filled only after those under it,
so a change to one move alone nearly always leaves a coil without support. The operators here change which
coil goes where, and keep the order in which the places are filled.

A *job* is a move of the plan. A *drop* is a store or a reshuffle: a job whose *target* place the search
chooses. The *sequence* is the order in which the crane makes the jobs. `state.py` says more.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import ProblemData

from .draws import happens, random_between
from .edits import move_behind, set_target
from .placing import USUAL_DRAWS, improve_place
from .reordering import BACKWARD, FORWARD, farthest_passed
from .state import State, chooses_place

_EVEN_CHANCE = 0.5

# A drop passes at most so many jobs. That takes it beyond a retrieval with five reshuffles.
_MOST_PASSED = 8

# At most so many successive drops pass their places on.
_LONGEST_CHAIN = 5


@kernel
def trade_drops(data: ProblemData, state: State, job: int) -> None:
    """Let a drop and a later one exchange both their positions in the sequence and their places."""
    jobs = state.jobs
    other = farthest_passed(state, job, job, FORWARD, random_between(state, 1, _MOST_PASSED))
    if other == job or not chooses_place(state, other):
        return
    old_previous = jobs[job].previous
    move_behind(state, job, other)
    _exchange_places(state, job, other)
    while jobs[other].previous != old_previous:
        passed = farthest_passed(state, other, other, BACKWARD, 1)
        if passed == other:
            break
        move_behind(state, other, jobs[passed].previous)


@kernel
def pass_places_on(data: ProblemData, state: State, job: int) -> None:
    """Take a drop out of one stack and put it into another, by an ejection chain at either end.

    Each of these three steps is made or left out at random:

    1. The drops right after the job move down: each takes the place of the drop before it.
    2. The job goes to an earlier or a later position in the sequence.
    3. The job takes the place of the next drop, that drop takes the place of the one after it, and so on.

    The drop that is left over then looks for a new place.
    """
    jobs = state.jobs
    if happens(state, _EVEN_CHANCE):
        later = jobs[job].following
        for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
            if not chooses_place(state, later):
                break
            _exchange_places(state, job, later)
            later = jobs[later].following

    if happens(state, _EVEN_CHANCE):
        forward = happens(state, _EVEN_CHANCE)
        reached = farthest_passed(state, job, job, forward, random_between(state, 1, _MOST_PASSED))
        if reached != job:
            move_behind(state, job, reached if forward else jobs[reached].previous)

    left_over = job
    if happens(state, _EVEN_CHANCE):
        for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
            later = jobs[left_over].following
            if not chooses_place(state, later):
                break
            _exchange_places(state, left_over, later)
            left_over = later
    improve_place(data, state, left_over, USUAL_DRAWS)


@kernel
def _exchange_places(state: State, one: int, other: int) -> None:
    place = state.jobs[one].target
    set_target(state, one, state.jobs[other].target)
    set_target(state, other, place)
