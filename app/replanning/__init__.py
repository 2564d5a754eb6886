"""`advance`: what is left of a shift."""

from .remainder import Remainder, advance

__all__ = ["Remainder", "advance"]
