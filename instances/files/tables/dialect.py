"""The headers and words by which yards call our columns and kinds, in English and German."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ...vocabulary.table_notes import TableNotes
from .places import Places
from .sheet import heading
from .units import UNITS, quantity_of

# Of several headers for a column, the one with the lowest rank is taken.
SETTING, OWN_NAME, USUAL, VAGUE, LAST_RESORT = range(5)

_COIL = (
    "coil coil_id coilid coil_no coil_nr coilnr coil_number coil_nummer coilnummer bund bund_nr bundnr"
    " bundnummer | id ident kennung nr no number nummer | handling_unit hu"
)
# Those after the first | are vague, and those after a second one are a last resort: beside Nettogewicht,
# Bruttogewicht is a column of the user's own. A unit may follow each, as in "Gewicht [kg]".
_HEADERS = {
    "id": _COIL,
    "coil": _COIL,
    "weight": (
        "weight coil_weight net_weight mass gewicht coilgewicht nettogewicht masse | netto gew tonnage"
        " | gross_weight bruttogewicht brutto"
    ),
    "width": "width coil_width breite bandbreite",
    "diameter": "diameter outer_diameter outside_diameter durchmesser aussendurchmesser | od dia",
    "row": "row_no reihe | zeile",
    "position": "pos | platz stellplatz slot",
    "place": (
        "location storage_location storage_place lagerplatz | platz stellplatz slot position pos ort lagerort"
    ),
    "layer": "lage ebene level tier",
    "floor_only": "nur_boden nur_unten nur_bodenlage",
    "no_cover": "do_not_cover nicht_ueberstapeln nicht_belegen nicht_stapelbar",
    "due": "due_date due_time faellig faellig_am faelligkeit | liefertermin versandtermin termin",
    "kind": "order_type auftragsart vorgang bewegung operation action | art type typ move order auftrag",
    "earliest": (
        "earliest_time earliest_start not_before fruehestens fruhestens | from start ready von ab beginn"
        " | startzeit anfangszeit"
    ),
    "latest": (
        "latest_time deadline not_after spaetestens spatestens frist | to until end due bis ende termin"
        " | endezeit endzeit"
    ),
    "target": "target_time | soll sollzeit zielzeit",
    "priority": "prioritaet | prio",
    "gate": "tor",
    "after": "after_coil nach_coil vorgaenger | nach",
    "start": "start_time startzeit beginn | time zeit uhrzeit",
    "from": "origin von",
    "to": "target nach",
    "from_row": "von_reihe",
    "from_position": "from_pos von_position von_pos",
    "to_row": "nach_reihe",
    "to_position": "to_pos nach_position nach_pos",
    "done": "erledigt",
    "key": "setting name schluessel einstellung",
    "value": "wert",
}
_WORDS = {
    "store": (
        "storage storing in inbound incoming arrival put putaway einlagern einlagerung eingang ein zugang"
    ),
    "retrieve": (
        "retrieval retrieving out outbound outgoing pick ship auslagern auslagerung ausgang aus abgang"
        " versand"
    ),
    "reshuffle": "relocate relocation umlagern umlagerung umstapeln umsetzen",
}
KINDS = tuple(_WORDS)
# The units that may follow a usual header. In a header that a setting names, any unit may stand.
_HEADER_UNITS = {
    "weight": ("t", "to", "tonne", "tonnes", "tonnen", "kg"),
    "length": ("mm", "cm", "m"),
    "time": ("s", "sec", "seconds", "sek", "sekunden"),
}
_POUNDS = ("lb", "lbs")
CLOCK_FORMS = ("hh_mm", "hh_mm_ss", "uhr", "uhrzeit", "time")
_QUANTITIES = {"weight": "weight", "width": "length", "diameter": "length"}
_TIMES = ("earliest", "latest", "due", "start", "target")
_IN_A_UNIT = ("weight_t", "weight_kg", "width_mm", "diameter_mm", *(f"{name}_s" for name in _TIMES))
# Columns that complete one of ours. They have no usual headers, as they are found by what they hold.
_COMPANIONS = (
    "date",
    *(f"{name}_date" for name in _TIMES),
    *(f"{name}_time" for name in _TIMES),
    *(f"{name}_unit" for name in (*_QUANTITIES, "time")),
)
COLUMNS = [*_HEADERS, *_IN_A_UNIT, *_COMPANIONS]


class Match(NamedTuple):
    """`unit` is the one that the header states, if any."""

    column: str
    rank: int
    unit: str | None = None


def unit_of_column(column: str) -> str | None:
    """Return the unit in the name of one of our columns, such as the kg of weight_kg."""
    return column.partition("_")[2] if column in _IN_A_UNIT else None


def headers_for(name: str) -> dict[str, int]:
    """Return the usual headers of a column without their units, each with its rank."""
    groups = zip((USUAL, VAGUE, LAST_RESORT), _HEADERS.get(name, "").split("|"), strict=False)
    return {header: rank for rank, headers in groups for header in headers.split()} | {name: OWN_NAME}


def _usual_headers() -> dict[str, dict[str, Match]]:
    """By header and column. "Latest time" is both a name, and a name with a unit, and counts once."""
    matches: dict[str, dict[str, Match]] = defaultdict(dict)
    for name in _HEADERS:
        for header, rank in headers_for(name).items():
            matches[header][name] = Match(name, max(rank, USUAL) if name in _QUANTITIES else rank)
            for unit, column in _columns_by_unit(name).items():
                unit_rank = LAST_RESORT if rank == LAST_RESORT or unit in _POUNDS else max(rank, USUAL)
                for text in (f"{header}_{unit}", f"{header}_in_{unit}"):
                    match = Match(column, OWN_NAME if text == column else unit_rank, unit)
                    matches[text].setdefault(column, match)
    return dict(matches)


def _columns_by_unit(name: str) -> dict[str, str]:
    """Return the units that may follow a header, each with the column that they make of it."""
    if name in _TIMES:
        return dict.fromkeys(_HEADER_UNITS["time"], f"{name}_s") | dict.fromkeys(CLOCK_FORMS, name)
    if name == "weight":
        return dict.fromkeys((*_HEADER_UNITS["weight"], *_POUNDS), "weight_t") | {"kg": "weight_kg"}
    return dict.fromkeys(_HEADER_UNITS["length"], f"{name}_mm") if name in _QUANTITIES else {}


def _unit_in(header: str, column: str) -> str | None:
    """Return the last word of a user's own header that is a unit of the column's quantity."""
    quantity = quantity_of(unit_of_column(column)) or _QUANTITIES.get(column)
    words = header.split("_")
    units = [word for word in words if word in UNITS and UNITS[word].quantity == quantity]
    # Inside a header, "in" and "to" are plain words.
    units = [unit for unit in units if unit not in ("in", "to") or unit == words[-1]]
    return units[-1] if units else None


_USUAL_HEADERS = _usual_headers()
_USUAL_WORDS = {word: kind for kind, words in _WORDS.items() for word in (kind, *words.split())}


class Dialect:
    """The usual headers and words, and those that the settings add.

    `places` reads the yard's own code. `may_be_ours` says that coilyard may have written the tables.
    """

    def __init__(self, notes: TableNotes, places: Places | None = None, *, may_be_ours: bool = False) -> None:
        self.may_be_ours = may_be_ours
        self.places = places or Places()
        self._own = [(heading(text) or text, name) for name, texts in notes.columns.items() for text in texts]
        self._words = {heading(text) or text: kind for kind, texts in notes.words.items() for text in texts}
        self.ignored = {name for name, texts in notes.columns.items() if "-" in texts}
        self.named = notes.columns.keys() - self.ignored

    def matches(self, cell: object, columns: Collection[str]) -> list[Match]:
        """What a header may mean among these columns. A setting overrules its usual meanings."""
        text = heading(cell) or str(cell)
        if own := {name: None for header, name in self._own if header == text and name in columns}:
            return [Match(name, SETTING, _unit_in(text, name)) for name in own]
        if any(self.names(header=text, column=name) for name in _COMPANIONS):
            return []
        usual = _USUAL_HEADERS.get(text, {})
        return [match for name, match in usual.items() if name in columns and name not in self.ignored]

    def names(self, *, header: str, column: str) -> bool:
        """Whether the setting for a column names this header."""
        return column in self.named and (heading(header) or header, column) in self._own

    def kind(self, cell: object) -> str:
        word = heading(cell) or str(cell)
        if kind := self._words.get(word) or _USUAL_WORDS.get(word):
            return kind
        # No guess at the nearest word: following it could turn a retrieval into a store.
        raise ValueError(
            f"unknown kind {str(cell)[:60]!r}; the setting words.store or words.retrieve gives your own word"
        )
