"""A local search with a fixed random seed. It finds good designs quickly, and proves nothing.

Each round draws neighbours of the best designs so far, which are called parents. The limits and the cuts
screen the neighbours, and the most promising are simulated exactly. A niche is a root box with one battery,
one generator and one set of sources. Only the best few of each niche are parents, so the search does not
settle on one kind of system. See docs/method/glossary.md for box, bus, cut, tier and draft.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pvopt.models.columns import Column, Columns, rank_within
from pvopt.models.design import Design
from pvopt.models.records import Floats, Ints
from pvopt.solver.effort import Effort
from pvopt.solver.relaxation.array_tree import EMPTY_DRAFT
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.space import ARRAY, Space, Wanted
from pvopt.solver.search.corners import CornerBounds
from pvopt.solver.search.neighbours import Draws

PARENTS, PER_NICHE = 32, 2
TIRING = 0.015  # a parent counts as this share dearer for each round that it has had
FORGIVEN = 0.6  # this share of a parent's excess over the best is ignored in ranking its offspring
ANYWHERE, ELSEWHERE = 0.1, 0.3  # the shares of draws that have no parent, and that move to a random root box
# A design within EXACT_WITHIN of the best is costed in full, and one beyond KEPT_WITHIN is dropped.
EXACT_WITHIN, KEPT_WITHIN = 0.02, 0.15
USUAL_MARKUP = 1.4  # the usual ratio of a simulated running cost to its bound by the cuts
WORTHWHILE = 1e-3  # a round that gains less than this share has found nothing new
ROUNDS_PER_GAP = 25  # more patience: a round for each 4 % between the best design and the bound
FIRST_BUSES = 2
BY_RANK = 0.5  # a bus's chance of being drawn falls with its rank to this power
LISTINGS = 3  # the most tiers listed for each kind in a round
TIER_SHORTFALL = 0.08  # a real array with a tier's yield costs about this share more than the tier
NICHES = 8  # no niche gets more than 1 / NICHES of a kind's simulations in a round


class Pace(NamedTuple):
    """How much work the local search does."""

    drawn: int  # designs drawn in a round, for each kind that is sought
    simulated: int
    patience: int  # rounds in a row that may find nothing new
    most_rounds: int
    most_buses: float = math.inf
    least_rounds: int = 5  # run even if the solve is stopped; twice as many while no design passes


THOROUGH, BRISK = Pace(3000, 400, 4, 30), Pace(1500, 200, 4, 20)


@dataclass(frozen=True, eq=False)
class Trials(Columns):
    """Designs that were drawn. Until one is screened, `markup` and `value` are its parent's."""

    nodes: Column  # a row for each forest
    root: Column  # index of its root box in `Space.roots`
    markup: Column  # the ratio of its running cost to its bound by the cuts
    value: Column
    checked: Column  # whether it is known to pass, with `value` exact and not an estimate
    tier: Column  # whether its array was a tier when it was screened
    turns: Column  # the rounds in which it has been a parent

    @classmethod
    def new(cls, nodes: Ints, root: Ints, markup: Column = USUAL_MARKUP, value: Column = -np.inf) -> "Trials":
        zeros = np.zeros(len(root))
        return cls(nodes, root, markup + zeros, value + zeros, zeros > 0, zeros > 0, zeros)


