"""Runs the methods under one clock, and lets only validated plans out."""

from .result import Result
from .run import SolverError
from .solver import solve

__all__ = ["Result", "SolverError", "solve"]
