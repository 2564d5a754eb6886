"""Replays a plan and names each broken rule; says why an instance has no plan."""

from .quick_checks import quick_conflict
from .replay import validate
from .verdict import EnergySplit, Verdict, Violation

__all__ = ["EnergySplit", "Verdict", "Violation", "quick_conflict", "validate"]
