"""Lists groups: a number of identical strings on their controllers, still without a mount.

A group is a layout (see layouts.py) with a count of strings and a count of controllers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pvopt.models.columns import Column, Columns, spread
from pvopt.models.design import Group
from pvopt.models.equipment import strings
from pvopt.models.records import Floats, Ints
from pvopt.solver.options.layouts import Layouts
from pvopt.solver.options.offer import Offer
from pvopt.solver.options.pricing import Price, Priced, Pricing

COUNTED_LAYOUTS = 3000  # with more layouts than this, `sizes` counts only a sample
CHUNK_ROWS = 200_000  # groups listed at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class Counts(Columns):
    layout: Column  # a row of the layout table
    strings: Column
    controllers: Column


@dataclass(frozen=True, eq=False)
class GroupTable(Priced):
    """A table of groups. The price covers wires, controllers and their fittings, but not the modules."""

    counts: Counts
    module: Column  # index into the offer's modules
    pwm: Column
    modules: Column
    kw: Column
    clip_kw: Column


class Groups:
    """The groups on separate charge controllers, within the counts that the pins and limits allow."""

    def __init__(
        self, offer: Offer, pricing: Pricing, layouts: Layouts, peaks: dict[str, Floats], whole: bool
    ) -> None:
        """`whole` says that a group is a whole array, and not an overflow beside an all-in-one.

        `peaks` has each module's highest hourly yield per kW, by the kind of controller.
        """
        self.offer, self.pricing, self.whole = offer, pricing, whole
        self.layouts, self.table = layouts, layouts.table
        self.step = offer.case.settings.site.faces  # strings are shared evenly between a roof's faces
        self.peaks, self._per_kw = np.zeros(len(layouts)), dict[object, tuple[Price, Price, Price]]()
        for kind, each in peaks.items():
            self.peaks += (self.table.pwm == (kind == "pwm")) * each[self.table.module]

    @cached_property
    def string_range(self) -> tuple[Floats, Floats]:
        """The fewest and the most strings of each layout that the pins and the limits allow."""
        offer, pin, table = self.offer, self.offer.pin, self.table
        least, most = self._own_range()
        for count in (pin.strings, pin.modules and pin.modules / table.length):
            if count is not None:
                least, most = np.maximum(least, self.whole * count), np.minimum(most, count)
        least = np.maximum(least, self.whole * offer.fewest_modules[table.module] / table.length)
        most = np.minimum(most, offer.most_modules[table.module] / table.length)
        return self.step * np.ceil(least / self.step - 1e-9), self.step * np.floor(most / self.step + 1e-9)

    def _own_range(self) -> tuple[Floats, Floats]:
        pin, limit = self.offer.pin, self.offer.case.system.max_controllers
        fewest = max(pin.controllers or 0, pin.controller_strings or 1)
        least = np.full(len(self.table), float(fewest))
        units = pin.controllers or limit - limit % self.step  # each face has its own controllers
        most = self.table.per_controller * units * (units <= limit and units % self.step == 0)
        return least, np.minimum(most, pin.controller_strings or math.inf)

    @property
    def most_kw(self) -> float:
        return float((self.string_range[1] * self.table.string_kw).max(initial=0))

    def _between(self, from_kw: Column, limit_kw: Column, stride: int = 1) -> tuple[Floats, Ints]:
        """Return each layout's fewest strings for `from_kw`, and how many counts stay under the limit."""
        least, most = (each[::stride] for each in self.string_range)
        step_kw = self.step * self.table.string_kw[::stride]
        least = np.maximum(least, self.step * np.ceil(from_kw / step_kw))
        most = np.minimum(most, self.step * (np.ceil(limit_kw / step_kw) - 1))
        return least, np.maximum((most - least) / self.step + 1, 0).astype(int)

    def sizes(self, limits_kw: Floats) -> Ints:
        """Estimate how many groups are smaller than each limit."""
        stride = 1 + len(self.table) // COUNTED_LAYOUTS
        return stride * self._between(0, limits_kw[:, None], stride)[1].sum(axis=1)

    def smallest(self, from_kw: Column) -> GroupTable:
        """Return each layout's smallest group that gives at least `from_kw`, on the fewest controllers."""
        least, counts = self._between(from_kw, 2 * self.most_kw)
        layout = np.flatnonzero(counts)
        return self.priced(self._fused_as_needed(self._with_controllers(layout, least[layout], False)))

    def listed(
        self, from_kw: float, limit_kw: float, hourly: bool, only: Ints | None = None
    ) -> Iterator[GroupTable]:
        """Yield the groups from `from_kw` up to `limit_kw`, in chunks. `only` restricts the layouts."""
        least, counts = self._between(from_kw, limit_kw)
        if only is not None:
            counts *= np.bincount(only, minlength=len(counts)) > 0
        chunks = math.ceil(3 * counts.sum() / CHUNK_ROWS)
        for rows in np.array_split(np.flatnonzero(counts), chunks) if chunks else ():
            place, nth = spread(counts[rows])
            layout = rows[place]
            found = self._with_controllers(layout, least[layout] + self.step * nth, hourly)
            yield self.priced(self._fused_as_needed(found))

    def _fused_as_needed(self, counts: Counts) -> Counts:
        """Keep a fused layout only with counts that need string fuses, and its unfused twin otherwise."""
        most_unfused = strings.UNFUSED_STRINGS * counts.controllers * self.table.inputs[counts.layout]
        return counts.take(self.table.fused[counts.layout] == (counts.strings > most_unfused))

    def _with_controllers(self, layout: Ints, count: Floats, hourly: bool) -> Counts:
        """Return a row for each useful number of controllers for these strings.

        More than the fewest controllers only reduce clipping, which the monthly model cannot see.
        """
        table, offer, step = self.table, self.offer, self.step
        needed = np.maximum(count / table.per_controller[layout], offer.pin.controllers or 0)
        fewest = step * np.ceil(needed / step)
        if not hourly or offer.pin.controllers:
            return Counts(layout, count, fewest)
        unclipped = np.maximum(np.floor(table.clip_kw / np.maximum(table.string_kw * self.peaks, 1e-12)), 1)
        most = np.minimum(step * np.ceil(count / unclipped[layout] / step), offer.case.system.max_controllers)
        row, extra = spread((np.maximum(most - fewest, 0) // step).astype(int) + 1)
        count, controllers = count[row], fewest[row] + step * extra
        with_fewer = np.ceil(count / np.maximum(controllers - step, 1))
        eases = (extra == 0) | (np.ceil(count / controllers) < with_fewer)
        return Counts(layout[row], count, controllers).take(eases)

    def priced(self, counts: Counts) -> GroupTable:
        rows, count, controllers = self.table.take(counts.layout), counts.strings, counts.controllers
        units = self.pricing.prices(self.layouts.controllers, rows.controller, controllers)
        return GroupTable(
            price=units + rows.wire_price * count + rows.link_price * controllers,
            counts=counts,
            module=rows.module,
            pwm=rows.pwm,
            modules=count * rows.length,
            kw=count * rows.string_kw,
            clip_kw=strings.clip_kw(rows.clip_kw, count, controllers * rows.inputs),
        )

    def make(self, counts: Counts) -> Group:
        return Group(self.layouts[int(counts.layout)], int(counts.strings), int(counts.controllers))

    def per_kw(self, kind: str, mount: Price) -> tuple[Price, Price, Price]:
        """Return the least price per kW with and without controllers, and the cheapest controller's price.

        `mount` is each module's mounting price per module.
        """
        if (key := (kind, mount.cost.tobytes(), mount.outlay.tobytes())) in self._per_kw:
            return self._per_kw[key]
        mine = np.flatnonzero(self.table.pwm == (kind == "pwm"))
        table, (string, controller) = self.table, self._divisible
        string += mount.take(table.module) * table.length
        shared = string + controller * (1 / table.per_controller)
        prices = shared * (1 / table.string_kw), string * (1 / table.string_kw), controller
        with_shares, without, one = (price.map(lambda each: each[mine].min()) for price in prices)
        return self._per_kw.setdefault(key, (with_shares, without, one))

    @cached_property
    def _divisible(self) -> tuple[Price, Price]:
        """The price of one string and of one controller, for each layout."""
        table = self.table
        module = self.pricing.unit_prices(self.offer.modules).take(table.module)
        unit = self.pricing.unit_prices(self.layouts.controllers).take(table.controller)
        return module * table.length + table.wire_price, unit + table.link_price


class InputGroups(Groups):
    """The groups on the built-in inputs of all-in-ones. Strings are spread over as many units as possible."""

    def __init__(
        self, offer: Offer, pricing: Pricing, layouts: Layouts, peaks: dict[str, Floats], units: Sequence[int]
    ) -> None:
        super().__init__(offer, pricing, layouts, peaks, whole=True)
        self.units = np.array(units, float)

    def _own_range(self) -> tuple[Floats, Floats]:
        alone = not self.offer.needs_controllers
        return np.ones(len(self.table)), alone * self.table.per_controller * self.units.max(initial=0)

    def _with_controllers(self, layout: Ints, count: Floats, hourly: bool) -> Counts:
        """Return a row for each number of units below the number of strings, and one row for the rest."""
        row, nth = spread(np.full(len(count), len(self.units)))
        found = Counts(layout[row], count[row], np.minimum(self.units[nth], count[row]))
        before = np.append(0, self.units)[nth]
        fits = found.strings <= found.controllers * self.table.per_controller[found.layout]
        return found.take(fits & (before < found.strings))

    @cached_property
    def full(self) -> GroupTable:
        """The groups that fill the inputs, for each module and each number of units.

        Each has as many modules as the inputs take, in the longest strings that reach that number.
        """
        table = self.table
        merit = table.per_controller * table.length + table.length / (table.length.max(initial=0) + 1)
        best = np.zeros(len(self.offer.modules))
        np.maximum.at(best, table.module, merit)
        fullest = np.flatnonzero(merit == best[table.module])
        alike = np.flatnonzero(np.isin(table.wire, table.wire[fullest]))  # the same strings, fused or not
        row, twin = np.nonzero(table.wire[alike, None] == table.wire[fullest])
        layout = alike[row]
        row, nth = spread(np.full(len(layout), len(self.units)))
        count = self.units[nth] * table.per_controller[fullest[twin[row]]]
        found = Counts(layout[row], count - count % self.step, self.units[nth])
        return self.priced(self._fused_as_needed(found.take(found.strings >= found.controllers)))
