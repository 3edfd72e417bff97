"""What `site.place` fills in where the case names no weather file, and the record cold of any site."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pvlib.location import lookup_altitude

from pvopt.errors import Fault, InputError
from pvopt.inputs.places import climate
from pvopt.inputs.places.geography import FAR_KM, distance_km
from pvopt.inputs.places.towns import ALTITUDE_DOUBT, find_town
from pvopt.inputs.weather.keys import SUN_KEYS
from pvopt.models.sun.clearness import ceiling_w_m2
from pvopt.models.sun.site import Site, Weather
from pvopt.models.sun.sunpath import kwh_m2_day, sun_path

HILLS_M = 500  # on lower ground, a map's altitude cannot be far too high
DOUBTED_WARMER_K, DOUBTED_COLDER_K = 5, 25  # a stated coldest_c, against the record


def needs_estimate(site: Site) -> bool:
    return site.place is not None and all(getattr(site, key) is None for key in SUN_KEYS)


def filled_from_place(site: Site) -> Site:
    """The keys that the case gives stay. The climate is that of the coordinates, wherever they come from."""
    if site.place is None:
        return site
    town = find_town(site.place)
    latitude = town.latitude if site.latitude is None else site.latitude
    longitude = town.longitude if site.longitude is None else site.longitude
    altitude_m = lookup_altitude(latitude, longitude) if site.altitude_m is None else site.altitude_m
    filled: dict[str, Any] = {"latitude": latitude, "longitude": longitude, "altitude_m": altitude_m}
    land = climate.nearest_land(latitude, longitude)
    if land and site.air_temperature_c is None:
        filled["air_temperature_c"] = tuple(np.round(climate.monthly_air_c(land, latitude, altitude_m), 1))
    if needs_estimate(site):
        if land is None:
            problem = (
                f"pvopt has no estimate of the irradiance at {town.label}, which is far from any large land."
            )
            raise InputError(Fault("site.place", problem, download_advice(town.label)))
        ceiling = kwh_m2_day(ceiling_w_m2(sun_path(latitude, longitude, round(longitude / 15))))
        filled["ghi_kwh_m2_day"] = tuple(climate.monthly_ghi_kwh_m2_day(land, latitude, longitude, ceiling))
    return site.model_copy(update=filled)


def download_advice(place: str) -> str:
    return f'Download real weather on the page or by `pvopt weather --place "{place}"`.'


def with_place(weather: Weather, site: Site) -> Weather:
    """With the name of its place and its record cold, and with doubts about both."""
    known = weather.located and weather.longitude_known
    record_c = (
        climate.record_cold_c(weather.latitude, weather.longitude, weather.altitude_m) if known else None
    )
    place = None if site.place is None else find_town(site.place).label
    weather = replace(weather, place=place, record_cold_c=record_c)
    if needs_estimate(site):
        weather = replace(weather, estimated=True, format=f"a first estimate for {place}")
    return replace(
        weather, warnings=(*_place_doubts(weather, site), *weather.warnings, *_cold_doubts(weather, site))
    )


def _place_doubts(weather: Weather, site: Site) -> Iterator[str]:
    if site.place is None:
        return
    town = find_town(site.place)
    if (km := distance_km(town.latitude, town.longitude, weather.latitude, weather.longitude)) > FAR_KM:
        yield (
            f"The weather is for {weather.latitude:g}°, {weather.longitude:g}°, which is {km:,.0f} km from "
            f"{town.label}. A weather file and coordinates win over site.place: remove whichever is wrong."
        )
    if weather.estimated:
        land = climate.nearest_land(weather.latitude, weather.longitude)
        borrowed = (
            f" The estimate is taken from land {land.km:.0f} km away."
            if land and land.km > climate.NEAR_KM
            else ""
        )
        yield (
            f"The irradiance is a first estimate for {town.label}, from coarse world maps, and can be far "
            f"too high in the dullest month.{borrowed} {download_advice(town.label)}"
        )
    elif site.weather is None and site.air_temperature_c is None:
        yield f"The air temperatures are a first estimate for {town.label}. Give site.air_temperature_c."
    if site.weather is None and site.altitude_m is None and weather.altitude_m > HILLS_M:
        yield ALTITUDE_DOUBT


def _cold_doubts(weather: Weather, site: Site) -> Iterator[str]:
    if site.coldest_c is None or (record_c := weather.record_cold_c) is None:
        return
    stated = f"Strings are sized for site.coldest_c = {site.coldest_c:.0f} °C"
    record = f"the record cold near the site is {record_c:.0f} °C"
    if site.coldest_c > record_c + DOUBTED_WARMER_K:
        yield (
            f"{stated}, but {record}. "
            "On a morning that cold, the string voltage can rise enough to destroy a controller."
        )
    elif site.coldest_c < min(record_c, weather.air_c.min()) - DOUBTED_COLDER_K:
        yield f"{stated}, but {record}. Check that your figure is for this site."
