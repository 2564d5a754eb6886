"""Every habit of cells, sent through every kind of sheet.

Each sheet has two cells, one above the other, that hold seconds. A habit writes 90 s into them in its way.
"""

import csv
import logging
import re
from datetime import time, timedelta
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pytest

from coilyard import InputError, load, load_plan
from coilyard.instances.files import json_format
from coilyard.instances.files.tables import csv_sheet, workbook_sheet
from support import CLEAN_NIGHT, night

HERE = object()
SHEETS = {
    "coils": [["id", "weight_t", "place", "due_s"], ["A", 20.5, "1-1", HERE], ["B", 20.5, "1-3", HERE]],
    "orders": [
        ["coil", "kind", "earliest_s", "latest_s"],
        ["A", "out", None, HERE],
        ["B", "out", None, HERE],
    ],
    "settings": [
        ["key", "value"],
        ["crane.attach_s", HERE],
        ["crane.release_s", HERE],
        ["yard.rows", 2],
        ["yard.positions", 7],
    ],
    "travel_empty_s": [["from", "1-1", "1-3"], ["1-1", None, HERE], ["1-3", None, HERE]],
    "plan": [
        ["kind", "coil", "to", "start_s"],
        ["store", "B1", "2-1", HERE],
        ["store", "B2", "2-3", HERE],
    ],
}
# In the other sheets, the seconds are a point in time, and 0:01:30 could be a time on the clock.
SHEETS_OF_DURATIONS = ("settings", "travel_empty_s")


class Habit(NamedTuple):
    value: object
    number_format: str = "General"
    layout: str = "plain"
    refusal: str | None = None
    is_duration: bool = False

    @property
    def needs_a_workbook(self):
        return self.number_format != "General" or self.layout in ("merged", "hidden") or self.value == "=A1"


HABITS = {
    "number": Habit(90),
    "text": Habit(" 90 "),
    "decimal comma": Habit("90,0"),
    "exponent": Habit("9E1"),
    "rounding format": Habit(90, "#,##0.00"),
    "typed unit": Habit("90 s"),
    "typed other unit": Habit("1,5 Min."),
    "unit in the format": Habit(90, '0" sec"'),
    "other unit in the format": Habit(1.5, '0.00" min"'),
    "escaped unit in the format": Habit(1.5, r"0.0\ \m\i\n"),
    "unit before the figure": Habit(1.5, '"min "0.0'),
    "unit after a fraction": Habit(1.5, '# ?/?" min"'),
    "unit in the next column": Habit(1.5, layout="unit column"),
    "merged": Habit(90, layout="merged"),
    "hidden": Habit(90, layout="hidden"),
    "under a title": Habit(90, layout="title"),
    "time": Habit(time(0, 1, 30), "h:mm:ss", is_duration=True),
    "minutes and seconds": Habit(time(0, 1, 30), "mm:ss", is_duration=True),
    "elapsed time": Habit(timedelta(seconds=90), "[h]:mm:ss", is_duration=True),
    "typed duration": Habit("0:01:30", is_duration=True),
    "typed minutes": Habit("1:30 min", is_duration=True),
    "one colon": Habit("1:30", refusal="minutes and seconds|clock time"),
    "one colon, as Excel takes it": Habit(time(1, 30), "h:mm", refusal="minutes and seconds|clock time"),
    "unit of something else": Habit("90 kg", refusal="not a number in s, but in kg"),
    "unknown unit in the format": Habit(90, '0" Takte"', refusal="not a number in s, but in takte"),
    "error": Habit("#N/A", refusal="error #N/A"),
    "formula without a result": Habit("=A1", refusal="never calculated"),
    "word": Habit("soon", refusal="'soon' is not a number"),
}
CASES = [
    pytest.param(habit, suffix, id=f"{name}{suffix}")
    for name, habit in HABITS.items()
    for suffix in (".xlsx", ".csv")
    if suffix == ".xlsx" or not habit.needs_a_workbook
]


def rows_with(title, habit):
    """A sheet's rows, and the row and column numbers of its two cells."""
    rows = [list(row) for row in SHEETS[title]]
    column = rows[1].index(HERE)
    if habit.layout == "unit column":
        rows[0].append("Einheit")
        rows[1].append("min")
        rows[2].append("min")
        # The unit in a header of ours would contradict the column.
        if rows[0][column].endswith("_s"):
            rows[0][column] = f"my {rows[0][column].removesuffix('_s')}"
    rows[1][column] = rows[2][column] = habit.value
    titles = [["Hall 3"], []] if habit.layout == "title" else []
    return titles + rows, [(len(titles) + number, column + 1) for number in (2, 3)]


def write(path, sheets, habit, title, cells):
    if path.suffix != ".xlsx":
        for name, rows in sheets.items():
            file = path if path.suffix else path / f"{name}.csv"
            with file.open("w", newline="", encoding="utf-8") as text:
                csv.writer(text, delimiter=";").writerows(rows)
        return
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    (top, column), (bottom, _) = cells
    for number in (top, bottom):
        book[title].cell(number, column).number_format = habit.number_format
    if habit.layout == "merged":
        book[title].merge_cells(start_row=top, end_row=bottom, start_column=column, end_column=column)
    book[title].row_dimensions[bottom].hidden = habit.layout == "hidden"
    book.save(path)


