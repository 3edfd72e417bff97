"""A result, and what `check` found, on the terminal."""

from rich.table import Table
from rich.text import Text

from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES
from pvopt.outputs.console import grid, labelled, plain, show
from pvopt.outputs.words import (
    Document,
    check_amount,
    check_label,
    counted,
    design_lines,
    money,
    number,
    outline,
    percent,
    proof_sentence,
)

MONTH_COLUMNS = {
    "load_kwh": "Load",
    "pv_kwh": "PV",
    "generator_kwh": "Generator",
    "spilled_kwh": "Spilled",
    "unmet_kwh": "Unmet",
    "generator_hours": "Run-hours",
    "fuel_l": "Fuel L",
}


def show_result(result: Document) -> None:
    title = plain(f"{result['name']}: {result['details']['kind']}", "bold")
    show(
        Text("\n").join([title, _verdict(result)]),
        labelled(design_lines(result)),
        _bill(result),
        _circuits(result),
        _months(result),
        labelled(_service_lines(result)),
        _costs(result),
        labelled(_money_lines(result)),
        _checks(result),
        result.get("alternatives") and _alternatives(result),
        warnings(result["warnings"]),
    )


def _verdict(result: Document) -> Text:
    if result["command"] == "solve":
        return plain(proof_sentence(result))
    broken = ", ".join(check_label(check["name"]) for check in result["checks"] if not check["ok"])
    return (
        plain(f"This design FAILS: {broken}.", "bold red")
        if broken
        else plain("This design meets every requirement.")
    )


def warnings(texts: list[str]) -> Table | None:
    return labelled(("Note", text) for text in texts) if texts else None


def _bill(result: Document) -> Table:
    rows = [
        (
            row["item"],
            row["note"],
            f"{number(row['quantity'])} {row['unit']}",
            f"{row['unit_price']:,.2f}",
            money(row["total"]),
        )
        for row in result["bill"]
    ]
    total = (
        plain("Initial cost", "bold"),
        "",
        "",
        "",
        plain(money(result["economics"]["initial_cost"]), "bold"),
    )
    return grid(
        f"Bill of materials, {result['currency']}",
        ("Item", "For", "Quantity", "Each", "Total"),
        [*rows, total],
        left=2,
    )


def _circuits(result: Document) -> Table:
    rows = [
        (
            c["label"],
            c["cable"],
            f"{c['runs']} × {number(c['length_m'])} m",
            f"{number(c['current_a'])} A",
            percent(c["voltage_drop"]),
            f"{c['fuse_a']:g} A",
        )
        for c in result["circuits"]
    ]
    return grid("Cables", ("Run", "Cable", "Length", "Current", "Drop", "Fuse"), rows, left=2)


def _months(result: Document) -> Table:
    rows = [*result["months"], result["energy"] | {"month": "Year"}]
    cells = [(row["month"], *(number(row[key]) for key in MONTH_COLUMNS)) for row in rows]
    return grid("Energy in the first year, kWh", ("", *MONTH_COLUMNS.values()), cells)


def _shortfall(year: Document) -> str:
    if not year["unmet_kwh"]:
        return "no unmet load"
    hours, longest = counted(year["unmet_hours"], "hour"), counted(year["longest_outage_hours"], "hour")
    return f"{number(year['unmet_kwh'])} kWh ({percent(year['unmet_kwh'] / year['load_kwh'])}) unmet in {hours}, the longest outage {longest}"


def _service_lines(result: Document) -> list[tuple[str, str]]:
    energy, lives = result["energy"], result["details"]["life_years"]
    lines = [("Renewable", percent(energy["renewable_fraction"]))]
    if "batteries" in lives:
        lines.append(
            (
                "Battery",
                f"{number(energy['battery_cycles'])} cycles a year, lasting {number(lives['batteries'])} years",
            )
        )
    if "generator" in lives and "generator_starts" in energy:
        lines.append(
            (
                "Generator",
                f"{counted(energy['generator_starts'], 'start')} a year, lasting {number(lives['generator'])} years",
            )
        )
    if worst := energy.get("worst_year"):
        which = f"project year {worst['project_year']}, {worst['weather_year']} weather"
        lines.append(("First year", _shortfall(energy)))
        lines.append(("Worst year", f"{_shortfall(worst)}; {number(worst['fuel_l'])} L of fuel ({which})"))
    if replay := result.get("replay"):
        hourly = replay["energy"]
        cost = f"a lifecycle cost of {money(replay['lifecycle_cost'])} {result['currency']}"
        lines.append(("Hourly replay", f"{_shortfall(hourly)}; {number(hourly['fuel_l'])} L of fuel; {cost}"))
        lines.append(("Its worst year", _shortfall(hourly["worst_year"])))
    return lines


def _costs(result: Document) -> Table:
    economics = result["economics"]
    kinds = [kind for kind, total in economics["by_kind"].items() if total]
    rows = [
        (
            component.capitalize(),
            *(money(costs.get(kind)) for kind in kinds),
            money(economics["by_component"][component]),
        )
        for component, costs in economics["costs"].items()
    ]
    total = (
        "Total",
        *(money(economics["by_kind"][kind]) for kind in kinds),
        money(economics["lifecycle_cost"]),
    )
    title = (
        f"Lifecycle cost over {counted(economics['years'], 'year')}, present value in {result['currency']}"
    )
    return grid(
        title, ("", *map(str.capitalize, kinds), "Total"), [*rows, [plain(cell, "bold") for cell in total]]
    )


