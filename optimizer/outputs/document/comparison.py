"""The optimum against other designs, in words and in tables."""

from operator import itemgetter
from typing import cast

from pvopt.models.result import ComparedDesign, ComparisonRun, Run, Savings
from pvopt.outputs.document.design_words import outline
from pvopt.outputs.document.money_words import before_subsidy
from pvopt.outputs.document.savings import PARTS, changes, headline_sentences
from pvopt.outputs.document.tables import Cell, Row, Table, lifecycle_headings
from pvopt.outputs.document.words import (
    Document,
    breach,
    counted,
    money,
    number,
    percent,
    price,
    signed,
)


def best_run(result: ComparisonRun) -> Run:
    """The optimum, as if it were a solve's result."""
    return cast(Run, {**result, **result["designs"][0]})


def headline_text(result: ComparisonRun) -> str:
    """Empty where there is no optimum, or no method was run."""
    methods = [row for row in result["designs"] if row["role"] == "method"]
    return (
        " ".join(headline_sentences(best_run(result), methods, "The optimum"))
        if result["designs"][0]["design"]
        else ""
    )


def _lifecycle(result: ComparisonRun) -> tuple[str, str]:
    """The headings of the lifecycle cost and the cost per kWh."""
    rows = priced(result)
    return (
        lifecycle_headings(max((row["economics"] for row in rows), key=itemgetter("subsidy")))
        if rows
        else ("Lifecycle", "Per kWh")
    )


def priced(result: ComparisonRun) -> list[ComparedDesign]:
    return [row for row in result["designs"] if row["design"]]


def compared(result: ComparisonRun) -> list[ComparedDesign]:
    """The rows that have like-for-like figures."""
    return [row for row in priced(result) if row.get("repaired") or row.get("repaired_reason")]


def _gain(other: Savings) -> str:
    if other["saving"] is None:
        return "-"
    gain = f"{money(other['saving'])} ({percent(other['saving_fraction'])})"
    return gain if round(other["saving"]) > 0 else "nothing"


def costs(result: ComparisonRun) -> Table:
    def cells(row: ComparedDesign) -> Row:
        if not row["design"]:
            return Cell(row["name"], [row["reason"] or ""], "no design", "warn"), "", "", "", ""
        broken = [breach(check, result["currency"]) for check in row["checks"] if not check["ok"]]
        if row["economics"]["subsidy"]:
            broken.append(f"{money(before_subsidy(row['economics'])[0])} over its life before the subsidy")
        if row["role"] == "reference" and any(each["economics"]["subsidy"] for each in priced(result)[:1]):
            broken += ["the saving does not count the optimum's subsidy"] * ("saving_by_part" in row)
        name = Cell(row["name"], broken, *(("passes", "good") if row["ok"] else ("fails", "bad")))
        sums = money(row["initial_cost"]), money(row["lifecycle_cost"]), price(row["economics"]["lcoe"])
        return name, *sums, "" if row["role"] == "optimum" else _gain(row)

    header = (f"In {result['currency']}", "Cost now", *_lifecycle(result), "Optimum saves")
    return Table("designs", "Costs", header, [*map(cells, result["designs"])], cards=True)


def sizes(result: ComparisonRun) -> Table:
    def cells(row: ComparedDesign) -> Row:
        design, energy = row["design"], row["energy"]
        built = design["pv_kwp"], design["battery_kwh"], design["generator_kw"]
        figures = *built, energy["fuel_l"], energy["unmet_kwh"]
        return Cell(row["name"], [row["details"]["kind"]]), *map(number, figures)

    header = ("Design", "Array, kWp", "Battery, kWh", "Generator, kW", "Fuel, L", "Unmet, kWh")
    return Table(
        "sizes", "Sizes, and first-year fuel and unmet energy", header, [*map(cells, priced(result))]
    )


def repaired(result: ComparisonRun) -> Table:
    def cells(row: ComparedDesign) -> Row:
        if not (mended := row["repaired"]):
            return Cell(row["name"], [row["repaired_reason"] or ""]), "", ""
        name = Cell(row["name"], ["passes as it is" if row["ok"] else f"with {changes(mended)}"])
        return name, money(mended["economics"]["lifecycle_cost"]), _gain(mended)

    header = (f"Design as repaired, in {result['currency']}", _lifecycle(result)[0], "Optimum saves")
    title = "Like for like: each design, repaired to meet the requirements"
    return Table("repaired", title, header, [*map(cells, compared(result))], cards=True)


def sources(result: ComparisonRun) -> Table:
    """Of the saving against each repaired design."""
    repairs = ((row["name"], row["repaired"]) for row in compared(result))
    found = {
        name: by_part for name, mended in repairs if mended and (by_part := mended.get("saving_by_part"))
    }
    parts = [part for part in PARTS if any(round(each[part]) for each in found.values())]
    rows = [(name, *(signed(each[part]) for part in parts)) for name, each in found.items()]
    header = (f"Saved, in {result['currency']}", *map(str.capitalize, parts))
    return Table(
        "sources", "Where the saving against each repaired design comes from", header, rows, cards=True
    )


def matched(result: ComparisonRun) -> Table:
    def cells(row: ComparedDesign) -> Row:
        if not (best := row["matched"]):
            return Cell(row["name"], [row["matched_reason"] or ""]), "", ""
        days, unmet = counted(best["autonomy_days"], "day"), percent(best["max_unmet_fraction"])
        service = f"{days} of autonomy, {unmet} unmet"
        notes = [service] + ["the best design found, not proven optimal"] * (best["status"] != "optimal")
        return Cell(row["name"], notes), money(best["economics"]["lifecycle_cost"]), _gain(best)

    header = (f"Design and its reliability, in {result['currency']}", "Matching optimum", "Optimum saves")
    title = "Like for like: the optimum with the same autonomy and unmet energy as each design"
    return Table("matched", title, header, [*map(cells, compared(result))], cards=True)


def worksheet(row: ComparedDesign) -> Table:
    def figure(step: Document) -> str:
        """Enough digits to follow the sums with a calculator."""
        return f"{step['value']:{',.0f' if abs(step['value']) >= 1e4 else ',.5g'}} {step['unit']}".strip()

    steps = [(Cell(step["step"], [step["formula"]]), figure(step)) for step in row["worksheet"]]
    return Table("worksheet", f"Worksheet: {row['name']}", (outline(row["design"]), "Value"), steps)
