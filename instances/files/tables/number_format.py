"""What a spreadsheet shows for a value, where its number format adds to it: C004711, 03-14, 125 cm."""

import re
from functools import lru_cache

from .sheet import Formatted

_PART = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*]|[_*].|\[[^]<>=]*]'
    r"|(?P<code>(?i:general|e[+-])|[0#?.,%@;]|\[[^]]*]|/(?=\?))|(?P<plain>.)"
)
Part = tuple[str, str]  # A code, or else a literal text.


def as_shown(value: str | float, number_format: str) -> str | float | Formatted:
    """A format that only rounds a number, or groups its digits, leaves it as it is."""
    if number_format in ("General", "@"):
        return value
    sections = _sections(number_format)
    if isinstance(value, str):
        parts = sections[-1] if ("@", "") in sections[-1] else [("@", "")]
        return "".join(value if code == "@" else text for code, text in parts)
    parts, figure = sections[0], f"{value:.15g}"
    codes = "".join(code for code, _ in parts)
    if not re.fullmatch(r"[0#?.,]*[0#?.]|general|@", codes):
        # An exponent, a fraction or a condition hides the figure, but a unit beside it still holds. After a
        # scaling by % or by a comma, the unit is not that of the figure.
        words = " ".join("".join(text for _, text in parts).split())
        if codes and re.search("[a-zA-Z]", words) and not re.search(r"%|,$", codes):
            return Formatted(value, f"{figure} {words}", exact=False)
        return Formatted(value, figure, exact=False) if re.search(r"e[+-]|[\[%,]", codes) else value
    if value < 0 or not (re.match("[^.]*0,?0", codes) or any(text.strip() for _, text in parts)):
        return value
    if figure.isdigit() and not codes.strip("0#?"):
        return Formatted(value, _filled(parts, figure), exact=True)
    at = [index for index, (code, _) in enumerate(parts) if code]
    before, after = ("".join(text for _, text in side) for side in (parts[: at[0]], parts[at[-1] :]))
    return Formatted(value, (before + figure + after).strip(), exact=codes in ("general", "@"))


def _filled(parts: list[Part], digits: str) -> str:
    """From the right, each placeholder takes one digit, and the first all that are left."""
    first, pieces = next(index for index, (code, _) in enumerate(parts) if code), []
    for index, (code, text) in reversed(list(enumerate(parts))):
        if code:
            digits, text = ("", digits) if index == first else (digits[:-1], digits[-1:])
        pieces.append(text or "0" * (code == "0"))
    return "".join(reversed(pieces)).strip()


@lru_cache(256)
def _sections(number_format: str) -> list[list[Part]]:
    """The first is for numbers from 0 up, and the last may be for text."""
    sections: list[list[Part]] = [[]]
    for part in _PART.finditer(number_format):
        if part["code"] == ";":
            sections.append([])
        elif part.lastgroup:
            sections[-1].append((part["code"].lower(), "") if part["code"] else ("", part[part.lastgroup]))
    return sections
