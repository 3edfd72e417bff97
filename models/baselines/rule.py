"""The questions that every hand-sizing method answers."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple, Self

from pvopt.models import room
from pvopt.models.baselines.brief import Brief, Worksheet
from pvopt.models.case import Case
from pvopt.models.columns import Column
from pvopt.models.design import Design
from pvopt.models.equipment.products import Battery, Module, MountKind, Product

GENERATOR_FACTOR = 1.25  # over the peak, where the case demands a generator and the method sizes none


class ArrayNeed(NamedTuple):
    """For one module, or with an entry for each."""

    modules: Column
    controller_a: Column = 0  # all controllers' charge ratings together; 0 where the method has no rule
    voc_margin: Column = 1  # the controller's voltage limit over a string's rated Voc


class Rule(ABC):
    """A method applied to a case. Each answer is written on the sheet that is passed in.

    The search for the cheapest products asks with scrap sheets, and asks again for those that it chose.
    """

    name: ClassVar[str]
    title: ClassVar[str]  # in a sentence
    brief_type: ClassVar[type[Brief]] = Brief
    takes_all_in_ones: ClassVar[bool] = False  # the papers size controllers, unless none is on offer
    knows_the_site: ClassVar[bool] = False  # it derates a generator for altitude and heat
    mount_kinds: ClassVar[tuple[MountKind, ...]] = ("fixed", "seasonal", "monthly")

    def __init__(self, case: Case) -> None:
        self.brief = self.brief_type(case, self.mount_kinds)
        self.has_generator = (self.hybrid or self.brief.needs_generator) and bool(self.brief.generators)
        self.opening = Worksheet()
        self.begin(self.opening)

    @property
    def hybrid(self) -> bool:
        """Whether the method includes a generator."""
        return False

    def fitted_to(self, unit: Battery, standby_w: float) -> Self:
        """The rule for this battery and the inverters' standby power. The papers' factors suit any."""
        return self

    def avoids(self, product: Product) -> bool:
        """Such a product is taken only where no other will do."""
        return False

    def depth(self, unit: Battery) -> float:
        return self.brief.pin.depth_of_discharge or room.deepest(self.brief.case, unit)

    @abstractmethod
    def begin(self, sheet: Worksheet) -> None:
        """The steps that depend on no product."""

    @abstractmethod
    def array(self, sheet: Worksheet, module: Module, bus_v: float) -> ArrayNeed: ...

    @abstractmethod
    def bank_ah(self, sheet: Worksheet, bus_v: float, depth: float) -> float: ...

    @abstractmethod
    def inverter_w(self, sheet: Worksheet) -> float: ...

    def generator_w(self, sheet: Worksheet) -> float:
        sheet.notes.append("The method has no generator. The case requires one, so one is added.")
        return sheet.add(
            "Generator", f"peak load × {GENERATOR_FACTOR:g}", GENERATOR_FACTOR * self.brief.peak_w, "W"
        )

    def generator_kwh(self) -> float:
        """What the method expects of the generator in a year, in weighing one against another."""
        return 0

    def buses_v(self) -> tuple[float, ...]:
        """The voltages that the method prescribes, if any."""
        return ()

    def finish(self, sheet: Worksheet, design: Design) -> None:  # noqa: B027
        """Steps that follow from the design and do not change it."""
