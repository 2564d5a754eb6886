"""Gives a run the assignment bound."""

from ..models.bounds.assignment import assignment_bounds_kwh
from .run import Run


def note_assignment_bound(run: Run, seconds: float, remark: str = "") -> None:
    """The first bound at once, and better ones for up to `seconds`."""
    until_s = run.elapsed_s + seconds
    for bound_kwh in assignment_bounds_kwh(run.instance):
        run.note_bound(bound_kwh, "assignment" + remark)
        if run.elapsed_s >= until_s or run.stop[0]:
            return
