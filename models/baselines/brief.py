"""A designer's spreadsheet: what it takes from a case, and the worksheet that records each step."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pvopt.models.case import Case
from pvopt.models.choosing import orientations
from pvopt.models.control import reserves
from pvopt.models.equipment.products import Generator, Mount, MountKind, P, named
from pvopt.models.limits import generator_supply_checks
from pvopt.models.records import DAYS_IN_MONTH, HOURS, MONTH_NAMES, DesignError, Floats
from pvopt.models.settings import NONE
from pvopt.models.sun.site import Orientation

DEFAULT_AUTONOMY_DAYS = 1.0
DAY_HOURS = slice(6, 18)
LEAST_SUN_KWH_M2_DAY = 0.02  # any less is polar night


@dataclass(frozen=True)
class Step:
    step: str
    formula: str
    value: float
    unit: str


@dataclass
class Worksheet:
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed, and where the rule was left

    def add(self, step: str, formula: str, value: float, unit: str = "") -> float:
        """Returns the value, so that a calculation and its record are one line and cannot differ."""
        self.steps.append(Step(step, formula, float(value), unit))
        return float(value)

    def round_up(self, step: str, formula: str, value: float) -> int:
        return int(self.add(step, f"{formula} = {value:,.2f}, rounded up", whole(value)))


def whole(count: float) -> int:
    """The least whole number that covers a need, and at least one."""
    return max(math.ceil(count - 1e-9), 1)


def mean_days(hourly: Floats) -> Floats:
    """Each month's mean day (rows) hour by hour (columns), from whole years."""
    days = hourly.reshape(-1, HOURS // 24, 24).mean(axis=0)
    return np.add.reduceat(days, np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH) / DAYS_IN_MONTH[:, None]


class Brief:
    """A growing load is taken at its heaviest, as the requirements are."""

    def __init__(self, case: Case, mount_kinds: Sequence[MountKind]) -> None:
        self.case, self.settings, self.pin = case, case.settings.baseline, case.settings.pin
        self.mount_kinds = mount_kinds
        self.days = case.requirements.autonomy_days or DEFAULT_AUTONOMY_DAYS
        self.hourly_wh = 1000 * mean_days(case.demand.hourly_kw[case.demand.heaviest])
        self.daily_wh: Floats = self.hourly_wh.sum(axis=1)
        self.daytime_wh: Floats = self.hourly_wh[:, DAY_HOURS].sum(axis=1)
        self.peak_w, self.on_grid = 1000 * case.demand.peak_kw, bool(reserves(case, self.pin))

    def given(self, part: str) -> str | None:
        """The product that [baseline] or else [pin] names."""
        return getattr(self.settings, part) or getattr(self.pin, part)

    def offered(self, part: str, products: Iterable[P]) -> list[P]:
        name = self.given(part)
        if name == NONE:
            raise DesignError(f"The method needs a {part}, and the case leaves it out.")
        found = [named(products, name, part)] if name else self.case.not_excluded(products)
        if not found:
            raise DesignError(f"The method needs a {part}, and the catalogue has none that the case allows.")
        return found

    @cached_property
    def generators(self) -> list[Generator]:
        """None where the case rules a generator out."""
        name, products = self.given("generator"), self.case.catalogue.generators
        if NONE in (name, self.pin.generator, self.case.requirements.generator):
            return []
        suited = [unit for unit in products if not any(generator_supply_checks(self.case, unit))]
        return [named(products, name, "generator")] if name else self.case.not_excluded(suited)

    @property
    def needs_generator(self) -> bool:
        return self.case.requirements.generator == "required" or self.pin.generator not in (None, NONE)

    @cached_property
    def mounts(self) -> list[Mount]:
        """Those of one kind: the first that the method prefers and the case allows."""
        offered = self.offered(
            "mount", self.case.catalogue.mounts if self.given("mount") else self.case.mounts
        )
        usable = [mount for mount in offered if self.case.sun.suits(mount.kind)]
        if not usable:
            raise DesignError(
                "No mount in the catalogue holds modules in the plane for which the sun is given."
            )
        kinds = [mount.kind for mount in sorted(usable, key=lambda mount: mount.price)]
        kind = next(kind for kind in (*self.mount_kinds, *kinds) if kind in kinds)
        return [mount for mount in usable if mount.kind == kind]

    @cached_property
    def orientation(self) -> Orientation:
        """The best of the tilts that are open to the optimiser."""
        return max(orientations(self.case, self.mounts[0], self.pin.tilt_deg), key=self.merit)

    def merit(self, facing: Orientation) -> float:
        return float(self.case.sun.poa_w_m2(facing).sum())

    @cached_property
    def sun_hours(self) -> Floats:
        """Each month's kWh/m² a day in the plane of the modules."""
        return self.case.sun.poa_kwh_m2_day(self.orientation)

    @cached_property
    def connected_w(self) -> float:
        """Every appliance at once; the peak, where the load lists none."""
        listed_w = sum(each.watts * each.quantity for each in self.case.load.appliances)
        return max(listed_w * self._growth, self.peak_w)

    @cached_property
    def motors_w(self) -> float | None:
        """The appliances that surge; None where the load lists none."""
        listed = self.case.load.appliances
        motors_w = sum(each.watts * each.quantity for each in listed if each.surge > 1)
        return motors_w * self._growth if listed else None

    @property
    def _growth(self) -> float:
        return self.case.demand.peak_kw / self.case.load.peak_kw

    def design_day_wh(self, sheet: Worksheet) -> float:
        return sheet.add("Daily energy", "the heaviest month's mean day", self.daily_wh.max(), "Wh/day")

    def design_sun_hours(self, sheet: Worksheet, given: float | None, month: int | None, why: str) -> float:
        """The figure given, else the case's design month's, else the method's month's, else the year's."""
        if self.settings.design_month:
            month, why = self.settings.design_month - 1, "the case's design month"
        if given:
            hours, why = given, "given in the case"
        elif month is None:
            hours = float(self.sun_hours @ DAYS_IN_MONTH) / 365
        else:
            hours, why = float(self.sun_hours[month]), f"{MONTH_NAMES[month]}, {why}"
        if hours < LEAST_SUN_KWH_M2_DAY:
            raise DesignError(f"There is no sun to size the array on ({why}).")
        return sheet.add("Peak sun hours", why, hours, "kWh/m²/day")
