"""Hourly weather for a site that has only monthly or daily values."""

from dataclasses import dataclass, replace

import numpy as np
from pvlib import irradiance

from pvopt.models import clearness, clearsky, climate
from pvopt.models.records import DAYS_IN_MONTH, HOURS, MONTH_NAMES, MONTH_OF_HOUR, Floats, monthly_sums
from pvopt.models.site import Orientation, Site, Weather
from pvopt.models.sky import perez_sky
from pvopt.models.sunpath import DAY_OF_HOUR, SunPath, equator_azimuth_deg, sun_path

SOURCES = ("ghi_kwh_m2_day", "poa_kwh_m2_day", "cloud_cover")
IMPOSSIBLE_CLEARNESS = 0.9  # for a month's mean
PLAUSIBLE_CLEARNESS = (0.12, 0.8)
MJ_PER_KWH = 3.6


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
        return _kwh_m2_day(clearness.ceiling_w_m2(self.path))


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
    _refuse_impossible(place, means, IMPOSSIBLE_CLEARNESS * place.ceiling_kwh_m2_day, on_plane=False)
    return _from_months(place, means, "monthly means")


def weather_from_days(
    site: Site, utc_offset_h: float, ghi_kwh_m2: Floats, air_c: Floats | None = None
) -> Weather:
    """Whole 365-day years of real days, each spread over its hours. Raises ValueError for impossible ones."""
    place = _place(site, utc_offset_h)
    days = np.asarray(ghi_kwh_m2, dtype=float)
    _refuse_bad_days(days, air_c)
    ghi_w_m2 = clearness.hourly_w_m2(place.path, 1000 * days)
    means = _kwh_m2_day(ghi_w_m2)
    _refuse_impossible(place, means, IMPOSSIBLE_CLEARNESS * place.ceiling_kwh_m2_day, on_plane=False)
    _refuse_impossible_day(place, days)
    note = "The days are real; the hours within each day are synthetic."
    return _weather(place, ghi_w_m2, "daily values", note, air_c)


def _place(site: Site, utc_offset_h: float) -> _Place:
    if site.latitude is None:
        raise ValueError("Monthly or daily values of sun need site.latitude.")
    longitude = (15 * utc_offset_h + 180) % 360 - 180 if site.longitude is None else site.longitude
    return _Place(site, site.latitude, longitude, utc_offset_h)


def _from_months(place: _Place, ghi_kwh_m2_day: Floats, source: str) -> Weather:
    note = f"The year is synthetic (seed {place.site.seed}): typical dull spells, not the worst on record."
    return _weather(place, _hours(place, ghi_kwh_m2_day), source, note)


def _from_clouds(place: _Place, cloud_cover: Floats) -> Weather:
    weather = _from_months(place, clearsky.ghi_kwh_m2_day(place.path, cloud_cover), "cloud cover")
    warning = (
        "The sun is estimated from cloud cover alone, which is rough. Get measured values before buying."
    )
    return replace(weather, warnings=(warning,))


def _from_plane(place: _Place, poa_kwh_m2_day: Floats) -> Weather:
    """The horizontal year that gives these means on the plane, so that dull days are dull there too."""
    site = place.site
    tilt_deg = float(round(abs(place.latitude))) if site.tilt_deg is None else site.tilt_deg
    azimuth_deg = equator_azimuth_deg(place.latitude) if site.azimuth_deg is None else site.azimuth_deg
    plane = Orientation("fixed", (tilt_deg,), azimuth_deg)
    means = IMPOSSIBLE_CLEARNESS * place.ceiling_kwh_m2_day
    reached = _kwh_m2_day(_on_plane(place, plane, _hours(place, means, draws=1)))
    _refuse_impossible(place, poa_kwh_m2_day, reached, on_plane=True)
    for _ in range(5):  # damped, since a tilted plane gains faster than a level one as the sky clears
        means = np.minimum(means * (poa_kwh_m2_day / reached) ** 0.75, 0.9 * place.ceiling_kwh_m2_day)
        reached = np.maximum(_kwh_m2_day(_on_plane(place, plane, _hours(place, means, draws=1))), 1e-12)
    weather = _from_months(place, means, "monthly means in plane")
    assert weather.ghi_w_m2 is not None
    poa_w_m2 = _on_plane(place, plane, weather.ghi_w_m2)
    poa_w_m2 *= (poa_kwh_m2_day / np.maximum(_kwh_m2_day(poa_w_m2), 1e-12))[MONTH_OF_HOUR]
    notes = weather.notes
    if site.tilt_deg is None:
        notes += (f"No site.tilt_deg was given: the in-plane values are taken to be for {tilt_deg:g}°.",)
    return replace(
        weather, ghi_w_m2=None, dni_w_m2=None, dhi_w_m2=None, plane=plane, poa_w_m2=poa_w_m2, notes=notes
    )


def _hours(place: _Place, ghi_kwh_m2_day: Floats, draws: int = clearness.DRAWS) -> Floats:
    monthly_wh_m2 = 1000 * ghi_kwh_m2_day * DAYS_IN_MONTH
    days = clearness.daily_wh_m2(place.daily_ceiling_wh_m2, monthly_wh_m2, place.site.seed, draws)
    return clearness.hourly_w_m2(place.path, days)


def _on_plane(place: _Place, plane: Orientation, ghi_w_m2: Floats) -> Floats:
    sky = perez_sky(place.path, ghi_w_m2, *_beam_and_diffuse(place.path, ghi_w_m2), place.site.albedo)
    poa_w_m2 = np.zeros(HOURS)
    poa_w_m2[sky.hours] = sky.light(plane).poa_w_m2[0]
    return poa_w_m2


