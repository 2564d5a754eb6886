"""The validator: it plays a plan on a `Shift`, and collects what is wrong."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from coilyard.instances import Instance, Minimize, Move, Place, Plan
from coilyard.instances.vocabulary.objective import TERM_KEYS
from coilyard.instances.vocabulary.origins import with_origins
from coilyard.instances.vocabulary.rounding import HUNDREDTH, is_rounded
from coilyard.instances.vocabulary.values import ENERGY_TOLERANCE_KWH, OBJECTIVE_TOLERANCE, TIME_TOLERANCE_S

from .rounding import unrounded
from .shift import Shift
from .slack import note_slack
from .verdict import LATE_RULES, EnergySplit, Verdict, Violation

_MAY_COME_OF_ROUNDING = {
    *("window-early", *LATE_RULES, "crane-busy", "in-break"),
    *("stated-time", "stated-energy", "stated-objective", "stated-bound"),
}


def validate(instance: Instance, plan: Plan) -> Verdict:
    """Replays a plan, and finds every rule that it breaks.

    Figures that are rounded to two decimals stand for the exact ones, which must then keep every rule.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan
        Anyone's plan.

    Returns
    -------
    Verdict
        Its violations, and its true times and energies.
    """
    plan = plan.model_copy(update={"moves": with_origins(instance, plan.moves)})
    verdict = _replay(instance, plan)
    if any(violation.rule in _MAY_COME_OF_ROUNDING for violation in verdict.violations):
        exact = unrounded(instance, plan, verdict)
        return verdict if exact == plan else _replay(instance, exact)
    return verdict


def _replay(instance: Instance, plan: Plan) -> Verdict:
    shift = Shift(instance)
    violations = []
    for stated in plan.moves:
        move = shift.timed(stated)
        violations += violations_of(shift, stated, move)
        shift.carry_out(move)
    for coil, kind in shift.open_orders:
        message = f"the {kind} order of coil {coil!r} is never carried out"
        violations.append(Violation(None, "order-missing", message, coil, shift.place_of.get(coil)))
    moves, split = tuple(shift.moves), _split(shift)
    if any(move.coil not in shift.coils for move in plan.moves):
        return Verdict(tuple(violations), moves, None, split)
    verdict = Verdict(tuple(violations), moves, split=split, **totals_of(shift))
    verdict = replace(verdict, violations=(*violations, *_stated_totals(instance, plan, verdict)))
    return replace(verdict, least_slack_s=note_slack(instance, moves)) if verdict.only_late else verdict


def totals_of(shift: Shift) -> dict[str, Any]:
    """By their keys in a plan."""
    instance, future_kwh = shift.instance, shift.future_kwh()
    objective = shift.totals.weighted(instance.minimize) + instance.outlook.weight * future_kwh
    terms = {key: getattr(shift.totals, key) for key in TERM_KEYS}
    objective_kwh = objective if instance.minimize.in_kwh else None
    return terms | {"future_kwh": future_kwh, "objective": objective, "objective_kwh": objective_kwh}


def speaks_of(plan: Plan, instance: Instance) -> bool:
    """A plan made for another objective is still valid, but its objective and bound are another problem's."""
    other_terms = isinstance(plan.minimize, Minimize) and plan.minimize != instance.minimize
    return plan.outlook in (None, instance.outlook) and not other_terms


def stated_bound(plan: Plan, instance: Instance) -> float | None:
    """That which a plan states for this instance's objective."""
    bound = plan.lower_bound_kwh if instance.minimize.in_kwh else plan.lower_bound
    return bound if isinstance(bound, int | float) and speaks_of(plan, instance) else None


def violations_of(shift: Shift, stated: Move, true: Move, number: int | None = None) -> list[Violation]:
    """What is wrong with a shift's next move, which may have another `number` in its plan."""
    number = number or len(shift.moves) + 1
    subject = f"move {number}, {true.kind} of coil {true.coil!r}"
    return [
        Violation(number, broken.rule, f"{subject}: {broken.text}", true.coil, broken.place, broken.amount)
        for broken in shift.violations(stated, true)
    ]


