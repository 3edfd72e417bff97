"""The proof: a branch and bound that simulates the strongest corners of its boxes.

See docs/method/glossary.md for box, corner and cut.
"""

import numpy as np

from pvopt.models.operation.plant import plant_records
from pvopt.models.records import Floats
from pvopt.solver.effort import Effort
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.branch_and_bound import BranchAndBound, Incumbent
from pvopt.solver.relaxation.queue import OpenBoxes
from pvopt.solver.relaxation.space import BANK, GENERATOR, INVERTERS, Space, Wanted
from pvopt.solver.search.corners import CornerBounds

NARROW = 0.2  # a box is worth simulating once its arrays' slack is under this share of its bound
NEAR = 0.7  # a box is near the cutoff if this share of that slack would lift its bound past it


class ExhaustiveSearch(BranchAndBound):
    batch = 4000

    def __init__(
        self, space: Space, corners: CornerBounds, incumbent: Incumbent, effort: Effort, wanted: Wanted = bool
    ) -> None:
        self._corners = corners
        super().__init__(space, corners.cut_bounds, incumbent, effort, wanted)

    def _report(self, bound: float) -> None:
        self.effort.report(self.incumbent.value, bound)

    def _still_open(self, batch: OpenBoxes) -> OpenBoxes:
        boxes = Boxes(self.space, batch.nodes)
        narrow = self._narrow(boxes, batch)
        ready = boxes.runnable & narrow
        early = np.flatnonzero(narrow & ~ready & boxes.bank.leaf & (boxes.has_generator | boxes.has_grid))
        if len(early):
            some, every = boxes.take(early), np.ones(len(early), bool)
            plants, last = plant_records(some), [some.stages[-1]]
            lit = self._corners.may_serve_load(some, plants, last, every, self.effort)
            batch.lower_bound[early[~lit]] = np.inf
        if not ready.any():
            return batch
        simulated, single = self._simulated(batch.take(ready)), boxes.single[ready]
        tiers = self._settle(simulated.take(single))
        return OpenBoxes.stack([batch.take(~ready), simulated.take(~single), tiers])

    def _simulated(self, batch: OpenBoxes) -> OpenBoxes:
        """Return the boxes with the bounds that simulating their corners gives."""
        boxes = Boxes(self.space, batch.nodes)
        equipment = boxes.equipment_cost()
        to_beat = np.where(boxes.single, self.incumbent.value, self.incumbent.cutoff)
        worth_less = to_beat - np.nan_to_num(equipment)  # both may be infinite
        found = self._corners.running_cost(boxes, batch.spent, worth_less, self.effort)
        own = found.cost - found.uncredited  # the box's halves inherit only this part
        running = np.where(boxes.exact, own, np.maximum(own, batch.running_cost))
        return OpenBoxes(equipment + running + found.uncredited, running, found.spent, batch.nodes)

    def _priority(self, boxes: Boxes, batch: OpenBoxes) -> Floats:
        """Split where the bound is loosest, but make a box runnable before refining its arrays."""
        priority, waiting = boxes.looseness(), self._narrow(boxes, batch) & ~boxes.runnable
        priority[:BANK, waiting] = -1
        priority[INVERTERS, waiting & boxes.charges_alike] = -1
        # Low start levels often fail whatever the inverters, so they are set apart first.
        levels = boxes.one_generator & (boxes.generator.low.start_soc < boxes.generator.high.start_soc)
        priority[GENERATOR, waiting & boxes.bank.leaf & levels] = np.inf
        return priority

    def _narrow(self, boxes: Boxes, batch: OpenBoxes) -> np.ndarray:
        """Whether each box's arrays are alike enough for a simulation to be worthwhile.

        Near the cutoff, a box that is not yet runnable has its arrays split further instead. The cuts may
        then discard an array with all its pairings at once.
        """
        near = NEAR * boxes.array_slack > self.incumbent.cutoff - batch.lower_bound
        narrow = (boxes.array_slack <= NARROW * np.abs(batch.lower_bound)) & (boxes.runnable | ~near)
        return narrow | boxes.leaves[:BANK].all(axis=0)
