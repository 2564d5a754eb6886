"""Faults that lie between an instance's entries.

These take bare ids and places, so that they also run on a file whose other values are broken.
"""

from collections import Counter
from collections.abc import Sequence

from .order import Order
from .summary import counted
from .yard import Place, Yard

Stock = Sequence[tuple[str, Place | None]]


def stock_faults(yard: Yard, stock: Stock) -> list[str]:
    """Coils outside the yard, in one place, or in the air."""
    faults = []
    holder: dict[Place, str] = {}
    for coil, place in stock:
        if place is None:
            continue
        if not yard.contains(place):
            size = f"{counted(yard.rows, 'row')} and {counted(yard.positions, 'position')}"
            size += f", {yard.label(Place(1, 1))} to {yard.label(Place(yard.rows, yard.positions))}" * bool(
                yard.code
            )
            faults.append(f"coil {coil!r}: {place} is outside the yard of {size}")
        elif place in holder:
            faults.append(f"coil {coil!r}: {yard.label(place)} already holds coil {holder[place]!r}")
        else:
            holder[place] = coil
    for place, coil in holder.items():
        if gaps := [below for below in yard.under(place) if below not in holder]:
            empty = " or ".join(yard.label(gap, f"position {gap.position}") for gap in gaps)
            faults.append(f"coil {coil!r}: floats on layer 2 at {yard.label(place)}, with no coil at {empty}")
    return faults


def order_faults(stock: Stock, orders: Sequence[tuple[str, str]]) -> list[str]:
    """Repeated ids and orders, orders without a coil, and coils with no way into the yard."""
    places, order_counts = dict(stock), Counter(orders)
    faults = [
        f"coil {coil!r}: duplicate id, used {count} times"
        for coil, count in Counter(coil for coil, _ in stock).items()
        if count > 1
    ]
    for (coil, kind), count in order_counts.items():
        if coil not in places:
            faults.append(f"{kind} order for coil {coil!r}: unknown coil, it is not among the coils")
        elif count > 1:
            faults.append(f"coil {coil!r}: has {count} {kind} orders, and may have one")
    for coil, place in places.items():
        arrives = (coil, "store") in order_counts
        if place is None and not arrives:
            faults.append(f"coil {coil!r}: has neither a place nor a store order")
        elif place is not None and arrives:
            faults.append(f"coil {coil!r}: has both a place and a store order")
    return faults


def queue_faults(orders: Sequence[Order]) -> list[str]:
    """An `after` that names no order, or that goes round in a circle."""
    after = {(order.coil, order.kind): order.after for order in orders}
    faults = [
        f"{kind} order for coil {coil!r}: after names coil {predecessor!r}, which has no {kind} order"
        for (coil, kind), predecessor in after.items()
        if predecessor is not None and (predecessor, kind) not in after
    ]
    for coil, kind in list(after):
        walked: list[str] = []
        current: str | None = coil
        while current is not None and (current, kind) in after:
            walked.append(current)
            current = after.pop((current, kind))
        if current in walked:
            circle = " after ".join(map(repr, [*walked[walked.index(current) :][:20], current]))
            faults.append(f"{kind} orders: after goes round in a circle: {circle}")
    return faults
