"""The load margin and the stress tests, against the same design evaluated under the harder conditions."""

import pytest
from support.small_cases import GREENSBORO, generator, small_case

import pvopt

SOLAR = {
    "module": "M400",
    "modules": 8,
    "battery": "Li",
    "batteries": 4,
    "inverter": "Inv",
    "modules_in_series": 2,
}
HYBRID = SOLAR | {"generator": "Gen", "start_soc": 0.2, "setpoint": 0.6}


def evaluated(design, **tables):
    return pvopt.evaluate(small_case(design=design, **tables))


def stress(design, name, **tables):
    return next(row for row in evaluated(design, **tables)["stress"] if row["name"] == name)


def test_a_margin_holds_the_optimum_to_more_load_but_prices_the_load_that_is_expected():
    def best(**requirements):
        case = small_case(requirements={"generator": "none"} | requirements)
        return pvopt.solve(case, alternatives=False)

    bare, safe = best(), best(load_margin=0.1)
    assert not evaluated(bare.design, load={"daily_kwh": 5.5}).ok
    assert evaluated(safe.design, load={"daily_kwh": 5.5}).ok
    assert [result["stress"][0]["ok"] for result in (bare, safe)] == [False, True]
    assert safe.economics["lifecycle_cost"] == pytest.approx(
        evaluated(safe.design).economics["lifecycle_cost"]
    )
    assert any("sized on only one year" in warning for warning in safe.warnings)


@pytest.mark.parametrize(
    ("design", "name", "harder"),
    [
        (SOLAR, "25 % more load", {"load": {"daily_kwh": 6.25}}),
        (SOLAR, "10 % less sun", {"site": {"weather": GREENSBORO, "tilt_deg": 35, "other_losses": 0.145}}),
        (
            HYBRID,
            "25 % more fuel per kWh",
            {"products": {"generators": [generator(no_load_l_per_h=0.3125, fuel_l_per_kwh=0.375)]}},
        ),
        (HYBRID, "generator out of order", {"system": {"quiet_hours": "00:00-24:00"}}),
    ],
)
def test_a_stress_test_is_the_design_under_that_condition(design, name, harder):
    row, truth = stress(design, name), evaluated(design, **harder)
    assert row["unmet_kwh"] + row["fuel_l"] > 0
    for key in ("unmet_hours", "unmet_kwh", "fuel_l"):
        assert row[key] == pytest.approx(truth.energy["worst_year"][key])


def test_a_generator_out_of_order_leaves_the_solar_design():
    alone = evaluated(SOLAR).energy["worst_year"]["unmet_kwh"]
    assert stress(HYBRID, "generator out of order")["unmet_kwh"] == pytest.approx(alone)
