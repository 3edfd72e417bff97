"""A weak grid and wind: against brute force, hand sums and the microgrids package."""

import itertools
import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.brute_force import agrees_with_brute_force
from support.ouessant import OUESSANT, ouessant_case
from support.places import RUNS, SAMPLES
from support.small_cases import (
    GREENSBORO,
    SAND_POINT,
    inverter,
    lithium,
    shedding_case,
    small_case,
    sourced_case,
    turbine,
)

import pvopt
from pvopt.cli import main
from pvopt.errors import InputError
from pvopt.inputs.case import with_changes
from pvopt.inputs.catalogues.catalogue import shipped_table
from pvopt.models.case import SourceFiles
from pvopt.models.grid import with_random_outages
from pvopt.models.loads.series import runs
from pvopt.models.records import monthly_means
from pvopt.models.source_settings import WindSettings
from pvopt.models.sources import wind

EVENINGS_OFF = {"available": "22:00-18:00", "price": 0.1}
HYBRID = {
    "module": "M400",
    "modules": 4,
    "battery": "Li",
    "batteries": 2,
    "generator": "Gen",
    "turbine": "Mill",
}


def solve(case):
    return pvopt.solve(case, gap=0, alternatives=False)


def traits(design):
    return {
        "turbine": design.sources,
        "no bank": not design.bank,
        "solar first": design.on_grid and design.grid_reserve < 1,
        "grid first": design.bank and design.grid_reserve == 1,
        "grid and generator": design.on_grid and design.bank and design.genset,
        "grid and wind": design.on_grid and design.sources,
        "grid and DC": design.on_grid and design.dc_feed,
    }


@pytest.mark.long
def test_both_solvers_agree_with_brute_force():
    seen = Counter()
    for seed in itertools.takewhile(lambda seed: seed < 12 or len(seen) < 7, range(30)):
        if design := agrees_with_brute_force(sourced_case(seed), seed):
            seen.update(trait for trait, holds in traits(design).items() if holds)
    assert len(seen) == 7, seen


@pytest.mark.long
@pytest.mark.parametrize("seed", range(1, 17))
def test_they_agree_with_it_under_shed_loads_export_demand_charges_and_short_cuts(seed):
    agrees_with_brute_force(shedding_case(seed), seed)


@pytest.mark.long
@pytest.mark.parametrize("seed", [1, 2, 3, 4, 6, 7])
def test_they_agree_with_it_where_the_charger_shares_the_connection_with_other_loads(seed):
    case = shedding_case(seed)
    whole = case.load.whole or case.load
    changes = {"load.essential_fraction": 0.5, "grid.max_kw": (0.6 + 0.1 * (seed % 3)) * whole.peak_kw}
    case = with_changes(case, changes)
    assert case.grid.room_kw.min() < case.grid.max_kw
    agrees_with_brute_force(case, seed)


@pytest.mark.parametrize(
    "source", [{"grid": {"hours_per_day": 0, "price": 0.01}}, {"wind": {"mean_speed_m_s": 0}}]
)
def test_a_dead_source_gives_the_plain_design(source):
    plain, result = (
        solve(small_case()),
        solve(small_case(products={"turbines": [turbine(price=1)]}, **source)),
    )
    assert (result.design, result.economics) == (plain.design, plain.economics)


