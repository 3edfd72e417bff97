"""The MILP's block for the array: modules, strings, controllers and mounts.

A layout is a module, a string length, a controller and a wire. candidates.py defines panel, mounting,
placement and overflow. See docs/method/glossary.md for bus.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyomo.core as pyo

from pvopt.models.array_output import shades_itself
from pvopt.models.design import Array, Group, Inverters
from pvopt.models.equipment.products import Product
from pvopt.models.equipment.strings import modules_per_unit
from pvopt.models.money.bill import retilt_cost
from pvopt.models.source import parts_taken
from pvopt.solver.milp.candidates import Candidates, StringOption
from pvopt.solver.milp.parts import owned_credit, set_price
from pvopt.solver.options.pricing import FREE, Price


def add_array(model: Any, candidates: Candidates) -> None:
    """Add the array's block.

    String voltage, voltage drop and ampacity need no rows: every layout meets them.
    """
    b = model.array = pyo.Block()
    layouts, mountings = list(candidates.strings), list(candidates.mountings)
    b.chosen = pyo.Var(layouts, domain=pyo.Binary)
    b.strings = pyo.Var(layouts, domain=pyo.NonNegativeIntegers)
    b.controllers = pyo.Var(layouts, domain=pyo.NonNegativeIntegers)
    b.mounting = pyo.Var(mountings, domain=pyo.Binary)
    b.units = pyo.Var(mountings, domain=pyo.NonNegativeIntegers)
    b.modules = pyo.Var(list(candidates.placements), domain=pyo.NonNegativeReals)
    b.kw = pyo.Var(list(candidates.placements), domain=pyo.NonNegativeReals)
    _string_rules(model, b, candidates)
    _all_in_one_rules(model, b, candidates)
    _placement_rules(b, candidates)
    _mount_rules(b, candidates)
    _totals(model, b, candidates)


def _string_rules(model: Any, b: Any, candidates: Candidates) -> None:
    options, layouts = candidates.strings, list(candidates.strings)

    @b.Constraint(model.buses)
    def one_layout(b: Any, bus: str) -> Any:
        """Choose at most one layout, apart from an overflow, and only on the chosen bus."""
        here = sum(b.chosen[i] for i in layouts if options[i].bus == bus and options[i].role != "overflow")
        needed = candidates.offer.needs_array or candidates.buses[bus].all_in_one
        return here == model.bus[bus] if needed else here <= model.bus[bus]

    @b.Constraint(layouts)
    def most_strings(b: Any, i: str) -> Any:
        return b.strings[i] <= options[i].strings[-1] * b.chosen[i]

    @b.Constraint(layouts)
    def fewest_strings(b: Any, i: str) -> Any:
        return b.strings[i] >= options[i].strings[0] * b.chosen[i]

    @b.Constraint(layouts)
    def controller_capacity(b: Any, i: str) -> Any:
        """A controller takes the strings that its current and power ratings allow."""
        return b.strings[i] <= options[i].figures.per_controller * b.controllers[i]

    @b.Constraint(layouts)
    def fewest_controllers(b: Any, i: str) -> Any:
        return b.controllers[i] >= options[i].controllers[0] * b.chosen[i]

    @b.Constraint(layouts)
    def controller_limit(b: Any, i: str) -> Any:
        return b.controllers[i] <= options[i].controllers[-1] * b.chosen[i]

    @b.Constraint(layouts)
    def no_empty_controller(b: Any, i: str) -> Any:
        return b.controllers[i] <= b.strings[i]

    faced = layouts if candidates.offer.case.settings.site.faces == 2 else []
    b.pairs = pyo.Var(faced, domain=pyo.NonNegativeIntegers)
    separate = [i for i in faced if not options[i].layout.built_in]
    b.controller_pairs = pyo.Var(separate, domain=pyo.NonNegativeIntegers)

    @b.Constraint(faced)
    def half_on_each_face(b: Any, i: str) -> Any:
        return b.strings[i] == 2 * b.pairs[i]

    @b.Constraint(separate)
    def controllers_for_each_face(b: Any, i: str) -> Any:
        return b.controllers[i] == 2 * b.controller_pairs[i]


def _all_in_one_rules(model: Any, b: Any, candidates: Candidates) -> None:
    options = candidates.strings
    all_in_ones = [bus for bus in model.buses if candidates.buses[bus].all_in_one]
    joints = list(
        {(each.bus, each.layout.module): i for i, each in options.items() if each.role != "whole"}.values()
    )

    def units(bus: str) -> Any:
        sets = ((i, each.figures.count) for i, each in candidates.inverters.items() if each.bus == bus)
        return sum(count * model.inverters.chosen[i] for i, count in sets)

    @b.Constraint(all_in_ones)
    def inputs_of_the_inverters(b: Any, bus: str) -> Any:
        used = (i for i, each in options.items() if each.bus == bus and each.layout.built_in)
        return sum(b.controllers[i] for i in used) <= units(bus)

    @b.Constraint([i for i, each in options.items() if each.role == "full"])
    def all_inputs_run_out(b: Any, i: str) -> Any:
        most = max(each.figures.count for each in candidates.inverters.values())
        return units(options[i].bus) <= b.controllers[i] + most * (1 - b.chosen[i])

    @b.Constraint(joints)
    def overflow_of_full_inputs(b: Any, i: str) -> Any:
        alike = [
            k for k, each in options.items() if (each.bus, each.panel) == (options[i].bus, options[i].panel)
        ]
        full, overflow = (
            sum(b.chosen[k] for k in alike if options[k].role == role) for role in ("full", "overflow")
        )
        return overflow == full


def _placement_rules(b: Any, candidates: Candidates) -> None:
    """Put all the wired modules, and their power, on the chosen mounting."""
    options, placements = candidates.strings, candidates.placements
    wired = {j: [i for i in options if options[i].panel == placements[j].panel] for j in placements}
    alike = {j: [k for k in placements if wired[k] == wired[j]] for j in placements}
    panels = [j for j in placements if alike[j][0] == j]

    @b.Constraint(panels)
    def all_modules_mounted(b: Any, j: str) -> Any:
        modules = sum(options[i].layout.in_series * b.strings[i] for i in wired[j])
        return sum(b.modules[k] for k in alike[j]) == modules

    @b.Constraint(panels)
    def all_power_mounted(b: Any, j: str) -> Any:
        return sum(b.kw[k] for k in alike[j]) == sum(
            options[i].figures.string_kw * b.strings[i] for i in wired[j]
        )

    @b.Constraint(list(placements))
    def power_needs_modules(b: Any, j: str) -> Any:
        module_kw = max(options[i].figures.string_kw / options[i].layout.in_series for i in wired[j])
        return b.kw[j] <= module_kw * b.modules[j]

    @b.Constraint(list(placements))
    def on_the_chosen_mounting(b: Any, j: str) -> Any:
        panel = placements[j].panel
        most = most_array(candidates, lambda each: each.most_modules * (each.panel == panel))
        return b.modules[j] <= most * b.mounting[placements[j].mounting]


def _mount_rules(b: Any, candidates: Candidates) -> None:
    mountings, pinned = list(candidates.mountings), candidates.offer.pin.mount_units
    carried: dict[str, dict[str, int]] = {m: {} for m in mountings}  # modules per mount unit, by placement
    for j, each in candidates.placements.items():
        carried[each.mounting][j] = modules_per_unit(candidates.mountings[each.mounting][0], each.panel[0])

    def needed_units(m: str) -> Any:
        return sum(b.modules[j] / per_unit for j, per_unit in carried[m].items())

    @b.Constraint()
    def one_mounting(b: Any) -> Any:
        return sum(b.mounting.values()) <= 1 if mountings else pyo.Constraint.Skip

    @b.Constraint(mountings)
    def whole_units(b: Any, m: str) -> Any:
        return b.units[m] >= needed_units(m)

    case = candidates.offer.case
    unshaded = ((m, mount) for m, (mount, facing) in candidates.mountings.items() if not facing.ground_cover)
    one_row = [m for m, mount in unshaded if shades_itself(case, mount)]

    @b.Constraint(one_row)
    def unshaded_in_one_row(b: Any, m: str) -> Any:
        area_m2 = sum(candidates.placements[j].panel[0].area_m2 * b.modules[j] for j in carried[m])
        return area_m2 <= case.system.row_m2

    @b.Constraint(mountings if pinned else [])
    def pinned_units(b: Any, m: str) -> Any:
        return b.units[m] == pinned * b.mounting[m]

    @b.Constraint(mountings if pinned else [])
    def no_empty_unit(b: Any, m: str) -> Any:
        return needed_units(m) >= ((pinned or 0) - 1 + 1 / max(carried[m].values())) * b.mounting[m]


def _totals(model: Any, b: Any, candidates: Candidates) -> None:
    pricing, options, mountings = candidates.pricing, candidates.strings.items(), candidates.mountings
    counts: list[tuple[Product, Any]] = [
        (o.layout.module, o.layout.in_series * b.strings[i]) for i, o in options
    ]
    counts += [(o.layout.controller, b.controllers[i]) for i, o in options]
    counts += [(mount, b.units[m]) for m, (mount, _) in mountings.items()]
    products = sum((pricing.unit_price(product) * count for product, count in counts), FREE)
    wires = (
        o.figures.wire_price * b.strings[i] + o.figures.link_price * b.controllers[i] for i, o in options
    )
    total = products - owned_credit(b, pricing, counts, _in_place(model, candidates)) + sum(wires, FREE)
    labour = sum(pricing.annuity * retilt_cost(*each) * b.units[m] for m, each in mountings.items())
    set_price(b, total + Price(labour, 0))
    trackers = ((m, mount.own_use_kwh_day) for m, (mount, _) in mountings.items() if mount.own_use_kwh_day)
    b.own_use_kw = pyo.Expression(expr=sum(kwh_day / 24 * b.units[m] for m, kwh_day in trackers))
    b.clip_kw = pyo.Expression(
        expr=sum(o.figures.clip_kw * o.figures.inputs * b.controllers[i] for i, o in options)
    )
    placed = [
        (each.panel[0], mountings[each.mounting][0], b.modules[j])
        for j, each in candidates.placements.items()
    ]
    b.area_m2 = pyo.Expression(
        expr=sum(module.area_m2 * mount.spacing * count for module, mount, count in placed)
    )
    b.kwp = pyo.Expression(expr=sum(module.power_w / 1000 * count for module, _, count in placed))


def _in_place(model: Any, candidates: Candidates) -> list[tuple[str, Any]]:
    """Return the name and count of each owned product that an existing array uses, if its bus is chosen."""
    taken = {bus: parts_taken(candidates.buses[bus].sources) for bus in model.buses}
    return [(name, count * model.bus[bus]) for bus, parts in taken.items() for name, count in parts.items()]


def most_array(candidates: Candidates, of_option: Callable[[StringOption], float]) -> float:
    """Return an upper bound on a figure over all arrays: the largest main group plus the largest overflow."""
    options = candidates.strings.values()
    return sum(
        max((of_option(each) for each in options if (each.role == "overflow") == beside), default=0)
        for beside in (False, True)
    )


def most_own_use_kw(candidates: Candidates) -> float:
    """Return an upper bound on the mean power that the trackers draw."""
    most_modules = most_array(candidates, lambda each: each.most_modules)
    mounted = (
        (candidates.mountings[each.mounting][0], each.panel[0]) for each in candidates.placements.values()
    )
    days = (
        (most_modules // modules_per_unit(mount, module) + 1) * mount.own_use_kwh_day
        for mount, module in mounted
    )
    return max(days, default=0) / 24


def read_array(b: Any, candidates: Candidates, units: Inverters | None) -> Array | None:
    groups = []
    for i, each in sorted(candidates.strings.items(), key=lambda pair: pair[1].role == "overflow"):
        count, controllers = round(b.strings[i].value), round(b.controllers[i].value)
        controllers = min(units.count, count) if units and each.layout.built_in else controllers
        groups += [Group(each.layout, count, controllers)] if count else []
    if not groups:
        return None
    mount, orientation = candidates.mountings[max(b.mounting, key=lambda m: b.mounting[m].value)]
    (first, *overflow), facing = groups, replace(orientation, ground_cover=0)
    return Array(first.layout, first.strings, first.controllers, mount, facing, *overflow)
