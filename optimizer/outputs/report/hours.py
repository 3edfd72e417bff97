"""The hour-by-hour charts: the worst week, a typical week and the map of a year."""

from dataclasses import dataclass, replace

import numpy as np

from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES, Floats
from pvopt.models.result import DesignSection
from pvopt.outputs.document.design_words import has_modules, unit_sources
from pvopt.outputs.document.words import SOURCES, counted, number, percent
from pvopt.outputs.report import plot
from pvopt.outputs.report.charts import stacked_sources
from pvopt.outputs.report.plot import Chart, Mark, Scale, Tick
from pvopt.outputs.report.saved import Hours

DATES = [
    f"{day + 1} {month}"
    for month, days in zip(MONTH_NAMES, DAYS_IN_MONTH, strict=True)
    for day in range(days)
]
WEEK_HOURS, SHADES = 7 * 24, 10
Year = dict[str, Floats]


@dataclass(frozen=True)
class Week:
    title: str
    caption: str
    charts: list[Chart]


def hardest_year(hours: Hours) -> int:
    """Of the weather years: the most unmet load, then the most generator energy, then the emptiest bank."""
    emptiest, generated = -hours["state_of_charge"].min(axis=1), hours["generator_kw"].sum(axis=1)
    keys = emptiest, generated, hours["unmet_kw"].sum(axis=1)
    return int(np.lexsort(keys)[-1])


def _weekly(series: Floats) -> Floats:
    """The total of the seven days from each day."""
    return np.convolve(series.reshape(-1, 24).sum(axis=1), np.ones(7), "valid").round(6)


def worst_day(year: Year) -> int:
    """The first of the seven days with the most unmet load, then generator energy, then the emptiest bank."""
    series = -year["state_of_charge"], year["generator_kw"] + year["grid_kw"], year["unmet_kw"]
    keys = [*map(_weekly, series)]
    return int(np.lexsort(keys)[-1])


def typical_day(year: Year) -> int:
    """The first of the seven days whose totals lie nearest to the median week's."""
    totals = np.array([_weekly(series) for series in year.values()])
    distances = (
        np.abs(totals - np.median(totals, axis=1)[:, None]) / totals.std(axis=1).clip(min=1e-3)[:, None]
    )
    return int(distances.sum(axis=0).argmin())


def weeks(design: DesignSection, year: Year) -> list[Week]:
    days = {"worst": worst_day(year), "typical": typical_day(year)}
    spans = {
        name: {key: series[24 * day :][:WEEK_HOURS] for key, series in year.items()}
        for name, day in days.items()
    }
    # One scale, so that the two can be compared by eye.
    scale = Scale(*([s["load_kw"], _stacked(s)[-1]] for s in spans.values()))
    found = []
    for (name, span), title in zip(spans.items(), ("The worst week", "A typical week"), strict=True):
        dates = DATES[days[name] :][:7]
        charts = [_power(name, span, dates, scale)]
        if design["battery"]:
            charts.append(_charge(name, span, dates, design["depth_of_discharge"] or 0))
        margin = max(chart.margin for chart in charts)
        charts = [
            replace(chart, x_grid=np.linspace(0, 100, 8).tolist(), least_margin=margin) for chart in charts
        ]
        found.append(Week(f"{title}: {dates[0]} to {dates[-1]}", _caption(design, span), charts))
    return found


def _caption(design: DesignSection, week: Year) -> str:
    facts = [f"The load takes {number(week['load_kw'].sum())} kWh"]
    if has_modules(design):
        facts.append(f"the array could give {number(week['pv_kw'].sum())} kWh")
    for kind, _ in unit_sources(design):
        facts.append(f"the {kind.flow} could give {number(week[f'{kind.flow}_kw'].sum())} kWh")
    if design.get("grid_mode"):
        facts.append(f"the grid gives {number(week['grid_kw'].sum())} kWh")
    if design["generator"]:
        running = int(np.count_nonzero(week["generator_kw"]))
        facts.append(
            f"the generator runs for {counted(running, 'hour')}" if running else "the generator stays off"
        )
    if design["battery"]:
        facts.append(f"the battery falls to {percent(week['state_of_charge'].min())}")
    if week["unmet_kw"].any():
        facts.append(f"{number(week['unmet_kw'].sum())} kWh goes unmet")
    return "; ".join(facts) + "."


def _stacked(week: Year) -> Floats:
    return np.cumsum([0 * week["load_kw"], *(week[f"{each.flow}_kw"] for each in SOURCES)], axis=0)


def _power(name: str, week: Year, dates: list[str], scale: Scale) -> Chart:
    load, edges = week["load_kw"], [scale.y(each) for each in _stacked(week)]
    served = load - week["unmet_kw"]
    marks = [
        *stacked_sources(edges, plot.band),
        Mark("unmet", plot.band(scale.y(served), scale.y(load)), "Unmet"),
        Mark("shed", plot.band(scale.y(served - week["shed_kw"]), scale.y(served)), "Shed"),
        Mark("load line thin", plot.stairs(scale.y(load)), "Load"),
    ]
    chart = plot.upright(
        f"{name}-power", f"Power in the {name} week", "kW", marks, plot.centred(dates), scale
    )
    return replace(chart, height=140)


def _charge(name: str, week: Year, dates: list[str], depth: float) -> Chart:
    scale = Scale(100, steps=2)
    x, y = np.linspace(0, plot.SIDE, WEEK_HOURS + 1), scale.y(100 * week["state_of_charge"])
    outline = plot.line(x, np.append(y[0], y))  # each value is the charge at its hour's end
    marks = [
        Mark("charge", f"{outline}V{plot.SIDE}H0z", "Battery charge"),
        Mark("charge-edge line thin", outline),
        Mark("dashed line thin", plot.line(x[[0, -1]], scale.y([100 * (1 - depth)] * 2)), "Lowest allowed"),
    ]
    chart = plot.upright(
        f"{name}-charge", f"Charge in the {name} week", "%", marks, plot.centred(dates), scale
    )
    return replace(chart, height=64)


def year_map(design: DesignSection, year: Year) -> Chart:
    """Days across and hours down. With no bank to show, the shade is the load on the source."""
    grid = {key: series.reshape(-1, 24).T for key, series in year.items()}
    running = grid["generator_kw"] > 0
    if design["battery"]:
        title, share, shown = "Battery charge", grid["state_of_charge"], np.ones_like(running)
    elif design.get("grid_mode"):
        drawn_kw = grid["grid_kw"]
        title, share, shown = "Drawn from the grid", drawn_kw / max(drawn_kw.max(), 1e-9), drawn_kw > 0
    else:
        title, share, shown = "Generator load", grid["generator_kw"] / design["generator_kw"], running
    shades = np.clip((share * SHADES).astype(int), 0, SHADES - 1)
    marks = [Mark(f"shade s{shade}", plot.cells(shown & (shades == shade))) for shade in range(SHADES)]
    if design["battery"] or design.get("grid_mode"):
        marks.append(Mark("generator", plot.cells(running), "Generator running"))
    marks.append(Mark("unmet", plot.cells(grid["unmet_kw"] > 0), "Load unmet"))
    middles = 100 * (np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH / 2) / len(DATES)
    x_ticks = [Tick(at, month) for at, month in zip(middles, MONTH_NAMES, strict=True)]
    y_ticks = [Tick(100 * hour / 24, f"{hour:02}:00") for hour in range(0, 25, 6)]
    about, ramp = f"{title} in each hour of the year", (title, "0", "100 %")
    return Chart("year", about, "", 192, marks, x_ticks, y_ticks, box=(len(DATES), 24), ramp=ramp)
