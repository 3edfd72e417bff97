"""Each part of a design as the figures that the limits, the simulator and the solvers work with.

A record holds numbers for one part, or columns for a table of parts. `Parts` puts a record of each kind
together, so that every rule is written once for a design and for a range of designs.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Protocol, TypeVar

import numpy as np

from pvopt.models import array_output, control, pieces, room, wiring
from pvopt.models.case import Case
from pvopt.models.columns import Column, Columns
from pvopt.models.design import Array, Bank, Feed, Inverters
from pvopt.models.equipment import battery, strings
from pvopt.models.equipment.products import Generator, Inverter
from pvopt.models.records import HOURS
from pvopt.models.source import AcSide

UNLIMITED_KW = 1e9  # not infinite, since it multiplies figures that may be 0
# The least battery for each kWp of AC-coupled PV, which must absorb it when a load drops off (Victron).
KWH_PER_AC_KWP = {"lithium": 3.2, "lead-acid": 5.0}
Figures = TypeVar("Figures", bound=Columns, covariant=True)


@dataclass(frozen=True, eq=False)
class ArrayFigures(Columns):
    rated_kw: Column  # at the bus under standard test conditions, when new
    kw: Column  # the factor on its hourly profile, by stage
    clip_kw: Column
    idle_kw: Column  # the trackers' own use
    area_m2: Column


@dataclass(frozen=True, eq=False)
class BankFigures(Columns):
    depth: Column
    charge_efficiency: Column
    discharge_efficiency: Column
    round_trip: Column
    voltage_v: Column
    climate: Column  # its row in the climate's tables
    full_charge_days: Column  # 0 where it needs no full charge
    meter_outlay: Column  # for what tells its state of charge, where a control needs that
    # The others are in proportion to the number of strings.
    strings: Column
    charge_kw: Column
    discharge_kw: Column
    surge_kw: Column
    idle_kw: Column  # self-discharge
    ac_pv_kwp: Column  # the most AC-coupled PV that its size allows
    heater_kw: Column  # for each kelvin of frost
    capacity_kwh: Column  # by stage
    delivered_kwh: Column  # from full to the minimum state of charge, by stage
    end_of_life_kwh: Column  # the least of those, in the coldest month


@dataclass(frozen=True, eq=False)
class InverterFigures(Columns):
    """A set of inverters on its battery cables, or none, with the feeds to the load."""

    count: Column
    efficiency: Column  # with the battery cables' loss
    idle_kw: Column
    inverter_kw: Column
    charger_kw: Column
    own_charge_kw: Column  # the most that all-in-ones put into the bank, from PV and charger together
    own_pv_kw: Column  # the most that their PV inputs give
    input_kw: Column  # the most that is taken from a generator
    grid_kw: Column  # the most that is taken from the grid; 0 off it
    surplus_kw: Column  # their rating, where they can pass surplus sun to the grid or to non-essential loads
    ac_pv_kw: Column  # the most that PV inverters on their output may be rated at
    one_input: Column  # 1 where the grid shares its input, and so its limit, with a generator
    generator_outlay: Column  # for the switchgear that they need only beside a generator
    least_generator_kw: Column
    transfers: Column  # 1 where they cannot add their power to a generator's
    load_factor: Column  # kWh sent into the AC feed for each kWh used
    dc_factor: Column  # the same for the DC feed
    bus_factor: Column  # kWh drawn from the bus for each kWh of AC used
    # What the load draws from the bus through them:
    peak_kw: Column
    surge_kw: Column
    design_day_kwh: Column  # on the mean day of the heaviest month

    def bus_kw(self, ac_kw: Column, dc_kw: Column) -> Column:
        """What is drawn from the bus to serve these loads."""
        return ac_kw * self.load_factor / self.efficiency + dc_kw * self.dc_factor + self.idle_kw


@dataclass(frozen=True, eq=False)
class GeneratorFigures(Columns):
    site_kw: Column  # of all the sets that may run at once
    charging_kw: Column  # the most that they are asked for
    at_once: Column
    min_kw: Column  # of one set
    set_kw: Column  # the most that one set is asked for
    barred_hours: Column  # a bit for each hour of the day
    min_run_hours: Column
    start_soc: Column
    setpoint: Column  # 0 follows the load


@dataclass(frozen=True, eq=False)
class SourceFigures(Columns):
    """The sources with a profile, taken together, and the grid's control."""

    profile: Column  # its row among the stored profiles
    peak_kw: Column
    reserve_soc: Column  # that the grid keeps in the bank
    # Those two are for the DC bus. The rest is an `AcSide`, or 0 where there is none.
    ac_profile: Column
    ac_factor: Column  # by stage
    ac_rating_kw: Column
    ac_kwp: Column
    area_m2: Column


class Range(Protocol[Figures]):
    """The least and the most of each figure, among some parts of one kind."""

    @property
    def low(self) -> Figures: ...

    @property
    def high(self) -> Figures: ...


