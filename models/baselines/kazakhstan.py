"""A PV, battery and diesel system for a farm in Zhambyl region, Kazakhstan (a master's thesis).

Section and table numbers are the thesis's.
"""

import numpy as np

from pvopt.models.baseline_settings import KazakhstanSettings
from pvopt.models.baselines.brief import Worksheet
from pvopt.models.baselines.rule import ArrayNeed, Rule
from pvopt.models.design import Design
from pvopt.models.equipment.cables import RESISTIVITY_OHM_MM2_M
from pvopt.models.equipment.products import Module
from pvopt.models.records import Floats
from pvopt.models.wiring import load_run

PAPER = KazakhstanSettings()
BUS_ROWS_V = ((12.0,), (24.0, 48.0), (48.0, 120.0))
SEASON_SHARE = 0.95  # a month with this share of the heaviest month's load belongs to the heavy season
MONTH_DAYS = 30


def bus_voltages_v(connected_w: float, daily_wh: float) -> tuple[float, ...]:
    """Table 7: what the rows for the power and for the energy share, or else the higher row."""
    rows = [(connected_w >= 1500) + (connected_w > 5000), (daily_wh >= 1000) + (daily_wh > 3000)]
    lower, higher = (BUS_ROWS_V[row] for row in sorted(rows))
    return tuple(volts for volts in higher if volts in lower) or higher


def daily_ah(daily_wh: float, bus_v: float) -> float:
    """Section 4.1.2."""
    return daily_wh / bus_v


def battery_ah(load_ah: float, days: float, depth: float, factors: KazakhstanSettings = PAPER) -> float:
    """Section 4.1.3."""
    return load_ah * days / (depth * factors.battery_temperature_factor)


def design_month(daily_wh: Floats, sun_hours: Floats) -> int:
    """Section 4.1.4: the darkest month of the heavy season, counted from 0."""
    return int(np.argmin(np.where(daily_wh >= SEASON_SHARE * daily_wh.max(), sun_hours, np.inf)))


def modules(
    daily_wh: float, sun_hours: float, area_m2: float, efficiency: float, factors: KazakhstanSettings = PAPER
) -> float:
    """Section 4.1.4, before rounding."""
    module_wh = 1000 * sun_hours * area_m2 * efficiency * factors.module_temperature_factor
    return daily_wh * factors.charge_discharge_factor / module_wh


def in_series(bus_v: float, vmp_v: float) -> int:
    """Section 4.1.4. The thesis rounds to the nearest, which can leave a string below the bank's voltage."""
    return max(round(bus_v / vmp_v), 1)


def array_a(count: int, series: int, imp_a: float) -> float:
    """Section 4.1.4."""
    return count / series * imp_a


def controller_a(current_a: float, factors: KazakhstanSettings = PAPER) -> float:
    """Section 4.1.5."""
    return current_a / factors.controller_loading


def inverter_w(connected_w: float, motors_w: float, factors: KazakhstanSettings = PAPER) -> float:
    """Section 4.1.6. The connected load includes the motors."""
    return (connected_w + motors_w * (factors.motor_surge_factor - 1)) * factors.expansion_factor


def generator_w(connected_w: float, factors: KazakhstanSettings = PAPER) -> float:
    """Section 4.1.7."""
    return connected_w * factors.generator_factor


def section_mm2(length_m: float, current_a: float, voltage_v: float, max_drop: float) -> float:
    """Section 4.1.8, for a copper pair."""
    return 2 * RESISTIVITY_OHM_MM2_M["copper"] * length_m * current_a / (max_drop * voltage_v)


def generator_wh_day(
    daily_wh: Floats, sun_hours: Floats, array_w: float, factors: KazakhstanSettings = PAPER
) -> Floats:
    """Tables 14 and 15: what the array leaves in each month, and never less than a minimum."""
    return np.maximum(daily_wh - array_w * factors.balance_factor * sun_hours, factors.least_generator_wh_day)


def yearly_fuel_l(monthly_wh_day: Floats, factors: KazakhstanSettings = PAPER) -> float:
    """Tables 15 and 16."""
    return float(monthly_wh_day.sum()) * MONTH_DAYS * factors.fuel_g_per_kwh / factors.fuel_kg_per_l / 1e6


