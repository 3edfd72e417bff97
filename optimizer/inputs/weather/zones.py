"""The time zones that suit a site, and daylight saving taken out of time stamps."""

import numpy as np

from pvopt.inputs.tables.zones import parse_zone, standard_offset_h
from pvopt.models.loads.series import to_standard_time
from pvopt.models.records import Ints

PART_HOUR_ZONES_H = (-3.5, 3.5, 4.5, 5.5, 5.75, 6.5, 9.5)
MOST_FROM_MERIDIAN_H = 3.5  # western China is the extreme


def local_offset_h(name: object) -> float | None:
    """The standard offset of a place's zone such as "Africa/Nairobi". "GMT" names no place."""
    zone = parse_zone(name) if "/" in str(name) and not str(name).startswith("Etc/") else None
    return None if zone is None else standard_offset_h(zone)


def nearest_zone_h(longitude: float) -> float:
    return float(np.floor(longitude / 15 + 0.5))


def suits(zone_h: float, longitude: float) -> bool:
    """Whether any country at this longitude might keep this time."""
    return abs((zone_h - longitude / 15 + 12) % 24 - 12) <= MOST_FROM_MERIDIAN_H


def likely_zones_h(longitude: float) -> list[float]:
    nearest = nearest_zone_h(longitude)
    whole = [nearest + hours for hours in (0, 1, -1, 2, -2, 3)]
    return whole + [zone for zone in PART_HOUR_ZONES_H if abs(zone - longitude / 15) < 1.2]


def zone_name(zone_h: float) -> str:
    hours, minutes = divmod(round(abs(zone_h) * 60), 60)
    offset = f"{'-' if zone_h < 0 else '+'}{hours}" + (f":{minutes:02}" if minutes else "")
    return "UTC" + (offset if zone_h else "")


def without_clock_changes(wall_s: Ints, step_s: int) -> Ints | None:
    """The stamps on standard time, where they skip and repeat an hour of the night by turns; else None."""
    order = np.arange(len(wall_s))[:: 1 if wall_s[0] <= wall_s[-1] else -1]
    order = order[np.argsort(wall_s[order], kind="stable")]
    found = to_standard_time(wall_s[order], np.ones(len(order)), step_s)
    return None if found is None else found[0][np.argsort(order)]


def checked_zone_h(hours: float | None) -> float | None:
    """A header's zone, or None where it is no zone."""
    return hours if hours is not None and -12 <= hours <= 14 else None