def seconds_read(tmp_path, title, habit, suffix):
    """What becomes of a sheet's two cells."""
    rows, cells = rows_with(title, habit)
    own_headers = [cell for cell in rows[0] if cell.startswith("my ")]
    naming = [[f"columns.{header[3:]}_s", header] for header in own_headers]
    if title == "plan":
        instance = load(night(tmp_path, "".join(f"{key},{header}\n" for key, header in naming)))
        write(path := tmp_path / f"plan{suffix}", {title: rows}, habit, title, cells)
        return [move.start_s for move in load_plan(path, instance).moves]
    sheets = {name: rows_with(name, Habit(600))[0] for name in SHEETS if name != "plan"} | {title: rows}
    sheets["settings"] += naming
    write(path := tmp_path / "night.xlsx" if suffix == ".xlsx" else tmp_path, sheets, habit, title, cells)
    instance = load(path)
    return {
        "coils": [coil.due_s for coil in instance.coils],
        "orders": [order.latest_s for order in instance.orders],
        "settings": [instance.crane.attach_s, instance.crane.release_s],
        "travel_empty_s": [row[1] for row in instance.travel.empty_s],
    }[title]


@pytest.mark.parametrize(("habit", "suffix"), CASES)
@pytest.mark.parametrize("title", SHEETS)
def test_every_habit_in_every_sheet(tmp_path, caplog, title, habit, suffix):
    caplog.set_level(logging.INFO, "coilyard")
    is_like_a_clock = habit.is_duration and title not in SHEETS_OF_DURATIONS
    refusal = "clock time|not a time" if is_like_a_clock else habit.refusal
    if refusal:
        with pytest.raises(InputError, match=rf"{title}(\.csv)?, row 2, column \w+: .*({refusal})"):
            seconds_read(tmp_path, title, habit, suffix)
    else:
        assert seconds_read(tmp_path, title, habit, suffix) == [90, 90]
        assert ("row 3: hidden" in caplog.text) == (habit.layout == "hidden")


@pytest.mark.parametrize(
    "top",
    [
        "Leerfahrten in Minuten\n;1-1;1-3",
        "Times [min]\n\nfrom;1-1;1-3",
        "von / nach (min);1-1;1-3",
        "min;1-1;1-3",
    ],
)
def test_a_travel_tables_title_states_its_unit(tmp_path, top):
    travel = load(night(tmp_path, travel_empty_s=f"{top}\n1-1;0;1,5\n1-3;80 s;0")).travel
    assert travel.empty_s == ((0, 90), (80, 0))


@pytest.mark.parametrize("title", ["Halle H", "measured every 5 min", "Min. Fahrzeit", "Stand 12 h"])
def test_other_titles_state_no_unit(tmp_path, title):
    travel = load(night(tmp_path, travel_empty_s=f"{title}\n;1-1;1-3\n1-1;0;90\n1-3;80;0")).travel
    assert travel.empty_s == ((0, 90), (80, 0))


def test_energies_of_travel_have_units_too(tmp_path):
    travel = load(night(tmp_path, travel_empty_kwh="[Wh];1-1;1-3\n1-1;0;700\n1-3;0,5 kWh;0")).travel
    assert travel.empty_kwh == ((0, 0.7), (0.5, 0))


@pytest.fixture
def small_files(monkeypatch):
    """Lowers the size limit of files without travel tables, to spare the tests files of 50 MB."""
    for module in (json_format, workbook_sheet):
        monkeypatch.setattr(module, "MAX_FILE_BYTES", 3000)
    monkeypatch.setattr(csv_sheet.read_csv, "__defaults__", (3000,))


@pytest.mark.parametrize("title", ["travel_empty_s", "Travel_Empty_S", "TRAVEL EMPTY S", "Empty_s"])
def test_any_title_of_a_travel_table_raises_the_size_limit(tmp_path, small_files, title):
    sheets = {name: rows_with(name, Habit(90))[0] for name in ("coils", "orders", "settings")}
    write(book := tmp_path / "night.xlsx", sheets, Habit(90), "coils", [(2, 4), (3, 4)])
    with pytest.raises(InputError, match="larger, unzipped, than the limit"):
        load(book)
    sheets[title] = [["x" * 4000], *rows_with("travel_empty_s", Habit(90))[0]]
    for path in (book, tmp_path):
        write(path, sheets, Habit(90), "coils", [(2, 4), (3, 4)])
        assert load(path).travel.empty_s == ((None, 90), (None, 90))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_so_does_the_key_in_json(tmp_path, small_files, encoding):
    document = json_format.as_document(CLEAN_NIGHT) | {"meta": {"remark": "x" * 4000}}
    (path := tmp_path / "travel.json").write_text(json_format.json_text(document), encoding)
    with pytest.raises(InputError, match="larger than the limit"):
        load(path)
    document["travel"] = {"points": [{"row": 1, "position": 1}], "empty_s": [[0]]}
    (path := tmp_path / "night.json").write_text(json_format.json_text(document), encoding)
    assert load(path).travel.empty_s == ((0,),)


def test_a_workbook_is_read_without_openpyxls_private_names():
    source = Path(workbook_sheet.__file__).read_text(encoding="utf-8")
    assert re.findall(r"\b(?!self\b)\w+\._[a-z]\w+", source) == []
