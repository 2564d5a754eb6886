"""Halls with one to three layers, slots, zones, closed blocks and gates on the floor, in both maps."""

import io
import random

import pytest
from matplotlib.figure import Figure
from matplotlib.path import Path

from coilyard import Block, Coil, Instance, Move, Order, Place, Plan, Yard, validate
from coilyard.report import plot_yard
from coilyard.report.areas import closed_areas, lane_middle, zone_areas
from coilyard.report.style import zone_style
from coilyard.report.yard_map import crossed_places
from coilyard.wording import outlook_hint, work_list_rows

SLOT_CODE = "{row:A}-{slot:02}-{layer}"
STOCK = {"A": (1, 1), "B": (1, 3), "C": (1, 5), "D": (1, 2), "E": (1, 4), "F": (1, 3, 3)}
LANE = Place(2, 7)


@pytest.fixture(autouse=True)
def _without_plots(monkeypatch):
    """Leaves out the report's timeline and energy plot, which take most of the time and show no yard."""
    monkeypatch.setattr("coilyard.report.page._pictures", lambda *_: [])


def hall(zone="cooling", gate="lane", **yard_keys):
    """Return a hall in which F lies on layer 3, straight above B, and buries A through D."""
    zones = {
        zone: [Block(first_row=2, last_position=3)],
        "floor": [Block(first_position=3, last_position=5, last_layer=1)],
    }
    yard = Yard(**{"rows": 2, "positions": 7, "layers": 3, "gates": {gate: LANE}, "zones": zones} | yard_keys)
    coils = [
        Coil(id=coil, weight_t=20, **dict(zip(("row", "position", "layer"), place, strict=False)))
        for coil, place in STOCK.items()
    ]
    coils.append(Coil(id="N", weight_t=20, zone=zone))
    orders = [Order(coil="N", kind="store"), Order(coil="A", kind="retrieve", gate=gate)]
    return Instance(yard=yard, coils=coils, orders=orders)


def plan_for(instance):
    """Return a valid plan for `hall`. It states the figures that the report would else solve for."""
    moves = [
        Move(coil="N", kind="store", target=Place(2, 3)),
        Move(coil="F", kind="reshuffle", target=Place(1, 7)),
        Move(coil="D", kind="reshuffle", target=Place(1, 6)),
        Move(coil="A", kind="retrieve", target=LANE),
    ]
    assert validate(instance, Plan(moves=moves)).valid
    return Plan(moves=moves, rule_based_kwh=9.0)


def random_blocks(rng, rows, positions):
    blocks = []
    for _ in range(rng.randint(1, 4)):
        ends = {}
        for axis, count in (("row", rows), ("position", positions), ("layer", 3)):
            ends[f"first_{axis}"], ends[f"last_{axis}"] = sorted(rng.choices(range(1, count + 1), k=2))
        blocks.append(Block(**ends))
    return blocks


def is_inside(area, x, y):
    return sum(Path([*loop, loop[0]], closed=True).contains_point((x, y)) for loop in area.outline) % 2 == 1


def found(page, typed):
    page.fill("#find", typed)
    return page.inner_text("#found")


def click_middle(page, box):
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)


def coil_box(page, coil):
    return page.locator("#yard .coil").nth(list(STOCK).index(coil)).bounding_box()


def test_an_outline_holds_exactly_the_places_of_its_area():
    for seed in range(60):
        rng = random.Random(seed)
        rows = rng.randint(1, 4)
        positions = rng.randint(1, 10)
        zones = {name: random_blocks(rng, rows, positions) for name in "ab"}
        closed = random_blocks(rng, rows, positions)
        yard = Yard(rows=rows, positions=positions, layers=1 + seed % 3, zones=zones, closed=closed)
        areas = zone_areas(Instance(yard=yard, coils=[], orders=[]), []) + closed_areas(yard)
        for area, blocks in zip(areas, [*zones.values(), closed], strict=False):
            for side in (-0.9, 0.9):
                inside = {
                    p for p in yard.places() if is_inside(area, p.position + side, lane_middle(yard, p))
                }
                assert inside == yard.places_in(blocks), seed


