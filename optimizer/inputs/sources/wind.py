"""A file of wind speeds as a year of hours, and the height at which the wind is given."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.loads.meter_clock import read_clock
from pvopt.inputs.loads.meter_year import year_of
from pvopt.inputs.sources.series import stamps_and_columns, the_column
from pvopt.inputs.tables import stated
from pvopt.inputs.tables.measures import speed_factor
from pvopt.inputs.tables.table import Table
from pvopt.inputs.tables.units import key
from pvopt.inputs.weather.columns import stated_unit
from pvopt.models.case import SourceFiles
from pvopt.models.loads.load import LoadSettings
from pvopt.models.loads.series import DAY_S, HOUR_S
from pvopt.models.records import Floats
from pvopt.models.settings import Settings
from pvopt.models.source_settings import WindSettings
from pvopt.models.sources.wind import stated_height_m
from pvopt.models.sun.site import Weather

MOST_M_S = 75
MOST_MEAN_M_S = 15  # the windiest inhabited places have about 12
MOST_PER_UNIT = 1.1  # a turbine may run a little over its rating
LONGEST_STEADY_S = 3 * HOUR_S  # the mean of a longer step hides the gusts and lulls that set the yield
_HEADER = re.compile(r"^(?!.*(dir|gust|max|min(?!ute)|std|dev)).*(wind|speed|spd|^ws)")
_NO_SPEED = re.compile(
    r"(?i)capacity|output|power|generat|electricity|beaufort|\b(bft|cf|p\.?u|[km]?wh?)\b|%"
)
_SPEEDS = 'Give the speed of the wind, with its unit in the header: "Wind speed (m/s)".'


def read_wind(table: Table, given: WindSettings, utc_offset_h: float | None) -> SourceFiles:
    """A load's clock and calendar serve, but years are not averaged: that would hide the calms."""
    if len(table) == 12 and not any(":" in cells[0] for cells in table.columns):
        remedy = "Give twelve monthly means as wind.mean_speed_m_s, or a speed for each hour in the file."
        raise InputError(Fault(table.name, "The file holds only 12 rows.", remedy))
    stamps, free = stamps_and_columns(table, given)
    likely = [at for at in free if _HEADER.search(key(table.header[at]))]
    at_height = [at for at in likely if stated.height_in(table.header[at]) == given.height_m]
    column = the_column(table, "wind", at_height if given.has_height and at_height else likely, free)
    clock = read_clock(table, stamps, LoadSettings(step_minutes=given.step_minutes), utc_offset_h)
    rows = np.flatnonzero(clock.start_s < clock.start_s.min() + 366 * DAY_S)
    if len(rows) < len(table):
        rows = np.flatnonzero(clock.start_s < clock.start_s.min() + 365 * DAY_S)
        table.warnings.append(f"{table.name}: only its first year is used.")
    speeds = _speeds_m_s(table, column)[rows]
    if coarse := clock.step_s > LONGEST_STEADY_S:
        table.warnings.append(
            f"{table.name} has one wind speed for each {clock.step_s / HOUR_S:g} "
            "hours. Each speed is taken as a mean, and the hours within that "
            "period are synthetic. Hourly speeds give a more reliable yield."
        )
    if height_m := stated.height_m(table, column):
        table.notes.append(f"{table.name} gives the wind at {height_m:g} m above the ground.")
    return SourceFiles(
        wind_m_s=year_of(table, speeds, replace(clock, start_s=clock.start_s[rows]), rows)[0],
        wind_height_m=height_m,
        wind_in_means=coarse,
    )


def _speeds_m_s(table: Table, column: int) -> Floats:
    where, unit = table.where(None, column), stated_unit(table, column, "wind")
    values = table.numbers(column, allow_missing=True) * (speed_factor(unit) or 1)
    if not unit:
        if said := _NO_SPEED.search(f"{table.header[column].replace('_', ' ')} {table.unit(column)}"):
            raise InputError(Fault(where, f'"{said[0]}" shows that this column holds no speeds.', _SPEEDS))
        if problem := why_no_speeds(values):
            raise InputError(Fault(where, problem, _SPEEDS))
        table.warnings.append(f"{where} gives no unit, and was read as m/s.")
    elif problem := why_no_speeds(values):
        table.warnings.append(f"{where}: {problem}")
    if (odd := (values < 0) | (values > MOST_M_S)).any():
        remedy = "Leave a missing value empty, and put the unit in the header."
        problem = f"{values[odd][0]:g} m/s is not a possible wind speed."
        raise InputError(Fault(table.where(int(odd.argmax()), column), problem, remedy))
    return values


def why_no_speeds(values: Floats) -> str:
    """Empty where the figures could be a site's wind in m/s."""
    known = values[(values >= 0) & (values <= 100)]
    if 0 < known.max(initial=0) <= MOST_PER_UNIT:
        return (
            f"The wind never exceeds {known.max():.3g}, so its figures look like capacity factors, "
            "which are shares of a turbine's rating, and not like speeds."
        )
    if len(known) and known.mean() > MOST_MEAN_M_S:
        return (
            f"A mean wind speed of {known.mean():.3g} is too high for m/s. "
            "The figures may be in km/h, or percentages of a turbine's rating."
        )
    return ""


def with_stated_height(settings: Settings, weather: Weather, files: SourceFiles) -> Settings:
    """The height that a file states takes the place of the default, and still counts as not given."""
    if not (wind := settings.wind) or wind.has_height:
        return settings
    if not (height_m := stated_height_m(wind, weather, files)):
        return settings
    values: dict[str, Any] = dict(wind) | {"height_m": height_m}
    filled = WindSettings.model_construct(wind.model_fields_set, **values)
    return settings.model_copy(update={"wind": filled})
