"""A recording's cells as numbers in pvopt's units."""

import re
from dataclasses import replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.measures import speed_factor
from pvopt.inputs.tables.rows import is_stamp, is_value
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key
from pvopt.inputs.weather import units
from pvopt.inputs.weather.columns import AIR, Column, find_columns
from pvopt.inputs.weather.records import DAY_S, HOUR_S, MONTH_S, Recording, Remarks, Series, Values
from pvopt.inputs.weather.times import Times, read_times
from pvopt.models.records import DAYS_IN_MONTH, Floats
from pvopt.models.sun.site import Quantity, Site

MISSING_CODES = (-99999, -9999, -9900, -999.9, -999, -99.9, -99, 9999, 9999.9, 99999, 999999)
MISSING_AIR_CODES = (999, 999.9)  # these would be ordinary irradiance
_TIME_WORDS = re.compile(r"^(year|yr|mo|month|dy|day|doy|hr|hour|min|minute|index|unnamed0)?$|time|date")
MOST_KWH_M2_DAY = 14


def read_series(recording: Recording, site: Site, remarks: Remarks) -> Series:
    """Raises InputError with every cell that is no number or no date."""
    recording = replace(recording, table=_without_blank_first_row(recording.table))
    table = recording.table
    columns = find_columns(table, site)
    cells, faults = _read_cells(table, columns)
    try:
        times = read_times(
            table, site.date_order or recording.date_order, next(iter(cells.values())), remarks
        )
    except InputError as error:
        raise InputError(*error.faults, *faults) from None
    values: Values = {}
    for quantity, column in columns.items():
        try:
            values[quantity] = _converted(recording, site, quantity, column, cells[quantity], times, remarks)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    remarks.notes += table.notes
    remarks.warnings += dict.fromkeys(table.warnings)
    if recording.format == "table":
        read = ", ".join(f'{quantity} from "{table.label(at)}"' for quantity, (at, _) in columns.items())
        remarks.notes.append(f"{table.name}: read {read}.")
        remarks.warnings += table.unused_numbers([*(at for at, _ in columns.values()), *_time_columns(table)])
    places = {quantity: column.at for quantity, column in columns.items()}
    return Series(recording, times.seconds, times.step_s, _usable(values, table), places, *times[2:])


def _time_columns(table: Table) -> list[int]:
    """Those that count time or rows."""
    return [at for at, header in enumerate(table.header) if _TIME_WORDS.search(key(header))]


def _without_blank_first_row(table: Table) -> Table:
    """A row of units that is mostly dashes, which the table reader takes for data."""
    if not len(table) or any(is_value(cells[0]) for cells in table.columns):
        return table
    if (
        not any(is_stamp(cell) for cells in table.columns for cell in cells[1:2])
        and table.find("year") is None
    ):
        return table  # without dates, each row's place is its time
    return replace(table, columns=tuple(cells[1:] for cells in table.columns), rows=table.rows[1:])


def _read_cells(table: Table, columns: dict[Quantity, Column]) -> tuple[Values, list[Fault]]:
    cells: Values = {}
    faults: list[Fault] = []
    for quantity, column in columns.items():
        try:
            found = table.numbers(column.at, allow_missing=True)
        except InputError as error:
            found = table.quantities(column.at).values
            faults += error.faults
        codes = MISSING_CODES + (MISSING_AIR_CODES if quantity in AIR else ())
        cells[quantity] = np.where(np.isin(found, codes), np.nan, np.clip(found, -1e15, 1e15))
    return cells, faults


def _usable(values: Values, table: Table) -> Values:
    """Without the columns that hold only blanks, codes or zeros, as formats with fixed columns often do."""
    kept = {quantity: found for quantity, found in values.items() if np.nan_to_num(found).any()}
    if "temperature" in values and np.isfinite(values["temperature"]).any():
        kept["temperature"] = values["temperature"]
    sun = set(kept).difference(AIR)
    if not sun & {"ghi", "poa", "pv"} and not ("dhi" in sun and len(sun) > 1) and len(table) > 24:
        problem = (
            "The file has no irradiance: its solar columns hold only zeros, blanks or missing-value codes."
        )
        raise InputError(Fault(table.name, problem, "Download it again with solar radiation."))
    return kept if sun else values


def _converted(
    recording: Recording,
    site: Site,
    quantity: Quantity,
    column: Column,
    cells: Floats,
    times: Times,
    remarks: Remarks,
) -> Floats:
    stated = column.unit or recording.units.get(quantity, "")
    where = recording.table.where(None, column.at)
    if quantity == "wind":
        return cells * (speed_factor(stated) or 1)
    if quantity == "snow":
        return cells * (units.depth_factor(stated) or 1)
    if quantity == "temperature":
        return _celsius(cells, site.temperature_unit or units.temperature_unit(stated), where)
    if quantity != "pv":
        return _irradiance_w_m2(cells, site.unit or stated, times, where, remarks)
    if key(recording.table.header[column.at]) == "ppv1k":  # Microgrids.py's name for the watts of 1 kWp
        stated = "W/kWp"
    return _output_kw_per_kwp(cells, site.unit or stated, site.pv_kwp or recording.pv_kwp, times, where)


def _celsius(cells: Floats, unit: str | None, where: str) -> Floats:
    if unit is None:
        known = cells[np.isfinite(cells) & (cells != 99.9)]
        warm = np.quantile(known, 0.99) if len(known) else 0
        if 55 < warm < 200:
            remedy = 'If the values are in Fahrenheit, set site.temperature_unit = "F".'
            raise InputError(
                Fault(where, f"Values up to {warm:.0f} are too high for air temperatures in °C.", remedy)
            )
        unit = "K" if warm >= 200 else "C"
    return np.where(cells == 99.9, np.nan, cells) if unit == "C" else units.celsius(cells, unit)


def _irradiance_w_m2(cells: Floats, stated: str, times: Times, where: str, remarks: Remarks) -> Floats:
    if not stated and times.step_s <= HOUR_S:
        remarks.notes.append("The file gives no unit for its irradiance; W/m² is assumed.")
        return cells
    unit = units.sun_unit(stated)
    if unit is None:
        problem = (
            f'"{stated}" is not a unit of irradiance.' if stated else "This column's unit is not stated."
        )
        raise InputError(Fault(where, problem, f"Set site.unit to one of {units.SUN_EXAMPLES}."))
    if times.step_s != MONTH_S:
        return unit.rate(cells, times.step_s)
    as_days = unit.rate(cells, DAY_S)
    if not unit.energy or np.nanmax(as_days, initial=0) * 24 / 1000 <= MOST_KWH_M2_DAY:
        return as_days  # a year's best month holds far more than any day can
    month = times.seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12
    return as_days / DAYS_IN_MONTH[month]


def _output_kw_per_kwp(cells: Floats, stated: str, kwp: float | None, times: Times, where: str) -> Floats:
    unit = units.output_unit(stated)
    if unit is None:
        problem = f'"{stated}" is not a unit of PV output.' if stated else "This column's unit is not stated."
        raise InputError(Fault(where, problem, f"Set site.unit to {units.OUTPUT_EXAMPLES}."))
    if unit.rated:
        return unit.rate(cells, times.step_s)
    if kwp is None or kwp <= 0:
        raise InputError(
            Fault(
                where, "The size of the array that produced this PV output is not stated.", "Set site.pv_kwp."
            )
        )
    return unit.rate(cells, times.step_s) / kwp
