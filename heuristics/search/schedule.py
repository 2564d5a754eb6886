"""The annealing schedule: how long and how hot each round is, and which segment of the plan it works on.

A *job* is a move of a coil by the crane, and a *segment* is a run of consecutive jobs in the plan. A *step*
of the annealing proposes one change to the plan, and accepts or rejects it. A *round* is one cooling from a
high to a low temperature. The first rounds on a long plan are *opening rounds*, which anneal all of it. Each
later round anneals one segment of the best plan so far. `rounds.py` asks the `Schedule` for each round, and
runs it.

A plan is *valid* if it has no *violation*: no broken rule of stacking, and no missed deadline unless the
search allows lateness. Each unit of violation costs a *penalty*, which ends high so that a round tends to end
with a valid plan. A `Cooling` holds a round's first and last temperature and penalty. All four are costs,
derived from two typical ones in `data.scale`: a *short move* to a nearby place, and a *long move* across the
yard with the empty drive back.

The user's `SearchParameters` give the basic temperatures, penalty, segment length and steps per job. The
*profiles* below hold all other constants. A `ProblemProfile` is chosen once, for the kind of problem. The
others describe kinds of round, which are drawn at random so that some of the rounds suit the instance at
hand. In them, a `start_temperature_factor` or `penalty_factor` multiplies the round's first temperature or
first penalty, and an `end_temperature_factor` its last temperature.
"""

import random
from dataclasses import dataclass
from math import ceil, inf
from typing import NamedTuple

from coilyard.problem import RETRIEVE, ProblemData

from ..parameters import SHORTEST_SEGMENT, SearchParameters
from .anneal import Cooling
from .sweeping import DOWN, UP

# The least and the greatest value of a number that is drawn uniformly.
Range = tuple[float, float]

_SWEEP_DIRECTIONS = (UP, DOWN)


@dataclass(frozen=True)
class ProblemProfile:
    """How the schedule is adapted to one kind of problem. The defaults are those of the usual kind."""

    temperature_factor: float = 1.0  # Multiplies the start and the end temperature.
    penalty_factor: float = 1.0  # Multiplies the penalty at the start of a round.
    segment_factor: int = 1  # Multiplies the greatest length of a segment.
    # The chance that a round on a segment of a valid plan is cold (see `ColdProfile`), unless it reheats
    # (see `ReheatingProfile`).
    cold_chance: float = 0.25
    cold_penalty_factor: float = 1.0  # Multiplies the penalty at the start of a cold round.
    has_cold_openings: bool = False  # Whether the opening rounds are cold.
    follows_ties: bool = False  # Whether `rounds.py` goes on from a plan that only ties with the best.


USUAL_PROBLEM = ProblemProfile()

# In a *pure tour*, every order retrieves a coil from the yard, and no coil can be reshuffled (moved to
# another place to uncover one). So there is no place to choose, and only the sequence is open.
PURE_TOUR = ProblemProfile(
    segment_factor=3,
    cold_chance=0.8,
    cold_penalty_factor=0.04,
    has_cold_openings=True,
)

# Costs are *non-separable* if they are not a sum of one cost for each of the crane's two axes. That is so if
# time has a price, or if the instance gives tables of measured travel from point to point. Fewer sequences
# then tie in cost, so the sequence matters more.
NON_SEPARABLE_COSTS = ProblemProfile(
    temperature_factor=2.5,
    penalty_factor=1.5,
    segment_factor=2,
    cold_chance=0.0,
    follows_ties=True,
)

# With three layers, a retrieval brings up to five reshuffles. So it takes more jobs to span as many orders.
THREE_LAYERS = ProblemProfile(segment_factor=2)


@dataclass(frozen=True)
class RoundProfile:
    """What all rounds have in common, and how they vary at random."""

    opening_steps_factor: int = 10  # Multiplies the steps for each job in an opening round.
    # A round's *variation* is 2 to a power from this range. It multiplies the start temperature.
    variation_exponent: Range = (-1, 1)
    # The variation to a power from this range multiplies the penalty at the start.
    penalty_exponent: Range = (-2, 2)
    last_penalty_in_long_moves: float = 4  # The penalty at the end, as a multiple of a long move's cost.
    # With several cranes, steps are also judged by a typical crane's time, at this share of the makespan's
    # price. A larger share would trade a longer makespan for an earlier end of the other cranes.
    guide_weight: float = 0.2


