"""The search's outer loop: one round of simulated annealing after another, on several threads.

A *round* is one cooling from a high to a low temperature, on the whole plan or on a *segment* of consecutive
moves. `schedule.py` draws each round, and `anneal.py` makes its *steps*, each of which tries one change. All
threads start a round from the same plan, each with its own segment and random numbers. They meet at its end,
and the best of their plans starts the next round if it is a gain. So if the search goes by steps and not by
the clock, its outcome does not depend on which thread is faster.

Plans are passed around as tables of *jobs*, which `state.py` describes. Valid plans are compared by their
*score*. That is their cost, which has no unit, plus a large amount for any lateness if the search allows
lateness. The cost includes the *outlook*: what later shifts will pay for the coils that the plan leaves.
"""

import random
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from math import inf
from typing import NamedTuple

from coilyard.kernels.compiled import Records, columns
from coilyard.problem import Flags, NumberedMove, ProblemData

from ..packing import packed
from ..parameters import SearchParameters
from .anneal import NOISE, anneal, begin_round, improve_all_places
from .draws import LEHMER_MODULUS
from .encoding import decode, encode, sort_by_start
from .schedule import Round, Schedule
from .state import State, new_state
from .sweeping import as_sweep

# Compiled code cannot read the clock, so it returns to Python after so many steps.
_STEPS_PER_CALL = 20_000

# The budget of steps of a search that goes by the clock.
_UNLIMITED_STEPS = 2**62

# Gets the score of a thread's best plan in the current round, and the same without the outlook's cost.
OnBest = Callable[[float, float], None]

# Gets a function that returns the moves of a new best plan. They are thus decoded only if they are wanted.
OnPlan = Callable[[Callable[[], tuple[NumberedMove, ...]]], None]


class SearchOutcome(NamedTuple):
    """The best valid plan, if any, and the number of steps made on all threads."""

    moves: tuple[NumberedMove, ...] | None
    steps: int


def search(
    data: ProblemData,
    parameters: SearchParameters,
    *,
    seconds: float,
    seed: int,
    threads: int,
    stop: Flags,
    on_best: OnBest = lambda *_: None,
    start: Sequence[NumberedMove] | None = None,
    late: bool = False,
    on_plan: OnPlan = lambda _: None,
) -> SearchOutcome:
    """Search for the cheapest valid plan by simulated annealing.

    Parameters
    ----------
    seconds : float
        The time limit. It is ignored if `parameters.iterations` gives the number of steps on each thread.
    stop : Flags
        An array with one entry. The search ends soon after another thread sets it.
    on_best : OnBest
        Is called by each thread after at most 20,000 steps. The scores are infinite while that thread's
        round has no valid plan.
    start : Sequence[NumberedMove] or None
        The moves to start from. They may break rules, and may lack some orders.
    late : bool
        Whether deadlines may be missed. The least total lateness then wins, and after it the least cost.
    on_plan : OnPlan
        Is called after each round that has found a better plan.
    """
    if not data.orders:
        return SearchOutcome((), 0)
    steps_left = _UNLIMITED_STEPS
    if parameters.iterations:
        steps_left = parameters.iterations
        seconds = inf
    deadline = time.perf_counter() + seconds

    rng = random.Random(seed)
    schedule = Schedule(data, parameters, rng, steps_left, seconds)
    team = _Team(data, encode(data, start, late=late), threads, stop, on_best, late=late)

    idle_rounds = 0
    with ThreadPoolExecutor(threads) as pool:
        while steps_left > 0 and not stop[0]:
            seconds_left = deadline - time.perf_counter()
            if seconds_left <= 0:
                break
            round_ = schedule.next_round(
                team.job_count,
                steps_left,
                seconds_left,
                has_plan=team.has_plan,
                idle_rounds=idle_rounds,
                sweep_excess=team.sweep_excess,
            )
            if late:
                round_ = schedule.with_lateness_penalty(round_)
            team.run_round(pool, round_, schedule, rng)
            steps_left -= round_.steps

            if team.adopt_better_plan():
                idle_rounds = 0
                on_plan(partial(decode, team.plan))
            else:
                idle_rounds += 1
                team.move_on_without_gain(follows_ties=schedule.profile.follows_ties and not late)

    moves = decode(team.plan) if team.has_plan else None
    return SearchOutcome(moves, team.steps_made)


