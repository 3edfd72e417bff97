"""Non-essential loads, export, demand charges and cuts of part of an hour, against hand sums."""

import numpy as np
import pytest
from support.pdfs import pdf_text
from support.places import FAULTS, RUNS
from support.small_cases import inverter, lithium, small_case, turbine

import pvopt
from pvopt.models.assemble import assemble
from pvopt.models.evaluation import Evaluation
from pvopt.models.records import MONTH_OF_HOUR
from pvopt.models.stress import stress_tests
from pvopt.solver import problem

EVENINGS_OFF = {"available": "22:00-18:00", "price": 0.1}
NO_LOSS = {"battery_room": "conditioned", "ac_cable_m": 0, "battery_cable_m": 0}
CELL = lithium(price=70, capacity_ah=10, max_parallel=60, round_trip_efficiency=0.95**2)
BACKUP = {"battery": "Li", "batteries": 30, "grid_mode": "grid_first"}
SOLAR = BACKUP | {"module": "M400", "modules": 12}


def flat_case(load=None, may_export=True, **tables):
    """1 kW all year, through a 90 % inverter and cells of 95 % each way."""
    unit = inverter(efficiency=0.9, idle_w=0, power_w=5000, surge_w=9000, may_export=may_export)
    return small_case(
        load={"daily_kwh": 24, "shape": "flat"} | (load or {}),
        products={"batteries": [CELL], "inverters": [unit]} | tables.pop("products", {}),
        system=NO_LOSS,
        **{"requirements": {"generator": "none"}} | tables,
    )


def solve(case):
    return pvopt.solve(case, gap=0, alternatives=False)


def said(result, words):
    return any(words in text for text in result.warnings)


def test_half_the_load_shed_in_a_daily_outage_halves_the_bank_and_stays_in_the_bill():
    """2 kWh through the inverter and cells, 80 % deep and 20 % worn, is 3.65 kWh, or 15 cells of 0.256."""
    result = solve(flat_case({"essential_fraction": 0.5}, products={"modules": []}, grid=EVENINGS_OFF))
    bought_kwh = 365 * (20 + 2 / (0.9 * 0.95) ** 2)
    assert (result.status, result.design["batteries"]) == ("optimal", 15)
    assert (result.energy["shed_kwh"], result.energy["unmet_kwh"]) == pytest.approx((365 * 2, 0))
    assert result.energy["served_kwh"] == pytest.approx(365 * 22)
    assert (result.energy["grid_kwh"], result.grid["bill"]) == pytest.approx((bought_kwh, 0.1 * bought_kwh))


def test_the_inverter_is_rated_for_the_essential_appliances_alone():
    def inverters(essential):
        lights = {"name": "Lights", "watts": 300, "windows": ["17:00-23:00"]}
        cooker = {"name": "Cooker", "watts": 3000, "windows": ["18:00-19:00"], "essential": essential}
        case = small_case(load={"appliances": [lights, cooker]}, grid=EVENINGS_OFF, pin={"generator": "none"})
        return solve(case).design["inverters"]

    assert (inverters(True), inverters(False)) == (2, 1)


def test_non_essential_loads_neither_drain_the_bank_nor_start_the_generator():
    design = {"battery": "Li", "batteries": 4, "generator": "Gen", "grid_mode": "grid_first"}
    tables = {"grid": EVENINGS_OFF, "design": design, "requirements": {}}
    alone, beside = (
        pvopt.evaluate(flat_case(load, **tables)).hourly()
        for load in ({"daily_kwh": 12}, {"essential_fraction": 0.5})
    )
    assert alone.generator_kw.sum() > 100
    for flow in ("generator_kw", "discharge_kw", "state_of_charge"):
        assert np.allclose(alone[flow], beside[flow])


