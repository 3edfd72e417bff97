"""What the user should know before spending money on a result."""

import math
from collections.abc import Iterator

from pvopt.models import wiring
from pvopt.models.assemble import DC_BUSES_V
from pvopt.models.case import Case
from pvopt.models.control import LEAST_BAND
from pvopt.models.design import Bank, Design, Inverters
from pvopt.models.equipment import battery
from pvopt.models.evaluation import Evaluation
from pvopt.models.fit import PARTS
from pvopt.models.operation import dispatch
from pvopt.models.practice import is_series_lithium
from pvopt.models.records import HOURS
from pvopt.models.result import Energy, Sections
from pvopt.models.settings import ITEMISED_INSTALLATION, NONE
from pvopt.models.sources.existing import existing_array
from pvopt.outputs.document.grid import grid_cautions
from pvopt.outputs.document.inputs_summary import input_warnings
from pvopt.outputs.document.installation import attended_hours
from pvopt.outputs.document.minigrid import minigrid_cautions
from pvopt.outputs.document.strings import unused_owned
from pvopt.outputs.document.words import check_label, counted, listed, money, number, percent

MANY_STARTS = 730  # a year
SHORT_LIFE_YEARS = 3
REPLAY_EXCESS = 0.1
FAR_MORE_CURRENT = 1.5
HEAVY_IDLE = 0.5  # of the load
MOST_BREAKING_KA = 100
SNOWY_DAYS = 5  # a year with a mean under 0 °C
USUAL_AC_V, USUAL_HZ = 230, 50
BETWEEN_PHASES_V = (370, 500)


def cautions(evaluation: Evaluation, body: Sections) -> list[str]:
    case, design = evaluation.case, evaluation.design
    chosen = [*(row["item"] for row in body["bill"]), *case.settings.owned]
    found = [*input_warnings(case), *case.catalogue.warnings(chosen)]
    if any(row["indicative"] for row in body["bill"]):
        found.append("Prices are indicative, not quotations. Put in your supplier's before you order.")
    found += [*_weather(case, design), *_replay(evaluation, body), *_generator(evaluation, body["energy"])]
    if design.bank:
        found += [*_bank(evaluation, design.bank), *_peak(case)]
    if design.bank and design.inverters:
        found += _inverters(case, design.bank, design.inverters)
    found += [*_supply(case, design), *_dc(case, design)]
    found += [text for source in design.sources for text in source.cautions(design.bus_voltage_v)]
    return [
        *found,
        *grid_cautions(evaluation, body),
        *_owned(case, design),
        *_pins(case),
        *_money(evaluation, body),
        *minigrid_cautions(evaluation, body),
    ]


def _weather(case: Case, design: Design) -> Iterator[str]:
    weather = case.weather
    if weather.synthetic and not weather.estimated:
        yield "The hourly weather is synthetic, made from mean values."
    if not (design.array or any(source.flow == "pv" for source in design.sources)):
        return
    backed = design.genset or design.on_grid
    if weather.estimated and not backed:
        yield (
            "Do not buy this design on estimated sun. With no generator, nothing makes up for a duller month "
            "or a longer dull spell, and the lights go out. Solve again with several years of real weather."
        )
    elif weather.synthetic and not backed:
        yield (
            "With no generator, the size rests on the longest dull spell, which mean values cannot tell. "
            "Use real hourly weather, and more than one year of it."
        )
    elif weather.years == 1 and not backed:
        yield (
            "With no generator, this design rests on one year of weather, and will go dark in a duller one. "
            "Download several real years, on the page or by `pvopt weather --years`."
        )
    freezing_days = (weather.air_c.reshape(-1, 24).mean(axis=1) < 0).sum() / weather.years
    if case.sun.counts_snow or not (freezing_days >= SNOWY_DAYS or case.settings.site.snow == "left"):
        return
    if case.settings.site.snow == "left":
        yield "Snow is not counted, because the weather gives no depth. Snow left on the modules stops them."
    else:
        remedy = ' Set site.snow = "left" if nobody will.' * (weather.snow_cm is not None)
        yield f"The site freezes. The design holds only if someone clears the snow at once.{remedy}"


