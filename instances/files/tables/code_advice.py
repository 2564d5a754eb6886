"""Suggests a `yard.place_code` when the places of a stock list cannot be read.

A place code is a pattern such as "H3-{row:02}-{position:02}". We derive candidate patterns from the first and
the last text, by taking two of its *runs* (sequences of digits or of letters) for the row and the position,
or three for the row, the slot and the layer. A pattern is suggested only if it turns all texts into a
possible stock. It is never applied without the user.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, pairwise, permutations, product

from ...vocabulary.limits import MAX_LAYERS
from ...vocabulary.place_code import PlaceCode
from ...vocabulary.place_table import FLOOR, default_layer, slot_of_position
from .layers import fits
from .places import THREE_NUMBERS, PlaceReader, Point, coordinates_of, is_like_a_date

_Span = tuple[int, int]  # The start and the end of a part of a text, as in a slice.

_SAMPLE_TEXTS = 100  # Patterns are compared on a sample of at most this size.
_MOST_CHARACTERS = 40  # A longer text is no code.
_MOST_RUNS = 6  # Only so many runs are tried, from the end of a code.
_MOST_PADDED_DIGITS = 9  # A pattern pads to at most this width.
_LAST_PART_DIGITS = (2, 3, 1)  # Where one run holds both numbers: the second's digits, the likeliest first.
# A code that seems to end in a slot and a layer, such as A-03-1.
_ROW_SLOT_AND_LAYER = re.compile(r".*\w[-./ ]\d+[-./ ]0?[1-3]")
# What three parts of a code may stand for, the likeliest first.
_AXES_WITH_LAYER = (("row", "slot", "layer"), ("row", "position", "layer"), ("row", "layer", "slot"))
_SLOT_DIGITS = 2  # Where one run holds a slot and a layer.


def unreadable_places(texts: Sequence[str], places: PlaceReader) -> str | None:
    """Return one fault that says how a stock's places could be read, if they seem to be in another code."""
    texts = [text for text in texts if not is_like_a_date(text)]  # Each of those gets a fault of its own.
    unread = [text for text in texts if not places.readings(text)]
    if 2 * len(unread) > len(texts):
        advice = _code_advice(unread, places)
        return f"{unread[0]!r:.60} is not a place. {advice}" if advice else None

    # Three numbers are read as a row, a position and a layer. If the last two do not fit, they may be a slot.
    misfits = [text for text in texts if _is_misfit(text)] if places.code is None else []
    if not misfits:
        return None
    in_three_numbers = [text for text in texts if THREE_NUMBERS.fullmatch(text)]
    code = _best_code(in_three_numbers, places, with_layer=True)
    if code is None:
        return None
    return f"{misfits[0]!r:.60} is not a place. {_offer(code, [misfits[0], *in_three_numbers], places)}"


def settings_advice(points: Sequence[Point], places: PlaceReader) -> str:
    """Return a text such as "set yard.layers to 3, and ", or an empty one if the yard has these points."""
    advice = ""
    stock = [coordinates_of(point) for point in points]
    highest_layer = max(layer for _, _, layer in stock)
    if highest_layer > places.layers:
        advice += f"set yard.layers to {highest_layer}, and "
    last_floor_position = max(position + layer - FLOOR for _, position, layer in stock)
    if last_floor_position > places.positions:
        slot_count = slot_of_position(last_floor_position, FLOOR)
        advice += f"give the length of a row as yard.slots, which is at least {slot_count}, and "
    return advice


def _is_misfit(text: str) -> bool:
    """Return whether a text has three numbers, of which the last is no layer of the position before it."""
    found = THREE_NUMBERS.fullmatch(text)
    return found is not None and not fits(position=int(found[2]), layer=int(found[3]))


def _code_advice(texts: Sequence[str], places: PlaceReader) -> str | None:
    """Return a sentence that offers a place code for these texts or explains their form, if there is one."""
    ends_in_a_layer = all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts))
    for with_layer in (ends_in_a_layer, not ends_in_a_layer):
        code = _best_code(texts, places, with_layer=with_layer)
        if code:
            return _offer(code, texts, places)
    if ends_in_a_layer:
        return (
            "It looks like a row, a slot and a layer, but read so, some coils lie outside the yard, share a"
            " place or float. To learn which, give the setting yard.place_code a pattern such as"
            " {row:A}-{slot:02}-{layer}"
        )
    return None


def _offer(code: PlaceCode, texts: Sequence[str], places: PlaceReader) -> str:
    """Return the sentences that offer a code which reads all these texts, and show it on the first."""
    points = list(filter(None, map(code.read, texts)))
    row, position, layer = coordinates_of(points[0])
    meaning = f"row {row}, position {position}"
    opening = ""
    if "slot" in code.axes:
        meaning = f"row {row}, slot {slot_of_position(position, layer)}"
        opening = "The places look like a row, a slot and a layer. "
    if "layer" in code.axes:
        meaning += f", layer {layer}"
    remedy = f"{settings_advice(points, places)}add the setting yard.place_code with the value {code.pattern}"
    return f"{opening}If {texts[0]} is {meaning}, {remedy}"


