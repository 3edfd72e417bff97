"""Lists the arrays on one bus in a range of sizes, with their mounts, and drops the dominated ones.

exposure.py defines exposure, and layouts.py layout. See docs/method/glossary.md for bus, offer and draft.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pvopt.models import array_output
from pvopt.models.check import all_hold
from pvopt.models.columns import Column, first_rows, rank_within, spread
from pvopt.models.design import Array
from pvopt.models.equipment import strings
from pvopt.models.equipment.products import Mount
from pvopt.models.limits import array_size_checks
from pvopt.models.money.bill import retilt_cost
from pvopt.models.records import Floats, Ints
from pvopt.models.sun.site import Orientation
from pvopt.solver.options.exposure import Exposure, exposures
from pvopt.solver.options.frontier import frontier
from pvopt.solver.options.groups import InputGroups
from pvopt.solver.options.layouts import StringWires
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.pricing import FREE, Price, Priced, Pricing
from pvopt.solver.options.wired import SharedWiring, Shortlist, Window, Wired, WiredTable

USUAL_LIMIT = 2.5  # most optimal arrays yield less than this many times the year's load
# In the hourly model a weaker array sometimes wins by wearing the bank less. That matters only where the
# steps between sizes are coarse, so a list of up to this many arrays keeps its dominated ones.
KEEP_ALL = 2000
DRAFT_LAYOUTS, DRAFT_PER_MODULE = 40, 10
CLIP_POWER = 0.2  # an array clipped at a share s of its peak gives about s ** CLIP_POWER of its yield


@dataclass(frozen=True, eq=False)
class _Mounts(Priced):
    carries: Column  # index of the (module, number of modules) pair that it carries
    mount: Column
    shade: Column
    idle_kw: Column
    area_m2: Column


@dataclass(frozen=True, eq=False)
class ArrayTable(WiredTable):
    mount: Column  # index into the offer's mounts
    shade: Column  # index into its exposure's `shades`
    idle_kw: Column  # the trackers' own use
    area_m2: Column


class SharedArrays:
    """Holds the data that arrays on every bus share, and caches the `Arrays` of each bus.

    An all-in-one has the same arrays whatever the height of its battery stack.
    """

    def __init__(self, offer: Offer, pricing: Pricing) -> None:
        self.offer, self.pricing, self.exposures = offer, pricing, list(exposures(offer))
        self.hourly, modules = pricing.model == "hourly", offer.modules
        self.wiring = SharedWiring(StringWires(offer, pricing, "pv"), StringWires(offer, pricing, "overflow"))
        self.ageing = np.array([array_output.ageing(offer.case, module) for module in modules])
        self.module_m2 = np.array([module.area_m2 for module in modules])
        self.module_kw = np.array([module.power_w / 1000 for module in modules])
        self.per_unit = {  # by mount, how many of each module a unit carries
            mount.name: np.array([strings.modules_per_unit(mount, module) for module in modules], float)
            for mount in offer.mounts
        }
        self._known: dict[object, Arrays] = {}

    def on(self, bus: Bus) -> "Arrays":
        all_in_one = bus.all_in_one
        units = all_in_one and (all_in_one.name, *self.offer.inverter_counts(all_in_one, strung=True))
        key = bus.voltage_v if bus.controllers else None, units, bool(bus.existing)
        if key not in self._known:
            self._known[key] = Arrays(self, bus)
        return self._known[key]

    @cached_property
    def usual(self) -> Exposure:
        """The first exposure with a fixed or roof mount (MPPT comes before PWM), or else the first of all."""
        return max(self.exposures, key=lambda each: each.orientations[0].kind in ("fixed", "roof"))

    @cached_property
    def usual_limit_kw(self) -> float:
        """An array size that most optimal designs stay under."""
        return USUAL_LIMIT * float(self.offer.case.demand.kwh.max()) / max(self.usual.yearly.min(), 500)

    def labour(self, mount: Mount, exposure: Exposure) -> Price:
        """Return the lifetime cost of re-tilting one unit of this mount."""
        return Price(self.pricing.annuity * retilt_cost(mount, exposure.orientations[0]), 0.0)


class Arrays:
    """Lists and prices the arrays of one bus. Sizes are in kW at the bus under standard test conditions."""

    def __init__(self, shared: SharedArrays, bus: Bus) -> None:
        self.shared, self.offer, self.pricing = shared, shared.offer, shared.pricing.beside(bus.sources)
        kinds = {"mppt"} if bus.all_in_one else {unit.kind for unit, _ in self.offer.linked_controllers(bus)}
        lit = [each for each in shared.exposures if each.kind in kinds]
        kinds = {each.kind for each in lit}
        peaks = {kind: np.max([each.peaks for each in lit if each.kind == kind], axis=0) for kind in kinds}
        self.wired = Wired(shared.wiring, self.pricing, bus, peaks)
        fitting = {"pwm" if pwm else "mppt" for pwm in np.unique(self.wired.first.table.pwm)}
        self.exposures = [each for each in lit if each.kind in fitting]
        self._budgeted = self.offer.case.requirements.budget is not None
        case = self.offer.case  # an AC-coupled array can use the area that this one leaves
        self._shares_area = case.offers_ac_coupling and case.requirements.max_area_m2 is not None
        self._last: tuple[object, WiredTable] = None, WiredTable.empty()

    def listed(self, exposure: Exposure, window: Window, draft: bool = False) -> ArrayTable:
        """Return the arrays of this exposure whose sizes lie in the window.

        A draft has only the layouts that cost least for their yield, so a proof must not rest on it.
        """
        most = self.wired.sizes(np.array([max(window.limit_kw, self.shared.usual_limit_kw)]))[0]
        thin = not self.shared.hourly or most * len({each.kind for each in self.offer.facings}) > KEEP_ALL
        if draft:
            wired = self.wired.listed(window, self.shared.hourly, thin, self._shortlist(exposure, window))
        elif self._last[0] == window:  # consecutive exposures usually ask for the same window
            wired = self._last[1]
        else:
            self._last = window, (wired := self.wired.listed(window, self.shared.hourly, thin, Shortlist()))
        if not len(wired := wired.take(wired.pwm == (exposure.kind == "pwm"))):
            return ArrayTable.empty()
        found = self._mounted(wired, exposure)
        return found.take(self._undominated(found, exposure)) if thin and len(found) else found

    def _shortlist(self, exposure: Exposure, window: Window) -> Shortlist:
        """Choose the layouts for a draft: those whose sample array costs least for its yield."""
        mount = self._mount_prices(exposure)[1].cost
        kwh_per_kw = exposure.yearly * self.shared.ageing.mean(axis=1)

        def best(table: WiredTable) -> WiredTable:
            table = table.take(table.pwm == (exposure.kind == "pwm"))
            unclipped = np.minimum(table.clip_kw / (table.kw * exposure.peaks[table.module]), 1) ** CLIP_POWER
            cost = table.price.cost + self.most_saved.cost + mount[table.module] * table.modules
            order = np.argsort(cost / (table.kw * unclipped * kwh_per_kw[table.module]), kind="stable")
            order = order[: DRAFT_LAYOUTS**2]
            return table.take(order[rank_within(table.module[order]) < DRAFT_PER_MODULE][:DRAFT_LAYOUTS])

        alone, overflowing = map(best, self.wired.samples(window))
        return Shortlist(alone.counts.layout, overflowing.overflow.layout)

    @cached_property
    def row_kw(self) -> float:
        """The size above which no array fits in a single row."""
        tables, module_m2 = (groups.table for groups in self.wired.groups), self.shared.module_m2
        per_m2 = ((each.string_kw / each.length / module_m2[each.module]).max(initial=0) for each in tables)
        return float(self.offer.case.system.row_m2 * max(per_m2))

    def make(self, row: ArrayTable, orientation: Orientation) -> Array:
        (first, overflow), mount = self.wired.make(row), self.offer.mounts[row.mount]
        return Array(first.layout, first.strings, first.controllers, mount, orientation, overflow)

    def _mounted(self, wired: WiredTable, exposure: Exposure) -> ArrayTable:
        """Pair each wired array with every undominated mount that can carry it.

        Mounts depend only on the module and the number of modules, so they are chosen once for each such
        pair.
        """
        _, first, pair = np.unique(wired.modules * len(self.offer.modules) + wired.module, True, True)
        module, modules = wired.module[first], wired.modules[first]
        mounts = _Mounts.stack([self._mounts(module, modules, mount, exposure) for mount in exposure.mounts])
        merits = [mounts.price.cost, mounts.idle_kw, mounts.price.outlay * self._budgeted, mounts.shade]
        merits += [mounts.area_m2] * self._shares_area
        mounts = mounts.take(frontier(merits, groups=mounts.carries))
        counts = np.bincount(mounts.carries, minlength=len(first))
        row, nth = spread(counts[pair])
        wired, mounts = wired.take(row), mounts.take(first_rows(counts)[pair[row]] + nth)
        own = vars(replace(wired, price=wired.price + mounts.price))
        return ArrayTable(
            **own, mount=mounts.mount, shade=mounts.shade, idle_kw=mounts.idle_kw, area_m2=mounts.area_m2
        )

    def _mounts(self, module: Ints, modules: Floats, mount: Mount, exposure: Exposure) -> _Mounts:
        shared, case, per_unit = self.shared, self.offer.case, self.shared.per_unit[mount.name][module]
        units, area_m2 = np.ceil(modules / np.maximum(per_unit, 1)), modules * shared.module_m2[module]
        allowed = (per_unit > 0) & (units == (self.offer.pin.mount_units or units))
        kwp = modules * shared.module_kw[module]
        allowed &= all_hold(array_size_checks(case, kwp, area_m2 * mount.spacing))
        units, in_rows = units[allowed], exposure.shades.index(exposure.in_rows.get(mount.name, exposure))
        return _Mounts(
            price=self.pricing.price(mount, units) + shared.labour(mount, exposure) * units,
            carries=np.flatnonzero(allowed),
            mount=np.full(len(units), list(shared.per_unit).index(mount.name)),
            shade=in_rows * (area_m2[allowed] > case.system.row_m2),
            idle_kw=units * mount.own_use_kwh_day / 24,
            area_m2=area_m2[allowed] * mount.spacing,
        )

    def _undominated(self, found: ArrayTable, exposure: Exposure) -> Ints:
        """Return the rows that no other array dominates, comparing across modules.

        One module counts as no weaker than another only if it yields as much in every hour, or in the monthly
        model every month.
        """
        module, cost, hourly = found.module, found.price.cost, self.shared.hourly
        least, most, peaks = np.zeros((3, len(found)))
        for shade in np.unique(found.shade):
            rows, own = found.shade == shade, exposure.shades[shade]
            figures = *(own.hourly_ratios if hourly else own.monthly_ratios), own.peaks
            least[rows], most[rows], peaks[rows] = (each[module[rows]] for each in figures)
        shared = [found.idle_kw] + [found.price.outlay] * self._budgeted + [found.area_m2] * self._shares_area
        gains = [found.kw * aged[module] for aged in self.shared.ageing.T[::-1]]
        used_kw = np.minimum(found.clip_kw, found.kw * peaks)
        worst = [cost, *(-kw * least for kw in gains), *shared, -found.clip_kw * hourly]
        best = [cost, *(-kw * most for kw in gains), *shared, -used_kw * hourly]
        return frontier(worst, best, found.units_group * len(exposure.shades) + found.shade)

    @property
    def unit_counts(self) -> Floats:
        """The possible numbers of all-in-ones, or just [0] on a bus that has none."""
        first = self.wired.first
        return first.units if isinstance(first, InputGroups) else np.zeros(1)

    def least_price(self, exposure: Exposure, size_kw: Floats, units: Floats) -> Price:
        """Return a lower bound on the price of any array of this size or more.

        All parts but one are priced as if fractions could be bought. Power beyond what `units` all-in-ones
        can take goes to separate controllers, and its price is infinite if none is on offer.
        """
        one, shares = self._mount_prices(exposure)
        divided = self._divisible_price(exposure, size_kw, units, shares)
        whole = self._divisible_price(exposure, size_kw, units, shares.map(np.zeros_like)) + one.map(np.min)
        return (divided.at_least(whole) - self.most_saved).at_least(FREE)

    def _mount_prices(self, exposure: Exposure) -> tuple[Price, Price]:
        """Return the price of one unit of each mount, and each module's least mounting price per module."""
        mounts = exposure.mounts
        one = Price.of_rows([self.pricing.unit_price(m) + self.shared.labour(m, exposure) for m in mounts])
        carried = np.array([self.shared.per_unit[mount.name] for mount in mounts]).T
        shares = one.map(
            lambda each: np.where(carried > 0, each / np.maximum(carried, 1), np.inf).min(axis=1)
        )
        return one, shares

    def _divisible_price(self, exposure: Exposure, size_kw: Floats, units: Floats, mount: Price) -> Price:
        """Return an array's least price with fractional parts. `mount` is the mounting price per module."""
        wired = self.wired
        with_shares, without, controller = wired.first.per_kw(exposure.kind, mount)
        if wired.all_in_one is None:
            return (with_shares * size_kw).at_least(without * size_kw + controller)
        table = wired.first.table
        own_kw = np.minimum(size_kw, units * (table.per_controller * table.string_kw).max())
        if wired.overflow is None:
            return without * own_kw + Price(*[np.where(size_kw > own_kw, np.inf, 0)] * 2)
        beyond = wired.overflow.per_kw(exposure.kind, mount)[0]
        within = Price(min(without.cost, beyond.cost), min(without.outlay, beyond.outlay))
        return within * own_kw + beyond * (size_kw - own_kw)

    @cached_property
    def most_saved(self) -> Price:
        """The most that owned modules, controllers and mounts can take off an array's price."""
        offer, pricing = self.offer, self.pricing
        stock = (p for p in (*offer.modules, *offer.controllers, *offer.mounts) if pricing.owned(p))
        savings = (pricing.stock_saving(each).at_least(FREE) * pricing.owned(each) for each in stock)
        return sum(savings, FREE)
