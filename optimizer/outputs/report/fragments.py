"""Pieces of the report's look for the app: an answer in brief, and what was made of a site or a load."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES
from pvopt.models.result import Inputs, Run
from pvopt.outputs.document.design_words import design_lines
from pvopt.outputs.document.words import UNIT_FLOWS, essential_words, money, number, percent, signed
from pvopt.outputs.report import plot
from pvopt.outputs.report.pages import environment
from pvopt.outputs.report.plot import Chart, Mark, Scale

PARTS = [
    "Array",
    "Mount",
    "AC-coupled array",
    "PV inverter",
    *map(str.capitalize, UNIT_FLOWS),
    "Battery",
    "Inverter",
    "All-in-one",
    "Rectifier",
    "Controller",
]
PARTS += ["Generator", "Grid"]
INITIALS = [name[0] for name in MONTH_NAMES]


def brief(run: Run, before: Run | None = None) -> dict[str, str]:
    """The page puts its sliders below the `headline`, and its downloads between `summary` and `details`."""
    changes = list(_changes(before, run)) if before and before["currency"] == run["currency"] else None
    template = environment().get_template("brief.html")
    return {
        part: template.render(run=run, changes=changes, part=part)
        for part in ("headline", "estimate", "summary", "details")
    }


def _changes(before: Run, run: Run) -> Iterator[str]:
    then, now = before["economics"], run["economics"]
    lifecycle = "Cost over its life", then["lifecycle_cost"], now["lifecycle_cost"]
    for label, old, new in (lifecycle, ("Cost now", then["initial_cost"], now["initial_cost"])):
        if round(new - old):
            share = f", or {percent(abs(new / old - 1))}" if old else ""
            yield f"{label}: {signed(new - old)} {run['currency']}{share}, from {money(old)}."
    old_parts, parts = dict(design_lines(before)), dict(design_lines(run))
    for label in PARTS:
        if parts.get(label) != old_parts.get(label):
            yield f"{label}: {parts.get(label, 'none')}. It was {old_parts.get(label, 'none')}."


def site_understood(inputs: Inputs, notes: Sequence[str], warnings: Sequence[str]) -> str:
    sun = inputs["monthly_ghi_kwh_m2_day"] or inputs["monthly_poa_kwh_m2_day"]
    pictures = [_bars("sun", "Sun on a mean day", "kWh/m² a day", sun, INITIALS, "sun")] if sun else []
    pictures.append(_bars("air", "Mean air temperature", "°C", inputs["monthly_air_c"], INITIALS, "later"))
    place = "" if inputs["latitude"] is None else f" at {inputs['latitude']:g}°, {inputs['longitude']:g}°"
    place += f", {number(inputs['altitude_m'])} m, UTC{inputs['utc_offset_h']:+g}" * bool(place)
    totals = {
        "kWh/m² of sun": inputs["ghi_kwh_m2"],
        "kWh/m² of sun in the modules' plane": inputs["poa_kwh_m2"],
        "kWh from each kWp": inputs["pv_kwh_kwp"],
    }
    level = "".join(f"{number(total)} {unit} a year, and " for unit, total in totals.items() if total)
    air = f"air from {number(inputs['coldest_c'])} to {number(inputs['hottest_c'])} °C"
    source = inputs["weather_format"].removeprefix("synthetic, from ")
    return _understood(f"From {source}{place}: {level}{air}.", pictures, notes, warnings)


def load_understood(inputs: Inputs, notes: Sequence[str], warnings: Sequence[str]) -> str:
    hours = [f"{hour:02}:00" if hour % 6 == 0 else "" for hour in range(24)]
    daily_kwh = [*inputs["monthly_load_kwh"] / DAYS_IN_MONTH]
    pictures = [_bars("day", "The mean day", "kW", inputs["mean_day_kw"], hours, "first")]
    pictures.append(_bars("year", "By month", "kWh a day", daily_kwh, INITIALS, "later"))
    peaks = f"a peak of {number(inputs['peak_kw'])} kW and a surge of {number(inputs['surge_kw'])} kW"
    sentence = f"From {inputs['load_format']}: {number(inputs['load_kwh'] / 365)} kWh a day, with {peaks}."
    if essential := inputs.get("essential"):
        sentence += f" The essential part is {essential_words(essential)}."
    return _understood(sentence, pictures, notes, warnings)


def _understood(sentence: str, pictures: list[Chart], notes: Sequence[str], warnings: Sequence[str]) -> str:
    template = environment().get_template("understood.html")
    return template.render(sentence=sentence, pictures=pictures, notes=notes, warnings=warnings)


def _bars(name: str, title: str, unit: str, values: Sequence[float], labels: list[str], style: str) -> Chart:
    scale, heights = Scale(values, steps=4), np.array(values)
    bars = plot.boxes(*plot.slots(len(values), 0.7), scale.y(heights), scale.y(0))
    chart = plot.upright(
        f"understood-{name}", title, unit, [Mark(style, bars, title)], plot.centred(labels), scale
    )
    return replace(chart, height=120)
