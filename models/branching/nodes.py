"""A node is a part of all plans: the steps and the columns that are left to it."""

from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records, row_type
from coilyard.problem import Flags, Floats, Ints, NumberedMove

from ..bounds.conditional import ConditionalBounds
from ..graph import START
from .ascent import BLOCK, COLUMN, EVENT, GROUP, STATE, STEP, Tables, ascend
from .columns import BROUGHT, KEPT, LEFT, Columns
from .rows import rows_of

_MOST_STEPS_LISTED = 100_000  # No model would state more. With none, it allows any sequence.
_UNIT_OF_LATENESS = 1 / 8  # Of the longest empty move.
# A column or a step, by its number in `Columns`. A step may take any column of its group.
_MEMBER = row_type(number=np.int32, group=np.int32, bound=float, share=np.float32)


class Node(NamedTuple):
    bound: float
    columns: Records
    steps: Records
    rows: Ints  # Those with multipliers.
    multipliers: Floats
    depth: int = 0  # How often it and its ancestors have been bounded.
    # Other nodes have its plans that cost at most the floor, and those that cost more than the ceiling.
    floor: float = -inf
    ceiling: float = inf

    @property
    def least(self) -> float:
        return max(self.bound, self.floor)

    @property
    def size(self) -> int:
        """In bytes."""
        return int(self.columns.nbytes + self.steps.nbytes + self.rows.nbytes + self.multipliers.nbytes)

    def keeping(self, columns: Flags | None = None, steps: Flags | None = None) -> "Node":
        return self._replace(
            columns=self.columns if columns is None else np.compress(columns, self.columns),
            steps=self.steps if steps is None else np.compress(steps, self.steps),
        )

    def within(self, cutoff: float) -> "Node":
        """Reduced-cost fixing."""
        return self.keeping(self.columns["bound"] <= cutoff, self.steps["bound"] <= cutoff)

    def by_steps(self, cutoff: float, most_columns: int) -> "Node":
        """With a group for each step, so that rows know what is done. Unchanged if that makes too many."""
        group, bound = self.columns["group"], self.columns["bound"]
        firsts, ends = (np.searchsorted(group, self.steps["group"], side) for side in ("left", "right"))
        counts = ends - firsts
        if len(np.unique(firsts)) == len(firsts) or counts.sum() > 4 * most_columns:
            return self
        np.minimum.at(least := np.full(group[-1] + 1, inf), group, bound)
        step = np.repeat(np.arange(len(counts)), counts)
        columns = np.take(self.columns, (ends - np.cumsum(counts))[step] + np.arange(len(step)))
        columns["bound"] += self.steps["bound"][step] - least[columns["group"]]
        columns["group"], steps = step, self.steps.copy()
        steps["group"] = np.arange(len(steps))
        node = self._replace(columns=columns, steps=steps).within(cutoff)
        return node if len(node.columns) <= most_columns else self


