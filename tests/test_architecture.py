"""The boundaries of docs/architecture.md."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from support import ROOT

PARTS = ("instances", "validation", "problem", "kernels", "heuristics", "models")
# Sizes and the base of checked parameters say nothing of a problem.
NEUTRAL = ("coilyard.instances.vocabulary.limits", "coilyard.instances.vocabulary.values")
MAY_IMPORT = {
    "instances": (),
    "validation": ("coilyard.instances",),
    "problem": ("coilyard.instances",),
    "kernels": ("coilyard.problem", *NEUTRAL),
    "heuristics": ("coilyard.problem", "coilyard.kernels", *NEUTRAL),
    "models": ("coilyard.problem", "coilyard.kernels"),
}
CRANE_AND_ENERGY = re.compile(
    r"kwh|energy|physics|speed|pitch|(?<!big)_m$|_m_|weight_t|layer_height|lifting_layer", re.I
)


def trees(folder):
    found = [(path, ast.parse(path.read_text(encoding="utf-8"))) for path in (ROOT / folder).rglob("*.py")]
    assert found
    return found


def imported(path, tree):
    """The full name of all that a file imports, also inside functions."""
    package = ".".join(("coilyard", *path.relative_to(ROOT).parent.parts)).replace(".app", "")
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def identifiers(tree):
    fields = (
        getattr(node, field, None) for node in ast.walk(tree) for field in ("id", "attr", "arg", "name")
    )
    return {field for field in fields if isinstance(field, str)}


@pytest.mark.parametrize("folder", PARTS)
def test_imports_go_one_way(folder):
    allowed = (f"coilyard.{folder}", *MAY_IMPORT[folder])
    ours = [(path.name, name) for path, tree in trees(folder) for name in imported(path, tree)]
    assert [pair for pair in ours if pair[1].startswith("coilyard") and not pair[1].startswith(allowed)] == []


@pytest.mark.parametrize("folder", ["heuristics", "models", "app/solving"])
def test_no_solver_imports_the_cranes_or_the_energys_vocabulary(folder):
    names = [name for path, tree in trees(folder) for name in imported(path, tree)]
    assert [name for name in names if re.search(r"vocabulary\.crane|\.(Crane|Energy|Physics)$", name)] == []
    assert [path.name for path, tree in trees(folder) if "physics" in identifiers(tree)] == []


@pytest.mark.parametrize("folder", ["heuristics", "models"])
def test_solvers_know_numbers_and_costs_alone(folder):
    for path, tree in trees(folder):
        assert list(filter(CRANE_AND_ENERGY.search, identifiers(tree))) == [], path
        assert [name for name in imported(path, tree) if "problem.compiler" in name] == [], path
        assert not re.search(r"% 2\b(?!\*)", path.read_text(encoding="utf-8")), "odd positions are the floor"


@pytest.mark.parametrize("folder", ["app", *PARTS])
def test_no_folder_loads_under_a_second_name(folder):
    command = [sys.executable, "-B", "-c", f"import {folder}"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert "ImportError: import this as coilyard" in done.stderr