def _stated_totals(instance: Instance, plan: Plan, verdict: Verdict) -> Iterator[Violation]:
    """Where only energy is minimized, only those in kWh are judged.

    A program that knows no others may have edited the moves, or may use their keys for figures of its own.
    """
    yield from (wrong_energy := list(_stated_total(plan, verdict, "energy_kwh")))
    in_kwh, same_problem = instance.minimize.in_kwh, speaks_of(plan, instance)
    leeways = {} if in_kwh else _leeways(instance)
    if same_problem and not (wrong_energy or _is_left_over(plan, instance)):
        leeways |= dict.fromkeys(("future_kwh", "objective_kwh") if in_kwh else ("future_kwh",), 0.0)
    for key, leeway in leeways.items():
        if same_problem or key != "objective":
            yield from _stated_total(plan, verdict, key, leeway)
    if plan.moves and (bound := stated_bound(plan, instance)) is not None:
        off, measure = bound - (verdict.objective or 0.0), instance.measure
        if off > OBJECTIVE_TOLERANCE + HUNDREDTH / 2 * (is_rounded(bound) and not in_kwh):
            stated = f"the stated lower bound of {measure.text(bound, 4)} is {measure.text(off, 4)}"
            yield Violation(None, "stated-bound", f"{stated} above the plan's objective", amount=off)


def _leeways(instance: Instance) -> dict[str, float]:
    """What the tolerance of its times may add to each total."""
    priorities = sum(order.priority for order in instance.orders if order.target_s is not None)
    weight = instance.minimize.makespan + instance.minimize.tardiness * priorities
    by_key = {"work_s": 0, "makespan_s": 1, "tardiness_s": priorities, "reshuffles": 0, "objective": weight}
    return {key: TIME_TOLERANCE_S * count for key, count in by_key.items()}


def _is_left_over(plan: Plan, instance: Instance) -> bool:
    """A program that knows no outlook may edit our moves and `energy_kwh`, and leave the other totals."""
    return not instance.outlook.weight and plan.outlook is not None and plan.energy_kwh != plan.objective_kwh


def _stated_total(plan: Plan, verdict: Verdict, key: str, leeway: float = 0.0) -> Iterator[Violation]:
    """Rounded kWh are made exact by `unrounded`. Any other total may simply have two decimals."""
    stated, true = getattr(plan, key), getattr(verdict, key)
    if not isinstance(stated, int | float):
        return
    leeway += HUNDREDTH / 2 * (is_rounded(stated) and not key.endswith("_kwh"))
    if (off := abs(stated - true)) > ENERGY_TOLERANCE_KWH + leeway:
        message = f"the plan states {stated:.4f} as {key}, but its moves give {true:.4f}"
        yield Violation(
            None, "stated-energy" if key == "energy_kwh" else "stated-objective", message, amount=off
        )


def _split(shift: Shift) -> EnergySplit:
    instance, physics = shift.instance, shift.physics
    weights_t, crane = instance.weights_t(), instance.crane_start
    spent: defaultdict[str, float] = defaultdict(float)

    def drive(origin: Place, target: Place, kwh: float, part: str) -> None:
        trolley_kwh = physics.trolley_kwh(target.position - origin.position)
        by_formula_kwh = physics.portal_kwh(target.row - origin.row) + trolley_kwh
        trolley_kwh *= kwh / by_formula_kwh if by_formula_kwh else 0.0
        spent["portal_kwh"] += kwh - trolley_kwh
        spent["trolley_kwh"] += trolley_kwh
        spent[part] += kwh

    for move in shift.moves:
        weight_t = weights_t.get(move.coil, 0.0)
        drive(crane, move.origin, physics.empty_kwh(crane, move.origin), "empty_kwh")
        drive(move.origin, move.target, physics.carry_kwh(move.origin, move.target), "loaded_kwh")
        spent["lift_kwh"] += (lift_kwh := physics.lift_kwh(move.origin, weight_t))
        spent["lower_kwh"] += (lower_kwh := physics.lower_kwh(move.target, weight_t))
        spent["loaded_kwh"] += lift_kwh + lower_kwh
        crane = move.target
    if (end := instance.crane.end) and shift.moves and not shift.open_orders:
        drive(crane, end, physics.empty_kwh(crane, end), "empty_kwh")
    return EnergySplit(**spent)
