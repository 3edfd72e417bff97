"""The switchgear, links and labour that each part of a design brings.

Each list depends on one part, and is in proportion to its counts, so the solvers price it with that part.
circuits.py puts the same lists together for a whole design.
"""

import math
from collections.abc import Iterator

from pvopt.models import wiring
from pvopt.models.case import Case
from pvopt.models.design import Bank, Genset, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.codes import FUSE_MARGIN
from pvopt.models.equipment.fittings import Piece
from pvopt.models.equipment.products import Controller, FittingKind, Inverter, Module, PvInverter
from pvopt.models.equipment.strings import ISC_MARGIN
from pvopt.models.wiring import at_bus

BETWEEN_PHASES_V: dict[float, float] = {220: 380, 230: 400, 240: 415}  # as the supplies are named


def of_strings(case: Case, module: Module, cold_v: float, count: int, fused: bool) -> Iterator[Piece]:
    if fused:
        fuse_a = case.code.pv_fuse_a(module.isc_a)
        yield Piece("pv_fuse", "Each string, both poles", 2 * count, fuse_a, cold_v)
    yield Piece("string_labour", "Each string of modules", count, module.isc_a, cold_v)


def pv_isolator(case: Case, module: Module, cold_v: float, strings: int = 1) -> Piece:
    """For so many strings. It is priced for one: the price of string fuses covers a larger combiner."""
    rating_a, one_a = (case.code.fuse_for(each * ISC_MARGIN * module.isc_a) for each in (strings, 1))
    return Piece("pv_isolator", "Each controller's PV input", 1, rating_a, cold_v, 2, priced_a=one_a)


def of_controllers(case: Case, unit: Controller, bus_v: float, count: int, overflow: bool) -> Iterator[Piece]:
    """One that takes an all-in-one's overflow must be set up to charge in step with it."""
    fuse_a = wiring.controller_run(case, unit, bus_v).fuse_a
    yield at_bus("dc_fuse", "Each controller's run, at the bus", count, fuse_a, bus_v)
    yield Piece("controller_labour", "Each controller", count, unit.max_charge_a, bus_v)
    if overflow:
        yield Piece("mixed_charger_labour", "Each controller", count, unit.max_charge_a, bus_v)


def string_fuse_a(case: Case, bank: Bank) -> float:
    """The fuse that passes all that one battery string can give or take."""
    unit = bank.battery
    steady_a = FUSE_MARGIN * max(unit.max_discharge_a, unit.max_charge_a)
    return case.code.size_at_least(max(steady_a, battery.surge_a(unit) / wiring.SURGE_OVERLOAD))


def of_bank(case: Case, bank: Bank, most_a: float = math.inf) -> Iterator[Piece]:
    """`most_a` is all that can flow in or out. A smaller fuse then does, at the price of the string's own."""
    unit, count, own_a = bank.battery, bank.strings, string_fuse_a(case, bank)
    volts, rating_a = math.ceil(battery.full_v(unit, bank.in_series)), min(own_a, most_a)
    poles, steady_a = 1 + (volts > wiring.EARTHED_POLE_V), unit.max_discharge_a
    yield Piece("dc_fuse", "Each battery string", count, rating_a, volts, poles, priced_a=own_a)
    yield Piece("string_cables", "Each battery string, to the bus", count, rating_a, volts, priced_a=steady_a)
    if links := bank.batteries - count:
        yield Piece("series_link", "Within each battery string", links, rating_a, volts, priced_a=steady_a)
    yield Piece("battery_labour", "Each battery", bank.batteries, steady_a, unit.voltage_v)


def charge_meter(bank: Bank) -> Piece:
    """A generator's or the grid's control acts on the state of charge, which a voltage does not tell."""
    kind: FittingKind = "bms_link" if battery.is_pack(bank.battery) else "battery_monitor"
    return Piece(kind, "For the state of charge", 1, 0, bank.voltage_v)


def drawn_a(case: Case, bus_v: float, units: Inverters | None) -> float:
    """The sum of the fuses through which the bank is discharged."""
    inverters_a = units.count * wiring.battery_run(case, units.inverter).fuse_a if units else 0
    return inverters_a + (wiring.dc_run(case, bus_v).fuse_a if case.demand.dc.peak_kw else 0)


def bank_isolator(case: Case, bus_v: float, units: Inverters | None, rating_a: float = 0) -> Piece:
    """It is priced for what the inverters and the DC load can draw."""
    isolator = at_bus("battery_isolator", "Bank to the bus", 1, rating_a, bus_v)
    return isolator._replace(priced_a=case.code.size_at_least(drawn_a(case, bus_v, units)))


def of_inverters(case: Case, units: Inverters) -> Iterator[Piece]:
    run = wiring.battery_run(case, units.inverter)
    yield at_bus("dc_fuse", "Each inverter's run, at the bus", units.count, run.fuse_a, run.voltage_v)
    yield Piece("inverter_labour", "Each inverter", units.count, run.current_a, run.voltage_v)


def of_dc_feed(case: Case, bus_v: float) -> Iterator[Piece]:
    fuse_a = wiring.dc_run(case, bus_v).fuse_a
    yield at_bus("dc_fuse", "DC feed to the load", 1, fuse_a, bus_v)
    yield at_bus("low_voltage_disconnect", "DC feed to the load", 1, fuse_a, bus_v)._replace(poles=1)


