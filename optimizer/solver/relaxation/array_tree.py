"""The trees of arrays, which grow as the search needs them.

Each leaf starts as a tier: a range of sizes with the least price and the most yield of any array in it. Its
real arrays are listed only once it could win. A draft is a partial list, which only the local search uses.
options/exposure.py defines exposure and shape.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.columns import Column
from pvopt.models.figures import ArrayFigures
from pvopt.models.records import Floats, Ints
from pvopt.solver.options.arrays import Arrays, ArrayTable, SharedArrays
from pvopt.solver.options.exposure import Exposure
from pvopt.solver.options.pricing import Price
from pvopt.solver.options.wired import ANY_COUNT, Window
from pvopt.solver.relaxation.forest import Forest, Option, traits
from pvopt.solver.relaxation.sunlight import ANY_SHAPE

NO_ARRAY, STILL, TRACKED = range(3)
TIER = 1.06  # the ratio of a tier's largest size to its smallest
# LIKELY is a range of sizes, in multiples of `usual_limit_kw`. Outside it, FAR_TIER tiers become one.
LIKELY, FAR_TIER = (0.1, 3.5), 5
WIDEST_TIER = 1.001 * TIER**FAR_TIER
# The trees split sizes down to the ratio COARSE before they split mounts, and to FINE before modules.
COARSE, FINE = 1.12, 1.04
FEW_ARRAYS, FEW_TIERS = 3000, 4  # roughly the fewest arrays, and tiers, that are listed at one time
MANY_ARRAYS = 4000  # the local search takes only a draft of a list longer than this
EMPTY_DRAFT, NO_DRAFT = -1, -2
TIER_FLATTERY = 0.2  # a real array costs roughly this share more for its yield than its tier
UNITS = 4  # the row of `traits` that has the number of all-in-ones


@dataclass(frozen=True, eq=False)
class ArrayNodes(ArrayFigures, Option):
    """The figures of arrays and tiers.

    Here `kw` holds the size in kWh a year at the best tilt, which is the factor on a profile of sunlight.py.
    """

    exposure: Column  # index into the list of exposures; -1 for no array
    shade: Column  # index into that exposure's `shades`
    shape: Column  # of the module's profile
    least_units: Column  # with `most_units`, the range of numbers of all-in-ones that the array suits
    most_units: Column
    cost_per_kwh: Column
    tier: Column  # 1 for a tier, which costs what its smallest array could and yields what its largest could
    table: Column  # index into `ArrayForest.tiers` for a tier, and otherwise into `ArrayForest.listings`
    place: Column  # index within that entry


class Listing(NamedTuple):
    arrays: Arrays
    exposure: Exposure
    table: ArrayTable


class Tiers:
    """The tiers of one bus, indexed by exposure, then by number of all-in-ones, then by size."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.units = arrays, arrays.unit_counts
        usual_kw, wired = arrays.shared.usual_limit_kw, arrays.wired
        least_kw = 0.999 * float(wired.first.table.string_kw.min())
        first, last = (math.floor(math.log(max(kw, least_kw) / usual_kw, TIER)) for kw in (0, wired.most_kw))
        steps = np.arange(first, last + 2)
        sizes_kw = usual_kw * TIER**steps
        likely = (sizes_kw > LIKELY[0] * usual_kw) & (sizes_kw < LIKELY[1] * usual_kw)
        kept = likely | (steps % FAR_TIER == 0)
        kept[[0, -1]] = True
        self.edges_kw = sizes_kw[kept]
        self.shape = len(arrays.exposures), len(self.units), len(self.edges_kw) - 1
        self.nodes = np.full(self.shape, -1)  # each tier's node in the forest, or -1 if it has none

    @cached_property
    def under(self) -> Ints:
        """The estimated number of arrays that are smaller than each of `edges_kw`."""
        return self.arrays.wired.sizes(self.edges_kw)

    def sizes_with(self, size: int) -> tuple[int, int]:
        """Return the indices of the first and last edge of the tiers that are listed with this one."""
        after = int(np.searchsorted(self._windows, size, "right"))
        return self._windows[after - 1], self._windows[after]

    @cached_property
    def _windows(self) -> list[int]:
        edges_kw, found = self.edges_kw, [0]
        if not self.arrays.wired.counted:
            for edge in range(1, len(edges_kw) - 1):
                wide = edges_kw[edge] > 0.999 * TIER**FEW_TIERS * edges_kw[found[-1]]
                enough = wide and self.under[edge] - self.under[found[-1]] >= FEW_ARRAYS / 2
                found += [edge] * bool(enough or edges_kw[edge] == self.arrays.shared.usual_limit_kw)
        return [*found, len(edges_kw) - 1]


