"""A linear program that minimizes the highest of several loads, with a bound that needs no trust in a solver.

All variables lie between 0 and 1, and satisfy some equations. A *load* is a weighted sum of variables.
`makespan.py` states its bound as such a program, which scipy solves.

A solver's optimum may be too high by its tolerances. So we take only its dual values, and compute the
Lagrangian bound that they give. That is valid for any dual values, and equals the optimum for exact ones.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from coilyard.problem import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Solution(NamedTuple):
    """What a solved program tells."""

    bound: float  # No values of the variables have a lower highest load.
    loads: Floats  # The loads of the solver's solution, in the order in which they were added.


class _Terms(NamedTuple):
    """Some entries of a sparse matrix. Each array has one entry for each of them."""

    rows: Ints
    variables: Ints
    coefficients: Floats


class HighestLoadProgram:
    """The program, which is built up by the methods that add to it. Variables and equations are numbers."""

    def __init__(self) -> None:
        self._variable_count = 0
        self._right_sides: list[float] = []  # By equation.
        self._equation_terms: list[_Terms] = []
        self._load_terms: list[_Terms] = []  # By load.

    def add_variables(self, count: int) -> Ints:
        """Add so many variables, and return their numbers."""
        self._variable_count += count
        return np.arange(self._variable_count - count, self._variable_count)

    def add_equations(self, right_sides: Floats) -> Ints:
        """Add an equation without terms for each right side, and return their numbers."""
        first = len(self._right_sides)
        self._right_sides += right_sides.tolist()
        return np.arange(first, len(self._right_sides))

    def add_terms(self, equations: Ints, variables: Ints, coefficient: float) -> None:
        """Add each variable, times the coefficient, to the left side of the equation at the same index."""
        self._equation_terms.append(_Terms(equations, variables, np.full(len(variables), coefficient)))

    def add_load(self, variables: Ints, coefficients: Floats) -> None:
        """Add the load that is the sum of these variables, each times its coefficient."""
        rows = np.full(len(variables), len(self._load_terms))
        self._load_terms.append(_Terms(rows, variables, coefficients))

    def solve(self) -> Solution | None:
        """Solve the program. Return None if it has no solution, or if the solver fails."""
        from scipy.optimize import linprog  # It is slow to import, and not always needed.
        from scipy.sparse import hstack

        load_count = len(self._load_terms)
        right_sides = np.array(self._right_sides)
        loads = self._matrix(self._load_terms, load_count)
        equations = self._matrix(self._equation_terms, len(right_sides))

        # One more variable comes last. It is at least each load, and is minimized.
        result = linprog(
            c=np.append(np.zeros(self._variable_count), 1.0),
            A_ub=hstack([loads, np.full((load_count, 1), -1.0)]),
            b_ub=np.zeros(load_count),
            A_eq=hstack([equations, np.zeros((len(right_sides), 1))]),
            b_eq=right_sides,
        )
        if not result.success:
            return None

        # With weights that add up to at most 1, the highest load is at least the weighted sum of the loads.
        weights = np.maximum(0, -result.ineqlin.marginals)
        weights /= max(1, weights.sum())
        multipliers = result.eqlin.marginals
        reduced_costs = weights @ loads - multipliers @ equations
        bound = multipliers @ right_sides + np.minimum(0, reduced_costs).sum()
        return Solution(float(bound), loads @ result.x[:-1])

    def _matrix(self, terms: list[_Terms], row_count: int) -> "csr_array":
        """Return the sparse matrix with these entries, and a column for each variable."""
        from scipy.sparse import csr_array

        rows, variables, coefficients = (np.concatenate(field) for field in zip(*terms, strict=True))
        return csr_array((coefficients, (rows, variables)), shape=(row_count, self._variable_count))