def test_a_block_of_whole_rows_is_a_rectangle_also_with_an_even_number_of_positions():
    (area,) = closed_areas(Yard(rows=3, positions=8, layers=3, closed=[Block(first_row=2)]))
    assert [sorted(loop) for loop in area.outline] == [[(0, 1.5), (0, 3.5), (8, 1.5), (8, 3.5)]]


def test_a_zones_name_goes_where_no_coil_ever_lies():
    instance = hall()
    cooling, floor = zone_areas(instance, plan_for(instance).moves)
    assert (cooling.legend, floor.legend) == ("cooling", "floor (layer 1)")
    assert floor.name_spot == (5, lane_middle(instance.yard, Place(2, 5)), 2)


def test_twenty_zones_differ_without_colour():
    assert len({(zone_style(index).hatch, zone_style(index).dashes) for index in range(20)}) == 20


def test_a_closed_block_has_crosses_only_where_coils_hide_it():
    instance = hall(closed=[Place(2, 1), Block(first_layer=3)])
    assert crossed_places(instance) == [Place(2, 1), Place(1, 3, 3)]


@pytest.mark.parametrize(
    ("code", "origins"),
    [
        (None, ["input", "01-03-3", "row 1 pos 2", "row 1 pos 1"]),
        (SLOT_CODE, ["input", "A-01-3", "A-01-2", "A-01-1"]),
    ],
)
def test_the_work_list_tells_layer_3_from_the_floor(code, origins):
    instance = hall(place_code=code)
    rows = work_list_rows(instance, validate(instance, plan_for(instance)).moves)
    assert [row[4] for row in rows] == origins
    assert rows[-1][5] == "lane"


def test_a_coil_left_on_layer_3_counts_as_left_on_top():
    plan = Plan(moves=[Move(coil="N", kind="store", target=Place(1, 5, 3))])
    assert "the 1 coil left on top" in outlook_hint(hall(), plan)


def test_the_plot_keeps_layers_apart_labels_slots_and_writes_names_as_text():
    instance = hall(zone="_$\\oops$", gate="$\\no$", place_code=SLOT_CODE, closed=[Block(first_position=7)])
    ax = plot_yard(instance, None, Figure().subplots())
    ax.figure.savefig(io.BytesIO(), format="svg")  # This fails if a name is read as a formula.
    *_, floor, _, third = ax.collections
    (f_box,) = (path.get_extents() for path in third.get_paths())
    assert not any(path.get_extents().overlaps(f_box) for path in floor.get_paths())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "_$\\oops$",
        "floor (layer 1)",
        "closed",
    ]
    assert {"_$\\oops$", "$\\no$"} <= {text.get_text() for text in ax.texts}
    labels = {tick.get_position()[0]: tick.get_text() for tick in ax.get_xticklabels()}
    assert (labels[2], labels[3]) == ("\n01\n", "01\n\n02")


def test_browser_shows_finds_and_selects_layers_1_and_3(opened):
    instance = hall(closed=[Block(first_row=2, first_position=5, first_layer=3)])
    page = opened(instance, plan_for(instance))
    on_floor = "B is at row 1, position 3, layer 1, in the zone floor."
    on_top = "F is at row 1, position 3, layer 3. Move 2 matches."
    f, d, b = (coil_box(page, coil) for coil in "FDB")
    assert f["y"] + f["height"] <= d["y"] + 1 < d["y"] + d["height"] <= b["y"] + 1
    for box, answer in ((f, on_top), (b, on_floor)):
        click_middle(page, box)
        assert page.inner_text("#found") == answer

    assert {found(page, typed) for typed in ("1-3", "1-3-1", "row 1 pos 3")} == {on_floor}
    assert {found(page, typed) for typed in ("01-03-3", "row 1 pos 3 layer 3")} == {on_top}
    assert found(page, "1-3-2") == "No coil or move matches."
    assert found(page, "2-5-3") == "No coil is at row 2, position 5, layer 3. The place is closed."
    assert found(page, "2-7").startswith("The gate lane is at row 2, position 7. Move 4 matches.")
    assert page.locator("#yard .coil").count() == len(STOCK)  # N has come, and A has left by the lane.

    page.fill("#step", "2")
    assert "reshuffle F from 01-03-3 to row 1 pos 7, to free A," in page.inner_text("#caption")
    assert page.locator("#yard .coil title").last.text_content() == (
        "N, 20 t, row 2, position 3, layer 1, in the zones cooling and floor; its own zone is cooling"
    )
    page.click("#areas button")
    assert page.inner_text("#found") == (
        "The zone cooling has 4 open places, 3 of them empty. 1 coil may be set down only there."
    )
    assert page.locator("#yard .zone.sought").count() == 1


