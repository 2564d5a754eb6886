"""The quay crane instances of Kim and Park (2004), as yards: python kim_park.py FILE METHOD SECONDS.

Each instance becomes a yard with several cranes, which `coilyard.solve` plans. The plan is then checked by
the benchmark's own rules. quay_problem.py has those rules, and describes the file. The exit code is 1 if a
result is wrong.
"""

import argparse
import sys
import time
from fnmatch import fnmatchcase
from math import inf
from statistics import mean
from typing import NamedTuple

import coilyard
from coilyard import Coil, Crane, Instance, Order, Place, Runway, RunwayCrane, Travel, Yard
from quay_problem import CRANE_DISTANCE_BAYS, ScheduledTask, makespan, read_records, schedule_faults

# A quay crane's time goes only into its tasks and its travel along the ship. So we give hook and trolley the
# shortest steps and the highest speed that an instance may have. Each step then takes a microsecond.
SHORTEST_STEP_M = 0.001
HIGHEST_SPEED_M_S = 1000

# Those microseconds add up to far less than this, within which two makespans count as equal.
TOLERANCE_S = 0.001

GATE_POSITION = 0
COIL_WEIGHT_T = 20  # Any weight would do, as energy is not counted.


class Outcome(NamedTuple):
    """What one solver has reached on one instance, as judged by the benchmark's own rules."""

    record: dict
    makespan: int | None  # None if there is no valid schedule.
    lower_bound: float
    is_proven: bool
    runtime_s: float
    faults: list[str]  # Anything here means that the solver is wrong.

    @property
    def percent_above_known(self):
        return 100 * (self.makespan / self.record["makespan"] - 1)

    @property
    def gap_percent(self):
        """The certified gap: how far the solver's own bound lies below its makespan."""
        return 100 * max(0, 1 - self.lower_bound / self.makespan)


def as_yard(record):
    """Return a record as an instance of coilyard, in which a unit of time is a second.

    A bay is a row, and the portals drive one row in a second. A task is a coil in that row, whose id is the
    task's number. It is retrieved to the row's own gate, and a travel table makes that take the task's time.
    """
    bays = record["bays"]
    # The places on the floor have the odd positions.
    places = [Place(bay, 2 * bays[:task].count(bay) + 1) for task, bay in enumerate(bays)]
    gates = {str(bay): Place(bay, GATE_POSITION) for bay in sorted(set(bays))}

    points = [*places, *gates.values()]
    loaded_s = [[None] * len(points) for _ in points]
    coils = []
    orders = []
    for task, place in enumerate(places):
        gate = str(place.row)
        loaded_s[task][points.index(gates[gate])] = record["times"][task]
        coils.append(Coil(id=str(task), weight_t=COIL_WEIGHT_T, row=place.row, position=place.position))
        predecessor = record["after"][task]
        after = None if predecessor is None else str(predecessor)
        orders.append(Order(coil=str(task), kind="retrieve", gate=gate, after=after))

    yard = Yard(
        rows=max(bays),
        positions=max(place.position for place in places),
        layers=1,
        row_pitch_m=1,
        position_pitch_m=SHORTEST_STEP_M,
        layer_height_m=SHORTEST_STEP_M,
        gates=gates,
    )
    crane = Crane(
        portal_speed_m_s=1,
        trolley_speed_m_s=HIGHEST_SPEED_M_S,
        hook_speed_m_s=HIGHEST_SPEED_M_S,
        lifting_layer=2,
    )
    cranes = [
        RunwayCrane(name=str(number), start=Place(bay, GATE_POSITION))
        for number, bay in enumerate(record["starts"])
    ]
    return Instance(
        name=record["name"],
        yard=yard,
        crane=crane,
        runway=Runway(distance_m=CRANE_DISTANCE_BAYS, cranes=cranes),
        travel=Travel(points=points, loaded_s=loaded_s),
        minimize={"makespan": 1},
        coils=coils,
        orders=orders,
    )


def as_schedule(plan):
    """Return a plan for `as_yard(record)` as a schedule, with its starts in whole units."""
    return [ScheduledTask(int(move.coil), int(move.crane), round(move.start_s)) for move in plan.moves]


def judge(record, schedule, *, claimed_makespan, lower_bound, is_proven, runtime_s):
    """Check a solver's schedule and its claims, and return the `Outcome`. The schedule may be None."""
    faults = []
    checked_makespan = None
    if schedule is not None:
        faults = schedule_faults(record, schedule)
        if not faults:
            checked_makespan = makespan(record, schedule)
    if checked_makespan is not None and abs(claimed_makespan - checked_makespan) > TOLERANCE_S:
        faults.append(f"the makespan is {checked_makespan}, and not {claimed_makespan} as claimed")

    best_makespan = min(record["makespan"], checked_makespan or inf)
    if lower_bound > best_makespan + TOLERANCE_S:
        faults.append(f"the lower bound {lower_bound:.3f} is above the best known makespan, {best_makespan}")
    return Outcome(record, checked_makespan, lower_bound, is_proven and not faults, runtime_s, faults)


