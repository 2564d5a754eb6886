"""The outcome of reduced-cost fixing: what a plan can still use if it is to be as good as a known one."""

from dataclasses import dataclass, field

from .jobs import START
from .sequences import Step
from .stays import Stay


@dataclass(frozen=True)
class Fixing:
    """It speaks of the coils and the mandatory jobs that it lists, and allows all else.

    By coil: `kept` has its first places if no optional reshuffle follows, and `left` if one does.
    `last` has where such reshuffles may finally take it. By arc, `onward` has where its first job may drop.
    `steps`, if there are any, make up every order of the mandatory jobs that is left.
    """

    first_job: dict[int, int] = field(default_factory=dict)
    kept: dict[int, set[int]] = field(default_factory=dict)
    left: dict[int, set[int]] = field(default_factory=dict)
    last: dict[int, set[int]] = field(default_factory=dict)
    onward: dict[tuple[int, int], set[int]] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    def places_of(self, stay: Stay) -> set[int] | None:
        """None for any place."""
        if (first := self.first_job.get(stay.coil)) is None or stay.begin == START != first:
            return None
        if stay.begin == first:
            return (self.left if stay.ends_in_reshuffle else self.kept)[stay.coil]
        if not self.left[stay.coil]:
            return set()
        return None if stay.ends_in_reshuffle else self.last[stay.coil]
