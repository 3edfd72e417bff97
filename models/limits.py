"""The limits that need no simulation. The checks, the option tables, the search and the MILP all call these.

A function that takes `Parts` reads each figure at the end of its range that favours the design: `low` for
what a part needs, and `high` for what it gives. That states the direction in which the limit is monotone, so
a check that fails for a range fails for every design in it.
"""

import math
from collections.abc import Iterator

import numpy as np

from pvopt.models import room, wiring
from pvopt.models.case import Case
from pvopt.models.check import ROUNDING, Check
from pvopt.models.columns import Column
from pvopt.models.design import Array, Bank, Design, Group
from pvopt.models.equipment import battery, strings
from pvopt.models.equipment.generator import SURGE_FACTOR
from pvopt.models.equipment.products import Battery, Generator, Inverter, Module, Mount
from pvopt.models.figures import (
    NO_BANK,
    NO_INVERTERS,
    UNLIMITED_KW,
    BankFigures,
    Exact,
    InverterFigures,
    Parts,
)

RESTART_SHARE = 0.02  # assumed: of an AC-coupled array, the least power that can bring an empty bank back


def budget_checks(case: Case, initial_cost: Column) -> Iterator[Check]:
    if case.requirements.budget is not None:
        yield Check("budget", initial_cost, "<=", case.requirements.budget, "money")


def array_size_checks(case: Case, kwp: Column, area_m2: Column) -> Iterator[Check]:
    """Upper limits on the new array. Each figure must be in proportion to the number of modules."""
    if case.requirements.max_area_m2 is not None:
        yield Check("area", area_m2, "<=", case.requirements.max_area_m2, "m²")


def autonomy_check(case: Case, end_of_life_kwh: Column, day_kwh: Column) -> Check:
    """At the end of its life, the bank alone carries the heaviest month's mean day for the days asked."""
    return Check(
        "autonomy", end_of_life_kwh, ">=", case.requirements.autonomy_days * day_kwh, "days", day_kwh
    )


def joint_checks(parts: Parts) -> Iterator[Check]:
    """Limits on the bank, the inverters and the generator, each alone or against another.

    Both sides must be linear in the figures, since the MILP takes each check as a row.
    """
    bank, load = parts.bank.high, parts.inverters.low
    yield autonomy_check(parts.case, bank.end_of_life_kwh, load.design_day_kwh)
    if parts.bank is not NO_BANK:
        kw_per_a = bank.voltage_v / 1000
        yield Check("battery_current", load.peak_kw, "<=", bank.discharge_kw, "A", per=kw_per_a)
        yield Check("battery_surge", load.surge_kw, "<=", bank.surge_kw, "A", per=kw_per_a)
    if parts.may_be_ac_coupled:
        yield from coupling_checks(parts)


def coupling_checks(parts: Parts) -> Iterator[Check]:
    """A PV inverter needs a live output, so after a shutdown only another source can restart the plant."""
    ac, most = parts.sources.low, parts.inverters.high
    yield Check("pv_inverter_power", ac.ac_rating_kw, "<=", most.ac_pv_kw, "kW")
    yield Check("battery_for_ac_pv", ac.ac_kwp, "<=", parts.bank.high.ac_pv_kwp, "kWp")
    others_kw = parts.generator.high.site_kw + most.grid_kw + parts.array.high.rated_kw
    yield Check("restart_source", others_kw, ">=", RESTART_SHARE * ac.ac_kwp, "kW")


def joint_merits(case: Case, table: BankFigures | InverterFigures) -> list[Column]:
    """What each row of a table takes from each of the joint limits. Less is better."""
    bank = table if isinstance(table, BankFigures) else BankFigures.zeros()
    inverters = Exact(table) if isinstance(table, InverterFigures) else NO_INVERTERS
    margins = (check.margin for check in joint_checks(Parts(case, bank=Exact(bank), inverters=inverters)))
    return [-margin for margin in margins if np.ndim(margin)]


def pairing_checks(parts: Parts) -> Iterator[Check]:
    """Whether the inverters can work with the generator. A check that cannot fail is left out."""
    generator, least, most = parts.generator, parts.inverters.low, parts.inverters.high
    if not np.all(most.charger_kw):
        yield Check("inverter_has_charger", 1 * (most.charger_kw > 0), ">=", 1, "")
    if np.any(least.least_generator_kw):
        yield Check("generator_size", generator.high.site_kw, ">=", least.least_generator_kw, "kW")
        yield Check("ac_input_limit", parts.generator_kw, ">=", least.least_generator_kw, "kW")
    if np.any(most.input_kw < UNLIMITED_KW):
        yield Check("generator_least_load", generator.low.min_kw, "<=", most.input_kw, "kW")
    if np.any(needed_kw := parts.sources.low.ac_rating_kw * (least.grid_kw > 0) * (1 - most.one_input)):
        yield Check("input_for_pv_inverters", needed_kw, "<=", 0, "kW")  # they would take the generator's
    if np.any(least.transfers):
        peak_kw = least.transfers * parts.case.demand.ac.peak_kw
        yield Check("generator_power", peak_kw, "<=", parts.generator_kw, "kW")
        yield generator_surge_check(least.transfers * parts.case.demand.ac.surge_kw, generator.high.site_kw)