def test_off_the_grid_they_take_only_sun_that_would_be_spilled():
    design = {"module": "M400", "modules": 12, "battery": "Li", "batteries": 60}
    alone, beside = (
        pvopt.evaluate(flat_case(load, design=design)).hourly()
        for load in ({"daily_kwh": 12}, {"essential_fraction": 0.5})
    )
    fed_kw = np.minimum(0.9 * (alone.spilled_kw - beside.spilled_kw.where(beside.shed_kw > 0, 0)), 0.5)
    assert np.allclose(alone.state_of_charge, beside.state_of_charge)
    assert np.allclose(beside.shed_kw, 0.5 - fed_kw) and 500 < fed_kw.sum() < 2000


@pytest.mark.parametrize("price", [0.04, [0.01 * hour for hour in range(24)]])
def test_export_on_a_flat_load_is_the_sun_less_the_load_up_to_the_limit_while_the_grid_is_on(price):
    """The grid keeps the bank full, and by day the sun is never wanted to refill it after the night's cut."""
    grid = {"available": "02:00-24:00", "price": 0.3, "export_price": price, "max_export_kw": 1.5}
    result = pvopt.evaluate(flat_case(grid=grid, design=SOLAR))
    hours = result.hourly()
    expected_kw = np.clip(0.9 * hours.pv_kw - 1, 0, 1.5)
    assert expected_kw.max() == 1.5 and np.allclose(hours.exported_kw, expected_kw)
    assert result.energy["exported_kwh"] == pytest.approx(expected_kw.sum())
    assert result.grid["export_income"] == pytest.approx(expected_kw @ np.resize(price, 8760))
    assert said(result, "the utility must approve")


def test_nothing_is_exported_in_an_outage_or_through_an_inverter_that_may_not():
    grid = {"available": "13:00-11:00", "price": 0.3, "export_price": 0.1}
    hours = pvopt.evaluate(flat_case(grid=grid, design=SOLAR)).hourly()
    assert set(hours.hour[hours.exported_kw > 0]) >= {10, 13} and not hours.exported_kw[11::24].any()
    barred = pvopt.evaluate(flat_case(may_export=False, grid=grid, design=SOLAR))
    assert barred.energy["exported_kwh"] == 0 and said(barred, "Nothing is exported")


def pump_case(**tables):
    """3 kW in the evening that are essential, and 3 kW by day that are not, on a connection of 4 kW."""
    appliances = [
        {"name": "Lights", "watts": 3000, "windows": ["18:00-22:00"]},
        {"name": "Pump", "watts": 3000, "windows": ["09:00-15:00"], "essential": False},
    ]
    load = {"daily_kwh": None, "shape": None, "appliances": appliances}
    return flat_case(load, **tables)


@pytest.mark.long
def test_loads_that_never_run_together_each_get_the_whole_connection():
    grid = {"hours_per_day": 24, "price": 0.2, "max_kw": 4, "demand_charge": 10}
    result = pvopt.evaluate(pump_case(grid=grid, design=BACKUP))
    assert result.energy["shed_kwh"] == 0 and not said(result, "shed even while the grid is on")
    assert result.grid["bill_today"] == pytest.approx(365 * 30 * 0.2 + 12 * 3 * 10)


def test_the_charger_takes_only_what_the_other_loads_leave_of_the_connection():
    """The cut ends as the pump starts, so the bank refills at 1 kW until the pump stops."""
    grid = {"available": "09:00-18:00", "price": 0.2, "max_kw": 4}
    result = pvopt.evaluate(pump_case(grid=grid, design=BACKUP | {"batteries": 60}))
    drawn_kw = result.hourly()["grid_kw"].to_numpy().reshape(365, 24)
    assert drawn_kw[:, 9:15] == pytest.approx(4) and drawn_kw.max() <= 4 + 1e-9
    assert drawn_kw[:, 15].min() > 1.1 and result.energy["shed_kwh"] == 0
    assert said(result, "current sensor at the connection")


def test_a_trial_of_more_load_keeps_the_input_limit_that_was_built():
    grid = EVENINGS_OFF | {"max_kw": 4}
    case = pump_case(grid=grid, design=BACKUP)
    design = assemble(case, case.settings.design)
    limits_kw = {trial.case.grid.max_kw for _, trial in stress_tests(case, design)}
    assert limits_kw == {case.grid.max_kw} and case.grid.max_kw == pytest.approx(3.3)


