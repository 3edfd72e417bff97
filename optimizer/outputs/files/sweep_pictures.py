"""A sweep's charts as pictures, drawn by matplotlib."""

import math
import re
from collections.abc import Sequence
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from pvopt.outputs.document import sweep_charts as charts
from pvopt.outputs.document import sweep_tables
from pvopt.outputs.document import sweep_views as views
from pvopt.outputs.document.sweep_views import value_text
from pvopt.outputs.document.tables import Cell, Table
from pvopt.outputs.document.words import Document, money

INK, GUIDE, BLUE, ORANGE, GREEN, RED = "#222222", "#666666", "#1f5fa8", "#d9730d", "#2e8b57", "#8b1a1a"
# Pale, so that contours show on them. Blues are lithium, greens and yellows lead-acid, purples tracked.
COLOURS = {
    "PV + lithium": "#7fb8e6",
    "PV + lithium + generator": "#cfe5f7",
    "PV + lead-acid": "#8fd0a5",
    "PV + lead-acid + generator": "#f5e6a3",
    "tracked PV + lithium": "#a99be0",
    "tracked PV + lithium + generator": "#ddd5f5",
    "tracked PV + lead-acid": "#dd9ac8",
    "tracked PV + lead-acid + generator": "#f5d5ea",
    "lithium + generator": "#9fd8d8",
    "lead-acid + generator": "#d9bf9a",
    "generator only": "#f4a582",
    "breaks a requirement": "#f0b0b0",
    "no feasible design": "#e2e2e2",
    "none found in time": "#bdbdbd",
    "error": "#999999",
}
MAX_CURVES, DESIGNS_A_COLUMN = 12, 26


def sweep_figures(document: Document) -> dict[str, Figure]:
    """Those that apply, by name: "map", "budget", a "curve_..." for each other variable, and "tornado"."""
    if not document["designs"]:
        return {}
    axes = [axis for axis in views.moving_axes(document) if len(axis["values"]) > 1]
    figures = {}
    if (kinds := charts.kind_map(document)) and not np.isnan(kinds.costs).all():
        figures["map"] = _map(kinds, sweep_tables.designs(document, kinds.letters))
    for axis in axes[:MAX_CURVES]:
        name = "curve_" + re.sub(r"[^a-z0-9]+", "_", axis["column"].lower())[-60:].strip("_")
        name, made = ("budget", charts.budget_curves) if axis["column"] == "budget" else (name, charts.curves)
        if curves := made(document, axis):
            figures[f"{name}_{len(figures)}" if name in figures else name] = _curves(
                curves, document["currency"]
            )
    if tornado := charts.tornado(document):
        figures["tornado"] = _tornado(tornado)
    for figure in figures.values():
        for text in figure.findobj(Text):  # names and currencies are the user's: "$" must start no formula
            text.set(parse_math=False, usetex=False)
    return figures


def _map(shown: charts.KindMap, designs: Table) -> Figure:
    kinds, costs = _in_order(shown.outcomes.flat), shown.costs
    x, y = shown.across["values"], shown.down["values"]
    figure, axes = _figure(shown.title, shown.caption, 6)
    places, palette = np.vectorize(kinds.index)(shown.outcomes), ListedColormap([*map(_colour, kinds)])
    edges = charts.edges(x), charts.edges(y)
    axes.pcolormesh(*edges, places, cmap=palette, vmin=-0.5, vmax=len(kinds) - 0.5, rasterized=True)
    few = costs.size <= 42 and len(x) <= 10  # too few for contours to be more than a guess
    for row, column, letter in shown.labels():
        text = f"{letter}\n{money(costs[row, column])}" if few else letter
        axes.text(
            x[column], y[row], text, ha="center", va="center", size=9, weight="normal" if few else "bold"
        )
    _list_designs(figure, designs)
    if few:
        axes.set(
            xticks=x if len(x) <= 8 else axes.get_xticks(), yticks=y if len(y) <= 12 else axes.get_yticks()
        )
    elif np.nanmax(costs) - np.nanmin(costs) > 1e-9 * abs(np.nanmax(costs)):
        lines = axes.contour(
            x, y, costs, levels=_levels(costs), colors=INK, linewidths=0.8, linestyles="solid"
        )
        axes.clabel(lines, fmt=value_text, fontsize=8)
    axes.set(xlabel=shown.across["label"], ylabel=shown.down["label"])
    axes.set(xlim=charts.edges(x)[[0, -1]], ylim=charts.edges(y)[[0, -1]])
    axes.grid(False)
    _legend(figure, _patches(kinds))
    return figure