def test_a_cheap_sound_grid_needs_no_equipment(tmp_path):
    result = solve(small_case(grid={"hours_per_day": 24, "price": 0.02}, economics={"fixed_cost": 500}))
    assert (result.bill, result.economics["initial_cost"], result.details["kind"]) == ([], 0, "grid only")
    assert result.grid["bill"] == pytest.approx(5 * 365 * 0.02)
    assert "nothing to buy" in (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")


def test_a_daily_outage_on_a_flat_load_gives_the_bank_of_a_hand_sum():
    """4 kWh through a 90 % inverter and 95 % cells, 80 % deep and 20 % worn: 7.31 kWh, or 29 of 0.256."""
    cell = lithium(price=70, capacity_ah=10, max_parallel=60, round_trip_efficiency=0.95**2)
    result = solve(
        small_case(
            load={"daily_kwh": 24, "shape": "flat"},
            products={"batteries": [cell], "inverters": [inverter(efficiency=0.9, idle_w=0)], "modules": []},
            requirements={"generator": "none"},
            system={"battery_room": "conditioned", "ac_cable_m": 0, "battery_cable_m": 0},
            grid=EVENINGS_OFF,
        )
    )
    assert (result.design["batteries"], result.design["grid_mode"]) == (29, "grid_first")
    assert result.energy["grid_kwh"] == pytest.approx(365 * (20 + 4 / (0.9 * 0.95) ** 2))
    assert (result.grid["outage_hours_covered"], result.grid["longest_outage_survived_hours"]) == (1460, 4)
    assert result.grid["bill_today"] == pytest.approx(365 * 20 * 0.1)


@pytest.mark.parametrize("reserve", [0.2, 0.6, 1])
def test_energy_is_conserved_in_every_hour_and_the_generator_waits_for_an_outage(reserve):
    grid = {"hours_per_day": 9, "outage_hours": 20, "price": 0.1, "peak_price": 0.3, "max_kw": 0.7}
    case = small_case(
        load={"daily_kwh": 8},
        products={"turbines": [turbine()]},
        grid=grid,
        wind={},
        design=HYBRID | {"grid_reserve": reserve},
    )
    result = pvopt.evaluate(case)
    hours = result.hourly()
    supplied = hours[["pv_kw", "wind_kw", "grid_kw", "generator_kw", "discharge_kw", "unmet_kw"]].sum(axis=1)
    assert np.allclose(supplied, hours[["load_kw", "charge_kw", "spilled_kw", "losses_kw"]].sum(axis=1))
    assert min(result.energy[f"{flow}_kwh"] for flow in ("pv", "wind", "grid", "generator")) > 10
    assert not hours.generator_kw[case.grid.on == 1].any() and not hours.grid_kw[case.grid.on == 0].any()
    assert hours.grid_kw.max() <= 0.7 + 1e-9
    assert result.grid["bill"] == pytest.approx(
        hours.grid_kw @ np.where(hours.hour.between(18, 21), 0.3, 0.1)
    )


def test_random_outages_keep_their_means():
    on = with_random_outages(6.6, 5, seed=1)
    assert (on.mean() * 24, runs(~on)[1].mean()) == pytest.approx((6.6, 5), rel=0.005)
    assert (on != with_random_outages(6.6, 5, seed=2)).any()


@pytest.mark.parametrize(("name", "mwh"), [("Pika T701", 2.4), ("SD6", 8.9), ("Bergey Excel 10", 13.8)])
def test_shipped_curves_give_their_certified_yield_in_a_rayleigh_wind_of_5(name, mwh):
    unit = next(each for each in shipped_table("turbines").products if each.name == name)
    settings = WindSettings(height_m=unit.hub_height_m, losses=0, density_correction=False)
    speeds = 5 * np.sqrt(-4 / np.pi * np.log((np.arange(8760) + 0.5) / 8760))
    assert wind.turbine_kw(speeds, settings, unit, small_case().weather).sum() / 1000 == pytest.approx(
        mwh, rel=0.03
    )


def test_height_and_thin_air_move_the_output_as_the_laws_say():
    unit = turbine(hub_height_m=40, power_curve=[(speed**3 / 1000, speed) for speed in np.arange(0, 12, 0.1)])
    high = replace(small_case().weather, altitude_m=3000 - 40, air_c=np.full(8760, -4.5))  # 0.909 kg/m³
    found = wind.turbine_kw(np.full(8760, 4.0), WindSettings(shear=0.2, losses=0), unit, high)
    assert found[0] == pytest.approx((4 * 4**0.2) ** 3 / 1000 * 0.909 / 1.225, rel=0.005)


def test_synthetic_wind_keeps_its_months_and_is_labelled():
    means = np.linspace(3, 8, 12).tolist()
    case = small_case(wind={"mean_speed_m_s": means})
    assert monthly_means(wind.speeds_m_s(case)) == pytest.approx(means)
    assert "synthetic" in " ".join(pvopt.check(case)["inputs"]["warnings"])


@pytest.mark.skipif(not OUESSANT.exists(), reason="the Ouessant year is in ../shared, which is absent")
def test_ouessant_with_wind_matches_the_microgrids_package():
    curve = pd.read_csv(SAMPLES / "ouessant_turbine_900kw.csv")
    unit = turbine(
        price=3500 * 900,
        upkeep_per_year=100 * 900,
        life_years=25,
        power_kw=900,
        power_curve=list(zip(curve.power_kw, curve.wind_m_s, strict=True)),
    )
    plain = {"file": "given", "shear": 0, "losses": 0, "density_correction": False}
    case = ouessant_case(3000, 5000, {"turbines": [unit]}, {"turbine": "Mill"}, wind=plain)
    speeds = 1.059 * pd.read_csv(OUESSANT, skiprows=1).Wind.to_numpy()
    result = pvopt.evaluate(replace(case, files=SourceFiles(wind_m_s=speeds)))
    assert result.energy["wind_kwh"] == pytest.approx(3.13e6, rel=0.005)
    assert (result.energy["fuel_l"], result.energy["generator_hours"]) == pytest.approx(
        (401_304, 3310), rel=0.005
    )
    assert result.economics["lifecycle_cost"] == pytest.approx(21.887e6, rel=0.01)


def test_the_hostels_grid_costs_what_its_paper_says_and_its_diesel_more():
    """The paper prices the diesel at 12 Rs a unit, with nothing for its light load by day."""
    today = pvopt.evaluate(pvopt.load_case(RUNS / "hostel" / "today.toml"))
    diesel = 12 * 0.4 * 430.9 * 365 / 0.9
    assert today.energy["grid_kwh"] / today.energy["load_kwh"] == pytest.approx(0.6, abs=0.02)
    assert today.grid["bill"] == pytest.approx(1_573_483 - diesel, rel=0.02)
    assert 1 < 40 * today.energy["fuel_l"] / diesel < 1.2


def test_files_of_outages_and_wind_are_read_saved_and_swept(tmp_path):
    times = pd.date_range("2023", periods=7 * 48, freq="30min")
    log = pd.DataFrame(
        {"time": times, "Grid": np.where((times.hour == 19) & (times.minute == 30), "off", "on")}
    )
    log.assign(**{"Wind speed (km/h)": 18, "Wind direction": 270}).to_csv(tmp_path / "log.csv", index=False)
    changes = {"grid": {"file": "log.csv", "price": 0.2}, "wind": {"file": "log.csv"}}
    changes["design"] = {
        "battery": "Pylontech US5000",
        "batteries": 2,
        "turbine": "SD6",
        "grid_mode": "solar_first",
    }
    case = pvopt.load_case(pvopt.init(tmp_path, "town"), changes)
    assert np.flatnonzero(case.grid.on == 0.5)[:2].tolist() == [19, 43]
    assert wind.speeds_m_s(case) == pytest.approx(np.full(8760, 5))
    result = pvopt.evaluate(case)
    folder = result.save(tmp_path / "run")
    assert pvopt.evaluate(folder).economics == result.economics
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(f'data-symbol="{kind}"' in page for kind in ("wind", "grid"))
    assert {"wind_kw", "grid_kw"} <= set(pd.read_csv(folder / "hourly.csv"))
    arguments = ["sweep", str(folder), "--fixed", "--vary", "grid.price=0.1,0.3", "--workers=1", "--json"]
    cheap, dear = json.loads(CliRunner().invoke(main, [*arguments, "--out", str(tmp_path)]).stdout)["points"]
    assert cheap["lifecycle_cost"] + dear["lifecycle_cost"] == pytest.approx(
        2 * result.economics["lifecycle_cost"]
    )


def test_the_yardstick_takes_its_defaults_from_the_grid_and_counts_a_generator_in_hand():
    def worth(**tables):
        case = small_case(grid=EVENINGS_OFF, design={"battery": "Li", "batteries": 2}, **tables)
        return pvopt.evaluate(case).economics["value_per_kwh"]

    assert worth() == pytest.approx(0.1)
    assert worth(economics={"reference": "grid", "grid": {"co2_kg_per_kwh": 1}}) == pytest.approx(0.1)
    assert worth(economics={"reference": "grid", "grid": {"price": 0.4}}) == pytest.approx(0.4)
    assert 0.3 < worth(owned={"Gen": 1}) < worth(economics={"reference": "mix"})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"grid.hours_per_day": 5}, "Give one of available"),
        ({"grid.available": ["noon"]}, "not a time window"),
        ({"wind": {}}, "no hourly wind"),
        ({"pin.turbines": 1}, r"Add a \[wind\]"),
        ({"pin.grid_mode": "grid_first", "pin.grid_reserve": 0.5}, "contradicts"),
    ],
)
def test_bad_sources_are_named(changes, said):
    with pytest.raises(InputError, match=said):
        pvopt.load_case(RUNS / "town", changes)


def test_the_monthly_model_refuses_what_it_cannot_see():
    with pytest.raises(InputError, match="hourly model"):
        pvopt.solve(small_case(grid=EVENINGS_OFF), "monthly")


def test_a_turbine_pays_in_a_dark_windy_place_and_not_in_a_calm_one():
    def turbines(weather):
        site = {"weather": weather, "tilt_deg": 35}
        case = small_case(site=site, products={"turbines": [turbine(price=2000)]}, wind={})
        result = pvopt.solve(case, gap=0.01)
        assert "poor guide" in " ".join(result.warnings)
        assert any("turbine" in each["label"] for each in result.alternatives)
        return result.design["turbines"]

    assert turbines(SAND_POINT) > turbines(GREENSBORO) == 0
