"""Runs the docs' `sh` and `python` blocks, page by page. Blocks marked `console` install or take long."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import coilyard
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


RELEASED = sorted((ROOT / "tests" / "released").glob("*/docs/*.md"))

# What the examples of a page of this name must print, in today's docs and in each release's.
PRINTED = {
    "README.md": [r"proven optimal"],
    "methods.md": [r"30 moves, validated; ts-pa2 took"],
    "models.md": [r"wrote model\.mps", r"(?m)^\d+\.\d+\n\d+\.\d+$"],
    "objectives.md": [r"makespan \d+\.\d\d s, proven optimal", r"objective \d+\.\d\d, proven optimal"],
    "own-method.md": [
        r"validated; mine\.py:greedy took",
        r"mine\.py:greedy +5 of 5",
        r"published +1 of 1",
        "Tuned on",
    ],
    "planning.md": [
        r"a valid instance with 21 places",
        r"valid: \d+ moves",
        r"its second 0 is 23:00:00",
        "Why: ",
    ],
    "plant.md": [r"an objective of \d+\.\d\d kWh, proven optimal"],
    "reference.md": [r"store N .*\n.* retrieve A row 1, position 3"],
    "studies.md": [r"ts-pa2 +2 of 2", r"Optimum proven on 2 of 2"],
}
PRINTED_TODAY = {
    "planning.md": [
        r"Tightest: move \d",
        r"The crane is 20 min \d+ s behind",
        "Overdue: the retrieval of '007'",
        r"its second 0 is 2026-03-03 06:00:00",
        r"there is a plan without crane\.breaks",
    ]
}
needs_a_shell = pytest.mark.skipif(os.name == "nt", reason="the examples are written for a POSIX shell")


def blocks(page, languages):
    return re.findall(
        rf"^```({languages})\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def pages_to_run():
    """A release's page is left out while today's has the very same examples."""
    by_examples = {tuple(blocks(page, "sh|python")): page for page in reversed((*PAGES, *RELEASED))}
    return sorted(page for examples, page in by_examples.items() if examples)


def run(examples, folder):
    """Returns what they print."""
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "MPLBACKEND": "agg",
    }
    printed = ""
    for language, code in examples:
        # As written, a command that is to end with code 1 could also succeed.
        strict = code.replace("|| test $? = 1", "&& exit 9 || test $? = 1")
        command = ["sh", "-ec", strict] if language == "sh" else [sys.executable, "-c", code]
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, code + done.stdout + done.stderr
        for written in re.findall(r"--(?:out|report|rest) (\S+)", code):
            assert (folder / written).stat().st_size > 0
        printed += done.stdout + done.stderr
    return printed


@needs_a_shell
@pytest.mark.parametrize("page", pages_to_run(), ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_do_what_they_show(page, tmp_path):
    printed = run(blocks(page, "sh|python"), tmp_path)
    assert not re.search(r"Traceback|crashed|invalid plan", printed)
    expected = PRINTED[page.name] + PRINTED_TODAY.get(page.name, []) * (page in PAGES)
    assert [words for words in expected if not re.search(words, printed)] == [], printed


@needs_a_shell
def test_browser_prints_the_nights_sheet(browser, tmp_path):
    run(blocks(ROOT / "docs" / "planning.md", "sh")[:2], tmp_path)
    with browser.new_page(offline=True, viewport={"width": 703, "height": 1030}) as page:  # A4.
        page.goto((tmp_path / "plan.html").as_uri())
        page.emulate_media(media="print")
        lines = page.locator("#work tbody tr").all_inner_texts()
        assert re.match(
            r"3\t22:39:\d\d\tretrieve\t007\tA-01\toutput\t21.5\t22:52:\d\d\t22:55:00\t.*BS-KX 17", lines[2]
        )
        assert (lines[4].strip(), page.locator("#work .box:visible").count()) == (
            "Break from 02:00:00 to 02:30:00",
            5,
        )
        assert page.locator("#work table").bounding_box()["width"] <= 1000
        assert page.pdf(format="A4").startswith(b"%PDF")


@pytest.mark.parametrize("page", [page for page in (*PAGES, *RELEASED) if page.name == "formats.md"])
def test_the_format_examples_are_a_valid_pair(tmp_path, page):
    paths = tmp_path / "instance.json", tmp_path / "plan.json"
    for path, (_, text) in zip(paths, blocks(page, "json"), strict=True):
        path.write_text(text)
    instance = coilyard.load(paths[0])
    assert coilyard.validate(instance, coilyard.load_plan(paths[1])).valid
    assert (instance.crane.replace(start=None), instance.energy) == (coilyard.Crane(), coilyard.Energy())


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_every_public_name_exists_and_is_documented():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [
        name for name in coilyard.__all__ if not (getattr(coilyard, name) and f"`{name}" in reference)
    ] == []