class Exact(Generic[Figures]):
    """The range of a single part, or of each row of a table."""

    def __init__(self, figures: Figures) -> None:
        self.low = self.high = figures


NO_ARRAY, NO_GENERATOR = Exact(ArrayFigures.zeros()), Exact(GeneratorFigures.zeros())
NO_INVERTERS, NO_SOURCES = Exact(InverterFigures.zeros()), Exact(SourceFigures.zeros())
NO_BANK = Exact(BankFigures.zeros(charge_efficiency=1, discharge_efficiency=1))


@dataclass(eq=False)
class Parts:
    """A range for each kind of part. One that is not given is absent."""

    case: Case
    array: Range[ArrayFigures] = NO_ARRAY
    bank: Range[BankFigures] = NO_BANK
    inverters: Range[InverterFigures] = NO_INVERTERS
    generator: Range[GeneratorFigures] = NO_GENERATOR
    sources: Range[SourceFigures] = NO_SOURCES
    all_in_one: Column = False  # whether strings go to the inverters' own inputs

    @property
    def may_be_ac_coupled(self) -> bool:
        return self.case.offers_ac_coupling

    @cached_property
    def has_generator(self) -> Column:
        return self.generator.low.site_kw > 0

    @cached_property
    def has_grid(self) -> Column:
        return self.inverters.low.grid_kw > 0

    @cached_property
    def generator_kw(self) -> Column:
        """The most that the inverters take from the generator."""
        return np.minimum(self.generator.high.charging_kw, self.inverters.high.input_kw)

    @cached_property
    def grid_kw(self) -> Column:
        """The most that the inverters take from the grid. One AC input has one limit, for both sources."""
        shared, grid_kw = self.has_generator & (self.inverters.low.one_input > 0), self.inverters.high.grid_kw
        return np.where(shared, np.minimum(grid_kw, self.generator_kw), grid_kw)

    @property
    def joint_outlay(self) -> Column:
        """The least that is paid for the pieces that only two parts together need."""
        metered = (self.has_generator | self.has_grid) * self.bank.low.meter_outlay
        return metered + self.has_generator * self.inverters.low.generator_outlay

    @cached_property
    def charge_kw(self) -> Column:
        """The most that the bank is given. What all-in-ones' inputs cannot take comes by controllers."""
        array, bank_kw = self.array.high, self.bank.high.charge_kw
        if not np.any(self.all_in_one):
            return bank_kw
        beside_kw = np.maximum(np.minimum(array.rated_kw, array.clip_kw) - self.inverters.low.own_pv_kw, 0)
        given_kw = self.inverters.high.own_charge_kw + beside_kw + self.sources.high.peak_kw
        return np.where(self.all_in_one, np.minimum(bank_kw, given_kw), bank_kw)

    @cached_property
    def least_idle_kw(self) -> Column:
        return self.inverters.low.idle_kw + self.bank.low.idle_kw + self.array.low.idle_kw

    @cached_property
    def most_idle_kw(self) -> Column:
        return self.inverters.high.idle_kw + self.bank.high.idle_kw + self.array.high.idle_kw


def array_figures(case: Case, array: Array, bus_v: float) -> ArrayFigures:
    kw, clip_kw = array_output.array_kw(case, array, bus_v)
    idle_kw = array.mount_units * array.mount.own_use_kwh_day / 24
    return ArrayFigures(
        kw, kw * array_output.ageing(case, array.layout.module), clip_kw, idle_kw, array.area_m2
    )


def bank_figures(case: Case, bank: Bank, count: Column) -> BankFigures:
    """For a bank like this one with `count` strings, which may be an array of numbers."""
    unit, alike, (charge, discharge) = bank.battery, 1 + 0 * count, battery.efficiencies(bank.battery)
    kwh, kw_per_a = bank.in_series * count * unit.energy_kwh, count * bank.voltage_v / 1000
    capacity_kwh = np.multiply.outer(1 - unit.fade * case.demand.wear, kwh)
    delivered_kwh = capacity_kwh * bank.depth_of_discharge * discharge
    return BankFigures(
        depth=alike * bank.depth_of_discharge,
        charge_efficiency=alike * charge,
        discharge_efficiency=alike * discharge,
        round_trip=alike * unit.round_trip_efficiency,
        voltage_v=alike * bank.voltage_v,
        climate=np.full(np.shape(count), room.climate_row(unit)),
        full_charge_days=alike * case.system.full_charge_days * (unit.chemistry == "lead-acid"),
        meter_outlay=alike * case.fittings.outlay([pieces.charge_meter(bank)]),
        strings=count,
        charge_kw=unit.max_charge_a * kw_per_a,
        discharge_kw=unit.max_discharge_a * kw_per_a,
        surge_kw=battery.surge_a(unit) * kw_per_a,
        idle_kw=case.system.self_discharge * unit.self_discharge_per_month * kwh * 12 / HOURS,
        ac_pv_kwp=kwh / KWH_PER_AC_KWP[unit.chemistry],
        heater_kw=unit.heated * room.HEATER_KW_PER_KWH_K * kwh,
        capacity_kwh=capacity_kwh,
        delivered_kwh=delivered_kwh,
        end_of_life_kwh=delivered_kwh.min(axis=0) * room.winter_capacity(case, unit),
    )


