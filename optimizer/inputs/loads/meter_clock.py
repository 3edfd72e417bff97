"""When each reading of a load file begins, and how long it lasts."""

import re
from dataclasses import dataclass, replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import stated, zones
from pvopt.inputs.tables.numbers import is_number
from pvopt.inputs.tables.stamps import Stamps
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key
from pvopt.models.loads.load import LoadSettings
from pvopt.models.loads.series import DAY_S, HOUR_S
from pvopt.models.records import Floats, Ints

_STEPS_MINUTES = (60, 30, 15, 10, 5, 1)
_SPANS_DAYS = (1, 7, 28, 29, 30, 31, 365, 366)
_LEAP_YEAR_S = 2 * 365 * DAY_S  # 1 January 1972
_COUNTS = {"hour": HOUR_S, "hours": HOUR_S, "hr": HOUR_S, "h": HOUR_S, "minute": 60, "minutes": 60, "min": 60}
_COUNTS |= {"hourofday": HOUR_S, "hourofyear": HOUR_S, "timeh": HOUR_S, "timehours": HOUR_S, "timemin": 60}


@dataclass(frozen=True, eq=False)
class Clock:
    start_s: Ints  # for each reading, since 1970 on the wall clock
    step_s: int
    dated: bool
    lasts_s: Floats | float | None = None  # where a reading does not last one step


def calendar_columns(table: Table) -> tuple[int, ...]:
    """Columns that count time without making a date."""
    names = {*_COUNTS, "day", "dayofyear", "doy", "weekday", "week", "month", "year"}
    return tuple(at for at, header in enumerate(table.header) if _name(header) in names)


def _name(header: str) -> str:
    return key(re.sub(r"(?i)(utc|gmt)[-+\d: ]*", "", header))


def read_clock(
    table: Table,
    stamps: Stamps | None,
    settings: LoadSettings,
    site_offset_h: float | None,
) -> Clock:
    """From the time stamps, a column that counts hours or minutes, or the number of rows."""
    # A running total is read at an instant, where the next step starts.
    label = "start" if settings.cumulative else settings.label or (stamps.label if stamps else None)
    if stamps is not None and stamps.dated:
        seconds = stamps.times.astype(np.int64)
        shift_s = zone_shift(table, stamps, settings.utc, site_offset_h)
        if len(gaps_s := np.diff(np.unique(seconds)).astype(float)) and np.median(gaps_s) <= 30:
            return Clock(seconds + shift_s, 60, dated=True, lasts_s=float(np.median(gaps_s)))
        step_s = _step(table, seconds, settings)
        shift_s *= step_s < DAY_S  # a day's figure belongs to its date in any zone
        return Clock(seconds - _lead(table, seconds, step_s, label) + shift_s, step_s, dated=True)
    counted = _counted_seconds(table) if stamps is None else stamps.times.astype(np.int64)
    if counted is None:
        places = _places(table, settings.step_minutes)
        step_s = round(60 * (settings.step_minutes or _step_from_count(table, int(places[-1]) + 1)))
        seconds = places * step_s
    else:
        seconds = counted + DAY_S * np.cumsum(np.diff(counted, prepend=counted[0]) < -DAY_S / 2)
        step_s = _step(table, seconds, settings)
        seconds = seconds - _lead(table, seconds, step_s, label)
    leap = seconds[-1] + step_s - seconds[0] == 366 * DAY_S
    moved_s = standard_shift_s(table, stamps, settings.utc, site_offset_h) * (step_s < DAY_S)
    return Clock(seconds + _LEAP_YEAR_S * leap + moved_s, step_s, dated=False)


def counts_hours(table: Table) -> dict[int, int]:
    """The columns that count hours or minutes, by their unit in seconds."""
    columns = {_COUNTS[name]: at for at, name in enumerate(map(_name, table.header)) if name in _COUNTS}
    return {unit_s: at for unit_s, at in columns.items() if len(table) and is_number(table.columns[at][0])}


def _counted_seconds(table: Table) -> Ints | None:
    columns = counts_hours(table)
    if not columns:
        return None
    seconds = np.sum([table.numbers(at) * unit_s for unit_s, at in columns.items()], axis=0)
    if np.abs(seconds).max() > 1e10:
        raise InputError(Fault(table.where(None, min(columns.values())), "These are not hours or minutes."))
    return np.rint(seconds / 60).astype(np.int64) * 60


