"""The error for bad input, and pydantic's findings put in a user's words."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)
Location = Sequence[int | str]

_FAULTS_SHOWN = 200
_JSON_WORDS = {
    "dataclass_type": "must be an object with a row and a position",
    "dict_type": "must be an object",
    "model_type": "must be an object",
    "tuple_type": "must be a list",
    "string_type": "must be text, in quotes",
    "int_type": "must be a whole number",
    "bool_type": "must be true or false",
    "float_type": "must be a number",
}


class InputError(ValueError):
    """Input that cannot be used.

    Parameters
    ----------
    source : str
        The file, option or argument.
    *faults : str
        Everything that is wrong with it. Both are attributes too.
    """

    def __init__(self, source: object, *faults: str) -> None:
        super().__init__(str(source), *faults)
        self.source = str(source)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            (fault,) = self.faults  # One in a table names its own file, sheet and row.
            in_table = fault.startswith(self.source) and any(
                word in fault for word in (".csv", ", sheet ", ", row ")
            )
            return fault if in_table else f"{self.source}: {fault}"
        lines = [f"{self.source}: {len(self.faults)} faults", *self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - _FAULTS_SHOWN} more")
        return "\n  ".join(lines)


def checked(model: type[Model], data: object, source: object) -> Model:
    """The value that `data` describes, or an `InputError` with all its faults."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(source, *_faults(error, model.model_json_schema(), data)) from None


def unknown(what: str, word: str, known: Sequence[str]) -> str:
    """Says that `word` is unknown, and names the nearest known one."""
    nearest = get_close_matches(word[:100].lower(), known, n=1, cutoff=0)
    return f"unknown {what} {word!r}" + (f"; did you mean {nearest[0]!r}?" if nearest else "")


def _faults(error: ValidationError, schema: dict[str, Any], data: object) -> Iterator[str]:
    for finding in error.errors():
        location = finding["loc"]
        match finding["type"]:
            case "default_factory_not_called":  # Only follows from another fault.
                continue
            case "extra_forbidden" | "unexpected_keyword_argument":
                location, key = location[:-1], str(location[-1])
                what = "term" if location[-1:] == ("minimize",) else "key"
                text = unknown(what, key, _known_keys(schema, location))
            case "missing":
                location, text = location[:-1], f"the key {location[-1]!r} is missing"
            case _:
                text = _complaint(finding)
        subject = _subject(location, data)
        yield from (f"{subject}: {line}" if subject else line for line in text.split("\n"))


def _complaint(finding: ErrorDetails) -> str:
    if finding["type"] == "value_error":
        return str(finding["ctx"]["error"])
    if finding["type"] in ("too_long", "string_too_long"):
        what = "characters" if isinstance(finding["input"], str) else "entries"
        return f"has more {what} than the limit of {finding['ctx']['max_length']:,}"
    if finding["type"] in ("too_short", "string_too_short"):
        return "must not be empty"
    demand = _JSON_WORDS.get(finding["type"], finding["msg"].replace("Input should", "must"))
    given = repr(finding["input"])
    return f"{demand}, not {given if len(given) <= 60 else given[:57] + '...'}"


def _known_keys(schema: dict[str, Any], location: Location) -> list[str]:
    node = schema
    for step in location:
        if isinstance(step, int):
            node = node["items"]
        else:
            node = node["properties"][step] if "properties" in node else node["additionalProperties"]
        node = node.get("anyOf", [node])[0]
        if "$ref" in node:
            node = schema["$defs"][node["$ref"].rpartition("/")[2]]
    return list(node["properties"])


def _subject(location: Location, data: Any) -> str:
    """Names a list entry by its coil, which a user can search for."""
    match location:
        case ("coils" | "orders" | "moves" as entries, int(index), *keys):
            entry = data[entries][index]
            coil = entry.get("id" if entries == "coils" else "coil") if isinstance(entry, dict) else None
            name = f"{entries[:-1]} {index + 1}"
            if isinstance(coil, str):
                name = f"coil {coil[:100]!r}" if entries == "coils" else f"{name} (coil {coil[:100]!r})"
            return f"{name}: {'.'.join(map(str, keys))}" if keys else name
        case ("travel", table, int(row), int(column)):
            return f"travel.{table}[{row}][{column}]"
    return ".".join(map(str, location))
