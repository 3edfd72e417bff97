"""Hourly and finer rows as a Weather."""

from dataclasses import replace

import numpy as np

from pvopt.inputs.weather import sanity
from pvopt.inputs.weather.clock import Clock, find_clock
from pvopt.inputs.weather.columns import AIR
from pvopt.inputs.weather.components import three_components
from pvopt.inputs.weather.gaps import Filler, dark_hours
from pvopt.inputs.weather.place import Place, find_place, find_plane
from pvopt.inputs.weather.records import HOUR_S, Remarks, Series, Values
from pvopt.inputs.weather.years import Years, whole_years
from pvopt.models.records import HOURS, Floats, Ints
from pvopt.models.sun import climate
from pvopt.models.sun.site import Site, Weather
from pvopt.models.sun.sunpath import SunPath, sun_path

STRADDLE_H = 0.1  # values centred this near the turn of an hour belong to both hours alike


def hourly_weather(series: Series, site: Site, remarks: Remarks) -> Weather:
    series = _level_plane_as_ghi(series, site)
    needed = () if series.lead == "pv" else ("latitude", "longitude")
    place = find_place(series.recording, site, needed, remarks)
    clock = find_clock(series, site, place.longitude, remarks)
    years = whole_years(series, clock.middles_s, site, remarks)
    at_s = years.at_s + round((clock.load_zone_h - clock.file_zone_h) * HOUR_S)
    offset_h = _sun_offset_h(at_s, series.step_s)
    weather = _unfilled(series, place, clock, years, offset_h)
    path = sun_path(weather.latitude, weather.longitude, weather.utc_offset_h, offset_h)
    sanity.check_scale(series, path, remarks)
    hours = _on_hours(sanity.within_range(series, remarks), years, at_s, offset_h, remarks)
    filler = Filler(series.name, years, HOUR_S, site.max_gap_h, remarks)
    filled = _sun(series, hours, path, weather, filler, remarks)
    filled["temperature"] = _air_c(hours, site, place, path, filler, remarks)
    filler.finish()
    if "wind" in hours and (wind_m_s := filler.wind(hours["wind"])) is not None:
        filled["wind"] = wind_m_s
    if "snow" in hours and np.isfinite(depth_cm := hours["snow"]).any():  # it is often read once a day
        known = np.flatnonzero(np.isfinite(depth_cm))
        filled["snow"] = depth_cm[known[np.searchsorted(known, np.arange(len(depth_cm)), "right") - 1]]
    if weather.located:
        sanity.check_days(series.name, next(iter(filled.values())), path, years, remarks)
    if series.lead in ("poa", "pv"):
        weather = replace(weather, plane=find_plane(series, site, place.latitude, remarks))
    return _with_values(weather, filled, remarks)


def _level_plane_as_ghi(series: Series, site: Site) -> Series:
    """Irradiance on a fixed plane with no tilt is GHI, and leaves the mount free."""
    plane = series.recording.plane
    level = (plane.kind, plane.tilt_deg) == ("fixed", 0) if plane else site.tilt_deg == 0
    if series.lead != "poa" or not level or site.mount not in (None, "fixed"):
        return series
    values: Values = {
        "ghi" if quantity == "poa" else quantity: found for quantity, found in series.values.items()
    }
    return replace(series, values=values, columns={**series.columns, "ghi": series.columns["poa"]})


def _unfilled(series: Series, place: Place, clock: Clock, years: Years, offset_h: float) -> Weather:
    located = place.latitude is not None and place.longitude is not None
    unknown = (
        "The site's coordinates are not known, but they are not needed, because "
        "the weather file gives PV output."
    )
    step = "" if series.step_s == HOUR_S else f", {series.step_s / 60:g}-minute steps"
    return Weather(
        latitude=place.latitude or 0.0,
        longitude=(15 * clock.load_zone_h + 180) % 360 - 180 if place.longitude is None else place.longitude,
        utc_offset_h=clock.load_zone_h,
        air_c=np.empty(0),
        altitude_m=place.altitude_m,
        sun_offset_h=offset_h,
        year_labels=years.labels,
        format=series.recording.format + step,
        clock=clock.description,
        located=located,
        notes=() if located else (unknown,),
    )


