"""A source with a profile: what it gives in each hour follows from the weather, and not from any control.

The new array is not one of these, because the solver sizes it string by string.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any, ClassVar, NamedTuple

from pvopt.models.cabling import Circuit
from pvopt.models.case import Case
from pvopt.models.check import Check
from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.fittings import Piece
from pvopt.models.equipment.products import Controller, Module, Product
from pvopt.models.records import Floats
from pvopt.models.settings import RunName


class AcSide(NamedTuple):
    """What a source gives the battery inverters' AC output."""

    profile: Floats  # kW in each hour of the weather
    factors: Floats  # on that, by stage
    rating_kw: float
    kwp: float
    area_m2: float


class Source(ABC):
    """As a design holds it. Each kind is a frozen dataclass in models/sources/."""

    flow: ClassVar[str]  # its energy is counted under <flow>_kw and <flow>_kwh
    side: ClassVar[str] = "dc"  # it feeds the DC bus; or, with "ac", the inverters' output
    in_place: ClassVar[bool] = False  # it was there before the project, so it has first call on owned parts

    @property
    def label(self) -> str:
        """Its word in a design's kind, such as "PV + wind + lithium"."""
        return self.flow

    @property
    def circuit(self) -> str:
        """Its name in the schedule of protection and in the diagram."""
        return self.flow

    @abstractmethod
    def kw(self, case: Case, bus_v: float) -> Floats:
        """What it could give in each hour of the weather, when new."""

    @abstractmethod
    def parts(self) -> list[tuple[str, Product, int]]:
        """Its rows of the bill: the component, the product and the number."""

    @abstractmethod
    def described(self) -> dict[str, Any]:
        """Its keys of a [design] table."""

    @abstractmethod
    def details(self, case: Case) -> dict[str, Any]:
        """Its keys of a result's `details`."""

    def ac_side(self, case: Case) -> AcSide | None:
        return None

    def ac_circuits(self, case: Case) -> list[Circuit]:
        """Those of a source on the AC side. Their cables and pieces are priced on top of its `parts`."""
        return []

    def wires(self) -> dict[RunName, Wire]:
        """Of those circuits, by the name of each run."""
        return {}

    def supply_checks(self, case: Case) -> Iterable[Check]:
        """What it asks of the case's kind of AC."""
        return ()

    def settings_to_dial_in(self, case: Case, beside_other_ac: bool) -> Iterable[tuple[str, str, str]]:
        """Where, what, and its value in words. `beside_other_ac` is for a generator or the grid."""
        return ()

    def checks(self, bus_v: float) -> Iterable[Check]:
        """What it asks of the bus. The solvers offer it only where these hold."""
        return ()

    def devices(self, case: Case, bus_v: float) -> Iterable[Piece]:
        """The protection to be fitted for it. It must be included in the source's own price."""
        return ()

    def chargers(self) -> Iterable[tuple[int, Controller]]:
        """The charge controllers that it has on the bank, with their number."""
        return ()

    def strings(self) -> Iterable[tuple[Module, int]]:
        """The module and the length of its strings, to which the wiring code's rules for arrays apply."""
        return ()

    def not_designed(self) -> Iterable[tuple[str, str]]:
        """What it needs that is left to the electrician: a subject, and a sentence."""
        return ()

    def cautions(self, bus_v: float) -> Iterable[str]:
        return ()

    def stress_tests(self, case: Case) -> Iterable[tuple[str, Case]]:
        """Harder conditions for it, each with its name."""
        return ()

    def smaller(self) -> Iterable[tuple[str, "Source | None"]]:
        """The source one size smaller, with the change in words."""
        return ()


def parts_taken(sources: Iterable[Source]) -> Counter[str]:
    """How many of each product they use, by name."""
    return Counter({product.name: count for each in sources for _, product, count in each.parts()})