def _beam_and_diffuse(path: SunPath, ghi_w_m2: Floats) -> tuple[Floats, Floats]:
    """DNI and DHI by the hourly correlation of Erbs and others (1982), taken over the sunlit minutes."""
    ghi = ghi_w_m2.reshape(-1, HOURS)
    lit_ghi = np.divide(ghi, path.lit_share, out=np.zeros_like(ghi), where=path.lit_share > 0)
    dni = irradiance.erbs(lit_ghi, path.zenith_deg, DAY_OF_HOUR + 1)["dni"] * path.lit_share
    return dni.ravel(), (ghi - dni * np.cos(np.radians(path.zenith_deg))).ravel()


def _weather(
    place: _Place, ghi_w_m2: Floats, source: str, note: str, daily_c: Floats | None = None
) -> Weather:
    site, years = place.site, len(ghi_w_m2) // HOURS
    air = _air(place, daily_c)
    dni_w_m2, dhi_w_m2 = _beam_and_diffuse(place.path, ghi_w_m2)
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
        notes=tuple(filter(None, (note, noon, air.note))),
        warnings=_doubts(place, _kwh_m2_day(ghi_w_m2)),
    )


def _air(place: _Place, daily_c: Floats | None) -> climate.Air:
    site = place.site
    if daily_c is not None:
        return climate.air_from_days(site, np.asarray(daily_c, dtype=float), place.path)
    if site.air_temperature_c is not None:
        return climate.air_from_months(site, np.array(site.air_temperature_c), place.path)
    return climate.assumed_air(site, place.latitude, place.path)


def _refuse_bad_days(ghi_kwh_m2: Floats, air_c: Floats | None) -> None:
    if not len(ghi_kwh_m2) or len(ghi_kwh_m2) % 365:
        raise ValueError(f"Daily sun must cover whole years of 365 days, not {len(ghi_kwh_m2)} days.")
    if not np.isfinite(ghi_kwh_m2).all() or ghi_kwh_m2.min() < 0:
        raise ValueError("Daily sun must have no missing or negative value.")
    if air_c is not None and (len(air_c) != len(ghi_kwh_m2) or not (np.abs(air_c) < 90).all()):
        raise ValueError("Daily air temperatures must be in °C, one for each day of sun, with none missing.")


def _refuse_impossible_day(place: _Place, ghi_kwh_m2: Floats) -> None:
    ceiling = np.resize(place.daily_ceiling_wh_m2, len(ghi_kwh_m2)) / 1000
    day = int((ghi_kwh_m2 - ceiling).argmax())
    if ghi_kwh_m2[day] > ceiling[day] + 0.2:  # satellite values are coarse at the edge of the polar night
        raise ValueError(
            f"Day {day % 365 + 1} of year {day // 365 + 1} has {ghi_kwh_m2[day]:g} kWh/m², but only "
            f"{ceiling[day]:.2f} reach the top of the atmosphere at latitude {place.latitude:g}."
        )


def _refuse_impossible(place: _Place, means: Floats, most: Floats, *, on_plane: bool) -> None:
    if (means <= most).all():
        return
    month = int((means - most).argmax())
    others = [MONTH_NAMES[other] for other in np.flatnonzero(means > most) if other != month]
    raise ValueError(
        f"{MONTH_NAMES[month]} has {means[month]:.3g} kWh/m² a day, but at latitude {place.latitude:g} "
        f"{'this' if on_plane else 'a level'} plane gets at most {most[month]:.2f}, with "
        f"{IMPOSSIBLE_CLEARNESS:.0%} of the sun at the top of the atmosphere"
        f"{' (also too high: ' + ', '.join(others) + ')' if others else ''}. "
        + _likely_slip(means, most, on_plane)
    )


def _likely_slip(means: Floats, most: Floats, on_plane: bool) -> str:
    too_high = means > most
    if (means <= 1.1 * np.roll(most, 6)).all() and np.corrcoef(means, most)[0, 1] < -0.5:
        return "The values suit the other hemisphere: is the latitude's sign right? South is negative."
    if too_high.sum() > 6 and (means / MJ_PER_KWH <= most).all():
        return "Are they in MJ/m²? Divide by 3.6."
    if too_high.sum() > 6:
        return "Are they in Wh/m², mean W/m² or monthly totals? They must be kWh/m² a day."
    if on_plane:
        return "Check the value, site.tilt_deg and site.azimuth_deg, and that the unit is not MJ/m²."
    return "Values for a tilted plane belong in poa_kwh_m2_day; values in MJ/m² must be divided by 3.6."


def _doubts(place: _Place, ghi_kwh_m2_day: Floats) -> tuple[str, ...]:
    ceiling = place.ceiling_kwh_m2_day
    index, (low, high) = ghi_kwh_m2_day / ceiling, PLAUSIBLE_CLEARNESS
    found = {"duller": index < low, "clearer": index > high}
    return tuple(
        f"The sun of {', '.join(MONTH_NAMES[month] for month in months)} is {word} than in almost any real "
        "climate at this latitude. Check the values, their unit and the latitude."
        for word, odd in found.items()
        if len(months := np.flatnonzero(odd & (ceiling > 1)))  # near the polar night the index means little
    )


def _kwh_m2_day(hourly_w_m2: Floats) -> Floats:
    return monthly_sums(hourly_w_m2) / 1000 / DAYS_IN_MONTH
