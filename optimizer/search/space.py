"""All designs on one bus, as four trees: arrays, banks, inverters and generators.

A box is a node of each, and stands for every design that takes one option from below each of the four.
"""

import math
from collections.abc import Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pvopt.models.assemble import setpoints
from pvopt.models.design import Bank, Design
from pvopt.models.records import Floats, Ints
from pvopt.options import parts
from pvopt.options.arrays import Arrays
from pvopt.options.exposure import Exposures
from pvopt.options.frontier import frontier
from pvopt.options.offer import Offer
from pvopt.options.parts import Table
from pvopt.options.pricing import Pricing
from pvopt.search.cuts import Cuts
from pvopt.search.tree import Tree

ARRAY, BANK, INVERTERS, GENERATOR = range(4)
TIER = 1.2  # arrays beyond those listed are stood for by tiers, each this much larger than the last
NO_ARRAY, STILL, TRACKED = range(3)
CHEMISTRIES = ("lithium", "lead-acid")


class Kind(NamedTuple):
    array: int  # NO_ARRAY, STILL or TRACKED
    chemistry: str
    generator: bool


def kind_of(design: Design) -> Kind:
    array = NO_ARRAY if not design.array else TRACKED if design.array.mount.kind.endswith("_axis") else STILL
    return Kind(array, design.bank.battery.chemistry if design.bank else "", design.genset is not None)


class Space:
    def __init__(
        self, offer: Offer, pricing: Pricing, bus_v: float, exposures: Exposures, cuts: Cuts
    ) -> None:
        self.offer, self.pricing, self.bus_v, self._exposures, self._cuts = (
            offer,
            pricing,
            bus_v,
            exposures,
            cuts,
        )
        self.stages = range(len(offer.case.demand.stage_years))
        self._generator_flags = [False] * (not offer.needs_generator) + [True] * bool(offer.gensets)
        self._conversions = [(units, feed) for units in offer.inverter_sets(bus_v) for feed in offer.feeds]
        self._ranges = list(offer.bank_ranges(bus_v))
        self.limit_kw = 0.0

    @cached_property
    def floor(self) -> float:
        """The cheapest inverters and bank alone cost this much; infinite where the bus has none."""
        pricing = self.pricing
        inverters = (pricing.cost(units.inverter, units.count) for units, _ in self._conversions)
        banks = (
            pricing.cost(string.battery, string.in_series * counts[0]) for string, counts in self._ranges
        )
        return (
            min(inverters, default=math.inf) + min(banks, default=math.inf)
            if self._generator_flags
            else math.inf
        )

    @cached_property
    def arrays(self) -> Arrays:
        return Arrays(self.offer, self.pricing, self.bus_v, self._exposures)

    def list_arrays(self, limit_kw: float) -> None:
        """Plant the trees, with every array up to this size."""
        self.limit_kw = limit_kw
        self._listed = self.arrays.listed(limit_kw, hourly=True)
        self.trees = (self._array_tree(), self._bank_tree, self._inverter_tree, self._generator_tree)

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

    def _array_tree(self) -> Tree:
        pieces = [self._real_arrays()] if self._listed else []
        pieces += [self._tiers(place) for place in range(len(self.arrays.exposures))]
        nothing = {
            "cost": 0.0,
            "outlay": 0,
            "clip_kw": 0,
            "idle_kw": 0,
            "tier_kw": 0,
            "exposure": -1,
            "family": 0,
        }
        nothing |= dict.fromkeys(("profile", "exposure_profile", "family_profile"), 0)
        nothing |= {f"{name}_{stage}": 0 for stage in self.stages for name in ("kw", "kwh")}
        if self.offer.needs_array:
            nothing["cost"] = math.inf
        columns = parts.stack([*pieces, parts.table([nothing])])
        size = np.log(np.maximum(columns[f"kwh_{self.stages[-1]}"], 1e-9))
        coarse, fine = np.floor(size / math.log(1.25)), np.floor(4 * size / math.log(1.25))
        keys = [columns["family"], coarse, columns["exposure"], fine, columns["profile"], size]
        return Tree(columns, keys)

    def _shared_columns(self, place: int, count: int) -> Table:
        """Profiles that no array of this exposure, or of its family, exceeds for each kWh of a year's yield."""
        exposures = self.arrays.exposures
        families = [
            2 * (TRACKED if e.orientation.kind.endswith("_axis") else STILL) + (e.kind == "pwm")
            for e in exposures
        ]
        kin = tuple(e for e, family in zip(exposures, families, strict=True) if family == families[place])
        row = {
            "exposure": place,
            "family": families[place],
            "exposure_profile": self._cuts.register((exposures[place],), lambda: exposures[place].envelope),
            "family_profile": self._cuts.register(kin, lambda: np.max([e.envelope for e in kin], axis=0)),
        }
        return {name: np.full(count, float(value)) for name, value in row.items()}

    def _real_arrays(self) -> Table:
        pieces = []
        for place, exposure in enumerate(self.arrays.exposures):
            mine = parts.take(self._listed, self._listed["exposure"] == place)
            module, ids = mine["module"], np.zeros(len(exposure.profiles))
            for shape in np.unique(exposure.places[module]):
                ids[shape] = self._cuts.register(
                    (exposure, shape), partial(exposure.profiles.__getitem__, shape)
                )
            piece = {name: mine[name] for name in ("cost", "outlay", "clip_kw", "idle_kw")}
            piece |= {"profile": ids[exposure.places[module]], "tier_kw": np.zeros(len(module))}
            for stage in self.stages:
                piece[f"kw_{stage}"] = mine["kw"] * self.arrays.ageing[module, stage]
                piece[f"kwh_{stage}"] = piece[f"kw_{stage}"] * exposure.yearly[module]
            pieces.append(piece | self._shared_columns(place, len(module)))
        return parts.stack(pieces)

    def _tiers(self, place: int) -> Table:
        """Each costs what its smallest array could, and yields what its largest could."""
        arrays, exposure = self.arrays, self.arrays.exposures[place]
        reach = 0 if arrays.counted else math.log(max(arrays.most_kw / self.limit_kw, 1), TIER)
        least_kw = self.limit_kw * TIER ** np.arange(math.ceil(reach))
        piece = {key: arrays.least_price(exposure, least_kw, key) for key in ("cost", "outlay")}
        piece |= self._shared_columns(place, len(least_kw))
        piece |= {"clip_kw": least_kw * math.inf, "idle_kw": 0 * least_kw, "tier_kw": TIER * least_kw}
        for stage in self.stages:
            kwh = TIER * least_kw * (arrays.ageing[:, stage] * exposure.yearly).max()
            piece[f"kw_{stage}"] = piece[f"kwh_{stage}"] = kwh
        return piece | {"profile": piece["exposure_profile"]}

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
        return options, parts.table(rows)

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
        columns = parts.table([parts.NO_GENERATOR, *rows])
        return Tree(columns, [np.sign(columns["generator_kw"]), columns["generator_kw"]])
