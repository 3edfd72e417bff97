"""The one table of yearly cash flows, from which every money figure is read."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from pvopt.models.equipment.products import Fuel, Product
from pvopt.models.money.economics import life_left, replacements
from pvopt.models.records import Floats
from pvopt.models.settings import Economics
from pvopt.models.timeline import Timeline

CAPITAL_KINDS = ("purchase", "installation", "subsidy", "replacement")  # depreciated, not deducted at once
COST_KINDS = (*CAPITAL_KINDS, "upkeep", "fuel", "electricity", "salvage")


@dataclass(frozen=True)
class Asset:
    """So many of one product, and what their use does to them. Money is today's."""

    component: str
    product: Product
    quantity: float
    owned: float = 0
    worn_per_year: float = 0  # lives used up by a year's work; never fewer than by the calendar
    service: Floats | float = 0  # for all units, in each year, beside the product's own upkeep
    overhaul: Floats | float = 0  # replacement spread evenly over the use

    @property
    def lives_per_year(self) -> float:
        return max(1 / self.product.life_years, self.worn_per_year)

    @property
    def purchase(self) -> float:
        return (self.quantity - self.owned) * self.product.price


@dataclass(frozen=True, eq=False)
class CashFlows:
    """Years 0 to N, each in the money of its year. Costs are positive."""

    timeline: Timeline
    costs: dict[tuple[str, str], Floats]  # by component and kind
    served_kwh: Floats
    value_per_kwh: float | None  # today's money; None where there is nothing to compare with

    def of_kinds(self, *kinds: str) -> Floats:
        chosen = (flow for (_, kind), flow in self.costs.items() if kind in kinds)
        return sum(chosen, np.zeros(self.timeline.years + 1))

    def present(self, flow: Floats) -> float:
        return float(flow @ self.timeline.discount)

    @cached_property
    def before_subsidy(self) -> "CashFlows":
        return replace(self, costs={key: flow for key, flow in self.costs.items() if key[1] != "subsidy"})

    @cached_property
    def cost(self) -> Floats:
        return self.of_kinds(*COST_KINDS)

    @property
    def earned_per_kwh(self) -> float:
        return (self.value_per_kwh or 0) * self.timeline.earning_share

    @property
    def revenue(self) -> Floats:
        return self.earned_per_kwh * self.served_kwh * self.timeline.prices

    @cached_property
    def profit(self) -> Floats:
        """What is taxed."""
        capital = self.of_kinds(*CAPITAL_KINDS)
        deductions = self.cost - capital + capital @ self.timeline.depreciation
        return self.revenue - deductions

    @property
    def closing_gain(self) -> float:
        """The part of the last year's profit that is the salvage, less what is not yet written off."""
        left = self.of_kinds(*CAPITAL_KINDS) @ (1 - self.timeline.written_off[:, -1])
        return float(-self.of_kinds("salvage")[-1] - left)

    @property
    def tax(self) -> Floats:
        """A loss is taken to offset other income in its year."""
        return self.timeline.economics.tax_rate * self.profit

    @property
    def net(self) -> Floats:
        return self.revenue - self.cost - self.tax

    @property
    def initial_cost(self) -> float:
        """Before any subsidy."""
        return float(self.of_kinds("purchase", "installation")[0])

    @property
    def lifecycle_cost(self) -> float:
        return self.present(self.cost)

    @property
    def npv(self) -> float:
        return self.present(self.net)

    @property
    def present_kwh(self) -> float:
        return self.present(self.served_kwh * self.timeline.prices)

    @property
    def lcoe(self) -> float | None:
        return self.lifecycle_cost / self.present_kwh if self.present_kwh > 0 else None

    @property
    def minimum_tariff(self) -> float | None:
        """Today's price which, rising with inflation, makes the NPV zero after tax."""
        kept_kwh = self.present_kwh * (1 - self.timeline.economics.tax_rate)
        paid_share = self.timeline.network.paid_share
        return (self.earned_per_kwh - self.npv / kept_kwh) / paid_share if kept_kwh > 0 else None


def cash_flows(
    timeline: Timeline,
    assets: Iterable[Asset],
    fuel_l: Floats | float,
    served_kwh: Floats | float,
    value_per_kwh: float | None = None,
    fuel: Fuel = "diesel",
    grid_bill: Floats | float = 0,
    fittings: Iterable[tuple[str, float]] = (),
) -> CashFlows:
    """Fuel, energy and the bill are for each of years 1 to N, or one figure for all.

    `fittings` are sums by component that are paid once, and have no upkeep, replacement or salvage.
    """
    economics = timeline.economics
    today: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(timeline.years + 1))
    for asset in assets:
        _book(asset, timeline, {kind: today[asset.component, kind] for kind in COST_KINDS})
    for component, outlay in fittings:
        today[component, "installation" if component == "labour" else "purchase"][0] += outlay
        today[component, "subsidy"][0] -= economics.subsidy_fraction * outlay
    if today or timeline.network.exists or not np.any(grid_bill):  # the grid alone is no project
        today["project", "installation"][0] = economics.fixed_cost
        today["project", "subsidy"][0] = -economics.subsidy_fraction * economics.fixed_cost
        today["network", "purchase"][0] = (network := timeline.network).outlay
        today["network", "subsidy"][0] = -economics.subsidy_fraction * network.outlay - network.grant
        today["project", "upkeep"][1:] = economics.overhead_per_year
    today["grid", "electricity"][1:] = grid_bill
    today["generator", "fuel"][1:] = fuel_l * timeline.price_per_l(fuel) * timeline.fuel_rise[1:]
    served = np.zeros(timeline.years + 1)
    served[1:] = served_kwh
    costs = {key: flow * timeline.prices for key, flow in today.items() if np.count_nonzero(flow)}
    return CashFlows(timeline, costs, served, value_per_kwh)


def _book(asset: Asset, timeline: Timeline, flows: dict[str, Floats]) -> None:
    economics, product, years = timeline.economics, asset.product, timeline.years
    worth = asset.quantity * product.price
    installation = installation_share(economics, product) * asset.purchase
    flows["purchase"][0] += asset.purchase
    flows["installation"][0] += installation
    flows["subsidy"][0] -= economics.subsidy_fraction * (asset.purchase + installation)
    bought, left = _renewed(float(asset.lives_per_year), years)
    flows["replacement"][1:] += worth * bought + asset.overhaul
    shares = economics.insurance_fraction + economics.upkeep_fraction
    flows["upkeep"][1:] += asset.quantity * product.upkeep_per_year + worth * shares + asset.service
    if economics.salvage:
        unearned = asset.owned * product.price * kept_anyway(product, years)
        flows["salvage"][-1] -= worth * left - unearned


@lru_cache(maxsize=256)
def _renewed(lives_per_year: float, years: int) -> tuple[Floats, float]:
    """Most parts last their calendar life in every design."""
    return replacements(lives_per_year, years), float(life_left(lives_per_year, years))


def installation_share(economics: Economics, product: Product) -> float:
    return 0 if product.sold_installed else economics.installation_fraction


def kept_anyway(product: Product, years: int) -> float:
    """The share of an owned unit's worth that is left whether it is used or not, and so is no gain."""
    return max(1 - years / product.life_years, 0)
