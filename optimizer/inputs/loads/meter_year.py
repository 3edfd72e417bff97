"""Readings in kW as a year of hours: repeats, gaps, daylight saving and leap days."""

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.meter_clock import Clock
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.table import Table
from pvopt.models.loads import series
from pvopt.models.loads.series import DAY_S, HOUR_S
from pvopt.models.records import HOURS, Floats, Ints

MAX_GAP_DAYS = 14
MAX_MISSING_SHARE = 0.1


def year_of(table: Table, kw: Floats, clock: Clock, rows: Ints) -> tuple[Floats, float]:
    """8,760 hours and the highest reading. `rows` has each reading's index in the table."""
    seconds, kw, rows = in_order(table, kw, clock, rows)
    shifted, kept = series.without_leap_days(seconds)
    if kept.sum() * clock.step_s < DAY_S:  # a typical day may well be 29 February
        seconds = seconds - seconds[0] + shifted[0]
    else:
        seconds, kw, rows = shifted[kept], kw[kept], rows[kept]
        if not kept.all():
            table.notes.append(f"{table.name}: 29 February was left out. The other dates are not shifted.")
    steady = _on_a_grid(table, seconds, kw, rows, clock.step_s)
    hours_kw, first_hour = series.hourly_means(steady, int(seconds[0]), clock.step_s)
    _remark(table, len(steady) * clock.step_s / DAY_S, kw, rows)
    return series.as_year(hours_kw, first_hour), float(np.nanmax(kw))


def in_order(table: Table, kw: Floats, clock: Clock, rows: Ints) -> tuple[Ints, Floats, Ints]:
    """The times, readings and rows, sorted and on standard time. Two readings for one time are refused."""
    backwards = clock.start_s[0] > clock.start_s[-1]  # then the later of two equal stamps comes first
    order = np.lexsort((np.arange(len(kw)) * (-1 if backwards else 1), clock.start_s))
    seconds, kw, rows = clock.start_s[order], kw[order], rows[order]
    if clock.dated and (standard := series.to_standard_time(seconds, kw, clock.step_s)):
        order = np.flatnonzero(standard[1])[np.argsort(standard[0][standard[1]], kind="stable")]
        seconds, kw, rows = standard[0][order], kw[order], rows[order]
        table.notes.append(f"{table.name}: daylight-saving time was moved back to standard time.")
    _check_repeats(table, seconds, kw, rows, clock.step_s)
    return seconds, kw, rows


def _check_repeats(table: Table, seconds: Ints, kw: Floats, rows: Ints, step_s: int) -> None:
    again = np.flatnonzero(np.diff(seconds) == 0)
    if not len(again):
        return
    autumn = np.add.outer(series.repeated_hours(seconds, step_s), np.arange(0, HOUR_S, step_s))
    clashes = again[(np.abs(kw[again] - kw[again + 1]) > 0) & ~np.isin(seconds[again], autumn)]
    remedy = "Keep the readings of one meter only, at a single time step."
    faults = [
        Fault(
            table.where(later),
            f"Row {table.rows[first]} has the same time but a different reading.",
            remedy,
        )
        for first, later in dict.fromkeys(
            zip(rows[clashes].tolist(), rows[clashes + 1].tolist(), strict=True)
        )
    ]
    if faults:
        raise InputError(*limits.capped(faults, table.name))
    (table.warnings if len(again) > len(seconds) / 100 else table.notes).append(
        f"{table.name}: {len(again):,} repeated times were each "
        "counted once, using the mean of their readings."
    )


def _on_a_grid(table: Table, seconds: Ints, kw: Floats, rows: Ints, step_s: int) -> Floats:
    """One reading for every step from the first to the last, with gaps filled or refused."""
    slots, read = (seconds - seconds[0] + step_s // 2) // step_s, ~np.isnan(kw)
    count, present = int(slots[-1]) + 1, slots[read][np.diff(slots[read], prepend=-1) > 0]
    if count * step_s < DAY_S:
        raise _fault(
            table,
            f"The file covers only {count * step_s / HOUR_S:.3g} hours.",
            "Give at least one day of readings.",
        )
    gaps = np.diff(present, prepend=-1, append=count) - 1
    missing = count - len(present)
    if gaps.max() * step_s > MAX_GAP_DAYS * DAY_S or missing > MAX_MISSING_SHARE * count:
        before = present[gaps.argmax() - 1] if gaps.argmax() else 0
        problem = (
            f"{missing / count:.0%} of the readings are missing; the longest gap, of "
            f"{gaps.max() * step_s / HOUR_S:,.4g} hours, starts here."
        )
        remedy = (
            f"Gaps can be filled only if they make up at most {MAX_MISSING_SHARE:.0%} "
            f"of the readings and none is longer than {MAX_GAP_DAYS} days. Fill in "
            "the missing readings, or keep only a period without long gaps."
        )
        raise _fault(table, problem, remedy, int(rows[np.searchsorted(slots, before)]))
    steady = np.bincount(slots[read], kw[read], count) / np.bincount(slots[read], minlength=count)
    if not missing:
        return steady
    text = f"{table.name}: {missing:,} missing readings ({missing / count:.2%}) were filled in."
    (table.warnings if missing > count / 100 else table.notes).append(text)
    return series.fill_gaps(steady, step_s)


def _remark(table: Table, days: float, kw: Floats, rows: Ints) -> None:
    name = table.name
    if days > 366:
        table.notes.append(f"{name}: {days / 365:.1f} years were averaged, date by date, into one.")
    elif 365 - MAX_GAP_DAYS <= days < HOURS / 24:
        table.notes.append(
            f"{name} covers {days:.4g} days; the rest of the year is filled with the file's average day."
        )
    elif days < 365:
        table.warnings.append(
            f"{name} covers {days:.4g} of 365 days, repeated to fill the year. Other seasons may differ."
        )
    if len(kw) >= 2000 and np.nanmax(kw) > 10 * np.nanquantile(kw, 0.999) > 0:
        where = table.where(int(rows[np.nanargmax(kw)]))
        table.warnings.append(
            f"{where}: {np.nanmax(kw):,.4g} kW is far above the other readings, and sets the peak."
        )


def _fault(table: Table, problem: str, remedy: str, index: int | None = None) -> InputError:
    return InputError(Fault(table.where(index), problem, remedy))
