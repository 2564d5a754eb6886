"""What still serves of a plan that was made before the instance changed."""

import logging

from ..instances import InputError, Instance, Plan
from ..instances.vocabulary.summary import counted
from ..validation import Verdict, validate
from ..validation.carried_out import serving_moves
from ..validation.timing import timed


def checked_start(instance: Instance, start: Plan, *, mendable: bool) -> Verdict:
    """Only the moves count, not their figures. A method that mends takes them whatever rules they break."""
    kept = serving_moves(instance, start.moves)
    verdict = validate(instance, Plan(moves=timed(instance, kept) or kept))
    if verdict.violations and not mendable:
        raise InputError("start plan", *(violation.message for violation in verdict.violations))
    if left_out := len(start.moves) - len(kept):
        notice = "Left out, as no longer of use: %d of the start plan's %s."
        logging.getLogger("coilyard").info(notice, left_out, counted(len(start.moves), "move"))
    return verdict
