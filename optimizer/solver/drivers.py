"""Finds a design's cost drivers: what each small change would save, and which requirement forbids it.

A neighbour is the design with one such change. The figures hold only for those neighbours: easing a
requirement and solving again may save more.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pvopt.models import room, wiring
from pvopt.models.assemble import under_each_control
from pvopt.models.case import Case, tweaked
from pvopt.models.circuits import cables, circuits
from pvopt.models.design import LOAD_FOLLOWING, Array, Bank, Design, Genset, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.cables import Run, Wire, Wires
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.limits import array_size_checks, budget_checks, generator_supply_checks, supply_checks
from pvopt.models.naming import describe
from pvopt.models.practice import is_series_lithium
from pvopt.models.result import Driver
from pvopt.models.settings import DesignSettings, Objective, RunName
from pvopt.solver.effort import Effort

Neighbours = Iterator[tuple[str, Design]]
# Checks that a failing design may pass under another generator control or grid reserve.
BY_CONTROL = {"unmet_energy", "unmet_if_ill_timed", "renewable_share", "generator_hours"}


def drivers(
    base: Evaluation,
    objective: Objective = "cost",
    pin: DesignSettings | None = None,
    effort: Effort | None = None,
) -> list[Driver]:
    """Return a row for each neighbour, the largest `saving` (in lifecycle cost, or NPV) first.

    A design that fails a check gets no rows, since its neighbours would fail for the same reason. Once time
    is up, neighbours that would have to be simulated under every control are left out.
    """
    if base.failures:
        return []
    pin, rows = pin or DesignSettings(), list[Driver]()
    changes = dict(neighbours(base.case, base.design))
    trials = run_all(replace(base, design=design) for design in changes.values())
    for (change, design), as_set in zip(changes.items(), trials, strict=True):
        retried = _control_could_mend(base, as_set, objective)
        if retried and effort and effort.out_of_time:
            continue
        trial = _best_controlled(base, as_set, objective, pin) if retried else as_set
        if (control := trial.design.control) != design.control:
            how = f"cycle charging to {100 * control.stop:g} %" if control.stop else "load following"
            change += f", with {how} from {100 * control.start:g} %"
        if (reserve := trial.design.grid_reserve) != design.grid_reserve:
            change += f", with a reserve of {100 * (reserve or 0):g} %"
        rows.append(
            {
                "change": change,
                "saving": _cost(base, objective) - _cost(trial, objective),
                "initial_saving": base.flows.initial_cost - trial.flows.initial_cost,
                "stopped_by": [check.to_dict() for check in trial.failures],
                "pinned": _broken_pins(base.design, trial.design, pin),
            }
        )
    return sorted(rows, key=lambda row: -row["saving"])


def _cost(trial: Evaluation, objective: Objective) -> float:
    return -trial.flows.npv if objective == "npv" else trial.flows.lifecycle_cost


def _control_could_mend(base: Evaluation, trial: Evaluation, objective: Objective) -> bool:
    design, broken = trial.design, {check.name for check in trial.failures}
    has_control = design.bank and (design.genset or design.on_grid) and base.model == "hourly"
    return bool(has_control and broken & BY_CONTROL) and _cost(trial, objective) < _cost(base, objective)


def _best_controlled(
    base: Evaluation, trial: Evaluation, objective: Objective, pin: DesignSettings
) -> Evaluation:
    """Return the trial under the control that breaks the fewest checks, or unchanged if none helps.

    A requirement should not be blamed for a lost saving if another control would meet it.
    """
    design, broken = trial.design, {check.name for check in trial.failures}
    others = run_all(replace(base, design=each) for each in under_each_control(base.case, design, pin))
    better = [other for other in others if {check.name for check in other.failures} < broken]
    return min(better, key=lambda other: (len(other.failures), _cost(other, objective)), default=trial)


def _broken_pins(before: Design, after: Design, pin: DesignSettings) -> list[str]:
    held = pin.model_dump(exclude_defaults=True)
    if not held:
        return []
    old, new = describe(before), describe(after)
    runs = [run for run in held.pop("cables", {}) if old.cables.get(run) != new.cables.get(run)]
    return [key for key in held if getattr(old, key) != getattr(new, key)] + [f"cables.{run}" for run in runs]


def neighbours(case: Case, design: Design) -> Neighbours:
    if design.array:
        yield from ((change, replace(design, array=array)) for change, array in _arrays(case, design.array))
    if design.bank:
        banks = _banks(case, design, design.bank)
        yield from ((change, replace(design, bank=bank)) for change, bank in banks)
    if design.inverters:
        yield from _inverters(case, design, design.inverters)
    if design.genset:
        yield from _generators(case, design, design.genset)
    for source in design.sources:
        for change, smaller in source.smaller():
            sources = filter(None, (smaller if each is source else each for each in design.sources))
            yield change, replace(design, sources=tuple(sources))
    for cabling in cables(circuits(case, design)):
        of_source = any(cabling.name in source.wires() for source in design.sources)
        if not of_source and (thinner := _thinner(case, cabling.wire)):
            yield f"Thinner cable, {cabling.label}: {thinner.name}", _rewired(design, cabling.name, thinner)


def _capped(case: Case) -> bool:
    """Whether the budget or the array's size is capped.

    Larger neighbours may then be cheaper over their life.
    """
    return any([*budget_checks(case, 0), *array_size_checks(case, 0, 0)])


def _arrays(case: Case, array: Array) -> Iterator[tuple[str, Array]]:
    """Yield the array's neighbours.

    If an all-in-one overflows onto controllers, only the overflow changes.
    """
    group, step = array.groups[-1], case.settings.site.faces
    fullest, layout = math.ceil(group.strings / group.controllers), group.layout
    what = "One string" if step == 1 else "One pair of strings"

    def changed(**changes: Any) -> Array:
        if array.overflow:
            return replace(array, overflow=replace(group, **changes))
        return replace(array, **changes)

    def strung(count: int) -> Array:
        needed = step * math.ceil(count / fullest / step)
        controllers = min(group.controllers, count) if layout.built_in else needed
        return changed(strings=count, controllers=controllers)

    if group.strings > step:
        yield f"{what} of modules fewer", strung(group.strings - step)
    elif array.overflow:
        yield "No separate controller", replace(array, overflow=None)
    if layout.in_series > 1:
        shorter = replace(layout, in_series=layout.in_series - 1)
        yield "One module fewer in each string", changed(layout=shorter)
    if group.controllers > step and not layout.built_in:
        fewer = changed(controllers=group.controllers - step)
        yield "One charge controller fewer" + " on each face" * (step > 1), fewer
    if _capped(case):
        yield f"{what.replace('One', 'One more')} of modules", strung(group.strings + step)


def _banks(case: Case, design: Design, bank: Bank) -> Iterator[tuple[str, Bank]]:
    if bank.strings > 1:
        yield "One battery string fewer", replace(bank, strings=bank.strings - 1)
    smaller = [
        Bank(unit, length, bank.strings, min(bank.depth_of_discharge, unit.max_depth_of_discharge))
        for unit in case.not_excluded(case.catalogue.batteries)
        if unit.chemistry == bank.battery.chemistry
        and (case.system.series_lithium or not is_series_lithium(unit, design.bus_voltage_v))
        and unit.max_parallel >= bank.strings
        and (length := battery.in_series(unit, design.bus_voltage_v))
        and not (design.inverters and design.inverters.inverter.stacks)
        and length * unit.price < bank.in_series * bank.battery.price
    ]
    if other := max((b for b in smaller if b.kwh < bank.kwh), key=lambda b: b.kwh, default=None):
        yield f"The next smaller battery: {other.batteries} × {other.battery.name}", other
    deepest = room.deepest(tweaked(case, "requirements", max_depth_of_discharge=1), bank.battery)
    if design.genset and deepest > bank.depth_of_discharge:
        yield f"Discharging the battery {100 * deepest:g} % deep", replace(bank, depth_of_discharge=deepest)
    if _capped(case):
        yield "One more battery string", replace(bank, strings=bank.strings + 1)


def _inverters(case: Case, design: Design, units: Inverters) -> Neighbours:
    array = design.array if design.array and design.array.layout.built_in else None
    if count := units.count - 1:
        fewer = replace(array, controllers=min(array.controllers, count)) if array else design.array
        yield "One inverter fewer", replace(design, inverters=replace(units, count=count), array=fewer)
    smaller = [
        unit
        for unit in case.not_excluded(case.catalogue.inverters)
        if unit.bus_voltage_v == design.bus_voltage_v
        and not (array or unit.stacks or (unit.mppts and design.array))  # its inputs would need other strings
        and not any(supply_checks(case, unit, units.count))
        and unit.rectifier == units.inverter.rectifier
        and unit.power_w < units.inverter.power_w
        and unit.price < units.inverter.price
        and unit.max_parallel >= units.count
        and (unit.charger_a or not (design.genset or design.on_grid))
    ]
    if other := max(smaller, key=lambda unit: (unit.power_w, -unit.price), default=None):
        wire = _wire(case, wiring.battery_run(case, other), units.wire)
        changed = replace(units, inverter=other, wire=wire)
        yield f"The next smaller inverter: {other.name}", replace(design, inverters=changed)


def _generators(case: Case, design: Design, genset: Genset) -> Neighbours:
    if design.array or design.sources or (design.on_grid and design.bank):
        needed = case.demand.ac.peak_kw or design.on_grid or (design.array and design.array.layout.built_in)
        kept = design.inverters if needed else None
        yield "No generator", replace(design, genset=None, inverters=kept, control=LOAD_FOLLOWING)
    if left := genset.count - 1:
        at_once = max(min(genset.at_once, left - case.requirements.spare_generator), 1)
        yield "One generator fewer", replace(design, genset=replace(genset, count=left, at_once=at_once))
    own = genset.generator
    suited = (unit for unit in case.catalogue.generators if not any(generator_supply_checks(case, unit)))
    offered = case.not_excluded(suited)
    smaller = [unit for unit in offered if unit.power_kw < own.power_kw and unit.price < own.price]
    if other := max(smaller, key=lambda unit: (unit.power_kw, -unit.price), default=None):
        changed = replace(
            genset, generator=other, wire=_wire(case, wiring.generator_run(case, other), genset.wire)
        )
        yield f"The next smaller generator: {other.name}", replace(design, genset=changed)


def _wire(case: Case, run: Run, otherwise: Wire) -> Wire:
    offered = case.not_excluded(case.cables)
    return next(iter(Wires(offered, case.drop_limits)(run)), otherwise)


def _thinner(case: Case, wire: Wire) -> Wire | None:
    """Return the next thinner, cheaper wire: a smaller cable, or one cable fewer in parallel."""
    own = wire.cable
    found = [
        Wire(cable, wire.parallel)
        for cable in case.not_excluded(case.cables)
        if cable.section_mm2 < own.section_mm2 and cable.price < own.price
    ]
    found += [Wire(own, wire.parallel - 1)] if wire.parallel > 1 else []
    return min(found, key=lambda each: each.ohm_per_m, default=None)


def _rewired(design: Design, name: RunName, wire: Wire) -> Design:
    if name in ("pv", "overflow", "controller") and (array := design.array):
        change: dict[str, Any] = {"controller_wire" if name == "controller" else "wire": wire}
        if (more := array.overflow) and name != "pv":
            overflow = replace(more, layout=replace(more.layout, **change))
            return replace(design, array=replace(array, overflow=overflow))
        return replace(design, array=replace(array, layout=replace(array.layout, **change)))
    if name == "dc" and design.dc_feed:
        return replace(design, dc_feed=design.dc_feed._replace(wire=wire))
    if name == "battery" and design.inverters:
        return replace(design, inverters=replace(design.inverters, wire=wire))
    if name == "grid" and design.inverters:
        return replace(design, inverters=replace(design.inverters, grid_wire=wire))
    if name == "generator" and design.genset:
        return replace(design, genset=replace(design.genset, wire=wire))
    return replace(design, ac_wire=wire)
