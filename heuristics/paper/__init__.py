"""The paper's four heuristics, step by step and with their weaknesses."""

from .ibh import ibh
from .rbh import rbh
from .tabu import tabu_search

__all__ = ["ibh", "rbh", "tabu_search"]
