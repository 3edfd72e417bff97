"""Lower bounds from the cuts on the running cost of any design in a box.

They hold under any control that serves the load when it can. The running cost is fuel, service, grid energy,
wear beyond the calendar life, and lost earnings. It is infinite if every design in the box breaks a
requirement. Figures that vary by stage have the stage as their first axis.

See docs/method/glossary.md for box, cut, deficit and stage.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.check import ROUNDING
from pvopt.models.columns import Column
from pvopt.models.operation import dispatch
from pvopt.models.records import HOURS, Floats
from pvopt.solver.options.parts import GeneratorTable, InverterTable, fuel_money, most_factor
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.relaxation.cuts import CutPlant
from pvopt.solver.relaxation.space import Space

TOLERANCE = 1 + ROUNDING
CUT_GAIN = 1e-3  # a cut is worth adding where it raises a deficit by this share of the load


class RunHour(NamedTuple):
    """The most of the deficit that one generator can cover in an hour of running."""

    direct_kw: Column  # what it gives the load directly
    charging_kw: Column  # what it can put into the bank on top of that
    returned: Column  # the share of `charging_kw` left after the bank's round trip and two conversions

    @classmethod
    def of(
        cls, generator_kw: Column, peak_kw: Column, charger_kw: Column, efficiency: Column, round_trip: Column
    ) -> "RunHour":
        charging_kw = np.minimum(np.maximum(generator_kw - peak_kw, 0), charger_kw / efficiency)
        return cls(np.minimum(generator_kw, peak_kw), charging_kw, efficiency**2 * round_trip)

    @property
    def useful_kw(self) -> Column:
        return self.direct_kw + self.returned * self.charging_kw


class CutBounds:
    def __init__(self, space: Space) -> None:
        self.pricing, self.wear, self.cuts = pricing, _, cuts = space.pricing, space.wear, space.cuts
        self.credit = space.credit
        demand, wanted = pricing.case.demand, pricing.case.requirements
        self.fossil_fraction = 1 - wanted.min_renewable_fraction if wanted.min_renewable_fraction else np.inf
        self.load_kwh, self.whole_kwh = demand.kwh[:, None], demand.whole_kwh[:, None]
        self._ac_kw, self._dc_kw = (float(side.hourly_kw.max()) for side in (demand.ac, demand.dc))
        self.most_frost_k = float(cuts.conditions.climate.frost_k.max())
        grid = pricing.case.grid
        prices = grid.price[grid.on > 0] if grid else np.zeros(1)
        # What the non-essential loads draw while the grid is on, by stage.
        self.nonessential_kwh = (grid.nonessential_kw @ grid.on)[:, None] if grid else 0 * self.load_kwh
        self.grid_prices = float(prices.min()), float(prices.max())
        self.required = demand.required[:, None]
        self.allowed_kwh = (np.where(self.required, wanted.max_unmet_fraction, 1) + ROUNDING) * self.load_kwh
        # While the system is shut down its idle draw stops too, which does not count as unmet load.
        self.dark_hours = demand.most_dark_hours(self.allowed_kwh[:, 0])[:, None]

    def running_cost(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """Return a lower bound on each box's running cost, and the part of it that is spent in each stage.

        The deficit is priced at the least that the generator, or the grid while it is on, could cost. What is
        spent is everything but wear and lost earnings.
        """
        inverters, has_generator, has_grid = boxes.inverters, boxes.has_generator, boxes.has_grid
        whole, without_bank = self._deficits(boxes, with_grid=False)
        deficit = self._deficits(boxes, with_grid=True)[0] if has_grid.any() else whole
        efficiency, bus_factor = inverters.low.efficiency, most_factor(inverters.high)
        idle_kw = boxes.most_idle_kw + boxes.bank.high.heater_kw * self.most_frost_k
        peak_kw = self.peak_kw(inverters.low, inverters.high, idle_kw)
        may_fall_short = self.may_fall_short(boxes.generator.low, inverters.low, inverters.high, idle_kw)
        may_fall_short |= boxes.generator.high.barred_hours > 0
        may_fall_short |= has_grid & (inverters.low.grid_kw < peak_kw)
        excused = may_fall_short * (bus_factor * self.allowed_kwh + idle_kw * self.dark_hours)
        if not self.required.all():
            generator = boxes.generator.low.charging_kw * (boxes.generator.high.barred_hours == 0)
            beyond_kwh = self.beyond_generator_kwh(generator, inverters.low, inverters.high, idle_kw)
            excused = np.minimum(excused, beyond_kwh / efficiency)
        short = np.maximum(deficit - excused, 0)
        kwh = short * (efficiency * has_generator)
        bought_kwh = (np.maximum(whole - excused, 0) * efficiency - kwh) * has_grid
        charger_kw = np.minimum(inverters.high.charger_kw, boxes.charge_kw)
        round_trip = boxes.bank.high.round_trip
        set_kw = np.minimum(boxes.generator.high.set_kw, inverters.high.input_kw)
        run = RunHour.of(set_kw, peak_kw, charger_kw, inverters.high.efficiency, round_trip)
        hours = kwh / np.maximum(run.useful_kw, dispatch.TINY)
        unmet_kwh = np.maximum(deficit - idle_kw * self.dark_hours, 0) * (~has_generator / bus_factor)
        drawn_kwh = self.pricing.mean @ np.maximum(without_bank - np.maximum(whole, excused), 0)
        drawn_kwh /= boxes.bank.high.discharge_efficiency
        spent = self._least_spending(boxes, run, hours, kwh) + self.backup_price(boxes) * bought_kwh
        cost = spent.sum(axis=0) + self.generator_wear(boxes, hours)
        cost += self.pricing.per_unmet_kwh @ unmet_kwh
        if not self.required.all():
            cost += self._outgrown_cost(boxes, np.minimum(deficit, excused) - idle_kw * self.dark_hours)
        cost += self.battery_wear(boxes, drawn_kwh, drawn_kwh * (has_generator | has_grid))
        fails = (~has_generator & (short > 1e-6)).any(axis=0)
        fails |= self.beyond_limits(boxes, hours, self._fossil_share(boxes, kwh + bought_kwh))
        return np.where(fails, np.inf, cost), spent

    def _outgrown_cost(self, boxes: Boxes, excused_kwh: Floats) -> Floats:
        """Return the least cost of the deficit that may go unmet after the design year, beside a generator.

        That energy is either generated or not sold, so it costs the lesser of its backup price and its
        earnings.
        """
        generated = self.backup_price(boxes) * boxes.inverters.low.efficiency
        lost = self.pricing.per_unmet_kwh[:, None] / most_factor(boxes.inverters.high)
        cost = np.maximum(excused_kwh, 0) * np.minimum(generated, lost) * ~self.required
        return np.asarray(cost.sum(axis=0) * boxes.has_generator)

    def _fossil_share(self, boxes: Boxes, kwh: Floats) -> Floats:
        """Return the least share of the load that the generator and the grid supply.

        Non-essential loads on the grid add to it if the inverters cannot pass surplus sun to them.
        """
        if not self.pricing.case.demand.has_nonessential:
            return kwh / self.load_kwh
        kwh = kwh + self.nonessential_kwh * (boxes.has_grid & (boxes.inverters.high.surplus_kw == 0))
        return kwh / np.where(boxes.has_grid, self.load_kwh + self.nonessential_kwh, self.whole_kwh)

    def add_cuts_at(self, box: Boxes, stages: Sequence[int]) -> bool:
        """Add the cuts that are tight at this design, if they raise its bound.

        Return whether any was added.
        """
        added, profile = False, int(box.profile[0])
        for with_grid in (False, True)[: 1 + box.has_grid[0]]:
            gain = CUT_GAIN if box.has_generator[0] or box.has_grid[0] > with_grid else 1e-9
            for stage in stages:
                plant = CutPlant(*(figure[0] for figure in CutPlant.of(box, stage, with_grid)))
                added |= self.cuts.add(stage, profile, plant, gain * self.load_kwh[stage, 0])
        return added

    def _least_spending(self, boxes: Boxes, run: RunHour, hours: Floats, kwh: Floats) -> Floats:
        """Return the least cost of fuel and service for supplying `kwh`, by stage.

        The generator either runs flat out for the fewest hours, or follows the load for longer with no loss
        in the bank. The cost of any other way lies between those two.
        """
        flat_out = self.generator_spending(boxes, hours, hours * (run.direct_kw + run.charging_kw))
        direct = self.generator_spending(boxes, kwh / np.maximum(run.direct_kw, dispatch.TINY), kwh)
        return np.minimum(flat_out, direct)

    def _deficits(self, boxes: Boxes, with_grid: bool) -> Floats:
        plants = (CutPlant.of(boxes, stage, with_grid) for stage in boxes.stages)
        by_stage = [self.cuts.deficits(stage, boxes.profile, each) for stage, each in enumerate(plants)]
        return np.stack(by_stage, axis=1)

    def backup_price(self, boxes: Boxes) -> Floats:
        """Return the least cost of a yearly kWh from the generator or the grid, by stage and box."""
        fuel = self.pricing.per_fuel_money[:, None] * boxes.generator.low.fuel_per_kwh
        grid = self.grid_prices[0] * self.pricing.per_grid_money[:, None]
        return np.where(boxes.has_grid & ((grid < fuel) | ~boxes.has_generator), grid, fuel)

    def peak_kw(self, least: InverterTable, most: InverterTable, idle_kw: Column) -> Column:
        """Return the most that a generator must give in the heaviest hour, over a range of inverters."""
        return self._ac_kw * most.load_factor + (self._dc_kw * most.dc_factor + idle_kw) / least.efficiency

    def may_fall_short(
        self, generator: GeneratorTable, least: InverterTable, most: InverterTable, idle_kw: Column
    ) -> Column:
        """Whether the generator, or the inverters' input or charger, may be too weak for the peak hour."""
        weak = np.minimum(generator.charging_kw, least.input_kw) < self.peak_kw(least, most, idle_kw)
        return weak | (least.charger_kw < self._dc_kw * most.dc_factor + idle_kw)

    def beyond_generator_kwh(
        self, generator_kw: Column, least: InverterTable, most: InverterTable, idle_kw: Column
    ) -> Floats:
        """Return, by stage, the most AC energy that can go unserved with the generator running flat out."""
        factor = np.maximum(most.load_factor, most.dc_factor / least.efficiency)
        given_kw = np.minimum(generator_kw, least.input_kw)
        given_kw = np.where(most.grid_kw > 0, np.minimum(given_kw, least.grid_kw), given_kw)
        given_kw = given_kw * (least.charger_kw >= self._dc_kw * most.dc_factor + idle_kw)
        level_kw = np.atleast_1d((given_kw - idle_kw / least.efficiency) / factor)
        levels_kw, by_stage = self._load_above
        above_kwh = np.array([np.interp(level_kw, levels_kw, each) for each in by_stage])
        return np.asarray(factor * (above_kwh + HOURS * np.maximum(-level_kw, 0)))

    @cached_property
    def _load_above(self) -> tuple[Floats, Floats]:
        """A grid of power levels, and by stage the load's energy above each level.

        That energy is convex in the level, so linear interpolation never underestimates it.
        """
        hourly_kw = self.pricing.case.demand.hourly_kw
        levels_kw = np.linspace(0, hourly_kw.max(), 65)
        return levels_kw, np.transpose([np.maximum(hourly_kw - each, 0).sum(axis=1) for each in levels_kw])

    def beyond_limits(self, boxes: Boxes, hours: Floats, fossil_fraction: Floats) -> np.ndarray:
        """Whether each box breaks the limit on run-hours or on the renewable share, up to the design year."""
        most_hours = TOLERANCE * np.minimum(
            boxes.generator.high.max_hours, HOURS * boxes.generator.high.at_once
        )
        beyond = (hours > most_hours) | (fossil_fraction > self.fossil_fraction + ROUNDING)
        return (beyond & self.required).any(axis=0)

    def generator_spending(self, boxes: Boxes, hours: Floats, kwh: Floats) -> Floats:
        least, pricing = boxes.generator.low, self.pricing
        fuel = pricing.per_fuel_money[:, None] * fuel_money(least, hours, kwh)
        return fuel + pricing.per_money[:, None] * least.service_per_hour * hours

    def generator_wear(self, boxes: Boxes, hours: Floats, exact: np.ndarray | None = None) -> Floats:
        least, most, pricing = boxes.generator.low, boxes.generator.high, self.pricing
        lives = np.maximum(pricing.mean @ hours / most.wear.lifetime_use, least.wear.calendar_lives)
        renewals = self.wear.at_least(lives)
        if exact is not None:
            renewals[exact] = pricing.renewals(lives[exact])
        return least.wear.replacement_price * np.maximum(renewals - most.wear.paid_renewals, 0)

    def battery_wear(
        self, boxes: Boxes, drawn_kwh: Floats, avoidable_kwh: Floats, ageing: Column = 1
    ) -> Floats:
        """Return a lower bound on the cost of the battery replacements that `drawn_kwh` a year causes.

        Up to `avoidable_kwh` of that can come from the generator or the grid instead, at their price.
        """
        bank, pricing, costed = boxes.bank, self.pricing, self.pricing.mean > 0
        price, life_kwh = bank.low.wear.replacement_price, bank.high.wear.lifetime_use
        aged_lives = ageing * bank.low.wear.calendar_lives
        least_lives = np.maximum((drawn_kwh - avoidable_kwh) / life_kwh, aged_lives)
        fuel_per_kwh = (self.backup_price(boxes)[costed] / pricing.mean[costed, None]).min(axis=0)
        fuel_per_kwh *= boxes.inverters.low.efficiency * bank.low.discharge_efficiency
        traded = self.wear.traded(drawn_kwh / life_kwh, fuel_per_kwh * life_kwh / np.maximum(price, 1e-9))
        renewals = np.maximum(self.wear.at_least(least_lives), traded)
        return price * np.maximum(renewals - bank.high.wear.paid_renewals, 0)
