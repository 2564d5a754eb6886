"""The search's operators for yards of three layers. `operators.py` lists them with their weights.

Freeing a coil in such a yard takes up to five reshuffles in a row. Good plans set these coils down on one
another, as the hook then has less far to go. In such a stack, each place can be filled only after those under
it, so a change to one move alone nearly always leaves a coil without support. The operators here change which
coil goes where, and keep the order in which the places are filled.

A *job* is a move of the plan. A *drop* is a store or a reshuffle: a job whose *target* place the search
chooses. The *sequence* is the order in which the crane makes the jobs, and a *position* is one in that
sequence. `state.py` says more.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import ProblemData

from .draws import happens, random_between
from .edits import exchange_targets, move_behind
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
    """Let a drop and a later one exchange both their positions and their places.

    If the later drop may not go back as far as the job's old position, it goes as far as it may.
    """
    jobs = state.jobs
    most_passed = random_between(state, 1, _MOST_PASSED)
    other = farthest_passed(state, job, job, FORWARD, most_passed)
    if other == job or not chooses_place(state, other):
        return
    old_previous = jobs[job].previous
    move_behind(state, job, other)
    exchange_targets(state, job, other)
    while jobs[other].previous != old_previous:
        passed = farthest_passed(state, other, other, BACKWARD, 1)
        if passed == other:
            return
        move_behind(state, other, jobs[passed].previous)


@kernel
def pass_places_on(data: ProblemData, state: State, job: int) -> None:
    """Take a drop out of one stack and put it into another, by an ejection chain at either end.

    Each of the three steps is made or left out at random. The drop that is left over looks for a new place.
    """
    if happens(state, _EVEN_CHANCE):
        _leave_stack(state, job)
    if happens(state, _EVEN_CHANCE):
        _shift_drop(state, job)
    left_over = job
    if happens(state, _EVEN_CHANCE):
        left_over = _join_stack(state, job)
    improve_place(data, state, left_over, USUAL_DRAWS)


@kernel
def _leave_stack(state: State, job: int) -> None:
    """Let each of the next few drops take the place of the drop before it. The job gets the last one's."""
    later = state.jobs[job].following
    for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
        if not chooses_place(state, later):
            return
        exchange_targets(state, job, later)
        later = state.jobs[later].following


@kernel
def _shift_drop(state: State, job: int) -> None:
    """Move a job a few positions in a random direction, as far as it may go."""
    forward = happens(state, _EVEN_CHANCE)
    most_passed = random_between(state, 1, _MOST_PASSED)
    reached = farthest_passed(state, job, job, forward, most_passed)
    if reached != job:
        new_previous = reached if forward else state.jobs[reached].previous
        move_behind(state, job, new_previous)


@kernel
def _join_stack(state: State, job: int) -> int:
    """Let a job and the next few drops each take the place of the drop after it.

    Return the last of these drops, which has got the job's old place.
    """
    last = job
    for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
        later = state.jobs[last].following
        if not chooses_place(state, later):
            break
        exchange_targets(state, last, later)
        last = later
    return int(last)