class Subproblem:
    """Bounds nodes, and reads their weights."""

    def __init__(self, columns: Columns, stop: Flags) -> None:
        """Once `stop[0]` is set, a bound takes only one round."""
        self.all, self._rows, self._stop = columns, rows_of(columns), stop
        self._windows_s = columns.windows_s[columns.arcs[:, 1]]
        self._unit_s = max(1e-3, _UNIT_OF_LATENESS * columns.graph.data.crane.longest_empty_s)
        self._blocks = np.zeros(len(self._rows.bound), BLOCK)
        self._blocks["bound"][:, : len(columns.moments)] = self._rows.bound
        self._blocks["nature"], self._blocks["penalty"] = self._rows.nature, self._rows.penalty

    def root(self) -> Node:
        members = []
        for table in (self.all.columns, self.all.steps):
            members.append(each := np.zeros(len(table), _MEMBER))
            each["number"], each["group"], each["bound"] = np.arange(len(table)), table["arc"], -inf
        return Node(-inf, members[0], members[1], np.zeros(0, int), np.zeros(0))

    def bounded(
        self, node: Node, temperature: float, cooling: float, rounds: int, cutoff: float
    ) -> Node | None:
        """With a higher bound, and without what that rules out. None if it has no plan within the cutoff."""
        tables = self._tables(node)
        if (
            tables is None
            or (bound := ascend(tables, temperature, cooling, rounds, cutoff, self._stop)) > cutoff
        ):
            return None
        columns, steps = node.columns.copy(), node.steps.copy()
        for members, table in ((columns, tables.columns), (steps, tables.steps)):
            members["bound"], members["share"] = table["bound"], table["share"]
        multipliers = tables.blocks["multiplier"].ravel()
        rows = np.flatnonzero(multipliers)
        outcome = Node(max(bound, node.bound), columns, steps, rows, multipliers[rows], node.depth + 1)
        return outcome._replace(ceiling=node.ceiling).within(cutoff)

    def conditional(self, nodes: list[Node], cutoff: float) -> ConditionalBounds:
        """If every plan within the cutoff is in one of these nodes."""
        given, events = self.all.conditional, self.all.events
        by_column, by_step = np.full(len(self.all.columns), inf), np.full(len(self.all.steps), inf)
        for node in nodes:
            for least, members in ((by_column, node.columns), (by_step, node.steps)):
                np.minimum.at(least, members["number"], np.maximum(members["bound"], node.least))

        def by_cell(known: Floats, chosen: Flags, rows: Ints) -> Floats:
            cells = rows[chosen], self.all.columns["point"][chosen]
            np.minimum.at(least := np.full(known.shape, inf), cells, by_column[chosen])
            return np.asarray(np.maximum(known, least))

        drop, arc = self.all.columns["drop"], self.all.columns["arc"]
        kind, mover = events.kind[drop], events.mover[drop]
        by_step = by_step[len(by_step) - len(self.all.sequences) :]
        listed = (by_step < inf) & (np.count_nonzero(by_step < inf) <= _MOST_STEPS_LISTED)
        return ConditionalBounds(
            given.choices._replace(steps=self.all.sequences[listed]),
            kept=by_cell(given.kept, kind == KEPT, mover),
            left=by_cell(given.left, kind == LEFT, mover),
            last=by_cell(given.last, kind == BROUGHT, mover),
            onward=by_cell(given.onward, arc < len(given.onward), arc),
            step=by_step[listed],
            ceiling=cutoff,
        )

    def heaviest_path(self, node: Node) -> Records:
        """The columns that a walk from the start meets if it always takes the most weight."""
        steps, columns = (np.compress(each["share"] > 0, each) for each in (node.steps, node.columns))
        steps, columns = (each[np.argsort(each["share"])] for each in (steps, columns))
        given = np.take(self.all.steps, steps["number"])
        column_of = dict(columns[["group", "number"]].tolist())
        ways = zip(given["target"].tolist(), steps["group"].tolist(), strict=True)
        onward, state, path = dict(zip(given["source"].tolist(), ways, strict=True)), 0, []
        while state in onward and onward[state][1] in column_of:
            state, group = onward[state]
            path.append(column_of[group])
        return np.take(self.all.columns, np.array(path, int))

    def late_part(self, path: Records) -> Records:
        """The columns from a job that waits for its window to the first that is late. Maybe none."""
        at_s, first = 0.0, 0
        for number, (opens_s, closes_s) in enumerate(self._windows_s[path["arc"]].tolist()):
            if (at_s := at_s + path["lag_s"][number]) > closes_s:
                return path[first : number + 1]
            if at_s <= opens_s:
                at_s, first = opens_s, number + 1
        return path[:0]

    def moves_of(self, path: Records) -> tuple[NumberedMove, ...] | None:
        """None if it has a ghost, or stops short."""
        events, jobs, points = self.all.events, self.all.graph.jobs, self.all.movers.drives.points.tolist()
        on_tour = path[self.all.arcs[path["arc"], 1] != START]
        if LEFT in events.kind[path["drop"]] or len(on_tour) < len(self.all.moments):
            return None
        moves = []
        for before, after in pairwise(on_tour):
            job = jobs[self.all.arcs[before["arc"], 1]]
            origin = points[events.point[before["pickup"]]] if job.origin is None else job.origin
            moves.append(NumberedMove(job.kind, job.coil, origin, points[after["point"]]))
        return tuple(moves)

    def _tables(self, node: Node) -> Tables | None:
        """Groups and states are numbered anew. None if no step leaves the start, or none reaches the end."""
        given = np.take(self.all.steps, node.steps["number"])
        if not len(given) or given[0]["source"] or given[-1]["target"] != self.all.steps[-1]["target"]:
            return None
        steps, columns = np.zeros(len(given), STEP), np.zeros(len(node.columns), COLUMN)
        state_count, state = _numbered(np.append(given["source"], given["target"]))
        steps["done"], (steps["source"], steps["target"]) = given["done"], state.reshape(2, -1)
        group_count, group = _numbered(np.append(node.steps["group"], node.columns["group"]))
        steps["group"], columns["group"] = np.split(group, [len(steps)])
        groups = np.zeros(group_count + 1, GROUP)
        for name, edges_s in zip(("opens_s", "closes_s"), self._windows_s.T, strict=True):
            groups[name][steps["group"]] = edges_s[given["arc"]]
        chosen = np.take(self.all.columns, node.columns["number"])
        for name in ("cost", "lag_s", "drop", "pickup"):
            columns[name] = chosen[name]
        self._blocks["multiplier"] = self._blocks["gain"] = 0
        self._blocks["multiplier"].flat[node.rows] = node.multipliers
        scratch = np.zeros(state_count, STATE), np.zeros(len(self.all.events.kind), EVENT)
        rows = self._rows.terms, self._rows.first_term
        return Tables(
            columns, steps, groups, *scratch, self._blocks, *rows, len(self.all.moments), self._unit_s
        )


def _numbered(names: Ints) -> tuple[int, Ints]:
    """How many distinct names there are, and each one's rank among them."""
    used = np.zeros(names.max() + 1, bool)
    used[names] = True
    ranks = np.cumsum(used)
    return int(ranks[-1]), ranks[names] - 1
