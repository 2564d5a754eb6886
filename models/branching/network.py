"""The network in which a plan is a path: the data that all parts of the branch and bound share.

A *plan* is a schedule for the crane of a coil yard. The network is a relaxation: a path may break the rules
between coils, and may cost less than its plan. `network_builder` makes the network once, and nothing changes
it afterwards. The formulas are in "The network" in docs/branching.md. Costs are in the units of the
objective, and names that end in `_s` hold seconds.

The terms for the yard are:

- A *job* is a loaded move of the crane. A *store* takes a coil from a *gate*, an input or output of the yard,
  to a place. A *retrieval* takes it from a place to a gate, and a *reshuffle* from one place to another.
- The *mandatory* jobs are in every plan: the stores, the retrievals, and the first reshuffle of each coil
  that buries an outgoing coil at second 0 and cannot leave before it. All other reshuffles are *optional*.
- The *tour* is the sequence of mandatory jobs, between the dummy jobs START (-1) and END (-2).
- A job's *reference time* is the one that its window limits: the end of a retrieval, or else the job's start.
- A *mover* is a coil whose place the plan chooses: it arrives, or it may be reshuffled. Its *first place* is
  where its store or mandatory reshuffle sets it down, or else its *home*, where it lies at second 0.
- A *ghost* stands for all optional reshuffles of one mover, which take it from its first to its *last place*.
  A ghost costs at most what they cost, and has no duration and no position in the tour.
- A place is *open* unless it holds a coil that never moves. A *point* is an open place, the gate of a
  retrieval, or the crane's start. It is given as an index into `Network.points`.

The terms for the network are:

- An *arc* is a pair of jobs that can be neighbours in the tour: its *tail* and then its *head*.
- A *state* is a node of the network: a set of mandatory jobs that are done, with the last of them.
- A *step* is an edge. It follows an arc whose tail is the state's last job, and adds the head to the jobs
  that are done. Many steps can share one arc.
- A *column* is one way to drive along an arc. It has two *events*: the *drop*, where the tail sets its coil
  down, and the *pickup*, where the head picks its coil up. With each step, a path takes a column of its arc.
- A *moment* is the instant just before a mandatory job, or the end of the plan. Moment m belongs to the job
  `Network.moment_jobs[m]`, wherever that job comes in the tour. If the jobs are too many, a few have none.
- A *moment set* is an integer whose bit m says whether moment m is in the set. So `|` is the union, `&` the
  intersection and `~` the complement. A set of mandatory jobs is stored as the set of their moments.

Two kinds of choice belong to no mandatory job, and so are *off the tour*. A mover whose first place is its
home chooses the event KEPT or LEFT there. A mover that may have a ghost chooses BROUGHT at some place, or
NO_GHOST. Each choice has a step of its own at the beginning of every path, with its own arc from START to
START. The columns of that arc are the alternatives.
"""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from coilyard.kernels.compiled import Records, row_type
from coilyard.problem import RETRIEVE, Flags, Floats, Ints

from ..bounds.conditional import ConditionalBounds
from ..bounds.movers import Movers
from ..graph import END, START, MoveGraph

MAX_MOMENTS = 62  # A moment set has to fit into a signed integer of 64 bits.

# The kinds of event. The letters k, o, b and pi name their 0-1 variables in docs/branching.md.
NOTHING = 0  # No place changes, as when a coil is set down or picked up at a gate.
KEPT = 1  # k: a mover gets its first place, and no ghost takes it away.
LEFT = 2  # o: a mover gets its first place, and a ghost takes it away later.
BROUGHT = 3  # b: a ghost brings a mover to its last place.
NO_GHOST = 4  # The alternative to BROUGHT: no ghost brings the mover anywhere.
PICKED = 5  # pi: a mandatory job picks a coil up from a place.
EVENT_KIND_COUNT = 6

# A row of `Network.columns`. `row_type` makes the dtype of a structured numpy array.
COLUMN = row_type(
    # Formula (1): the cost of the drop, of the empty move to the head, and of the head if it is a retrieval.
    # A drop pays for its store or reshuffle, if it has one. LEFT and BROUGHT share the cost of a ghost.
    cost=float,
    lag_s=float,  # Formula (2): the least time from the tail's reference time to the head's. 0 off the tour.
    arc=np.int32,  # An index into `Network.arcs`.
    point=np.int32,  # Where the tail ends. Off the tour, this is the point of the column's event.
    drop=np.int32,  # The tail's event, as an index into `Events`. Off the tour, it is the chosen event.
    pickup=np.int32,  # The head's event, likewise. Off the tour, its kind is NOTHING.
)

# A row of `Network.steps`.
STEP = row_type(
    done=int,  # The moment set of the jobs done in the source state, with the tail unless that is START.
    source=np.int32,  # The state before the step. State 0 is the start.
    target=np.int32,  # The state after the step. The highest state is the end.
    arc=np.int32,  # An index into `Network.arcs`.
)


