"""The rules between coils, as linear rows over events. Each gets a Lagrange multiplier.

Rows come in blocks, with one row for each *moment*: just before a mandatory job, or the end. What is in a
place then is what was dropped, less what was picked up. A step knows the jobs done, and so whether its events
come before a moment. Where several steps share their columns, a row counts what is surely or possibly so,
whichever relaxes it.
"""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records, row_type
from coilyard.problem import NONE, Flags, Floats, Ints, cover_halves

from ..bounds.multipliers import may_bear, resident_may_bear
from .columns import BROUGHT, KEPT, LEFT, PICKED, Columns

# How a block's multipliers rise. Those of equations also fall below 0. Where the rows say nearly the same,
# only the most violated one rises. Where all reward the same coils, each rises by its share.
# Rows on times are alike, and have the lags of columns for their terms.
EQUATIONS, ALIKE, SHARING, TIMES = range(4)

_TERM = row_type(
    # Sets of moments. Those of the last two count only if the event surely, or possibly, comes before them.
    always=int,
    surely=int,
    possibly=int,
    coefficient=float,
    block=np.int32,
)
_EPSILON_S = 1e-4
_AddTerms = Callable[..., None]


class Rows(NamedTuple):
    """The sum of a row's terms is at most its `bound`. An event's terms begin at its `first_term`."""

    terms: Records
    first_term: Ints
    bound: Floats  # By block and moment.
    nature: Ints  # By block.
    penalty: Floats  # By block: what a plan pays for breaking a row, and so the most that a multiplier is.


def rows_of(columns: Columns) -> Rows:
    rules = _Rules(columns)
    for family in (
        rules.in_time,
        rules.one_coil_at_a_time,
        rules.supported_at_all_times,
        rules.supported_throughout,
        rules.picked_up_where_put,
        rules.ghosts,
        rules.left_behind,
    ):
        family()
    return rules.gathered()


