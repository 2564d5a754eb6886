"""The headers and words by which yards call our columns and kinds, in English and German."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ...vocabulary.table_notes import TableNotes
from .places import Places
from .sheet import heading

SETTING, OWN_NAME, USUAL, VAGUE = range(4)  # Of several headers for a column, the lowest is taken.

_COIL = (
    "coil coil_id coilid coil_no coil_nr coilnr coil_number coil_nummer coilnummer bund bund_nr bundnr"
    " bundnummer | id ident kennung nr no number nummer"
)
# Those after | are vague. A unit may follow each, as in "Gewicht [kg]".
_HEADERS = {
    "id": _COIL,
    "coil": _COIL,
    "weight": "weight coil_weight net_weight mass gewicht coilgewicht nettogewicht masse | netto gew tonnage",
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
    ),
    "latest": (
        "latest_time deadline not_after spaetestens spatestens frist | to until end due bis ende termin"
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
# Each unit's quantity, and its size in our own unit of that.
UNITS = {
    **dict.fromkeys(("t", "to", "tonne", "tonnes", "tonnen"), ("t", 1.0)),
    "kg": ("t", 0.001),
    "mm": ("mm", 1.0),
    "cm": ("mm", 10.0),
    "m": ("mm", 1000.0),
    **dict.fromkeys(("s", "sec", "seconds", "sek", "sekunden"), ("s", 1.0)),
    **dict.fromkeys(("hh_mm", "hh_mm_ss", "uhr", "uhrzeit", "time"), ("clock", 1.0)),
}
# Units that we do not convert, and so must not pass over.
_OTHER_UNITS = {
    **dict.fromkeys(("lb", "lbs", "g", "kn"), "t"),
    **dict.fromkeys(("in", "inch", "inches", "zoll", "ft", "dm"), "mm"),
    **dict.fromkeys(("ms", "min", "mins", "minutes", "minuten", "h", "hours", "std", "stunden"), "s"),
}
_QUANTITIES = {"weight": "t", "width": "mm", "diameter": "mm"}
_TIMES = ("earliest", "latest", "due", "start", "target")
COLUMNS = [*_HEADERS, "weight_t", "weight_kg", "width_mm", "diameter_mm", *(f"{name}_s" for name in _TIMES)]


class Match(NamedTuple):
    """`unit` is the one that the header states, if any."""

    column: str
    rank: int
    unit: str | None = None


def _usual_headers() -> dict[str, dict[str, Match]]:
    """By header and column. "Latest time" is both a name, and a name with a unit, and counts once."""
    matches: dict[str, dict[str, Match]] = defaultdict(dict)
    for name, headers in _HEADERS.items():
        usual, _, vague = headers.partition("|")
        ranks = dict.fromkeys(vague.split(), VAGUE) | dict.fromkeys(usual.split(), USUAL) | {name: OWN_NAME}
        for header, rank in ranks.items():
            matches[header][name] = Match(name, max(rank, USUAL) if name in _QUANTITIES else rank)
            for unit, (quantity, _) in UNITS.items():
                if column := _column_with(name, unit, quantity):
                    for text in (f"{header}_{unit}", f"{header}_in_{unit}"):
                        match = Match(column, OWN_NAME if text == column else max(rank, USUAL), unit)
                        matches[text].setdefault(column, match)
    return dict(matches)


def _unit_in(header: str, column: str) -> str | None:
    """The last word of a user's own header that is a unit of the column's quantity."""
    words = header.split("_")
    quantity = "s" if column.endswith("_s") else _QUANTITIES.get(column.partition("_")[0], "")
    units = (
        word for word in words if quantity == (UNITS[word][0] if word in UNITS else _OTHER_UNITS.get(word))
    )
    return next((unit for unit in reversed([*units]) if unit not in ("in", "to") or unit == words[-1]), None)


def _column_with(name: str, unit: str, quantity: str) -> str | None:
    if name in _TIMES:
        return {"s": f"{name}_s", "clock": name}.get(quantity)
    if _QUANTITIES.get(name) != quantity:
        return None
    return "weight_kg" if unit == "kg" else f"{name}_{quantity}"


_USUAL_HEADERS = _usual_headers()
_USUAL_WORDS = {word: kind for kind, words in _WORDS.items() for word in (kind, *words.split())}


class Dialect:
    """The usual headers and words, and those that the settings add. `places` reads the yard's own code."""

    def __init__(self, notes: TableNotes, place_code: str | None = None) -> None:
        self.places = Places(place_code)
        self._own = [(heading(text) or text, name) for name, texts in notes.columns.items() for text in texts]
        self._words = {heading(text) or text: kind for kind, texts in notes.words.items() for text in texts}
        self.ignored = {name for name, texts in notes.columns.items() if "-" in texts}
        self.named = notes.columns.keys() - self.ignored

    def matches(self, cell: object, columns: Collection[str]) -> list[Match]:
        """What a header may mean among these columns. A setting overrules its usual meanings."""
        text = heading(cell) or str(cell)
        if own := {name: None for header, name in self._own if header == text and name in columns}:
            return [Match(name, SETTING, _unit_in(text, name)) for name in own]
        usual = _USUAL_HEADERS.get(text, {})
        return [match for name, match in usual.items() if name in columns and name not in self.ignored]

    def kind(self, cell: object) -> str:
        word = heading(cell) or str(cell)
        if kind := self._words.get(word) or _USUAL_WORDS.get(word):
            return kind
        # No guess at the nearest word: following it could turn a retrieval into a store.
        raise ValueError(
            f"unknown kind {str(cell)[:60]!r}; the setting words.store or words.retrieve gives your own word"
        )
