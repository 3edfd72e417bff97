"""Every input behind a result, in words, with the defaults marked. The app labels its fields from here."""

from collections.abc import Iterator
from typing import Any

from pvopt.models.equipment.products import MONEY_FIELDS
from pvopt.models.result import Inputs, Run
from pvopt.models.sources import UNIT_SOURCES
from pvopt.outputs.document.money_words import SUPPLIES
from pvopt.outputs.document.tables import Cell
from pvopt.outputs.document.words import Document, exact, lower, number, part_label

Lines = list[tuple[str, Cell]]
GROUPS = {
    "site": "Site",
    "requirements": "Requirements",
    "economics": "Money",
    "minigrid": "Mini-grid",
    "system": "Wiring and control",
}
LABELS = {
    "place": "Town",
    "weather": "Weather file",
    "coldest_c": "Coldest air on record",
    "hottest_c": "Hottest air on record",
    "albedo": "Ground reflectance",
    "autonomy_days": "Battery autonomy",
    "max_unmet_fraction": "Unmet energy, at most",
    "min_renewable_fraction": "Renewable share, at least",
    "max_depth_of_discharge": "Depth of discharge, at most",
    "max_voltage_drop": "Voltage drop in a run, at most",
    "max_start_voltage_drop": "Voltage drop at motor start, at most",
    "series_lithium": "Allow lithium batteries in series",
    "max_string_v": "String voltage, at most",
    "max_area_m2": "Area, at most",
    "years": "Project life",
    "discount_rate": "Discount rate, nominal",
    "capm": "Discount rate by CAPM",
    "fuel_escalation_rate": "Fuel price rise above inflation",
    "installation_fraction": "Installation, share of equipment price",
    "insurance_fraction": "Insurance a year",
    "upkeep_fraction": "Extra upkeep a year",
    "salvage": "Salvage value counted",
    "reference": "Supply compared with",
    "ac_voltage_v": "AC voltage to neutral",
    "pv_cable_m": "String cable",
    "ac_cable_m": "AC feed cable",
    "dc_cable_m": "DC feed cable",
    "wiring": "Wiring code",
    "dc": "All DC",
    "min_pv_cable_mm2": "String cable, at least",
    "max_controllers": "Controllers, at most",
    "design_year": "Sized for the load of year",
    "customers": "Customers in tiers 1 to 5",
    "connection_cost": "Cost of each connection",
    "network_loss_fraction": "Loss in the network",
    "collection_rate": "Share of bills that is paid",
    "max_generators": "Generators, at most",
    "spare_generator": "One generator in reserve",
    "max_array_oversize": "Array-to-controller power ratio, at most",
    "load_following": "Consider load following",
    "setpoints": "Generator stop levels considered",
    "start_levels": "Generator start levels considered",
    "derate_generator": "Generator derated for the site",
    "row_m2": "Module area in one row, at most",
    "full_charge_days": "Lead-acid fully charged every",
    "load_margin": "Margin on the load",
    "utc_offset_h": "Offset from UTC",
    "daily_kwh": "Energy a day",
    "monthly_kwh": "Energy by month",
    "ghi_kwh_m2_day": "Sun on level ground",
    "poa_kwh_m2_day": "Sun in the modules' plane",
    "multiplier": "Number of such houses",
    "available": "On between",
    "hours_per_day": "Hours of supply a day",
    "budget": "Budget, at most",
    "spent_today_per_year": "Spent today on fuel and grid, a year",
    "peak_kw": "Peak load",
    "surge_kw": "Starting surge",
    "power_coeff_per_k": "Temperature coefficient of power",
    "voc_coeff_per_k": "Temperature coefficient of Voc",
    "isc_coeff_per_k": "Temperature coefficient of Isc",
    "voc_v": "Voc",
    "vmp_v": "Vmp",
    "isc_a": "Isc",
    "imp_a": "Imp",
    "noct_c": "NOCT",
    "max_kw": "Connection limit",
    "max_export_kw": "Export, at most",
    "escalation_rate": "Price rise above inflation",
    "essential_fraction": "Essential share of the load",
    "outage_hours": "Mean random outage, hours",
    "reserves": "Outage reserves considered",
    "contact": "Address and telephone",
    "markup_fraction": "Mark-up",
    "vat_fraction": "VAT",
    "valid_days": "Valid for",
    "terms": "Terms of payment and warranty",
    "mean_speed_m_s": "Mean speed",
    **{f"max_{kind.table}": f"{kind.table.capitalize()}, at most" for kind in UNIT_SOURCES},
    **{f"{gas.lower()}_kg_per_kwh": gas for gas in ("CO2", "CH4", "N2O")},
}
LOAN_LABELS = {
    "fraction": "Loan, share of the cost after grants",
    "rate": "Loan's interest",
    "years": "Loan's term",
    "grace_years": "Grace period, within the loan's term",
}
PRODUCTS = "catalogue.products."
TABLE_LABELS = {
    "catalogue.price_factors": "Factor on the prices of {}",
    "catalogue.exchange_rates": "Worth of one {}",
    "catalogue.extend": "More {}",
}
CHOICES: dict[str, dict[str, str]] = {
    "economics.reference": SUPPLIES,
    "system.wiring": {"iec": "IEC", "nec": "NEC"},
    "pin.dispatch": {},
    "pin.grid_mode": {},
}
UNITS = {
    "_hz": "Hz",
    "_coeff_per_k": "per K",
    "_kwh_m2_day": "kWh/m² a day",
    "_kg_per_kwh": "kg/kWh",
    "_kwh": "kWh",
    "_kw": "kW",
    "_m_s": "m/s",
    "_days": "days",
    "years": "years",
    "_mm2": "mm²",
    "_m2": "m²",
    "_deg": "°",
    "_m": "m",
    "_v": "V",
    "_w": "W",
    "_ah": "Ah",
    "_a": "A",
    "_c": "°C",
    "_h": "h",
}
SHARES: tuple[str, ...] = ("_fraction", "_rate", "_loss", "_margin", "losses", "albedo", "voltage_drop")
SHARES += ("depth_of_discharge", "reserves", "setpoints", "start_levels")
MONEY = dict.fromkeys(("fuel_price", "propane_price", "fuel_delivery_price"), "/L")
MONEY |= dict.fromkeys(("tariff", "price", "peak_price", "export_price"), "/kWh")
MONEY |= dict.fromkeys(("budget", "fixed_cost", "generator_start_cost"), "")
MONEY |= dict.fromkeys(("connection_cost", "network_cost", "grant_per_connection"), "")
MONEY["demand_charge"] = "/kW a month"
MONEY |= dict.fromkeys(("fixed_charge_per_year", "overhead_per_year", "spent_today_per_year"), "")