def generator_surge_check(surge_kw: Column, site_kw: Column) -> Check:
    """For a set that must start the motors with no help from an inverter."""
    return Check("generator_surge", surge_kw, "<=", SURGE_FACTOR * site_kw, "kW")


def bank_checks(case: Case, design: Design, bank: Bank) -> Iterator[Check]:
    """How the batteries are used and wired."""
    yield Check(
        "depth_of_discharge", bank.depth_of_discharge, "<=", room.deepest(case, bank.battery), "share"
    )
    yield Check("battery_strings", bank.strings, "<=", bank.battery.max_parallel, "")
    if design.inverters:
        yield from range_checks(design.inverters.inverter, bank.battery, bank.in_series)
    if bank.in_series < bank.battery.min_series:
        yield Check("batteries_in_series", bank.in_series, ">=", bank.battery.min_series, "")
    elif battery.in_series(bank.battery, design.bus_voltage_v) is None:
        yield Check("batteries_in_series", bank.in_series, "<=", bank.battery.max_series, "")
        yield Check("bank_voltage", bank.voltage_v, "<=", battery.BUS_FIT[1] * design.bus_voltage_v, "V")


def range_checks(inverter: Inverter, unit: Battery, length: int) -> Iterator[Check]:
    """Whether the inverter runs on a string of so many of this battery."""
    if inverter.min_battery_v:
        yield Check("inverter_battery_low", length * unit.voltage_v, ">=", inverter.min_battery_v, "V")
    if inverter.max_battery_v:
        yield Check("inverter_battery_full", battery.full_v(unit, length), "<=", inverter.max_battery_v, "V")
    if inverter.stacks and unit.chemistry != "lithium":
        yield Check("inverter_takes_lead_acid", 0, ">=", 1, "")


def array_checks(case: Case, design: Design, *arrays: Array) -> Iterator[Check]:
    """Where two groups of strings have the same check, the one with less room is given."""
    tightest = dict[str, Check]()
    for array, group in ((each, group) for each in arrays for group in each.groups):
        for check in group_checks(case, group, wiring.sizing(case, array.mount.kind), design.bus_voltage_v):
            tightest[check.name] = min(tightest.get(check.name, check), check, key=lambda each: each.margin)
        tightest |= {check.name: check for check in mount_checks(case, array.mount)}
    if design.array and design.array.separate and design.inverters and design.inverters.inverter.stacks:
        tightest["controller_suits_bus"] = Check("controller_suits_bus", 0, ">=", 1, "")
    yield from tightest.values()


def mount_checks(case: Case, mount: Mount) -> Iterator[Check]:
    if case.settings.site.is_roof and mount.kind not in ("roof", "fixed"):
        yield Check("mount_suits_roof", 0, ">=", 1, "")


def group_checks(case: Case, group: Group, sizing: strings.Sizing, bus_v: float) -> Iterator[Check]:
    module, controller, length = group.layout.module, group.layout.controller, group.layout.in_series
    intake = sizing.intake(controller, bus_v)
    yield from _string(module, length, sizing, intake)
    if group.fused and module.max_fuse_a:
        yield Check("string_fuse", case.code.pv_fuse_a(module.isc_a), "<=", module.max_fuse_a, "A")
    on_input, on_unit = group.on_fullest_input, math.ceil(group.strings / group.controllers)
    if intake.most_a < strings.UNLIMITED:
        yield Check("controller_current", on_input * sizing.isc_a(module), "<=", intake.most_a, "A")
    if group.layout.built_in:
        yield Check("strings_per_input", on_input, "<=", intake.strings, "")
    else:
        yield Check("controllers", group.controllers, "<=", case.system.max_controllers, "")
        if bus_v not in controller.bus_voltages_v:
            yield Check("controller_suits_bus", 0, ">=", 1, "")
    if math.isfinite(intake.most_w):
        yield Check("controller_power", on_unit * length * module.power_w, "<=", intake.most_w, "W")
    if group.strings % case.settings.site.faces:
        yield Check("strings_on_two_faces", group.strings, ">=", group.strings + 1, "")
    if group.inputs % case.settings.site.faces:
        yield Check("inputs_for_two_faces", group.inputs, ">=", group.inputs + 1, "")