def _best_code(texts: Sequence[str], places: PlaceReader, *, with_layer: bool) -> PlaceCode | None:
    """Return the code that writes most texts as they stand, among those that give a possible stock."""
    if any(len(text) > _MOST_CHARACTERS for text in texts):
        return None
    if with_layer:  # The user may not have set yard.layers yet.
        places = PlaceReader(rows=places.rows, positions=places.positions, layers=MAX_LAYERS)
    patterns_of = _patterns_with_layer if with_layer else _patterns

    sample = texts[:: 1 + len(texts) // _SAMPLE_TEXTS]
    codes = []
    for code in map(PlaceCode, chain(patterns_of(texts[0]), patterns_of(texts[-1]))):
        if all(map(code.read, sample)) and not code.fault_in(places.rows, places.positions, places.layers):
            codes.append(code)

    codes.sort(key=lambda code: sum(_writes_alike(code, text) for text in sample), reverse=True)
    return next((code for code in codes if _gives_a_possible_stock(code, texts, places)), None)


def _writes_alike(code: PlaceCode, text: str) -> bool:
    """Return whether a code reads a text and writes it back unchanged, with the same leading zeros."""
    point = code.read(text)
    return point is not None and code.text(**point).upper() == text.upper()


def _gives_a_possible_stock(code: PlaceCode, texts: Sequence[str], places: PlaceReader) -> bool:
    """Return whether every text is another place of the yard, and every coil has its supports."""
    points = list(filter(None, map(code.read, texts)))
    if len(points) < len(texts) or places.impossible_count(points):
        return False

    # A last figure from 1 to 3 may be a layer. A code without one must not read that figure as the position,
    # nor the floor's slots 1, 2 and 3 as a stack.
    if "layer" not in code.axes and all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts)):
        reads_last_figure = code.pattern.endswith("}")
        are_all_on_the_floor = all(default_layer(point["position"]) == FLOOR for point in points)
        return are_all_on_the_floor and not reads_last_figure
    return True


def _patterns(text: str) -> Iterator[str]:
    """Yield the patterns of a row and a position that could have written a text.

    The likeliest come first: the row before the position, both at the end, and padded with zeros.
    """
    for axes, spans in product(permutations(("row", "position")), _span_pairs(text)):
        yield from _patterns_for(text, axes, spans)


def _patterns_with_layer(text: str) -> Iterator[str]:
    """Yield the patterns of three fields that could have written a text, the likeliest first."""
    runs = _runs(text)
    if not runs:
        return
    # The last run may hold the slot and the layer, as in A031, and the row too, as in 01031.
    start, end = runs[-1]
    cuts = [end - 1 - _SLOT_DIGITS, end - 1] if text[start:end].isdigit() else []
    edges = [start, *(cut for cut in cuts if cut > start), end]
    for spans in (runs[-3:], [*runs[:-1], *pairwise(edges)][-3:]):
        if len(spans) == 3:
            for axes in _AXES_WITH_LAYER:
                yield from _patterns_for(text, axes, spans)


def _patterns_for(text: str, axes: Sequence[str], spans: Sequence[_Span]) -> Iterator[str]:
    """Yield the patterns in which these parts of a text, from the left, stand for these axes."""
    choices = []  # For each fixed text and each field in turn, the ways to write it.
    offset = 0
    for axis, (start, end) in zip(axes, spans, strict=True):
        choices.append([_escaped(text[offset:start])])
        choices.append(_fields(axis, text[start:end]))
        offset = end
    choices.append([_escaped(text[offset:])])
    return map("".join, product(*choices))


def _runs(text: str) -> list[_Span]:
    return [found.span() for found in re.finditer("[0-9]+|[A-Za-z]+", text)]


def _span_pairs(text: str) -> list[tuple[_Span, _Span]]:
    """Return the pairs of parts that may hold the two coordinates: two runs, or two parts of one number."""
    runs_from_the_end = list(reversed(_runs(text)[-_MOST_RUNS:]))
    pairs = [(first, second) for second, first in combinations(runs_from_the_end, 2)]
    for (start, end), digit_count in product(runs_from_the_end, _LAST_PART_DIGITS):
        if text[start:end].isdigit():
            middle = end - digit_count
            pairs += [((first_start, middle), (middle, end)) for first_start in range(start, middle)]
    return pairs


def _fields(axis: str, run: str) -> list[str]:
    """Return the fields of a pattern, such as "{row:02}", that could have written a run."""
    if run.isalpha():
        return [f"{{{axis}:A}}"]
    unpadded = f"{{{axis}}}"
    if 1 < len(run) <= _MOST_PADDED_DIGITS:
        return [f"{{{axis}:0{len(run)}}}", unpadded]
    return [unpadded]


def _escaped(literal: str) -> str:
    return literal.replace("{", "{{").replace("}", "}}")