def feed_breaker(case: Case, units: Inverters | None) -> Piece:
    return _ac(case, "breaker", "AC feed to the load", wiring.load_run(case, units).fuse_a)


def output_breakers(case: Case, units: Inverters) -> Iterator[Piece]:
    if case.demand.ac.peak_kw and (phases := _phases_in_parallel(case, units)):
        rating_a = case.code.fuse_for(wiring.rated_a(case, units.inverter.power_w, phases))
        yield _ac(case, "breaker", "Each inverter's AC output", rating_a, units.count, phases)


def input_breakers(case: Case, units: Inverters, terminal: str = "AC input") -> Iterator[Piece]:
    if phases := _phases_in_parallel(case, units):
        rating_a = _input_a(case, units.inverter, phases)
        yield _ac(case, "breaker", f"Each inverter's {terminal}", rating_a, units.count, phases)


def _input_a(case: Case, inverter: Inverter, phases: int) -> float:
    if inverter.max_ac_input_a:
        return case.code.size_at_most(inverter.max_ac_input_a)
    through_w = inverter.power_w + inverter.charger_a * inverter.bus_voltage_v / inverter.efficiency
    return case.code.fuse_for(wiring.rated_a(case, through_w, phases))


def _phases_in_parallel(case: Case, units: Inverters) -> int:
    """Those of one unit, where several share a phase and so need their own breakers. Otherwise 0."""
    shared = units.count > wiring.inverter_step(case, units.inverter)
    return (units.inverter.phases or wiring.phases(case)) if shared else 0


def grid_breaker(case: Case, units: Inverters | None) -> Piece:
    if units is None:
        return _ac(case, "breaker", "Grid to the changeover", wiring.load_run(case).fuse_a)
    fuse_a = wiring.grid_run(case, units.inverter, units.count).fuse_a
    return _ac(case, "breaker", "Grid to the inverters' AC input", fuse_a)


def of_generators(case: Case, genset: Genset, into_input_a: float | None = None) -> Iterator[Piece]:
    """Beside inverters the last breaker may be smaller, at the price of the one for all that can run."""
    count, run, whole = (
        genset.count,
        *(wiring.generator_run(case, each) for each in (genset.generator, genset.together)),
    )
    if count > 1:
        yield _ac(case, "breaker", "Each generator", run.fuse_a, count)
    if genset.at_once > 1:
        yield Piece("synchroniser", "Each generator", count, run.fuse_a, run.voltage_v)
    elif count > 1:
        yield _ac(case, "changeover", "Between the generators", run.fuse_a, count - 1)
    place = "Generator" + "s" * (count > 1) + " to the inverters' AC input" * bool(into_input_a)
    yield _ac(case, "breaker", place, into_input_a or whole.fuse_a)._replace(priced_a=whole.fuse_a)
    yield Piece("generator_labour", "Each generator", count, run.current_a, run.voltage_v)


def of_pv_inverters(case: Case, unit: PvInverter, count: int) -> Iterator[Piece]:
    run = wiring.pv_inverter_run(case, unit)
    yield _ac(case, "breaker", "Each PV inverter's output", run.fuse_a, count, run.phases)
    yield Piece("inverter_labour", "Each PV inverter", count, run.current_a, run.voltage_v)


def changeover(case: Case, units: Inverters | None, generator_a: float = 0) -> Piece:
    """It is priced for the grid's breaker, since no more is ever drawn through it."""
    place, grid_a = "Between grid and generator", grid_breaker(case, units).rating_a
    if units and (inverter := units.inverter).ac_inputs > 1:
        phases = inverter.phases or wiring.phases(case)
        own = _ac(case, "changeover", place, _input_a(case, inverter, phases), units.count, phases)
        return own._replace(included_in=inverter.name)
    return _ac(case, "changeover", place, max(grid_a, generator_a))._replace(priced_a=grid_a)


def of_set(case: Case, bus_v: float, units: Inverters | None) -> Iterator[Piece]:
    """All that follows from the choice of inverters, or of none, before a generator is chosen."""
    yield bank_isolator(case, bus_v, units)
    if case.demand.dc.peak_kw:
        yield from of_dc_feed(case, bus_v)
    if case.demand.ac.peak_kw:
        yield feed_breaker(case, units)
    if units:
        yield from (*of_inverters(case, units), *output_breakers(case, units))
    if units and units.grid_wire:
        yield from (grid_breaker(case, units), *input_breakers(case, units))


def beside_generator(case: Case, units: Inverters) -> Iterator[Piece]:
    """What a set of inverters needs with a generator, and not without."""
    if units.grid_wire:
        yield changeover(case, units)
    if not units.grid_wire or units.inverter.ac_inputs > 1:
        yield from input_breakers(case, units)


def _ac(case: Case, kind: FittingKind, place: str, rating_a: float, count: int = 1, phases: int = 0) -> Piece:
    """It switches every phase. The NEC switches no neutral."""
    volts, phases = case.system.ac_voltage_v, phases or wiring.phases(case)
    poles = phases + (case.system.wiring == "iec" and phases != 2)
    between_v = (volts, 2 * volts, BETWEEN_PHASES_V.get(volts, round(volts * 3**0.5)))[phases - 1]
    return Piece(kind, place, count, rating_a, between_v, poles)
