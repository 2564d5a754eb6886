"""Says how a stock list's places could be read, for the error about places that cannot."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

from ...vocabulary.place_code import PlaceCode
from .places import Places, has_supports

_MOST_TEXTS = 100  # Patterns are compared on a sample of this size.
_MOST_CHARACTERS = 40
_MOST_RUNS = 6  # Runs of digits or letters, from the end of a code.
_ROW_SLOT_AND_LAYER = re.compile(r".*\w[-./ ]\d+[-./ ]0?[12]")


def code_advice(texts: Sequence[str], places: Places) -> str | None:
    """Return a sentence that offers a `yard.place_code` for the places of a stock, or explains their form.

    A pattern is offered only if it gives a possible stock.
    """
    code = None if any(len(text) > _MOST_CHARACTERS for text in texts) else _best_code(texts, places)
    if code:
        at = code.read(texts[0])
        assert at
        return (
            f"If {texts[0]} is row {at['row']}, position {at['position']}, add the setting yard.place_code"
            f" with the value {code.pattern}"
        )
    if all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts)):
        return (
            "It looks like a row, a slot and a layer. Write the row and the position, as in 03-14, where the"
            " n-th slot of the floor is position 2n - 1, and the n-th on top is 2n"
        )
    return None


def _best_code(texts: Sequence[str], places: Places) -> PlaceCode | None:
    """Of the patterns that give a possible stock, return the one that writes most texts as they stand."""
    sample = texts[:: 1 + len(texts) // _MOST_TEXTS]

    def written_alike(code: PlaceCode) -> int:
        read = ((text, code.read(text)) for text in sample)
        return sum(code.text(**at).upper() == text.upper() for text, at in read if at)

    codes = [PlaceCode(pattern) for text in (*texts[:1], *texts[-1:]) for pattern in _patterns(text)]
    codes = [code for code in codes if not code.fault_in(places.rows, places.positions)]
    codes = [code for code in codes if all(map(code.read, sample))]
    codes.sort(key=written_alike, reverse=True)
    return next((code for code in codes if _gives_a_possible_stock(code, texts, places)), None)


def _gives_a_possible_stock(code: PlaceCode, texts: Sequence[str], places: Places) -> bool:
    """Whether every text is another place of the yard, and no coil floats."""
    points = []
    for text in texts:
        point = code.read(text)
        if point is None or not places.contains(point):
            return False
        points.append(point)
    taken = {(point["row"], point["position"]) for point in points}
    if len(taken) < len(points) or not all(has_supports(point, taken) for point in points):
        return False
    # A last figure of 1 or 2 may be a layer. Slots 1, 2 and 3 of the floor would then be read as a stack,
    # or the layer as the position.
    if all(map(_ROW_SLOT_AND_LAYER.fullmatch, texts)):
        return not code.pattern.endswith("}") and all(point["position"] % 2 for point in points)
    return True


def _patterns(text: str) -> Iterator[str]:
    """The likeliest first: the row and then the position, at the end, padded with zeros."""
    runs = [found.span() for found in re.finditer("[0-9]+|[A-Za-z]+", text)][-_MOST_RUNS:][::-1]
    pairs = [(first, second) for second, first in combinations(runs, 2)]
    for (begin, end), width in product(runs, (2, 3, 1)):
        if text[begin:end].isdigit() and (middle := end - width) > begin:
            pairs += [((start, middle), (middle, end)) for start in range(begin, middle)]
    for axes, ((a, b), (c, d)) in product(permutations(("row", "position")), pairs):
        before, between, after = (re.sub("([{}])", r"\1\1", part) for part in (text[:a], text[b:c], text[d:]))
        for one, other in product(_forms(text[a:b]), _forms(text[c:d])):
            yield f"{before}{{{axes[0]}{one}}}{between}{{{axes[1]}{other}}}{after}"


def _forms(run: str) -> list[str]:
    return [":A"] if run.isalpha() else [f":0{len(run)}"] * (1 < len(run) < 10) + [""]
