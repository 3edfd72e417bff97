"""All designs with a bank, as six forests: arrays, tilts, banks, inverters, generators and other sources.

A box is one node of each forest, and stands for every design that takes one option from below each of those
nodes. Each bus has its own root boxes. They are made, which opens the bus, only once a design on it could
win. See docs/method/glossary.md for bus, tier and cut.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pvopt.models.design import Bank, Control, Design
from pvopt.models.records import Ints
from pvopt.solver.effort import Effort
from pvopt.solver.options.arrays import SharedArrays
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.parts import Wirings, source_options
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.relaxation import part_trees
from pvopt.solver.relaxation.array_tree import NO_ARRAY, STILL, TRACKED, ArrayForest
from pvopt.solver.relaxation.bus_costs import BusCost, bank_key, bus_costs
from pvopt.solver.relaxation.credit import Credit
from pvopt.solver.relaxation.cuts import Cuts
from pvopt.solver.relaxation.forest import Forest
from pvopt.solver.relaxation.part_trees import CHEMISTRIES, SOURCE_MIXES, Roots, source_mix
from pvopt.solver.relaxation.sunlight import Sunlights
from pvopt.solver.relaxation.wear import WearBounds

ARRAY, TILT, BANK, INVERTERS, GENERATOR, SOURCES = range(6)
# The work of opening a bus and of listing arrays, counted in boxes. A limit on this count, unlike a time
# limit, stops every run at the same place.
BOXES_PER_BUS, BOXES_PER_LISTING, ARRAYS_PER_BOX = 3000, 1000, 3


class Kind(NamedTuple):
    array: int  # NO_ARRAY, STILL or TRACKED
    chemistry: str
    generator: bool
    sources: tuple[bool, ...] = SOURCE_MIXES[0]  # a flag for each of BOUGHT_SOURCES


Wanted = Callable[[Kind], bool]


def kind_of(design: Design) -> Kind:
    """Return the design's kind. Only a new array counts as its array, and not an existing one."""
    array = NO_ARRAY if not design.array else TRACKED if design.array.orientation.tracked else STILL
    chemistry = design.bank.battery.chemistry if design.bank else ""
    return Kind(array, chemistry, design.genset is not None, source_mix(design.sources))


