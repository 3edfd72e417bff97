"""A table's dates and times, in one column or several. The order of day and month is never guessed."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.dates import NO_YEAR, DateOrder, parse_clock, parse_dates
from pvopt.inputs.tables.numbers import is_number
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.table import Table, quoted
from pvopt.inputs.tables.units import key
from pvopt.models.records import Floats, Ints

DAY_S = 86_400
_TIME_WORDS = re.compile(r"time|date|datum|zeit|fecha|^data$|^when$|^start|^end(ing)?$|period|epoch|^utc$")
_PARTS = {
    "year": ("year", "yr", "jahr", "année", "año"),
    "month": ("month", "mo", "mon", "monat", "mois", "mes"),
    "day": ("day", "dy", "tag", "jour", "día"),
    "hour": ("hour", "hr", "hour of day", "hour ending", "he", "stunde", "heure", "hora"),
    "minute": ("minute", "min", "mn"),
}
_PERIOD_END = re.compile(r"(?<=:\d\d) ?[-–] ?\d\d?:\d\d(:\d\d)?$")
_EXCEL_EPOCH_DAYS = (dt.date(1970, 1, 1) - dt.date(1899, 12, 30)).days


@dataclass(frozen=True, eq=False)
class Stamps:
    """A time for each row, as written: not sorted, not shifted, and "24:00" is the next midnight."""

    times: NDArray[np.datetime64]  # in seconds
    columns: tuple[int, ...]  # every column that holds dates or times, used or not
    utc_offset_h: Floats | None = None  # for each row, where the stamps state it
    dated: bool = True  # False: times of day only, placed on 1 January 1970
    label: Literal["start", "end"] | None = None  # where the header or the stamps show it


def read_stamps(
    table: Table, date_order: DateOrder | None = None, column: int | None = None
) -> Stamps | None:
    """The table's time stamps, or None where it has none. Raises InputError.

    Reads a date and time in one column (the first, or `column`) or in two, columns of year, month, day,
    hour and minute, spreadsheet serial dates and Unix times. Hours numbered 1 to 24 come back as
    01:00 to 24:00, labelled "end". What it assumes goes to `table.notes`.
    """
    texts = [index for index, cells in enumerate(table.columns) if _mostly_stamps(cells)]
    serials = [
        index for index in range(len(table.columns)) if index not in texts and _is_serial(table, index)
    ]
    parts = {part: at for part, names in _PARTS.items() if (at := table.find(*names)) is not None}
    parts = {part: at for part, at in parts.items() if at not in texts and _whole_numbers(table.columns[at])}
    used = tuple(sorted({*texts, *serials, *parts.values()}))
    dates = [at for at in sorted(texts + serials) if at in serials or _has_date(table.columns[at])]
    clocks = [at for at in texts if at not in dates]
    first = column if column is not None else dates[0] if dates else None
    offsets = None
    if first in serials and first is not None:
        seconds, offsets = _serial_seconds(table, first)
    elif first is not None:
        seconds, offsets = _text_seconds(table, first, date_order)
    elif "month" in parts and "day" in parts:
        seconds = _calendar_seconds(table, parts)
    elif clocks:
        seconds = np.zeros(len(table), np.int64)
    else:
        return None
    source, label = first, None
    if not (seconds % DAY_S).any():  # the time of day stands apart
        if clocks:
            source = clocks[0]
            clock, offsets = _clock_seconds(table, source, table.columns[source])
            seconds = seconds + clock
        elif "hour" in parts:
            clock, label = _hour_seconds(table, parts)
            seconds = seconds + clock
    dated = first is not None or ("month" in parts and "day" in parts)
    return Stamps(seconds.astype("datetime64[s]"), used, offsets, dated, label or _label(table, source))


def stamp_columns(table: Table) -> list[int]:
    """Those that hold dates or times, as text or as serial numbers."""
    return [at for at, cells in enumerate(table.columns) if _mostly_stamps(cells) or _is_serial(table, at)]


def date_columns(table: Table) -> list[int]:
    """Those that hold dates as text."""
    return [at for at, cells in enumerate(table.columns) if _mostly_stamps(cells) and _has_date(cells)]


def _sample(cells: list[str]) -> list[str]:
    return [cell for cell in cells[:30] if cell]


def _mostly_stamps(cells: list[str]) -> bool:
    return 2 * sum(map(is_stamp, _sample(cells))) > len(_sample(cells))


def _whole_numbers(cells: list[str]) -> bool:
    return 2 * sum(bool(re.fullmatch(r"\d+([.,]0+)?", cell)) for cell in _sample(cells)) > len(_sample(cells))


def _has_date(cells: list[str]) -> bool:
    return 2 * sum(not re.match(r"\d\d?(:| ?[aApP][mM])", c) for c in _sample(cells)) > len(_sample(cells))


def _is_serial(table: Table, column: int) -> bool:
    """A spreadsheet's days, Unix time or 20210131, under a name that speaks of time."""
    cells = _sample(table.columns[column])
    pattern = r"[2-7]\d{4}([.,]\d+)?|\d{9,10}(000)?([.,]0+)?|(19|20)\d{6}(\d{2}|\d{4})?"
    if not cells or not all(re.fullmatch(pattern, cell) and is_number(cell) for cell in cells):
        return False
    if table.header[column]:
        return _TIME_WORDS.search(key(table.header[column])) is not None
    steps = np.diff([float(cell.replace(",", ".")) for cell in cells])
    return column == 0 and len(table.columns) > 1 and len(steps) > 0 and bool((steps > 0).all())


