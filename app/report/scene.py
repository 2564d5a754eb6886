"""What the page's script needs to draw the yard. Places are [row, position]."""

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from typing import Any

from ..instances import Coil, Instance, Move
from ..instances.vocabulary.summary import printable
from .plot_yard import axis_label, coil_roles, gate_names


def scene(instance: Instance, moves: Sequence[Move]) -> dict[str, Any]:
    yard, roles = instance.yard, coil_roles(instance, moves)
    number = {coil.id: index for index, coil in enumerate(instance.coils)}
    held, notes = [*instance.stock(), *(move.target for move in moves)], instance.table_notes
    return {
        "rows": [axis_label(yard, "row", row) for row in range(1, yard.rows + 1)],
        "positions": [axis_label(yard, "position", position) for position in range(1, yard.positions + 1)],
        "codes": {f"{at.row},{at.position}": printable(yard.label(at)) for at in held if yard.code},
        "gates": [
            {"name": name, "at": astuple(point)} for point, name in gate_names(instance, moves).items()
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
                "coil": number.get(m.coil),
                "from": astuple(m.origin),
                "to": astuple(m.target),
                "texts": _texts(notes.coils, m.coil) + _texts(notes.orders, (m.coil, m.kind)),
            }
            for m in moves
        ],
    }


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
