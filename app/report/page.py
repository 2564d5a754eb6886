"""The report: one HTML file that needs nothing else."""

from collections import defaultdict
from functools import partial

from ..instances import Instance, Plan
from ..instances.files.disk import PathLike, write_text
from ..instances.vocabulary.plan import bound_of
from ..instances.vocabulary.rounding import HUNDREDTH, is_rounded
from ..instances.vocabulary.summary import counted
from ..models.bounds.assignment import AssignmentBound
from ..problem.compiler import compile_problem
from ..solving.result import judged
from ..solving.solver import solve
from ..validation import Verdict, validate
from ..validation.replay import stated_bound
from ..wording import (
    bound_line,
    conflict_lines,
    headline,
    open_deadlines_lines,
    shipped_lines,
    slack_lines,
    terms_lines,
)
from .cab_sheet import cab_sheet
from .plot_energy import draw_energy
from .plot_progress import plot_progress
from .plot_timeline import MOST_NAMED_MOVES, draw_timeline
from .rendering import inline_svg, render
from .scene import scene
from .style import COLOURS

_TIMELINE = "Moves and their windows"
_MOST_CLOSE_UPS = 12


def write_report(instance: Instance, plan: Plan, path: PathLike) -> Verdict:
    """Writes the report: one HTML file that works offline. An invalid plan has its violations marked.

    Parameters
    ----------
    instance : Instance
        The problem.
    plan : Plan
        Any plan, also an invalid one.
    path : str or path
        The file.

    Returns
    -------
    Verdict
        That of the plan.
    """
    verdict = validate(instance, plan)
    no_plan = not plan.moves and plan.status not in (None, "optimal", "feasible")
    shown = plan if no_plan else _recomputed(instance, plan, verdict)
    faults = defaultdict(list)
    for violation in () if no_plan else verdict.violations:
        faults[violation.move].append(violation.message)
    invalid = f"invalid: the plan has {counted(len(verdict.violations), 'violation')}"
    facts = [f"The instance has the {bound_line(shown)}."] if bound_of(shown) is not None else []
    facts += [f"{line[0].upper()}{line[1:]}." for line in terms_lines(shown)]
    page = render(
        "report.html",
        title=f"Crane plan: {instance.name}" if instance.name else "Crane plan",
        instance=instance,
        plan=shown,
        headline=invalid if faults and shown.status != "late" else headline(shown, instance),
        facts=facts + shipped_lines(instance, shown) + open_deadlines_lines(instance),
        slack=[] if no_plan else slack_lines(instance, shown),
        conflict=conflict_lines(instance, plan.conflict) if no_plan else [],
        faults=dict(faults),
        sheet=cab_sheet(instance, verdict.marked_moves()),
        pictures=_pictures(instance, plan, verdict),
        close_ups={_TIMELINE: _close_ups(instance, verdict)},
        colours=COLOURS,
        scene=scene(instance, verdict.moves),
    )
    write_text(path, page)
    return verdict


def _recomputed(instance: Instance, plan: Plan, verdict: Verdict) -> Plan:
    """The figures to show. Of those that a file states, only the bound is taken on trust."""
    if not verdict.valid:
        status = "late" if plan.status == "late" and verdict.only_late else None
        bare = verdict.priced(Plan(moves=(), method=plan.method), instance)
        return bare.replace(status=status, moves=verdict.marked_moves())
    rule_based_kwh = plan.rule_based_kwh or solve(instance, "rbh").energy_kwh
    shown = verdict.priced(plan, instance).replace(rule_based_kwh=rule_based_kwh)
    if (bound := stated_bound(plan, instance)) is not None:  # If it was rounded up, it could prove too much.
        return judged(shown, max(0.0, bound - HUNDREDTH / 2 * is_rounded(bound)), plan.bound_source)
    return judged(shown, AssignmentBound(compile_problem(instance)).first(), "assignment")


def _pictures(instance: Instance, plan: Plan, verdict: Verdict) -> dict[str, str]:
    pictures: dict[str, str] = {}
    if plan.moves:
        height_in = _timeline_height_in(len(plan.moves)) if len(plan.moves) <= MOST_NAMED_MOVES else 4.0
        pictures[_TIMELINE] = inline_svg(
            partial(draw_timeline, instance, verdict, slice(None)), (9, height_in)
        )
        pictures["Where the energy goes"] = inline_svg(partial(draw_energy, verdict.split), (9, 1.7))
        if plan.progress:
            pictures["Best plan and bound over time"] = inline_svg(partial(plot_progress, plan), (9, 2.4))
    return pictures


def _close_ups(instance: Instance, verdict: Verdict) -> dict[str, str]:
    """A long timeline again, in parts on which each window can be seen."""
    count, pictures = len(verdict.moves), dict[str, str]()
    if MOST_NAMED_MOVES < count <= _MOST_CLOSE_UPS * MOST_NAMED_MOVES:
        for first in range(0, count, MOST_NAMED_MOVES):
            end = min(count, first + MOST_NAMED_MOVES)
            draw = partial(draw_timeline, instance, verdict, slice(first, end))
            pictures[f"Moves {first + 1} to {end}"] = inline_svg(draw, (9, _timeline_height_in(end - first)))
    return pictures


def _timeline_height_in(move_count: int) -> float:
    return 1.6 + 0.115 * move_count
