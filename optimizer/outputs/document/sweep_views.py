"""A sweep's variables and totals in words, and the lines and planes that are cut from its points."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import NamedTuple, TypeVar

from pvopt.inputs.overrides import key_path
from pvopt.outputs.document.words import ASSUMES, Document, at_most, listed, lower

T = TypeVar("T")
NO_DESIGN = {"infeasible": "no feasible design", "time_limit": "none found in time"}
UNPROVEN = ("best_found", "time_limit")
LABELS = {
    "requirements.budget": "Budget, {}",
    "economics.fuel_price": "Fuel price, {}/L",
    "economics.propane_price": "Propane price, {}/L",
    "economics.tariff": "Tariff, {}/kWh",
    "economics.years": "Project life, years",
    "requirements.autonomy_days": "Autonomy, days",
    "load.daily_kwh": "Load, kWh a day",
}
STATUSES = {
    "optimal": "optimal",
    "best_found": "best found",
    "evaluated": "priced",
    "time_limit": "cut short by the time limit",
    "infeasible": "infeasible",
    "error": "in error",
}


def axis_label(key: str, currency: str) -> str:
    path = key_path(key)
    if key in LABELS:
        return LABELS[key].format(currency)
    if path[:2] == ["catalogue", "price_factors"]:
        return f"Price of {path[2]}, factor"
    if path[:2] == ["catalogue", "products"]:
        return f"{path[2]}: {f'price, {currency}' if path[3] == 'price' else path[3]}"
    shown = path[1:] if path[0] in ("economics", "requirements", "system") else path
    return " ".join(["pinned", *path[1:]] if path[0] == "pin" else shown).replace("_", " ").capitalize()


def value_text(value: float | None) -> str:
    """A variable's value: exact enough to tell from its neighbours."""
    return "none" if value is None else f"{value:,.0f}" if abs(value) >= 10_000 else f"{value:,.5g}"


def status_counts(rows: Iterable[Document]) -> str:
    counts = Counter(row["status"] for row in rows)
    return ", ".join(f"{counts[status]:,} {words}" for status, words in STATUSES.items() if counts[status])


def sweep_sentence(sweep: Document) -> str:
    """What was done, and how well it is proven."""
    points = sweep["points"]
    how = "hour by hour" if sweep["model"] == "hourly" else "on the monthly balance"
    total = f"{len(points):,} point{'' if len(points) == 1 else 's'}"
    if sweep["fixed"]:
        failing = sum(point["status"] == "evaluated" and not point["ok"] for point in points)
        which = "The case's own design" if sweep["fixed"] == "design" else "The case's optimum"
        return (
            f"{which}, priced {how} at {total}."
            + f" It fails a requirement at {failing:,} of them." * bool(failing)
        )
    gaps = [point["gap"] for point in points if point["status"] == "optimal"]
    proof = f" Each optimum is proven to within {at_most(max(*gaps, sweep['gap']))}." if gaps else ""
    proof += f" Where a generator or the grid charges the battery, that figure {ASSUMES}." * bool(
        gaps and sweep["model"] == "hourly"
    )
    solves = f"{sweep['solves']:,} solve{'' if sweep['solves'] == 1 else 's'}"
    return f"{total} from {solves}, {how}: {status_counts(points)}.{proof}"


def axis_phrase(axis: Document, values: str) -> str:
    """Such as "fuel price at 1.2 USD/L", from the label "Fuel price, USD/L"."""
    name, _, unit = axis["label"].rpartition(", ")
    if not name or ":" in unit:  # no unit, or a comma in a product's name
        name, unit = axis["label"], ""
    return f"{lower(name)} {values} {'(as a factor)' if unit == 'factor' else unit}".strip()


def held(sweep: Document, *free: Document) -> str:
    """Where a cut through the grid holds the other variables."""
    axes = [axis for axis in sweep["axes"] if axis not in free and not sweep["one_at_a_time"]]
    values = listed([axis_phrase(axis, f"at {value_text(axis['anchor'])}") for axis in axes])
    return f"Shown with {values}." if axes else ""


class Swing(NamedTuple):
    """A variable's lowest and highest points that have a design."""

    axis: Document
    low: Document
    high: Document


