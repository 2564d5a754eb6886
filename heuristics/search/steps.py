"""The search's random steps. Each edits the trial plan, and may leave faults that are then priced."""

from ..compiled import NONE, kernel
from ..site import RESHUFFLE, RETRIEVE, STORE, Site, beside
from .edits import add_reshuffle, move_behind, remove_reshuffle, set_target
from .placing import draw_place, has_choice, settle
from .stacking import first_to_leave_under, rival, stay_at, support_faults
from .state import HOME, TAIL, State, below, stay_end, uniform

_TRIES = 4
_JOB_DRAWS = 24
_LONGEST_WALK = 64


@kernel
def propose(site: Site, state: State) -> None:
    job = _drawn_job(state)
    kind, draw = state.jobs[job].kind, uniform(state)
    if kind == HOME:
        _clear_the_way(site, state, job)
    elif kind == RESHUFFLE and draw < 0.05:
        _spare_the_reshuffle(site, state, job)
    elif kind == RESHUFFLE and draw < 0.3:
        _send_elsewhere(site, state, job)
    elif draw < 0.06:
        reshuffle = _any_job(state, RESHUFFLE)
        if reshuffle != NONE:
            _jump(site, state, reshuffle, job)
    elif kind != RETRIEVE and draw > 0.4:
        _relocate(site, state, job)
    elif kind != RETRIEVE and draw > 0.38:
        _clear_the_way(site, state, job)
    else:
        _shift(site, state, job)


@kernel
def _drawn_job(state: State) -> int:
    """Any job of any coil in focus."""
    job = chosen = state.focus[below(state, state.focus_count)]
    seen = 0
    while job != NONE:
        if state.jobs[job].kind != HOME or state.places[state.jobs[job].target].faults:
            seen += 1
            if seen == 1 or below(state, seen) == 0:
                chosen = job
        job = state.jobs[job].after
    return int(chosen)


@kernel
def _relocate(site: Site, state: State, job: int) -> None:
    """Gives a coil another place, and mends what that upsets."""
    jobs, old, place = state.jobs, state.jobs[job].target, draw_place(site, state, job)
    if place == NONE:
        return
    set_target(state, job, place)
    while jobs[job].after != NONE and jobs[jobs[job].after].kind == RESHUFFLE:
        if first_to_leave_under(site, state, job) != NONE:
            break
        remove_reshuffle(state, jobs[job].after)
    other = rival(state, job, place)
    if other != NONE and has_choice(state, other) and below(state, 4):
        set_target(state, other, old)
        if below(state, 2):
            settle(site, state, other, _TRIES)
    elif other != NONE and jobs[other].rank < jobs[job].rank and jobs[other].after != NONE:
        _wait_for(site, state, job, jobs[other].after)
    if not site.points[old].upper:
        _rescue_covers(site, state, job, old)
    if below(state, 2):
        _clear_the_way(site, state, job)
    if jobs[job].after != NONE and below(state, 2):
        settle(site, state, jobs[jobs[job].after].previous, _TRIES)


@kernel
def _rescue_covers(site: Site, state: State, job: int, floor: int) -> None:
    """Finds new places for the coils that rested on this job's coil at its old floor place."""
    for side in (-1, 1):
        upper = beside(site, floor, side)
        if upper != NONE:
            cover = rival(state, job, upper)
            if cover != NONE and support_faults(site, state, cover, upper):
                settle(site, state, cover, _TRIES)


@kernel
def _wait_for(site: Site, state: State, job: int, vacating: int) -> None:
    """Swaps a job with the one that vacates its place, if their windows allow."""
    jobs = state.jobs
    if jobs[job].latest_s >= jobs[vacating].earliest_s and vacating != job:
        mover, previous = (job, vacating) if below(state, 2) else (vacating, jobs[job].previous)
        if _keeps_chain(state, mover, previous):
            _reorder(site, state, mover, mover, previous)


@kernel
def _clear_the_way(site: Site, state: State, job: int) -> None:
    """Reshuffles a coil right before the retrieval that it would block."""
    blocked = first_to_leave_under(site, state, job)
    if blocked == NONE or stay_end(state, job) < state.jobs[blocked].rank:
        return
    if _reshuffle_count(state, job) < site.max_reshuffles:
        previous = state.jobs[blocked].previous
        new = add_reshuffle(state, job, previous)
        if new != NONE:
            settle(site, state, new, _TRIES)
            settle(site, state, previous, _TRIES)


@kernel
def _spare_the_reshuffle(site: Site, state: State, job: int) -> None:
    """Drops a reshuffle. The coil goes elsewhere at once, or stays and hopes to leave in time."""
    before, previous, target = state.jobs[job].before, state.jobs[job].previous, state.jobs[job].target
    remove_reshuffle(state, job)
    if has_choice(state, before):
        set_target(state, before, target)
        settle(site, state, before, _TRIES)
    else:
        blocked, after = first_to_leave_under(site, state, before), state.jobs[before].after
        if after != NONE and blocked != NONE and state.jobs[blocked].rank < state.jobs[after].rank:
            _wait_for(site, state, blocked, after)
    settle(site, state, previous, _TRIES)


