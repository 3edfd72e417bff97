"""Time and money: price indices and discount factors.

Year 0 is the purchase. Every later sum falls at the end of its year.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models.equipment.products import Fuel
from pvopt.models.records import Floats
from pvopt.models.settings import Economics, Settings


def capm_rate(risk_free_rate: float, beta: float, market_premium: float) -> float:
    return risk_free_rate + beta * market_premium


class Network(NamedTuple):
    """A mini-grid's, in today's money. Any other case has the defaults."""

    connections: int = 0
    outlay: float = 0  # on the lines and the connections
    grant: float = 0
    loss_fraction: float = 0
    paid_share: float = 1  # of what the plant sends out, the part that is sold and paid for

    @property
    def exists(self) -> bool:
        return bool(self.connections or self.outlay)

    @classmethod
    def of(cls, settings: Settings) -> "Network":
        if not (given := settings.minigrid):
            return cls()
        count, loss = settings.connections, given.network_loss_fraction
        outlay = given.network_cost + count * given.connection_cost
        return cls(
            count, outlay, count * given.grant_per_connection, loss, (1 - loss) * given.collection_rate
        )


class Timeline:
    """Factors for years 0 to N."""

    def __init__(self, economics: Economics, network: Network | None = None) -> None:
        self.network = network = network or Network()
        self.fixed_outlay = economics.fixed_cost + network.outlay  # whatever the design
        # A tariff is earned only on what is sold. Any other value is for each kWh that is served.
        self.earning_share = 1 if economics.tariff is None else network.paid_share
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
    def written_off(self) -> Floats:
        """The share of a purchase (row: its year) that is depreciated by the end of each year."""
        year = np.arange(self.years + 1)
        return np.clip((year - year[:, None]) / self.economics.depreciation_years, 0, 1)

    @cached_property
    def depreciation(self) -> Floats:
        """The share of a purchase (row: its year) written off in each year; the last year takes the rest."""
        return np.diff(self.written_off[:, :-1], axis=1, prepend=0, append=1)