@dataclass(frozen=True)
class ColdProfile:
    """A round that is cold enough for the length of a drive to decide whether a step is accepted.

    A *drive* is the horizontal part of a move. Starting one of the crane's axes costs far more than driving
    it further, so at the usual temperatures lengths hardly count.
    """

    start_temperature_factor: Range = (0.15, 0.3)
    end_temperature_factor: float = 0.1


@dataclass(frozen=True)
class ScarcityProfile:
    """A hot round for a yard in which good places are scarce.

    Coils can then trade such places only through dear steps, which are hardly ever accepted at the usual
    temperatures.
    """

    chance: float  # For a round on a segment. Opening rounds in such a yard always use this profile.
    start_temperature_factor: float
    penalty_factor: float


@dataclass(frozen=True)
class DiversifyingProfile:
    """A round for a search that has stalled: it is longer and hotter, and tolerates violations for longer."""

    # A round is *idle* if it finds no better valid plan. A search with a valid plan of m jobs has stalled
    # after more than m / jobs_per_idle_round idle rounds in a row.
    jobs_per_idle_round: int = 3
    chance: float = 0.7  # For each round while the search is stalled.
    segment_factor: int = 2  # Multiplies the drawn length of the segment.
    start_temperature_factor: Range = (1.5, 3)
    penalty_exponent: Range = (-3, 0)  # 2 to this power multiplies the penalty at the start.
    penalty_delay: float = 3.0  # The penalty follows the round's progress (0 to 1) raised to this power.


@dataclass(frozen=True)
class ReheatingProfile:
    """A round whose temperature starts about as high as its penalty, so that it passes through invalid plans.

    In a crowded yard, that is the only way from one valid plan to another. The penalty starts at the cost of
    a long move, times the round's variation.
    """

    chance: float = 0.15
    chance_without_plan: float = 0.7  # While no valid plan is known.
    start_temperature_in_penalties: Range = (0.3, 1.5)  # As a multiple of the penalty at the start.
    end_temperature_exponent: Range = (0, 2.5)  # 10 to this power multiplies the end temperature.


@dataclass(frozen=True)
class LatenessProfile:
    """A round of a search that may miss deadlines. Lateness is then no violation, but has a price per second.

    Being late by the duration of the longest loaded move costs as much as s short moves, where s is the
    round's *severity*. With a low severity the round roams among late plans, and with a high one it polishes
    the least late.
    """

    severity_exponent: Range = (0, 3.5)  # The severity is 10 to this power.
    # The severity to one of these powers multiplies the temperature and the penalty at the start. The 1 is
    # listed twice, so that two rounds in three are hot enough to accept more lateness for a while.
    warming_exponents: tuple[int, ...] = (0, 1, 1)
    # Leaving out a needed reshuffle is a violation, but may make every order earlier by two moves: an empty
    # and a loaded one. At the end of the round, the penalty must outweigh the price of all that lateness.
    moves_saved_per_violation: int = 2


@dataclass(frozen=True)
class SweepingProfile:
    """A round in which all cranes sweep along the hall in one direction, and only trade jobs with each other.

    It is made if there are several cranes and the makespan has a price. It works on the whole plan, and is
    the only kind that starts afresh, with just the places of the best plan. `sweeping.py` has its steps.
    """

    # The first two rounds sweep, one in each direction. After them, a round sweeps with this chance, as long
    # as the best sweep costs at most so much more than the best plan, as a share.
    chance: float = 0.5
    most_excess: float = 0.03
    steps_factor: float = 0.5  # Multiplies the steps for each job.
    most_budget_share: float = 0.1  # Of the steps and the seconds that are left.
    guide_weight: float = 1.0  # See `RoundProfile`. A sweep's work is nearly fixed, and only shared out.


