"""Products as tables for the terminal."""

from collections.abc import Sequence
from typing import Any

from rich.table import Table

from pvopt.inputs.catalogues.cells import format_cell
from pvopt.models.equipment.products import Product
from pvopt.outputs.document.words import part_label
from pvopt.outputs.terminal.console import grid

_SHOWN = {
    "modules": {"power_w": "W", "voc_v": "Voc", "vmp_v": "Vmp", "isc_a": "Isc", "area_m2": "m²"},
    "batteries": {"chemistry": "Type", "voltage_v": "V", "capacity_ah": "Ah", "energy_kwh": "kWh"},
    "controllers": {"kind": "Type", "bus_voltages_v": "Bus V", "max_voc_v": "Max Voc", "max_charge_a": "A"},
    "inverters": {
        "bus_voltage_v": "Bus V",
        "power_w": "W",
        "surge_w": "Surge W",
        "charger_a": "Charger A",
        "mppts": "MPPTs",
    },
    "generators": {"power_kw": "kW", "fuel": "Fuel", "duty": "Duty", "fuel_l_per_kwh": "L/kWh"},
    "mounts": {"kind": "Type", "capacity_m2": "m²", "capacity_modules": "Modules"},
    "cables": {"section_mm2": "mm²", "ampacity_a": "A", "material": "Metal"},
    "protection": {"part": "Part", "max_current_a": "A", "max_voltage_v": "V"},
    "turbines": {"power_kw": "kW", "hub_height_m": "Hub m"},
    "pv_inverters": {"power_kw": "kW", "phases": "Phases", "mppts": "MPPTs", "max_voc_v": "Max Voc"},
}


_UNITS = ("W", "V", "A", "Ah", "kW", "kWh", "m²", "mm²", "L/kWh", "MPPTs", "Modules")


def product_table(kind: str, products: Sequence[Product]) -> Table:
    """The main ratings and the price."""
    rows = []
    for each in products:
        shown = [_cell(name, getattr(each, name)) for name in _SHOWN[kind]]
        rows.append([each.name, *shown, f"{each.price:,.2f} {each.currency}{'*' * each.indicative}"])
    table = grid("", [part_label(kind), *_SHOWN[kind].values(), "Price"], rows)
    if any(each.indicative for each in products):
        table.caption, table.caption_justify = "* indicative price, not a quotation", "left"
    return table


def ratings(kind: str, product: Product) -> str:
    """The main ones in a line."""
    shown = ((heading, getattr(product, name), name) for name, heading in _SHOWN[kind].items())
    return ", ".join(
        _cell(name, value)
        if isinstance(value, str)
        else f"{_cell(name, value)} {heading}"
        if heading in _UNITS
        else f"{heading} {_cell(name, value)}"
        for heading, value, name in shown
        if value
    )


def _cell(name: str, value: Any) -> str:
    return f"{value:,.6g}" if isinstance(value, float) else format_cell(name, value)
