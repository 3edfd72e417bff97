"""The top of a design's report: the answer in four figures and a few plain sentences."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from pvopt.models.result import DesignSection, Details, Energy, GeneratorOnly, Inputs, Returns, Run
from pvopt.outputs.document.design_words import source_kw, unit_sources
from pvopt.outputs.document.minigrid import funding_lines, growth_lines
from pvopt.outputs.document.money_words import (
    before_subsidy,
    has_tariff,
    rate_words,
    supply_words,
    why_no_returns,
    years_words,
)
from pvopt.outputs.document.savings import difference, headline_sentences, standings
from pvopt.outputs.document.tables import NOTABLE, matters
from pvopt.outputs.document.words import (
    breach,
    check_label,
    counted,
    fuel,
    grid_lines,
    listed,
    lower,
    money,
    number,
    percent,
    price,
    proof_sentence,
    setting,
    starts_sentence,
    sum_of,
)


class Figure(NamedTuple):
    key: str
    label: str
    value: str
    unit: str
    note: str


def system_sentence(design: DesignSection, details: Details, inputs: Inputs) -> str:
    parts = []
    if design["pv_kwp"]:
        tracked = " on trackers" * (
            details.get("mount_kind", "").endswith("_axis") and "ac_array" not in details
        )
        parts.append(f"{number(design['pv_kwp'])} kWp of solar modules{tracked}")
    if old := details.get("existing_array"):
        parts.append(f"the {number(old['pv_kwp'])} kWp already installed")
    parts += [f"{source_kw(kind, design, details)} kW of {kind.flow}" for kind, _ in unit_sources(design)]
    if design["battery"]:
        parts.append(f"{number(design['battery_kwh'])} kWh of {details['chemistry']} battery")
    if design["generator"]:
        count = design.get("generators", 1)
        sets = f"a {details['fuel']} generator" if count == 1 else f"{count} {details['fuel']} generators"
        parts.append(f"{sets} of {number(design['generator_kw'] / count)} kW")
    parts += ["the grid"] * bool(design.get("grid_mode"))
    text = f"{listed(parts)}, for a load of {number(inputs['load_kwh'] / 365)} kWh a day."
    if essential := inputs.get("essential"):
        text = f"{text[:-1]}, of which {number(essential['load_kwh'] / 365)} kWh are essential."
    return text[0].upper() + text[1:]


def _hourly_energy(result: Run) -> Energy:
    """A monthly balance cannot tell how reliable a design is; its replay can."""
    return (result.get("replay") or result)["energy"]


def served(unmet_share: float) -> str:
    """In per cent, rounded down so that only a faultless supply reads 100."""
    share = math.floor(1e4 * (1 - unmet_share) + 1e-6) / 100
    return f"{min(share, 99.99) if unmet_share else share:g}"


def figures(result: Run) -> list[Figure]:
    economics, currency, energy = result["economics"], result["currency"], _hourly_energy(result)
    subsidy, life = economics["subsidy"], f"Cost over {counted(economics['years'], 'year')}"
    now, whole, per_kwh = "bought and installed", "all in, at present value", "of the energy served"
    if subsidy:
        cost, lcoe = before_subsidy(economics)
        now, per_kwh = f"before a subsidy of {money(subsidy)}", f"after the subsidy; {price(lcoe)} before it"
        whole = f"after the subsidy; {money(cost)} before it"
    year = energy.get("worst_year", energy)
    when = "in the worst year" if "worst_year" in energy else "first year, monthly balance"
    if (growth := result.get("growth")) and growth["design_year"] < economics["years"]:
        when = f"up to year {growth['design_year']}"
    load = "Essential load served" if result["inputs"].get("essential") else "Load served"
    return [
        Figure("initial_cost", "Cost now", money(economics["initial_cost"]), currency, now),
        Figure("lifecycle_cost", life, money(economics["lifecycle_cost"]), currency, whole),
        Figure("lcoe", "Cost per kWh", price(economics["lcoe"]), currency, per_kwh),
        Figure("served", load, served(year["unmet_kwh"] / year["load_kwh"]), "%", when),
    ]


def alarm(result: Run) -> tuple[str, list[str]] | None:
    """What the reader must know before any figure."""
    if broken := [breach(check, result["currency"]) for check in result["checks"] if not check["ok"]]:
        return f"This design fails {counted(len(broken), 'requirement')}.", broken
    if (replay := result.get("replay")) and replay["failures"]:
        title = "This design passes the monthly balance, but fails when run hour by hour."
        return title, [check_label(name) for name in replay["failures"]]
    return None


def estimate_notice(result: Run) -> str:
    """For a design that rests on the first estimate of a town's sun. It stands above the figures."""
    design = result["design"]
    if not result["inputs"].get("estimated_weather"):
        return ""
    notice = f"The sunshine at {result['inputs']['place']} is only a first estimate."
    if design["generator"] or design.get("grid_mode"):
        return f"{notice} Solve with real weather before you order."
    return (
        f"{notice} With no generator, this design may run out of power in the real weather. Do not order it."
    )


def findings(result: Run) -> Iterator[tuple[str, str]]:
    yield "Reliability", _reliability(result)
    yield from (*growth_lines(result), *grid_lines(result), *funding_lines(result))
    if by_hand := standings(result):
        yield "Against sizing by hand", " ".join(headline_sentences(result, by_hand))
    if result["design"]["battery"] and "generator_only" in result and not result.get("grid"):
        yield "Against a generator alone", _against_generator(result, result["generator_only"])
    unknown = "Unknown: this design was given, then priced and checked, not optimised."
    yield "How close to the best", proof_sentence(result) if result["command"] == "solve" else unknown