EVERY_ROUND = RoundProfile()
SWEEPING = SweepingProfile()
COLD = ColdProfile()
DIVERSIFYING = DiversifyingProfile()
REHEATING = ReheatingProfile()
LATENESS = LatenessProfile()

# *Limits* are rules on where or on what a coil may be set down. A trade then costs as much as a whole move.
SCARCITY_UNDER_LIMITS = ScarcityProfile(chance=0.7, start_temperature_factor=9.0, penalty_factor=3.0)

# With three layers, the best places are the few high ones, and a trade means rebuilding a stack.
SCARCITY_IN_STACKS = ScarcityProfile(chance=0.5, start_temperature_factor=3.0, penalty_factor=3.0)

# With several cranes, a move that changes its crane or its turn also changes how far the others give way.
SCARCITY_OF_RUNWAY = ScarcityProfile(chance=0.7, start_temperature_factor=6.0, penalty_factor=2.5)


def problem_profile(data: ProblemData) -> ProblemProfile:
    """Return the profile for a problem."""
    if data.has_non_separable_costs:
        return NON_SEPARABLE_COSTS
    if not data.may_reshuffle and all(order.kind == RETRIEVE for order in data.orders):
        return PURE_TOUR
    if data.crane.level_count == 3:
        return THREE_LAYERS
    return USUAL_PROBLEM


def _scarcity_profile(data: ProblemData) -> ScarcityProfile | None:
    """Return the profile of a problem's hot rounds for scarce places, or None if it needs no such rounds."""
    if data.has_limits:
        return SCARCITY_UNDER_LIMITS
    if problem_profile(data) is THREE_LAYERS:
        return SCARCITY_IN_STACKS
    if data.runway.is_shared and not data.has_non_separable_costs:
        return SCARCITY_OF_RUNWAY
    return None


class Round(NamedTuple):
    """The settings of one round.

    Its *progress* is the share used of its steps or of its seconds, whichever is greater. The cooling follows
    the progress, and the round ends when that reaches 1.
    """

    job_count: int  # The number of jobs in its segment. An opening round's segment is the whole plan.
    steps: int  # On each thread.
    seconds: float
    cooling: Cooling
    lateness_penalty: float = 0.0  # The price of a second of lateness, or 0 if lateness is a violation.
    guide_weight: float = EVERY_ROUND.guide_weight
    sweep: int = 0  # The direction of a sweeping round, which is `UP` or `DOWN`, and else 0.


