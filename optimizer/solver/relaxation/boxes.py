"""A batch of boxes: what their equipment costs at least, and their strongest corners.

A box is a node of the branch and bound. Its strongest corner is an imagined plant with the most sun in each
hour, and the least loss, of any design in it.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from pvopt.models import limits
from pvopt.models.check import Check, all_hold
from pvopt.models.figures import Parts
from pvopt.models.practice import ac_only_checks
from pvopt.models.records import Floats, Ints
from pvopt.solver.relaxation.array_tree import WIDEST_TIER, ArrayNodes
from pvopt.solver.relaxation.forest import Nodes
from pvopt.solver.relaxation.part_trees import BankNodes, GeneratorNodes, InverterNodes, SourceNodes
from pvopt.solver.relaxation.space import BANK, GENERATOR, INVERTERS, TILT, Space
from pvopt.solver.relaxation.sunlight import ANY_SHAPE, Sunlight

CLIP_SLACK = 0.01  # roughly what a corner gains where its arrays clip at different powers


class Boxes(Parts):
    array: Nodes[ArrayNodes]
    bank: Nodes[BankNodes]
    inverters: Nodes[InverterNodes]
    generator: Nodes[GeneratorNodes]
    sources: Nodes[SourceNodes]

    def __init__(self, space: Space, nodes: Ints) -> None:
        self.space, self.stages, self.nodes = space, space.stages, nodes
        self.parts: list[Any] = list(map(Nodes, space.forests, nodes))
        array, self.tilt, bank, inverters, generator, sources = self.parts
        all_in_one = inverters.low.all_in_one > 0
        super().__init__(space.pricing.case, array, bank, inverters, generator, sources, all_in_one)

    def take(self, rows: np.ndarray) -> "Boxes":
        return Boxes(self.space, self.nodes[:, rows])

    def equipment_cost(self) -> Floats:
        """The cost before any use, less `most_credit`. It is infinite where a limit rules the box out."""
        array, inverters, priced = self.array, self.inverters, self.parts[:TILT] + self.parts[BANK:]
        fits = all_hold(limits.joint_checks(self)) & self.control_offered
        fits &= ~self.has_generator | all_hold(limits.pairing_checks(self))
        fits &= array.low.least_units <= inverters.high.count
        fits &= inverters.low.count <= array.high.most_units
        if self.may_be_ac_coupled:
            fits &= all_hold(self._shared_limits())
        joint = self.space.pricing.once(self.joint_outlay)
        if self.case.requirements.budget is not None:  # or the sum is not worth making
            outlay = sum(part.low.price.outlay for part in priced) + self.case.timeline.fixed_outlay
            fits &= all_hold(limits.budget_checks(self.case, outlay + joint.outlay))
        return np.where(
            fits, sum(part.low.price.cost for part in priced) + joint.cost - self.most_credit, np.inf
        )

    def _shared_limits(self) -> Iterator[Check]:
        """On the two arrays together. A tier's rating is that of its largest array."""
        array, ac = self.array, self.sources
        yield from limits.array_size_checks(self.case, 0, array.low.area_m2 + ac.low.area_m2)
        dc_kw = array.low.rated_kw / np.where(array.high.tier > 0, WIDEST_TIER, 1)
        yield from ac_only_checks(self.case, dc_kw, ac.high.ac_kwp, self.has_generator, self.has_grid)

    @cached_property
    def most_credit(self) -> Floats | float:
        """That the surplus sun of any design in the box earns."""
        return self.space.credit.most(self, self.profile) if self.space.credit else 0

    @property
    def control_offered(self) -> np.ndarray:
        """Whether some control of the generator's may go with the bank's minimum state of charge."""
        place = self.bank.low.min_soc_place.astype(int)
        offered = self.space.generators.high.offered[place, self.generator.nodes] > 0
        return offered | (place != self.bank.high.min_soc_place)

    @cached_property
    def sunlight(self) -> Sunlight:
        """No array in the box gives more in any hour than its profile times the array's high `kw`."""
        low, high, tilt = self.array.low, self.array.high, self.tilt
        shape = np.where((low.shape == high.shape) & (low.exposure == high.exposure), low.shape, ANY_SHAPE)
        ranges = low.exposure, high.exposure, low.shade, high.shade, tilt.low.tilt, tilt.high.tilt, shape
        return self.space.sunlights.of(np.array(ranges).astype(np.int64))

    @property
    def profile(self) -> Ints:
        return self.sunlight.profile

    @property
    def spare_kwh(self) -> Floats:
        """By which the strongest corner beats the weakest array, in the first year."""
        least_kwh = self.array.low.kw[0] * self.sunlight.least_share * (self.array.high.tier == 0)
        return self._corner_kwh[0] - least_kwh

    @cached_property
    def _corner_kwh(self) -> Floats:
        clips_alike = self.array.low.clip_kw == self.array.high.clip_kw
        return self.array.high.kw * (self.sunlight.yearly * (1 + CLIP_SLACK * ~clips_alike))

    @cached_property
    def has_tilts(self) -> np.ndarray:
        """Whether its arrays are on one kind of mount, which is on offer at several tilts."""
        exposure = self.array.low.exposure.astype(int)
        return (exposure == self.array.high.exposure) & (self.space.tilt_counts[exposure] > 1)

    @cached_property
    def leaves(self) -> np.ndarray:
        """By forest and box: whether there is nothing to split."""
        found = np.array([part.leaf for part in self.parts])
        found[TILT] |= ~self.has_tilts
        return found

    @cached_property
    def one_inverter_set(self) -> np.ndarray:
        return self.inverters.low.set == self.inverters.high.set

    @cached_property
    def charges_alike(self) -> np.ndarray:
        """Whether the inverters differ only in their losses: one set, or none limits the generator."""
        least, most = self.inverters.low, self.inverters.high
        ample = np.minimum(least.charger_kw, least.input_kw) >= self.generator.high.charging_kw
        ample &= ~self.has_grid  # which fills the bank at the charger's pace
        ample &= self.case.demand.required.all()  # after the design year, their rating limits what is served
        return (ample & ((least.transfers == most.transfers) | ~self.has_generator)) | self.one_inverter_set

    @cached_property
    def one_generator(self) -> np.ndarray:
        return self.generator.low.genset == self.generator.high.genset

    @cached_property
    def runnable(self) -> np.ndarray:
        """Whether its designs differ only in their sun and their losses."""
        return self.bank.leaf & self.generator.leaf & self.sources.leaf & self.charges_alike

    @cached_property
    def single(self) -> np.ndarray:
        """Whether there is nothing left to split: the box is a design, or has a tier for its array."""
        return np.asarray(self.leaves.all(axis=0))

    @cached_property
    def exact(self) -> np.ndarray:
        return self.single & (self.array.low.tier == 0)

    @cached_property
    def timed(self) -> np.ndarray:
        """Whether charges come in cycles: a generator's, or the grid's full ones for lead-acid."""
        return self.has_generator | (self.has_grid & (self.bank.high.full_charge_days > 0))

    @cached_property
    def one_source(self) -> np.ndarray:
        return self.sources.low.option == self.sources.high.option

    @cached_property
    def array_slack(self) -> Floats:
        """Roughly what is given away in pricing a box's cheapest array and simulating its strongest."""
        usual_kwh = self.array.low.kw[-1] * self.sunlight.usual_share
        slack = self.array.low.cost_per_kwh * np.maximum(self._corner_kwh[-1] - usual_kwh, 0)
        return slack * ~self.leaves[:BANK].all(axis=0)

    def looseness(self) -> Floats:
        """By forest and box: roughly what the bound gives away by not splitting there; -1 at a leaf."""
        by_tilts = self.array.low.cost_per_kwh * self.array.high.kw[-1] * self.sunlight.by_tilts
        spreads = [np.maximum(self.array_slack - by_tilts, 0), np.maximum(by_tilts, 0)]
        spreads += [part.high.price.cost - part.low.price.cost for part in self.parts[BANK:]]
        spreads[INVERTERS] *= np.where(self.one_inverter_set, 3, 1)  # few cables to try
        spreads[GENERATOR] *= 3  # their fuel and service differ more than their prices
        return np.where(self.leaves, -1, spreads)
