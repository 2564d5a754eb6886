"""The HTML report, and its plots as functions that take a matplotlib axis."""

from .page import write_report
from .plot_energy import plot_energy
from .plot_progress import plot_progress
from .plot_timeline import plot_timeline
from .plot_yard import plot_yard

__all__ = ["plot_energy", "plot_progress", "plot_timeline", "plot_yard", "write_report"]
