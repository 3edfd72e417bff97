"""What a string of modules may look like on a controller, and how many the controller takes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from pvopt.models.equipment.codes import CODES, Code
from pvopt.models.equipment.products import Controller, Inverter, Module, Mount, PvInverter
from pvopt.models.records import Floats, Ints, Number

WORKING_VOLTAGE = 1.1  # the bank's voltage while it charges, over the bus's nominal voltage
ABSORPTION_VOLTAGE = 1.2  # and at the end of the charge
MPPT_HEADROOM_V = 5.0  # a step-down tracker starts this far above the bank
STC_C = 25.0
ROOF_NOCT_K = 6.0  # on the NOCT of a flush module: SAM's figure for a gap of 4 to 6 cm
ISC_MARGIN = 1.25  # snow and the edges of clouds give more light than the test does (IEC 62548, NEC 690.8)
UNFUSED_STRINGS = 2  # on one input: a faulty string is then fed by only one other, which it can bear
UNLIMITED = 1e9


class BuiltIn(Controller):
    """The MPPT inputs of an all-in-one or a PV inverter. They bear its name, and add no price."""

    inputs: int
    strings_per_input: int
    max_input_a: float
    usable_w: float


@lru_cache(maxsize=1024)
def built_in(unit: Inverter, faces: int = 1) -> BuiltIn:
    """The same for a stack of any height. Each face of a roof gets as many inputs, so an odd one idles."""
    assert unit.max_voc_v
    bus_v = unit.min_battery_v if unit.stacks else unit.bus_voltage_v
    usable_w = unit.max_pv_w or unit.max_array_w or unit.power_w
    inputs = unit.mppts - unit.mppts % faces or 1
    return BuiltIn(
        name=unit.name,
        price=0,
        bus_voltages_v=(bus_v,),
        max_voc_v=unit.max_voc_v,
        min_vmp_v=unit.min_vmp_v or ABSORPTION_VOLTAGE * bus_v + MPPT_HEADROOM_V,
        max_vmp_v=unit.max_vmp_v,
        start_v=unit.start_v,
        max_charge_a=unit.max_charge_a or UNLIMITED,
        max_isc_a=unit.max_isc_a or UNLIMITED,
        max_pv_w=unit.max_array_w or usable_w,
        inputs=inputs,
        strings_per_input=unit.strings_per_mppt,
        max_input_a=unit.max_input_a or UNLIMITED,
        usable_w=usable_w * inputs / unit.mppts,
    )


@lru_cache(maxsize=1024)
def pv_inputs(unit: PvInverter, faces: int = 1) -> BuiltIn:
    """It clips as a whole, at its AC rating, so no input has a limit on its power."""
    return BuiltIn(
        **unit.model_dump(include={"name", "efficiency", "min_vmp_v", "max_vmp_v", "max_voc_v"}),
        price=0,
        bus_voltages_v=(UNLIMITED,),
        max_charge_a=UNLIMITED,
        max_isc_a=unit.max_isc_a or UNLIMITED,
        max_pv_w=unit.max_array_w,
        inputs=unit.mppts - unit.mppts % faces or 1,
        strings_per_input=unit.strings_per_mppt,
        max_input_a=unit.max_input_a or UNLIMITED,
        usable_w=UNLIMITED,
    )


class Intake(NamedTuple):
    """What a controller takes on one bus; or many do, with an array in each field."""

    least_v: Any  # at the maximum power point
    most_vmp_v: Any
    start_v: Any  # open circuit
    most_v: Any
    most_w: Any  # of modules, on the whole unit
    inputs: Any  # the rest is for each of these
    strings: Any
    most_a: Any  # short circuit
    clip_a: Any
    clip_kw: Any  # at the bus


class Stringing(NamedTuple):
    """What one module brings to a string on the site; or many do, with an array in each field."""

    hot_vmp_v: Any
    hot_voc_v: Any
    cold_vmp_v: Any
    cold_voc_v: Any
    most_v: Any  # that its insulation stands
    isc_a: Any
    power_w: Any
    most_parallel: Any  # strings on one input, where it does not allow the fuse that more would need

    def length_limits(self, intake: Intake) -> tuple[Floats, Floats]:
        """The fewest and the most modules in series."""
        least = np.maximum(intake.least_v / self.hot_vmp_v, intake.start_v / self.hot_voc_v)
        most = np.minimum(intake.most_v, self.most_v) / self.cold_voc_v
        return np.ceil(least), np.floor(np.minimum(most, intake.most_vmp_v / self.cold_vmp_v))

    def strings_taken(self, in_series: Ints | int, intake: Intake) -> Floats:
        """By one unit."""
        each = np.minimum(np.floor(intake.most_a / self.isc_a + 1e-9), intake.strings)
        by_power = np.floor(intake.most_w / (in_series * self.power_w) + 1e-9)
        return np.minimum(intake.inputs * np.minimum(each, self.most_parallel), by_power)


@dataclass(frozen=True)
class Sizing:
    """The temperatures and the rules that strings are sized on."""

    coldest_c: float
    hottest_c: float
    oversize: float = 1.3
    code: Code = CODES["iec"]
    flush: bool = False  # on a roof
    most_v: float = math.inf
    charge_a: Callable[[Controller], float] = attrgetter("max_charge_a")  # what a controller is set to give

    def hottest_cell_c(self, module: Module) -> float:
        """In full sun on the hottest day. The NOCT is for 800 W/m² in air of 20 °C."""
        return self.hottest_c + (module.noct_c + self.flush * ROOF_NOCT_K - 20) * 1000 / 800

    def cold_voc_v(self, module: Module) -> float:
        """At dawn on the coldest day, when the cell is as cold as the air."""
        return max(voc_v(module, self.coldest_c), module.voc_v * self.code.voc_factor(self.coldest_c))

    def cold_vmp_v(self, module: Module) -> float:
        return vmp_v(module, self.coldest_c)

    def hot_voc_v(self, module: Module) -> float:
        """What a controller has to start on."""
        return voc_v(module, self.hottest_cell_c(module))

    def hot_vmp_v(self, module: Module) -> float:
        return vmp_v(module, self.hottest_cell_c(module))

    def isc_a(self, module: Module) -> float:
        return ISC_MARGIN * module.isc_a

    def can_be_fused(self, module: Module) -> bool:
        """Whether the module allows the fuse that its string would need."""
        return self.code.pv_fuse_a(module.isc_a) <= (module.max_fuse_a or math.inf)

    def intake(self, unit: Controller, bus_v: float) -> Intake:
        volts = unit.max_vmp_v or UNLIMITED, unit.start_v, min(unit.max_voc_v, self.most_v)
        if isinstance(unit, BuiltIn):
            clip_kw = unit.efficiency * unit.usable_w / unit.inputs / 1000
            each: tuple[float, ...] = unit.strings_per_input, unit.max_isc_a, unit.max_input_a, clip_kw
            return Intake(unit.min_vmp_v, *volts, unit.max_pv_w, unit.inputs, *each)
        charge_a, kw_per_a = self.charge_a(unit), WORKING_VOLTAGE * bus_v / 1000
        if unit.kind == "pwm":  # it passes the array's current straight on
            least_v, most_w, most_a = WORKING_VOLTAGE * bus_v, math.inf, charge_a
        else:
            least_v = ABSORPTION_VOLTAGE * bus_v + MPPT_HEADROOM_V
            most_w, most_a = self.oversize * 1000 * unit.max_charge_a * kw_per_a, math.inf
        each = UNLIMITED, min(unit.max_isc_a, most_a), UNLIMITED, charge_a * kw_per_a
        return Intake(max(least_v, unit.min_vmp_v), *volts, unit.max_pv_w or most_w, 1, *each)

    def stringing(self, module: Module) -> Stringing:
        volts = (
            self.hot_vmp_v(module),
            self.hot_voc_v(module),
            self.cold_vmp_v(module),
            self.cold_voc_v(module),
        )
        most_parallel = UNLIMITED if self.can_be_fused(module) else UNFUSED_STRINGS
        return Stringing(*volts, module.max_system_v, self.isc_a(module), module.power_w, most_parallel)

    def series_lengths(self, module: Module, intake: Intake) -> range:
        least, most = self.stringing(module).length_limits(intake)
        return range(int(least), int(most) + 1)

    def strings_taken(self, module: Module, in_series: Ints | int, intake: Intake) -> Floats:
        return self.stringing(module).strings_taken(in_series, intake)


def voc_v(module: Module, cell_c: float) -> float:
    return max(module.voc_v * (1 + module.voc_coeff_per_k * (cell_c - STC_C)), 1e-6)


def vmp_v(module: Module, cell_c: float) -> float:
    """Power is voltage times current, so the coefficients subtract."""
    return max(
        module.vmp_v * (1 + (module.power_coeff_per_k - module.isc_coeff_per_k) * (cell_c - STC_C)), 1e-6
    )


def input_clip_kw(intake: Intake, string_kw: Number, imp_a: Number) -> Floats:
    """Where one input clips, by its power or by its current."""
    return np.minimum(intake.clip_kw, string_kw * intake.clip_a / imp_a)


def clip_kw(each_kw: Number, strings: Number, inputs: Number) -> Floats:
    """Of strings spread over inputs. All are taken to clip once the fullest does, which errs safely."""
    return each_kw * strings / np.ceil(strings / inputs)


def joint_clip_kw(kw: Number, clips_kw: Number, other_kw: Number, other_clips_kw: Number) -> Floats:
    """The same rule, for two groups of strings."""
    return (kw + other_kw) * np.minimum(clips_kw / kw, other_clips_kw / other_kw)


def modules_per_unit(mount: Mount, module: Module) -> int:
    """Modules that one mount unit carries; 0 where the module is too large for it."""
    limits = [] if mount.capacity_modules is None else [mount.capacity_modules]
    if mount.capacity_m2 is not None:
        limits.append(math.floor(mount.capacity_m2 / module.area_m2 + 1e-9))
    return min(limits, default=1)
