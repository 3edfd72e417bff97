"""Each format, from a file that the test writes."""

import calendar
import csv
import io
import json
import re
from functools import cache
from pathlib import Path

import numpy as np
import openpyxl
import pvlib
import pytest
from support import weather_files as files
from support.weather_files import PLACE, read, truth

from pvopt.errors import InputError
from pvopt.inputs.weather import load_weather, weather_paths
from pvopt.models.records import DAYS_IN_MONTH, monthly_sums
from pvopt.models.sun.site import Orientation, Site, Weather
from pvopt.models.sun.yields import Sun


def kwh_m2_day(weather: Weather) -> np.ndarray:
    hourly = weather.poa_w_m2 if weather.ghi_w_m2 is None else weather.ghi_w_m2
    return monthly_sums(hourly) / 1000 / DAYS_IN_MONTH


def fixed_yield(weather: Weather) -> float:
    return (
        Sun(weather, Site(wind_cooling=False)).dc_yield(Orientation("fixed", (36,), 180), files.MODULE).sum()
    )


@cache
def true_yield() -> float:
    parts = {f"{name}_w_m2": truth(name) for name in ("ghi", "dni", "dhi")}
    return fixed_yield(Weather(36.1, -79.95, -5, truth("temp_air"), **parts))


@pytest.mark.parametrize("kind", files.HORIZONTAL)
def test_every_format_gives_the_same_hours(tmp_path: Path, kind: str) -> None:
    name, write = files.HORIZONTAL[kind]
    weather = read(tmp_path, write())
    assert weather.format.startswith(name)
    assert (weather.latitude, weather.longitude, weather.utc_offset_h) == (36.1, -79.95, -5)
    assert (weather.sun_offset_h, weather.plane, weather.warnings) == (0.5, None, ())
    np.testing.assert_allclose(weather.ghi_w_m2, truth(), atol=1e-6)
    np.testing.assert_allclose(weather.air_c, truth("temp_air"), atol=1e-6)
    if "only GHI" in " ".join(weather.notes):
        assert fixed_yield(weather) == pytest.approx(true_yield(), rel=0.02)
    else:
        np.testing.assert_allclose(weather.dhi_w_m2, truth("dhi"), atol=1e-6)
        assert fixed_yield(weather) == pytest.approx(true_yield(), rel=0.005)


