"""Hand designs repaired and matched, and the yardstick without PV."""

import itertools
from dataclasses import replace
from functools import cache

import pytest
from support.places import FAULTS, RUNS
from support.small_cases import controller, small_case

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.baselines.methods import METHODS, hand_design
from pvopt.models.evaluation import Evaluation, run_all


@cache
def case():
    return small_case(requirements={"autonomy_days": 1.5})


@cache
def compared():
    return pvopt.compare(case(), ["kazakhstan", "karachi", "hostel-radiation"])


@pytest.mark.long
def test_a_repair_adds_the_least_that_any_enlargement_does():
    row, hand = compared()["hostel-radiation"], hand_design(case(), "hostel-radiation").evaluation.design
    assert not row["ok"] and row["repaired"]["ok"]
    larger = [
        replace(
            hand,
            array=replace(
                hand.array, strings=hand.array.strings + strings, controllers=hand.array.controllers + units
            ),
            bank=replace(hand.bank, strings=hand.bank.strings + banks),
        )
        for strings, units, banks in itertools.product(range(14), range(5), range(4))
        if hand.array.controllers + units <= hand.array.strings + strings
    ]
    passing = [each for each in run_all(Evaluation(case(), design) for design in larger) if not each.failures]
    mended = row["repaired"]
    assert mended["economics"]["initial_cost"] == pytest.approx(min(e.flows.initial_cost for e in passing))
    more = {each["item"]: each["quantity"] for each in mended["added"]}
    assert more.get("M400", 0) == mended["design"]["modules"] - row["design"]["modules"]
    assert more.get("Li", 0) == mended["design"]["batteries"] - row["design"]["batteries"]
    assert mended["saving"] == pytest.approx(
        mended["economics"]["lifecycle_cost"] - compared()["optimum"]["lifecycle_cost"]
    )
    assert mended["saving"] >= 0


def test_the_matched_optimum_is_a_solve_at_the_hand_designs_own_service():
    row = compared()["hostel-radiation"]
    given = {check["name"]: check["value"] for check in row["checks"]}
    asked = {
        "requirements.autonomy_days": given["autonomy"],
        "requirements.max_unmet_fraction": given["unmet_energy"],
    }
    fresh = pvopt.solve(with_changes(case(), asked), alternatives=False)
    assert row["matched"]["ok"]
    assert row["matched"]["economics"]["lifecycle_cost"] == pytest.approx(fresh.objective_value, rel=1e-3)
    assert row["matched"]["saving"] >= -1e-3 * row["lifecycle_cost"]


def test_the_curve_falls_and_no_hand_design_lies_under_it():
    points = compared().unmet_curve["points"]
    costs = [point["lifecycle_cost"] for point in points]
    assert costs == sorted(costs, reverse=True) and costs[-1] < costs[0]
    for row in compared().designs[1:4]:
        unmet = next(check["value"] for check in row["checks"] if check["name"] == "unmet_energy")
        beyond = next(point for point in points if point["max_unmet_fraction"] >= unmet)
        assert row["lifecycle_cost"] >= 0.995 * beyond["lifecycle_cost"]


@pytest.mark.long
@pytest.mark.parametrize("changes", [{"budget": 5600}, {"max_area_m2": 9}], ids=lambda each: next(iter(each)))
def test_every_method_is_repaired_where_the_case_is_feasible_but_its_design_is_too_large(changes):
    found = pvopt.compare(small_case(requirements=changes), quick=True)
    assert found["optimum"]["ok"] and not found["hostel-radiation"]["ok"]
    for name in METHODS:
        mended = found[name]["repaired"]
        assert mended["ok"] and all(check["ok"] for check in mended["checks"])
        assert bool(mended["changes"]) or mended["design"]["modules"] == found[name]["design"]["modules"]


def test_where_the_case_is_infeasible_the_reason_for_no_repair_is_given():
    row = pvopt.compare(small_case(requirements={"budget": 500}), "yemen")["yemen"]
    assert row["repaired"] is None and "budget" in row["repaired_reason"]


