"""The Pyomo model, solved by HiGHS."""

from .model import MilpModel

__all__ = ["MilpModel"]