@kernel
def _shift(site: Site, state: State, first: int) -> None:
    """Moves up to three consecutive jobs a few positions, as far as windows and chains allow."""
    jobs, last = state.jobs, first
    for _ in range(max(0, below(state, 6) - 3)):
        if jobs[last].following != TAIL:
            last = jobs[last].following
    later = below(state, 2) == 0
    passed = last if later else first
    for _ in range(1 + below(state, 3 if below(state, 4) else _LONGEST_WALK)):
        ahead = jobs[passed].following if later else jobs[passed].previous
        if not _may_pass(state, first, last, ahead, later):
            break
        passed = ahead
    if passed != (last if later else first):
        _reorder(site, state, first, last, passed if later else jobs[passed].previous)


@kernel
def _jump(site: Site, state: State, job: int, previous: int) -> None:
    """A reshuffle has no window, so it may follow any job. One that is there already often makes way."""
    jobs, old_previous = state.jobs, state.jobs[job].previous
    if not _may_jump(site, state, job, previous):
        return
    displaced = jobs[previous].following
    _reorder(site, state, job, job, previous)
    if displaced != job and jobs[displaced].kind == RESHUFFLE and below(state, 3):
        refuge = old_previous if below(state, 2) else _last_chance(site, state, displaced)
        if _may_jump(site, state, displaced, refuge):
            _reorder(site, state, displaced, displaced, refuge)


@kernel
def _may_jump(site: Site, state: State, job: int, previous: int) -> bool:
    if not state.jobs[previous].listed or not _keeps_chain(state, job, previous):
        return False
    blocked = first_to_leave_under(site, state, state.jobs[job].before)
    return bool(blocked == NONE or state.jobs[previous].rank < state.jobs[blocked].rank)


@kernel
def _last_chance(site: Site, state: State, job: int) -> int:
    """The job before the retrieval that a reshuffle clears."""
    blocked = first_to_leave_under(site, state, state.jobs[job].before)
    return job if blocked == NONE else int(state.jobs[blocked].previous)


@kernel
def _any_job(state: State, kind: int) -> int:
    """A job of a kind from the whole plan, in focus or not. NONE if a few draws find none."""
    for _ in range(_JOB_DRAWS):
        job = below(state, state.job_count)
        if state.jobs[job].listed and state.jobs[job].kind == kind:
            return job
    return NONE


@kernel
def _send_elsewhere(site: Site, state: State, job: int) -> None:
    draw = below(state, 4)
    if draw == 0:
        previous = _last_chance(site, state, job)
    elif draw == 1:
        previous = _drawn_job(state)
    else:
        previous = _any_job(state, STORE if draw == 2 else RETRIEVE)
    if previous != NONE:
        _jump(site, state, job, previous)


@kernel
def _reorder(site: Site, state: State, first: int, last: int, previous: int) -> None:
    """Moves a run of jobs behind another, and mostly lets those with a new successor seek a place."""
    old_previous, job, behind = state.jobs[first].previous, first, previous
    while behind != last:
        following = state.jobs[job].following
        move_behind(state, job, behind)
        job, behind = following, job
    if below(state, 4):
        for changed in (int(last), int(previous), int(old_previous)):
            settle(site, state, changed, _TRIES)
    if below(state, 4) == 0:
        _clear_covers(site, state, first)


@kernel
def _clear_covers(site: Site, state: State, job: int) -> None:
    """Reshuffles the coils that now cover this job's coil."""
    origin = state.jobs[job].origin
    if state.jobs[job].kind == RETRIEVE and not site.points[origin].upper:
        for side in (-1, 1):
            upper = beside(site, origin, side)
            cover = NONE if upper == NONE else stay_at(state, upper, state.jobs[job].rank)
            if cover != NONE:
                _clear_the_way(site, state, cover)


@kernel
def _may_pass(state: State, first: int, last: int, other: int, later: bool) -> bool:
    if other <= TAIL:
        return False
    job, passed = first, state.jobs[other]
    while True:
        row = state.jobs[job]
        too_late = row.latest_s < passed.earliest_s if later else passed.latest_s < row.earliest_s
        if too_late or row.coil == passed.coil:
            return False
        if job == last:
            return True
        job = row.following


@kernel
def _keeps_chain(state: State, job: int, previous: int) -> bool:
    """Whether a job may go behind another one and stay in order with its coil's other jobs."""
    before, rank = state.jobs[job].before, state.jobs[previous].rank
    return bool(
        previous != job
        and (before == NONE or state.jobs[before].rank <= rank)
        and rank < stay_end(state, job)
    )


@kernel
def _reshuffle_count(state: State, job: int) -> int:
    while state.jobs[job].before != NONE:
        job = state.jobs[job].before
    count = 0
    while job != NONE:
        count += state.jobs[job].kind == RESHUFFLE
        job = state.jobs[job].after
    return count