def test_the_quotation_promises_no_energy_that_is_shed(tmp_path):
    pvopt.evaluate(flat_case({"essential_fraction": 0.5}, grid=EVENINGS_OFF, design=BACKUP)).save(tmp_path)
    text = " ".join(pdf_text(pvopt.quote(tmp_path, {"quote.company": "A"})).split())
    assert f"your {365 * 22:,} kWh a year" in text


def test_the_design_and_the_yardstick_each_pay_the_demand_charge_on_their_own_peaks():
    """After each cut the charger fills what the connection of 2 kW leaves. Today's peak is the 1 kW load."""
    grid = EVENINGS_OFF | {"max_kw": 2, "demand_charge": 15}
    result = pvopt.evaluate(flat_case(grid=grid, design=BACKUP))
    assert (result.grid["demand_charge"], result.grid["demand_charge_today"]) == pytest.approx((360, 180))
    assert result.grid["bill"] == pytest.approx(360 + 0.1 * 365 * (20 + 4 / (0.9 * 0.95) ** 2))
    assert said(result, "raises the monthly peaks")


def test_each_month_has_its_own_peak():
    grid = {"hours_per_day": 20, "price": 0.1, "demand_charge": 7}
    load = {"shape": "household", "essential_fraction": 0.8}
    result = pvopt.evaluate(flat_case(load, grid=grid, design=SOLAR | {"grid_mode": "solar_first"}))
    peaks_kw = result.hourly().grid_kw.groupby(MONTH_OF_HOUR).max()
    assert peaks_kw.nunique() > 1 and result.grid["demand_charge"] == pytest.approx(7 * peaks_kw.sum())


def test_a_demand_charge_on_the_yardstick_is_no_gift_to_a_design_that_cuts_no_peak():
    charged, free = (
        pvopt.evaluate(pvopt.load_case(FAULTS / "grid" / "demand-charge", changes))
        for changes in ({}, {"economics.grid.demand_charge": 0})
    )
    assert charged.grid["demand_charge_today"] == pytest.approx(12 * 15 * 0.5)
    assert charged.economics["npv"] <= free.economics["npv"]


def test_the_grids_price_rises_at_its_own_rate():
    money = {"years": 10, "discount_rate": 0.1, "inflation_rate": 0.02}
    grid = {"hours_per_day": 24, "price": 0.1, "escalation_rate": 0.07}
    result = pvopt.evaluate(flat_case(grid=grid, economics=money, design={"grid_mode": "grid_first"}))
    bills = [876 * (1.02 * 1.07 / 1.1) ** year for year in range(1, 11)]
    assert result.economics["by_kind"]["electricity"] == pytest.approx(sum(bills))
    assert result.economics["npv"] == pytest.approx(-result.economics["initial_cost"], abs=1e-6)


def test_a_cut_of_ninety_minutes_takes_the_bank_of_ninety_minutes():
    """1.5 kWh through the inverter and cells, 80 % deep and 20 % worn, is 2.74 kWh, or 11 cells."""
    result = solve(flat_case(products={"modules": []}, grid={"available": "19:45-18:15", "price": 0.1}))
    assert (result.design["batteries"], result.grid["longest_outage_hours"]) == (11, 1.5)
    assert result.energy["grid_kwh"] == pytest.approx(365 * (22.5 + 1.5 / (0.9 * 0.95) ** 2))


