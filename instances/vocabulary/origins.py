"""Where a move starts, if it does not say so."""

from collections.abc import Sequence

from .instance import Instance
from .plan import Move


def with_origins(instance: Instance, moves: Sequence[Move]) -> tuple[Move, ...]:
    """A store starts at its gate, and any other move where the earlier ones have left its coil.

    For a coil that has not been in the yard, the input stands in. The validator then names that fault.
    """
    if all(move.origin for move in moves):
        return tuple(moves)
    places, stores = {coil.id: coil.place for coil in instance.coils}, instance.orders_of("store")
    whole = []
    for move in moves:
        gate = instance.gate_of(stores[move.coil]) if move.coil in stores else instance.yard.input
        origin = move.origin or (gate if move.kind == "store" else places.get(move.coil) or gate)
        whole.append(move.model_copy(update={"origin": origin}))
        places[move.coil] = move.target
    return tuple(whole)
