"""The scripts for the quay crane benchmark, on small instances of our own."""

import json
import random
from itertools import permutations, product

import pytest

import against_cpsat
import kim_park
from quay_cpsat import greedy_schedule
from quay_problem import ScheduledTask, makespan, read_records, schedule_faults
from support import model_alone

# Two cranes and four tasks. The schedule below leaves no task any slack, and is optimal.
SHIP = {
    "name": "ship",
    "bays": [2, 2, 3, 6],
    "times": [5, 4, 3, 9],
    "after": [None, 0, None, None],
    "starts": [1, 5],
    "makespan": 14,
}
BEST = [ScheduledTask(0, 0, 1), ScheduledTask(1, 0, 6), ScheduledTask(2, 0, 11), ScheduledTask(3, 1, 1)]


def with_entries(*entries):
    """Return the best schedule with other entries for some tasks."""
    by_task = {entry.task: entry for entry in BEST}
    by_task.update({entry[0]: ScheduledTask(*entry) for entry in entries})
    return list(by_task.values())


def random_record(seed, crane_count):
    rng = random.Random(seed)
    bays = sorted(rng.choices(range(1, 7), k=5))
    return {
        "name": f"random-{seed}",
        "bays": bays,
        "times": [rng.randint(1, 12) for _ in bays],
        "after": [task - 1 if task and bays[task - 1] == bay else None for task, bay in enumerate(bays)],
        "starts": [1, 4, 6][:crane_count],
        "makespan": 1000,
    }


def least_makespan(record):
    """Try each order of the tasks with each choice of cranes, and start every task as early as it may."""
    bays = record["bays"]
    tasks = range(len(bays))
    makespans = []
    for order in permutations(tasks):
        if any(record["after"][task] in order[position:] for position, task in enumerate(order)):
            continue
        for crane_of in product(range(len(record["starts"])), repeat=len(bays)):
            ends = {}
            for task in order:
                start = abs(bays[task] - record["starts"][crane_of[task]])
                for earlier, end in ends.items():
                    cranes_above = crane_of[task] - crane_of[earlier]
                    # The nearest bay to the earlier task at which this task's crane could have waited.
                    waiting_bay = bays[earlier] + 2 * cranes_above
                    travel = bays[task] - waiting_bay
                    if cranes_above == 0 or travel * cranes_above < 0:
                        start = max(start, end + abs(travel))
                ends[task] = start + record["times"][task]
            makespans.append(max(ends.values()))
    return min(makespans)


def written(tmp_path, content):
    path = tmp_path / "ships.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    return str(path)


def test_the_checker_accepts_valid_schedules():
    assert schedule_faults(SHIP, BEST) == []
    assert makespan(SHIP, BEST) == 14
    # The higher crane may enter bay 3 one unit after the lower one has ended in bay 2.
    assert schedule_faults(SHIP, with_entries((2, 1, 11), (3, 1, 17))) == []


@pytest.mark.parametrize(
    ("schedule", "fault"),
    [
        (BEST[:-1], "every task exactly once"),
        ([*BEST, ScheduledTask(3, 1, 50)], "every task exactly once"),
        (with_entries((3, 2, 1)), "crane that does not exist"),
        (with_entries((3, 1, 0)), "only arrives at 1"),
        (with_entries((2, 0, 10)), "only arrives at 11"),
        (with_entries((1, 0, 1), (0, 0, 5)), "before its predecessor"),
        (with_entries((2, 1, 10), (3, 1, 17)), "tasks 1 and 2 interfere, and need a time of 1"),
        (with_entries((3, 0, 14), (2, 1, 27)), "tasks 3 and 2 interfere, and need a time of 5"),
        (with_entries((3, 0, 14), (2, 1, 11)), "tasks 3 and 2 interfere, and need a time of 5"),
    ],
)
def test_the_checker_names_the_one_broken_rule(schedule, fault):
    (found,) = schedule_faults(SHIP, schedule)
    assert fault in found


