"""A design's array as I-V and P-V curves against its controller's window, and its tracker at work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pvopt.errors import Fault, InputError
from pvopt.models.curves import Curves, Window
from pvopt.models.design import Array, Design, Layout
from pvopt.models.equipment import strings
from pvopt.models.equipment.diode import FIT_HOT_C, STC_C, STC_W_M2, Diode, DiodeArray, fit_diode
from pvopt.models.equipment.mppt import STEPS_W_M2, Tracking, size_converter, track
from pvopt.models.equipment.products import Module
from pvopt.models.records import DesignError

IRRADIANCES_W_M2 = (200.0, 400.0, 600.0, 800.0, 1000.0)
IRRADIANCE_RANGE_W_M2 = (10, 1500)
CELL_RANGE_C = (-70, 110)
MOST_VALUES = 12  # in a list of conditions; more cannot be told apart in a picture


@dataclass(frozen=True)
class Conditions:
    """Where the curves are drawn, and what the tracker is put through."""

    irradiances_w_m2: Sequence[float] = IRRADIANCES_W_M2
    temperatures_c: Sequence[float] = ()  # default: the site's coldest, 25 °C, 50 °C and its hottest
    steps_w_m2: Sequence[float] = STEPS_W_M2
    cell_c: float = STC_C  # for the irradiances and the steps

    def __post_init__(self) -> None:
        faults = [
            *_faults("irradiance", self.irradiances_w_m2, IRRADIANCE_RANGE_W_M2, "W/m²"),
            *_faults("temperature", self.temperatures_c or [STC_C], CELL_RANGE_C, "°C"),
            *_faults("step", self.steps_w_m2, IRRADIANCE_RANGE_W_M2, "W/m²"),
            *_faults("cell temperature", [self.cell_c], CELL_RANGE_C, "°C"),
        ]
        if faults:
            raise InputError(*faults)


def study_curves(
    design: Design, sizing: strings.Sizing, name: str = "", conditions: Conditions | None = None
) -> Curves:
    """Fit the design's module, draw its array at each condition, and run its tracker if it has one."""
    array, at = design.array, conditions or Conditions()
    if array is None:
        raise DesignError(
            "The design has no PV array, so there are no curves to draw. "
            "Give a [design] that has one, or name a module and a number of strings under [pin]."
        )
    module, own = array.layout.module, replace(array, overflow=None)
    model = DiodeArray(fit_diode(module), array.layout.in_series, array.strings)
    window = _window(own, sizing, design.bus_voltage_v)
    temperatures_c = at.temperatures_c or _site_temperatures_c(sizing, module)
    tracking = None
    if window.tracks:
        tracking = track(model, size_converter(model, window.bank_v, at.cell_c), at.steps_w_m2, at.cell_c)
    notes = [
        *_window_notes(array.layout, window, sizing),
        *(["The curves show only the strings on the inverters' own MPPT inputs."] if array.overflow else []),
        *(_tracker_notes(tracking, window) if tracking else [_pwm_note(window)]),
        *_fit_notes(model.diode, module),
    ]
    by_irradiance = tuple(model.curve(light, at.cell_c) for light in sorted(set(at.irradiances_w_m2)))
    by_temperature = tuple(model.curve(STC_W_M2, cell_c) for cell_c in sorted(set(temperatures_c)))
    return Curves(name, own, model, window, by_irradiance, by_temperature, tracking, tuple(notes))


def _faults(what: str, values: Sequence[float], limits: tuple[int, int], unit: str) -> list[Fault]:
    low, high = limits
    remedy = f"Give it in {unit}, from {low} to {high:,}."
    faults = [
        Fault(what, f"{value:g} is out of range.", remedy) for value in values if not low <= value <= high
    ]
    if not 1 <= len(values) <= MOST_VALUES:
        faults.append(Fault(what, f"{len(values)} values were given.", f"Give 1 to {MOST_VALUES}."))
    return faults


