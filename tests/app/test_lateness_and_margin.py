"""What a late plan says of its margin is true of the figure that it gives."""

import pytest

import coilyard
from coilyard import Order, Rules
from coilyard.validation import quick_conflict
from coilyard.wording import conflict_lines
from support import cli, yard_with

MARGIN_S = 60
LOOSE = yard_with(1, 3, {"A": (1, 1)}, [("retrieve", "A", 0, 900)], rules=Rules(margin_s=MARGIN_S))


@pytest.mark.parametrize(
    ("window_before_the_end_s", "headline", "mark", "sentence"),
    [
        pytest.param(
            (100, -20.5),
            "late: 1 move misses its deadline, less the margin, by 40 s in all",
            "LATE by 40 s with the margin",
            "Without the margin of 60 s, every move meets its deadline.",
            id="within the margin",
        ),
        pytest.param(
            (100, 9.5),
            "late: 1 move misses its deadline, less the margin, by 1 min 10 s in all",
            "LATE by 1 min 10 s with the margin",
            "Without the margin of 60 s, 1 move misses its deadline by 10 s in all.",
            id="past the deadline",
        ),
        pytest.param(
            (29.5, 9.5),
            "late: 1 move misses its deadline, less the margin, by 30 s in all",
            "LATE by 30 s with the margin",
            "Without the margin of 60 s, 1 move misses its deadline by 10 s in all.",
            id="a window that is shorter than the margin",
        ),
        pytest.param(
            (None, 299.5),
            "late: 1 move misses its deadline by 5 min 0 s in all",
            "LATE by 5 min 0 s",
            None,
            id="an overdue order",
        ),
    ],
)
def test_the_summary_and_the_report(tmp_path, window_before_the_end_s, headline, mark, sentence):
    end_s = coilyard.solve(LOOSE, "rbh").plan.moves[0].end_s
    earliest_s, latest_s = (
        None if before_s is None else end_s - before_s for before_s in window_before_the_end_s
    )
    order = Order(coil="A", kind="retrieve", earliest_s=earliest_s, latest_s=latest_s)
    coilyard.save(LOOSE.replace(orders=[order]), tmp_path / "yard.json")
    options = ["--method", "search", "--set", "iterations=100", "--allow-late", "--report", "plan.html"]
    summary = cli("solve", "yard.json", *options, cwd=tmp_path).stdout
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    for text in (summary, page):
        assert headline in text
        assert mark in text
        if sentence:
            assert sentence in text
        else:
            assert "the margin" not in text


@pytest.mark.parametrize(("earliest_s", "ending"), [(0, ""), (50, ", but not before its window opens")])
def test_the_reason_for_no_plan_says_how_far_the_margin_counts(earliest_s, ending):
    hurried = LOOSE.replace(orders=[Order(coil="A", kind="retrieve", earliest_s=earliest_s, latest_s=70)])
    conflict = quick_conflict(hurried)
    assert f"  the margin: each deadline counts as 60 s earlier{ending}" in conflict_lines(hurried, conflict)
