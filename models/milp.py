"""The MILP: the formulation as one Pyomo model, with big-M terms for its implications."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from .backend import Outcome, Task
from .formulation import DECISIONS, Constraint, Formulation, Implication, Key, Timing
from .highs import Highs
from .precision import WIDEST_FLOAT_RANGE

_COARSE_SLACK = 1e-4  # In a larger unit, the windows' own tolerance is too fine to be seen.


class MilpModel:
    """`model` has an indexed variable for each family of variables, and a list for each of constraints."""

    NAMING = "In a file, arc(_1_4) is arc[-1, 4], and c_e_one_tour(7)_ the seventh row of one_tour."

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.model = formulation, pyo.ConcreteModel(name="coilyard")
        self.variables: dict[Key, Any] = {}
        families = defaultdict(list)
        for key in formulation.cost:
            families[key[0]].append(key)
        for name, keys in families.items():
            domain = pyo.Binary if name in DECISIONS else pyo.UnitInterval
            self.model.add_component(name, family := pyo.Var([key[1:] for key in keys], domain=domain))
            self.variables.update(zip(keys, family.values(), strict=True))
        for name, constraints in (*formulation.constraints.items(), ("excluded", [])):
            _add_all(self.model, name, map(self._relation, constraints))
        timing = self.timing = _BigMTiming(self.model, formulation, self.variables)
        costs = [*formulation.cost.values(), *(timing.unit_s * each.cost_per_s for each in timing.charges)]
        terms = [*(self.variables[key] for key in formulation.cost), *(each.time for each in timing.charges)]
        self.model.cost = pyo.Objective(expr=_weighted(costs, terms))

    def add_constraint(self, constraint: Constraint) -> None:
        self.model.excluded.add(self._relation(constraint))

    def solve(self, task: Task) -> Outcome:
        formulation = self.formulation
        start = {} if task.start is None else formulation.decisions_of(task.start)
        highs = Highs(self.model, self.variables, task, formulation.graph.data.scale.tolerance)
        return highs.solve(formulation.decisions(), start)

    def chosen(self, _: None) -> list[Key]:
        """The decisions that are 1 in the solution that a solver has loaded into the model."""
        return [key for key in self.formulation.decisions() if (self.variables[key].value or 0) > 0.5]

    def start_s(self, job: int) -> Any:
        start = self.timing.real_start(job)
        return start if self.timing.unit_s == 1 else self.timing.unit_s * start

    def times_s(self, job: int, _: None) -> tuple[float, float]:
        timing = self.timing
        return timing.unit_s * timing.start[job].value, timing.unit_s * timing.end[job].value

    @property
    def time_unit(self) -> str:
        return "seconds" if self.timing.unit_s == 1 else f"units of {self.timing.unit_s:.12g} s"

    def families(self) -> set[str]:
        """The names of those that it has, of variables and of constraints."""
        return {each.name for each in self.model.component_objects((pyo.Var, pyo.Constraint)) if len(each)}

    def write(self, path: Path) -> None:
        """Writes an .lp or .mps file."""
        self.model.write(str(path), io_options={"symbolic_solver_labels": True})

    def _relation(self, constraint: Constraint) -> Any:
        terms = [self.variables[key] for key in constraint.plus]
        terms += [MonomialTermExpression((-1, self.variables[key])) for key in constraint.minus]
        body = LinearExpression(terms)
        return body == constraint.bound if constraint.equality else body <= constraint.bound


class _BigMTiming(Timing):
    """Its unit is the second, unless the horizon is very long."""

    def __init__(self, model: Any, formulation: Formulation, variables: dict[Key, Any]) -> None:
        self.model, self.unit_s = model, max(1.0, formulation.graph.timeline.horizon_s / WIDEST_FLOAT_RANGE)
        model.coordinate = pyo.VarList(domain=pyo.NonNegativeReals)
        model.past_cut = pyo.VarList(domain=pyo.Binary)
        super().__init__(formulation, variables)

    def in_units(self, seconds: float) -> float:
        return seconds / self.unit_s

    def new_variables(self, name: str, ranges: dict[int, tuple[Any, Any]]) -> Any:
        slack = _COARSE_SLACK if self.unit_s > 1 else 0.0
        # The model keeps what it is given as bounds, and could not be pickled with a local function in it.
        bounds = {job: (first - slack, last + slack) for job, (first, last) in ranges.items()}
        family = pyo.Var(list(ranges), bounds=bounds)
        self.model.add_component(name, family)
        return family

    def new_sum(self, weights: list[Any], binaries: list[Any]) -> Any:
        total = self.model.coordinate.add()
        _add_all(self.model, "point_of_place", [total == _weighted(weights, binaries)])
        return total

    def new_binary(self, name: str) -> tuple[Any, Any]:
        if self.model.component(name) is None:
            self.model.add_component(name, pyo.VarList(domain=pyo.Binary))
        binary = self.model.component(name).add()
        return binary, 1 - binary

    def require(self, name: str, implications: Iterable[Implication]) -> None:
        relations = []
        for conditions, spare, needs, big_m in implications:
            eased = spare + big_m * sum(1 - condition for condition in conditions)
            relations += [eased >= need for need in needs]
        _add_all(self.model, name, relations)


def _weighted(weights: Iterable[float], variables: Iterable[Any]) -> Any:
    return LinearExpression(list(map(MonomialTermExpression, zip(weights, variables, strict=True))))


def _add_all(model: Any, name: str, relations: Iterable[Any]) -> None:
    if (constraints := model.component(name)) is None:
        model.add_component(name, constraints := pyo.ConstraintList())
    for relation in relations:
        constraints.add(relation)
