"""`site.place`: finding a town, what it fills in, and the record cold."""

import json
import random
import tomllib
from importlib.resources import files

import numpy as np
import pytest
from click.testing import CliRunner
from support import weather_files
from support.weather_service import mock_service

import pvopt
from pvopt.cli import main
from pvopt.errors import InputError
from pvopt.inputs.case import build_case, with_changes
from pvopt.inputs.places import towns
from pvopt.inputs.places.geography import distance_km
from pvopt.inputs.places.towns import find_town, search_towns
from pvopt.studies.batch.run import site_changes
from pvopt.studies.batch.sites import read_sites

GREENSBORO = "pvlib:723170TYA.CSV"


def case_at(folder=None, **site):
    return build_case({"site": site, "load": {"daily_kwh": 1}}, folder, "case.toml")


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Kisumu", "Kisumu, KE"),
        (" kisumu ,kenya", "Kisumu, KE"),
        ("Kisumu Kenya", "Kisumu, KE"),
        ("Birmingham, AL, US", "Birmingham, AL, US"),
        ("Birmingham, Alabama", "Birmingham, AL, US"),
        ("Birmingham, UK", "Birmingham, GB"),
        ("Sao Tome, ST", "São Tomé, ST"),
        ("Saint Louis, MO", "St. Louis, MO, US"),
        ("Salem, India", "Salem, Tamil Nadu, IN"),
        ("Salem, Indiana", "Salem, IN, US"),
        ("Delhi, IN", "Delhi, IN"),
        ("München", "Munich, DE"),
    ],
)
def test_a_town_is_found_as_people_write_it(text, label):
    assert find_town(text).label == label


def test_every_label_names_its_own_town():
    every = list(dict.fromkeys(towns._spelt("")))
    assert len({town.label for town in every}) == len(every) > 150_000
    numbered = [town for town in every if "(" in town.name]
    for town in random.Random(1).sample(every, 60) + random.Random(1).sample(numbered, 20):
        assert find_town(town.label) == town


def test_no_label_of_a_town_abroad_reads_as_a_town_and_its_state():
    every = list(dict.fromkeys(towns._spelt("")))
    in_states = {(town.name, town.needs_region) for town in every if town.country == "US"}
    twins = [town for town in every if (town.name, town.country) in in_states]
    assert len(twins) > 60
    for town in twins:
        assert town.needs_region and find_town(town.label) == town


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Birmingham", ['"Birmingham, GB"', '"Birmingham, AL, US"', '"Birmingham, MI, US"']),
        ("Birmingham, US", ["2 places", '"Birmingham, AL, US"']),
        ("Salem, IN", ['"Salem, Tamil Nadu, IN"', '"Salem, IN, US"']),
        ("Delhi CA", ['"Delhi, Ontario, CA"', '"Delhi, CA, US"']),
        ("Kisumuu", ['Did you mean one of these: "Kisumu, KE"']),
        ("Kisumu, UG", ["No place", '"Kisumu, KE"']),
        ("", ["No place", "nearest town"]),
        ("([\\", ["No place"]),
        ("Apia, WS", ["no estimate", "pvopt weather --place"]),
    ],
)
def test_a_name_that_settles_nothing_is_refused_with_its_candidates(text, words):
    with pytest.raises(InputError) as error:
        case_at(place=text)
    assert [each for each in ["site.place", *words] if each not in str(error.value)] == []


def test_a_search_completes_a_name_with_the_largest_first():
    assert [town.label for town in search_towns("birm")][:2] == ["Birmingham, GB", "Birmingham, AL, US"]


def test_the_extract_is_under_five_megabytes():
    assert (
        sum(len(each.read_bytes()) for each in files("pvopt.inputs.places").iterdir() if each.is_file()) < 5e6
    )


def test_distances_agree_with_a_published_one():
    assert distance_km(51.5074, -0.1278, 40.7128, -74.006) == pytest.approx(
        5570, rel=0.002
    )  # London, New York