def test_a_repair_takes_a_larger_controller_in_place_of_many_more():
    products = {
        "controllers": [
            controller("Small", max_charge_a=16, price=70),
            controller("Big", max_charge_a=200, max_isc_a=150, price=1200),
        ]
    }
    hand = {
        "module": "M400",
        "modules": 4,
        "controller": "Small",
        "controllers": 2,
        "battery": "Li",
        "batteries": 6,
    }
    own = small_case(products=products, design=hand | {"inverter": "Inv"}, requirements={"generator": "none"})
    mended = pvopt.compare(own, [])["design"]["repaired"]
    assert mended["ok"] and mended["design"]["modules"] > 8
    assert "1 × Big in place of 2 × Small" in mended["changes"]


def test_a_repair_that_discharges_the_bank_deeper_says_so():
    """The trade takes half of a lead-acid bank, and this case allows 80 %."""
    mended = pvopt.compare(RUNS / "karachi", ["trade"], quick=True)["trade"]["repaired"]
    assert mended["design"]["depth_of_discharge"] == 0.8
    assert "a depth of discharge of 80 % in place of 50 %" in mended["changes"]


def test_the_headline_is_the_smallest_saving_and_its_parts_add_up():
    rows = [compared()[name] for name in ("kazakhstan", "karachi", "hostel-radiation")]
    shares = {
        (row["name"], key): row[key]["saving_fraction"] for row in rows for key in ("repaired", "matched")
    }
    least = compared().headline
    assert (least["method"], least["measure"]) == min(shares, key=shares.get)
    assert sum(least["saving_by_part"].values()) == pytest.approx(least["saving"])
    mended, best = rows[0]["repaired"], compared()["optimum"]
    assert mended["saving_by_part"]["battery"] == pytest.approx(
        mended["economics"]["by_component"]["batteries"] - best["economics"]["by_component"]["batteries"]
    )
    assert mended["saving_by_part"]["fuel"] == pytest.approx(
        mended["economics"]["by_kind"].get("fuel", 0) - best["economics"]["by_kind"].get("fuel", 0)
    )


def test_a_solve_headlines_the_smaller_of_its_two_savings():
    result = pvopt.solve(case(), alternatives=False)
    savings = {each["name"]: each["repaired"]["saving"] for each in (result.trade, result.baseline)}
    assert set(savings) == {"trade", "kazakhstan"}
    assert result.headline["saving"] == min(savings.values()) == savings[result.headline["method"]]


def test_solve_and_sweeps_measure_their_saving_against_the_repaired_design():
    mended = compared()["kazakhstan"]["repaired"]
    assert mended["added"]
    assert pvopt.solve(case(), alternatives=False).baseline["repaired"]["design"] == mended["design"]
    tight, ample = pvopt.sweep(
        case(), budget=[mended["economics"]["initial_cost"] - 1, 1e5], workers=1, break_evens=False
    ).points
    assert tight["repaired_cost"] is None
    assert ample["repaired_cost"] == pytest.approx(mended["economics"]["lifecycle_cost"])
    assert ample["repaired_saving"] == pytest.approx(ample["repaired_cost"] - ample["lifecycle_cost"])


@pytest.mark.parametrize("path", [RUNS / "house", FAULTS / "solver/avoided-co2"], ids=lambda path: path.name)
def test_the_yardstick_is_the_cheapest_system_without_pv(path):
    free = {"requirements.autonomy_days": 0, "requirements.generator": "optional", "pin.module": "none"}
    best = pvopt.solve(pvopt.load_case(path, free), alternatives=False).economics
    assert best["reference_design"]["battery"]
    assert best["reference_lcoe"] == pytest.approx(best["lcoe"], rel=0.01)


def test_a_tiny_load_avoids_little_unless_an_idling_generator_is_asked_for():
    def avoided_kg(**economics):
        case = pvopt.load_case(FAULTS / "solver/avoided-co2", {"economics": economics})
        return pvopt.solve(case, alternatives=False).emissions["avoided_per_year"]["co2_kg"]

    assert 0 < avoided_kg() < 500  # a small petrol set that charges a battery every few days
    assert avoided_kg(reference="generator") == pytest.approx(10_514, rel=0.01)
