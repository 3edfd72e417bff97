"""Draws random designs for the local search, near given designs or anywhere.

Each part is found by a walk down its tree, toward target values of the `traits` in relaxation/forest.py. See
docs/method/glossary.md for box.
"""

from typing import Any

import numpy as np

from pvopt.models.compiled import compiled
from pvopt.models.records import Floats, Ints
from pvopt.solver.relaxation.array_tree import UNITS
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.forest import MERIT, SIZE
from pvopt.solver.relaxation.part_trees import LEVEL_SCALE, START
from pvopt.solver.relaxation.space import ARRAY, BANK, GENERATOR, INVERTERS, SOURCES, TILT, Space

# By forest: the chance that a neighbour has another part there, and the longest step in the log of its size.
CHANGED = np.array([0.55, 0.15, 0.25, 0.15, 0.3, 0.2])[:, None]
LONGEST_STEP = np.array([0.7, 0.7, 0.9, 0.7, 0.9, 1.5])[:, None]
SHORTEST_STEP = 0.02  # as a share of the longest
KEPT = 0.6  # the chance that a changed part keeps each of its other traits, such as its product
ANY_OTHER = 0.5  # the chance that a trait not kept gets a random target, instead of following the price
# The ranges of size for designs drawn anywhere, in multiples of the load's yearly energy (array), its design
# day (bank) and its peak (inverters and generator).
ARRAY_RANGE, BANK_RANGE, INVERTER_RANGE, GENERATOR_RANGE = (0.3, 6), (0.1, 5), (1, 4), (0.25, 2.5)