@pytest.mark.parametrize(
    ("place", "altitude_m", "zone_h"),
    [
        ("Nairobi", 1700, 3),
        ("Kathmandu", 1350, 5.75),
        ("La Paz, BO", 3700, -4),
        ("Broken Hill, AU", 310, 9.5),
    ],
)
def test_a_town_gives_its_altitude_and_its_standard_time(place, altitude_m, zone_h):
    weather = case_at(place=place).weather
    assert weather.altitude_m == pytest.approx(altitude_m, abs=200) and weather.utc_offset_h == zone_h


@pytest.mark.parametrize(
    ("place", "year"),
    [
        ("Greensboro, NC", GREENSBORO),
        ("Miami, FL", "pvlib:12839.tm2"),
        ("Sand Point, AK", "pvlib:703165TY.csv"),
    ],
)
def test_the_estimate_is_near_a_measured_year(place, year):
    guess, real = case_at(place=place).weather, case_at(weather=year).weather
    assert guess.ghi_w_m2.sum() == pytest.approx(real.ghi_w_m2.sum(), rel=0.1)
    assert guess.air_c.mean() == pytest.approx(real.air_c.mean(), abs=2.5)
    assert guess.estimated and not real.estimated


@pytest.mark.parametrize("place", ["Longyearbyen", "Ushuaia", "Quito, EC", "Valletta", "Yakutsk", "Labasa"])
def test_the_estimate_has_its_summer_in_the_right_half_of_the_year(place):
    case = case_at(place=place)
    sun, latitude = case.sun.ghi_kwh_m2_day, case.weather.latitude
    air = case.weather.air_c
    assert np.isfinite(sun).all() and 1.5 < sun.mean() < 7
    if abs(latitude) > 10:
        assert (sun[5] > sun[11]) == (air[4400:5000].mean() > air[:600].mean()) == (latitude > 0)


def test_any_other_key_wins_over_the_place(tmp_path):
    own = {"latitude": -0.3, "longitude": 34.9, "altitude_m": 1500, "utc_offset_h": 2}
    case = case_at(place="Kisumu", ghi_kwh_m2_day=[4] * 12, air_temperature_c=[19] * 12, **own)
    assert {key: getattr(case.weather, key) for key in own} == own and not case.weather.estimated
    assert case.sun.ghi_kwh_m2_day == pytest.approx([4] * 12)
    assert case.weather.air_c.mean() == pytest.approx(19)

    far = case_at(place="Kisumu", weather=GREENSBORO).weather
    assert (far.latitude, far.utc_offset_h) == (36.1, -5) and "km from Kisumu, KE" in far.warnings[0]

    (tmp_path / "plain.csv").write_text(weather_files.plain(weather_files.year()))
    located = case_at(tmp_path, place="Greensboro, NC", weather="plain.csv").weather
    assert located.latitude == pytest.approx(36.07) and located.altitude_m > 200 and not located.estimated


def test_the_record_cold_sizes_the_strings_where_it_is_colder():
    mild = {"latitude": 46.9, "ghi_kwh_m2_day": [1.5, 2.5, 3.5, 4.5, 5.5, 6, 6, 5, 4, 2.5, 1.5, 1.2]}
    mild["air_temperature_c"] = [10] * 12
    fargo = case_at(**mild, longitude=-96.8).sun
    assert -45 < fargo.design_coldest_c == fargo.weather.record_cold_c < -30  # the airport had −35 °C in 2014
    for unknown in (case_at(**mild), case_at(**mild, longitude=-35)):  # no longitude, and the open sea
        assert unknown.sun.design_coldest_c == pytest.approx(-14, abs=0.1)
    higher = case_at(**mild, longitude=-96.8, altitude_m=1275).sun
    assert higher.design_coldest_c == pytest.approx(fargo.design_coldest_c - 6.5, abs=0.3)

    stated = case_at(**mild, longitude=-96.8, coldest_c=-10)
    assert stated.sun.design_coldest_c == -10 and "destroy a controller" in stated.weather.warnings[-1]
    assert "for this site" in case_at(place="Kisumu", coldest_c=-35).weather.warnings[-1]