class Events(NamedTuple):
    """All distinct events of the columns. Each array has the shape (events,)."""

    kind: Ints  # KEPT, LEFT and so on.
    # An index into `Network.movers.coils`. It is NONE (-1) for NOTHING, and for PICKED if the job can only
    # find its coil at home, as a mandatory reshuffle does.
    mover: Ints
    point: Ints  # Where the event happens. It is 0, and means nothing, for NOTHING and NO_GHOST.
    job: Ints  # The mandatory job that causes the event, or START for NOTHING and off the tour.


@dataclass(frozen=True, eq=False)
class Network:
    """The steps and columns that are needed to find an optimal plan, if one costs at most `cutoff`."""

    graph: MoveGraph  # The jobs, their windows, and their possible orders. Jobs are indices of `graph.jobs`.
    movers: Movers  # Each mover's coil, its mandatory jobs, and its costs at each point.
    cutoff: float
    # For each choice, such as a place or an arc, a lower bound on the plans that make it (docs/bound.md).
    # The steps and columns whose bounds exceed the cutoff were left out.
    assignment_bounds: ConditionalBounds
    moment_jobs: list[int]  # The job of each moment: see `jobs_with_moments`.
    arcs: Ints  # (arcs, 2): the tail and the head. The arcs off the tour come last.
    steps: Records  # Rows of STEP. All steps into a state come before all steps out of that state.
    columns: Records  # Rows of COLUMN, sorted by arc.
    events: Events
    # (steps on the tour, 4): the last rows of `steps`, in the form in which they go to the exact models of
    # docs/models.md if the tree cannot finish. A row holds source state, target state, tail and head. Here
    # the states are numbered without the steps off the tour, so the tour starts at state 0.
    tour_steps: Ints

    @property
    def moment_count(self) -> int:
        """The number of jobs that have a moment, plus one for the end."""
        return len(self.moment_jobs)

    @property
    def points(self) -> Ints:
        """Each point's number in the whole yard, as the crane's cost functions take it.

        The shape is (points,). The open places come first, then the gates, and last the crane's start.
        """
        return self.movers.drives.points

    @cached_property
    def tails(self) -> Ints:
        """The earlier job of each arc, or START, with the shape (arcs,)."""
        return self.arcs[:, 0]

    @cached_property
    def heads(self) -> Ints:
        """The later job of each arc, or END, with the shape (arcs,). It is START off the tour."""
        return self.arcs[:, 1]

    @cached_property
    def is_on_tour(self) -> Flags:
        """Whether each arc is part of the sequence of mandatory jobs, with the shape (arcs,)."""
        return np.asarray(self.heads != START)

    @cached_property
    def job_windows_s(self) -> Floats:
        """The earliest and the latest reference time of each job, with the shape (jobs + 2, 2).

        The two extra rows let END (-2) and START (-1) serve as indices, and allow any time. Times are on the
        clock of `graph.timeline`, which shortens long idle periods.
        """
        windows_s = []
        for job in self.graph.jobs:
            if job.kind == RETRIEVE:
                windows_s.append(job.window_s)
            else:
                windows_s.append((job.earliest_start_s, job.latest_start_s))
        any_time_s = (0.0, inf)
        return np.array([*windows_s, any_time_s, any_time_s])

    @cached_property
    def head_windows_s(self) -> Floats:
        """The earliest and the latest reference time of each arc's head, with the shape (arcs, 2)."""
        return self.job_windows_s[self.heads]


def jobs_with_moments(graph: MoveGraph) -> list[int]:
    """Return the job of each moment: the mandatory jobs, and then END.

    If they are more than MAX_MOMENTS, some retrievals of coils that are no movers go without a moment. That
    only leaves out the relaxed constraints at those moments. The list may still be too long.
    """
    has_moment = dict.fromkeys([*graph.mandatory, END])
    for number in graph.mandatory:
        is_only_job_of_coil = len(graph.chains[graph.jobs[number].coil]) == 1
        if len(has_moment) > MAX_MOMENTS and graph.jobs[number].kind == RETRIEVE and is_only_job_of_coil:
            del has_moment[number]
    return list(has_moment)


def single_moment_sets(graph: MoveGraph, moment_jobs: list[int]) -> Ints:
    """Return for each job the moment set that holds only that job's moment, with the shape (jobs + 2,).

    The two extra entries let END (-2) and START (-1) serve as indices. The set is empty for START, for NONE
    (also -1, which stands for no job), and for any other job without a moment.
    """
    sets = np.zeros(len(graph.jobs) + 2, int)
    sets[moment_jobs] = 1 << np.arange(len(moment_jobs))
    return sets


def holds_moment(moment_sets: Ints, moments: Ints | int) -> Flags:
    """Return whether each moment set holds a moment. The two arguments are broadcast against each other."""
    bits = (moment_sets >> moments) & 1
    return np.asarray(bits == 1)
