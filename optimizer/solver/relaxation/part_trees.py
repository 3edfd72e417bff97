"""The trees of banks, inverters and generators on one bus."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pvopt.models.control import controls
from pvopt.models.design import Bank, Feed, Inverters
from pvopt.models.records import Ints
from pvopt.solver.options import parts
from pvopt.solver.options.columns import Column, Price, spread
from pvopt.solver.options.frontier import frontier
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.parts import BankTable, GeneratorTable, InverterTable
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.relaxation.tree import Tree
from pvopt.solver.relaxation.wear import WearBounds

LONG_LIST = 400  # banks on one bus. As with arrays, only long lists are cut down to their frontier.
CHEMISTRIES = ("lithium", "lead-acid")
Ranges = Sequence[tuple[Bank, range]]  # each series of banks: one string, and the numbers of strings


@dataclass(frozen=True, eq=False)
class BankNodes(BankTable):
    series: Column  # a place in the ranges


@dataclass(frozen=True, eq=False)
class GeneratorNodes(GeneratorTable):
    """A generator under one control."""

    genset: Column  # a place in the offer, counted from 1; 0 is no generator
    start_soc: Column
    setpoint: Column  # 0 follows the load


@dataclass(frozen=True, eq=False)
class InverterNodes(InverterTable):
    set: Column  # the same for rows that differ only in their cables


Wearing = TypeVar("Wearing", BankNodes, GeneratorNodes)


def bank_tree(pricing: Pricing, wear: WearBounds, ranges: Ranges) -> Tree[BankNodes]:
    """Its roots are the chemistries."""
    banks, series = _banks(pricing, ranges)
    table = _at_least_wear(BankNodes(**vars(banks), series=series), wear)
    octave = np.floor(np.log2(table.end_of_life_kwh))
    return Tree(table, [_chemistries(ranges)[series], octave, series, table.end_of_life_kwh])


def _chemistries(ranges: Ranges) -> Ints:
    return np.array([CHEMISTRIES.index(string.battery.chemistry) for string, _ in ranges])


def _banks(pricing: Pricing, ranges: Ranges) -> tuple[BankTable, Ints]:
    """The banks, and the series of each."""
    banks = BankTable.stack([parts.bank_table(pricing, string, counts) for string, counts in ranges])
    series, _ = spread(np.array([len(counts) for _, counts in ranges]))
    if len(banks) <= LONG_LIST:
        return banks, series
    strengths = (
        banks.end_of_life_kwh,
        banks.delivered_kwh[0],
        banks.round_trip,
        banks.charge_kw,
        banks.discharge_kw,
    )
    merits = [banks.price.cost, *(-each for each in strengths), -banks.wear.lifetime_use]
    merits += [banks.price.outlay, banks.wear.replacement_price, banks.wear.calendar_lives]
    merits += [-banks.surge_kw, banks.idle_kw, banks.heater_kw, -banks.climate]
    kept = frontier(merits, groups=_chemistries(ranges)[series])
    return banks.take(kept), series[kept]


def inverter_tree(
    offer: Offer, pricing: Pricing, sets: Sequence[Inverters | None], feeds: Sequence[Feed]
) -> Tree[InverterNodes]:
    """Its roots are 2 on the grid, plus 1 for those that have the charger that a generator needs."""
    table = _inverters(pricing, sets, feeds)
    useful = (table.count == 0) | (table.grid_kw > 0) | (not offer.only_chargers)
    charging, table = table.take(table.charger_kw > 0), table.take(useful)
    has_generator = np.repeat([0.0, 1.0], [len(table), len(charging)])
    table = InverterNodes.stack([table, charging])
    cheapest = np.full(len(sets), math.inf)
    np.minimum.at(cheapest, table.set, table.price.cost)
    return Tree(
        table, [2 * (table.grid_kw > 0) + has_generator, cheapest[table.set], table.set, table.price.cost]
    )


def _inverters(pricing: Pricing, sets: Sequence[Inverters | None], feeds: Sequence[Feed]) -> InverterNodes:
    """Of the ways to wire one set, only the undominated stay."""
    numbers: dict[object, int] = {}
    set_of = np.array(
        [
            numbers.setdefault(each and (each.inverter.name, each.count, each.grid_wire), len(numbers))
            for each in sets
        ]
    )
    wired = parts.inverter_table(pricing, sets, feeds)
    table = InverterNodes(**vars(wired), set=set_of[wired.units])
    merits = [table.price.cost, table.price.outlay, table.bus_factor, table.load_factor, table.dc_factor]
    merits.append(-table.efficiency)  # a thicker feed makes up for a thin battery cable, but not in charging
    table = table.take(frontier(merits, groups=table.set))
    if len(numbers) <= LONG_LIST / 4 or len({each and each.inverter.name for each in sets}) == 1:
        return table
    merits = [table.price.cost, table.bus_factor, *merits[1:], table.idle_kw]
    return table.take(
        frontier(
            [*merits, -table.charger_kw, -table.inverter_kw, *parts.generator_merits(table)],
            groups=(np.sign(table.count) + np.sign(table.grid_kw)).astype(np.int64),
        )
    )


def generator_tree(
    offer: Offer, pricing: Pricing, wear: WearBounds, floors: Sequence[float]
) -> tuple[Tree[GeneratorNodes], np.ndarray]:
    """Its roots are no generator, and the others. The controls on offer depend on the bank's floor, so the
    mask says, by floor and by node, whether any of them go together."""
    rows = [GeneratorNodes(**vars(parts.NO_GENERATOR), genset=0, start_soc=0.0, setpoint=0.0)]
    offered = {floor: [True] for floor in floors}
    for place, genset in enumerate(offer.gensets, 1):
        figures = vars(parts.generator_row(pricing, genset))
        by_floor = {floor: controls(offer.case, offer.pin, floor, genset.generator) for floor in floors}
        for control in dict.fromkeys(itertools.chain(*by_floor.values())):
            rows.append(
                GeneratorNodes(**figures, genset=place, start_soc=control.start, setpoint=control.stop or 0.0)
            )
            for floor in floors:
                offered[floor].append(control in by_floor[floor])
    table = _at_least_wear(GeneratorNodes.of_rows(rows), wear)
    tree = Tree(table, [np.sign(table.genset), table.site_kw, table.genset, table.start_soc, table.setpoint])
    return tree, tree.any_below(np.array([offered[floor] for floor in floors]))


def _at_least_wear(table: Wearing, bounds: WearBounds) -> Wearing:
    """Priced at the cheapest wear that there can be, so that running never costs less than nothing."""
    wear, least = table.wear, bounds.at_least(table.wear.calendar_lives)
    price = table.price + Price(wear.replacement_price * (least - wear.paid_renewals), 0.0)
    return replace(table, price=price, wear=replace(wear, paid_renewals=least))
