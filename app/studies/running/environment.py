"""The software and hardware that a study ran on."""

import platform
import re
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ... import __version__
from ...solving.engine.resources import core_count

_PACKAGES = ("highspy", "ortools", "pyomo", "numba", "numpy", "scipy", "optuna")


def environment() -> dict[str, Any]:
    versions = {"coilyard": __version__, "python": platform.python_version()}
    return {
        "versions": versions | {package: version(package) for package in _PACKAGES},
        "hardware": {
            "processor": _processor(),
            "cores": core_count(),
            "system": f"{platform.system()} {platform.machine()}",
        },
    }


def _processor() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()
