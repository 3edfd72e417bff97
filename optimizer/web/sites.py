"""Where a case's site is, so that the page can tell another site from another source for the same one."""

from contextlib import suppress
from pathlib import Path

from pvopt.errors import InputError
from pvopt.inputs.case_text import Table
from pvopt.inputs.places.geography import FAR_KM, distance_km
from pvopt.inputs.places.towns import find_town
from pvopt.inputs.weather.formats import recognise
from pvopt.inputs.weather.loading import weather_paths
from pvopt.inputs.weather.source import open_source
from pvopt.models.sun.site import Site

Coordinates = tuple[float | None, float | None]


def coordinates(site: Table, beside: Path) -> Coordinates:
    """From a [site] table that need not be sound: its own keys, else its weather file's, else its town's."""
    latitude, longitude = (
        value if isinstance(value := site.get(key), int | float) else None
        for key in ("latitude", "longitude")
    )
    for source in (_in_file, _of_town):
        with suppress(InputError, ValueError, IndexError):
            north, east = source(site, beside) if None in (latitude, longitude) else (None, None)
            latitude, longitude = (
                north if latitude is None else latitude,
                east if longitude is None else longitude,
            )
    return latitude, longitude


def _in_file(site: Table, beside: Path) -> Coordinates:
    own = Site(weather=site.get("weather"))
    recording = recognise(open_source(weather_paths(own, beside)[0], own))
    return recording.latitude, recording.longitude


def _of_town(site: Table, beside: Path) -> Coordinates:
    town = find_town(str(site.get("place", "")))
    return town.latitude, town.longitude


def are_apart(one: Coordinates, other: Coordinates) -> bool:
    """False where either is not known."""
    if one[0] is None or other[0] is None:
        return False
    east = 0 if one[1] is None or other[1] is None else other[1] - one[1]
    return bool(distance_km(one[0], 0, other[0], east) > FAR_KM)
