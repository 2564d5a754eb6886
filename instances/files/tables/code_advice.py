"""Suggests a `yard.place_code` when the places of a stock list cannot be read.

A place code is a pattern such as "H3-{row:02}-{position:02}". We derive candidate patterns from the first and
the last text, by taking two of its *runs* (sequences of digits or of letters) for the row and the position. A
pattern is suggested only if it turns all texts into a possible stock. It is never applied without the user.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

from ...vocabulary.place_code import PlaceCode
from ...vocabulary.place_table import FLOOR, default_layer
from .places import PlaceReader, coordinates_of

_Span = tuple[int, int]  # The start and the end of a part of a text, as in a slice.

_SAMPLE_TEXTS = 100  # Patterns are compared on a sample of at most this size.
_MOST_CHARACTERS = 40  # A longer text is no code.
_MOST_RUNS = 6  # Only so many runs are tried, from the end of a code.
_MOST_PADDED_DIGITS = 9  # A pattern pads to at most this width.
_LAST_PART_DIGITS = (2, 3, 1)  # Where one run holds both numbers: the second's digits, the likeliest first.
# A code that seems to end in a slot and a layer, such as A-03-1.
_ROW_SLOT_AND_LAYER = re.compile(r".*\w[-./ ]\d+[-./ ]0?[12]")


def code_advice(texts: Sequence[str], places: PlaceReader) -> str | None:
    """Return a sentence that offers a place code for these texts or explains their form, if there is one."""
    may_be_codes = all(len(text) <= _MOST_CHARACTERS for text in texts)
    code = _best_code(texts, places) if may_be_codes else None
    if code:
        point = code.read(texts[0])
        assert point
        return (
            f"If {texts[0]} is row {point['row']}, position {point['position']}, add the setting"
            f" yard.place_code with the value {code.pattern}"
        )
    if all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts)):
        return (
            "It looks like a row, a slot and a layer. Write the row and the position, as in 03-14, where the"
            " n-th slot of the floor is position 2n - 1, and the n-th on top is 2n"
        )
    return None


def _best_code(texts: Sequence[str], places: PlaceReader) -> PlaceCode | None:
    """Return the code that writes most texts as they stand, among those that give a possible stock."""
    sample = texts[:: 1 + len(texts) // _SAMPLE_TEXTS]
    codes = []
    for text in (texts[0], texts[-1]):
        for code in map(PlaceCode, _patterns(text)):
            if not code.fault_in(places.rows, places.positions, 2) and all(map(code.read, sample)):
                codes.append(code)

    codes.sort(key=lambda code: sum(_writes_alike(code, text) for text in sample), reverse=True)
    return next((code for code in codes if _gives_a_possible_stock(code, texts, places)), None)


def _writes_alike(code: PlaceCode, text: str) -> bool:
    """Return whether a code reads a text and writes it back unchanged, with the same leading zeros."""
    point = code.read(text)
    return point is not None and code.text(**point).upper() == text.upper()


def _gives_a_possible_stock(code: PlaceCode, texts: Sequence[str], places: PlaceReader) -> bool:
    """Return whether every text is another place of the yard, and every coil has its supports."""
    points = []
    for text in texts:
        point = code.read(text)
        if point is None or not places.contains(point):
            return False
        points.append(point)
    taken = set(map(coordinates_of, points))
    if len(taken) < len(points) or not all(places.has_supports(point, taken) for point in points):
        return False

    # A last figure of 1 or 2 may be a layer. The code must not read that figure as the position, nor the
    # floor's slots 1, 2 and 3 as a stack.
    if all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts)):
        reads_last_figure = code.pattern.endswith("}")
        are_all_on_the_floor = all(default_layer(point["position"]) == FLOOR for point in points)
        return are_all_on_the_floor and not reads_last_figure
    return True


def _patterns(text: str) -> Iterator[str]:
    """Yield the patterns that could have written a text.

    The likeliest come first: the row before the position, both at the end, and padded with zeros.
    """
    span_pairs = _span_pairs(text)
    for first_axis, second_axis in permutations(("row", "position")):
        for (first_start, first_end), (second_start, second_end) in span_pairs:
            before = _escaped(text[:first_start])
            between = _escaped(text[first_end:second_start])
            after = _escaped(text[second_end:])
            first_fields = _fields(first_axis, text[first_start:first_end])
            second_fields = _fields(second_axis, text[second_start:second_end])
            for first_field, second_field in product(first_fields, second_fields):
                yield before + first_field + between + second_field + after


def _span_pairs(text: str) -> list[tuple[_Span, _Span]]:
    """Return the pairs of parts that may hold the two coordinates: two runs, or two parts of one number."""
    runs = [found.span() for found in re.finditer("[0-9]+|[A-Za-z]+", text)]
    runs_from_the_end = list(reversed(runs[-_MOST_RUNS:]))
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
