"""A result's figures in words, for the terminal and the report alike. All work on the JSON document."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

from pvopt.models.records import FOOT_M, GALLON_L
from pvopt.models.result import (
    CheckRow,
    ComparisonRun,
    Designed,
    Energy,
    EssentialLoad,
    Inputs,
    Run,
)
from pvopt.models.sources import UNIT_SOURCES
from pvopt.models.wiring import RUNS

Document = Mapping[str, Any]  # for a sweep, a batch, or a part of a result that is read by computed keys
CHECKS = {
    "unmet_energy": "Unmet energy",
    "unmet_if_ill_timed": "Unmet energy with worst-case generator timing",
    "no_generator": "Generator not allowed",
    "restart_array": "Size of the DC array that restarts the plant",
    "controllers": "Number of charge controllers",
    "battery_strings": "Battery strings in parallel",
    "generator_size": "Generator large enough for the inverters",
    "generator_least_load": "Generator's minimum load within the AC input rating",
    "ac_input_limit": "AC input limit within the inverters' range",
    "grid_input_limit": "Grid connection large enough for the inverters",
    "generator_lead": "Generator's own breaker within its cable's ampacity",
    "generator_phases": "Generator's phases",
    "generator_frequency": "Generator's frequency",
    "inverter_works_off_grid": "Inverter works without a grid",
    "inputs_for_two_faces": "PV inputs split evenly between roof faces",
    "battery_surge": "Surge on the battery",
    "string_start_voltage": "String Voc to start the controller",
    "string_fuse": "String fuse within the module's limit",
    "inverter_ac_voltage": "Inverter's AC voltage",
    "inverters_in_threes": "Single-phase inverters in threes",
    "inverters_in_pairs": "Single-phase inverters in pairs",
    "inverter_battery_low": "Battery voltage high enough for the inverter",
    "inverter_battery_full": "Full-charge voltage within the inverter's limit",
    "inverter_battery_current": "Battery current into the inverters",
    "strings_per_input": "Strings on an input",
    "strings_on_two_faces": "Strings split evenly between roof faces",
    "string_vmp_cold": "String Vmp, coldest morning",
    "string_voc_cold": "String Voc, coldest morning",
    "string_vmp_hot": "String Vmp, hottest day",
    "controller_current": "1.25 × Isc on a PV input",
    "controller_power": "Array power on a PV charger",
    "inverter_power": "Peak load on the inverters",
    "inverter_surge": "Surge on the inverters",
    **{f"{kind.key}_bus_voltage": f"Bus voltage for the {kind.key}" for kind in UNIT_SOURCES},
    "grid_power": "Peak load on the grid connection",
    "generator_power": "Peak load on the generator",
    "generator_surge": "Surge on the generator",
    "generator_mean_load": "Generator's mean load in a day",
    "generator_hours": "Generator's hours a year",
    "pv_inverter_power": "PV inverters within the battery inverters' limit",
    "battery_for_ac_pv": "AC-coupled PV within the battery's limit",
    "restart_source": "Power to restart after a shutdown",
    "input_for_pv_inverters": "PV inverters on the generator's AC input",
    "pv_inverter_makes_the_supply": "PV inverter matches the AC supply",
    "pv_inverters_in_threes": "Single-phase PV inverters in threes",
    "spare_generator": "Spare generator",
    "generators_start_themselves": "Synchronised generators have auto-start",
    "inverter_makes_ac": "Inverter, not a rectifier, for AC loads",
    **{f"voltage_drop_{run}": f"Voltage drop, {kind.short_label}" for run, kind in RUNS.items()},
    **{f"start_drop_{run}": f"Voltage drop at motor start, {kind.short_label}" for run, kind in RUNS.items()},
    **{f"terminals_{run}": f"Cable fits the terminals, {kind.short_label}" for run, kind in RUNS.items()},
    **{f"ampacity_{run}": f"Fuse within ampacity, {kind.short_label}" for run, kind in RUNS.items()},
    **{f"section_{run}": f"Cross-section, {kind.short_label}" for run, kind in RUNS.items()},
}


def number(value: float | None) -> str:
    """About three figures, without an exponent."""
    if value is None:
        return "-"
    decimals = sum(abs(value) < size for size in (99.95, 9.995, 1))
    text = f"{value:,.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def money(value: float | None) -> str:
    return "-" if value is None else f"{round(value):,}"


def percent(share: float | None, rounded: Callable[[float], int] = round) -> str:
    """To a tenth of a point, or to one figure below that. A rate as people give it, such as 7.25 %, stays."""
    if share is None:
        return "-"
    points = round(100 * share, 9)
    decimals = 1 + (abs(points) < 0.095) + (abs(points) < 0.0095)
    shown = points if points == round(points, 2) else rounded(points * 10**decimals) / 10**decimals
    return f"{exact(shown + 0.0)} %"


def at_most(share: float) -> str:
    """A bound is rounded up, so that it stays true."""
    return percent(share, math.ceil)


def exact(value: float) -> str:
    """A quantity as it was given, where `number` would round it."""
    return f"{value:,.6f}".rstrip("0").rstrip(".")


def price(value: float | None) -> str:
    """Of a kWh, with the zeros kept so that a column lines up."""
    if value is None:
        return "-"
    return f"{value:,.{3 if abs(value) < 1 else 2 if abs(value) < 100 else 0}f}"


def sum_of(value: float, result: Document) -> str:
    return f"{money(value)} {result['currency']}"


def signed(value: float) -> str:
    return f"{round(value):+,}".replace("-", "−") if round(value) else "0"


def counted(count: float, word: str) -> str:
    return f"{number(count)} {word}{'' if count == 1 else 's'}"


def check_label(name: str) -> str:
    return CHECKS.get(name, name.replace("_", " ").capitalize())


def check_amount(check: Document, key: str, currency: str) -> str:
    """The check's "value", "limit" or "margin" with its unit."""
    if check["unit"] == "share":
        return percent(check[key])
    if check["unit"] == "days":
        return counted(check[key], "day")
    return f"{number(check[key])} {currency if check['unit'] == 'money' else check['unit']}".strip()


