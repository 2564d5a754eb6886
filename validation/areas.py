"""Finds the parts of a hall to which groups of coils are confined, for the checks in `room_checks.py`.

An *area* is a set of places, together with the coils that can be set down nowhere else. A zone and its coils
are the usual example. Where we cannot tell whether a place will ever take a coil, it belongs to the area. So
an area that is too small for its coils proves that there is no plan.

We work with *classes* of coils, which the rules about places treat alike: they have the same zone, and are
all `floor_only` or not. Only the coils that a plan may set down are in a class.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from coilyard.instances import Coil, Place

from .workload import Workload

# One figure for each of the rulebook's stacking limits: a coil's demands, or its capacities.
_Figures = list[float]


class Area(NamedTuple):
    """Some places, and the coils that can be set down only there."""

    places: set[Place]
    coils: set[str]
    zones: tuple[str, ...]  # The zones that the places come from. It is empty for the whole yard.
    floor_only: bool  # Whether the area is just the floor of those zones.


@dataclass
class _CoilClass:
    """Coils that the rules about places treat alike."""

    coils: list[Coil]
    least_demands: _Figures  # The least that any of them demands of a coil below.
    most_capacities: _Figures  # The most that any of them bears.
    places: set[Place] = field(default_factory=set)  # Where one of them might be set down.


def areas_of(work: Workload) -> list[Area]:
    """Return the area of each class of coils, and of each group of overlapping zones, smallest first."""
    classes = _coil_classes(work)
    _find_places(work, classes)

    own_areas = []
    for coil_class in classes:
        example = coil_class.coils[0]
        zones = () if example.zone is None else (example.zone,)
        coil_ids = {coil.id for coil in coil_class.coils}
        own_areas.append(Area(coil_class.places, coil_ids, zones, example.floor_only))

    areas = []
    for area in (*own_areas, *_overlapping_zones(own_areas)):
        # The coils of an area that lies within this one compete for its places too.
        inner_coils = [inner.coils for inner in own_areas if inner.places and inner.places <= area.places]
        areas.append(area._replace(coils=area.coils.union(*inner_coils)))
    return sorted(areas, key=lambda area: len(area.places))


def _coil_classes(work: Workload) -> list[_CoilClass]:
    """Return the classes of the coils that arrive or may be reshuffled, as yet without their places."""
    rulebook = work.rulebook
    coils_by_demands = defaultdict(list)
    for coil_id in (*work.stores, *work.blocked_retrievals):
        coil = rulebook.coils[coil_id]
        demands = tuple(limit.demand(coil) for limit in rulebook.place_limits)
        coils_by_demands[demands].append(coil)

    classes = []
    for coils in coils_by_demands.values():
        least_demands = [min(map(limit.demand, coils)) for limit in rulebook.stacking_limits]
        most_capacities = [max(map(limit.capacity, coils)) for limit in rulebook.stacking_limits]
        classes.append(_CoilClass(coils, least_demands, most_capacities))
    return classes


def _find_places(work: Workload, classes: list[_CoilClass]) -> None:
    """Give each class the places that the rules permit, and whose supports might come to bear it.

    We go from the floor up, as a support holds either its coil from the stock or one that is set down there.
    """
    yard = work.instance.yard
    rulebook = work.rulebook

    permitted_classes = defaultdict(list)
    for coil_class in classes:
        for place in _permitted_places(work, coil_class.coils[0]):
            permitted_classes[place].append(coil_class)

    # For each place: the capacities of the coils that might lie there at some time.
    bearers: dict[Place, list[_Figures]] = defaultdict(list)
    for place, coil_id in work.instance.stock().items():
        bearers[place].append([limit.capacity(rulebook.coils[coil_id]) for limit in rulebook.stacking_limits])

    for place in sorted(permitted_classes, key=yard.layer):
        supports = yard.under(place)
        for coil_class in permitted_classes[place]:
            if all(_one_bears(bearers[support], coil_class.least_demands) for support in supports):
                coil_class.places.add(place)
                bearers[place].append(coil_class.most_capacities)


def _permitted_places(work: Workload, coil: Coil) -> Iterator[Place]:
    """Yield the places that hold no fixed coil, and at which the rules about places permit this coil."""
    yard = work.instance.yard
    candidates = yard.places() if coil.zone is None else yard.places_in(yard.zones[coil.zone])
    for place in candidates:
        if place not in work.fixed_coils and not work.rulebook.broken(coil.id, place, supports=[]):
            yield place


def _one_bears(bearers: list[_Figures], demands: _Figures) -> bool:
    """Return whether any of the bearers has the capacities for all of these demands."""
    for capacities in bearers:
        if all(demand <= capacity for demand, capacity in zip(demands, capacities, strict=True)):
            return True
    return False


def _overlapping_zones(areas: list[Area]) -> list[Area]:
    """Return the union of each group of two or more zones that overlap, directly or through one another."""
    groups: list[Area] = []
    for area in areas:
        if not area.zones:
            continue
        union = area
        for group in list(groups):
            if not group.places.isdisjoint(area.places):
                groups.remove(group)
                union = Area(
                    places=group.places | union.places,
                    coils=group.coils | union.coils,
                    zones=tuple(dict.fromkeys(group.zones + union.zones)),
                    floor_only=group.floor_only and union.floor_only,
                )
        groups.append(union)
    return [group for group in groups if len(group.zones) > 1]
