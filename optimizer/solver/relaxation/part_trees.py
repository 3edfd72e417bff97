"""Builds the trees of tilts, banks, inverters, generators and other sources.

Each `add_` function adds trees to a forest and returns their roots. A series is the banks made of one kind of
battery string, in any number. See docs/method/glossary.md for bus and offer.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pvopt.models.columns import Column, spread
from pvopt.models.design import Bank
from pvopt.models.figures import SourceFigures, ac_figures
from pvopt.models.limits import joint_merits
from pvopt.models.records import Floats, Ints
from pvopt.models.source import Source
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.solver.options import parts
from pvopt.solver.options.frontier import frontier
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.parts import BankTable, GeneratorTable, InverterTable, SourceOption, Wirings
from pvopt.solver.options.pricing import Price, Pricing
from pvopt.solver.relaxation.cuts import DARKNESS, Cuts
from pvopt.solver.relaxation.forest import Forest, Option, traits
from pvopt.solver.relaxation.wear import WearBounds

LONG_LIST = 400  # as with arrays, dominated banks are dropped only if a bus has more than this many
OFF_GRID = -1.0  # in place of a reserve
SOURCE_MIXES = list(itertools.product((False, True), repeat=len(BOUGHT_SOURCES)))  # which kinds a design has
CHEMISTRIES = ("lithium", "lead-acid")
Ranges = Sequence[tuple[Bank, range]]  # for each series: one string, and the possible numbers of strings


START, LEVEL_SCALE = 3, 10  # the start level's row in a generator's `traits`, and its factor there
LOSS_SCALE = 20  # weights the inverters' losses as a trait, so that the local search tries thicker cables
Roots = dict[int, int]


@dataclass(frozen=True, eq=False)
class TiltNodes(Option):
    tilt: Column  # index into the orientations of the array's exposure


@dataclass(frozen=True, eq=False)
class BankNodes(BankTable, Option):
    series: Column  # index into `Space.strings`
    min_soc_place: Column  # index into `Space.min_socs`


@dataclass(frozen=True, eq=False)
class GeneratorNodes(GeneratorTable, Option):
    """A generator under one control."""

    genset: Column  # index into the offer's gensets, counted from 1; 0 is no generator
    offered: Column  # for each minimum state of charge: 1 where the control goes with it


@dataclass(frozen=True, eq=False)
class InverterNodes(InverterTable, Option):
    """A set of inverters with its cables. Its price includes the bus's and the project's fixed costs."""

    set: Column  # the same for rows that differ only in their cables
    bus: Column  # index into `Space.buses`
    all_in_one: Column  # 1 where the strings go to their inputs


@dataclass(frozen=True, eq=False)
class SourceNodes(SourceFigures, Option):
    """A combination of other sources, with a grid reserve.

    In the forest's `high`, a node's profile is at least that of every option below it, in every hour.
    """

    option: Column  # index into the offer's `source_sets`


Wearing = TypeVar("Wearing", BankTable, GeneratorTable)


def add_tilts(forest: Forest[TiltNodes], count: int) -> int:
    tilt, nothing = np.arange(count), np.zeros(count)
    table = TiltNodes(Price(nothing, nothing), np.array([nothing, tilt / count]), tilt)
    return forest.add(table, [nothing, tilt])[0]


def add_banks(
    forest: Forest[BankNodes],
    pricing: Pricing,
    wear: WearBounds,
    ranges: Ranges,
    first: int,
    min_socs: list[float],
) -> Roots:
    """Add a tree of banks for each chemistry. `first` is the index of `ranges[0]` in `Space.strings`."""
    banks, series = _banks(pricing, ranges)
    banks, size = _at_least_wear(banks, pricing, wear), banks.end_of_life_kwh
    places = np.array([min_socs.index(string.min_soc) for string, _ in ranges])[series]
    guide = traits(banks.price.cost, size, first + series)
    table = BankNodes(**vars(banks), traits=guide, series=first + series, min_soc_place=places)
    return forest.add(table, [_chemistries(ranges)[series], np.floor(np.log2(size)), series, size])


def _chemistries(ranges: Ranges) -> Ints:
    return np.array([CHEMISTRIES.index(string.battery.chemistry) for string, _ in ranges])


def _banks(pricing: Pricing, ranges: Ranges) -> tuple[BankTable, Ints]:
    """Return the table of banks and each bank's series. A long list loses its dominated banks."""
    banks = BankTable.stack([parts.bank_table(pricing, string, counts) for string, counts in ranges])
    series, _ = spread(np.array([len(counts) for _, counts in ranges]))
    if len(banks) <= LONG_LIST:
        return banks, series
    merits = [banks.price.cost, -banks.end_of_life_kwh, -banks.delivered_kwh[0], -banks.round_trip]
    merits += [-banks.charge_kw, -banks.discharge_kw, -banks.wear.lifetime_use]
    merits += [banks.price.outlay, banks.wear.replacement_price, banks.wear.calendar_lives]
    merits += [banks.idle_kw, banks.heater_kw, -banks.climate, banks.meter_outlay]
    merits += joint_merits(pricing.case, banks)
    kept = frontier(merits, groups=_chemistries(ranges)[series])
    return banks.take(kept), series[kept]


