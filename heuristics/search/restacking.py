"""The search's operators for yards of three layers. `operators.py` lists them with their weights.

A *job* is a move of the crane, given by its index in `state.jobs`. A *drop* is a job that sets a coil down in
the yard: a store (of an arriving coil) or a reshuffle (within the yard). The search chooses its *target*, a
*place* in the yard. A *position* is one in the *sequence*, the order in which the crane makes the jobs.
`state.py` says more.

A coil above the floor rests on two others, so up to 2 + 3 coils must be reshuffled to free one on the floor.
Good plans set these coils down on one another, as the hook then has less far to go down and up. In such
a *stack*, each place can be filled only after those under it, so a change to one drop alone nearly always
leaves a coil without support. The operators here change which coil goes where, but try to keep the order in
which the places are filled. They do not check that the drops form a stack: the search evaluates the result.

Both operators must be given a drop as `job`, and edit `state` in place. A job *passes* another if it moves to
its other side in the sequence. It may not pass a job of its own coil, break a precedence between two orders,
or swap with a job if their time windows alone rule that out. `_may_pass` in `reordering.py` checks this.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import ProblemData

from .draws import happens, random_between
from .edits import exchange_targets, move_behind
from .placing import USUAL_DRAWS, improve_place
from .reordering import BACKWARD, FORWARD, farthest_passed
from .state import State, chooses_place

_EVEN_CHANCE = 0.5

# A drop passes at most so many jobs, which is enough to get past a retrieval and its five reshuffles.
_MOST_PASSED = 8

# An ejection chain of `pass_places_on` changes the places of at most so many drops besides the job.
_LONGEST_CHAIN = 5


@kernel
def trade_drops(data: ProblemData, state: State, job: int) -> None:
    """Let a drop and a later one exchange both their positions and their places.

    The job's partner is the farthest job that it may pass, within a random number of later jobs. Nothing
    changes if there is none, or if that is a retrieval. If the partner may not go back as far as the job's
    old position, it goes as far as it may. `data` is unused, but all operators have the same signature.
    """
    jobs = state.jobs
    most_passed = random_between(state, 1, _MOST_PASSED)
    # `farthest_passed` takes the first and the last of a run of jobs, here a run of one. It changes nothing,
    # and returns that job itself if it may pass no other.
    other = farthest_passed(state, job, job, FORWARD, most_passed)
    if other == job or not chooses_place(state, other):
        return
    old_previous = jobs[job].previous
    move_behind(state, job, other)  # The job now comes right after its partner.
    exchange_targets(state, job, other)
    # The partner goes back one job at a time, so that it stops at the job's old position.
    while jobs[other].previous != old_previous:
        passed = farthest_passed(state, other, other, BACKWARD, 1)
        if passed == other:
            return
        move_behind(state, other, jobs[passed].previous)


@kernel
def pass_places_on(data: ProblemData, state: State, job: int) -> None:
    """Take a drop's coil out of one stack and put it into another, by an ejection chain in each stack.

    In an ejection chain, consecutive drops each take over the place of a neighbour in the sequence. There are
    three steps, and each is made with probability 1/2:

    1. The drops that follow the job close the gap that it leaves in its old stack.
    2. The job moves to another position.
    3. The job takes the place of the drop that now follows it, and the next drops make room in their stack.

    One drop is then *left over*: the last one of step 3, or the job if that step changed nothing. It holds
    the place that the job had before step 3, and gets the cheapest valid one among this and a few random
    places. If none is valid, it keeps its place.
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
    """Let each of the next few drops take the place of the drop before it. The job gets the last one's.

    If the job and the next two drops had the places (p, q, r), they now have (r, p, q). No position changes.
    The chain has a random length, but stops before a retrieval or at the end of the sequence.
    """
    later = state.jobs[job].following
    for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
        if not chooses_place(state, later):
            return
        exchange_targets(state, job, later)
        later = state.jobs[later].following


@kernel
def _shift_drop(state: State, job: int) -> None:
    """Move a job past a random number of jobs in a random direction, but stop at one that it may not pass."""
    forward = happens(state, _EVEN_CHANCE)  # True is FORWARD, towards the end of the sequence.
    most_passed = random_between(state, 1, _MOST_PASSED)
    reached = farthest_passed(state, job, job, forward, most_passed)
    if reached != job:
        new_previous = reached if forward else state.jobs[reached].previous
        move_behind(state, job, new_previous)


@kernel
def _join_stack(state: State, job: int) -> int:
    """Let a job and the next few drops each take the place of the drop after it.

    If the job and the next two drops had the places (p, q, r), they now have (q, r, p). The chain stops as in
    `_leave_stack`. Return its last drop, which has got the job's old place. That is the job itself if no drop
    comes right after it.
    """
    last = job
    for _ in range(random_between(state, 1, _LONGEST_CHAIN)):
        later = state.jobs[last].following
        if not chooses_place(state, later):
            break
        exchange_targets(state, last, later)
        last = later
    return int(last)
