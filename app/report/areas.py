"""The *areas* of a map: each zone, and the closed blocks. Both maps of the yard hatch and outline them.

A map divides each row into *lanes*, one for each layer, with the floor's lane at the bottom. Each place has
a *cell* in its lane, two positions wide. An area is made of the cells of its places, so it shows exactly
which layers it takes in:

    layer 3         | 3 | 5 |
    layer 2       | 2 | 4 | 6 |
    layer 1     | 1 | 3 | 5 | 7 |

Lengths are in positions along x, and in rows along y, which grows downwards. A place's position is the x of
its middle, and the number of a row is the y of that row's middle.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from typing import NamedTuple

from ..instances import Block, Instance, Move, Place, Yard
from ..instances.vocabulary.place_table import FLOOR
from ..instances.vocabulary.summary import printable
from .style import CLOSED_STYLE, AreaStyle, zone_style

_POSITIONS_PER_CELL = 2

# A corner of the *tiles*, which are half a cell each: its x, and the number of lanes above it in the map.
# A tile is named by its top left corner.
_Corner = tuple[int, int]


class NameSpot(NamedTuple):
    """A run of cells in one lane, in which a map writes a zone's name."""

    x: float  # Of its middle.
    y: float  # Of its middle.
    width: float


class Area(NamedTuple):
    """A zone, or all closed blocks together."""

    name: str
    legend: str  # The name, and the layers unless it has places on all.
    style: AreaStyle
    places: frozenset[Place]
    outline: list[list[tuple[float, float]]]  # The x and y of the corners of each of its loops.
    name_spot: NameSpot | None  # None if the name stands only in the legend.


def zone_areas(instance: Instance, moves: Sequence[Move]) -> list[Area]:
    """Return the area of each zone. Its name goes where no coil ever lies, so that it hides no id."""
    yard = instance.yard
    places_by_zone = {name: yard.places_in(blocks) for name, blocks in yard.zones.items()}
    zone_counts = Counter(place for places in places_by_zone.values() for place in places)
    taken = {*instance.stock(), *(move.target for move in moves), *yard.places_in(yard.closed)}
    for gate in yard.gate_places():
        taken.update([gate, *yard.all_over(gate)])

    areas = []
    for index, (name, places) in enumerate(places_by_zone.items()):
        blank = places - taken
        unshared = {place for place in blank if zone_counts[place] == 1}
        run = _longest_run(yard, unshared or blank)
        taken.update(run)
        shown_name = printable(name)
        area = Area(
            name=shown_name,
            legend=shown_name + _layers_remark(yard, places),
            style=zone_style(index),
            places=places,
            outline=_outline(yard, places),
            name_spot=_name_spot(yard, run),
        )
        areas.append(area)
    return areas


def closed_areas(yard: Yard) -> list[Area]:
    """Return one area for all closed blocks, or none if they take in no place."""
    places = yard.places_in(entry for entry in yard.closed if isinstance(entry, Block))
    if not places:
        return []
    return [Area("closed", "closed", CLOSED_STYLE, places, _outline(yard, places), name_spot=None)]


def lane_middle(yard: Yard, place: Place) -> float:
    """Return the y of the middle of a place's cell."""
    return _y_below(yard, _lanes_above(yard, place) + 0.5)


def _lanes_above(yard: Yard, place: Place) -> int:
    """Return how many lanes of the map lie above that of a place."""
    return place.row * yard.layer_count - yard.layer(place)


def _y_below(yard: Yard, lane_count: float) -> float:
    """Return the y that lies so many lanes below the top of row 1."""
    return 0.5 + lane_count / yard.layer_count


def _layers_remark(yard: Yard, places: Set[Place]) -> str:
    """Return a text such as " (layers 1 and 2)", or "" if the places are on all layers."""
    layers = sorted({yard.layer(place) for place in places})
    if not layers:
        return " (no places)"
    if len(layers) == yard.layer_count:
        return ""
    noun = "layer" if len(layers) == 1 else "layers"
    return f" ({noun} {' and '.join(map(str, layers))})"


def _longest_run(yard: Yard, places: Set[Place]) -> list[Place]:
    """Return the most of these places that lie side by side in one lane. Of equal runs, it is the topmost."""
    runs: list[list[Place]] = []
    next_cell = None  # The lane and the position that would continue the last run.
    for lane, place in sorted((_lanes_above(yard, place), place) for place in places):
        if (lane, place.position) != next_cell:
            runs.append([])
        runs[-1].append(place)
        next_cell = (lane, place.position + _POSITIONS_PER_CELL)
    return max(runs, key=len, default=[])


def _name_spot(yard: Yard, run: Sequence[Place]) -> NameSpot | None:
    if not run:
        return None
    x = (run[0].position + run[-1].position) / 2
    return NameSpot(x, lane_middle(yard, run[0]), width=_POSITIONS_PER_CELL * len(run))


def _outline(yard: Yard, places: Set[Place]) -> list[list[tuple[float, float]]]:
    """Return the loops around the cells of these places. A loop around a hole runs the other way round."""
    ends_by_start = _border_edges(_tiles(yard, places))
    loops = []
    for start in sorted(ends_by_start):
        while ends_by_start[start]:
            loop = [ends_by_start[start].pop()]
            while loop[-1] != start:
                loop.append(ends_by_start[loop[-1]].pop())
            loops.append([(float(x), _y_below(yard, lanes)) for x, lanes in _turns(loop)])
    return loops


def _tiles(yard: Yard, places: Set[Place]) -> set[_Corner]:
    """Return the tiles that the cells of these places cover.

    Each layer is shorter than the one below. Where the places reach the end of a row, we add the tiles beside
    the upper layers, which belong to no place. A block of whole rows is then a plain rectangle.
    """
    last_position = yard.nearest(Place(1, yard.positions)).position  # The last that has a place.
    tiles: set[_Corner] = set()
    for place in places:
        left = place.position - 1
        right = place.position + 1
        inset = yard.layer(place) - FLOOR  # By so many positions its layer is shorter at each end.
        if place.position == 1 + inset and Place(place.row, 1) in places:
            left -= inset
        if place.position == last_position - inset and Place(place.row, last_position) in places:
            right += inset
        lane = _lanes_above(yard, place)
        tiles.update((x, lane) for x in range(left, right))
    return tiles


def _border_edges(tiles: Set[_Corner]) -> dict[_Corner, list[_Corner]]:
    """Return the edges that have one of the tiles on one side only. Each runs clockwise around its tile."""
    ends_by_start = defaultdict(list)
    for x, lane in sorted(tiles):
        if (x, lane - 1) not in tiles:
            ends_by_start[x, lane].append((x + 1, lane))
        if (x + 1, lane) not in tiles:
            ends_by_start[x + 1, lane].append((x + 1, lane + 1))
        if (x, lane + 1) not in tiles:
            ends_by_start[x + 1, lane + 1].append((x, lane + 1))
        if (x - 1, lane) not in tiles:
            ends_by_start[x, lane + 1].append((x, lane))
    return ends_by_start


def _turns(loop: Sequence[_Corner]) -> list[_Corner]:
    """Return the corners at which a loop changes its direction."""
    turns = []
    for index, corner in enumerate(loop):
        before = loop[index - 1]
        after = loop[(index + 1) % len(loop)]
        if before[0] != after[0] and before[1] != after[1]:
            turns.append(corner)
    return turns
