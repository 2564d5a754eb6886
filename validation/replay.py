"""The validator: it plays a plan on a `Shift`, and collects what is wrong."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from coilyard.instances import Instance, Move, Plan
from coilyard.instances.vocabulary.values import ENERGY_TOLERANCE_KWH

from .rounding import unrounded
from .shift import Shift
from .verdict import EnergySplit, Verdict, Violation

_MAY_COME_OF_ROUNDING = {
    *("window-early", "window-late", "crane-busy"),
    *("stated-time", "stated-energy", "stated-objective", "stated-bound"),
}


def validate(instance: Instance, plan: Plan) -> Verdict:
    """Replays a plan, and returns every rule that it breaks and its true times and energies.

    Figures that are rounded to two decimals stand for the exact ones, which must then keep every rule.
    """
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
    moves, split = tuple(shift.moves), _split(instance, shift.moves)
    if any(move.coil not in shift.coils for move in plan.moves):
        return Verdict(tuple(violations), moves, None, split)
    energy_kwh, future_kwh = shift.energy_kwh, shift.future_kwh()
    objective_kwh = energy_kwh + instance.outlook.weight * future_kwh
    violations += (wrong_energy := list(_stated_total(plan, "energy_kwh", energy_kwh)))
    if speaks_of(plan, instance):
        if not (wrong_energy or _is_left_over(plan, instance)):
            violations += _stated_total(plan, "future_kwh", future_kwh)
            violations += _stated_total(plan, "objective_kwh", objective_kwh)
        violations += _stated_bound(plan, objective_kwh)
    return Verdict(tuple(violations), moves, energy_kwh, split, future_kwh, objective_kwh)


def speaks_of(plan: Plan, instance: Instance) -> bool:
    """A plan made with another outlook is still valid, but its objective and bound are another problem's."""
    return plan.outlook in (None, instance.outlook)


def violations_of(shift: Shift, stated: Move, true: Move) -> list[Violation]:
    """What is wrong with a shift's next move."""
    number = len(shift.moves) + 1
    subject = f"move {number}, {true.kind} of coil {true.coil!r}"
    return [
        Violation(number, broken.rule, f"{subject}: {broken.text}", true.coil, broken.place, broken.amount)
        for broken in shift.violations(stated, true)
    ]


def _is_left_over(plan: Plan, instance: Instance) -> bool:
    """A program that knows no outlook may edit our moves and `energy_kwh`, and leave the other totals."""
    return not instance.outlook.weight and plan.outlook is not None and plan.energy_kwh != plan.objective_kwh


def _stated_total(plan: Plan, name: str, true_kwh: float) -> Iterator[Violation]:
    stated_kwh = getattr(plan, name)
    if stated_kwh is not None and abs(off := stated_kwh - true_kwh) > ENERGY_TOLERANCE_KWH:
        message = f"the plan states {stated_kwh:.4f} as {name}, but its moves give {true_kwh:.4f}"
        yield Violation(
            None, "stated-energy" if name == "energy_kwh" else "stated-objective", message, amount=abs(off)
        )


def _stated_bound(plan: Plan, objective_kwh: float) -> Iterator[Violation]:
    bound_kwh = plan.lower_bound_kwh
    if plan.moves and bound_kwh is not None and (off := bound_kwh - objective_kwh) > ENERGY_TOLERANCE_KWH:
        message = f"the stated lower bound of {bound_kwh:.4f} kWh is {off:.4f} kWh above the plan's objective"
        yield Violation(None, "stated-bound", message, amount=off)


def _split(instance: Instance, moves: Sequence[Move]) -> EnergySplit:
    physics, weights_t, crane = instance.physics, instance.weights_t(), instance.crane_start
    spent: defaultdict[str, float] = defaultdict(float)
    for move in moves:
        weight_t = weights_t.get(move.coil, 0.0)
        for origin, target in ((crane, move.origin), (move.origin, move.target)):
            spent["portal_kwh"] += physics.portal_kwh(target.row - origin.row)
            spent["trolley_kwh"] += physics.trolley_kwh(target.position - origin.position)
        spent["lift_kwh"] += physics.lift_kwh(move.origin, weight_t)
        spent["lower_kwh"] += physics.lower_kwh(move.target, weight_t)
        spent["empty_kwh"] += (empty_kwh := physics.empty_kwh(crane, move.origin))
        spent["loaded_kwh"] += (move.energy_kwh or 0.0) - empty_kwh
        crane = move.target
    return EnergySplit(**spent)
