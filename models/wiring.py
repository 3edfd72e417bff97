"""The cable runs of a system: their currents, and the share of the energy that they lose."""

import math
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from pvopt.models.case import Case, per_case, tweaked
from pvopt.models.design import DcFeed, Inverters
from pvopt.models.equipment.cables import Run, Wire
from pvopt.models.equipment.codes import FUSE_MARGIN
from pvopt.models.equipment.fittings import Piece
from pvopt.models.equipment.products import (
    Controller,
    FittingKind,
    Generator,
    Inverter,
    Module,
    MountKind,
    PvInverter,
)
from pvopt.models.equipment.strings import ABSORPTION_VOLTAGE, Sizing
from pvopt.models.settings import RunName

POWER_FACTOR = 0.9
AC_TOLERANCE = 0.1  # 220 to 240 V count as one voltage, and so do 110 to 120 V
THREE_PHASE_ABOVE_KW = 15.0
SPLIT_PHASE_ABOVE_KW, MOST_SPLIT_PHASE_KW = 3.0, 48.0  # under the NEC: a 30 A circuit, and a 200 A service
MOST_LEG_V = 140  # of a split phase
SURGE_OVERLOAD = 1.6  # assumed: a surge counts as a steady current this many times smaller
BREAKER_OVERLOAD = 3.0  # over its rating: the least that trips a breaker at once, on curve B of IEC 60898
EARTHED_POLE_V = 60  # up to this, a bus has fuses in one pole; above it, in both
PV_LOSS_WEIGHT = 0.7  # the string's current weighted by energy, over its rated current


class RunKind(NamedTuple):
    label: str  # in the bill and the list of cables
    short_label: str  # in the name of a check
    ac: bool = False  # a breaker guards it, and not a fuse
    lossy: bool = True  # the model counts its loss, so a thicker cable may pay


RUNS: dict[RunName, RunKind] = {
    "pv": RunKind("strings to controllers", "strings"),
    "overflow": RunKind("strings to controllers", "strings to controllers"),
    "controller": RunKind("controllers to bank", "controllers", lossy=False),
    "battery": RunKind("bank to inverters", "battery"),
    "generator": RunKind("generator lead", "generator", ac=True, lossy=False),
    "grid": RunKind("grid lead", "grid", ac=True, lossy=False),
    "ac_pv": RunKind("strings to PV inverters", "AC-coupled strings"),
    "pv_inverter": RunKind("PV inverter's lead", "PV inverter", ac=True, lossy=False),
    "dc": RunKind("DC feed to the load", "DC feed"),
    "ac": RunKind("AC feed to the load", "AC feed", ac=True),
}


def phases(case: Case) -> int:
    """The margin is left out, so that it does not change the kind of supply."""
    peak_kw = case.demand.ac.peak_kw / (1 + case.requirements.load_margin) / (1 + 1e-9)
    if case.system.wiring == "nec" and case.system.ac_voltage_v <= MOST_LEG_V:
        return case.system.phases or 1 + (peak_kw > SPLIT_PHASE_ABOVE_KW) + (peak_kw > MOST_SPLIT_PHASE_KW)
    return case.system.phases or (3 if peak_kw > THREE_PHASE_ABOVE_KW else 1)


def as_built(case: Case) -> Case:
    """The case with the choices that follow from its load held fixed, to try a design on another load."""
    case = replace(case, grid_input_kw=case.grid.max_kw if case.grid else None)
    return tweaked(case, "system", phases=phases(case))


def supply_name(case: Case) -> str:
    volts = case.system.ac_voltage_v
    split = f"{volts:g}/{2 * volts:g} V split phase"
    names = (f"{volts:g} V on one phase", split, f"{volts:g} V on three phases")
    return names[phases(case) - 1]


def is_supply_voltage(case: Case, volts: float | None) -> bool:
    """A unit that states none is taken to be ordered for the case's."""
    return not volts or math.isclose(volts, case.system.ac_voltage_v, rel_tol=AC_TOLERANCE)


def inverter_step(case: Case, inverter: Inverter) -> int:
    """Single-phase units come in pairs for split phase, and in threes for three phases."""
    return phases(case) if inverter.phases == 1 else 1


