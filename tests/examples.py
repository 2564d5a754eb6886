"""Finds the examples on a page of the docs, and runs them."""

import json
import os
import re
import runpy
import shlex
import subprocess
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

from support import cli, run_in_this_process

# The docs put this after a command that is to end with exit code 1.
_ENDS_WITH_1 = " || test $? = 1"
# One command of a shell block: a line, and the here-document that it may open.
_SHELL_COMMAND = re.compile(r"^.*<<'?END'?\n(?:.*\n)*?END$|^.+$", re.MULTILINE)
# A call of coilyard that needs no shell: plain words, and perhaps a comment.
_PLAIN_CALL = re.compile(r"coilyard [\w ./,:=%-]+(#.*)?")


def blocks(page, languages):
    """Returns the language and the code of each block. A notebook is one block of all its cells."""
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = ["".join(cell["source"]) for cell in json.loads(text)["cells"] if cell["cell_type"] == "code"]
        return [("python", "\n\n".join(cells) + "\n")]
    return re.findall(rf"^```({languages})\n(.*?)^```$", text, re.MULTILINE | re.DOTALL)


def run(examples, folder, *, in_new_processes=False):
    """Runs blocks one after another in a folder, and returns what they print.

    Python code and calls of coilyard run in this process, unless `in_new_processes` is set.
    """
    # The words `coilyard` and `python` must name this environment's programs.
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    printed = ""
    with patch.dict(os.environ, PATH=search_path):
        for language, code in examples:
            if language == "python":
                printed += _run_python(code, folder, in_new_processes)
            else:
                for command in _SHELL_COMMAND.findall(code):
                    printed += _run_shell_command(command, folder, in_new_processes)
            for written in re.findall(r"--(?:out|report|rest) (\S+)", code):
                assert (folder / written).stat().st_size > 0
    return printed


def _run_shell_command(line, folder, in_new_process):
    command = line.removesuffix(_ENDS_WITH_1)
    if _PLAIN_CALL.fullmatch(command) and not in_new_process:
        done = cli(*shlex.split(command, comments=True)[1:], cwd=folder)
    else:
        done = _start(["sh", "-ec", command], folder)
    printed = done.stdout + done.stderr
    assert done.returncode == (1 if line.endswith(_ENDS_WITH_1) else 0), f"{line}\n{printed}"
    return printed


def _run_python(code, folder, in_new_process):
    script = folder / "example.py"
    script.write_text(code, encoding="utf-8")
    if in_new_process:
        done = _start([sys.executable, script.name], folder)
    else:
        done = run_in_this_process(partial(_run_as_main, script), [script.name], folder)
    printed = done.stdout + done.stderr
    assert done.returncode == 0, f"{code}\n{printed}"
    return printed


def _run_as_main(script):
    """Runs a script that may import the files beside it. Another page may use the same names for others."""
    try:
        with patch.object(sys, "path", [str(script.parent), *sys.path]):
            runpy.run_path(str(script), run_name="__main__")
    finally:
        for neighbour in script.parent.glob("*.py"):
            sys.modules.pop(neighbour.stem, None)


def _start(command, folder):
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
