"""The synthetic year, against real years reduced to their means."""

from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from pvopt.inputs.weather import load_weather
from pvopt.models.equipment.products import MountKind
from pvopt.models.records import DAYS_IN_MONTH, HOURS, monthly_sums
from pvopt.models.sun import clearness
from pvopt.models.sun.site import Orientation, Site, Weather
from pvopt.models.sun.sunpath import kwh_m2_day, sun_path
from pvopt.models.sun.synthetic import synthetic_weather, weather_from_days
from pvopt.models.sun.yields import Sun

GREENSBORO, SAND_POINT, MIAMI = REAL_YEARS = ("723170TYA.CSV", "703165TY.csv", "12839.tm2")
FARM_IN_PLANE = (1.66, 2.69, 4.18, 5.30, 6.18, 6.59, 6.64, 6.98, 6.35, 4.58, 2.87, 1.41)
SVALBARD = (0, 0.02, 0.7, 2.9, 5.0, 5.3, 4.2, 2.5, 0.95, 0.1, 0, 0)
ON_THE_GROUND = [kind for kind in get_args(MountKind) if kind != "roof"]


@cache
def real(name: str) -> Weather:
    return load_weather(Site(weather=f"pvlib:{name}"), Path())


def reduced(name: str, **changes) -> Weather:
    weather = real(name)
    values = {
        "latitude": weather.latitude,
        "longitude": weather.longitude,
        "ghi_kwh_m2_day": tuple(kwh_m2_day(weather.ghi_w_m2)),
        "air_temperature_c": tuple(monthly_sums(weather.air_c) / (24 * DAYS_IN_MONTH)),
    }
    return synthetic_weather(Site(**values | changes), weather.utc_offset_h)


def days(hourly):
    return hourly.reshape(-1, 24).sum(axis=1)


def anomalies(weather: Weather):
    """Each day's clearness less its month's."""
    path = sun_path(weather.latitude, weather.longitude, weather.utc_offset_h)
    index = days(weather.ghi_w_m2) / days(path.extra_horizontal_w_m2)
    return index - (np.bincount(clearness.MONTH_OF_DAY, index) / DAYS_IN_MONTH)[clearness.MONTH_OF_DAY]


@pytest.mark.parametrize("name", REAL_YEARS)
def test_keeps_the_monthly_means(name):
    weather = reduced(name)
    assert monthly_sums(weather.ghi_w_m2) == pytest.approx(monthly_sums(real(name).ghi_w_m2), rel=1e-12)
    assert monthly_sums(weather.air_c) == pytest.approx(monthly_sums(real(name).air_c), rel=1e-9)
    assert weather.synthetic and weather.warnings == ()


@pytest.mark.parametrize("name", REAL_YEARS)
def test_tilted_plane_and_dull_days_resemble_the_real_year(name):
    weather = reduced(name)
    plane = Orientation("fixed", (weather.latitude,), 180)
    made, true = (Sun(w, Site()).poa_w_m2(plane).sum() for w in (weather, real(name)))
    assert made == pytest.approx(true, rel=0.04)
    assert anomalies(weather).std() == pytest.approx(anomalies(real(name)).std(), rel=0.25)


@pytest.mark.parametrize("name", REAL_YEARS)
@pytest.mark.parametrize("changes", [{}, {"air_temperature_c": None}])
def test_extremes_are_no_milder_than_the_real_years(name, changes):
    weather = reduced(name, **changes)
    sun = Sun(weather, Site())
    assert sun.coldest_c < real(name).air_c.min() and sun.hottest_c > real(name).air_c.max()
    assert f"assumed to reach {round(sun.coldest_c)} °C" in " ".join(weather.notes)


def test_dull_days_come_in_runs():
    series = [anomalies(reduced(GREENSBORO, seed=seed)) for seed in range(6)]
    assert 0.15 < np.mean([np.corrcoef(x[1:], x[:-1])[0, 1] for x in series]) < 0.35


