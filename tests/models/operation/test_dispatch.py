"""The simulator, against sums by hand and another program's figures."""

from dataclasses import replace

import numpy as np
import pytest
from support import el_espino
from support.brute_force import all_designs
from support.ouessant import OUESSANT, ouessant_case
from support.small_cases import (
    lithium,
    modern_case,
    module,
    random_case,
    small_case,
)

import pvopt
from pvopt.models import room
from pvopt.models.operation import dispatch
from pvopt.models.operation.hourly import HourlyOperation, longest_run
from pvopt.models.operation.plant import Plant

IDEAL = {
    "pv_kw": 1, "clip_kw": 1e9, "load_factor": 1, "dc_factor": 1, "efficiency": 1, "inverter_kw": 1e9,
    "capacity_kwh": 10, "depth": 1, "charge_efficiency": 1, "discharge_efficiency": 1, "charge_kw": 1e9,
    "discharge_kw": 1e9, "charger_kw": 1e9,
}  # fmt: skip
NOON = np.tile(np.arange(24) == 12, 365).astype(float)
FLAT = np.ones(8760)


def run(sun=0 * FLAT, load=FLAT, climate=None, dc=0 * FLAT, **figures):
    under = dispatch.Conditions(
        np.array([[load, dc, 0 * load, 0 * load]]), climate or room.mild(len(sun) // 24)
    )
    plants = np.zeros((1, 1), dispatch.PLANT)
    for name, value in (IDEAL | figures).items():
        plants[name] = value
    totals = dispatch.simulate(plants, np.zeros(1, int), sun[None], under)[0, 0]
    return totals, dispatch.trace(plants[0], sun[None], under)


@pytest.mark.parametrize(
    ("figures", "unmet_kwh_day"),
    [
        ({}, 13),  # noon's own hour, and ten from the bank
        ({"clip_kw": 5}, 19),
        ({"charge_kw": 3}, 20),
        ({"depth": 0.5}, 18),
        ({"discharge_efficiency": 0.9}, 14),
        ({"charge_efficiency": 0.5, "clip_kw": 9}, 19),
        ({"discharge_kw": 0.25}, 23 * 0.75),
        ({"inverter_kw": 0.25}, 24 * 0.75),
        ({"efficiency": 0.8}, 15),
        ({"load_factor": 1.25}, 15),
        ({"idle_kw": 0.25}, 15),
    ],
    ids=str,
)
def test_each_limit_and_loss_by_hand(figures, unmet_kwh_day):
    totals, _ = run(100 * NOON, **figures)
    assert totals[dispatch.UNMET_KWH] == pytest.approx(365 * unmet_kwh_day)


def test_load_following_runs_just_when_the_bank_is_empty():
    totals, hours = run(100 * NOON, generator_kw=4)
    assert totals[[dispatch.GENERATOR_KWH, dispatch.RUN_HOURS, dispatch.STARTS]] == pytest.approx(
        [13 * 365, 13 * 365, 365]
    )
    assert hours["generator_kw"].max() == 1


def test_the_minimum_load_charges_the_bank():
    totals, hours = run(generator_kw=4, min_kw=2)
    assert set(hours["generator_kw"]) == {0, 2}
    assert totals[dispatch.RUN_HOURS] == 4380


@pytest.mark.parametrize(("charger_kw", "hours_on"), [(1e9, 2), (1, 6)])
def test_cycle_charging_runs_to_the_setpoint_within_the_chargers_limit(charger_kw, hours_on):
    totals, hours = run(generator_kw=4, setpoint=0.6, charger_kw=charger_kw)
    assert hours["stored_kwh"].max() == pytest.approx(6)
    assert longest_run(hours["generator_kw"] > 0) == hours_on
    assert totals[dispatch.STARTS] == 8760 / (hours_on + 6)
    assert totals[dispatch.GENERATOR_KWH] == pytest.approx(8760)


@pytest.mark.parametrize("capacity_kwh", [1, 1e3, 1e7])
def test_a_battery_is_no_source(capacity_kwh):
    totals, _ = run(12 * NOON, capacity_kwh=capacity_kwh * 12)
    assert totals[dispatch.UNMET_KWH] == pytest.approx(12 * 365)


def test_every_weather_year_counts_and_the_worst_is_kept():
    totals, _ = run(np.concatenate([100 * NOON, 5 * NOON, 100 * NOON]))
    assert totals[dispatch.UNMET_KWH] == pytest.approx(365 * 15, abs=1e-6)
    assert totals[dispatch.WORST_UNMET_KWH] == pytest.approx(365 * 19)


@pytest.mark.parametrize("kind", [random_case, modern_case])
@pytest.mark.parametrize("seed", range(7))
def test_energy_is_conserved_in_every_hour(kind, seed):
    case, rng = kind(seed), np.random.default_rng(seed)
    designs = list(all_designs(case, "hourly"))
    for design in (designs[i] for i in rng.choice(len(designs), 6)):
        operation, stage = HourlyOperation(case, design), int(rng.integers(len(case.demand.kwh)))
        h, now, totals = operation.hours(stage), operation.plant.stages[stage], operation.totals[stage]
        sources = h["pv_kw"] + h["generator_kw"] + h["discharge_kw"]
        sinks = h["load_kw"] - h["unmet_kw"] + h["charge_kw"] + h["spilled_kw"] + h["losses_kw"]
        assert sources == pytest.approx(sinks, abs=1e-8)
        change = h["charge_kw"] * now["charge_efficiency"] - h["discharge_kw"] / now["discharge_efficiency"]
        floor_kwh, bank = now["capacity_kwh"] * (1 - now["depth"]), design.bank
        warmth = np.repeat(room.climate(case).capacity[room.climate_row(bank.battery) if bank else 0], 24)
        kept_kwh = np.minimum(
            h["battery_kwh"][:-1], floor_kwh + now["capacity_kwh"] * now["depth"] * warmth[1:]
        )
        assert h["battery_kwh"][1:] - kept_kwh == pytest.approx(change[1:], abs=1e-8)
        assert change.sum() >= -1e-6
        assert min(series.min() for series in h.values()) >= -1e-9
        assert h["battery_kwh"].min() >= floor_kwh - 1e-9
        assert h["battery_kwh"].max() <= now["capacity_kwh"] + 1e-9
        running = h["generator_kw"][h["generator_kw"] > 0]
        assert ((running >= now["min_kw"]) & (running <= now["generator_kw"])).all()
        traced = [running.sum(), len(running), h["unmet_kw"].sum()]
        assert totals[[dispatch.GENERATOR_KWH, dispatch.RUN_HOURS, dispatch.UNMET_KWH]] == pytest.approx(
            traced
        )


def test_a_plant_fares_the_same_alone_and_in_a_block():
    case = random_case(4)
    designs = [design for design in all_designs(case, "hourly") if design.array][::5][:70]
    made = [Plant(case, design) for design in designs]
    plants, profiles = [each.stages for each in made], [each.profile for each in made]
    together = dispatch.simulate_with_worst_timing(
        np.array(plants),
        np.arange(len(designs)),
        np.array(profiles),
        dispatch.conditions(case),
    )
    assert len(designs) > 32
    assert together == pytest.approx(np.array([HourlyOperation(case, d).totals for d in designs]), rel=1e-12)


@pytest.mark.skipif(not OUESSANT.exists(), reason="the Ouessant year is in ../shared, which is absent")
def test_ouessant_matches_the_microgrids_package():
    result = pvopt.evaluate(ouessant_case())
    assert result.ok
    assert result.energy["fuel_l"] == pytest.approx(670_881, abs=1)
    assert result.energy["generator_hours"] == 3327
    assert result.economics["lifecycle_cost"] == pytest.approx(28.353e6, rel=0.005)
    assert result.economics["lcoe"] == pytest.approx(0.297, rel=0.005)

    # What remains: it discounts a replacement from the day on which it falls, not from that year's end, and
    # it counts a battery's cycles at the terminals, not inside.
    cycles = (result.energy["charge_kwh"] + result.energy["discharge_kwh"]) / 2 / 9000
    theirs = result.economics["lifecycle_cost"]
    for part, price, life in (("batteries", 3.15e6, 3000 / cycles), ("generator", 0.72e6, 15_000 / 3327)):
        due, ours = np.arange(life, 25, life), result.economics["costs"][part]
        theirs += price * ((1.05**-due).sum() - (len(due) + 1 - 25 / life) * 1.05**-25)
        theirs -= ours["replacement"] + ours["salvage"]
    assert theirs == pytest.approx(28.353e6, abs=500)


@pytest.mark.skipif(not el_espino.FILE.exists(), reason="El Espino's year is in ../shared, which is absent")
def test_el_espinos_metered_generator_lies_between_a_new_bank_and_a_worn_one():
    new, worn = el_espino.replayed(), el_espino.replayed(0.8)
    assert new["load_kwh"] == pytest.approx(el_espino.METERED["load_kwh"], abs=1)
    assert new["generator_kwh"] < el_espino.METERED["generator_kwh"] < worn["generator_kwh"]


def test_a_forecast_that_levels_off_is_followed_year_by_year():
    design = {
        "module": "M400",
        "modules": 8,
        "battery": "Li",
        "batteries": 4,
        "generator": "Gen",
        "start_soc": 0.2,
        "setpoint": 0.6,
    }
    still = {"modules": [module(degradation_per_year=0)], "batteries": [lithium(fade=0)]}
    lossless = {"ac_cable_m": 0, "battery_cable_m": 0}
    case = small_case(design=design | {"inverter": "Inv", "inverters": 2}, products=still, system=lossless)

    def litres(*factors):
        load = replace(case.load, hourly_kw=np.outer(factors, case.load.hourly_kw[0]))
        return [row["fuel_l"] for row in pvopt.evaluate(replace(case, load=load)).cash_flows[1:]]

    assert litres(1, 2, 3) == pytest.approx([litres(1)[0], litres(2)[0], *litres(3)[:18]])