class Kazakhstan(Rule):
    name = "kazakhstan"
    title = "the Kazakhstan method"
    hybrid = True

    def begin(self, sheet: Worksheet) -> None:
        brief = self.brief
        self.factors = brief.settings.kazakhstan
        self.daily_wh = brief.design_day_wh(sheet)
        sheet.add("Connected load", "every appliance at once, or else the peak", brief.connected_w, "W")
        if self.has_generator:
            month, why = (
                design_month(brief.daily_wh, brief.sun_hours),
                "the darkest of the months with the heaviest load",
            )
        else:  # section 5.1.7
            month, why = int(np.argmin(brief.sun_hours)), "the darkest, as there is no generator"
        self.sun_hours = brief.design_sun_hours(sheet, self.factors.peak_sun_hours, month, why)

    def buses_v(self) -> tuple[float, ...]:
        return bus_voltages_v(self.brief.connected_w, self.daily_wh)

    def array(self, sheet: Worksheet, module: Module, bus_v: float) -> ArrayNeed:
        factors, efficiency = self.factors, module.power_w / module.area_m2 / 1000
        count = sheet.round_up(
            "Modules",
            f"daily energy × {factors.charge_discharge_factor:g} / (sun × {module.area_m2:g} m² × "
            f"{efficiency:.3f} × {factors.module_temperature_factor:g})",
            modules(self.daily_wh, self.sun_hours, module.area_m2, efficiency, factors),
        )
        series = in_series(bus_v, module.vmp_v)
        sheet.add("Modules in series", f"{bus_v:g} V / {module.vmp_v:g} V, to the nearest", series)
        formula = f"{count} / {series} × {module.imp_a:g} A"
        amps = sheet.add("Array current", formula, array_a(count, series, module.imp_a), "A")
        formula = f"array current / {factors.controller_loading:g}"
        return ArrayNeed(count, sheet.add("Controller current", formula, controller_a(amps, factors), "A"))

    def bank_ah(self, sheet: Worksheet, bus_v: float, depth: float) -> float:
        days, factors = self.brief.days, self.factors
        load_ah = sheet.add(
            "Daily charge", f"daily energy / {bus_v:g} V", daily_ah(self.daily_wh, bus_v), "Ah/day"
        )
        formula = f"daily charge × {days:g} d / ({depth:g} × {factors.battery_temperature_factor:g})"
        return sheet.add("Battery capacity", formula, battery_ah(load_ah, days, depth, factors), "Ah")

    def inverter_w(self, sheet: Worksheet) -> float:
        brief, factors = self.brief, self.factors
        if brief.motors_w is None:
            formula = f"the load's surge × {factors.expansion_factor:g}"
            return sheet.add(
                "Inverter", formula, inverter_w(1000 * brief.case.demand.surge_kw, 0, factors), "W"
            )
        formula = (
            f"(other loads + {brief.motors_w:,.0f} W of motors × {factors.motor_surge_factor:g}) "
            f"× {factors.expansion_factor:g}"
        )
        return sheet.add("Inverter", formula, inverter_w(brief.connected_w, brief.motors_w, factors), "W")

    def generator_w(self, sheet: Worksheet) -> float:
        formula = f"connected load × {self.factors.generator_factor:g}"
        return sheet.add("Generator", formula, generator_w(self.brief.connected_w, self.factors), "W")

    def finish(self, sheet: Worksheet, design: Design) -> None:
        self._cables(sheet, design)
        if design.array and design.genset:
            brief, factors = self.brief, self.factors
            rest_wh = generator_wh_day(brief.daily_wh, brief.sun_hours, 1000 * design.array.kwp, factors)
            rate = f"× {factors.fuel_g_per_kwh:g} g/kWh / {factors.fuel_kg_per_l:g} kg/L"
            rest_l, whole_l = yearly_fuel_l(rest_wh, factors), yearly_fuel_l(brief.daily_wh, factors)
            sheet.add("Fuel, by the rule", f"each month's shortfall {rate}", rest_l, "L/year")
            sheet.add("Fuel with no array", f"the whole load {rate}", whole_l, "L/year")

    def _cables(self, sheet: Worksheet, design: Design) -> None:
        if not (design.array and design.inverters):
            return
        system, drop = self.brief.case.system, self.brief.case.requirements.max_voltage_drop
        bus_v, inverter = design.bus_voltage_v, design.inverters.inverter
        array_amps = self.array(Worksheet(), design.array.layout.module, bus_v).controller_a
        rated_w, phases = design.inverters.count * inverter.power_w, load_run(self.brief.case).phases
        # The thesis divides by √3 whatever the phases, which is wrong for its single one.
        load_amps = rated_w / (phases * system.ac_voltage_v)
        for run, length_m, amps, volts in (
            ("array to controller", system.pv_cable_m, array_amps, bus_v),
            ("bank to inverter", system.battery_cable_m, rated_w / (bus_v * inverter.efficiency), bus_v),
            ("inverter to load", system.ac_cable_m, load_amps, system.ac_voltage_v),
        ):
            formula = f"2ρ × {length_m:g} m × {amps:,.1f} A / ({drop:g} × {volts:g} V)"
            sheet.add(f"Cable, {run}", formula, section_mm2(length_m, amps, volts, drop), "mm²")
        sheet.notes.append(
            "The rule's cables ignore ampacity, so the design takes the cheapest that pass the checks."
        )
