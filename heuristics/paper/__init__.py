"""The paper's four heuristics, step by step and with their weaknesses."""

from .constructions import ibh, rbh
from .places import PA_1, PA_2
from .tabu import tabu_search

__all__ = ["PA_1", "PA_2", "ibh", "rbh", "tabu_search"]
