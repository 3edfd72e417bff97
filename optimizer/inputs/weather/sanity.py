"""Values that the sun cannot have given: a wrong unit, a wrong latitude, a failed sensor."""

from dataclasses import replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.table import quoted
from pvopt.inputs.weather import units
from pvopt.inputs.weather.columns import AIR
from pvopt.inputs.weather.gaps import runs
from pvopt.inputs.weather.records import DAY_S, Remarks, Series, Values
from pvopt.inputs.weather.years import Years
from pvopt.models.records import HOURS, Floats
from pvopt.models.sun.site import Quantity
from pvopt.models.sun.sunpath import SunPath

_IRRADIANCE_W_M2 = (-50, 1800)  # sensors read a little under zero by night; cloud edges add to the sun
_POSSIBLE: dict[Quantity, tuple[float, float]] = {
    "pv": (-0.05, 1.6),
    "temperature": (-90, 65),
    "wind": (0, 90),
    "snow": (0, 2000),
}
# The bright hours (the 98th percentile) as a share of their reference: refused outside, and doubted outside.
_REFUSED, _DOUBTED = (0.25, 1.6), (0.45, 1.2)
_PART_REFUSED = (0.03, 1.6)  # a desert has little diffuse light, and a foggy coast little direct
_BRIGHT = 0.98


def check_scale(series: Series, path: SunPath, remarks: Remarks) -> None:
    """A wrong unit moves the bright hours by a factor of 2 at the least."""
    level_w_m2 = float(np.quantile(path.extra_horizontal_w_m2, _BRIGHT))
    references = {"ghi": level_w_m2, "poa": 1000, "pv": 1}
    for quantity, values in series.values.items():
        if quantity in AIR:
            continue
        bright = float(np.nanquantile(values, _BRIGHT))
        reference = references.get(quantity, 1000 if quantity == "dni" else level_w_m2)
        refused, doubted = (_REFUSED, _DOUBTED) if quantity in references else (_PART_REFUSED,) * 2
        if doubted[0] <= bright / reference <= doubted[1]:
            continue
        is_output = quantity == "pv"
        where = series.recording.table.where(None, series.columns[quantity])
        problem = (
            f"The brightest hours in this column come to {bright:,.4g} "
            f"{'kW per kWp' if is_output else 'W/m²'}, but full sun gives about {0.8 * reference:.3g}."
        )
        examples = units.OUTPUT_EXAMPLES if is_output else units.SUN_EXAMPLES
        remedy = f"Check the latitude, and set site.unit to the file's unit: {examples}."
        if not refused[0] <= bright / reference <= refused[1]:
            raise InputError(Fault(where, problem, remedy))
        remarks.warnings.append(str(Fault(where, problem, remedy)))


def within_range(series: Series, remarks: Remarks) -> Series:
    """The series with impossible values made missing, and the night's small negative readings made zero."""
    kept: Values = {}
    table = series.recording.table
    for quantity, values in series.values.items():
        low, high = _POSSIBLE.get(quantity, _IRRADIANCE_W_M2)
        impossible = (values < low) | (values > high)
        if impossible.any() and quantity != "wind":
            row, column = int(impossible.argmax()), series.columns[quantity]
            more = f", as were {impossible.sum() - 1:,} more" if impossible.sum() > 1 else ""
            remarks.warnings.append(
                f"{table.where(row, column)}: {quoted(table.columns[column][row])} is impossible and was "
                f"taken as missing{more}."
            )
        kept[quantity] = np.where(
            impossible, np.nan, values if quantity in AIR else np.maximum(values, 0) + 0.0
        )
    return replace(series, values=kept)


def check_days(name: str, light: Floats, path: SunPath, years: Years, remarks: Remarks) -> None:
    """Days that are too long or short for the latitude, and days with no light at all."""
    lit_h = np.tile(path.lit_share.reshape(365, 24).sum(axis=1), len(light) // HOURS)
    days = light.reshape(-1, 24)
    seen_h = np.minimum(days / (0.05 * light.max() + 1e-9), 1).sum(axis=1)
    if np.ptp(lit_h) > 1 and np.ptp(seen_h) > 0 and np.corrcoef(lit_h, seen_h)[0, 1] < -0.3:
        remarks.warnings.append(
            f"The days in {name} are longest when they should be shortest, so yields will be wrong. "
            "Check the latitude's sign: south is negative."
        )
        return
    starts, lengths = runs((days.sum(axis=1) == 0) & (lit_h > 6))
    if len(lengths):
        remarks.warnings.append(
            f"{name} has no sun at all on {lengths.sum()} day{'s' * (int(lengths.sum()) > 1)}; the longest "
            f"spell starts on {years.date(starts[lengths.argmax()] * DAY_S)}. The system is sized to get "
            "through that spell. If the zeros stand for missing values, leave those cells empty."
        )


def check_daily_scale(series: Series) -> None:
    """No place on Earth has a mean outside these bounds, so the unit must be wrong."""
    values = series.values[series.lead]
    known = values[np.isfinite(values)]
    kwh_m2_day = float(np.median(known)) * 24 / 1000 if len(known) else 0
    if len(known) and not (np.quantile(known, 0.9) * 24 / 1000 > 1.8 and kwh_m2_day < 12):
        where = series.recording.table.where(None, series.columns[series.lead])
        problem = (
            f"The values in this column come to {kwh_m2_day:,.3g} kWh/m² "
            "on a typical day, but real sites get about 2 to 7."
        )
        raise InputError(Fault(where, problem, f"Set site.unit to one of {units.SUN_EXAMPLES}."))
