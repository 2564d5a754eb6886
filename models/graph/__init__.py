"""The move graph: jobs, their windows, arcs and stays, free of any solver."""

from .jobs import END, GHOST, START, Job
from .move_graph import MoveGraph
from .stays import Stay

__all__ = ["END", "GHOST", "START", "Job", "MoveGraph", "Stay"]