def semicolons(text: str) -> str:
    """As a spreadsheet with decimal commas saves it: every row as wide as the widest."""
    lines = [
        [re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in csv.reader(io.StringIO(text))
    ]
    width, out = max(map(len, lines)), io.StringIO()
    csv.writer(out, delimiter=";").writerows(row + [""] * (width - len(row)) for row in lines)
    return out.getvalue()


@pytest.mark.parametrize("kind", ["pvgis epw", "pvgis typical", "nsrdb", "nasa utc", "open-meteo"])
def test_a_spreadsheets_copy_reads_the_same(tmp_path: Path, kind: str) -> None:
    weather = read(tmp_path, semicolons(files.HORIZONTAL[kind][1]()).encode("utf-16"))
    assert (weather.latitude, weather.longitude, weather.warnings) == (36.1, -79.95, ())
    np.testing.assert_allclose(weather.ghi_w_m2, truth(), atol=1e-6)


def test_a_workbook_keeps_its_format(tmp_path: Path) -> None:
    book, out = openpyxl.Workbook(write_only=True), io.BytesIO()
    book.create_sheet("About").append(["Made for a test"])
    sheet = book.create_sheet("Data")
    for row in csv.reader(io.StringIO(files.sam())):
        sheet.append([float(cell) if re.fullmatch(r"[-\d.]+", cell) else cell for cell in row])
    book.save(out)
    weather = read(tmp_path, out.getvalue())
    assert (weather.format, weather.latitude) == ("SAM CSV", 36.1)
    np.testing.assert_allclose(weather.ghi_w_m2, truth())


@pytest.mark.parametrize(
    ("old", "new"),
    [("\n", ",,\n"), (",?9?9,", ",,"), ("Greensboro,", "Greensboro, Piedmont,"), ("\n2019,", "\n0,")],
    ids=["trailing commas", "no flags", "comma in the name", "no year"],
)
def test_odd_epw_files_keep_their_columns(tmp_path: Path, old: str, new: str) -> None:
    weather = read(tmp_path, files.epw().replace(old, new))
    assert (weather.latitude, weather.altitude_m) == (36.1, 273)
    np.testing.assert_allclose([weather.dni_w_m2, weather.wind_m_s], [truth("dni"), truth("wind_speed")])


def test_a_bad_cell_in_an_epw_is_named(tmp_path: Path) -> None:
    data = files.year().astype(object)
    data.iloc[12, 0] = "2OO"
    with pytest.raises(InputError, match='row 21, column ghi: "2OO" is not a number'):
        read(tmp_path, files.epw(data))


def test_an_epw_whose_beam_is_all_missing_codes_is_decomposed(tmp_path: Path) -> None:
    weather = read(tmp_path, files.epw(files.year().assign(dni=9999, dhi=9999)))
    assert fixed_yield(weather) == pytest.approx(true_yield(), rel=0.02)
    assert "only GHI" in " ".join(weather.notes)


def test_tmy2_with_a_city_of_two_words_is_in_degrees_not_tenths(tmp_path: Path) -> None:
    text = (files.SHIPPED / "12839.tm2").read_text().replace("MIAMI      ", "MIAMI BEACH")
    weather = read(tmp_path, text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert weather.ghi_w_m2.sum() == sum(int(line[17:21]) for line in text.splitlines()[1:])
    assert (weather.air_c[0], weather.wind_m_s[0]) == (20.0, 6.7)
    assert (weather.latitude, weather.longitude) == pytest.approx((25.8, -80.267), abs=1e-3)
    with pytest.raises(InputError, match=r"row 3: .* is not a TMY2 row"):
        read(tmp_path, text[:250])


def test_tmy2_gives_the_depth_of_snow(tmp_path: Path) -> None:
    station, *lines = (files.SHIPPED / "12839.tm2").read_text().splitlines()
    depths = ["012"] * 24 + ["999"] * 24 + ["000"] * 8712
    lines = [line[:133] + depth + line[136:] for line, depth in zip(lines, depths, strict=True)]
    assert read(tmp_path, "\n".join([station, *lines])).snow_cm[[0, 47, 48]].tolist() == [12, 12, 0]


def test_nsrdb_is_read_as_pvlib_reads_it_and_in_half_hour_zones_too(tmp_path: Path) -> None:
    data, _ = pvlib.iotools.read_nsrdb_psm4(io.StringIO(files.nsrdb()))
    assert np.array_equal(read(tmp_path, files.nsrdb(), utc_offset_h=0).dni_w_m2, data.dni)
    assert read(tmp_path, files.nsrdb(-4.5)).utc_offset_h == -4.5


@pytest.mark.parametrize("zone_h", [-5, -6])
def test_pvwatts_leaves_the_mount_free_and_its_zone_is_found_from_the_sun(
    tmp_path: Path, zone_h: int
) -> None:
    weather = read(tmp_path, files.pvwatts(zone_h))
    assert (weather.longitude, weather.utc_offset_h, weather.plane) == (-79.95, zone_h, None)
    assert weather.ghi_w_m2.sum() == pytest.approx(truth().sum(), rel=0.005)


def test_a_named_output_column_is_divided_by_the_headers_rating(tmp_path: Path) -> None:
    for text, column, kind in (
        (files.pvwatts(), "DC Array Output", "tilted_axis"),
        (files.pvgis_series("20 deg."), "P", "fixed"),
    ):
        weather = read(tmp_path, text, columns={"pv": column})
        np.testing.assert_allclose(weather.pv_kw_per_kwp, truth() * 0.0008)
        assert weather.plane == Orientation(kind, (20,), 180)


def test_pvgis_in_plane_fixes_the_mount_and_says_so(tmp_path: Path) -> None:
    text = files.pvgis_series("30 deg. (optimum)", "-10 deg.")
    weather = read(tmp_path, text)
    assert (weather.plane, weather.ghi_w_m2) == (Orientation("fixed", (30,), 170), None)
    np.testing.assert_allclose(weather.poa_w_m2, truth())
    assert "fixes the mount" in " ".join(weather.notes)
    with pytest.raises(InputError, match=r"site\.tilt_deg: The case asks for 10.*only for 30"):
        read(tmp_path, text, tilt_deg=10)


def test_pvgis_trackers(tmp_path: Path) -> None:
    two_axis = {"two_axis": {"slope": {"value": "-"}, "azimuth": {"value": "-"}}}
    assert read(tmp_path, files.pvgis_json(two_axis)).plane.kind == "dual_axis"
    with pytest.raises(InputError, match=r"site\.mount"):
        read(tmp_path, files.pvgis_series("40 deg.", "-"))
    assert read(tmp_path, files.pvgis_series("40 deg.", "-"), mount="vertical_axis").plane.tilts_deg == (40,)


@pytest.mark.parametrize("write", [files.ninja, lambda: files.ninja(resaved=True), files.ninja_json])
def test_renewables_ninja(tmp_path: Path, write) -> None:
    weather = read(tmp_path, write())
    np.testing.assert_allclose(weather.pv_kw_per_kwp, truth() * 0.0008)
    assert (weather.plane, weather.utc_offset_h) == (Orientation("fixed", (35,), 170), -5)


def test_ninjas_azimuth_turns_round_south_of_the_equator(tmp_path: Path) -> None:
    assert read(tmp_path, files.ninja(lat=-5, azim=180)).plane.azimuth_deg == 0


def test_nasa_daily_keeps_the_real_days_of_the_whole_year(tmp_path: Path) -> None:
    weather = read(tmp_path, files.nasa_daily())
    np.testing.assert_allclose(weather.ghi_w_m2.reshape(-1, 24).sum(axis=1) / 1000, files.daily(), rtol=1e-6)
    assert (weather.year_labels, weather.synthetic) == (("2019",), True)
    assert weather.air_c.mean() == pytest.approx(truth("temp_air").mean(), abs=0.1)
    assert "leaves out 40 days" in " ".join(weather.notes)


def monthly_table(header: str, values: np.ndarray, months: object = None) -> str:
    return f"{header}\n{files.rows(months or calendar.month_name[1:], values.round(4))}"


MONTHLY = {
    "nasa": files.nasa_monthly,
    "nasa climatology": lambda: files.nasa_monthly((("", 1.0),)),
    "nasa re-saved": lambda: semicolons(files.nasa_monthly()),
    "nasa json": lambda: files.nasa_json(
        [f"2019{month:02}" for month in range(1, 14)], np.append(files.monthly(), 9), "kW-hr/m^2/day"
    ),
    "pvgis": lambda: (
        files.PVGIS_PLACE
        + "\nyear\t\tmonth\t\tH(h)_m\n"
        + "".join(
            f"2019\t\t{name}\t\t{value:.2f}\n"
            for name, value in zip(
                files.year().index.strftime("%b").unique(), files.monthly() * DAYS_IN_MONTH, strict=True
            )
        )
    ),
    "a day's mean": lambda: monthly_table("Month,GHI (kWh/m²/day)", files.monthly()),
    "a month's total": lambda: monthly_table("Month,GHI (kWh/m²)", files.monthly() * DAYS_IN_MONTH),
    "dated": lambda: monthly_table(
        "Date,GHI W/m2", files.monthly() / 0.024, [f"2019-{month:02}-01" for month in range(1, 13)]
    ),
}


@pytest.mark.parametrize("kind", MONTHLY)
def test_monthly_files_keep_their_means(tmp_path: Path, kind: str) -> None:
    weather = read(tmp_path, MONTHLY[kind](), **({} if kind.startswith(("nasa", "pvgis")) else PLACE))
    np.testing.assert_allclose(kwh_m2_day(weather), files.monthly(), rtol=1e-4)
    assert weather.latitude == 36.1 and "monthly" in weather.format


def test_monthly_values_in_plane(tmp_path: Path) -> None:
    weather = read(tmp_path, monthly_table("Month,POA (kWh/m2/day)", files.monthly()), tilt_deg=15, **PLACE)
    np.testing.assert_allclose(kwh_m2_day(weather), files.monthly(), rtol=1e-4)
    assert weather.plane == Orientation("fixed", (15,), 180)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("<html><body>Sign in</body></html>", "web page"),
        ('{"outputs": {"hourly": [', "JSON is damaged"),
        (json.dumps({"message": "Location over the sea"}), "no weather"),
        (json.dumps({"inputs": {}, "outputs": 3}), "missing or damaged"),
        ("time,rain\n2019-01-01 00:00,1\n2019-01-01 01:00,2\n", "no irradiance"),
        (monthly_table("Month,GHI", files.monthly()), r"unit is not stated.*site\.unit"),
        (monthly_table("Month,GHI (kWh/m2/day)", files.monthly() * 3.6), "kWh/m²"),
        (monthly_table("Month,GHI (kWh/m2/day)", np.append(files.monthly()[:11], -999)), "no value for Dec"),
    ],
    ids=range(9),
)
def test_refusals_name_the_cause(tmp_path: Path, text: str, message: str) -> None:
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **PLACE)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "gives no sun"),
        ({"weather": "a.epw", "cloud_cover": [0.5] * 12}, "more than one source"),
        ({"ghi_kwh_m2_day": [5] * 12, "clock": "UTC"}, r"(?s)site\.latitude.*site\.clock"),
        ({"ghi_kwh_m2_day": [9] * 12, "latitude": 60}, r"site\.ghi_kwh_m2_day: .*at most"),
        ({"weather": "a.epw", "clock": "Mars/Olympus", "unit": "lux"}, r"(?s)site\.clock.*site\.unit"),
        ({"weather": "pvlib:723170TY.CSV"}, 'Did you mean "pvlib:723170TYA.CSV"'),
        ({"weather": "a.epw"}, "no such file"),
    ],
)
def test_the_site_table_is_checked_as_a_whole(tmp_path: Path, keys: dict, message: str) -> None:
    with pytest.raises(InputError, match=message):
        load_weather(Site(**keys), tmp_path)


