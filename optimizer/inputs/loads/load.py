"""The case's [load] table as a Load."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.loads.appliance_columns import is_appliance_header, lists_appliances
from pvopt.inputs.loads.appliance_sheet import appliance_faults, read_appliances
from pvopt.inputs.loads.kinds import holds_readings, is_calendar
from pvopt.inputs.loads.meter import read_meter
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.table import Table, first_few, quoted, read_table
from pvopt.models.loads import appliances as maths
from pvopt.models.loads.load import NO_PART, WHOLE, Appliance, Load, LoadSettings, many_houses
from pvopt.models.loads.shapes import (
    CUSTOMERS_SHAPE,
    DEFAULT_SHAPE,
    SHAPES,
    TIER_KWH,
    shape_notes,
    shaped_year,
)
from pvopt.models.loads.windows import may_mean_daytime, overnight_remark
from pvopt.models.records import DAYS_IN_MONTH

_SERIES_KEYS = ("unit", "column", "step_minutes", "date_order", "label", "utc", "cumulative")
_TABLE_KEYS = ("sheet", "decimal", "encoding")
_USUAL_DAILY_KWH = (0.02, 5000)
_MOST_KW = 1e7


def load_demand(settings: LoadSettings, folder: Path, utc_offset_h: float | None = None) -> Load:
    """The load that the settings describe; paths are relative to `folder`. Raises InputError.

    `utc_offset_h` is that of the weather's clock. Time stamps that state their zone are moved to it.
    """
    if faults := _settings_faults(settings):
        raise InputError(*faults)
    with np.errstate(
        over="ignore", invalid="ignore", divide="ignore"
    ):  # absurd figures are refused just below
        load = _one_house(settings, folder, utc_offset_h)
    if not load.hourly_kw.any(axis=1).all():
        raise InputError(
            Fault("load", "The load is zero all year.", "Check its figures, or the file's column.")
        )
    if not (load.hourly_kw.max() < _MOST_KW and load.peak_kw < _MOST_KW):
        raise InputError(Fault("load", "The load is over 10 GW.", "Check its figures and their unit."))
    load = _essential_part(
        replace(_with_stated_peaks(load, settings), growth_rate=settings.growth_rate), settings
    )
    load = many_houses(load, settings.multiplier, settings.coincidence)
    notes = (*load.notes, *_multiplier_notes(settings))
    return replace(load, notes=notes, warnings=load.warnings + _doubts(load.whole or load))


def _essential_part(whole: Load, settings: LoadSettings) -> Load:
    """A stated peak is shared as the appliances' own peaks are. A share of a load keeps its motor's start."""
    kept, share = [each for each in whole.appliances if each.essential], settings.essential_fraction
    if share == 1 and len(kept) == len(whole.appliances):
        return whole
    part = maths.part(kept, whole.appliances) if kept else WHOLE
    hourly_kw = whole.hourly_kw * part.hourly * share
    if not hourly_kw.any() or (whole.appliances and not kept):
        raise InputError(
            Fault(
                "load",
                "No appliance is essential, so there is nothing to design for.",
                "Mark at least one appliance as essential.",
            )
        )
    if any(_is_dc(each, settings) for each in whole.appliances if not each.essential) or (
        share < 1 and whole.dc.peak
    ):
        problem = (
            "Only AC loads can be non-essential, because non-essential loads have their own board, which is "
            "fed by the grid or the inverter."
        )
        raise InputError(Fault("load", problem, "Keep the DC loads essential."))
    peak_kw = max(whole.peak_kw * part.peak * share, float(hourly_kw[0].max()))
    surge_kw = peak_kw + part.start * (whole.surge_kw - whole.peak_kw)
    found = replace(whole, hourly_kw=hourly_kw, peak_kw=peak_kw, surge_kw=surge_kw, whole=whole)
    return replace(found, appliances=tuple(kept), **_sides(kept, settings)) if kept else found


def _is_dc(appliance: Appliance, settings: LoadSettings) -> bool:
    return settings.dc if appliance.dc is None else appliance.dc


def _sides(listed: list[Appliance], settings: LoadSettings) -> dict[str, Any]:
    ac, dc = ([each for each in listed if _is_dc(each, settings) == side] for side in (False, True))
    return {"ac": maths.part(ac, listed) if dc else WHOLE, "dc": maths.part(dc, listed) if ac else WHOLE}


def _settings_faults(settings: LoadSettings) -> list[Fault]:
    faults = []
    figures = [name for name in ("daily_kwh", "monthly_kwh") if getattr(settings, name) is not None]
    lists = [name for name in ("file", "appliances", "appliance_file") if getattr(settings, name)]
    figures = figures or ["customers"] * (settings.customers is not None)  # they may come on top of either
    if not figures and not lists:
        remedy = "Give file, daily_kwh, monthly_kwh, customers or appliances."
        faults.append(Fault("load", "No load is given.", remedy))
    elif figures and len(figures + lists) > 1:
        faults.append(
            Fault(
                "load", f"{' and '.join(figures + lists)} each describe the load.", "Keep only one of them."
            )
        )
    if settings.column == ():
        faults.append(Fault("load.column", "The list is empty.", "Name the columns to sum, or remove it."))
    idle = () if settings.file else _SERIES_KEYS + (() if settings.appliance_file else _TABLE_KEYS)
    for name in (name for name in idle if getattr(settings, name) is not None):
        faults.append(Fault(f"load.{name}", "This describes a load file, but none is given.", "Remove it."))
    if len(settings.appliances) > limits.MAX_APPLIANCES:
        return [
            *faults,
            Fault(
                "load.appliances",
                f"The limit is {limits.MAX_APPLIANCES:,} appliances.",
                "List identical appliances once, with a quantity.",
            ),
        ]
    for number, each in enumerate(settings.appliances, 1):
        faults += appliance_faults(each, f"load.appliances, entry {number} ({quoted(each.name)})")
    return limits.capped(faults + _shape_faults(settings.shape), "load")


def _shape_faults(shape: str | tuple[float, ...] | None) -> list[Fault]:
    if isinstance(shape, str) and shape.strip().lower() not in SHAPES:
        remedy = did_you_mean(shape, SHAPES) or f"Use {', '.join(SHAPES)}, or 24 numbers."
        return [Fault("load.shape", f"{quoted(shape)} is not a named shape.", remedy)]
    if isinstance(shape, tuple) and (len(shape) != 24 or not any(shape)):
        problem = (
            f"The shape has {len(shape)} values." if len(shape) != 24 else "The shape's values are all 0."
        )
        return [Fault("load.shape", problem, "Give 24 weights, one for each hour from midnight.")]
    return []


def _one_house(settings: LoadSettings, folder: Path, utc_offset_h: float | None) -> Load:
    whole: dict[str, Any] = {"ac": NO_PART, "dc": WHOLE} if settings.dc else {}
    if settings.daily_kwh or settings.monthly_kwh or settings.customers:
        return replace(_from_energy(settings), **whole)
    sheets = (
        [_table(settings, folder / settings.appliance_file, appliances=True)]
        if settings.appliance_file
        else []
    )
    if settings.file:
        table, is_sheet = _series_or_sheet(settings, folder / settings.file)
        if is_sheet:
            sheets.append(table)
        elif sheets or settings.appliances:
            raise InputError(
                Fault(
                    "load",
                    "Both a file of readings and a list of appliances describe the load.",
                    "Keep only one of them.",
                )
            )
        else:
            return replace(read_meter(table, settings, utc_offset_h), **whole)
    return _from_appliances(settings, sheets)


def _table(settings: LoadSettings, path: Path, *, appliances: bool) -> Table:
    known = is_appliance_header if appliances else None
    return read_table(
        path, known=known, sheet=settings.sheet, encoding=settings.encoding, decimal=settings.decimal
    )


def _series_or_sheet(settings: LoadSettings, path: Path) -> tuple[Table, bool]:
    """The table, and whether it lists appliances, whose header is found by its words."""
    series = _table(settings, path, appliances=False)
    stated = any(getattr(settings, name) is not None for name in _SERIES_KEYS if name != "unit")
    if stated or (len(series) > 1000 and not lists_appliances(series)) or is_calendar(series):
        return series, False
    sheet = _table(settings, path, appliances=True)
    return (series, False) if holds_readings(series, sheet) else (sheet, True)


def _from_energy(settings: LoadSettings) -> Load:
    given = settings.shape or (CUSTOMERS_SHAPE if settings.customers else None)
    daily_kwh = settings.daily_kwh or np.array(settings.monthly_kwh or 0) / DAYS_IN_MONTH
    customers_kwh = float(np.dot(settings.customers or 0, TIER_KWH).sum()) / 365
    shape, notes = given or DEFAULT_SHAPE, shape_notes(given)
    hourly_kw = shaped_year(daily_kwh + customers_kwh, shape)
    if settings.peak_kw is None:
        notes.append(
            "The peak load is assumed to be the highest hourly mean. "
            "Set peak_kw if the load is higher for short periods."
        )
    sources = [f"{sum(settings.customers):,g} customers"] if settings.customers else []
    sources += ["daily energy"] * bool(settings.daily_kwh) + ["monthly energy"] * bool(settings.monthly_kwh)
    form = f"{' and '.join(sources)}, {shape if isinstance(shape, str) else 'own'} shape"
    peak_kw = float(hourly_kw.max())
    return Load(hourly_kw[np.newaxis], peak_kw, peak_kw, format=form, notes=tuple(notes))


def _from_appliances(settings: LoadSettings, sheets: list[Table]) -> Load:
    if settings.shape is not None:
        raise InputError(
            Fault("load.shape", "A shape applies only to daily or monthly energy.", "Remove it.")
        )
    listed, notes, warnings = list(settings.appliances), [], []
    for table in sheets:
        listed += read_appliances(table, settings.unit)
        notes += table.notes
        warnings += table.warnings[: limits.MAX_FAULTS]
    if unplaced := [each for each in listed if not each.windows and 0 < maths.daily_hours(each) < 24]:
        notes.append(
            f"Without windows, the hours of {_names(unplaced)} are centred on {maths.EVENING_HOUR}:00, and "
            "the peak load assumes that these appliances may run at any time. Give windows for daytime use."
        )
    if endless := [each for each in listed if not each.windows and each.hours is None]:
        notes.append(f"With a duty factor but no hours or windows, {_names(endless)} can run all day.")
    doubtful = [(each.name, text) for each in listed for text in each.windows if may_mean_daytime(text)]
    warnings += [f"{quoted(name)}: {overnight_remark(text)}" for name, text in doubtful[: limits.MAX_FAULTS]]
    peak_kw = maths.peak_kw(listed)
    return Load(
        maths.hourly_kw(listed)[np.newaxis],
        peak_kw,
        peak_kw + maths.start_kw(listed),
        appliances=tuple(listed),
        format=f"{len(listed):,} appliance{'s' * (len(listed) != 1)}",
        notes=tuple(notes),
        warnings=tuple(warnings),
        **_sides(listed, settings),
    )


def _names(appliances: list[Appliance]) -> str:
    return first_few([quoted(each.name) for each in appliances])


def _with_stated_peaks(load: Load, settings: LoadSettings) -> Load:
    peak_kw, highest_kw = settings.peak_kw or load.peak_kw, float(load.hourly_kw[0].max())
    surge_kw = settings.surge_kw or peak_kw + (load.surge_kw - load.peak_kw)
    faults = []
    if peak_kw < highest_kw * (1 - 1e-9):
        problem = f"{peak_kw:g} kW is below the load's highest hourly mean, {highest_kw:.4g} kW."
        faults.append(Fault("load.peak_kw", problem, "Raise the peak, or spread the load over more hours."))
    if surge_kw < peak_kw * (1 - 1e-9):
        faults.append(
            Fault(
                "load.surge_kw",
                f"{surge_kw:g} kW is below the peak load, {peak_kw:.4g} kW.",
                "Raise the surge to at least the peak load.",
            )
        )
    if faults:
        raise InputError(*faults)
    return replace(load, peak_kw=peak_kw, surge_kw=max(surge_kw, peak_kw))


def _multiplier_notes(settings: LoadSettings) -> list[str]:
    if settings.multiplier <= 1:
        return []
    share = (
        "in full (set load.coincidence below 1 if they do not)"
        if settings.coincidence == 1
        else f"to {settings.coincidence:.0%}"
    )
    return [
        f"The load is multiplied by {settings.multiplier:g}. "
        f"The individual peaks are assumed to coincide {share}, and only one motor starts at a time."
    ]


def _doubts(load: Load) -> tuple[str, ...]:
    daily_kwh = float(load.hourly_kw[0].mean() * 24)
    if _USUAL_DAILY_KWH[0] <= daily_kwh <= _USUAL_DAILY_KWH[1]:
        return ()
    return (
        f"{daily_kwh:,.2f} kWh a day is an unusual load for an off-grid system. "
        "Check that W and kW are not mixed up.",
    )