def breach(check: CheckRow, currency: str) -> str:
    value, limit = (check_amount(check, key, currency) for key in ("value", "limit"))
    sense = "at most" if check["sense"] == "<=" else "at least"
    if value == limit:
        value = f"just {'over' if check['sense'] == '<=' else 'under'} {limit}"
    return f"{check_label(check['name'])}: {value} ({sense} {limit})"


def setting(result: Run, key: str) -> Any:
    """Its value in the case; None where it has none."""
    return next((row["value"] for row in result["inputs"]["settings"] if row["key"] == key), None)


def has_setting(result: Run | ComparisonRun, *beginnings: str) -> bool:
    """Whether the case has a key that begins so."""
    return any(row["key"].startswith(beginnings) for row in result["inputs"]["settings"])


def _duration(hours: float) -> str:
    whole, minutes = divmod(round(60 * hours), 60)
    parts = [counted(whole, "hour")] * bool(whole or not minutes) + [counted(minutes, "minute")] * bool(
        minutes
    )
    return " ".join(parts)


def essential_words(load: EssentialLoad) -> str:
    return f"{number(load['load_kwh'] / 365)} kWh a day, with a peak of {number(load['peak_kw'])} kW"


def backed_up(inputs: Inputs) -> Inputs:
    """With the energy and the peaks of the essential loads in the place of the whole load's."""
    return cast(Inputs, {**inputs, **(inputs.get("essential") or {})})


def grid_lines(result: Run) -> Iterator[tuple[str, str]]:
    if essential := result["inputs"].get("essential"):
        shed = f"{number(result['energy']['shed_kwh'] / 365)} kWh a day of the other loads are shed"
        yield (
            "Essential load",
            f"Backup covers {essential_words(essential)}. In the first year {shed}, which does not count as "
            "unmet load.",
        )
    if not (grid := result.get("grid")):
        return
    bill = f"{money(grid['bill'])} {result['currency']} in the first year"
    today = f", against {money(grid['bill_today'])} today"
    change = f": {money(abs(grid['bill_saved']))} {'saved' if grid['bill_saved'] > 0 else 'more'}"
    today += change * bool(round(grid["bill_saved"])) + "."
    if grid["fuel_l_today"]:
        today += (
            " If it ran through every outage, your present generator would burn "
            f"{fuel(grid['fuel_l_today'], result)}."
        )
    if (spent := setting(result, "economics.spent_today_per_year")) is not None:
        today = f". Today you spend {money(spent)} a year on the grid and fuel together."
    yield "Grid bill", bill + today
    if grid.get("demand_charge") or grid.get("demand_charge_today"):
        charge, before = grid["demand_charge"], grid["demand_charge_today"]
        yield "Demand charge", f"{money(charge)} of that bill, against {money(before)} today."
    if exported_kwh := result["energy"].get("exported_kwh"):
        income = sum_of(grid["export_income"], result)
        yield (
            "Export",
            f"{number(exported_kwh)} kWh in the first year earn {income}, which is not deducted from the "
            "bill above.",
        )
    if grid["outage_hours"]:
        covered = f"{number(grid['outage_hours_covered'])} of {number(grid['outage_hours'])} hours a year"
        longest, survived = map(
            _duration, (grid["longest_outage_hours"], grid["longest_outage_survived_hours"])
        )
        yield (
            "Outages",
            f"{covered} are covered. The longest outage lasts {longest}, and the longest that is fully "
            f"covered lasts {survived}.",
        )