def _list_designs(figure: Figure, designs: Table) -> None:
    """Beside the map, which grows to hold them."""
    rows = ((letter, system.text, cost) for letter, system, cost in designs.rows if isinstance(system, Cell))
    lines = [f"{letter}  {system.partition(': ')[2]}; initial cost {cost}" for letter, system, cost in rows]
    columns = math.ceil(len(lines) / DESIGNS_A_COLUMN)
    figure.set_figwidth(figure.get_figwidth() + 3.2 * columns)
    blanks = [Patch(visible=False, label=line) for line in lines]
    options: dict[str, Any] = {"handlelength": 0, "fontsize": 8, "frameon": False, "ncols": columns}
    figure.axes[0].legend(handles=blanks, loc="upper left", bbox_to_anchor=(1, 1), **options)


def _draw(axes: Axes, x: Sequence[float], line: charts.Line, colour: str, step: str = "default") -> None:
    dots: dict[str, Any] = {"color": colour, "marker": "o" if len(x) <= 50 else "", "markersize": 3.5}
    if line.known_from is None:
        axes.plot(x, line.values, label=line.label, drawstyle=step, **dots)
        return
    left, right, level = line.treads(x).T
    axes.hlines(level, left, right, colour, label=line.label)
    axes.plot(x, line.values, linestyle="", **dots)


def _curves(shown: charts.Curves, currency: str) -> Figure:
    """Money above and any sizes below, on the colours of the kinds of system."""
    x, handles = shown.axis["values"], _patches(_in_order(band[0] for band in shown.bands), alpha=0.55)
    figure, costs = _figure(shown.title, shown.caption, 6.5 if shown.sizes else 5, rows=1 + bool(shown.sizes))
    for line, colour in zip(shown.lines, (INK, BLUE, ORANGE, GREEN, RED), strict=False):
        if line.fails is None:
            _draw(costs, x, line, colour)
        else:
            costs.plot(
                x, line.values, "--", color=GUIDE, label=line.label + " (× fails)" * bool(line.fails.any())
            )
            costs.plot(x, np.where(line.fails, line.values, np.nan), "x", color=GUIDE, markersize=4)
    costs.set_ylabel(currency)
    _spread_out(costs, np.array([line.values for line in shown.lines]))
    handles += _mark_unknown(costs, shown)
    for line, colour in zip(shown.sizes, (GREEN, ORANGE, RED), strict=False):
        _draw(figure.axes[1], x, line, colour, "steps-mid")
    for axes in figure.axes[1:]:
        axes.set(ylabel="Size", ylim=(0, None))
    for axes in figure.axes:
        for outcome, left, right in shown.bands:
            axes.axvspan(left, right, color=_colour(outcome), alpha=0.55, linewidth=0, zorder=0)
        axes.set_xlim(*charts.edges(x)[[0, -1]])
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small")
    figure.axes[-1].set_xlabel(shown.axis["label"])
    if all(isinstance(value, int) for value in x):
        costs.xaxis.set_major_locator(MaxNLocator(integer=True))
    if handles:
        _legend(figure, handles)
    return figure


