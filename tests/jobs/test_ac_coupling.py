"""AC-coupled PV: its energy against hand sums, the makers' limits, and its contest with DC coupling."""

import numpy as np
import pytest
from support.places import RUNS
from support.small_cases import MIAMI, controller, inverter, lithium, pv_inverter, small_case

import pvopt
from pvopt.errors import InputError

NO_LOSS = {"battery_room": "conditioned", "ac_cable_m": 0, "battery_cable_m": 0, "coupling": "any"}
BY_DAY, BY_NIGHT = [0] * 9 + [1] * 7 + [0] * 8, [1] * 5 + [0] * 14 + [1] * 5
PLANT = {"pv_inverter": "PVI", "pv_inverters": 2, "ac_module": "M400", "ac_modules": 6}
PLANT |= {"battery": "Li", "batteries": 4, "generator": "Gen"}


def coupled_case(design=None, load=None, unit=None, **tables):
    """A 90 % battery inverter, which takes 2 kW of PV inverters."""
    products = {
        "inverters": [inverter(**{"efficiency": 0.9, "idle_w": 0, "max_ac_pv_w": 2000} | (unit or {}))],
        "pv_inverters": [pv_inverter()],
    }
    return small_case(
        load=load or {"daily_kwh": 7.2, "shape": "flat"},
        products=products | tables.pop("products", {}),
        design=design,
        **{"system": NO_LOSS} | tables,
    )


def failures(design, **changes):
    return [each.name for each in pvopt.evaluate(coupled_case(design, **changes)).evaluation.failures]


def test_it_serves_the_load_directly_and_charges_only_through_the_charger():
    """The load is 0.3 kW, and the charger gives 20 A at 24 V."""
    hours = pvopt.evaluate(coupled_case(PLANT, unit={"charger_a": 20})).hourly()
    filling = hours[(hours.generator_kw == 0) & (hours.state_of_charge < 0.9) & (hours.pv_kw > 0.31)]
    expected_kw = np.minimum(0.9 * (filling.pv_kw - 0.3), 0.48)
    assert (expected_kw == 0.48).sum() > 100 < (expected_kw < 0.48).sum()
    assert np.allclose(filling.charge_kw, expected_kw, atol=0.001)  # the bank's self-discharge
    dull = hours[(hours.generator_kw == 0) & hours.pv_kw.between(0.05, 0.29)]
    assert len(dull) > 100 and np.allclose(dull.discharge_kw, (0.3 - dull.pv_kw) / 0.9, atol=0.001)
    assert hours.pv_kw.max() == pytest.approx(2)  # 2.4 kWp are clipped at the PV inverters' rating


@pytest.mark.parametrize("grid", [None, {"available": "09:20-15:45", "price": 0.1, "export_price": 0.05}])
def test_energy_is_conserved_in_every_hour(grid):
    design = PLANT | {"module": "M400", "modules": 2} | ({"grid_reserve": 0.5} if grid else {})
    load = {"daily_kwh": 12, "essential_fraction": 0.8}
    hours = pvopt.evaluate(coupled_case(design, load, {"may_export": True}, grid=grid)).hourly()
    given = hours.filter(["pv_kw", "grid_kw", "generator_kw", "discharge_kw", "unmet_kw", "shed_kw"])
    taken = hours.filter(["load_kw", "charge_kw", "spilled_kw", "losses_kw", "exported_kw"])
    assert np.allclose(given.sum(axis=1), taken.sum(axis=1))
    assert min(given.min().min(), taken.min().min()) > -1e-9
    assert hours.generator_kw.sum() > 10 and (hours.exported_kw if grid else hours.spilled_kw).sum() > 10


def test_the_makers_limits_and_the_restart():
    assert failures(PLANT) == []
    assert failures(PLANT | {"pv_inverters": 3, "ac_modules": 6}) == ["pv_inverter_power"]
    assert "battery_for_ac_pv" in failures(PLANT | {"batteries": 2})  # 5.12 kWh take 1.6 kWp
    assert "battery_for_ac_pv" not in failures(PLANT | {"batteries": 3})  # and 7.68 kWh take 2.4
    alone = PLANT | {"generator": "none"}
    assert "restart_source" in failures(alone)
    assert "restart_source" not in failures(alone | {"module": "M400", "modules": 1})
    assert "string_voc_cold" in failures(PLANT | {"ac_modules": 8, "ac_modules_in_series": 4})


def contest(shape):
    """The same three modules stand behind a controller or a PV inverter, and both cost the same."""
    products = {
        "controllers": [controller(price=200, bus_voltages_v=(24,), max_voc_v=175, efficiency=0.97)],
        "batteries": [lithium(price=200, max_parallel=4)],
        "pv_inverters": [pv_inverter(power_kw=1.2, efficiency=0.97)],
    }
    return pvopt.solve(
        coupled_case(
            load={"daily_kwh": 9, "shape": shape},
            site={"weather": MIAMI, "tilt_deg": 25},
            products=products,
            requirements={"generator": "required", "max_area_m2": 6},
            economics={"fuel_price": 2},
        ),
        gap=0,
    )


def test_ac_coupling_wins_on_a_daytime_load():
    result = contest(BY_DAY)
    assert (result.design["pv_inverters"], result.design["ac_modules"], result.design["modules"]) == (1, 3, 0)
    loser = next(each for each in result.alternatives if each["label"] == "DC coupling")
    assert loser["design"]["modules"] == 3 and loser["lifecycle_cost"] > result.objective_value


def test_ac_coupling_loses_on_a_night_load():
    result = contest(BY_NIGHT)
    assert (result.design["pv_inverters"], result.design["modules"]) == (0, 3)
    loser = next(each for each in result.alternatives if each["label"] == "AC coupling")
    assert loser["design"]["ac_modules"] and loser["lifecycle_cost"] > result.objective_value


@pytest.mark.parametrize("generator", ["required", "none"])
def test_with_ac_coupling_asked_for_modules_are_dc_coupled_only_to_restart_the_plant(generator):
    wanted = {"generator": generator, "max_unmet_fraction": 0.05}
    case = coupled_case(system=NO_LOSS | {"coupling": "ac"}, requirements=wanted)
    design = pvopt.solve(case, alternatives=False).design
    assert design["ac_modules"] >= max(4 * design["modules"], 1)
    assert bool(design["modules"]) == (generator == "none")


def test_a_case_that_does_not_ask_for_it_is_offered_none():
    result = pvopt.solve(coupled_case(system={}))
    assert not result.design["pv_inverters"]
    assert "AC coupling" not in [each["label"] for each in result.alternatives]


def test_a_design_that_names_one_array_beside_a_pv_inverter_means_the_ac_coupled_one():
    short = {key: value for key, value in PLANT.items() if not key.startswith("ac_")}
    found = pvopt.evaluate(coupled_case(short | {"module": "M400", "modules": 6}))
    assert found.design == pvopt.evaluate(coupled_case(PLANT)).design


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"ac_modules": 5}, "do not make equal strings"),
        ({"pv_inverter": None}, "names none"),
        ({"ac_modules": None}, "no modules for it"),
    ],
)
def test_a_design_that_cannot_be_wired_is_refused_with_the_cause(changes, words):
    with pytest.raises(InputError, match=words):
        pvopt.evaluate(coupled_case(PLANT | changes))


def test_the_monthly_model_refuses_it():
    with pytest.raises(InputError, match="no AC coupling"):
        pvopt.solve(pvopt.load_case(RUNS / "house", {"system.coupling": "any"}), "monthly")