class LocalSearch:
    def __init__(self, space: Space, corners: CornerBounds, seed: int = 0) -> None:
        self.space, self._corners, self._draws = space, corners, Draws(space, seed)
        self._trials = Trials.new(space.roots[:, :0], np.zeros(0, int))
        self._seen, self._rounds = np.zeros(0, np.uint64), 0
        self._mixers = self._draws.rng.integers(2**63, size=(len(space.forests), 1), dtype=np.uint64) * 2 + 1

    def best(self, wanted: Wanted = bool) -> tuple[Design | None, float]:
        """Return the best feasible design of the wanted kinds so far and its value, or (None, infinity)."""
        trials = self._trials.take(self._trials.checked & self._roots_of(wanted)[self._trials.root])
        if not len(trials):
            return None, math.inf
        return self.space.design(trials.nodes[:, trials.value.argmin()]), float(trials.value.min())

    def begin_near(self, boxes: Ints, values: Floats) -> None:
        """Make these boxes the parents of the first round."""
        forests = zip(self.space.forests, boxes, strict=True)
        roots = np.array([forest.root_of(nodes) for forest, nodes in forests])
        root = (roots[:, :, None] == self.space.roots[:, None]).all(axis=0).argmax(axis=1)
        self._trials = replace(Trials.new(boxes, root, value=values), tier=root >= 0)

    def run(
        self,
        kinds: Sequence[Wanted],
        pace: Pace,
        effort: Effort,
        to_beat: float = math.inf,
        bound: float = math.inf,
    ) -> None:
        """Seek the best design of each of these kinds. A bus that cannot beat `to_beat` is not opened.

        The further the best design lies above `bound`, the longer the search goes on.
        """
        best, idle = self._least([*map(self._roots_of, kinds)]), np.zeros(len(kinds), int)
        for _ in range(pace.most_rounds):
            gap = (best.min() - bound) / max(abs(bound), 1) if np.isfinite([bound, best.min()]).all() else 0
            patience = pace.patience + min(round(ROUNDS_PER_GAP * gap), 2 * pace.patience)
            sought = np.flatnonzero(idle < patience)
            if not len(sought) or (effort.stopped and self._has_tried_enough(pace)):
                return
            opened = self._open_buses(min(best[sought].max(), to_beat), pace, effort)
            masks = [self._roots_of(each) for each in kinds]
            if wanted := [masks[place] for place in sought if masks[place].any()]:
                self._round(wanted, pace, effort)
            before, best, self._rounds = best, self._least(masks), self._rounds + 1
            idle = np.where((_above(best, WORTHWHILE) < before) | opened, 0, idle + 1)
            effort.report(float(min(best.min(), to_beat)))

    def _has_tried_enough(self, pace: Pace) -> bool:
        """Whether a stopped search may end.

        It first runs a few rounds, to give the user a sensible design.
        """
        return self._rounds >= pace.least_rounds * (1 if self._trials.checked.any() else 2)

    def _open_buses(self, under: float, pace: Pace, effort: Effort) -> bool:
        """Open more buses, at most doubling their number, and return whether any was opened.

        The likeliest buses thus get the first rounds to themselves.
        """
        space, before = self.space, len(self.space.buses)
        most = min(max(2 * before, FIRST_BUSES), pace.most_buses)
        needed = FIRST_BUSES if self._trials.checked.any() or not self._rounds else before + 1

        def go_on() -> bool:
            return len(space.buses) < (needed if effort.stopped else most)

        space.open_buses(under, go_on, effort)
        return len(space.buses) > before

    def _roots_of(self, wanted: Wanted) -> np.ndarray:
        return np.array([*map(wanted, self.space.kinds)], bool)

    def _least(self, masks: list[np.ndarray]) -> Floats:
        trials = self._trials
        values = np.where(trials.checked, trials.value, np.inf)
        return np.array([values[each[trials.root]].min(initial=np.inf) for each in masks])

    def _round(self, masks: list[np.ndarray], pace: Pace, effort: Effort) -> None:
        """Draw, screen and simulate one round of designs, for all kinds in one batch."""
        by_kind = [self._offspring(self._parents(mask, effort), mask, pace.drawn) for mask in masks]
        drawn = Trials.stack(by_kind)
        kind, keys = np.repeat(np.arange(len(masks)), pace.drawn), self._keys(drawn.nodes)
        least, rows = self._least(masks)[kind], np.unique(keys, return_index=True)[1]
        rows = rows[~np.isin(keys[rows], self._seen, assume_unique=True)]
        equipment = Boxes(self.space, drawn.nodes[:, rows]).equipment_cost()
        effort.boxes += len(drawn)
        # With many weather years, simulating takes most of a round.
        count = round(pace.simulated / self.space.cuts.years ** (1 if effort.stopped else 0.5))
        equipment[self.space.arrays.draft_of(drawn.nodes[ARRAY, rows]) == EMPTY_DRAFT] = np.inf
        if len(rows := rows[fits := equipment < _above(least[rows], KEPT_WITHIN)]):
            self._screen(drawn.take(rows), equipment[fits], kind[rows], least[rows], count, effort)

    def _screen(
        self, drawn: Trials, equipment: Floats, kind: Ints, least: Floats, count: int, effort: Effort
    ) -> None:
        """Rank the drawn designs by the cuts, and simulate the `count` most promising of each kind."""
        boxes = Boxes(self.space, drawn.nodes)
        by_cuts, spent = self._corners.cut_bounds.running_cost(boxes)
        equipment = equipment + TIER_SHORTFALL * boxes.array.low.price.cost * ~boxes.exact
        ranks = self._ranks(equipment + drawn.markup * by_cuts, drawn.value, least)
        ranks[equipment + by_cuts >= _above(least, KEPT_WITHIN)] = np.inf
        if not len(picked := _fair_share(ranks, kind, self._niches(drawn), count, count // NICHES)):
            return
        drawn, boxes, equipment = drawn.take(picked), boxes.take(picked), equipment[picked]
        allowed = _above(least[picked], EXACT_WITHIN) - equipment
        run = self._corners.running_cost(boxes, spent[:, picked], allowed, effort)
        checked = boxes.exact & (run.cost < allowed)
        running = np.where(checked, run.cost, np.maximum(run.cost, run.estimate))
        markup = np.clip(running / np.maximum(by_cuts[picked], 1e-9), 1, 3)
        tried = replace(drawn, markup=markup, value=equipment + running, checked=checked, tier=~boxes.exact)
        self._trials = Trials.stack([self._trials, tried.take(np.isfinite(running))])
        self._seen = np.union1d(self._seen, self._keys(drawn.nodes))

    def _ranks(self, guess: Floats, parent: Floats, least: Floats) -> Floats:
        """Return a score for each drawn design. The lowest scores are simulated.

        A guess far under the best is usually an infeasible design, so such guesses are ranked at random.
        """
        least = np.where(np.isfinite(least), least, guess.min())
        floor = _above(least, -EXACT_WITHIN * self._draws.rng.random(len(guess)))
        return np.maximum(guess - FORGIVEN * np.maximum(parent - least, 0), floor)

    def _keys(self, nodes: Ints) -> np.ndarray:
        return (nodes.astype(np.uint64) * self._mixers).sum(axis=0)

    def _niches(self, trials: Trials) -> Ints:
        space, boxes = self.space, Boxes(self.space, trials.nodes)
        parts = boxes.bank.low.series, boxes.generator.low.genset, boxes.sources.low.option
        offer = space.offer
        counts = len(space.kinds), len(space.strings), len(offer.gensets) + 1, len(offer.source_sets)
        return np.ravel_multi_index((trials.root, *(each.astype(int) for each in parts)), counts)

    def _parents(self, mask: np.ndarray, effort: Effort) -> Trials:
        """Return the next parents, the best few of each niche. Tiers among them that could win are listed."""
        trials, arrays, least = self._trials, self.space.arrays, self._least([mask])[0]
        rows = np.flatnonzero(mask[trials.root])
        rows = rows[np.argsort(trials.value[rows], kind="stable")]
        rows = rows[rank_within(self._niches(trials.take(rows))) < PER_NICHE]
        tired = _above(trials.value[rows], TIRING * trials.turns[rows])
        rows = rows[np.argsort(tired, kind="stable")[:PARENTS]]
        trials.turns[rows] += 1 / (1 + np.arange(len(rows)) / 4)
        parents, hopeful = trials.take(rows), trials.value[rows] < _above(least, EXACT_WITHIN)
        for _ in range(LISTINGS):
            if (waiting := hopeful & arrays.is_bare(parents.nodes[ARRAY])).any():
                self.space.list_arrays(parents.nodes[ARRAY, waiting.argmax()], effort, may_draft=True)
        # A tier that has been listed is a parent for the last time. Its real arrays then take its place.
        listed = trials.tier & ~arrays.is_bare(trials.nodes[ARRAY])
        self._trials = trials.take(~listed)
        self._seen = np.setdiff1d(self._seen, self._keys(trials.nodes[:, listed]), assume_unique=True)
        return parents

    def _offspring(self, parents: Trials, mask: np.ndarray, count: int) -> Trials:
        rng, roots, allowed = self._draws.rng, self.space.roots, np.flatnonzero(mask)
        chances = (np.array(self.space.ranks)[allowed] + 4.0) ** -BY_RANK

        def any_root(size: int) -> Ints:
            return rng.choice(allowed, size, p=chances / chances.sum())

        root = any_root(round(ANYWHERE * count) if len(parents) else count)
        fresh = Trials.new(self._draws.anywhere(roots[:, root]), root)
        if not len(parents):
            return fresh
        parents = parents.take((len(parents) * rng.random(count - len(fresh)) ** 2).astype(int))
        root = np.where(rng.random(len(parents)) < ELSEWHERE, any_root(len(parents)), parents.root)
        nodes = self._draws.near(parents.nodes, roots[:, parents.root], roots[:, root])
        return Trials.stack([fresh, Trials.new(nodes, root, parents.markup, parents.value)])


def _above(values: Floats, share: Column) -> Floats:
    """Return the values raised by this share of their magnitude, since an objective may be negative."""
    return values * (1 + share * np.sign(values))


def _fair_share(ranks: Floats, kind: Ints, niche: Ints, per_kind: int, per_niche: int) -> Ints:
    """Return the indices of the lowest finite ranks, up to a quota for each niche and each kind."""
    order = np.argsort(ranks, kind="stable")[: np.isfinite(ranks).sum()]
    order = order[rank_within(niche[order]) < per_niche]
    return order[rank_within(kind[order]) < per_kind]
