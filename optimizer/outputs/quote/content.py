"""What a quotation says, in the client's words. It names no cost price and no method of design."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pvopt.models.money.bill import FIXED_COST
from pvopt.models.money.selling import selling_prices
from pvopt.models.quote_settings import QuoteSettings
from pvopt.models.records import MONTH_NAMES, monthly_sums
from pvopt.models.result import Details, Run
from pvopt.models.sources import UNIT_SOURCES
from pvopt.outputs.document.design_words import facing, generators, source_kw, unit_sources
from pvopt.outputs.document.words import SOURCES, exact, listed, number, setting
from pvopt.outputs.quote import service
from pvopt.outputs.report.plot import Scale
from pvopt.outputs.report.saved import Hours

# The lines of the price table, by the bill's components. Any other component is part of the installation.
LINES = {
    "Solar panels and their mounts": ("modules", "mounts"),
    **{f"{kind.flow.capitalize()} {kind.table}": (kind.table,) for kind in UNIT_SOURCES},
    "Battery": ("batteries",),
    "Inverter": ("inverters",),
    "Solar inverter": ("pv_inverters",),
    "Solar charger": ("controllers",),
    "Generator": ("generator",),
    "Network and connections": ("network",),
    "Cables, fuses and switches": ("cables", "protection", "fittings"),
}
INSTALLATION, OTHER_WORKS = "Installation and small parts", "Other works"
COLOURS = {"pv": "#f2b84b", "generator": "#8c7bbd", "grid": "#9aa7ab"}
OTHER_COLOUR = "#7db8dc"
MONTHS = "January February March April May June July August September October November December"


def content(run: Run, hours: Hours, quote: QuoteSettings, today: dt.date) -> dict[str, Any]:
    """Text and numbers for the template, which only sets them."""
    return {
        "company": quote.company,
        "contact": quote.contact,
        "client": quote.client,
        "title": str(run["name"] or ""),
        "date": _date(today),
        "valid_until": _date(today + dt.timedelta(days=quote.valid_days)),
        "paper": "us-letter" if run["details"].get("wiring") == "nec" else "a4",
        "summary": service.summary(run),
        "parts": list(_parts(run)),
        "will": list(service.will_run(run, hours)),
        "appliances": service.appliances(run),
        "will_not": list(service.will_not_run(run)),
        "running": list(service.running(run)),
        "chart": _chart(hours),
        "terms": quote.terms,
        **_prices(run, quote),
    }


def _date(day: dt.date) -> str:
    """In English, as the rest is, whatever the machine's language."""
    return f"{day.day} {MONTHS.split()[day.month - 1]} {day.year}"


def _panels(run: Run, count: int, name: str | None, details: Details) -> str:
    where = "on your roof" if setting(run, "site.roof") else "on racks"
    where = "on mounts that follow the sun" if details["mount_kind"].endswith("_axis") else where
    tilted = facing(details).replace(" at 0°", ", flat") if len(set(details["tilts_deg"])) == 1 else ""
    size = f"{service.watts(count * details['module_w'] / 1000)} in all, {where}{tilted}"
    return f"{count:,} × {name}: {size}. The space needed is {service.area(run, details['area_m2'])}."


