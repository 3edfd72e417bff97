"""A case's catalogue: the shipped tables and the user's own, in one currency."""

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.catalogues.cells import format_cell, parse_text
from pvopt.inputs.catalogues.checks import validated
from pvopt.inputs.catalogues.columns import scales_of, split_money
from pvopt.inputs.catalogues.currencies import agreed_currency, converted, rate_for, same_currency
from pvopt.inputs.catalogues.matching import unknown_kind
from pvopt.inputs.catalogues.products import ProductTable, read_products
from pvopt.inputs.catalogues.sense import price_doubts
from pvopt.inputs.tables.numbers import is_number, parse_number
from pvopt.inputs.tables.safe_csv import write_cells
from pvopt.inputs.tables.table import first_few, quoted
from pvopt.inputs.tables.text import clean_text
from pvopt.models.equipment.products import KINDS, Catalogue, Product, Remarks
from pvopt.models.settings import CatalogueSettings, given
from pvopt.models.sources import kinds_in_use

SHIPPED = "the shipped catalogue"


def load_catalogue(
    settings: CatalogueSettings, folder: Path, currency: str, case_tables: Container[str] = ()
) -> Catalogue:
    """The catalogue that a case describes, in `currency`. Paths are relative to `folder`. Raises InputError.

    A source's shipped products come only with its table, so that no other case needs a rate for their prices.
    For the same reason, the shipped protection comes only with the shipped cables.
    """
    faults = [unknown_kind("catalogue.extend", kind) for kind in settings.extend if kind not in KINDS]
    tables = []
    for kind in KINDS:
        own, is_protection = getattr(settings, kind), kind == "protection"
        if own is None and kind in kinds_in_use(case_tables) and not (is_protection and settings.cables):
            tables.append(shipped_table(kind))
        more = settings.extend.get(kind, ())
        for path in (given(own) if is_protection else own, *([more] if isinstance(more, str) else more)):
            try:
                tables += [] if path is None else [read_products(folder / path, kind, currency)]
            except InputError as error:
                faults += error.faults
    products, notes = _merge(tables, faults)
    rates = _rates(products.values(), currency, settings.exchange_rates, faults)
    if faults:
        raise InputError(*faults)
    notes += [
        f"Prices in {code} were converted at {rate:g} {currency} per {code}." for code, rate in rates.items()
    ]
    by_kind: dict[str, Any] = {kind: [] for kind in KINDS}
    for table, product in products.values():
        by_kind[table.kind].append(converted(product, currency, rates.get(product.currency, 1)))
    by_kind = {kind: tuple(each) for kind, each in by_kind.items()}
    usd = rate_for("USD", currency, settings.exchange_rates)
    remarks = {
        product.name: remarks_on(table, product, usd and rates.get(product.currency, 1) / usd)
        for table, product in products.values()
        if table.name != SHIPPED
    }
    return adjust(Catalogue(notes=tuple(notes), remarks=remarks, **by_kind), settings)


def remarks_on(table: ProductTable, product: Product, usd_each: float | None = None) -> Remarks:
    doubted = (*table.doubted.get(product.name, ()), *price_doubts(product, usd_each))
    return Remarks(table.name, table.warnings, table.assumed[product.name], doubted)


def table_warnings(table: ProductTable) -> list[str]:
    remarks = {product.name: remarks_on(table, product) for product in table.products}
    return list(dict.fromkeys([*table.warnings, *Catalogue(remarks=remarks).warnings()]))


def check_tables(
    paths: Iterable[Path], kind: str | None = None, currency: str = "USD", sheet: str | None = None
) -> list[ProductTable]:
    """Read files, and the tables in folders, raising the faults of them all at once."""
    tables: list[ProductTable] = []
    faults: list[Fault] = []
    for path in paths:
        inside = sorted(path.glob("[!~.]*")) if os.path.isdir(path) else []
        for file in [
            each for each in inside if each.suffix.lower() in (".csv", ".tsv", ".xlsx", ".json")
        ] or [path]:
            try:
                tables.append(read_products(file, kind, currency, sheet=sheet))
            except InputError as error:
                faults += error.faults
    if faults:
        raise InputError(*faults)
    return tables


