"""All designs on one bus, as four trees: arrays, banks, inverters and generators.

A box is a node of each, and stands for every design that takes one option from below each of the four.
"""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.assemble import setpoints
from pvopt.models.design import Bank, Design
from pvopt.models.records import Ints
from pvopt.options import parts
from pvopt.options.arrays import Arrays
from pvopt.options.exposure import Exposures
from pvopt.options.frontier import frontier
from pvopt.options.offer import Offer
from pvopt.options.parts import Table
from pvopt.options.pricing import Pricing
from pvopt.search.array_tree import NO_ARRAY, STILL, TRACKED, array_tree
from pvopt.search.cuts import Cuts
from pvopt.search.tree import Tree
from pvopt.search.wear import WearFloors

ARRAY, BANK, INVERTERS, GENERATOR = range(4)
CHEMISTRIES = ("lithium", "lead-acid")


class Kind(NamedTuple):
    array: int  # NO_ARRAY, STILL or TRACKED
    chemistry: str
    generator: bool


def kind_of(design: Design) -> Kind:
    array = NO_ARRAY if not design.array else TRACKED if design.array.orientation.tracked else STILL
    return Kind(array, design.bank.battery.chemistry if design.bank else "", design.genset is not None)


class Space:
    def __init__(
        self, offer: Offer, pricing: Pricing, bus_v: float, exposures: Exposures, cuts: Cuts, wear: WearFloors
    ) -> None:
        self.offer, self.pricing, self.bus_v = offer, pricing, bus_v
        self._exposures, self._cuts, self._wear = exposures, cuts, wear
        self.stages = range(len(offer.case.demand.stage_years))
        self._generator_flags = [False] * (not offer.needs_generator) + [True] * bool(offer.gensets)
        self._conversions = [(units, feed) for units in offer.inverter_sets(bus_v) for feed in offer.feeds]
        self._ranges = list(offer.bank_ranges(bus_v))
        self.limit_kw = 0.0
        self.trees: tuple[Tree, ...] = ()

    @cached_property
    def floor(self) -> float:
        """The cheapest inverters and bank alone cost this much; infinite where the bus has none."""
        pricing, demand = self.pricing, self.offer.case.demand
        least_kwh = self.offer.case.requirements.autonomy_days * demand.design_day_kwh
        inverters = (pricing.cost(units.inverter, units.count) for units, _ in self._conversions)
        banks = []
        for string, counts in self._ranges:
            unit, lives = string.battery, np.array(1 / string.battery.life_years)
            count = max(
                counts[0],
                math.ceil(least_kwh / (string.kwh * string.depth_of_discharge * (1 - unit.fade)) - 1e-9),
            )
            least_wear = unit.price * (self._wear.at_least(lives) - pricing.calendar_renewals(unit))
            if count in counts:
                banks.append(
                    pricing.cost(unit, count * string.in_series) + counts[-1] * string.in_series * least_wear
                )
        return float(min(inverters, default=math.inf) + min(banks, default=math.inf))

    def kinds(self) -> Iterator[Kind]:
        """Those that it may hold, known before any tree is planted."""
        arrays = {NO_ARRAY} | {TRACKED if facing.tracked else STILL for facing in self.offer.facings}
        chemistries = {string.battery.chemistry for string, _ in self._ranges}
        return itertools.starmap(Kind, itertools.product(arrays, chemistries, self._generator_flags))

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(self.offer, self.pricing, self.bus_v, self._exposures)

    def list_arrays(self, limit_kw: float) -> None:
        """Plant the trees, with every array up to this size."""
        self.limit_kw = limit_kw
        self._listed = self.arrays.listed(limit_kw, hourly=True)
        arrays = array_tree(self.arrays, self._listed, limit_kw, self._cuts)
        self.trees = (arrays, self._bank_tree, self._inverter_tree, self._generator_tree)

    def roots(self) -> Iterator[tuple[Kind, tuple[int, int, int, int]]]:
        arrays, banks, inverters, generators = (tree.roots for tree in self.trees)
        for flag in self._generator_flags:
            for place, chemistry in enumerate(CHEMISTRIES):
                if (bank := banks.get(2 * place + flag)) is not None and flag in inverters:
                    for family, array in arrays.items():
                        if flag or family:
                            yield (
                                Kind(family // 2, chemistry, flag),
                                (array, bank, inverters[flag], generators[flag]),
                            )

    def design(self, box: Ints) -> Design:
        """The design at a leaf of each tree."""
        rows = [int(tree.row[node]) for tree, node in zip(self.trees, box, strict=True)]
        units, feed = self._conversions[int(self._inverter_tree.low["option"][box[INVERTERS]])]
        bank, setpoint = self._banks[0][rows[BANK]]
        listed = rows[ARRAY] < len(self._listed.get("cost", ()))
        array = self.arrays.make(self._listed, rows[ARRAY]) if listed else None
        return Design(feed, array, bank, units, [None, *self.offer.gensets][rows[GENERATOR]], setpoint)

    @cached_property
    def _banks(self) -> tuple[list[tuple[Bank, float | None]], Table]:
        """A row for each bank under each controller setting, and for each bank with no generator."""
        options, rows = [], []
        for series, (string, counts) in enumerate(self._ranges):
            points = setpoints(self.offer.case, self.offer.pin, string.depth_of_discharge)
            settings = [
                (flag, point) for flag in self._generator_flags for point in (points if flag else [None])
            ]
            for bank, row in parts.bank_rows(self.pricing, string, counts):
                for flag, point in settings:
                    family = 2 * CHEMISTRIES.index(bank.battery.chemistry) + flag
                    options.append((bank, point))
                    rows.append(row | {"family": family, "series": series, "setpoint": point or 0})
        return options, self._least_worn(parts.table(rows))

    @cached_property
    def _bank_tree(self) -> Tree:
        columns = self._banks[1]
        octave = np.floor(np.log2(columns["worn_kwh"]))
        return Tree(
            columns, [columns["family"], octave, columns["series"], columns["worn_kwh"], columns["setpoint"]]
        )

    @cached_property
    def _inverter_tree(self) -> Tree:
        """A generator needs a charger. Of the ways to wire one set, only the unbeaten stay."""
        sets: dict[tuple[str, int], int] = {}
        rows = []
        for option, (units, feed) in enumerate(self._conversions):
            group = sets.setdefault((units.inverter.name, units.count), len(sets))
            rows.append(parts.conversion_row(self.pricing, units, feed) | {"option": option, "set": group})
        columns = parts.table(rows)
        merits = [columns[name] for name in ("cost", "outlay", "bus_factor", "load_factor")]
        columns = parts.take(columns, frontier(merits, groups=columns["set"].astype(int)))
        charging = parts.take(columns, columns["charger_kw"] > 0)
        flags = np.repeat([0.0, 1.0], [len(columns["set"]), len(charging["set"])])
        columns = parts.stack([columns, charging])
        cheapest = np.full(len(sets), math.inf)
        np.minimum.at(cheapest, columns["set"].astype(int), columns["cost"])
        return Tree(columns, [flags, cheapest[columns["set"].astype(int)], columns["set"], columns["cost"]])

    @cached_property
    def _generator_tree(self) -> Tree:
        rows = [parts.generator_row(self.pricing, genset) for genset in self.offer.gensets]
        columns = self._least_worn(parts.table([parts.NO_GENERATOR, *rows]))
        return Tree(columns, [np.sign(columns["generator_kw"]), columns["generator_kw"]])

    def _least_worn(self, columns: Table) -> Table:
        """Priced at the cheapest wear that there can be, so that running never costs less than nothing."""
        least = self._wear.at_least(columns["least_lives"])
        return columns | {
            "cost": columns["cost"] + columns["worth"] * (least - columns["renewals"]),
            "renewals": least,
        }
