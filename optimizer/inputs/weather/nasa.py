"""NASA POWER's hourly, daily and monthly values and its climatology, as CSV or JSON."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.dates import NO_YEAR
from pvopt.inputs.tables.table import Table, parse_table
from pvopt.inputs.tables.units import key
from pvopt.inputs.weather.records import Recording, Timing
from pvopt.inputs.weather.source import Source, number, table_of
from pvopt.inputs.weather.zones import nearest_zone_h
from pvopt.models.records import MONTH_NAMES

_MONTHS = {name.upper(): str(n) for n, name in enumerate(MONTH_NAMES, 1)}


def read(source: Source) -> Recording | None:
    if not source.says(r"-BEGIN HEADER-|^NASA/POWER|^PARAMETER (YEAR )?JAN FEB"):
        return None
    table = _table(source)
    _refuse_region(table)
    if table.find("parameter") is not None:
        table = _by_month(table)
    stated = re.findall(r"^(\w+) .*\(([^()]+)\)", source.heading, re.MULTILINE)
    standard = source.says(r"^Dates.* in (UTC|LST)")
    return _recording(
        _with_units(table, dict(stated)),
        [source.number_after(words) for words in ("Latitude", "Longitude", r"^Elevation.*=")],
        standard[1] if standard else "",
    )


def _table(source: Source) -> Table:
    """The header block is blanked, since it may be longer than a monthly table; rows keep their numbers."""
    end = re.search(r"-END HEADER-.*", source.text, re.IGNORECASE)
    if end is None:
        return source.table
    text = "\n" * source.text.count("\n", 0, end.end()) + source.text[end.end() :]
    wide = re.search(r"PARAMETER\W", text[:5000], re.IGNORECASE)
    known = (lambda cell: cell.upper() in (*_MONTHS, "PARAMETER", "YEAR")) if wide else None
    return parse_table(text, source.name, known=known, decimal=source.decimal)


def _refuse_region(table: Table) -> None:
    places = [set(table.columns[at]) for name in ("lat", "lon") if (at := table.find(name)) is not None]
    if any(len(values) > 1 for values in places):
        raise InputError(
            Fault(table.name, "The file covers a region of many points.", "Download a single point.")
        )


def _by_month(table: Table) -> Table:
    """A row per parameter and year, turned into a row per month."""
    parameter, year = table.find("parameter") or 0, table.find("year")
    months = {at: month for name, month in _MONTHS.items() if (at := table.find(name)) is not None}
    values = {month: table.numbers(at, allow_missing=True) for at, month in months.items()}
    cells: dict[str, dict[tuple[str, str], object]] = {}
    for row, name in enumerate(table.columns[parameter]):
        label = "" if year is None else table.columns[year][row]
        cells.setdefault(name, {}).update({(label, month): float(values[month][row]) for month in values})
    return replace(_monthly_table(table.name, cells), notes=table.notes, warnings=table.warnings)


def _monthly_table(name: str, cells: dict[str, dict[tuple[str, str], object]]) -> Table:
    dates = list(dict.fromkeys(date for values in cells.values() for date in values))
    columns: dict[str, Sequence[object]] = {"month": [month for _, month in dates]}
    columns |= {parameter: [values.get(date) for date in dates] for parameter, values in cells.items()}
    if any(year for year, _ in dates):
        columns["year"] = [year or NO_YEAR for year, _ in dates]
    return table_of(name, columns)


def from_json(source: Source) -> Recording | None:
    document = source.document
    if not isinstance(document, dict) or not {"geometry", "properties"} <= set(document):
        return None
    longitude, latitude, *altitude = map(number, document["geometry"]["coordinates"])
    stated = {name: str(about["units"]) for name, about in document.get("parameters", {}).items()}
    return _recording(
        _with_units(_json_table(source.name, document["properties"]["parameter"]), stated),
        [latitude, longitude, altitude[0] if altitude else None],
        str(document.get("header", {}).get("time_standard", "")),
    )


def _json_table(name: str, series: dict[str, dict[str, object]]) -> Table:
    """The keys are 2021013118, 20210131, 202101 (month 13 being the year) or JAN."""
    times = list(next(iter(series.values()), {}))
    if times and len(times[0]) >= 8:
        return table_of(name, {"time": times} | {each: [*map(series[each].get, times)] for each in series})
    dates = {time: (time[:4], time[4:]) for time in times if time[4:].isdigit() and time[4:] != "13"}
    dates |= {time: ("", _MONTHS[time]) for time in times if time in _MONTHS}
    cells = {each: {date: series[each].get(time) for time, date in dates.items()} for each in series}
    return _monthly_table(name, cells)


def _with_units(table: Table, stated: dict[str, str]) -> Table:
    """The agricultural community's "MJ/hr" is for a square metre."""
    units = {key(name): "MJ/m2" if key(unit) == "mjhr" else unit for name, unit in stated.items()}
    header = (f"{name} ({units[key(name)]})" if key(name) in units else name for name in table.header)
    return replace(table, header=tuple(header))


def _recording(table: Table, place: list[float | None], standard: str) -> Recording:
    """Its local solar time (LST) is that of the nearest 15° meridian, and no country's clock."""
    latitude, longitude, altitude_m = place
    solar_h = () if longitude is None else (nearest_zone_h(longitude), longitude / 15)
    zones_h = {"UTC": (0.0,), "LST": solar_h}.get(standard.upper(), (*solar_h, 0.0) if solar_h else ())
    return Recording("NASA POWER", table, latitude, longitude, altitude_m, None, zones_h, (Timing("start"),))
