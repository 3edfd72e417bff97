"""What the installer must set and provide: the settings and the battery's room."""

from collections.abc import Iterator

from pvopt.models import room, wiring
from pvopt.models.case import Case
from pvopt.models.design import GRID_FIRST, Bank, Design, Genset, Inverters
from pvopt.models.equipment.battery import is_pack
from pvopt.models.equipment.products import Battery
from pvopt.models.evaluation import Evaluation
from pvopt.models.operation.hourly import HourlyOperation
from pvopt.models.operation.plant import Plant
from pvopt.models.result import DialIn
from pvopt.outputs.document.words import counted, number, percent

TIME_TO_START = 0.05  # of the charge, between the generator's start and the cut-off
Setting = tuple[str, str, str]  # where, what, and its value in words


def dial_in(evaluation: Evaluation) -> list[DialIn]:
    """The simulation assumes every one of these."""
    plant, design = evaluation.plant, evaluation.design
    found = list(_bank_settings(plant, design, design.bank)) if design.bank else []
    if design.inverters:
        found += _ac_settings(plant, design, design.inverters)
    if design.genset and design.bank and isinstance(evaluation.operation, HourlyOperation):
        found += _generator_settings(plant.case, design, design.genset)
    if design.bank and design.grid_reserve is not None:
        found += _grid_settings(design.grid_reserve)
    for source in design.sources:
        found += source.settings_to_dial_in(plant.case, bool(design.genset or design.on_grid))
    if design.genset:
        found += _group_settings(plant, design.genset)
    if design.inverters and design.inverters.inverter.rectifier:
        found = [(where.replace("Inverter", "Rectifier"), setting, value) for where, setting, value in found]
    return [{"where": where, "setting": setting, "value": value} for where, setting, value in found]


def _charge_currents(plant: Plant, design: Design, bank: Bank) -> Iterator[Setting]:
    """Each charger within its own range, and all together within the bank's limit."""
    case, chargers = plant.case, list[tuple[int, str, float, str]]()
    for count, unit in design.chargers:
        amps = wiring.controller_charge_a(case, unit)
        why = ", limited by the largest cable that fits its terminals" * (amps < unit.max_charge_a)
        chargers.append((count, unit.name, amps, why))
    if (units := design.inverters) and (amps := design.inverter_charge_a):
        chargers.append((units.count, units.inverter.name, amps, ""))
    limit_a = bank.strings * bank.battery.max_charge_a
    could_a = sum(count * amps for count, _, amps, _ in chargers)
    if (could_a > limit_a and chargers[1:]) or any(source.flow != "pv" for source in design.sources):
        why = f": together they could give {number(could_a)} A" * (could_a > limit_a)
        yield "Chargers", "Charge current, at most", f"{number(limit_a)} A, shared by all chargers{why}"
    for count, name, amps, why in chargers:
        if count * amps > limit_a:
            amps, why = limit_a / count, f": the bank takes no more than {number(limit_a)} A"
        yield "Each " * (count > 1) + name, "Charge current, at most", f"{number(amps)} A{why}"


def _bank_settings(plant: Plant, design: Design, bank: Bank) -> Iterator[Setting]:
    yield from _charge_currents(plant, design, bank)
    cut_off = f"{percent(bank.min_soc)} charge"
    if design.genset and (design.start_soc or 0) < bank.min_soc + TIME_TO_START:
        lower_soc = max((design.start_soc or bank.min_soc) - TIME_TO_START, 0)
        cut_off = f"{percent(lower_soc)} charge, which leaves the generator time to start"
    if not (design.genset or design.on_grid):  # nothing in the bill measures the state of charge
        cut_off = f"the voltage that the battery's maker gives for {cut_off}"
    for where in ["Inverter"] * bool(design.ac_wire) + ["Low-voltage disconnect"] * bool(design.dc_feed):
        yield where, "Cut off the load at", cut_off
    if bank.battery.chemistry == "lithium":
        yield "Chargers", "No charging below", "0 °C in the cells"
    elif days := plant.case.system.full_charge_days:
        source = (
            f"{'use the grid' if design.on_grid else 'start the generator'} if solar charging has not "
            "achieved this"
        )
        source = source if design.genset or design.on_grid else "check that solar charging achieves this"
        yield "Chargers", "Full charge", f"at least once in {counted(days, 'day')}; {source}"


def _input_limit(case: Case, units: Inverters, power_kw: float) -> str:
    """As it is entered in one unit. `power_kw` is for all of them."""
    phases = units.inverter.phases or wiring.phases(case)
    amps = wiring.rated_a(case, 1000 * power_kw / units.count, phases)  # a charger's power factor is near 1
    each, in_all = (" on each unit", " in all") if units.count > 1 else ("", "")
    return f"{number(amps)} A{('', ' a leg', ' a phase')[phases - 1]}{each}, or {number(power_kw)} kW{in_all}"


