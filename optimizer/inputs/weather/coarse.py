"""Daily and monthly rows as a Weather with synthetic hours."""

from dataclasses import replace

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.inputs.weather import sanity
from pvopt.inputs.weather.gaps import Filler
from pvopt.inputs.weather.place import find_place, find_plane, load_zone_h
from pvopt.inputs.weather.records import DAY_S, MONTH_S, Remarks, Series
from pvopt.inputs.weather.years import in_years, whole_years
from pvopt.models.records import MONTH_NAMES, Floats
from pvopt.models.sun.site import Quantity, Site, Weather
from pvopt.models.sun.synthetic import synthetic_weather, weather_from_days

KWH_DAY_PER_W = 24 / 1000


def coarse_weather(series: Series, site: Site, remarks: Remarks) -> Weather:
    if series.lead not in ("ghi", "poa"):
        problem = (
            "Daily and monthly values must be of global irradiance, either horizontal (GHI) "
            "or in the plane of the array."
        )
        raise InputError(Fault(series.name, problem, "Download GHI, or use hourly values."))
    place = find_place(series.recording, site, ("latitude",), remarks)
    site = site.model_copy(update=place._asdict())
    zone_h = load_zone_h(site, place.longitude, series.recording.local_zone_h, remarks)
    by_day = series.step_s == DAY_S and series.lead == "ghi"
    try:
        weather = (_from_days if by_day else _from_months)(series, site, zone_h, remarks)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            Fault(series.name, str(error), "If the file's unit was misread, state it in site.unit.")
        ) from None
    step = "monthly" if series.step_s == MONTH_S else "daily"
    return replace(weather, format=f"{series.recording.format}, {step} values")


def _from_days(series: Series, site: Site, zone_h: float, remarks: Remarks) -> Weather:
    years = whole_years(series, series.seconds // DAY_S * DAY_S + DAY_S // 2, site, remarks)
    sanity.check_daily_scale(series)
    series = sanity.within_range(series, remarks)

    def by_day(quantity: Quantity) -> Floats:
        days = np.full(365 * len(years.labels), np.nan)
        days[years.at_s // DAY_S] = series.values[quantity][years.rows]
        return days

    filler = Filler(series.name, years, DAY_S, site.max_gap_h, remarks)
    ghi_w_m2 = filler.sun(by_day("ghi"), "irradiance")
    from_file = "temperature" in series.values and site.air_temperature_c is None
    air_c = filler.air(by_day("temperature")) if from_file else None
    filler.finish()
    weather = weather_from_days(site, zone_h, ghi_w_m2 * KWH_DAY_PER_W, air_c)
    return replace(weather, year_labels=years.labels)


def _from_months(series: Series, site: Site, zone_h: float, remarks: Remarks) -> Weather:
    sanity.check_daily_scale(series)
    series = sanity.within_range(series, remarks)
    sun = tuple((_monthly_means(series, series.lead, site, remarks) * KWH_DAY_PER_W).tolist())
    update: dict[str, object] = {f"{series.lead}_kwh_m2_day": sun}
    if series.lead == "poa":
        plane = find_plane(series, site, site.latitude, remarks)
        if plane.kind != "fixed":
            problem = "Daily and monthly values of in-plane irradiance can be used only for a fixed mount."
            raise InputError(Fault(series.name, problem, "Download GHI, or use hourly values."))
        update |= {"tilt_deg": plane.tilts_deg[0], "azimuth_deg": plane.azimuth_deg}
    if "temperature" in series.values and site.air_temperature_c is None:
        update["air_temperature_c"] = tuple(_monthly_means(series, "temperature", site, remarks).tolist())
    return synthetic_weather(site.model_copy(update=update), zone_h)


def _monthly_means(series: Series, quantity: Quantity, site: Site, remarks: Remarks) -> Floats:
    """Each month over all the years that have it."""
    months = series.seconds.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)
    year, month = months // 12 + 1970, months % 12
    values = series.values[quantity]
    known = np.isfinite(values) & in_years(series, year, site)
    counts = np.bincount(month[known], minlength=12)
    if not counts.all():
        absent = ", ".join(MONTH_NAMES[at] for at in np.flatnonzero(counts == 0))
        where = series.recording.table.where(None, series.columns[quantity])
        raise InputError(
            Fault(where, f"This column has no value for {absent}.", "A design needs all twelve months.")
        )
    if quantity == series.lead and counts.max() > 1:
        span = f" of {year[known].min()} to {year[known].max()}" if series.has_years else ""
        remarks.notes.append(f"{series.name}: the values{span} were averaged into twelve monthly means.")
    return np.bincount(month[known], values[known], 12) / counts
