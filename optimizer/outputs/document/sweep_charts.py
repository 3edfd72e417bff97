"""What a sweep's charts show. report/sweep.py draws them for the page, and files/ as pictures."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pvopt.models.records import Floats
from pvopt.outputs.document import sweep_views as views
from pvopt.outputs.document.sweep_views import held, value_text
from pvopt.outputs.document.words import Document, lower, money

MOST_LINES, MOST_LETTERED = 5, 13
UNKNOWN, INFEASIBLE = "Budgets that were not solved", views.NO_DESIGN["infeasible"]
SIZES = {"battery_kwh": "Battery, kWh", "pv_kwp": "Array, kWp", "generator_kw": "Generator, kW"}


class KindMap(NamedTuple):
    """Which kind of system wins at each point of a plane."""

    title: str
    caption: str
    down: Document
    across: Document
    outcomes: np.ndarray
    designs: np.ndarray  # a number for each design, and -1 for none
    costs: Floats  # NaN where there is no design
    letters: dict[int, str]  # by a design's number

    def labels(self) -> list[tuple[int, int, str]]:
        """A row, a column and a letter: in every cell or, on a crowded map, amid each design's cells."""
        found = []
        for number, letter in self.letters.items():
            cells = np.argwhere(self.designs == number)
            if max(self.designs.shape) > MOST_LETTERED:
                cells = cells[[np.abs(cells - cells.mean(axis=0)).sum(axis=1).argmin()]]
            found += [(row, column, letter) for row, column in cells.tolist()]
        return found


class Line(NamedTuple):
    label: str
    values: Floats  # NaN where there is no design
    fails: np.ndarray | None = None  # only for the design that is sized by hand
    # Against the budget: each design is the best from this budget up to the one at which it was found.
    known_from: Floats | None = None

    def treads(self, budgets: Sequence[float]) -> Floats:
        """A row for each stretch over which the value is known: its two ends, and that value."""
        assert self.known_from is not None
        return np.column_stack([self.known_from, np.array(budgets), self.values])[~np.isnan(self.values)]


class Curves(NamedTuple):
    """Money, and any sizes, against one variable."""

    title: str
    caption: str
    axis: Document
    lines: list[Line]
    sizes: list[Line]
    bands: list[
        tuple[str, float, float]
    ]  # the kind of system or what there is in its place, and from where to where

    def unknown(self, line: Line) -> Floats:
        """A row for each stretch of budgets that was not solved: its two ends, and the values at them.

        Before the first design, the value at the left is NaN.
        """
        if line.known_from is None:
            return np.zeros((0, 4))
        none_up_to = max((right for outcome, _, right in self.bands if outcome == INFEASIBLE), default=0)
        lefts = np.maximum(self.axis["values"][:-1], none_up_to)
        rows = np.column_stack([lefts, line.known_from[1:], line.values[:-1], line.values[1:]])
        return rows[rows[:, 1] > rows[:, 0]]


class Tornado(NamedTuple):
    """How far each variable's lowest and highest value move the cost from `centre`. The widest is first."""

    title: str
    caption: str
    centre: float
    swings: list[views.Swing]
    changes: Floats  # a row for the lowest values, and one for the highest


def _series(points: Sequence[Document], key: str) -> Floats:
    return np.array([point[key] for point in points], float)


def edges(centres: Sequence[float]) -> Floats:
    middles = (np.array(centres[1:], float) + centres[:-1]) / 2
    return np.array([2 * centres[0] - middles[0], *middles, 2 * centres[-1] - middles[-1]])


def _known_from(sweep: Document, axis: Document, points: Sequence[Document]) -> Floats | None:
    """The best design for one budget is also the best for any smaller one that still buys it."""
    if axis["column"] != "budget" or sweep["fixed"]:
        return None
    budgets = np.array(axis["values"], float)
    return np.clip(_series(points, "initial_cost"), np.append(budgets[0], budgets[:-1]), budgets)