def measure(sweep: Document) -> tuple[str, str]:
    """The column that the sweep is judged by, and its label."""
    by_npv = sweep["objective"] == "npv" and any(point["npv"] is not None for point in sweep["points"])
    key, words = ("npv", "NPV") if by_npv else ("lifecycle_cost", "Lifecycle cost")
    return key, f"{words}{' after subsidy' * is_subsidised(sweep)}, {sweep['currency']}"


def is_subsidised(study: Document) -> bool:
    keys = "economics.subsidy_fraction", "minigrid.grant_per_connection"
    given = any(row["key"] in keys and row["value"] for row in study["inputs"]["settings"])
    return given or any(axis["key"] in keys for axis in study.get("axes", ()))


def moving_axes(sweep: Document) -> list[Document]:
    return [axis for axis in sweep["axes"] if len(axis["values"]) > 1 or sweep["one_at_a_time"]]


def cut(sweep: Document, *free: Document) -> list[Document]:
    """The points at which every other variable is at its anchor."""
    if sweep["one_at_a_time"]:
        return [
            point for point in sweep["points"] if point["varied"] == (free[0]["column"] if free else None)
        ]
    held = [(axis["column"], axis["anchor"]) for axis in sweep["axes"] if axis not in free]
    return [point for point in sweep["points"] if all(point[column] == value for column, value in held)]


def plane_axes(sweep: Document) -> tuple[Document, Document] | None:
    """The variables of a map's rows and columns."""
    axes = moving_axes(sweep)
    return (axes[0], axes[1]) if len(axes) > 1 and not sweep["one_at_a_time"] else None


def plane(sweep: Document, down: Document, across: Document) -> list[list[Document]]:
    found = {(point[down["column"]], point[across["column"]]): point for point in cut(sweep, down, across)}
    return [[found[row, column] for column in across["values"]] for row in down["values"]]


def swings(sweep: Document) -> list[Swing]:
    """The widest first. Empty where the point that they swing about has no design."""
    key, found = measure(sweep)[0], []
    centre = cut(sweep)[0][key] if sweep["points"] else None
    for axis in [] if centre is None else moving_axes(sweep):
        if priced := [point for point in cut(sweep, axis) if point[key] is not None]:
            found.append(Swing(axis, priced[0], priced[-1]))

    def width(swing: Swing) -> float:
        ends = [centre or 0, swing.low[key], swing.high[key]]
        return max(ends) - min(ends)

    return sorted(found, key=width, reverse=True)


def outcome(point: Document) -> str:
    """The kind of system, or what there is in its place."""
    if point["kind"] is None:
        return NO_DESIGN.get(point["status"], "error")
    return point["kind"] if point["ok"] else "breaks a requirement"


def spread(items: Sequence[T], most: int) -> list[T]:
    """No more than `most`, from the first to the last: at an even step, where one is near."""
    last = len(items) - 1
    if last < most:
        return list(items)
    steps = next((each for each in range(most - 1, (most - 1) // 2, -1) if last % each == 0), most - 1)
    return [items[round(place * last / steps)] for place in range(steps + 1)]


class ByHand(NamedTuple):
    cost: float | None  # over its life
    passes: bool
    by_trade: bool = False  # or else by the paper's method


def by_hand(point: Document) -> ByHand:
    """The cheaper of the hand-sized designs, repaired where one can be."""
    costs = [(point.get("repaired_cost"), False), (point.get("trade_cost"), True)]
    found = [ByHand(cost, True, by_trade) for cost, by_trade in costs if cost is not None]
    if not found and "trade_cost" in point and point["budget"] is not None:
        return ByHand(None, False)  # neither fits the budget
    return min(found, default=ByHand(point["baseline_cost"], point["baseline_ok"] is not False))


def design_letters(points: Iterable[Document]) -> dict[int, str]:
    """By a design's place in the sweep's list: A to Z, then AA and on, in the order in which they appear."""
    places = dict.fromkeys(point["design"] for point in points if point["design"] is not None)
    names = ("".join(each) for size in count(1) for each in product(ascii_uppercase, repeat=size))
    return dict(zip(places, names, strict=False))
