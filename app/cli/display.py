"""What the commands print."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict

from rich.cells import cell_len

from ..instances import Instance, Plan, Progress
from ..instances.vocabulary.objective import Measure
from ..instances.vocabulary.plan import bound_of
from ..instances.vocabulary.summary import counted, printable
from ..solving.result import Result, relative_gap
from ..validation import Verdict, Violation
from ..wording import (
    WORK_LIST_HEADER,
    bound_line,
    conflict_lines,
    headline,
    late_advice,
    objective_label,
    open_deadlines_lines,
    outlook_hint,
    shipped_lines,
    slack_lines,
    terms_lines,
    work_list_rows,
)


def say(text: str) -> None:
    print(printable(text))


def print_json(document: object) -> None:
    print(json.dumps(document, indent=1))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str) -> None:
    """Plain columns that are never cut or wrapped. `align` has < or > for each column."""
    lines = [header, *([printable(cell) for cell in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        padding = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (c + p if side == "<" else p + c for c, p, side in zip(line, padding, align, strict=True))
        print("  ".join(cells).rstrip())


def print_work_list(instance: Instance, plan: Plan) -> None:
    if plan.moves:
        rows = work_list_rows(instance, plan.moves)
        print_table((*WORK_LIST_HEADER, "late")[: len(rows[0])], rows, ">><<<<>><"[: len(rows[0])])
        print()


def print_summary(instance: Instance, plan: Plan) -> None:
    for line in (
        headline(plan, instance),
        *str(plan.error or "").splitlines(),
        *conflict_lines(instance, plan.conflict),
    ):
        say(line)
    if bound_of(plan) is not None:
        say(bound_line(plan))
    for line in (*terms_lines(plan), *shipped_lines(instance, plan), *open_deadlines_lines(instance)):
        say(line)
    if plan.energy_split:
        parts = [f"{name.removesuffix('_kwh')} {kwh:.2f}" for name, kwh in plan.energy_split.items()]
        say(f"kWh by drive: {', '.join(parts[:4])}; by travel: {', '.join(parts[4:])}")
    for line in slack_lines(instance, plan):
        say(line)


def print_effort(result: Result) -> None:
    checked = (
        ""
        if result.energy_kwh is None
        else (
            f"{counted(len(result.plan.moves), 'move')},"
            f" validated{' but for the deadlines' * (result.status == 'late')}; "
        )
    )
    ending = "was stopped after" if result.interrupted else "took"
    say(f"{checked}{result.plan.method} {ending} {result.runtime_s:.2f} s")


def print_hints(instance: Instance, plan: Plan, *, allow_late: bool) -> None:
    for line in [] if allow_late else late_advice(instance, plan):
        say(line)
    if sys.stdout.isatty() and (hint := outlook_hint(instance, plan)):
        say(hint)


def print_verdict(instance: Instance, verdict: Verdict, as_json: bool) -> None:
    if as_json:
        violations = [asdict(violation) for violation in verdict.violations]
        print_json({"valid": verdict.valid, **verdict.totals(), "violations": violations})
        return
    if not verdict.valid:
        print_violations(verdict.violations)
        return
    plan = verdict.priced(Plan(moves=()), instance)
    if verdict.objective_kwh is None:
        objective = objective_label(instance.measure, verdict.objective or 0.0, 4)
        say(f"valid: {counted(len(verdict.moves), 'move')}, {objective}")
        say(*terms_lines(plan))
    else:
        ahead = f"; with the outlook, an objective of {verdict.objective_kwh:.4f} kWh"
        say(
            f"valid: {counted(len(verdict.moves), 'move')}, {verdict.energy_kwh:.4f} kWh"
            + ahead * (verdict.objective_kwh != verdict.energy_kwh)
        )
    for line in slack_lines(instance, plan):
        say(line)


def print_violations(violations: Sequence[Violation], where: str = "") -> None:
    say(f"invalid: {counted(len(violations), 'violation')}{where}")
    for violation in violations:
        say(f"  [{violation.rule}] {violation.message}")


@contextmanager
def live_progress(label: str, measure: Measure) -> Iterator[Callable[[Progress], None] | None]:
    """A callback that keeps one line up to date on standard error, if that is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), transient=True, auto_refresh=False) as live:
        yield lambda progress: live.update(Text(_progress_line(label, measure, progress)), refresh=True)


def _progress_line(label: str, measure: Measure, progress: Progress) -> str:
    parts, best = [f"{label} {progress.time_s:5.1f} s"], progress.objective
    parts.append("no plan yet" if best is None else f"best {objective_label(measure, best, 3)}")
    if progress.lower_bound is not None:
        parts.append(f"bound {measure.text(progress.lower_bound, 3)}")
    if (gap := relative_gap(best, progress.lower_bound)) is not None:
        parts.append(f"gap {100 * gap:.2f} %")
    return "  ".join(parts) + "  (Ctrl-C stops)"
