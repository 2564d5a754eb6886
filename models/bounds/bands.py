"""Sets of jobs of which no two can overlap in time, for the bound on the makespan in docs/crane-bounds.md.

A *job* is a loaded move that every plan makes. A *mode* is a job together with a crane that may make it, and
a plan uses one mode of each job. A *clique* is a set of modes in which any two have the same crane, or
conflict. So a plan makes the jobs of a clique one after the other, as a single machine would.

The modes of one crane are a clique. The others come from *bands*. A band is as many adjacent rows as the
*gap* between two cranes, and so has room for only one of them.
"""

from typing import NamedTuple

import numpy as np

from coilyard.problem import Flags, Ints

from ..graph import MoveGraph
from ..graph.overlapping import known_rows

_MOST_BANDS = 64  # Those that the most jobs enter are kept.


class Modes(NamedTuple):
    """All modes of a problem. Each array has one entry for each mode."""

    job: Ints  # The job's index in `MoveGraph.mandatory`.
    crane: Ints
    # The job surely spans these rows. It may span more if the plan chooses one of its ends.
    lowest_row: Ints
    highest_row: Ints


def modes_of(graph: MoveGraph) -> Modes:
    """Return the modes of the mandatory jobs."""
    modes = []
    for index, number in enumerate(graph.mandatory):
        rows = known_rows(graph.data, graph.jobs[number])
        modes += [(index, crane, min(rows), max(rows)) for crane in graph.cranes[number]]
    return Modes(*np.array(modes, int).reshape(-1, len(Modes._fields)).T)


def cliques_of(modes: Modes, crane_count: int, gap: int) -> Flags:
    """Return at [clique, mode] whether the mode is in the clique. No two cliques are equal.

    Each band gives a clique for each two neighbouring cranes, and one for all cranes.
    """
    cliques = [modes.crane == crane for crane in range(crane_count)]
    crane_ranges = {(crane, crane + 1) for crane in range(crane_count - 1)} | {(0, crane_count - 1)}
    for first_row in _first_rows_of_bands(modes, gap):
        for lowest_crane, highest_crane in crane_ranges:
            cliques.append(_band_clique(modes, first_row, first_row + gap - 1, lowest_crane, highest_crane))
    return np.unique(cliques, axis=0)


def _first_rows_of_bands(modes: Modes, gap: int) -> list[int]:
    """Return the first row of each band that is worth trying."""
    # A band can be moved up, and keep all its modes, until it begins in the highest row of one of them.
    first_rows = np.unique(modes.highest_row)[:, None]
    enters_band = (modes.highest_row >= first_rows) & (modes.lowest_row < first_rows + gap)
    busiest_first = np.argsort(-enters_band.sum(axis=1), kind="stable")
    return [int(row) for row in first_rows[busiest_first[:_MOST_BANDS], 0]]


def _band_clique(modes: Modes, first_row: int, last_row: int, lowest_crane: int, highest_crane: int) -> Flags:
    """Return which modes of the cranes in a range keep all other cranes of that range from using a band.

    Those are the modes that enter the band. But the lowest crane also blocks it from any row above it, and
    the highest crane from any row below it.
    """
    is_in_range = (lowest_crane <= modes.crane) & (modes.crane <= highest_crane)
    blocks_higher_cranes = (modes.highest_row >= first_row) | (modes.crane == highest_crane)
    blocks_lower_cranes = (modes.lowest_row <= last_row) | (modes.crane == lowest_crane)
    return np.asarray(is_in_range & blocks_higher_cranes & blocks_lower_cranes)
