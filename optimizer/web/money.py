"""A change of a case's currency. The sums typed before it are noted, until they are converted or kept."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pvopt.errors import InputError
from pvopt.inputs.case_text import Table
from pvopt.inputs.catalogues.currencies import rate_for, same_currency
from pvopt.inputs.catalogues.products import ProductTable, read_products
from pvopt.inputs.tables.measures import measured
from pvopt.models.equipment.products import KINDS
from pvopt.outputs.report.assumptions import setting_label, setting_unit
from pvopt.web.bundle import named_files
from pvopt.web.editing import NOTES, table_at
from pvopt.web.folder import refusal

WAITING = (
    "unconverted"  # in the notes: the old `currency`, its `sums`, and the exchange `rates` that went with it
)
PRICED_TABLES = ("requirements", "economics", "grid", "catalogue", "quote")
Keys = list[str | int]


def currency_of(document: Table) -> str:
    return str(document.get("currency", "USD"))


def with_currency_noted(stored: Table, wanted: Table) -> Table:
    """Exchange rates belong to their currency, so they leave the case with it and return with it."""
    waiting = table_at(stored, NOTES, WAITING)
    undone = waiting != table_at(wanted, NOTES, WAITING)
    if undone or same_currency(currency_of(stored), currency_of(wanted)):
        return wanted
    found = copy.deepcopy(wanted)
    rates, notes = table_at(found, "catalogue").pop("exchange_rates", {}), found.setdefault(NOTES, {})
    if not waiting:
        lists = [holder[key] for kind in KINDS for holder, key in _price_lists(stored, kind)]
        if (sums := list(_sums(stored))) or rates or lists:
            notes[WAITING] = {"currency": currency_of(stored), "sums": sums, "rates": rates, "lists": lists}
    elif same_currency(str(waiting.get("currency")), currency_of(found)):
        rates = notes.pop(WAITING).get("rates")
        found |= {"catalogue": table_at(found, "catalogue") | {"exchange_rates": rates}} if rates else {}
    return found


def _sums(document: Table) -> Iterator[Table]:
    """With those of a grid that is switched off, which the notes hold."""
    tables: list[tuple[Keys, Any]] = [([name], document.get(name)) for name in PRICED_TABLES]
    tables.append(([NOTES, "aside", "grid"], table_at(document, NOTES, "aside", "grid")))
    for path, value in (leaf for keys, table in tables for leaf in _leaves(table, keys)):
        key = ".".join(each for each in path if isinstance(each, str))
        if "¤" in setting_unit(key, "¤") and _amount(path, value):
            holder = _holder(document, path)
            label = holder.get("name") if key.startswith("quote.") else setting_label(key)
            yield {"path": path, "value": value, "label": str(label)}


def _leaves(value: Any, path: Keys) -> Iterator[tuple[Keys, Any]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, [*path, key])
    else:
        yield path, value


def _holder(document: Table, path: Keys) -> Any:
    holder: Any = document
    for key in path[:-1]:
        holder = holder[key]
    return holder


def _amount(path: Keys, value: Any) -> float | None:
    """A text such as "3.60 $/gal" counts in the key's own unit."""
    with suppress(ValueError):
        return measured(str(path[-1]), value)[0] if isinstance(value, str) else float(value or 0)
    return None


def _price_lists(document: Table, kind: str) -> Iterator[tuple[Any, str | int]]:
    return named_files(document, (f"catalogue.{kind}", f"catalogue.extend.{kind}"))


def converted(document: Table, beside: Path, copied: Callable[[ProductTable], str]) -> Table:
    """At the case's rate for the old currency. A sum that has been typed again since then is left as it is.

    A price list that names no currency would follow the case's. `copied` saves a copy that names the old one.
    """
    found = copy.deepcopy(document)
    waiting, rates = table_at(found, NOTES).pop(WAITING, {}), table_at(found, "catalogue", "exchange_rates")
    old, new = str(waiting.get("currency")), currency_of(found)
    if not isinstance(rate := rate_for(old, new, rates), int | float) or rate <= 0:
        raise refusal(f"First give the {new} that one {old} buys.")
    for each in waiting.get("sums", ()):
        with suppress(LookupError, TypeError):
            holder, key = _holder(found, each["path"]), each["path"][-1]
            if holder[key] == each["value"]:
                holder[key] = _rounded(rate * (_amount(each["path"], each["value"]) or 0))
    for code, old_rate in table_at(waiting, "rates").items():
        if isinstance(old_rate, int | float) and not same_currency(code, new):
            rates.setdefault(code, _rounded(rate * old_rate))
    lists = [(kind, *pair) for kind in KINDS for pair in _price_lists(found, kind)]
    for kind, holder, key in lists:
        with suppress(InputError):  # the list's own fault is shown beside it
            was, now = (read_products(beside / holder[key], kind, each) for each in (old, new))
            if holder[key] in waiting.get("lists", ()) and was.products != now.products:
                holder[key] = copied(was)
    return found


def _rounded(amount: float) -> float:
    rounded = float(f"{amount:.6g}")
    return int(rounded) if rounded.is_integer() else rounded
