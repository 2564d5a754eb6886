"""Our own search: simulated annealing over sequence, reshuffles and places together."""

from .rounds import SearchOutcome, search

__all__ = ["SearchOutcome", "search"]