def test_seed_changes_the_days_but_hardly_the_storage_needed():
    years = [days(reduced(GREENSBORO, seed=seed).ghi_w_m2) for seed in (0, 0, 1, 2, 3, 4, 5)]
    assert np.array_equal(years[0], years[1]) and not np.allclose(years[0], years[2])
    drawn = np.cumsum(1600 - np.tile(years, 2), axis=1)  # 70 % of a December day's sun
    storage = (drawn - np.minimum.accumulate(drawn, axis=1)).max(axis=1)
    assert storage.std() < 0.12 * storage.mean()


def test_bendt_matches_the_textbook_closed_form():
    """Duffie and Beckman, Equations 2.9.4 to 2.9.6, whose γ is an approximation."""
    least, greatest = 0.05, 0.6313 + 0.267 * 0.5 - 11.9 * 0.25**8
    xi = (greatest - least) / (greatest - 0.5)
    gamma = -1.498 + (1.184 * xi - 27.182 * np.exp(-1.5 * xi)) / (greatest - least)
    found = clearness.bendt_clearness(0.5, 30)
    duller = np.expm1(gamma * (found - least)) / np.expm1(gamma * (greatest - least))
    assert duller == pytest.approx((np.arange(30) + 0.5) / 30, abs=0.01)


@pytest.mark.parametrize("mean", [1e-9, 0.03, 0.2, 0.5, 0.8, 0.9])
@pytest.mark.parametrize("latitude", [0, 50])
def test_any_mean_clearness_gives_possible_days(mean, latitude):
    found = clearness.month_clearness(mean, 28, latitude)
    assert found.mean() == pytest.approx(mean, rel=1e-9) and 0 < found[0] < found[-1] < 1


def test_components_add_up_and_peak_at_solar_noon():
    weather = synthetic_weather(Site(latitude=20, longitude=67.5, cloud_cover=(0,) * 12), 5)
    path = sun_path(20, 67.5, 5)
    beam = weather.dni_w_m2 * np.cos(np.radians(path.zenith_deg))
    assert beam + weather.dhi_w_m2 == pytest.approx(weather.ghi_w_m2)
    assert (weather.ghi_w_m2 <= 0.901 * path.extra_horizontal_w_m2).all()
    assert np.average(np.arange(HOURS) % 24 + 0.5, weights=weather.ghi_w_m2) == pytest.approx(12.5, abs=0.05)


def test_polar_night_and_midnight_sun():
    weather = synthetic_weather(Site(latitude=78.2, longitude=15.6, ghi_kwh_m2_day=SVALBARD), 1)
    sun = Sun(weather, Site())
    assert sun.ghi_kwh_m2_day == pytest.approx(SVALBARD)
    assert weather.ghi_w_m2[170 * 24 : 171 * 24].min() > 0
    for kind in ON_THE_GROUND:
        for orientation in sun.orientations(kind, np.ones(12)):
            means = sun.poa_kwh_m2_day(orientation)
            assert means[0] == 0 and means[5] > 4


def test_twilight_of_the_polar_night_is_kept():
    means = (0.01, *SVALBARD[1:])
    weather = synthetic_weather(Site(latitude=78.2, ghi_kwh_m2_day=means), 1)
    assert kwh_m2_day(weather.ghi_w_m2) == pytest.approx(means)
    assert not weather.dni_w_m2[: 31 * 24].any()


def test_in_plane_means_are_kept_and_fix_the_plane():
    site = Site(latitude=42.89, longitude=72.54, tilt_deg=31, poa_kwh_m2_day=FARM_IN_PLANE)
    weather = synthetic_weather(site, 5)
    assert weather.plane == Orientation("fixed", (31,), 180) and weather.warnings == ()
    assert Sun(weather, site).poa_kwh_m2_day(weather.plane) == pytest.approx(FARM_IN_PLANE, rel=1e-12)


