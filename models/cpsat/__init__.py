"""The OR-Tools CP-SAT model."""

from .model import UNITS_PER_KWH, CpSatModel

__all__ = ["UNITS_PER_KWH", "CpSatModel"]
