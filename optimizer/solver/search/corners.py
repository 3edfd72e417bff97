"""Bounds a box's running cost from below by simulating its strongest corner. For one design it is exact.

Without a generator, more sun or less loss never leaves less in the bank, so the corner's unmet energy is a
true bound. With a generator, that holds only for the worst-timed run (`dispatch.worst_timed`), so no other
run's unmet energy is used as a bound. The generator's yearly totals are monotone except for the timing of its
cycles, which `_less_timing` allows for.

See docs/method/glossary.md for box, corner, cut, stage and timing allowance.
"""

from typing import NamedTuple

import numpy as np

from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import plant_records
from pvopt.models.records import HOURS, Floats
from pvopt.models.room import neglect_ageing
from pvopt.solver.effort import Effort
from pvopt.solver.options.parts import most_factor
from pvopt.solver.relaxation.bounds import CutBounds
from pvopt.solver.relaxation.boxes import Boxes
from pvopt.solver.search.cache import Simulations

TIMING_ALLOWANCE = 0.5
FEW_CYCLES = 64  # added to the number of cycles: even among a dozen of unlike lengths, luck can save three
ALL_STAGES_OVER_LAST = 0.88  # roughly the true cost, over the cost if every stage were like the last


def spared_cycles(cycles: Floats) -> Floats:
    """Return the most charge cycles that lucky timing is assumed to save a weaker design.

    Each cycle may fall better or worse, so their sum varies with the square root of their number.
    benchmarks/proof.py measures how well this holds.
    """
    return TIMING_ALLOWANCE * np.sqrt(cycles + FEW_CYCLES)


class RunningCost(NamedTuple):
    cost: Floats  # a lower bound; infinite where every design in the box breaks a requirement
    spent: Floats  # by stage: the least that goes on fuel, service and the grid
    estimate: Floats  # a guess at the corner's cost
    uncredited: Floats | float = 0  # the part of `cost` that only corrects this box's own `most_credit`


