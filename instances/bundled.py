"""The instances that ship with the package, and the recipes that made their files."""

from pathlib import Path
from typing import Any

_DATA = Path(__file__).parent / "data"
_PLACEMENTS = range(1, 6)
_CS1 = {"rows": 4, "positions": 7, "stores": 7, "retrieves": 8, "hours": 4, "arrive_and_leave": 1}

RECIPES: dict[str, dict[str, Any]] = {
    **{f"cs1-{n}": {**_CS1, "seed": 1, "placement_seed": 100 + n} for n in _PLACEMENTS},
    **{f"cs2-{n}": {"seed": 2, "placement_seed": 200 + n} for n in _PLACEMENTS},
    **{
        f"case-{fill}-{window}-{n}": {
            "fill": fill / 100,
            "window_min": window,
            "seed": 3,
            "placement_seed": n,
        }
        for fill in (30, 50, 70)
        for window in (10, 20, 30)
        for n in _PLACEMENTS
    },
}
SETS = {family: [name for name in RECIPES if name.startswith(family)] for family in ("cs1", "cs2", "case")}


def bundled_path(name: str) -> Path:
    return _DATA / f"{name}.json"


def best_known_path(name: str) -> Path:
    """The best plan known, with the best bound. It is for display: no solver reads it."""
    return _DATA.with_name("best") / f"{name}.json"
