"""A comparison, and the regression of battery on demand, on the terminal."""

from collections.abc import Iterator

from rich.table import Table

from pvopt.models.result import ComparisonRun
from pvopt.outputs.document import comparison
from pvopt.outputs.document.design_words import design_lines, outline
from pvopt.outputs.document.words import (
    Document,
    counted,
    money,
    number,
    percent,
    proof_sentence,
)
from pvopt.outputs.terminal.console import drawn, grid, labelled, notes, plain, show

SERIES = {"rule": "Sizing rule", "rule_built": "Sizing rule, in whole strings", "optimum": "Optimised"}


def show_comparison(result: ComparisonRun, worksheets: bool = False) -> None:
    optimum = result["designs"][0]
    sheets = [row for row in result["designs"] if worksheets and row["worksheet"]]
    heading = plain(f"{result['name']}: the optimum compared with other designs", "bold")
    tables = (comparison.sizes, comparison.costs, comparison.repaired, comparison.sources, comparison.matched)
    show(
        heading + "\n" + plain(proof_sentence(result)) if optimum["design"] else heading,
        labelled(design_lines(optimum)) if optimum["design"] else None,
        *(block for row in sheets for block in (drawn(comparison.worksheet(row)), notes(row["notes"]))),
        *(drawn(table(result)) for table in tables),
        _curve(result),
        notes(_notes(result, worksheets)),
        plain(comparison.headline_text(result), "bold"),
    )


def _curve(result: ComparisonRun) -> Table | None:
    curve = result["unmet_curve"]
    rows = [
        (percent(p["max_unmet_fraction"]), outline(p["design"]), money(p["lifecycle_cost"]))
        for p in curve["points"]
    ]
    title = f"Least cost against unmet energy, with {counted(curve['autonomy_days'], 'day')} of autonomy"
    return grid(title, ("Unmet, at most", "", "Lifecycle"), rows, left=2) if rows else None


def _notes(result: ComparisonRun, worksheets: bool) -> Iterator[str]:
    if not all(row["ok"] for row in comparison.priced(result)):
        yield "A design that fails a requirement is not a fair match for the optimum, whatever it costs."
    for row in result["designs"]:
        if row["ok"] and row["saving"] and round(row["saving"]) < 0:
            yield (
                f"{row['name']} passes and costs {money(-row['saving'])} {result['currency']} less than the "
                "optimum. That can happen when the difference is within the proof's gap, when the design is "
                "outside the pins, products and tilts searched, or when the objective is the NPV."
            )
    sheets = [row["notes"] for row in result["designs"] if row["worksheet"]]
    if sheets and not worksheets:
        yield from (note for note in sheets[0] if all(note in notes for notes in sheets))
        yield "--worksheet shows each method's steps."
    yield from result["warnings"]


def show_regression(result: Document) -> None:
    title = (
        f"{result['name']}: battery capacity against daily demand, at {result['bus_voltage_v']:g} V "
        f"with {counted(result['autonomy_days'], 'day')} of autonomy"
    )
    points, fits = result["points"], result["fits"]
    cells = [(number(p["daily_kwh"]), *(number(p[f"{key}_ah"]) for key in fits)) for p in points]
    reasons = [(f"{number(p['daily_kwh'])} kWh/day", reason) for p in points for reason in p["reasons"]]
    show(
        plain(title, "bold"),
        grid("Capacity, Ah", ("kWh/day", *(SERIES[key] for key in fits)), cells, left=0),
        labelled((SERIES[key], _line(fit)) for key, fit in fits.items()),
        labelled(reasons),
    )


def _line(fit: Document | None) -> str:
    if fit is None:
        return "too few designs for a line"
    offset = round(fit["intercept_ah"], 1)
    line = f"Ah = {fit['ah_per_kwh']:,.2f} × kWh/day {'−' if offset < 0 else '+'} {abs(offset):,.1f}"
    quality = (
        "the capacity never changes" if fit["r_squared"] is None else f"R² {100 * fit['r_squared']:.2f} %"
    )
    return f"{line}; {quality}, {fit['points']} points"