class CornerBounds:
    def __init__(self, cut_bounds: CutBounds) -> None:
        self.cut_bounds, self.pricing = cut_bounds, cut_bounds.pricing
        self.cache = Simulations(cut_bounds.cuts)
        self.unloaded_hours = (self.pricing.case.demand.hourly_kw == 0).sum(axis=1)[:, None]

    def running_cost(self, boxes: Boxes, known: Floats, worth_less: Floats, effort: Effort) -> RunningCost:
        """Simulate each box's strongest corner, and return a lower bound on the box's running cost.

        `known` is a lower bound on what each box spends in each stage. Only a cost under `worth_less` needs
        to be exact, so a stage is simulated only for the boxes where it can still matter.
        """
        plants, stages, costed = plant_records(boxes), list(boxes.stages), self.pricing.case.demand.costed
        totals, hybrid = np.zeros((dispatch.TOTALS, *plants.T.shape)), boxes.timed

        def simulate(stage: int, wanted: np.ndarray) -> None:
            found = self.cache.simulate(boxes.profile[wanted], plants[wanted, stage], stage, effort)
            totals[:, stage, wanted] = found.T

        simulate(stages[-1], ~hybrid)
        feasible = self._passes(boxes, totals)
        simulate(costed - 1, feasible)
        spent, cost = self._costs(boxes, totals[:, [costed - 1] * len(stages)])
        uncredited = self._uncredited(boxes, totals[:, [costed - 1] * len(stages)])
        all_costed, estimate = feasible, cost  # whether every stage that bears on the cost is simulated
        if costed > 1:  # the earlier stages are lighter, so the last alone may show how the box will fare
            least = known.sum(axis=0) + np.maximum(spent - known, 0)[costed - 1]
            all_costed = (
                feasible & (least < worth_less + 1e-6) & (boxes.single | (cost + uncredited > worth_less))
            )
            for stage in stages[: costed - 1]:
                simulate(stage, all_costed)
            spent, cost = self._costs(boxes, totals)
            estimate = np.where(all_costed, cost, ALL_STAGES_OVER_LAST * estimate)
            uncredited = np.where(all_costed, self._uncredited(boxes, totals), uncredited)
        estimate, uncredited = estimate + uncredited, uncredited * all_costed
        spent = np.maximum(spent, known)
        cost = np.where(all_costed & boxes.exact, cost, np.maximum(all_costed * cost, spent.sum(axis=0)))
        cost = cost + uncredited
        # Only a box that could still win is worth the stages that test the requirements and nothing else.
        hopeful = feasible & hybrid & (cost < worth_less)
        feasible &= self.may_serve_load(boxes, plants, stages[-1:], hopeful, effort)
        contending = feasible & all_costed & (cost < worth_less)
        limited = np.isfinite(boxes.generator.low.max_hours) | np.isfinite(self.cut_bounds.fossil_fraction)
        for stage in stages[costed:]:
            simulate(stage, contending & (boxes.exact | (hybrid & limited)))
        feasible &= self._passes(boxes, self._less_timing(boxes, totals))
        contending &= feasible & boxes.exact
        feasible &= self.may_serve_load(boxes, plants, stages[:-1], contending, effort)
        self._add_cut(boxes, totals[dispatch.UNMET_KWH] * (~feasible & ~boxes.has_generator))
        return RunningCost(np.where(feasible, cost, np.inf), spent, estimate, uncredited)

    def _uncredited(self, boxes: Boxes, totals: Floats) -> Floats | float:
        """Return how much of each box's `most_credit` the simulation shows that it cannot earn.

        A weaker design has no more surplus than the corner, apart from lucky timing.
        """
        if not (credit := boxes.space.credit):
            return 0
        luck_kwh = self._timing_kwh(boxes, totals) * (boxes.timed & ~boxes.exact)
        luck = credit.most_values @ luck_kwh
        return np.maximum(boxes.most_credit - credit.simulated(totals) - luck, 0)

    def _add_cut(self, boxes: Boxes, unmet_kwh: Floats) -> None:
        """Add a cut at the box with the most unmet energy, of those with no generator that failed."""
        if unmet_kwh.any():
            stage, box = map(int, np.unravel_index(unmet_kwh.argmax(), unmet_kwh.shape))
            self.cut_bounds.add_cuts_at(boxes.take(np.array([box])), [stage])

    def may_serve_load(
        self, boxes: Boxes, plants: np.ndarray, stages: list[int], wanted: np.ndarray, effort: Effort
    ) -> np.ndarray:
        """Whether each box may meet the limit on unmet energy. Only the `wanted` boxes are tested.

        The test is the worst-timed run, which is monotone in every figure, so a corner that fails rules out
        its whole box.
        """
        lit = np.ones(len(plants), bool)
        if not wanted.any():
            return lit
        on_grid_alone = boxes.has_grid & ~boxes.has_generator & ~boxes.runnable
        risky = wanted & (dispatch.timing_matters(plants, self.cache.cuts.conditions) | on_grid_alone)
        for stage in stages:
            ill_timed = dispatch.worst_timed(plants[risky, stage])
            worst = self.cache.simulate(boxes.profile[risky], ill_timed, stage, effort)
            lit[risky] &= worst[:, dispatch.WORST_UNMET_KWH] <= self.cut_bounds.allowed_kwh[stage]
        return lit

    def _passes(self, boxes: Boxes, use: Floats) -> np.ndarray:
        bounds = self.cut_bounds
        beyond = bounds.beyond_limits(boxes, use[dispatch.WORST_HOURS], use[dispatch.WORST_FOSSIL_SHARE])
        return (use[dispatch.WORST_UNMET_KWH] <= bounds.allowed_kwh).all(axis=0) & ~beyond

    def _costs(self, boxes: Boxes, totals: Floats) -> tuple[Floats, Floats]:
        """Return what is spent in each stage, and the whole running cost with wear and lost earnings."""
        bounds, pricing, use = self.cut_bounds, self.pricing, self._less_timing(boxes, totals)
        spent = bounds.generator_spending(boxes, use[dispatch.RUN_HOURS], use[dispatch.GENERATOR_KWH])
        # MORE_STARTS is not monotone, so it counts only for a single design.
        starts = use[dispatch.STARTS] + totals[dispatch.MORE_STARTS] * boxes.exact
        spent += boxes.generator.low.start_cost * pricing.per_money[:, None] * starts
        spent += self._grid_cost(boxes, totals)
        wear = bounds.generator_wear(boxes, use[dispatch.RUN_HOURS], boxes.exact)
        wear += self._battery_wear(boxes, totals, use)
        return spent, spent.sum(axis=0) + wear + pricing.per_unmet_kwh @ use[dispatch.UNMET_KWH]

    def _grid_cost(self, boxes: Boxes, totals: Floats) -> Floats | float:
        """Return a lower bound on each box's grid bill, by stage.

        A weaker design buys no less in any hour, apart from lucky timing and what its generator gives
        instead.
        """
        if not boxes.has_grid.any():
            return 0
        bounds, per_money = self.cut_bounds, self.pricing.per_grid_money[:, None]
        dearest = bounds.grid_prices[1] * per_money
        fuel = self.pricing.per_fuel_money[:, None] * boxes.generator.low.fuel_per_kwh
        saved_by_generator = np.maximum(dearest - fuel, 0) * (boxes.has_generator & ~boxes.exact)
        # A weaker design may have lower peaks, so only a single design is known to pay its demand charge.
        bill = totals[dispatch.GRID_MONEY] + totals[dispatch.DEMAND_MONEY] * boxes.exact
        cost = per_money * bill - saved_by_generator * totals[dispatch.GRID_KWH]
        return np.maximum(cost - dearest * self._grid_timing_kwh(boxes, totals), 0)

    def _grid_timing_kwh(self, boxes: Boxes, totals: Floats) -> Floats:
        """Return the grid energy that lucky timing of charges may save a weaker design."""
        return self._timing_kwh(boxes, totals) * (boxes.timed & boxes.has_grid & ~boxes.exact)

    def _timing_kwh(self, boxes: Boxes, totals: Floats) -> Floats:
        """Return the energy of the cycles that lucky timing may save. A cycle is at most one full bank."""
        bank = boxes.bank.high
        full_charges = np.where(bank.full_charge_days > 0, 365 / np.maximum(bank.full_charge_days - 2, 1), 0)
        cycles = np.maximum(totals[dispatch.STARTS] + full_charges, 1)
        cycle_kwh = bank.delivered_kwh / bank.round_trip / boxes.inverters.low.efficiency
        generated_kwh = totals[dispatch.GENERATOR_KWH] / cycles + boxes.generator_kw
        cycle_kwh = np.where(full_charges > 0, cycle_kwh, np.minimum(cycle_kwh, generated_kwh))
        return spared_cycles(cycles) * cycle_kwh

    def _less_timing(self, boxes: Boxes, totals: Floats) -> Floats:
        """Return the totals less the timing allowance: the least that a design in the box is taken to use."""
        open_hybrid, starts = boxes.timed & ~boxes.exact, totals[dispatch.STARTS]
        spared = open_hybrid * spared_cycles(starts)
        shares = np.repeat([spared / np.maximum(starts, dispatch.TINY)], len(totals), axis=0)
        shares[: dispatch.WORST_UNMET_KWH] /= np.sqrt(self.cache.cuts.years)  # means, over more cycles
        # The grid's part of the fossil share does not vanish with the generator's last few cycles.
        fossil = shares[dispatch.WORST_FOSSIL_SHARE]
        np.minimum(fossil, TIMING_ALLOWANCE, out=fossil, where=boxes.has_grid)
        use = totals * (1 - np.minimum(shares, 1))
        use[dispatch.WORST_HOURS] -= spared * boxes.generator.high.at_once  # runs last whole hours
        # Nor does the grid energy that the non-essential loads buy vanish with those cycles.
        if (wanted_kwh := self.cut_bounds.nonessential_kwh).any():
            bought_kwh = (
                wanted_kwh - totals[dispatch.SUN_FED_KWH] - self._timing_kwh(boxes, totals) * open_hybrid
            )
            share = (
                bought_kwh / (self.cut_bounds.load_kwh + wanted_kwh) * (use[dispatch.WORST_FOSSIL_SHARE] > 0)
            )
            use[dispatch.WORST_FOSSIL_SHARE] = np.maximum(
                use[dispatch.WORST_FOSSIL_SHARE], share * boxes.has_grid
            )
        use[[dispatch.UNMET_KWH, dispatch.WORST_UNMET_KWH, dispatch.OVERDUE_DAYS]] *= ~open_hybrid
        return use

    def _battery_wear(self, boxes: Boxes, totals: Floats, use: Floats) -> Floats:
        """Return a lower bound on each box's cost of battery wear, which is exact for a single design.

        A weaker array may wear the bank less, by as much energy as it leaves to other sources or unserved.
        """
        bounds, mean, wear = self.cut_bounds, self.pricing.mean, boxes.bank.low.wear
        least, most = boxes.inverters.low, boxes.inverters.high
        idle_kw = boxes.most_idle_kw + boxes.bank.high.heater_kw * bounds.most_frost_k
        shed_hours = (bounds.dark_hours + self.unloaded_hours) * ~boxes.has_generator
        shed_kwh = bounds.allowed_kwh * most_factor(most) + idle_kw * shed_hours
        shed_kwh = mean @ shed_kwh / boxes.bank.low.discharge_efficiency
        spared_kwh = mean @ (totals - use)[dispatch.GENERATOR_KWH]
        if boxes.has_grid.any():
            spared_kwh += mean @ self._grid_timing_kwh(boxes, totals)
        less_kwh = np.maximum(boxes.spare_kwh, 0)
        more_losses = most.bus_factor - least.bus_factor + most.dc_factor - least.dc_factor
        less_kwh += more_losses * bounds.load_kwh.max()
        less_kwh += HOURS * (most.idle_kw - least.idle_kw)
        drawn_kwh = mean @ totals[dispatch.DRAWN_KWH]
        ageing = neglect_ageing(mean @ use[dispatch.OVERDUE_DAYS])
        least_kwh = drawn_kwh - spared_kwh - np.minimum(shed_kwh, 2 * less_kwh)
        avoidable_kwh = less_kwh * (boxes.has_generator | boxes.has_grid)
        cost = bounds.battery_wear(boxes, least_kwh, avoidable_kwh, ageing)
        exact, lives = boxes.exact, np.maximum(drawn_kwh / wear.lifetime_use, ageing * wear.calendar_lives)
        renewals = self.pricing.renewals(lives[exact]) - wear.paid_renewals[exact]
        cost[exact] = wear.replacement_price[exact] * renewals
        return cost


class ExactBounds(CornerBounds):
    """Stands in for CornerBounds where the cut bounds are already exact, as in the monthly model.

    Nothing is simulated.
    """

    def running_cost(self, boxes: Boxes, known: Floats, worth_less: Floats, effort: Effort) -> RunningCost:
        cost, spent = self.cut_bounds.running_cost(boxes)
        return RunningCost(cost, spent, cost)
