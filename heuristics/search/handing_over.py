"""The search's operators that give a move to another crane. `operators.py` lists them with their weights.

A *job* is a move of the plan. The *sequence* lists the jobs of all cranes, and a crane's *tour* lists its own
in the same order. A job that gets another crane keeps its position in the sequence, and so about its time.
`state.py` says more.

A crane may have limits on its rows and on the weight that it lifts. No operator needs to heed them, as
`give_to_able_cranes` follows each.
"""

from coilyard.kernels.compiled import kernel
from coilyard.problem import NONE, ProblemData

from .draws import happens, random_below, random_between
from .edits import exchange_cranes, set_crane
from .placing import USUAL_DRAWS, able_crane, improve_place
from .reordering import improve_places_at_cuts, or_opt
from .state import State

_EVEN_CHANCE = 0.5

# `change_crane` draws from this tuple how many consecutive jobs of a tour it hands over.
_HANDED_OVER_COUNTS = (1, 1, 1, 1, 2, 3)
# The chance that they go to a neighbour on the runway. Otherwise they go to any other crane.
_NEIGHBOUR_CHANCE = 0.8

# `trade_cranes` looks for a partner up to so many positions ahead, for each crane.
_REACH_PER_CRANE = 2


@kernel
def change_crane(data: ProblemData, state: State, job: int) -> None:
    """Give a job to another crane, at times with the next jobs of its tour, and often shift it in time."""
    jobs = state.jobs
    crane = _draw_other_crane(data, state, jobs[job].crane)
    old_previous = jobs[job].previous_of_crane

    last = job
    following = job
    for _ in range(_HANDED_OVER_COUNTS[random_below(state, len(_HANDED_OVER_COUNTS))]):
        if jobs[following].in_sequence:
            last = following
            following = jobs[last].next_of_crane
            set_crane(state, last, crane)

    if happens(state, _EVEN_CHANCE):
        or_opt(data, state, job)
    improve_places_at_cuts(data, state, job, last, old_previous)


@kernel
def trade_cranes(data: ProblemData, state: State, job: int) -> None:
    """Exchange the cranes of a job and of one shortly after it in the sequence, if they differ."""
    jobs = state.jobs
    other = job
    for _ in range(random_between(state, 1, _REACH_PER_CRANE * data.runway.crane_count)):
        if jobs[jobs[other].following].in_sequence:
            other = jobs[other].following
    if jobs[other].crane == jobs[job].crane:
        return

    exchange_cranes(state, job, other)
    for traded in (job, other):
        improve_place(data, state, traded, USUAL_DRAWS)
        improve_place(data, state, jobs[traded].previous_of_crane, USUAL_DRAWS)


@kernel
def _draw_other_crane(data: ProblemData, state: State, crane: int) -> int:
    """Return a random crane other than this one, which is mostly one of its neighbours."""
    last_crane = data.runway.crane_count - 1
    if not happens(state, _NEIGHBOUR_CHANCE):
        other = random_below(state, last_crane)
        return other if other < crane else other + 1
    goes_up = crane == 0 or (crane < last_crane and happens(state, _EVEN_CHANCE))
    return crane + 1 if goes_up else crane - 1


@kernel
def give_to_able_cranes(data: ProblemData, state: State) -> None:
    """Give each touched job that its crane may not make to a crane that may, if there is one."""
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        move = state.jobs[job]
        if move.in_sequence:
            crane = able_crane(data, move.coil, move.origin, move.target, move.crane)
            if crane != NONE and crane != move.crane:
                set_crane(state, job, crane)
