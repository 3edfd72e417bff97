"""What `pvopt check` understood, on the terminal."""

import json
from collections.abc import Iterator

from rich.table import Table

from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES
from pvopt.outputs.document.words import Document, essential_words, lower, number, part_label
from pvopt.outputs.terminal.console import grid, labelled, plain, show

SUNS = {"ghi_kwh_m2": "kWh/m² horizontal", "poa_kwh_m2": "kWh/m² in plane", "pv_kwh_kwp": "kWh per kWp"}


def show_inputs(document: Document) -> None:
    inputs = document["inputs"]
    defaults = [f"{row['key']} = {json.dumps(row['value'])}" for row in inputs["settings"] if row["default"]]
    remarks = [("Assumed", text) for text in inputs["notes"]]
    remarks += [("WARNING", text) for text in inputs["warnings"]]
    show(
        plain(document["name"], "bold"),
        labelled(_lines(inputs, document["currency"])),
        _months(inputs),
        _mean_day(inputs["mean_day_kw"]),
        defaults and labelled([("Defaults", "\n".join(defaults))]),
        remarks and labelled(remarks),
    )


def _lines(inputs: Document, currency: str) -> Iterator[tuple[str, str]]:
    made = ", synthetic" if inputs["synthetic_weather"] else ""
    suns = (f"{number(inputs[key])} {unit}" for key, unit in SUNS.items() if inputs[key] is not None)
    load = f"{number(inputs['load_kwh'])} kWh a year, {number(inputs['load_kwh'] / 365)} a day"
    yield "Weather", f"{inputs['weather_format']}{made}; years: {', '.join(inputs['weather_years'])}"
    yield "Site", f"{_place(inputs)}, UTC{inputs['utc_offset_h']:+g}"
    yield "Clock", inputs["weather_clock"] or "local standard time"
    yield "Sun", "; ".join(suns) + " a year"
    yield "Air", f"from {number(inputs['coldest_c'])} to {number(inputs['hottest_c'])} °C"
    yield "Load", f"{inputs['load_format']}: {load}"
    if dc_kwh := inputs["dc_load_kwh"]:
        yield "Of that, DC", f"{number(dc_kwh)} kWh a year, with a peak of {number(inputs['dc_peak_kw'])} kW"
    yield "Peak", f"{number(inputs['peak_kw'])} kW, surging to {number(inputs['surge_kw'])} kW"
    if essential := inputs["essential"]:
        yield "Essential", essential_words(essential)
    if hours := inputs["grid_hours_per_day"]:
        yield "Grid", f"on for {number(hours)} hours a day"
    if speed := inputs["mean_wind_m_s"]:
        yield "Wind", f"{number(speed)} m/s on average"
    products = ", ".join(f"{count} {lower(part_label(kind))}" for kind, count in inputs["products"].items())
    yield "Catalogue", f"{products}, in {currency}"


def _place(inputs: Document) -> str:
    if inputs["latitude"] is None:
        return "place unknown"
    town = f"{inputs['place']}: " if inputs["place"] else ""
    coordinates = f"latitude {inputs['latitude']:g}, longitude {inputs['longitude']:g}"
    return f"{town}{coordinates}, {inputs['altitude_m']:,.0f} m"


def _months(inputs: Document) -> Table:
    columns = {
        "GHI kWh/m²/day": inputs["monthly_ghi_kwh_m2_day"],
        "In plane kWh/m²/day": inputs["monthly_poa_kwh_m2_day"],
        "Air °C": [round(value, 1) for value in inputs["monthly_air_c"]],
        "Load kWh": inputs["monthly_load_kwh"],
        "kWh/day": list(inputs["monthly_load_kwh"] / DAYS_IN_MONTH),
    }
    known = {name: values for name, values in columns.items() if values is not None}
    rows = zip(MONTH_NAMES, *(map(number, values) for values in known.values()), strict=True)
    return grid("", ("", *known), rows)


def _mean_day(hourly_kw: list[float]) -> Table:
    rows = [(f"{first:02}:00", *map(number, hourly_kw[first : first + 6])) for first in range(0, 24, 6)]
    return grid("The mean day's load, kW", ("From", *(f"+{hour} h" for hour in range(6))), rows)
