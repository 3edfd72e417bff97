"""The closing search: split boxes, cheapest bound first, until none could hold a better design."""

import math
from collections.abc import Callable

import numpy as np

from pvopt.models.design import Design
from pvopt.models.records import Floats, Ints
from pvopt.search.bounds import Boxes
from pvopt.search.effort import Effort
from pvopt.search.memory import Memory
from pvopt.search.space import ARRAY, BANK, GENERATOR, INVERTERS, Kind, Space

BATCH = 3000  # boxes a round, for one weather year: few enough to stop promptly
BEAM = 24
SMALL_BATCH = 120  # below this, a round's overhead outweighs its work, so boxes are split again at once
NARROW = 0.08  # a box is worth simulating once its arrays' costs differ by less than this share of its bound
ROUNDS_BETWEEN_DIVES = 12


class Best:
    """The best design so far, and the least bound among the boxes that were set aside."""

    def __init__(self, gap: float) -> None:
        self.gap = gap
        self.design: Design | None = None
        self.value = self.set_aside = math.inf

    @property
    def cutoff(self) -> float:
        return self.value - self.gap * abs(self.value) if self.design else math.inf

    def offer(self, design: Design, value: float) -> None:
        if value < self.value:
            self.design, self.value = design, value


class Closing:
    """The open boxes of one bus. Each has a row in `nodes`, and a running cost and a bound in `floors`."""

    def __init__(
        self, space: Space, wanted: Callable[[Kind], bool], best: Best, memory: Memory, effort: Effort
    ) -> None:
        self.space, self.wanted, self.best, self.memory, self.effort = space, wanted, best, memory, effort
        self.restart()

    def restart(self) -> None:
        self._limit_kw = self.space.limit_kw
        self._tier = (math.inf, 0.0)  # the best that an array beyond those listed might do, and its size
        roots = np.array([box for kind, box in self.space.roots() if self.wanted(kind)], np.int64).reshape(
            -1, 4
        )
        self.nodes, self.floors = self._bounded(roots, np.zeros(len(roots)))

    @property
    def bound(self) -> float:
        return min(float(self.floors[:, 1].min(initial=math.inf)), self._tier[0])

    @property
    def open(self) -> bool:
        return self.bound < self.best.cutoff

    def dive(self) -> None:
        """Follow the few best boxes down to designs, for a good one early."""
        nodes, floors = self._take(BEAM)
        while len(nodes) and not self.effort.stopped:
            nodes, floors = self._round(nodes, floors)
            order = np.argsort(floors[:, 1])
            self._put(nodes[order[BEAM:]], floors[order[BEAM:]])
            nodes, floors = nodes[order[:BEAM]], floors[order[:BEAM]]
        self._put(nodes, floors)

    def step(self, round_number: int) -> None:
        if self._limit_kw != self.space.limit_kw:
            self.restart()
        elif self.floors[:, 1].min(initial=math.inf) >= self.best.cutoff:  # only unlisted arrays are left
            self.space.list_arrays(max(self._tier[1], 1.5 * self._limit_kw))
            self.restart()
            self.dive()
        elif round_number % ROUNDS_BETWEEN_DIVES == ROUNDS_BETWEEN_DIVES - 1:
            self.dive()
        else:
            self._put(*self._round(*self._take(max(BATCH // self.memory.cuts.years, 4 * BEAM))))

    def _take(self, count: int) -> tuple[Ints, Floats]:
        nodes, floors = self._alive(self.nodes, self.floors)
        chosen = np.zeros(len(nodes), bool)
        chosen[np.argpartition(floors[:, 1], count)[:count] if count < len(nodes) else slice(None)] = True
        self.nodes, self.floors = nodes[~chosen], floors[~chosen]
        return nodes[chosen], floors[chosen]

    def _put(self, nodes: Ints, floors: Floats) -> None:
        self.nodes, self.floors = np.concatenate([self.nodes, nodes]), np.concatenate([self.floors, floors])

    def _alive(self, nodes: Ints, floors: Floats) -> tuple[Ints, Floats]:
        alive = floors[:, 1] < self.best.cutoff
        self.best.set_aside = min(self.best.set_aside, float(floors[~alive, 1].min(initial=math.inf)))
        return nodes[alive], floors[alive]

    def _round(self, nodes: Ints, floors: Floats) -> tuple[Ints, Floats]:
        """Simulate the boxes that are ready, and return the children of those that stay open."""
        boxes = Boxes(self.space, nodes)
        single = boxes.single
        ready = np.flatnonzero(boxes.runnable & self._narrow(boxes, floors))
        if len(ready):
            self._simulate(nodes[ready], floors, ready)
        nodes, floors = self._alive(nodes[~single], floors[~single])
        nodes, floors = self._split(nodes, floors)
        while 0 < len(nodes) < SMALL_BATCH:
            count = len(nodes)
            nodes, floors = self._split(nodes, floors)
            if len(nodes) == count:
                break
        return self._bounded(nodes, floors[:, 0])

    @staticmethod
    def _narrow(boxes: Boxes, floors: Floats) -> np.ndarray:
        return boxes.array.spread("cost") <= NARROW * np.abs(floors[:, 1])

    def _simulate(self, nodes: Ints, floors: Floats, rows: Ints) -> None:
        boxes = Boxes(self.space, nodes)
        running = boxes.running_by_simulation(self.memory.simulate(*boxes.plants(), self.effort))
        single, tier_kw = boxes.single, boxes.array.low("tier_kw")
        running = np.where(single & (tier_kw == 0), running, np.maximum(running, floors[rows, 0]))
        bound = boxes.fixed() + running
        floors[rows] = np.column_stack([running, bound])
        values = np.where(single & (tier_kw == 0), bound, np.inf)
        if values.min() < self.best.value:
            self.best.offer(self.space.design(nodes[values.argmin()]), float(values.min()))
        values = np.where(single & (tier_kw > 0), bound, np.inf)
        self._tier = min(self._tier, (float(values.min()), float(tier_kw[values.argmin()])))

    def _split(self, nodes: Ints, floors: Floats) -> tuple[Ints, Floats]:
        """Halve each box where its costs differ most, but get it ready to simulate before refining arrays."""
        boxes = Boxes(self.space, nodes)
        urge = np.column_stack([np.where(side.leaf, -1, side.spread("cost")) for side in boxes.sides])
        hurry = self._narrow(boxes, floors) & ~boxes.runnable
        urge[hurry, ARRAY] = -1
        urge[hurry & (boxes.inverters.spread("set") == 0), INVERTERS] = -1
        side = urge.argmax(axis=1)
        child = np.choose(
            side,
            [self.space.trees[place].child[nodes[:, place]] for place in (ARRAY, BANK, INVERTERS, GENERATOR)],
        )
        rows = np.flatnonzero(child >= 0)
        left, right = nodes.copy(), nodes[rows]
        left[rows, side[rows]] = child[rows]
        right[np.arange(len(rows)), side[rows]] = child[rows] + 1
        return np.concatenate([left, right]), np.concatenate([floors, floors[rows]])

    def _bounded(self, nodes: Ints, inherited: Floats) -> tuple[Ints, Floats]:
        fixed = Boxes(self.space, nodes).fixed()
        nodes, floors = self._alive(nodes, np.column_stack([inherited, fixed + inherited]))
        if len(nodes):
            boxes = Boxes(self.space, nodes)
            running = np.maximum(floors[:, 0], boxes.running_by_cuts(self.memory.cuts))
            floors = np.column_stack([running, floors[:, 1] - floors[:, 0] + running])
        self.effort.boxes += len(fixed)
        return self._alive(nodes, floors)