class Draws:
    def __init__(self, space: Space, seed: int = 0) -> None:
        self.space, self.rng = space, np.random.default_rng(seed)

    def anywhere(self, roots: Ints) -> Ints:
        """Draw a random design below each of these root boxes."""
        demand, count = self.space.offer.case.demand, roots.shape[1]
        sizes = np.zeros(roots.shape)
        sizes[ARRAY] = np.log(self._between(*ARRAY_RANGE, count) * demand.kwh.max())
        sizes[BANK] = np.log(self._between(*BANK_RANGE, count) * demand.design_day_kwh)
        sizes[INVERTERS] = np.log(self._between(*INVERTER_RANGE, count) * demand.peak_kw)
        sizes[GENERATOR] = np.log(self._between(*GENERATOR_RANGE, count) * demand.peak_kw)
        sizes[SOURCES], sizes[TILT] = sizes[ARRAY] - self.rng.uniform(0, 4, count), self.rng.random(count)
        return self._walked(roots, roots, np.ones(roots.shape, bool), sizes, 0)

    def near(self, parents: Ints, own_roots: Ints, roots: Ints) -> Ints:
        """Draw a neighbour of each parent below `roots`. Under a new root, it aims at the parent's sizes."""
        shape, forests = parents.shape, self.space.forests
        changed = (self.rng.random(shape) < CHANGED) | (own_roots != roots)
        pairs = list(zip(forests, parents, strict=True))
        changed |= np.array([forest.child[nodes] >= 0 for forest, nodes in pairs])
        changed[ARRAY] |= self.space.arrays.draft_of(parents[ARRAY]) >= 0
        steps = LONGEST_STEP * self._between(SHORTEST_STEP, 1, shape[1]) ** self.rng.uniform(0.3, 1, shape)
        sizes = np.array([forest.low.traits[SIZE, nodes] for forest, nodes in pairs])
        anywhere = self.rng.normal(size=shape) * steps
        return self._walked(parents, roots, changed, sizes + anywhere, KEPT)

    def _between(self, least: float, most: float, count: int) -> Floats:
        """Draw `count` numbers from a log-uniform distribution."""
        return least * (most / least) ** self.rng.random(count)

    def _walked(self, parents: Ints, roots: Ints, changed: np.ndarray, sizes: Floats, kept: float) -> Ints:
        """Return the parents with a new leaf for each `changed` part, near the given `sizes`.

        The array must suit the number of all-in-ones, and the control must suit the bank, so the inverters
        and the bank are drawn first.
        """
        space, found = self.space, parents.copy()
        for place in (INVERTERS, BANK, SOURCES, TILT, GENERATOR, ARRAY):
            forest, boxes = space.forests[place], Boxes(space, found)
            unsuited, units = np.zeros(found.shape[1], bool), boxes.inverters.low.count
            if place == GENERATOR:
                unsuited = ~boxes.control_offered
            if place == ARRAY:
                unsuited = boxes.all_in_one & (units != space.inverters.low.count[parents[INVERTERS]])
            rows = np.flatnonzero(changed[place] | unsuited)
            own, root = changed[place, rows], roots[place, rows]
            targets, weights = self._aims(forest, parents[place, rows], root, np.where(own, kept, 1))
            targets[SIZE] = np.where(own, sizes[place, rows], targets[SIZE])
            if place == GENERATOR:
                min_soc = np.array(space.min_socs)[boxes.bank.low.min_soc_place[rows].astype(int)]
                targets[START] = np.maximum(targets[START], LEVEL_SCALE * min_soc)
            if place == ARRAY:
                targets[UNITS], weights[UNITS] = np.log1p(units[rows]), 3 * boxes.all_in_one[rows]
            found[place, rows] = leaves = self._walk(forest, root, targets, weights)
            if place == ARRAY and (drafted := (drafts := space.arrays.draft_of(leaves)) >= 0).any():
                aims = targets.compress(drafted, 1), weights.compress(drafted, 1)
                found[ARRAY, rows[drafted]] = self._walk(forest, drafts[drafted], *aims)
        found[TILT] = np.where(Boxes(space, found).has_tilts, found[TILT], roots[TILT])
        return found

    def _aims(self, forest: Any, parents: Ints, roots: Ints, kept: Floats) -> tuple[Floats, Floats]:
        """Return a target and a weight for each trait.

        The target is the parent's value or a random one. A weight of 0 leaves the trait to be decided by
        price.
        """
        low, high = forest.low.traits.take(roots, axis=1), forest.high.traits.take(roots, axis=1)
        own = forest.low.traits.take(parents, axis=1)
        chance, keeps = self.rng.random(own.shape), self.rng.random(own.shape) < kept
        keeps &= (low <= own) & (own <= high)
        keeps[SIZE] = True
        weights = 1.0 * (keeps | (self.rng.random(own.shape) < ANY_OTHER))
        weights[SIZE] = self._between(0.3, 3, len(roots))
        return np.where(keeps, own, low - 0.5 + chance * (high - low + 1)), weights

    def _walk(self, forest: Any, roots: Ints, targets: Floats, weights: Floats) -> Ints:
        whim, noise = self._between(0.002, 0.3, len(roots)), self.rng.normal(size=4096)
        low, high = forest.low, forest.high
        tree = forest.child, low.price.cost, low.traits, high.traits
        return walk_down(*tree, roots, targets, weights, whim, noise)


@compiled
def walk_down(
    child: Ints,
    cost: Floats,
    low: Floats,
    high: Floats,
    roots: Ints,
    targets: Floats,
    weights: Floats,
    whim: Floats,
    noise: Floats,
) -> Ints:
    """Walk from each root down to a leaf, and return the leaves.

    Each step goes to the child that is cheaper for its size and nearer to the target traits, with random
    noise scaled by the draw's `whim`.
    """
    found, turn = roots.copy(), 0
    for draw in range(len(found)):
        while child[found[draw]] >= 0:
            left, turn = child[found[draw]], (turn + 1) % len(noise)
            lead = low[MERIT, left + 1] - low[MERIT, left] + whim[draw] * noise[turn]
            for trait in range(SIZE, len(low)):
                target = targets[trait, draw]
                left_off = max(low[trait, left] - target, target - high[trait, left], 0.0)
                right_off = max(low[trait, left + 1] - target, target - high[trait, left + 1], 0.0)
                lead += weights[trait, draw] * (right_off - left_off)
            go_right = cost[left] == np.inf or (lead < 0 and cost[left + 1] < np.inf)
            found[draw] = left + go_right
    return found
