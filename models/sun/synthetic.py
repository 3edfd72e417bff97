"""Hourly weather for a site that has only monthly or daily values."""

from dataclasses import dataclass, replace

import numpy as np
from pvlib import atmosphere, irradiance

from pvopt.models.records import DAYS_IN_MONTH, HOURS, MONTH_OF_HOUR, Floats
from pvopt.models.sun import clearness, clearsky, climate, upper_limits
from pvopt.models.sun.site import Orientation, Site, Weather
from pvopt.models.sun.sky import perez_sky
from pvopt.models.sun.sunpath import DAY_OF_HOUR, SunPath, equator_azimuth_deg, kwh_m2_day, sun_path

SOURCES = ("ghi_kwh_m2_day", "poa_kwh_m2_day", "cloud_cover")
TRIAL_CLEARNESS = (0, 0.2, 0.35, 0.55, 0.76)  # DISC's beam stops growing beyond the last


@dataclass(frozen=True, eq=False)
class _Place:
    site: Site
    latitude: float
    longitude: float
    utc_offset_h: float

    @property
    def path(self) -> SunPath:
        return sun_path(self.latitude, self.longitude, self.utc_offset_h, 0.5)

    @property
    def daily_ceiling_wh_m2(self) -> Floats:
        return clearness.ceiling_w_m2(self.path).reshape(365, 24).sum(axis=1)

    @property
    def ceiling_kwh_m2_day(self) -> Floats:
        return kwh_m2_day(clearness.ceiling_w_m2(self.path))


def synthetic_weather(site: Site, utc_offset_h: float) -> Weather:
    """A seeded year that keeps the site's twelve means exactly. Raises ValueError for impossible ones."""
    place = _place(site, utc_offset_h)
    if sum(getattr(site, key) is not None for key in SOURCES) != 1:
        raise ValueError(f"Give exactly one of {', '.join(SOURCES[:2])} and {SOURCES[2]}.")
    if site.poa_kwh_m2_day is not None:
        return _from_plane(place, np.array(site.poa_kwh_m2_day))
    if site.cloud_cover is not None:
        return _from_clouds(place, np.array(site.cloud_cover))
    means = np.array(site.ghi_kwh_m2_day)
    upper_limits.check_months(means, place.ceiling_kwh_m2_day, place.latitude)
    return _from_months(place, means, "monthly means")


def weather_from_days(
    site: Site, utc_offset_h: float, ghi_kwh_m2: Floats, air_c: Floats | None = None
) -> Weather:
    """Whole 365-day years of real days, each spread over its hours. Raises ValueError for impossible ones."""
    place = _place(site, utc_offset_h)
    days = np.asarray(ghi_kwh_m2, dtype=float)
    upper_limits.check_whole_years(days, air_c)
    ghi_w_m2 = clearness.hourly_w_m2(place.path, 1000 * days)
    means = kwh_m2_day(ghi_w_m2)
    upper_limits.check_months(means, place.ceiling_kwh_m2_day, place.latitude)
    upper_limits.check_days(days, place.daily_ceiling_wh_m2 / 1000, place.latitude)
    note = "The days are real; the hours within each day are synthetic."
    return _weather(place, ghi_w_m2, "daily values", note, air_c)


def _place(site: Site, utc_offset_h: float) -> _Place:
    if site.latitude is None:
        raise ValueError("Monthly or daily values of sun need site.latitude.")
    longitude = (15 * utc_offset_h + 180) % 360 - 180 if site.longitude is None else site.longitude
    return _Place(site, site.latitude, longitude, utc_offset_h)


def _from_months(place: _Place, ghi_kwh_m2_day: Floats, source: str) -> Weather:
    note = f"The year is synthetic (seed {place.site.seed}): its dull spells are typical, not extreme."
    return _weather(place, _hours(place, ghi_kwh_m2_day), source, note)


def _from_clouds(place: _Place, cloud_cover: Floats) -> Weather:
    weather = _from_months(place, clearsky.ghi_kwh_m2_day(place.path, cloud_cover), "cloud cover")
    warning = (
        "The sun is estimated from cloud cover alone, which is rough. Get measured values before buying."
    )
    return replace(weather, warnings=(warning,))


def _from_plane(place: _Place, poa_kwh_m2_day: Floats) -> Weather:
    """The horizontal year that gives these means on the plane, so that dull days are dull there too."""
    site, ceiling = place.site, place.ceiling_kwh_m2_day
    tilt_deg = float(round(abs(place.latitude))) if site.tilt_deg is None else site.tilt_deg
    azimuth_deg = site.one_azimuth_deg(equator_azimuth_deg(place.latitude))
    plane = Orientation("fixed", (tilt_deg,), azimuth_deg)
    upper_limits.check_months(poa_kwh_m2_day, _ceiling_on_plane(place, plane), place.latitude, on_plane=True)

    found = _clearness_behind(place, plane, poa_kwh_m2_day)
    level = _from_months(place, found * ceiling, "monthly means in plane")
    assert level.ghi_w_m2 is not None
    poa_w_m2 = _on_plane(place, plane, level.ghi_w_m2)
    scale = poa_kwh_m2_day / np.maximum(kwh_m2_day(poa_w_m2), 1e-12)  # near 1, unless no sky is so clear
    too_clear = upper_limits.doubt((found == TRIAL_CLEARNESS[-1]) & (scale > 1.15), ceiling, "clearer")
    assumed = f"No site.tilt_deg was given: the in-plane values are taken to be for {tilt_deg:g}°."
    return replace(
        level,
        ghi_w_m2=None,
        dni_w_m2=None,
        dhi_w_m2=None,
        plane=plane,
        poa_w_m2=poa_w_m2 * scale[MONTH_OF_HOUR],
        notes=level.notes if site.tilt_deg is not None else (*level.notes, assumed),
        warnings=level.warnings + too_clear,
    )