class _Team:
    """The states of all threads, and the plan from which they start their next round."""

    def __init__(
        self, data: ProblemData, plan: Records, threads: int, stop: Flags, on_best: OnBest, *, late: bool
    ) -> None:
        self.plan = plan  # The best valid plan, or an invalid one while no valid plan is known.
        self._data = data
        self._stop = stop
        self._on_best = on_best
        self._states = [new_state(data, len(plan)) for _ in range(threads)]
        self._best_score = self._prepare_first_plan(late=late)
        self._best_sweep_score = inf

    @property
    def has_plan(self) -> bool:
        """Whether a valid plan is known."""
        return self._best_score < inf

    @property
    def sweep_excess(self) -> float:
        """The share by which the best score of all sweeping rounds lies above the best one, or infinity."""
        if self._best_sweep_score == inf or self._best_score <= 0:
            return inf
        return float(self._best_sweep_score / self._best_score - 1)

    @property
    def job_count(self) -> int:
        """The number of moves in the plan."""
        return int(self.plan.in_sequence.sum())

    @property
    def steps_made(self) -> int:
        """The number of steps on all threads together."""
        return sum(int(state.steps) for state in self._states)

    def run_round(self, pool: Executor, round_: Round, schedule: Schedule, rng: random.Random) -> None:
        """Run a round on each thread, and wait for all of them."""
        for state in self._states:
            state.lateness_penalty = round_.lateness_penalty
            state.guide_weight = round_.guide_weight
            state.sweep = round_.sweep
            state.random = rng.randrange(1, LEHMER_MODULUS)
        first_positions = [schedule.first_position(round_, self.job_count) for _ in self._states]
        plan = as_sweep(self._data, self.plan, round_.sweep) if round_.sweep else self.plan
        list(pool.map(partial(self._run_on_one_thread, round_, plan), self._states, first_positions))
        if round_.sweep:
            self._best_sweep_score = min(
                self._best_sweep_score, *(state.best_score for state in self._states)
            )

    def adopt_better_plan(self) -> bool:
        """Take over the best plan of the last round if it beats the best so far. Return whether it does."""
        winner = min(self._states, key=lambda state: state.best_score)
        is_better = bool(winner.best_score < self._best_score - NOISE * self._data.scale.tolerance)
        if is_better:
            self._best_score = float(winner.best_score)
            self._adopt(winner.best_jobs, is_valid=True)
        return is_better

    def move_on_without_gain(self, *, follows_ties: bool) -> None:
        """Choose the plan to go on from, after a round that has found no better one.

        Normally that is the best plan again. With `follows_ties`, a thread's last plan replaces it if that is
        as good, so that the search can cross a plateau. While there is no valid plan, we take the last plan
        with the least violation.
        """
        if follows_ties:
            highest_tie = self._best_score + NOISE * self._data.scale.tolerance
            for state in self._states:
                if state.violation == 0 and state.cost < highest_tie:
                    self._adopt(state.jobs, is_valid=True)
                    return
        if not self.has_plan:
            least_violated = min(self._states, key=lambda state: state.violation)
            self._adopt(least_violated.jobs)

    def _adopt(self, jobs: Records, *, is_valid: bool = False) -> None:
        """Make a copy of one of a state's tables of jobs the plan to go on from."""
        self.plan = columns(jobs, len(self.plan)).copy()
        if is_valid and self._data.runway.is_shared:
            sort_by_start(self.plan)

    def _prepare_first_plan(self, *, late: bool) -> float:
        """Time the first plan, and improve its places if it is invalid. Return its score, or infinity."""
        state = self._states[0]
        state.lateness_penalty = 1.0 if late else 0.0  # No step is made yet, so any price will do.
        state.random = 1
        begin_round(packed(self._data), state, self.plan, first=0, count=0)
        if state.violation:
            improve_all_places(packed(self._data), state)
            self._adopt(state.jobs)
            begin_round(packed(self._data), state, self.plan, first=0, count=0)
        self._adopt(state.jobs)
        return float(state.best_score)

    def _run_on_one_thread(self, round_: Round, plan: Records, state: State, first_position: int) -> None:
        """Anneal the segment that begins at a position, until the round's steps or seconds are used up."""
        data = packed(self._data)
        begin_round(data, state, plan, first_position, round_.job_count)

        began = time.perf_counter()
        steps_made = 0
        progress = 0.0  # The greater of the shares of the steps and of the seconds that have been used.
        while progress < 1 and not self._stop[0]:
            steps = min(_STEPS_PER_CALL, round_.steps - steps_made)
            steps_made += steps
            progress_after = max(steps_made / round_.steps, progress)
            anneal(data, state, round_.cooling, steps, progress, progress_after, self._stop)
            share_of_time = (time.perf_counter() - began) / round_.seconds
            progress = max(progress_after, share_of_time)
            self._on_best(float(state.best_score), float(state.best_score - state.best_outlook_cost))
