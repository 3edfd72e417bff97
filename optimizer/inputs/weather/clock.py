"""The moment that each row's values are for, checked against the sun."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
from pvlib import solarposition

from pvopt.inputs.tables.zones import offsets_h, parse_zone, standard_offset_h, standard_seconds
from pvopt.inputs.weather import zones
from pvopt.inputs.weather.place import load_zone_h
from pvopt.inputs.weather.records import DAY_S, HOUR_S, Remarks, Series, Timing
from pvopt.models.records import Floats, Ints
from pvopt.models.sun.site import Label, Site

GOOD_FIT_H = 0.25  # a reading of the stamps that puts the light this near the sun is kept
BAD_FIT_H = 0.45
SEASONAL_JUMP_H = 0.7
_STEPS_TO_MIDDLE = {"start": 0.5, "middle": 0.0, "end": -0.5}
_WORDS = {
    "start": "the start of each interval",
    "middle": "the moment of each value",
    "end": "the end of each interval",
}


@dataclass(frozen=True)
class Reading:
    """One way to understand the stamps."""

    zone_h: float
    timing: Timing

    def to_middle_s(self, step_s: int) -> int:
        return round(_STEPS_TO_MIDDLE[self.timing.label] * step_s + self.timing.shift_h * HOUR_S)

    def to_utc_h(self, step_s: int) -> float:
        return self.to_middle_s(step_s) / HOUR_S - self.zone_h

    def __str__(self) -> str:
        shift_min = round(60 * self.timing.shift_h)
        shift = f"{abs(shift_min)} minutes {'before' if shift_min > 0 else 'after'}" if shift_min else "at"
        return f"{zones.zone_name(self.zone_h)}, stamped {shift} {_WORDS[self.timing.label]}"


@dataclass(frozen=True, eq=False)
class Clock:
    middles_s: Ints  # of each row's interval, on the file's standard time
    file_zone_h: float
    load_zone_h: float
    description: str


def find_clock(series: Series, site: Site, longitude: float | None, remarks: Remarks) -> Clock:
    """Of the readings that the case and the format leave open, the usual one unless the sun rules it out."""
    seconds, stated_h = _standard_time(series, site, remarks)
    local_h = _file_local_zone_h(series, site, stated_h)
    usual_h = load_zone_h(site, longitude, local_h, Remarks())
    readings = [
        Reading(zone_h, timing)
        for zone_h in _possible_zones_h(series, site, stated_h, usual_h, longitude)
        for timing in _possible_timings(series, site, seconds)
    ]
    if longitude is None:
        reading = readings[0]
        remarks.notes.append("Without site.longitude, the file's clock cannot be checked against the sun.")
    else:
        reading = _by_the_sun(series, seconds, readings, longitude, remarks)
    if series.recording.local_stamps and stated_h is None:
        local_h = reading.zone_h
    load_h = load_zone_h(site, longitude, local_h, remarks)
    moved = f"; moved to {zones.zone_name(load_h)}" if load_h != reading.zone_h else ""
    description = f"{reading}{moved}"
    if longitude is None and stated_h is None and not series.recording.zones_h:
        description = f"the load's clock, stamped at {_WORDS[reading.timing.label]}"
    return Clock(seconds + reading.to_middle_s(series.step_s), reading.zone_h, load_h, description)


def _standard_time(series: Series, site: Site, remarks: Remarks) -> tuple[Ints, float | None]:
    """The stamps without daylight saving, and their zone where the case or the stamps themselves state it."""
    zone = None if site.clock in (None, "local") else parse_zone(site.clock)
    if series.utc_offsets_h is not None:
        least_h = float(series.utc_offsets_h.min())
        seconds = series.seconds - np.rint((series.utc_offsets_h - least_h) * HOUR_S).astype(np.int64)
        return seconds, zone if isinstance(zone, float) else least_h
    if isinstance(zone, ZoneInfo):
        return standard_seconds(series.seconds, zone)
    if site.clock is None and (named := series.recording.named_zone):
        zone = standard_offset_h(named)
        summer_s = np.rint((offsets_h(series.seconds, named) - zone) * HOUR_S).astype(np.int64)
        if summer_s.any():
            return series.seconds - summer_s, zone
    steady = zones.without_clock_changes(series.seconds, series.step_s)
    if steady is not None:
        remarks.notes.append(
            f"{series.name}: the time stamps follow daylight saving, and were moved to standard time."
        )
    return series.seconds if steady is None else steady, zone


def _file_local_zone_h(series: Series, site: Site, stated_h: float | None) -> float | None:
    named_h = zones.local_offset_h(site.clock)
    if named_h is not None:
        return named_h
    if series.recording.local_zone_h is not None and site.clock is None:
        return series.recording.local_zone_h
    return stated_h or series.recording.local_zone_h  # stamps in UTC say nothing of local time


def _possible_zones_h(
    series: Series, site: Site, stated_h: float | None, usual_h: float, longitude: float | None
) -> list[float]:
    if site.clock == "local":
        return [usual_h]
    if stated_h is not None:
        return [stated_h]
    if series.recording.zones_h:
        return list(series.recording.zones_h)
    if series.recording.local_stamps and longitude is not None:
        return [usual_h, *zones.likely_zones_h(longitude)]
    return [usual_h, 0.0]


def _possible_timings(series: Series, site: Site, seconds: Ints) -> list[Timing]:
    if site.label:
        return [Timing(site.label)]
    if series.recording.timings:
        return list(series.recording.timings)
    if series.label:
        return [Timing(series.label)]
    newest_first = (np.diff(seconds) < 0).mean() > 0.5
    first_s = int(seconds[-1 if newest_first else 0]) % DAY_S
    usual: Label = "end" if first_s == series.step_s else "start"
    if 0.1 < first_s % series.step_s / series.step_s < 0.9:
        usual = "middle"
    others: tuple[Label, ...] = ("start", "end", "middle") if series.step_s >= HOUR_S / 2 else ()
    return [Timing(label) for label in (usual, *others)]


def _by_the_sun(
    series: Series, seconds: Ints, readings: list[Reading], longitude: float, remarks: Remarks
) -> Reading:
    light = series.values[series.lead]
    late_h = light_after_noon_h(seconds, light, longitude)
    if late_h is None:
        return readings[0]
    _check_seasons(series, seconds, longitude, remarks)
    misfits_h = {each: _wrapped(late_h + each.to_utc_h(series.step_s)) for each in readings}
    usual, best = readings[0], min(misfits_h, key=lambda each: round(abs(misfits_h[each]), 6))
    if abs(misfits_h[usual]) > GOOD_FIT_H >= abs(misfits_h[best]):
        said = (
            remarks.notes if series.recording.zones_h or series.recording.local_stamps else remarks.warnings
        )
        said.append(
            f"{series.name} does not fully state its clock. It was read as {best}, which fits the times of "
            "sunrise and sunset. To be sure, set site.clock to the file's time zone, and site.label to the "
            "part of each interval that the time stamps mark."
        )
        return best
    if abs(misfits_h[usual]) > BAD_FIT_H:
        remarks.warnings.append(_disagreement(series.name, usual, misfits_h[usual]))
    return usual


def light_after_noon_h(utc_s: Ints, light: Floats, longitude: float) -> float | None:
    """How long after solar noon the middle of the daylight falls, or None where it has no clear middle.

    The light is capped low, so that dawn and dusk decide, rather than afternoon clouds or an array's azimuth.
    """
    lit = light > 0
    if lit.sum() < 100:
        return None
    weights = np.minimum(light[lit] / np.quantile(light[lit], 0.95), 0.1)
    days = utc_s[lit] / DAY_S
    equation_min = solarposition.equation_of_time_spencer71(1 + days % 365.2425)
    mean = np.average(
        np.exp(2j * np.pi * (days - 0.5 + longitude / 360 + equation_min / 1440)), weights=weights
    )
    return float(np.angle(mean) * 12 / np.pi) if abs(mean) > 0.15 else None


def _check_seasons(series: Series, seconds: Ints, longitude: float, remarks: Remarks) -> None:
    """Daylight saving in stamps that neither skip nor repeat an hour shows only as a jump of the sun."""
    month = seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12 + 1
    light = series.values[series.lead]
    halves = (np.isin(month, months) for months in ((5, 6, 7, 8, 9), (11, 12, 1, 2)))
    first_h, second_h = (light_after_noon_h(seconds[half], light[half], longitude) for half in halves)
    if first_h is None or second_h is None or abs(_wrapped(first_h - second_h)) < SEASONAL_JUMP_H:
        return
    remarks.warnings.append(
        f"The middle of the daylight in {series.name} moves by {abs(_wrapped(first_h - second_h)) * 60:.0f} "
        "minutes between summer and winter. If the file's clock follows daylight saving, name the zone in "
        'site.clock, such as "Europe/Paris".'
    )


def _wrapped(hours: float) -> float:
    return (hours + 12) % 24 - 12


def _disagreement(name: str, reading: Reading, misfit_h: float) -> str:
    fitting_h = _wrapped(round(2 * (reading.zone_h + misfit_h)) / 2)
    return (
        f"The clock of {name} disagrees with the sun: read as {reading}, its daylight comes "
        f"{abs(misfit_h):.1f} h too {'late' if misfit_h > 0 else 'early'}, so yields will be wrong. "
        f"site.clock = {fitting_h:g} would fit the sun. If that is not the file's time zone, check "
        "site.label and the longitude's sign."
    )
