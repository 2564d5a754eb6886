"""The generated instances that ship with the package, and the recipes that made their files.

A *recipe* is the keyword arguments of `generate`. The instances are always read from their files in `data/`,
so that they stay the same if the generator changes. A *set* is a group of instances whose names begin alike.
docs/problem.md describes the sets.
"""

from pathlib import Path
from typing import Any

Recipe = dict[str, Any]

_INSTANCE_FOLDER = Path(__file__).parent / "data"
_BEST_PLAN_FOLDER = Path(__file__).parent / "best"

# The sets that follow the paper's description. Each has the same orders with five placements of the stock.
PAPER_SETS = ("cs1", "cs2", "case")
_PLACEMENTS = range(1, 6)

# Most sets beyond the paper have a yard that is 70 % full, at random places.
_FULL_YARD = {"fill": 0.7, "filling": "random"}

# Each of those sets has its recipe, and the first five seeds whose instances have a plan.
_FURTHER_SETS: dict[str, tuple[Recipe, tuple[int, ...]]] = {
    "crowded30": (
        {**_FULL_YARD, "window_min": 15, "hours": 1.7, "arrive_and_leave": 4},
        (2000, 2003, 2004, 2006, 2007),
    ),
    "day100": (
        {**_FULL_YARD, "stores": 50, "retrieves": 50, "hours": 12, "window_min": 30},
        (2100, 2101, 2102, 2103, 2104),
    ),
    "week500": (
        {
            **_FULL_YARD,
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
        {
            **_FULL_YARD,
            "closed": 0.05,
            "floor_only": 0.1,
            "no_cover": 0.1,
            "stacking": {"weight_t": 0, "width_mm": 100},
            "gates": 2,
            "queue": True,
            "open_windows": 0.1,
        },
        (2300, 2301, 2302, 2303, 2304),
    ),
    "outlook30": (
        {**_FULL_YARD, "window_min": 30, "outlook": 1, "due_hours": 200},
        (2400, 2401, 2402, 2403, 2404),
    ),
    "deep30": (
        {"layers": 3, "fill": 0.6, "filling": "piles"},
        (2500, 2501, 2502, 2503, 2504),
    ),
    "runway30": (
        {**_FULL_YARD, "cranes": 2, "gates": 4, "hours": 1.8, "window_min": 30},
        (2600, 2601, 2602, 2603, 2604),
    ),
}


def _paper_recipes() -> dict[str, Recipe]:
    """Return the recipes of the paper's sets, by instance name. The generator's defaults are those of cs2."""
    recipes: dict[str, Recipe] = {}
    small_yard = {"rows": 4, "positions": 7, "stores": 7, "retrieves": 8, "hours": 4, "arrive_and_leave": 1}
    for placement in _PLACEMENTS:
        recipes[f"cs1-{placement}"] = {**small_yard, "seed": 1, "placement_seed": 100 + placement}
    for placement in _PLACEMENTS:
        recipes[f"cs2-{placement}"] = {"seed": 2, "placement_seed": 200 + placement}

    for fill_percent in (30, 50, 70):
        for window_min in (10, 20, 30):
            for placement in _PLACEMENTS:
                recipes[f"case-{fill_percent}-{window_min}-{placement}"] = {
                    "fill": fill_percent / 100,
                    "window_min": window_min,
                    "seed": 3,
                    "placement_seed": placement,
                    # The three window lengths share their coils, places and deadlines, so they form a family.
                    "with_": {"family": f"case-{fill_percent}-x-{placement}"},
                }
    return recipes


def _further_recipes() -> dict[str, Recipe]:
    """Return the recipes of the sets beyond the paper, by instance name."""
    recipes = {}
    for set_name, (recipe, seeds) in _FURTHER_SETS.items():
        for number, seed in enumerate(seeds, 1):
            recipes[f"{set_name}-{number}"] = {**recipe, "seed": seed}
    return recipes


# The recipe of every bundled instance, by the instance's name.
RECIPES = _paper_recipes() | _further_recipes()

# The names of the instances in each set, by the set's name.
SETS = {
    set_name: [name for name in RECIPES if name.startswith(set_name)]
    for set_name in (*PAPER_SETS, *_FURTHER_SETS)
}


def bundled_path(name: str) -> Path:
    """Return the file of a bundled instance."""
    return _INSTANCE_FOLDER / f"{name}.json"


def best_known_path(name: str) -> Path:
    """Return the file with the best known plan and bound of a bundled instance.

    Studies measure against it. No solver reads it.
    """
    return _BEST_PLAN_FOLDER / f"{name}.json"