class Space:
    def __init__(self, offer: Offer, pricing: Pricing) -> None:
        self.offer, self.pricing, self.wear = offer, pricing, WearBounds(pricing)
        self.cuts, self.stages = Cuts(offer.case), range(len(offer.case.demand.stage_years))
        self.credit = Credit(pricing, self.cuts)
        self.arrays = ArrayForest(SharedArrays(offer, pricing))
        self.tilts, self.banks = Forest[part_trees.TiltNodes](), Forest[part_trees.BankNodes]()
        self.inverters = Forest[part_trees.InverterNodes]()
        self.generators, self.sources = Forest[part_trees.GeneratorNodes](), Forest[part_trees.SourceNodes]()
        self.forests: list[Forest[Any]] = [self.arrays, self.tilts, self.banks, self.inverters]
        self.forests += [self.generators, self.sources]
        self.exposures = self.arrays.shared.exposures
        self.sunlights = Sunlights(self.exposures, self.cuts)
        self.tilt_counts = np.array([*(len(each.orientations) for each in self.exposures), 1])  # 1: no array
        self.buses: list[tuple[Bus, Wirings]] = []  # those that are open
        self.strings: list[tuple[Bank, range]] = []  # battery strings, each with its possible counts
        self.roots = np.zeros((len(self.forests), 0), np.int64)  # a column for each root box
        # Each root box's kind, and the rank of its bus by estimated cost.
        self.kinds, self.ranks = list[Kind](), list[int]()
        self.min_socs = sorted({string.min_soc for string in offer.strings})
        self._known_roots: dict[object, Roots] = {}

    @cached_property
    def without_bank(self) -> list[tuple[Design, float]]:
        """The best design with no bank, with a generator and without, as (design, value), cheapest first."""
        every = self.offer.without_bank
        kinds = ([each for each in every if bool(each.genset) == flag] for flag in (False, True))
        designs = filter(None, map(self.pricing.best_alone, kinds))
        return sorted(((each, self.pricing.judge(each)) for each in designs), key=lambda pair: pair[1])

    @cached_property
    def least_cost(self) -> float:
        """A lower bound on the cost of every design, from the banks and inverters alone."""
        costs = [*(each.least for each in self._buses), *(value for _, value in self.without_bank)]
        return min(costs, default=math.inf)

    @property
    def least_closed(self) -> float:
        """A lower bound on the cost of every design on a bus that is not yet open."""
        return next((each.least for each in self._closed.values()), math.inf)

    def open_buses(self, under: float, go_on: Callable[[], bool], effort: Effort) -> None:
        """Open each bus whose bound is below `under`, lowest estimate first, while `go_on()` is true."""
        for rank, _ in sorted(itertools.takewhile(lambda pair: pair[1].least < under, self._closed.items())):
            if not go_on():
                return
            effort.boxes += BOXES_PER_BUS
            if found := list(self._root_boxes(self._buses[rank].bus)):
                self.kinds += [kind for kind, _ in found]
                self.roots = np.hstack([self.roots, np.transpose([box for _, box in found])])
                self.ranks += [rank] * len(found)
            del self._closed[rank]

    def list_arrays(self, tier: int, effort: Effort, may_draft: bool = False) -> None:
        if self.arrays.is_unlisted(np.array(tier)):
            effort.boxes += BOXES_PER_LISTING + self.arrays.list_arrays(tier, may_draft) // ARRAYS_PER_BOX

    def design(self, box: Ints) -> Design:
        """Return the design of a box that has a leaf in every forest."""
        bank, inverters = self.banks.low.row(box[BANK]), self.inverters.low.row(box[INVERTERS])
        generator, sources = self.generators.low.row(box[GENERATOR]), self.sources.low.row(box[SOURCES])
        bus, wirings = self.buses[int(inverters.bus)]
        string, array = self.strings[int(bank.series)][0], None
        if box[ARRAY] != self.arrays.no_array:
            listing, row = self.arrays.listed(box[ARRAY])
            array = listing.arrays.make(row, listing.exposure.orientations[self.tilt_of(box)])
        feed = wirings.feeds[int(inverters.feed)]
        return Design(
            ac_wire=feed.ac,
            dc_feed=feed.dc,
            array=array,
            bank=replace(string, strings=int(bank.strings)),
            inverters=wirings.sets[int(inverters.units)],
            genset=[None, *self.offer.gensets][int(generator.genset)],
            control=Control(generator.start_soc, generator.setpoint or None),
            sources=bus.sources + self.offer.source_sets[int(sources.option)],
            grid_reserve=max(sources.reserve_soc, string.min_soc) if sources.reserve_soc >= 0 else None,
        )

    def tilt_of(self, box: Ints) -> Any:
        """Return the tilt's index into the orientations of the array's exposure, for one box or for many."""
        count = self.tilt_counts[self.arrays.low.exposure[box[ARRAY]].astype(int)]
        return np.minimum(self.tilts.low.tilt[box[TILT]], count - 1).astype(int)

    @cached_property
    def _buses(self) -> list[BusCost]:
        return bus_costs(self.offer, self.pricing, self.wear, self.credit)

    @cached_property
    def _closed(self) -> dict[int, BusCost]:
        """The buses that are not yet open, keyed by rank and ordered by lower bound."""
        return dict(sorted(enumerate(self._buses), key=lambda pair: pair[1].least))

    def _root_boxes(self, bus: Bus) -> Iterator[tuple[Kind, tuple[int, ...]]]:
        """Build a bus's trees, and yield each compatible combination of roots that can charge the bank."""
        offer, wirings = self.offer, Wirings.of(self.offer, bus.voltage_v, self.offer.inverter_sets(bus))
        if not wirings.sets:
            return
        place = len(self.buses)
        inverters = part_trees.add_inverters(self.inverters, offer, self.pricing, wirings, bus, place)
        self.buses.append((bus, wirings))
        arrays = [(NO_ARRAY, self.arrays.no_array)] * (not (offer.needs_array or bus.all_in_one))
        arrays += self.arrays.roots(self.arrays.shared.on(bus))
        flags = [False] * (not offer.needs_generator) + [True] * bool(offer.gensets)
        tilts, generators = self._common_roots
        banks, sources = self._bank_roots(bus), self._source_roots(bus)
        for flag, chemistry, (family, array), other in itertools.product(flags, banks, arrays, sources):
            on_grid, mix = divmod(other, len(SOURCE_MIXES))
            if (link := 2 * on_grid + flag) in inverters and (flag or family or other or bus.sources):
                box = array, tilts, banks[chemistry], inverters[link], generators[flag], sources[other]
                yield Kind(family, CHEMISTRIES[chemistry], flag, SOURCE_MIXES[mix]), box

    @cached_property
    def _common_roots(self) -> tuple[int, Roots]:
        """The roots of the tilts and the generators, which all buses share. First use also seeds the cuts."""
        if self.pricing.model == "hourly":
            usual = self.arrays.shared.usual if self.exposures else None
            self.cuts.seed(usual.per_size(int(usual.yearly_by_tilt[:, 0].argmax()), 0) if usual else None)
        offer, pricing = self.offer, self.pricing
        generators = part_trees.add_generators(self.generators, offer, pricing, self.wear, self.min_socs)
        return part_trees.add_tilts(self.tilts, self.tilt_counts.max()), generators

    def _bank_roots(self, bus: Bus) -> Roots:
        if (key := bank_key(bus)) not in self._known_roots:
            ranges, first = list(self.offer.bank_ranges(bus)), len(self.strings)
            roots = part_trees.add_banks(self.banks, self.pricing, self.wear, ranges, first, self.min_socs)
            self._known_roots[key] = roots
            self.strings += ranges
        return self._known_roots[key]

    def _source_roots(self, bus: Bus) -> Roots:
        """Return the roots of the bus's other sources.

        Its voltage matters only if some source feeds it DC.
        """
        on_the_bus = any(each.side == "dc" for sources in self.offer.source_sets for each in sources)
        volts = bus.voltage_v if bus.existing or on_the_bus else 0
        if (key := ("sources", bus.existing, volts)) not in self._known_roots:
            options = enumerate(source_options(self.offer, self.pricing, bus))
            suited = {place: each for place, each in options if each.suits(bus)}
            self._known_roots[key] = part_trees.add_sources(self.sources, self.offer, suited, self.cuts)
        return self._known_roots[key]
