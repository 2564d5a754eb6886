"""What both models share: variables, their costs, and each family of constraints."""

from .timing import Implication, Timing
from .variables import DECISIONS, Constraint, Key
from .whole import Formulation

__all__ = ["DECISIONS", "Constraint", "Formulation", "Implication", "Key", "Timing"]
