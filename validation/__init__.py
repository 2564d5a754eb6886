"""Replays a plan and names each broken rule; says why an instance has no plan."""

if __package__ != "coilyard.validation":  # Else it would load twice from the project's folder.
    raise ImportError("import this as coilyard.validation")

from .quick_checks import quick_conflict
from .replay import validate
from .simulation import Simulation
from .verdict import EnergySplit, Verdict, Violation

__all__ = ["EnergySplit", "Simulation", "Verdict", "Violation", "quick_conflict", "validate"]
