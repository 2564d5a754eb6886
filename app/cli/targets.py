"""Output paths. They are checked before any work is done, so that neither a result nor an input is lost.

Both checking and writing make a draft beside the target, so Ctrl-C and SIGTERM wait until they are done.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from ..instances import InputError, Instance, Plan, save
from ..instances.files.disk import IN_USE, check_writable
from ..instances.files.storage import check_target
from ..instances.files.tables.instance_tables import table_files
from ..instances.vocabulary.summary import printable
from ..solving.engine.processes import interrupts_delayed


@interrupts_delayed()
def check_plan_target(out: Path | None, source: str) -> None:
    if out is None:
        return
    check_target(out, Plan)
    _check_closed(out)
    given, target = Path(source).resolve(), out.resolve()
    if target == given or (given.is_dir() and target in table_files(given)):
        raise InputError(out, "is the instance itself; choose another name for the plan")


@interrupts_delayed()
def check_instance_target(out: Path) -> None:
    check_target(out, Instance)
    _check_closed(out)


@interrupts_delayed()
def check_report_target(out: Path | None) -> None:
    if out is None:
        return
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(out, "a report must end in .html")
    check_writable(out)


@contextmanager
def saving(plan: Plan, out: Path | None, instance: Instance, report: Path | None = None) -> Iterator[None]:
    """Save a plan and its report before the block prints it. None of the three fails for another's sake."""
    try:
        with interrupts_delayed():
            try:
                _save_plan(plan, out, instance)
            finally:
                _save_report(plan, report, instance)
    finally:
        yield


def _save_report(plan: Plan, report: Path | None, instance: Instance) -> None:
    if report:
        from ..report import write_report

        write_or_beside(report, lambda path: write_report(instance, plan, path))


def _save_plan(plan: Plan, out: Path | None, instance: Instance) -> None:
    if out and plan.energy_kwh is None and out.suffix.lower() != ".json" and out.exists():
        print(printable(f"{out} is unchanged: it still holds the old work list."), file=sys.stderr)
    elif out:
        write_or_beside(out, lambda path: save(plan, path, instance))


def write_or_beside(out: Path, write: Callable[[Path], object]) -> None:
    """If the target has been opened or locked since it was checked, the result gets a name beside it."""
    try:
        _check_closed(out)
        write(out)
    except InputError as error:
        names = (out.with_stem(f"{out.stem}-new{number if number > 1 else ''}") for number in count(1))
        beside = next(path for path in names if not path.exists())
        try:
            write(beside)
        except InputError:
            raise error from None
        raise InputError(out, f"{error.faults[0]}. The result is saved as {beside}") from None


def _check_closed(out: Path) -> None:
    """Outside Windows nothing stops the write, but the spreadsheet's next save would undo it."""
    for lock in (f"~${out.name}", f".~lock.{out.name}#"):
        if out.is_file() and out.with_name(lock).exists():
            raise InputError(out, f"{IN_USE}, or else delete its lock file {lock}")