def _replay(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    if (replay := body.get("replay")) and replay["failures"]:
        broken = "; ".join(map(check_label, replay["failures"]))
        yield f"Hour by hour, this design fails: {broken}. Solve with the hourly model."
    if replay and replay["lifecycle_cost"] > (1 + REPLAY_EXCESS) * evaluation.flows.lifecycle_cost:
        cost = f"{money(replay['lifecycle_cost'])} {evaluation.case.settings.currency}"
        yield f"Hour by hour, this design costs far more: {cost}. Solve with the hourly model."


def _generator(evaluation: Evaluation, energy: Energy) -> Iterator[str]:
    case, design = evaluation.case, evaluation.design
    if not design.genset:
        return
    unit, starts = design.genset.generator, energy.get("most_generator_starts")
    if not unit.auto_start:
        often = "" if not starts else f", up to {counted(starts, 'time')} a year"
        hours = attended_hours(case)
        yield f"The generator cannot start itself: someone must start and stop it by hand, {hours}{often}."
    if design.genset.at_once > 1 and not any(row.part == "synchroniser" for row in case.catalogue.protection):
        yield "The generators need synchronising gear, which the catalogue does not price. Add its cost."
    if not design.inverters:
        return
    other_fuels = any(each.fuel != "propane" for each in case.catalogue.generators)
    if unit.fuel == "propane" and case.economics.propane_price is None and other_fuels:
        yield "Propane is priced at economics.fuel_price, like other fuels. Give economics.propane_price."
    if "generator_starts" in energy:
        yield from _levels(case, design)
    if starts and starts > MANY_STARTS:
        yield f"The generator starts up to {starts:,.0f} times a year."
    if design.inverters.inverter.power_assist and evaluation.plant.generator_kw < case.demand.ac.peak_kw:
        yield "The generator's limit is under the peak: the inverter must add to it. Turn on power assist."


def _levels(case: Case, design: Design) -> Iterator[str]:
    """Where the levels that the case names could not be kept, or make no cycle."""
    start, stop, system = design.start_soc or 0, design.control.stop, case.system
    own = [each for each in (case.settings.design, case.settings.pin) if each]
    for what, used, named in (
        ("start", start, {*(system.start_levels or ()), *(each.start_soc for each in own)}),
        ("stop", stop, {*(system.setpoints or ()), *(each.setpoint for each in own)}),
    ):
        levels = sorted(level for level in named if level)  # a start of 0 asks for the lowest allowed
        if levels and used and 0 not in named and not any(math.isclose(used, level) for level in levels):
            yield (
                f"The generator's {what} level is {percent(used)}, not {' or '.join(map(percent, levels))}: "
                "it starts no lower than the bank's floor, and stops higher than it starts."
            )
    if stop and stop - start < LEAST_BAND - 1e-9:
        yield (
            f"The generator starts at {percent(start)} and stops at {percent(stop)} charge, so it never "
            "charges the bank. No inverter offers that: give a higher setpoint."
        )


def _bank(evaluation: Evaluation, bank: Bank) -> Iterator[str]:
    case = evaluation.case
    if is_series_lithium(bank.battery, evaluation.design.bus_voltage_v):
        yield (
            f"Each battery string has {bank.in_series} lithium batteries in series, each with its own BMS. "
            "They drift apart: charge each fully before you join them, and fit a balancer."
        )
    if (fault_ka := bank.strings * battery.short_circuit_a(bank.battery) / 1000) > MOST_BREAKING_KA:
        yield (
            f"The bank can feed a fault with about {fault_ka:.0f} kA, and few DC fuses break more than "
            f"{MOST_BREAKING_KA}. Ask the battery's maker for the true figure, or split the bank."
        )
    if days := round(evaluation.operation.totals[: case.demand.costed, dispatch.OVERDUE_DAYS].max()):
        yield (
            f"The lead-acid bank is overdue for a full charge on up to {counted(days, 'day')} a year. "
            "That shortens its life, which is in the cost, and may void its warranty."
        )


def _inverters(case: Case, bank: Bank, units: Inverters) -> Iterator[str]:
    inverter, gives_a = units.inverter, bank.strings * bank.battery.max_discharge_a
    draws_a = (
        units.count * inverter.power_w * inverter.battery_share / inverter.efficiency / inverter.bus_voltage_v
    )
    if case.demand.ac.peak_kw and draws_a > FAR_MORE_CURRENT * gives_a:
        yield (
            f"At full power the inverter draws {draws_a:,.0f} A, and the battery gives only "
            f"{number(gives_a)} A. A larger load than was planned for would overload the battery."
        )
    idle_share = units.count * inverter.idle_w / 1000 * HOURS / case.demand.kwh[0]
    if idle_share > HEAVY_IDLE:
        yield f"The inverter's idle draw is {idle_share:.1f} times the load. A smaller one would draw less."


def _peak(case: Case) -> Iterator[str]:
    given = case.settings.load.peak_kw or case.load.appliances
    if not given and case.load.peak_kw <= case.load.hourly_kw[0].max():
        yield (
            f"The peak of {number(case.plant_load.peak_kw)} kW comes from hourly means, "
            "and real peaks are higher. Give load.peak_kw and load.surge_kw."
        )


def _supply(case: Case, design: Design) -> Iterator[str]:
    """Where the supply is not the usual one, and the catalogue cannot tell whether a source makes it."""
    volts, three = case.system.ac_voltage_v, wiring.phases(case) == 3
    unusual = not math.isclose(volts, USUAL_AC_V, rel_tol=wiring.AC_TOLERANCE)
    names = []
    if design.genset and (three or unusual or case.system.frequency_hz != USUAL_HZ):
        generator = design.genset.generator
        names += [generator.name] * (not (generator.phases and generator.frequency_hz))
    if units := design.inverters:
        unknown = (three and not units.inverter.phases) or (unusual and not units.inverter.ac_voltage_v)
        names += [units.inverter.name] * unknown
    if three and BETWEEN_PHASES_V[0] < volts < BETWEEN_PHASES_V[1]:
        yield f"ac_voltage_v is line to neutral. For {volts:g} V between phases, give {volts / 3**0.5:.0f}."
    if unusual and volts < USUAL_AC_V and case.system.wiring == "iec" and (design.ac_wire or design.genset):
        yield 'Cables and fuses follow the IEC. For North America, set system.wiring = "nec".'
    if units and wiring.phases(case) == 2:
        leg_kw = units.count * units.inverter.power_w / 2000
        yield (
            f"Each leg gives {number(leg_kw)} kW. Share the {volts:g} V loads between them, "
            f"and put large ones on {2 * volts:g} V."
        )
    if names:
        supply = f"{wiring.supply_name(case)} at {case.system.frequency_hz} Hz"
        yield f"Order {' and '.join(names)} for {supply}: the catalogue does not say what supply is made."


def _dc(case: Case, design: Design) -> Iterator[str]:
    if not design.dc_feed:
        return
    if not (case.settings.pin.bus_voltage_v or (case.settings.design and case.settings.design.bus_voltage_v)):
        volts = design.bus_voltage_v
        yield f"The DC appliances must be made for {volts:g} V. If they are not, set pin.bus_voltage_v."
    unit = design.inverters and design.inverters.inverter
    if unit and not unit.rectifier and (design.genset or design.on_grid) and not design.ac_wire:
        yield f"All the load is DC: the {unit.name} is there as a charger."


def _owned(case: Case, design: Design) -> Iterator[str]:
    if unused := [f"{count} × {name}" for name, count in unused_owned(case, design).items()]:
        yield f"This design does not use what you own of these: {listed(unused)}."
    old = next((each.array for bus_v in reversed(DC_BUSES_V) if (each := existing_array(case, bus_v))), None)
    kept_in_place = any(source.in_place for source in design.sources)
    if old and not kept_in_place and old.layout.module.name in unused_owned(case, design):
        yield (
            "To keep your modules on their controller, on a bus that suits it, "
            f"set pin.existing_modules = {old.modules}."
        )
    if (bank := design.bank) and 0 < (kept := case.settings.owned.get(bank.battery.name, 0)) < bank.batteries:
        where = "one string" if kept % bank.in_series else "one bank"
        yield (
            f"{kept} old and {bank.batteries - kept} new batteries share {where}. The old ones hold the "
            "new back and shorten their life, and makers advise against it. Here all count as new."
        )


def _pins(case: Case) -> Iterator[str]:
    pinned = set(case.settings.pin.model_dump(include=set(PARTS)).values())
    offered = {
        each.name for each in case.not_excluded(p for p in case.catalogue.products() if p.name in pinned)
    }
    for name in sorted(pinned - offered - {None, NONE}):
        yield f"{name} is both pinned and excluded. The pin wins: release it to leave the product out."


def _money(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    case = evaluation.case
    supply = evaluation.reference
    if evaluation.design.bank and case.economics.tariff is None and supply and supply.unlikely:
        yield (
            "The NPV is measured against a generator far too large for the load, which nobody would run so. "
            "Give economics.spent_today_per_year, or economics.tariff."
        )
    if supply and supply.cut_short:
        yield (
            "The solve was stopped while it sought the cheapest system without PV. A cheaper one may exist, "
            "so the NPV, the payback and the avoided emissions may be flattering."
        )
    share = case.economics.installation_fraction
    if case.catalogue.protection and not case.settings.catalogue.protection and share > ITEMISED_INSTALLATION:
        yield (
            f"The bill lists protection and the labour for each unit, beside your {percent(share)} for "
            'installation. If that share covers them, lower it, or set catalogue.protection = "none".'
        )
    if not (case.catalogue.protection or case.settings.catalogue.protection) and evaluation.design.bank:
        yield (
            "The bill leaves out the fuses, breakers and labour, since their shipped prices come only with "
            f"the shipped cables. The {percent(share)} for installation must cover them. To list them, give "
            "catalogue.protection."
        )
    for component, years in body["details"]["life_years"].items():
        if years < min(SHORT_LIFE_YEARS, case.economics.years):
            yield f"The {component} must be replaced every {years:.1f} years; that is in the cost."
