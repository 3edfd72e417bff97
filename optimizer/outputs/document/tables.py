"""A design's tables as text. The terminal and the report each have a renderer for them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pvopt.models.result import (
    BillRow,
    CableRow,
    CheckRow,
    Costs,
    Device,
    Driver,
    EconomicsSection,
    Run,
    StressTest,
)
from pvopt.models.wiring import RUNS
from pvopt.outputs.document.design_words import outline
from pvopt.outputs.document.money_words import after_subsidy
from pvopt.outputs.document.words import (
    SOURCES,
    Document,
    breach,
    check_amount,
    check_label,
    counted,
    exact,
    failed,
    length,
    lower,
    money,
    number,
    part_label,
    percent,
    price,
    signed,
)

DUST = 1e-6
NOTABLE = 0.005  # the share of the lifecycle cost from which a saving is worth a mention
SENSES = {"<=": "≤", ">=": "≥"}


class Cell(NamedTuple):
    text: str
    notes: Sequence[str] = ()  # in small print
    tag: str = ""
    tone: str = ""  # of the tag: "good", "bad" or "warn"


Row = Sequence[str | Cell]


@dataclass(frozen=True)
class Table:
    name: str
    title: str  # for the terminal; the report has its own headings
    header: Sequence[str]
    rows: Sequence[Row]
    total: Row = ()
    left: Sequence[int] = (0,)  # the columns of words
    cards: bool = False  # too wide for a phone, where each row becomes a card


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]


def run_length(cable: CableRow, result: Run) -> str:
    each = length(cable["length_m"], result)
    return f"{cable['runs']} runs of {each}" if cable["runs"] > 1 else each


def protection(cable: CableRow) -> str:
    return "breaker" if any(kind.ac and name == cable["name"] for name, kind in RUNS.items()) else "fuse"


def circuits(result: Run) -> Table:
    def cells(row: CableRow) -> Row:
        name = Cell(_capital(row["label"]), ([], ["split phase"], ["three-phase"])[row["phases"] - 1])
        amps, guard = f"{number(row['current_a'])} A", f"{row['fuse_a']:g} A {protection(row)}"
        guard = guard if row.get("fused", True) else "needs no fuse"
        return name, row["cable"], run_length(row, result), amps, percent(row["voltage_drop"]), guard

    header = ("Run", "Cable", "One-way length", "Current", "Voltage drop", "Protection")
    return Table("circuits", "Cables", header, [*map(cells, result["circuits"])], left=(0, 1), cards=True)


def schedule(result: Run) -> Table:
    def cells(row: Device) -> Row:
        ratings = f"{row['rating_a']:g} A", f"{row['voltage_v']:g} V"
        notes = [f"interrupting rating {row['interrupting_ka']:g} kA"] if row.get("interrupting_ka") else []
        notes += ["interlocked, break-before-make"] * (row.get("kind") == "changeover")
        notes += [f"comes with the {row['included_in']}"] if row.get("included_in") else []
        return row["place"], Cell(row["device"], notes), f"{row['quantity']:,}", *ratings

    rows = [*map(cells, result["protection"])]
    header = ("Where", "Device", "Quantity", "Rating", "Min. voltage")
    return Table("protection", "Fuses, breakers and isolators", header, rows, left=(0, 1), cards=True)


def not_designed(result: Run) -> Table:
    rows = [(row["subject"], row["requirement"]) for row in result["not_designed"]]
    return Table(
        "not-designed",
        "Also required, and not designed here",
        ("Subject", "What is required"),
        rows,
        left=(0, 1),
    )


def dial_in(result: Run) -> Table:
    rows = [(row["where"], row["setting"], row["value"]) for row in result["dial_in"]]
    return Table("dial-in", "Settings to dial in", ("Where", "Setting", "Value"), rows, left=(0, 1, 2))


def stress(result: Run) -> Table:
    def cells(row: StressTest) -> Row:
        others = failed([name for name in row["failures"] if row["ok"] or not name.startswith("unmet_")])
        verdict = ("load served", "warn" if others else "good") if row["ok"] else ("falls short", "warn")
        name = Cell(_capital(row["name"]), [f"Also fails {others}"] * bool(others), *verdict)
        return name, number(row["unmet_hours"]), number(row["fuel_l"]), money(row["lifecycle_cost"])

    lifecycle = f"Lifecycle{after_subsidy(result['economics'])}, {result['currency']}"
    header = ("Test", "Hours unmet", "Fuel, L", lifecycle)
    return Table(
        "stress", "Stress tests, in the worst year", header, [*map(cells, result["stress"])], cards=True
    )


def bill(rows: Sequence[BillRow], initial_cost: float, currency: str) -> Table:
    # In a currency of large numbers, cents would only crowd the page.
    form = ",.2f" if any(0 < row["unit_price"] < 1000 for row in rows) else ",.0f"

    def cells(row: BillRow) -> Row:
        about = row["note"] or ("" if row["component"] == "project" else lower(part_label(row["component"])))
        item = Cell(row["item"], [about] if about else [], "indicative" if row["indicative"] else "", "warn")
        quantity = f"{exact(row['quantity'])} {row['unit']}"
        return item, quantity, format(row["unit_price"], form), format(row["total"], form)

    header = ("Item", "Quantity", "Each", f"Total, {currency}")
    total = ("Total", "", "", f"{initial_cost:{form}}")
    return Table("bill", "Bill of materials", header, [*map(cells, rows)], total)


def months(result: Run) -> Table:
    year: Document = {**result["energy"], "month": "Year"}
    names = {"load_kwh": "Load", **{f"{each.flow}_kwh": each.label for each in reversed(SOURCES)}}
    names |= {"exported_kwh": "Exported", "spilled_kwh": "Spilled", "shed_kwh": "Shed", "unmet_kwh": "Unmet"}
    names |= {"generator_hours": "Run-hours", "fuel_l": "Fuel, L"}
    shown = [key for key in names if year.get(key, 0) > DUST or key == "unmet_kwh"]
    decimals = {key: 0 if year[key] >= 500 else 1 if year[key] >= 5 else 2 for key in shown}
    *rows, total = (
        (row["month"], *(f"{row[key]:,.{decimals[key]}f}" if row[key] > DUST else "0" for key in shown))
        for row in (*result["months"], year)
    )
    return Table("months", "Energy in the first year", ("kWh", *(names[key] for key in shown)), rows, total)


def costs(result: Run) -> Table:
    economics = result["economics"]
    totals, kinds = economics["by_component"], [kind for kind, total in economics["by_kind"].items() if total]

    def cells(name: str, by_kind: dict[str, float], total: float) -> Row:
        return name, *(money(by_kind[kind]) if kind in by_kind else "" for kind in kinds), money(total)

    dearest_first = sorted(totals, key=lambda name: -totals[name])
    rows = [cells(part_label(name), economics["costs"][name], totals[name]) for name in dearest_first]
    title = f"Lifecycle cost over {counted(economics['years'], 'year')}, at present value"
    header = (result["currency"], *map(str.capitalize, kinds), f"Total{after_subsidy(economics)}")
    total = cells("All", economics["by_kind"], economics["lifecycle_cost"])
    return Table("costs", title, header, rows, total, cards=True)


def saves(driver: Driver) -> bool:
    return round(driver["saving"]) > 0


def matters(driver: Driver, result: Run) -> bool:
    return driver["saving"] >= NOTABLE * abs(result["economics"]["lifecycle_cost"]) and saves(driver)


def checks(result: Run, chosen: Sequence[CheckRow], title: str = "Requirements") -> Table:
    notable = (driver for driver in result.get("drivers", []) if matters(driver, result))
    driving = {check["name"] for driver in notable for check in driver["stopped_by"]}

    def cells(check: CheckRow) -> Row:
        label = check_label(check["name"]) + (f", {result['currency']}" if check["unit"] == "money" else "")
        tag = "drives the cost" if check["name"] in driving else ""
        name = Cell(label, (), tag) if check["ok"] else Cell(label, (), "fails", "bad")
        value, limit, margin = (check_amount(check, key, "") for key in ("value", "limit", "margin"))
        return name, value, f"{SENSES[check['sense']]} {limit}", margin

    header = ("Requirement", "Value", "Limit", "Margin")
    return Table("checks", f"{title}, in the worst year", header, [*map(cells, chosen)])


def drivers(result: Run) -> Table:
    by_npv, currency = result.get("objective") == "npv", result["currency"]

    def verdict(driver: Driver) -> Cell:
        if driver["stopped_by"]:
            return Cell("", [breach(check, currency) for check in driver["stopped_by"]])
        if driver["pinned"]:
            return Cell("", [f"The case pins {', '.join(driver['pinned'])}"])
        if saves(driver):
            return Cell("", (), "passes, and saves", "good")
        return Cell("", ["Passes, but saves nothing over the project's life"])

    rows = [
        (d["change"], signed(-d["initial_saving"]), signed(d["saving"] * (1 if by_npv else -1)), verdict(d))
        for d in result["drivers"]
    ]
    measure = "NPV" if by_npv else "Lifecycle"
    header = (f"Change, in {currency}", "Cost now", measure, "What stands in the way")
    return Table("drivers", "What drives the cost", header, rows, left=(0, 3), cards=True)


def lifecycle_headings(economics: EconomicsSection) -> tuple[str, str]:
    after = after_subsidy(economics).replace("the ", "")
    return f"Lifecycle{after}", f"Per kWh{after}"


def alternatives(result: Run) -> Table:
    def cells(name: Cell, figures: Costs, extra: str) -> Row:
        sums = money(figures["initial_cost"]), money(figures["lifecycle_cost"])
        return name, *sums, price(figures["lcoe"]), extra

    rows = [cells(Cell("This design", [outline(result["design"])]), result["economics"], "")]
    for other in result["alternatives"]:
        label = "with " * (not other["label"].startswith(("with", "generator"))) + other["label"]
        least = f"any design of this kind costs at least {money(other['least_extra_cost'])} more"
        name = Cell(
            _capital(label),
            [f"{other['kind']}: {outline(other['design'])}"] + [least] * (other["least_extra_cost"] >= 1),
        )
        rows.append(cells(name, other, money(other["extra_cost"])))
    more = "Extra cost" if result["objective"] == "cost" else "NPV lost"
    header = (f"In {result['currency']}", "Cost now", *lifecycle_headings(result["economics"]), more)
    return Table("alternatives", "The best design found of each other kind", header, rows, cards=True)
