"""A sweep's tables. Each medium says how many rows and characters it has room for."""

from collections.abc import Callable

from pvopt.outputs.document import sweep_views as views
from pvopt.outputs.document.design_words import outline, products
from pvopt.outputs.document.minigrid import funders_table
from pvopt.outputs.document.sweep_views import UNPROVEN, value_text
from pvopt.outputs.document.tables import Cell, Row, Table
from pvopt.outputs.document.words import Document, money


def _amount(point: Document, key: str) -> str:
    if point[key] is None:
        return "–"
    return money(point[key]) + (" ?" if point["status"] in UNPROVEN else "" if point["ok"] else " fails")


def plane(
    sweep: Document,
    most_rows: int,
    fitting: Callable[[int], int],
    mark: Callable[[Document], str] = lambda _: "",
) -> Table:
    """Over the first two variables. `fitting` says how many columns of a given width fit."""
    (key, label), (down, across) = views.measure(sweep), views.moving_axes(sweep)[:2]
    header, rows = (down["label"], *map(value_text, across["values"])), []
    for value, points in zip(down["values"], views.plane(sweep, down, across), strict=True):
        rows.append((value_text(value), *(_amount(point, key) + mark(point) for point in points)))
    columns = max(fitting(max(len(text) for row in (header, *rows) for text in row[1:])), 2)
    header, *rows = (
        (row[0], *views.spread(row[1:], columns)) for row in (header, *views.spread(rows, most_rows))
    )
    return Table("plane", f"{label}. Columns: {across['label']}.", header, rows)


def line(sweep: Document, axis: Document | None, most_rows: int) -> Table:
    """The points along one variable, or the only point."""
    key, label = views.measure(sweep)

    def cells(point: Document) -> Row:
        system = Cell(views.outcome(point), [outline(point)] if point["kind"] else [])
        cost, passes, _ = views.by_hand(point)
        by_hand = "" if cost is None else money(cost) + " fails" * (not passes)
        value = value_text(point[axis["column"]]) if axis else ""
        return value, system, _amount(point, "initial_cost"), _amount(point, key), by_hand

    points = views.spread(views.cut(sweep, axis) if axis else sweep["points"], most_rows)
    variable = axis["label"] if axis else ""
    header = (variable, "System", "Cost now", label.partition(",")[0], "By hand, lifecycle")
    return Table(
        "line", f"Money in {sweep['currency']}", header, [*map(cells, points)], left=(0, 1), cards=True
    )


def designs(sweep: Document, letters: dict[int, str]) -> Table:
    """The designs that have these letters."""
    points = {point["design"]: point for point in reversed(sweep["points"])}
    first_with: dict[str, str] = {}  # the letter of the first design that has these products

    def cells(place: int) -> Row:
        design, point = sweep["designs"][place], points[place]
        twin = first_with.setdefault(listing := products(design), letters[place])
        note = (
            listing
            if twin == letters[place]
            else f"The same products as {twin}, with other cables or settings"
        )
        system = Cell(f"{point['kind']}: {outline(design)}", [note] * bool(listing))
        return letters[place], system, money(point["initial_cost"])

    header = ("Design", "System", f"Cost now, {sweep['currency']}")
    return Table("lettered", "The designs", header, [*map(cells, letters)], left=(0, 1))


def swings(sweep: Document) -> Table:
    (key, label), rows = views.measure(sweep), []
    for axis, *ends in views.swings(sweep):
        texts = (text for end in ends for text in (value_text(end[axis["column"]]), _amount(end, key)))
        rows.append((axis["label"], *texts))
    title = f"{label}: one variable at a time, from a base of {money(views.cut(sweep)[0][key])}"
    return Table("swings", title, ("Variable", "Lowest", "Result", "Highest", "Result"), rows)


def funders(sweep: Document, most: int) -> Table:
    """The funders' figures of some points, spread over the sweep."""
    axes = views.moving_axes(sweep)
    points = views.spread([point for point in sweep["points"] if "least_dscr" in point], most)
    named = ((", ".join(views.value_text(point[axis["column"]]) for axis in axes), point) for point in points)
    return funders_table(named, "; ".join(axis["label"] for axis in axes), sweep["currency"])
