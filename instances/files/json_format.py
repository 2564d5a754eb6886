"""Instances and plans as JSON."""

import json
from collections import Counter
from contextlib import suppress
from typing import Any, get_args

from pydantic import TypeAdapter, ValidationError

from ..vocabulary.consistency import order_faults, stock_faults
from ..vocabulary.errors import InputError, Model, checked
from ..vocabulary.instance import Instance
from ..vocabulary.limits import MAX_FILE_BYTES, MAX_JSON_DEPTH, MAX_ORDERS, MAX_PLACES, MAX_TRAVEL_FILE_BYTES
from ..vocabulary.order import OrderKind
from ..vocabulary.plan import Plan
from ..vocabulary.yard import Place, Yard
from .disk import PathLike, check_file_size, read_text


def read_instance_json(path: PathLike) -> Instance:
    data, faults = _read_document(path, Instance)
    return instance_from(data, path, *faults)


def read_plan_json(path: PathLike) -> Plan:
    data, faults = _read_document(path, Plan)
    return _value_from(Plan, data, path, faults)


def instance_from(data: dict[str, Any], source: object, *earlier_faults: str) -> Instance:
    """The instance in `data`. An error lists broken values and contradictions together."""
    try:
        return _value_from(Instance, data, source, list(earlier_faults))
    except InputError as error:
        raise InputError(source, *dict.fromkeys([*error.faults, *contradictions(data)])) from None


def as_document(value: Instance | Plan) -> dict[str, Any]:
    """The JSON document of a value. A plan keeps its nulls, which scripts look up."""
    if isinstance(value, Plan):
        return value.model_dump(mode="json")
    return value.model_dump(mode="json", exclude_none=True)


def json_text(document: dict[str, Any]) -> str:
    """JSON with one list entry a line, which reads and compares well."""

    def one_line(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    def entry(value: object) -> str:
        if isinstance(value, list) and value:
            return "[\n  " + ",\n  ".join(map(one_line, value)) + "\n ]"
        return one_line(value)

    return (
        "{\n" + ",\n".join(f" {one_line(key)}: {entry(value)}" for key, value in document.items()) + "\n}\n"
    )


def json_schema(model: type[Instance] | type[Plan]) -> dict[str, Any]:
    """The JSON Schema of a file format."""
    schema = model.model_json_schema()
    schema["required"] = ["format", *schema["required"]]
    for part in (schema, *schema["$defs"].values()):  # A docstring's list of parameters is for Python.
        if "description" in part:
            part["description"] = part["description"].partition("\n\nParameters\n")[0]
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def parse_json(text: str, source: object) -> tuple[Any, list[str]]:
    """The value in a JSON text, and a fault for each repeated key."""
    faults: list[str] = []

    def note_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        entries = dict(pairs)
        if len(entries) < len(pairs):
            coil = entries.get("id", entries.get("coil"))
            where = f" in the entry of coil {coil!r}" if isinstance(coil, str) else ""
            counts = Counter(key for key, _ in pairs)
            faults.extend(f"duplicate key {key!r}{where}" for key, count in counts.items() if count > 1)
        return entries

    too_deep = f"is nested deeper than the limit of {MAX_JSON_DEPTH} levels"
    try:
        data = json.loads(text, object_pairs_hook=note_repeats)
        if _depth(data) > MAX_JSON_DEPTH:
            raise InputError(source, too_deep)
        if "\\u" in text:
            json.dumps(data, ensure_ascii=False).encode()
    except RecursionError:
        raise InputError(source, too_deep) from None
    except UnicodeEncodeError:
        raise InputError(source, "holds a \\u escape that is only half of a character") from None
    except json.JSONDecodeError as error:
        cut_off = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        fault = f"is not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        raise InputError(source, fault + (" (the file seems truncated)" if cut_off else "")) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(source, "holds a number with thousands of digits") from None
    return data, faults


def _depth(data: object) -> int:
    depth, level = 0, [data]
    while level := [node for node in level if isinstance(node, dict | list)]:
        depth += 1
        level = [child for node in level for child in (node.values() if isinstance(node, dict) else node)]
    return depth


def _read_document(path: PathLike, model: type[Instance] | type[Plan]) -> tuple[dict[str, Any], list[str]]:
    text = read_text(path, most_bytes=MAX_TRAVEL_FILE_BYTES if model is Instance else MAX_FILE_BYTES)
    if '"travel"' not in text:
        check_file_size(path, len(text), MAX_FILE_BYTES)
    if not text.strip():
        raise InputError(path, "is empty")
    data, faults = parse_json(text, path)
    expected = model.model_fields["format"].default
    if not isinstance(data, dict):
        raise InputError(path, f'must hold a JSON object with "format": "{expected}"')
    if "format" not in data:
        faults.append(f"the key 'format' is missing; it must be {expected!r}")
    elif data["format"] != expected:
        # Another format's keys would only bury this under a list of faults.
        raise InputError(path, f"format: must be {expected!r}, not {data['format']!r:.60}")
    return data, faults


def _value_from(model: type[Model], data: object, source: object, faults: list[str]) -> Model:
    try:
        value = checked(model, data, source)
    except InputError as error:
        raise InputError(source, *faults, *error.faults) from None
    if faults:
        raise InputError(source, *faults)
    return value


def contradictions(data: dict[str, Any]) -> list[str]:
    """Cross-checks a broken file, as far as its ids and places can be read."""
    read_place = TypeAdapter(Place).validate_python
    faults: list[str] = []
    with suppress(KeyError, TypeError, AttributeError, ValidationError):
        if len(data["coils"]) > MAX_PLACES + MAX_ORDERS or len(data["orders"]) > MAX_ORDERS:
            return []
        places = [
            {key: c[key] for key in ("row", "position") if c.get(key) is not None} for c in data["coils"]
        ]
        stock = [(c["id"], read_place(p) if p else None) for c, p in zip(data["coils"], places, strict=True)]
        if not all(coil and isinstance(coil, str) for coil, _ in stock):
            return []
        with suppress(KeyError, TypeError, ValidationError):
            yard = Yard(rows=data["yard"]["rows"], positions=data["yard"]["positions"])
            with suppress(ValidationError):
                yard = yard.replace(place_code=data["yard"].get("place_code"))
            faults += stock_faults(yard, stock)
        orders = [(order["coil"], order["kind"]) for order in data["orders"]]
        if all(coil and isinstance(coil, str) and kind in get_args(OrderKind) for coil, kind in orders):
            faults += order_faults(stock, orders)
    return faults
