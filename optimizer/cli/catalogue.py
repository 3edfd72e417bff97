"""`pvopt catalogue`: list, check, export and import product tables."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from pvopt.errors import Fault, InputError

if TYPE_CHECKING:
    from pvopt.models.products import Product

_LISTED = 200  # rows of a checked or imported table shown in the terminal
_json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
_force_option = click.option("--force", is_flag=True, help="Replace files that are already there.")


@click.group()
def catalogue() -> None:
    """List, check, export and import product tables."""


@catalogue.command("list")
@click.argument("kinds", nargs=-1)
@_json_option
def list_products(kinds: tuple[str, ...], as_json: bool) -> None:
    """Show the shipped products.

    KINDS are modules, batteries, controllers, inverters, generators, mounts and cables; by default, all.
    """
    tables = _shipped(kinds)
    if as_json:
        from pvopt.outputs.products import product_rows

        _print_json({kind: product_rows(products) for kind, products in tables.items()})
        return
    for kind, products in tables.items():
        _print_table(kind, products)


@catalogue.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--kind", help="The kind of product, where the columns do not show it.")
@click.option("--currency", default="USD", show_default=True, help="For rows that name none.")
@click.option("--sheet", help="The sheet of a workbook.")
@_json_option
def check(paths: tuple[Path, ...], kind: str | None, currency: str, sheet: str | None, as_json: bool) -> None:
    """Show how price lists are read, and what is assumed. PATHS are files, or folders of them."""
    from pvopt.inputs.catalogue import check_tables
    from pvopt.outputs.products import product_rows

    tables = check_tables(paths, kind, currency, sheet)
    if as_json:
        rows = [
            {
                "file": each.name,
                "kind": each.kind,
                "products": product_rows(each.products),
                "notes": each.notes,
            }
            for each in tables
        ]
        _print_json({"tables": rows})
        return
    for each in tables:
        click.echo(f"{each.name}: {each.kind}, {len(each.products):,} read, no faults.")
        _print_table(each.kind, each.products[:_LISTED])
        _print_notes(each.notes)


@catalogue.command()
@click.argument("folder", default="catalogue", type=click.Path(path_type=Path))
@click.option("--kind", "kinds", multiple=True, help="Only this kind; repeatable.")
@_force_option
@_json_option
def export(folder: Path, kinds: tuple[str, ...], force: bool, as_json: bool) -> None:
    """Write the shipped tables to FOLDER (default: catalogue), to fill in your own prices."""
    from pvopt.inputs.catalogue import write_products

    tables = _shipped(kinds)
    paths = {kind: folder / f"{kind}.csv" for kind in tables}
    _refuse_existing(paths.values(), force)
    for kind, path in paths.items():
        write_products(tables[kind], kind, path)
    if as_json:
        _print_json({"files": {kind: str(path) for kind, path in paths.items()}})
        return
    click.echo("Written. To use them, add this to a case, with the paths relative to it:\n\n[catalogue]")
    for kind, path in paths.items():
        click.echo(f"{kind} = {json.dumps(path.as_posix(), ensure_ascii=False)}")


@catalogue.command("import")
@click.argument("sources", nargs=-1, required=True)
@click.option("--price", type=float, help="The price of one module.")
@click.option("--price-per-watt", type=float, help="Instead of --price.")
@click.option("--currency", default="USD", show_default=True)
@click.option("--out", default="modules.csv", show_default=True, type=click.Path(path_type=Path))
@_force_option
@_json_option
def import_products(
    sources: tuple[str, ...],
    price: float | None,
    price_per_watt: float | None,
    currency: str,
    out: Path,
    force: bool,
    as_json: bool,
) -> None:
    """Write a table of modules from PVsyst .PAN files or from the CEC list.

    Each of SOURCES is a .PAN file, a CEC name or enough words of one, or a pattern such as "Trina*DE14*".
    """
    from pvopt.inputs.catalogue import write_products
    from pvopt.inputs.module_import import import_modules
    from pvopt.outputs.products import product_rows

    _refuse_existing([out], force)
    table = import_modules(list(sources), price=price, price_per_w=price_per_watt, currency=currency)
    write_products(table.products, table.kind, out)
    if as_json:
        _print_json({"file": str(out), "products": product_rows(table.products), "notes": table.notes})
        return
    _print_table(table.kind, table.products[:_LISTED])
    _print_notes(table.notes[:_LISTED])
    click.echo(f"Wrote {len(table.products):,} to {click.format_filename(out)}.")


def _shipped(kinds: Sequence[str]) -> dict[str, Sequence["Product"]]:
    from pvopt.inputs.catalogue import shipped_table
    from pvopt.inputs.products import unknown_kind
    from pvopt.models.products import KINDS

    if faults := [unknown_kind("kind", kind) for kind in kinds if kind not in KINDS]:
        raise InputError(*faults)
    return {kind: shipped_table(kind).products for kind in kinds or KINDS}


def _refuse_existing(paths: Iterable[Path], force: bool) -> None:
    remedy = "Choose another place, or pass --force."
    faults = [
        Fault(str(path), "This file exists already.", remedy) for path in paths if os.path.lexists(path)
    ]
    if faults and not force:
        raise InputError(*faults)


def _print_table(kind: str, products: Sequence["Product"]) -> None:
    from rich.console import Console

    from pvopt.outputs.products import product_table

    width = None if Console().is_terminal else 140  # in a pipe, keep each name on one line
    Console(width=width).print(product_table(kind, products))


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {note}")


def _print_json(document: Mapping[str, object]) -> None:
    click.echo(json.dumps(document, indent=2))
