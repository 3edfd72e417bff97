"""Branch and bound: split boxes, least bound first, until none could beat the best design so far.

The presolve and the exhaustive search both subclass it. See docs/method/glossary.md for box, tier and bus.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from pvopt.models.design import Design
from pvopt.models.records import Floats, Ints
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.queue import OpenBoxes, Queue
from pvopt.solver.relaxation.space import ARRAY, Space, Wanted

SMALL_BATCH = 200  # below this, a round's overhead outweighs its work, so boxes are split again at once
NEAR_LEAST = 0.01  # before there is a design, only tiers within this share of the least bound are listed
AHEAD = 0.3  # before there is a design, only buses within this share of the least bound are opened


@dataclass
class Incumbent:
    """The best design so far."""

    gap: float
    design: Design | None = None
    value: float = math.inf

    @property
    def cutoff(self) -> float:
        """The bound at or above which a box is pruned: the best value less the gap."""
        return self.value - self.gap * abs(self.value) if self.design else math.inf

    def offer(self, design: Design, value: float) -> None:
        if value < self.value:
            self.design, self.value = design, value


class BranchAndBound(ABC):
    batch: int  # boxes per round with one weather year: few enough that a stop takes effect promptly

    def __init__(
        self, space: Space, bounds: CutBounds, incumbent: Incumbent, effort: Effort, wanted: Wanted = bool
    ) -> None:
        self.space, self.bounds, self.incumbent, self.effort = space, bounds, incumbent, effort
        self._wanted, self._pruned_bound, self._roots_queued = wanted, math.inf, 0
        self.queue = Queue(self._opened(space.roots[:, :0]))

    def run(self) -> Answer:
        incumbent, bound, proven = self.incumbent, -math.inf, False
        with self.effort.surviving_no_memory():
            while True:
                self._queue_new_buses()
                open_bound = min(self.queue.least, self.space.least_closed)
                bound = min(incumbent.value, self._pruned_bound, open_bound)
                proven = open_bound >= incumbent.cutoff
                self._report(bound)
                if proven or self.effort.stopped:
                    break
                self._step()
        return Answer(incumbent.design, incumbent.value, min(bound, incumbent.value), proven)

    @abstractmethod
    def _still_open(self, batch: OpenBoxes) -> OpenBoxes:
        """Tighten the batch's bounds, settle the boxes that need no more splitting, and return the others."""

    @abstractmethod
    def _priority(self, boxes: Boxes, batch: OpenBoxes) -> Floats:
        """Return a priority by forest and box. Each box is split in its highest, unless that is below 0."""

    @abstractmethod
    def _report(self, bound: float) -> None:
        """Report progress to the user."""

    def _queue_new_buses(self) -> None:
        space, least = self.space, min(self.queue.least, self.space.least_closed)
        near = math.inf if self.incumbent.design else least + AHEAD * abs(least) + 1
        space.open_buses(min(near, self.incumbent.cutoff), lambda: not self.effort.stopped, self.effort)
        new, self._roots_queued = range(self._roots_queued, len(space.kinds)), len(space.kinds)
        if wanted := [place for place in new if self._wanted(space.kinds[place])]:
            self.queue.add(self._opened(space.roots[:, wanted]))

    def _opened(self, nodes: Ints) -> OpenBoxes:
        zeros = np.zeros((1 + len(self.space.stages), nodes.shape[1]))
        return self._bounded(OpenBoxes(zeros[0], zeros[0], zeros[1:], nodes))

    def _step(self) -> None:
        batch = self.queue.pop(max(self.batch // self.space.cuts.years, SMALL_BATCH))
        has_arrays = np.isfinite(self.space.arrays.low.price.cost[batch.nodes[ARRAY]])
        if len(batch := self._pruned(batch.take(has_arrays))):
            self.queue.add(self._split(self._pruned(self._still_open(batch))))

    def _pruned(self, batch: OpenBoxes) -> OpenBoxes:
        if (alive := batch.lower_bound < self.incumbent.cutoff).all():
            return batch
        self._pruned_bound = min(self._pruned_bound, float(batch.lower_bound[~alive].min()))
        return batch.take(alive)

    def _settle(self, batch: OpenBoxes) -> OpenBoxes:
        """Finish boxes with nothing left to split: update the incumbent, and list the tiers that could win.

        Returns the boxes whose array was a tier, which stay open.
        """
        is_tier = self.space.arrays.low.tier[batch.nodes[ARRAY]] > 0
        designs = np.where(is_tier, np.inf, batch.lower_bound)
        if designs.min(initial=math.inf) < self.incumbent.value:
            self.incumbent.offer(self.space.design(batch.nodes[:, designs.argmin()]), float(designs.min()))
        tiers = self._pruned(batch.take(is_tier))
        least = self.queue.least
        order = np.argsort(tiers.lower_bound, kind="stable")
        if not self.incumbent.design:
            order = order[tiers.lower_bound[order] <= max(least + NEAR_LEAST * abs(least), tiers.least)]
        for tier in dict.fromkeys(tiers.nodes[ARRAY, order].tolist()):
            if not self.effort.stopped:
                self.space.list_arrays(tier, self.effort)
        return self._bounded(tiers)

    def _split(self, batch: OpenBoxes) -> OpenBoxes:
        """Split the boxes, repeatedly if the batch is small, and return the parts that are not pruned."""
        count = 0
        while count < len(batch) and (count == 0 or len(batch) < SMALL_BATCH):
            count, batch = len(batch), self._branched(batch)
        return self._bounded(batch)

    def _branched(self, batch: OpenBoxes) -> OpenBoxes:
        """Split each box that can be split into two halves, which inherit its bound."""
        boxes = Boxes(self.space, batch.nodes)
        priority = self._priority(boxes, batch)
        forest = priority.argmax(axis=0)
        child: Ints = np.choose(forest, [part.child for part in boxes.parts])
        split = np.flatnonzero(priority.max(axis=0) >= 0)
        halves = batch.take(np.concatenate([np.arange(len(batch)), split]))
        halves.nodes[forest[split], split] = child[split]
        halves.nodes[forest[split], np.arange(len(batch), len(halves))] = child[split] + 1
        return halves

    def _bounded(self, batch: OpenBoxes) -> OpenBoxes:
        """Bound each box by its equipment and the cuts, and return those that are not pruned.

        A box's running cost never falls below the one that it inherited.
        """
        if not len(batch):
            return batch
        self.effort.boxes += len(batch)
        bound = Boxes(self.space, batch.nodes).equipment_cost() + batch.running_cost
        if not len(batch := self._pruned(replace(batch, lower_bound=bound))):
            return batch
        running, spent = self.bounds.running_cost(Boxes(self.space, batch.nodes))
        more, spent = np.maximum(running - batch.running_cost, 0), np.maximum(spent, batch.spent)
        bound, running = batch.lower_bound + more, batch.running_cost + more
        return self._pruned(replace(batch, lower_bound=bound, running_cost=running, spent=spent))
