"""Gives each bus a lower bound and an estimate of its cost, before any of its options are listed.

The bound decides whether the bus must be opened, and the estimate in which order. See docs/method/glossary.md
for bus.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pvopt.models.design import Bank
from pvopt.models.equipment.products import Inverter
from pvopt.models.equipment.strings import built_in
from pvopt.models.figures import bank_figures, passes_surplus
from pvopt.models.limits import autonomy_check
from pvopt.models.practice import is_power_station
from pvopt.models.room import calendar_lives
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.relaxation.credit import Credit
from pvopt.solver.relaxation.wear import WearBounds

USUAL_DAYS, USUAL_KWH_PER_KW = 0.8, 1300  # the days of storage and the yield that the estimate assumes
MISFIT = 3  # the estimate's penalty factor on the price of what a bus cannot provide


class BusCost(NamedTuple):
    bus: Bus
    least: float  # a lower bound, from the bus's cheapest inverters and bank alone
    likely: float  # an estimate, from its inverters, bank and controllers at usual sizes


def bus_costs(offer: Offer, pricing: Pricing, wear: WearBounds, credit: Credit) -> list[BusCost]:
    """Return the costs of each bus that has inverters and a bank, the lowest estimate first."""
    usable = offer.buses if offer.source_sets and offer.connections else []
    return sorted(_Costs(offer, pricing, wear, credit).of(usable), key=lambda each: each.likely)


def bank_key(bus: Bus) -> object:
    """Return a key that is equal for buses that have the same banks."""
    return bus.voltage_v, *(unit.name for unit in bus.batteries)


class _Costs:
    def __init__(self, offer: Offer, pricing: Pricing, wear: WearBounds, credit: Credit) -> None:
        self.credit = credit
        self.offer, self.pricing, self.wear, self.case = offer, pricing, wear, offer.case
        has_array = bool(offer.modules and offer.facings)
        self.array_kw = has_array * float(offer.case.demand.kwh.max()) / USUAL_KWH_PER_KW

    def of(self, buses: list[Bus]) -> Iterator[BusCost]:
        banks: dict[object, np.ndarray] = {}
        for bus in buses:
            if not (inverters := list(self._inverters(bus))):
                continue
            if (key := bank_key(bus)) not in banks:
                costs = [self._bank(*each) for each in self.offer.bank_ranges(bus)]
                banks[key] = np.min([(math.inf, math.inf), *costs], axis=0)
            least, likely = np.min(inverters, axis=0) + banks[key] + self.pricing.bus_cost(bus.sources)
            if least < math.inf:
                yield BusCost(bus, float(least), float(likely))

    def _inverters(self, bus: Bus) -> Iterator[tuple[float, float]]:
        """Yield each inverter product's least cost, and an estimate that includes its controllers."""
        per_kw = self._controllers_per_kw(bus)
        if bus.bare:
            yield 0, per_kw * self.array_kw
        for unit in bus.inverters:
            if counts := self.offer.inverter_counts(unit, bool(bus.all_in_one)):
                guesses = (self._with_controllers(bus, unit, count, per_kw) for count in counts)
                yield (
                    min(self._less_credit(unit, count) for count in counts[: None if self.credit else 1]),
                    min(guesses),
                )

    def _less_credit(self, unit: Inverter, count: int) -> float:
        cost, credit = float(self.pricing.price(unit, count).cost), self.credit
        if not (credit and passes_surplus(self.case, unit, credit.on_grid)):
            return cost
        if credit.on_grid and is_power_station(self.case, unit, count):
            return cost
        return cost - credit.most_by_rating(count * unit.power_w / 1000, any(self.offer.source_sets))

    def _with_controllers(self, bus: Bus, unit: Inverter, count: int, per_kw: float) -> float:
        own_kw = count * (built_in(unit).max_pv_w or 0) / 1000 if bus.all_in_one else 0
        charges = unit.charger_a or not self.offer.gensets
        cost = self.pricing.price(unit, count).cost * (1 if charges else MISFIT)
        return float(cost + per_kw * max(self.array_kw - own_kw, 0))

    def _controllers_per_kw(self, bus: Bus) -> float:
        """Estimate the cost of controllers per kW of array.

        If the bus takes no MPPT controllers, or too few for a usual array, return a penalty based on the
        price of modules instead.
        """
        offer, pricing = self.offer, self.pricing
        module = min((1000 * pricing.unit_cost(each) / each.power_w for each in offer.modules), default=0)
        suited = [
            unit for unit in offer.controllers * bus.controllers if bus.voltage_v in unit.bus_voltages_v
        ]
        sizes = ((unit, unit.max_charge_a * bus.voltage_v / 1000) for unit in suited if unit.kind == "mppt")
        enough = (pair for pair in sizes if pair[1] * self.case.system.max_controllers >= self.array_kw)
        per_kw = (pricing.unit_cost(unit) / min(kw, self.array_kw or kw) for unit, kw in enough)
        return min(per_kw, default=MISFIT * module)

    def _bank(self, string: Bank, counts: range) -> tuple[float, float]:
        """Return a lower bound and an estimate for the cost of a bank of this string.

        The bound counts the strings that the autonomy would need with no loss on the way to the load.
        """
        pricing, case, unit, count = self.pricing, self.case, string.battery, counts[0]
        if case.requirements.autonomy_days:
            one_kwh = bank_figures(case, string, 1).end_of_life_kwh
            autonomy = autonomy_check(case, one_kwh, case.demand.design_day_kwh)
            count = max(count, math.ceil(autonomy.limit / autonomy.value - 1e-9))
        if count not in counts:
            return math.inf, math.inf
        renewals = self.wear.at_least(np.array(calendar_lives(case, unit)))
        least_wear = counts[-1] * string.in_series * unit.price * (renewals - pricing.calendar_renewals(unit))
        usable_kwh = string.kwh * string.depth_of_discharge
        usual = max(count, round(USUAL_DAYS * case.demand.design_day_kwh / usable_kwh))
        usual += (MISFIT - 1) * max(usual - counts[-1], 0)
        least, likely = (pricing.price(unit, each * string.in_series).cost for each in (count, usual))
        return float(least + least_wear), float(likely)
