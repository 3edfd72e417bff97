"""Several generators of one model, a spare, and the rectifier of a DC site."""

import pytest
from support.places import RUNS
from support.small_cases import generator, small_case

import pvopt
from pvopt.inputs.catalogues.catalogue import shipped_table

STEPS_KW = [0.5] * 6 + [1.5] * 10 + [3.5] * 4 + [2.1] * 4
SET = generator(
    power_kw=2, no_load_l_per_h=0.2, fuel_l_per_kwh=0.3, min_load=0.3, duty="COP", life_hours=20_000
)


def stepped_case(design=None, steps_kw=STEPS_KW, system=None, **tables):
    return small_case(
        load={"daily_kwh": sum(steps_kw), "shape": steps_kw},
        products={"generators": [SET], "modules": [], "protection": shipped_table("protection").products}
        | tables.pop("products", {}),
        system={"ac_cable_m": 0, "derate_generator": False} | (system or {}),
        design=design and {"generator": "Gen"} | design,
        **tables,
    )


def kinds_of_gear(result):
    return {piece.kind: piece.quantity for each in result.evaluation.circuits for piece in each.pieces}


def test_two_sets_on_a_stepped_load_give_the_fuel_and_hours_of_a_hand_sum():
    """One set runs for 16 hours, and both for 8. At night it makes its least load, 0.6 kW, for 0.5."""
    result = pvopt.evaluate(stepped_case({"generators": 2}))
    hours, kwh = 365 * (16 + 2 * 8), 365 * (6 * 0.6 + 10 * 1.5 + 4 * 3.5 + 4 * 2.1)
    energy = result.energy
    assert result.ok and (energy["generator_hours"], energy["generator_kwh"]) == pytest.approx((hours, kwh))
    assert energy["fuel_l"] == pytest.approx(0.2 * hours + 0.3 * kwh)
    assert energy["generator_starts"] == energy["worst_year"]["generator_starts"] == 365  # the second set's
    assert result.cash_flows[1]["fuel"] == pytest.approx(
        energy["fuel_l"] * result.case.economics.fuel_price * (1 + result.case.economics.inflation_rate)
    )


@pytest.mark.parametrize(("count", "years"), [(2, [4, 7]), (3, [6])])
def test_the_sets_share_the_hours_and_so_wear_out_together(count, years):
    """11,680 hours a year wear out two sets of 20,000 hours in 3.4 years, and three in 5.1."""
    result = pvopt.evaluate(stepped_case({"generators": count}, economics={"years": 9}))
    assert [row["year"] for row in result.cash_flows if row["replacement"]] == years


def test_sets_that_run_together_are_synchronised_and_sets_that_take_turns_have_a_changeover():
    together = kinds_of_gear(pvopt.evaluate(stepped_case({"generators": 2})))
    in_turn = pvopt.evaluate(stepped_case({"generators": 2, "generators_at_once": 1}, [1.5] * 24))
    assert together["synchroniser"] == 2 and "changeover" not in together
    assert kinds_of_gear(in_turn)["changeover"] == 1 and "synchroniser" not in kinds_of_gear(in_turn)
    assert in_turn.energy["generator_hours"] == 8760
    assert any("hangeover" in row["item"] and row["total"] > 0 for row in in_turn.bill)


def test_the_solver_takes_as_many_sets_as_the_load_needs_and_one_more_as_a_spare():
    def sets(most, spare=False):
        tables = {"requirements": {"spare_generator": spare}, "products": {"batteries": []}}
        result = pvopt.solve(stepped_case(system={"max_generators": most}, **tables))
        return result.design and (result.design["generators"], result.design["generators_at_once"])

    assert [sets(1), sets(2), sets(2, spare=True), sets(3, spare=True)] == [None, (2, 2), None, (3, 2)]


def test_with_a_spare_the_requirements_hold_with_one_set_out_of_order():
    wanted = {"requirements": {"spare_generator": True}}
    assert not pvopt.evaluate(stepped_case({"generators": 2}, **wanted)).ok
    result = pvopt.evaluate(stepped_case({"generators": 3}, **wanted))
    without_one = next(row for row in result.stress if row["name"].startswith("one of the generators"))
    assert result.ok and without_one["ok"]


@pytest.mark.long
def test_a_telecom_tower_gets_rectifiers_and_two_sets_that_take_turns():
    changes = {"load": {"daily_kwh": 48, "shape": "flat", "dc": True}, "pin.bus_voltage_v": 48}
    changes |= {"requirements": {"generator": "required", "spare_generator": True}, "system.dc_cable_m": 5}
    result = pvopt.solve(pvopt.load_case(RUNS / "village", changes), quick=True, alternatives=False)
    assert result.ok and result.design["inverter"].startswith("Rectifier 48V")
    assert (result.design["generators"], result.design["generators_at_once"]) == (2, 1)


def test_a_rectifier_serves_no_ac_load():
    design = {"battery": "Pylontech US5000", "batteries": 4, "inverter": "Rectifier 48V 3kW"}
    result = pvopt.evaluate(pvopt.load_case(RUNS / "village", {"load.daily_kwh": 5, "design": design}))
    assert "inverter_makes_ac" in [each.name for each in result.evaluation.failures]
