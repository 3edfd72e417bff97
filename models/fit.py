"""Why a product can be in no design of a case. Only the limits that need no search are tried."""

from collections.abc import Iterator
from functools import cached_property

from pvopt.models import wiring
from pvopt.models.assemble import DC_BUSES_V
from pvopt.models.case import Case
from pvopt.models.check import all_hold
from pvopt.models.equipment import battery
from pvopt.models.equipment.products import (
    Battery,
    Controller,
    Generator,
    Inverter,
    Module,
    Mount,
    P,
    Product,
)
from pvopt.models.equipment.strings import Intake, built_in, modules_per_unit
from pvopt.models.limits import (
    array_size_checks,
    generator_supply_checks,
    inverters_needed,
    mount_checks,
    range_checks,
    supply_checks,
)
from pvopt.models.settings import NONE

PHASES = {1: "one phase", 2: "split phase", 3: "three phases"}
PARTS = {"inverter": "inverters", "generator": "generators", "battery": "batteries"}
PARTS |= {"controller": "controllers", "module": "modules", "mount": "mounts"}


def pinned_misfit(case: Case) -> tuple[str, str] | None:
    """The first pin whose product or count cannot fit, and why."""
    fit = Fit(case)
    for part, kind in PARTS.items():
        pinned = (each for each in getattr(case.catalogue, kind) if each.name == getattr(fit.pin, part))
        if why := next(map(fit.misfit, pinned), None):
            return f"pin.{part}", why
    return next(fit.wrong_counts(), None)


def _listed(counts: set[int]) -> str:
    *first, last = sorted(counts)
    shown = [*first[:5], "…"] if len(first) > 6 else first
    return f"{', '.join(map(str, shown))} or {last}" if first else str(last)


