"""Proves by counting that a zone, or another part of a hall, is full or too small.

These are some of the quick checks of `quick_checks.py`. `areas.py` supplies the *areas*: sets of places, each
with the coils that can be set down nowhere else. We pick a moment that every plan must pass through, and
count the coils that are sure to lie in an area then. If they outnumber its places, there is no plan.

Two kinds of coil are sure to take up a place until they are retrieved. A *resident* lies in the area at
second 0, and cannot be reshuffled out of it. A *newcomer* must be set down in the area by some deadline.
"""

from bisect import bisect_right
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from coilyard.instances import Block, Order
from coilyard.instances.vocabulary.conflict import Conflict, zone_names
from coilyard.instances.vocabulary.rulebook import zone_rule
from coilyard.instances.vocabulary.summary import counted

from .areas import Area, areas_of
from .workload import LEEWAY_S, Workload


class _Newcomer(NamedTuple):
    """A coil that must be set down in an area."""

    coil: str
    order: Order  # Its store, or the first retrieval that it is in the way of.
    deadline_s: float  # The deadline of that order.


def room_conflicts(work: Workload) -> Iterator[Conflict]:
    """Yield the conflicts of the areas that lack room, those of the smallest area first."""
    yard = work.instance.yard
    has_closed_block = any(isinstance(entry, Block) for entry in yard.closed)
    if not (yard.zones or yard.gate_places() or has_closed_block):
        return  # A plain grid is left to the check for a full yard, which needs no pass over the places.

    for area in areas_of(work):
        census = _Census(work, area)
        yield from census.too_many_at_the_end()
        yield from census.too_many_at_a_deadline()
        yield from census.no_room_to_dig()


