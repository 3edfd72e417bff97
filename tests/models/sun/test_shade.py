"""Snow, rows, the skyline and the wind, against PVWatts and pvlib's own models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pvlib
import pytest
from pvlib.bifacial import infinite_sheds
from support.places import SAMPLES
from support.small_cases import GREENSBORO, module, mount, small_case, sun_at

import pvopt
from pvopt.models.sun.shade import clear_of_snow

FARGO = SAMPLES / "weather" / "sam_csv_fargo_snow.csv"


def year(tilt_deg=35, **site):
    sun = sun_at(**{"weather": GREENSBORO} | site)
    return sun.dc_yield(sun.orientation("fixed", tilt_deg), module())


@pytest.mark.skipif(not FARGO.exists(), reason="the Fargo year is in ../shared, which is absent")
def test_snow_at_fargo_costs_what_pvwatts_finds():
    left, cleared = (year(40, weather=str(FARGO), snow=snow).sum() for snow in ("left", "cleared"))
    assert 1 - left / cleared == pytest.approx(0.105, abs=0.03)


def test_snow_that_cannot_be_counted_is_said_so():
    design = {"module": "M400", "modules": 8, "battery": "Li", "batteries": 4}
    means = {"latitude": 47, "longitude": -97, "cloud_cover": (0.4,) * 12, "snow": "left"}
    result = pvopt.evaluate(small_case(site=means, design=design))
    assert any("Losses to snow are not counted" in warning for warning in result.warnings)


def test_rows_lose_what_pvlibs_infinite_sheds_do():
    sun = sun_at(weather=GREENSBORO, albedo=0)
    weather, alone = sun.weather, sun.orientation("fixed", 40)
    times = pd.date_range("2022-01-01 00:30", periods=8760, freq="h", tz="Etc/GMT+5")
    at = pvlib.solarposition.get_solarposition(times, weather.latitude, weather.longitude)
    light = (weather.ghi_w_m2, weather.dhi_w_m2, weather.dni_w_m2)
    extra = pvlib.irradiance.get_extra_radiation(times)

    def sheds(cover):
        found = infinite_sheds.get_irradiance_poa(
            40, 180, at.apparent_zenith, at.azimuth, cover, 1, 1 / cover, *light, 0, "haydavies", extra
        )
        return found["poa_global"].sum()

    ours = sun.poa_w_m2(replace(alone, ground_cover=0.5)).sum() / sun.poa_w_m2(alone).sum()
    assert 1 - ours == pytest.approx(1 - sheds(0.5) / sheds(0.01), abs=0.01)
    assert ours < 0.98


def test_only_an_array_of_several_rows_shades_itself():
    def kwh_per_module(modules):
        design = {
            "module": "M400",
            "modules": modules,
            "battery": "Li",
            "batteries": 4,
            "controllers": modules // 2,
        }
        case = small_case(
            design=design | {"modules_in_series": 2},
            system={"row_m2": 40},
            products={"mounts": [mount(spacing=2)]},
        )
        return pvopt.evaluate(case).evaluation.operation.hours(0)["pv_kw"].sum() / modules

    assert kwh_per_module(16) == pytest.approx(kwh_per_module(20))
    assert 0.93 < kwh_per_module(22) / kwh_per_module(20) < 0.99


def test_a_hill_in_the_east_takes_the_morning():
    open_sky, hill = (
        year(**site).reshape(365, 24).sum(axis=0) for site in ({}, {"horizon_deg": (0, 40, 0, 0)})
    )
    assert hill[8] < 0.6 * open_sky[8]
    assert 0.95 * open_sky[15] < hill[15] <= open_sky[15]
    assert np.array_equal(year(horizon_deg=0), year())


def test_wind_cools_the_cells_as_in_sam():
    sun, panel = sun_at(weather=GREENSBORO), module()
    plane, weather = sun.orientation("fixed", 35), sun.weather
    cell_c = pvlib.temperature.noct_sam(
        sun.poa_w_m2(plane), weather.air_c, weather.wind_m_s, panel.noct_c, 0.2
    )
    cold = sun.dc_yield(plane, module(power_coeff_per_k=0))
    assert year() == pytest.approx(cold * (1 + panel.power_coeff_per_k * (cell_c - 25)))


def test_snow_that_falls_slowly_covers_the_modules_too():
    depth_cm, frost = np.concatenate([np.zeros(5), np.arange(1, 41) / 4, np.zeros(3)]), np.full(48, -20.0)
    clear = clear_of_snow(depth_cm, np.zeros(48), frost, np.full(48, 30.0))
    assert np.flatnonzero(clear == 0).tolist() == list(range(8, 45))
