"""coilyard against a plain CP-SAT model, on quay crane instances: python against_cpsat.py FILE SECONDS.

For each instance, the two run one after the other with the same time limit, threads and seed. Neither limit
includes making the input: the yard for coilyard, and the model for CP-SAT. Both results are checked by the
rules in quay_problem.py, which also describes the file. The exit code is 1 if a result is wrong.
"""

import argparse
import sys
import time
from math import inf

import coilyard
from kim_park import add_common_options, chosen_records, judge, print_outcome, print_summary, solve_as_yard
from quay_cpsat import PlainModel

PLAIN_MODEL = "plain CP-SAT"


def solve_plain_model(record, time_limit, threads, seed):
    """Solve a record with the plain model, and return the checked `Outcome`."""
    model = PlainModel(record)
    began_s = time.perf_counter()
    solution = model.solve(time_limit, threads, seed)
    return judge(
        record,
        solution.schedule,
        claimed_makespan=solution.makespan,
        lower_bound=solution.lower_bound,
        is_proven=solution.is_proven,
        runtime_s=time.perf_counter() - began_s,
    )


def print_comparison(method, our_outcomes, plain_outcomes):
    """Print, by number of tasks, how often the method's makespan is below, at and above the plain model's."""
    makespans_by_task_count = {}
    for ours, plain in zip(our_outcomes, plain_outcomes, strict=True):
        makespans = makespans_by_task_count.setdefault(len(ours.record["bays"]), [])
        makespans.append((ours.makespan or inf, plain.makespan or inf))
    groups = dict(sorted(makespans_by_task_count.items()))
    groups["all"] = [pair for makespans in groups.values() for pair in makespans]

    print(f"\n{method} against {PLAIN_MODEL}")
    print("tasks  better  equal  worse")
    for label, makespans in groups.items():
        better = sum(ours < plain for ours, plain in makespans)
        equal = sum(ours == plain for ours, plain in makespans)
        worse = sum(ours > plain for ours, plain in makespans)
        print(f"{label:>5} {better:>7} {equal:>6} {worse:>6}")


def main(arguments=None):
    """Run the comparison, and return the exit code."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the instances, as described in quay_problem.py")
    parser.add_argument("seconds", type=float, help="the time limit for each instance and solver")
    rivals = parser.add_mutually_exclusive_group()
    rivals.add_argument("--method", default="search", help="coilyard's method (default: search)")
    rivals.add_argument("--plain-only", action="store_true", help="run the plain model alone")
    add_common_options(parser)
    options = parser.parse_args(arguments)
    limits = {"time_limit": options.seconds, "threads": options.threads, "seed": options.seed}

    our_outcomes = []
    plain_outcomes = []
    for record in chosen_records(parser, options):
        if not options.plain_only:
            try:
                our_outcomes.append(solve_as_yard(record, options.method, **limits))
            except coilyard.InputError as error:
                parser.error(f"{record['name']}: {error}")
            print_outcome(options.method, our_outcomes[-1])
        plain_outcomes.append(solve_plain_model(record, **limits))
        print_outcome(PLAIN_MODEL, plain_outcomes[-1])

    print_summary(PLAIN_MODEL, plain_outcomes)
    if not options.plain_only:
        print_summary(options.method, our_outcomes)
        print_comparison(options.method, our_outcomes, plain_outcomes)
    return 1 if any(outcome.faults for outcome in our_outcomes + plain_outcomes) else 0


if __name__ == "__main__":
    sys.exit(main())