def _serial_seconds(table: Table, column: int) -> tuple[Ints, Floats | None]:
    cells = table.columns[column]
    if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d([0-2]\d([0-5]\d)?)?", _sample(cells)[0]):
        texts = [f"{cell[:8]} {cell[8:10] or '00'}:{cell[10:] or '00'}" for cell in cells]
        return _text_seconds(table, column, None, texts)
    values = table.numbers(column)
    unix = values[0] > 1e6
    seconds = values / (1000 if values[0] > 1e11 else 1) if unix else (values - _EXCEL_EPOCH_DAYS) * DAY_S
    _refuse(table, column, np.abs(seconds) > 5e9, "is not a date.")
    table.notes.append(
        f"{table.where(None, column)}: read as {'Unix time' if unix else 'spreadsheet dates'}."
    )
    if unix:
        return np.rint(seconds).astype(np.int64), np.zeros(len(table))
    return np.rint(seconds / 60).astype(np.int64) * 60, None  # a day's fraction is seldom saved in full


def _text_seconds(
    table: Table, column: int, order: DateOrder | None, texts: list[str] | None = None
) -> tuple[Ints, Floats | None]:
    """Dates and clock times repeat, so each distinct one is parsed once."""
    cells = texts or table.columns[column]
    if re.fullmatch(r"\d{8}[:T ]\d{4}(\d\d)?Z?", _sample(cells)[0] if _sample(cells) else ""):
        cells = [f"{cell[:8]} {cell[9:11]}:{cell[11:13]}{'Z' * cell.endswith('Z')}" for cell in cells]
    cuts = [max(at - 2, 0) if (at := cell.find(":")) >= 0 else len(cell) for cell in cells]
    dates, codes = _distinct([cell[:cut] for cell, cut in zip(cells, cuts, strict=True)])
    days = parse_dates(dates, order, table.where(None, column), table.notes)[codes]
    _refuse(table, column, np.isnan(days), "is not a date.")
    clocks = [cell[cut:] or "0:00" for cell, cut in zip(cells, cuts, strict=True)]
    clock, offsets = _clock_seconds(table, column, clocks)
    return days.astype(np.int64) * DAY_S + clock, offsets


def _clock_seconds(table: Table, column: int, cells: list[str]) -> tuple[Ints, Floats | None]:
    texts, codes = _distinct(cells)
    if _are_periods(cells):
        texts = [_PERIOD_END.sub("", text) for text in texts]
    seconds, offsets = np.array([parse_clock(text) for text in texts]).reshape(-1, 2)[codes].T
    _refuse(table, column, np.isnan(seconds), "is not a time of day.")
    if np.isnan(offsets).all():
        return seconds.astype(np.int64), None
    _refuse(table, column, np.isnan(offsets), "lacks the UTC offset that other rows have.")
    return seconds.astype(np.int64), offsets


def _are_periods(cells: list[str]) -> bool:
    """In "00:15-00:30" the second part moves from row to row; a UTC offset such as "-05:00" does not."""
    ends = {match.group() for cell in cells[:4] if (match := _PERIOD_END.search(cell))}
    return len(ends) > 2


def _distinct(cells: list[str]) -> tuple[list[str], Ints]:
    codes = {text: code for code, text in enumerate(dict.fromkeys(cells))}
    return list(codes), np.fromiter(map(codes.__getitem__, cells), np.int64, len(cells))


def _part(table: Table, column: int, low: int, high: int, what: str) -> Ints:
    values = table.numbers(column)
    _refuse(table, column, (values < low) | (values > high) | (values % 1 > 0), f"is not {what}.")
    return values.astype(np.int64)


def _calendar_seconds(table: Table, parts: dict[str, int]) -> Ints:
    month, day = _part(table, parts["month"], 1, 12, "a month"), _part(table, parts["day"], 1, 31, "a day")
    year: Ints | int = NO_YEAR + 3 * bool(((month == 2) & (day == 29)).any())
    if "year" in parts:
        year = _part(table, parts["year"], 1900, 2200, "a year of four digits")
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    _refuse(table, parts["day"], days.astype("datetime64[M]") != months, "is not a day of that month.")
    return days.astype(np.int64) * DAY_S


def _hour_seconds(table: Table, parts: dict[str, int]) -> tuple[Ints, Literal["end"] | None]:
    hour = _part(table, parts["hour"], 0, 24, "an hour of the day")
    minute = _part(table, parts["minute"], 0, 60, "a minute") if "minute" in parts else np.zeros_like(hour)
    from_one = hour.min() >= 1 and hour.max() == 24
    if from_one and minute.any():  # the minutes count within hour 1, which begins at midnight
        return (hour - 1) * 3600 + minute * 60, "end" if minute.max() == 60 else None
    return hour * 3600 + minute * 60, "end" if from_one else None


def _label(table: Table, column: int | None) -> Literal["start", "end"] | None:
    if column is None or not len(table):
        return None
    if _are_periods(table.columns[column]):
        return "start"
    words = set(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", table.header[column]).lower()))
    if words & {"start", "starting", "begin", "beginning", "from", "ab", "von", "beginn"}:
        return "start"
    return "end" if words & {"end", "ending", "to", "until", "bis", "ende", "fin"} else None


def _refuse(table: Table, column: int, bad: NDArray[np.bool_], problem: str) -> None:
    remedy = "Write it as 2024-01-31 18:00."
    faults = [
        Fault(table.where(index, column), f"{quoted(table.columns[column][index])} {problem}", remedy)
        for index in np.flatnonzero(bad).tolist()
    ]
    if faults:
        raise InputError(*limits.capped(faults, table.name))
