"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import errno
import gc
import io
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from .. import __version__
from ..solving.engine.processes import sigterm_as_ctrl_c
from ..solving.engine.resources import is_out_of_memory
from ..solving.engine.streams import Lenient, make_lenient
from . import instance_commands, model_commands, plan_commands, study_commands

# Importing and model building make many objects and little garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    plan_commands.solve,
    plan_commands.validate,
    model_commands.certify,
    model_commands.export,
    instance_commands.instances,
    instance_commands.generate,
    instance_commands.convert,
    plan_commands.report,
    plan_commands.advance,
):
    app.command()(command)
app.add_typer(study_commands.app, name="study")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"coilyard {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plan a gantry crane's work in a steel coil yard for the least energy, time or tardiness."""


def main() -> None:
    """Run the command line, and exit with one of the codes in docs/reference.md."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    output = make_lenient()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    notices = logging.getLogger("coilyard")
    notices.setLevel(logging.INFO)
    notices.handlers = [logging.StreamHandler()]
    try:
        with sigterm_as_ctrl_c(), _flushing(output):
            app(prog_name="coilyard")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        if os.environ.get("COILYARD_TRACEBACK"):
            raise
        sys.exit(_explain(error))
    finally:
        gc.freeze()  # Spares the exit a last walk through all that the libraries have loaded.


@contextmanager
def _flushing(output: Lenient) -> Iterator[None]:
    """A reader that has had enough, as `head` has, is no error. A full disk is one."""
    try:
        yield
    finally:
        output.flush()
        if output.error and output.error.errno not in (errno.EPIPE, errno.EINVAL, errno.EBADF):
            from ..instances import InputError

            raise InputError("standard output", f"cannot be written: {output.error.strerror}")


def _explain(error: Exception) -> int:
    """Print the error without a traceback, and return the exit code."""
    from ..instances import InputError
    from ..instances.vocabulary.summary import printable

    if is_out_of_memory(error):
        print("error: out of memory; close other programs, or raise the limit on memory", file=sys.stderr)
        return 3
    if isinstance(error, OSError) and (error.errno in _NO_ROOM or "temporary directory" in str(error)):
        error = InputError(error.filename or "a temporary file", f"cannot be written: {error.strerror}")
    ours = not isinstance(error, InputError)
    text = f"internal error: {error!r}\nSet COILYARD_TRACEBACK=1 for details." if ours else f"error: {error}"
    print(*map(printable, text.split("\n")), sep="\n", file=sys.stderr)
    return 3 if ours else 2
