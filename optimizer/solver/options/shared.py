"""What the buses of one solve have in common, so that it is worked out once."""

from pvopt.solver.options.arrays import Arrays
from pvopt.solver.options.exposure import Exposures
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.options.wired import Overflows


class SharedArrays:
    """An all-in-one has the same arrays on a stack of any height."""

    def __init__(self, offer: Offer, pricing: Pricing) -> None:
        self._offer, self._pricing, self._exposures = offer, pricing, Exposures(offer)
        self._overflows: Overflows = {}
        self._known: dict[object, Arrays] = {}

    def on(self, bus: Bus) -> Arrays:
        offer, hub = self._offer, bus.hub
        units = hub and (hub.name, *offer.inverter_counts(hub))
        key = None if bus.stacked else bus.voltage_v, units, bool(bus.existing)
        if key not in self._known:
            self._known[key] = Arrays(
                offer, self._pricing.beside(bus.existing), bus, self._exposures, self._overflows
            )
        return self._known[key]
