"""Dotted keys, as `--set`, sweeps and batches use them to change a case."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

from pvopt.errors import Fault, InputError

_PART = re.compile(r'"([^"]*)"|\'([^\']*)\'|([^.]+)')
DEEPEST = 20
_TEXT_KEYS = ("name", "currency", *(f"quote.{key}" for key in ("company", "contact", "client", "terms")))


def parse_assignments(texts: Iterable[str]) -> dict[str, Any]:
    """KEY=VALUE pairs. A value is read as in TOML, or else as text."""
    found, faults = {}, []
    for text in texts:
        key, equals, value = (part.strip() for part in text.partition("="))
        if equals and key:
            parsed = parse_value(value)
            found[key] = value if key in _TEXT_KEYS and not isinstance(parsed, str) else parsed
        else:
            faults.append(
                Fault(f"--set {text}", "This is not KEY=VALUE.", "Write it like economics.fuel_price=1.5.")
            )
    if faults:
        raise InputError(*faults)
    return found


def parse_value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return float(text) if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", text) else text


def key_path(key: str) -> list[str]:
    """The parts of a dotted key. A product's name may hold dots without quotes."""
    parts = ["".join(match) for match in _PART.findall(key)] or [key]
    if parts[:2] == ["catalogue", "products"] and len(parts) > 4:
        return [*parts[:2], ".".join(parts[2:-1]), parts[-1]]
    return [parts[0], ".".join(parts[1:])] if parts[0] == "owned" and len(parts) > 2 else parts


def overridden(document: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A changed copy. None or an empty text removes a key; a number in a key counts list items from 1."""
    document = copy.deepcopy(document)
    for key, value in overrides.items():
        *parents, last = key_path(key)
        check_depth(value, key[:60], len(parents))
        holder: Any = document
        value = copy.deepcopy(value)  # a later key may reach into it
        for part in parents:
            holder = (
                holder.setdefault(part, {}) if isinstance(holder, dict) else holder[_index(holder, part, key)]
            )
        if not isinstance(holder, dict):
            holder[_index(holder, last, key)] = value
        elif value is None or (isinstance(value, str) and not value):
            holder.pop(last, None)
        else:
            holder[last] = value
    return document


def check_depth(value: Any, where: str, depth: int = 0) -> None:
    """No setting lies deep, and what copies or shows one would run out of stack."""
    if depth > DEEPEST:
        raise InputError(
            Fault(where, f"A key or list is nested more than {DEEPEST} levels deep.", "Remove it.")
        )
    if isinstance(value, dict | list | tuple):
        for inner in value.values() if isinstance(value, dict) else value:
            check_depth(inner, where, depth + 1)


def _index(holder: object, part: str, key: str) -> int:
    if not isinstance(holder, list):
        raise InputError(
            Fault(
                key, f'The part of the key before "{part}" is a single value, not a table.', "Check the key."
            )
        )
    if not (part.isdecimal() and 1 <= int(part) <= len(holder)):
        raise InputError(
            Fault(key, f'"{part}" is not an item of this list.', f"Use a number from 1 to {len(holder)}.")
        )
    return int(part) - 1
