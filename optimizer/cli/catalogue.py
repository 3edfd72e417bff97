"""`pvopt catalogue`: list, check, export and import product tables."""

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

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

    KINDS are modules, batteries, controllers, inverters, generators, mounts, cables, turbines, protection
    and pv_inverters. By default, all are shown.
    """
    from pvopt import list_catalogue

    tables = list_catalogue(*kinds)
    if as_json:
        _print_json(tables)
        return
    for kind, products in tables.items():
        _print_table(kind, products)


@catalogue.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--kind", help="The kind of product, where the columns do not show it.")
@click.option(
    "--currency", default="USD", show_default=True, help="The currency of rows that do not name one."
)
@click.option("--sheet", help="Which sheet of a workbook to read.")
@_json_option
def check(paths: tuple[Path, ...], kind: str | None, currency: str, sheet: str | None, as_json: bool) -> None:
    """Show how price lists are read, and what is assumed. PATHS are files, or folders of them."""
    from pvopt import check_catalogue

    tables = check_catalogue(*paths, kind=kind, currency=currency, sheet=sheet)
    if as_json:
        _print_json({"tables": tables})
        return
    for each in tables:
        click.echo(f"{each['file']}: {each['kind']}, {len(each['products']):,} read, no faults.")
        _print_table(each["kind"], each["products"][:_LISTED])
        _print_notes(each["notes"])
        for text in each["warnings"][:_LISTED]:
            click.echo(f"WARNING: {text}")


@catalogue.command()
@click.argument("folder", default="catalogue", type=click.Path(path_type=Path))
@click.option("--kind", "kinds", multiple=True, help="Only this kind; repeatable.")
@_force_option
@_json_option
def export(folder: Path, kinds: tuple[str, ...], force: bool, as_json: bool) -> None:
    """Write the shipped tables to FOLDER (default: catalogue), to fill in your own prices."""
    from pvopt import export_catalogue

    paths = export_catalogue(folder, *kinds, force=force)
    if as_json:
        _print_json({"files": {kind: str(path) for kind, path in paths.items()}})
        return
    click.echo(
        "The tables are written. To use them, add this to a case, with paths relative to the case "
        "file:\n\n[catalogue]"
    )
    for kind, path in paths.items():
        click.echo(f"{kind} = {json.dumps(path.as_posix(), ensure_ascii=False)}")


@catalogue.command("import")
@click.argument("sources", nargs=-1, required=True)
@click.option("--price", type=float, help="The price of one module.")
@click.option("--price-per-watt", type=float, help="The price per watt, instead of --price.")
@click.option("--currency", default="USD", show_default=True, help="The currency of the price.")
@click.option(
    "--out",
    default="modules.csv",
    show_default=True,
    type=click.Path(path_type=Path),
    help="The file to write.",
)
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

    Each of SOURCES is a .PAN file, a module's name in the CEC list (or enough words to identify it), or a
    pattern such as "Trina*DE14*".
    """
    from pvopt.inputs.catalogues.catalogue import write_products
    from pvopt.inputs.catalogues.module_import import import_modules
    from pvopt.jobs.catalogue import product_rows, refuse_existing

    refuse_existing([out], force)
    table = import_modules(list(sources), price=price, price_per_w=price_per_watt, currency=currency)
    write_products(table.products, table.kind, out)
    if as_json:
        _print_json({"file": str(out), "products": product_rows(table.products), "notes": table.notes})
        return
    _print_table(table.kind, product_rows(table.products[:_LISTED]))
    _print_notes(table.notes[:_LISTED])
    click.echo(
        f"Wrote {len(table.products):,} module{'s' * (len(table.products) != 1)} to "
        f"{click.format_filename(out)}."
    )


def _print_table(kind: str, rows: Sequence[Mapping[str, Any]]) -> None:
    from rich.console import Console

    from pvopt.models.equipment.products import KINDS
    from pvopt.outputs.terminal.products import product_table

    products = [KINDS[kind].model_validate(row) for row in rows]
    width = None if Console().is_terminal else 140  # in a pipe, keep each name on one line
    Console(width=width).print(product_table(kind, products))


def _print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(f"Note: {note}")


def _print_json(document: Mapping[str, object]) -> None:
    click.echo(json.dumps(document, indent=2))
