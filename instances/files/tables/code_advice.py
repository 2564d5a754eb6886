"""Finds the `yard.place_code` that a list's places are written in, for an error to offer."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product

from ...vocabulary.place_code import PlaceCode

_MOST_TEXTS, _MOST_CHARACTERS, _MOST_RUNS = 100, 40, 6


def code_advice(texts: Sequence[str], rows: int, positions: int) -> str | None:
    """If a pattern reads most of the texts as different places of such a yard."""
    texts = [text for text in texts[:: 1 + len(texts) // _MOST_TEXTS] if len(text) <= _MOST_CHARACTERS]

    def fit(code: PlaceCode) -> tuple[int, int]:
        """How many it reads, and how many of those it also writes so."""
        read = {(at["row"], at["position"]): text for text in texts if (at := code.read(text))}
        read = {at: text for at, text in read.items() if 1 <= at[0] <= rows and 1 <= at[1] <= positions}
        return len(read), sum(code.text(*at).upper() == text.upper() for at, text in read.items())

    codes = (PlaceCode(pattern) for text in (*texts[:1], *texts[-1:]) for pattern in _patterns(text))
    best = max((code for code in codes if not code.fault_in(rows, positions)), key=fit, default=None)
    if best is None or 2 * fit(best)[0] <= len(set(texts)):
        return None
    text, at = next((text, at) for text in texts if (at := best.read(text)))
    return (
        f"If {text} is row {at['row']}, position {at['position']}, add the setting yard.place_code with the"
        f" value {best.pattern}"
    )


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