@pytest.mark.parametrize(
    ("schedule", "claims", "fault"),
    [
        (BEST[1:], {}, "every task exactly once"),
        (BEST, {"claimed_makespan": 13.9}, "not 13.9 as claimed"),
        (BEST, {"lower_bound": 14.1}, "above the best known"),
        (None, {"lower_bound": 14.1}, "above the best known"),
    ],
)
def test_a_false_claim_is_a_fault_and_no_proof(schedule, claims, fault):
    true_claims = {"claimed_makespan": 14, "lower_bound": 14, "is_proven": True, "runtime_s": 0}
    outcome = kim_park.judge(SHIP, schedule, **true_claims | claims)
    assert fault in outcome.faults[0]
    assert not outcome.is_proven


@pytest.mark.parametrize(("seed", "crane_count"), [(1, 1), (2, 2), (3, 2), (4, 2), (5, 3), (6, 3)])
def test_the_yard_and_the_plain_model_have_the_optimum_of_a_brute_force(seed, crane_count):
    record = random_record(seed, crane_count)
    optimum = least_makespan(record)
    assert model_alone("cpsat", kim_park.as_yard(record)) == pytest.approx((optimum, optimum), abs=5e-4)
    plain = against_cpsat.solve_plain_model(record, time_limit=60, threads=1, seed=0)
    assert (plain.makespan, plain.is_proven, plain.faults) == (optimum, True, [])


@pytest.mark.parametrize("seed", range(6))
def test_the_plain_models_hint_is_valid_even_with_precedences_between_bays(seed):
    record = random_record(seed, crane_count=3) | {"after": [4, None, 0, None, None]}
    assert schedule_faults(record, greedy_schedule(record)) == []


def test_an_ordinary_solve_is_proven_and_passes_the_checker():
    outcome = kim_park.solve_as_yard(SHIP, "cpsat", threads=1, params={"warm_start": False})
    assert (outcome.makespan, outcome.is_proven, outcome.faults) == (14, True, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[{", "is not JSON"),
        (SHIP, "must hold a list"),
        ([SHIP, {"name": "bare"}], "record 2: needs the keys"),
        ([SHIP | {"times": [5, 4, 3]}], "times must have one entry for each of the 4 tasks"),
        ([SHIP | {"bays": [2, 2, 3, 6.5]}], "bays must be a list of whole numbers"),
        ([SHIP | {"starts": [1, 2]}], "starts must rise by at least 2"),
        ([SHIP | {"after": [None, 4, None, None]}], "after names 4"),
        ([SHIP | {"after": [1, 0, None, None]}], "form a cycle"),
    ],
)
def test_a_bad_file_is_refused_with_its_fault(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read_records(written(tmp_path, content))


def test_whole_numbers_may_have_a_point(tmp_path):
    (record,) = read_records(written(tmp_path, [SHIP | {"bays": [2.0, 2.0, 3.0, 6.0]}]))
    assert repr(record) == repr(SHIP)


def test_a_missing_file_ends_the_script_with_a_message(tmp_path, capsys):
    with pytest.raises(SystemExit):
        kim_park.main([str(tmp_path / "none.json"), "auto", "1"])
    assert "none.json cannot be read" in capsys.readouterr().err


def test_the_script_solves_only_the_chosen_instances(tmp_path, capsys):
    path = written(tmp_path, [SHIP, random_record(1, 2), SHIP | {"name": "solo", "starts": [1]}])
    assert kim_park.main([path, "rbh", "60", "--tasks", "4", "--cranes", "2"]) == 0
    output = capsys.readouterr().out
    assert output.startswith("ship ")
    assert output.splitlines()[-1].split()[:3] == ["all", "1", "1"]


def test_a_bound_above_the_best_known_fails_the_comparison(tmp_path, capsys):
    path = written(tmp_path, [SHIP | {"makespan": 13}])
    assert against_cpsat.main([path, "60", "--method", "rbh", "--threads", "1"]) == 1
    output = capsys.readouterr().out
    assert "WRONG RESULTS: ship" in output
    assert "rbh against plain CP-SAT" in output
