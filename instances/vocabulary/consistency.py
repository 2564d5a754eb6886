"""Checks that an instance's coils and orders fit together, and fit into its yard.

Each function returns one message for each fault, so that a user sees all faults at once. `Instance` calls
them when it is made. The checks of stock and orders take bare ids and places, so that the JSON reader can
also run them on a file whose other values are broken.
"""

from collections import Counter
from collections.abc import Sequence

from .order import Order
from .place import Place
from .yard import Yard

# Each coil's id, with its place at second 0. The place is None for a coil that is still to arrive.
Stock = Sequence[tuple[str, Place | None]]

# A message about a circle of orders names at most this many of its coils.
_MAX_NAMED_IN_CIRCLE = 20


def stock_faults(yard: Yard, stock: Stock) -> list[str]:
    """Return a message for each coil that is at no place, shares one, lies on a gate, or lacks a support."""
    faults = []
    coil_at: dict[Place, str] = {}
    for coil, place in stock:
        if place is None:
            continue
        if not yard.contains(place):
            faults.append(f"coil {coil!r}: {yard.why_no_place(place)}")
        elif place in coil_at:
            faults.append(f"coil {coil!r}: {yard.label(place)} already holds coil {coil_at[place]!r}")
        else:
            coil_at[place] = coil

    for place, gate in yard.gate_places().items():
        if place in coil_at:
            faults.append(
                f"coil {coil_at[place]!r}: lies on the {gate} at {yard.label(place)}, where no coil may stay"
            )

    for place, coil in coil_at.items():
        empty_supports = [support for support in yard.under(place) if support not in coil_at]
        if empty_supports:
            faults.append(f"coil {coil!r}: {_floating_text(yard, place, empty_supports)}")
    return faults


def _floating_text(yard: Yard, place: Place, empty_supports: list[Place]) -> str:
    """Return a text such as "floats on layer 2 at row 1, position 2, with no coil at position 3"."""
    where = yard.label(place, f"row {place.row}, position {place.position}")
    labels = [yard.label(support, f"position {support.position}") for support in empty_supports]
    return f"floats on layer {yard.layer(place)} at {where}, with no coil at {' or '.join(labels)}"


def order_faults(stock: Stock, orders: Sequence[tuple[str, str]]) -> list[str]:
    """Return a message for each repeated id, and for each mismatch between the coils and the orders.

    `orders` has the coil's id and the kind of each order. Every coil needs a place or a store order, but
    not both.
    """
    faults = []
    id_counts = Counter(coil for coil, _ in stock)
    for coil, count in id_counts.items():
        if count > 1:
            faults.append(f"coil {coil!r}: duplicate id, used {count} times")

    place_of = dict(stock)
    order_counts = Counter(orders)
    for (coil, kind), count in order_counts.items():
        if coil not in place_of:
            faults.append(f"{kind} order for coil {coil!r}: unknown coil, it is not among the coils")
        elif count > 1:
            faults.append(f"coil {coil!r}: has {count} {kind} orders, and may have one")

    for coil, place in place_of.items():
        arrives = (coil, "store") in order_counts
        if place is None and not arrives:
            faults.append(f"coil {coil!r}: has neither a place nor a store order")
        elif place is not None and arrives:
            faults.append(f"coil {coil!r}: has both a place and a store order")
    return faults


def queue_faults(orders: Sequence[Order]) -> list[str]:
    """Return a message for each `after` that names no order, and for each circle of `after`s."""
    # The coil that comes before each order, by the order's own coil and kind.
    predecessors = {(order.coil, order.kind): order.after for order in orders}

    faults = []
    for (coil, kind), predecessor in predecessors.items():
        if predecessor is not None and (predecessor, kind) not in predecessors:
            faults.append(
                f"{kind} order for coil {coil!r}: after names coil {predecessor!r}, which has no {kind} order"
            )

    # Follow the chain from each order. Visited orders are removed, so each circle is found only once.
    for coil, kind in list(predecessors):
        path: list[str] = []
        current: str | None = coil
        while current is not None and (current, kind) in predecessors:
            path.append(current)
            current = predecessors.pop((current, kind))
        if current in path:
            circle = path[path.index(current) :]
            names = [repr(name) for name in [*circle[:_MAX_NAMED_IN_CIRCLE], current]]
            faults.append(f"{kind} orders: after goes round in a circle: {' after '.join(names)}")
    return faults
