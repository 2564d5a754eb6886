"""Large values in short: on a line for `repr`, as a small table in a notebook, and as a pandas table."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

_LONGEST_FACT = 160


def counted(count: float, noun: str) -> str:
    """Such as "1 move" or "2 moves"."""
    return f"{count:.12g} {noun}{'s' * (abs(count) != 1)}"


def printable(text: str) -> str:
    """A user's text with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)


class Summarized:
    """It shows only its `_facts`, however large it is."""

    def _facts(self) -> Mapping[str, object]:
        """By their labels. One that is None or empty is left out."""
        raise NotImplementedError

    def _shown_facts(self) -> dict[str, str]:
        texts = {
            label: printable(str(fact)) for label, fact in self._facts().items() if fact not in (None, "")
        }
        return {
            label: text if len(text) <= _LONGEST_FACT else f"{text[:_LONGEST_FACT]}..."
            for label, text in texts.items()
        }

    def __repr__(self) -> str:
        facts = "; ".join(f"{label}: {text}" for label, text in self._shown_facts().items())
        return f"<{type(self).__name__} {facts}>"

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        rows = "".join(
            f"<tr><th {left}>{label}</th><td {left}>{escape(text)}</td></tr>"
            for label, text in self._shown_facts().items()
        )
        head = f'<thead><tr><th colspan="2" {left}>{type(self).__name__}</th></tr></thead>'
        # The classes keep a notebook from reading a user's dollar signs as mathematics.
        return f'<table class="dataframe tex2jax_ignore mathjax_ignore">{head}<tbody>{rows}</tbody></table>'


def frame(rows: Iterable[Mapping[str, object]], types: Mapping[str, object]) -> Any:
    """A pandas table whose columns have these types, even where it is empty or a cell is missing."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=list(types)).astype(types)
