"""Replays a plan and names each broken rule."""

from .replay import validate
from .verdict import EnergySplit, Verdict, Violation

__all__ = ["EnergySplit", "Verdict", "Violation", "validate"]