def _site_temperatures_c(sizing: strings.Sizing, module: Module) -> list[float]:
    """The two that strings are sized on, and round figures between them."""
    coldest_c, hottest_c = sizing.coldest_c, sizing.hottest_cell_c(module)
    return [coldest_c, hottest_c, *(c for c in (STC_C, 50.0) if coldest_c + 3 < c < hottest_c - 3)]


def _window(array: Array, sizing: strings.Sizing, bus_voltage_v: float) -> Window:
    controller = array.layout.controller
    intake = sizing.intake(controller, bus_voltage_v)
    low_v, high_v = intake.least_v, min(intake.most_v, array.layout.module.max_system_v)
    if controller.kind == "pwm":
        return Window(False, low_v, high_v, strings.WORKING_VOLTAGE * bus_voltage_v, None)
    input_w = array.groups[0].inputs * 1000 * intake.clip_kw / controller.efficiency
    return Window(True, low_v, high_v, strings.ABSORPTION_VOLTAGE * bus_voltage_v, input_w)


def _window_notes(layout: Layout, window: Window, sizing: strings.Sizing) -> list[str]:
    """Where the site's extremes leave the window, by the rule that `evaluate` checks."""
    notes = []
    hottest_c = sizing.hottest_cell_c(layout.module)
    cold_v = layout.in_series * sizing.cold_voc_v(layout.module)
    hot_v = layout.in_series * sizing.hot_vmp_v(layout.module)
    if cold_v > window.high_v:
        notes.append(
            f"The string is too long: at the site's coldest, {sizing.coldest_c:.0f} °C, the sizing rule puts "
            f"Voc at {cold_v:.1f} V, above the limit of {window.high_v:g} V."
        )
    if hot_v < window.low_v:
        notes.append(
            f"The string is too short: with cells at the site's hottest, {hottest_c:.0f} °C, the sizing rule "
            f"puts Vmp at {hot_v:.1f} V, below the {window.low_v:.1f} V that the controller needs."
        )
    return notes


def _pwm_note(window: Window) -> str:
    return (
        f"A PWM controller does not track: it holds the array at the bank's {window.bank_v:.1f} V. "
        "No tracker is simulated."
    )


def _tracker_notes(tracking: Tracking, window: Window) -> list[str]:
    notes = []
    if tracking.converter.kind == "boost":
        notes.append(
            f"The array's maximum-power voltage is below the battery's {window.bank_v:.1f} V, so a boost "
            "converter is simulated. The design assumes a step-down controller, which cannot raise the "
            "voltage."
        )
    if window.full_output_w and tracking.maximum_w.max() > window.full_output_w:
        notes.append(
            f"The controllers clip above {window.full_output_w / 1000:,.2f} kW of array power. "
            "The simulated tracker has no such limit."
        )
    notes += [
        f"At {step.irradiance_w_m2:,g} W/m² the tracker does not settle within 1 % of the maximum: it "
        f"draws {100 * step.settled_w / step.maximum_w:.1f} % at a duty cycle of {step.settled_duty:.2f}."
        for step in tracking.steps
        if step.settling_s is None
    ]
    return notes


def _fit_notes(diode: Diode, module: Module) -> list[str]:
    """Where the datasheet disagrees with itself, the curves cannot agree with the yield."""
    notes = []
    peak_w = module.vmp_v * module.imp_a
    if abs(peak_w / module.power_w - 1) > 0.01:
        notes.append(
            f"The module's Vmp × Imp is {peak_w:.1f} W and its rating {module.power_w:g} W. The curves use "
            "Vmp × Imp, and the energy yield uses the rating."
        )
    fitted = DiodeArray(diode, 1, 1).curve(STC_W_M2, FIT_HOT_C).pmp_w / peak_w
    stated = 1 + module.power_coeff_per_k * (FIT_HOT_C - STC_C)
    if abs(fitted / stated - 1) > 0.01:
        notes.append(
            f"The module's temperature coefficients disagree: at {FIT_HOT_C:g} °C the curves keep "
            f"{100 * fitted:.1f} % of the power, and power_coeff_per_k says {100 * stated:.1f} %."
        )
    return notes
