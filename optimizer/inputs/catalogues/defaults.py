"""Cautious figures for what a price list leaves out. Ratings that protect equipment have none."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import linear_regression
from typing import Any

from pvopt.inputs.catalogues.cells import CHOICES, choice_in
from pvopt.inputs.catalogues.columns import FUEL_CHART
from pvopt.inputs.catalogues.descriptions import is_grid_tie_only, supply_in
from pvopt.inputs.tables.measures import gauge_in
from pvopt.models.equipment.battery import SURGE_FACTORS
from pvopt.models.equipment.codes import gauge_mm2
from pvopt.models.equipment.products import KINDS
from pvopt.models.equipment.strings import WORKING_VOLTAGE

MODULE_W_PER_M2 = 190
SURGE_FACTOR = 1.5
LARGEST_SINGLE_PHASE_W = 15_000
LEAST_GENERATOR_SHARE = 0.2  # of an inverter's power: it does not lock on to a far smaller set
LEAST_DIESEL_KW = 2
LEAST_STANDBY_KW = 8  # propane sets of this size are fixed ones, with a contact to start them
IDLE_W, IDLE_SHARE = 5, 0.01  # an inverter's own draw: so many watts, and this share of its rating
# C-rate, round trip, depth of discharge, cycles at that depth, strings in parallel
_BATTERIES = {"lithium": (0.5, 0.92, 0.8, 2500, 4), "lead-acid": (0.2, 0.8, 0.5, 600, 3)}
_SELF_DISCHARGE = {"lithium": 0.03, "lead-acid": 0.04}  # a month, as in PVsyst
# litres an hour for each kW of rating at no load, and litres a kWh
_FUEL_LINES = {"diesel": (0.08, 0.25), "petrol": (0.18, 0.45), "propane": (0.14, 0.59)}
# Servicing for 1,000 run-hours as a share of the price, which suits any currency; and the life in run-hours
_WEAR = {"diesel": (0.1, 15_000), "petrol": (0.2, 2000), "propane": (0.1, 4000)}


@dataclass
class Draft:
    """A row's fields so far, and how each of those not given was filled."""

    values: dict[str, Any]
    assumed: list[str] = field(default_factory=list)
    phrases: list[str] = field(default_factory=list)  # from the columns that give no field

    @property
    def description(self) -> str:
        return "; ".join([self.values.get("name", ""), *self.phrases])

    def has(self, *names: str) -> bool:
        return all(self.values.get(name) for name in names)

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def fill(self, name: str, value: Any, how: str) -> None:
        if name not in self.values:
            self.values[name] = float(f"{value:.6g}") if isinstance(value, float) else value
            self.assumed.append(f"{name} {how}")


def complete(kind: str, row: Draft) -> None:
    """Fill what can be filled. What stays missing is refused later."""
    for name in (name for each, name in CHOICES if each == kind):
        if value := choice_in(kind, name, row.values.get("name", "")):
            row.fill(name, value, "from the product's name")
    if "grid_tie_only" in KINDS[kind].model_fields and is_grid_tie_only(row.description):
        row.fill("grid_tie_only", True, "from the product's description")
    if kind in _FILLERS:
        _FILLERS[kind](row)


def _module(row: Draft) -> None:
    if row.has("vmp_v", "imp_a"):
        row.fill("power_w", row["vmp_v"] * row["imp_a"], "= Vmp × Imp")
    if row.has("power_w", "vmp_v"):
        row.fill("imp_a", row["power_w"] / row["vmp_v"], "= power / Vmp")
    if row.has("power_w", "imp_a"):
        row.fill("vmp_v", row["power_w"] / row["imp_a"], "= power / Imp")
    if row.has("length_m", "width_m"):
        row.fill("area_m2", row["length_m"] * row["width_m"], "= length × width")
    if row.has("power_w"):
        row.fill("area_m2", row["power_w"] / MODULE_W_PER_M2, f"at {MODULE_W_PER_M2} W/m²")


