"""A design's charts of the months and of money."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pvopt.models.records import Floats
from pvopt.models.result import Figures, Run
from pvopt.outputs.document.words import SOURCES, part_label
from pvopt.outputs.report import plot
from pvopt.outputs.report.plot import Chart, Mark, Scale

COST_GROUPS = (
    ("first", "Bought and installed", ("purchase", "installation")),
    ("later", "Replacements", ("replacement",)),
    ("upkeep", "Upkeep", ("upkeep",)),
    ("generator", "Fuel", ("fuel",)),
    ("mains", "Grid bill", ("electricity",)),
    ("credit", "Salvage and subsidy", ("salvage", "subsidy")),
)


def _column(rows: list[Figures], key: str) -> Floats:
    return np.array([row.get(key, 0) for row in rows], float)


def stacked_sources(edges: Sequence[Floats] | Floats, between: Callable[[Floats, Floats], str]) -> list[Mark]:
    """A mark for each source, from the top of the stack down."""
    marks = [Mark(each.style, between(*edges[at : at + 2]), each.legend) for at, each in enumerate(SOURCES)]
    return marks[::-1]


def months_chart(result: Run) -> Chart:
    months = result["months"]
    load, unmet = _column(months, "load_kwh"), _column(months, "unmet_kwh")
    edges = np.cumsum([0 * load, *(_column(months, f"{each.flow}_kwh") for each in SOURCES)], axis=0)
    scale, (left, right) = Scale(load, edges[-1]), plot.slots(12, 0.6)

    def bars(lower: Floats, upper: Floats) -> str:
        return plot.boxes(left, right, scale.y(upper), scale.y(lower))

    marks = [
        *stacked_sources(edges, bars),
        Mark("unmet", bars(load - unmet, load), "Unmet"),
        Mark("shed", bars(load - unmet - _column(months, "shed_kwh"), load - unmet), "Shed"),
        Mark("load line", plot.dashes(*plot.slots(12, 0.84), scale.y(load)), "Load"),
    ]
    ticks = plot.centred([month["month"] for month in months])
    return plot.upright("months", "Energy supplied and used in each month", "kWh", marks, ticks, scale)


def costs_chart(result: Run) -> Chart:
    economics = result["economics"]
    names = sorted(economics["costs"], key=lambda name: -economics["by_component"][name])
    costs = [economics["costs"][name] for name in names]
    parts = [
        (style, legend, np.array([sum(cost.get(kind, 0) for kind in kinds) for cost in costs], float))
        for style, legend, kinds in COST_GROUPS
    ]
    labels = [part_label(name) for name in names]
    return plot.sideways("costs", "Lifecycle cost of each component", result["currency"], labels, parts)


def cash_chart(result: Run) -> Chart:
    rows = result["cash_flows"]
    running, present = _column(rows, "cumulative"), _column(rows, "cumulative_discounted")
    scale, (left, right) = Scale(running, present), plot.slots(len(rows), 0.7)
    ahead, behind = scale.y(present.clip(min=0)), scale.y(present.clip(max=0))
    marks = [
        Mark("first", plot.boxes(left, right, ahead, scale.y(0)), "Net gain, discounted"),
        Mark("upkeep", plot.boxes(left, right, behind, scale.y(0)), "Net cost, discounted"),
        Mark("load line", plot.line((left + right) / 2, scale.y(running)), "Not discounted"),
    ]
    every = next(step for step in (1, 2, 5, 10) if len(rows) <= 13 * step)
    ticks = plot.centred(["" if row["year"] % every else str(row["year"]) for row in rows])
    chart = plot.upright("cash", "Cumulative cash flow", result["currency"], marks, ticks, scale)
    return replace(chart, x_label="Project year")
