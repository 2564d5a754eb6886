"""Reads where each coil of the stock list lies, for `coil_table.py`.

A place stands in the column `place`, or in the columns `row` and `position`, each with an optional `layer`.
Or it stands in the columns `row`, `slot` and `layer`. No header means `slot` unless the setting
`columns.slot` names it, because "Slot" and "Platz" mean the position. A coil that has yet to arrive has no
place.
"""

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

from ...vocabulary.limits import MAX_LAYERS, MAX_PLACES
from ...vocabulary.place_table import FLOOR, slot_of_position
from ...vocabulary.summary import counted
from .code_advice import settings_advice, unreadable_places
from .layers import LayerReader
from .missing_columns import MissingColumns
from .places import Coordinates, PlaceReader, Point, coordinates_of
from .table import Table

COLUMNS = ("row", "position", "slot", "place", "layer")

# A list is taken to count slots if it has over this many times more faults when they are read as positions.
_FAULTS_AS_POSITIONS = 2


def lacking_place(table: Table) -> list[Sequence[str]]:
    """Return the groups of columns that a stock list needs for its places, and lacks."""
    if "slot" in table.columns:
        return [] if "row" in table.columns else [("row",)]
    lacking = [name for name in ("row", "position") if name not in table.columns]
    if not lacking or "place" in table.columns:
        return []
    return [("place", "row and position")] if len(lacking) == 2 else [lacking]