def _battery(row: Draft) -> None:
    if not row.has("chemistry", "voltage_v", "capacity_ah"):
        return
    chemistry = row["chemistry"]
    c_rate, efficiency, depth, cycles, parallel = _BATTERIES[chemistry]
    for name in ("max_charge_a", "max_discharge_a"):
        row.fill(name, c_rate * row["capacity_ah"], f"= {c_rate} C for {chemistry}")
    row.fill("round_trip_efficiency", efficiency, f"= {efficiency} for {chemistry}")
    row.fill("max_depth_of_discharge", depth, f"= {depth} for {chemistry}")
    row.fill("cycles", ((cycles, depth),), f"= {cycles}@{depth} for {chemistry}")
    if row["cycles"][0][1] is None:
        count = row.values.pop("cycles")[0][0]
        at = min(depth, row["max_depth_of_discharge"])
        row.fill("cycles", ((count, at),), f"counted at a depth of discharge of {at:g}")
    row.fill(
        "self_discharge_per_month",
        _SELF_DISCHARGE[chemistry],
        f"= {_SELF_DISCHARGE[chemistry]} for {chemistry}",
    )
    factor = SURGE_FACTORS[chemistry]
    row.fill(
        "max_surge_a", float(factor * row["max_discharge_a"]), f"= {factor} × max_discharge_a for {chemistry}"
    )
    if chemistry == "lithium":  # a pack's electronics may not stand a higher voltage
        row.fill("max_series", 1, "= 1 for lithium")
    row.fill("max_series", max(1, int(48 // max(row["voltage_v"], 1))), "up to 48 V for lead-acid")
    row.fill("max_parallel", parallel, f"= {parallel} for {chemistry}")


def _controller(row: Draft) -> None:
    if row.has("max_charge_a"):
        if row.values.get("kind") == "pwm":
            row.fill("max_isc_a", row["max_charge_a"], "= the charge current for PWM")
        row.fill("max_isc_a", row["max_charge_a"] / 2, "= half the charge current for MPPT")


def _all_in_one(row: Draft) -> None:
    """Without the limit on a string's voltage, its inputs cannot be used safely."""
    if not row.has("max_voc_v", "power_w"):
        if row.has("mppts") or row.has("max_pv_w"):
            row.values.pop("mppts", None)
            row.fill("mppts", 0, "= 0 (the PV inputs are not used, because max_voc_v is not given)")
        return
    row.fill("mppts", 1, "= 1")
    if not row["mppts"]:
        return
    if row.has("max_input_a"):
        row.fill("max_isc_a", row["max_input_a"], "= max_input_a")
    if row.has("max_isc_a"):
        row.fill("strings_per_mppt", 4, "= as many as max_isc_a allows, up to 4")
    row.fill("strings_per_mppt", 1, "= 1 (the string current is not checked, because max_isc_a is not given)")
    row.fill("max_pv_w", row.values.get("max_array_w", row["power_w"]), "= max_array_w, or else the AC power")
    row.fill("max_array_w", row["max_pv_w"], "= max_pv_w")
    if row.has("bus_voltage_v") and row.values.get("max_battery_v", 0) <= 2 * row["bus_voltage_v"]:
        amps = max(row["power_w"] / row["bus_voltage_v"], row.values.get("charger_a", 0))
        row.fill("max_charge_a", amps, "= the AC power / the battery voltage, or charger_a if that is higher")
    row.fill("power_assist", False, "= false for an all-in-one")


def _inverter(row: Draft) -> None:
    if row.has("min_battery_v", "max_battery_v"):
        low_v, high_v = row["min_battery_v"], row["max_battery_v"]
        bus_v = next((v for v in (48, 24, 12) if low_v <= v < high_v), (low_v + high_v) / 2)
        row.fill("bus_voltage_v", float(bus_v), "from the battery voltage range")
    if row.has("max_charge_a"):
        row.fill("charger_a", row["max_charge_a"], "= max_charge_a")
    if "rectifier" in row.values.get("name", "").lower():
        row.fill("rectifier", True, "from the product's name")
    if row.values.get("rectifier") and row.has("power_w", "bus_voltage_v"):
        row.fill("charger_a", row["power_w"] / (WORKING_VOLTAGE * row["bus_voltage_v"]), "from its power")
        row.fill("min_generator_kw", 0.0, "= 0 for a rectifier")
    _all_in_one(row)
    if row.has("power_w"):
        row.fill("surge_w", SURGE_FACTOR * row["power_w"], f"= {SURGE_FACTOR} × power")
        row.fill("idle_w", IDLE_W + IDLE_SHARE * row["power_w"], f"= {IDLE_W} W + {IDLE_SHARE:.0%} of power")
    if row.has("power_w", "charger_a"):
        least_kw = LEAST_GENERATOR_SHARE * row["power_w"] / 1000
        row.fill("min_generator_kw", least_kw, f"= {LEAST_GENERATOR_SHARE:.0%} of power")
    if (
        row.has("power_w")
        and row.values.get("max_parallel", 1) >= 3
        and row["power_w"] <= LARGEST_SINGLE_PHASE_W
    ):
        row.fill("phases", 1, "= 1")
    _line_to_neutral(row)
    row.fill("efficiency", 0.9, "= 0.9")


def _pv_inverter(row: Draft) -> None:
    if row.has("max_input_a"):
        row.fill("max_isc_a", row["max_input_a"], "= max_input_a")
    if row.has("power_kw"):
        row.fill("max_array_w", 1000 * row["power_kw"], "= the AC power")
    _line_to_neutral(row)


def _line_to_neutral(row: Draft) -> None:
    if row.values.get("phases") == 2 and 200 < row.values.get("ac_voltage_v", 0) < 260:
        row.fill(
            "ac_voltage_v", row.values.pop("ac_voltage_v") / 2, "read as the voltage between the two legs"
        )
    if row.values.get("phases") == 3 and 340 < row.values.get("ac_voltage_v", 0) < 500:
        row.fill(
            "ac_voltage_v", row.values.pop("ac_voltage_v") / 3**0.5, "read as the voltage between phases"
        )


def _generator(row: Draft) -> None:
    for name in ("phases", "frequency_hz"):
        if stated := supply_in(name, row.description):
            if (row.values.get(name), stated) == (1, 2):
                del row.values[name]
            row.fill(name, stated, "from the product's description")
    if not row.has("power_kw"):
        return
    if row["power_kw"] < LEAST_DIESEL_KW:
        row.fill("fuel", "petrol", "= petrol, because the generator is so small")
    fuel = row.values.get("fuel", "diesel")
    _generator_wear(row, fuel)
    starts_itself = fuel == "diesel" or (fuel == "propane" and row["power_kw"] >= LEAST_STANDBY_KW)
    row.fill("auto_start", starts_itself, f"= {str(starts_itself).lower()} for {fuel}")
    idle, slope = _FUEL_LINES[fuel]
    points = [
        (row["power_kw"] * share / 100, row[name]) for name, share in FUEL_CHART.items() if row.has(name)
    ]
    if points and "no_load_l_per_h" in row.values:
        slope = max((litres - row["no_load_l_per_h"]) / kw for kw, litres in points)
        row.fill("fuel_l_per_kwh", slope, "from a straight line through the listed fuel consumption")
    if not all(1e-3 < figure < 1e6 for point in points for figure in point):
        return  # no line fits such figures, and the row is refused for lacking one
    if len(points) > 1:
        fitted_slope, intercept = linear_regression(*zip(*points, strict=True))
        row.fill(
            "no_load_l_per_h", max(intercept, 0.0), "from a straight line through the listed fuel consumption"
        )
        row.fill("fuel_l_per_kwh", fitted_slope, "from a straight line through the listed fuel consumption")
    elif points:
        scale = points[0][1] / (idle * row["power_kw"] + slope * points[0][0])
        row.fill(
            "no_load_l_per_h",
            scale * idle * row["power_kw"],
            "from a typical fuel curve, scaled to the one listed fuel consumption",
        )
        row.fill(
            "fuel_l_per_kwh",
            scale * slope,
            "from a typical fuel curve, scaled to the one listed fuel consumption",
        )
    row.fill("no_load_l_per_h", idle * row["power_kw"], f"= {idle} × power_kw for {fuel}")
    row.fill("fuel_l_per_kwh", slope, f"= {slope} for {fuel}")


def _generator_wear(row: Draft, fuel: str) -> None:
    share, life_hours = _WEAR[fuel]
    row.fill("life_hours", life_hours, f"= {life_hours} for {fuel}")
    if row.values.get("price", 0) > 0 and not row.has("upkeep_per_year"):  # which would count it twice
        how = f"= {share:.0%} of the price per 1,000 running hours for {fuel}"
        row.fill("service_per_hour", share * row["price"] / 1000, how)


def _turbine(row: Draft) -> None:
    if row.has("power_curve"):
        row.fill(
            "power_kw", max(kw for kw, _ in row["power_curve"]), "= the highest point of the power curve"
        )


def _cable(row: Draft) -> None:
    if gauge := gauge_in(row.values.get("name", "")):
        row.fill("awg", gauge, "from the product's name")
    if row.has("awg"):
        row.values.setdefault("section_mm2", gauge_mm2(row["awg"]))
    if row.has("section_mm2") and 1.5 <= row["section_mm2"] <= 120:
        amps = usual_ampacity_a(row["section_mm2"], row.values.get("material", "copper"))
        row.fill("ampacity_a", amps, "from the cross-section, for PVC cable in conduit")


def usual_ampacity_a(section_mm2: float, material: str) -> float:
    """A curve just under IEC 60364-5-52 method B1 from 1.5 to 120 mm²."""
    return float((12.5 if material == "copper" else 9.5) * section_mm2**0.62)


_FILLERS: dict[str, Callable[[Draft], None]] = {
    "modules": _module,
    "batteries": _battery,
    "controllers": _controller,
    "inverters": _inverter,
    "generators": _generator,
    "cables": _cable,
    "turbines": _turbine,
    "pv_inverters": _pv_inverter,
}