@cache
def shipped_table(kind: str) -> ProductTable:
    with resources.as_file(resources.files("pvopt.catalogues") / f"{kind}.csv") as path:
        return ProductTable(kind, read_products(path, kind).products, name=SHIPPED)


def adjust(catalogue: Catalogue, settings: CatalogueSettings) -> Catalogue:
    """Apply `products`, then `price_factors`. Opens no file. Raises InputError."""
    factors = settings.price_factors
    faults = [unknown_kind("catalogue.price_factors", kind) for kind in factors if kind not in KINDS]
    tables: dict[str, Any] = {kind: list(getattr(catalogue, kind)) for kind in KINDS}
    for name, cells in settings.products.items():
        faults += _override(tables, name, cells)
    if faults:
        raise InputError(*faults)
    doubts = _own_price_doubts(tables, settings)
    for kind, factor in factors.items():
        tables[kind] = [each.model_copy(update={"price": each.price * factor}) for each in tables[kind]]
    remarks = dict(catalogue.remarks)
    cells_set = {clean_text(name).casefold(): tuple(cells) for name, cells in settings.products.items()}
    for name, row in catalogue.remarks.items() if cells_set else ():
        stated = cells_set.get(name.casefold(), ())
        assumed, doubted = (tuple(t for t in texts if t.split()[0] not in stated) for texts in row[2:])
        remarks[name] = row._replace(assumed=assumed, doubted=doubted)
    for name, texts in doubts.items():
        row = remarks.get(name, Remarks("The case's own prices", (), (), ()))
        remarks[name] = row._replace(doubted=(*row.doubted, *texts))
    return replace(catalogue, remarks=remarks, **{kind: tuple(products) for kind, products in tables.items()})


def _own_price_doubts(tables: dict[str, list[Product]], settings: CatalogueSettings) -> dict[str, list[str]]:
    """By product. A price that the case sets is held to the market's range, as one in a price list is."""
    priced = {clean_text(name).casefold() for name, cells in settings.products.items() if "price" in cells}
    found = {}
    for product in (
        each for products in tables.values() for each in products if each.name.casefold() in priced
    ):
        usd = rate_for("USD", product.currency, settings.exchange_rates)
        free = ["price is 0, so the product counts as free, however many are bought or replaced."] * (
            not product.price
        )
        found[product.name] = [*free, *price_doubts(product, usd and 1 / usd)]
    return found


def write_catalogue(catalogue: Catalogue, folder: Path) -> list[Path]:
    """Write or replace <kind>.csv for every kind. The products read back equal."""
    return [write_products(getattr(catalogue, kind), kind, folder / f"{kind}.csv") for kind in KINDS]


def write_products(products: Sequence[Product], kind: str, path: Path) -> Path:
    last = ("currency", "indicative", "source")
    names = [*(name for name in KINDS[kind].model_fields if name not in last), *last]
    rows = [[format_cell(name, getattr(product, name)) for name in names] for product in products]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_cells(path, [names, *rows])
    except OSError as error:
        problem = f"The file cannot be written: {error.strerror}."
        raise InputError(Fault(str(path), problem, "Choose another folder.")) from None
    return path


