"""The inputs in faults/files and more of each kind: the right figure, or a remedy that gives it."""

import json
import multiprocessing
import re
import shutil
import tomllib
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support import weather_files
from support.places import FAULTS
from support.study_cases import study_case

import pvopt
from pvopt.cli import main
from pvopt.errors import InputError
from pvopt.inputs.catalogues.products import read_products
from pvopt.inputs.loads.load import load_demand
from pvopt.inputs.tables import safe_csv
from pvopt.models.loads.load import LoadSettings
from pvopt.models.records import DAYS_IN_MONTH, MONTH_NAMES, monthly_sums

FILES = FAULTS / "files"
HOURS = pd.date_range("2023", periods=8760, freq="h")
BILLS = np.arange(12) % 5 * 40 + 200


def case(name, changes=None):
    return pvopt.load_case(FILES / name, changes)


def refusal(read, *arguments, **keys):
    with pytest.raises(InputError) as raised:
        read(*arguments, **keys)
    return str(raised.value)


def figures(load):
    return pytest.approx((load.hourly_kw[0].sum(), load.peak_kw))


def offered(text):
    return tomllib.loads(re.search(r"column = \[.*?\](?=\.)", text)[0])


def table(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))])


@pytest.fixture
def load(tmp_path):
    def read(text, **keys):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return load_demand(LoadSettings(file="m.csv", **keys), tmp_path)

    return read


@pytest.fixture
def products(tmp_path):
    def read(text, kind=None):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return read_products(tmp_path / "list.csv", kind)

    return read


@pytest.mark.parametrize(
    ("name", "changes", "right"),
    [
        ("meter-with-status-column", {}, (4380, 0.5)),
        ("hour-numbers-header-read-as-a-day", {}, (4380, 0.5)),
        ("columns-cannot-be-summed", {"load.column": [2, 3]}, (4380, 0.5)),
        ("quantity-column-not-used", {}, (584, 0.2)),
        ("unit-in-header-hidden-by-phase-letter", {}, (4380, 0.5)),
        ("unit-in-header-hidden-by-phase-letter", {"load.unit": "Wh"}, (4380, 0.5)),
        ("window-start-and-end-columns", {}, (565.75, 0.75)),
        ("header-word-inside-another", {}, (237.25, 0.07)),
    ],
)
def test_loads_that_were_misread(name, changes, right):
    assert figures(case(name, changes).load) == right


@pytest.mark.parametrize("name", ["columns-cannot-be-summed", "stacked-circuits-read-as-days"])
def test_the_sum_is_offered_first_and_gives_the_load(name):
    text = refusal(case, name, {"load.column": None})
    assert figures(case(name, {"load.column": offered(text)["column"]}).load) == (4380, 0.5)


