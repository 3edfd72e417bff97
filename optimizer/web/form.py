"""The page's fields, from the settings' own schema, and faults in the page's words."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

from pvopt.errors import Fault
from pvopt.inputs.schema import UNKNOWN_KEY
from pvopt.models.loads.shapes import SHAPES
from pvopt.models.settings import Settings
from pvopt.outputs.report.assumptions import setting_label, setting_unit
from pvopt.outputs.report.cautions import TABLES, with_labels

Field = dict[str, Any]
CURRENCY = "¤"  # the page puts the case's in its place
LEFT_OUT = ("format", "exclude", "load.appliances")
DEPENDENT_DEFAULTS = {  # no one figure is their default
    "economics.installation_fraction": "10, or 15 with your own cable list",
    "system.ac_voltage_v": "230, or 120 for nec",
    "system.frequency_hz": "",
}
UNITS = {"appliance.duty": "%", "load.coincidence": "%", "appliance.watts": "W", "appliance.hours": "h"}
UNITS |= {"site.latitude": "°", "site.longitude": "°", "grid.hours_per_day": "h"}
UNLISTED = {  # boxes for values within nested tables: a field with the same limits, and the unit
    "catalogue.price": ("economics.fixed_cost", CURRENCY),
    "catalogue.rate": ("load.daily_kwh", CURRENCY),
    "quote.extras.price": ("economics.fixed_cost", CURRENCY),
    "pin.count": ("site.seed", ""),
}
_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "under",
}
_KEY = re.compile(r"(?:^|, key )\[?((?:[a-z_]+|(?<=key )[^.,\]]+)(?:\.[^,\]]+)?)\]?(?:, entry (\d+) .*)?$")
_REWORDED = {
    r"Check --lat and --lon": "Check the coordinates",
    r"use --source nasa": "choose NASA POWER",
    r"use --source pvgis": "choose PVGIS",
    r"another --source or --year": "choose another source",
    r", or raise --timeout": "",
    r"Check any --url, upgrade": "Upgrade",
    r"^--lat\b": "Latitude",
    r"^--lon\b": "Longitude",
    r"Download real weather on the page or by `[^`]*`": "Download real weather before you order",
    r",? (?:on the page or by|in the app or with) `[^`]*`": " under Site",
    r" ?`pvopt catalogue list` shows the names\.": "",
    r" ?\(`pvopt weather`[^)]*\)": "",
    r"site\.columns = \{ (\w+) = [^}]*\}": r'the header "\1" in the file',
    r'Set system\.wiring = "nec"': "Under Needs, choose nec as the wiring code",
    r"\bpin\.(\w+) = ": r"the pinned \1, ",
    r"Write a number without quotes, in the column's own unit": "Write a plain number",
    r"^available\b": "“On between”",
    r"Under \[catalogue\], set exchange_rates = \{.*": "Give the exchange rate.",
    r"Name another folder with --out": "Make it writable, or start pvopt serve in another folder",
    r"A weather file and coordinates win over site\.place: remove": "Remove",
    r"\b(Without|Give) windows\b": r"\1 times",
    r" \(seed \d+\)": "",
}


@cache
def fields() -> dict[str, Field]:
    """By dotted key. Nested tables are left to the case file."""
    found = {}
    for table, model in ({"": Settings} | TABLES).items():
        for name, schema in model.model_json_schema()["properties"].items():
            key, kinds = f"{table}.{name}".lstrip("."), list(_kinds(schema))
            if key not in LEFT_OUT and all(each.get("type") not in (None, "object") for each in kinds):
                found[key] = _field(key, kinds, schema.get("default"))
    found["load.shape"]["choices"] = list(SHAPES)
    for key, (like, unit) in UNLISTED.items():
        found[key] = found[like] | {"key": key, "unit": unit, "default": None}
    found["quote.extras.price"]["bounds"] = {}
    for key, unit in UNITS.items():
        found[key]["unit"] = unit
    for key, hint in DEPENDENT_DEFAULTS.items():
        found[key] |= {"default": None, "hint": hint}
    for field in found.values():
        field["limits"] = _limits(field)
    return found


def _kinds(schema: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for each in schema.get("anyOf", [schema]):
        if each.get("type") != "null":
            yield each


def _field(key: str, kinds: list[dict[str, Any]], default: Any) -> Field:
    items = [
        item for each in kinds for item in _kinds(each.get("items") or (each.get("prefixItems") or [{}])[0])
    ]
    types = {each.get("type") for each in (*kinds, *items)}
    choices = [True, False] if types <= {"boolean", None} else kinds[0].get("enum")
    return {
        "key": key,
        "label": setting_label(key),
        "unit": setting_unit(key, CURRENCY),
        "default": default,
        "choices": choices,
        "numeric": bool(types & {"number", "integer"}),
        "whole": "integer" in types and "number" not in types,
        "text": "string" in types,
        "list": "array" in types,
        "single": any(each["type"] != "array" for each in kinds),
        "bounds": {name: each[name] for each in (*items, *kinds) for name in _BOUNDS if name in each},
    }


def _limits(field: Field) -> str:
    factor, sign = (100, " %") if field["unit"] == "%" else (1, "")
    bounds = ((name, bound) for name, bound in field["bounds"].items() if bound < 1e12)
    return " and ".join(f"{_BOUNDS[name]} {factor * bound:,.10g}{sign}" for name, bound in bounds)


def placed(faults: Iterable[Fault], document: dict[str, Any]) -> list[dict[str, str]]:
    """Each with the key of the field that it belongs beside; "" where there is none."""
    return [{"key": key, "text": _words(fault, key)} for fault in faults for key in _keys_of(fault, document)]


def _keys_of(fault: Fault, document: dict[str, Any]) -> list[str]:
    """A price list may lack the rates of several currencies, and each has a box."""
    lacking = re.findall(r"[{,] ([^{,]+) = \.\.\.", fault.remedy) if "exchange_rates" in fault.remedy else []
    return [f"catalogue.exchange_rates.{code}" for code in lacking] or [_key_of(fault, document)]


def _key_of(fault: Fault, document: dict[str, Any]) -> str:
    name = re.split(r", (?:row|column|sheet|line) ", fault.where)[0].replace("\\", "/").rpartition("/")[2]
    for key, value in _texts(document):
        if "." in name and value.rpartition("/")[2] == name and "." in key:
            return key
    found = _KEY.search(fault.where)
    return ".".join(filter(None, found.groups())) if found else ""


def _texts(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _texts(value, f"{prefix}{key}.")
        else:
            yield from (
                (prefix + key, each)
                for each in (value if isinstance(value, list) else [value])
                if isinstance(each, str)
            )


def _words(fault: Fault, key: str) -> str:
    field = fields().get(re.sub(r"\.\d+$", "", re.sub(r"^load\.appliances\.\d+", "appliance", key)))
    if field and "out of range" in fault.problem and field["limits"]:
        return f"It must be {field['limits']}."
    if key in ("site", "load") and re.search("gives no sun|No load is given|This is missing", fault.problem):
        if key == "site":
            return "Choose a town, or another source of weather."
        return "Add an appliance, or give the daily energy or a load file."
    if fault.problem == UNKNOWN_KEY:
        return f'The case file has a key "{key}", which pvopt does not know. {fault.remedy}'
    remedy = fault.remedy.partition("Shares are fractions")[0].replace("Add it.", "Fill it in.")
    remedy = re.sub(r"Write a number, or one in quotes", "Write a number, or one", remedy)
    text = f"{fault.problem.replace('a list in [brackets]', 'a list')} {remedy}".strip()
    place = "" if _KEY.search(fault.where) else re.sub(r"^\S*[/\\]", "", fault.where)
    return in_page_words(f"{place}: {text}" if place else text)


def in_page_words(text: str) -> str:
    """With labels in place of keys."""
    text = re.sub(r"(?:under \[load\], )?set column = \[(.*?)\](?=\.)", r"put \1 under “Column”", text)
    for pattern, words in _REWORDED.items():
        text = re.sub(pattern, words, text)
    return with_labels(text)
