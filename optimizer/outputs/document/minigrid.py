"""The load's growth and the funders' figures, in words."""

from collections.abc import Iterable, Iterator

from pvopt.models.evaluation import Evaluation
from pvopt.models.money.funding import has_income
from pvopt.models.result import GrowthSection, MinigridSection, Run, Sections
from pvopt.outputs.document.tables import Table
from pvopt.outputs.document.words import (
    Document,
    failed,
    listed,
    money,
    number,
    percent,
    price,
    setting,
    sum_of,
)

LENDERS_DSCR = 1.2  # the least of the 1.2 to 1.4 that lenders are said to ask for
Lines = Iterator[tuple[str, str]]


def growth_lines(result: Run) -> Lines:
    if not (growth := result.get("growth")):
        return
    year, rate = growth["design_year"], setting(result, "load.growth_rate")
    essential = result["inputs"].get("essential")
    daily_kwh = growth["load_factor"] * (essential or result["inputs"])["load_kwh"] / 365
    size = f"{number(daily_kwh)} kWh a day, or {number(growth['load_factor'])} times the first year's"
    text = f"Sized for the heaviest {'essential ' * bool(essential)}load up to year {year}: {size}"
    text += f", with growth of {percent(rate)} a year." if rate else "."
    yield "Growth", text + _afterwards(growth) * (year < result["economics"]["years"] and result["ok"])


def _afterwards(growth: GrowthSection) -> str:
    if (short := growth["first_short_year"]) is None:
        return " The design meets every requirement to the project's end."
    text = f" The design first falls short in year {short}, when it fails {failed(growth['first_failures'])}."
    if (dark := growth["first_dark_year"]) is None:
        return f"{text} It still serves the load to the end."
    unmet = percent(growth["last_year_unmet_fraction"])
    return (
        f"{text} Some load goes unmet from year {dark}, reaching {unmet} in the last year. The financial "
        "figures count only the energy that is served."
    )


def funding_lines(result: Run) -> Lines:
    if not (found := result.get("minigrid")):
        return
    currency, tariff = result["currency"], setting(result, "economics.tariff")
    if count := found["connections"]:
        each = sum_of(found["cost_per_connection"] or 0, result)
        yield "Per connection", f"{each} before grants, for each of {count:,} connections."
        after = " after the grants" * bool(result["economics"]["subsidy"])
        covers = f"{price(found['cost_reflective_tariff'])} {currency} a kWh"
        yield "Cost-reflective tariff", f"{covers} covers all the costs{after}, before any tax."
    if (grant := found["grant_needed_per_connection"]) is not None:
        given = result["economics"]["subsidy"] / (count or 1)
        needed = f"{sum_of(grant, result)} for each connection" if grant else "No grant"
        text = f"{needed} is needed to break even at a tariff of {price(tariff)} {currency} a kWh."
        yield (
            "Grant needed",
            text + f" The case assumes grants of {sum_of(given, result)} for each connection." * bool(given),
        )
    yield from _loan_lines(result, found)


def _loan_lines(result: Run, found: MinigridSection) -> Lines:
    if found["least_dscr"] is not None:
        year = next(row["year"] for row in result["cash_flows"] if row["dscr"] == found["least_dscr"])
        cover = f"{found['least_dscr']:.2f} times the loan's interest and repayment"
        yield (
            "Debt cover",
            f"Cover is lowest in year {year}, when the operating cash flow is {cover}. The loan is "
            f"{sum_of(found['loan'], result)}.",
        )
    if "equity_cash_flow" in result["cash_flows"][0] and found["equity"] > 0:
        rate = "None" if found["equity_irr"] is None else f"{percent(found['equity_irr'])} a year"
        yield "Return on equity", f"{rate}, on the owner's own {sum_of(found['equity'], result)}."


def financing_table(result: Run) -> Table:
    """Year by year, for a lender. It has no rows where there is no income to show."""
    rows = [row for row in result["cash_flows"] if "equity_cash_flow" in row]
    # What the operating cash flow leaves over these goes on the plant, and on any tax on its salvage.
    paid = ("interest", "principal", "equity_cash_flow")
    rows = [row | {"plant": row["operating_cash_flow"] - sum(row[key] for key in paid)} for row in rows]
    sums = {"revenue": "Income", "operating_cash_flow": "Operating cash flow"}
    sums |= {"plant": "Plant, less grant and salvage", "interest": "Interest", "principal": "Loan repaid"}
    sums |= {"equity_cash_flow": "To the owner"}
    cells = [
        [
            str(row["year"]),
            *(money(row[key]) for key in sums),
            "" if row["dscr"] is None else f"{row['dscr']:.2f}",
        ]
        for row in rows
    ]
    title = f"Financing, in nominal {result['currency']}"
    return Table("financing", title, ["Year", *sums.values(), "Debt cover"], cells, cards=True)


def funders_table(rows: Iterable[tuple[str, Document]], heading: str, currency: str) -> Table:
    """For a sweep's points or a batch's sites, each under its name, where they have such figures."""
    header = (
        heading,
        "Per connection",
        "Cost-reflective tariff",
        "Grant needed",
        "Lowest debt cover",
        "Return on equity",
    )
    cells = [
        (
            name,
            money(row["cost_per_connection"]),
            price(row["cost_reflective_tariff"]),
            money(row["grant_needed_per_connection"]),
            number(row["least_dscr"]),
            "-" if row["equity_irr"] is None else percent(row["equity_irr"]),
        )
        for name, row in rows
        if "least_dscr" in row
    ]
    return Table("funders", f"For funders, {currency}", header, cells, cards=True)


def minigrid_cautions(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    case, found, growth = evaluation.case, body.get("minigrid"), body.get("growth")
    if growth and growth["first_dark_year"] and case.settings.objective == "cost":
        yield (
            f"Load that goes unmet after year {growth['design_year']} adds nothing to the lifecycle cost, "
            "so a design that serves less looks cheaper. To value that load, give a tariff and set "
            'objective = "npv".'
        )
    if not found:
        return
    if not has_income(evaluation.flows):
        yield "Give economics.tariff to see the grant needed, the debt cover and the return on equity."
    if body["economics"]["subsidy"] > body["economics"]["initial_cost"]:
        yield "The grants come to more than the initial cost. Check minigrid.grant_per_connection."
    if (cover := found["least_dscr"]) is not None and cover < LENDERS_DSCR:
        yield f"The debt cover falls to {cover:.2f}, and lenders ask for {LENDERS_DSCR} or more."
    short = (row for row in body["cash_flows"][1:] if row.get("equity_cash_flow", 0) < 0)
    if years := [str(row["year"]) for row in short]:
        when = f"{len(years)} years" if years[4:] else f"year{'s' * (len(years) > 1)} {listed(years)}"
        yield (
            f"In {when} the income does not cover all the payments due, so the owner needs a cash reserve. "
            "The debt cover does not count replacements, such as a new battery."
        )