def add_inverters(
    forest: Forest[InverterNodes], offer: Offer, pricing: Pricing, wirings: Wirings, bus: Bus, place: int
) -> Roots:
    """Add the trees of one bus's inverters.

    A root's key is 2 if its inverters are on the grid, plus 1 if they are for use with a generator, which
    needs a charger.
    """
    table = _inverters(pricing, wirings)
    useful = (table.count == 0) | (table.grid_kw > 0) | (not offer.only_chargers)
    charging = (table.charger_kw > 0) & bool(offer.gensets)
    has_generator = np.repeat([0.0, 1.0], [useful.sum(), charging.sum()])
    if not len(table := table.take(np.append(np.flatnonzero(useful), np.flatnonzero(charging)))):
        return {}
    cheapest, ones = np.full(len(wirings.sets), math.inf), np.ones(len(table))
    np.minimum.at(cheapest, table.set, table.price.cost)
    guide = traits(table.price.cost, table.inverter_kw, table.set, LOSS_SCALE * parts.most_factor(table))
    price = table.price + Price(pricing.bus_cost(bus.sources), 0.0)
    all_in_one = bool(bus.all_in_one) * ones
    table = replace(table, price=price, traits=guide, bus=place * ones, all_in_one=all_in_one)
    keys = [2 * (table.grid_kw > 0) + has_generator, cheapest[table.set], table.set, table.price.cost]
    return forest.add(table, keys)


def _inverters(pricing: Pricing, wirings: Wirings) -> InverterNodes:
    """Return the table of inverters, keeping only the undominated ways to cable each set.

    In a long list of several products, dominated sets are dropped too.
    """
    numbers, sets = dict[object, int](), wirings.sets
    keys = (each and (each.inverter.name, each.count, each.grid_wire) for each in sets)
    set_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    wired = parts.inverter_table(pricing, wirings)
    unset: dict[str, Column] = dict.fromkeys(("traits", "bus", "all_in_one"), wired.count)
    table = InverterNodes(**vars(wired), **unset, set=set_of[wired.units])
    merits = [table.price.cost, table.price.outlay, table.bus_factor, table.load_factor, table.dc_factor]
    # A thicker load cable can make up for a thin battery cable, but not while charging.
    merits.append(-table.efficiency)
    table = table.take(frontier(merits, groups=table.set))
    if len(numbers) <= LONG_LIST / 4 or len({each and each.inverter.name for each in sets}) == 1:
        return table
    merits = [table.price.cost, table.bus_factor, *merits[1:], table.idle_kw]
    merits += [-table.charger_kw, -table.inverter_kw, -table.input_kw, -table.grid_kw, -table.surplus_kw]
    merits += [table.grid_kw] * bool(pricing.case.grid and pricing.case.grid.settings.demand_charge)
    merits += [table.one_input, table.generator_outlay]
    merits += [table.least_generator_kw, table.transfers, *joint_merits(pricing.case, table)]
    groups = (np.sign(table.count) + np.sign(table.grid_kw)).astype(np.int64)
    return table.take(frontier(merits, groups=groups))


