"""What a funder asks of a mini-grid: the cost per connection, the tariff, the grant and the debt cover."""

from typing import NamedTuple

import numpy as np

from pvopt.models.money.cashflow import CashFlows
from pvopt.models.money.economics import irr
from pvopt.models.records import Floats
from pvopt.models.result import MinigridSection
from pvopt.models.settings import Loan


class Financing(NamedTuple):
    """Years 0 to N, each in the money of its year."""

    interest: Floats
    principal: Floats  # repaid; in year 0, less than nothing by what is borrowed
    operating_cash_flow: Floats  # income less running costs and tax, before replacements and the loan
    equity_cash_flow: Floats  # what the owner puts in or takes out, after everything

    @property
    def dscr(self) -> list[float | None]:
        """The debt service coverage ratio, in each year in which something is due."""
        due = self.interest + self.principal
        return [
            float(cash / owed) if owed > 0 else None
            for cash, owed in zip(self.operating_cash_flow, due, strict=True)
        ]


def loan_payments(loan: Loan, borrowed: float, years: int) -> tuple[Floats, Floats]:
    """Interest and principal. The years of grace pay interest alone, and the rest pay equal instalments."""
    interest, principal = np.zeros((2, years + 1))
    instalment = borrowed / ((1 + loan.rate) ** -np.arange(1.0, loan.years - loan.grace_years + 1)).sum()
    principal[0] = -borrowed
    for year in range(1, loan.years + 1):
        interest[year] = -loan.rate * principal.sum()
        principal[year] = (instalment - interest[year]) * (year > loan.grace_years)
    return interest, principal


def financing(flows: CashFlows) -> Financing:
    """The loan is a share of what is left to pay after grants. Its interest lowers the tax."""
    economics, (interest, principal) = flows.timeline.economics, np.zeros((2, len(flows.cost)))
    if loan := economics.loan:
        interest, principal = loan_payments(loan, loan.fraction * max(flows.cost[0], 0), economics.years)
    profit = flows.profit - interest
    tax = _tax_paid(profit, economics.tax_rate)
    profit[-1] -= flows.closing_gain  # the salvage is no operating income, so neither is its tax a cost
    operating = flows.revenue - flows.of_kinds("upkeep", "fuel", "electricity")
    operating -= _tax_paid(profit, economics.tax_rate)
    return Financing(interest, principal, operating, flows.revenue - flows.cost - tax - interest - principal)


def _tax_paid(profit: Floats, rate: float) -> Floats:
    """A project's own company gets no refund for a loss, but sets it against the profits of later years."""
    return rate * np.diff(np.maximum.accumulate(np.cumsum(profit).clip(min=0)), prepend=0)


def is_financed(flows: CashFlows) -> bool:
    return bool(flows.timeline.network.connections or flows.timeline.economics.loan)


def has_income(flows: CashFlows) -> bool:
    """A mini-grid earns only its tariff. Any other owner may repay a loan from what is saved."""
    timeline = flows.timeline
    return (timeline.economics.tariff if timeline.network.connections else flows.value_per_kwh) is not None


def funders_figures(flows: CashFlows) -> MinigridSection | None:
    """The tariff and the grant are each the one at which income just pays the costs, before tax."""
    if not is_financed(flows):
        return None
    network, tariff, money = flows.timeline.network, flows.timeline.economics.tariff, financing(flows)
    count, paid_kwh = network.connections, network.paid_share * flows.present_kwh
    uncovered = flows.before_subsidy.lifecycle_cost - (tariff or 0) * paid_kwh
    covers = [each for each in money.dscr if each is not None] if has_income(flows) else []
    return {
        "connections": count or None,
        "cost_per_connection": flows.initial_cost / count if count else None,
        "sold_kwh": float(flows.served_kwh[1] * (1 - network.loss_fraction)),
        "cost_reflective_tariff": max(flows.lifecycle_cost, 0) / paid_kwh if paid_kwh > 0 else None,
        "grant_needed_per_connection": max(uncovered, 0) / count if count and tariff is not None else None,
        "loan": 0.0 - float(money.principal[0]),
        "equity": 0.0 - float(money.equity_cash_flow[0]),
        "least_dscr": min(covers, default=None),
        "equity_irr": irr(money.equity_cash_flow) if has_income(flows) else None,
    }
