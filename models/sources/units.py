"""A source that is bought as a number of like units from the catalogue."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, Self

from pvopt.models.case import Case
from pvopt.models.equipment.products import P, Product, named
from pvopt.models.records import DesignError, Floats, Record
from pvopt.models.settings import DesignSettings, given
from pvopt.models.source import Source


@dataclass(frozen=True)
class Units(Source, Generic[P]):
    """A case asks for it with a table named as its `flow`, in which `max_<table>` limits the number.

    One that adds to another flow has no table. It needs `key`, `table`, `noun` and its own `options`.
    """

    product: P  # which has a rating, `power_kw`
    number: int

    key: ClassVar[str]  # a design names the product under this key
    table: ClassVar[str]  # the catalogue's table, and the key of the number in a design
    noun: ClassVar[str]  # one unit, in words
    settings_type: ClassVar[type[Record]]  # its table of the case
    stand_in: ClassVar[dict[str, Any]]  # a valid such table, for when only the products are wanted
    siting: ClassVar[str]  # how it is placed, in words. The fields in braces are keys of its `details`.
    supplied: ClassVar[str]  # what comes with each unit, in words
    symbol: ClassVar[str]  # an SVG path for the diagram, within a circle of radius 24 about the origin

    @classmethod
    @abstractmethod
    def has_resource(cls, case: Case) -> bool:
        """Whether the case has its table, and the site anything for it to work on."""
        raise NotImplementedError  # it is asked of the class, so being abstract does not guard it

    @classmethod
    def warnings(cls, case: Case) -> Iterable[str]:
        """On its inputs, whatever the design."""
        return ()

    @abstractmethod
    def unit_kw(self, case: Case) -> Floats:
        """What one unit could give the bus in each hour of the weather."""

    @classmethod
    def settings(cls, case: Case) -> Any:
        """Its table of the case, or None."""
        return getattr(case.settings, cls.flow)

    @classmethod
    def is_asked_for(cls, wanted: DesignSettings) -> bool:
        return bool(given(getattr(wanted, cls.key)) or getattr(wanted, cls.table))

    @classmethod
    def named(cls, case: Case, wanted: DesignSettings) -> Self | None:
        found = cls.product_and_number(case, wanted)
        return cls(*found) if found else None

    @classmethod
    def product_and_number(cls, case: Case, wanted: DesignSettings) -> tuple[P, int] | None:
        name, number = given(getattr(wanted, cls.key)), getattr(wanted, cls.table)
        if name is None and number:
            raise DesignError(f"The design counts {cls.table} but names none. Add {cls.key}.")
        if name is None or number == 0:
            return None
        return named(getattr(case.catalogue, cls.table), name, cls.noun), number or 1

    @classmethod
    def options(cls, case: Case, products: Iterable[P]) -> list[Self | None]:
        """Each number of each product that the pins allow. None is a design that does without."""
        pinned, needed = getattr(case.settings.pin, cls.table), cls.is_asked_for(case.settings.pin)
        if cls.settings(case) is None or not (needed or cls.has_resource(case)):
            return [None]
        most = getattr(cls.settings(case), f"max_{cls.table}")
        numbers = range(1, most + 1) if pinned is None else [pinned] * (pinned > 0)
        return [*[None] * (not needed), *(cls(each, number) for each in products for number in numbers)]

    def kw(self, case: Case, bus_v: float) -> Floats:
        return self.number * self.unit_kw(case)

    def parts(self) -> list[tuple[str, Product, int]]:
        return [(self.table, self.product, self.number)]

    def described(self) -> dict[str, Any]:
        return {self.key: self.product.name, self.table: self.number}

    def details(self, case: Case) -> dict[str, Any]:
        return {f"{self.key}_kw": dict(self.product)["power_kw"]}

    def smaller(self) -> Iterator[tuple[str, Source | None]]:
        if self.number > 1:
            yield f"One {self.noun} fewer", replace(self, number=self.number - 1)
        else:
            yield f"No {self.noun}", None