def _sun_offset_h(at_s: Ints, step_s: int) -> float:
    """Hourly values stay whole and keep their moment; finer ones are averaged over the load's hours."""
    return float(np.bincount(at_s % HOUR_S).argmax()) / HOUR_S if step_s == HOUR_S else 0.5


def _on_hours(series: Series, years: Years, at_s: Ints, offset_h: float, remarks: Remarks) -> Values:
    """The mean of the rows in each hour, NaN where there is none. What passes the last hour wraps round."""
    count = len(years.labels) * HOURS
    start_h = (at_s - series.step_s / 2) / HOUR_S - (offset_h - 0.5)
    if series.step_s == HOUR_S:
        start_h = np.rint(start_h)
    first = np.floor(start_h + 1e-9).astype(np.int64)
    spill = np.round(np.clip(1 - (first + 1 - start_h) * HOUR_S / series.step_s, 0, 1), 6)
    hours, shares = np.concatenate((first, first + 1)) % count, np.concatenate((1 - spill, spill))
    means: Values = {}
    for quantity, values in series.values.items():
        twice = np.tile(values[years.rows], 2)
        weights = shares * np.isfinite(twice)
        covered = np.bincount(hours, weights, count)
        sums = np.bincount(hours, weights * np.nan_to_num(twice), count)
        means[quantity] = np.divide(sums, covered, out=np.full(count, np.nan), where=covered > 0)
        partial = np.count_nonzero((sums > 0) & (covered < 0.999 * HOUR_S / series.step_s))
        if partial and quantity == series.lead:
            remarks.notes.append(
                f"{series.name}: gaps within {partial:,} h were filled from the rest of the hour."
            )
    return means


def _sun(
    series: Series, hours: Values, path: SunPath, weather: Weather, filler: Filler, remarks: Remarks
) -> Values:
    if series.lead not in ("poa", "pv"):
        given = {quantity: values for quantity, values in hours.items() if quantity not in AIR}
        return three_components(series.name, given, path, weather.altitude_m, filler, remarks)
    light = hours[series.lead]
    never_lit = ~(light.reshape(-1, 24) > 0).any(axis=0)  # hours of the day
    dark = dark_hours(path, len(light)) if weather.located else np.resize(never_lit, len(light))
    what = "PV output" if series.lead == "pv" else "irradiance"
    if series.lead == "pv":
        remarks.notes.append(
            "PV output is used as given: site.soiling_loss and site.other_losses do not apply."
        )
    return {series.lead: filler.sun(light, what, dark)}


def _air_c(
    hours: Values, site: Site, place: Place, path: SunPath, filler: Filler, remarks: Remarks
) -> Floats:
    if site.air_temperature_c is not None:
        air = climate.air_from_months(site, np.array(site.air_temperature_c), path)
        remarks.notes.append(f"Air temperatures follow site.air_temperature_c. {air.note}".strip())
    elif "temperature" in hours:
        return filler.air(hours["temperature"])
    else:  # an unknown place is given a climate with both hard frost and heat
        latitude = 45 if place.latitude is None else place.latitude
        air = climate.assumed_air(site.model_copy(update={"altitude_m": place.altitude_m}), latitude, path)
        remarks.warnings.append(air.note)
    return np.resize(air.hourly_c, len(next(iter(hours.values()))))


def _with_values(weather: Weather, values: Values, remarks: Remarks) -> Weather:
    late_h = weather.sun_offset_h - 0.5
    if abs(late_h) > 0.5 - STRADDLE_H:
        remarks.notes.append(
            "Each of the weather file's hours overlaps two of the load's hours, so its irradiance or PV "
            "output is shared out between the two."
        )
        light = set(values).difference(AIR)  # averaging the air would blunt the extremes that size strings
        values = values | {quantity: _shared_out(values[quantity], late_h) for quantity in light}
        weather = replace(weather, sun_offset_h=0.5)
    return replace(
        weather,
        air_c=values["temperature"],
        wind_m_s=values.get("wind"),
        snow_cm=values.get("snow"),
        ghi_w_m2=values.get("ghi"),
        dni_w_m2=values.get("dni"),
        dhi_w_m2=values.get("dhi"),
        poa_w_m2=values.get("poa"),
        pv_kw_per_kwp=values.get("pv"),
    )


def _shared_out(hourly: Floats, late_h: float) -> Floats:
    return (1 - abs(late_h)) * hourly + abs(late_h) * np.roll(hourly, 1 if late_h > 0 else -1)
