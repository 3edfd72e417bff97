"""Whether a file holds readings or lists appliances. Rows that advance in time are readings."""

import re
from dataclasses import replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.appliance_columns import appliance_columns, lists_appliances
from pvopt.inputs.loads.meter_clock import counts_hours
from pvopt.inputs.loads.totals import month_column, parse_month
from pvopt.inputs.tables.dates import parse_clock
from pvopt.inputs.tables.numbers import is_number, parse_number
from pvopt.inputs.tables.rows import is_stamp
from pvopt.inputs.tables.stamps import date_columns, read_stamps
from pvopt.inputs.tables.table import Table
from pvopt.models.loads.series import DAY_S
from pvopt.models.records import Floats

_SAMPLE = 3000


def is_calendar(table: Table) -> bool:
    """Whether dates or months go on evenly or have times of day, which those of purchase do not."""
    if (month := month_column(table)) is not None:
        months = [(parse_month(cell) or (0, 0))[0] for cell in table.columns[month]]
        if _even(np.unwrap(months, period=12), least=4):
            return True
    if not date_columns(table):
        return False
    head = replace(
        table, columns=tuple(cells[:_SAMPLE] for cells in table.columns), rows=table.rows[:_SAMPLE], notes=[]
    )
    try:
        stamps = read_stamps(head)
    except InputError:  # for the meter's reader to report, if the table is as long as readings are
        return len(table) >= 24
    seconds = stamps.times.astype(np.int64).astype(float) if stamps else np.zeros(0)
    return _even(seconds, least=4) or bool(np.count_nonzero(seconds % DAY_S) > len(head) / 2 >= 12)


def holds_readings(series: Table, sheet: Table) -> bool:
    """For one file, read as a series and as a sheet. Raises InputError where both fit."""
    clock = _clock_column(series)
    if not lists_appliances(sheet) or clock is None:
        return not lists_appliances(sheet)
    columns = {name: sheet.columns[at] for name, at in appliance_columns(sheet).items()}
    timed = any(columns.get(name) not in (None, series.columns[clock]) for name in ("hours", "quantity"))
    if timed and len(set(columns.get("name", ()))) > 0.8 * len(sheet):
        problem = (
            "The file may be a list of appliances, or meter readings "
            f"at the times in column {series.label(clock)}."
        )
        raise InputError(
            Fault(
                series.name,
                problem,
                "For appliances, give the file as load.appliance_file. For readings, set load.column.",
            )
        )
    return True


def _clock_column(table: Table) -> int | None:
    """One that counts off a day in times or hours."""
    for at, cells in enumerate(table.columns):
        if at in counts_hours(table).values():
            times = [parse_number(cell, ".")[0] if is_number(cell) else np.nan for cell in cells[:_SAMPLE]]
        else:
            starts = (re.split("[-–]", cell)[0].strip() for cell in cells[:_SAMPLE])
            times = [parse_clock(cell)[0] if is_stamp(cell) else np.nan for cell in starts]
        if _even(np.array(times), least=23):
            return at
    return None


def _even(times: Floats, least: int) -> bool:
    steps = np.diff(times)
    steps = steps[steps != 0]  # parts may share a time
    return len(steps) >= least and bool(np.isclose(steps, np.median(steps), 0.2).mean() > 0.7)