def test_a_part_left_out_is_a_warning_of_solve_and_the_report(tmp_path):
    arguments = ["solve", str(FILES / "columns-cannot-be-summed"), "--gap=0.2", "--out", str(tmp_path)]
    shown = " ".join(
        CliRunner().invoke(main, [*arguments, "--set=requirements.generator=none"]).stdout.split()
    )
    for text in (shown, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "set column = [2, 3]" in text


TWO_DAYS = HOURS[:48]
IN_PARTS = {
    "phases headed by number": table("Time,1,2,3", TWO_DAYS, *[[w] * 48 for w in (100, 130, 270)]),
    "a part named as a load": table(
        "Time,Lighting load (W),Fan (W),PV (W)", TWO_DAYS, *[[w] * 48 for w in (100, 400, 9)]
    ),
    "tariffs that take turns": table("Time,Peak (W),Off-peak (W)", TWO_DAYS, [500, ""] * 24, ["", 500] * 24),
    "equal meters, stacked": table("Meter,Time,W", [1] * 48 + [2] * 48, [*TWO_DAYS] * 2, [250] * 96),
    "devices in turn": table(
        "Time,Device,Value,Unit", TWO_DAYS.repeat(2), ["TV", "Pump"] * 48, [100, 400] * 48, ["W"] * 96
    ),
    "fifty rooms": table("Time," + ",".join(f"Room {n} (W)" for n in range(50)), TWO_DAYS, *[[10] * 48] * 50),
}


@pytest.mark.parametrize("text", IN_PARTS.values(), ids=IN_PARTS)
def test_parts_of_any_layout_are_summed_by_following_the_message(load, text):
    assert figures(load(text, unit="W", **offered(refusal(load, text, unit="W")))) == (4380, 0.5)


@pytest.mark.parametrize("header", ["Total", "Board"])
def test_a_total_beside_its_parts_is_not_added_to_them(load, header):
    text = table(f"Time,Fan (W),Mill (W),{header} (W)", TWO_DAYS, *[[w] * 48 for w in (100, 400, 500)])
    assert figures(load(text)) == (4380, 0.5)
    assert "twice" in " ".join(load(text, column=[2, 3, 4]).warnings)


SHAPED = {
    "hours with remarks": table(
        "Hour,Activity,Power (W)", range(24), [f"job {n}" for n in range(24)], [500] * 24
    ),
    "times with a count": table("Time,Count,Power (W),Site", TWO_DAYS, [3] * 48, [500] * 48, "ab" * 24),
    "hours 0 to 23 across": "\n".join([",".join(map(str, range(24))), *[",".join(["500"] * 24)] * 365]),
    "clock times across": "\n".join(
        [",".join(f"{h}:00" for h in range(24)), *[",".join(["500"] * 24)] * 365]
    ),
    "days across": table("Hour," + ",".join(f"Day {n}" for n in range(1, 8)), range(24), *[[500] * 24] * 7),
    "three-hourly": table("Time,W", HOURS[::3], [500] * 2920),
    "ten seconds apart": table("Time,W", pd.date_range("2023", periods=8640, freq="10s"), [400, 600] * 4320),
    "numbered periods": table(
        "Date,Period,W", HOURS[:48:24].date.repeat(48), [*range(1, 49)] * 2, [500] * 96
    ),
    "a phase's letter": table("Time,Power (A)", TWO_DAYS, [500] * 48),
    "records": json.dumps({"readings": [{"time": str(time), "power": 500} for time in TWO_DAYS]}),
}


@pytest.mark.parametrize("text", SHAPED.values(), ids=SHAPED)
def test_rows_that_advance_in_time_are_readings(load, text):
    assert figures(load(text, unit="W")) == (4380, 0.5)


def test_dates_of_purchase_do_not_make_a_sheet_readings(load):
    dates = HOURS[np.random.default_rng(1).integers(8760, size=20)].date
    assert figures(
        load(
            table("Item,Bought,Watts,Hours", range(20), dates, [25] * 20, [24] * 20).replace("\n", "\nLamp ")
        )
    ) == (4380, 0.5)


def test_a_file_that_fits_two_ways_is_refused_with_the_keys_that_settle_it(load, tmp_path):
    text = table(
        "Name,Start,Hours,Watts",
        [f"Pump {n}" for n in range(24)],
        [f"{h}:00" for h in range(24)],
        [1] * 24,
        [500] * 24,
    )
    assert re.search("appliance_file.*load.column", refusal(load, text))
    assert figures(load(text, column="Watts")) == (4380, 0.5)


FIRSTS = pd.date_range("2023", periods=13, freq="MS")
TOTALS = {
    "names": table("Month,kWh", MONTH_NAMES, BILLS),
    "from July": table(
        "Period,Usage (kWh),Demand (kW)", FIRSTS.shift(6).strftime("%b-%y"), np.roll(BILLS, 6), [3] * 12
    ),
    "newest first": table("Month,kWh", FIRSTS[11::-1].strftime("%Y-%m"), BILLS[::-1]),
    "first days": table("Date,kWh", FIRSTS.date, BILLS),
    "last days": table("Date,kWh", (FIRSTS[1:] - pd.Timedelta(days=1)).date, BILLS),
    "from and to": table("From,To,kWh", FIRSTS.date, (FIRSTS[1:] - pd.Timedelta(days=1)).date, BILLS),
    "across": table("Account," + ",".join(MONTH_NAMES), ["Use (kWh)"], *BILLS[:, np.newaxis]),
    "days": table("Date,kWh", HOURS[::24].date, (BILLS / DAYS_IN_MONTH).repeat(DAYS_IN_MONTH)),
    "mean days": table("Month,Average daily kWh", MONTH_NAMES, BILLS / DAYS_IN_MONTH),
    "beside a demand": table("Month,Energy (kWh),Demand (kW)", MONTH_NAMES, BILLS, [6] * 12),
    "in Spanish": table(
        "Mes,kWh",
        ["jul", "ago", "sep", "oct", "nov", "dic", "ene", "feb", "mar", "abr", "may", "jun"],
        np.roll(BILLS, 6),
    ),
    "in one cell": table("Period,kWh", [f"{a.date()} to {b.date()}" for a, b in pairwise(FIRSTS)], BILLS),
    "daily means": table("Month,kWh/day", range(1, 13), BILLS / DAYS_IN_MONTH),
}


@pytest.mark.parametrize("text", TOTALS.values(), ids=TOTALS)
def test_bills_and_daily_totals_give_the_load_of_the_same_figures_in_the_case(load, text):
    typed = load_demand(LoadSettings(monthly_kwh=BILLS.tolist(), shape="school"), FILES)
    assert load(text, shape="school").hourly_kw == pytest.approx(typed.hourly_kw, rel=0.04)
    assert load(text).hourly_kw.sum() == pytest.approx(BILLS.sum(), rel=0.003)  # 2024 has a leap day


@pytest.mark.parametrize(
    "text",
    [
        table("Month,Day kWh,Night kWh", MONTH_NAMES, BILLS, BILLS),
        table("Month,Tariff,kWh", np.repeat(MONTH_NAMES, 2), ["Day", "Night"] * 12, BILLS.repeat(2)),
    ],
)
def test_bills_by_day_and_night_are_summed(load, text):
    assert load(text, **offered(refusal(load, text))).hourly_kw.sum() == pytest.approx(2 * BILLS.sum())


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            table("Period,kWh", [f"Bill {n}" for n in range(24)], BILLS.repeat(2)),
            "periods are not understood",
        ),
        (
            table(
                "time,device,watts",
                pd.date_range("2023", periods=96, freq="30min"),
                "AB" * 48,
                [100, 2000] * 48,
            ),
            "rows alternate",
        ),
        ("Appliance,Watts,Minutes per use\nKettle,2000,5", "Uses a day"),
    ],
)
def test_what_would_be_a_wild_guess_is_refused(load, text, said):
    assert said in refusal(load, text)


