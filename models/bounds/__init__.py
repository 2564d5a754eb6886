"""Bounds that need no solver, for results that have no time or memory for a model."""

# Sums in another order differ in the last digits, and a bound must never come out above a plan.
ROUNDING = 1 - 1e-10
