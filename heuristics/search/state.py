"""The search's data structure: a plan that can be changed locally, and whose changes can be taken back.

A *job* is a row of the table of jobs. Most jobs are loaded moves: a store, a retrieval or a reshuffle. They
are linked in four ways:

- The *sequence* is the plan's list of the moves of all cranes. It is a doubly linked list from `HEAD` to
  `TAIL`. Each job has a *rank*, a number that rises along the sequence, so that two jobs compare in constant
  time. Where two cranes would be in each other's way, the job with the lower rank is made first.
- The jobs of one crane form its *tour*, in the order of the sequence. With one crane, the two are the same.
- The jobs of one coil form its *chain*. If the coil is in the yard from the start, its chain begins with a
  *home job*, which stands for its initial place. A home job has rank 0 and is not in the sequence.
- A job that sets a coil down at a place begins a *stay*, which lasts until the coil's next job. A stay is
  known by the job that begins it. Each place has a linked list of its stays, in no particular order.

The state holds three plans. Operators edit the *trial* plan, and *touch* each job and place that they affect.
Only these are then evaluated, and copied to the *accepted* plan or back from it. The *best* plan is the
cheapest valid one that the current round of annealing has accepted.

A *round* is one cooling from a high to a low temperature. Its steps start from jobs of the coils *in focus*,
which `anneal.py` chooses, but they may change the jobs of other coils too.

Costs have no unit. A job is *late* if a store starts, or a retrieval ends, after the job's `latest_s`.
"""

from math import inf
from typing import TypeAlias

import numpy as np

from coilyard.instances.vocabulary.limits import MAX_CRANES, MAX_LAYERS, MAX_MOVES, MAX_ORDERS, MAX_PLACES
from coilyard.kernels.compiled import Record, Records, block, inlined, kernel, row_type
from coilyard.problem import NONE, RETRIEVE, ProblemData, empty_s, longest_clearance_s, most_burying

from ..packing import MOVE_FIELDS
from .open_places import MOST_LISTED, list_open_places

# The first rows of the table of jobs are sentinels, and no moves. After `SPARE` come two for each crane:
# the start and the end of its tour. Those of the first crane also begin and end the sequence.
SPARE = 0  # Heads the list of unused rows, linked by `following`, from which new reshuffles are taken.
HEAD = 1
TAIL = 2
SENTINELS_PER_CRANE = 2

# Two further kinds of job, which follow STORE, RETRIEVE and RESHUFFLE. Other sentinels have the kind NONE.
HOME = 3
TOUR_END = 4  # It bears the cost of the crane's last drive, which leads to its `origin` unless that is NONE.

# A retrieval concerns its own coil and all that bury it. Each needs a home job, and a move if the start plan
# lacks it. The rows that are left can be spare ones.
_OTHER_JOBS_PER_ORDER = 2 * (1 + most_burying(MAX_LAYERS))
MAX_JOBS = 1 + SENTINELS_PER_CRANE * MAX_CRANES + MAX_MOVES + _OTHER_JOBS_PER_ORDER * MAX_ORDERS

# Where lateness is allowed, plans are compared by their lateness in whole ticks, and then by their cost.
_TICKS_PER_S = 1e4
_TOLERANCES_PER_LATE_TICK = 1e4  # A tick outweighs at least so many times the tolerance of costs.

# The least value of the state's `lateness_unit_s`, if that is set.
_SHORTEST_LATENESS_UNIT_S = 1e-3

_JOB = row_type(
    **MOVE_FIELDS,
    # The job's figures, as they were last evaluated.
    lateness=float,  # In violations, or in seconds if the state has a `lateness_penalty`.
    cost=float,  # Of the loaded move, and of the empty move that leads to it.
    time_cost=float,  # Of its tardiness. `TAIL` has that of the makespan.
    give_way_cost=float,  # What the job adds to the cost of giving way. `TAIL` has that of the last drives.
    rank=float,
    # Links to the rows of other jobs, or NONE.
    previous=np.int32,  # In the sequence.
    following=np.int32,
    previous_of_crane=np.int32,  # In the crane's tour.
    next_of_crane=np.int32,
    previous_of_coil=np.int32,  # In the coil's chain.
    next_of_coil=np.int32,
    next_stay=np.int32,  # In the list of the stays at the job's target.
    predecessor=np.int32,  # The job of the order that must be done before this job's order.
    crane=np.int16,  # The index of the crane that makes it.
    out_of_reach=bool,  # Whether it breaks that crane's limits on rows or weight, as last evaluated.
    # Whether the job is in the sequence, and in the state's `touched_jobs`, `unsaved` and `focus`.
    in_sequence=bool,
    touched=bool,
    unsaved=bool,
    focused=bool,
)