class _Rules:
    """Arrays by mover or by point have a further entry, which NONE finds."""

    def __init__(self, columns: Columns) -> None:
        self.movers, graph = columns.movers, columns.graph
        movers, yard, bit = self.movers, graph.data.yard, columns.bit
        self.kind, self.mover, self.point, job = columns.events
        self.moments, self.own = bit[columns.moments], bit[job]
        self.windows_s = columns.windows_s[columns.moments]
        self.every = int(self.moments.sum())
        self.drop_bit, self.retrieval_bit = bit[movers.drop], bit[movers.retrieval]
        self.stays = np.append(movers.stays, False)[self.mover]
        places, count = graph.open_places, len(movers.drives.points)
        column = np.full(yard.place_count + 1, NONE)
        column[places] = range(len(places))
        self.under, self.over = np.full((2, 2, count + 1), NONE)
        self.under[:, : len(places)] = column[yard.supports[places]].T
        self.over[:, : len(places)] = column[yard.covers[places]].T
        # A cover that may stay at home is dropped there by a column.
        self.initial, may_stay = np.zeros(count + 1), set(movers.coils[movers.drop == NONE].tolist())
        self.initial[column[[home for coil, home in graph.homes.items() if coil not in may_stay]]] = 1
        # A ghost is over by its coil's retrieval, and cannot come before its drop.
        may_precede, mandatory, end = graph.may_precede, np.array(graph.mandatory), self.moments[-1]
        from_retrieval = self.moments[:-1] @ ~may_precede[np.ix_(mandatory, movers.retrieval)]
        after_drop = may_precede[np.ix_(movers.drop, mandatory)] @ self.moments[:-1]
        self.surely_brought = self._by_event(np.where(movers.stays, 0, from_retrieval) | end)
        self.possibly_brought = self._by_event(np.where(movers.drop == NONE, self.every, after_drop | end))
        self._terms: list[Ints] = []
        self._blocks: list[Floats] = []

    def in_time(self) -> None:
        """A block for each job, and for the start: from its opening on, work fits before each deadline."""
        opens_s, closes_s = self.windows_s.T
        self._family(TIMES, np.clip(closes_s - opens_s[:, None], 0, 1e300) + _EPSILON_S)

    def one_coil_at_a_time(self) -> None:
        self._at_least_there(self._family(ALIKE, 1 - self.initial), self.point)

    def supported_at_all_times(self) -> None:
        """A block for each upper place and side."""
        for under in self.under:
            add = self._family(ALIKE, self.initial[under] - self.initial)
            self._at_least_there(add, np.where(under[self.point] == NONE, NONE, self.point))
            for over in self.over[:, self.point]:
                self._less_at_most_there(add, np.where(under[over] == self.point, over, NONE))

    def supported_throughout(self) -> None:
        """A block for each floor place. Under a job's drop lies one that may carry it, and outlast it."""
        movers, data, places = self.movers, self.movers.data, np.array(self.movers.graph.open_places, int)
        may_rest = data.stacking_limits.table(movers.coils, data.yard.resident[places])
        is_dropped_at = self.drop_bit[:, None] == self.moments
        bound = np.zeros((len(self.initial), len(self.moments)))
        bound[: len(places)] = (resident_may_bear(movers, places) & may_rest).T @ is_dropped_at
        self._rests_on(self._family(SHARING, bound), self.every, may_bear(movers))

    def picked_up_where_put(self) -> None:
        """A block for each place, in which each retrieval has a row."""
        add, row = self._family(EQUATIONS, 0 * self.initial), self._by_event(self.retrieval_bit)
        add(np.isin(self.kind, (KEPT, BROUGHT)), self.point, 1, row)
        add(self.kind == PICKED, self.point, -1, row)

    def ghosts(self) -> None:
        """One that leaves a place brings its coil to another. An outgoing coil lies under the first."""
        add = self._family(EQUATIONS, np.zeros(1))
        row = self._by_event(np.where(self.drop_bit, self.drop_bit, self.retrieval_bit))
        add(self.kind == LEFT, 0, 1, row)
        add(self.kind == BROUGHT, 0, -1, row)
        add = self._family(SHARING, self.initial[self.under].sum(axis=0))
        add(self.kind == LEFT, self.point, 1, self.own)
        for over in self.over[:, self.point]:
            self._less_at_most_there(add, np.where(self.stays, NONE, over))

    def left_behind(self) -> None:
        """Each half of a reshuffle beyond the fewest is paid, unless the coil below spares it."""
        movers, outlook = self.movers, self.movers.data.outlook
        both_stay = np.outer(movers.stays, movers.stays) & ~np.eye(len(movers.coils), dtype=bool)
        halves = cover_halves(outlook, movers.coils[:, None], movers.coils)
        fewest = halves.min(axis=1, where=both_stay, initial=2)
        for half in (1, 2) if outlook.weight else ():
            add = self._family(SHARING, 0 * self.initial, outlook.reshuffle_cost / 2)
            rows = int(self.drop_bit @ (fewest < half))
            self._rests_on(add, rows, may_bear(movers) & both_stay & (halves < half))

    def gathered(self) -> Rows:
        """Without the blocks that nothing can violate."""
        terms, blocks = np.vstack(self._terms), np.vstack(self._blocks)
        bound, nature, penalty = blocks[:, 2:], blocks[:, 0].astype(int), blocks[:, 1]
        may_bind = (nature == EQUATIONS) | (bound < 0).any(axis=1)
        used = np.unique(terms[(terms[:, 4] > 0) | may_bind[terms[:, 5]], 5])
        used = np.union1d(used, np.flatnonzero(nature == TIMES))
        terms = terms[np.isin(terms[:, 5], used)]
        terms = terms[np.argsort(terms[:, 0], kind="stable")]
        terms[:, 5] = np.searchsorted(used, terms[:, 5])
        table = np.zeros(len(terms), _TERM)
        for name, values in zip(_TERM.names or (), terms.T[1:], strict=True):
            table[name] = values
        first_term = np.searchsorted(terms[:, 0], np.arange(len(self.kind) + 1))
        return Rows(table, first_term, bound[used], nature[used], penalty[used])

    def _at_least_there(self, add: _AddTerms, block: Ints) -> None:
        """At its own job's moment a drop counts already, as its place must be free and supported by then."""
        add(self.kind == KEPT, block, 1, self.own, surely=self.every)
        add(self.kind == LEFT, block, 1, self.own)
        add(self.kind == BROUGHT, block, 1, self.surely_brought)
        add(self.kind == PICKED, block, -1, possibly=self.every & ~self.own)

    def _less_at_most_there(self, add: _AddTerms, block: Ints) -> None:
        add(self.kind == KEPT, block, -1, possibly=self.every)
        add(self.kind == BROUGHT, block, -1, self.possibly_brought)
        add(self.kind == PICKED, block, 1, surely=self.every & ~self.own)

    def _rests_on(self, add: _AddTerms, rows: int, bearers: Flags) -> None:
        """A coil that a job drops and keeps above a place, less its `bearers` in that place before."""
        borne = self._by_event(self.drop_bit @ bearers) & rows
        for under in self.under:
            add(self.kind == KEPT, under[self.point], 1, self.own & rows)
        add(self.kind == KEPT, self.point, -1, possibly=borne)
        add(self.kind == BROUGHT, self.point, -1, borne)

    def _by_event(self, by_mover: Ints) -> Ints:
        return np.append(by_mover, 0)[self.mover]

    def _family(self, nature: int, bound: Floats, penalty: float = inf) -> _AddTerms:
        """Adds blocks with a `bound` for each, or for each row. Returns what adds terms to them."""
        first, blocks = sum(map(len, self._blocks)), np.zeros((len(bound), 2 + len(self.moments)))
        blocks[:, :2], blocks[:, 2:] = (nature, penalty), bound.reshape(len(bound), -1)
        self._blocks.append(blocks)

        def add(
            events: Flags, block: Any, coefficient: int, always: Any = 0, surely: Any = 0, possibly: Any = 0
        ) -> None:
            chosen = np.flatnonzero(events & (block != NONE) & ((always | surely | possibly) != 0))
            fields = (always, surely, possibly, coefficient, first + block)
            self._terms.append(
                np.column_stack([chosen, *(np.broadcast_to(each, events.shape)[chosen] for each in fields)])
            )

        return add
