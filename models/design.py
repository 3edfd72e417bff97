"""A design: real products, whole counts and the controller's settings."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.products import Battery, Controller, Generator, Inverter, Module, Mount
from pvopt.models.equipment.strings import UNFUSED_STRINGS, BuiltIn, modules_per_unit
from pvopt.models.settings import RunName
from pvopt.models.source import Source
from pvopt.models.sun.site import Orientation


@dataclass(frozen=True)
class Layout:
    """One string on its controller. Each string has its own pair of wires."""

    module: Module
    in_series: int
    controller: Controller
    wire: Wire
    controller_wire: Wire | None = None  # none where the controller is built in, or already wired

    @property
    def built_in(self) -> bool:
        return isinstance(self.controller, BuiltIn)


@dataclass(frozen=True)
class Group:
    """Like strings, spread as evenly as they go over controllers, or over so many all-in-ones' inputs."""

    layout: Layout
    strings: int
    controllers: int

    @property
    def inputs(self) -> int:
        unit = self.layout.controller
        return self.controllers * (unit.inputs if isinstance(unit, BuiltIn) else 1)

    @property
    def on_fullest_input(self) -> int:
        return math.ceil(self.strings / self.inputs)

    @property
    def fused(self) -> bool:
        return self.on_fullest_input > UNFUSED_STRINGS


@dataclass(frozen=True)
class Array:
    layout: Layout
    strings: int
    controllers: int
    mount: Mount
    orientation: Orientation
    overflow: Group | None = None  # more of its module on separate controllers, beside an all-in-one's inputs

    @property
    def groups(self) -> list[Group]:
        return [Group(self.layout, self.strings, self.controllers), *filter(None, [self.overflow])]

    @property
    def separate(self) -> Group | None:
        """The strings that are on controllers of their own."""
        return self.overflow if self.layout.built_in else self.groups[0]

    @property
    def modules(self) -> int:
        return sum(group.strings * group.layout.in_series for group in self.groups)

    @property
    def kwp(self) -> float:
        return self.modules * self.layout.module.power_w / 1000

    @property
    def mount_units(self) -> int:
        return math.ceil(self.modules / modules_per_unit(self.mount, self.layout.module))

    @property
    def area_m2(self) -> float:
        return self.modules * self.layout.module.area_m2 * self.mount.spacing

    @property
    def label(self) -> str:
        return "tracked PV" if self.orientation.tracked else "PV"

    @property
    def siting(self) -> dict[str, Any]:
        """Its keys of a result's `details`."""
        facing = self.orientation
        return {
            "module_w": self.layout.module.power_w,
            "mount_kind": self.mount.kind,
            "tilts_deg": list(facing.tilts_deg),
            "azimuth_deg": facing.azimuth_deg,
            "azimuths_deg": [face.azimuth_deg for face in facing.faces],
            "area_m2": self.area_m2,
        }

    def chargers(self) -> list[tuple[int, Controller]]:
        """Its separate controllers, with their number."""
        group = self.separate
        return [(group.controllers, group.layout.controller)] if group else []


@dataclass(frozen=True)
class Bank:
    battery: Battery
    in_series: int
    strings: int
    depth_of_discharge: float

    @property
    def batteries(self) -> int:
        return self.in_series * self.strings

    @property
    def min_soc(self) -> float:
        return round(1 - self.depth_of_discharge, 12)

    @property
    def kwh(self) -> float:
        return self.batteries * self.battery.energy_kwh

    @property
    def voltage_v(self) -> float:
        return self.in_series * self.battery.voltage_v


@dataclass(frozen=True)
class Inverters:
    """Identical units in parallel, each with its own wires to the bank."""

    inverter: Inverter
    count: int
    wire: Wire
    grid_wire: Wire | None = None  # into their AC input, where they are on the grid


