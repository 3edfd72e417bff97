"""Time zones by number or name."""

import datetime as dt
import re
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from pvopt.models.loads.series import HOUR_S
from pvopt.models.records import Floats, Ints

Zone = float | ZoneInfo  # hours from UTC, or a place's clock with its daylight saving
_OFFSET = re.compile(r"(?:utc|gmt)? ?(?:([-+]?)(\d\d?(?:\.\d+)?)(?::(\d\d))?)?", re.IGNORECASE)
# Only those with one meaning: IST, CST, PST and BST each have several.
_SHORT_NAMES_H = {"WET": 0, "CET": 1, "MEZ": 1, "WAT": 1, "CEST": 2, "MESZ": 2, "EET": 2, "SAST": 2, "CAT": 2}
_SHORT_NAMES_H |= {
    "EEST": 3,
    "EAT": 3,
    "PKT": 5,
    "WIB": 7,
    "AWST": 8,
    "SGT": 8,
    "PHT": 8,
    "JST": 9,
    "AEST": 10,
}
_SHORT_NAMES_H |= {"AEDT": 11, "NZST": 12, "EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "HST": -10}


def parse_zone(clock: object) -> Zone | None:
    """Hours from UTC for 5.5, "UTC" or "UTC+5:30"; a zone for "Asia/Kolkata"; else None."""
    text = str(clock).strip()
    if text and (found := _OFFSET.fullmatch(text)):
        hours = (float(found[2] or 0) + int(found[3] or 0) / 60) * (-1 if found[1] == "-" else 1)
        return hours if -12 <= hours <= 14 else None
    try:
        return ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        return None


def standard_offset_h(zone: Zone, year: int = 2024) -> float:
    """Winter's offset, in whichever half of the year winter falls."""
    if not isinstance(zone, ZoneInfo):
        return zone
    offsets = (zone.utcoffset(dt.datetime(year, month, 15)) or dt.timedelta() for month in (1, 7))
    return min(offsets).total_seconds() / HOUR_S


def zone_in(text: str, *, bare: bool = False) -> Zone | None:
    """The zone that some words name: "time (UTC+2)", "Asia/Kolkata". With `bare`, a number alone is one."""
    text = re.sub(r"(?<=[-+]\d\d)(?=\d\d\b)", ":", re.sub("[−–]", "-", text[:200]))
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}", text):
        if place := parse_zone(name):
            return place
    if utc := re.search(r"(?:UTC|GMT|(?<![a-z])(?i:utc|gmt))(?![a-z]) ?([-+] ?\d\d?(?:[.:]\d+)?)?", text):
        return parse_zone("UTC" + (utc[1] or "").replace(" ", ""))
    if short := [word for word in re.findall(r"[^\W\d_]+", text) if word in _SHORT_NAMES_H]:
        return float(_SHORT_NAMES_H[short[0]])
    return parse_zone(text.replace(",", ".")) if bare and re.fullmatch(r"[-+\d.,:]+", text) else None


def standard_seconds(wall_s: Ints, zone: ZoneInfo) -> tuple[Ints, float]:
    """Wall-clock stamps on the zone's standard time, and its offset. A repeated stamp is first in summer."""
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    is_summer = ~wall.duplicated() if wall_s[0] <= wall_s[-1] else ~wall.duplicated(keep="last")
    aware = wall.tz_localize(zone, ambiguous=is_summer, nonexistent=pd.Timedelta(hours=1))
    zone_h = standard_offset_h(zone, int(wall.year.max()))
    utc_s = aware.tz_convert(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    return utc_s + round(zone_h * HOUR_S), zone_h


def offsets_h(wall_s: Ints, zone: Zone) -> Floats:
    """From UTC, for each stamp. Stamps in the hour that a zone skips in spring keep no daylight saving."""
    if not isinstance(zone, ZoneInfo):
        return np.full(len(wall_s), zone)
    wall = pd.DatetimeIndex(wall_s.astype("datetime64[s]"))
    if wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="NaT").hasnans:
        return np.full(len(wall_s), standard_offset_h(zone))
    standard_s, zone_h = standard_seconds(wall_s, zone)
    return np.asarray(zone_h + (wall_s - standard_s) / HOUR_S)
