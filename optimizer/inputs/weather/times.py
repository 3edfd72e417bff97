"""The time of each row of a weather table, from its stamps or from its place."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.dates import NO_YEAR, DateOrder
from pvopt.inputs.tables.stamps import read_stamps
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.weather.records import DAY_S, HOUR_S, MONTH_S, Remarks
from pvopt.models.records import MONTH_NAMES, Floats, Ints
from pvopt.models.sun.site import Label

_STEPS_S = np.array([step for step in range(1, HOUR_S + 1) if HOUR_S % step == 0 and step % 60 in (0, step)])
_MONTHS = {spelling.lower(): n for n, name in enumerate(MONTH_NAMES) for spelling in (name, str(n + 1))}
_LEAP_YEAR = 2004


class Times(NamedTuple):
    seconds: Ints
    step_s: int
    utc_offsets_h: Floats | None = None
    label: Label | None = None
    has_years: bool = True


def read_times(table: Table, date_order: DateOrder | None, sun: Floats, remarks: Remarks) -> Times:
    """Raises InputError where the rows cannot be dated."""
    table = _with_calendar(table)
    stamps = read_stamps(table, date_order)
    if stamps is None or not stamps.dated:
        return _months(table, remarks) or _by_position(table, sun, remarks)
    seconds = stamps.times.astype(np.int64)
    years = set(np.unique(stamps.times.astype("datetime64[Y]").astype(int) + 1970).tolist())
    stand_in = table.find("year") is None and years <= {NO_YEAR, NO_YEAR + 1, _LEAP_YEAR, _LEAP_YEAR + 1}
    stand_in = stand_in and not any(str(min(years)) in table.columns[at][0] for at in stamps.columns)
    return Times(seconds, _step_s(table, seconds), stamps.utc_offset_h, stamps.label, not stand_in)


def too_short(name: str, span_s: float) -> InputError:
    span = f"{span_s / HOUR_S:.0f} hours" if span_s < 3 * DAY_S else f"{span_s / DAY_S:.0f} days"
    remedy = "Download a whole year (`pvopt weather` does), or give twelve values of site.ghi_kwh_m2_day."
    return InputError(
        Fault(name, f"The file covers only {span}; a design needs a whole year of weather.", remedy)
    )


def _with_calendar(table: Table) -> Table:
    """Months and days in place of days of the year."""
    at, year_at = table.find("doy", "day of year", "julian day"), table.find("year")
    if at is None or year_at is None or table.find("month", "mo") is not None:
        return table
    day, year = table.numbers(at), table.numbers(year_at)
    new_year = (np.clip(year, 1900, 2200) - 1970).astype(np.int64).astype("datetime64[Y]")
    dates = new_year.astype("datetime64[D]") + np.clip(day - 1, -1, 400).astype(np.int64)
    if len(bad := np.flatnonzero(dates.astype("datetime64[Y]") != new_year)):
        problem = f"{quoted(table.columns[at][bad[0]])} is not a day of that year."
        raise InputError(Fault(table.where(bad[0], at), problem, "Count days from 1."))
    months = dates.astype("datetime64[M]")
    parts = (months.astype(np.int64) % 12 + 1, (dates - months).astype(np.int64) + 1)
    added = tuple(part.astype(str).tolist() for part in parts)
    return replace(table, header=("month", "day", *table.header), columns=(*added, *table.columns))


def _step_s(table: Table, seconds: Ints) -> int:
    steps = np.diff(np.unique(seconds))
    if not len(steps):
        raise too_short(table.name, HOUR_S * bool(len(seconds)))
    usual_s = int(np.sort(steps)[(len(steps) - 1) // 2])
    if 28 * DAY_S <= usual_s <= 31 * DAY_S:
        return MONTH_S
    choices = np.append(_STEPS_S, DAY_S)
    step_s = int(choices[np.abs(np.log(choices / usual_s)).argmin()])
    if abs(usual_s / step_s - 1) > 0.05:  # loggers stamp a few seconds early or late
        remedy = "Use steps that divide an hour, or daily or monthly values; check site.date_order."
        raise InputError(Fault(table.name, f"The rows are {usual_s / 60:,g} minutes apart.", remedy))
    return step_s


def _months(table: Table, remarks: Remarks) -> Times | None:
    """Rows named by month, with or without a year."""
    at, year_at = table.find("month", "mo"), table.find("year")
    at = 0 if at is None else at
    names = [cell.lower().removesuffix(".0").lstrip("0")[:3] for cell in table.columns[at]]
    if not all(name in _MONTHS for name in names) or len(set(names)) < 2 or names[0] == names[1]:
        if len(table) != 12:
            return None
        remarks.notes.append(f"{table.name}: its twelve rows are taken as January to December.")
        names = [str(month + 1) for month in range(12)]
    year = NO_YEAR if year_at is None else np.clip(table.numbers(year_at), 1900, 2200).astype(np.int64)
    months = (year - 1970) * 12 + np.array([_MONTHS[name] for name in names])
    seconds = months.astype("datetime64[M]").astype("datetime64[s]").astype(np.int64)
    return Times(seconds, MONTH_S, has_years=year_at is not None)


def _by_position(table: Table, sun: Floats, remarks: Remarks) -> Times:
    """Whole years from 1 January. The sun's own rhythm tells two years of hours from one of half hours."""
    count = len(table)
    days = count if count in (365, 366) else _daily_cycles(sun)
    step_s = DAY_S * days / count if days else 0
    if (days % 365 and days != 366) or step_s not in (*_STEPS_S, DAY_S):
        problem = f"The file has no dates, and its {count:,} rows are not a whole year."
        remedy = "Add a column of dates and times, or give 8,760 hours, 365 days or 12 months."
        raise InputError(Fault(table.name, problem, remedy))
    remarks.notes.append(
        f"{table.name} has no dates: its rows are taken as {days} days from 1 January 00:00."
    )
    start = np.datetime64(str(_LEAP_YEAR if days == 366 else NO_YEAR), "s").astype(np.int64)
    day, within_s = np.divmod(np.arange(count) * int(step_s), DAY_S)
    if days != 366:  # each year starts on its own 1 January, and passes over 29 February
        year, day = np.divmod(day, 365)
        in_march = day >= 59
        month = ((NO_YEAR - 1970 + year) * 12 + 2 * in_march).astype("datetime64[M]")
        start, day = month.astype("datetime64[s]").astype(np.int64), day - 59 * in_march
    return Times(start + day * DAY_S + within_s, int(step_s), has_years=False)


def _daily_cycles(sun: Floats) -> int:
    known = np.isfinite(sun) & (sun >= 0)
    if len(sun) < 8000 or not known.any():
        return 0
    spectrum = np.abs(np.fft.rfft(np.where(known, np.minimum(sun, np.quantile(sun[known], 0.9)), 0)))
    seasons = 300  # cycles as few as this are seasons and weather
    return seasons + int(spectrum[seasons:].argmax())