def test_browser_labels_the_slots_of_each_layer_and_shows_names_as_text(opened):
    zone = "</script><script>window.hacked=1</script>"
    gate = '"><img src=x> and a very long name'
    instance = hall(zone, gate, place_code=SLOT_CODE)
    page = opened(instance, plan_for(instance), window=(390, 800))
    assert page.locator("#areas button").all_inner_texts() == [zone, "floor (layer 1)"]
    assert (page.evaluate("window.hacked"), page.locator("img").count()) == (None, 0)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390

    labels = page.locator("#yard .axis-label")
    assert labels.all_text_contents() == ["01", "02", "01", "02", "03", "01", "02", "03", "04"]
    f = coil_box(page, "F")
    assert f["x"] < labels.first.bounding_box()["x"] < f["x"] + f["width"]
    frame = page.locator("#yard .gate.in-hall").bounding_box()
    lines = [line.bounding_box() for line in page.locator("#yard .gate-name.in-hall").all()]
    assert [
        frame["x"] < line["x"] < line["x"] + line["width"] < frame["x"] + frame["width"] for line in lines
    ] == [True, True]


def test_browser_draws_one_layer_an_unused_gate_and_a_crane_that_starts_between_places(opened):
    yard = Yard(rows=1, positions=6, layers=1, gates={"car": Place(1, 5)})
    coils = [Coil(id="A", weight_t=20, row=1, position=1)]
    orders = [Order(coil="A", kind="retrieve")]
    instance = Instance(yard=yard, coils=coils, orders=orders, crane={"start": Place(1, 6)})
    plan = Plan(moves=[Move(coil="A", kind="retrieve", target=yard.output)], rule_based_kwh=9.0)
    page = opened(instance, plan)
    assert page.locator("#yard .axis-label").all_text_contents() == ["1", "3", "5"]
    assert page.locator("#yard .gate-name").all_text_contents() == ["car", "out"]
    assert "on top" not in page.inner_text("#legend")
    assert found(page, "car") == "The gate car is at row 1, position 5."
    page.click("#next")
    gate = page.locator("#yard .gate.in-hall").bounding_box()
    drive = page.locator("#crane-path .empty").bounding_box()
    assert drive["x"] + drive["width"] >= gate["x"] + gate["width"] - 1
    assert plot_yard(instance, plan, Figure().subplots(), step=1).texts[-2].xyann == (6, 1)


def test_browser_prints_a_large_hall_and_its_legend_on_one_page(opened):
    pdfium = pytest.importorskip("pypdfium2")
    instance = hall(rows=19, positions=27, place_code=SLOT_CODE, closed=[Block(first_row=10, last_row=10)])
    page = opened(instance, plan_for(instance))
    texts = [
        sheet.get_textpage().get_text_bounded() for sheet in pdfium.PdfDocument(page.pdf(format="Letter"))
    ]
    (overview,) = [text for text in texts if "kWh, " in text]
    assert [
        word for word in ("layer 3", "lane", "floor (layer 1)", "closed", "Dashed") if word not in overview
    ] == []
