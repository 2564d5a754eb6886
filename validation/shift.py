"""The state of the yard and the crane while moves are carried out one by one.

A *shift* is the time that one instance covers. The class `Shift` knows where each coil lies, where the
crane is, which orders are still open, and what the moves so far have cost. It works out the *true figures*
of a move (its start, end and energy) with the formulas in `Physics`. It judges nothing: the rules are in
`move_rules.py`. `validate`, `Simulation` and `carried_out.py` all work on a `Shift`.

A move's start and end are those of the loaded move, but its energy includes the empty move before it. The
type `Place` also serves for points where no coil lies, such as a gate or the crane's start.

This is plain Python that follows docs/problem.md, and uses no code of any solver.
"""

import copy
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, lru_cache, partial
from typing import NamedTuple, Self

from coilyard.instances import Instance, Move, Order, Physics, Place, Yard
from coilyard.instances.vocabulary.spans import Span, span_of

from .totals import Figures, Totals

# How many empty moves, and how many loaded ones, have their time and energy kept in a cache.
_CACHED_MOVE_COUNT = 100_000


class _EmptyMove(NamedTuple):
    """The duration and the energy of an empty move."""

    duration_s: float
    energy_kwh: float


class _LoadedMove(NamedTuple):
    """The figures of a loaded move that do not depend on the coil's weight."""

    duration_s: float
    drive_kwh: float  # The energy of portal and trolley.
    lowering_m: float  # How far the hook lowers the coil at the target.


class _UndoRecord(NamedTuple):
    """The values that a move overwrites, and that `take_back` restores."""

    coil_place: Place | None
    order: Order | None  # The order that the move carried out.
    crane: Place
    clock_s: float
    totals: Totals


