"""The elementary changes to the search's trial plan, from which all operators are built.

A *job* is a move of the plan, or a coil's initial place. Jobs are linked in the *sequence* of all moves,
along which their *ranks* rise, in the *tour* of their crane, and in the *chain* of their coil. A job that
sets a coil down begins a *stay*, and each place has a list of its stays. `state.py` describes all this.

Each edit keeps these links consistent, and *touches* every job and place that has to be evaluated again, or
restored if the trial is rejected. No edit checks a rule. The caller must keep each coil's jobs in their
order, and each order later than its *predecessor*, the order that it has to wait for. Any other rule of the
sequence or of stacking may be broken, at a penalty. The caller also keeps the limit on a coil's reshuffles.
"""

from coilyard.kernels.compiled import inlined, kernel
from coilyard.problem import NONE, RESHUFFLE, RETRIEVE

from .state import HEAD, SPARE, State, touch_job, touch_place, tour_start


@kernel
def set_target(state: State, job: int, place: int) -> None:
    """Let a store or a reshuffle set its coil down at another place, where the coil's next job lifts it."""
    _remove_stay(state, job)
    add_stay(state, job, place)


@kernel
def exchange_targets(state: State, one: int, other: int) -> None:
    """Let two stores or reshuffles each set its coil down at the other's place."""
    place = state.jobs[one].target
    set_target(state, one, state.jobs[other].target)
    set_target(state, other, place)


@kernel
def move_behind(state: State, job: int, previous: int) -> None:
    """Take a job out of the sequence, and put it in again right after the job `previous`."""
    _unlink(state, job)
    _link(state, job, previous)


@kernel
def set_crane(state: State, job: int, crane: int) -> None:
    """Let another crane make a move, which keeps its position in the sequence."""
    touch_job(state, job)
    _leave_tour(state, job)
    state.jobs[job].crane = crane
    _join_tour(state, job)


@kernel
def exchange_cranes(state: State, one: int, other: int) -> None:
    """Let each of two moves be made by the other's crane."""
    crane = state.jobs[one].crane
    set_crane(state, one, state.jobs[other].crane)
    set_crane(state, other, crane)


@kernel
def spread_ranks(state: State, first: int, last: int) -> None:
    """Space the ranks of the consecutive jobs from `first` to `last` evenly. They must all be touched.

    A job that is moved gets the rank halfway between those of its new neighbours. So moving several jobs to
    one spot halves the same gap again and again, which would soon use up the digits of a float.
    """
    jobs = state.jobs
    count = 1
    job = first
    while job != last:
        job = jobs[job].following
        count += 1

    rank_before = jobs[jobs[first].previous].rank
    rank_after = jobs[jobs[last].following].rank
    gap = (rank_after - rank_before) / (count + 1)
    job = first
    for _ in range(count):
        jobs[job].rank = jobs[jobs[job].previous].rank + gap
        job = jobs[job].following


@kernel
def add_reshuffle(state: State, stay: int, previous: int) -> int:
    """End a stay by a new reshuffle, which comes right after the job `previous` in the sequence.

    Return the new job, or NONE if the table has no spare row. The reshuffle's target is at first the place
    that it takes the coil from, so the caller should choose another. It gets the crane of the job that
    comes after it.
    """
    jobs = state.jobs
    reshuffle = jobs[SPARE].following
    if reshuffle == NONE:
        return NONE
    touch_job(state, SPARE)
    touch_job(state, reshuffle)
    jobs[SPARE].following = jobs[reshuffle].following

    jobs[reshuffle].kind = RESHUFFLE
    jobs[reshuffle].coil = jobs[stay].coil
    jobs[reshuffle].crane = jobs[jobs[previous].following].crane
    _chain(state, reshuffle, jobs[stay].next_of_coil)
    _chain(state, stay, reshuffle)
    add_stay(state, reshuffle, jobs[stay].target)
    _link(state, reshuffle, previous)
    return int(reshuffle)


