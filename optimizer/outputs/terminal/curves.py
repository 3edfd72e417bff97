"""An array's curves and its tracker as terminal tables."""

from rich.table import Table

from pvopt.models.curves import Curves, Window
from pvopt.models.equipment.diode import Curve
from pvopt.models.equipment.mppt import Tracking
from pvopt.outputs.terminal.console import grid, labelled, notes, plain, show

ORIGINS = {"given": "the case's [design]", "optimal": "the optimum"}


def show_curves(curves: Curves, status: str) -> None:
    lines = [
        ("Design", ORIGINS.get(status, "the best design found before the search was stopped")),
        ("Array", curves.description),
        ("Input range", _window(curves.window)),
    ]
    largest_w = max(curve.pmp_w for curve in curves.distinct)
    show(
        plain(curves.name, "bold"),
        labelled(lines),
        _curves(curves, largest_w),
        curves.tracking and _tracker(curves.tracking, largest_w),
        notes(curves.notes),
    )


def _window(window: Window) -> str:
    foot = f"tracks from {window.low_v:.1f} V" if window.tracks else f"held at {window.bank_v:.1f} V"
    return f"{foot}; Voc at most {window.high_v:g} V"


def _power(watts: float, largest_w: float) -> str:
    return f"{watts / 1000:,.2f} kW" if largest_w >= 2000 else f"{watts:,.1f} W"


def _curves(curves: Curves, largest_w: float) -> Table:
    header = ["W/m²", "Cells, °C", "Voc, V", "Isc, A", "Vmp, V", "Imp, A", "Max. power"]

    def row(c: Curve) -> list[str]:
        figures = (
            f"{c.cell_c:.1f}",
            f"{c.voc_v:,.1f}",
            f"{c.isc_a:,.2f}",
            f"{c.vmp_v:,.1f}",
            f"{c.imp_a:,.2f}",
        )
        powers_w = [c.pmp_w] if curves.window.tracks else [c.pmp_w, curves.held_w(c)]
        return [f"{c.irradiance_w_m2:,g}", *figures, *(_power(watts, largest_w) for watts in powers_w)]

    return grid(
        "Curves", header if curves.window.tracks else [*header, "With PWM"], map(row, curves.distinct), left=0
    )


def _tracker(tracking: Tracking, largest_w: float) -> Table:
    converter = tracking.converter
    efficiency = f"tracking efficiency {100 * tracking.efficiency:.1f} %"
    title = f"Tracker: {converter.kind} into {converter.bank_v:.1f} V, {efficiency}"
    rows = [
        [
            f"{step.irradiance_w_m2:,g}",
            _power(step.maximum_w, largest_w),
            _power(step.settled_w, largest_w),
            f"{step.settled_v:,.1f}",
            f"{step.settled_duty:.3f}",
            "never" if step.settling_s is None else f"{1000 * step.settling_s:.0f} ms",
            f"{100 * step.efficiency:.2f} %",
        ]
        for step in tracking.steps
    ]
    return grid(
        title,
        ["W/m²", "Maximum", "Settled", "Voltage, V", "Duty cycle", "Time to 1 %", "Efficiency"],
        rows,
        left=0,
    )
