"""A batch of boxes, with the least cost of their equipment and their strongest corners.

A box is a node of the branch and bound: one node from each of the six forests of space.py. Its strongest
corner is an imagined plant with the most sun in each hour, and the least loss, of any design in the box. See
docs/method/glossary.md for tier and stage.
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

CLIP_SLACK = 0.01  # roughly the share of yield that a corner gains if its arrays clip at different powers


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
        """Return a lower bound on each box's cost before any use, less `most_credit`.

        It is infinite where a limit rules out the whole box.
        """
        array, inverters, priced = self.array, self.inverters, self.parts[:TILT] + self.parts[BANK:]
        fits = all_hold(limits.joint_checks(self)) & self.control_offered
        fits &= ~self.has_generator | all_hold(limits.pairing_checks(self))
        fits &= array.low.least_units <= inverters.high.count
        fits &= inverters.low.count <= array.high.most_units
        if self.may_be_ac_coupled:
            fits &= all_hold(self._shared_limits())
        joint = self.space.pricing.once(self.joint_outlay)
        if self.case.requirements.budget is not None:  # only then is the outlay needed
            outlay = sum(part.low.price.outlay for part in priced) + self.case.timeline.fixed_outlay
            fits &= all_hold(limits.budget_checks(self.case, outlay + joint.outlay))
        return np.where(
            fits, sum(part.low.price.cost for part in priced) + joint.cost - self.most_credit, np.inf
        )

    def _shared_limits(self) -> Iterator[Check]:
        """Yield the checks on the DC-coupled and AC-coupled arrays together.

        A tier's rating is that of its largest array, so it is scaled down to bound its smallest.
        """
        array, ac = self.array, self.sources
        yield from limits.array_size_checks(self.case, 0, array.low.area_m2 + ac.low.area_m2)
        dc_kw = array.low.rated_kw / np.where(array.high.tier > 0, WIDEST_TIER, 1)
        yield from ac_only_checks(self.case, dc_kw, ac.high.ac_kwp, self.has_generator, self.has_grid)

    @cached_property
    def most_credit(self) -> Floats | float:
        """An upper bound on what the surplus sun of any design in each box earns."""
        return self.space.credit.most(self, self.profile) if self.space.credit else 0

    @property
    def control_offered(self) -> np.ndarray:
        """Whether some generator control in each box may suit the bank's minimum state of charge."""
        place = self.bank.low.min_soc_place.astype(int)
        offered = self.space.generators.high.offered[place, self.generator.nodes] > 0
        return offered | (place != self.bank.high.min_soc_place)

    @cached_property
    def sunlight(self) -> Sunlight:
        """Each box's yield profile.

        Times the highest `kw`, it bounds every array in the box in every hour.
        """
        low, high, tilt = self.array.low, self.array.high, self.tilt
        shape = np.where((low.shape == high.shape) & (low.exposure == high.exposure), low.shape, ANY_SHAPE)
        ranges = low.exposure, high.exposure, low.shade, high.shade, tilt.low.tilt, tilt.high.tilt, shape
        return self.space.sunlights.of(np.array(ranges).astype(np.int64))

    @property
    def profile(self) -> Ints:
        return self.sunlight.profile

    @property
    def spare_kwh(self) -> Floats:
        """How much more the strongest corner yields in the first year than the box's weakest array."""
        least_kwh = self.array.low.kw[0] * self.sunlight.least_share * (self.array.high.tier == 0)
        return self._corner_kwh[0] - least_kwh

    @cached_property
    def _corner_kwh(self) -> Floats:
        clips_alike = self.array.low.clip_kw == self.array.high.clip_kw
        return self.array.high.kw * (self.sunlight.yearly * (1 + CLIP_SLACK * ~clips_alike))

    @cached_property
    def has_tilts(self) -> np.ndarray:
        """Whether each box's arrays are all on one kind of mount, which is on offer at several tilts."""
        exposure = self.array.low.exposure.astype(int)
        return (exposure == self.array.high.exposure) & (self.space.tilt_counts[exposure] > 1)

    @cached_property
    def leaves(self) -> np.ndarray:
        """Whether there is nothing left to split, by forest and box."""
        found = np.array([part.leaf for part in self.parts])
        found[TILT] |= ~self.has_tilts
        return found

    @cached_property
    def one_inverter_set(self) -> np.ndarray:
        return self.inverters.low.set == self.inverters.high.set

    @cached_property
    def charges_alike(self) -> np.ndarray:
        """Whether each box's inverters differ only in their losses, as far as the simulator can tell.

        That is so if they are all one set, or if none of them limits the generator.
        """
        least, most = self.inverters.low, self.inverters.high
        ample = np.minimum(least.charger_kw, least.input_kw) >= self.generator.high.charging_kw
        ample &= ~self.has_grid  # the grid fills the bank as fast as the charger allows
        ample &= self.case.demand.required.all()  # after the design year, their rating limits what is served
        return (ample & ((least.transfers == most.transfers) | ~self.has_generator)) | self.one_inverter_set

    @cached_property
    def one_generator(self) -> np.ndarray:
        return self.generator.low.genset == self.generator.high.genset

    @cached_property
    def runnable(self) -> np.ndarray:
        """Whether each box's designs differ only in sun and losses, so that its corner can be simulated."""
        return self.bank.leaf & self.generator.leaf & self.sources.leaf & self.charges_alike

    @cached_property
    def single(self) -> np.ndarray:
        """Whether each box has nothing left to split. It is then one design, unless its array is a tier."""
        return np.asarray(self.leaves.all(axis=0))

    @cached_property
    def exact(self) -> np.ndarray:
        """Whether each box is exactly one design."""
        return self.single & (self.array.low.tier == 0)

    @cached_property
    def timed(self) -> np.ndarray:
        """Whether each box's bank is charged in cycles: by a generator, or by the grid if lead-acid."""
        return self.has_generator | (self.has_grid & (self.bank.high.full_charge_days > 0))

    @cached_property
    def one_source(self) -> np.ndarray:
        return self.sources.low.option == self.sources.high.option

    @cached_property
    def array_slack(self) -> Floats:
        """Roughly how much the bound loses by pricing a box's cheapest array but simulating its strongest."""
        usual_kwh = self.array.low.kw[-1] * self.sunlight.usual_share
        slack = self.array.low.cost_per_kwh * np.maximum(self._corner_kwh[-1] - usual_kwh, 0)
        return slack * ~self.leaves[:BANK].all(axis=0)

    def looseness(self) -> Floats:
        """Estimate how much the bound would gain from a split, by forest and box. It is -1 at a leaf."""
        by_tilts = self.array.low.cost_per_kwh * self.array.high.kw[-1] * self.sunlight.by_tilts
        spreads = [np.maximum(self.array_slack - by_tilts, 0), np.maximum(by_tilts, 0)]
        spreads += [part.high.price.cost - part.low.price.cost for part in self.parts[BANK:]]
        spreads[INVERTERS] *= np.where(self.one_inverter_set, 3, 1)  # only a few cables are left to split
        spreads[GENERATOR] *= 3  # their fuel and service differ more than their prices
        return np.where(self.leaves, -1, spreads)