_LINKS = (
    "previous",
    "following",
    "previous_of_crane",
    "next_of_crane",
    "previous_of_coil",
    "next_of_coil",
    "next_stay",
    "predecessor",
)

_PLACE = row_type(
    first_stay=int,  # The job that heads the list of this place's stays, or NONE.
    outlook_cost=float,  # What later shifts will pay for the coil that the plan leaves here.
    violations=np.int32,  # How many rules of stacking the stays here break.
    fixed=bool,  # Whether it holds a coil that never moves. Such a coil has no job and no stay.
    touched=bool,  # Whether it is in the state's `touched_places`.
)

# Where one crane is, once all jobs up to some job of the sequence are made.
_CRANE = row_type(
    last_job=np.int32,  # Its latest job, or the start of its tour.
    row=np.int32,  # The row of that job's drop, or the one to which other cranes have pushed it since.
    turning_row=np.int32,  # Where its portal's latest drive began. See `step_portal`.
)

# The cranes after a job. This is kept only if there are several, by `propagation.py`.
_RUNWAY = row_type(
    cleared_s=float,  # The job's start, but before it is put off for a break that it meets after waiting.
    cranes=(_CRANE, MAX_CRANES),
)

_STATE = row_type(
    job_count=int,  # The rows of the table of jobs that are in use, with sentinels and spare rows.
    # The figures of the accepted plan.
    cost=float,
    outlook_cost=float,  # The part of `cost` that later shifts will pay.
    violation=float,  # Broken rules of stacking, plus lateness. It is 0 for a valid plan.
    # Normally this is 0, and lateness is a violation. If it is above 0, late plans count as valid. Their
    # lateness is then summed in `late_s`, and this is the price of each second of it.
    lateness_penalty=float,
    late_s=float,
    tolerance=float,  # Costs that are this close count as equal.
    lateness_unit_s=float,  # So much lateness counts as one violation. 0 means the late move's own duration.
    late_tick_cost=float,  # What a tick of `late_s` adds to a plan's `score`.
    longest_clearance_s=float,  # No job waits longer than this after the end of another crane's job.
    guide_cost=float,  # The accepted plan's cost that only guides the steps. See `interference.py`.
    guide_weight=float,  # The weight of that cost in the current round.
    sweep=int,  # The direction of a round that keeps to a sweep, or 0. See `sweeping.py`.
    place_cost_per_s=float,  # What a second of a move counts, besides its cost, in the choice of a place.
    # The figures of the best plan. Its score is infinite while there is none.
    best_score=float,
    best_outlook_cost=float,
    random=int,  # The state of the random number generator.
    steps=int,  # The number of steps tried so far, in all rounds.
    # The numbers of entries in the four lists below.
    touched_job_count=int,
    touched_place_count=int,
    unsaved_count=int,
    focus_count=int,
    # The trial plan, the accepted plan and the best plan.
    jobs=(_JOB, MAX_JOBS),
    places=(_PLACE, MAX_PLACES),
    accepted_jobs=(_JOB, MAX_JOBS),
    accepted_places=(_PLACE, MAX_PLACES),
    best_jobs=(_JOB, MAX_JOBS),
    # By job: the cranes after it, in the trial plan and in the accepted plan.
    runway=(_RUNWAY, MAX_JOBS),
    accepted_runway=(_RUNWAY, MAX_JOBS),
    # The lists of jobs and of places in which the trial plan may differ from the accepted plan.
    touched_jobs=(int, MAX_JOBS),
    touched_places=(int, MAX_PLACES),
    # The list of jobs in which the accepted plan may differ from the best plan.
    unsaved=(int, MAX_JOBS),
    # The lists from which places are drawn. They are the three arrays of `OpenPlaces`, in `open_places.py`.
    open_places=(np.int32, MOST_LISTED),
    line_starts=(np.int32, MOST_LISTED),
    first_line=(np.int32, MAX_PLACES + MAX_ORDERS),
    # The list of the coils in focus, each given by the first job of its chain.
    focus=(int, MAX_JOBS),
)
State: TypeAlias = Record


def job_table(count: int) -> Records:
    """Return a table of jobs that are not linked to anything."""
    jobs: Records = np.zeros(count, _JOB).view(np.recarray)
    for link in _LINKS:
        jobs[link] = NONE
    return jobs


