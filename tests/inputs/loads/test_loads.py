"""Loads from appliances, daily energy and files."""

import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support.places import SAMPLES

from pvopt.errors import InputError
from pvopt.inputs.loads.load import load_demand
from pvopt.models.loads.load import FILE_KEYS, LoadSettings
from pvopt.models.loads.shapes import SHAPES
from pvopt.models.records import monthly_sums

YEAR = pd.date_range("2021", periods=8760, freq="h")
KW = np.random.default_rng(1).integers(10, 900, 8760) / 100
DAY = KW[:24]
MARCH_1 = 59 * 24


def demand(**keys):
    return load_demand(LoadSettings(**keys), Path())


@pytest.fixture
def read(tmp_path):
    def read(text, site_offset_h=None, **keys):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return load_demand(LoadSettings(file="m.csv", **keys), tmp_path, site_offset_h)

    return read


def stamped(times, values, header="time,kW", form=None):
    texts = times.strftime(form) if form else times.astype(str)
    return "\n".join([header, *(f"{time},{value}" for time, value in zip(texts, values, strict=True))])


def column(values):
    return "\n".join(map(str, values))


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the sample files are not beside this checkout")
@pytest.mark.parametrize(
    ("name", "unit", "days"),
    [
        ("ouessant_2016.csv", "kW", 365),
        ("ramp_minute_output.csv", "W", 30),
        ("village_20years_decimal_comma.csv", "Wh", 365),
        ("clinic_tier2.xlsx", "W", 365),
        ("mcor_timestamped_hourly.csv", "kW", 365),
    ],
)
def test_samples_match_their_published_totals(name, unit, days):
    with (SAMPLES / "SOURCES.tsv").open(encoding="utf-8") as file:
        stated = {row["file"]: row["yearly total"] for row in csv.DictReader(file, delimiter="\t")}[
            f"loads/{name}"
        ]
    totals = [float(figure) for figure in re.findall(r"([\d.]+) kWh(?!/)", stated)]
    load = demand(file=str(SAMPLES / "loads" / name), unit=unit)
    years = [load.year_kw(year).sum() * days / 365 for year in (1, 20)]
    assert years[: len(totals)] == pytest.approx(totals, rel=0.005)
    assert load.peak_kw == pytest.approx(float(re.search(r"peak ([\d.]+)", stated)[1]), rel=0.005)


def test_appliances_give_energy_peak_and_surge():
    load = demand(
        appliances=[
            {"watts": 10, "quantity": 5, "windows": ["18:30-23:00", "22:00-01:00"]},
            {"watts": 100, "hours": 24, "duty": 0.4, "surge": 5},
            {"watts": 700, "hours": 2, "windows": ["10:00-14:00"], "surge": 3},
            {"watts": 200, "windows": ["12-13"], "months": [7]},
        ]
    )
    expected = np.full(24, 0.04)
    expected[[0, 19, 20, 21, 22, 23]] += 0.05
    expected[18] += 0.025
    expected[10:14] += 0.35
    assert load.hourly_kw[0, :24] == pytest.approx(expected)
    assert load.hourly_kw.sum() == pytest.approx(365 * expected.sum() + 31 * 0.2)
    assert (load.peak_kw, load.surge_kw) == pytest.approx((1.0, 2.4))


def test_hours_alone_go_to_the_evening_and_may_add_to_any_peak():
    load = demand(appliances=[{"name": "TV", "watts": 100, "hours": 9}, {"watts": 500, "windows": ["9-10"]}])
    assert load.hourly_kw[0, [14, 15, 20, 0, 1]] == pytest.approx([0, 0.05, 0.1, 0.05, 0])
    assert load.peak_kw == pytest.approx(0.6)
    assert '"TV" are centred on 20:00' in load.notes[0]


