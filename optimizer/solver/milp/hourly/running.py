"""The MILP's rows for covering the deficit, and the least that this costs.

The deficit is covered by the generator or the grid, or goes unmet. The costs are fuel, service, grid energy,
wear and lost earnings. See docs/method/glossary.md for deficit and stage.
"""

from functools import partial
from typing import Any

import numpy as np
import pyomo.core as pyo

from pvopt.models.records import HOURS
from pvopt.solver.milp.array import most_own_use_kw
from pvopt.solver.milp.candidates import Candidates
from pvopt.solver.milp.model import most_bank_draw_kw, most_demand_kwh
from pvopt.solver.milp.parts import other_sources
from pvopt.solver.options.parts import InverterTable, Wear, fuel_money, most_factor
from pvopt.solver.relaxation.bounds import CutBounds, RunHour


class RunningCostRows:
    """Adds the running costs and their rows to the model's `balance` block.

    Where a figure of the inverters would multiply a variable, its most favourable value among the candidates
    is used, which keeps the model linear and a relaxation.
    """

    def __init__(self, model: Any, candidates: Candidates, bounds: CutBounds) -> None:
        self.model, self.b, self.candidates, self.bounds = model, model.balance, candidates, bounds
        self.pricing, self.most_kwh = candidates.pricing, most_demand_kwh(candidates)
        self.generators = {g: option.figures for g, option in candidates.generators.items()}
        inverters = InverterTable.of_rows([option.figures for option in candidates.inverters.values()])
        self.least = inverters.map(lambda column: column.min().item())
        self.most = inverters.map(lambda column: column.max().item())
        self.idle_kw = self.most.idle_kw + most_own_use_kw(candidates) + most_bank_draw_kw(candidates)
        self.required = np.flatnonzero(bounds.required).tolist()
        self.peak_kw = bounds.peak_kw(self.least, self.most, self.idle_kw)

    def add(self) -> None:
        b, stages = self.b, self.model.stages
        cost = self._add_grid() + self._add_generator() + self._add_unmet() - self._add_credit()

        @b.Expression(stages)
        def without_grid_kwh(b: Any, stage: int) -> Any:
            from_generator = sum(b.useful_kwh[g, stage] for g in self.generators) / self.least.efficiency
            return from_generator + float(most_factor(self.most)) * b.unmet_kwh[stage] + b.shed_kwh[stage]

        @b.Expression(stages)
        def made_good_kwh(b: Any, stage: int) -> Any:
            return b.without_grid_kwh[stage] + self._bought_kwh(stage) / self.least.efficiency

        @b.Constraint(list(b.outage_deficit_kwh))
        def outages_made_good(b: Any, stage: int) -> Any:
            return b.without_grid_kwh[stage] >= b.outage_deficit_kwh[stage]

        @b.Constraint(stages)
        def deficit_made_good(b: Any, stage: int) -> Any:
            return b.made_good_kwh[stage] >= b.deficit_kwh[stage]

        b.unplanned_cost = pyo.Var(domain=pyo.NonNegativeReals)  # only corrections.py raises it above 0
        b.cost = pyo.Expression(expr=cost + self._add_battery_wear() + b.unplanned_cost)

    def _add_grid(self) -> Any:
        """Add the energy bought from the grid, and return its cost at the grid's lowest price."""
        b, grid = self.b, self.candidates.offer.case.grid
        b.grid_kwh = pyo.Var(self.model.stages if self.most.grid_kw else [], domain=pyo.NonNegativeReals)

        @b.Constraint(list(b.grid_kwh))
        def while_it_is_on(b: Any, stage: int) -> Any:
            return b.grid_kwh[stage] <= float(grid.on.sum() if grid else 0) * self.model.inverters.grid_kw

        price = self.bounds.grid_prices[0]
        return sum(
            float(price * self.pricing.per_grid_money[stage]) * kwh for stage, kwh in b.grid_kwh.items()
        )

    def _add_credit(self) -> Any:
        """Add and return the credit for surplus sun.

        It is at most what the inverters can pass on, and at most what the whole yield would earn as surplus.
        """
        b, model, candidates, credit = self.b, self.model, self.candidates, self.bounds.credit
        if not credit:
            return 0
        b.credit, others = pyo.Var(domain=pyo.NonNegativeReals), other_sources(model, candidates)
        ratings = {i: option.figures.surplus_kw for i, option in candidates.inverters.items()}
        passed = sum(
            credit.most_by_rating(kw, bool(others)) * model.inverters.chosen[i] for i, kw in ratings.items()
        )
        b.credit_by_rating = pyo.Constraint(expr=b.credit <= passed)
        made = [(each.ageing, each.profile, model.array.kw[j]) for j, each in candidates.placements.items()]
        made += [(np.ones(len(model.stages)), kw, there) for kw, there in others.values()]
        values = (
            sum(float(ageing[s]) * credit.most_per_kw(s, kw) for s in model.stages) * size
            for ageing, kw, size in made
        )
        b.credit_by_sun = pyo.Constraint(expr=b.credit <= sum(values))
        return b.credit

    def _bought_kwh(self, stage: int) -> Any:
        return self.b.grid_kwh[stage] if self.most.grid_kw else 0

    def _add_generator(self) -> Any:
        b, rows, stages, chosen = self.b, self.generators, self.model.stages, self.model.generator.chosen
        fossil_fraction, pricing, sets = self.bounds.fossil_fraction, self.pricing, list(rows)
        self._add_run_hours()

        @b.Constraint(sets, stages)
        def duty_hours(b: Any, g: str, stage: int) -> Any:
            most_hours = rows[g].max_hours if stage in self.required else np.inf
            return b.hours[g, stage] <= min(most_hours, HOURS * rows[g].at_once) * chosen[g]

        @b.Expression(stages)
        def fossil_kwh(b: Any, stage: int) -> Any:
            return sum(b.generator_kwh[g, stage] for g in sets) + self._bought_kwh(stage)

        @b.Constraint(self.required if (sets or self.most.grid_kw) and np.isfinite(fossil_fraction) else [])
        def renewable_share(b: Any, stage: int) -> Any:
            most_kwh = fossil_fraction * self.bounds.whole_kwh[stage].item()
            return b.fossil_kwh[stage] <= most_kwh

        def running(g: str, stage: int) -> Any:
            fuel = fuel_money(rows[g], b.hours[g, stage], b.generator_kwh[g, stage])
            service = rows[g].service_per_hour * b.hours[g, stage]
            return float(pricing.per_fuel_money[stage]) * fuel + float(pricing.per_money[stage]) * service

        used = {g: (rows[g].wear, chosen[g], self._mean([b.hours[g, s] for s in stages])) for g in sets}
        wear = self._add_wear("generator_wear", used)
        b.generator_cost = pyo.Expression(
            sets, rule=lambda b, g: sum(running(g, s) for s in stages) + wear[g]
        )
        return sum(b.generator_cost.values())

    def _add_run_hours(self) -> None:
        b, stages, most, sets = self.b, self.model.stages, self.most, list(self.generators)
        b.generator_kwh, b.useful_kwh, b.hours = (
            pyo.Var(sets, stages, domain=pyo.NonNegativeReals) for _ in range(3)
        )
        banks = self.candidates.banks.values()
        charger_kw = min(most.charger_kw, max(each.figures.charge_kw * each.strings[-1] for each in banks))
        path = self.peak_kw, charger_kw, most.efficiency, max(each.figures.round_trip for each in banks)
        runs = {g: RunHour.of(min(row.set_kw, most.input_kw), *path) for g, row in self.generators.items()}

        @b.Constraint(sets, stages)
        def run_hours(b: Any, g: str, stage: int) -> Any:
            return b.useful_kwh[g, stage] <= float(runs[g].useful_kw) * b.hours[g, stage]

        @b.Constraint(sets, stages)
        def generated(b: Any, g: str, stage: int) -> Any:
            return b.useful_kwh[g, stage] <= b.generator_kwh[g, stage]

        @b.Constraint(sets, stages)
        def through_the_bank(b: Any, g: str, stage: int) -> Any:
            direct_kwh = float(runs[g].direct_kw) * b.hours[g, stage]
            returned_kwh = float(runs[g].returned) * (b.generator_kwh[g, stage] - direct_kwh)
            return b.useful_kwh[g, stage] <= direct_kwh + returned_kwh

    def _add_unmet(self) -> Any:
        """Add the unmet energy and its limits, and return the earnings that it loses.

        No load may go unmet beside a generator that can always carry it, since the control would start it.
        """
        b, stages, bounds = self.b, self.model.stages, self.bounds
        weak_grid = any(
            0 < each.figures.grid_kw < self.peak_kw for each in self.candidates.inverters.values()
        )
        weak = partial(bounds.may_fall_short, least=self.least, most=self.most, idle_kw=self.idle_kw)
        ample = (g for g, row in self.generators.items() if not (weak(row) or row.barred_hours or weak_grid))
        may_fall_short = 1 - sum(self.model.generator.chosen[g] for g in ample)
        b.unmet_kwh = pyo.Var(stages, domain=pyo.NonNegativeReals)
        b.shed_kwh = pyo.Var(stages, domain=pyo.NonNegativeReals)

        @b.Constraint(stages)
        def most_unmet(b: Any, stage: int) -> Any:
            load_kwh = bounds.load_kwh[stage].item()
            if stage not in self.required:
                return b.unmet_kwh[stage] <= load_kwh - self._surely_served_kwh(stage, load_kwh)
            most_kwh = self.pricing.case.requirements.max_unmet_fraction * load_kwh
            return b.unmet_kwh[stage] <= most_kwh * may_fall_short

        @b.Constraint(stages)
        def most_shed(b: Any, stage: int) -> Any:
            """Limit the idle draw that is saved in the hours when the system is shut down."""
            return b.shed_kwh[stage] <= self.idle_kw * bounds.dark_hours[stage].item() * may_fall_short

        return sum(float(self.pricing.per_unmet_kwh[stage]) * b.unmet_kwh[stage] for stage in stages)

    def _surely_served_kwh(self, stage: int, load_kwh: float) -> Any:
        """Return the load that the chosen generator is sure to serve, in a stage after the design year."""
        beyond = partial(
            self.bounds.beyond_generator_kwh, least=self.least, most=self.most, idle_kw=self.idle_kw
        )
        free = {g: row.charging_kw for g, row in self.generators.items() if not row.barred_hours}
        served_kwh = {g: max(load_kwh - beyond(kw)[stage].item(), 0) for g, kw in free.items()}
        return sum(kwh * self.model.generator.chosen[g] for g, kwh in served_kwh.items())

    def _add_battery_wear(self) -> Any:
        b, bank, options = self.b, self.model.bank, self.candidates.banks
        b.delivered_kwh = pyo.Var(list(options), domain=pyo.NonNegativeReals)  # in the mean year

        @b.Constraint(list(options))
        def from_the_chosen_bank(b: Any, i: str) -> Any:
            return b.delivered_kwh[i] <= self.most_kwh * bank.chosen[i]

        @b.Constraint()
        def bank_serves_the_rest(b: Any) -> Any:
            rest_kwh = self._mean([b.after_sun_kwh[s] - b.made_good_kwh[s] for s in self.model.stages])
            return sum(b.delivered_kwh.values()) >= rest_kwh

        used = {
            i: (each.figures.wear, bank.strings[i], b.delivered_kwh[i] / each.figures.discharge_efficiency)
            for i, each in options.items()
        }
        return sum(self._add_wear("battery_wear", used).values())

    def _add_wear(self, name: str, used: dict[str, tuple[Wear, Any, Any]]) -> dict[str, Any]:
        """Return each option's cost of replacements beyond those of its calendar life, and add its rows.

        `used` holds each option's wear figures, its count and its yearly use.
        """
        block = pyo.Block(concrete=True)
        self.b.add_component(name, block)
        lines = {key: self.bounds.wear.lines(wear.calendar_lives) for key, (wear, _, _) in used.items()}
        block.renewals = pyo.Var(list(used))

        @block.Constraint([(key, line) for key in used for line in range(len(lines[key]))])
        def line(block: Any, key: str, line: int) -> Any:
            (wear, count, use), (intercept, slope) = used[key], lines[key][line]
            least = (intercept - wear.paid_renewals) * count + slope / wear.lifetime_use * use
            return block.renewals[key] >= least

        return {key: wear.replacement_price * block.renewals[key] for key, (wear, _, _) in used.items()}

    def _mean(self, by_stage: list[Any]) -> Any:
        return sum(float(weight) * each for weight, each in zip(self.pricing.mean, by_stage, strict=True))
