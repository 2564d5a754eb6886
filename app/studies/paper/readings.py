"""How each reading of the paper moves its three headline figures."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import pandas as pd

from ...instances import Instance
from ...solving.methods.table import built_in
from ..findings import Table
from ..running.runs import RunSpec
from ..statistics import solved_by_all
from . import published
from .claims import headline_per_cent


class Reading(NamedTuple):
    """`stands` is what our default is to the paper's text: a silence filled, or a departure."""

    label: str
    stands: str
    parameters: dict[str, Any]
    lifting_layer: int | None = None


_TO_THE_LETTER = {"store_order": "arrival", "pa2_may_block": True}
LITERAL_PA2 = Reading("pa2_may_block=true", "departure", {"pa2_may_block": True})
READINGS = (
    Reading("ties=retrieval", "silence", {"ties": "retrieval"}),
    Reading("repair=once", "silence", {"repair": "once"}),
    Reading("level_reshuffles=true", "silence", {"level_reshuffles": True}),
    Reading("store_order=arrival", "departure", {"store_order": "arrival"}),
    LITERAL_PA2,
    Reading("crane.lifting_layer=6", "departure", {}, 6),
    Reading("all three departures undone", "departure", _TO_THE_LETTER, 6),
)


def reading_runs(reading: Reading, cases: Mapping[str, Instance]) -> list[RunSpec]:
    specs = []
    for name, case in cases.items():
        crane = case.crane.replace(lifting_layer=reading.lifting_layer or case.crane.lifting_layer)
        specs += [
            RunSpec(
                name,
                case.replace(crane=crane),
                f"reading {reading.label}",
                built_in(method),
                0,
                reading.parameters,
            )
            for method in published.ENERGY_KWH
        ]
    return specs


def readings_table(by_default: pd.DataFrame, energy_kwh: Iterable[tuple[Reading, pd.DataFrame]]) -> Table:
    """Sets the readings side by side. Each table has the methods' energies by scenario and placement."""
    energy_kwh = list(energy_kwh)
    all_energies_kwh = pd.concat([by_default, *(table for _, table in energy_kwh)], axis="columns")
    is_compared = solved_by_all(all_energies_kwh)

    def figures(table: pd.DataFrame) -> list[object]:
        headlines = headline_per_cent(table[is_compared])
        return [*(per_cent.mean() for per_cent in headlines), int(table.isna().sum().sum())]

    rows = [
        ("the paper's figures", None, *published.HEADLINE_PER_CENT, None),
        ("our defaults", None, *figures(by_default)),
        *((reading.label, reading.stands, *figures(table)) for reading, table in energy_kwh),
    ]
    header = ("reading", "our default is a", "RBH costs more %", "PA-1 saves %", "PA-2 saves %", "no plan")
    note = (
        "Each row changes the defaults in one way. The figures are set against IBH under the same reading, "
        f"on the instances that all methods have solved under all readings: {is_compared.sum()} of "
        f"{len(is_compared)}."
    )
    return Table("readings", "How the readings move the headline figures", header, rows, note)