def inverter_ratings(case: Case, inverter: Inverter, count: int) -> dict[str, float]:
    """The figures that do not depend on the cables."""
    inputs = strings.built_in(inverter, case.settings.site.faces) if inverter.mppts else None
    charge_a = max(inverter.max_charge_a or strings.UNLIMITED, inverter.charger_a)
    return {
        "count": count,
        "idle_kw": count * inverter.idle_w / 1000,
        "inverter_kw": count * inverter.power_w / 1000,
        "charger_kw": count * inverter.charger_a * inverter.bus_voltage_v / 1000,
        "ac_pv_kw": count * inverter.max_ac_pv_w / 1000 * bool(inverter.charger_a),
        "own_charge_kw": count * charge_a * inverter.bus_voltage_v / 1000,
        "own_pv_kw": count * inputs.efficiency * inputs.usable_w / 1000 if inputs else 0,
        "input_kw": min(wiring.ac_input_kw(case, inverter, count), UNLIMITED_KW),
        "least_generator_kw": count * inverter.min_generator_kw,
        "transfers": not inverter.power_assist,
    }


def set_figures(case: Case, units: Inverters | None, on_grid: bool) -> dict[str, float]:
    if units is None:
        return {"efficiency": 1, "grid_kw": wiring.grid_kw(case, None) if on_grid else 0}
    found = inverter_ratings(case, units.inverter, units.count)
    if on_grid and case.grid and units.inverter.ac_inputs == 1:
        found |= {"one_input": 1, "input_kw": min(found["input_kw"], case.grid.max_kw)}
    return found | {
        "generator_outlay": case.fittings.outlay(pieces.beside_generator(case, units)),
        "efficiency": units.inverter.efficiency * (1 - wiring.battery_loss(case, units)),
        "grid_kw": wiring.grid_kw(case, units.inverter, units.count) if on_grid else 0,
        "surplus_kw": found["inverter_kw"] * passes_surplus(case, units.inverter, on_grid),
    }


def passes_surplus(case: Case, inverter: Inverter, on_grid: bool) -> bool:
    """On the grid, the non-essential board is on the grid's side, which only some inverters may feed."""
    return case.uses_surplus and inverter.may_export if on_grid else case.demand.has_nonessential


def feed_figures(case: Case, feed: Feed) -> dict[str, float]:
    ac_loss, dc_loss = wiring.load_loss(case, feed.ac), wiring.dc_loss(case, feed.dc)
    return {"load_factor": 1 + ac_loss, "dc_factor": 1 + dc_loss}


def inverter_figures(case: Case, own: dict[str, Column]) -> InverterFigures:
    """From the figures of a set and of a feed. The two peaks may coincide, but one motor starts at a time."""
    demand, ac, dc, found = case.demand, case.demand.ac, case.demand.dc, InverterFigures.zeros(**own)
    dc_kwh = demand.design_day_dc_kwh
    return replace(
        found,
        bus_factor=found.load_factor / found.efficiency,
        peak_kw=found.bus_kw(ac.peak_kw, dc.peak_kw),
        surge_kw=np.maximum(found.bus_kw(ac.surge_kw, dc.peak_kw), found.bus_kw(ac.peak_kw, dc.surge_kw)),
        design_day_kwh=24 * found.bus_kw((demand.design_day_kwh - dc_kwh) / 24, dc_kwh / 24),
    )


def generator_figures(
    case: Case, generator: Generator, at_once: int = 1, beside_bank: bool = True
) -> GeneratorFigures:
    """With no control yet. Alone, a generator carries the load up to its whole rating."""
    site_kw = control.site_kw(case, generator)
    set_kw = control.charging_kw(case, generator) if beside_bank else site_kw
    return GeneratorFigures.zeros(
        site_kw=at_once * site_kw,
        charging_kw=at_once * set_kw,
        at_once=at_once,
        min_kw=generator.min_load * site_kw,
        set_kw=set_kw,
        barred_hours=control.barred_hours(case, generator),
        min_run_hours=case.system.min_run_hours * beside_bank,
    )


def ac_figures(case: Case, side: AcSide | None) -> dict[str, Column]:
    """The fields of `SourceFigures` that follow from it, but for the row of its profile."""
    _, factors, *sizes = side or AcSide(np.zeros(0), 0 * case.demand.kwh, 0, 0, 0)
    return dict(zip(("ac_factor", "ac_rating_kw", "ac_kwp", "area_m2"), (factors, *sizes), strict=True))


def pairing_of(case: Case, generator: Generator, inverter: Inverter, count: int) -> Parts:
    """A generator and its inverters, before any cable is chosen."""
    inverters = InverterFigures.zeros(**inverter_ratings(case, inverter, count))
    return Parts(case, inverters=Exact(inverters), generator=Exact(generator_figures(case, generator)))
