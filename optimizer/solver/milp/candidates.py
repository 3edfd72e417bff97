"""The options that the presolve leaves to the MILP, each under the name that its variables carry.

An overflow is the strings on separate controllers beside an all-in-one whose own inputs are full. The
corrections are the heuristic rounds of hourly/corrections.py. See docs/method/glossary.md for bus and stage.
"""

import math
import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Literal, TypeVar

import numpy as np

from pvopt.models.design import Bank, Design, Feed, Genset, Inverters, Layout
from pvopt.models.equipment.products import Module, Mount
from pvopt.models.records import Floats, Ints
from pvopt.models.sun.site import Orientation
from pvopt.solver.options import parts
from pvopt.solver.options.arrays import Arrays, ArrayTable
from pvopt.solver.options.exposure import Exposure
from pvopt.solver.options.groups import Counts, Groups
from pvopt.solver.options.layouts import LayoutTable
from pvopt.solver.options.offer import Bus, Offer
from pvopt.solver.options.parts import BankTable, GeneratorTable, InverterTable, SourceOption
from pvopt.solver.options.pricing import Pricing
from pvopt.solver.options.wired import Wired

Option = TypeVar("Option")
Panel = tuple[Module, str]  # a module, and the kind of controller behind it
Mounting = tuple[Mount, Orientation]
# What a layout is used for: a whole array, the full inputs of all-in-ones, or the overflow beside them.
Role = Literal["whole", "full", "overflow"]
ROOM = 2
LONGEST_NAME = 52  # CBC reads names of up to 100 characters, and a row's name adds a prefix


@dataclass(frozen=True)
class StringOption:
    bus: str
    layout: Layout
    strings: range
    controllers: range
    figures: LayoutTable
    role: Role
    kept_strings: int  # the most strings that the presolve kept; only the corrections may use more

    @property
    def most_modules(self) -> int:
        return self.strings[-1] * self.layout.in_series

    @property
    def panel(self) -> Panel:
        return self.layout.module, self.layout.controller.kind


@dataclass(frozen=True, eq=False)
class Placement:
    """A panel (a module behind one kind of controller) on a mounting (a mount at one orientation)."""

    panel: Panel
    mounting: str
    profile: Floats  # each hour's output for a kW when new
    ageing: Floats  # by stage


@dataclass(frozen=True)
class BankOption:
    bus: str
    string: Bank
    strings: range
    kept_strings: int
    figures: BankTable  # of one string, priced as if no batteries were owned


@dataclass(frozen=True)
class InverterOption:
    bus: str
    units: Inverters | None
    feed: Feed
    figures: InverterTable


@dataclass(frozen=True)
class GeneratorOption:
    genset: Genset
    figures: GeneratorTable
    kept: bool  # whether the presolve kept it; only the corrections may use the others


