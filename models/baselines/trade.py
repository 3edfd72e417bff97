"""What a competent installer does today, with a worksheet and a price list.

The order of the steps, and the inverter's and the battery's rules, are those of SMA's planning guideline for
off-grid systems. The design month is the Open Source Solar Project's. docs/reference/baselines.md has the
sources, and marks what is assumed here.
"""

import copy
from operator import itemgetter
from typing import Self

import numpy as np

from pvopt.models import room
from pvopt.models.baseline_settings import TradeSettings
from pvopt.models.baselines.brief import Brief, Worksheet
from pvopt.models.baselines.rule import ArrayNeed, Rule
from pvopt.models.case import Case
from pvopt.models.equipment import battery
from pvopt.models.equipment.products import Battery, Generator, Module, Product
from pvopt.models.grid import outages
from pvopt.models.records import DAYS_IN_MONTH, Floats
from pvopt.models.sun.site import Orientation

GUIDE = TradeSettings()
USABLE_SHARE = {"lithium": 0.8, "lead-acid": 0.5}
DULL_DAYS_SHARE = 0.02  # assumed: of the load, left to the generator in months with sun enough


def design_month(daily_wh: Floats, sun_hours: Floats) -> int:
    """The one with the least sun for its load, counted from 0."""
    return int(np.argmax(daily_wh / np.maximum(sun_hours, 1e-9)))


def array_w(daily_wh: float, sun_hours: float, round_trip: float, factors: TradeSettings = GUIDE) -> float:
    efficiency = factors.array_derating * factors.inverter_efficiency * round_trip
    return daily_wh * factors.array_margin / (sun_hours * efficiency)


def usable_wh(daily_wh: float, days: float, factors: TradeSettings = GUIDE) -> float:
    return daily_wh * days / factors.discharge_efficiency


def _longest_outage_wh(case: Case) -> float:
    assert case.grid
    used_kwh = np.append(0, np.cumsum(case.demand.hourly_kw[case.demand.heaviest]))
    spans = np.reshape([(start, start + hours) for start, hours in outages(case.grid.on)], (-1, 2))
    return 1000 * float(np.diff(np.interp(spans, np.arange(len(used_kwh)), used_kwh)).max(initial=0))


class _WorstMonthBrief(Brief):
    def merit(self, facing: Orientation) -> float:
        """The array is tilted for its design month, and not for the year."""
        return float((self.case.sun.poa_kwh_m2_day(facing) / np.maximum(self.daily_wh, 1e-9)).min())


