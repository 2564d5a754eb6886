"""A plan whose figures another solver has rounded to two decimals, with the exact ones in their place."""

from coilyard.instances import Instance, Move, Plan
from coilyard.instances.vocabulary.rounding import HUNDREDTH, is_rounded, meant_starts_s
from coilyard.instances.vocabulary.values import ENERGY_TOLERANCE_KWH, TIME_TOLERANCE_S

from .verdict import Verdict


def unrounded(instance: Instance, plan: Plan, verdict: Verdict) -> Plan:
    """`verdict` is that of the plan as it is. A figure that rounding cannot explain stays as stated."""
    moves, drift_kwh = [], 0.0
    for move, true in zip(_with_exact_times(instance, plan.moves), verdict.moves, strict=True):
        moves.append(move.model_copy(update={"energy_kwh": _meant_kwh(move.energy_kwh, true.energy_kwh)}))
        drift_kwh += (move.energy_kwh or 0.0) - (moves[-1].energy_kwh or 0.0)
    totals = {
        "energy_kwh": _meant_kwh(plan.energy_kwh, verdict.energy_kwh, drift_kwh),
        "future_kwh": _meant_kwh(plan.future_kwh, verdict.future_kwh),
        "objective_kwh": _meant_kwh(plan.objective_kwh, verdict.objective_kwh, drift_kwh),
        "lower_bound_kwh": _meant_kwh(plan.lower_bound_kwh, verdict.objective_kwh),
    }
    return plan.model_copy(update=totals | {"moves": tuple(moves)})


def _meant_kwh(stated_kwh: float | None, true_kwh: float | None, drift_kwh: float = 0.0) -> float | None:
    """A total may add up the rounded moves, and is then off by their `drift_kwh`."""
    if stated_kwh is None or true_kwh is None:
        return stated_kwh
    leeway_kwh = HUNDREDTH / 2 + 1e-9 if is_rounded(stated_kwh) else ENERGY_TOLERANCE_KWH
    off_kwh = min(abs(stated_kwh - true_kwh), abs(stated_kwh - true_kwh - drift_kwh))
    return true_kwh if off_kwh <= leeway_kwh else stated_kwh


def _with_exact_times(instance: Instance, moves: tuple[Move, ...]) -> list[Move]:
    times_s = [time_s for move in moves for time_s in (move.start_s, move.end_s) if time_s is not None]
    if not (times_s and all(map(is_rounded, times_s))):
        return list(moves)
    exact, physics = [], instance.physics
    for move, start_s in zip(moves, meant_starts_s(instance, moves, [HUNDREDTH] * len(moves)), strict=True):
        end_s, loaded_s = move.end_s, physics.loaded_s(move.origin, move.target)
        written_s = start_s if move.start_s is None else move.start_s
        if end_s is not None and abs(end_s - written_s - loaded_s) < HUNDREDTH + TIME_TOLERANCE_S:
            end_s = None
        exact.append(move.model_copy(update={"start_s": start_s, "end_s": end_s}))
    return exact
