"""A design from names and counts. What is left unsaid is filled with the cheapest part that fits.

A part that is named is used even where it does not fit: the checks then say what is wrong with it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from pvopt.models import room, wiring
from pvopt.models.case import Case
from pvopt.models.choosing import orientations, wire_for
from pvopt.models.control import controls, needs_grid, reserves
from pvopt.models.design import GRID_FIRST, Bank, DcFeed, Design, Genset, Inverters
from pvopt.models.equipment import battery
from pvopt.models.equipment.products import Battery, Inverter, named
from pvopt.models.evaluation import Evaluation, run_all
from pvopt.models.figures import pairing_of
from pvopt.models.limits import grid_checks, inverters_needed, pairing_checks, range_checks, supply_checks
from pvopt.models.naming import sizes
from pvopt.models.records import DesignError
from pvopt.models.settings import NONE, DesignSettings, given
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.models.sources.existing import kept_array
from pvopt.models.stringing import bars_controllers, strung

SERVING = {"module": ("controller", "controllers", "mount"), "battery": ("inverter", "inverters")}
DC_BUSES_V = (12.0, 24.0, 48.0)  # what DC appliances are made for
COUNTING = {"module": ("modules", "strings"), "battery": ()}


def assemble(case: Case, wanted: DesignSettings) -> Design:
    """Of the buses, tilts and controller settings left open, the ones that pass best and cost least."""
    wanted = _with_its_ac_array(wanted)
    _refuse_contradictions(case, wanted)
    designs: list[Design] = []
    errors = []
    for bus_v in _buses(case, wanted):
        try:
            designs += _variants(case, wanted, _connected(case, wanted, _on_bus(case, wanted, bus_v)))
        except DesignError as error:
            errors.append(error)
    if not designs:
        raise errors[-1]
    best = _best(case, designs)
    for key, size in sizes(best).items():
        if (stated := getattr(wanted, key)) is not None and not math.isclose(stated, size, rel_tol=0.02):
            raise DesignError(f"{key} is given as {stated:g}, but the products and counts make {size:g}.")
    return best


def _with_its_ac_array(wanted: DesignSettings) -> DesignSettings:
    """Where a design has a PV inverter and names only one array, that array is the AC-coupled one."""
    if not given(wanted.pv_inverter) or wanted.pv_inverters == 0 or wanted.ac_module or wanted.ac_modules:
        return wanted
    count = wanted.modules or (wanted.strings or 0) * (wanted.modules_in_series or 0)
    moved = {key: getattr(wanted, key) for key in ("module", "modules_in_series", "mount", "tilt_deg")}
    moved["modules"] = count
    cleared = dict.fromkeys((*moved, "strings", "mount_units"))
    return wanted.model_copy(update=cleared | {f"ac_{key}": value for key, value in moved.items()})


def best_controlled(case: Case, design: Design, wanted: DesignSettings) -> Design:
    """The same equipment under the best of the controls on offer."""
    return _best(case, under_each_control(case, design, wanted))


def best_tilted(case: Case, design: Design, wanted: DesignSettings) -> Design:
    """The same equipment at the best of the tilts on offer."""
    if not (array := design.array):
        return design
    facings = orientations(case, array.mount, wanted.tilt_deg)
    return _best(case, [replace(design, array=replace(array, orientation=each)) for each in facings])


def under_each_control(case: Case, design: Design, wanted: DesignSettings) -> list[Design]:
    if not design.bank:
        return [design]
    min_soc, found = design.bank.min_soc, [design]
    if design.genset:
        found = [
            replace(design, control=each) for each in controls(case, wanted, min_soc, design.genset.together)
        ]
    if design.on_grid and (levels := sorted({max(level, min_soc) for level in reserves(case, wanted)})):
        found = [replace(each, grid_reserve=level) for each in found for level in levels]
    return found


def _connected(case: Case, wanted: DesignSettings, design: Design) -> Design:
    """On the grid wherever it can be, unless the design says not."""
    units, offered = design.inverters, bool(reserves(case, wanted))
    if needs_grid(wanted) and not offered:
        raise DesignError("The design is on the grid, but the case has no grid that is ever on. Add [grid].")
    if not offered or not (needs_grid(wanted) or not design.bank or (units and units.inverter.charger_a)):
        return design
    if units:
        lead = wire_for(case, wanted, "grid", wiring.grid_run(case, units.inverter, units.count))
        return replace(design, inverters=replace(units, grid_wire=lead), grid_reserve=GRID_FIRST)
    return replace(design, ac_wire=design.ac_wire if design.genset else None, grid_reserve=GRID_FIRST)


def _best(case: Case, designs: list[Design]) -> Design:
    if len(designs) == 1:
        return designs[0]
    merits = [_merit(trial) for trial in run_all(Evaluation(case, design) for design in designs)]
    tied = [design for design, merit in zip(designs, merits, strict=True) if merit == min(merits)]
    # Of tilts that do equally well, the middle one is furthest from those that fail.
    facings = [design.array and design.array.orientation for design in tied]
    return tied[facings.index(facings[len(facings) // 2])]


def _merit(trial: Evaluation) -> tuple[int, float, float]:
    """A design that falls short is shown at its best, although serving less would wear it less."""
    unmet = sum(check.value for check in trial.failures if check.name == "unmet_energy")
    return len(trial.failures), unmet, round(trial.flows.lifecycle_cost, 6)


def _needs_inverter(case: Case, wanted: DesignSettings) -> bool:
    return bool(case.demand.ac.peak_kw or given(wanted.generator) or needs_grid(wanted))


def _has_inverter(case: Case, wanted: DesignSettings) -> bool:
    return bool(_needs_inverter(case, wanted) or given(wanted.inverter) or wanted.inverters)


def _refuse_contradictions(case: Case, wanted: DesignSettings) -> None:
    """What the user left out on purpose is not filled in, and what the user named is not dropped."""
    needs = {"mount": "a design with modules needs a mount."}
    if _needs_inverter(case, wanted):
        why = "the generator needs an inverter or a rectifier to charge the battery."
        why = "the load is AC. If it is not, set load.dc = true." if case.demand.ac.peak_kw else why
        needs |= dict.fromkeys(SERVING["battery"], why)
    for main, keys in SERVING.items():
        present = given(getattr(wanted, main)) and 0 not in (getattr(wanted, key) for key in COUNTING[main])
        for key in keys:
            value = getattr(wanted, key)
            if present and value in (0, NONE) and key in needs:
                raise DesignError(f"{key} is {value}, but {needs[key]}")
            if not present and value not in (0, NONE, None):
                raise DesignError(f"{key} is given, but the design has no {main} for it to serve.")


def _buses(case: Case, wanted: DesignSettings) -> list[float]:
    if not given(wanted.battery):
        return [0]
    unit = named(case.catalogue.batteries, wanted.battery or "", "battery")
    if name := given(wanted.inverter):
        inverter = named(case.catalogue.inverters, name, "inverter")
        if inverter.stacks:
            return _stacks_v(wanted, unit)
        if wanted.bus_voltage_v not in (None, inverter.bus_voltage_v):
            raise DesignError(
                f'"{name}" runs on {inverter.bus_voltage_v:g} V, not on {wanted.bus_voltage_v:g} V.'
            )
        return [inverter.bus_voltage_v]
    if wanted.bus_voltage_v:
        return [wanted.bus_voltage_v]
    inverters = case.catalogue.inverters
    ac_buses_v = sorted({each.bus_voltage_v for each in inverters if not each.stacks})
    buses = DC_BUSES_V if case.demand.dc.peak_kw else ac_buses_v
    fitting = [bus_v for bus_v in buses if battery.in_series(unit, bus_v)]
    if any(each.stacks for each in inverters) and (not fitting or bars_controllers(wanted)):
        fitting += _stacks_v(wanted, unit)
    if not fitting:
        what = "DC load" if case.demand.dc.peak_kw else "inverter in the catalogue"
        raise DesignError(f'No {what} runs on a voltage that "{unit.name}" can make.')
    return fitting


def _stacks_v(wanted: DesignSettings, unit: Battery) -> list[float]:
    """The heights that the counts give, even if they are too great; or else all that the battery allows."""
    if wanted.batteries and wanted.battery_strings:
        lengths = [max(wanted.batteries // wanted.battery_strings, 1)]
    elif wanted.bus_voltage_v:
        lengths = [max(round(wanted.bus_voltage_v / unit.voltage_v), 1)]
    else:
        allowed = range(unit.min_series, unit.max_series + 1)
        lengths = [n for n in allowed if (wanted.batteries or 0) % n == 0] or [wanted.batteries or 1]
    return [round(length * unit.voltage_v, 6) for length in lengths]


def _on_bus(case: Case, wanted: DesignSettings, bus_v: float) -> Design:
    ac, dc = case.demand.ac.peak_kw, case.demand.dc.peak_kw
    design = Design(wire_for(case, wanted, "ac", wiring.load_run(case)) if ac else None)
    design = replace(design, genset=_genset(case, wanted))
    if (wanted.modules or wanted.strings) and not given(wanted.module):
        raise DesignError("The design counts modules but names none. Add the key module.")
    if not bus_v:
        counts = [wanted.batteries, wanted.battery_strings, wanted.existing_modules]
        counts += [kind.is_asked_for(wanted) for kind in BOUGHT_SOURCES]
        if given(wanted.module) or any(counts) or dc or not (design.genset or reserves(case, wanted)):
            raise DesignError(
                "The design names no battery. Only an AC load on a generator or the grid can do without one."
            )
        return design
    design = replace(design, bank=(bank := _bank(case, wanted, bus_v)))
    if dc:
        feed = DcFeed(bus_v, wire_for(case, wanted, "dc", wiring.dc_run(case, bus_v)))
        design = replace(design, dc_feed=feed)
    if _has_inverter(case, wanted):
        design = replace(design, inverters=_inverters(case, wanted, bus_v, bank, design.genset))
    if ac:
        design = replace(
            design, ac_wire=wire_for(case, wanted, "ac", wiring.load_run(case, design.inverters))
        )
    if given(wanted.module) and 0 not in (wanted.modules, wanted.strings):
        design = replace(design, array=strung(case, wanted, bus_v, design.inverters))
    sources = [kept_array(case, wanted, design), *(kind.named(case, wanted) for kind in BOUGHT_SOURCES)]
    return replace(design, sources=tuple(filter(None, sources)))


def _genset(case: Case, wanted: DesignSettings) -> Genset | None:
    if wanted.generator is None and (wanted.generators or 0) > 1:  # a result counts 1, and may lose its name
        raise DesignError("The design counts generators but names none. Add the key generator.")
    if not (name := given(wanted.generator)) or wanted.generators == 0:
        return None
    generator, count = named(case.catalogue.generators, name, "generator"), wanted.generators or 1
    at_once = wanted.generators_at_once or max(count - case.requirements.spare_generator, 1)
    lead = wire_for(case, wanted, "generator", wiring.generator_run(case, generator))
    return Genset(generator, lead, count, at_once)


def _variants(case: Case, wanted: DesignSettings, design: Design) -> Iterator[Design]:
    array = design.array
    facings = orientations(case, array.mount, wanted.tilt_deg) if array else []
    arrays = [replace(array, orientation=facing) for facing in facings] if array else [None]
    controlled = under_each_control(case, design, wanted)
    return (replace(each, array=array) for array in arrays for each in controlled)


def _bank(case: Case, wanted: DesignSettings, bus_v: float) -> Bank:
    unit = named(case.catalogue.batteries, wanted.battery or "", "battery")
    length = battery.in_series(unit, bus_v) or math.ceil(battery.BUS_FIT[0] * bus_v / unit.voltage_v)
    count = wanted.battery_strings or (wanted.batteries or 0) // length
    if not wanted.batteries and not count:
        raise DesignError("The design names a battery but not how many. Add batteries or battery_strings.")
    if wanted.batteries not in (None, count * length):
        raise DesignError(
            f'{wanted.batteries} of "{unit.name}" do not make {wanted.battery_strings or "whole"} strings '
            f"of {length} for {bus_v:g} V."
        )
    depth = wanted.depth_of_discharge or room.deepest(case, unit)
    return Bank(unit, length, count, depth)


def _inverters(
    case: Case, wanted: DesignSettings, bus_v: float, bank: Bank, genset: Genset | None
) -> Inverters:
    """Unless named, an all-in-one is taken only if the design bars controllers or nothing else fits."""
    name = given(wanted.inverter)
    offered = [named(case.catalogue.inverters, name, "inverter")] if name else case.catalogue.inverters
    exact = math.isclose(bank.voltage_v, bus_v)
    offered = [
        each.on_stack(bus_v) for each in offered if each.bus_voltage_v == bus_v or (each.stacks and exact)
    ]
    if not offered:
        raise DesignError(f"No inverter in the catalogue runs on {bus_v:g} V.")

    def rank(inverter: Inverter) -> tuple[int, bool, bool, float]:
        needed = inverters_needed(case, inverter)
        count = wanted.inverters or needed
        pairing = [*pairing_checks(pairing_of(case, genset.together, inverter, count))] if genset else []
        pairing += grid_checks(case, inverter, count) if reserves(case, wanted) else []
        unfit = needed > min(inverter.max_parallel, count), any(supply_checks(case, inverter, count))
        out_of_range = not all(check.ok for check in range_checks(inverter, bank.battery, bank.in_series))
        unable = bool(given(wanted.pv_inverter)) and not inverter.max_ac_pv_w
        faults = (unable or not all(check.ok for check in pairing)) + 2 * (sum(unfit) + out_of_range)
        return (
            faults,
            bool(inverter.mppts) != bars_controllers(wanted),
            not inverter.rectifier,
            count * inverter.price,
        )

    inverter = min(offered, key=rank)
    wire = wire_for(case, wanted, "battery", wiring.battery_run(case, inverter))
    return Inverters(inverter, wanted.inverters or inverters_needed(case, inverter), wire)