def test_uses_multiply_the_time_of_one(load):
    assert figures(load("Item,Watts,Minutes per use,Times per day\nKettle,2000,5,6")) == (365, 2)
    assert figures(load("Item,Watts,Hours per cycle,Uses a week\nWasher,500,2,3")) == (156, 0.5)


def test_a_price_keeps_its_basis(products):
    for text in ("Name,mm2,Price,Unit\nRed,6,0.45,ft", "Name,Size,Price ($/ft)\n,mm2,$\nRed,6,0.45"):
        assert products(text, "cables").products[0].price == pytest.approx(0.45 / 0.3048)
    listed = {
        "currency": "EUR",
        "products": [{"name": "5 kW propane generator", "continuous_kw": 5, "surge_kw": 6, "price": 900}],
    }
    read = products(json.dumps(listed))
    assert (read.kind, read.products[0].currency) == ("generators", "EUR")


def test_a_meter_read_monthly_is_asked_about_and_then_differenced(load):
    text = table("Date,Reading (kWh)", FIRSTS.date, np.cumsum([7000, *BILLS]))
    assert "cumulative = true" in refusal(load, text)
    assert monthly_sums(load(text, cumulative=True).hourly_kw[0]) == pytest.approx(BILLS)


@pytest.mark.parametrize("header", ["Cant.", "Qté", "Qtd", "Stück", "Total qty", "Aantal"])
def test_quantities_in_other_words(load, header):
    assert figures(load(f"Item,{header},Watts,Hours\nLamp,8,10,5\nFridge,1,120,10")) == (584, 0.2)


def test_a_column_of_numbers_in_no_known_word_is_a_warning_whose_remedy_works(load):
    text = "Item,Idadi,Watts,Hours\nLamp,8,10,5\nFridge,1,120,10"
    header = re.search(r'"Idadi" are not used.*rename it "(.*)"', load(text).warnings[0])[1]
    assert figures(load(text.replace("Idadi", header))) == (584, 0.2)


def test_two_days_a_week_are_two_days_together():
    weekend = case("weekend-load")
    days_kwh = weekend.load.hourly_kw[0].reshape(365, 24).sum(axis=1)
    assert days_kwh[:14] == pytest.approx([0, 0, 0, 0, 0, 1.96, 1.96] * 2)
    metered = pvopt.evaluate(case("weekend-load", {"load.file": "week.csv"}))
    listed = pvopt.evaluate(weekend)
    assert not listed.ok
    assert listed.energy["unmet_kwh"] == pytest.approx(metered.energy["unmet_kwh"], rel=0.1)


@pytest.mark.parametrize(("cell", "days"), [("Sat & Sun", ["sat", "sun"]), ("Mon-Fri", "weekdays"), ("3", 3)])
def test_days_in_a_sheet_and_in_the_case_agree(load, cell, days):
    typed = load_demand(LoadSettings(appliances=[{"watts": 100, "hours": 3, "days": days}]), FILES)
    count = len(typed.appliances[0].days)
    assert typed.hourly_kw[0, :168].sum() == pytest.approx(0.3 * count)
    for text in (
        f"Item,Watts,Hours,Days\nTV,100,3,{cell}",
        f"Item,Watts,Hours a week,Days\nTV,100,{3 * count},{cell}",
    ):
        assert load(text).hourly_kw == pytest.approx(typed.hourly_kw)