class Trade(Rule):
    name = "trade"
    title = "the trade's worksheet"
    mount_kinds = ("fixed", "roof")
    brief_type = _WorstMonthBrief
    takes_all_in_ones = knows_the_site = True
    battery: Battery
    standby_wh: float  # a day

    @property
    def hybrid(self) -> bool:
        """The grid is backup enough, and a small load is not worth an engine."""
        least_wh = 1000 * self.brief.settings.trade.least_generator_kwh_day
        return not self.brief.on_grid and self.brief.daily_wh.max() >= least_wh

    def fitted_to(self, unit: Battery, standby_w: float) -> Self:
        rule = copy.copy(self)
        rule.battery, rule.standby_wh = unit, 24 * standby_w
        return rule

    def avoids(self, product: Product) -> bool:
        """Unless owned: a generator that cannot start itself, and a battery that frost stops charging."""
        if self.brief.case.settings.owned.get(product.name):
            return False
        if isinstance(product, Battery):
            return not room.climate(self.brief.case).may_charge[room.climate_row(product)].all()
        return isinstance(product, Generator) and not product.auto_start

    def depth(self, unit: Battery) -> float:
        return self.brief.pin.depth_of_discharge or min(super().depth(unit), USABLE_SHARE[unit.chemistry])

    def begin(self, sheet: Worksheet) -> None:
        brief, self.factors = self.brief, self.brief.settings.trade
        self.daily_wh = brief.design_day_wh(sheet)
        self.days = sheet.add("Days of storage", *self._storage(), "d")
        worst = design_month(brief.daily_wh, brief.sun_hours)
        month = (brief.settings.design_month or worst + 1) - 1
        self.month_wh = sheet.add("Design month's energy", "its mean day", brief.daily_wh[month], "Wh/day")
        backed, given = self.has_generator or brief.on_grid, self.factors.peak_sun_hours
        fewest = self.factors.least_sun_share * float(brief.sun_hours @ DAYS_IN_MONTH) / 365
        if backed and not (given or brief.settings.design_month) and brief.sun_hours[month] < fewest:
            why = f"{self.factors.least_sun_share:g} × the year's mean: the backup carries the darkest months"
            self.sun_hours = sheet.add("Peak sun hours", why, fewest, "kWh/m²/day")
        else:
            self.sun_hours = brief.design_sun_hours(sheet, given, month, "the least sun for its load")

    def _storage(self) -> tuple[str, float]:
        """Why so many days of the load are stored, and how many."""
        brief, factors = self.brief, self.factors
        if asked := brief.case.requirements.autonomy_days:
            return "the case's autonomy", asked
        off_grid = "with no generator", factors.days_without_generator
        if self.has_generator:
            off_grid = "with a generator", factors.days_with_generator
        if not brief.on_grid:
            return off_grid
        night = "the load of a night", (brief.daily_wh - brief.daytime_wh).max() / self.daily_wh
        outage = "the load of the longest outage", _longest_outage_wh(brief.case) / self.daily_wh
        return min(off_grid, max(night, outage, key=itemgetter(1)), key=itemgetter(1))

    def array(self, sheet: Worksheet, module: Module, bus_v: float) -> ArrayNeed:
        factors, round_trip = self.factors, self.battery.round_trip_efficiency
        sheet.add("Standby", "the inverters' own use, for 24 hours", self.standby_wh, "Wh/day")
        losses = (
            f"{factors.array_derating:g} × {factors.inverter_efficiency:g} × the battery's {round_trip:g}"
        )
        formula = f"(design month's energy + standby) × {factors.array_margin:g} / (sun × {losses})"
        watts = sheet.add(
            "Array power",
            formula,
            array_w(self.month_wh + self.standby_wh, self.sun_hours, round_trip, factors),
            "W",
        )
        return ArrayNeed(
            sheet.round_up("Modules", f"array power / {module.power_w:g} W", watts / module.power_w)
        )

    def bank_ah(self, sheet: Worksheet, bus_v: float, depth: float) -> float:
        case, unit, efficiency = self.brief.case, self.battery, self.factors.discharge_efficiency
        formula = f"(daily energy + standby) × {self.days:.3g} d / {efficiency:g}"
        usable = sheet.add(
            "Usable storage",
            formula,
            usable_wh(self.daily_wh + self.standby_wh, self.days, self.factors),
            "Wh",
        )
        # An autonomy that the client asks for must still be there in the battery's last winter.
        left = (1 - unit.fade) * room.winter_capacity(case, unit) if case.requirements.autonomy_days else 1
        volts = (battery.in_series(unit, bus_v) or 1) * unit.voltage_v
        formula = (
            f"usable storage / ({volts:g} V × {depth:g}"
            + f" × {left:.2f} for age and cold" * (left < 1)
            + ")"
        )
        by_energy = sheet.add("Battery capacity", formula, usable / (volts * depth * left), "Ah")
        shares = case.demand.peak_kw / unit.max_discharge_a, case.demand.surge_kw / battery.surge_a(unit)
        by_current = unit.capacity_ah * 1000 * max(shares) / (volts * efficiency)
        if by_current <= by_energy:
            return by_energy
        return sheet.add(
            "Battery capacity, for its current", "to give the peak and the surge", by_current, "Ah"
        )

    def generator_kwh(self) -> float:
        brief = self.brief
        short_wh = brief.daily_wh - self.month_wh * brief.sun_hours / self.sun_hours
        return float(np.maximum(short_wh, DULL_DAYS_SHARE * brief.daily_wh) @ DAYS_IN_MONTH) / 1000

    def inverter_w(self, sheet: Worksheet) -> float:
        factor = self.factors.inverter_factor
        return sheet.add(
            "Inverter", f"AC peak × {factor:g}", 1000 * self.brief.case.demand.ac.peak_kw * factor, "W"
        )

    def generator_w(self, sheet: Worksheet) -> float:
        factor = self.factors.generator_factor
        return sheet.add("Generator", f"peak × {factor:g}, at the site", self.brief.peak_w * factor, "W")
