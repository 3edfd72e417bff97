"""Chooses the options that go into the MILP: those of every design whose lower bound is under a cutoff.

It is a branch and bound on the cuts alone, with no simulation. See docs/method/glossary.md for box, cut and
bus.
"""

import math
from dataclasses import dataclass

import numpy as np

from pvopt.models.control import is_ample
from pvopt.models.design import Genset
from pvopt.models.equipment.generator import DUTIES
from pvopt.models.records import Floats
from pvopt.solver.answer import Answer
from pvopt.solver.effort import Effort
from pvopt.solver.milp.candidates import Candidates, span
from pvopt.solver.options.arrays import ArrayTable
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.parts import source_options
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.branch_and_bound import BranchAndBound, Incumbent
from pvopt.solver.relaxation.queue import OpenBoxes
from pvopt.solver.relaxation.space import ARRAY, BANK, GENERATOR, INVERTERS, SOURCES, Space

MARGIN = 0.003  # the cutoff lies this share above the least bound
SAMPLES = 6


@dataclass(frozen=True)
class Presolved:
    candidates: Candidates
    cutoff: float  # no design that uses a dropped option costs less; infinite if nothing was cut off
    samples: OpenBoxes  # some of the best boxes, which differ in bank or mounting
    least: Answer  # the design with a bank that has the least bound; not `proven` where time ran out


@dataclass
class _Window(Incumbent):
    """An incumbent whose cutoff lies above its value, so that slightly dearer boxes are kept."""

    @property
    def cutoff(self) -> float:
        return self.value + self.gap * abs(self.value) if self.design else math.inf


def presolve(space: Space, bounds: CutBounds, effort: Effort, margin: float = MARGIN) -> Presolved:
    window = _Window(margin)
    search = _Presolve(space, bounds, window, effort)
    least, kept = search.run(), search.kept()
    candidates = Candidates(space.offer, space.pricing, next(iter(space.without_bank), None))
    if not len(kept):
        return Presolved(candidates, window.cutoff, kept, least)
    boxes = Boxes(space, kept.nodes)
    for bus in np.unique(boxes.inverters.low.bus):
        _add_options(candidates, boxes.take(boxes.inverters.low.bus == bus))
    places = np.unique(boxes.generator.low.genset[boxes.has_generator]).astype(int)
    gensets = [space.offer.gensets[place - 1] for place in places]
    spare = _ample(space.offer) if gensets and space.pricing.model == "hourly" else []
    for genset in dict.fromkeys(gensets + spare):
        candidates.add_generator(genset, kept=genset in gensets)
    options = source_options(space.offer, space.pricing)
    for place in np.unique(boxes.sources.low.option).astype(int) if any(space.offer.source_sets) else []:
        candidates.add_sources(options[place])
    return Presolved(candidates, window.cutoff, _samples(boxes, kept), least)


class _Presolve(BranchAndBound):
    """Splits boxes until their equipment is fixed, and keeps those boxes. Their controls stay undecided."""

    batch = 1000

    def __init__(self, space: Space, bounds: CutBounds, window: _Window, effort: Effort) -> None:
        super().__init__(space, bounds, window, effort)
        self._settled = [self._opened(space.roots[:, :0])]

    def kept(self) -> OpenBoxes:
        return self._bounded(OpenBoxes.stack(self._settled))

    def _report(self, bound: float) -> None:
        """Report progress with no best value, since the incumbent is only a bound and was never simulated."""
        self.effort.report(math.inf)

    def _still_open(self, batch: OpenBoxes) -> OpenBoxes:
        boxes = Boxes(self.space, batch.nodes)
        settled = boxes.leaves[: INVERTERS + 1].all(axis=0) & boxes.one_generator & boxes.one_source
        leaves = self._bounded(batch.take(settled))  # by the cuts as they stand now
        while len(leaves) and leaves.lower_bound.min() < self.incumbent.value:
            cheapest = Boxes(self.space, leaves.nodes[:, [leaves.lower_bound.argmin()]])
            if not self.bounds.add_cuts_at(cheapest, cheapest.stages):
                break
            leaves = self._bounded(leaves)
        self._settled.append(leaves.take(self.space.arrays.low.tier[leaves.nodes[ARRAY]] == 0))
        return OpenBoxes.stack([batch.take(~settled), self._settle(leaves)])

    def _priority(self, boxes: Boxes, batch: OpenBoxes) -> Floats:
        priority = boxes.looseness()
        priority[:BANK] /= 2  # splitting arrays and tilts later halves the work for a large hybrid
        priority[GENERATOR, boxes.one_generator] = -1
        priority[SOURCES, boxes.one_source] = -1
        return priority


def _ample(offer: Offer) -> list[Genset]:
    """Return a list of at most one self-starting generator that can carry the heaviest hour alone.

    The duty class with the most run-hours is preferred, and then the lowest price.
    """
    case = offer.case
    found = [each for each in offer.gensets if is_ample(case, each.together) and each.generator.auto_start]
    return sorted(
        found, key=lambda each: (-DUTIES[each.generator.duty].max_hours, each.count * each.generator.price)
    )[:1]


def _add_options(candidates: Candidates, boxes: Boxes) -> None:
    """Add the arrays, banks and inverters of these boxes, which are all on one bus, to the candidates."""
    space = boxes.space
    bus, wirings = space.buses[int(boxes.inverters.low.bus[0])]
    name, array, tilts = candidates.name_of(bus), boxes.array.low, space.tilt_of(boxes.nodes)
    listings = np.where(boxes.array.nodes == space.arrays.no_array, -1, array.table).astype(int)
    tables = []
    for place in np.unique(listings[listings >= 0]):
        listing, mine = space.arrays.listings[place], listings == place
        tables.append(listed := listing.table.take(array.place[mine].astype(int)))
        candidates.add_placements(listing.arrays, listing.exposure, listed, tilts[mine])
    if tables:
        candidates.add_strings(name, listing.arrays.wired, ArrayTable.stack(tables))
    bank = boxes.bank.low
    for series in np.unique(bank.series):
        candidates.add_bank(name, *space.strings[int(series)], span(bank.strings[bank.series == series]))
    for units, feed in np.unique([boxes.inverters.low.units, boxes.inverters.low.feed], axis=1).T.astype(int):
        candidates.add_inverters(name, wirings.sets[units], wirings.feeds[feed])


def _samples(boxes: Boxes, kept: OpenBoxes) -> OpenBoxes:
    """Return the few boxes with the least bounds, no two with the same bank and yield profile."""
    order = np.argsort(kept.lower_bound, kind="stable")
    kinds = np.array([boxes.nodes[BANK], boxes.profile])[:, order]
    return kept.take(order[np.sort(np.unique(kinds, axis=1, return_index=True)[1])[:SAMPLES]])
