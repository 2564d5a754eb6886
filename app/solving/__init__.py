"""Runs the `methods` on one `engine`, which keeps their time and lets only validated plans out."""

from typing import TYPE_CHECKING

from ..lazy import loader
from .engine.forking import guard_forks

if TYPE_CHECKING:
    from .certificate import Certificate, certify
    from .decoder import Decoder
    from .open_model import OpenModel, build_model, export_model
    from .result import Result, SolverError
    from .solver import solve

__all__ = [
    "Certificate",
    "Decoder",
    "OpenModel",
    "Result",
    "SolverError",
    "build_model",
    "certify",
    "export_model",
    "solve",
]

guard_forks()

__getattr__ = loader(
    __name__,
    {
        "certificate": "Certificate certify",
        "decoder": "Decoder",
        "open_model": "OpenModel build_model export_model",
        "result": "Result SolverError",
        "solver": "solve",
    },
)