def setting_label(key: str) -> str:
    table, _, name = key.rpartition(".")
    if key.startswith("owned."):  # a product's name may hold a point
        return key.removeprefix("owned.")
    if table.startswith(PRODUCTS):
        return f"{table.removeprefix(PRODUCTS)}: {lower(setting_label(name))}"
    if table in TABLE_LABELS:
        return TABLE_LABELS[table].format(name)
    if table == "economics.loan":
        return LOAN_LABELS[name]
    if name in LABELS:
        return LABELS[name]
    suffix = next((s for s in (*UNITS, "_fraction") if name.endswith(s)), "")
    return name.removesuffix(suffix).replace("_", " ").strip().capitalize()


def setting_unit(key: str, currency: str) -> str:
    """A share, whose unit is "%", is shown as a hundred times its value."""
    name = key.rpartition(".")[2]
    if key.startswith(PRODUCTS) and name in MONEY_FIELDS:
        return currency
    if key == "quote.extras.price":
        return currency
    if name in MONEY and not key.startswith("catalogue."):
        return currency + MONEY[name]
    if f"_{name}".endswith(SHARES):
        return "%"
    return next((unit for suffix, unit in UNITS.items() if name.endswith(suffix)), "")


def setting_text(key: str, value: Any, currency: str) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{k.replace('_', ' ')} {_plain(v)}" for k, v in value.items() if v is not None)
    if isinstance(value, str) and key in CHOICES:
        return CHOICES[key].get(value, value.replace("_", " "))
    if isinstance(value, str) or value in ([], None) or key == "site.years":
        return _plain(value) or "none"
    values = value if isinstance(value, list) else [value]
    if isinstance(values[0], str):
        return _plain(values)
    if (unit := setting_unit(key, currency)) == "%":
        return f"{_plain([float(f'{100 * each:.5g}') for each in values])} %"
    return (
        f"{_plain(values)}{'' if unit in ('', '°') else ' '}{'day' if (value, unit) == (1, 'days') else unit}"
    )


