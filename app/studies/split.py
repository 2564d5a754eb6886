"""Which instances a tuning trains on, and which it holds out to test the result.

Whole families are held out. Otherwise the test would run on variants of the training instances, and
parameters that only suit those would pass it.
"""

import random
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from ..instances import InputError
from .families import Families


class Split(NamedTuple):
    """The names of the instances on each side, sorted."""

    training: list[str]
    held_out: list[str]

    def twins(self, families: Families) -> list[str]:
        """The held-out instances whose family is trained on. Only a stored split can have any."""
        trained = {families.key(name) for name in self.training}
        return [name for name in self.held_out if families.key(name) in trained]


def choose_split(
    names: Collection[str], families: Families, seed: int, manifest: Mapping[str, Any] | None
) -> Split:
    """Holds out a third of the families. If the tuning has a `manifest`, its instances keep their sides.

    An instance that joins a stored tuning goes to the side that its family is on, or to the training if
    that is on both. New families are held out until a third of all families are.
    """
    if len(names) < 2:
        raise InputError("study tune", "needs two or more instances, so that some can be held out")
    if manifest is None and families.count(names) < 2:
        family = families.stated[min(names)]
        raise InputError(
            "study tune",
            f"all {len(names)} instances are of the family {family!r}, and only whole families are held "
            "out. Add an instance of another family",
        )
    stored = Split([], []) if manifest is None else _stored_split(manifest, seed)
    return _extended(stored, names, families, seed)


def _stored_split(manifest: Mapping[str, Any], seed: int) -> Split:
    names = sorted(manifest["instances"])
    if "held_out" not in manifest:
        # The release that wrote this knew no families, and drew its split from the instances.
        return _extended(Split([], []), names, Families(), seed)
    held_out = [name for name in names if name in manifest["held_out"]]
    training = [name for name in names if name not in held_out]
    return Split(training, held_out)


def _extended(stored: Split, names: Collection[str], families: Families, seed: int) -> Split:
    """Gives a side to each of these instances that has none in the stored split."""
    training_families = {families.key(name) for name in stored.training}
    held_out_families = {families.key(name) for name in stored.held_out} - training_families
    all_families = {families.key(name) for name in names}
    new_families = sorted(all_families - training_families - held_out_families)

    wanted_count = max(1, len(all_families) // 3)
    missing_count = max(0, wanted_count - len(held_out_families))
    shuffled = random.Random(seed).sample(new_families, len(new_families))
    held_out_families.update(shuffled[:missing_count])

    held_out = {name for name in names if name in stored.held_out or families.key(name) in held_out_families}
    return Split(sorted(set(names) - held_out), sorted(held_out))