def sizing(case: Case, mount_kind: MountKind = "fixed") -> Sizing:
    sun, oversize, flush = case.sun, case.system.max_array_oversize, mount_kind == "roof"
    most_v, set_to_a = most_string_v(case), partial(controller_charge_a, case)
    return Sizing(sun.design_coldest_c, sun.hottest_c, oversize, case.code, flush, most_v, set_to_a)


def is_house(case: Case) -> bool:
    """A building with a supply of one or two phases is taken to be a dwelling."""
    return phases(case) < 3


def most_string_v(case: Case) -> float:
    """Strings on the ground count too, since their circuit ends in the building."""
    return case.system.max_string_v or (case.code.house_v if is_house(case) else case.code.building_v)


def _run(case: Case, length_m: float, voltage_v: float, amps: float, continuous_a: float, **more: Any) -> Run:
    return Run(length_m, voltage_v, amps, continuous_a, case.sun.hottest_c, wiring=case.system.wiring, **more)


def pv_run(case: Case, module: Module, in_series: int) -> Run:
    length_m, least_mm2 = case.system.pv_cable_m, case.system.min_pv_cable_mm2
    volts = in_series * module.vmp_v
    return _run(case, length_m, volts, module.imp_a, module.isc_a, min_section_mm2=least_mm2, pv=True)


def controller_run(case: Case, controller: Controller, bus_voltage_v: float) -> Run:
    amps, most_mm2 = controller_charge_a(case, controller), controller.max_cable_mm2 or math.inf
    return _run(case, case.system.controller_cable_m, bus_voltage_v, amps, amps, most_section_mm2=most_mm2)


def controller_charge_a(case: Case, controller: Controller) -> float:
    """Its rating, unless the thickest cable that fits its terminals calls for a lower setting."""
    most_mm2 = controller.max_cable_mm2
    fitting_a = [amps for mm2, amps in _continuous_a(case) if mm2 <= most_mm2] if most_mm2 else []
    return min(controller.max_charge_a, max(fitting_a, default=math.inf))


@per_case
def _continuous_a(case: Case) -> list[tuple[float, float]]:
    """Each cable's section, and what may flow for hours through the largest fuse that protects it."""
    run, size = _run(case, 0, 1, 1, 1), case.code.size_at_most
    return [(each.section_mm2, size(run.ampacity_a(Wire(each))) / FUSE_MARGIN) for each in case.cables]


def battery_run(case: Case, inverter: Inverter) -> Run:
    amps_per_w = inverter.battery_share / (inverter.efficiency * inverter.bus_voltage_v)
    amps = max(inverter.power_w * amps_per_w, inverter.charger_a, inverter.max_charge_a or 0)
    fused_a = max(amps, inverter.surge_w * amps_per_w / SURGE_OVERLOAD)
    length_m, most_mm2 = case.system.battery_cable_m, inverter.max_cable_mm2 or math.inf
    return _run(case, length_m, inverter.bus_voltage_v, amps, fused_a, most_section_mm2=most_mm2)


def generator_run(case: Case, generator: Generator) -> Run:
    return _ac_run(case, case.system.generator_cable_m, generator.power_kw)


def pv_inverter_run(case: Case, unit: PvInverter) -> Run:
    """It is as long as a generator's lead. On split phase, a single-phase unit goes across both legs."""
    on_phases, volts = 1 if (unit.phases, phases(case)) == (1, 3) else phases(case), case.system.ac_voltage_v
    amps = rated_a(case, 1000 * unit.power_kw, on_phases)
    return _run(case, case.system.generator_cable_m, volts, amps, amps, phases=on_phases)


def ac_input_a(case: Case, inverter: Inverter, count: int) -> float:
    """The largest breaker that protects the inverters' AC input, on each phase."""
    if not inverter.max_ac_input_a:
        return math.inf
    each_phase_a = count * inverter.max_ac_input_a * (inverter.phases or 1) / phases(case)
    return min(each_phase_a, case.code.size_at_most(each_phase_a))


def ac_input_kw(case: Case, inverter: Inverter, count: int) -> float:
    """The most that the inverters take through that breaker."""
    amps = case.code.input_share * ac_input_a(case, inverter, count)
    return phases(case) * amps * case.system.ac_voltage_v / 1000