@kernel
def remove_reshuffle(state: State, job: int) -> None:
    """Take a reshuffle out of the plan, so that its coil stays where it was. Its row becomes a spare one."""
    jobs = state.jobs
    _unlink(state, job)
    _remove_stay(state, job)
    _chain(state, jobs[job].previous_of_coil, jobs[job].next_of_coil)

    touch_job(state, SPARE)
    jobs[job].following = jobs[SPARE].following
    jobs[SPARE].following = job


@kernel
def add_stay(state: State, job: int, place: int) -> None:
    """Make a place the target of a job that is in no place's list of stays, and add it to that list."""
    row = state.jobs[job]
    touch_job(state, job)
    touch_place(state, place)
    row.target = place
    row.next_stay = state.places[place].first_stay
    state.places[place].first_stay = job

    # The coil's next job now lifts it there, and the crane's next empty move starts there.
    if row.next_of_coil != NONE:
        touch_job(state, row.next_of_coil)
        state.jobs[row.next_of_coil].origin = place
    if row.in_sequence:
        touch_job(state, row.next_of_crane)


@kernel
def _remove_stay(state: State, job: int) -> None:
    """Take a job out of the list of stays at its target."""
    jobs = state.jobs
    place = jobs[job].target
    touch_place(state, place)
    stay = state.places[place].first_stay
    if stay == job:
        state.places[place].first_stay = jobs[job].next_stay
        return
    while jobs[stay].next_stay != job:
        stay = jobs[stay].next_stay
    touch_job(state, stay)
    jobs[stay].next_stay = jobs[job].next_stay


@kernel
def _chain(state: State, job: int, next_of_coil: int) -> None:
    """Link two jobs of one coil, so that the second, if not NONE, lifts it where the first left it."""
    touch_job(state, job)
    state.jobs[job].next_of_coil = next_of_coil
    if next_of_coil != NONE:
        touch_job(state, next_of_coil)
        state.jobs[next_of_coil].previous_of_coil = job
        state.jobs[next_of_coil].origin = state.jobs[job].target


@kernel
def _link(state: State, job: int, previous: int) -> None:
    """Put a job into the sequence, right after the job `previous`."""
    jobs = state.jobs
    following = jobs[previous].following
    _touch_surroundings(state, job, previous, following)
    jobs[previous].following = job
    jobs[following].previous = job
    jobs[job].previous = previous
    jobs[job].following = following
    jobs[job].in_sequence = True
    jobs[job].rank = (jobs[previous].rank + jobs[following].rank) / 2
    _join_tour(state, job)


@kernel
def _unlink(state: State, job: int) -> None:
    """Take a job out of the sequence."""
    jobs = state.jobs
    previous = jobs[job].previous
    following = jobs[job].following
    _touch_surroundings(state, job, previous, following)
    jobs[previous].following = following
    jobs[following].previous = previous
    jobs[job].in_sequence = False
    _leave_tour(state, job)


@inlined
def _join_tour(state: State, job: int) -> None:
    """Put a job of the sequence into its crane's tour."""
    jobs = state.jobs
    crane = jobs[job].crane
    before = jobs[job].previous
    while jobs[before].crane != crane:
        before = tour_start(crane) if before == HEAD else jobs[before].previous
    after = jobs[before].next_of_crane

    touch_job(state, before)
    touch_job(state, after)
    jobs[before].next_of_crane = job
    jobs[after].previous_of_crane = job
    jobs[job].previous_of_crane = before
    jobs[job].next_of_crane = after


@inlined
def _leave_tour(state: State, job: int) -> None:
    """Take a job out of its crane's tour."""
    jobs = state.jobs
    before = jobs[job].previous_of_crane
    after = jobs[job].next_of_crane
    touch_job(state, before)
    touch_job(state, after)
    jobs[before].next_of_crane = after
    jobs[after].previous_of_crane = before


@kernel
def _touch_surroundings(state: State, job: int, previous: int, following: int) -> None:
    """Touch a job, its neighbours in the sequence, and the places where it ends or begins a stay."""
    touch_job(state, job)
    touch_job(state, previous)
    touch_job(state, following)
    if state.jobs[job].previous_of_coil != NONE:
        touch_place(state, state.jobs[job].origin)
    if state.jobs[job].kind != RETRIEVE:
        touch_place(state, state.jobs[job].target)