def _string(module: Module, length: int, sizing: strings.Sizing, intake: strings.Intake) -> Iterator[Check]:
    most_v = min(intake.most_v, module.max_system_v)
    yield Check("string_voc_cold", length * sizing.cold_voc_v(module), "<=", most_v, "V")
    yield Check("string_vmp_hot", length * sizing.hot_vmp_v(module), ">=", intake.least_v, "V")
    if intake.most_vmp_v < strings.UNLIMITED:
        yield Check("string_vmp_cold", length * sizing.cold_vmp_v(module), "<=", intake.most_vmp_v, "V")
    if intake.start_v:
        yield Check("string_start_voltage", length * sizing.hot_voc_v(module), ">=", intake.start_v, "V")


def supply_checks(case: Case, inverter: Inverter, count: int) -> Iterator[Check]:
    """Where the inverters do not make the case's kind of AC."""
    made, wanted, step = inverter.phases or 1, wiring.phases(case), wiring.inverter_step(case, inverter)
    if inverter.grid_tie_only:
        yield Check("inverter_works_off_grid", 0, ">=", 1, "")
    if inverter.rectifier and case.demand.ac.peak_kw:
        yield Check("inverter_makes_ac", 0, ">=", 1, "")
    if made not in (1, wanted):
        yield Check("inverter_phases", made, "<=" if made > wanted else ">=", wanted, "")
    if odd := count % step:
        yield Check(f"inverters_in_{'pairs' if step == 2 else 'threes'}", count, ">=", count - odd + step, "")
    made_v, wanted_v = inverter.ac_voltage_v, case.system.ac_voltage_v
    if made_v and not wiring.is_supply_voltage(case, made_v):
        yield Check("inverter_ac_voltage", made_v, "<=" if made_v > wanted_v else ">=", wanted_v, "V")


def generator_supply_checks(case: Case, generator: Generator) -> Iterator[Check]:
    """Where the set does not make the case's kind of AC. A three-phase set gives one phase only a third."""
    made, wanted = generator.phases, wiring.phases(case)
    if made and made != wanted and (made, wanted) != (2, 1):
        yield Check("generator_phases", made, "<=" if made > wanted else ">=", wanted, "")
    made_hz, wanted_hz = generator.frequency_hz, case.system.frequency_hz
    if made_hz and made_hz != wanted_hz:
        yield Check("generator_frequency", made_hz, "<=" if made_hz > wanted_hz else ">=", wanted_hz, "Hz")


def load_checks(case: Case, inverter: Inverter, count: int) -> Iterator[Check]:
    """Whether the inverters carry the peak and the surge. Each limit is in proportion to their number."""
    side = case.demand.ac
    yield Check("inverter_power", side.peak_kw, "<=", count * inverter.power_w / 1000, "kW")
    if inverter.max_discharge_a:
        amps = 1000 * side.peak_kw / (inverter.efficiency * inverter.bus_voltage_v)
        yield Check("inverter_battery_current", amps, "<=", count * inverter.max_discharge_a, "A")
    surge_kw = count * inverter.surge_w * inverter.battery_share / 1000
    yield Check("inverter_surge", side.surge_kw, "<=", surge_kw, "kW")


def inverters_needed(case: Case, inverter: Inverter) -> int:
    """The fewest that pass `load_checks` and make the case's kind of AC."""
    share = max(check.value / check.limit for check in load_checks(case, inverter, 1))
    step = wiring.inverter_step(case, inverter)
    return step * max(1, math.ceil(share / step - ROUNDING))


def grid_checks(case: Case, inverter: Inverter | None, count: int) -> Iterator[Check]:
    """Unless inverters add to it, the connection must carry the peak."""
    if inverter and inverter.charger_a == 0:
        yield Check("inverter_has_grid_input", 0, ">=", 1, "")
    if inverter and case.grid and case.grid.max_kw < count * inverter.min_generator_kw:
        yield Check("grid_input_limit", case.grid.max_kw, ">=", count * inverter.min_generator_kw, "kW")
    if not (inverter and inverter.power_assist) and case.grid:
        most_kw = min(case.grid.max_kw, wiring.ac_input_kw(case, inverter, count) if inverter else math.inf)
        if math.isfinite(most_kw):
            yield Check("grid_power", case.demand.ac.peak_kw, "<=", most_kw, "kW")
