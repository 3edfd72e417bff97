"""Expresses the objective as weights on purchases, upkeep, fuel and unserved energy.

Every cash flow is linear in these, so the solvers can price parts one by one and reach the same figure as the
evaluator's cash flow table. See docs/method/glossary.md for stage.
"""

import copy
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pvopt.models.cabling import Circuit
from pvopt.models.case import Case
from pvopt.models.columns import Column, Columns
from pvopt.models.control import reserves
from pvopt.models.design import Design
from pvopt.models.equipment.cables import Run, Wire
from pvopt.models.equipment.fittings import Piece
from pvopt.models.equipment.products import Product
from pvopt.models.equipment.strings import BuiltIn
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.money.cashflow import installation_share, kept_anyway
from pvopt.models.money.economics import life_left, replacements
from pvopt.models.records import Floats, Ints, Number
from pvopt.models.reference import cheapest_alone
from pvopt.models.room import calendar_lives
from pvopt.models.settings import Model
from pvopt.models.source import Source, parts_taken

Goal = Literal["cost", "npv", "outlay"]


@dataclass(frozen=True, eq=False)
class Price(Columns):
    cost: Column  # what it adds to the objective
    outlay: Column  # what it takes from the budget

    def __add__(self, other: "Price") -> "Price":
        return Price(self.cost + other.cost, self.outlay + other.outlay)

    def __sub__(self, other: "Price") -> "Price":
        return Price(self.cost - other.cost, self.outlay - other.outlay)

    def __mul__(self, count: Column) -> "Price":
        return Price(count * self.cost, count * self.outlay)

    def at_least(self, other: "Price") -> "Price":
        return Price(np.maximum(self.cost, other.cost), np.maximum(self.outlay, other.outlay))