def test_init_moves_an_example_and_its_result_is_labelled(tmp_path):
    assert CliRunner().invoke(main, ["init", str(tmp_path), "--place", "kisumu"]).exit_code == 0
    written = tomllib.loads((tmp_path / "case.toml").read_text("utf-8"))
    assert written["site"] == {"place": "Kisumu, KE"} and written["system"] == {"wiring": "iec"}
    pins = {"module": "Mono 550W", "battery": "LiFePO4 rack 5kWh", "inverter": "Hybrid 48V 6kW"}
    case = pvopt.load_case(tmp_path, {"pin": pins, "quote": {"company": "A"}})
    pages = {}
    for generator in ("none", "required"):
        result = pvopt.solve(
            with_changes(case, {"requirements.generator": generator}), quick=True, alternatives=False
        )
        warnings = " ".join(result.warnings)
        assert result.inputs["estimated_weather"] and "first estimate for Kisumu, KE" in warnings
        assert ("Do not buy" in warnings) == (generator == "none")
        run = result.save(tmp_path / generator)
        pages[generator] = (run / "report.html").read_text("utf-8")
    assert (
        'class="alarm" id="estimate"' in pages["none"] and 'class="notice" id="estimate"' in pages["required"]
    )
    assert pvopt.load_case(run).weather.estimated


def test_init_writes_nothing_for_an_ambiguous_town_and_keeps_an_american_supply(tmp_path):
    refused = CliRunner().invoke(main, ["init", str(tmp_path / "a"), "--place", "Birmingham"])
    assert refused.exit_code == 2 and "Birmingham, AL, US" in refused.stderr and not list(tmp_path.iterdir())
    cabin = pvopt.load_case(pvopt.init(tmp_path, "cabin", "Birmingham, AL"))
    assert cabin.system.wiring == "nec" and cabin.settings.site.coldest_c is None and cabin.settings.site.roof
    assert "has 120 V" in " ".join(pvopt.check(case_at(place="Birmingham, AL"))["inputs"]["warnings"])


def test_init_names_its_town_doubts_the_altitude_and_leaves_no_comment_of_a_removed_line(tmp_path):
    said = CliRunner().invoke(main, ["init", str(tmp_path), "--example", "cabin", "--place", "Quito"]).stdout
    assert "The town is Quito, EC (Pichincha, Ecuador" in said and "In mountains" in said
    text = (tmp_path / "case.toml").read_text("utf-8")
    assert "split phase" not in text and "illustrative" not in text and "# the roof's own" in text


def test_weather_is_downloaded_for_a_town(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with mock_service() as service:
        service.replies = [(200, weather_files.pvgis_typical())]
        asked = ["weather", "--url", service.url, "--out", str(tmp_path), "--json"]
        done = CliRunner().invoke(main, [*asked, "--place", "Greensboro, NC"])
        assert json.loads(done.stdout)["ghi_kwh_m2"] and "The town is Greensboro, NC, US" in done.stderr
        assert CliRunner().invoke(main, [*asked, "--lat", "3"]).exit_code == 2
    ((_, query),) = service.requests
    assert (float(query["lat"]), float(query["lon"])) == (36.07, -79.79)


def test_a_batch_moves_a_site_by_its_full_key_and_carries_a_plain_place_along(tmp_path):
    (path := tmp_path / "sites.csv").write_text('name,Place,site.place\nA,by the lake,"Kisumu, KE"\n')
    (site,), _ = read_sites(path, "USD")
    case = case_at(weather=GREENSBORO, coldest_c=-20)
    moved = with_changes(case, site_changes(case, site))
    assert site.info == {"info.Place": "by the lake"} and moved.weather.estimated and moved.sun.coldest_c > 0
