"""From the [site] table to whichever reader its source of sun needs."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.tables import stated
from pvopt.inputs.tables.confinement import admit
from pvopt.inputs.weather import coarse, estimate, place
from pvopt.inputs.weather.formats import recognise
from pvopt.inputs.weather.hourly import hourly_weather
from pvopt.inputs.weather.joining import joined
from pvopt.inputs.weather.keys import check_site, weather_names
from pvopt.inputs.weather.records import DAY_S, Remarks
from pvopt.inputs.weather.series import read_series
from pvopt.inputs.weather.source import Source, open_source
from pvopt.models.sun.site import Site, Weather
from pvopt.models.sun.synthetic import SOURCES, synthetic_weather

SHIPPED_YEARS = ("723170TYA.CSV", "703165TY.csv", "12839.tm2")


def weather_paths(site: Site, folder: Path) -> list[Path]:
    """The files that `site.weather` names, with a folder's in the order of their names.

    "pvlib:NAME" is one that pvlib ships.
    """
    found = []
    for name in weather_names(site):
        if name.startswith("pvlib:"):
            _check_shipped(name)
            found.append(Path(str(files("pvlib"))) / "data" / name.removeprefix("pvlib:"))
        else:
            admit(folder / name)
            found += _files_in(folder / name) if os.path.isdir(folder / name) else [folder / name]
    return found


def _files_in(folder: Path) -> list[Path]:
    try:
        inside = sorted(
            path for path in folder.iterdir() if path.is_file() and not path.name.startswith((".", "~$"))
        )
    except OSError as error:
        raise InputError(Fault(str(folder), f"The folder cannot be read: {error.strerror}.")) from None
    found = [path for path in inside if path.stem.lower() not in ("thumbs", "desktop", "readme", "license")]
    if not found:
        raise InputError(Fault(str(folder), "The folder holds no weather file.", "Put a year in each file."))
    return found


def load_weather(site: Site, folder: Path) -> Weather:
    """Whole years, hour by hour, on the load's clock. Raises InputError."""
    check_site(site)
    if site.weather is None:
        weather = _from_case(estimate.filled_from_place(site))
    elif isinstance(site.weather, str) and site.weather.startswith("pvlib:"):
        weather = _shipped(site)
    else:
        weather = _from_files(site, folder)
    weather = estimate.with_place(weather, site)
    return replace(weather, warnings=(*weather.warnings, *_unused_keys(site, weather)))


def _from_files(site: Site, folder: Path) -> Weather:
    return joined(
        [(path.name, read_weather(open_source(path, site), site)) for path in weather_paths(site, folder)]
    )


@lru_cache(maxsize=32)
def _shipped_by_keys(keys: str) -> Weather:
    return _from_files(Site.model_validate_json(keys), Path())


def _shipped(site: Site) -> Weather:
    """These files never change, and a batch or the app reads them again and again."""
    return _shipped_by_keys(site.model_dump_json(exclude_unset=True))


def _unused_keys(site: Site, weather: Weather) -> Iterator[str]:
    if site.horizon_deg and weather.plane:
        yield "site.horizon_deg is not used, because the solar data is already for the plane of the modules."


def read_weather(source: Source, site: Site) -> Weather:
    """The weather in an opened file."""
    remarks = Remarks()
    series = read_series(recognise(source), site, remarks)
    if series.step_s < DAY_S:
        weather = hourly_weather(series, site, remarks)
    else:
        weather = coarse.coarse_weather(series, site, remarks)
    calm = "wind" in series.columns and "wind" not in series.values
    if weather.wind_m_s is not None:
        height_m = stated.height_m(series.recording.table, series.columns["wind"])
        weather = replace(weather, wind_height_m=height_m)
    return remarks.added_to(replace(weather, calm=calm, notes=(*source.notes, *weather.notes)))


def _check_shipped(weather: str) -> None:
    names = [f"pvlib:{name}" for name in SHIPPED_YEARS]
    if weather.startswith("pvlib:") and weather not in names:
        remedy = f"{did_you_mean(weather, names)} The files available are {', '.join(names)}.".strip()
        raise InputError(Fault("site.weather", f'"{weather}" is not a year that pvlib ships.', remedy))


def _from_case(site: Site) -> Weather:
    remarks = Remarks()
    zone_h = place.load_zone_h(site, site.longitude, None, remarks)
    try:
        return remarks.added_to(synthetic_weather(site, zone_h))
    except ValueError as error:
        key = next(key for key in SOURCES if getattr(site, key) is not None)
        raise InputError(Fault(f"site.{key}", str(error))) from None
