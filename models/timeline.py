"""Time and money: price indices and discount factors.

Year 0 is the purchase. Every later sum falls at the end of its year.
"""

from functools import cached_property

import numpy as np

from pvopt.models.equipment.products import Fuel
from pvopt.models.records import Floats
from pvopt.models.settings import Economics


def capm_rate(risk_free_rate: float, beta: float, market_premium: float) -> float:
    return risk_free_rate + beta * market_premium


class Timeline:
    """Factors for years 0 to N."""

    def __init__(self, economics: Economics) -> None:
        self.economics = economics
        self.years = economics.years
        capm = economics.capm
        self.discount_rate = economics.discount_rate
        if capm:
            self.discount_rate = capm_rate(capm.risk_free_rate, capm.beta, capm.market_premium)
        year = np.arange(self.years + 1.0)
        self._risen = np.maximum(year - (economics.inflation_from_year - 1), 0)
        self.discount = (1 + self.discount_rate) ** -year
        self.prices, self.fuel_rise = map(
            self.rise, (economics.inflation_rate, economics.fuel_escalation_rate)
        )

    def rise(self, rate: float) -> Floats:
        """The index of a price that rises at this rate."""
        return np.asarray((1 + rate) ** self._risen)

    def price_per_l(self, fuel: Fuel) -> float:
        """Delivered, in today's money."""
        economics = self.economics
        own = economics.propane_price if fuel == "propane" else None
        return (economics.fuel_price if own is None else own) + economics.fuel_delivery_price

    @cached_property
    def depreciation(self) -> Floats:
        """The share of a purchase (row: its year) written off in each year; the last year takes the rest."""
        year = np.arange(self.years + 1)
        written_off = np.clip((year - year[:, None]) / self.economics.depreciation_years, 0, 1)
        written_off[:, -1] = 1
        return np.diff(written_off, axis=1, prepend=0)