class Fit:
    """Each product is held against the case, and against the products that the pins leave open."""

    def __init__(self, case: Case) -> None:
        self.case, self.pin, self.sizing = case, case.settings.pin, wiring.sizing(case)

    def misfit(self, product: Product) -> str | None:
        """A sentence that names the limit. None is no promise that a design with the product exists."""
        reasons = getattr(self, f"_{type(product).__name__.lower()}", None)
        return next((f"{product.name} {reason}." for reason in reasons(product)), None) if reasons else None

    def wrong_counts(self) -> Iterator[tuple[str, str]]:
        """A pinned number of inverters or batteries that none of the products left open allows."""
        count, counts = self.pin.inverters, [self._inverter_counts(unit) for unit in self._inverters]
        if count and counts and not any(count in each for each in counts):
            allowed = _listed({number for each in counts for number in each})
            supply = f"the load on {wiring.supply_name(self.case)}"
            yield (
                "pin.inverters",
                f"No design has pin.inverters = {count}. For {supply}, the number can be {allowed}.",
            )
        batteries, count = self._open(self.case.catalogue.batteries, self.pin.battery), self.pin.batteries
        strings = {(length, unit.max_parallel) for unit in batteries for length in self._lengths(unit)}
        sizes = {length * parallel for length, most in strings for parallel in range(1, most + 1)}
        if count and sizes and count not in sizes:
            problem = f"No design has pin.batteries = {count}. A battery bank is made of whole strings"
            yield "pin.batteries", f"{problem}, so the number can be {_listed(sizes)}."

    def _inverter_counts(self, unit: Inverter) -> range:
        return range(
            inverters_needed(self.case, unit), unit.max_parallel + 1, wiring.inverter_step(self.case, unit)
        )

    def _open(self, products: tuple[P, ...], pinned: str | None) -> list[P]:
        return [each for each in products if each.name == pinned] or self.case.not_excluded(products)

    def _inverter(self, unit: Inverter) -> Iterator[str]:
        case, step = self.case, wiring.inverter_step(self.case, unit)
        made = {
            "inverter_works_off_grid": "no supply of its own, since it only follows a grid",
            "inverter_makes_ac": "no AC, since it is a rectifier",
            "inverter_phases": PHASES[unit.phases or 1],
            "inverter_ac_voltage": f"{unit.ac_voltage_v or 0:g} V",
        }
        for check in supply_checks(case, unit, step):
            yield f"makes {made[check.name]}, and this case needs {wiring.supply_name(case)}"
        if (needed := inverters_needed(case, unit)) > unit.max_parallel:
            side = case.demand.ac
            load = f"a peak of {side.peak_kw:.3g} kW and a surge of {side.surge_kw:.3g} kW"
            most = f"at most {unit.max_parallel}" if unit.max_parallel > 1 else "no two"
            need = f"It would take {needed} units to give {wiring.supply_name(case)} with {load}"
            yield f"is too small. {need}, and {most} can work together"

    def _generator(self, unit: Generator) -> Iterator[str]:
        case = self.case
        for check in generator_supply_checks(case, unit):
            made = PHASES[unit.phases or 1] if check.name == "generator_phases" else f"{unit.frequency_hz} Hz"
            supply = f"{wiring.supply_name(case)} at {case.system.frequency_hz} Hz"
            yield f"makes {made}, and this case needs {supply}"

    def _mount(self, unit: Mount) -> Iterator[str]:
        case, site = self.case, self.case.settings.site
        if any(mount_checks(case, unit)):
            yield "is not a fixed mount, and a roof takes only fixed mounts"
        if not case.sun.suits(unit.kind):
            yield "holds the modules at another angle than the one for which the weather gives the sun"
        if unit.kind == "roof" and (site.tilt_deg, self.pin.tilt_deg, case.weather.plane) == (None,) * 3:
            yield "lies flush with a roof, and the case gives no site.tilt_deg for the roof's pitch"

    @cached_property
    def _inverters(self) -> list[Inverter]:
        offered = self._open(self.case.catalogue.inverters, self.pin.inverter)
        return [unit for unit in offered if not any(self._inverter(unit))]

    @cached_property
    def _buses(self) -> list[tuple[float, Inverter | None]]:
        """The fixed voltages that the bank may have, each with an inverter that runs on it."""
        found: list[tuple[float, Inverter | None]] = [(each.bus_voltage_v, each) for each in self._inverters]
        if not self.case.demand.ac.peak_kw and self.pin.inverter in (None, NONE):
            found += [(volts, None) for volts in DC_BUSES_V]
        return [(volts, unit) for volts, unit in found if not (unit and unit.stacks)]

    def _bank_words(self) -> str:
        volts = " or ".join(f"{each:g} V" for each in sorted({volts for volts, _ in self._buses}))
        if self.pin.inverter in (None, NONE):
            return f"the inverters that suit this case need {volts or 'a high-voltage stack'}"
        return f"the pinned inverter needs {volts or 'a high-voltage stack'}"

    def _lengths(self, unit: Battery) -> list[int]:
        """Of its strings, on each bus that it suits."""
        stacking = [each for each in self._inverters if each.stacks]
        stacks = [(volts, each) for each in stacking for volts in battery.stack_voltages_v(unit)]
        return [
            length
            for volts, inverter in (*self._buses, *stacks)
            if (length := battery.in_series(unit, volts))
            and (inverter is None or all_hold(range_checks(inverter, unit, length)))
        ]

    def _battery(self, unit: Battery) -> Iterator[str]:
        if (self._buses or self._inverters) and not self._lengths(unit):
            span = f"{unit.min_series} to {unit.max_series}" if unit.max_series > 1 else "only one"
            yield f"has {unit.voltage_v:g} V and allows {span} in series, and {self._bank_words()}"

    def _controller(self, unit: Controller) -> Iterator[str]:
        buses_v = {volts for volts, _ in self._buses}.intersection(unit.bus_voltages_v)
        if self._inverters and not buses_v:
            volts = " or ".join(f"{each:g} V" for each in unit.bus_voltages_v)
            yield f"charges a bank of {volts}, and {self._bank_words()}"
        intakes = [self.sizing.intake(unit, volts) for volts in buses_v]
        modules = self._open(self.case.catalogue.modules, self.pin.module)
        if intakes and modules and not any(self._takes(intakes, each) for each in modules):
            which = modules[0].name if len(modules) == 1 else "any module in the catalogue"
            limits = f"{unit.max_voc_v:g} V and {unit.max_isc_a:g} A"
            yield f"takes at most {limits}, and no string of {which} within that can charge the battery"

    @cached_property
    def _intakes(self) -> list[Intake]:
        """Of the controllers, and of the all-in-ones' own inputs."""
        controllers, faces = self.case.catalogue.controllers, self.case.settings.site.faces
        found = [
            self.sizing.intake(unit, volts)
            for unit in self._open(controllers, self.pin.controller) * (self.pin.controller != NONE)
            for volts in {volts for volts, _ in self._buses}.intersection(unit.bus_voltages_v)
        ]
        all_in_ones = [unit for unit in self._inverters if unit.mppts]
        return found + [self.sizing.intake(built_in(unit, faces), unit.bus_voltage_v) for unit in all_in_ones]

    def _module(self, unit: Module) -> Iterator[str]:
        if not all_hold(array_size_checks(self.case, unit.power_w / 1000, unit.area_m2)):
            yield f"covers {unit.area_m2:.3g} m², which is more than requirements.max_area_m2"
        mounts = self._open(
            self.case.catalogue.mounts if self.pin.mount else self.case.mounts, self.pin.mount
        )
        if mounts and not any(modules_per_unit(mount, unit) for mount in mounts):
            yield f"covers {unit.area_m2:.3g} m², which is more than any mount in the catalogue holds"
        if self._intakes and not self._takes(self._intakes, unit):
            cold = f"{self.sizing.cold_voc_v(unit):.0f} V at {self.sizing.coldest_c:.0f} °C"
            amps = self.sizing.isc_a(unit)
            yield f"gives {cold} and up to {amps:.3g} A, and no controller takes a string of it"

    def _takes(self, intakes: list[Intake], module: Module) -> bool:
        return any(
            self.sizing.strings_taken(module, length, intake) >= 1
            for intake in intakes
            for length in self.sizing.series_lengths(module, intake)
        )