class Schedule:
    """Draws one round after another, for a search with a budget of `steps` on each thread and `seconds`."""

    def __init__(
        self, data: ProblemData, parameters: SearchParameters, rng: random.Random, steps: int, seconds: float
    ) -> None:
        self.profile = problem_profile(data)
        self._scarcity = _scarcity_profile(data)
        self._data = data
        self._rng = rng
        self._sweep_count = 0

        # The parameters as adapted to the problem. Temperatures and the penalty become costs here.
        unit = data.scale.short_move
        self._start_temperature = unit * (parameters.start_temperature * self.profile.temperature_factor)
        self._end_temperature = unit * (parameters.end_temperature * self.profile.temperature_factor)
        self._start_penalty = unit * (parameters.violation_penalty * self.profile.penalty_factor)
        self._longest_segment = parameters.segment_jobs * self.profile.segment_factor
        self._steps_per_job = parameters.steps_per_job

        # Opening rounds must leave half the budget to the rounds on segments.
        self._openings_left = parameters.opening_rounds
        self._reserved_steps = steps // 2
        self._reserved_s = seconds / 2 if seconds < inf else 0.0  # Avoids inf - inf in `next_round`.

    def next_round(
        self,
        job_count: int,
        steps_left: int,
        seconds_left: float,
        *,
        has_plan: bool,
        idle_rounds: int,
        sweep_excess: float = inf,
    ) -> Round:
        """Return the next round.

        Parameters
        ----------
        job_count : int
            The number of jobs in the whole plan.
        steps_left, seconds_left
            What is left of the search's budget.
        has_plan : bool
            Whether a valid plan is known.
        idle_rounds : int
            The number of rounds since the best valid plan last improved.
        sweep_excess : float
            By what share the best plan of all sweeping rounds costs more than the best plan, or infinity.
        """
        if has_plan and self._is_time_to_sweep(sweep_excess):
            return self._sweeping_round(job_count, steps_left, seconds_left)

        # What the opening rounds may still use.
        opening_steps = steps_left - self._reserved_steps
        opening_s = seconds_left - self._reserved_s
        # A plan needs no opening rounds if it is shorter than the longest segment of a diversifying round.
        is_long_plan = job_count >= DIVERSIFYING.segment_factor * self._longest_segment
        if is_long_plan and self._openings_left and opening_steps > 0 and opening_s > 0:
            self._openings_left -= 1
            return self._opening_round(job_count, opening_steps, opening_s)

        has_stalled = has_plan and idle_rounds > job_count / DIVERSIFYING.jobs_per_idle_round
        diversifying = has_stalled and self._happens(DIVERSIFYING.chance)
        segment_jobs = self._rng.randint(SHORTEST_SEGMENT, self._longest_segment)
        if diversifying:
            segment_jobs *= DIVERSIFYING.segment_factor
        segment_jobs = min(segment_jobs, job_count)
        steps = min(segment_jobs * self._steps_per_job, steps_left)
        cooling = self._segment_cooling(has_plan=has_plan, diversifying=diversifying)
        return Round(segment_jobs, steps, seconds_left, cooling)

    def with_lateness_penalty(self, round_: Round) -> Round:
        """Return a round with a drawn price for each second of lateness, and a cooling that suits it."""
        longest_move_s = self._data.crane.longest_loaded_s
        severity = 10 ** self._draw(LATENESS.severity_exponent)
        penalty_per_s = self._data.scale.short_move / longest_move_s * severity
        warming = severity ** self._rng.choice(LATENESS.warming_exponents)
        # The price of the lateness that one violation may save, for one order and for all of them.
        saved_per_order = LATENESS.moves_saved_per_violation * penalty_per_s * longest_move_s
        most_saved = saved_per_order * len(self._data.orders)
        cooling = round_.cooling._replace(
            first_temperature=round_.cooling.first_temperature * warming,
            first_penalty=round_.cooling.first_penalty * warming,
            last_penalty=round_.cooling.last_penalty + most_saved,
        )
        return round_._replace(cooling=cooling, lateness_penalty=penalty_per_s)

    def first_position(self, round_: Round, job_count: int) -> int:
        """Draw the index, from 0, of the job that begins a round's segment in a plan of `job_count` jobs.

        The drawn segment may stick out at either end of the plan, and is then pushed back in. Otherwise the
        first and the last jobs would rarely be part of a segment.
        """
        last_position = job_count - round_.job_count
        overhang = round_.job_count // 2
        position = self._rng.randint(-overhang, last_position + overhang)
        return min(max(position, 0), last_position)

    def _is_time_to_sweep(self, sweep_excess: float) -> bool:
        """Decide whether the next round is one of the `SweepingProfile`."""
        if not (self._data.runway.is_shared and self._data.time_costs.makespan):
            return False
        if self._sweep_count < len(_SWEEP_DIRECTIONS):
            return True
        return sweep_excess <= SWEEPING.most_excess and self._happens(SWEEPING.chance)

    def _sweeping_round(self, job_count: int, steps_left: int, seconds_left: float) -> Round:
        """Return a round that sweeps in the other direction than the last such round."""
        direction = _SWEEP_DIRECTIONS[self._sweep_count % len(_SWEEP_DIRECTIONS)]
        self._sweep_count += 1
        wanted_steps = job_count * self._steps_per_job * SWEEPING.steps_factor
        return Round(
            job_count,
            steps=ceil(min(wanted_steps, SWEEPING.most_budget_share * steps_left)),
            seconds=SWEEPING.most_budget_share * seconds_left,
            cooling=self._usual_cooling(variation=1.0),
            guide_weight=SWEEPING.guide_weight,
            sweep=direction,
        )

    def _opening_round(self, job_count: int, most_steps: int, seconds: float) -> Round:
        """Return a round on the whole plan.

        `most_steps` and `seconds` are all that is left for opening rounds. This one may use them up and leave
        nothing for the next, as one slow cooling beats several hasty ones.
        """
        steps = min(job_count * self._steps_per_job * EVERY_ROUND.opening_steps_factor, most_steps)
        cooling = self._usual_cooling(variation=1.0)
        if self.profile.has_cold_openings:
            cooling = self._cold(cooling)
        elif self._scarcity:
            cooling = self._for_scarce_places(cooling, self._scarcity)
        return Round(job_count, steps, seconds, cooling)

    def _segment_cooling(self, *, has_plan: bool, diversifying: bool) -> Cooling:
        """Draw which profiles apply to a round on a segment, and return the cooling that they give."""
        reheating = self._happens(REHEATING.chance if has_plan else REHEATING.chance_without_plan)
        scarcity = self._scarcity if self._scarcity and self._happens(self._scarcity.chance) else None
        variation = 2 ** self._draw(EVERY_ROUND.variation_exponent)

        cooling = self._usual_cooling(variation)
        if scarcity:
            cooling = self._for_scarce_places(cooling, scarcity)
        if diversifying:
            cooling = self._diversified(cooling)
        if reheating:
            return self._reheated(cooling, variation)
        if has_plan and self._happens(self.profile.cold_chance):
            # Start again from the usual cooling. Of the other profiles, only a longer segment can remain.
            return self._cold(self._usual_cooling(variation))
        return cooling

    def _usual_cooling(self, variation: float) -> Cooling:
        """Return the cooling of a round to which no special profile applies."""
        return Cooling(
            first_temperature=self._start_temperature * variation,
            last_temperature=self._end_temperature,
            first_penalty=self._start_penalty * variation ** self._draw(EVERY_ROUND.penalty_exponent),
            last_penalty=EVERY_ROUND.last_penalty_in_long_moves * self._data.scale.long_move,
            penalty_delay=1.0,
        )

    def _cold(self, cooling: Cooling) -> Cooling:
        """Apply the `ColdProfile` to a cooling."""
        return cooling._replace(
            first_temperature=cooling.first_temperature * self._draw(COLD.start_temperature_factor),
            last_temperature=cooling.last_temperature * COLD.end_temperature_factor,
            first_penalty=cooling.first_penalty * self.profile.cold_penalty_factor,
        )

    def _for_scarce_places(self, cooling: Cooling, scarcity: ScarcityProfile) -> Cooling:
        """Apply a `ScarcityProfile` to a cooling."""
        return cooling._replace(
            first_temperature=cooling.first_temperature * scarcity.start_temperature_factor,
            first_penalty=cooling.first_penalty * scarcity.penalty_factor,
        )

    def _diversified(self, cooling: Cooling) -> Cooling:
        """Apply the `DiversifyingProfile` to a cooling."""
        return cooling._replace(
            first_temperature=cooling.first_temperature * self._draw(DIVERSIFYING.start_temperature_factor),
            first_penalty=cooling.first_penalty * 2 ** self._draw(DIVERSIFYING.penalty_exponent),
            penalty_delay=DIVERSIFYING.penalty_delay,
        )

    def _reheated(self, cooling: Cooling, variation: float) -> Cooling:
        """Apply the `ReheatingProfile`, which overrides the cooling's first temperature and first penalty."""
        penalty = self._data.scale.long_move * variation
        return cooling._replace(
            first_temperature=penalty * self._draw(REHEATING.start_temperature_in_penalties),
            last_temperature=cooling.last_temperature * 10 ** self._draw(REHEATING.end_temperature_exponent),
            first_penalty=penalty,
        )

    def _happens(self, chance: float) -> bool:
        return self._rng.random() < chance

    def _draw(self, bounds: Range) -> float:
        return self._rng.uniform(*bounds)
