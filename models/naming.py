"""A design as names and counts."""

from typing import Any

from pvopt.models.design import GRID_FIRST, Array, Design
from pvopt.models.settings import NONE, DesignSettings
from pvopt.models.sources import BOUGHT_SOURCES
from pvopt.models.sources.ac_coupled import new_arrays


def sizes(design: Design) -> dict[str, float]:
    return {
        "pv_kwp": sum(each.kwp for each in new_arrays(design)),
        "battery_kwh": design.bank.kwh if design.bank else 0,
        "generator_kw": design.genset.count * design.genset.generator.power_kw if design.genset else 0,
    }


def describe(design: Design) -> DesignSettings:
    """The names and counts from which `assemble` makes this design again."""
    found: dict[str, Any] = {"module": NONE, "battery": NONE, "generator": NONE}
    if design.array:
        found |= _described_array(design.array, bool(design.inverters and design.inverters.inverter.mppts))
    if bank := design.bank:
        units = design.inverters
        found |= {
            "bus_voltage_v": design.bus_voltage_v,
            "existing_modules": 0,
            "battery": bank.battery.name,
            "batteries": bank.batteries,
            "battery_strings": bank.strings,
            "depth_of_discharge": bank.depth_of_discharge,
            "inverter": units.inverter.name if units else NONE,
            "inverters": units.count if units else 0,
        }
    if genset := design.genset:
        stop = design.control.stop
        found |= {"generator": genset.generator.name, "generators": genset.count}
        found["generators_at_once"] = genset.at_once if genset.count > 1 else None
        found["dispatch"] = "cycle_charging" if stop else "load_following"
        found |= {"start_soc": design.start_soc, "setpoint": stop}
    for kind in BOUGHT_SOURCES:
        found |= {kind.key: NONE, kind.table: 0}
    for source in design.sources:
        found |= source.described()
    reserve = design.grid_reserve
    found["grid_mode"] = NONE if reserve is None else "grid_first" if reserve == GRID_FIRST else "solar_first"
    found["grid_reserve"] = reserve if design.bank else None
    cables = {name: wire.name for name, wire in design.wires.items()}
    return DesignSettings.model_validate(found | {"cables": cables})


def _described_array(array: Array, beside_all_in_one: bool) -> dict[str, Any]:
    facing, separate = array.orientation, array.separate
    tilted = facing.kind in ("fixed", "roof", "tilted_axis", "vertical_axis")
    return {
        "module": array.layout.module.name,
        "modules": array.modules,
        "modules_in_series": array.layout.in_series,
        "strings": sum(group.strings for group in array.groups),
        "controller": separate.layout.controller.name if separate else NONE,
        "controllers": separate.controllers if separate else 0,
        "controller_strings": separate.strings if separate and beside_all_in_one else None,
        "controller_modules_in_series": array.overflow and array.overflow.layout.in_series,
        "mount": array.mount.name,
        "mount_units": array.mount_units,
        "tilt_deg": facing.tilts_deg[0] if tilted else None,
    }