def _reliability(result: Run) -> str:
    energy, design = _hourly_energy(result), result["design"]
    worst, growth = energy["worst_year"], result.get("growth")
    last = growth["design_year"] if growth else result["economics"]["years"]
    if worst["unmet_kwh"]:
        unmet = worst["unmet_kwh"] / worst["load_kwh"]
        share = "under 0.001 %" if unmet < 1e-5 else percent(unmet)
        text = (
            f"In the worst year, supply falls short in {counted(worst['unmet_hours'], 'hour')}, up to "
            f"{worst['longest_outage_hours']:,} in a row, and {share} of the energy goes unmet."
        )
    else:
        aged = design["battery"] and result["economics"]["years"] > 1
        load = "essential load" if result["inputs"].get("essential") else "load"
        hours = "every simulated hour" + f" up to year {last}" * (last < result["economics"]["years"])
        text = f"The {load} is met in {hours}{', even with a worn battery' if aged else ''}."
    if design["generator"]:
        hours, burnt = counted(energy["generator_hours"], "hour"), fuel(energy["fuel_l"], result)
        text += f" In the first year the generator runs for {hours} and burns {burnt} of fuel."
        text += f" It {starts_sentence(energy)}." if "most_generator_starts" in energy else ""
    if replay := result.get("replay"):
        text += (
            f" When simulated hour by hour, the lifecycle cost is {sum_of(replay['lifecycle_cost'], result)}."
        )
    return text


def _against_generator(result: Run, alone: GeneratorOnly | None) -> str:
    if alone is None:
        return "No generator in the catalogue can carry this load by itself."
    cost = alone["lifecycle_cost"]
    text = (
        f"The cheapest generator that can carry the load alone costs {sum_of(cost, result)} over the same "
        "years."
    )
    subject, economics = "This design", result["economics"]
    if economics["subsidy"]:  # an older run stored a saving that included it
        counted_in = math.isclose(alone["saving"], cost - economics["lifecycle_cost"])
        subject = f"{'After' if counted_in else 'Without'} its subsidy, this design"
    short = _hourly_energy(result)["worst_year"]["unmet_kwh"] and not alarm(result)
    caveat = ", and leaves some load unmet" if short else ""
    idles = " But that generator would mostly idle, so the comparison is unrealistic." * alone.get(
        "unlikely", False
    )
    return f"{text} {difference(result, alone['saving'], cost, subject)}{caveat}.{idles}"


def driver_sentences(result: Run) -> Iterator[str]:
    """Each says no more than one neighbour shows."""
    aim = "raise the NPV" if result.get("objective") == "npv" else "lower the lifecycle cost"
    notable = [driver for driver in result["drivers"] if matters(driver, result)]
    for driver in notable:
        change = f"“{driver['change']}”"
        gain = f"would {aim} by {sum_of(driver['saving'], result)}"
        if labels := [f"“{lower(check_label(check['name']))}”" for check in driver["stopped_by"]]:
            limits = f"limits on {listed(labels)} rule" if labels[1:] else f"limit on {labels[0]} rules"
            yield f"The {limits} out {change}, which {gain}."
        elif driver["pinned"]:
            yield f"{change} {gain}, but the case pins that choice."
        else:
            yield f"{change} {gain}, and meets every requirement."
    if len(notable) < len(result["drivers"]):
        least = sum_of(NOTABLE * abs(result["economics"]["lifecycle_cost"]), result)
        yield f"No {'other ' if notable else ''}change tried would {aim} by as much as {least}."


def value_sentence(result: Run) -> str:
    """What the cash flow counts as income."""
    economics = result["economics"]
    if economics["value_per_kwh"] is None:
        return "With no tariff and no other supply to compare with, these are costs only."
    basis = "the tariff" if has_tariff(result) else f"what it would cost from {supply_words(economics)}"
    worth = f"{price(economics['value_per_kwh'])} {result['currency']}"
    sold = has_tariff(result) and setting(result, "minigrid.collection_rate")
    which = "that is sold and paid for" if sold else "served"
    return f"Each kWh {which} counts as income of {worth}, {basis}, rising with inflation."


def returns(result: Run) -> list[Figure]:
    """The rate of return and the paybacks are left out where they would mislead."""
    economics, before = result["economics"], result["economics"].get("returns_before_subsidy")

    def note(usual: str, without: Callable[[Returns], str]) -> str:
        if not economics["subsidy"]:
            return usual
        return f"after the subsidy; {without(before)} before it" if before else "after the subsidy"

    def payback(key: Literal["payback_years", "discounted_payback_years"], label: str, usual: str) -> Figure:
        years = economics[key]
        usual = f"within {counted(economics['years'], 'year')}" if years is None else usual
        shown = ("Never", "") if years is None else (number(years), "years")
        return Figure(key, label, *shown, note(usual, lambda each: years_words(each[key])))

    npv_note = note("after any tax", lambda each: money(each["npv"]))
    npv = Figure("npv", "Net present value", money(economics["npv"]), result["currency"], npv_note)
    if why_no_returns(result):
        return [npv]
    irr = ("None", "") if economics["irr"] is None else (percent(economics["irr"]).removesuffix(" %"), "%")
    return [
        npv,
        Figure("irr", "Rate of return", *irr, note("IRR, per year", lambda each: rate_words(each["irr"]))),
        payback("payback_years", "Payback", "not discounted"),
        payback(
            "discounted_payback_years", "Discounted payback", f"at {percent(economics['discount_rate'])}"
        ),
    ]
