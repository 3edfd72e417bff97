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
from pvopt.outputs.document.words import counted, failed, listed, money, number, percent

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
        found.append("Prices are indicative, not quotations. Enter your supplier's prices before you order.")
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
            "Do not buy this design yet: the site's sunshine is only an estimate. With no generator, the "
            "power will fail if the real weather is cloudier. Solve again with several years of real "
            "weather."
        )
    elif weather.synthetic and not backed:
        yield (
            "With no generator, the system's size depends on the longest cloudy spell, which mean values do "
            "not show. Solve again with several years of real hourly weather."
        )
    elif weather.years == 1 and not backed:
        yield (
            "This design has no generator and is sized on only one year of weather, so it may run out of "
            "power in a cloudier year. Download several real years, in the app or with `pvopt weather "
            "--years`."
        )
    freezing_days = (weather.air_c.reshape(-1, 24).mean(axis=1) < 0).sum() / weather.years
    if case.sun.counts_snow or not (freezing_days >= SNOWY_DAYS or case.settings.site.snow == "left"):
        return
    if case.settings.site.snow == "left":
        yield (
            "Losses to snow are not counted, because the weather data has no snow depth. Modules that are "
            "covered with snow produce nothing."
        )
    else:
        remedy = ' Set site.snow = "left" if nobody will clear it.' * (weather.snow_cm is not None)
        yield (
            "The site has freezing weather. The design assumes that someone clears any snow off the modules "
            f"at once.{remedy}"
        )


def _replay(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    if (replay := body.get("replay")) and replay["failures"]:
        broken = failed(replay["failures"])
        yield f"When simulated hour by hour, this design fails {broken}. Solve again with the hourly model."
    if replay and replay["lifecycle_cost"] > (1 + REPLAY_EXCESS) * evaluation.flows.lifecycle_cost:
        cost = f"{money(replay['lifecycle_cost'])} {evaluation.case.settings.currency}"
        yield (
            f"When simulated hour by hour, this design costs far more over its life: {cost}. Solve again "
            "with the hourly model."
        )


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
        yield (
            "Propane is costed at economics.fuel_price, the same as other fuels. To give it its own price, "
            "set economics.propane_price."
        )
    if "generator_starts" in energy:
        yield from _levels(case, design)
    if starts and starts > MANY_STARTS:
        yield f"The generator starts up to {starts:,.0f} times a year."
    if design.inverters.inverter.power_assist and evaluation.plant.generator_kw < case.demand.ac.peak_kw:
        yield (
            "The peak load is more than the generator may supply, so the inverter must make up the "
            "difference. Turn on the inverter's power assist."
        )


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
                f"The generator's {what} level is {percent(used)}, not {' or '.join(map(percent, levels))}. "
                "The start level cannot be below the battery's lowest allowed charge, and the stop level "
                "must be above the start level."
            )
    if stop and stop - start < LEAST_BAND - 1e-9:
        yield (
            f"The generator starts at {percent(start)} and stops at {percent(stop)} charge, so it never "
            "charges the battery. No inverter can be set that way. Give a higher setpoint (the stop level)."
        )


def _bank(evaluation: Evaluation, bank: Bank) -> Iterator[str]:
    case = evaluation.case
    if is_series_lithium(bank.battery, evaluation.design.bus_voltage_v):
        yield (
            f"Each battery string has {bank.in_series} lithium batteries in series, each with its own BMS. "
            "Their states of charge will drift apart. Charge each battery fully before you connect them, "
            "and fit a balancer."
        )
    if (fault_ka := bank.strings * battery.short_circuit_a(bank.battery) / 1000) > MOST_BREAKING_KA:
        yield (
            f"The battery bank's short-circuit current is about {fault_ka:.0f} kA, and few DC fuses can "
            f"interrupt more than {MOST_BREAKING_KA} kA. Ask the battery's maker for the true figure, or "
            "split the bank."
        )
    if days := round(evaluation.operation.totals[: case.demand.costed, dispatch.OVERDUE_DAYS].max()):
        yield (
            f"The lead-acid bank is overdue for a full charge on up to {counted(days, 'day')} a year. That "
            "shortens its life and may void its warranty. The costs allow for the shorter life."
        )


def _inverters(case: Case, bank: Bank, units: Inverters) -> Iterator[str]:
    inverter, gives_a = units.inverter, bank.strings * bank.battery.max_discharge_a
    draws_a = (
        units.count * inverter.power_w * inverter.battery_share / inverter.efficiency / inverter.bus_voltage_v
    )
    if case.demand.ac.peak_kw and draws_a > FAR_MORE_CURRENT * gives_a:
        yield (
            f"At full power the inverter draws {draws_a:,.0f} A, but the battery bank is rated for only "
            f"{number(gives_a)} A. A larger load than planned could overload the battery."
        )
    idle_share = units.count * inverter.idle_w / 1000 * HOURS / case.demand.kwh[0]
    if idle_share > HEAVY_IDLE:
        yield (
            f"The inverter's idle consumption is {idle_share:.1f} times the energy that the load uses. A "
            "smaller inverter would waste less."
        )