class StockPlaces:
    """The columns of a stock list that hold its places. Making this chooses among them.

    Attributes
    ----------
    along_row : str
        The column that says where in its row a coil lies, unless `place` does: "position" or "slot".
    are_all_read : bool
        False once a coil has lost its place to a fault. It would then seem to have none, or a wrong one.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self._places = table.dialect.places
        self.along_row = "slot" if "slot" in table.columns else "position"
        self.are_all_read = True
        if self.along_row == "slot":
            table.disown("place", "position")

        table.learn_zeros(table.cells("place"))
        texts = [table.shown(cell) for cell in table.filled_cells("place").values()]
        self._fault_of_all_places = unreadable_places(texts, self._places)
        # Each place that a cell may mean, with or without lost zeros.
        self._perhaps_taken: set[Coordinates] = set()
        for text in texts:
            self._perhaps_taken.update(map(coordinates_of, self._places.readings(text)))
        self._choose_place_or_position()

    def _choose_place_or_position(self) -> None:
        """Choose between `place` and `position`, since a header such as Platz matches both."""
        table = self._table
        holds_whole_places = self._perhaps_taken or self._fault_of_all_places
        is_one_cell = "row" not in table.columns and ("position" not in table.columns or holds_whole_places)
        if is_one_cell or table.is_sure("place"):
            table.disown("position")
        else:
            table.disown("place")

    def has_place(self, row_number: int) -> bool:
        """Return whether a row has something that reads as a place."""
        table = self._table
        cell = table.cell(row_number, "place")
        if not cell:
            cell = f"{table.shown_cell(row_number, 'row')}-{table.shown_cell(row_number, self.along_row)}"
        return bool(self._places.readings(table.shown(cell)))

    def check(self, arriving_ids: Collection[str]) -> bool:
        """Return whether the list has the places that it needs. If not, add one fault, and not one a coil."""
        faults = self._faults_of_whole_columns(arriving_ids)
        if faults:
            self._table.faults += faults
            self._table.disown(*COLUMNS)
            self.are_all_read = False
        return not faults

    def _faults_of_whole_columns(self, arriving_ids: Collection[str]) -> list[str]:
        """Return why no place can be read. A list needs no places if all its coils are yet to arrive."""
        table = self._table
        if self._fault_of_all_places and "place" in table.columns:
            return [f"{table.sheet.source}, column {table.header_of('place')}: {self._fault_of_all_places}"]
        if all(table.shown_cell(row_number, "id") in arriving_ids for row_number in table.filled_rows()):
            return []

        if "slot" in table.dialect.named and "slot" not in table.columns:
            # Another header, such as Platz, might have its slots read as positions.
            return [f"{table.where(table.header_row_number)}: no header is the one that columns.slot names"]
        if "slot" in table.columns and "layer" not in table.columns:
            fault = (
                "slots count from 1 in each layer, so columns.slot needs a column of layers beside it. If"
                " yours has another name than layer, give that as the setting columns.layer"
            )
            return [f"{table.sheet.source}, column {table.header_of('slot')}: {fault}"]
        lacking = lacking_place(table)
        return MissingColumns(table, lacking).faults() if lacking else []

    def read(self) -> dict[int, dict[str, Any]]:
        """Return each row's place, under the keys that a coil has in JSON, by row number."""
        table = self._table
        # An arriving coil's layer may be a 0 that only means "none".
        layer_cells = [cell for row, cell in table.filled_cells("layer").items() if self.has_place(row)]
        layers = LayerReader(table, self._places.layers, layer_cells)
        if self.along_row == "slot":
            return {row_number: self._by_slot(row_number, layers) for row_number in table.filled_rows()}

        def names_a_layer_of_the_yard(cell: object) -> bool | None:
            return layers.readings(cell)[0] <= self._places.layers or None

        is_yet_to_be_filled = self._places.layers == MAX_LAYERS and not layer_cells
        if not is_yet_to_be_filled and not any(table.readable("layer", names_a_layer_of_the_yard)):
            table.keep_as_text("layer", "the layer is only text, as it names none of the yard's layers")
        places = {row_number: self._by_position(row_number) for row_number in table.filled_rows()}
        self._add_layers(places, layers)
        return places

    def _by_slot(self, row_number: int, layers: LayerReader) -> dict[str, Any]:
        """Return the place in a row's cells `row`, `slot` and `layer`."""
        table = self._table
        if table.cell(row_number, "row") is None and table.cell(row_number, "slot") is None:
            return {}
        row = table.read(row_number, "row", table.number, needed=True)
        slot = table.read(row_number, "slot", self._slot, needed=True)
        point = slot and table.read(row_number, "layer", partial(layers.at_slot, slot), needed=True)
        is_in_the_row = slot and point and self._check_slot_exists(row_number, slot, point["layer"])
        if row is None or not point or not is_in_the_row:
            self.are_all_read = False
            return {}
        return {"row": row, **point}

    def _check_slot_exists(self, row_number: int, slot: int, layer: int) -> bool:
        """Return whether a layer is long enough for a slot, and add a fault if it is not."""
        floor_slots = slot_of_position(self._places.positions, FLOOR)
        slot_count = max(0, floor_slots - (layer - FLOOR))  # Each layer has one less than the one below.
        if slot <= slot_count:
            return True
        fault = f"there is no slot {slot}, as layer {layer} has {counted(slot_count, 'slot')} in each row"
        self._table.faults.append(f"{self._table.where(row_number, 'slot')}: {fault}")
        return False

    def _slot(self, cell: object) -> int:
        slot = self._table.number(cell)
        if slot < 1 or slot % 1:
            raise ValueError(f"{slot:g} is no slot; slots count 1, 2, 3 and so on in each layer")
        return int(slot)

    def _by_position(self, row_number: int) -> dict[str, Any]:
        """Return the place in a row's cell `place`, or in its cells `row` and `position`."""
        table = self._table
        fault_count = len(table.faults)
        place: dict[str, Any] = {
            axis: table.read(row_number, axis, table.number) for axis in ("row", "position")
        }
        could_lie_there = partial(self._places.can_hold_a_coil, taken=self._perhaps_taken)
        parse = partial(table.place, places=self._places, possible=could_lie_there)
        place.update(table.read(row_number, "place", parse) or {})
        if len(table.faults) > fault_count:
            self.are_all_read = False
            return {}
        return place

    def _add_layers(self, places: dict[int, dict[str, Any]], layers: LayerReader) -> None:
        """Give these places, by row number, their layers. If the list counts slots, add only one fault."""
        table = self._table
        points: dict[int, Point] = {}  # Any other place has no layer, and gets its fault as a `Coil`.
        for row_number, place in places.items():
            if place and all(number is not None and number % 1 == 0 for number in place.values()):
                points[row_number] = {axis: int(number) for axis, number in place.items()}

        fault_count = len(table.faults)
        for row_number, point in points.items():
            places[row_number] |= table.read(row_number, "layer", partial(layers.at_position, point)) or {}
        layer_faults = table.faults[fault_count:]
        if not layer_faults:
            return

        advice = self._slot_advice(points, layers, len(layer_faults))
        if advice:
            first_sentence = layer_faults[0].partition(". A row's")[0]
            table.faults[fault_count:] = [f"{first_sentence}. {advice}"]
        if advice or self._places.layers == MAX_LAYERS:  # Only there can a position have two places.
            self.are_all_read = False

    def _slot_advice(self, points: dict[int, Point], layers: LayerReader, fault_count: int) -> str | None:
        """Return how to have the list's positions read as slots, if they only make sense as such."""
        table = self._table
        as_slots = []
        with table.ignoring_faults():
            for row_number, point in points.items():
                in_row = table.read(row_number, "layer", partial(layers.at_slot, point["position"]))
                if in_row and "layer" not in point:
                    as_slots.append(point | in_row)
        if not as_slots:
            return None

        # The settings may lack layer 3, or give the number of slots as that of the positions.
        longest = min(MAX_PLACES, 2 * self._places.positions + 1)
        roomy_yard = PlaceReader(rows=self._places.rows, positions=longest, layers=MAX_LAYERS)
        slot_fault_count = len(points) - len(as_slots) + roomy_yard.impossible_count(as_slots)
        if _FAULTS_AS_POSITIONS * slot_fault_count >= fault_count:
            return None

        if "position" in table.columns:
            remedy = f"add the setting columns.slot with the value {table.header_of('position')}"
        else:
            remedy = (
                "add the layer to each place and set a yard.place_code with {slot} and {layer}, or give the"
                " slot a column of its own and name it in the setting columns.slot"
            )
        return (
            "The positions and layers of this list only make sense as slots, which count from 1 in each"
            f" layer. If they are slots, {settings_advice(as_slots, self._places)}{remedy}"
        )
