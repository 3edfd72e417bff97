"""A case document checked against the settings, with each fault put in the user's terms."""

import json
import typing
from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pvopt.errors import Fault, did_you_mean
from pvopt.models.settings import Settings

Location = tuple[int | str, ...]
UNKNOWN_KEY = "There is no such key."
_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_WANTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "string": "text in quotes",
    "bool": "true or false",
    "tuple": "a list in [brackets]",
    "dict": "a table",
    "model": "a table",
}


def validated(document: dict[str, Any], name: str) -> tuple[Settings | None, list[Fault]]:
    faults = list(_flags_as_numbers(Settings, document, (), name))
    try:
        settings = Settings.model_validate(document)
    except ValidationError as error:
        found: dict[Location, Fault] = {}
        errors = error.errors()
        for details in errors:
            place = _place(details["loc"])
            inside = any(
                _place(other["loc"])[: len(place)] == place != _place(other["loc"]) for other in errors
            )
            if not inside and (place not in found or not details["type"].endswith("_type")):
                found[place] = Fault(where(name, place), *_explain(details, place))
        return None, [*faults, *found.values()]
    return (None if faults else settings), faults


def where(name: str, place: Location) -> str:
    return f"{name}, key " + ".".join(str(part + 1) if isinstance(part, int) else part for part in place)


def _place(location: Location) -> Location:
    """Without pydantic's names for the branches of a union."""
    branches = ("str", "int", "float", "bool", "[key]")
    return tuple(
        p
        for p in location
        if not (isinstance(p, str) and (p in branches or p.startswith(("tuple[", "constrained-"))))
    )


def _shown(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else text[:57] + "..."


def _explain(details: ErrorDetails, place: Location) -> tuple[str, str]:
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    if kind == "extra_forbidden":
        return UNKNOWN_KEY, _suggestion(place)
    if kind == "missing":
        return "This is missing.", f"Add a [{place[0]}] table." if len(place) == 1 else "Add it."
    if kind == "value_error":
        return str(context["error"]), 'Write it as "22:00-06:00".' * (
            "available" in place or str(place[-1]).endswith("_hours")
        )
    if kind == "literal_error":
        choices = context["expected"].replace("'", '"')
        return f"{_shown(value)} is not allowed.", did_you_mean(
            str(value), choices.split('"')[1::2]
        ) or f"Use {choices}."
    if kind in ("too_short", "too_long"):
        wanted = context.get("min_length", context.get("max_length"))
        if kind == "too_short" and wanted == 1:
            return "The list is empty.", "Give at least one value, or remove the key."
        return f"The list has {context.get('actual_length', 'too many')} values.", f"Give {wanted}."
    for bound, words in _BOUNDS.items():
        if bound in context:
            return f"{_shown(value)} is out of range: it must be {words} {context[bound]:g}.", _as_share(
                value, context
            )
    if wanted := _WANTED.get(kind.split("_")[0]):
        return f"{_shown(value)} is not {wanted}.", _as_share(value, context)
    return f"{_shown(value)}: {details['msg']}.", ""


def _as_share(value: object, context: dict[str, Any]) -> str:
    """A percentage where a fraction belongs is the usual slip."""
    limit = context.get("lt", context.get("le"))
    if isinstance(value, str) and value.rstrip().endswith("%"):
        value, limit = value.rstrip("% ").replace(",", "."), 1
    try:
        share = float(value) / 100  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return ""
    return (
        f"Shares are fractions: did you mean {share:g}?"
        if limit is not None and 0 < share <= limit <= 2
        else ""
    )


def _tables(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _tables(argument)


def _all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    for key, field in model.model_fields.items():
        yield prefix + key
        for table in _tables(field.annotation):
            yield from _all_keys(table, f"{prefix}{key}.")


def _suggestion(place: Location) -> str:
    model: type[BaseModel] = Settings
    for part in place[:-1]:
        if field := model.model_fields.get(str(part)):
            model = next(_tables(field.annotation), model)
    word = str(place[-1])
    elsewhere = [key for key in _all_keys(Settings) if key.rpartition(".")[2] == word]
    if elsewhere:
        table = elsewhere[0].rpartition(".")[0]
        return f"It belongs under [{table}]." if table else "It belongs at the top, before any [table]."
    longer = [key for key in model.model_fields if word.lower() in key.split("_")]
    near = did_you_mean(word, model.model_fields) or (f'Did you mean "{longer[0]}"?' if longer else "")
    return near or f"The keys here are {', '.join(model.model_fields)}."


def _flags_as_numbers(model: type[BaseModel], value: object, place: Location, name: str) -> Iterator[Fault]:
    """Pydantic would read `budget = false` as a budget of 0."""
    for key, item in value.items() if isinstance(value, dict) else ():
        field = model.model_fields.get(key)
        if field and isinstance(item, bool) and "bool" not in str(field.annotation):
            yield Fault(
                where(name, (*place, key)),
                f"{_shown(item)} is not a valid value for this key.",
                "To leave it unset, remove it.",
            )
        for table in _tables(field.annotation if field else None):
            yield from _flags_as_numbers(table, item, (*place, key), name)
