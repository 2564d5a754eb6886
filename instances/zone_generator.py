"""Divides the yard of a generated instance into zones, and gives its coils their zones.

Each zone is a band of whole rows, like a bay of a hall. A coil in stock belongs to the band in which it lies,
so a reshuffle must keep it there. An arriving coil belongs to a random band.

Zones should make a plan dearer, and not impossible. So a coil that may have to be set down keeps its zone
only if we can reserve a place for it there. In a crowded or tiny yard, some coils thus have no zone.
"""

import random

from .vocabulary.errors import InputError
from .vocabulary.instance import Instance
from .vocabulary.place import Block, Place
from .vocabulary.rulebook import Rulebook
from .vocabulary.summary import counted


def with_zones(instance: Instance, zone_count: int, rng: random.Random) -> Instance:
    """Return the instance with so many zones, named "zone1", "zone2" and so on from the first row."""
    yard = instance.yard
    if zone_count > yard.rows:
        raise InputError(
            "generate", f"zones: each needs a row, and the yard has only {counted(yard.rows, 'row')}"
        )

    zones = {}
    zone_of_row: dict[int, str] = {}
    for index in range(zone_count):
        name = f"zone{index + 1}"
        rows = range(index * yard.rows // zone_count + 1, (index + 1) * yard.rows // zone_count + 1)
        zones[name] = [Block(first_row=rows[0], last_row=rows[-1])]
        zone_of_row |= dict.fromkeys(rows, name)

    zone_of_coil = {}
    for coil in instance.coils:
        row = rng.randint(1, yard.rows) if coil.row is None else coil.row
        zone_of_coil[coil.id] = zone_of_row[row]
    for coil_id in _coils_without_room(instance, zone_of_coil, zone_of_row):
        del zone_of_coil[coil_id]

    coils = [coil.replace(zone=zone_of_coil.get(coil.id)) for coil in instance.coils]
    return instance.replace(yard=yard.replace(zones=zones), coils=coils)


def _coils_without_room(
    instance: Instance, zone_of_coil: dict[str, str], zone_of_row: dict[int, str]
) -> list[str]:
    """Reserve a place in its zone for each coil that may be set down, and return those that get none."""
    # For each zone: its places that are not yet reserved, each with the coils that it rests on.
    spare: dict[str, dict[Place, list[str]]] = {zone: {} for zone in zone_of_row.values()}
    for place, supports in _places_that_stay_free(instance).items():
        spare[zone_of_row[place.row]][place] = supports

    rulebook = Rulebook(instance)
    without_room = []
    for coil in [*_burying_coils(instance), *instance.orders_of("store")]:
        places = spare[zone_of_coil[coil]]
        allowed = (place for place, supports in places.items() if not rulebook.broken(coil, place, supports))
        reserved = next(allowed, None)
        if reserved is None:
            without_room.append(coil)
        else:
            del places[reserved]
    return without_room


def _places_that_stay_free(instance: Instance) -> dict[Place, list[str]]:
    """Return the empty places on the floor or on coils that no plan moves, each with those coils.

    The highest come first, so that the floor is kept for the coils that can lie nowhere else.
    """
    yard = instance.yard
    stock = instance.stock()
    movable = instance.movable_stock()
    fixed = {place: coil for place, coil in stock.items() if coil not in movable}

    free = {}
    for place in sorted(yard.places(), key=yard.layer, reverse=True):
        supports = yard.under(place)
        if place not in stock and all(support in fixed for support in supports):
            free[place] = [fixed[support] for support in supports]
    return free


def _burying_coils(instance: Instance) -> list[str]:
    """Return the coils in stock that bury a coil that leaves."""
    movable = instance.movable_stock()
    leaving_places = {movable[coil] for coil in instance.orders_of("retrieve") if coil in movable}
    return [
        coil
        for coil, place in movable.items()
        if not leaving_places.isdisjoint(instance.yard.all_under(place))
    ]
