"""Banks, inverters, generators and sources as tables of figures, priced for the objective.

A set is a number of identical inverters with their cables, and a feed is the cabling to the load.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pvopt.models import control, figures, pieces, room, wiring
from pvopt.models.check import all_hold
from pvopt.models.columns import Column, Columns
from pvopt.models.design import Bank, Feed, Genset, Inverters
from pvopt.models.equipment.products import Product
from pvopt.models.figures import BankFigures, GeneratorFigures, InverterFigures, SourceFigures
from pvopt.models.operation.plant import ac_side, sources_kw
from pvopt.models.records import Floats, Ints
from pvopt.models.source import AcSide, Source
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.pricing import FREE, Price, Priced, Pricing


@dataclass(frozen=True, eq=False)
class Wear(Columns):
    """The figures that turn a part's use into replacements.

    The part's price already includes the replacements that its calendar life calls for.
    """

    replacement_price: Column  # of all its units
    lifetime_use: Column  # the kWh drawn, or the run-hours, that wear them out
    calendar_lives: Column  # lives used up in a year, even with no use
    paid_renewals: Column  # replacements less salvage already in the price, in units of `replacement_price`


@dataclass(frozen=True, eq=False)
class BankTable(BankFigures, Priced):
    wear: Wear


@dataclass(frozen=True, eq=False)
class InverterTable(InverterFigures, Priced):
    units: Column  # index into `Wirings.sets`
    feed: Column  # index into `Wirings.feeds`


@dataclass(frozen=True, eq=False)
class GeneratorTable(GeneratorFigures, Priced):
    wear: Wear
    start_cost: Column
    fuel_per_hour: Column  # the fuel line, in today's money
    fuel_per_kwh: Column
    service_per_hour: Column
    max_hours: Column  # run-hours a year, summed over all the generators as run-hours always are


NO_GENERATOR = GeneratorTable.zeros(price=FREE, wear=Wear(0.0, 1.0, 1.0, 0.0))


class SourceOption(NamedTuple):
    sources: tuple[Source, ...]
    price: Price
    kw: Floats | None  # what they could give the bus in each hour
    ac: AcSide | None

    @property
    def figures(self) -> SourceFigures:
        """The figures of these sources that the checks in models/limits.py read."""
        ac = self.ac
        sizes = {"ac_rating_kw": ac.rating_kw, "ac_kwp": ac.kwp, "area_m2": ac.area_m2} if ac else {}
        return SourceFigures.zeros(**sizes)

    def suits(self, bus: Bus) -> bool:
        return bool(all_hold(check for each in self.sources for check in each.checks(bus.voltage_v)))


def source_options(offer: Offer, pricing: Pricing, bus: Bus | None = None) -> list[SourceOption]:
    """Return an option for each of the offer's combinations of sources.

    If a bus is given, each option's hourly power includes that of the bus's existing array.
    """
    fixed, bus_v = (bus.sources, bus.voltage_v) if bus else ((), 0)
    return [
        SourceOption(
            each,
            pricing.source_price(each),
            sources_kw(offer.case, fixed + each, bus_v),
            ac_side(offer.case, each),
        )
        for each in offer.source_sets
    ]


class Wirings(NamedTuple):
    """The sets of inverters on one bus, and the feeds that go with each. A wiring is one such pair."""

    bus_v: float
    sets: list[Inverters | None]
    feeds: list[Feed]
    pairs: Ints  # a column for each wiring: its index into `sets`, and into `feeds`

    @classmethod
    def of(cls, offer: Offer, bus_v: float, sets: Iterable[Inverters | None]) -> "Wirings":
        suited = {units: feeds for units in sets if (feeds := offer.feeds(bus_v, units))}
        places: dict[Feed, int] = {}
        rows = enumerate(suited.values())
        pairs = [(row, places.setdefault(feed, len(places))) for row, feeds in rows for feed in feeds]
        return cls(bus_v, list(suited), list(places), np.array(pairs, int).reshape(-1, 2).T)


def inverter_table(pricing: Pricing, wirings: Wirings) -> InverterTable:
    """Return a table with the figures and the price of each wiring."""
    case, (bus_v, sets, feeds, (units, feed)) = pricing.case, wirings
    own = _columns([figures.set_figures(case, each, bool(each and each.grid_wire)) for each in sets], units)
    own |= _columns([figures.feed_figures(case, each) for each in feeds], feed)
    price = Price.of_rows([_set_price(pricing, bus_v, each) for each in sets]).take(units)
    price += Price.of_rows([_feed_price(pricing, each) for each in feeds]).take(feed)
    found = figures.inverter_figures(case, own).map(lambda column: column + np.zeros(len(units)))
    return InverterTable(price=price, units=units, feed=feed, **vars(found))


def _columns(rows: list[dict[str, float]], places: Column) -> dict[str, Column]:
    names = set().union(*rows)
    return {name: np.array([row.get(name, 0) for row in rows], float)[places] for name in names}


def most_factor(inverters: InverterTable) -> Column:
    """Return the kWh drawn from the bus for a kWh of load, AC or DC, whichever draws more."""
    return np.maximum(inverters.bus_factor, inverters.dc_factor)


def fuel_money(generator: GeneratorTable, hours: Column, kwh: Column) -> Column:
    return generator.fuel_per_hour * hours + generator.fuel_per_kwh * kwh


def _feed_price(pricing: Pricing, feed: Feed) -> Price:
    case, dc = pricing.case, feed.dc
    ac_price = pricing.wire_price(wiring.load_run(case), feed.ac)
    return ac_price + (pricing.wire_price(wiring.dc_run(case, dc.voltage_v), dc.wire) if dc else FREE)


def _set_price(pricing: Pricing, bus_v: float, units: Inverters | None) -> Price:
    price = pricing.pieces_price(pieces.of_set(pricing.case, bus_v, units))
    if units is None:
        return price
    to_bank = wiring.battery_run(pricing.case, units.inverter)
    price += pricing.price(units.inverter, units.count) + pricing.wire_price(to_bank, units.wire, units.count)
    if units.grid_wire and (grid := pricing.case.grid):
        lead = pricing.wire_price(wiring.grid_run(pricing.case, units.inverter, units.count), units.grid_wire)
        price += lead + Price(pricing.grid_annuity * grid.settings.fixed_charge_per_year, 0.0)
    return price


def bank_table(pricing: Pricing, string: Bank, counts: range) -> BankTable:
    """Return a table of banks made of this string, with a row for each number of strings."""
    count, one = np.array(counts, float), _string_wear(pricing, string)
    wear = one.map(lambda figure: np.full(len(count), figure))
    price, use = count * one.replacement_price, count * one.lifetime_use
    wear = replace(wear, replacement_price=price, lifetime_use=use)
    price = pricing.price(string.battery, count * string.in_series) + string_extras(pricing, string) * count
    return BankTable(price=price, wear=wear, **vars(figures.bank_figures(pricing.case, string, count)))


def string_extras(pricing: Pricing, string: Bank) -> Price:
    """Return what one battery string costs besides its batteries."""
    return pricing.pieces_price(pieces.of_bank(pricing.case, string)) + _cycling_price(pricing, string)


def _cycling_price(pricing: Pricing, string: Bank) -> Price:
    """Return a string's cost of wear in the monthly model, which assumes one full cycle a day.

    It is 0 in the hourly model, where wear is a running cost.
    """
    if pricing.model == "hourly":
        return FREE
    wear = _string_wear(pricing, string)
    lives = max(wear.calendar_lives, 365 * string.kwh * string.depth_of_discharge / wear.lifetime_use)
    renewals = float(pricing.renewals(np.array(lives)))
    return Price(wear.replacement_price * (renewals - wear.paid_renewals), 0.0)


def _string_wear(pricing: Pricing, string: Bank) -> Wear:
    life_kwh = string.batteries * room.lifetime_kwh(pricing.case, string.battery, string.depth_of_discharge)
    return _wear(pricing, string.battery, string.batteries, life_kwh)


def generator_row(pricing: Pricing, genset: Genset) -> GeneratorTable:
    case, generator, count = pricing.case, genset.generator, genset.count
    price_per_l = case.timeline.price_per_l(generator.fuel)
    return GeneratorTable(
        price=pricing.price(generator, count)
        + pricing.wire_price(wiring.generator_run(case, generator), genset.wire, count)
        + pricing.pieces_price(pieces.of_generators(case, genset)),
        wear=_wear(pricing, generator, count, count * generator.life_hours),
        fuel_per_hour=price_per_l * generator.no_load_l_per_h,
        fuel_per_kwh=price_per_l * generator.fuel_l_per_kwh,
        service_per_hour=generator.service_per_hour,
        max_hours=control.most_run_hours(case, genset),
        start_cost=control.start_cost(case, generator),
        **vars(figures.generator_figures(case, generator, genset.at_once)),
    )


def _wear(pricing: Pricing, product: Product, count: int, lifetime_use: float) -> Wear:
    lives = room.calendar_lives(pricing.case, product)
    return Wear(count * product.price, lifetime_use, lives, pricing.calendar_renewals(product))
