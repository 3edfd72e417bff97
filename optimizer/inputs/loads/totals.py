"""Daily totals and bills: the days that each row covers."""

import re
from dataclasses import replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.meter_clock import Clock, counts_hours
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.stamps import Stamps, date_columns, read_stamps
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key
from pvopt.models.loads.load import LoadSettings
from pvopt.models.loads.series import DAY_S
from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES, Ints

LONGEST_BILL_DAYS = 200
_MONTH = re.compile(
    r"(?:(?P<first>(?:19|20)\d\d)[-/. ]*)?(?P<month>[^\W\d]{3,10}|\d\d?)(?:[-/., ']+(?P<last>\d\d|\d{4}))?\.?"
)
_NUMBERS = {name.lower(): at for at, name in enumerate(MONTH_NAMES)} | {str(at + 1): at for at in range(12)}
_ABROAD = "ene gen jän,fév fev,mär,abr avr,mai mag,juin giu,juil lug,ago aoû,set,okt out ott,,dic dez déc"
_NUMBERS |= {name: at for at, names in enumerate(_ABROAD.split(",")) for name in names.split()}
_PERIOD_WORDS = re.compile(
    r"month|monat|mois|^mes|week|quarter|period|^from|^to$|date|bill(ing)?$|^day$|^year$"
)
_MONTH_HEADERS = ("month", "mo", "monat", "mois", "mes")


def month_column(table: Table) -> int | None:
    """One that names months: "Jan", "2024-01", "Jan-24", or numbers under "Month"."""
    for at, cells in enumerate(table.columns):
        if all(parse_month(cell) for cell in cells[:1500]) and (
            key(table.header[at]) in _MONTH_HEADERS or not table.holds_numbers(at)
        ):
            return at
    return None


def parse_month(cell: str) -> tuple[int, int] | None:
    """The month from 0, and the year or 0."""
    found = _MONTH.fullmatch(cell.lower())
    month = _NUMBERS.get(found["month"][:4], _NUMBERS.get(found["month"][:3].lstrip("0"))) if found else None
    if found is None or month is None:
        return None
    year = int(found["first"] or found["last"] or 0)
    return month, year + 2000 * (0 < year < 100)


def read_periods(table: Table, stamps: Stamps | None, settings: LoadSettings) -> Clock | None:
    """None where the rows are readings within the day."""
    if stamps and stamps.dated:
        seconds = stamps.times.astype(np.int64)
        gaps_s = np.diff(np.unique(seconds))
        if not len(gaps_s) or np.median(gaps_s) < 0.9 * DAY_S or 2 * len(gaps_s) < len(table) - 1:
            return None
        first, days = _between_dates(table, seconds // DAY_S, stamps, settings)
    elif stamps or counts_hours(table):
        return None
    elif (months := _months(table, settings)) is not None:
        span = max(np.diff(np.sort(months)).min(), 1)  # of a bill, in months
        first, following = (
            (months + n).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64) for n in (0, span)
        )
        days = following - first
    elif (counted := _counted_periods(table)) is not None:
        first, days = counted
    elif settings.step_minutes == 1440 or (len(table) in (365, 366) and not settings.step_minutes):
        table.warnings.append(f"{table.name} has no dates: its rows were taken as days from 1 January.")
        first, days = np.arange(len(table)) + 730 * (len(table) == 366), np.ones(len(table), np.int64)
    else:
        return None
    if not 1 <= days.min() <= days.max() <= LONGEST_BILL_DAYS:
        odd = int(np.argmax((days < 1) | (days > LONGEST_BILL_DAYS)))
        remedy = f"Check the dates: a row may cover 1 to {LONGEST_BILL_DAYS} days."
        raise InputError(Fault(table.where(odd), f"This row covers {days[odd]:,} days.", remedy))
    return Clock(first * DAY_S, int(days.max()) * DAY_S, dated=False, lasts_s=days.astype(np.float64) * DAY_S)


