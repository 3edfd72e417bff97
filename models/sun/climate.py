"""Hourly air temperature for a site that gives only means, or nothing.

Strings are sized on the extremes, which means hide. So each year gets one cold dawn and one hot afternoon
that reach deliberately severe values. These margins are pvopt's own assumptions, not a published model.
"""

from typing import NamedTuple

import numpy as np

from pvopt.models.records import DAYS_IN_MONTH, HOURS, MONTH_OF_HOUR, Floats, monthly_sums
from pvopt.models.sun.site import Site
from pvopt.models.sun.sunpath import SunPath

DAILY_SWING_K = 4.5  # either side of the day's mean
WARMEST_HOUR_RAD = np.pi / 4  # three hours after solar noon
LAPSE_K_PER_M = 0.005
LATITUDES = (0, 15, 25, 35, 45, 55, 65, 90)
MEAN_C = (27, 27, 24, 17, 10, 4, -4, -20)
SEASONAL_SWING_K = (0, 3, 7, 11, 13, 14, 17, 17)
COLDEST_C = (10, 5, -5, -22, -38, -48, -55, -60)  # of a continental interior
HOTTEST_C = (42, 47, 48, 47, 43, 39, 35, 15)


class Air(NamedTuple):
    hourly_c: Floats
    note: str


def assumed_air(site: Site, latitude: float, path: SunPath) -> Air:
    """A year from the latitude and altitude alone."""
    mean_c, swing_k, coldest_c, hottest_c = (
        float(np.interp(abs(latitude), LATITUDES, table))
        for table in (MEAN_C, SEASONAL_SWING_K, COLDEST_C, HOTTEST_C)
    )
    monthly_c = mean_c - np.sign(latitude) * swing_k * np.cos(np.arange(12) * np.pi / 6)
    hourly_c = _monthly_year(monthly_c, path, coldest_c, hottest_c) - LAPSE_K_PER_M * (site.altitude_m or 0)
    note = "No air temperatures were given, so they are assumed from the latitude and altitude."
    return Air(hourly_c, f"{note} {_extremes_note(site, hourly_c)}".strip())


def air_from_months(site: Site, monthly_c: Floats, path: SunPath) -> Air:
    """A year with these twelve means. Cold snaps go deeper where the seasons differ more."""
    snap_k = min(14 + np.ptp(monthly_c) / 2, 30)
    hourly_c = _monthly_year(monthly_c, path, monthly_c.min() - snap_k, monthly_c.max() + 15)
    return Air(hourly_c, _extremes_note(site, hourly_c))


def air_from_days(site: Site, daily_c: Floats, path: SunPath) -> Air:
    """Whole years from daily means."""
    hourly_c = np.repeat(daily_c, 24) + np.tile(_daily_cycle_k(path), len(daily_c) // 365)
    hourly_c = _with_extremes(hourly_c, daily_c.min() - 12, daily_c.max() + 12)
    return Air(hourly_c, _extremes_note(site, hourly_c))


def _monthly_year(monthly_c: Floats, path: SunPath, coldest_c: float, hottest_c: float) -> Floats:
    smooth_c = monthly_c[MONTH_OF_HOUR] + _daily_cycle_k(path)
    hourly_c = _with_extremes(smooth_c, coldest_c, hottest_c)
    hourly_c += (monthly_c - monthly_sums(hourly_c) / (24 * DAYS_IN_MONTH))[MONTH_OF_HOUR]
    return hourly_c


def _daily_cycle_k(path: SunPath) -> Floats:
    cycle = (DAILY_SWING_K * np.cos(path.hour_angle_rad - WARMEST_HOUR_RAD)).reshape(HOURS // 24, 24)
    return (cycle - cycle.mean(axis=1, keepdims=True)).ravel()


def _with_extremes(hourly_c: Floats, coldest_c: float, hottest_c: float) -> Floats:
    """Pull the hours round the coldest and the hottest to the extremes: too few to move the yield."""
    hours = np.arange(len(hourly_c))
    for hour, extreme_c in ((hourly_c.argmin(), coldest_c), (hourly_c.argmax(), hottest_c)):
        hourly_c = hourly_c + (extreme_c - hourly_c[hour]) * np.exp(-(((hours - hour) / 3) ** 2))
    return hourly_c


def _extremes_note(site: Site, hourly_c: Floats) -> str:
    assumed = {"coldest_c": hourly_c.min(), "hottest_c": hourly_c.max()}
    open_keys = [key for key in assumed if getattr(site, key) is None]
    if not open_keys:
        return ""
    values = " and ".join(f"{round(assumed[key])} °C" for key in open_keys)
    keys = " and ".join(f"site.{key}" for key in open_keys)
    return f"The air is cautiously assumed to reach {values}. Give {keys} if you know the site's records."