def test_in_plane_means_give_the_same_days_as_the_horizontal_means_behind_them():
    level = Sun(reduced(SAND_POINT), Site())
    plane = level.orientation("fixed", 60)
    made = reduced(
        SAND_POINT, ghi_kwh_m2_day=None, poa_kwh_m2_day=tuple(level.poa_kwh_m2_day(plane)), tilt_deg=60
    )
    made_days, level_days = (
        np.percentile(days(x), [10, 50, 90]) for x in (made.poa_w_m2, level.poa_w_m2(plane))
    )
    assert made_days == pytest.approx(level_days, rel=0.1)


def test_missing_longitude_and_tilt_are_noted():
    weather = synthetic_weather(Site(latitude=-30, poa_kwh_m2_day=(5,) * 12), 2)
    assert (weather.longitude, weather.plane) == (30, Orientation("fixed", (30,), 0))
    assert all(key in " ".join(weather.notes) for key in ("site.longitude", "site.tilt_deg"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"latitude": 55, "ghi_kwh_m2_day": (2, 4, 8, 12, 14, 14, 14, 13, 9, 5, 2.5, 1.5)}, "MJ/m²"),
        ({"latitude": -43, "ghi_kwh_m2_day": (1.5, 2, 3, 5, 6, 7, 7, 6, 5, 3, 2, 1.3)}, "^Jun.*hemisphere"),
        ({"latitude": 50, "ghi_kwh_m2_day": (2, 3, 4, 5, 5, 5, 5, 5, 4, 3, 2, 2.5)}, "^Dec.*poa_kwh_m2_day"),
        ({"latitude": 43, "poa_kwh_m2_day": (*FARM_IN_PLANE[:11], 14)}, "^Dec.*top of the atmosphere"),
        ({"ghi_kwh_m2_day": (5,) * 12}, "site.latitude"),
        ({"latitude": 0}, "exactly one"),
        ({"latitude": 0, "ghi_kwh_m2_day": (5,) * 12, "cloud_cover": (0.5,) * 12}, "exactly one"),
    ],
)
def test_impossible_values_are_refused(values, message):
    with pytest.raises(ValueError, match=message):
        synthetic_weather(Site(**values), 0)


@pytest.mark.parametrize(
    ("key", "march", "word"),
    [("ghi_kwh_m2_day", 0.5, "duller"), ("ghi_kwh_m2_day", 9, "clearer"), ("poa_kwh_m2_day", 0.5, "duller")],
)
def test_unlikely_month_gets_a_warning(key, march, word):
    (warning,) = synthetic_weather(Site(latitude=0, **{key: (5, 5, march, *(5,) * 9)}), 0).warnings
    assert f"Mar is {word}" in warning


def test_real_days_are_kept():
    true = real(GREENSBORO)
    ghi = np.concatenate([days(true.ghi_w_m2), 0.8 * days(true.ghi_w_m2)]) / 1000
    site = Site(latitude=true.latitude, longitude=true.longitude)
    weather = weather_from_days(site, -5, ghi, np.tile(days(true.air_c) / 24, 2))
    assert weather.years == len(weather.year_labels) == 2
    assert days(weather.ghi_w_m2) / 1000 == pytest.approx(ghi)
    assert np.corrcoef(weather.ghi_w_m2[:HOURS], true.ghi_w_m2)[0, 1] > 0.97
    assert weather.air_c.min() < true.air_c.min()
    assert weather_from_days(site, -5, ghi).years == 2


@pytest.mark.parametrize(
    ("ghi", "air_c", "message"),
    [
        (np.full(366, 5.0), None, "366 days"),
        (np.r_[-999, np.full(364, 5.0)], None, "missing or negative"),
        (np.full(365, 18.0), None, "Divide them by 3.6"),
        (np.full(365, 5000.0), None, "Wh/m²"),
        (np.r_[5, 50, np.full(363, 5.0)], None, "Day 2 of year 1"),
        (np.full(365, 5.0), np.full(365, 298.0), "°C"),
    ],
)
def test_bad_days_are_refused(ghi, air_c, message):
    with pytest.raises(ValueError, match=message):
        weather_from_days(Site(latitude=10), 0, ghi, air_c)