def test_twelve_means_need_no_file(tmp_path: Path) -> None:
    site = Site(latitude=-1.3, longitude=36.8, ghi_kwh_m2_day=(5,) * 12)
    weather = load_weather(site, tmp_path)
    assert (weather_paths(site, tmp_path), weather.utc_offset_h) == ([], 2)
    assert "nearest the longitude" in weather.notes[0]
    np.testing.assert_allclose(kwh_m2_day(weather), 5)


@pytest.mark.parametrize(("name", "ghi_kwh_m2"), [("723170TYA.CSV", 1566), ("703165TY.csv", 829)])
def test_shipped_years_need_no_remark(tmp_path: Path, name: str, ghi_kwh_m2: int) -> None:
    weather = load_weather(Site(weather=f"pvlib:{name}"), tmp_path)
    assert round(weather.ghi_w_m2.sum() / 1000) == ghi_kwh_m2
    assert (weather.notes, weather.warnings, weather.year_labels) == ((), (), ("typical",))


def test_comment_lines_may_stand_above_json(tmp_path: Path) -> None:
    weather = read(tmp_path, "# saved in May\n\n// by hand\n" + files.pvgis_json())
    assert kwh_m2_day(weather) == pytest.approx(kwh_m2_day(read(tmp_path, files.pvgis_json())))
