"""What each unit brings with it: switchgear, links and labour, and their prices from the protection table."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pvopt.models.equipment.products import Fitting, FittingKind

DEVICES: dict[FittingKind, str] = {  # those in the schedule and the diagram
    "pv_fuse": "gPV fuse",
    "pv_isolator": "DC isolator",
    "dc_fuse": "DC fuse",
    "battery_isolator": "DC isolator",
    "low_voltage_disconnect": "low-voltage disconnect",
    "breaker": "breaker",
    "changeover": "changeover",
}
LINKS: dict[FittingKind, str] = {
    "string_cables": "Pair of battery cables",
    "series_link": "Link between batteries",
    "battery_monitor": "Battery monitor with shunt",
    "bms_link": "BMS link to the inverter",
    "synchroniser": "Synchronising controller with motorised breaker",
}
FITTING_COMPONENTS = ("protection", "fittings", "labour")  # in the bill: those devices, the links, the rest


class Piece(NamedTuple):
    """So many like fittings at one place."""

    kind: FittingKind
    place: str
    quantity: int
    rating_a: float
    voltage_v: float
    poles: int = 1
    interrupting_ka: float | None = None
    # Where its rating depends on several parts of a design, it is priced for this current, which depends on
    # one part alone. The solvers can then price the parts one by one.
    priced_a: float | None = None
    included_in: str = ""  # the product that it comes with, at no price of its own

    @property
    def device(self) -> str:
        """Its name in the schedule, such as "2-pole breaker"."""
        stated = self.poles > 1 or self.kind in ("breaker", "changeover")
        return f"{self.poles}-pole " * stated + DEVICES[self.kind]

    @property
    def component(self) -> str:
        """Its group in the bill."""
        return FITTING_COMPONENTS[0 if self.kind in DEVICES else 1 if self.kind in LINKS else 2]


class FittingPrices:
    def __init__(self, table: Sequence[Fitting]) -> None:
        self._table = table
        self._known: dict[tuple[FittingKind, float, float], tuple[float, bool]] = {}

    def unit_price(self, piece: Piece) -> tuple[float, bool]:
        """For all its poles, and whether that price is indicative. It is 0 where the table has none."""
        if piece.included_in:
            return 0.0, False
        key = piece.kind, piece.priced_a or piece.rating_a, piece.voltage_v
        if key not in self._known:
            self._known[key] = self._cheapest(*key)
        price, indicative = self._known[key]
        return piece.poles * price, indicative

    def outlay(self, pieces: Iterable[Piece]) -> float:
        return sum(each.quantity * self.unit_price(each)[0] for each in pieces) if self._table else 0.0

    def _cheapest(self, kind: FittingKind, amps: float, volts: float) -> tuple[float, bool]:
        """Of the rows that are large enough. Beyond the largest, its price rises with the current."""
        rows = [row for row in self._table if row.part == kind]
        volts = min(volts, max((row.max_voltage_v or math.inf for row in rows), default=0))
        rows = [row for row in rows if (row.max_voltage_v or math.inf) >= volts]
        size_a = min(amps, max((row.max_current_a or math.inf for row in rows), default=0))
        found = [(row.price, row.indicative) for row in rows if (row.max_current_a or math.inf) >= size_a]
        price, indicative = min(found, default=(0.0, False))
        return price * (amps / size_a if amps > size_a > 0 else 1), indicative
