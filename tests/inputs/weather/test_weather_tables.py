"""Clocks, units, years and gaps, on plain tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import weather_files as files
from support.weather_files import PLACE, plain, read, truth, year

from pvopt.errors import InputError
from pvopt.inputs.tables.zones import parse_zone, standard_offset_h
from pvopt.models.sun.site import Weather

NOON = 24 * 170 + 12  # on 20 June


def said(weather: Weather) -> str:
    return " ".join(weather.notes + weather.warnings)


def assert_true_year(weather: Weather) -> None:
    np.testing.assert_allclose(weather.ghi_w_m2, truth(), atol=1e-6)
    assert (weather.utc_offset_h, weather.sun_offset_h) == (-5, 0.5)


def ghi_only(data: pd.DataFrame, header: str = "GHI (W/m2)") -> str:
    return plain(data[["ghi", "temp_air"]], f"time,{header},temp_air")


def in_new_york() -> pd.DataFrame:
    return year().tz_localize("Etc/GMT+5").tz_convert("America/New_York")


@pytest.mark.parametrize(
    ("write", "keys"),
    [
        (lambda: plain(year()), {}),
        (lambda: plain(year(stamp_min=60)), {}),
        (lambda: plain(year(stamp_min=30)), {}),
        (lambda: plain(year()[::-1]), {}),
        (lambda: plain(year(0)), {"clock": "UTC", "label": "start"}),
        (lambda: plain(year(2)), {"clock": 2}),
        (lambda: plain(year(0)).replace("time", "time (UTC)"), {}),
        (lambda: plain(year(0).tz_localize("UTC")), {}),
        (lambda: plain(in_new_york()), {}),
        (lambda: plain(in_new_york().tz_localize(None)), {}),
        (
            lambda: plain(in_new_york().tz_localize(None).sort_index(kind="stable")),
            {"clock": "America/New_York"},
        ),
        (lambda: plain(pd.concat([year(), year()[100:130]])), {}),
        (lambda: "GHI,Temp\n" + files.rows(truth(), truth("temp_air")), {}),
        (lambda: files.rows(truth()), {"columns": {"ghi": 1}, "air_temperature_c": [15] * 12}),
    ],
    ids=range(14),
)
def test_any_clock_gives_the_same_hours(tmp_path: Path, write, keys: dict) -> None:
    weather = read(tmp_path, write(), **PLACE, **keys)
    assert_true_year(weather)
    assert weather.warnings == ()


def test_an_unstated_utc_clock_is_found_and_reported(tmp_path: Path) -> None:
    weather = read(tmp_path, plain(year(0)), **PLACE)
    assert_true_year(weather)
    assert "read as UTC," in weather.warnings[0] and "site.clock" in weather.warnings[0]


@pytest.mark.parametrize("late_h", [1, -3, 8])
def test_a_clock_that_disagrees_with_the_sun_is_warned_of_with_its_cure(tmp_path: Path, late_h: int) -> None:
    text = files.epw(year(-5 + late_h))
    warning = read(tmp_path, text).warnings[0]
    assert f"{abs(late_h)}.0 h too {'late' if late_h > 0 else 'early'}" in warning
    assert f"site.clock = {-5 + late_h} " in warning
    assert_true_year(read(tmp_path, text, clock=-5 + late_h, utc_offset_h=-5))


def test_daylight_saving_without_a_skipped_hour_is_warned_of(tmp_path: Path) -> None:
    data = in_new_york().tz_localize(None)
    data = data[~data.index.duplicated()].asfreq("h", method="ffill")
    assert "daylight saving" in " ".join(read(tmp_path, plain(data), **PLACE).warnings)
    named = read(tmp_path, plain(data), clock="America/New_York", **PLACE)
    assert_true_year(named)


def test_wrong_signs_are_warned_of(tmp_path: Path) -> None:
    text = ghi_only(year())
    assert "latitude's sign" in said(read(tmp_path, text, latitude=-36.1, longitude=-79.95))
    assert "longitude's sign" in said(read(tmp_path, files.epw(), longitude=79.95))
    assert "far from local time" in said(read(tmp_path, files.epw(), utc_offset_h=5))
    assert "km from site.latitude" in said(read(tmp_path, files.epw(), latitude=40))


def test_direct_irradiance_on_the_level_taken_for_dni_is_warned_of(tmp_path: Path) -> None:
    data = year().assign(dni=truth() - truth("dhi"))
    assert "is bhi, not dni" in said(read(tmp_path, plain(data), **PLACE))


def test_a_half_hour_zone_shares_each_value_between_two_hours(tmp_path: Path) -> None:
    weather = read(tmp_path, files.nasa_hourly(), utc_offset_h=-4.5)
    np.testing.assert_allclose(weather.ghi_w_m2, (truth() + np.roll(truth(), 1)) / 2)
    assert weather.sun_offset_h == 0.5


def test_a_quarter_hour_zone_keeps_the_values_and_their_moment(tmp_path: Path) -> None:
    weather = read(tmp_path, files.nasa_hourly(), utc_offset_h=-4.75)
    assert np.array_equal(weather.ghi_w_m2, truth()) and weather.sun_offset_h == 0.75


@pytest.mark.parametrize(
    ("minutes", "end", "unit", "factor"), [(30, False, "W/m2", 1), (15, True, "Wh/m2", 0.25)]
)
def test_finer_steps_are_averaged(tmp_path: Path, minutes: int, end: bool, unit: str, factor: float) -> None:
    each = 60 // minutes
    times = pd.date_range("2019", periods=8760 * each + 1, freq=f"{minutes}min")[int(end) :][: 8760 * each]
    ghi = np.repeat(truth(), each) * np.resize([0.9, 1.1], len(times)) * factor
    assert_true_year(read(tmp_path, plain(pd.DataFrame({"ghi": ghi}, times), f"time,GHI [{unit}]"), **PLACE))


def test_two_undated_years_are_told_from_one_of_half_hours(tmp_path: Path) -> None:
    assert read(tmp_path, "GHI\n" + files.rows(np.tile(truth(), 2)), **PLACE).years == 2
    assert_true_year(read(tmp_path, "GHI\n" + files.rows(np.repeat(truth(), 2)), **PLACE))


@pytest.mark.parametrize(
    ("header", "factor", "keys"),
    [
        ("ghi_kw_m2", 1e-3, {}),
        ("Global radiation [J/cm²]", 0.36, {}),
        ("GHI in MJ m-2", 0.0036, {}),
        ("ssrd (J m**-2)", 3600, {}),
        ("Sonne", 3.6, {"unit": "kJ/m2", "columns": {"ghi": "sonne"}}),
    ],
)
def test_units(tmp_path: Path, header: str, factor: float, keys: dict) -> None:
    assert_true_year(read(tmp_path, ghi_only(year().assign(ghi=truth() * factor), header), **PLACE, **keys))


@pytest.mark.parametrize("factor", [1e-3, 0.25, 3.6])
def test_a_wrong_unit_is_refused(tmp_path: Path, factor: float) -> None:
    with pytest.raises(InputError, match=r"column GHI: The brightest hours.*site\.unit"):
        read(tmp_path, ghi_only(year().assign(ghi=truth() * factor), "GHI"), **PLACE)


def test_a_deserts_faint_diffuse_light_is_no_wrong_unit(tmp_path: Path) -> None:
    text = plain(year()[["ghi"]].assign(dhi=truth() * 0.1), "time,GHI,DHI")
    np.testing.assert_allclose(read(tmp_path, text, **PLACE).dhi_w_m2, truth() * 0.1)


def test_a_row_of_dashes_under_the_header_is_passed_over(tmp_path: Path) -> None:
    assert_true_year(read(tmp_path, ghi_only(year()).replace("\n", "\n,-,-\n", 1), **PLACE))


def test_temperature_units(tmp_path: Path) -> None:
    fahrenheit = ghi_only(year().assign(temp_air=truth("temp_air") * 1.8 + 32))
    with pytest.raises(InputError, match=r"site\.temperature_unit"):
        read(tmp_path, fahrenheit, **PLACE)
    kelvin = ghi_only(year().assign(temp_air=truth("temp_air") + 273.15))
    for weather in (
        read(tmp_path, fahrenheit, temperature_unit="F", **PLACE),
        read(tmp_path, kelvin, **PLACE),
    ):
        np.testing.assert_allclose(weather.air_c, truth("temp_air"), atol=1e-6)


def test_rival_columns_and_missing_coordinates_are_asked_for(tmp_path: Path) -> None:
    with pytest.raises(InputError, match=r"site\.columns = { ghi = 2 }"):
        read(tmp_path, plain(year()[["ghi", "dhi"]], "time,GHI (roof),GHI (mast)"), **PLACE)
    with pytest.raises(InputError, match=r"(?s)site\.latitude.*site\.longitude"):
        read(tmp_path, plain(year()))
    with pytest.raises(InputError, match=r"Set site\.tilt_deg"):
        read(tmp_path, ghi_only(year(), "POA"), **PLACE)


def test_pv_output_needs_a_unit_and_a_rating_but_no_coordinates(tmp_path: Path) -> None:
    text = ghi_only(year().assign(ghi=truth() * 0.004), "PV")
    with pytest.raises(InputError, match=r"site\.unit"):
        read(tmp_path, text)
    with pytest.raises(InputError, match=r"site\.pv_kwp"):
        read(tmp_path, text, unit="kW")
    with pytest.raises(InputError, match="brightest hours"):
        read(tmp_path, text, unit="W", pv_kwp=5)
    weather = read(tmp_path, text, unit="kW", pv_kwp=5, utc_offset_h=-5)
    np.testing.assert_allclose(weather.pv_kw_per_kwp, truth() * 0.0008)
    assert not weather.located and weather.plane.kind == "fixed"


def years_of(start: str, end: str) -> pd.DataFrame:
    """Each year is 1 % brighter than the one before, and 29 February repeats 1 March."""
    times = pd.date_range(start, end, freq="h", inclusive="left")
    hour = 24 * (times.day_of_year - 1 - (times.is_leap_year & (times.month > 2))) + times.hour
    return pd.DataFrame({"ghi": truth()[hour] * (1 + (times.year - 2019) / 100), "temp_air": 15}, times)


def test_several_years_keep_their_dates_across_a_leap_day(tmp_path: Path) -> None:
    text = ghi_only(years_of("2018-11-01", "2021-02-01"))
    weather = read(tmp_path, text, **PLACE)
    assert weather.year_labels == ("2019", "2020")
    np.testing.assert_allclose(weather.ghi_w_m2, np.concatenate((truth(), truth() * 1.01)))
    assert "29 February" in said(weather) and "leaves out 92 days" in said(weather)
    np.testing.assert_allclose(read(tmp_path, text, years=(2020, 2020), **PLACE).ghi_w_m2, truth() * 1.01)


def test_a_year_from_july_to_june_is_laid_on_the_calendar(tmp_path: Path) -> None:
    weather = read(tmp_path, ghi_only(years_of("2019-07-01", "2020-07-01")), **PLACE)
    np.testing.assert_allclose(weather.ghi_w_m2, truth() * np.where(np.arange(8760) < 181 * 24, 1.01, 1))
    assert weather.year_labels == ("2019+2020",)


def test_part_of_a_year_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="covers only 181 days"):
        read(tmp_path, ghi_only(year()[:"2019-06"]), **PLACE)
    with pytest.raises(InputError, match="missing from 1 Dec 2019 to 31 Dec 2019: a gap of 744 h"):
        read(tmp_path, ghi_only(year()[:"2019-11"]), **PLACE)


@pytest.mark.parametrize("code", [np.nan, -999, 9999, 5000])
def test_a_missing_hour_is_bridged_and_reported(tmp_path: Path, code: float) -> None:
    data = year()
    data.iloc[NOON] = code
    weather = read(tmp_path, plain(data), **PLACE)
    assert weather.ghi_w_m2[NOON] == (truth()[NOON - 1] + truth()[NOON + 1]) / 2
    assert weather.air_c[NOON] == pytest.approx(
        (truth("temp_air")[NOON - 1] + truth("temp_air")[NOON + 1]) / 2
    )
    assert np.array_equal(np.delete(weather.dni_w_m2, NOON), np.delete(truth("dni"), NOON))
    assert np.isfinite(weather.dni_w_m2 + weather.dhi_w_m2 + weather.wind_m_s).all()
    assert "filled 1 h of missing irradiance in 1 gap; the longest is 1 h from 20 Jun 2019" in said(weather)
    assert ("is impossible" in said(weather)) == (code == 5000)


def test_a_missing_day_lies_between_its_neighbours(tmp_path: Path) -> None:
    weather = read(tmp_path, plain(year().drop(year().index[NOON - 12 : NOON + 12])), **PLACE)
    assert weather.ghi_w_m2[NOON] == (truth()[NOON - 24] + truth()[NOON + 24]) / 2
    assert weather.ghi_w_m2[NOON + 10] == 0


def test_long_gaps_are_refused_all_at_once_unless_allowed(tmp_path: Path) -> None:
    data = year()
    data.loc["2019-03-01":"2019-03-04", "ghi"] = data.loc["2019-08-01":"2019-08-05", "temp_air"] = np.nan
    with pytest.raises(InputError, match=r"(?s)irradiance is missing from 1 Mar.*temperature.*1 Aug"):
        read(tmp_path, ghi_only(data), **PLACE)
    assert "filled" in said(read(tmp_path, ghi_only(data), max_gap_h=120, **PLACE))


def test_too_many_short_gaps_are_refused_but_blank_nights_are_no_gap(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="of the file's irradiance is missing; at most 10% can be filled"):
        read(tmp_path, ghi_only(year().assign(ghi=np.where(np.arange(8760) % 5, truth(), np.nan))), **PLACE)
    night = ~pd.Series(truth() > 0).rolling(3, center=True, min_periods=1).max().astype(bool).to_numpy()
    weather = read(tmp_path, ghi_only(year().assign(ghi=np.where(night, np.nan, truth()))), **PLACE)
    assert_true_year(weather)


def test_days_of_zeros_are_warned_of(tmp_path: Path) -> None:
    data = year()
    data.loc["2019-05-03":"2019-05-06", "ghi"] = 0
    assert "no sun at all on 4 days; the longest spell starts on 3 May" in said(
        read(tmp_path, ghi_only(data), **PLACE)
    )


def test_one_time_with_two_values_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match=r"row 8762: This row has the same time as row 14"):
        read(tmp_path, ghi_only(pd.concat([year(), year()[12:13] * 2])), **PLACE)


def test_a_span_over_the_limit_is_refused(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="spans 171 years; the limit is 100"):
        read(tmp_path, ghi_only(pd.concat([year(), year(first=2189)])), **PLACE)


@pytest.mark.parametrize(
    ("clock", "hours"), [("UTC", 0), ("utc+5:45", 5.75), ("GMT-3", -3), (5.5, 5.5), ("Australia/Sydney", 10)]
)
def test_clock_names(clock: object, hours: float) -> None:
    assert standard_offset_h(parse_zone(clock)) == hours
