"""An array from names and counts: its strings, their controllers and its mount."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pvopt.models import wiring
from pvopt.models.case import Case
from pvopt.models.choosing import orientations, wire_for
from pvopt.models.design import Array, Group, Inverters, Layout
from pvopt.models.equipment import strings
from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.products import Controller, Module, Mount, named
from pvopt.models.limits import group_checks
from pvopt.models.records import DesignError
from pvopt.models.settings import NONE, DesignSettings, RunName, given

Stringing = tuple[int, int]  # modules in series, and strings

STRING_RUNS: tuple[RunName, ...] = ("pv", "overflow")  # of each group of an array


def bars_controllers(wanted: DesignSettings) -> bool:
    return wanted.controller == NONE or 0 in (wanted.controllers, wanted.controller_strings)


def asks_for_controllers(wanted: DesignSettings) -> bool:
    counts = wanted.controllers, wanted.controller_strings, wanted.controller_modules_in_series
    return bool(given(wanted.controller) or any(counts))


def strung(case: Case, wanted: DesignSettings, bus_v: float, units: Inverters | None) -> Array:
    """An all-in-one takes all the strings, unless the design asks for controllers beside it."""
    module = named(case.catalogue.modules, wanted.module or "", "module")
    mount = _mount(case, wanted, module)
    ways = _Ways(case, wanted, module, wiring.sizing(case, mount.kind), bus_v)
    found = ways.beside(units) if units and units.inverter.mppts else ways.without_all_in_one()
    groups = map(ways.wired, STRING_RUNS, min(found, key=ways.rank))
    first, facing = next(groups), orientations(case, mount, wanted.tilt_deg)[0]
    array = Array(first.layout, first.strings, first.controllers, mount, facing, next(groups, None))
    if wanted.mount_units not in (None, array.mount_units):
        raise DesignError(
            f'{array.modules} modules take {array.mount_units} of "{mount.name}", not {wanted.mount_units}.'
        )
    return array


class _Ways:
    """The groups of strings that agree with the counts given, at first on a stand-in for their wires."""

    def __init__(
        self, case: Case, wanted: DesignSettings, module: Module, sizing: strings.Sizing, bus_v: float
    ) -> None:
        self.case, self.wanted, self.module, self.sizing, self.bus_v = case, wanted, module, sizing, bus_v
        self.stand_in = Wire(case.catalogue.cables[0])

    def without_all_in_one(self) -> Iterator[list[Group]]:
        wanted = self.wanted
        if bars_controllers(wanted):
            raise DesignError("The design has no controller, and no all-in-one inverter to take its modules.")
        if wanted.controller_strings or wanted.controller_modules_in_series:
            raise DesignError("controller_strings is for controllers beside an all-in-one inverter.")
        return ([group] for each in _stringings(wanted) for group in self._separate(each))

    def beside(self, units: Inverters) -> Iterator[list[Group]]:
        inputs = strings.built_in(units.inverter, self.case.settings.site.faces)
        for (length, count), separate in self._splits(inputs, units.count):
            own = [self._group(inputs, length, count, min(units.count, count))] if count else []
            yield from ([*own, group] for group in self._separate(separate)) if separate else [own]

    def _splits(self, inputs: Controller, units: int) -> Iterator[tuple[Stringing, Stringing | None]]:
        """The strings on the inputs, and those on controllers. Unless it is told, the inputs fill first."""
        wanted, told = self.wanted, self.wanted.controller_strings
        if not asks_for_controllers(wanted):
            yield from ((each, None) for each in _stringings(wanted))
        elif other_length := wanted.controller_modules_in_series:
            strings, all_modules = wanted.strings or math.inf, wanted.modules or math.inf
            if not told or told >= strings or told * other_length >= all_modules:
                problem = "controller_modules_in_series needs controller_strings, above 0 and below strings."
                raise DesignError(problem)
            modules = wanted.modules and wanted.modules - told * other_length
            count = wanted.strings and wanted.strings - told
            rest = wanted.model_copy(update={"modules": modules, "strings": count})
            yield from ((each, (other_length, told)) for each in _stringings(rest))
        else:
            if not (found := [each for each in _stringings(wanted) if each[1] >= (told or 0)]):
                raise DesignError(f"controller_strings is {told}, which is more than all the strings.")
            for length, count in found:
                left = max(count - units * self._taken(inputs, length), min(wanted.controllers or 1, count))
                yield from (
                    ((length, count - each), (length, each)) for each in ([told] if told else [left, count])
                )

    def _separate(self, stringing: Stringing) -> Iterator[Group]:
        (length, count), catalogue, faces = stringing, self.case.catalogue, self.case.settings.site.faces
        if name := given(self.wanted.controller):
            controllers = [named(catalogue.controllers, name, "controller")]
        elif not (
            controllers := [unit for unit in catalogue.controllers if self.bus_v in unit.bus_voltages_v]
        ):
            raise DesignError(f"No controller in the catalogue runs on {self.bus_v:g} V.")
        for unit in controllers:
            needed = faces * math.ceil(count / max(self._taken(unit, length), 1) / faces)
            yield self._group(unit, length, count, min(self.wanted.controllers or needed, count))

    def _taken(self, unit: Controller, length: int) -> int:
        return int(self.sizing.strings_taken(self.module, length, self.sizing.intake(unit, self.bus_v)))

    def _group(self, unit: Controller, length: int, count: int, controllers: int) -> Group:
        return Group(Layout(self.module, length, unit, self.stand_in), count, controllers)

    def rank(self, groups: list[Group]) -> tuple[int, bool, float, int, int]:
        """PWM is cheaper but wastes the modules' voltage, so it is taken only where it is named."""
        checks = (
            check for group in groups for check in group_checks(self.case, group, self.sizing, self.bus_v)
        )
        faults = sum(1 + check.name.startswith("string_") for check in checks if not check.ok)
        last = groups[-1]
        unit, count = last.layout.controller, sum(group.strings for group in groups)
        return faults, unit.kind == "pwm", last.controllers * unit.price, count, last.strings

    def wired(self, name: RunName, group: Group) -> Group:
        case, wanted, layout = self.case, self.wanted, group.layout
        layout = replace(
            layout, wire=wire_for(case, wanted, name, wiring.pv_run(case, self.module, layout.in_series))
        )
        if layout.built_in:
            return replace(group, layout=layout)
        if (wanted.controllers or 0) > group.strings:
            raise DesignError(
                f"{group.strings} strings leave some of {wanted.controllers} controllers with none."
            )
        link = wire_for(
            case, wanted, "controller", wiring.controller_run(case, layout.controller, self.bus_v)
        )
        return replace(group, layout=replace(layout, controller_wire=link))


