"""Figures that no real product has: swapped columns, W for kW, percent for a fraction."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from pvopt.inputs.catalogues.cells import format_cell
from pvopt.models.equipment.codes import gauge_mm2
from pvopt.models.equipment.products import (
    Battery,
    Cable,
    Controller,
    Generator,
    Inverter,
    Module,
    Product,
    PvInverter,
    Turbine,
)

Doubt = tuple[str, str, str]  # the field, the problem, the remedy
_UNIT = "Check the figure and its unit."
# Wide of every product on the market, yet a factor of 1,000 or 100 falls outside.
_RANGES: dict[type[Product], dict[str, tuple[float, float]]] = {
    Module: {"power_w": (2, 2000), "voc_v": (1, 1500)},
    Battery: {"voltage_v": (1, 1500), "capacity_ah": (1, 50_000), "round_trip_efficiency": (0.4, 1)},
    Controller: {"max_voc_v": (10, 2000), "max_charge_a": (1, 10_000), "efficiency": (0.5, 1)},
    Inverter: {"bus_voltage_v": (5, 1500), "power_w": (50, 5e6), "efficiency": (0.5, 1)},
    Generator: {"power_kw": (0.2, 5000), "fuel_l_per_kwh": (0.1, 2)},
    PvInverter: {
        "power_kw": (0.2, 500),
        "max_voc_v": (20, 2000),
        "max_array_w": (200, 1e6),
        "efficiency": (0.5, 1),
    },
    Cable: {"section_mm2": (0.3, 2500)},
}


def validated(record: type[Product], values: Mapping[str, Any]) -> tuple[Product | None, list[Doubt]]:
    """The product, or what is wrong with its fields."""
    try:
        product = record.model_validate(values)
    except ValidationError as error:
        by_field: dict[str, Doubt] = {}
        for doubt in map(_explain, error.errors()):
            by_field.setdefault(doubt[0], doubt)
        return None, list(by_field.values())
    doubts = list(_out_of_range(product)) or list(_contradictions(product))
    return (None if doubts else product), doubts


def _explain(error: Mapping[str, Any]) -> Doubt:
    name, value = str(error["loc"][0]), error["input"]
    if error["type"] == "missing" and name in ("name", "price"):
        return name, f"The {name} is missing.", "Fill it in, or remove the row."
    if error["type"] == "missing":
        return name, "The value is missing.", "No value can safely be assumed, so take it from the datasheet."
    rule = error["msg"].replace("Input should", "It must") + "."
    if isinstance(value, float) and name.endswith(("_per_k", "degradation_per_year", "fade", "min_load")):
        rule += f' If it is a percentage, write "{value:g}%".'
    return (
        name,
        f"{value:g} is not possible." if isinstance(value, float) else f"{value!r} is not possible.",
        rule,
    )


def _out_of_range(product: Product) -> Iterator[Doubt]:
    for name, (low, high) in _RANGES.get(type(product), {}).items():
        value = getattr(product, name)
        if not low <= value <= high:
            hint = " W and kW may be mixed up." if name.startswith("power") else ""
            yield (
                name,
                f"{value:g} is outside the plausible range for {name}, {low:g} to {high:,.0f}.{hint}",
                _UNIT,
            )
    if product.name.casefold() == "none":
        yield (
            "name",
            'A product cannot be named "none", because a case uses that word to mean no product.',
            "Choose another name.",
        )


def _contradictions(product: Product) -> Iterator[Doubt]:
    if isinstance(product, Module):
        yield from _module(product)
    elif isinstance(product, Battery):
        yield from _battery(product)
    elif isinstance(product, Inverter):
        yield from _inverter(product)
    elif isinstance(product, Turbine):
        powers_kw, speeds = zip(*product.power_curve, strict=True)
        if (
            not 0.5 < max(powers_kw) / product.power_kw < 2.5
            or speeds[-1] > 60
            or len(set(speeds)) < len(speeds)
        ):
            problem = (
                f"The power curve is not plausible for a turbine rated at {product.power_kw:g} kW. "
                f"The curve goes up to {max(powers_kw):g} kW and {speeds[-1]:g} m/s."
            )
            yield (
                "power_curve",
                problem,
                'Write each point as kW@m/s, and list each wind speed only once: "0.1@3 0.4@4".',
            )
    elif isinstance(product, Cable):
        yield from _cable(product)
    elif isinstance(product, Controller):
        if product.max_voc_v <= max(min(product.bus_voltages_v), product.min_vmp_v):
            yield (
                "max_voc_v",
                f"The maximum PV voltage, {product.max_voc_v:g} V, must be above the controller's lowest "
                "battery voltage and its minimum MPPT voltage.",
                _UNIT,
            )
        if product.max_pv_w is not None and product.max_pv_w < product.max_charge_a:
            yield (
                "max_pv_w",
                f"{product.max_pv_w:g} W is too little PV power for "
                "this controller. The figure looks like kW.",
                _UNIT,
            )
    elif isinstance(product, Generator):
        if product.power_kw >= 500 and 0 < product.price < 5 * product.power_kw:
            yield (
                "power_kw",
                f"{product.power_kw:g} kW is too much power for a price "
                f"of {product.price:g}. The figure looks like W.",
                _UNIT,
            )
        if product.no_load_l_per_h > product.power_kw:
            yield (
                "no_load_l_per_h",
                f"{product.no_load_l_per_h:g} L/h is too much fuel for a generator of this size at no load.",
                _UNIT,
            )


def _cable(cable: Cable) -> Iterator[Doubt]:
    gauge_area = gauge_mm2(cable.awg or "")
    remedy = 'Put the size\'s unit in its header or cells: "mm2" or "AWG".'
    if gauge_area and not 1 / 1.5 < cable.section_mm2 / gauge_area < 1.5:
        yield (
            "section_mm2",
            f"{cable.section_mm2:g} mm² does not match {cable.awg} AWG, which is {gauge_area:g} mm².",
            remedy,
        )


def _inverter(unit: Inverter) -> Iterator[Doubt]:
    if not unit.power_w <= unit.surge_w <= 20 * unit.power_w:
        yield (
            "surge_w",
            f"A surge of {unit.surge_w:g} W must be 1 to 20 times the continuous power, {unit.power_w:g} W.",
            _UNIT,
        )
    if unit.idle_w > unit.power_w / 2:
        yield (
            "idle_w",
            f"An idle draw of {unit.idle_w:g} W is more than half the continuous power, {unit.power_w:g} W.",
            _UNIT,
        )
    if not unit.min_battery_v <= unit.bus_voltage_v <= (unit.max_battery_v or unit.bus_voltage_v):
        yield (
            "bus_voltage_v",
            f"{unit.bus_voltage_v:g} V is outside the inverter's battery voltage "
            "range, min_battery_v to max_battery_v.",
            _UNIT,
        )
    if not unit.mppts:
        return
    if not unit.max_voc_v:
        yield (
            "max_voc_v",
            "An all-in-one inverter needs a maximum PV open-circuit voltage.",
            "Take it from the datasheet.",
        )
    elif not unit.min_vmp_v < (unit.max_vmp_v or unit.max_voc_v) <= unit.max_voc_v:
        yield (
            "max_voc_v",
            "The MPPT voltage range must run from low to high, and must not "
            f"exceed the maximum PV voltage, {unit.max_voc_v:g} V.",
            _UNIT,
        )
    for name in ("max_pv_w", "max_array_w"):
        if not 0.05 < (getattr(unit, name) or unit.power_w) / unit.power_w < 20:
            yield (
                name,
                f"{getattr(unit, name):g} W of PV is not plausible for an inverter of {unit.power_w:g} W.",
                _UNIT,
            )


def _module(module: Module) -> Iterator[Doubt]:
    swapped = "Check whether the columns are swapped."
    if module.vmp_v >= module.voc_v:
        yield "vmp_v", f"Vmp of {module.vmp_v:g} V is not below Voc of {module.voc_v:g} V.", swapped
    elif module.imp_a > module.isc_a:
        yield "imp_a", f"Imp of {module.imp_a:g} A is above Isc of {module.isc_a:g} A.", swapped
    elif abs(module.vmp_v * module.imp_a / module.power_w - 1) > 0.1:
        yield (
            "power_w",
            f"{module.power_w:g} W is far from Vmp × Imp, {module.vmp_v * module.imp_a:g} W.",
            _UNIT,
        )
    elif not 20 <= module.power_w / module.area_m2 <= 350:
        yield (
            "area_m2",
            f"{module.area_m2:g} m² is not a plausible area for a module of {module.power_w:g} W.",
            _UNIT,
        )


def _battery(battery: Battery) -> Iterator[Doubt]:
    for name in ("max_charge_a", "max_discharge_a"):
        if not 0.02 <= getattr(battery, name) / battery.capacity_ah <= 30:
            problem = (
                f"{getattr(battery, name):g} A is not a plausible current for a battery of "
                f"{battery.capacity_ah:g} Ah."
            )
            yield name, problem, 'Give amperes, or write a C-rate as "0.5C".'
    if battery.min_series > battery.max_series:
        yield "min_series", f"{battery.min_series} is more than max_series.", _UNIT
    if battery.max_depth_of_discharge < 0.05:
        yield (
            "max_depth_of_discharge",
            f"{battery.max_depth_of_discharge:.2%} is too little for a maximum depth of discharge.",
            _UNIT,
        )
    if (battery.charge_efficiency or 1) < battery.round_trip_efficiency:
        yield (
            "charge_efficiency",
            f"A charge efficiency of {battery.charge_efficiency:g} is "
            "below the round-trip efficiency, which is not possible.",
            _UNIT,
        )
    depths = [depth for _, depth in battery.cycles]
    if len(set(depths)) < len(depths) or min(count for count, _ in battery.cycles) < 20:
        problem = f'"{format_cell("cycles", battery.cycles)}" is not a plausible cycle life.'
        yield (
            "cycles",
            problem,
            "Write each point as cycles@depth, and list each depth of "
            'discharge only once: "1500@0.3 600@0.5".',
        )