@pytest.mark.parametrize("reserve", [0.2, 0.6, 1, None])
def test_energy_is_conserved_in_every_hour(reserve):
    grid = {"available": ["09:20-13:45", "21:10-22:30"], "price": 0.1, "export_price": 0.05, "max_kw": 1.2}
    design = {"module": "M400", "modules": 6, "battery": "Li", "batteries": 2, "generator": "Gen"}
    case = small_case(
        load={"daily_kwh": 12, "essential_fraction": 0.7},
        products={"turbines": [turbine()], "inverters": [inverter(may_export=True)]},
        grid=grid if reserve else None,
        wind={},
        design=design | {"turbine": "Mill", "grid_reserve": reserve},
    )
    hours = pvopt.evaluate(case).hourly()
    given = ["pv_kw", "wind_kw", "grid_kw", "generator_kw", "discharge_kw", "unmet_kw", "shed_kw"]
    taken = ["load_kw", "charge_kw", "spilled_kw", "losses_kw", "exported_kw"]
    assert np.allclose(hours[given].sum(axis=1), hours[taken].sum(axis=1))
    assert hours[given + taken].min().min() > -1e-9 and hours.grid_kw.max() <= 1.2 + 1e-9
    assert min(hours.generator_kw.sum(), hours.shed_kw.sum()) > 10
    assert (hours.exported_kw.sum() > 10) == bool(reserve)


def test_the_spread_over_other_seeds_is_that_of_the_same_design_evaluated_under_them():
    def case(seed):
        grid = {"hours_per_day": 20, "outage_hours": 1.5, "price": 0.1, "seed": seed}
        return flat_case(grid=grid, design=BACKUP | {"batteries": 60})

    found = pvopt.evaluate(case(0)).grid["other_outages"]
    others = [Evaluation(each, assemble(each, each.settings.design)) for each in map(case, range(1, 9))]
    costs = [each.flows.lifecycle_cost for each in others]
    assert (found["least_lifecycle_cost"], found["most_lifecycle_cost"]) == (min(costs), max(costs))
    assert 0 < found["failed"] == sum(bool(each.failures) for each in others) < 8


@pytest.mark.long
def test_a_gap_that_the_search_cannot_close_is_not_called_optimal(monkeypatch, tmp_path):
    monkeypatch.setattr(problem, "LOOSE_PROOF_BOXES", 100)
    result = pvopt.solve(pvopt.load_case(RUNS / "town", {"grid.demand_charge": 10}), alternatives=False)
    assert result.status == "best_found" and result.lower_bound < result.objective_value
    result.save(tmp_path)
    assert "The search may be unable to prove more" in (tmp_path / "report.html").read_text()


def test_a_design_off_the_grid_prices_the_same_when_it_is_given_back():
    folder = FAULTS / "grid" / "offgrid-roundtrip"
    best = pvopt.solve(folder, alternatives=False)
    assert best.design["grid_mode"] is None
    for case in (folder / "pasted.toml", pvopt.load_case(folder, {"design": best.design})):
        assert pvopt.evaluate(case).economics["lifecycle_cost"] == pytest.approx(best.objective_value)


@pytest.mark.long
def test_the_lagos_house_needs_under_half_the_battery_without_its_air_conditioners():
    case = pvopt.load_case(FAULTS / "grid" / "lagos-house")
    appliances = [
        each.model_dump(mode="json", exclude_defaults=True)
        | {"essential": not each.name.startswith(("Inverter AC", "Iron", "Microwave"))}
        for each in case.load.appliances
    ]
    marked = pvopt.load_case(FAULTS / "grid" / "lagos-house", {"load": {"appliances": appliances}})
    result = pvopt.solve(marked, alternatives=False, quick=True)
    assert result.ok and result.design["battery_kwh"] < 46 / 2
    assert result.energy["load_kwh"] == pytest.approx(case.demand.kwh[0])
    assert result.energy["unmet_kwh"] == 0 < result.energy["shed_kwh"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Essential", "yes,no"), ("Critical?", "✓,"), ("Non-essential", ",x"), ("Backup", ",N")],
)
def test_a_sheet_marks_what_is_essential(tmp_path, header, cells):
    lights, cooker = cells.split(",")
    sheet = f"Appliance,Watts,Hours,{header}\nLights,100,5,{lights}\nCooker,2000,1,{cooker}\n"
    (tmp_path / "loads.csv").write_text(sheet, "utf-8")
    case = pvopt.load_case(RUNS / "town", {"load": {"file": str(tmp_path / "loads.csv")}})
    inputs = pvopt.check(case)["inputs"]
    assert (inputs["load_kwh"], inputs["essential"]["load_kwh"]) == pytest.approx((365 * 2.5, 365 * 0.5))