def _stringings(wanted: DesignSettings) -> list[Stringing]:
    total = wanted.modules or (wanted.strings or 0) * (wanted.modules_in_series or 0)
    if not total:
        raise DesignError(
            "The design names a module but not how many. Add modules, or strings and modules_in_series."
        )
    lengths = [wanted.modules_in_series] if wanted.modules_in_series else range(1, min(total, 100) + 1)
    found = [(n, total // n) for n in lengths if total % n == 0 and wanted.strings in (None, total // n)]
    if not found:
        raise DesignError(
            f"{total} modules do not make whole strings with the strings and modules_in_series given."
        )
    return found


def _mount(case: Case, wanted: DesignSettings, module: Module) -> Mount:
    name, plane = given(wanted.mount), case.weather.plane
    offered = [named(case.catalogue.mounts, name, "mount")] if name else case.mounts
    fitting = [
        each for each in offered if strings.modules_per_unit(each, module) and case.sun.suits(each.kind)
    ]
    if not fitting:
        what = f'"{name}" cannot' if name else "No mount in the catalogue can"
        why = f" on the {plane.kind} plane for which the sun is given" if plane else ""
        raise DesignError(f'{what} carry "{module.name}"{why}.')
    return min(fitting, key=lambda m: (m.kind != "fixed", m.price / strings.modules_per_unit(m, module)))
