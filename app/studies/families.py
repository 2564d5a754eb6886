"""Families of instances: the independent observations that a study's intervals and tests count.

Instances that are variants of one another, such as one yard with three window lengths, give similar
results. To count each of them would make intervals too narrow and p-values too small. So figures are
first averaged within each family. An instance that names no family is a family of its own.
"""

from collections.abc import Collection, Mapping
from typing import Self

import pandas as pd

from ..instances import Instance
from ..instances.vocabulary.summary import counted


class Families:
    """Knows the family of each instance of a study. Instances are given by their names in that study."""

    def __init__(self, stated: Mapping[str, str] | None = None) -> None:
        """`stated` has the family of each instance that names one."""
        self.stated = dict(stated or {})
        self._first_member: dict[str, str] = {}
        for instance in sorted(self.stated):
            self._first_member.setdefault(self.stated[instance], instance)

    @classmethod
    def of(cls, instances: Mapping[str, Instance]) -> Self:
        """The families that these instances name."""
        return cls({name: instance.family for name, instance in instances.items() if instance.family})

    def key(self, instance: str) -> str:
        """Identifies an instance's family by the name of its first member.

        The family's own name would not do, as an instance outside the family may have that name too.
        """
        if instance not in self.stated:
            return instance
        return self._first_member[self.stated[instance]]

    def count(self, instances: Collection[str]) -> int:
        """How many families these instances belong to."""
        return len({self.key(instance) for instance in instances})

    def means(self, by_instance: pd.DataFrame) -> pd.DataFrame:
        """Averages a table with a row for each instance to one with a row for each family."""
        return by_instance.groupby(self.key, sort=False).mean()

    def weights(self, instances: Collection[str]) -> pd.Series:
        """For each of these instances, the weight that gives every family the same share of a mean."""
        keys = pd.Series({instance: self.key(instance) for instance in instances})
        return 1 / keys.map(keys.value_counts())

    def describe(self, instances: Collection[str]) -> str:
        """Counts these instances in words, such as "45 instances in 15 families"."""
        words = counted(len(instances), "instance")
        family_count = self.count(instances)
        if family_count == len(instances):
            return words
        return f"{words} in {family_count} {'family' if family_count == 1 else 'families'}"

    def unit(self, instances: Collection[str]) -> str:
        """What a test on these instances counts: "families", or "instances" if each is alone in its own."""
        return "instances" if self.count(instances) == len(instances) else "families"
