"""The MILP: the shared rows and the big-M time rows, as one Pyomo model."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ..backend import Outcome, Task
from ..rows import Core, Key, Row
from ..rows.variables import DECISIONS
from .highs import Highs
from .timing import Times


class MilpModel:
    """`model` has one indexed variable for each family of the core, and one constraint list for each rule."""

    def __init__(self, core: Core) -> None:
        self.core, self.model = core, pyo.ConcreteModel(name="coilyard")
        self.variables: dict[Key, Any] = {}
        families = defaultdict(list)
        for key in core.cost_kwh:
            families[key[0]].append(key)
        for name, keys in families.items():
            family = pyo.Var(
                [key[1:] for key in keys], domain=pyo.Binary if name in DECISIONS else pyo.UnitInterval
            )
            self.model.add_component(name, family)
            self.variables.update(zip(keys, family.values(), strict=True))
        terms = [MonomialTermExpression((kwh, self.variables[key])) for key, kwh in core.cost_kwh.items()]
        self.model.energy_kwh = pyo.Objective(expr=LinearExpression(terms))
        for name, rows in (*core.rows.items(), ("excluded", [])):
            self.model.add_component(name, constraints := pyo.ConstraintList())
            for row in rows:
                constraints.add(self._relation(row))
        self.times = Times(self.model, core, self.variables)

    def add_row(self, row: Row) -> None:
        self.model.excluded.add(self._relation(row))

    def solve(self, task: Task) -> Outcome:
        start = {} if task.start is None else self.core.decisions_of(task.start)
        return Highs(self.model, self.variables, task).solve(self.core.decisions(), start)

    def chosen(self, _: None) -> list[Key]:
        """The decisions that are 1 in the solution that a solver has loaded into the model."""
        return [key for key in self.core.decisions() if (self.variables[key].value or 0) > 0.5]

    def start_s(self, job: int) -> Any:
        return self.times.real_start_s(job)

    def times_s(self, job: int, _: None) -> tuple[float, float]:
        unit_s = self.times.unit_s
        return unit_s * self.model.start_s[job].value, unit_s * self.model.end_s[job].value

    def write(self, path: Path) -> None:
        """Writes an .lp or .mps file, whose objective is in kWh."""
        self.model.write(str(path), io_options={"symbolic_solver_labels": True})

    def _relation(self, row: Row) -> Any:
        terms = [self.variables[key] for key in row.plus]
        body = LinearExpression(
            terms + [MonomialTermExpression((-1, self.variables[key])) for key in row.minus]
        )
        return body == row.bound if row.equality else body <= row.bound
