"""Instances that are variants of one another count once, and are held out together."""

import json
import random

import pytest
from pytest import approx
from scipy import stats

from coilyard import InputError, load, studies
from coilyard.instances.bundled import RECIPES
from coilyard.instances.files.storage import shipped_plan
from coilyard.studies.running.selection import select
from support import cli, rows_of

pytestmark = pytest.mark.usefixtures("runs_in_process", "blank_figures")

# Six families, of which the first two have three members.
TWINS = [f"case-30-{window}-{placement}" for placement in (1, 2) for window in (10, 20, 30)]
SOME_CASES = [*TWINS, "case-30-10-3", "case-30-10-4", "case-30-10-5", "case-50-10-1"]


def family_in_name(name):
    _, fill, _, placement = name.split("-")
    return fill, placement


def test_bundled_instances_share_a_family_just_if_they_share_their_stock():
    by_family, by_stock = {}, {}
    for name in RECIPES:
        instance = load(name)
        by_family.setdefault(instance.family or name, []).append(name)
        by_stock.setdefault(instance.coils, []).append(name)
    assert list(by_family.values()) == list(by_stock.values())
    assert sum(len(members) == 3 for members in by_family.values()) == 15


@pytest.mark.parametrize("family", ["007", "=week 1"])
@pytest.mark.parametrize("file", ["yard.json", "yard.xlsx", "tables"])
def test_a_family_survives_every_format(tmp_path, file, family):
    assert cli("convert", "cs1-1", "--with", f"family={family}", "--out", tmp_path / file).returncode == 0
    assert load(tmp_path / file).family == family


def test_a_copy_without_the_key_is_still_the_bundled_instance():
    copy = load("case-50-20-1").replace(family=None)
    assert shipped_plan(copy) == shipped_plan(load("case-50-20-1")) is not None
    assert select(copy)["case-50-20-1"].family == "case-50-x-1"
    assert select(copy, {"family": ""})["case-50-20-1"].family is None
    namesake = load("case-50-20-2").replace(name="case-50-20-1", family=None)
    assert (shipped_plan(namesake), select(namesake)["case-50-20-1"].family) == (None, None)


def test_intervals_and_tests_are_over_families(tmp_path):
    study = studies.gaps(SOME_CASES, "rbh,ibh", seeds=1, out=tmp_path)
    gaps = study.tables["gap-by-instance"].set_index("instance")[["rbh %", "ibh %"]]
    by_family = gaps.groupby(family_in_name).mean()

    rbh = study.set_index("method").loc["rbh"]
    interval = stats.ttest_1samp(by_family["rbh %"], 0).confidence_interval()
    assert (rbh["mean gap %"], rbh["CI low"], rbh["CI high"]) == approx(
        (by_family["rbh %"].mean(), *interval)
    )
    pair = study.tables["gap-comparisons"].iloc[0]
    interval = stats.ttest_rel(by_family["rbh %"], by_family["ibh %"]).confidence_interval()
    assert (pair["CI low"], pair["CI high"]) == approx(tuple(interval))
    assert pair.p == 2 / 2**6  # IBH wins in each family.

    for name in ("gap-summary", "gap-comparisons"):
        first_row = rows_of(tmp_path / "tables" / f"{name}.csv")[0]
        assert (first_row["instances"], first_row["families"]) == ("10", "6")
    for file in ("tables/gap-summary.md", "tables/gap-comparisons.tex", "index.html"):
        assert "10 instances in 6 families" in (tmp_path / file).read_text(encoding="utf-8")


def test_an_instance_is_not_in_a_family_that_has_its_name():
    instances = {"a": load("cs1-1"), "b": load("cs1-2").replace(family="a")}
    assert list(studies.gaps(instances, "rbh", seeds=1).families) == [2]


def test_a_study_whose_instances_gain_families_makes_no_run_again(tmp_path):
    apart = studies.gaps(TWINS, "rbh", seeds=1, with_={"family": ""}, out=tmp_path)
    runs = rows_of(tmp_path / "runs.csv")
    together = studies.gaps(TWINS, "rbh", seeds=1, out=tmp_path)
    assert (apart.families[0], together.families[0]) == (6, 2)
    assert rows_of(tmp_path / "runs.csv") == runs


def tuning(instances, **options):
    space = {"k_exit": [0]}
    define = {"method": "ts-pa1", "space": space, "grid": True, "trials": 1, "time_limit": 600}
    return studies.tune(instances, **define, **options)


def held_out(study):
    return set(study.runs.instance[study.runs.role == "held-out"])


def small_instances(families):
    """A bundled instance under a new name for each letter, which is its family."""
    return {f"{family}{n}": load("cs1-1").replace(family=family) for n, family in enumerate(families)}


@pytest.mark.parametrize("seed", range(3))
def test_a_tuning_holds_out_a_third_of_the_families(seed):
    study = tuning(small_instances("aaabbbccc"), seed=seed)
    assert (len(held_out(study)), len({name[0] for name in held_out(study)})) == (3, 1)
    assert study.remarks[0] == "Tuned on 6 instances in 2 families. Held out: 3 instances in 1 family."
    assert "It takes 6 held-out families" in study.remarks[1]
    mean = study.tables["held-out"].set_index("instance").loc["mean"]
    assert (mean.instances, mean.families) == (3, 1)


def test_one_family_cannot_be_tuned_on(tmp_path):
    with pytest.raises(InputError, match="all 3 instances are of the family 'case-30-x-1'"):
        tuning(TWINS[:3], out=tmp_path / "tuning")
    assert not (tmp_path / "tuning").exists()


def test_a_tuning_that_grows_keeps_each_instance_on_its_side(tmp_path):
    before = held_out(tuning(small_instances("abc"), out=tmp_path))
    after = held_out(tuning(small_instances("abcabcdef"), out=tmp_path))
    assert after & {"a0", "b1", "c2"} == before
    families = {name[0] for name in after}
    assert len(families) == 2
    assert after == {name for name in small_instances("abcabcdef") if name[0] in families}


@pytest.mark.parametrize("families", ["aaabbb", "aaa"])
def test_a_tuning_from_before_families_keeps_its_split_and_warns(tmp_path, families):
    instances = small_instances(families)
    first = tuning(instances, with_={"family": ""}, out=tmp_path, seed=2)
    assert held_out(first) == set(
        random.Random(2).sample(sorted(instances), len(instances))[: len(instances) // 3]
    )
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    del manifest["held_out"]
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    runs = rows_of(tmp_path / "runs.csv")

    for _ in range(2):  # The second time, the manifest has the split.
        resumed = tuning(instances, out=tmp_path, seed=2)
        assert rows_of(tmp_path / "runs.csv") == runs
        assert "keeps its stored split" in resumed.remarks[1]
    assert "keeps its stored split" in (tmp_path / "params.toml").read_text()