def _peak(case: Case) -> Iterator[str]:
    given = case.settings.load.peak_kw or case.load.appliances
    if not given and case.load.peak_kw <= case.load.hourly_kw[0].max():
        yield (
            f"The peak load of {number(case.plant_load.peak_kw)} kW is taken from hourly averages, and real "
            "peaks are higher. Give load.peak_kw and load.surge_kw."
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
        yield (
            f"ac_voltage_v is the voltage from line to neutral. For {volts:g} V between phases, give "
            f"{volts / 3**0.5:.0f}."
        )
    if unusual and volts < USUAL_AC_V and case.system.wiring == "iec" and (design.ac_wire or design.genset):
        yield 'Cables and fuses are sized to IEC rules. For North America, set system.wiring = "nec".'
    if units and wiring.phases(case) == 2:
        leg_kw = units.count * units.inverter.power_w / 2000
        yield (
            f"Each leg of the split-phase supply gives up to {number(leg_kw)} kW. Share the {volts:g} V "
            f"loads between the two legs, and put large loads on {2 * volts:g} V."
        )
    if names:
        supply = f"{wiring.supply_name(case)} at {case.system.frequency_hz} Hz"
        yield (
            f"When you order {' and '.join(names)}, specify {supply}. The catalogue does not confirm that "
            "output."
        )


def _dc(case: Case, design: Design) -> Iterator[str]:
    if not design.dc_feed:
        return
    if not (case.settings.pin.bus_voltage_v or (case.settings.design and case.settings.design.bus_voltage_v)):
        volts = design.bus_voltage_v
        yield f"The DC appliances must be made for {volts:g} V. If they are not, set pin.bus_voltage_v."
    unit = design.inverters and design.inverters.inverter
    if unit and not unit.rectifier and (design.genset or design.on_grid) and not design.ac_wire:
        yield f"All the loads are DC, so the {unit.name} is used only as a battery charger."


def _owned(case: Case, design: Design) -> Iterator[str]:
    if unused := [f"{count} × {name}" for name, count in unused_owned(case, design).items()]:
        yield f"This design does not use the following equipment that you own: {listed(unused)}."
    old = next((each.array for bus_v in reversed(DC_BUSES_V) if (each := existing_array(case, bus_v))), None)
    kept_in_place = any(source.in_place for source in design.sources)
    if old and not kept_in_place and old.layout.module.name in unused_owned(case, design):
        yield (
            f"To keep your modules on their present controller, set pin.existing_modules = {old.modules}. "
            "The design will then use a bus voltage that suits that controller."
        )
    if (bank := design.bank) and 0 < (kept := case.settings.owned.get(bank.battery.name, 0)) < bank.batteries:
        where = "one string" if kept % bank.in_series else "one bank"
        yield (
            f"{kept} old and {bank.batteries - kept} new batteries share {where}. Makers advise against "
            "this, because old batteries limit the new ones and shorten their life. The figures treat all "
            "the batteries as new."
        )


def _pins(case: Case) -> Iterator[str]:
    pinned = set(case.settings.pin.model_dump(include=set(PARTS)).values())
    offered = {
        each.name for each in case.not_excluded(p for p in case.catalogue.products() if p.name in pinned)
    }
    for name in sorted(pinned - offered - {None, NONE}):
        yield (
            f"{name} is both pinned and excluded. The pin takes priority. To leave the product out, remove "
            "the pin."
        )


def _money(evaluation: Evaluation, body: Sections) -> Iterator[str]:
    case = evaluation.case
    supply = evaluation.reference
    if evaluation.design.bank and case.economics.tariff is None and supply and supply.unlikely:
        yield (
            "The NPV is measured against a generator that is far too large for the load, which is "
            "unrealistic. For a useful NPV, give economics.spent_today_per_year, or economics.tariff."
        )
    if supply and supply.cut_short:
        yield (
            "The solve was stopped during the search for the reference supply, the cheapest system without "
            "PV. A cheaper reference supply may exist, so the NPV, the payback and the avoided emissions "
            "may look better than they are."
        )
    share = case.economics.installation_fraction
    if case.catalogue.protection and not case.settings.catalogue.protection and share > ITEMISED_INSTALLATION:
        yield (
            f"The bill lists fuses, breakers and labour separately, on top of your {percent(share)} for "
            "installation. If your percentage already covers them, lower it or set catalogue.protection = "
            '"none".'
        )
    if not (case.catalogue.protection or case.settings.catalogue.protection) and evaluation.design.bank:
        yield (
            "The bill leaves out fuses, breakers and labour, because pvopt's own prices for them apply only "
            f"with its own cable list. The {percent(share)} for installation must cover them. To list them, "
            "give a price list in catalogue.protection."
        )
    for component, years in body["details"]["life_years"].items():
        if years < min(SHORT_LIFE_YEARS, case.economics.years):
            yield (
                f"The {component} must be replaced every {years:.1f} years. The lifecycle cost includes "
                "those replacements."
            )
