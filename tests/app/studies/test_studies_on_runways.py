"""Studies on instances with several cranes."""

import pytest
from pytest import approx

import coilyard
from coilyard import InputError, Place, Simulation, solve, studies
from coilyard.studies.stream import Stream
from support import VALUES, rows_of, sample

pytestmark = pytest.mark.usefixtures("runs_in_process", "blank_figures")

HALL = coilyard.generate(rows=8, positions=5, stores=3, retrieves=3, fill=0.4, gates=2, seed=1, cranes=2)


def test_each_shift_starts_where_the_last_left_the_cranes():
    far_apart = HALL.replace(runway=HALL.runway.replace(distance_m=15))
    stream = Stream(far_apart, 4, 0, None)
    instance = stream.first()
    pushed_count = 0
    for number in range(1, 4):
        moves = solve(instance, "ibh").plan.moves
        simulation = Simulation(instance)
        for move in moves:
            simulation.apply(move)
        last_drops = {crane.name: crane.start for crane in instance.cranes}
        last_drops |= {move.crane: move.target for move in moves}

        instance = stream.following(number, instance, moves)
        for crane in instance.cranes:
            assert crane.start == simulation.crane_at(crane.name)
            pushed_count += crane.start != last_drops[crane.name]
    assert pushed_count


def test_cranes_with_an_end_start_the_next_shift_there():
    ends = [Place(2, 0), Place(7, 6)]
    cranes = [crane.replace(end=end) for crane, end in zip(HALL.cranes, ends, strict=True)]
    first = HALL.replace(runway=HALL.runway.replace(cranes=cranes))
    second = Stream(first, 2, 0, None).following(1, first, solve(first, "ibh").plan.moves)
    assert [crane.start for crane in second.cranes] == ends


def test_the_search_stands_in_for_several_cranes():
    first_store, *other_orders = HALL.orders
    too_tight = HALL.replace(orders=[first_store.replace(earliest_s=0, latest_s=1), *other_orders])
    study = studies.shifts(too_tight, "rbh", shifts=2, seeds=1)
    assert list(study["no plan"]) == [2]
    assert study["kWh a shift"].notna().all()
    assert "search stood in" in study.remarks[1]


@pytest.mark.usefixtures("models_in_process")
def test_gaps_measures_to_the_optimum_of_all_cranes(tmp_path):
    instance = sample("runway-1")
    study = studies.gaps(instance, seeds=1, out=tmp_path)
    assert list(study.method) == ["rbh", "ibh", "ts-pa1", "ts-pa2", "search"]
    (bound_run,) = [row for row in rows_of(tmp_path / "runs.csv") if row["role"] == "bound"]
    assert float(bound_run["lower_bound"]) == approx(VALUES["runway-1"]["objective"], abs=0.002)

    other_runway = instance.runway.replace(distance_m=instance.runway.distance_m / 2)
    with pytest.raises(InputError, match="runway-1"):
        studies.gaps(instance.replace(runway=other_runway), seeds=1, out=tmp_path)