FREE = Price(0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Priced(Columns):
    price: Price


class Pricing:
    """Prices parts and running costs for one goal, which is always minimised.

    For the goal "npv", the objective is the cost after tax plus the earnings lost to unmet load.
    """

    def __init__(
        self, case: Case, goal: Goal, value_per_kwh: float | None = None, model: Model = "hourly"
    ) -> None:
        self.case, self.goal, self.value_per_kwh, self.model = case, goal, value_per_kwh, model
        timeline, economics, weights = case.timeline, case.economics, case.demand.weights
        tax = economics.tax_rate if goal == "npv" else 0
        discount = np.eye(timeline.years + 1)[0] if goal == "outlay" else timeline.discount
        self._expense = (1 - tax) * timeline.prices * discount
        self._capital = timeline.prices * (discount - tax * timeline.depreciation @ discount)
        self._at_start = self._capital[0] * (1 if goal == "outlay" else 1 - economics.subsidy_fraction)
        self._stock = case.settings.owned
        self._renewals: dict[float, float] = {}
        self._tables: dict[int, tuple[Sequence[Product], Price]] = {}  # by the identity of a list
        self._unit_costs: dict[tuple[float, ...], float] = {}

        self.annuity = float(self._expense[1:].sum())
        self.capital_annuity = float(self._capital[1:].sum())
        self.constant = self._at_start * timeline.fixed_outlay + self.annuity * economics.overhead_per_year
        self.constant -= self._capital[0] * timeline.network.grant * (goal != "outlay")
        self._earned = (value_per_kwh or 0) * timeline.earning_share  # earnings per kWh served
        # Weights by stage. A yearly figure in each stage, times these, gives its mean or its cost.
        self.mean = weights.mean(axis=0)
        self.per_money = self._expense[1:] @ weights
        self.per_fuel_money = (self._expense * timeline.fuel_rise)[1:] @ weights
        self.per_unmet_kwh = self.per_money * (self._earned if goal == "npv" else 0)
        self.per_grid_money = (self._expense * case.grid_rise)[1:] @ weights
        self.grid_annuity = float((self._expense * case.grid_rise)[1:].sum())
        self.constant += self._nonessential_cost()

    def _nonessential_cost(self) -> float:
        """Return the grid bill and the lost earnings of the non-essential loads if they got no sun at all."""
        case, demand, grid = self.case, self.case.demand, self.case.grid
        if not demand.has_nonessential:
            return 0
        value = self._earned * (self.goal == "npv")
        cost = value * self._expense[1:] @ (demand.yearly_whole_kwh - demand.yearly_kwh)
        if grid and reserves(case, case.settings.pin):
            cost += self.per_grid_money @ grid.nonessential_kw @ (grid.on * grid.price)
            cost -= self.per_unmet_kwh @ grid.nonessential_kw @ grid.on
        return float(cost)

    @property
    def full_earnings(self) -> float:
        """The earnings after tax if every kWh is served. The NPV is this less the objective."""
        return float(self._earned * self._expense[1:] @ self.case.demand.yearly_whole_kwh)

    def value(self, evaluation: Evaluation) -> float:
        flows = evaluation.flows
        if self.goal == "npv":
            return self.full_earnings - flows.npv
        return flows.lifecycle_cost if self.goal == "cost" else flows.initial_cost

    def judge(self, design: Design) -> float:
        """Return the design's objective value by the evaluator, or infinity if it breaks a requirement."""
        evaluation = Evaluation(self.case, design, self.model, self.value_per_kwh)
        return math.inf if evaluation.failures else self.value(evaluation)

    def best_alone(self, designs: Iterable[Design]) -> Design | None:
        """Return the best feasible one of these designs with no bank.

        Even the monthly model runs them hourly.
        """
        trials = [Evaluation(self.case, each, "hourly", self.value_per_kwh) for each in designs]
        off_grid = (each for each in trials if not each.design.on_grid)
        cheapest = cheapest_alone(off_grid, self.value, self.per_fuel_money.sum())
        on_grid = sorted(run_all(each for each in trials if each.design.on_grid), key=self.value)
        passing = next((each for each in on_grid if not each.failures), None)
        best = min(filter(None, [passing, cheapest]), key=self.value, default=None)
        return best.design if best else None

    def renewals(self, lives_per_year: Floats) -> Floats:
        """Return the present cost of replacements less salvage, for a part with a price of 1."""
        years = self.case.timeline.years
        salvage = self._expense[-1] * self.case.economics.salvage * life_left(lives_per_year, years)
        return replacements(lives_per_year, years) @ self._capital[1:] - salvage

    def calendar_renewals(self, product: Product) -> float:
        lives = calendar_lives(self.case, product)
        if lives not in self._renewals:
            self._renewals[lives] = float(self.renewals(np.array(lives)))
        return self._renewals[lives]

    def unit_cost(self, product: Product) -> float:
        """Return what one more unit adds to the objective, if each lasts its whole calendar life."""
        lives = calendar_lives(self.case, product)
        key = product.price, product.upkeep_per_year, lives, product.sold_installed
        if key not in self._unit_costs:
            economics = self.case.economics
            shares = economics.insurance_fraction + economics.upkeep_fraction
            yearly = product.upkeep_per_year + product.price * shares
            later = self.annuity * yearly + product.price * self.calendar_renewals(product)
            self._unit_costs[key] = float(self._at_start * self.unit_outlay(product) + later)
        return self._unit_costs[key]

    def unit_outlay(self, product: Product) -> float:
        return product.price * (1 + installation_share(self.case.economics, product))

    def owned(self, product: Product) -> int:
        """Return how many units are owned. An all-in-one's inputs share its name, but count as none."""
        return 0 if isinstance(product, BuiltIn) else self._stock.get(product.name, 0)

    def beside(self, sources: Iterable[Source]) -> "Pricing":
        """Return a copy of this pricing without the owned units that these sources use."""
        left = copy.copy(self)
        left._stock = Counter(self._stock) - parts_taken(sources)
        return left

    def source_price(self, sources: Sequence[Source]) -> Price:
        """Return the price of these sources and their AC circuits.

        Owned parts cost upkeep and replacements.
        """
        circuits = (circuit for each in sources for circuit in each.ac_circuits(self.case))
        prices = (self.price(product, count) for each in sources for _, product, count in each.parts())
        return sum((*prices, *map(self._circuit_price, circuits)), FREE)

    def _circuit_price(self, circuit: Circuit) -> Price:
        cabling = circuit.cabling
        wires = self.wire_price(cabling.run, cabling.wire, cabling.copies) if cabling else FREE
        return wires + self.pieces_price(circuit.pieces)

    def bus_cost(self, sources: Sequence[Source]) -> float:
        """Return the cost that every design with these existing sources has, whatever else it contains."""
        return self.constant + float(self.source_price(sources).cost)

    def owned_saving(self, product: Product) -> float:
        """Return how much less an owned unit adds to the objective than a bought one."""
        kept = self.case.economics.salvage * kept_anyway(product, self.case.timeline.years)
        return self._at_start * self.unit_outlay(product) - self._expense[-1] * kept * product.price

    def unit_price(self, product: Product) -> Price:
        return Price(self.unit_cost(product), self.unit_outlay(product))

    def unit_prices(self, products: Sequence[Product]) -> Price:
        """Return each product's unit price. The result is cached by identity, so the list must not change."""
        if id(products) not in self._tables:
            self._tables[id(products)] = products, Price.of_rows([*map(self.unit_price, products)])
        return self._tables[id(products)][1]

    def stock_saving(self, product: Product) -> Price:
        return Price(self.owned_saving(product), self.unit_outlay(product))

    def price(self, product: Product, count: Number) -> Price:
        """Return the price of `count` units, using owned units first."""
        owned = self.owned(product)
        free = np.minimum(count, owned) if owned else 0
        saving = free * self.owned_saving(product) if owned else 0
        return Price(count * self.unit_cost(product) - saving, (count - free) * self.unit_outlay(product))

    def prices(self, products: Sequence[Product], place: Ints, count: Floats) -> Price:
        """Return `price` for many rows at once. `place` has each row's index into `products`."""
        unit = self.unit_prices(products).take(place)
        if not (self._stock and any(map(self.owned, products))):
            return unit * count
        owned, saving = np.array([(self.owned(each), self.owned_saving(each)) for each in products]).T
        free = np.minimum(count, owned[place])
        return Price(count * unit.cost - free * saving[place], (count - free) * unit.outlay)

    def once(self, outlay: Column) -> Price:
        """Return the price of something that is paid for at the start and never replaced."""
        return Price(self._at_start * outlay, outlay)

    def pieces_price(self, pieces: Iterable[Piece]) -> Price:
        return self.once(self.case.fittings.outlay(pieces))

    def wire_price(self, run: Run, wire: Wire | None, copies: int = 1) -> Price:
        return self.price(wire.cable, copies * run.conductor_m(wire)) if wire else FREE
