"""Things that wait for each other."""

from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

Item = TypeVar("Item", bound=Hashable)


def predecessors_first(predecessors: Mapping[Item, Sequence[Item]]) -> list[Item]:
    """The keys in their own order, but each behind the ones that it waits for. These form no circle."""
    ordered: dict[Item, None] = {}
    stack = list(predecessors)[::-1]
    while stack:
        if waiting_for := [
            predecessor for predecessor in predecessors[stack[-1]] if predecessor not in ordered
        ]:
            stack += waiting_for
        else:
            ordered.setdefault(stack.pop())
    return list(ordered)
