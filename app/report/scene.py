"""What the page's script needs to draw the yard. Places are [row, position]."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

from ..instances import Coil, Instance, Move, Order, Place
from ..instances.vocabulary.summary import printable
from .plot_yard import axis_label, coil_roles, gate_label, gate_names


def scene(instance: Instance, moves: Sequence[Move]) -> dict[str, Any]:
    """Return the yard, its coils and the moves as data for JSON. The search box looks in each `texts`."""
    yard = instance.yard
    notes = instance.table_notes
    roles = coil_roles(instance, moves)
    number = {coil.id: index for index, coil in enumerate(instance.coils)}
    orders = instance.orders_by_move()
    names_at = _names_of_gates(instance)
    coded_places = yard.places() if yard.code else []
    return {
        "rows": [axis_label(yard, "row", row) for row in range(1, yard.rows + 1)],
        "positions": [axis_label(yard, "position", position) for position in range(1, yard.positions + 1)],
        "codes": {f"{at.row},{at.position}": printable(yard.label(at)) for at in coded_places},
        "gates": [
            {"name": name, "at": astuple(point), "texts": sorted(names_at[point])}
            for point, name in gate_names(instance, moves).items()
        ],
        "closed": [astuple(place) for place in yard.closed],
        "start": astuple(instance.crane_start),
        "coils": [
            {
                "id": printable(coil.id),
                "facts": _facts(coil),
                "texts": _texts(notes.coils, coil.id),
                "noCover": coil.no_cover,
                "role": roles.get(coil.id, "stock"),
                "at": coil.row and (coil.row, coil.position),
            }
            for coil in instance.coils
        ],
        "moves": [
            {
                "coil": number.get(move.coil),
                "from": astuple(move.origin),
                "to": astuple(move.target),
                "texts": [
                    *_texts(notes.coils, move.coil),
                    *_texts(notes.orders, (move.coil, move.kind)),
                    *_names_of_gate(orders.get((move.coil, move.kind))),
                ],
            }
            for move in moves
        ],
    }


def _names_of_gate(order: Order | None) -> list[str]:
    """Return what the work list and the map call an order's gate."""
    if order is None:
        return []
    return [printable(order.gate_name), printable(gate_label(order))]


def _names_of_gates(instance: Instance) -> dict[Place, set[str]]:
    """Return the names of the gates that orders use, by their point."""
    names: dict[Place, set[str]] = defaultdict(set)
    for order in instance.orders:
        names[instance.gate_of(order)].update(_names_of_gate(order))
    return names


def _texts(columns: Mapping[str, Mapping[Any, str]], key: object) -> list[str]:
    """What the user's own columns say of a coil or an order."""
    return [printable(texts[key]) for texts in columns.values() if key in texts]


def _facts(coil: Coil) -> str:
    facts = {
        f"{coil.weight_t:g} t": True,
        f"{coil.width_mm or 0:g} mm wide": coil.width_mm,
        f"{coil.diameter_mm or 0:g} mm across": coil.diameter_mm,
        "floor only": coil.floor_only,
        "not to be covered": coil.no_cover,
    }
    return ", ".join(text for text, holds in facts.items() if holds)