def _ac_settings(plant: Plant, design: Design, units: Inverters) -> Iterator[Setting]:
    """One AC input has one limit, whichever source feeds it."""
    case, figures = plant.case, plant.inverters.high
    if design.ac_wire:
        yield "Inverter", "Output", f"{wiring.supply_name(case)}, {case.system.frequency_hz} Hz"
    shared = design.genset and figures.one_input
    grid_kw = max(float(plant.grid_kw), figures.least_generator_kw)  # it cannot be set lower
    export_kw = min(case.grid.max_export_kw, figures.surplus_kw) if case.grid else 0
    export = f"export at most {number(export_kw)} kW" if export_kw else "no export"
    if design.genset:
        assist = "; power assist on" if units.inverter.power_assist else "; this inverter has no power assist"
        assist *= not units.inverter.rectifier
        both = f", for the grid and the generator alike; {export}" if shared else ""
        limit = _input_limit(case, units, grid_kw if shared else plant.generator_kw)
        yield "Inverter", "AC input limit", f"{limit}{both}{assist}"
    if design.on_grid and not shared:
        yield "Inverter", "Grid input limit", f"{_input_limit(case, units, grid_kw)}; {export}"
    if design.bank and (design.genset or design.on_grid):
        meter = (
            "the BMS, by its data link" if is_pack(design.bank.battery) else "a battery monitor with a shunt"
        )
        yield "Inverter", "State of charge from", meter


def _grid_settings(reserve: float) -> Iterator[Setting]:
    if reserve == GRID_FIRST:
        yield "Inverter", "Source priority", "grid before battery (SUB, or keep batteries charged)"
    else:
        yield "Inverter", "Source priority", "solar, battery, then grid (SBU, or self-consumption)"
        level = f"switch to the grid at {percent(reserve)} charge, and charge from the grid up to that level"
        yield "Inverter", "Reserve for outages", level


def _generator_settings(case: Case, design: Design, genset: Genset) -> Iterator[Setting]:
    system, stop = case.system, design.control.stop
    how = (
        "by the inverter's start contact"
        if genset.generator.auto_start
        else f"by hand, {attended_hours(case)}"
    )
    how = (
        how.replace("inverter", "rectifier")
        if design.inverters and design.inverters.inverter.rectifier
        else how
    )
    how += ", only in outages" * design.on_grid
    yield "Generator", "Start", f"at {percent(design.start_soc)} charge, {how}"
    when = f"at {percent(stop)} charge" if stop else "once solar and battery can carry the load"
    yield "Generator", "Stop", when
    yield "Generator", "Least run time", counted(system.min_run_hours, "hour")
    if system.quiet_hours:
        yield "Generator", "Quiet hours", system.quiet_hours


def _group_settings(plant: Plant, genset: Genset) -> Iterator[Setting]:
    if genset.at_once > 1:
        each = f"each running generator carries {number(plant.generator.high.set_kw)} kW"
        yield (
            "Generators",
            "Start another generator",
            f"when {each}; up to {genset.at_once} run at once and share the load equally",
        )
    if genset.count > 1:
        yield "Generators", "First to start", "the generator with the fewest run-hours"


def attended_hours(case: Case) -> str:
    return case.system.waking_hours + " outside the quiet hours" * bool(case.system.quiet_hours)


def room_needs(case: Case, unit: Battery) -> str:
    air_c = room.room_c(case)
    span = f"between {air_c.min():.0f} and {air_c.max():.0f} °C".replace("-", "−")
    mild = case.system.battery_room == "sheltered" and air_c.min() > room.SHELTERED_LEAST_C
    needs = {
        "conditioned": (
            f"Keep the room near {air_c.max():.0f} °C all year. The energy for that is not included in the "
            "load."
        ),
        "sheltered": f"The room must never freeze, and is assumed to stay {span}.",
        "unheated": f"The room needs shade and ventilation but no heating, and is assumed to stay {span}.",
    }["unheated" if mild else case.system.battery_room]
    if (frost_days := round(float((air_c < 0).sum()) / case.weather.years)) and unit.chemistry == "lithium":
        effect = "heats itself, and that energy is counted" if unit.heated else "is too cold to be charged"
        needs += f" On {counted(frost_days, 'day')} a year the battery {effect}."
    return needs + " Lead-acid batteries give off hydrogen, so ventilate the room." * (
        unit.chemistry == "lead-acid"
    )