def _step(table: Table, seconds: Ints, settings: LoadSettings) -> int:
    gaps_s = np.diff(np.sort(seconds))
    gaps = np.rint(gaps_s[gaps_s > 0] / 60).astype(np.int64)
    sizes, counts = np.unique(gaps, return_counts=True)
    if not len(sizes):
        raise InputError(
            Fault(
                table.name,
                "All the readings have the same time stamp.",
                "Give each reading its date and time of day.",
            )
        )
    minutes = int(sizes[counts.argmax()])
    if not minutes or (minutes > 60 and 1440 % minutes):
        problem = f"The readings are {f'{minutes:,} minutes' if minutes else 'seconds'} apart."
        remedy = "Give dated readings at a step of up to an hour, or one that divides the day."
        raise InputError(Fault(table.name, problem, remedy))
    if settings.step_minutes not in (None, minutes):
        problem = (
            f"The step is set to {settings.step_minutes:g} minutes, but "
            f"the times in {table.name} are {minutes} minutes apart."
        )
        raise InputError(Fault("load.step_minutes", problem, "Remove it."))
    return 60 * minutes


def _places(table: Table, step_minutes: float | None) -> Ints:
    """Each row's step. Empty rows are missing readings where only that makes whole days."""
    spread = np.array(table.rows) - table.rows[0]
    per_day = 1440 / (step_minutes or 60)
    whole = [count % per_day == 0 for count in (len(table), int(spread[-1]) + 1)]
    if not any(whole) and step_minutes:
        table.warnings.append(
            f"{table.name}: the readings do not add up to whole days. "
            "Check for a missing row, which would shift all later readings."
        )
    return spread if whole == [False, True] else np.arange(len(table))


def steps_that_fit(count: int) -> list[tuple[int, int]]:
    """The minutes of a step, and the days, in each way that so many readings make a usual span."""
    fits = [(step, days) for step in _STEPS_MINUTES for days in _SPANS_DAYS if days * 1440 == step * count]
    if not fits and count > 8784 and count % 24 == 0 and count // 24 % 365 <= count / 8760 / 4 + 1:
        fits = [(60, count // 24)]  # whole years, with or without their leap days
    return fits


def _step_from_count(table: Table, count: int) -> int:
    fits = steps_that_fit(count)
    spans = [f"{days} day{'s' * (days > 1)} of {step}-minute steps" for step, days in fits]
    if len(fits) != 1:
        what = f"may be {' or '.join(spans)}" if fits else "do not add up to a whole day, week, month or year"
        problem = f"There are no time stamps, and {count:,} readings from row {table.rows[0]} on {what}."
        raise InputError(
            Fault(table.name, problem, "Check that no row is missing, and set load.step_minutes.")
        )
    (table.notes if count in (8760, 8784) else table.warnings).append(
        f"{table.name} has no time stamps: its {count:,} readings were taken as {spans[0]}, from midnight "
        "on 1 January. Set step_minutes if the time step is different."
    )
    return fits[0][0]


def _lead(table: Table, seconds: Ints, step_s: int, label: str | None) -> Ints:
    """How long after its step's start each stamp lies."""
    if label is None and seconds.min() % DAY_S == step_s and seconds.max() % DAY_S == 0:
        label = "end"
    if label == "end":
        table.notes.append(
            f"{table.name}: each time stamp was read as the end of its step. "
            'If a load file\'s stamps mark the start, set load.label = "start".'
        )
    # Snapping to the usual phase absorbs a logger's jitter.
    minutes = (seconds + 30) // 60 * 60
    phase = int(np.bincount(minutes % step_s).argmax())
    snapped = (seconds - phase + step_s // 2) // step_s * step_s + phase
    if label is None and 2 * phase == step_s and HOUR_S % step_s == 0:
        table.notes.append(
            f"{table.name}: each time stamp was read as the middle of its step. "
            'If a load file\'s stamps mark the start, set load.label = "start".'
        )
        return seconds - snapped + phase
    return seconds - snapped + step_s * (label == "end")


def standard_shift_s(table: Table, stamps: Stamps | None, utc: bool | None, target_h: float | None) -> int:
    """One shift for all rows, where they have no full times by which to follow daylight saving."""
    undated = replace(stamps or Stamps(np.zeros(1, "datetime64[s]"), ()), dated=False)
    return int(zone_shift(table, undated, utc, target_h).max())


def zone_shift(table: Table, stamps: Stamps, utc: bool | None, target_h: float | None) -> Ints:
    """The seconds that bring each stamp to the site's clock. The key `utc` outranks a header or a title."""
    seconds, offsets_h = stamps.times.astype(np.int64), stamps.utc_offset_h
    zone = stated.zone(table) if utc is None else 0.0 if utc else None
    if offsets_h is None and zone is not None:
        offsets_h = zones.offsets_h(seconds, zone if stamps.dated else zones.standard_offset_h(zone))
    if offsets_h is None:
        return np.zeros_like(seconds)
    if target_h is None:
        target_h = float(offsets_h.min())  # standard time, where summer time is among them
        if not offsets_h.any():
            table.warnings.append(
                f"{table.name} is in UTC, but the site's time zone is not known, so the times were taken as "
                "local time. Set site.utc_offset_h."
            )
    if (offsets_h != target_h).any():
        table.notes.append(f"{table.name}: times were moved to UTC{target_h:+g}.")
    return np.rint((target_h - offsets_h) * HOUR_S).astype(np.int64)