def _mark_unknown(axes: Axes, shown: charts.Curves) -> list[Patch]:
    """The best cost lies within each dotted box. Returns the legend's entry, if there is any."""
    style: dict[str, Any] = {"facecolor": "none", "edgecolor": GUIDE, "hatch": "...", "linewidth": 0}
    boxes = [box for line in (shown.lines[:1] if shown.sizes else shown.lines) for box in shown.unknown(line)]
    limits = axes.get_ylim()
    for left, right, *ends in boxes:
        axes.fill_between([left, right], *np.nan_to_num(ends, nan=limits[1]), alpha=0.5, **style)
    axes.set_ylim(*limits)
    return [Patch(label=charts.UNKNOWN, **style)] * bool(boxes)


def _tornado(shown: charts.Tornado) -> Figure:
    figure, axes = _figure(shown.title, shown.caption, 2 + 0.6 * len(shown.swings))
    for place, ((axis, *ends), changes) in enumerate(
        zip(shown.swings[::-1], shown.changes.T[::-1], strict=True)
    ):
        for point, change, colour, shift in zip(ends, changes, (BLUE, ORANGE), (0.19, -0.19), strict=True):
            bar = axes.barh(place + shift, change, 0.36, left=shown.centre, color=colour)
            axes.bar_label(bar, [f"at {value_text(point[axis['column']])}"], padding=3, fontsize=8)
    axes.set_yticks(range(len(shown.swings)), [fill(swing.axis["label"], 30) for swing in shown.swings[::-1]])
    axes.axvline(shown.centre, color=INK, linewidth=0.8)
    axes.use_sticky_edges = False
    axes.margins(x=0.14)
    axes.grid(False, axis="y")
    lowest = Patch(color=BLUE, label="Lowest value that has a design")
    _legend(figure, [lowest, Patch(color=ORANGE, label="Highest")])
    return figure


def _figure(title: str, held: str, height_in: float = 5, rows: int = 1) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(9, height_in), layout="constrained")
    figure.subplots(rows, 1, sharex=True, height_ratios=(3, 2)[:rows])
    for axes in figure.axes:
        axes.grid(alpha=0.25)
        axes.set_axisbelow(True)
        for scale in (axes.xaxis, axes.yaxis):
            scale.set_major_formatter(FuncFormatter(lambda value, _: value_text(round(value, 12) + 0.0)))
    lines = [fill(title, 80), *([fill(held, 80)] if held else [])]
    figure.axes[0].set_title("\n".join(lines), loc="left", fontsize="medium")
    return figure, figure.axes[0]


def _spread_out(axes: Axes, costs: np.ndarray) -> None:
    """A logarithmic scale, where the dearest points would flatten the rest."""
    if 0 < 5 * np.nanmin(costs) < np.nanmax(costs):
        formatter = axes.yaxis.get_major_formatter()
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
        axes.yaxis.set_major_formatter(formatter)
        axes.minorticks_off()


def _levels(costs: np.ndarray) -> np.ndarray:
    """Round figures that share out the map evenly, since a few tight budgets can cost many times the rest."""
    even = np.nanpercentile(costs, np.linspace(4, 96, 9))
    room = np.maximum(np.gradient(even), (np.nanmax(costs) - np.nanmin(costs)) / 500)
    steps = 10 ** np.floor(np.log10(room))
    return np.unique(np.round(even / steps) * steps)


def _colour(kind: str) -> str:
    return COLOURS.get(kind, "#ffffff")


def _in_order(kinds: Any) -> list[str]:
    found = dict.fromkeys(kinds)
    return [kind for kind in COLOURS | found if kind in found]


def _patches(kinds: Sequence[str], alpha: float = 1) -> list[Patch]:
    return [
        Patch(facecolor=(_colour(kind), alpha), edgecolor=GUIDE, linewidth=0.5, label=kind) for kind in kinds
    ]


def _legend(figure: Figure, handles: list[Patch]) -> None:
    figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 3), frameon=False)
