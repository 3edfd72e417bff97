"""Rows laid out on whole 365-day years."""

from dataclasses import dataclass

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.weather.records import DAY_S, HOUR_S, Flags, Remarks, Series
from pvopt.inputs.weather.times import too_short
from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES, Ints
from pvopt.models.sun.site import Site

YEAR_S = 365 * DAY_S
MAX_YEARS = 100
LEAST_DAYS = 270  # with more, what is missing is named as a gap
_FIRST_DAYS = np.cumsum(DAYS_IN_MONTH) - DAYS_IN_MONTH


@dataclass(frozen=True, eq=False)
class Years:
    rows: Ints  # the rows in use
    at_s: Ints  # the middle of each, from the first 1 January, on the file's clock
    labels: tuple[str, ...]

    def date(self, seconds: float) -> str:
        """A moment of these years in words."""
        year, day = divmod(int(seconds // DAY_S), 365)
        month = int(np.searchsorted(_FIRST_DAYS, day, "right")) - 1
        label = self.labels[year % len(self.labels)]
        return f"{day - _FIRST_DAYS[month] + 1} {MONTH_NAMES[month]}" + (
            f" {label}" if label.isdigit() else ""
        )


def whole_years(series: Series, middles_s: Ints, site: Site, remarks: Remarks) -> Years:
    """As many years as the rows cover: calendar years where that loses none, else from the first row on."""
    year, within_s, is_leap_day = _calendar(middles_s)
    usable = np.isfinite(series.values[series.lead]) & in_years(series, year, site)
    days = np.unique(middles_s[usable] // DAY_S)
    if len(days) < LEAST_DAYS:
        raise too_short(series.name, min(usable.sum() * series.step_s, len(days) * DAY_S))
    rows = _distinct_rows(series, middles_s, in_years(series, year, site) & ~is_leap_day, remarks)
    if (is_leap_day & usable).sum() > 1 or (is_leap_day.any() and series.step_s == DAY_S):
        remarks.notes.append(f"{series.name}: 29 February is left out, so that dates line up between years.")
    # Months from different years. Rolled to local time, each brings a few hours of one more day.
    if len(days) <= 390 and len(rows) * series.step_s <= 367 * DAY_S and np.ptp(days) > 390:
        return Years(rows, within_s[rows], ("typical",))
    at_s = ((year - 1970) * YEAR_S + within_s)[rows]
    start_s, count = _window(at_s[usable[rows]], series.step_s, site.max_gap_h)
    if count > MAX_YEARS:
        remedy = "Check the dates, or choose a range of years with site.years = [FIRST, LAST]."
        raise InputError(
            Fault(series.name, f"The file spans {count} years; the limit is {MAX_YEARS}.", remedy)
        )
    inside = (at_s >= start_s) & (at_s < start_s + count * YEAR_S)
    if spare_s := (~inside & usable[rows]).sum() * series.step_s:
        spare = f"{spare_s / DAY_S:.0f} days" if spare_s >= 2 * DAY_S else f"{spare_s / HOUR_S:.3g} h"
        remarks.notes.append(f"{series.name}: only whole years are used, which leaves out {spare}.")
    first, labels = _labels(series, start_s, count, remarks)
    return Years(rows[inside], (at_s[inside] - first * YEAR_S) % (count * YEAR_S), labels)


def in_years(series: Series, year: Ints, site: Site) -> Flags:
    """The rows that `site.years` admits."""
    if site.years is None:
        return np.ones(len(year), bool)
    chosen = (year >= site.years[0]) & (year <= site.years[1])
    if not series.has_years or not chosen.any():
        held = f"covers {year.min()} to {year.max()}" if series.has_years else "names no years"
        raise InputError(
            Fault(
                "site.years",
                f"The case asks for the years {list(site.years)}, but {series.name} {held}.",
                "Change or remove it.",
            )
        )
    return chosen


def _calendar(seconds: Ints) -> tuple[Ints, Ints, Flags]:
    """The year, the seconds into it as if it had no 29 February, and whether it is that day."""
    months = seconds.astype("datetime64[s]").astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    within_month_s = seconds - months.astype("datetime64[s]").astype(np.int64)
    is_leap_day = (month == 1) & (within_month_s >= 28 * DAY_S)
    return year + 1970, _FIRST_DAYS[month] * DAY_S + within_month_s, is_leap_day


def _distinct_rows(series: Series, middles_s: Ints, wanted: Flags, remarks: Remarks) -> Ints:
    """The rows in order of time. One that repeats another is dropped; one that contradicts it is a fault."""
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(middles_s[rows], kind="stable")]
    again = np.flatnonzero(np.diff(middles_s[rows]) == 0) + 1
    light, table = series.values[series.lead], series.recording.table
    differ = again[~np.isclose(light[rows[again]], light[rows[again - 1]], equal_nan=True)]
    remedy = (
        "Keep one of the two rows. "
        "If the file's clock follows daylight saving, name its time zone in site.clock."
    )
    faults = [
        Fault(
            table.where(rows[at]),
            f"This row has the same time as row {table.rows[rows[at - 1]]}, but a different solar value.",
            remedy,
        )
        for at in differ.tolist()
    ]
    if faults:
        raise InputError(*limits.capped(faults, series.name))
    if len(again):
        remarks.notes.append(
            f"{series.name}: rows that repeat an earlier time were left out ({len(again):,})."
        )
    return np.delete(rows, again)


def _window(at_s: Ints, step_s: int, max_gap_h: int) -> tuple[int, int]:
    """The start and the number of the years to use. An end may be short by a gap that can be filled."""
    first_s, last_s = int(at_s.min()) - step_s // 2, int(at_s.max()) + step_s // 2
    slack_s = max(max_gap_h * HOUR_S, DAY_S)
    count = max(1, (last_s - first_s + slack_s) // YEAR_S)
    new_year_s = -((slack_s - first_s) // YEAR_S) * YEAR_S
    start_s = max(first_s, min(new_year_s, last_s - count * YEAR_S))
    if last_s - first_s < count * YEAR_S and first_s // YEAR_S + count > (last_s - 1) // YEAR_S:
        start_s = first_s // YEAR_S * YEAR_S  # within calendar years, with an end missing
    return start_s, count


def _labels(series: Series, start_s: int, count: int, remarks: Remarks) -> tuple[int, tuple[str, ...]]:
    """The first year, counted from 1970, and each year's name."""
    first = (start_s + YEAR_S // 2) // YEAR_S
    labels = [str(1970 + first + n) for n in range(count)]
    if not series.has_years:
        return first, ("typical",) if count == 1 else tuple(f"year {n + 1}" for n in range(count))
    if abs(start_s - first * YEAR_S) > 3 * DAY_S:
        early = start_s < first * YEAR_S
        at, other = (-1, 1969 + first) if early else (0, 1970 + first + count)
        labels[at] = "+".join(sorted((labels[at], str(other))))
        remarks.notes.append(
            f"{series.name} does not start on 1 January, so its first and last months are joined into one "
            f"year, labelled {labels[at]}."
        )
    return first, tuple(labels)