class _Census:
    """The residents and the newcomers of one area. Each public method is one check."""

    def __init__(self, work: Workload, area: Area) -> None:
        self.work = work
        self.area = area

        self.residents = set()
        for coil, place in work.initial_places.items():
            may_be_moved_out = coil in work.blocked_retrievals and coil not in area.coils
            if place in area.places and not may_be_moved_out:
                self.residents.add(coil)

        self.newcomers = sorted(self._newcomers(), key=lambda newcomer: newcomer.deadline_s)

    def _newcomers(self) -> Iterator[_Newcomer]:
        """Yield the area's coils that arrive, and those that lie elsewhere and must be reshuffled."""
        work = self.work
        deadline_s = work.rulebook.deadline_s
        for coil, store in work.stores.items():
            if coil in self.area.coils:
                yield _Newcomer(coil, store, deadline_s(store))

        for coil, retrievals in work.blocked_retrievals.items():
            first = min(retrievals, key=deadline_s)
            lies_elsewhere = coil in self.area.coils and coil not in self.residents
            if lies_elsewhere and not work.may_leave_before(coil, first):
                yield _Newcomer(coil, first, deadline_s(first))

    def too_many_at_the_end(self) -> Iterator[Conflict]:
        """Yield a conflict if the coils that never leave the area do not fit, whatever the windows are."""
        retrievals = self.work.retrievals
        spare_count = len(self.area.places) - len(self.residents - retrievals.keys())
        staying = [newcomer for newcomer in self.newcomers if newcomer.coil not in retrievals]
        if len(staying) > spare_count:
            coils = _excess_text([newcomer.coil for newcomer in staying], spare_count)
            text = f"there is no room for {coils} that must be set down there to stay"
            yield self._conflict(spare_count, text, [newcomer.order for newcomer in staying])

    def too_many_at_a_deadline(self) -> Iterator[Conflict]:
        """Yield a conflict for each deadline by which more coils must be set down in the area than fit.

        The moment of the count is when the last of those coils has been set down.
        """
        work = self.work
        spare_count = len(self.area.places) - len(self.residents)
        # The times from which each coil may have left the area. A newcomer counts only from its deadline on.
        residents_leave_s = sorted(
            work.may_leave_from_s(coil) for coil in self.residents if coil in work.retrievals
        )
        newcomers_leave_s = sorted(
            max(work.may_leave_from_s(newcomer.coil), newcomer.deadline_s)
            for newcomer in self.newcomers
            if newcomer.coil in work.retrievals
        )

        for count, last in enumerate(self.newcomers, 1):
            left_count = bisect_right(residents_leave_s, last.deadline_s)
            # The newcomer that has just been set down is still there.
            left_count += min(bisect_right(newcomers_leave_s, last.deadline_s), count - 1)
            if count <= spare_count + left_count:
                continue

            when = work.by_when(last.order)
            need = f"{count} coils must be set down there{when}, the last being {last.coil!r}"
            if count == 1:
                need = f"coil {last.coil!r} must be set down there{when}"
            text = f"{need}, but there is {_room_text(spare_count)}, and {_leaving_text(left_count)}"
            orders = [newcomer.order for newcomer in self.newcomers[:count]]
            yield self._conflict(spare_count, text, orders)

    def no_room_to_dig(self) -> Iterator[Conflict]:
        """Yield a conflict for each outgoing coil whose burying coils find no room in their area.

        The moment of the count is when the outgoing coil is first lifted. The places above it are empty then.
        """
        work = self.work
        for coil, upper_coils in work.coils_over.items():
            retrieval = work.retrievals[coil]
            to_reshuffle = [
                upper
                for upper in upper_coils
                if upper in self.area.coils and not work.may_leave_before(upper, retrieval)
            ]
            if not to_reshuffle:
                continue

            place = work.initial_places[coil]
            pile_places = self.area.places.intersection([place, *work.instance.yard.all_over(place)])
            place_count = len(self.area.places) - len(pile_places)
            if place_count >= len(self.residents) + len(self.newcomers):
                continue  # There is room for all at once, which spares a large yard the count.

            earlier = self._newcomers_before(coil)
            others = {*self.residents, *(newcomer.coil for newcomer in earlier)} - {coil, *upper_coils}
            staying_count = sum(not work.may_leave_before(other, retrieval) for other in others)
            spare_count = max(0, place_count - staying_count)
            if len(to_reshuffle) > spare_count:
                text = (
                    f"there is no room for {_excess_text(to_reshuffle, spare_count)} that must be "
                    f"set down there to free coil {coil!r}{work.by_when(retrieval)}"
                )
                orders = [*(newcomer.order for newcomer in earlier), retrieval]
                yield self._conflict(spare_count, text, orders)

    def _newcomers_before(self, coil: str) -> list[_Newcomer]:
        """Return the newcomers that every plan sets down before it first lifts this outgoing coil."""
        # A coil that buries another outgoing one may be reshuffled long before its own window opens.
        may_be_reshuffled = coil in self.work.blocked_retrievals
        opens_s = -inf if may_be_reshuffled else self.work.retrievals[coil].opens_s
        return [newcomer for newcomer in self.newcomers if newcomer.deadline_s < opens_s - LEEWAY_S]

    def _conflict(self, spare_count: int, reason: str, orders: list[Order]) -> Conflict:
        """Return the conflict that names the area as full or too small, for this reason."""
        area = self.area
        subject = zone_names(area.zones) if area.zones else "the yard"
        rules = [zone_rule(zone) for zone in area.zones]
        if area.floor_only:
            subject = f"the floor of {subject}"
            rules.append("floor_only")

        verb = "are together" if len(area.zones) > 1 and not area.floor_only else "is"
        state = "full" if spare_count == 0 and self._holds_stock() else "too small"
        return Conflict(
            cause="no-place" if rules else "full-yard",
            orders=tuple(dict.fromkeys(orders)),
            message=f"{subject} {verb} {state}: {reason}",
            rules=tuple(rules),
        )

    def _holds_stock(self) -> bool:
        """Return whether any coil lies at second 0 in the area's zones, or in the yard if it has none."""
        yard = self.work.instance.yard
        stock = self.work.instance.stock()
        if not self.area.zones:
            return bool(stock)
        return any(not yard.places_in(yard.zones[zone]).isdisjoint(stock) for zone in self.area.zones)


def _excess_text(coils: list[str], spare_count: int) -> str:
    """Return a phrase for those of the coils that exceed the spare places, such as "2 of the 5 coils"."""
    if len(coils) == 1:
        return f"the coil {coils[0]!r}"
    how_many = len(coils) - spare_count if spare_count else "any"
    return f"{how_many} of the {len(coils)} coils"


def _room_text(spare_count: int) -> str:
    return f"room for only {spare_count}" if spare_count else "no room"


def _leaving_text(left_count: int) -> str:
    if left_count == 0:
        return "no coil can leave it by then"
    return f"at most {counted(left_count, 'coil')} can leave it by then"
