"""The CP-SAT model: a circuit, optional intervals and enforced times, and the shared rows for its bound."""

import time
from dataclasses import replace
from math import floor, inf
from pathlib import Path

from ortools.sat.python import cp_model

from ..backend import Outcome, Task
from ..graph import END, START
from ..rows import Core, Key, Row
from .timing import TICKS_PER_S, Seconds, Times

# Costs are rounded down, so the optimum in these units is never above the true one.
UNITS_PER_KWH = 1_000_000

_SMALL_MODEL_VARIABLES = 5000
# Without presolve, CP-SAT has called a model with solutions INFEASIBLE from ten workers on.
_MOST_WORKERS = 8


class CpSatModel:
    """`variables` maps each key of the core to a Boolean of `model`."""

    def __init__(self, core: Core) -> None:
        self.core, self.model = core, cp_model.CpModel()
        self.variables = {key: self.model.new_bool_var("_".join(map(str, key))) for key in core.cost_kwh}
        units = [floor(kwh * UNITS_PER_KWH) for kwh in core.cost_kwh.values()]
        self.energy = cp_model.LinearExpr.weighted_sum(list(self.variables.values()), units)
        self.model.minimize(self.energy)
        self._circuit()
        for rows in core.rows.values():
            for row in rows:
                self.add_row(row)
        self.times = Times(self.model, core, self.variables)

    def _circuit(self) -> None:
        """The jobs that happen form one circuit through the start; any other job loops on itself."""
        graph = self.core.graph
        arcs: list[cp_model.ArcT] = [
            (0 if i == START else i + 1, 0 if j == END else j + 1, self.variables["arc", i, j])
            for i, j in graph.arcs
        ]
        arcs += [(job + 1, job + 1, ~self.variables["happens", job]) for job in range(len(graph.jobs))]
        self.model.add_circuit(arcs)

    def add_row(self, row: Row) -> None:
        terms = [self.variables[key] for key in row.plus + row.minus]
        body = cp_model.LinearExpr.weighted_sum(terms, [1] * len(row.plus) + [-1] * len(row.minus))
        self.model.add(body == row.bound if row.equality else body <= row.bound)

    def solve(self, task: Task) -> Outcome:
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        if task.start is not None:
            for key, value in self.core.decisions_of(task.start).items():
                self.model.add_hint(self.variables[key], value)
            # A hair above the start plan: if the model wrongly lost that plan, it fails aloud.
            self.model.add(self.energy <= floor(task.start_kwh * UNITS_PER_KWH) + 100)
        began = time.perf_counter()
        outcome = self._run(task)
        if outcome.bound_kwh == inf and task.threads > 1:  # Believed only if one worker alone agrees.
            left_s = max(0.0, task.seconds - (time.perf_counter() - began))
            return self._run(replace(task, threads=1, seconds=left_s))
        return outcome

    def _run(self, task: Task) -> Outcome:
        solver = _new_solver(task, small=len(self.variables) <= _SMALL_MODEL_VARIABLES)
        solver.best_bound_callback = lambda units: task.on_bound(_safe(units))
        status = solver.solve(self.model, _Reporter(self, task))
        if status == cp_model.INFEASIBLE:
            return Outcome(inf, True)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refused the model: {self.model.validate() or solver.solution_info()}")
        return Outcome(_safe(solver.best_objective_bound), status == cp_model.OPTIMAL)

    def chosen(self, solution: cp_model.CpSolver | cp_model.CpSolverSolutionCallback) -> list[Key]:
        """The decisions that are 1 in a solution; none if there is no solution."""
        if isinstance(solution, cp_model.CpSolver) and not solution.response_proto.solution:
            return []
        return [key for key in self.core.decisions() if solution.boolean_value(self.variables[key])]

    def start_s(self, job: int) -> Seconds:
        return Seconds(self.times.real_start(job))

    def times_s(self, job: int, solver: cp_model.CpSolver) -> tuple[float, float]:
        return solver.value(self.times.start[job]) / TICKS_PER_S, solver.value(
            self.times.end[job]
        ) / TICKS_PER_S

    def write(self, path: Path) -> None:
        """Writes a binary CpModelProto."""
        if not self.model.export_to_file(str(path)):
            # On Windows, its C++ may fail at a path with an umlaut. Python is slower, but opens any.
            from google.protobuf import text_format
            from ortools.sat.cp_model_pb2 import CpModelProto

            path.write_bytes(text_format.Parse(str(self.model.proto), CpModelProto()).SerializeToString())


def _new_solver(task: Task, *, small: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers = task.seconds, min(task.threads, _MOST_WORKERS)
    settings.random_seed, settings.catch_sigint_signal = task.seed % 2**31, False
    # The presolve of CP-SAT 9.15 has returned a wrong OPTIMAL and INFEASIBLE. It only slows this model.
    settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0
    settings.extra_subsolvers.append("max_lp")
    if small:  # What is hard in a small, crowded yard is logic, where an LP is ballast.
        settings.extra_subsolvers.append("no_lp")
        settings.num_full_subsolvers = min(task.threads, 4)
    else:  # The bound comes from the linear rows, so all go into the first LP, which is solved to the end.
        settings.linearization_level, settings.add_lp_constraints_lazily = 2, False
        settings.root_lp_iterations = 1_000_000
    return solver


def _safe(units: float) -> float:
    return (units - 1) / UNITS_PER_KWH


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: CpSatModel, task: Task) -> None:
        super().__init__()
        self.model, self.task = model, task

    def on_solution_callback(self) -> None:
        self.task.on_solution(self.model.chosen(self))