def solve_as_yard(record, method, **solve_options):
    """Solve a record with one of coilyard's methods, and return the checked `Outcome`."""
    instance = as_yard(record)
    began_s = time.perf_counter()
    result = coilyard.solve(instance, method, **solve_options)
    runtime_s = time.perf_counter() - began_s
    return judge(
        record,
        as_schedule(result.plan) if result.plan.moves else None,
        claimed_makespan=result.objective,
        lower_bound=inf if result.status == "infeasible" else result.lower_bound or 0,
        is_proven=result.status == "optimal",
        runtime_s=runtime_s,
    )


def print_outcome(solver_name, outcome):
    """Print one line for an outcome, and one more for each of its faults."""
    record = outcome.record
    found = "no schedule"
    if outcome.makespan is not None:
        found = f"{outcome.makespan:>4} {outcome.percent_above_known:+6.2f} %"
    print(
        f"{record['name']:<6} {len(record['bays']):>3} tasks  {len(record['starts'])} cranes  "
        f"known {record['makespan']:>4}  {solver_name:<12} {found:<13}  bound {outcome.lower_bound:7.2f}  "
        f"{'proven' if outcome.is_proven else '':<6} {outcome.runtime_s:6.1f} s",
        flush=True,
    )
    for fault in outcome.faults:
        print(f"    WRONG: {fault}", flush=True)


def print_summary(solver_name, outcomes):
    """Print a solver's figures for each number of tasks, and for all instances together."""
    print(f"\n{solver_name}")
    print("tasks  instances  scheduled  above known  at or below  proven  certified gap     time")
    for task_count in sorted({len(outcome.record["bays"]) for outcome in outcomes}):
        group = [outcome for outcome in outcomes if len(outcome.record["bays"]) == task_count]
        print(_summary_row(task_count, group))
    print(_summary_row("all", outcomes))

    wrong_names = [outcome.record["name"] for outcome in outcomes if outcome.faults]
    if wrong_names:
        print(f"WRONG RESULTS: {', '.join(wrong_names)}")


def _summary_row(label, outcomes):
    """Return one row of the summary. Its figures are over the instances that have a valid schedule."""
    scheduled = [outcome for outcome in outcomes if outcome.makespan is not None]
    counts = f"{label:>5} {len(outcomes):>10} {len(scheduled):>10}"
    if not scheduled:
        return counts
    above_percent = mean(outcome.percent_above_known for outcome in scheduled)
    at_or_below = sum(outcome.makespan <= outcome.record["makespan"] for outcome in scheduled)
    proven = sum(outcome.is_proven for outcome in scheduled)
    gap_percent = mean(outcome.gap_percent for outcome in scheduled)
    runtime_s = mean(outcome.runtime_s for outcome in scheduled)
    return (
        f"{counts} {above_percent:>+10.2f} % {at_or_below:>12} {proven:>7} "
        f"{gap_percent:>12.2f} % {runtime_s:>6.1f} s"
    )


def add_common_options(parser):
    """Add the options that choose the instances, the threads and the seed."""
    parser.add_argument("--only", nargs="+", metavar="PATTERN", help="the instances with such a name")
    parser.add_argument("--tasks", nargs="+", type=int, metavar="N", help="those with so many tasks")
    parser.add_argument("--cranes", nargs="+", type=int, metavar="N", help="those with so many cranes")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)


def chosen_records(parser, options):
    """Return the records of `options.file` that the options choose, or exit with a message."""
    try:
        records = read_records(options.file)
    except ValueError as error:
        parser.error(str(error))
    if options.only:
        records = [r for r in records if any(fnmatchcase(r["name"], pattern) for pattern in options.only)]
    if options.tasks:
        records = [r for r in records if len(r["bays"]) in options.tasks]
    if options.cranes:
        records = [r for r in records if len(r["starts"]) in options.cranes]
    if not records:
        parser.error(f"no instance in {options.file} fits --only, --tasks and --cranes")
    return records


def main(arguments=None):
    """Run the benchmark, and return the exit code."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the instances, as described in quay_problem.py")
    parser.add_argument("method", help="one of coilyard's methods, such as auto or search")
    parser.add_argument("seconds", type=float, help="the time limit for each instance")
    add_common_options(parser)
    options = parser.parse_args(arguments)

    outcomes = []
    for record in chosen_records(parser, options):
        try:
            outcome = solve_as_yard(
                record, options.method, time_limit=options.seconds, threads=options.threads, seed=options.seed
            )
        except coilyard.InputError as error:
            parser.error(f"{record['name']}: {error}")
        print_outcome(options.method, outcome)
        outcomes.append(outcome)
    print_summary(options.method, outcomes)
    return 1 if any(outcome.faults for outcome in outcomes) else 0


if __name__ == "__main__":
    sys.exit(main())