def _merge(
    tables: list[ProductTable], faults: list[Fault]
) -> tuple[dict[str, tuple[ProductTable, Product]], list[str]]:
    """Products by name. A later table's row replaces one of the same kind and name."""
    products: dict[str, tuple[ProductTable, Product]] = {}
    notes: list[str] = []
    for table in tables:
        replaced = []
        for product in table.products:
            earlier, _ = products.get(product.name.casefold(), (None, None))
            if earlier and earlier.kind != table.kind:
                problem = (
                    f"{quoted(product.name)} names one of the {earlier.kind} and one of the {table.kind}."
                )
                faults.append(
                    Fault(
                        earlier.name if table.name == SHIPPED else table.name,
                        problem,
                        "Rename one of the two products.",
                    )
                )
            elif earlier:
                replaced.append(quoted(product.name))
            products[product.name.casefold()] = (table, product)
        notes += table.notes
        if replaced:
            notes.append(f"{table.name} overrides {first_few(replaced)}, which the catalogue already listed.")
    return products, notes


def _rates(
    products: Iterable[tuple[ProductTable, Product]],
    currency: str,
    stated: Mapping[str, float],
    faults: list[Fault],
) -> dict[str, float]:
    """The rate for each foreign currency in use, with one fault for each table that lacks any."""
    rates = {}
    lacking: dict[str, list[str]] = {}
    for name, code in dict.fromkeys((table.name, product.currency) for table, product in products):
        rate = rate_for(code, currency, stated)
        if rate is None:
            lacking[name] = [*lacking.get(name, []), code]
        elif not same_currency(code, currency):
            rates[code] = rate
    for name, codes in lacking.items():
        problem = f"Its prices are in {' and '.join(codes[:5])}, but the case is in {currency}."
        example = ", ".join(f"{code} = ..." for code in codes[:5])
        remedy = (
            f"Under [catalogue], set exchange_rates = {{ {example} }}, "
            f"giving the value of one unit of each currency in {currency}."
        )
        faults.append(Fault(name, problem, remedy))
    return rates


def _override(tables: dict[str, list[Product]], name: str, cells: Mapping[str, Any]) -> list[Fault]:
    where, wanted = f"catalogue.products.{quoted(name)}", clean_text(name).casefold()
    places = (
        (kind, at) for kind in KINDS for at, each in enumerate(tables[kind]) if each.name.casefold() == wanted
    )
    kind, at = next(places, ("", 0))
    if not kind:
        near = did_you_mean(name, (each.name for products in tables.values() for each in products))
        return [Fault(where, "There is no such product.", near or "`pvopt catalogue list` shows the names.")]
    values, faults = dict(tables[kind][at]), []
    values["indicative"] &= "price" not in cells
    for column, cell in cells.items():
        try:
            values[column] = _overriding_value(kind, column, cell, values["currency"])
        except ValueError as error:
            faults.append(
                Fault(f"{where}.{column}", f"This value cannot be set to {quoted(str(cell))}.", str(error))
            )
    product, doubts = validated(KINDS[kind], values)
    tables[kind][at] = product or tables[kind][at]
    return faults + [Fault(f"{where}.{column}", problem, remedy) for column, problem, remedy in doubts]


def _overriding_value(kind: str, column: str, cell: float | str | bool, currency: str) -> Any:
    columns = [name for name in KINDS[kind].model_fields if name not in ("name", "currency")]
    if column not in columns:
        near = did_you_mean(column, columns)
        raise ValueError(
            "This product has no such column that a case can set. "
            f"{near or 'The columns are ' + ', '.join(columns) + '.'}"
        )
    if not scales_of(kind, column):
        value = parse_text(kind, column, format_cell(column, cell) if not isinstance(cell, str) else cell)
        if column == "cycles" and value[0][1] is None:
            raise ValueError(
                'Give the depth of discharge too: "6000@0.8" means 6,000 cycles at a depth of 80 %.'
            )
        return value
    if not isinstance(cell, str | bool):
        return cell
    value, unit = parse_number(cell, ".") if isinstance(cell, str) and is_number(cell) else (0, "")
    money, unit = split_money(unit)
    scale = scales_of(kind, column).get(unit)
    if not scale or scale.times or scale.over or (money and agreed_currency([money], currency) != currency):
        raise ValueError("Write a number without quotes, in the column's own unit.")
    return value * scale.factor