def length(metres: float, result: Designed) -> str:
    return f"{number(metres / FOOT_M)} ft" if _american(result) else f"{exact(metres)} m"


def fuel(litres: float, result: Designed) -> str:
    return f"{number(litres)} L" + f" ({number(litres / GALLON_L)} gal)" * _american(result)


def _american(result: Designed) -> bool:
    return result["details"].get("wiring") == "nec"


LOOSE_BOUNDS = (
    "The search may be unable to prove more, because the case involves AC-coupled PV, export, non-essential "
    "loads, a demand charge or a design year."
)
ASSUMES = (
    "assumes a limit, found by testing, on what a design can save when its battery charging happens to be "
    "well timed"
)


def proof_sentence(result: Run | ComparisonRun) -> str:
    """How close to the best the design is known to be."""
    better = "cheaper" if result["objective"] == "cost" else "better"
    how = "checked hour by hour" if result["model"] == "hourly" else "on the monthly balance"
    held = has_setting(result, "pin.", "exclude")
    scope = "considered" + " within the case's pins and exclusions" * held
    gap, sure_gap = result["gap"] or 0, result.get("proof", {}).get("gap_without_allowance")
    if result["status"] == "optimal":
        margin = f"more than {at_most(gap)} " * (gap >= 5e-6)
        text = f"Optimal, {how}: no design {scope} can be {margin}{better}."
    else:
        stopped = " before the search stopped" * (result["status"] == "time_limit")
        bounded = f"up to {at_most(gap)} " * (result["lower_bound"] is not None)
        text = f"The best design found{stopped}, {how}: another design may be {bounded}{better}."
        text += f" {LOOSE_BOUNDS}" * bool(result.get("proof", {}).get("loose_bounds"))
    if sure_gap is None or at_most(sure_gap) == at_most(gap):
        return text
    sure = f"With no assumptions, no design considered can be more than {at_most(sure_gap)} {better}."
    return f"{text} That figure {ASSUMES}. {sure}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def part_label(key: str) -> str:
    """A kind of product or a component of the bill, as a heading."""
    return key.capitalize().replace("Pv_", "PV ")


def lower(label: str) -> str:
    """For the middle of a sentence. A product's name before a colon, and "AC", keep their capitals."""
    return label if ":" in label or label[1:2].isupper() else label[:1].lower() + label[1:]


def failed(names: Sequence[str]) -> str:
    """To follow "fails", such as: the “autonomy” and “area” checks. It is empty where there are no names."""
    labels = [f"“{lower(check_label(name))}”" for name in names]
    return f"the {listed(labels)} check{'s' * (len(labels) > 1)}" if labels else ""


def starts_sentence(energy: Energy) -> str:
    first, most = (counted(energy[key], "time") for key in ("generator_starts", "most_generator_starts"))
    return f"starts {first} in the first year, and {most} in its busiest year"


def progress_words(best: float, lower_bound: float, simulated: int) -> str:
    found = "no design yet"
    if 0 < best < math.inf:
        found = f"best {money(best)}, within {at_most(min(max(1 - lower_bound / best, 0), 1))} of the optimum"
    return f"{found}; {simulated:,} designs simulated"


UNIT_FLOWS = [kind.flow for kind in UNIT_SOURCES]


class Flow(NamedTuple):
    flow: str  # its columns are <flow>_kw and <flow>_kwh
    label: str
    legend: str
    style: str  # in the report's style sheet


# Tables and charts show each that gives any energy. They are stacked in this order.
SOURCES = (
    Flow("grid", "Grid", "Grid", "mains"),
    Flow("generator", "Generator", "Generator", "generator"),
    *(Flow(each, each.capitalize(), f"{each.capitalize()} available", each) for each in UNIT_FLOWS),
    Flow("pv", "Solar", "Solar available", "sun"),
)
