"""The parameters that tuning varies."""

from itertools import product
from typing import Any

import optuna

_TABU_GRID = {
    "delta": (0.2, 0.8),
    "k_exit": (100, 500),
    "initial": ("ibh", "rbh"),
    "tenure_min": (0.05, 0.25),
}
_SEARCH_GRID = {
    "start_temperature": (0.1, 0.2, 0.4),
    "breach_price": (1.0, 3.0),
    "steps_per_job": (500, 2000),
}
TUNABLE = ("search", "ts-pa1", "ts-pa2")


def grid(method: str) -> list[dict[str, Any]]:
    axes: dict[str, Any] = _SEARCH_GRID if method == "search" else _TABU_GRID
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def suggest(method: str, trial: optuna.Trial) -> dict[str, Any]:
    def scaled(name: str, low: float, high: float) -> float:
        return float(f"{trial.suggest_float(name, low, high, log=True):.2g}")

    if method == "search":
        return {
            "start_temperature": scaled("start_temperature", 0.04, 1.0),
            "end_temperature": scaled("end_temperature", 0.001, 0.03),
            "breach_price": scaled("breach_price", 0.3, 15),
            "steps_per_job": round(scaled("steps_per_job", 150, 5000)),
            "stretch_jobs": trial.suggest_int("stretch_jobs", 10, 60),
            "opening_rounds": trial.suggest_int("opening_rounds", 0, 3),
        }
    tenures = sorted(scaled(name, 0.01, 1.0) for name in ("one_tenure", "other_tenure"))
    return {
        "delta": scaled("delta", 0.01, 3),
        "k_exit": round(scaled("k_exit", 20, 1000)),
        "tenure_min": tenures[0],
        "tenure_max": tenures[1],
        "initial": trial.suggest_categorical("initial", ("ibh", "rbh")),
    }