def _money_lines(result: Document) -> list[tuple[str, str]]:
    figures, currency, gases = result["economics"], result["currency"], result["emissions"]
    lines = [
        (
            "Cost per kWh",
            f"{number(figures['lcoe'])} {currency}; the least tariff that pays is {number(figures['minimum_tariff'])}",
        )
    ]
    if figures["npv"] is not None:
        tariff = figures["value_per_kwh"] != figures["reference_lcoe"]
        basis = (
            "the tariff"
            if tariff
            else f"the cost of {'a mixed' if figures['reference'] == 'mix' else figures['reference'] + '-only'} supply"
        )
        years = [
            "never" if figures[key] is None else f"{number(figures[key])} years"
            for key in ("payback_years", "discounted_payback_years")
        ]
        irr = "none" if figures["irr"] is None else percent(figures["irr"])
        lines.append(
            (
                "NPV",
                f"{money(figures['npv'])} {currency} at {number(figures['value_per_kwh'])} a kWh, {basis}",
            )
        )
        lines.append(("Return", f"IRR {irr}, profitability index {number(figures['profitability_index'])}"))
        lines.append(("Payback", f"{years[0]}; discounted, {years[1]}"))
    for label, key in (("Emitted a year", "emitted_per_year"), ("Avoided a year", "avoided_per_year")):
        if kg := gases[key]:
            lines.append(
                (
                    label,
                    f"{number(kg['co2_kg'])} kg CO2, {number(1000 * kg['ch4_kg'])} g CH4, {number(1000 * kg['n2o_kg'])} g N2O",
                )
            )
    return lines


def _checks(result: Document) -> Table:
    def row(check: Document) -> tuple[object, ...]:
        value, limit, margin = (
            check_amount(check, key, result["currency"]) for key in ("value", "limit", "margin")
        )
        verdict = "ok" if check["ok"] else plain("FAILS", "bold red")
        return check_label(check["name"]), value, f"{check['sense']} {limit}", margin, verdict

    return grid(
        "Requirements, in the worst year", ("", "Value", "Limit", "Margin", ""), map(row, result["checks"])
    )


def _alternatives(result: Document) -> Table:
    rows = [
        (
            a["label"],
            outline(a["design"]),
            money(a["initial_cost"]),
            money(a["lifecycle_cost"]),
            f"+{money(a['extra_cost'])}",
            percent(a["extra_fraction"]),
        )
        for a in result["alternatives"]
    ]
    more = "Costs more" if result["objective"] == "cost" else "NPV lost"
    return grid("Next best, by kind", ("", "", "Initial", "Lifecycle", more, ""), rows, left=2)


def show_inputs(document: Document) -> None:
    inputs = document["inputs"]
    defaults = [f"{row['key']} = {row['value']}" for row in inputs["settings"] if row["default"]]
    show(
        plain(f"{document['name']}: the case is sound", "bold"),
        labelled(_input_lines(inputs, document["currency"])),
        _input_months(inputs),
        grid(
            "The mean day, kW",
            ("Hours", *map(str, range(12))),
            [
                (name, *map(number, inputs["mean_day_kw"][at : at + 12]))
                for name, at in (("0-11", 0), ("12-23", 12))
            ],
        ),
        labelled([("Defaults", "\n".join(defaults))]) if defaults else None,
        labelled(
            [
                *(("Assumed", text) for text in inputs["notes"]),
                *(("WARNING", text) for text in inputs["warnings"]),
            ]
        ),
    )


def _input_lines(inputs: Document, currency: str) -> list[tuple[str, str]]:
    suns = {"ghi_kwh_m2": "kWh/m² horizontal", "poa_kwh_m2": "kWh/m² in plane", "pv_kwh_kwp": "kWh per kWp"}
    load = f"{number(inputs['load_kwh'])} kWh a year, {number(inputs['load_kwh'] / 365)} a day"
    return [
        (
            "Weather",
            f"{inputs['weather_format']}{', synthetic' if inputs['synthetic_weather'] else ''}; years: {', '.join(inputs['weather_years'])}",
        ),
        (
            "Site",
            f"latitude {inputs['latitude']:g}, longitude {inputs['longitude']:g}, {number(inputs['altitude_m'])} m, UTC{inputs['utc_offset_h']:+g}",
        ),
        ("Clock", inputs["weather_clock"] or "local standard time"),
        (
            "Sun",
            "; ".join(
                f"{number(inputs[key])} {unit}" for key, unit in suns.items() if inputs[key] is not None
            )
            + " a year",
        ),
        ("Air", f"from {number(inputs['coldest_c'])} to {number(inputs['hottest_c'])} °C"),
        ("Load", f"{inputs['load_format']}: {load}"),
        ("Peak", f"{number(inputs['peak_kw'])} kW, surging to {number(inputs['surge_kw'])} kW"),
        (
            "Catalogue",
            ", ".join(f"{count} {kind}" for kind, count in inputs["products"].items()) + f", in {currency}",
        ),
    ]


def _input_months(inputs: Document) -> Table:
    columns = {
        "GHI kWh/m²/day": inputs["monthly_ghi_kwh_m2_day"],
        "In plane kWh/m²/day": inputs["monthly_poa_kwh_m2_day"],
        "Air °C": inputs["monthly_air_c"],
        "Load kWh": inputs["monthly_load_kwh"],
        "kWh/day": list(inputs["monthly_load_kwh"] / DAYS_IN_MONTH),
    }
    known = {name: values for name, values in columns.items() if values is not None}
    rows = [
        (month, *(number(values[place]) for values in known.values()))
        for place, month in enumerate(MONTH_NAMES)
    ]
    return grid("", ("", *known), rows)
