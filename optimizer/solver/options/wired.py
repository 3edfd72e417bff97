"""Lists whole arrays, wired but still without a mount.

Such an array is one group of strings (see groups.py), or an all-in-one's full inputs plus an overflow: more
strings of the same module on separate controllers. See docs/method/glossary.md for bus and draft.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pvopt.models.columns import Column, spread
from pvopt.models.design import Group
from pvopt.models.equipment import strings
from pvopt.models.records import Floats, Ints
from pvopt.solver.options.frontier import frontier
from pvopt.solver.options.groups import CHUNK_ROWS, Counts, Groups, GroupTable, InputGroups
from pvopt.solver.options.layouts import Layouts, StringWires
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.pricing import Pricing

ANY_COUNT = 1e9


@dataclass(frozen=True, eq=False)
class WiredTable(GroupTable):
    """A table of wired arrays. Unlike that of a GroupTable, the price includes the modules."""

    overflow: Counts  # has 0 strings if the array has no overflow
    least_units: Column  # with `most_units`, the range of numbers of all-in-ones that the array suits
    most_units: Column

    @property
    def units_group(self) -> Column:
        """A key that is equal for rows that suit the same numbers of all-in-ones."""
        return (2 * self.least_units + (self.most_units > self.least_units)).astype(np.int64)


class Window(NamedTuple):
    """The range of array sizes, and of numbers of all-in-ones, that is listed at one time."""

    from_kw: float
    limit_kw: float
    above_units: float  # the number of all-in-ones is above this, and at most `most_units`
    most_units: float

    def holds(self, units: Floats) -> np.ndarray:
        return (self.above_units < units) & (units <= self.most_units)


class Shortlist(NamedTuple):
    """The layouts to which a draft is restricted. None allows all of them."""

    first: Ints | None = None
    overflow: Ints | None = None


class Overflows(Groups):
    """The groups on separate controllers beside an all-in-one, shared by all-in-ones of one voltage."""

    def __init__(self, offer: Offer, pricing: Pricing, layouts: Layouts, peaks: dict[str, Floats]) -> None:
        super().__init__(offer, pricing, layouts, peaks, whole=False)
        self._known: dict[bool, tuple[float, GroupTable]] = {}

    def up_to(self, limit_kw: float, hourly: bool, thin: bool) -> GroupTable:
        """Return the groups under `limit_kw`, and perhaps larger ones, sorted by module and then by power."""
        known_kw, table = self._known.get(thin, (0.0, GroupTable.empty()))
        if known_kw < limit_kw:
            limit_kw = max(limit_kw, 1.3 * known_kw)
            chunks = self.listed(known_kw, limit_kw, hourly)
            more = [self._best(each, hourly) if thin else each for each in chunks]
            table = GroupTable.stack([table, *more] if len(table) or not more else more)
            self._known[thin] = limit_kw, (table := table.take(np.lexsort((table.kw, table.module))))
        return table

    def of_layouts(self, only: Ints, from_kw: float, limit_kw: float, hourly: bool) -> GroupTable:
        """Return the groups of these layouts in this range of power, sorted by module and then by power."""
        table = GroupTable.stack([*self.listed(from_kw, limit_kw, hourly, only)] or [GroupTable.empty()])
        return table.take(np.lexsort((table.kw, table.module)))

    def _best(self, table: GroupTable, hourly: bool) -> GroupTable:
        """Drop the groups that are dominated by another with the same number of the same module.

        Clipping is compared as a share of a group's power, since that share limits the whole array.
        """
        share = np.minimum(table.clip_kw / table.kw, self.peaks[table.counts.layout])
        budgeted = self.offer.case.requirements.budget is not None
        merits = [table.price.cost, -table.kw, -share * hourly, table.price.outlay * budgeted]
        _, groups = np.unique(table.modules * len(self.offer.modules) + table.module, return_inverse=True)
        return table.take(frontier(merits, groups=groups))


@dataclass
class SharedWiring:
    """What the arrays of all buses have in common."""

    strings: StringWires
    overflow_strings: StringWires
    overflows: dict[object, Overflows | None] = field(default_factory=dict)


class Wired:
    """Lists the wired arrays of one bus."""

    def __init__(self, shared: SharedWiring, pricing: Pricing, bus: Bus, peaks: dict[str, Floats]) -> None:
        self.offer = offer = shared.strings.offer
        self.pricing, self.all_in_one = pricing, bus.all_in_one
        self.budgeted = offer.case.requirements.budget is not None
        pin, bus_v = offer.pin, bus.voltage_v
        length = pin.controller_modules_in_series or pin.modules_in_series
        self.overflow: Overflows | None = None
        if bus.all_in_one is None:
            linked = list(offer.linked_controllers(bus)) if pin.modules_in_series in (None, length) else []
            layouts = Layouts(shared.strings, pricing, bus_v, linked, length)
            self.first = Groups(offer, pricing, layouts, peaks, whole=True)
            return
        own = strings.built_in(bus.all_in_one, offer.case.settings.site.faces)
        inputs = Layouts(shared.strings, pricing, bus_v, [(own, None)], pin.modules_in_series)
        counts = offer.inverter_counts(bus.all_in_one, strung=True)
        self.first = InputGroups(offer, pricing, inputs, peaks, counts)
        if len(inputs):
            if (key := (bus_v, bus.stacked, bool(bus.existing))) not in shared.overflows:
                linked = list(offer.linked_controllers(bus))
                more = Layouts(shared.overflow_strings, pricing, bus_v, linked, length)
                shared.overflows[key] = Overflows(offer, pricing, more, peaks) if len(more) else None
            self.overflow = shared.overflows[key]

    @property
    def groups(self) -> list[Groups]:
        return [self.first, *filter(None, [self.overflow])]

    @property
    def counted(self) -> bool:
        """Whether a pinned count leaves so few arrays that all can be listed at once."""
        pin = self.offer.pin
        return any((pin.modules, pin.strings, pin.controllers, pin.mount_units, pin.controller_strings))

    @property
    def most_kw(self) -> float:
        if self.overflow is None:
            return self.first.most_kw
        module_kw = np.array([module.power_w / 1000 for module in self.offer.modules])
        joint_kw = self._full.kw.max(initial=0) + self.overflow.most_kw
        return float(min(max(joint_kw, self.first.most_kw), (module_kw * self.offer.most_modules).max()))

    def sizes(self, limits_kw: Floats) -> Ints:
        """Estimate how many arrays are smaller than each limit, for one number of all-in-ones."""
        found = self.first.sizes(limits_kw)
        if self.overflow and len(self._full):
            found += self.overflow.sizes(np.maximum(limits_kw - self._full.kw.min(), 0))
        return found

    def samples(self, window: Window) -> tuple[WiredTable, WiredTable]:
        """Return one array of each layout in the window, as two tables: without an overflow, and with one."""
        alone = self._alone(self.first.smallest(window.from_kw))
        alone, full = alone.take(window.holds(alone.least_units)), self._full_in(window)
        joint = [
            self._with_smallest_overflow(full.take(full.counts.controllers == units), window.from_kw)
            for units in np.unique(full.counts.controllers)
        ]
        overflowing = WiredTable.stack(joint or [WiredTable.empty()])
        return alone.take(alone.kw < window.limit_kw), overflowing.take(overflowing.kw < window.limit_kw)

    def _with_smallest_overflow(self, full: GroupTable, from_kw: float) -> WiredTable:
        assert self.overflow
        rows = np.full(len(self.offer.modules), -1)
        rows[full.module] = np.arange(len(full))
        more = self.overflow.smallest(from_kw - full.kw[rows[self.overflow.table.module]])
        more = more.take(rows[more.module] >= 0)
        return self._with_modules(_joined(full.take(rows[more.module]), more))

    def listed(self, window: Window, hourly: bool, thin: bool, only: Shortlist) -> WiredTable:
        """Return the arrays in the window.

        With `thin`, drop those dominated by another of the same module.
        """
        alone = map(self._alone, self.first.listed(window.from_kw, window.limit_kw, hourly, only.first))
        pieces = (piece.take(window.holds(piece.least_units)) for piece in alone)
        every = itertools.chain(filter(len, pieces), self._overflowing(window, hourly, thin, only.overflow))
        tables = [self._undominated(piece, hourly) if thin else piece for piece in every]
        return WiredTable.stack(tables) if tables else WiredTable.empty()

    def make(self, row: WiredTable) -> tuple[Group, Group | None]:
        overflow = self.overflow.make(row.overflow) if self.overflow and row.overflow.strings else None
        return self.first.make(row.counts), overflow

    @property
    def _full(self) -> GroupTable:
        assert isinstance(self.first, InputGroups)
        return self.first.full

    def _full_in(self, window: Window) -> GroupTable:
        full = self._full if self.overflow else GroupTable.empty()
        return full.take((full.kw < window.limit_kw) & window.holds(full.counts.controllers))

    def _alone(self, groups: GroupTable) -> WiredTable:
        counts, nothing = groups.counts, np.zeros(len(groups))
        units = counts.controllers * bool(self.all_in_one)
        most = np.where((units == 0) | (units == counts.strings), ANY_COUNT, units)
        none = Counts(nothing.astype(int), nothing, nothing)
        table = WiredTable(**vars(groups), overflow=none, least_units=units, most_units=most)
        return self._with_modules(table)

    def _with_modules(self, table: WiredTable) -> WiredTable:
        modules = self.pricing.prices(self.offer.modules, table.module, table.modules)
        return replace(table, price=table.price + modules)

    def _overflowing(
        self, window: Window, hourly: bool, thin: bool, only: Ints | None
    ) -> Iterator[WiredTable]:
        """Yield, in chunks, the arrays in the window that have full inputs and an overflow."""
        full, (from_kw, limit_kw, *_) = self._full_in(window), window
        if self.overflow is None or not len(full):
            return
        if only is None:
            thin = thin and not self.offer.pin.strings
            more = self.overflow.up_to(limit_kw - full.kw.min(), hourly, thin)
        else:
            more = self.overflow.of_layouts(only, from_kw - full.kw.max(), limit_kw - full.kw.min(), hourly)
        apart_kw = 2 * max(limit_kw, more.kw.max(initial=0))  # so that one sorted column holds all modules
        column, start = apart_kw * more.module + more.kw, apart_kw * full.module - full.kw
        first, stop = (np.searchsorted(column, start + kw) for kw in (from_kw, limit_kw))
        for rows in np.array_split(np.arange(len(full)), 1 + (stop - first).sum() // CHUNK_ROWS):
            place, nth = spread((stop - first)[rows])
            joint = _joined(full.take(rows[place]), more.take(first[rows[place]] + nth))
            if len(joint := joint.take(self._as_pinned(joint))):
                yield self._with_modules(joint)

    def _as_pinned(self, table: WiredTable) -> np.ndarray:
        pin, count = self.offer.pin, table.counts.strings + table.overflow.strings
        found = (table.modules == (pin.modules or table.modules)) & (count == (pin.strings or count))
        found &= table.modules <= self.offer.most_modules[table.module] + 1e-9
        return found & (table.modules >= self.offer.fewest_modules[table.module])

    def _undominated(self, table: WiredTable, hourly: bool) -> WiredTable:
        """Drop arrays dominated by one with as many of the same module and the same kind of controller."""
        merits = [table.price.cost, -table.kw] + [table.price.outlay] * self.budgeted
        used_kw = np.minimum(table.clip_kw, table.kw * self.first.peaks[table.counts.layout])
        worst, best = [*merits, -table.clip_kw * hourly], [*merits, -used_kw * hourly]
        groups = (table.units_group * len(self.offer.modules) + table.module) * 2 + table.pwm
        groups = groups * int(table.modules.max(initial=0) + 1) + table.modules.astype(int)
        return table.take(frontier(worst, best, np.unique(groups, return_inverse=True)[1]))


def _joined(full: GroupTable, more: GroupTable) -> WiredTable:
    return WiredTable(
        price=full.price + more.price,
        counts=full.counts,
        module=full.module,
        pwm=full.pwm,
        modules=full.modules + more.modules,
        kw=full.kw + more.kw,
        clip_kw=strings.joint_clip_kw(full.kw, full.clip_kw, more.kw, more.clip_kw),
        overflow=more.counts,
        least_units=full.counts.controllers,
        most_units=full.counts.controllers,
    )
