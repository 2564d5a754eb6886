"""The paper's four heuristics as methods."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from ...heuristics.paper import PA_1, PA_2, ibh, rbh, tabu_search
from ...heuristics.parameters import Readings, TabuParameters
from ...problem import Flags, NumberedMove
from ..engine.compiling import WarmUp
from ..engine.run import Run
from .method import Parameters
from .space import Space, two_digits
from .table import BuiltIn

if TYPE_CHECKING:
    from optuna import Trial

_CONSTRUCTIONS = {"rbh": rbh, "ibh": ibh}


class _Construction(BuiltIn):
    settings = Readings
    heeds_outlook = False
    construction: ClassVar[str]

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        return (warm_up_constructions,)

    def work(self, parameters: Parameters, run: Run) -> None:
        construct = _CONSTRUCTIONS[self.construction]
        run.offer_numbered(construct(run.data, Readings(**parameters), run.stop).moves)


class RuleBased(_Construction):
    construction = "rbh"


class InsertionBased(_Construction):
    construction = "ibh"


def _suggest(trial: "Trial") -> Parameters:
    tenures = sorted(two_digits(trial, name, 0.01, 1.0) for name in ("one_tenure", "other_tenure"))
    return {
        "delta": two_digits(trial, "delta", 0.01, 3),
        "k_exit": round(two_digits(trial, "k_exit", 20, 1000)),
        "tenure_min": tenures[0],
        "tenure_max": tenures[1],
        "initial": trial.suggest_categorical("initial", ("ibh", "rbh")),
    }


class _Tabu(BuiltIn):
    settings = TabuParameters
    takes_start, heeds_outlook = True, False
    usual_space = Space(
        _suggest,
        {"delta": (0.2, 0.8), "k_exit": (100, 500), "initial": ("ibh", "rbh"), "tenure_min": (0.05, 0.25)},
    )
    rule: ClassVar[int]

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        return (warm_up_tabu_search,)

    def work(self, parameters: Parameters, run: Run) -> None:
        offer_tabu_plan(run, TabuParameters(**parameters), run.stop, self.rule, run.best_moves)


class TabuWithPa1(_Tabu):
    rule = PA_1


class TabuWithPa2(_Tabu):
    rule = PA_2


def offer_tabu_plan(
    run: Run,
    parameters: TabuParameters,
    stop: Flags,
    rule: int = PA_2,
    start: Sequence[NumberedMove] | None = None,
) -> None:
    moves = tabu_search(
        run.data,
        parameters,
        rule,
        seed=run.seed,
        stop=stop,
        on_cost=run.note_moves_cost,
        start=start,
        on_plan=run.hold,
    )
    run.hold(None)
    run.offer_numbered(moves)


def warm_up_constructions(run: Run) -> None:
    for construct in _CONSTRUCTIONS.values():
        construct(run.data, Readings(), run.stop)


def warm_up_tabu_search(run: Run) -> None:
    warm_up_constructions(run)
    offer_tabu_plan(run, TabuParameters(k_exit=1), run.stop)
