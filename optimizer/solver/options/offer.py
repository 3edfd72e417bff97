"""The offer: the products and parts that a case leaves open, after its pins and exclusions.

An all-in-one is an inverter with its own PV inputs, and a feed is the cabling to the load. See
docs/method/glossary.md for offer and bus.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pvopt.models import practice, room, wiring
from pvopt.models.assemble import DC_BUSES_V
from pvopt.models.case import Case
from pvopt.models.check import all_hold
from pvopt.models.choosing import named_wire, orientations
from pvopt.models.columns import Column
from pvopt.models.control import controls, gensets, reserves, stays_on_grid
from pvopt.models.design import GRID_FIRST, Bank, Control, DcFeed, Design, Feed, Genset, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.cables import Run, Wire, Wires, adequate
from pvopt.models.equipment.products import Battery, Controller, Inverter, Mount, P
from pvopt.models.equipment.strings import Sizing, Stringing, built_in, modules_per_unit
from pvopt.models.limits import (
    array_size_checks,
    generator_supply_checks,
    grid_checks,
    inverters_needed,
    mount_checks,
    range_checks,
    supply_checks,
)
from pvopt.models.naming import sizes
from pvopt.models.records import Floats, Ints
from pvopt.models.settings import NONE, RunName
from pvopt.models.source import Source
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.models.sources.existing import ExistingArray, existing_array
from pvopt.models.stringing import asks_for_controllers, bars_controllers
from pvopt.models.sun.site import Orientation

ARRAY_PINS = ("module", "modules", "modules_in_series", "strings", "mount", "mount_units")
BANK_PINS = ("bus_voltage_v", "battery", "batteries", "battery_strings")
STACK_TOLERANCE = 0.02  # a battery stack matches a pinned voltage within this share


@dataclass(frozen=True, eq=False)
class Bus:
    """A DC voltage, with inverters and batteries that are all compatible with one another at that voltage."""

    voltage_v: float
    inverters: tuple[Inverter, ...]
    batteries: tuple[Battery, ...]
    bare: bool = False  # whether a design on this bus may have no inverter
    all_in_one: Inverter | None = None  # the bus's only inverter, if the strings go to its inputs
    controllers: bool = True  # whether separate controllers are on offer
    existing: ExistingArray | None = None  # it uses owned parts, so it changes the new array's price

    @property
    def sources(self) -> tuple[Source, ...]:
        """The sources that come with the bus: the existing array, if there is one."""
        return (self.existing,) if self.existing else ()

    @property
    def stacked(self) -> bool:
        return bool(self.inverters) and self.inverters[0].stacks

    @property
    def name(self) -> str:
        all_in_one = self.all_in_one.name if self.all_in_one else ""
        return f"{self.voltage_v:g} V {all_in_one}{' with existing' * bool(self.existing)}"


class LeastSizes(NamedTuple):
    """Minimum sizes for the repair of a design, which may make no part smaller."""

    pv_kwp: float = 0
    battery_kwh: float = 0
    inverter_kw: float = 0

    @classmethod
    def of(cls, design: Design) -> "LeastSizes":
        built, units = sizes(replace(design, sources=())), design.inverters
        return cls(
            built["pv_kwp"], built["battery_kwh"], units.count * units.inverter.power_w / 1000 if units else 0
        )


class Offer:
    def __init__(self, case: Case, at_least: LeastSizes | None = None) -> None:
        self.case, self.pin, self.at_least = case, case.settings.pin, at_least or LeastSizes()
        pin, catalogue, wanted = self.pin, case.catalogue, case.requirements
        self.modules = self._open(catalogue.modules, pin.module)
        self.batteries = self._open(catalogue.batteries, pin.battery)
        self.controllers = [] if bars_controllers(pin) else self._open(catalogue.controllers, pin.controller)
        inverters = self._open(catalogue.inverters, NONE if pin.inverters == 0 else pin.inverter)
        self.inverters = practice.usual_inverters(case, inverters)
        generators = self._open(catalogue.generators, NONE if wanted.generator == "none" else pin.generator)
        self.generators = [each for each in generators if not any(generator_supply_checks(case, each))]
        mounts = self._open(catalogue.mounts if pin.mount else case.mounts, pin.mount)
        self.mounts = [each for each in mounts if not any(mount_checks(case, each))]
        self._open_wires = Wires(self._open(case.cables, None), case.drop_limits)
        self._wires: dict[tuple[RunName, Run], list[Wire]] = {}
        # by bus voltage: (battery, units in series)
        self._strings: dict[float, list[tuple[Battery, int]]] = {}
        # by bus voltage and the inverter's voltage range
        self._suited: dict[object, tuple[Battery, ...]] = {}

        self.needs_array, self.bars_array = self._pinned(ARRAY_PINS)
        if case.system.coupling == "ac":  # the module and the mount are then those of the AC-coupled array
            self.needs_array = self._pinned(set(ARRAY_PINS) - {"module", "mount"})[0]
        self.needs_bank, self.bars_bank = self._pinned(BANK_PINS)
        self.needs_controllers = asks_for_controllers(pin)
        self.needs_inverter = self._pinned(("inverter", "inverters"))[0]
        self.needs_array |= self.needs_controllers or bool(self.at_least.pv_kwp)
        self.needs_bank |= self.needs_array or self.needs_inverter or bool(pin.existing_modules)
        self.needs_bank |= bool(wanted.autonomy_days or pin.depth_of_discharge or case.demand.dc.peak_kw)
        self.needs_grid, self.reserves = stays_on_grid(case, pin), reserves(case, pin)
        self.needs_bank |= any(kind.is_asked_for(pin) for kind in BOUGHT_SOURCES)
        self.needs_bank |= pin.grid_mode == "solar_first" or pin.grid_reserve is not None
        self.needs_generator = wanted.generator == "required" or self._pinned(("generator", "generators"))[0]

    def _open(self, products: Iterable[P], pinned: str | None) -> list[P]:
        """Return the pinned product if there is a pin, and otherwise all that are not excluded."""
        if pinned is not None:
            return [product for product in products if product.name == pinned]
        return self.case.not_excluded(products)

    def _pinned(self, keys: Iterable[str]) -> tuple[bool, bool]:
        """Whether any of these pins asks for the part, and whether any asks to leave it out."""
        values = [value for key in keys if (value := getattr(self.pin, key)) is not None]
        return any(value not in (0, NONE) for value in values), any(value in (0, NONE) for value in values)

    def wires(self, name: RunName, run: Run) -> list[Wire]:
        if (name, run) not in self._wires:
            if name in self.pin.cables:
                pinned = named_wire(self.case.catalogue.cables, self.pin.cables[name])
                found = [pinned] if adequate(run, pinned, self.case.drop_limits) else []
            else:
                found = self._open_wires(run)
            if name == "battery":
                most_mm2 = practice.THICKEST_BY_CHOICE_MM2
                found[1:] = [each for each in found[1:] if each.section_mm2 <= most_mm2]
            # A run whose loss is not modelled, or that has no length, gains nothing from more copper.
            self._wires[name, run] = found if wiring.RUNS[name].lossy and run.length_m else found[:1]
        return self._wires[name, run]

    def ac_wires(self, units: Inverters | None = None) -> Sequence[Wire | None]:
        return self.wires("ac", wiring.load_run(self.case, units)) if self.case.demand.ac.peak_kw else [None]

    def feeds(self, bus_v: float, units: Inverters | None = None) -> list[Feed]:
        """Return each combination of AC and DC load cables that suits this bus and these inverters."""
        if not self.case.demand.dc.peak_kw:
            return [Feed(ac) for ac in self.ac_wires(units)]
        dc_wires = self.wires("dc", wiring.dc_run(self.case, bus_v))
        return [Feed(ac, DcFeed(bus_v, dc)) for ac in self.ac_wires(units) for dc in dc_wires]

    @cached_property
    def gensets(self) -> list[Genset]:
        runs = ((unit, wiring.generator_run(self.case, unit)) for unit in self.generators)
        leads = ((unit, wire) for unit, run in runs for wire in self.wires("generator", run))
        return [each for unit, lead in leads for each in gensets(self.case, self.pin, unit, lead)]

    @cached_property
    def strings(self) -> list[Bank]:
        """Each kind of bank on any bus, as a single battery string."""
        by_voltage: dict[float, dict[str, Battery]] = {}
        for bus in self.families:
            by_voltage.setdefault(bus.voltage_v, {}).update((unit.name, unit) for unit in bus.batteries)
        buses = (Bus(volts, (), tuple(units.values())) for volts, units in by_voltage.items())
        return [string for bus in buses for string, _ in self.bank_ranges(bus)]

    @cached_property
    def controls(self) -> list[dict[float, list[Control]]]:
        """The controls on offer for each of `gensets`, keyed by the bank's minimum state of charge."""
        levels = sorted({string.min_soc for string in self.strings})
        case, generators = self.case, (each.together for each in self.gensets)
        return [{level: controls(case, self.pin, level, unit) for level in levels} for unit in generators]

    @cached_property
    def source_sets(self) -> list[tuple[Source, ...]]:
        """Every combination of the other sources that can be bought, with one option or none of each kind."""
        options = []
        for kind in BOUGHT_SOURCES:
            products = self._open(getattr(self.case.catalogue, kind.table), getattr(self.pin, kind.key))
            options.append(kind.options(self.case, products))
        return [tuple(filter(None, each)) for each in itertools.product(*options)]

    @cached_property
    def connections(self) -> list[bool]:
        """The grid connections on offer: False for off the grid, and True for on it."""
        return [False] * (not self.needs_grid) + [True] * bool(self.reserves)

    @cached_property
    def without_bank(self) -> list[Design]:
        """The designs with no bank: a generator, the grid, or both.

        The grid alone needs no new load cable.
        """
        off = [Design(feed, genset=unit) for unit in self.gensets for feed in self.ac_wires()]
        grid_alone = [] if self.needs_generator else [Design(None)]
        on = [replace(each, grid_reserve=GRID_FIRST) for each in grid_alone + off]
        return [] if self.needs_bank else [each for flag in self.connections for each in (off, on)[flag]]

    @cached_property
    def families(self) -> list[Bus]:
        """The basic buses, before the variants for an all-in-one's inputs and an existing array are added."""
        groups: dict[tuple[float, bool, tuple[Battery, ...]], list[Inverter]] = {}
        bare = self.only_chargers and not (self.needs_generator or self.needs_grid)
        for bus_v in ([self.pin.bus_voltage_v] if self.pin.bus_voltage_v else DC_BUSES_V) if bare else ():
            groups[bus_v, False, self._batteries(bus_v)] = []
        without_inverter = set(groups)
        for unit in self._placed_inverters():
            batteries = self._batteries(unit.bus_voltage_v, unit)
            groups.setdefault((unit.bus_voltage_v, unit.stacks, batteries), []).append(unit)
        found = (
            Bus(key[0], tuple(units), key[2], key in without_inverter, controllers=not key[1])
            for key, units in groups.items()
        )
        return [] if self.bars_bank else sorted(found, key=lambda bus: bus.voltage_v)

    @cached_property
    def buses(self) -> list[Bus]:
        """All buses: each family and each all-in-one with strings, with and without the existing array."""
        found = []
        for family in self.families:
            all_in_ones = [unit for unit in family.inverters if unit.mppts and self.facings]
            buses = list(self._without_strings_on_inputs(family))
            buses += [replace(family, inverters=(unit,), bare=False, all_in_one=unit) for unit in all_in_ones]
            existing = None if family.stacked else existing_array(self.case, family.voltage_v)
            for each in [None, existing] if existing else [None]:
                if self.pin.existing_modules in (None, each.array.modules if each else 0):
                    found += [replace(bus, existing=each) for bus in buses]
        return found

    def _without_strings_on_inputs(self, family: Bus) -> Iterator[Bus]:
        """Yield the family's buses on which no strings go to an all-in-one's inputs.

        Nobody buys controllers while usable inputs stand empty, so such an all-in-one gets no new array here.
        """
        unwired = tuple(unit for unit in family.inverters if family.controllers and self._inputs_first(unit))
        if (others := tuple(unit for unit in family.inverters if unit not in unwired)) or family.bare:
            yield replace(family, inverters=others)
        if unwired and not self.needs_array:
            yield replace(family, inverters=unwired, bare=False, controllers=False)

    def _inputs_first(self, unit: Inverter) -> bool:
        """Whether the unit's own inputs must be used before any separate controller.

        That is so if they can take a module on offer, and the case neither pins nor owns controllers.
        """
        case, pin, sizing, faces = self.case, self.pin, self.sizing, self.case.settings.site.faces
        owns_one = any(each.name in case.settings.owned for each in self.controllers)
        if not self.facings or unit.mppts < faces or self.needs_controllers or owns_one:
            return False
        intake = sizing.intake(built_in(unit, faces), unit.bus_voltage_v)
        return any(
            sizing.strings_taken(module, length, intake) >= faces and (pin.modules or length) % length == 0
            for module, most in zip(self.modules, self.most_modules, strict=True)
            for length in sizing.series_lengths(module, intake)
            if faces * length <= most and pin.modules_in_series in (None, length)
        )

    @cached_property
    def most_modules(self) -> Floats:
        """The most of each module that the limits on the array's size and the pinned mounts allow."""
        found, units = [], self.pin.mount_units
        for module in self.modules:
            checks = array_size_checks(self.case, module.power_w / 1000, module.area_m2)
            limits = [check.limit / check.value for check in checks]
            if units and self.mounts:
                limits.append(units * max(modules_per_unit(mount, module) for mount in self.mounts))
            found.append(min(limits, default=math.inf))
        return np.array(found)

    @cached_property
    def fewest_modules(self) -> Ints:
        return np.array([_covering(self.at_least.pv_kwp, module.power_w / 1000) for module in self.modules])

    def on_pwm(self, module: Ints, length: Ints, unit: Controller, bus_v: float) -> Column:
        """Whether strings of these modules and lengths may go on a PWM controller."""
        asked = unit.name in self.case.settings.owned or (self.pin.controller and self.pin.module)
        string_v = length * np.array([each.vmp_v for each in self.modules])[module]
        return bool(asked or self._only_wasteful) | practice.suits_pwm(string_v, bus_v)

    @cached_property
    def _only_wasteful(self) -> bool:
        """Whether all the controllers on offer are PWM, and no module on offer suits any of them."""
        sizing, buses_v = self.sizing, {bus.voltage_v for bus in self.families}
        return not any(
            unit.kind != "pwm" or practice.suits_pwm(length * module.vmp_v, bus_v)
            for unit, module in itertools.product(self.controllers, self.modules)
            for bus_v in buses_v.intersection(unit.bus_voltages_v)
            for length in sizing.series_lengths(module, sizing.intake(unit, bus_v))
        )

    def _placed_inverters(self) -> Iterator[Inverter]:
        """Yield each inverter at its bus voltage, or a high-voltage one at each stack voltage it accepts.

        If all the load is DC, an inverter is only a charger, and so needs a generator or the grid.
        """
        demand, pinned_v = self.case.demand, self.pin.bus_voltage_v
        allowed_v = [pinned_v] if pinned_v else DC_BUSES_V if demand.dc.peak_kw else None
        stacks_v = sorted({volts for unit in self.batteries for volts in battery.stack_voltages_v(unit)})
        for unit in self.inverters if not self.only_chargers or self.gensets or self.reserves else []:
            if unit.stacks and not demand.dc.peak_kw:
                wanted_v = (v for v in stacks_v if math.isclose(v, pinned_v or v, rel_tol=STACK_TOLERANCE))
                yield from (unit.on_stack(volts) for volts in wanted_v if volts >= unit.min_battery_v)
            elif not unit.stacks and unit.bus_voltage_v in (allowed_v or [unit.bus_voltage_v]):
                yield unit

    def _batteries(self, bus_v: float, inverter: Inverter | None = None) -> tuple[Battery, ...]:
        def suits(unit: Battery, length: int) -> bool:
            if inverter is None:
                return True
            exact = not inverter.stacks or math.isclose(length * unit.voltage_v, bus_v)
            return exact and all_hold(range_checks(inverter, unit, length))

        if bus_v not in self._strings:
            lengths = ((unit, battery.in_series(unit, bus_v)) for unit in self.batteries)
            self._strings[bus_v] = [(unit, length) for unit, length in lengths if length]
        key = bus_v, inverter and (inverter.stacks, inverter.min_battery_v, inverter.max_battery_v)
        if key not in self._suited:
            fitting = [unit for unit, length in self._strings[bus_v] if suits(unit, length)]
            self._suited[key] = tuple(practice.usual_batteries(self.case, fitting, bus_v))
        return self._suited[key]

    @property
    def only_chargers(self) -> bool:
        """Whether an inverter is on offer only beside a generator or the grid, because all the load is DC."""
        return not (self.case.demand.ac.peak_kw or self.needs_inverter)

    @cached_property
    def sizing(self) -> Sizing:
        """The rules for sizing strings. The first mount decides, since all on offer are flush or none is."""
        return wiring.sizing(self.case, self.mounts[0].kind if self.mounts else "fixed")

    @cached_property
    def stringing(self) -> Stringing:
        """The figures for sizing strings, as columns with an entry for each module on offer."""
        return Stringing(*np.array([self.sizing.stringing(module) for module in self.modules]).T)

    @cached_property
    def facings(self) -> dict[Orientation, list[Mount]]:
        """Each orientation on offer, with the mounts that can hold the modules in it."""
        found: dict[Orientation, list[Mount]] = {}
        for mount in [] if self.bars_array else self.mounts:
            tilt_deg = self.pin.tilt_deg if self.case.sun.suits(mount.kind) else None
            for orientation in orientations(self.case, mount, tilt_deg):
                found.setdefault(orientation, []).append(mount)
        return found

    def inverter_counts(self, inverter: Inverter, strung: bool = False) -> list[int]:
        """Return the numbers of this inverter that carry the peak and the surge, and make the supply.

        If strings go to units with one input each (`strung`), every roof face needs as many units.
        """
        least = max(
            inverters_needed(self.case, inverter),
            _covering(self.at_least.inverter_kw, inverter.power_w / 1000),
        )
        counts = _counts(least, inverter.max_parallel, self.pin.inverters)
        step = self.case.settings.site.faces if strung and inverter.mppts == 1 else 1
        return [n for n in counts if n % step == 0 and not any(supply_checks(self.case, inverter, n))]

    def inverter_sets(self, bus: Bus) -> Iterator[Inverters | None]:
        if bus.bare:
            yield None
        for inverter in bus.inverters:
            useful = inverter.charger_a or not self.only_chargers
            counts = self.inverter_counts(inverter, bool(bus.all_in_one)) if useful else []
            for wire in self.wires("battery", wiring.battery_run(self.case, inverter)) if counts else []:
                for count in counts:
                    leads = self._grid_leads(inverter, count)
                    yield from (Inverters(inverter, count, wire, lead) for lead in leads)

    def _grid_leads(self, inverter: Inverter, count: int) -> list[Wire | None]:
        """Return the possible cables from the grid to these inverters.

        None stands for staying off the grid.
        """
        found: list[Wire | None] = [None] * (not self.needs_grid)
        usual = not practice.is_power_station(self.case, inverter, count)
        if self.reserves and usual and all_hold(grid_checks(self.case, inverter, count)):
            found += self.wires("grid", wiring.grid_run(self.case, inverter, count))
        return found

    def bank_ranges(self, bus: Bus) -> Iterator[tuple[Bank, range]]:
        """Yield each kind of bank as a single string, with the numbers of strings that it may have."""
        pin = self.pin
        for unit in bus.batteries:
            if (length := battery.in_series(unit, bus.voltage_v)) is None or (pin.batteries or 0) % length:
                continue
            fewest = max(_covering(self.at_least.battery_kwh, length * unit.energy_kwh), 1)
            counts = _counts(fewest, unit.max_parallel, pin.battery_strings)
            counts = _counts(counts.start, counts.stop - 1, pin.batteries and pin.batteries // length)
            yield from ((Bank(unit, length, 1, depth), counts) for depth in self.depths[unit.name] if counts)

    @cached_property
    def depths(self) -> dict[str, list[float]]:
        """The depths of discharge on offer, by the battery's name."""
        found = {unit.name: battery.depths(unit, room.deepest(self.case, unit)) for unit in self.batteries}
        if pinned := self.pin.depth_of_discharge:
            return {name: [pinned] if pinned <= depths[0] else [] for name, depths in found.items()}
        return found

    def linked_controllers(self, bus: Bus) -> Iterator[tuple[Controller, Wire]]:
        """Yield each controller that suits the bus, with each wire to the bank that suits it.

        Only MPPT controllers go beside an all-in-one.
        """
        for unit in self.controllers if self.facings and bus.controllers else []:
            if bus.voltage_v in unit.bus_voltages_v and not (bus.all_in_one and unit.kind == "pwm"):
                for link in self.wires("controller", wiring.controller_run(self.case, unit, bus.voltage_v)):
                    yield unit, link


def _covering(size: float, each: float) -> int:
    return math.ceil(size / each - 1e-9)


def _counts(least: int, most: int, pinned: int | None) -> range:
    return range(least, most + 1) if pinned is None else range(max(least, pinned), min(most, pinned) + 1)