def _ceiling_on_plane(place: _Place, plane: Orientation) -> Floats:
    """The plane's sun above the atmosphere or, while it faces away, the brightest sky's."""
    path = place.path
    facing = irradiance.aoi_projection(
        plane.tilts_deg[0], plane.azimuth_deg, path.zenith_deg, path.azimuth_deg
    )
    most_w_m2 = np.maximum(path.extra_w_m2 * path.lit_share * facing, clearness.ceiling_w_m2(path) / 2)
    return kwh_m2_day(most_w_m2)


def _clearness_behind(place: _Place, plane: Orientation, poa_kwh_m2_day: Floats) -> Floats:
    """Each month's horizontal clearness, read off between trial years."""
    years = (_hours(place, trial * place.ceiling_kwh_m2_day) for trial in TRIAL_CLEARNESS)
    reached = np.maximum.accumulate([kwh_m2_day(_on_plane(place, plane, year)) for year in years])
    return np.array([np.interp(poa_kwh_m2_day[m], reached[:, m], TRIAL_CLEARNESS) for m in range(12)])


def _hours(place: _Place, ghi_kwh_m2_day: Floats) -> Floats:
    monthly_wh_m2 = 1000 * ghi_kwh_m2_day * DAYS_IN_MONTH
    days = clearness.daily_wh_m2(place.daily_ceiling_wh_m2, monthly_wh_m2, place.latitude, place.site.seed)
    return clearness.hourly_w_m2(place.path, days)


def _on_plane(place: _Place, plane: Orientation, ghi_w_m2: Floats) -> Floats:
    sky = perez_sky(place.path, ghi_w_m2, *_beam_and_diffuse(place, ghi_w_m2), place.site.albedo)
    poa_w_m2 = np.zeros(HOURS)
    poa_w_m2[sky.hours] = sky.light(plane).poa_w_m2[0]
    return poa_w_m2


def _beam_and_diffuse(place: _Place, ghi_w_m2: Floats) -> tuple[Floats, Floats]:
    """DNI and DHI by Maxwell's DISC (1987), over the sunlit minutes. Erbs misses a low sun's beam."""
    path, ghi = place.path, ghi_w_m2.reshape(-1, HOURS)
    lit_ghi = np.divide(ghi, path.lit_share, out=np.zeros_like(ghi), where=path.lit_share > 0)
    pressure_pa = atmosphere.alt2pres(place.site.altitude_m or 0)
    dni = irradiance.disc(lit_ghi, path.zenith_deg, DAY_OF_HOUR + 1, pressure_pa)["dni"] * path.lit_share
    cos_zenith = np.cos(np.radians(path.zenith_deg))
    dhi = np.maximum(ghi - dni * cos_zenith, 0)
    return ((ghi - dhi) / cos_zenith).ravel(), dhi.ravel()


def _weather(
    place: _Place, ghi_w_m2: Floats, source: str, note: str, daily_c: Floats | None = None
) -> Weather:
    site, years = place.site, len(ghi_w_m2) // HOURS
    air = _air(place, daily_c)
    dni_w_m2, dhi_w_m2 = _beam_and_diffuse(place, ghi_w_m2)
    noon = (
        "No site.longitude was given: solar noon is taken to be near 12:00." if site.longitude is None else ""
    )
    return Weather(
        place.latitude,
        place.longitude,
        place.utc_offset_h,
        air_c=np.resize(air.hourly_c, len(ghi_w_m2)),
        altitude_m=site.altitude_m or 0,
        ghi_w_m2=ghi_w_m2,
        dni_w_m2=dni_w_m2,
        dhi_w_m2=dhi_w_m2,
        year_labels=("synthetic",) if years == 1 else tuple(f"year {n + 1}" for n in range(years)),
        format=f"synthetic, from {source}",
        clock="local standard time",
        synthetic=True,
        longitude_known=site.longitude is not None,
        notes=tuple(filter(None, (note, noon, air.note))),
        warnings=upper_limits.doubts(kwh_m2_day(ghi_w_m2), place.ceiling_kwh_m2_day),
    )


def _air(place: _Place, daily_c: Floats | None) -> climate.Air:
    site = place.site
    if daily_c is not None:
        return climate.air_from_days(site, np.asarray(daily_c, dtype=float), place.path)
    if site.air_temperature_c is not None:
        return climate.air_from_months(site, np.array(site.air_temperature_c), place.path)
    return climate.assumed_air(site, place.latitude, place.path)
