"""A change of a case's currency. Each sum is noted with its own, until it is converted or kept."""

import copy
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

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

WAITING = "unconverted"  # in the notes: `sums`, each with its currency, and by currency the exchange `rates`
PRICED_TABLES = ("requirements", "economics", "grid", "minigrid", "catalogue", "quote")
DRAFT = "draft"  # stands for the table of a product that is being typed in


class _Sum(NamedTuple):
    """A sum of money in a case, or a price list."""

    holder: Any  # the table or list that it lies in
    at: str | int
    key: str  # dotted, and the same whether its table is in the case or put aside
    label: str
    amount: float | None  # None for a price list
    row: int = 0

    @property
    def note(self) -> Table:
        return {"key": self.key, "label": self.label, "row": self.row, "value": self.holder[self.at]}

    def is_noted(self, note: Table) -> bool:
        """False once it has been typed again. Its row may have moved, or have been renamed."""
        same = {name for name, value in self.note.items() if note.get(name) == value}
        return same > {"key", "value"}


def currency_of(document: Table) -> str:
    return str(document.get("currency", "USD"))


def with_currency_noted(stored: Table, wanted: Table) -> Table:
    """Exchange rates belong to their currency, so they leave the case with it and return with it.

    The note on a sum that has been typed again stays, because an undo may bring that sum back.
    """
    old, new = currency_of(stored), currency_of(wanted)
    if same_currency(old, new):
        return wanted
    found = copy.deepcopy(wanted)
    notes, rates = _notes(found), table_at(found, NOTES, WAITING, "rates")
    fresh = [each for each in _sums(stored) if not any(map(each.is_noted, notes))]
    notes += [each.note | {"currency": old} for each in fresh]
    notes = [note for note in notes if not same_currency(str(note["currency"]), new)]
    if leaving := table_at(found, "catalogue").pop("exchange_rates", None):
        rates[old] = leaving
    for code in [code for code in rates if same_currency(code, new)]:
        found["catalogue"] = table_at(found, "catalogue") | {"exchange_rates": rates.pop(code)}
    found[NOTES] = table_at(found, NOTES) | {WAITING: {"sums": notes, "rates": rates}}
    if not notes and not rates:
        del found[NOTES][WAITING]
    return found


def _notes(document: Table) -> list[Table]:
    notes = table_at(document, NOTES, WAITING).get("sums")
    return [each for each in notes if "currency" in table_at(each)] if isinstance(notes, list) else []


def _waiting(document: Table) -> list[tuple[str, _Sum]]:
    """Each sum that was typed in another currency, after that currency."""
    notes = _notes(document)
    pairs = ((next(filter(each.is_noted, notes), None), each) for each in _sums(document))
    return [(str(note["currency"]), each) for note, each in pairs if note]


def offer(document: Table) -> dict[str, list[str]]:
    """By earlier currency, a line on each of its sums. With no sums, there may be rates to convert."""
    found: dict[str, list[str]] = {}
    for code, each in _waiting(document):
        value = each.holder[each.at]
        is_list = each.amount is None
        line = (
            f"The prices in {value}, unless that file names its currency"
            if is_list
            else f"{each.label}: {value}"
        )
        found.setdefault(code, []).append(line)
    rates, own = table_at(document, NOTES, WAITING, "rates"), currency_of(document)
    useful = [code for code in rates if not all(same_currency(each, own) for each in table_at(rates, code))]
    return found or {code: [] for code in useful[-1:]}


def check_draft(document: Table, kind: str) -> None:
    """A product is saved with its currency, which could not be converted afterwards."""
    for code, each in _waiting(document):
        if each.key == f"{DRAFT}.{kind}":
            problem = (
                f"This product's price was typed in {code}, but the case is now in {currency_of(document)}."
            )
            raise refusal(problem, "First convert or keep the amounts, at the top of this step.")


def _sums(document: Table) -> Iterator[_Sum]:
    """With those that the notes hold: of a table that is switched off, and of a product not yet added."""
    for name in PRICED_TABLES:
        yield from _sums_in(table_at(document, name), name)
    for name in ("grid", "minigrid"):
        yield from _sums_in(table_at(document, NOTES, "aside", name), name)
    for kind in KINDS:
        draft = table_at(document, NOTES, "product", kind)
        if amount := _amount("price", draft.get("price")):
            yield _Sum(draft, "price", f"{DRAFT}.{kind}", "The price of the product being typed in", amount)
        for holder, at in named_files(document, (f"catalogue.{kind}", f"catalogue.extend.{kind}")):
            yield _Sum(holder, at, kind, "", None)


def _sums_in(holder: Any, above: str, row: int = 0) -> Iterator[_Sum]:
    for at, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        key, own_row = (above, at) if isinstance(at, int) else (f"{above}.{at}", row)
        if isinstance(value, dict | list):
            yield from _sums_in(value, key, own_row)
        elif "¤" in setting_unit(key, "¤") and (amount := _amount(key, value)):
            label = table_at(holder).get("name") if key.startswith("quote.") else setting_label(key)
            yield _Sum(holder, at, key, str(label), amount, own_row)


def _amount(key: str, value: Any) -> float | None:
    """A text such as "3.60 $/gal" counts in the key's own unit."""
    with suppress(ValueError, TypeError):
        return measured(key.rpartition(".")[2], value)[0] if isinstance(value, str) else float(value)
    return None


def converted(document: Table, beside: Path, copied: Callable[[ProductTable], str]) -> Table:
    """Each sum at the case's rate for its own currency.

    A price list that names no currency would follow the case's. `copied` saves a copy that names the old one.
    """
    found, new = copy.deepcopy(document), currency_of(document)
    rates = table_at(found, "catalogue", "exchange_rates")
    factors = {code: _rate(code, new, rates) for code in offer(found)}
    for code, each in _waiting(found):
        if each.amount is not None:
            each.holder[each.at] = _rounded(factors[code] * each.amount)
            continue
        with suppress(InputError):  # the list's own fault is shown beside it
            was, now = (read_products(beside / each.holder[each.at], each.key, own) for own in (code, new))
            if was.products != now.products:
                each.holder[each.at] = copied(was)
    waiting = table_at(found, NOTES).pop(WAITING, {})
    for old, factor in factors.items():
        for code, old_rate in table_at(waiting, "rates", old).items():
            if isinstance(old_rate, int | float) and not same_currency(code, new):
                rates.setdefault(code, _rounded(factor * old_rate))
    return found


def _rate(old: str, new: str, rates: Table) -> float:
    if not isinstance(rate := rate_for(old, new, rates), int | float) or rate <= 0:
        raise refusal(f"First give the exchange rate: how many {new} one {old} buys.")
    return rate


def _rounded(amount: float) -> float:
    rounded = float(f"{amount:.6g}")
    return int(rounded) if rounded.is_integer() else rounded
