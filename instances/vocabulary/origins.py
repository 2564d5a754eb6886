"""Completes the ends of moves, for plans that give only the coil, the kind and the target."""

from collections.abc import Sequence

from .instance import Instance
from .plan import Move
from .yard import Yard


def with_origins(instance: Instance, moves: Sequence[Move]) -> tuple[Move, ...]:
    """Return the moves, each with an origin. An origin that a move states is kept, even if it is wrong.

    A store starts at its gate. Any other move starts where the earlier moves have left its coil. If that
    coil has not been in the yard, its gate or the input stands in, and the validator then names the fault.

    Both ends of each move come back in the form of `Yard.canonical`, so that they can be compared.
    """
    yard = instance.yard
    if all(move.origin for move in moves):
        return tuple(with_canonical_ends(yard, move) for move in moves)

    place_of = {coil.id: coil.place for coil in instance.coils}
    stores = instance.orders_of("store")
    completed = []
    for move in moves:
        origin = move.origin
        if not origin:
            gate = instance.gate_of(stores[move.coil]) if move.coil in stores else yard.input
            place = place_of.get(move.coil)
            origin = gate if move.kind == "store" or place is None else place
        complete_move = with_canonical_ends(yard, move.model_copy(update={"origin": origin}))
        completed.append(complete_move)
        place_of[move.coil] = complete_move.target
    return tuple(completed)


def with_canonical_ends(yard: Yard, move: Move) -> Move:
    """Return a move with its origin and its target in the form of `Yard.canonical`."""
    if move.origin.layer is None and move.target.layer is None:
        return move
    ends = {"origin": yard.canonical(move.origin), "target": yard.canonical(move.target)}
    return move.model_copy(update=ends)
