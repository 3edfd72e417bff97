"""What no installer would choose, although it passes every check. It is offered only where a case asks."""

import math
from collections.abc import Iterator, Sequence

from pvopt.models.case import Case
from pvopt.models.check import Check
from pvopt.models.columns import Column
from pvopt.models.equipment import battery
from pvopt.models.equipment.products import Battery, Inverter

THICKEST_BY_CHOICE_MM2 = 70  # few inverters' terminals take more, so no battery cable is upsized beyond it
EXPORT_PEAKS, SMALL_EXPORT_KW = 3, 6  # with no limit given, exporting inverters stop at so many peaks or kW
RESTART_ARRAY = 0.25  # of the AC-coupled array, at most: the shortest string must fit beside 5 kWp
ANY_ARRAY_KW = 1e4
PWM_MATCH = 1.75  # a string's Vmp over the bus's voltage, at most: 36 cells to each 12 V


def is_series_lithium(unit: Battery, bus_v: float) -> bool:
    """Each has a BMS of its own, which cannot keep it in balance with the others of its string."""
    in_series = (battery.in_series(unit, bus_v) or 1) > 1
    return unit.chemistry == "lithium" and in_series and not battery.is_pack(unit)


def usual_batteries(case: Case, fitting: Sequence[Battery], bus_v: float) -> list[Battery]:
    """Of those that fit the bus: all but lithium in series, unless it is wanted, owned or the only choice."""
    wanted = {*case.settings.owned, case.settings.pin.battery}
    usual = [unit for unit in fitting if unit.name in wanted or not is_series_lithium(unit, bus_v)]
    return usual if usual and not case.system.series_lithium else list(fitting)


def usual_inverters(case: Case, offered: Sequence[Inverter]) -> list[Inverter]:
    """A site with only DC loads charges through a rectifier, where one is on offer for its bus."""
    pin, owned = case.settings.pin, case.settings.owned
    if case.demand.ac.peak_kw:
        return [unit for unit in offered if not unit.rectifier or pin.inverter]
    if not any(unit.rectifier and pin.bus_voltage_v in (None, unit.bus_voltage_v) for unit in offered):
        return list(offered)
    return [unit for unit in offered if unit.rectifier or unit.name in owned]


def is_power_station(case: Case, inverter: Inverter, count: int) -> bool:
    """Where export pays and has no limit, the largest plant in the catalogue would win, whatever the load."""
    pin, unlimited = case.settings.pin, bool(case.grid and case.grid.max_export_kw == math.inf)
    asked = pin.inverters or ((pin.inverter or inverter.name in case.settings.owned) and count == 1)
    most_kw = max(
        EXPORT_PEAKS * (case.load.whole or case.load).peak_kw, SMALL_EXPORT_KW, 2 * case.demand.peak_kw
    )
    return unlimited and inverter.may_export and not asked and count * inverter.power_w / 1000 > most_kw


def ac_only_checks(case: Case, dc_kw: Column, ac_kwp: Column, *other_ac: Column) -> Iterator[Check]:
    """With coupling = "ac", DC-coupled modules only restart the plant, where no generator or grid can.

    Each of `other_ac` is 1 where the design has such a source. The checks are linear, for the MILP.
    """
    if case.system.coupling == "ac" and case.offers_ac_coupling:
        yield Check("restart_array", dc_kw, "<=", RESTART_ARRAY * ac_kwp, "kW")
        for place, has_one in enumerate(other_ac):
            yield Check(f"no_restart_array_{place}", dc_kw, "<=", ANY_ARRAY_KW * (1 - has_one), "kW")


def suits_pwm(string_vmp_v: Column, bus_v: float) -> Column:
    """PWM pulls a string down to the bank's voltage, so what the string has beyond that is wasted."""
    return string_vmp_v <= PWM_MATCH * bus_v
