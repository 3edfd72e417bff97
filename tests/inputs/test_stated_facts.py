"""A unit, a height or a time zone that a file states is honoured, and a key that the user gives wins."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import weather_files
from support.fault_cases import unpacked
from support.places import FAULTS

import pvopt
from pvopt.errors import InputError
from pvopt.inputs.case import as_document, with_changes
from pvopt.inputs.catalogues.products import read_products
from pvopt.inputs.loads.load import load_demand
from pvopt.inputs.sources.wind import read_wind
from pvopt.inputs.tables.table import parse_table
from pvopt.models.loads.load import LoadSettings
from pvopt.models.source_settings import WindSettings
from pvopt.models.sources.wind import Wind

FILES = FAULTS / "files"
DAY = pd.date_range("2023-07-01", periods=24, freq="h")
AT_NOON = [9.5 if hour == 12 else 2.5 for hour in range(24)]


def wind_kwh(case):
    turbine = next(each for each in case.catalogue.turbines if each.name == case.settings.design.turbine)
    return Wind(turbine, 1).unit_kw(case).sum()


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))])


def wind(text, **keys):
    return read_wind(parse_table(text, "wind.csv"), WindSettings(**keys), -5)


@pytest.fixture
def load(tmp_path):
    def read(text, **keys):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return load_demand(LoadSettings(file="m.csv", **keys), tmp_path, -5)

    return read


@pytest.mark.parametrize(
    ("name", "kwh"), [("wind-height-in-header", 2968), ("wind-nsrdb-2m", 2593), ("turbine-curve-unit", 489)]
)
def test_the_reported_yields(name, kwh, tmp_path):
    assert wind_kwh(pvopt.load_case(unpacked(f"files/{name}", tmp_path))) == pytest.approx(kwh, abs=0.5)


def test_a_stated_height_is_shown_but_not_saved_and_the_key_wins():
    case = pvopt.load_case(FILES / "wind-height-in-header")
    assert {"key": "wind.height_m", "value": 100, "default": True} in pvopt.check(case)["inputs"]["settings"]
    assert "height_m" not in as_document(case.settings)["wind"]
    assert with_changes(case, {"economics.years": 9}).files is case.files
    low = with_changes(case, {"wind.height_m": 10})
    assert wind_kwh(low) == pytest.approx(7958, abs=0.5)
    assert "gives the wind at 100 m" in " ".join(pvopt.check(low)["inputs"]["warnings"])


def test_daily_means_get_hours_and_a_warning():
    daily = pvopt.load_case(FILES / "wind-daily-means")
    assert wind_kwh(with_changes(daily, {"wind.file": "hourly.csv"})) == pytest.approx(2442, abs=0.5)
    assert wind_kwh(daily) == pytest.approx(2442, rel=0.15)
    assert "synthetic" in " ".join(daily.files.warnings)


def test_the_reported_wind_files():
    speeds = pvopt.load_case(FILES / "wind-file-zone").files.wind_m_s.reshape(-1, 24).mean(axis=0)
    assert np.flatnonzero(speeds > speeds.mean()).tolist() == [19, 20, 21, 22]
    mast = pvopt.load_case(FILES / "numeric-header-row").files
    assert mast.wind_m_s.mean() == pytest.approx(6)
    assert "24 readings" in " ".join(mast.warnings)
    with pytest.raises(InputError, match="capacity factors"):
        pvopt.load_case(FILES / "wind-per-unit")


@pytest.mark.parametrize(
    ("header", "height_m", "factor"),
    [
        ("time,WS50M", 50, 1),
        ("time,Spd80mN", 80, 1),
        ("time,wind_speed_120 [km/hr]", 120, 1 / 3.6),
        ("time,Wind speed (kts) at 100 ft", 30.48, 0.51444),
        ("time,wind_mph_30m", 30, 0.44704),
        ("time,Wind speed 10 min mean (m/s)", None, 1),
        ("time,Wind speed 2 (m s-1)", None, 1),
        ("Elevation: 300 m\ntime,Speed (m/s)", None, 1),
        ("Anemometer height (ft),50\nUnits: mph\ntime,Speed", 15.24, 0.44704),
        ("Wind speed in knots, measured at 24 metres\ntime,Speed", 24, 0.51444),
        ("time,Speed\n,m/s\nHeight,40", 40, 1),
    ],
)
def test_the_height_and_the_unit_of_a_wind_file(header, height_m, factor):
    found = wind(rows(header, DAY, AT_NOON))
    assert (found.wind_height_m, found.wind_m_s.max()) == pytest.approx((height_m, 9.5 * factor))


def test_a_row_of_heights_names_the_columns():
    found = wind(rows("Speed,Speed\nm/s,m/s\n10,12", [1.5] * 24, AT_NOON), height_m=12)
    assert (found.wind_height_m, found.wind_m_s[:24].tolist()) == (12, AT_NOON)
    assert wind(rows("Speed,Direction", [5, *AT_NOON[1:]], [200] * 24)).wind_m_s[0] == 5


@pytest.mark.parametrize("header", ["Wind (kW)", "wind capacity factor (%)", "Wind (Bft)", "wind_pu"])
def test_a_column_that_holds_no_speeds_is_refused(header):
    with pytest.raises(InputError, match="holds no speeds"):
        wind(rows(f"time,{header}", DAY, AT_NOON))


@pytest.mark.parametrize(
    ("header", "hour"),
    [
        ("time (UTC)", 7),
        ("Time GMT+02:00", 5),
        ("time UTC-0800", 15),
        ("time (Europe/Paris)", 5),
        ("Timestamp (CET)", 6),
        ("All times are in UTC\ntime", 7),
        ("Dates (month/day/year): 07/01/2023 through 07/01/2023 in UTC\ntime", 7),
        ("utc_offset_seconds,timezone\n3600,Europe/Berlin\ntime", 6),
        ("Time zone: UTC+1\ntime", 6),
        ("Site Timezone,-5,Data Timezone,0\ntime", 7),
        ("Source,Time Zone,Local Time Zone\nMast,0,-5\ntime", 7),
        ("Exported 2024-01-05 10:00 UTC\ntime", 12),
        ("Time zone: UTC\nlocal time", 12),
    ],
)
def test_every_series_is_moved_from_its_stated_zone(header, hour, load):
    assert wind(rows(f"{header},Wind (m/s)", DAY, AT_NOON)).wind_m_s[:24].argmax() == hour
    text = rows(f"{header},Load (kW)", DAY, AT_NOON)
    assert [load(text, utc=utc).hourly_kw[0, :24].argmax() for utc in (None, False)] == [hour, 12]


def test_a_weather_table_honours_its_titles_and_its_winds_height(tmp_path):
    times = pd.date_range("2019", periods=8760, freq="h", tz="Etc/GMT+5").tz_convert("America/Chicago")
    header = "Time zone: America/Chicago\nWind speed in mph\ntime,GHI (W/m2),Wind speed at 50 m"
    text = rows(header, times.tz_localize(None), weather_files.truth(), [10] * 8760)
    weather = weather_files.read(tmp_path, text, latitude=36.1, longitude=-79.95, utc_offset_h=-5)
    assert weather.ghi_w_m2 == pytest.approx(weather_files.truth())
    assert (weather.wind_height_m, weather.wind_m_s[0]) == pytest.approx((50, 4.4704))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("power_curve (W)", "0@4.4704 1200@8.9408"),
        ("Curve (W @ mph)", '"0@10 1,200@20"'),
        ("Power curve (W/mph)", "0@10 1200@20"),
        ("power_curve_mph", "0@10 1.2@20"),
        ("power_curve (kW at km/h)", "0@16.09344 1.2@32.18688"),
        ("power_curve (kW)", "0 W at 10 mph; 1200 W at 20 mph"),
        ("Speed unit,power_curve", "mph,0@10 1.2@20"),
    ],
)
def test_a_turbines_curve_in_other_units(header, cell, tmp_path):
    (tmp_path / "t.csv").write_text(f"name,price,hub_height_m,Cut-out (mph),{header}\nA,1500,20,50,{cell}")
    turbine = read_products(tmp_path / "t.csv", "turbines").products[0]
    assert np.ravel(turbine.power_curve) == pytest.approx([0, 4.4704, 1.2, 8.9408])
    assert turbine.cut_out_m_s == pytest.approx(22.352)


def test_a_curve_in_units_that_it_does_not_state_is_doubted(tmp_path):
    (tmp_path / "t.csv").write_text("name,price,hub_height_m,power_curve\nA,1500,20,0@7 400@28")
    assert len(read_products(tmp_path / "t.csv", "turbines").doubted["A"]) == 2


@pytest.mark.parametrize(
    ("name", "changes", "kwh"),
    [("nem12", {}, 4380), ("nombre-as-quantity", {}, 339.45), ("sum-hint", {"load.column": [2, 3]}, 3650)],
)
def test_the_reported_loads(name, changes, kwh):
    assert pvopt.load_case(FILES / name, changes).load.hourly_kw.sum() == pytest.approx(kwh)


@pytest.mark.parametrize(
    ("header", "offered"),
    [
        ("levering_normaal,levering_laag,teruglevering,buitentemperatuur", [2, 3]),
        ("pobor_1,pobor_2,oddanie,powietrze", [2, 3]),
        ("Outside,Kitchen,Tank level,Lights", [3, 5]),
        ("Pump 1,Pump 2,Pump pressure (hPa),Pump voltage", [2, 3]),
        ("Load 2019,Load 2021,Export,Temperature", None),
        ("alfa,beta,gamma,delta", None),
    ],
)
def test_only_parts_of_one_load_are_offered_as_a_sum(header, offered, load):
    with pytest.raises(InputError) as raised:
        load(rows(f"time,{header}", DAY, AT_NOON, [1] * 24, [3] * 24, [14] * 24), unit="kW")
    found = re.search(r"column = \[.*?\]", str(raised.value))
    assert (found and tomllib.loads(found[0])["column"]) == offered


def test_a_row_of_years_is_no_reading_and_a_title_gives_the_unit(load):
    found = load(rows("Unit: kW\nLoad,Load\n2025,2026", [0.5] * 24, [0.75] * 24))
    assert found.hourly_kw.sum(axis=1).tolist() == [4380, 6570]
    dated = load(rows("time,Load (kW),Load (kW)\n,2025,2026", DAY, [0.5] * 24, [0.75] * 24))
    assert dated.hourly_kw.sum(axis=1).tolist() == [4380, 6570]
    assert load(rows("Load (W)", [2000] + [300] * 23)).peak_kw == 2


def test_days_laid_out_across_are_moved_from_their_zone_too(load):
    header = "Time zone: UTC\ndate," + ",".join(f"{hour}:00" for hour in range(24))
    text = rows(header, ["2023-01-01", "2023-01-02"], *([kw] * 2 for kw in AT_NOON))
    assert load(text, unit="kW").hourly_kw[0, :24].argmax() == 7


def nem12(*channels):
    lines = ["100,NEM12,202401010000,A,B"]
    for suffix, unit, minutes, days, value in channels:
        lines.append(f"200,6001,E1E2B1,1,{suffix},N1,X1,{unit},{minutes},")
        for day in days:
            readings = ",".join([str(value)] * (1440 // minutes))
            lines += [f"300,202311{day:02},{readings},V,,,20240101000000,", "400,1,48,A,,"]
    return "\n".join([*lines, "900"])


def test_nem12_sums_what_is_drawn_at_any_step_and_leaves_out_the_export(load):
    text = nem12(
        ("B1", "KWH", 30, [1, 2], 9),
        ("E1", "KWH", 30, [1], 0.25),
        ("E1", "WH", 15, [2], 125),
        ("E2", "kWh", 30, [1, 2], 0.05),
        ("Q1", "KVARH", 30, [1, 2], 7),
    )
    assert load(text).hourly_kw[0] == pytest.approx(np.full(8760, 0.6))
    with pytest.raises(InputError, match="row 3: This NEM12 record is damaged"):
        load(text.replace("9,9,", "9,", 1))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Appliance,Watts,kWh/year", "Fridge,100,365"),
        ("Appliance,Watts,Hours a day,Annual energy (kWh)", "Fridge,100,,365"),
        ("Appliance,Watts,kWh a year,Months,Duty", "Fridge,1000,365,Jun-Aug,0.5"),
        ("Appliance,Watts,Watt-hours per year", "Fridge,100,365000"),
        ("Appliance,Watts,Energy", "Fridge,100,365 kWh/yr"),
        ("Appliance,Watts,kWh per month", f"Fridge,100,{365 / 12}"),
        ("Nombre del equipo,Potencia (W),Horas", "TV 32,100,10"),
        ("Appareil,Nombre,Puissance (W),Heures", "Lampe,10,10,10"),
    ],
)
def test_appliances_of_365_kwh_a_year(header, row, load):
    assert load(f"{header}\n{row}").hourly_kw.sum() == pytest.approx(365)