def with_period_ends(table: Table) -> Table:
    """A column of "15 Jan 2023 - 14 Feb 2023" as two."""
    for at, cells in enumerate(table.columns):
        if len(cells) > 400:
            break
        ends = [re.split(" (?:-|–|to) ", cell) for cell in cells]
        if cells and all(
            len(pair) == 2 and all(is_stamp(end) and ":" not in end for end in pair) for pair in ends
        ):
            columns = (
                *table.columns[:at],
                [a for a, _ in ends],
                *table.columns[at + 1 :],
                [b for _, b in ends],
            )
            return replace(table, header=(*table.header, "To"), columns=columns)
    return table


def refuse_unread_periods(table: Table, values: list[int]) -> None:
    """The count of rows must not make hours of what a column calls months."""
    for at, cells in enumerate(table.columns if len(table) <= 366 and not counts_hours(table) else ()):
        if (
            at not in values
            and _PERIOD_WORDS.search(key(table.header[at]))
            and 24 * len(set(cells)) > len(cells)
        ):
            if key(table.header[at]) == "period" and table.holds_numbers(at):  # of a day
                continue
            remedy = "Give each row its first and last day, as 2024-01-31, or its time of day."
            raise InputError(Fault(table.where(None, at), "These periods are not understood.", remedy))


def _counted_periods(table: Table) -> tuple[Ints, Ints] | None:
    """Numbered days or weeks, from 1 January."""
    for name, days in (("day", 1), ("week", 7)):
        if (at := table.find(name)) is not None and all(map(str.isdecimal, table.columns[at])):
            numbers = np.clip(table.numbers(at), 0, 1e5).astype(np.int64)
            if len(set(numbers)) == len(numbers):
                return (numbers - numbers.min()) * days, np.full(len(numbers), days)
    return None


def _months(table: Table, settings: LoadSettings) -> Ints | None:
    """Each row's month, counted from January 1970."""
    at, year_at = month_column(table), table.find("year")
    if at is None:
        if len(table) != 12 or settings.step_minutes:
            return None
        table.warnings.append(f"{table.name} has no dates: its rows were taken as January to December.")
        return np.arange(12)
    months, years = np.array([parse_month(cell) or (0, 0) for cell in table.columns[at]]).T
    if year_at is not None:
        years = np.clip(table.numbers(year_at), 1900, 2200).astype(np.int64)
    steps = (np.diff(months) + 6) % 12 - 6
    counted = (years - 1970) * 12 + months if years.all() else months[0] + np.cumsum([0, *steps])
    if not years.all() and len(set(months)) == len(months) == 12:
        counted = months
    return counted if 2 * len(set(counted)) > len(counted) else None


def _between_dates(table: Table, dates: Ints, stamps: Stamps, settings: LoadSettings) -> tuple[Ints, Ints]:
    """Each row's first day and its number of days."""
    others = (read_stamps(table, settings.date_order, at) for at in date_columns(table)[1:3])
    every = [dates, *(each.times.astype(np.int64) // DAY_S for each in others if each)]
    order = np.argsort(dates, kind="stable")
    for start, end in ((a, b) for a in every for b in every if a is not b and not settings.cumulative):
        if (apart := np.median(start[order][1:] - end[order][:-1])) in (0, 1):  # 1: the last day is included
            return start, end - start + int(apart)
    gaps = np.diff(dates[order])
    usual = max(round(np.median(gaps)), 1)
    if not settings.cumulative:  # after a missing bill, the next covers no more than usual
        gaps = np.where((gaps > 1.5 * usual) | (gaps == 0), usual, gaps)
    firsts = (dates.astype("datetime64[D]").astype("datetime64[M]") == dates.astype("datetime64[D]")).all()
    label = "start" if settings.cumulative else settings.label or stamps.label
    if label is None and usual > 1 and not firsts:
        label = "end"
        table.warnings.append(
            f"{table.name}: each date was taken as the last day of its billing period. "
            'If the dates are first days, set load.label = "start".'
        )
    days = np.empty_like(dates)
    days[order] = np.append(usual, gaps) if label == "end" else np.append(gaps, usual)
    if label != "end" and firsts and 28 <= usual <= 31:
        days[order[-1]] = DAYS_IN_MONTH[
            dates.max().astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12
        ]
    return (dates + 1 - days if label == "end" else dates), days
