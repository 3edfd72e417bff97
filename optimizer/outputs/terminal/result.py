"""A result on the terminal."""

from collections.abc import Callable, Iterator

from rich.table import Table
from rich.text import Text

from pvopt.models.result import Returns, Run, Year
from pvopt.outputs.document import tables
from pvopt.outputs.document.design_words import design_lines, proof_lines
from pvopt.outputs.document.minigrid import financing_table, funding_lines, growth_lines
from pvopt.outputs.document.money_words import (
    after_subsidy,
    before_subsidy,
    has_tariff,
    rate_words,
    supply_words,
    why_no_returns,
    years_words,
)
from pvopt.outputs.document.words import (
    check_label,
    counted,
    fuel,
    grid_lines,
    money,
    number,
    percent,
    proof_sentence,
    starts_sentence,
    sum_of,
)
from pvopt.outputs.terminal.console import drawn, labelled, notes, plain, show

VERBOSE_LINES = (
    *("Minimum tariff", "Return", "Emitted a year", "Avoided a year"),
    *("Renewable", "Battery", "Generator", "First year"),
)


def show_result(result: Run, verbose: bool = False, proving: bool = False) -> None:
    """The design, the bill, the money and what binds or fails. `verbose` adds all else but the next best."""
    title = plain(f"{result['name']}: {result['details']['kind']}", "bold")
    bill = tables.bill(result["bill"], result["economics"]["initial_cost"], result["currency"])
    unproven = proving and result["status"] == "best_found"
    heading = (
        title + "\n" + _verdict(result) + " The exhaustive search now tries to prove it optimal." * unproven
    )
    body = [*(_in_full if verbose else _in_brief)(result)]
    body += [labelled(proof_lines(result))] * (verbose and not unproven)
    show(heading, labelled(design_lines(result)), drawn(bill, tags=False), *body, notes(result["warnings"]))


def show_proof(result: Run, verbose: bool = False) -> None:
    """What the exhaustive search has added about a design that is already on the screen."""
    show(plain("\n" + proof_sentence(result), "bold"), labelled(proof_lines(result)) if verbose else None)


def _in_brief(result: Run) -> Iterator[Table | None]:
    figures = result["economics"]
    whole = f"{sum_of(figures['lifecycle_cost'], result)} over {counted(figures['years'], 'year')}"
    initial, whole = sum_of(figures["initial_cost"], result), f"{whole}, at present value"
    if subsidy := figures["subsidy"]:
        initial += f" before a subsidy of {money(subsidy)}"
        whole += f", after the subsidy; {money(before_subsidy(figures)[0])} before it"
    lines = [("Initial cost", initial), ("Lifecycle cost", whole)]
    lines += [*_money_lines(result), *_service_lines(result)]
    yield labelled(line for line in lines if line[0] not in VERBOSE_LINES)
    drivers = (
        row for row in result["drivers"] if row["saving"] > 0 and not row["change"].startswith("Thinner")
    )
    binding = {check["name"] for row in drivers for check in row["stopped_by"][:1]}
    failing = [check for check in result["checks"] if not check["ok"]]
    checks = failing or [check for check in result["checks"] if check["name"] in binding]
    title = "Requirements that fail" if failing else "Requirements that rule out a cheaper design"
    yield drawn(tables.checks(result, checks, title), tags=bool(failing))


def _in_full(result: Run) -> Iterator[Table | None]:
    shown = tables.circuits, tables.schedule, tables.dial_in, tables.not_designed, tables.months
    yield from (drawn(table(result)) for table in shown)
    yield from (labelled(_service_lines(result)), drawn(tables.costs(result)), labelled(_money_lines(result)))
    yield drawn(financing_table(result))
    yield from (drawn(tables.checks(result, result["checks"])), drawn(tables.stress(result)))


def _verdict(result: Run) -> Text:
    if result["command"] == "solve":
        return plain(proof_sentence(result))
    broken = ", ".join(check_label(check["name"]) for check in result["checks"] if not check["ok"])
    if broken:
        return plain(f"This design FAILS: {broken}.", "bold red")
    return plain("This design meets every requirement.")


def _shortfall(year: Year) -> str:
    if not year["unmet_kwh"]:
        return "no unmet load"
    energy = f"{number(year['unmet_kwh'])} kWh ({percent(year['unmet_kwh'] / year['load_kwh'])})"
    hours, longest = counted(year["unmet_hours"], "hour"), counted(year["longest_outage_hours"], "hour")
    return f"{energy} unmet over {hours}; the longest outage lasts {longest}"


def _service_lines(result: Run) -> Iterator[tuple[str, str]]:
    energy = result["energy"]
    lasting = {
        part: f"expected life {number(years)} years"
        for part, years in result["details"]["life_years"].items()
    }
    yield from (*growth_lines(result), *grid_lines(result))
    yield "Renewable", percent(energy["renewable_fraction"])
    if "batteries" in lasting and "worst_year" in energy:
        yield "Battery", f"{number(energy['battery_cycles'])} cycles a year; {lasting['batteries']}"
    if "generator" in lasting and "worst_year" in energy:
        yield "Generator", f"{starts_sentence(energy)}; {lasting['generator']}"
    if worst := energy.get("worst_year"):
        which = f"project year {worst['project_year']}, {worst['weather_year']} weather"
        yield "First year", _shortfall(energy)
        yield "Worst year", f"{_shortfall(worst)}; {fuel(worst['fuel_l'], result)} of fuel ({which})"
    if replay := result.get("replay"):
        hourly, cost = replay["energy"], f"{money(replay['lifecycle_cost'])} {result['currency']}"
        yield "Hourly: first year", f"{_shortfall(hourly)}; {fuel(hourly['fuel_l'], result)} of fuel"
        yield "Hourly: worst year", _shortfall(hourly["worst_year"])
        yield "Hourly: lifecycle cost", cost


def _money_lines(result: Run) -> Iterator[tuple[str, str]]:
    figures, currency = result["economics"], result["currency"]
    before, subsidised = figures.get("returns_before_subsidy", figures), after_subsidy(figures)

    def both(words: Callable[[Returns], str]) -> str:
        return f"{words(figures)}{subsidised}; {words(before)} before it" if subsidised else words(figures)

    lcoe_before = f"{subsidised}; {number(before_subsidy(figures)[1])} before it" * bool(subsidised)
    yield "Cost per kWh", f"{number(figures['lcoe'])} {currency}{lcoe_before}"
    yield "Minimum tariff", f"{number(figures['minimum_tariff'])} {currency}{subsidised}"
    if figures["npv"] is not None:
        basis = "the tariff" if has_tariff(result) else f"the cost of {supply_words(figures)}"
        npv = both(lambda each: sum_of(each["npv"] or 0, result))
        yield "NPV", f"{npv}, valuing each kWh at {number(figures['value_per_kwh'])}, {basis}"
    if figures["npv"] is not None and not why_no_returns(result):
        index = f"profitability index {number(figures['profitability_index'])}{subsidised}"
        yield "Return", f"IRR {both(lambda each: rate_words(each['irr']))}, {index}"
        discounted = years_words(figures["discounted_payback_years"]) + subsidised
        yield "Payback", f"{both(lambda each: years_words(each['payback_years']))}; discounted, {discounted}"
    yield from funding_lines(result)
    for label, key in (("Emitted a year", "emitted_per_year"), ("Avoided a year", "avoided_per_year")):
        if kg := result["emissions"][key]:
            grams = f"{number(1000 * kg['ch4_kg'])} g CH4, {number(1000 * kg['n2o_kg'])} g N2O"
            yield label, f"{number(kg['co2_kg'])} kg CO2, {grams}"