def test_appliances_on_different_days_do_not_share_a_peak():
    listed = [
        {"watts": watts, "hours": 2, "days": days} for watts, days in ((900, "weekdays"), (700, "weekend"))
    ]
    assert load_demand(LoadSettings(appliances=listed), FILES).peak_kw == 0.9


def test_price_lists_that_were_misread():
    assert case("awg-read-as-mm2").catalogue.cables[0].section_mm2 == pytest.approx(2.08, abs=0.005)
    (charted,) = case("fuel-chart-not-used").catalogue.generators
    assert (charted.no_load_l_per_h, charted.fuel_l_per_kwh) == pytest.approx((0.38, 0.303), abs=0.002)
    assert case("gas-generator-read-as-diesel").catalogue.generators[0].fuel == "propane"
    assert [each.capacity_ah for each in case("json-price-list").catalogue.batteries] == [100]
    assert "capacity_ah of batteries" in refusal(pvopt.check_catalogue, FILES / "kind-guessed-as-mounts")


def test_the_shipped_catalogue_reads_back_from_json(tmp_path):
    shipped = pvopt.list_catalogue()
    (tmp_path / "all.json").write_text(json.dumps(shipped))
    for kind, rows in shipped.items():
        (read,) = pvopt.check_catalogue(tmp_path / "all.json", kind=kind)
        assert read["products"] == rows
        assert all("sheets" in text for text in read["warnings"]), read["warnings"]


def test_remedies_in_price_lists_keep_the_unit(products):
    text = (FILES / "module-price-per-watt-unlabelled/modules.csv").read_text()
    header = re.search(r'per watt\? .*?"(.*?)"', refusal(products, text))[1]
    assert products(text.replace("Price", header)).products[0].price == pytest.approx(66)

    text = (FILES / "bare-percent-coefficients/modules.csv").read_text()
    faults = refusal(products, text + text.splitlines()[1].replace("M550", "N550")).splitlines()
    assert len(faults) == 2
    for header in (re.search(r'"(.*?)"', fault)[1] for fault in faults):
        text = text.replace(header.removesuffix(" (%/K)"), header)
    assert products(text).products[0].voc_coeff_per_k == pytest.approx(-0.0025)

    text = "name,price,Power (kW),No load per hr (gal/hr) ,fuel_l_kwh (gal/kWh)\nG,900,5,0.1,0.1"
    note = next(note for note in products(text).notes if "fuel_l_kwh" in note)
    mended = products(text.replace("fuel_l_kwh (gal/kWh)", re.findall(r'"(.*?)"', note)[-1])).products[0]
    assert (mended.no_load_l_per_h, mended.fuel_l_per_kwh) == pytest.approx((0.3785, 0.3785), abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("cables", "Name,Size,Price\nRed,14,1", "AWG or mm²"),
        ("cables", "Name,Size,Price per foot\nTHHN black,10,0.45", "AWG or mm²"),
        ("cables", "Name,section_mm2,Price\n14 AWG,14,1", "does not match 14 AWG"),
        ("generators", "Name,kW,Price\nNatural gas 9,9,3000", "run on natural gas"),
        (
            "generators",
            "Name,kW,Price,Fuel at full load (imp gal/h)\nG,9,3000,1",
            "unit in this column's header is not known",
        ),
    ],
)
def test_senseless_products_are_refused(products, kind, text, said):
    assert said in refusal(products, text, kind)


@pytest.mark.parametrize(
    ("kind", "text", "said"),
    [
        ("generators", "Name,kW,Fuel,Price\nLPG 5,5,diesel,900", "name says propane"),
        ("generators", "Name,kW,Price,Fuel at full load\nG,10,4000,1.8", "gallons"),
        ("batteries", "Name,V,Ah,Price\nLiFePO4 48V,12,100,300", "voltage_v is 12"),
        ("batteries", "Name,V,Ah,Price\nLiFePO4,48,280,250", "a price per kWh"),
        ("cables", "Name,mm2,Price\n100 m drum,6,95", "drum"),
        ("cables", "Name,Size,Ampacity,Price\nRed,6,95,1", "ampacity_a is 95"),
    ],
)
def test_unlikely_products_are_doubted(tmp_path, kind, text, said):
    (tmp_path / "list.csv").write_text(text)
    assert said in " ".join(pvopt.check_catalogue(tmp_path / "list.csv", kind=kind)[0]["warnings"])


