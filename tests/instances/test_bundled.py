import pytest

import coilyard
from coilyard.instances.bundled import PAPER_SETS, RECIPES, SETS, best_known_path, bundled_path


@pytest.mark.parametrize(
    ("family", "count", "places", "orders"),
    [
        *(("cs1", 5, 28, 15), ("cs2", 5, 513, 30), ("case", 45, 513, 30), ("crowded30", 5, 513, 30)),
        *(
            ("day100", 5, 513, 100),
            ("week500", 5, 1530, 500),
            ("plant30", 5, 513, 30),
            ("outlook30", 5, 513, 30),
            ("deep30", 5, 741, 30),
            ("runway30", 5, 513, 30),
        ),
    ],
)
def test_a_set_ships_different_instances_of_its_size(family, count, places, orders):
    instances = [coilyard.load(path) for path in sorted(bundled_path(family).parent.glob(f"{family}-*.json"))]
    assert [instance.name for instance in instances] == sorted(SETS[family])
    assert len({(instance.coils, instance.orders) for instance in instances}) == count
    assert {(instance.yard.place_count, len(instance.orders)) for instance in instances} == {(places, orders)}


@pytest.mark.parametrize("name", [name for family in PAPER_SETS for name in SETS[family]])
def test_the_papers_methods_plan_every_instance_of_its_sets(name):
    instance = coilyard.load(name)
    results = {m: coilyard.solve(instance, m) for m in ("rbh", "ibh", "ts-pa1", "ts-pa2")}
    assert all(r.status == "feasible" and coilyard.validate(instance, r.plan).valid for r in results.values())
    rbh, ibh, pa1, pa2 = (result.energy_kwh for result in results.values())
    bound_kwh = coilyard.load_plan(best_known_path(name)).lower_bound_kwh
    assert bound_kwh <= pa1 < ibh - 0.01
    assert bound_kwh <= pa2 < ibh - 0.01
    if name in SETS["case"]:
        assert ibh < rbh
        assert pa2 < 1.01 * bound_kwh


def test_case_instances_differ_only_in_fill_window_and_placement():
    instances = {name: coilyard.load(name) for name in SETS["case"]}
    work = {tuple((o.coil, o.latest_s, i.weights_t()[o.coil]) for o in i.orders) for i in instances.values()}
    assert len(work) == 1
    assert (
        instances["case-70-10-2"].coils == instances["case-70-30-2"].coils != instances["case-70-30-3"].coils
    )
    assert [len(instances[f"case-{fill}-20-1"].stock()) for fill in (30, 50, 70)] == [154, 256, 359]


def test_the_generator_is_seeded_and_fills_as_asked():
    assert coilyard.generate(seed=5) == coilyard.generate(seed=5)
    assert coilyard.generate(seed=5).coils != coilyard.generate(seed=6).coils
    on_top = [
        sum(p.position % 2 == 0 for p in coilyard.generate(filling=f).stock())
        for f in ("floor-first", "random")
    ]
    assert on_top[0] == 0 < on_top[1]
    assert len(coilyard.generate(fill=1, stores=0).stock()) == 513


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill": 50}, "fill"),
        ({"positions": 0}, "positions"),
        ({"fill": 0}, "retrieves need"),
        ({"stores": -1}, "stores"),
    ],
)
def test_the_generator_refuses_the_impossible(options, message):
    with pytest.raises(coilyard.InputError, match=message):
        coilyard.generate(**options)


@pytest.mark.parametrize("name", RECIPES)
def test_the_best_known_plan_is_valid_and_above_its_bound(name):
    best = coilyard.load_plan(best_known_path(name))
    verdict = coilyard.validate(coilyard.load(name), best)
    assert verdict.valid
    assert best.lower_bound_kwh <= verdict.objective_kwh
    assert (best.status == "optimal") == (verdict.objective_kwh - best.lower_bound_kwh <= 0.001)


@pytest.mark.parametrize("name", [members[0] for members in SETS.values()])
def test_a_recipe_still_gives_its_instance(name):
    assert coilyard.generate(**RECIPES[name]).replace(name=name, meta={}) == coilyard.load(name).replace(
        meta={}
    )