@pytest.mark.parametrize(("coincidence", "peak_kw"), [(1, 50), (0.5, 25), (0.01, 10)])
def test_many_houses_start_one_motor_at_a_time(coincidence, peak_kw):
    pump = {"watts": 500, "windows": ["8-9"], "duty": 0.2, "surge": 4}
    load = demand(appliances=[pump], multiplier=100, coincidence=coincidence)
    assert (load.peak_kw, load.surge_kw) == pytest.approx((peak_kw, peak_kw + 1.5))
    assert load.hourly_kw.sum() == pytest.approx(3650)
    assert load.appliances[0].quantity == 100


@pytest.mark.parametrize("shape", [*SHAPES, [0] * 23 + [2]])
def test_shapes_keep_the_energy(shape):
    assert demand(daily_kwh=10, shape=shape).hourly_kw.sum() == pytest.approx(3650)
    months = list(range(100, 1300, 100))
    assert monthly_sums(demand(monthly_kwh=months, shape=shape).hourly_kw) == pytest.approx(months)


def test_daily_energy_defaults_and_stated_peaks():
    load = demand(daily_kwh=10, growth_rate=0.1)
    assert (load.hourly_kw == demand(daily_kwh=10, shape="household").hourly_kw).all()
    assert load.peak_kw == load.hourly_kw.max()
    assert "peak_kw" in " ".join(load.notes)
    assert load.year_kw(3).sum() == pytest.approx(3650 * 1.21)
    stated = demand(daily_kwh=10, peak_kw=3, surge_kw=5, multiplier=2)
    assert (stated.peak_kw, stated.surge_kw) == (6, 8)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "No load"),
        ({"daily_kwh": 1, "file": "a.csv"}, "daily_kwh and file"),
        ({"daily_kwh": 1, "shape": "vilage", "unit": "W"}, r'(?s)load.unit.*Did you mean "village"'),
        ({"daily_kwh": 1, "shape": [1] * 23}, "23 values"),
        ({"daily_kwh": 240, "peak_kw": 5}, "below the load's highest hourly mean"),
        ({"monthly_kwh": [0] * 12}, "zero all year"),
        ({"appliances": [{"watts": 5}, {"watts": 5, "windows": ["25-3"]}]}, r"(?s)neither hours.*entry 2"),
        ({"appliances": [{"watts": 5, "hours": 3, "windows": ["1-3"]}]}, "do not fit"),
        *(({key: "absent.csv"}, "no such file") for key in FILE_KEYS),
    ],
)
def test_bad_settings(keys, words):
    with pytest.raises(InputError, match=words):
        demand(**keys)


@pytest.mark.parametrize(("unit", "factor"), [("kW", 1), ("W", 1000), ("kWh", 0.25), ("Wh", 250)])
def test_one_load_at_15_and_at_60_minutes(read, unit, factor):
    quarters = np.outer(KW, [0.5, 1.5, 1, 1]).ravel()
    load = read(column(quarters * factor), unit=unit)
    assert load.hourly_kw == pytest.approx(read(column(KW), unit="kW").hourly_kw)
    assert load.peak_kw == pytest.approx(1.5 * KW.max())


@pytest.mark.parametrize("stamps", [True, False])
def test_a_leap_year_spike_stays_on_1_march(read, stamps):
    values = np.ones(8784)
    values[[MARCH_1 + 5, MARCH_1 + 24 + 12]] = 3, 9
    times = pd.date_range("2020", periods=8784, freq="h")
    hourly = read(stamped(times, values) if stamps else column(values), unit="kW").hourly_kw[0]
    assert np.flatnonzero(hourly != 1).tolist() == [MARCH_1 + 12]


def test_a_year_from_july_newest_first_with_end_labels(read):
    times = pd.date_range("2021-07-01 01:00", periods=8760, freq="h")
    load = read(stamped(times[::-1], np.roll(KW, -181 * 24)[::-1]))
    assert load.hourly_kw[0] == pytest.approx(KW)