def test_a_result_warns_of_the_products_chosen_and_no_others(tmp_path):
    shutil.copy(FILES / "weekend-load/case.toml", tmp_path)
    (tmp_path / "b.csv").write_text(
        "Name,V,Ah,Price,Peak A\nLiFePO4 one,12.8,200,500,300\nLiFePO4 two,12.8,200,600,300"
    )
    changes = {"load": {"daily_kwh": 0.5}, "catalogue.batteries": "b.csv", "design.battery": "LiFePO4 one"}
    changes["catalogue.products"] = {"LiFePO4 one": {"max_charge_a": 50}}
    text = " ".join(pvopt.evaluate(pvopt.load_case(tmp_path, changes)).warnings)
    assert re.search(r'"Peak A" are not used.*"LiFePO4 one": assumed .*max_discharge_a = 0.5 C', text)
    assert "two" not in text and "max_charge_a" not in text


def test_weather_files_that_were_misread():
    remark = case("tmy3-with-remark-in-station-line").weather
    assert (remark.latitude, remark.longitude, remark.altitude_m, remark.utc_offset_h) == (42, -75, 50, -5)
    for name, changes in (
        ("saved-by-spreadsheet", {}),
        ("old-layout-zone-lost", {}),
        ("old-layout-zone-lost", {"site.columns": None}),
    ):
        weather = case(f"ninja-{name}", changes).weather
        assert (weather.pv_kw_per_kwp.sum(), weather.air_c.mean(), weather.utc_offset_h) == pytest.approx(
            (2070.3, 20, 2), abs=0.05
        )


def test_open_meteo_cuts_a_part_hour_offset_to_whole_hours(tmp_path):
    def read(offset_h, whole_h):
        data = weather_files.year(whole_h, stamp_min=60)
        head = "latitude,longitude,elevation,utc_offset_seconds,timezone\n"
        head += f"{weather_files.LATITUDE},{weather_files.LONGITUDE},273,{offset_h * 3600:.0f},X\n\n"
        body = weather_files.rows(data.index.strftime("%Y-%m-%dT%H:%M"), data.ghi)
        return weather_files.read(tmp_path, f"{head}time,shortwave_radiation (W/m²)\n{body}", utc_offset_h=-5)

    assert read(-4.5, -4).dni_w_m2[24:-24] == pytest.approx(read(0, 0).dni_w_m2[24:-24], abs=1e-6)


LUSAKA_LIKE = [6.6, 6.4, 6.1, 5.5, 4.8, 4.4, 4.6, 5.3, 6.0, 6.4, 6.6, 6.7]
MONSOON = [5.4, 6.0, 6.5, 6.5, 5.0, 3.5, 3.5, 3.4, 4.0, 4.7, 4.9, 5.1]


@pytest.mark.parametrize(
    ("latitude", "means", "doubted"),
    [(16, LUSAKA_LIKE, True), (-16, LUSAKA_LIKE, False), (17, MONSOON, False)],
)
def test_monthly_sun_in_the_wrong_hemisphere(latitude, means, doubted):
    site = {"latitude": latitude, "longitude": 30, "ghi_kwh_m2_day": means}
    assert ("hemisphere" in " ".join(case("json-price-list", {"site": site}).weather.warnings)) == doubted


@pytest.mark.parametrize("option", [[], ["--set", "a." * 2000 + "a=1"]])
def test_a_deep_key_is_bad_input(option):
    name = "json-price-list" if option else "deep-dotted-key"
    result = CliRunner().invoke(main, ["check", str(FILES / name), *option], catch_exceptions=False)
    assert (result.exit_code, "nested" in result.output) == (2, True)


def test_an_absurd_price_is_refused():
    assert "fuel_price" in refusal(case, "json-price-list", {"economics.fuel_price": 1e300})


def test_a_failed_export_leaves_the_old_file(tmp_path, monkeypatch):
    def full(file, **_):
        file.write("name,pri")
        raise OSError(28, "No space left on device")

    before = pvopt.export_catalogue(tmp_path, "cables")["cables"].read_bytes()
    monkeypatch.setattr(safe_csv.csv, "writer", full)
    assert "No space" in refusal(pvopt.export_catalogue, tmp_path, "cables", force=True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_sweep_in_a_daemonic_process_uses_one_worker(tmp_path, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert len(pvopt.sweep(study_case(tmp_path), fuel_price=[1, 2], workers=2).points) == 2
