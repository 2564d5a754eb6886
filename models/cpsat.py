"""The CP-SAT model: the formulation for its bound, and a circuit and optional intervals for its search."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, floor, inf, log10
from numbers import Real
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model

from .backend import Outcome, Task
from .formulation import Charge, Constraint, Formulation, Implication, Key, Timing
from .graph import END, START, MoveGraph

# Costs and durations are rounded down, and windows outward, so the optimum is never above the true one.
_UNITS_PER_TOLERANCE = 1000
_TICKS_PER_S, _MOST_TICKS = 100_000, 1e14

_SMALL_MODEL_VARIABLES = 5000
# Without presolve, CP-SAT has called a model with solutions INFEASIBLE from ten workers on.
_MOST_WORKERS = 8


class CpSatModel:
    """`variables` maps each key of the formulation to a Boolean of `model`."""

    NAMING = "arc_-1_4 is arc[-1, 4]. Times drop their _s, as in start_4. A constraint has its family's name."

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.model = formulation, cp_model.CpModel()
        self.variables = {key: self.model.new_bool_var("_".join(map(str, key))) for key in formulation.cost}
        self.units_per_cost = _UNITS_PER_TOLERANCE / formulation.graph.data.scale.tolerance
        units = [floor(cost * self.units_per_cost) for cost in formulation.cost.values()]
        self.cost = cp_model.LinearExpr.weighted_sum(list(self.variables.values()), units)
        self._circuit()
        for name, constraints in formulation.constraints.items():
            for constraint in constraints:
                self.add_constraint(constraint, name)
        self.timing = _EnforcedTiming(self.model, formulation, self.variables)
        for charge in self.timing.charges:
            self.cost += self._units(charge)
        self.model.minimize(self.cost)

    def _units(self, charge: Charge) -> Any:
        """A variable for a charge, rounded down. A tick's cost becomes a fraction that cannot overflow."""
        per_tick = Fraction(charge.cost_per_s * self.units_per_cost / self.timing.ticks_per_s)
        most_ticks = self.timing.in_units(charge.most_s) + 2
        most_units = ceil(per_tick * most_ticks) + 1
        near = per_tick.limit_denominator(max(1, min(2**59 // most_units, 2**40)))
        excess = 1 + ceil(max(Fraction(0), near - per_tick) * most_ticks)
        units = self.model.new_int_var(0, most_units, _numbered("charge", self.model))
        self.model.add(near.denominator * (units + excess) >= near.numerator * charge.time).with_name(
            "charges"
        )
        return units

    def _circuit(self) -> None:
        """The jobs that happen form one circuit through the start; any other job loops on itself."""
        graph = self.formulation.graph
        arcs: list[cp_model.ArcT] = [
            (0 if i == START else i + 1, 0 if j == END else j + 1, self.variables["arc", i, j])
            for i, j in graph.arcs
        ]
        arcs += [(job + 1, job + 1, ~self.variables["happens", job]) for job in range(len(graph.jobs))]
        self.model.add_circuit(arcs).with_name("circuit")

    def add_constraint(self, constraint: Constraint, name: str = "excluded") -> None:
        plus, minus, bound, equality = constraint
        terms = [self.variables[key] for key in plus + minus]
        body = cp_model.LinearExpr.weighted_sum(terms, [1] * len(plus) + [-1] * len(minus))
        self.model.add(body == bound if equality else body <= bound).with_name(name)

    def solve(self, task: Task) -> Outcome:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        if task.start is not None:
            for key, value in self.formulation.decisions_of(task.start).items():
                self.model.add_hint(self.variables[key], value)
        if task.cutoff < inf:
            # An epsilon above the start plan: if the model wrongly lost that plan, it fails aloud.
            self.model.add(self.cost <= floor(task.cutoff * self.units_per_cost) + 100)
        began = time.perf_counter()
        outcome = self._run(task)
        if outcome.bound == inf and task.threads > 1:  # Believed only if one worker alone agrees.
            left_s = max(0.0, task.seconds - (time.perf_counter() - began))
            return self._run(replace(task, threads=1, seconds=left_s))
        return outcome

    def _run(self, task: Task) -> Outcome:
        small = len(self.variables) <= _SMALL_MODEL_VARIABLES
        solver = _new_solver(task, small=small, times_cost=bool(self.timing.charges))
        solver.best_bound_callback = lambda units: task.on_bound(self._safe(units))
        status = solver.solve(self.model, _Reporter(self, task))
        if status == cp_model.INFEASIBLE:
            return Outcome(inf, True)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {self.model.validate() or solver.solution_info()}")
        return Outcome(self._safe(solver.best_objective_bound), status == cp_model.OPTIMAL)

    def _safe(self, units: float) -> float:
        return (units - 1) / self.units_per_cost

    def chosen(self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> list[Key]:
        """The decisions that are 1 in a solution; none if there is no solution."""
        if isinstance(solution, cp_model.CpSolver) and not solution.response_proto.solution:
            return []
        return [key for key in self.formulation.decisions() if solution.boolean_value(self.variables[key])]

    def start_s(self, job: int) -> "Seconds":
        return Seconds(self.timing.real_start(job), self.timing.ticks_per_s)

    def times_s(self, job: int, solver: cp_model.CpSolver) -> tuple[float, float]:
        start, end = solver.value(self.timing.start[job]), solver.value(self.timing.end[job])
        return start / self.timing.ticks_per_s, end / self.timing.ticks_per_s

    @property
    def time_unit(self) -> str:
        return f"ticks, {self.timing.ticks_per_s:,} to a second"

    def families(self) -> set[str]:
        """The names of those that it has, of variables and of constraints."""
        stems = {variable.name.rstrip("_-0123456789") for variable in self.model.proto.variables}
        return stems | {f"{stem}_s" for stem in stems} | {each.name for each in self.model.proto.constraints}

    def write(self, path: Path) -> None:
        """Writes a binary CpModelProto."""
        if not self.model.export_to_file(str(path)):
            # On Windows, its C++ may fail at a path with an umlaut. Python is slower, but opens any.
            from google.protobuf import text_format
            from ortools.sat.cp_model_pb2 import CpModelProto

            path.write_bytes(text_format.Parse(str(self.model.proto), CpModelProto()).SerializeToString())


def _numbered(name: str, model: cp_model.CpModel) -> str:
    return f"{name}_{len(model.proto.variables)}"


def _new_solver(task: Task, *, small: bool, times_cost: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers = task.seconds, min(task.threads, _MOST_WORKERS)
    settings.random_seed, settings.catch_sigint_signal = task.seed % 2**31, False
    # The presolve of CP-SAT 9.15 has returned a wrong OPTIMAL and INFEASIBLE. It only slows this model.
    settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0
    settings.extra_subsolvers.append("max_lp")
    if times_cost:  # Led by a fractional LP, it has branched on a time tick by tick for minutes.
        settings.exploit_all_lp_solution = False
    if small:  # What is hard in a small, crowded yard is logic, where an LP is ballast.
        settings.extra_subsolvers.append("no_lp")
        settings.num_full_subsolvers = min(task.threads, 4)
    else:  # The bound comes from the formulation, so all goes into the first LP, solved to the end.
        settings.linearization_level, settings.add_lp_constraints_lazily = 2, False
        settings.root_lp_iterations = 1_000_000
    return solver


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: CpSatModel, task: Task) -> None:
        super().__init__()
        self.model, self.task = model, task

    def on_solution_callback(self) -> None:
        self.task.on_solution(self.model.chosen(self))


def _ticks_per_s(graph: MoveGraph) -> int:
    """Where times cost, ticks are so short that rounding loses a tenth of the tolerance at most."""
    costs = graph.data.time_costs
    loss = (2 * len(graph.jobs) + 4) * (costs.makespan + costs.tardiness.sum()) / graph.data.scale.tolerance
    wanted = min(10 ** ceil(log10(1 + 10 * loss)), 10 ** floor(log10(_MOST_TICKS / graph.timeline.horizon_s)))
    return int(max(_TICKS_PER_S, wanted))


class _EnforcedTiming(Timing):
    """It counts in ticks. Each job is an optional interval too, and no two overlap."""

    def __init__(self, model: cp_model.CpModel, formulation: Formulation, variables: dict[Key, Any]) -> None:
        self.model, self.ticks_per_s = model, _ticks_per_s(formulation.graph)
        super().__init__(formulation, variables)
        lengths = self.times("length", {j: (job.shortest_s, job.longest_s) for j, job in self.jobs.items()})
        interval = model.new_optional_interval_var
        model.add_no_overlap(
            interval(self.start[j], length, self.end[j], variables["happens", j], "no_overlap")
            for j, length in lengths.items()
        ).with_name("no_overlap")

    def in_units(self, seconds: float) -> int:
        return floor(seconds * self.ticks_per_s)

    def new_variables(self, name: str, ranges: dict[int, tuple[Any, Any]]) -> Any:
        new, stem = self.model.new_int_var, name.removesuffix("_s")
        return {job: new(max(0, low - 1), high + 2, f"{stem}_{job}") for job, (low, high) in ranges.items()}

    def new_sum(self, weights: list[Any], binaries: list[Any]) -> Any:
        total = self.model.new_int_var(0, max(weights, default=0), _numbered("coordinate", self.model))
        self.model.add(total == cp_model.LinearExpr.weighted_sum(binaries, weights)).with_name(
            "point_of_place"
        )
        return total

    def new_binary(self, name: str) -> tuple[Any, Any]:
        binary = self.model.new_bool_var(_numbered(name, self.model))
        return binary, ~binary

    def require(self, name: str, implications: Iterable[Implication]) -> None:
        for conditions, spare, needs, _ in implications:
            for need in needs:
                self.model.add(spare >= need).with_name(name).only_enforce_if(conditions)


@dataclass(frozen=True, eq=False)
class Seconds:
    """A term for a user's constraints. All that it is added to or compared with counts in seconds.

    CP-SAT has only whole numbers, so the term itself is in `ticks`.
    """

    ticks: Any
    ticks_per_s: int = _TICKS_PER_S
    __array_ufunc__ = None  # So that numpy's numbers leave the arithmetic to us.

    def __add__(self, other: Any) -> "Seconds":
        return replace(self, ticks=self.ticks + self._in_ticks(other))

    def __sub__(self, other: Any) -> "Seconds":
        return replace(self, ticks=self.ticks - self._in_ticks(other))

    def __rsub__(self, other: Any) -> "Seconds":
        return replace(self, ticks=self._in_ticks(other) - self.ticks)

    def __mul__(self, factor: int) -> "Seconds":
        return replace(self, ticks=self.ticks * factor)

    def __neg__(self) -> "Seconds":
        return replace(self, ticks=-self.ticks)

    def __le__(self, other: Any) -> Any:
        return self.ticks <= self._in_ticks(other)

    def __ge__(self, other: Any) -> Any:
        return self.ticks >= self._in_ticks(other)

    def __eq__(self, other: Any) -> Any:
        return self.ticks == self._in_ticks(other)

    __radd__, __rmul__ = __add__, __mul__

    def _in_ticks(self, seconds: Any) -> Any:
        if isinstance(seconds, Seconds):
            return seconds.ticks
        per_s = self.ticks_per_s
        return round(float(seconds) * per_s) if isinstance(seconds, Real) else seconds * per_s