@pytest.mark.parametrize("header", ["Datum;Periode ab;kW\n", ""])
def test_meter_export_with_date_and_time_apart(read, header):
    rows = [f"{time:%d.%m.%Y;%H:%M};{value}".rpartition(";") for time, value in zip(YEAR, KW, strict=True)]
    text = header + "\n".join(f"{left};{value.replace('.', ',')}" for left, _, value in rows)
    assert read(text, unit="kW").hourly_kw[0] == pytest.approx(KW)


@pytest.mark.parametrize(("zone", "standard"), [("Europe/Berlin", "+01:00"), ("Australia/Sydney", "+10:00")])
@pytest.mark.parametrize("how", ["gap", "zeros", "offsets", "reversed"])
def test_daylight_saving_goes_back_to_standard_time(read, zone, standard, how):
    local = YEAR.tz_localize(standard).tz_convert(zone)
    readings = pd.Series(KW, local if how == "offsets" else local.tz_localize(None))
    if how == "zeros":
        skipped = pd.date_range(readings.index[0], readings.index[-1], freq="h").difference(readings.index)
        readings = pd.concat([readings, pd.Series(0.0, skipped)]).sort_index(kind="stable")
    readings = readings[::-1] if how == "reversed" else readings
    assert read(stamped(readings.index, readings, "start,kW")).hourly_kw[0] == pytest.approx(KW)


def test_utc_stamps_move_to_the_site_or_warn(read):
    text = stamped(YEAR, KW, "time (UTC),kW")
    assert read(text, 3).hourly_kw[0] == pytest.approx(np.roll(KW, 3))
    assert read(stamped(YEAR, KW), 5.5, utc=True).hourly_kw.sum() == pytest.approx(KW.sum(), rel=1e-3)
    assert "site.utc_offset_h" in read(text).warnings[0]


def test_gaps_are_filled_from_the_same_hours_and_long_ones_refused(read):
    values = np.tile(DAY, 365)
    keep = np.ones(8760, bool)
    keep[1000:1050] = False
    load = read(stamped(YEAR[keep], values[keep]))
    assert load.hourly_kw[0] == pytest.approx(values)
    assert "50 missing" in " ".join(load.notes)
    keep[1000:1400] = False
    with pytest.raises(InputError, match=r"row 1001.*400 hours"):
        read(stamped(YEAR[keep], values[keep]))


@pytest.mark.parametrize("keys", [{}, {"step_minutes": 60}])
def test_an_empty_cell_in_a_single_column_shifts_nothing(read, keys):
    load = read(column([*KW[:5], "", *KW[6:]]), unit="kW", **keys)
    assert load.hourly_kw[0, 4:] == pytest.approx([KW[4], (KW[4] + KW[6]) / 2, *KW[6:]])


@pytest.mark.parametrize("days", [1, 7, 30])
def test_a_typical_period_keeps_its_mean_and_peak(read, days):
    values = KW[: 24 * days]
    load = read(column(values), unit="kW")
    assert load.hourly_kw.mean() == pytest.approx(values.mean())
    assert load.hourly_kw[0, 24 * days : 48 * days] == pytest.approx(values)
    assert load.peak_kw == values.max()
    assert "repeated" in " ".join(load.warnings)


@pytest.mark.parametrize(
    "labels",
    [range(24), range(1, 25), [f"{h}:00" for h in range(24)], [f"{h}:00-{h + 1}:00" for h in range(24)]],
)
def test_a_day_with_its_hours_named(read, labels):
    text = "Hour,Load (kW)\n" + "\n".join(
        f"{label},{value}" for label, value in zip(labels, DAY, strict=True)
    )
    assert read(text).hourly_kw[0, 24:48] == pytest.approx(DAY)


