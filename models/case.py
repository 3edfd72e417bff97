"""Everything that a solve needs, read and checked."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from pvopt.models.equipment.cables import DropLimits, Wires
from pvopt.models.equipment.codes import CODES, Code
from pvopt.models.equipment.fittings import FittingPrices
from pvopt.models.equipment.products import Cable, Catalogue, Mount, P, matches
from pvopt.models.grid import Supply, supply
from pvopt.models.loads.demand import Demand
from pvopt.models.loads.load import Load, before_loss
from pvopt.models.records import Floats
from pvopt.models.settings import ITEMISED_INSTALLATION, Economics, Requirements, Settings, System, given
from pvopt.models.sun.site import Weather
from pvopt.models.sun.yields import Sun
from pvopt.models.timeline import Network, Timeline

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class SourceFiles:
    """What the files of [grid] and [wind] hold, for a year."""

    grid_on: Floats | None = None  # the share of each hour
    wind_m_s: Floats | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    wind_height_m: float | None = None  # where the file states it
    wind_in_means: bool = False  # each speed is the mean of many hours, and is repeated through them


NO_FILES = SourceFiles()


@dataclass(frozen=True, eq=False)
class Case:
    settings: Settings
    sun: Sun
    load: Load
    catalogue: Catalogue
    folder: Path = Path()  # what the settings' paths are relative to
    files: SourceFiles = NO_FILES
    grid_input_kw: float | None = None  # the inverters' input limit, where it must not follow the load

    @property
    def weather(self) -> Weather:
        return self.sun.weather

    @property
    def requirements(self) -> Requirements:
        return self.settings.requirements

    @cached_property
    def economics(self) -> Economics:
        """What the bill lists piece by piece is taken out of the default share for installation."""
        given = self.settings.economics
        if "installation_fraction" in given.model_fields_set or not self.catalogue.protection:
            return given
        found: dict[str, Any] = dict(given) | {"installation_fraction": ITEMISED_INSTALLATION}
        return Economics.model_construct(given.model_fields_set, **found)

    @cached_property
    def fittings(self) -> FittingPrices:
        return FittingPrices(self.catalogue.protection)

    @property
    def system(self) -> System:
        return self.settings.system

    @cached_property
    def demand(self) -> Demand:
        wanted = self.requirements
        return Demand(self.plant_load, self.economics.years, wanted.load_margin, wanted.design_year)

    @cached_property
    def plant_load(self) -> Load:
        """With what a mini-grid's network loses."""
        minigrid = self.settings.minigrid
        return before_loss(self.load, minigrid.network_loss_fraction) if minigrid else self.load

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.economics, Network.of(self.settings))

    @cached_property
    def grid(self) -> Supply | None:
        """None too for one that is never on."""
        settings, compared = self.settings.grid, self.settings.economics.grid
        if settings is None:
            return None
        if (
            compared and "demand_charge" not in settings.model_fields_set
        ):  # the yardstick must not pay it alone
            settings = settings.model_copy(update={"demand_charge": compared.demand_charge})
        found = supply(settings, self.demand, self.files.grid_on, self.grid_input_kw)
        return found if found.on.any() else None

    @property
    def offers_ac_coupling(self) -> bool:
        """To the solvers. A PV inverter needs an AC load, or it would have no inverters' output to feed."""
        pin = self.settings.pin
        asked = self.system.coupling != "dc" or given(pin.pv_inverter) or pin.pv_inverters
        return bool(asked and self.demand.ac.peak_kw)

    @property
    def uses_surplus(self) -> bool:
        """Whether sun that the bank cannot take may go to non-essential loads or to the grid."""
        return self.demand.has_nonessential or bool(self.grid and self.grid.max_export_kw)

    @cached_property
    def grid_rise(self) -> Floats:
        """Of its charges over inflation, in years 0 to N."""
        return self.timeline.rise(self.settings.grid.escalation_rate if self.settings.grid else 0)

    @property
    def code(self) -> Code:
        return CODES[self.system.wiring]

    @cached_property
    def cables(self) -> tuple[Cable, ...]:
        """The user's own, and of those at a market's prices the ones in the sizes of the wiring code."""
        cables, american = self.catalogue.cables, self.system.wiring == "nec"
        return tuple(each for each in cables if not each.indicative or bool(each.awg) == american) or cables

    @cached_property
    def mounts(self) -> tuple[Mount, ...]:
        """A pitched roof takes a flush mount, a flat one a fixed rack, and the ground any other."""
        site, mounts = self.settings.site, self.catalogue.mounts
        if not site.is_roof:
            return tuple(each for each in mounts if each.kind != "roof")
        pitched = site.tilt_deg is not None or self.weather.plane is not None
        flush = tuple(each for each in mounts if each.kind == "roof" and pitched)
        return flush or tuple(each for each in mounts if each.kind == "fixed")

    def not_excluded(self, products: Iterable[P]) -> list[P]:
        return [each for each in products if not any(matches(each, text) for text in self.settings.exclude)]

    @property
    def drop_limits(self) -> DropLimits:
        return DropLimits(self.requirements.max_voltage_drop, self.requirements.max_start_voltage_drop)

    @cached_property
    def wires(self) -> Wires:
        return Wires(self.cables, self.drop_limits)


def tweaked(case: Case, table: str, **values: Any) -> Case:
    """With other values, known to be sound, in a table that no file depends on."""
    changed = getattr(case.settings, table).model_copy(update=values)
    return replace(case, settings=case.settings.model_copy(update={table: changed}))


def unsubsidised(case: Case) -> Case:
    found = tweaked(case, "economics", subsidy_fraction=0)
    return tweaked(found, "minigrid", grant_per_connection=0) if case.settings.minigrid else found


def per_case(function: Callable[[Case], Value]) -> Callable[[Case], Value]:
    """Remember what follows from a case for as long as the case lives, and no longer."""
    known: WeakKeyDictionary[Case, Value] = WeakKeyDictionary()

    @wraps(function)
    def remembered(case: Case) -> Value:
        if case not in known:
            known[case] = function(case)
        return known[case]

    return remembered