class ArrayForest(Forest[ArrayNodes]):
    def __init__(self, shared: SharedArrays) -> None:
        super().__init__()
        self.shared, self.tiers, self.listings = shared, list[Tiers](), list[Listing]()
        nothing = np.zeros((len(shared.offer.case.demand.kwh), 1))
        none = _nodes(Price(nothing[0], nothing[0]), nothing, exposure=-1, most_units=ANY_COUNT)
        self.no_array = self.add(none, [nothing[0]])[0]
        self._drafts = np.zeros(0, np.int64)
        self._roots: dict[Arrays, list[tuple[int, int]]] = {}

    def roots(self, arrays: Arrays) -> list[tuple[int, int]]:
        """Return (STILL or TRACKED, root node) for each tree of these arrays, building the trees if needed.

        There is a tree for each combination of tracking and kind of controller.
        """
        if arrays not in self._roots:
            self._roots[arrays] = self._plant(Tiers(arrays)) if arrays.exposures else []
        return self._roots[arrays]

    def _plant(self, tiers: Tiers) -> list[tuple[int, int]]:
        table = ArrayNodes.stack([self._tiers(tiers, place) for place in range(tiers.shape[0])])
        if not len(table := table.take(np.isfinite(table.price.cost))):
            return []
        tracked, pwm = np.array([(each.tracked, each.kind == "pwm") for each in self.shared.exposures]).T
        families = 2 * np.where(tracked, TRACKED, STILL) + pwm
        size, first = np.log(table.kw[-1].clip(min=1e-9)), self.count
        keys = [np.floor(size / math.log(COARSE)), table.least_units, table.exposure, size]
        roots = self.add(table, [families[table.exposure], *keys])
        leaves = first + np.flatnonzero(self.child[first : self.count] < 0)
        tiers.nodes.flat[self.low.place[leaves].astype(int)] = leaves
        self.tiers.append(tiers)
        return [(family // 2, root) for family, root in roots.items()]

    def _tiers(self, tiers: Tiers, place: int) -> ArrayNodes:
        arrays, shared, count = tiers.arrays, self.shared, len(tiers.units)
        exposure, units = arrays.exposures[place], np.repeat(tiers.units, tiers.shape[2])
        least_kw, most_kw = np.tile(tiers.edges_kw[:-1], count), np.tile(tiers.edges_kw[1:], count)
        # Shade is counted only where every array has some, and where such arrays are likely.
        shades = len(exposure.in_rows) == len(exposure.mounts) and arrays.row_kw < shared.usual_limit_kw
        shade = 1 * (shades & (least_kw > arrays.row_kw))
        yearly = np.array([(shared.ageing.T * each.yearly).max(1) for each in exposure.shades[: 1 + shades]])
        # An array with so few strings also suits any larger number of all-in-ones.
        few_strings = least_kw <= units * arrays.wired.first.table.string_kw.max()
        return _nodes(
            arrays.least_price(exposure, least_kw, units),
            yearly[shade].T * most_kw,
            arrays.most_saved.cost,
            rated_kw=most_kw,
            clip_kw=math.inf,
            exposure=shared.exposures.index(exposure),
            shade=shade,
            shape=ANY_SHAPE,
            least_units=units,
            most_units=np.where(few_strings | (units == 0), ANY_COUNT, units),
            tier=1,
            table=len(self.tiers),
            place=place * len(units) + np.arange(len(units)),
        )

    def is_unlisted(self, nodes: Ints) -> np.ndarray:
        return (self.child[nodes] < 0) & (self.low.tier[nodes] > 0) & np.isfinite(self.low.price.cost[nodes])

    def is_bare(self, nodes: Ints) -> np.ndarray:
        """Whether each node is a tier that has been neither listed nor drafted."""
        return self.is_unlisted(nodes) & (self.draft_of(nodes) == NO_DRAFT)

    def draft_of(self, nodes: Ints) -> Ints:
        """Return the root of each unlisted tier's draft, EMPTY_DRAFT if that is empty, or else NO_DRAFT."""
        if len(self._drafts) < self.count:
            self._drafts = np.append(self._drafts, np.full(self.count - len(self._drafts), NO_DRAFT))
        return np.where(self.child[nodes] < 0, self._drafts[nodes], NO_DRAFT)

    def list_arrays(self, node: int, may_draft: bool = False) -> int:
        """List the arrays of this tier and its neighbours, and return roughly how many were examined.

        A full list replaces the tiers in the tree. A draft is stored apart, and leaves the tiers in place.
        """
        tiers = self.tiers[int(self.low.table[node])]
        place, units, size = map(int, np.unravel_index(int(self.low.place[node]), tiers.shape))
        (first, stop), exposure = tiers.sizes_with(size), tiers.arrays.exposures[place]
        count = tiers.under[stop] - tiers.under[first]
        together = slice(units, units + 1) if count > FEW_ARRAYS else slice(0, len(tiers.units))
        edges = np.append(-1, tiers.units)[[together.start, together.stop]]
        draft = may_draft and count > MANY_ARRAYS and not tiers.arrays.wired.counted
        listed = tiers.arrays.listed(exposure, Window(*tiers.edges_kw[[first, stop]], *edges), draft)
        sizes = (np.searchsorted(tiers.edges_kw, listed.kw, "right") - 1).clip(first, stop - 1)
        leaves = tiers.nodes[place, np.searchsorted(tiers.units, listed.least_units), sizes]
        roots = self._add_listed(Listing(tiers.arrays, exposure, listed), leaves) if len(listed) else {}
        every = tiers.nodes[place, together, first:stop].ravel()
        every = every[every >= 0]
        found = np.array([roots.get(leaf, -1) for leaf in every.tolist()], np.int64)
        if draft:
            self.draft_of(every)  # called only to extend `_drafts`
            self._drafts[every] = found
            return MANY_ARRAYS
        self.graft(every, found)
        return int(count)

    def _add_listed(self, listing: Listing, leaves: Ints) -> dict[int, int]:
        listed, exposure = listing.table, listing.exposure
        yearly = np.zeros(len(listed))
        for shade in np.unique(listed.shade):
            yearly += (listed.shade == shade) * exposure.shades[shade].yearly[listed.module]
        table = _nodes(
            listed.price,
            listed.kw * yearly * self.shared.ageing[listed.module].T,
            listing.arrays.most_saved.cost,
            rated_kw=listed.kw,
            clip_kw=listed.clip_kw,
            idle_kw=listed.idle_kw,
            area_m2=listed.area_m2,
            exposure=self.shared.exposures.index(exposure),
            shade=listed.shade,
            shape=exposure.shapes[listed.module],
            least_units=listed.least_units,
            most_units=listed.most_units,
            table=len(self.listings),
            place=np.arange(len(listed)),
        )
        self.listings.append(listing)
        size = np.log(table.kw[-1].clip(min=1e-9))
        return self.add(table, [leaves, table.shade, np.floor(size / math.log(FINE)), table.shape, size])

    def listed(self, leaf: int) -> tuple[Listing, ArrayTable]:
        """Return the listing that holds this leaf's array, and the array's row in it."""
        listing = self.listings[int(self.low.table[leaf])]
        return listing, listing.table.row(int(self.low.place[leaf]))


def _nodes(price: Price, size_kwh: Floats, in_hand: float = 0, **figures: Column) -> ArrayNodes:
    """Build a table of nodes, with 0 for any figure not given.

    `in_hand` is the most that owned parts save.
    """
    per_kwh = (price.cost + in_hand) / size_kwh[-1].clip(min=1e-9)
    own = ArrayNodes.zeros(price=price, cost_per_kwh=per_kwh, **figures)
    own = own.map(lambda each: np.broadcast_to(each, len(price)))
    likely_cost = price.cost * (1 + TIER_FLATTERY * own.tier)
    guide = traits(likely_cost, size_kwh[-1], own.exposure, own.shape, np.log1p(own.least_units))
    return replace(own, kw=size_kwh, traits=guide)