def new_state(data: ProblemData, job_count: int) -> State:
    """Return the state for one thread of the search. It holds no plan yet."""
    state = block(_STATE)
    state.job_count = job_count
    state.tolerance = data.scale.tolerance
    state.late_tick_cost = max(_TOLERANCES_PER_LATE_TICK * data.scale.tolerance, data.scale.short_drive)
    if data.crane.measured.size and data.orders:
        # A travel table may give a move no time at all, so its own duration cannot serve as the unit.
        targets, origins = data.some_ends
        typical_s = np.median(empty_s(data.crane, targets[:, None], origins))
        state.lateness_unit_s = max(_SHORTEST_LATENESS_UNIT_S, typical_s)
    state.longest_clearance_s = longest_clearance_s(data.runway, data.crane)
    if data.runway.is_shared:
        state.place_cost_per_s = data.time_costs.makespan
    state.places["fixed"][: data.yard.place_count] = data.fixed

    listed = list_open_places(data)
    state.open_places[: len(listed.places)] = listed.places
    state.line_starts[: len(listed.line_starts)] = listed.line_starts
    state.first_line[: len(listed.first_line)] = listed.first_line
    return state


# Questions about one job.


@inlined
def tour_start(crane: int) -> int:
    """Return the sentinel that begins a crane's tour. Its target is the point where the crane starts."""
    return HEAD + SENTINELS_PER_CRANE * crane


@inlined
def tour_end(crane: int) -> int:
    """Return the sentinel that ends a crane's tour."""
    return TAIL + SENTINELS_PER_CRANE * crane


@kernel
def chooses_place(state: State, job: int) -> bool:
    """Return whether a job is a store or a reshuffle of the plan, whose target the search chooses."""
    return bool(state.jobs[job].in_sequence and state.jobs[job].kind != RETRIEVE)


@kernel
def stay_end(state: State, job: int) -> float:
    """Return the rank at which a job's stay ends, which is infinite if the coil is not moved again."""
    next_of_coil = state.jobs[job].next_of_coil
    if next_of_coil == NONE:
        return inf
    return float(state.jobs[next_of_coil].rank)


@kernel
def first_of_coil(state: State, job: int) -> int:
    """Return the first job in the chain of a job's coil."""
    while state.jobs[job].previous_of_coil != NONE:
        job = state.jobs[job].previous_of_coil
    return job


# The trial plan, the accepted plan and the best plan.


@kernel
def touch_job(state: State, job: int) -> None:
    """Note that a job of the trial plan changes, or has to be evaluated again."""
    if not state.jobs[job].touched:
        state.jobs[job].touched = True
        state.touched_jobs[state.touched_job_count] = job
        state.touched_job_count += 1


@kernel
def touch_place(state: State, place: int) -> None:
    """Note that a place of the trial plan changes, or has to be evaluated again."""
    if not state.places[place].touched:
        state.places[place].touched = True
        state.touched_places[state.touched_place_count] = place
        state.touched_place_count += 1


@kernel
def reject_trial(state: State) -> None:
    """Make the trial plan equal to the accepted plan again."""
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        state.jobs[job] = state.accepted_jobs[job]
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        state.places[place] = state.accepted_places[place]
    state.touched_job_count = 0
    state.touched_place_count = 0


@kernel
def accept_trial(state: State) -> None:
    """Make the trial plan the accepted plan. The caller updates the totals, such as `state.cost`."""
    for index in range(state.touched_job_count):
        job = state.touched_jobs[index]
        if not state.jobs[job].unsaved:
            state.jobs[job].unsaved = True
            state.unsaved[state.unsaved_count] = job
            state.unsaved_count += 1
        state.jobs[job].touched = False
        state.accepted_jobs[job] = state.jobs[job]
    for index in range(state.touched_place_count):
        place = state.touched_places[index]
        state.places[place].touched = False
        state.accepted_places[place] = state.places[place]
    state.touched_job_count = 0
    state.touched_place_count = 0


@kernel
def score(state: State) -> float:
    """Return the figure by which valid plans are compared, for the accepted plan.

    This is the plan's cost. Where lateness is allowed, a large amount is added for each tick of it.
    """
    late_ticks = int(state.late_s * _TICKS_PER_S + 0.5)  # Rounded to the nearest.
    return float(state.cost + state.late_tick_cost * late_ticks)


@kernel
def save_best(state: State) -> None:
    """Make the accepted plan the best plan, by copying the jobs in which they differ.

    They are copied from the trial plan, which must therefore equal the accepted plan.
    """
    for index in range(state.unsaved_count):
        job = state.unsaved[index]
        state.jobs[job].unsaved = False
        state.accepted_jobs[job].unsaved = False
        state.best_jobs[job] = state.jobs[job]
    state.unsaved_count = 0
    state.best_score = score(state)
    state.best_outlook_cost = state.outlook_cost


@kernel
def bring_into_focus(state: State, job: int) -> None:
    """Put a job's coil in focus for the rest of the round."""
    first = first_of_coil(state, job)
    if not state.jobs[first].focused:
        state.jobs[first].focused = True
        state.accepted_jobs[first].focused = True
        state.focus[state.focus_count] = first
        state.focus_count += 1
