"""The instances that ship with the package, and the recipes that made their files."""

from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"
_PLACEMENTS = range(1, 6)
_CS1 = {"rows": 4, "positions": 7, "stores": 7, "retrieves": 8, "hours": 4, "arrive_and_leave": 1}

_PLANT = {"closed": 0.05, "floor_only": 0.1, "no_cover": 0.1, "stacking": {"weight_t": 0, "width_mm": 100}}
_LONG = {"fill": 0.7, "filling": "random"}
# The sets beyond the paper, each with its recipe and the first five seeds that have a plan.
_BEYOND: dict[str, tuple[dict[str, Any], tuple[int, ...]]] = {
    "crowded30": (
        {**_LONG, "window_min": 15, "hours": 1.7, "arrive_and_leave": 4},
        (2000, 2003, 2004, 2006, 2007),
    ),
    "day100": (
        {**_LONG, "stores": 50, "retrieves": 50, "hours": 12, "window_min": 30},
        (2100, 2101, 2102, 2103, 2104),
    ),
    "week500": (
        {
            **_LONG,
            "rows": 30,
            "positions": 51,
            "stores": 250,
            "retrieves": 250,
            "hours": 120,
            "window_min": 60,
        },
        (2200, 2201, 2202, 2203, 2204),
    ),
    "plant30": (
        {**_LONG, **_PLANT, "gates": 2, "queue": True, "open_windows": 0.1},
        (2300, 2301, 2302, 2303, 2304),
    ),
    "outlook30": (
        {**_LONG, "window_min": 30, "outlook": 1, "due_hours": 200},
        (2400, 2401, 2402, 2403, 2404),
    ),
}

RECIPES: dict[str, dict[str, Any]] = {
    **{f"cs1-{n}": {**_CS1, "seed": 1, "placement_seed": 100 + n} for n in _PLACEMENTS},
    **{f"cs2-{n}": {"seed": 2, "placement_seed": 200 + n} for n in _PLACEMENTS},
    **{
        f"case-{fill}-{window}-{n}": {
            "fill": fill / 100,
            "window_min": window,
            "seed": 3,
            "placement_seed": n,
            # The three window lengths have the same coils in the same places, and the same deadlines.
            "with_": {"family": f"case-{fill}-x-{n}"},
        }
        for fill in (30, 50, 70)
        for window in (10, 20, 30)
        for n in _PLACEMENTS
    },
    **{
        f"{set_name}-{n}": {**recipe, "seed": seed}
        for set_name, (recipe, seeds) in _BEYOND.items()
        for n, seed in enumerate(seeds, 1)
    },
}
PAPER_SETS = ("cs1", "cs2", "case")
SETS = {
    set_name: [name for name in RECIPES if name.startswith(set_name)] for set_name in (*PAPER_SETS, *_BEYOND)
}


def bundled_path(name: str) -> Path:
    return _DATA / f"{name}.json"


def best_known_path(name: str) -> Path:
    """The best plan known, with the best bound. Studies measure against it; no solver reads it."""
    return _DATA.with_name("best") / f"{name}.json"
