"""Hands a Pyomo model to HiGHS as one matrix.

Pyomo's own HiGHS interfaces pass rows one by one, and report neither solutions nor bounds on the way.
"""

import time
from math import inf
from typing import Any

import highspy
import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from .backend import Outcome, Task
from .formulation import Key

_Status = highspy.HighsModelStatus
_TOLERANCE = 1e-3  # HiGHS has absolute tolerances, so it gets the costs in the unit that makes ours this.
_GAP = 2e-5
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,  # The default is wider than our tolerance.
    "mip_abs_gap": _GAP,
    # On these flow models, each of the following costs far more time than it saves.
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,  # No strong branching.
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}
# A start plan is nearly always the optimum already, and HiGHS would spend half its time trying to beat it.
_OPTIONS_WITH_CUTOFF = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Highs:
    """One solve: the linear relaxation for a first bound, then the search."""

    def __init__(self, model: Any, variables: dict[Key, Any], task: Task, tolerance: float) -> None:
        self.task, self.deadline = task, time.perf_counter() + task.seconds
        self.unit = tolerance / _TOLERANCE
        self.solver = highspy.Highs()
        options = _OPTIONS | {"threads": task.threads, "random_seed": task.seed % 2**31}
        for name, value in (options | (_OPTIONS_WITH_CUTOFF if task.cutoff < inf else {})).items():
            self.solver.setOptionValue(name, value)
        column_of = self._pass_model(model)
        self.columns = {key: column_of[id(x)] for key, x in variables.items() if id(x) in column_of}

    def solve(self, decisions: list[Key], start: dict[Key, bool]) -> Outcome:
        if (status := self._run(relaxed=True)) != _Status.kOptimal:
            return Outcome(inf, True) if status == _Status.kInfeasible else Outcome(-inf, False)
        relaxed = self.solver.getInfo().objective_function_value
        self.task.on_bound(self._safe(relaxed))
        if (cutoff := self.task.cutoff / self.unit) < inf:
            self._fix_by_reduced_costs(max(0.0, cutoff - relaxed))
        self.solver.clearSolver()
        if self.task.start is not None:
            self._start_from(
                {self.columns[key]: value for key, value in start.items() if key in self.columns}
            )
        elif cutoff < inf:
            self.solver.setOptionValue("objective_bound", cutoff + _TOLERANCE)
        return self._search([key for key in decisions if key in self.columns])

    def _start_from(self, known: dict[int, bool]) -> None:
        """HiGHS needs every binary. Else it searches for the rest, and reports that search's bounds."""
        solver, count = self.solver, len(known)
        columns, values = np.fromiter(known, np.int32), np.fromiter(known.values(), float)
        binaries = np.flatnonzero(
            [kind == highspy.HighsVarType.kInteger for kind in solver.getLp().integrality_]
        )
        if len(binaries) > count:
            solver.changeColsBounds(count, columns, values, values)
            status, solution = self._run(relaxed=False), np.array(solver.getSolution().col_value)
            solver.changeColsBounds(count, columns, np.zeros(count), np.ones(count))
            solver.clearSolver()
            if status != _Status.kOptimal:
                return
            columns, values = binaries.astype(np.int32), solution[binaries].round()
        solver.setSolution(len(columns), columns, values)

    def _search(self, decisions: list[Key]) -> Outcome:
        def report(values: Any) -> None:
            self.task.on_solution([key for key in decisions if values[self.columns[key]] > 0.5])

        self.solver.cbMipImprovingSolution.subscribe(lambda event: report(event.data_out.mip_solution))
        self.solver.cbMipInterrupt.subscribe(lambda event: self.task.on_bound(self._bound(event.data_out)))
        if (status := self._run(relaxed=False)) == _Status.kInfeasible:
            return Outcome(inf, True)
        if status not in (_Status.kOptimal, _Status.kTimeLimit):  # In numerical trouble, it proves nothing.
            return Outcome(-inf, False)
        info = self.solver.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            report(self.solver.getSolution().col_value)
        return Outcome(self._safe(info.mip_dual_bound), status == _Status.kOptimal)

    def _fix_by_reduced_costs(self, gap: float) -> None:
        """A variable whose reduced cost exceeds the gap is 0 in every solution within the cutoff."""
        reduced = np.array(self.solver.getSolution().col_dual)
        dropped = np.zeros(len(reduced), bool)
        columns = np.fromiter(self.columns.values(), int)
        dropped[columns] = reduced[columns] > gap + _TOLERANCE
        self.solver.deleteCols(int(dropped.sum()), np.flatnonzero(dropped).astype(np.int32))
        shift = np.cumsum(dropped).tolist()
        self.columns = {
            key: column - shift[column] for key, column in self.columns.items() if not dropped[column]
        }

    def _run(self, *, relaxed: bool) -> Any:
        self.solver.setOptionValue("solve_relaxation", relaxed)
        self.solver.setOptionValue("time_limit", max(0.0, self.deadline - time.perf_counter()))
        self.solver.run()
        return self.solver.getModelStatus()

    def _pass_model(self, model: Any) -> dict[int, int]:
        """Returns each variable's column, by the variable's identity."""
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        matrix, rhs = form.A.tocsc(), np.array(form.rhs, float)
        senses = np.array([row.bound_type for row in form.rows])  # -1 for ≥, 0 for =, 1 for ≤.
        lp, kinds = highspy.HighsLp(), highspy.HighsVarType
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_, lp.offset_ = form.c.toarray()[0] / self.unit, form.c_offset[0] / self.unit
        lp.col_lower_ = [-inf if x.lb is None else x.lb for x in form.columns]
        lp.col_upper_ = [inf if x.ub is None else x.ub for x in form.columns]
        lp.row_lower_, lp.row_upper_ = np.where(senses <= 0, rhs, -inf), np.where(senses >= 0, rhs, inf)
        lp.a_matrix_.start_ = matrix.indptr
        lp.a_matrix_.index_ = matrix.indices
        lp.a_matrix_.value_ = matrix.data
        lp.integrality_ = [kinds.kContinuous if x.is_continuous() else kinds.kInteger for x in form.columns]
        self.solver.passModel(lp)
        return {id(variable): column for column, variable in enumerate(form.columns)}

    def _bound(self, state: Any) -> float:
        """On the way, HiGHS's bound speaks only of solutions that beat its best."""
        return self._safe(min(state.mip_dual_bound, state.mip_primal_bound))

    def _safe(self, bound: float) -> float:
        """As a cost. HiGHS prunes within its gap of the best solution, and works with tolerances."""
        return (bound * (1 - 1e-8) - 2 * _GAP) * self.unit if bound < inf else -inf