@dataclass
class Candidates:
    offer: Offer
    pricing: Pricing
    alone: tuple[Design, float] | None = None  # the best design with no bank, and its objective value
    buses: dict[str, Bus] = field(default_factory=dict)
    strings: dict[str, StringOption] = field(default_factory=dict)
    mountings: dict[str, Mounting] = field(default_factory=dict)
    placements: dict[str, Placement] = field(default_factory=dict)
    banks: dict[str, BankOption] = field(default_factory=dict)
    inverters: dict[str, InverterOption] = field(default_factory=dict)
    generators: dict[str, GeneratorOption] = field(default_factory=dict)
    sources: dict[str, SourceOption] = field(default_factory=dict)

    @property
    def empty(self) -> bool:
        return not (self.inverters or self.alone)

    def name_of(self, bus: Bus) -> str:
        """Return the bus's name in the model, adding the bus if it is new."""
        known = (name for name, each in self.buses.items() if each is bus)
        return next(known, "") or _add(self.buses, bus.name, bus)

    def add_strings(self, bus: str, wired: Wired, listed: ArrayTable) -> None:
        """Add a string option for each layout that the listed arrays use."""
        overflows = listed.overflow.strings > 0
        self._add_groups(bus, wired.first, listed.counts.take(~overflows), "whole")
        if wired.overflow:
            self._add_groups(bus, wired.overflow, listed.overflow.take(overflows), "overflow")
            for units in np.unique(listed.least_units[overflows]):
                full = listed.counts.take(overflows & (listed.least_units == units))
                self._add_groups(bus, wired.first, full, "full")

    def add_placements(self, arrays: Arrays, exposure: Exposure, listed: ArrayTable, tilts: Ints) -> None:
        """Add a placement for each combination of module, mount, tilt and shade among the listed arrays."""
        for module, shade, tilt, mount in np.unique(
            [listed.module, listed.shade, tilts, listed.mount], axis=1
        ).T:
            panel, shaded = (self.offer.modules[module], exposure.kind), exposure.shades[shade]
            mounting = self._mounting(self.offer.mounts[mount], shaded.orientations[tilt])
            if not any((each.panel, each.mounting) == (panel, mounting) for each in self.placements.values()):
                ageing = arrays.shared.ageing[module]
                placement = Placement(panel, mounting, shaded.profile(tilt, module), ageing)
                _add(self.placements, f"{panel[0].name} {exposure.kind} on {mounting}", placement)

    def _add_groups(self, bus: str, groups: Groups, counts: Counts, role: Role) -> None:
        for row in np.unique(counts.layout):
            layout, figures = groups.layouts[row], groups.table.row(row)
            strings = span((mine := counts.take(counts.layout == row)).strings)
            kept = strings[-1]
            if role == "whole" or (role == "overflow" and not self.offer.pin.model_fields_set):
                least, most = (int(each[row]) for each in groups.string_range)
                strings = self._with_room(strings, range(least, most + 1))
            fewest = max(math.ceil(strings[0] / figures.per_controller), self.offer.pin.controllers or 0)
            most = self.offer.pin.controllers or min(self.offer.case.system.max_controllers, strings[-1])
            controllers = span(mine.controllers) if layout.built_in else range(fewest, most + 1)
            name = f"{layout.in_series} x {layout.module.name} {layout.controller.name} {layout.wire.name}"
            name = "fused " * bool(figures.fused) + name
            name = name if role == "whole" else f"{role} {name}"
            _add(self.strings, name, StringOption(bus, layout, strings, controllers, figures, role, kept))

    def _mounting(self, mount: Mount, orientation: Orientation) -> str:
        known = (name for name, each in self.mountings.items() if each == (mount, orientation))
        words = f"{mount.name} {orientation.tilts_deg[0]:g} deg{' in rows' * bool(orientation.ground_cover)}"
        return next(known, "") or _add(self.mountings, words, (mount, orientation))

    def _with_room(self, counts: range, allowed: range) -> range:
        """Extend a range of counts upward in the hourly model, whose corrections may need a larger plant."""
        most = min(math.ceil(ROOM * counts[-1]) + 1, allowed[-1]) if self.pricing.model == "hourly" else 0
        return range(counts[0], max(most, counts[-1]) + 1)

    def add_bank(self, bus: str, string: Bank, allowed: range, counts: range) -> None:
        pricing, row = self.pricing, parts.bank_table(self.pricing, string, range(1, 2)).row(0)
        price = pricing.unit_price(string.battery) * string.in_series + parts.string_extras(pricing, string)
        name = f"{string.in_series} x {string.battery.name} {100 * string.depth_of_discharge:g} deep"
        option = BankOption(
            bus, string, self._with_room(counts, allowed), counts[-1], replace(row, price=price)
        )
        _add(self.banks, name, option)

    def add_inverters(self, bus: str, units: Inverters | None, feed: Feed) -> None:
        name = f"{units.count} x {units.inverter.name} {units.wire.name}" if units else "no inverter"
        name = "on grid " * bool(units and units.grid_wire) + name
        name += f" {feed.ac.name if feed.ac else ''} {feed.dc.wire.name if feed.dc else ''}"
        one = parts.Wirings(self.buses[bus].voltage_v, [units], [feed], np.zeros((2, 1), int))
        row = parts.inverter_table(self.pricing, one).row(0)
        _add(self.inverters, name, InverterOption(bus, units, feed, row))

    def add_sources(self, option: SourceOption) -> None:
        names = (f"{count} x {product.name}" for each in option.sources for _, product, count in each.parts())
        _add(self.sources, " ".join(names) or "no source", option)

    def add_generator(self, genset: Genset, kept: bool = True) -> None:
        row = parts.generator_row(self.pricing, genset)
        sets = f"{genset.at_once} of {genset.count} x " * (genset.count > 1)
        _add(self.generators, sets + genset.generator.name, GeneratorOption(genset, row, kept))


def _add(options: dict[str, Option], words: str, option: Option) -> str:
    """Store the option under a unique name that is valid in LP and MPS files, and return that name."""
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    name = re.sub("[^A-Za-z0-9]+", "_", plain).strip("_")[:LONGEST_NAME] or "unnamed"
    name = f"{name}__{len(options)}" if name in options else name
    options[name] = option
    return name


def span(counts: Floats) -> range:
    return range(int(counts.min()), int(counts.max()) + 1)