def test_a_day_that_starts_in_the_morning_or_on_29_february(read):
    text = "Hour,kW\n" + "\n".join(f"{hour % 24},{DAY[hour % 24]}" for hour in range(6, 30))
    assert read(text).hourly_kw[0, :24] == pytest.approx(DAY)
    leap_day = pd.date_range("2020-02-29", periods=25, freq="h")
    assert read(stamped(leap_day, [*DAY, DAY[0]])).hourly_kw[0, :24] == pytest.approx(DAY)


def test_wide_layouts(read):
    years = pd.DataFrame({"Year 1": KW, "Year 2": 2 * KW})
    assert read(years.to_csv(), unit="kW").year_kw(9) == pytest.approx(2 * KW)
    days = pd.DataFrame(KW.reshape(365, 24), YEAR[::24].rename("Date"), [f"{h}:00" for h in range(24)])
    assert read(days.to_csv(), unit="kWh").hourly_kw[0] == pytest.approx(KW)
    months = pd.DataFrame(np.outer(DAY, range(1, 13)), columns=YEAR.month_name().unique())
    assert read(months.to_csv(index_label="Hour"), unit="kW").hourly_kw[0, MARCH_1:][:24] == pytest.approx(
        3 * DAY
    )


def test_several_years_are_averaged(read):
    load = read(stamped(pd.date_range("2021", periods=17520, freq="h"), [*KW, *3 * KW]))
    assert load.hourly_kw[0] == pytest.approx(2 * KW)


