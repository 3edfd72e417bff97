"""Banks, inverters and generators as columns of figures, priced for the objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvopt.models import checks, control, room, wiring
from pvopt.models.case import Case
from pvopt.models.design import Bank, Feed, Genset, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.generator import DUTIES
from pvopt.models.equipment.products import Product
from pvopt.models.operation import plant
from pvopt.solver.options.columns import FREE, Column, Columns, Price, Priced, spread
from pvopt.solver.options.pricing import Pricing

UNLIMITED_KW = 1e9  # not infinite, since it multiplies figures that may be 0
TOLERANCE = 1 + checks.ROUNDING


@dataclass(frozen=True, eq=False)
class Wear(Columns):
    """What use does to a part. Its price already pays for the replacements of its calendar life."""

    replacement_price: Column  # of all its units
    lifetime_use: Column  # the kWh drawn, or the run-hours, that wear them out
    calendar_lives: Column  # lives used up in a year, even with no use
    paid_renewals: Column  # replacements less salvage that the price includes, over `replacement_price`


@dataclass(frozen=True, eq=False)
class BankTable(Priced):
    wear: Wear
    strings: Column
    depth: Column
    charge_efficiency: Column
    discharge_efficiency: Column
    round_trip: Column
    charge_kw: Column
    discharge_kw: Column
    surge_kw: Column
    idle_kw: Column  # self-discharge
    heater_kw: Column  # for each kelvin of frost
    climate: Column  # its row in the climate's tables
    full_charge_days: Column
    capacity_kwh: Column  # by stage
    delivered_kwh: Column  # from full to the floor, by stage
    end_of_life_kwh: Column  # the least of those, in the coldest month


@dataclass(frozen=True, eq=False)
class InverterTable(Priced):
    """A set of inverters on its battery cables, or none, with the feeds to the load."""

    units: Column  # a place in the list of sets
    feed: Column  # and in the list of feeds
    count: Column
    load_factor: Column  # kWh sent into the AC feed for each kWh used
    dc_factor: Column  # the same for the DC feed
    efficiency: Column
    bus_factor: Column  # kWh drawn from the bus for each kWh of AC used
    idle_kw: Column
    inverter_kw: Column
    charger_kw: Column
    own_charge_kw: Column  # the most that all-in-ones put into the bank
    own_pv_kw: Column  # and that their inputs give
    input_kw: Column  # the most that is taken from a generator
    grid_kw: Column  # and from the grid; 0 off it
    least_generator_kw: Column
    transfers: Column  # 1 where they cannot add their power to a generator's
    peak_kw: Column  # drawn from the bus
    surge_kw: Column
    autonomy_kwh: Column  # what the bank must deliver


@dataclass(frozen=True, eq=False)
class GeneratorTable(Priced):
    wear: Wear
    site_kw: Column
    min_kw: Column
    charging_kw: Column
    barred_hours: Column  # as the simulator takes them
    start_cost: Column
    fuel_per_hour: Column  # the fuel line, in today's money
    fuel_per_kwh: Column
    service_per_hour: Column
    max_hours: Column


NO_GENERATOR = GeneratorTable(FREE, Wear(0.0, 1.0, 1.0, 0.0), *[0.0] * 9)


def inverter_table(
    pricing: Pricing, sets: Sequence[Inverters | None], feeds: Sequence[Feed]
) -> InverterTable:
    """Each set of inverters with each feed."""
    case = pricing.case
    units, feed = spread(np.full(len(sets), len(feeds)))
    figures = _columns([plant.inverter_figures(case, each) | _limits(case, each) for each in sets], units)
    figures |= _columns([plant.feed_figures(case, each) for each in feeds], feed)
    set_prices = Price.of_rows([_set_price(pricing, each) for each in sets])
    feed_prices = Price.of_rows([_feed_price(pricing, each) for each in feeds])
    peak_kw, surge_kw = checks.peak_and_surge_kw(case, figures)
    return InverterTable(
        price=set_prices.take(units) + feed_prices.take(feed),
        units=units,
        feed=feed,
        bus_factor=figures["load_factor"] / figures["efficiency"],
        peak_kw=peak_kw,
        surge_kw=surge_kw,
        autonomy_kwh=case.requirements.autonomy_days * checks.design_day_kwh(case, figures),
        **figures,
    )


def _columns(rows: list[plant.Figures], places: Column) -> dict[str, Column]:
    return {name: np.array([row[name] for row in rows], float)[places] for name in rows[0]}


def _limits(case: Case, units: Inverters | None) -> plant.Figures:
    if units is None:
        return dict.fromkeys(
            ("count", "own_charge_kw", "own_pv_kw", "input_kw", "grid_kw", "least_generator_kw", "transfers"),
            0,
        )
    return {
        "count": units.count,
        "own_charge_kw": plant.own_charge_kw(units),
        "own_pv_kw": plant.own_pv_kw(units),
        "input_kw": min(wiring.ac_input_kw(case, units.inverter, units.count), UNLIMITED_KW),
        "grid_kw": plant.grid_kw(case, units) if units.grid_wire else 0,
        "least_generator_kw": units.count * units.inverter.min_generator_kw,
        "transfers": not units.inverter.power_assist,
    }


def most_factor(inverters: InverterTable) -> Column:
    """The most that is drawn from the bus for a kWh of any load."""
    return np.maximum(inverters.bus_factor, inverters.dc_factor)


def generator_merits(table: InverterTable) -> list[Column]:
    """How well inverters get on with generators; less is better."""
    return [-table.input_kw, -table.grid_kw, table.least_generator_kw, table.transfers]


def may_pair(
    case: Case,
    generator: tuple[GeneratorTable, GeneratorTable],
    inverters: tuple[InverterTable, InverterTable],
) -> Column:
    """As `pairing_checks`, for parts known by the (least, most) of their figures: false where none pair."""
    (least_set, most_set), (least, most) = generator, inverters
    usable_kw = np.minimum(most_set.charging_kw, most.input_kw)
    return (
        (most.charger_kw > 0)
        & (TOLERANCE * most_set.site_kw >= least.least_generator_kw)
        & (TOLERANCE * most.input_kw >= least_set.min_kw)
        & (TOLERANCE * usable_kw >= least.transfers * case.demand.ac.peak_kw)
    )


def carries(bank: BankTable, inverters: InverterTable) -> Column:
    """Whether the bank gives the peak and the surge, and lasts the days asked."""
    enough = (TOLERANCE * bank.discharge_kw >= inverters.peak_kw) & (
        TOLERANCE * bank.surge_kw >= inverters.surge_kw
    )
    return enough & (TOLERANCE * bank.end_of_life_kwh >= inverters.autonomy_kwh)


def fuel_money(generator: GeneratorTable, hours: Column, kwh: Column) -> Column:
    return generator.fuel_per_hour * hours + generator.fuel_per_kwh * kwh


def _feed_price(pricing: Pricing, feed: Feed) -> Price:
    case, dc = pricing.case, feed.dc
    ac_price = pricing.wire_price(wiring.load_run(case), feed.ac)
    return ac_price + (pricing.wire_price(wiring.dc_run(case, dc.voltage_v), dc.wire) if dc else FREE)


def _set_price(pricing: Pricing, units: Inverters | None) -> Price:
    if units is None:
        return FREE
    to_bank = wiring.battery_run(pricing.case, units.inverter)
    price = pricing.price(units.inverter, units.count) + pricing.wire_price(to_bank, units.wire, units.count)
    if units.grid_wire and (grid := pricing.case.grid):
        lead = pricing.wire_price(wiring.grid_run(pricing.case, units.inverter, units.count), units.grid_wire)
        price += lead + Price(pricing.annuity * grid.settings.fixed_charge_per_year, 0.0)
    return price


def bank_table(pricing: Pricing, string: Bank, counts: range) -> BankTable:
    """A row for each number of strings."""
    count, unit, figures = np.array(counts, float), string.battery, plant.bank_figures(pricing.case, string)
    capacity_kwh = plant.faded_kwh(pricing.case, string)
    delivered_kwh = capacity_kwh * figures["depth"] * figures["discharge_efficiency"]
    life_kwh = string.batteries * room.lifetime_kwh(pricing.case, unit, string.depth_of_discharge)
    wear = _wear(pricing, unit, string.batteries, life_kwh).map(lambda figure: np.full(len(count), figure))
    return BankTable(
        price=pricing.price(unit, count * string.in_series),
        wear=replace(wear, replacement_price=count * wear.replacement_price, lifetime_use=count * life_kwh),
        strings=count,
        depth=np.full(len(count), figures["depth"]),
        charge_efficiency=np.full(len(count), figures["charge_efficiency"]),
        discharge_efficiency=np.full(len(count), figures["discharge_efficiency"]),
        round_trip=np.full(len(count), unit.round_trip_efficiency),
        charge_kw=count * figures["charge_kw"],
        discharge_kw=count * figures["discharge_kw"],
        surge_kw=count * battery.surge_a(unit) * string.voltage_v / 1000,
        idle_kw=count * plant.self_discharge_kw(pricing.case, string),
        heater_kw=count * figures["heater_kw"],
        climate=np.full(len(count), figures["climate"]),
        full_charge_days=np.full(len(count), figures["full_charge_days"]),
        capacity_kwh=np.outer(capacity_kwh, count),
        delivered_kwh=np.outer(delivered_kwh, count),
        end_of_life_kwh=count * delivered_kwh.min() * room.winter_capacity(pricing.case, unit),
    )


def generator_row(pricing: Pricing, genset: Genset) -> GeneratorTable:
    case, generator = pricing.case, genset.generator
    site_kw, price_per_l = control.site_kw(case, generator), case.timeline.price_per_l(generator.fuel)
    lead = pricing.wire_price(wiring.generator_run(case, generator), genset.wire)
    return GeneratorTable(
        price=pricing.price(generator, 1) + lead,
        wear=_wear(pricing, generator, 1, generator.life_hours),
        fuel_per_hour=price_per_l * generator.no_load_l_per_h,
        fuel_per_kwh=price_per_l * generator.fuel_l_per_kwh,
        service_per_hour=generator.service_per_hour,
        max_hours=DUTIES[generator.duty].max_hours,
        site_kw=site_kw,
        min_kw=generator.min_load * site_kw,
        charging_kw=control.charging_kw(case, generator),
        barred_hours=control.barred_hours(case, generator),
        start_cost=control.start_cost(case, generator),
    )


def _wear(pricing: Pricing, product: Product, count: int, lifetime_use: float) -> Wear:
    return Wear(
        count * product.price,
        lifetime_use,
        room.calendar_lives(pricing.case, product),
        pricing.calendar_renewals(product),
    )
