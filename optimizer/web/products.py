"""The products as the page lists them, a product that is typed in, and the templates of price lists."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from pvopt.errors import Fault
from pvopt.inputs.case_text import Table
from pvopt.inputs.catalogues.catalogue import shipped_table
from pvopt.inputs.catalogues.cells import format_cell
from pvopt.inputs.tables.numbers import is_number, parse_number, readings
from pvopt.inputs.tables.safe_csv import safe_cell
from pvopt.models.case import Case
from pvopt.models.equipment.products import KINDS, Product, matches
from pvopt.models.fit import Fit
from pvopt.outputs.report.assumptions import setting_label, setting_unit
from pvopt.outputs.terminal.products import ratings
from pvopt.web import form
from pvopt.web.folder import refusal

MOST_PRODUCTS = 2000  # shown of a kind
# What a datasheet tells, after the name and the price. The reader assumes cautious figures for the rest.
COLUMNS = {
    "modules": "power_w voc_v vmp_v isc_a imp_a area_m2 voc_coeff_per_k",
    "batteries": "chemistry voltage_v capacity_ah max_charge_a max_discharge_a cycles "
    "max_series max_parallel",
    "controllers": "kind bus_voltages_v max_voc_v max_charge_a max_isc_a",
    "inverters": "bus_voltage_v power_w surge_w idle_w charger_a phases ac_voltage_v may_export max_parallel "
    "mppts min_vmp_v max_voc_v max_isc_a max_pv_w",
    "generators": "power_kw fuel no_load_l_per_h fuel_l_per_kwh phases frequency_hz auto_start",
    "mounts": "kind capacity_m2",
    "cables": "section_mm2 ampacity_a material",
    "protection": "part max_current_a max_voltage_v",
    "turbines": "power_kw hub_height_m power_curve",
    "pv_inverters": "power_kw phases mppts strings_per_mppt min_vmp_v max_vmp_v max_voc_v max_isc_a "
    "max_array_w",
}
COEFFICIENT = "voc_coeff_per_k"  # typed in per cent, as datasheets give it
LABELS = {
    "cycles": "Cycle life, as cycles@depth",
    "max_series": "In series, at most",
    "max_parallel": "In parallel, at most",
    "bus_voltages_v": "Battery voltages",
    "bus_voltage_v": "Battery voltage",
    "max_voc_v": "PV voltage, at most",
    "max_isc_a": "PV short-circuit current, at most",
    "max_pv_w": "PV power, at most",
    "min_vmp_v": "MPPT voltage, at least",
    "mppts": "MPPT inputs, if it has any",
    "no_load_l_per_h": "Fuel at no load, L/h",
    "fuel_l_per_kwh": "Extra fuel under load, L/kWh",
    "power_curve": "Power curve, as kW@m/s",
}


def _columns(kind: str) -> list[str]:
    if kind not in KINDS:
        raise refusal("There is no such kind of product.")
    return ["name", "price", *COLUMNS.get(kind, "").split()]


def _examples(kind: str) -> list[Product]:
    """Shipped products, so that a row that is left in a template changes nothing much."""
    products = shipped_table(kind).products
    return [products[len(products) // 3], products[2 * len(products) // 3]]


def forms() -> dict[str, list[Table]]:
    """By kind, the boxes in which a product is typed, each with a shipped product's figure as an example."""

    def box(kind: str, name: str) -> Table:
        example = next(filter(None, (getattr(each, name) for each in _examples(kind))), None)
        unit = (
            ""
            if name in ("no_load_l_per_h", "fuel_l_per_kwh")
            else setting_unit(f"catalogue.products.x.{name}", "¤")
        )
        hint = (
            ""
            if name in ("name", "price") or example is None
            else f"such as {format_cell(name, example)[:30]}"
        )
        if name == COEFFICIENT:
            unit, hint = "%/K", f"such as {100 * (example or 0):g}"
        unit += "/m" * (kind == "cables" and name == "price")
        return {"name": name, "label": LABELS.get(name, setting_label(name)), "unit": unit, "hint": hint}

    return {kind: [box(kind, name) for name in _columns(kind)] for kind in KINDS}


def template(kind: str) -> bytes:
    names = [*_columns(kind), "currency"]
    return _csv(
        [names, *([format_cell(name, getattr(each, name)) for name in names] for each in _examples(kind))]
    )


def typed_row(kind: str, cells: Table, currency: str) -> bytes:
    """A price list of one product. As in any box, "1,200" is over a thousand."""
    texts = {name: str(cells.get(name, "")).strip() for name in _columns(kind)}
    for name, text in texts.items():
        if name != "name" and len(readings(text)) > 1:
            texts[name] = "{:.12g} {}".format(*parse_number(text, ".")).strip()
    given = {name: text for name, text in texts.items() if text or name in ("name", "price")}
    given["name"] = safe_cell(given["name"])
    if is_number(given.get(COEFFICIENT, "")) and "%" not in given[COEFFICIENT]:
        given[COEFFICIENT] += " %/K"
    return _csv([[*given, "currency"], [*given.values(), currency]])


def _csv(rows: Iterable[Iterable[str]]) -> bytes:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def typing_faults(faults: Iterable[Fault]) -> str:
    """Without the file and the row, which the user never saw."""
    lines = []
    for fault in faults:
        column = fault.where.partition("column ")[2]
        box = f"{LABELS.get(column, setting_label(column))}: " if column else ""
        lines.append(form.in_page_words(f"{box}{fault.problem} {fault.remedy}".strip()))
    return " ".join(lines)


def listed(case: Case, whole: Case | None, kinds: Iterable[str], barred: list[str], priced: bool) -> Table:
    """`whole` is the case that the products are held against, where it can be read."""
    fit = whole and Fit(whole)

    def shown(kind: str, each: Product) -> dict[str, Any]:
        misfit = fit and fit.misfit(each)
        return {
            "name": each.name,
            "about": ratings(kind, each),
            "price": round(each.price, 2) if priced else None,
            "barredBy": next((text for text in barred if text != each.name and matches(each, text)), None),
            "isOwn": not each.indicative,
            "misfit": misfit and form.in_page_words(f"It{misfit.removeprefix(each.name)}"),
        }

    return {
        kind: [shown(kind, each) for each in getattr(case.catalogue, kind)[:MOST_PRODUCTS]] for kind in kinds
    }
