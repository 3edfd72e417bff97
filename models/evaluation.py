"""The one evaluator: it runs, prices and checks a design, whoever proposed it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pvopt.models import control, room
from pvopt.models.cabling import Cabling, Circuit
from pvopt.models.case import Case
from pvopt.models.check import Check
from pvopt.models.checks import checks
from pvopt.models.circuits import cables, circuits
from pvopt.models.design import Design
from pvopt.models.equipment.generator import Gases, fuel_l
from pvopt.models.equipment.products import Generator
from pvopt.models.money import bill
from pvopt.models.money.cashflow import Asset, CashFlows, cash_flows
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import HourlyOperation, run_together
from pvopt.models.operation.monthly import MonthlyOperation
from pvopt.models.operation.plant import Plant
from pvopt.models.records import Floats
from pvopt.models.settings import Model


@dataclass(frozen=True)
class Reference:
    """The supply that a design is measured against."""

    cost_per_kwh: float  # levelised, in today's money
    gases_per_kwh: Gases | None  # unknown where only its cost is given
    design: Design | None = None  # None for the grid
    unlikely: bool = False  # its generator is far too large for the load
    cut_short: bool = False  # a time limit ended the search for it, so a cheaper one may exist


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Each figure is worked out when it is first asked for."""

    case: Case
    design: Design
    model: Model = "hourly"
    value_per_kwh: float | None = None  # of the energy served, for the NPV
    reference: Reference | None = None

    @cached_property
    def operation(self) -> HourlyOperation | MonthlyOperation:
        """A generator alone runs in every hour with a load, so no monthly balance applies to it."""
        if self.model == "monthly" and self.design.bank:
            return MonthlyOperation(self.case, self.design)
        return HourlyOperation(self.case, self.design)

    @property
    def plant(self) -> Plant:
        return self.operation.plant

    def yearly(self, figure: int) -> Floats:
        """One of the simulator's totals, for each project year."""
        return self.case.demand.yearly(self.operation.totals[:, figure])

    def fuel_l(self, hours: Floats, kwh: Floats) -> Floats:
        if self.design.genset is None:
            return 0 * kwh
        generator = self.design.genset.generator
        return fuel_l(generator.no_load_l_per_h, generator.fuel_l_per_kwh, hours, kwh)

    @property
    def yearly_fuel_l(self) -> Floats:
        return self.fuel_l(self.yearly(dispatch.RUN_HOURS), self.yearly(dispatch.GENERATOR_KWH))

    @property
    def yearly_grid_bill(self) -> Floats:
        """All its charges, at today's prices and before any income from export."""
        grid = self.case.settings.grid
        fixed = grid.fixed_charge_per_year if grid and self.design.on_grid else 0
        energy = self.yearly(dispatch.GRID_MONEY) + self._nonessential_bought(dispatch.SUN_FED_MONEY)
        return energy + self.yearly(dispatch.DEMAND_MONEY) + fixed

    @property
    def yearly_grid_kwh(self) -> Floats:
        return self.yearly(dispatch.GRID_KWH) + self._nonessential_bought(dispatch.SUN_FED_KWH)

    def _nonessential_bought(self, sun_fed: int) -> Floats | float:
        """What those loads draw while the grid is on, less what the sun gives them: in kWh, or in money."""
        grid, demand = self.case.grid, self.case.demand
        if not (grid and self.design.on_grid and demand.has_nonessential):
            return 0
        weights = grid.on * (grid.price if sun_fed == dispatch.SUN_FED_MONEY else 1)
        return demand.yearly(grid.nonessential_kw @ weights) - self.yearly(sun_fed)

    @property
    def yearly_unmet_kwh(self) -> Floats:
        return self.yearly(dispatch.UNMET_KWH)

    @property
    def yearly_served_kwh(self) -> Floats:
        essential_kwh = np.maximum(self.case.demand.yearly_kwh - self.yearly_unmet_kwh, 0)
        return (
            essential_kwh
            + self._nonessential_bought(dispatch.SUN_FED_KWH)
            + self.yearly(dispatch.SUN_FED_KWH)
        )

    @cached_property
    def circuits(self) -> list[Circuit]:
        return circuits(self.case, self.design)

    @property
    def cables(self) -> list[Cabling]:
        return cables(self.circuits)

    @cached_property
    def assets(self) -> list[Asset]:
        worn = [self._worn(asset) for asset in bill.equipment(self.case, self.design)]
        return [*worn, *(bill.conductor(each) for each in self.cables if each.run.length_m > 0)]

    def _worn(self, asset: Asset) -> Asset:
        if asset.component == "batteries" and (bank := self.design.bank):
            life_kwh = bank.batteries * room.lifetime_kwh(self.case, bank.battery, bank.depth_of_discharge)
            neglect = room.neglect_ageing(self.yearly(dispatch.OVERDUE_DAYS).mean())
            aged = room.calendar_lives(self.case, bank.battery) * neglect
            return replace(asset, worn_per_year=max(self.yearly(dispatch.DRAWN_KWH).mean() / life_kwh, aged))
        if isinstance(generator := asset.product, Generator):
            hours = self.yearly(dispatch.RUN_HOURS)
            starts = self.yearly(dispatch.STARTS) + self.yearly(dispatch.MORE_STARTS)
            starting = control.start_cost(self.case, generator) * starts
            asset = replace(asset, service=generator.service_per_hour * hours + starting)
            if isinstance(self.operation, MonthlyOperation):
                # Replacement by the hour keeps the monthly model linear.
                extra_hours = max(hours.mean() - generator.life_hours / generator.life_years, 0)
                return replace(asset, overhaul=extra_hours * generator.price / generator.life_hours)
            return replace(asset, worn_per_year=hours.mean() / (asset.quantity * generator.life_hours))
        return asset

    @cached_property
    def flows(self) -> CashFlows:
        grid_bill = self.yearly_grid_bill * self.case.grid_rise[1:] - self.yearly(dispatch.EXPORT_MONEY)
        fuel = self.design.genset.generator.fuel if self.design.genset else "diesel"
        timeline, fuel_l, served_kwh = self.case.timeline, self.yearly_fuel_l, self.yearly_served_kwh
        fitted, value = bill.fittings_outlay(self.case, self.circuits).items(), self.value_per_kwh
        return cash_flows(timeline, self.assets, fuel_l, served_kwh, value, fuel, grid_bill, fitted)

    @cached_property
    def checks(self) -> list[Check]:
        return checks(self.operation, self.cables, self.flows.initial_cost)

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.ok]


def run_all(trials: Iterable[Evaluation]) -> list[Evaluation]:
    """The same evaluations, which must be of one case, with their hours simulated in one batch."""
    trials = list(trials)
    run_together([trial.operation for trial in trials if isinstance(trial.operation, HourlyOperation)])
    return trials