class Shift:
    """The yard and the crane after some moves.

    A move that breaks a rule can still be carried out. The validator relies on that: it goes on after a
    violation, so that one fault does not make all later moves look wrong.

    Attributes
    ----------
    place_of
        The place of each coil that is in the yard, by the coil's id.
    coils_at
        The ids of the coils at each occupied place. Only an invalid plan puts several in one place.
    open_orders
        The orders that are still to be carried out, by coil id and kind.
    reshuffles
        How often each coil has been reshuffled, by its id.
    crane, clock_s
        Where and when the last move ended. Before the first, they are the crane's start and 0.
    totals
        The terms of the objective so far.
    moves
        The moves so far, with their true figures.
    """

    def __init__(self, instance: Instance) -> None:
        # What never changes.
        self.instance = instance
        self.yard = instance.yard
        self.physics = instance.physics
        self.clock = instance.clock
        self.coils = {coil.id: coil for coil in instance.coils}
        self.orders = instance.orders_by_move()
        self.closed_places = self.yard.places_in(self.yard.closed)
        self.gate_places = self.yard.gate_places()
        self.stacking_limits = instance.rules.stacking.limits()
        self.breaks = instance.breaks if instance.crane.breaks else None

        # Caches, which copies of this shift share. `interned` returns one object for all equal places,
        # because a dict finds a key faster by identity than by comparison.
        interned = cache(lambda place: place)
        self.interned: Callable[[Place], Place] = interned
        self.under = cache(lambda place: [interned(support) for support in instance.yard.under(place)])
        self.over = cache(lambda place: [interned(cover) for cover in instance.yard.over(place)])
        self.all_under = cache(lambda place: [interned(each) for each in instance.yard.all_under(place)])
        self.all_over = cache(lambda place: [interned(each) for each in _top_down_over(instance.yard, place)])
        self.zone_places = cache(lambda zone: instance.yard.places_in(instance.yard.zones[zone]))
        self.empty_move = lru_cache(_CACHED_MOVE_COUNT)(partial(_empty_move, self.physics))
        self._loaded_move = lru_cache(_CACHED_MOVE_COUNT)(partial(_loaded_move, self.physics))

        # What each move changes. `copy` must copy every container among these.
        self.place_of: dict[str, Place] = {}
        self.coils_at: dict[Place, tuple[str, ...]] = {}
        for coil in instance.coils:
            place = coil.place
            if place:
                place = interned(place)
                self.place_of[coil.id] = place
                self.coils_at[place] = (coil.id,)
        self.open_orders = self.orders.copy()
        self.reshuffles: Counter[str] = Counter()
        self.crane = instance.crane_start
        self.clock_s = 0.0
        self.totals = Totals()
        self.moves: list[Move] = []
        self._undo_records: list[_UndoRecord] = []

    def copy(self) -> Self:
        """Return a shift in the same state, whose further moves do not affect this one."""
        twin = copy.copy(self)
        twin.place_of = self.place_of.copy()
        twin.coils_at = self.coils_at.copy()
        twin.open_orders = self.open_orders.copy()
        twin.reshuffles = self.reshuffles.copy()
        twin.moves = self.moves.copy()
        twin._undo_records = self._undo_records.copy()
        return twin

    def gate(self, coil: str, kind: str) -> Place:
        """Return the point where a coil's store must start, or where its retrieval must end."""
        order = self.orders.get((coil, kind))
        if order and order.gate is not None:
            return self.yard.gates[order.gate]
        return self.yard.input if kind == "store" else self.yard.output

    def weight_t(self, coil: str) -> float:
        """Return a coil's weight, or 0 for a coil that the instance does not have."""
        return self.coils[coil].weight_t if coil in self.coils else 0.0

    def coils_in(self, places: Iterable[Place]) -> list[str]:
        """Return the ids of the coils that lie at any of these places."""
        coils: list[str] = []
        for place in places:
            coils += self.coils_at.get(place, ())
        return coils

    def timed(self, move: Move) -> Move:
        """Return a copy of a move with the true figures that it has if it is made next."""
        figures_for = self.figures_by_target(move.coil, move.kind, move.origin, move.start_s)
        start_s, end_s, energy_kwh = figures_for(move.target)
        return move.model_copy(
            update={
                "start_s": start_s,
                "end_s": end_s,
                "energy_kwh": energy_kwh,
                # The slack depends on the later moves, so any stated slack is dropped here.
                "start_by_s": None,
                "slack_s": None,
            }
        )

    def figures_by_target(
        self, coil: str, kind: str, origin: Place, stated_start_s: float | None
    ) -> Callable[[Place], Figures]:
        """Return a function that gives the true figures of the next move for any target.

        `Simulation` asks for hundreds of targets, so all that they share is worked out only once.

        Without a stated start, the move starts as early as its window and the breaks allow. A stated start
        is kept even if it misses the window or falls into a break, so that the rules can report that. But
        no move starts before the crane is there, or the tolerance would add up from move to move.
        """
        weight_t = self.weight_t(coil)
        lift_kwh = self.physics.lift_kwh(origin, weight_t)
        lower_kwh_per_m = self.physics.lower_kwh_per_m(weight_t)
        empty_s, empty_kwh = self.empty_move(self.crane, origin)
        ready_s = self.clock_s + empty_s

        order = self.open_orders.get((coil, kind))
        opens_s = order.opens_s if order else 0.0

        def figures_for(target: Place) -> Figures:
            """Return the start, the end and the energy of the move to one target."""
            loaded_s, drive_kwh, lowering_m = self._loaded_move(origin, target)
            if stated_start_s is not None:
                start_s = max(ready_s, stated_start_s)
            else:
                # A retrieval meets its window with its end, so it may start before the window opens.
                first_start_s = opens_s - loaded_s if kind == "retrieve" else opens_s
                start_s = max(ready_s, first_start_s)
                if self.breaks:
                    start_s = self.breaks.first_start_s(start_s, empty_s, loaded_s)

            hoist_kwh = lift_kwh + lowering_m * lower_kwh_per_m
            loaded_kwh = drive_kwh + hoist_kwh
            return start_s, start_s + loaded_s, empty_kwh + loaded_kwh

        return figures_for

    def totals_after(self, coil: str, kind: str, origin: Place, target: Place, figures: Figures) -> Totals:
        """Return the totals that the shift would have after this move, without making the move.

        The move that carries out the last order is also charged the drive to `crane.end`.
        """
        order = self.open_orders.get((coil, kind))
        empty_s = self.empty_move(self.crane, origin).duration_s
        start_s, _, _ = figures
        break_end_s = self.breaks.last_end_s(start_s - empty_s) if self.breaks else 0.0
        totals = self.totals.with_move(
            kind, order, figures, free_s=self.clock_s, empty_s=empty_s, break_end_s=break_end_s
        )

        end = self.instance.crane.end
        is_last_order = order is not None and len(self.open_orders) == 1
        if end and is_last_order:
            last_drive = self.empty_move(target, end)
            return totals.with_last_drive(last_drive.duration_s, last_drive.energy_kwh)
        return totals

    def carry_out(self, move: Move) -> None:
        """Make a move, whether or not it is allowed. The move must have its true figures."""
        coil = move.coil
        totals = self.totals_after(coil, move.kind, move.origin, move.target, figures_of(move))
        order = self.open_orders.pop((coil, move.kind), None)
        record = _UndoRecord(self.place_of.get(coil), order, self.crane, self.clock_s, self.totals)
        self._undo_records.append(record)

        self._pick_up(coil)
        if move.kind != "retrieve" and coil in self.coils:
            self._set_down(coil, move.target)
        if move.kind == "reshuffle":
            self.reshuffles[coil] += 1

        self.moves.append(move)
        self.crane = move.target
        self.clock_s = move.end_s or 0.0
        self.totals = totals

    def take_back(self) -> Move:
        """Undo the last move, and return it."""
        move = self.moves.pop()
        before = self._undo_records.pop()

        self._pick_up(move.coil)
        if before.coil_place:
            self._set_down(move.coil, before.coil_place)
        if move.kind == "reshuffle":
            self.reshuffles[move.coil] -= 1
        if before.order:
            self.open_orders[move.coil, move.kind] = before.order

        self.crane = before.crane
        self.clock_s = before.clock_s
        self.totals = before.totals
        return move

    def _pick_up(self, coil: str) -> None:
        """Take a coil out of the yard, if it is there."""
        place = self.place_of.pop(coil, None)
        if place is None:
            return
        others = tuple(other for other in self.coils_at.pop(place) if other != coil)
        if others:
            self.coils_at[place] = others

    def _set_down(self, coil: str, place: Place) -> None:
        self.place_of[coil] = place
        self.coils_at[place] = (*self.coils_at.get(place, ()), coil)

    def spans(self) -> list[Span]:
        """Return the span of each move so far: its durations, and the starts that meet its order's window.

        Unlike `spans_of`, this uses the cached durations.
        """
        margin_s = self.instance.rules.margin_s
        spans = []
        for move, before in zip(self.moves, self._undo_records, strict=True):
            empty_s = self.empty_move(before.crane, move.origin).duration_s
            loaded_s = self._loaded_move(move.origin, move.target).duration_s
            spans.append(span_of(before.order, empty_s, loaded_s, margin_s))
        return spans

    def future_kwh(self) -> float:
        """Return the outlook's charge: the energy that later shifts are expected to spend on our choices.

        It is a sum over the coils that the moves have set down and that are still in the yard. It is not yet
        multiplied by the outlook's weight.
        """
        moved_coils = dict.fromkeys(move.coil for move in self.moves)  # Each once, in a fixed order.
        return sum((self.future_kwh_of(coil, self.place_of.get(coil)) for coil in moved_coils), 0.0)

    def future_kwh_of(self, coil_id: str, place: Place | None) -> float:
        """Return the outlook's charge for leaving one coil at a place. It is 0 outside the yard.

        The coil pays for being lifted and driven to the output, and for the reshuffle that it causes if a
        coil under it leaves first.
        """
        if place is None or not self.yard.contains(place):
            return 0.0

        coil = self.coils[coil_id]
        kwh = self.physics.carry_kwh(place, self.yard.output) + self.physics.lift_kwh(place, coil.weight_t)
        for support in self.coils_in(self.under(place)):
            chance = _chance_of_leaving_first(self.coils[support].due_s, coil.due_s)
            kwh += self.instance.outlook.reshuffle_kwh * chance
        return kwh


def figures_of(move: Move) -> Figures:
    """Return a move's start, end and energy, with 0 for any that it lacks."""
    return move.start_s or 0.0, move.end_s or 0.0, move.energy_kwh or 0.0


def _top_down_over(yard: Yard, place: Place) -> list[Place]:
    """Return the places whose coils bury a coil at this place, from the top layer down."""
    return sorted(yard.all_over(place), key=yard.layer, reverse=True)


def _chance_of_leaving_first(due_s: float | None, other_due_s: float | None) -> float:
    """Return the chance that a coil leaves before another one, judged by their due times."""
    if due_s is None or other_due_s is None or due_s == other_due_s:
        return 0.5
    return 1.0 if due_s < other_due_s else 0.0


def _empty_move(physics: Physics, origin: Place, target: Place) -> _EmptyMove:
    return _EmptyMove(physics.empty_s(origin, target), physics.empty_kwh(origin, target))


def _loaded_move(physics: Physics, origin: Place, target: Place) -> _LoadedMove:
    """Return the figures of a loaded move that are the same for every coil."""
    return _LoadedMove(
        duration_s=physics.loaded_s(origin, target),
        drive_kwh=physics.carry_kwh(origin, target),
        lowering_m=physics.hook_m(target),
    )