def add_generators(
    forest: Forest[GeneratorNodes], offer: Offer, pricing: Pricing, wear: WearBounds, min_socs: list[float]
) -> Roots:
    """Add the trees of generators, with a leaf for each control. Root 0 is no generator, and 1 the rest.

    Which controls are on offer depends on the bank's minimum state of charge.
    """
    each_set = (parts.generator_row(pricing, each) for each in offer.gensets)
    rows = GeneratorTable.of_rows([parts.NO_GENERATOR, *each_set])
    figures = [[0.0, 0.0, 0.0, *[1.0] * len(min_socs)]]
    for place, own in enumerate(offer.controls, 1):
        by_min_soc = [own[level] for level in min_socs]
        for control in dict.fromkeys(itertools.chain(*by_min_soc)):
            offered_with = (control in each for each in by_min_soc)
            figures.append([place, control.start, control.stop or 0, *offered_with])
    (genset, start, stop), offered = np.split(np.transpose(figures), [3])
    rows = _at_least_wear(rows, pricing, wear).take(genset.astype(int))
    rows = replace(rows, start_soc=start, setpoint=stop)
    guide = traits(rows.price.cost, rows.site_kw, genset, LEVEL_SCALE * start, LEVEL_SCALE * stop)
    table = GeneratorNodes(**vars(rows), traits=guide, genset=genset, offered=offered)
    return forest.add(table, [np.sign(genset), table.site_kw, genset, start, stop])


def _at_least_wear(table: Wearing, pricing: Pricing, bounds: WearBounds) -> Wearing:
    """Reprice each part at the least that its replacements can cost, so that wear is never negative."""
    if pricing.model == "monthly":  # its running costs are never negative anyway
        return table
    wear, least = table.wear, bounds.at_least(table.wear.calendar_lives)
    price = table.price + Price(wear.replacement_price * (least - wear.paid_renewals), 0.0)
    return replace(table, price=price, wear=replace(wear, paid_renewals=least))


def source_mix(sources: Sequence[Source]) -> tuple[bool, ...]:
    return tuple(any(isinstance(each, kind) for each in sources) for kind in BOUGHT_SOURCES)


def add_sources(
    forest: Forest[SourceNodes], offer: Offer, options: dict[int, SourceOption], cuts: Cuts
) -> Roots:
    """Add the trees of other sources, with a leaf for each option under each grid reserve.

    There is a root for each of SOURCE_MIXES off the grid, and then one for each on the grid.
    """
    reserves, rows = [OFF_GRID] * (False in offer.connections) + offer.reserves, list(options.values())
    if not (rows and reserves):
        return {}
    table = SourceNodes.of_rows([_source_node(offer, place, each, cuts) for place, each in options.items()])
    row, nth = spread(np.full(len(rows), len(reserves)))
    table, reserve, yearly = table.take(row), np.array(reserves)[nth], np.array(cuts.yearly) * cuts.years
    kwh, first = yearly[table.profile] + table.ac_factor[0] * yearly[table.ac_profile], forest.count
    table = replace(table, reserve_soc=reserve, traits=traits(table.price.cost, kwh, table.option, reserve))
    mixes = np.array([SOURCE_MIXES.index(source_mix(each.sources)) for each in rows])
    roots = forest.add(table, [len(SOURCE_MIXES) * (reserve >= 0) + mixes[row], kwh, table.option, reserve])
    for node in range(forest.count - 1, first - 1, -1):
        if forest.low.option[node] != forest.high.option[node]:
            _cover_children(forest, node, cuts)
    return roots


def _source_node(offer: Offer, place: int, option: SourceOption, cuts: Cuts) -> SourceNodes:
    def stored(kw: Floats | None) -> int:
        return DARKNESS if kw is None else cuts.register(kw.tobytes(), kw.copy)

    return SourceNodes.zeros(
        price=option.price,
        option=place,
        profile=stored(option.kw),
        peak_kw=0 if option.kw is None else option.kw.max(),
        ac_profile=stored(option.ac.profile if option.ac else None),
        **ac_figures(offer.case, option.ac),
    )


def _cover_children(forest: Forest[SourceNodes], node: int, cuts: Cuts) -> None:
    """Give the node profiles that neither of its children exceeds in any hour."""
    high, both = forest.high, forest.child[node] + np.arange(2)
    dc, ac = high.profile[both].astype(int), high.ac_profile[both].astype(int)
    high.profile[node] = (
        dc[0] if dc[0] == dc[1] else cuts.register(tuple(dc), cuts.profiles[dc].max(axis=0).copy)
    )
    if ac[0] != ac[1]:
        shares = (high.ac_factor[:, both] / high.ac_factor[:, [node]]).max(axis=0)
        envelope = (shares[:, None] * cuts.profiles[ac]).max(axis=0)
        high.ac_profile[node] = cuts.register((*ac, *shares), envelope.copy)
