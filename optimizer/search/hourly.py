"""The best design hour by hour, over every bus, with the bound that proves it."""

import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np

from pvopt.models.design import Design
from pvopt.models.reference import cheapest_alone
from pvopt.options.exposure import Exposures
from pvopt.options.offer import Offer
from pvopt.options.pricing import Pricing
from pvopt.search.answer import Answer
from pvopt.search.closing import Best, Closing
from pvopt.search.effort import Effort
from pvopt.search.memory import Memory
from pvopt.search.space import NO_ARRAY, Kind, Space

ALONE = Kind(NO_ARRAY, "", True)
FIRST_LIMIT = 2.5  # arrays are first listed up to this many times the size that yields the year's load
SEED_ARRAYS = (0.6, 1.0, 1.3, 1.6, 2.0, 2.7, 4.0, 7.0)  # yearly yield over yearly load
SEED_BANKS = (0.0, 0.25, 0.5, 0.75, 1.0, 1.4, 2.0, 3.0, 5.0)  # days


class HourlySearch:
    def __init__(self, offer: Offer, pricing: Pricing, memory: Memory) -> None:
        self.offer, self.pricing, self.memory = offer, pricing, memory
        self._exposures = Exposures(offer)
        spaces = (Space(offer, pricing, bus_v, self._exposures, memory.cuts) for bus_v in offer.buses)
        self.spaces = sorted(
            (space for space in spaces if space.floor < math.inf), key=lambda space: space.floor
        )

    def best(
        self,
        gap: float,
        effort: Effort,
        wanted: Callable[[Kind], bool] = lambda kind: True,
        starts: Iterable[Design] = (),
    ) -> Answer:
        """`starts` are designs on offer that are likely to be good."""
        best = Best(gap)
        alone = self._best_alone() if wanted(ALONE) else None
        for design in filter(None, [alone, *starts]):
            best.offer(design, self.pricing.judge(design))
        closings, floors = [], []
        for space in self.spaces:
            floor = space.floor + self.pricing.constant
            if floor >= best.cutoff or effort.stopped:
                floors.append(floor)
                continue
            closings.append(Closing(self._planted(space), wanted, best, self.memory, effort))
            closings[-1].dive()
        for round_number in itertools.count():
            bound = min(best.value, best.set_aside, *floors, *(closing.bound for closing in closings))
            effort.report(best.value, bound)
            unfinished = [closing for closing in closings if closing.open]
            if not unfinished or effort.stopped:
                break
            min(unfinished, key=lambda closing: closing.bound).step(round_number)
        return Answer(best.design, best.value, bound, proven=bound >= best.cutoff)

    def _best_alone(self) -> Design | None:
        pricing = self.pricing
        return cheapest_alone(
            pricing.case, self.offer.generators_alone, pricing.judge, pricing.per_litre.sum()
        )

    def _planted(self, space: Space) -> Space:
        if not space.limit_kw:
            yearly = max((exposure.yearly.min() for exposure in space.arrays.exposures[:1]), default=0)
            space.list_arrays(FIRST_LIMIT * self.pricing.case.demand.kwh.max() / max(yearly, 500))
            self._seed_cuts(space)
        return space

    def _seed_cuts(self, space: Space) -> None:
        """A grid of sizes, in the stage with the heaviest load."""
        cuts, demand = self.memory.cuts, self.pricing.case.demand
        if len(cuts) > 1:
            return
        stage = len(demand.kwh) - 1 - int(demand.kwh[::-1].argmax())
        if not len(cuts):
            cuts.add(stage, 0, np.array([1.0, 0, 0, 1, 0]))
        for exposure in space.arrays.exposures[:1]:
            profile = cuts.register((exposure,), lambda exposure=exposure: exposure.envelope)
            for array, days in itertools.product(SEED_ARRAYS, SEED_BANKS):
                cuts.add(
                    stage,
                    profile,
                    np.array([1, 0, array * demand.kwh[stage], 0.9, days * demand.kwh[stage] / 365]),
                )