@dataclass(frozen=True)
class Genset:
    """Like sets, each on its own lead. The fewest that carry the load run, and all share the hours."""

    generator: Generator
    wire: Wire
    count: int = 1
    at_once: int = 1  # the most that run together. More than one are synchronised.

    @property
    def together(self) -> Generator:
        """One set with the rating of all that may run at once."""
        unit = self.generator
        return (
            unit if self.at_once == 1 else unit.model_copy(update={"power_kw": self.at_once * unit.power_kw})
        )


class DcFeed(NamedTuple):
    voltage_v: float  # of the bus
    wire: Wire


class Feed(NamedTuple):
    """The cables to the load, each where the load has such a part."""

    ac: Wire | None
    dc: DcFeed | None = None


class Control(NamedTuple):
    """The states of charge at which a generator beside a bank starts and stops."""

    start: float
    stop: float | None  # None follows the load


LOAD_FOLLOWING = Control(0.0, None)  # from the bank's minimum state of charge
GRID_FIRST = 1.0  # the reserve at which the bank serves only in outages


@dataclass(frozen=True)
class Design:
    """An array or a source needs a bank, and a bank needs inverters for an AC load. No bank means no bus."""

    ac_wire: Wire | None
    array: Array | None = None
    bank: Bank | None = None
    inverters: Inverters | None = None
    genset: Genset | None = None
    control: Control = LOAD_FOLLOWING
    dc_feed: DcFeed | None = None
    sources: tuple[Source, ...] = ()  # besides the new array, with those in place first
    grid_reserve: float | None = None  # the charge that the grid keeps in the bank; None is off the grid

    @property
    def feed(self) -> Feed:
        return Feed(self.ac_wire, self.dc_feed)

    @property
    def on_grid(self) -> bool:
        return self.grid_reserve is not None

    @property
    def is_ac_coupled(self) -> bool:
        return any(source.side == "ac" for source in self.sources)

    @property
    def start_soc(self) -> float | None:
        """Where the generator starts; never below the bank's minimum state of charge."""
        return max(self.control.start, self.bank.min_soc) if self.bank and self.genset else None

    @property
    def bus_voltage_v(self) -> float:
        if self.inverters:
            return self.inverters.inverter.bus_voltage_v
        return self.dc_feed.voltage_v if self.dc_feed else 0

    @property
    def chargers(self) -> list[tuple[int, Controller]]:
        """Each kind of charge controller on the bank, with its number."""
        return [each for part in (self.array, *self.sources) if part for each in part.chargers()]

    @property
    def inverter_charge_a(self) -> float:
        """What each inverter can give the bank, from those of its PV inputs and charger that are in use."""
        if not self.inverters:
            return 0
        inverter = self.inverters.inverter
        from_ac_a = inverter.charger_a * bool(self.genset or self.on_grid or self.is_ac_coupled)
        from_pv = self.array and self.array.layout.built_in
        return max(from_ac_a, inverter.max_charge_a or 0) if from_pv else from_ac_a

    @property
    def wires(self) -> dict[RunName, Wire]:
        array, units = self.array, self.inverters
        found: dict[RunName, Wire | None] = {
            "pv": array.layout.wire if array else None,
            "overflow": array.overflow.layout.wire if array and array.overflow else None,
            "controller": array.separate.layout.controller_wire if array and array.separate else None,
            "battery": units.wire if units else None,
            "generator": self.genset.wire if self.genset else None,
            "grid": units.grid_wire if units else None,
            "dc": self.dc_feed.wire if self.dc_feed else None,
            "ac": self.ac_wire,
        }
        found |= {name: wire for source in self.sources for name, wire in source.wires().items()}
        return {name: wire for name, wire in found.items() if wire}

    @property
    def kind(self) -> str:
        """Such as "PV + lithium + generator"."""
        parts = [self.array.label] if self.array else []
        parts += [source.label for source in self.sources if not (self.array and source.in_place)]
        if self.bank:
            parts.append(self.bank.battery.chemistry)
        if self.on_grid:
            parts.append("grid" if parts or self.genset else "grid only")
        if self.genset:
            sets = "generator" if self.genset.count == 1 else f"{self.genset.count} generators"
            parts.append(sets if parts else f"{sets} only")
        return " + ".join(parts)