def _plain(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    if isinstance(value, float):
        return exact(value) if abs(value) >= 1e-4 else f"{value:g}"
    return "" if value is None else str(value)


def assumptions(result: Run) -> dict[str, Lines]:
    inputs = result["inputs"]
    groups = {"Site": list(_site(inputs)), "Load": list(_load(inputs))}
    offered = inputs["products"].items()
    groups["Products in the catalogue"] = [(part_label(kind), Cell(str(count))) for kind, count in offered]
    for row in inputs["settings"]:
        if row["key"] in ("site.place", "site.latitude", "site.longitude"):  # they are in "Place"
            continue
        table = row["key"].partition(".")[0]
        text = setting_text(row["key"], row["value"], result["currency"])
        cell = Cell(text, tag="default" if row["default"] else "")
        groups.setdefault(GROUPS.get(table, table.capitalize()), []).append((setting_label(row["key"]), cell))
    if details := result.get("details"):
        lives = details["life_years"].items()
        groups["Service life"] = [
            (name.capitalize(), Cell(f"{number(years)} years")) for name, years in lives
        ]
    return groups


def _site(inputs: Document) -> Iterator[tuple[str, Cell]]:
    north, east = inputs["latitude"], inputs["longitude"]
    if north is not None:  # a file of PV output need not say where it is from
        place = f"{abs(north):g}° {'S' if north < 0 else 'N'}, {abs(east):g}° {'W' if east < 0 else 'E'}"
        town = f"{inputs['place']}: " if inputs.get("place") else ""
        yield "Place", Cell(f"{town}{place}, {number(inputs['altitude_m'])} m")
    made = "synthetic" if inputs["synthetic_weather"] else ""
    yield "Weather data", Cell(inputs["weather_format"], tag=made, tone="warn")
    yield "Weather years", Cell(", ".join(inputs["weather_years"]))
    suns = {
        "ghi_kwh_m2": ("Sun on level ground", "kWh/m²"),
        "poa_kwh_m2": ("Sun in the given plane", "kWh/m²"),
        "pv_kwh_kwp": ("Given yield", "kWh/kWp"),
    }
    for key, (label, unit) in suns.items():
        if inputs[key] is not None:
            yield label, Cell(f"{number(inputs[key])} {unit} a year")
    yield "Air", Cell(f"{number(inputs['coldest_c'])} to {number(inputs['hottest_c'])} °C".replace("-", "−"))


def _load(inputs: Inputs) -> Iterator[tuple[str, Cell]]:
    yield "Taken from", Cell(inputs["load_format"])
    yield "First year", Cell(f"{number(inputs['load_kwh'])} kWh")
    yield "Last year", Cell(f"{number(inputs['last_year_load_kwh'])} kWh")
    yield "Peak, first year", Cell(f"{number(inputs['peak_kw'])} kW")
    yield "Starting surge, first year", Cell(f"{number(inputs['surge_kw'])} kW")