def _parts(run: Run) -> Iterator[tuple[str, str]]:
    design, details = run["design"], run["details"]
    if design["module"]:
        yield "Solar panels", _panels(run, design["modules"], design["module"], details)
    if ac := details.get("ac_array"):
        yield (
            "More solar panels" if design["module"] else "Solar panels",
            _panels(run, design["ac_modules"], design["ac_module"], ac),
        )
        yield (
            "Solar inverter",
            f"{design['pv_inverters']} × {design['pv_inverter']}. It makes mains power from those panels.",
        )
    if old := details.get("existing_array"):
        yield (
            "Your own panels",
            f"The {old['modules']} panels that you have stay in use: {number(old['pv_kwp'])} kW.",
        )
    for kind, units in unit_sources(design):
        yield kind.flow.capitalize(), f"{units}: {source_kw(kind, design, details)} kW in all."
    if design["battery"]:
        size = f"{number(design['battery_kwh'])} kWh, of which {number(details['usable_kwh'])} kWh is usable"
        yield "Battery", f"{design['batteries']:,} × {design['battery']}, {details['chemistry']}: {size}."
    if design["inverter"]:
        job = f"makes mains power from the battery, up to {service.watts(details['inverter_kw'])}"
        job = job if service.has_mains(run) else "charges the battery"
        what = "Rectifier" if details.get("rectifier") else "Inverter"
        yield what, f"{design['inverters']:,} × {design['inverter']}. It {job}."
    if design["controller"]:
        yield (
            "Solar charger",
            f"{design['controllers']:,} × {design['controller']}, from the panels to the battery.",
        )
    if design["generator"]:
        yield (
            "Generator",
            f"{generators(design)}: {number(design['generator_kw'])} kW, on {details['fuel']}.",
        )
    owned: dict[str, float] = defaultdict(float)
    for row in (row for row in run["bill"] if row["note"] == "already owned"):
        owned[row["item"]] += row["quantity"]
    if items := [f"{quantity:g} × {item}" for item, quantity in owned.items()]:
        yield "Already yours", f"There is no charge for {listed(items)}."


def _prices(run: Run, quote: QuoteSettings) -> dict[str, Any]:
    costs = dict.fromkeys([*LINES, INSTALLATION, OTHER_WORKS], 0.0)
    for row in run["bill"]:
        line = next((name for name, own in LINES.items() if row["component"] in own), INSTALLATION)
        costs[OTHER_WORKS if row["item"] == FIXED_COST else line] += row["total"]
    costs = {name: cost for name, cost in costs.items() if cost}
    prices = selling_prices(list(costs.values()), quote)
    names, cents = [*costs, *(each.name for each in quote.extras)], [*prices.lines, *prices.extras]
    sums = [("Subtotal", prices.subtotal), (f"VAT at {exact(100 * quote.vat_fraction)} %", prices.vat)]
    notes = ["No VAT is included."] * (not quote.vat_fraction)
    notes += ["The price is before any grant or subsidy."] * bool(run["economics"]["subsidy"])
    return {
        "currency": run["currency"],
        "lines": [(name, _amount(each)) for name, each in zip(names, cents, strict=True)],
        "sums": [(name, _amount(each)) for name, each in sums] * bool(quote.vat_fraction),
        "total": _amount(prices.total),
        "total_cents": prices.total,
        "total_note": "including VAT" if quote.vat_fraction else "without VAT",
        "price_notes": " ".join(notes),
    }


def _amount(cents: int) -> str:
    return f"{'−' * (cents < 0)}{abs(cents) // 100:,}.{abs(cents) % 100:02}"


def _chart(hours: Hours) -> dict[str, Any]:
    """What is used in each month, by its source. Fuel and the grid count in full, and sun the rest."""
    served = monthly_sums(hours["load_kw"] - hours["unmet_kw"] - hours["shed_kw"])
    given = {each: monthly_sums(hours[f"{each.flow}_kw"]) for each in reversed(SOURCES)}
    given = {each: kwh for each, kwh in given.items() if kwh.sum() > 1e-6}
    bought = sum((kwh for each, kwh in given.items() if each.flow in ("generator", "grid")), 0 * served)
    free = sum(given.values(), 0 * served) - bought
    from_bought = np.where(free > 0, np.minimum(bought, served), served)
    shares = from_bought / np.maximum(bought, 1e-9), (served - from_bought) / np.maximum(free, 1e-9)
    scale = Scale(served, steps=4)
    return {
        "caption": f"Where your {number(served.sum())} kWh a year will come from, in kWh a month",
        "months": list(MONTH_NAMES),
        "ticks": [(tick.at / 100, tick.label) for tick in scale.x_ticks()],
        "series": [
            {
                "name": each.label,
                "colour": COLOURS.get(each.flow, OTHER_COLOUR),
                "heights": (kwh * shares[each.flow not in ("generator", "grid")] / scale.high).tolist(),
            }
            for each, kwh in given.items()
        ],
    }