def rated_a(case: Case, power_w: float, on_phases: int) -> float:
    """A unit's current on each phase as its nameplate gives it, with no power factor."""
    return power_w / (on_phases * case.system.ac_voltage_v)


def grid_kw(case: Case, inverter: Inverter | None, count: int = 0) -> float:
    """The most that is drawn from the grid: the peak and a full charger, within the limits on the way."""
    limit_kw = case.grid.max_kw if case.grid else 0
    if inverter is None:
        return min(limit_kw, 2 * case.demand.peak_kw)
    charger_kw = count * inverter.charger_a * inverter.bus_voltage_v / 1000 / inverter.efficiency
    peak_kw = (1 + case.requirements.max_voltage_drop / POWER_FACTOR) * case.demand.ac.peak_kw
    return min(limit_kw, ac_input_kw(case, inverter, count), peak_kw + charger_kw)


def grid_run(case: Case, inverter: Inverter, count: int) -> Run:
    assert case.settings.grid
    run = _ac_run(case, case.settings.grid.cable_m, grid_kw(case, inverter, count))
    return into_ac_input(case, run, inverter, count)


def load_run(case: Case, units: Inverters | None = None) -> Run:
    """Its drop is the load's. Its breaker passes all that the inverters can give, and a motor's start."""
    side = case.demand.ac
    run = _ac_run(case, case.system.ac_cable_m, side.peak_kw)
    start_a = _ac_run(case, 0, side.surge_kw).current_a
    source_a = rated_a(case, units.count * units.inverter.power_w, run.phases) if units else 0
    continuous_a = max(run.current_a, source_a, start_a / BREAKER_OVERLOAD / FUSE_MARGIN)
    return replace(run, continuous_a=continuous_a, start_a=start_a)


def dc_run(case: Case, bus_voltage_v: float) -> Run:
    system, side = case.system, case.demand.dc
    amps, surge_a = (1000 * kw / bus_voltage_v for kw in (side.peak_kw, side.surge_kw))
    length_m = system.ac_cable_m if system.dc_cable_m is None else system.dc_cable_m
    fused_a = max(amps, surge_a / SURGE_OVERLOAD / FUSE_MARGIN)
    return _run(case, length_m, bus_voltage_v, amps, fused_a, start_a=surge_a)


def _ac_run(case: Case, length_m: float, power_kw: float) -> Run:
    amps = 1000 * power_kw / (phases(case) * case.system.ac_voltage_v * POWER_FACTOR)
    return _run(case, length_m, case.system.ac_voltage_v, amps, amps, phases=phases(case))


def into_ac_input(case: Case, lead: Run, inverter: Inverter, count: int) -> Run:
    """A lead as it is fused: the inverters' input may allow only a smaller breaker."""
    most_a = ac_input_a(case, inverter, count)
    return replace(lead, current_a=min(lead.current_a, most_a), most_fuse_a=most_a)


def at_bus(kind: FittingKind, place: str, count: int, rating_a: float, bus_v: float) -> Piece:
    """A device that is rated for the bus at the end of a charge."""
    volts = math.ceil(ABSORPTION_VOLTAGE * bus_v)
    return Piece(kind, place, count, rating_a, volts, 1 + (volts > EARTHED_POLE_V))


def pv_loss(run: Run, wire: Wire) -> float:
    return min(PV_LOSS_WEIGHT * run.drop(wire), 0.9)


def battery_loss(case: Case, units: Inverters) -> float:
    inverter, run = units.inverter, battery_run(case, units.inverter)
    amps = 1000 * case.demand.ac.loss_weighted_kw / (units.count * inverter.efficiency * run.voltage_v)
    return min(run.drop(units.wire) * amps / run.current_a, 0.9)


def load_loss(case: Case, wire: Wire | None) -> float:
    side = case.demand.ac
    run = _ac_run(case, case.system.ac_cable_m, side.peak_kw)
    return run.drop(wire) / POWER_FACTOR * side.loss_weighted_kw / side.peak_kw if wire else 0


def dc_loss(case: Case, feed: DcFeed | None) -> float:
    side = case.demand.dc
    return dc_run(case, feed.voltage_v).drop(feed.wire) * side.loss_weighted_kw / side.peak_kw if feed else 0
