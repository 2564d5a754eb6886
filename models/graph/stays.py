"""The stays of a coil: between which of its jobs it may rest in the yard.

A *job* is a loaded move, and a *stay* is the time for which a coil lies in one place. A plan uses one stay
after each job that sets the coil down in the yard, and one from second 0 if the coil is in stock. In place of
a job, START stands for second 0, END for the end of the plan, and GHOST for a ghost.

To keep a model small, only some of a coil's reshuffles are jobs. All further ones together are its *ghost*: a
reshuffle that pays only a lower bound on their cost, but takes no time and is not part of the crane's tour. A
model with ghosts is therefore a relaxation. `move_graph.py` finds the places that each stay can have.

If a ghost stands for several reshuffles, the coil rests between them. A relaxation may forget these rests,
unless the coil carries another one meanwhile, as it can with three layers. One *interim* stay, from GHOST to
GHOST, stands for all rests that do. It is the only kind of stay that may have several places in one solution.
"""

from dataclasses import dataclass, field
from itertools import pairwise

from .jobs import END, GHOST, START, JobSet


@dataclass(slots=True)
class Stay:
    """One coil at rest in one place, from one of its jobs to the next.

    A ghost has no time. A stay that begins or ends with one is therefore known to cover only the moment of
    its other job. The properties `first` and `last` give the span that the stay covers for certain. That span
    is empty for an interim stay, whose `last` comes before its `first`.
    """

    coil: int
    begin: int  # The job that sets the coil down, or START or GHOST.
    end: int  # The job that takes it away, or END or GHOST.
    not_before: int  # The same as `begin`, but after a ghost it is the coil's last job before that ghost.
    not_after: int  # The same as `end`, but before a ghost it is the coil's retrieval, or END.
    ends_in_reshuffle: bool  # Whether `end` is a reshuffle or a ghost.
    places: list[int] = field(default_factory=list)  # Where the coil can lie during this stay.

    @property
    def first(self) -> int:
        """The first job, or START or END, by which the stay is certain to have begun."""
        return self.not_after if self.begin == GHOST else self.begin

    @property
    def last(self) -> int:
        """The last job, or END, before which the stay is certain not to end."""
        return self.not_before if self.end == GHOST else self.end

    @property
    def ghostly(self) -> bool:
        """Whether the stay begins or ends with a ghost."""
        return GHOST in (self.begin, self.end)

    @property
    def interim(self) -> bool:
        """Whether the stay both begins and ends with a ghost."""
        return self.begin == self.end == GHOST


def coil_stays(job_set: JobSet, coil: int) -> list[Stay]:
    """Return all stays that a coil can have, as yet without their places."""
    data = job_set.data
    chain = job_set.chains[coil]
    final = chain[-1] if data.coils.leaves[coil] else END

    # A stay can begin at second 0, with the coil's store, or with one of its reshuffles.
    begins = [START] if coil in job_set.homes else []
    begins += [job for job in chain if job != final]

    # From each of these, the coil may rest until it leaves or the plan ends, or until its next reshuffle.
    spans = [(begin, final) for begin in begins]
    spans += pairwise(begins)

    # A ghost follows the last job that sets the coil down, if the rules allow one more reshuffle.
    last_drop = begins[-1]
    if data.may_reshuffle and last_drop != START:
        reshuffles_left = job_set.reshuffles_beyond_jobs(coil)
        if reshuffles_left >= 1:
            spans += [(last_drop, GHOST), (GHOST, final)]
        if reshuffles_left >= 2:
            spans.append((GHOST, GHOST))

    stays = []
    for begin, end in spans:
        not_before = last_drop if begin == GHOST else begin
        not_after = final if end == GHOST else end
        stays.append(Stay(coil, begin, end, not_before, not_after, ends_in_reshuffle=end != final))

    impossible_jobs = {job for job in chain if not job_set.jobs[job].possible}
    return [stay for stay in stays if impossible_jobs.isdisjoint((stay.begin, stay.end))]
