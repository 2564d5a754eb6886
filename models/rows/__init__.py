"""The linear core that both models share: binaries, their energy, and rows with coefficients of ±1."""

from .core import Core
from .variables import Key, Row

__all__ = ["Core", "Key", "Row"]