def test_a_running_total_is_never_read_as_use(read):
    times = pd.date_range("2021", periods=169, freq="h")
    text = stamped(times, 5000 + np.cumsum([0, *KW[:168]]), "time,kWh")
    with pytest.raises(InputError, match="cumulative"):
        read(text)
    assert read(text, cumulative=True).hourly_kw[0, :168] == pytest.approx(KW[:168])


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (column(DAY), {}, "load.unit"),
        (column(["W", *DAY]), {"unit": "kW"}, "unit as W"),
        (column(["Load (A)", *DAY]), {"unit": "kW"}, "not in power"),
        (column(KW[:672]), {"unit": "kW"}, "28 days.* or 7 days.*step_minutes"),
        (column(KW[:100]), {}, r"(?s)step_minutes.*load.unit"),
        (column(["kW", -999, *DAY[1:]]), {}, r'row 2.*"-999" is negative'),
        (column(["kW", *DAY[1:], "2OO"]), {}, r'row 25.*"2OO"'),
        (stamped(YEAR[:14], DAY[:14]), {}, "only 14 hours"),
        (stamped(YEAR[::7], KW[::7]), {}, "420 minutes apart"),
        (stamped(YEAR[:24].repeat(2), KW[:48]), {}, "same time but a different reading"),
        (stamped(YEAR[:24], DAY), {"column": "kWw"}, 'Did you mean "kW"'),
        (stamped(YEAR[:24], DAY), {"column": 1}, "holds the times"),
        (stamped(YEAR[:24], ["1,2"] * 24, "t,A kW,B kW"), {}, "load.column"),
        (stamped(YEAR[:48], KW[:48], form="%d/%m/%Y %H:%M"), {}, "date_order"),
        ("time,kW\n", {}, "0 rows"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_files_that_need_a_word_from_the_user(read, text, keys, words):
    with pytest.raises(InputError, match=words):
        read(text, **keys)


@pytest.mark.parametrize(
    "text",
    [
        "name,watts,quantity,hours\nLamp,10,4,5\nSump pump,750,1,2\n",
        "Our house\n\nHours/day;Qty;Appliance;Power (kW);Total W\n"
        "5;4;Lamp;0,01;40\n0,5–2;1;Pump;0,75;750\n;;Total;;790",
        "No.,Load,Number of units,Rated power,Daily use (minutes)\n"
        "Inside\n1,Lamp,4,10 W,300\n2,Pump,1,0.75 kW,120",
        "Item,W,Count,From,To\nLamp,10,4,18:00,23:00\nPump,750,1,9pm,11pm\n,760,,,\n",
        "Device,Watts,Qty,Day hours,Night hours\nLamp,10,4,1,4\nPump,750,1,2,\n",
        "Device,No.,Watts,Hrs\nLamp,4,10,5\nPump,1,750,2\n",
        "Device,Watts,Qty,Wh/day\nLamp,10,4,200\nPump,750,1,1500\n",
    ],
)
def test_appliance_sheets_in_any_order_and_wording(read, text):
    load = read(text)
    assert load.hourly_kw.sum() == pytest.approx(1.7 * 365)
    assert load.peak_kw == pytest.approx(0.79)
    assert len(load.warnings) == ("–" in text)  # a range is a guess


def test_an_appliance_workbook_adds_to_the_list(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Appliance", "Watts", "Hours", "Duty", "Starting watts", "Months", "Wh/day"])
    book.active.append(["Cooler", 100, 24, "50%", 600, "Dec-Jan", 2400])
    book.save(tmp_path / "a.xlsx")
    load = load_demand(
        LoadSettings(appliance_file="a.xlsx", appliances=[{"watts": 10, "hours": 1}]), tmp_path
    )
    assert load.hourly_kw.sum() == pytest.approx(62 * 1.2 + 3.65)
    assert load.surge_kw == pytest.approx(0.61)
    assert "2,400 Wh" in load.warnings[0]


def test_a_sheet_reports_every_bad_row(read):
    with pytest.raises(InputError) as caught:
        read("Appliance,Power,Hours\nLamp,ten,5\nTV,80,25\nKettle,1.5,1\nFan,,3\nRadio,5,\nPhone,5,2\n")
    assert [re.search(r"row (\d)", fault.where)[1] for fault in caught.value.faults] == list("23456")


@pytest.mark.parametrize(
    ("text", "daily_kwh", "peak_kw"),
    [
        ("Appliance,Qty,Watts,Usage (hrs/wk)\nWasher,1,500,7\nLED,5,10,14", 0.6, 0.55),
        ("Appliance,Qty,Watts,Use (h/week)\nWasher,1,500,7\nLED,5,10,14", 0.6, 0.55),
        ("Appliance,Qty,Watts,Minutes per week\nWasher,1,500,420\nLED,5,10,840", 0.6, 0.55),
        ("Appliance,Qty,Watts,Monthly hours\nWasher,1,500,10\nLED,5,10,20", 6 * 12 / 365, 0.55),
        ("Appliance,Qty,Watts,Hours (winter months)\nWasher,1,500,1\nLED,5,10,2", 0.6, 0.55),
        ("Appliance,Qty,Watts,Hours per month,Hours\nWasher,1,500,30,1\nLED,5,10,60,2", 0.6, 0.55),
        ("Appliance,Qty,Total watts,Hours\nWasher,1,500,1\nLED,5,50,2", 0.6, 0.55),
        ("Appliance,Qty,Total watts,Watts,Hours\nWasher,1,500,500,1\nLED,5,50,10,2", 0.6, 0.55),
    ],
)
def test_a_sheets_totals_are_not_taken_for_one_appliances_day(read, text, daily_kwh, peak_kw):
    load = read(text)
    assert (load.hourly_kw.sum() / 365, load.peak_kw) == pytest.approx((daily_kwh, peak_kw))


def test_a_sheet_without_power_is_refused_as_a_sheet(read):
    with pytest.raises(InputError, match="no column of power"):
        read("Appliance,Quantity,Volts,Amps,Hours\nLED,10,12,0.5,6\nFan,3,230,0.3,8")


def test_a_column_of_units_gives_the_unit(read):
    text = stamped(YEAR[:48], ["500,Wh,$0.25"] * 48, "Date,USAGE,UNITS,COST")
    assert read(text).peak_kw == 0.5
    with pytest.raises(InputError, match="differ in unit"):
        read(text.replace("Wh", "kWh", 1))