def _bands(sweep: Document, axis: Document, points: Sequence[Document]) -> list[tuple[str, float, float]]:
    x, outcomes, starts = axis["values"], [*map(views.outcome, points)], _known_from(sweep, axis, points)
    if starts is None:
        return list(zip(outcomes, edges(x), edges(x)[1:], strict=False))
    # What no budget buys, no smaller one does. The least budget, where it is known, ends that stretch.
    lefts, rights = np.where(np.isnan(starts), [x[0], *x[:-1]], starts), list(x)
    exact = all(each["column"] in ("budget", "fuel_price") for each in sweep["axes"])
    for row in sweep["break_evens"] if exact else ():
        if row["name"] == "least_budget" and row["proven"] and x[0] < (row["value"] or 0) <= x[-1]:
            rights[np.searchsorted(x, row["value"]) - 1] = row["value"]
    return list(zip(outcomes, lefts, rights, strict=True))


def kind_map(sweep: Document) -> KindMap | None:
    if not (pair := views.plane_axes(sweep)):
        return None
    (key, label), points = views.measure(sweep), views.plane(sweep, *pair)
    outcomes = np.array([[*map(views.outcome, row)] for row in points])
    designs, costs = (np.array([_series(row, name) for row in points]) for name in ("design", key))
    letters = views.design_letters(point for row in points for point in row)
    title = f"{'The fixed design' if sweep['fixed'] else 'The best kind of system'}. Figures: {label}"
    return KindMap(title, held(sweep, *pair), *pair, outcomes, np.nan_to_num(designs, nan=-1), costs, letters)


def curves(sweep: Document, axis: Document) -> Curves | None:
    (key, label), points = views.measure(sweep), views.cut(sweep, axis)
    if len(points) < 2 or all(point[key] is None for point in points):
        return None
    line = partial(Line, known_from=_known_from(sweep, axis, points))
    lines = [
        line(label.partition(",")[0], _series(points, key)),
        line("Cost now", _series(points, "initial_cost")),
    ]
    by_hand, passes, _ = np.array([*map(views.by_hand, points)], float).T
    if key == "lifecycle_cost" and not np.isnan(by_hand).all():
        lines.append(Line("Sized by hand", by_hand, passes == 0))
    sized = not sweep["fixed"] or axis["key"].startswith("design.")
    sizes = [line(name, _series(points, size)) for size, name in SIZES.items() if sized]
    title = f"{label} against {lower(axis['label'])}"
    return Curves(title, held(sweep, axis), axis, lines, sizes, _bands(sweep, axis, points))


def budget_curves(sweep: Document, budget: Document) -> Curves | None:
    """What more money now saves later, with a line for each of some values of the second variable."""
    (key, label), pair = views.measure(sweep), views.plane_axes(sweep)
    if not (pair and pair[0] is budget):
        return curves(sweep, budget)
    columns = zip(pair[1]["values"], zip(*views.plane(sweep, *pair), strict=True), strict=True)
    shown = views.spread(list(columns), MOST_LINES)
    lines = [
        Line(value_text(value), _series(own, key), None, _known_from(sweep, budget, own))
        for value, own in shown
    ]
    bands = [band for band in _bands(sweep, budget, shown[0][1]) if band[0] == INFEASIBLE]
    bands *= all(np.array_equal(np.isnan(each.values), np.isnan(lines[0].values)) for each in lines)
    title = f"{label} against budget, with a line for each {lower(pair[1]['label'])}"
    found = Curves(title, held(sweep, *pair), budget, lines, [], bands)
    return None if all(np.isnan(each.values).all() for each in lines) else found


def tornado(sweep: Document) -> Tornado | None:
    (key, label), swings = views.measure(sweep), views.swings(sweep)
    if len(swings) < 2:
        return None
    centre = views.cut(sweep)[0][key]
    changes = np.array([(swing.low[key], swing.high[key]) for swing in swings]).T - centre
    return Tornado(
        f"{label}: each variable's effect, from a base of {money(centre)}",
        held(sweep),
        centre,
        swings,
        changes,
    )
