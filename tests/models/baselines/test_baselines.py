"""The hand-sizing methods on cases and catalogues."""

import json
from dataclasses import replace
from functools import cache

import pytest
from support.places import RUNS
from support.solving import baseline_line

from pvopt.errors import InputError
from pvopt.inputs.case import load_case, with_changes
from pvopt.models.baselines.methods import METHODS, hand_design
from pvopt.models.records import DesignError
from pvopt.outputs.document.savings import headline_sentences

SERVICE_CHECKS = {"unmet_energy", "autonomy"}


def sentences(row) -> str:
    result = {"currency": "USD", "ok": True, "economics": {"subsidy": 0}}
    return " ".join(headline_sentences(result, [row], "The optimum"))


@cache
def example(name):
    return load_case(RUNS / name)


def sized(name, method, changes=None):
    return hand_design(with_changes(example(name), changes) if changes else example(name), method)


def steps(hand):
    return {step.step: step.value for step in hand.worksheet.steps}


@pytest.mark.parametrize(
    ("name", "method", "expected"),
    [
        (
            "kazakhstan",
            "kazakhstan",
            {
                "Bus voltage": 48,
                "Modules": 8,
                "Controller current": 105.28,
                "Battery capacity": 694.3,
                "Batteries, as built": 6,
                "Inverter": 6305,
                "Generator": 3555,
                "Fuel, by the rule": 198.7,
                "Cable, inverter to load": 2 * 0.017241 * 20 * (6500 / 230) / (0.03 * 230),
            },
        ),
        (
            "karachi",
            "karachi",
            {"DC power": 5922, "Strings": 21, "Modules, as built": 42, "Batteries, as built": 24},
        ),
        (
            "hostel",
            "hostel-radiation",
            {"Array energy": 568062, "Battery capacity": 19557, "Inverter": 41580},
        ),
        ("hostel", "hostel-load-chart", {"Array power": 430900 / (5.6 * 0.72), "Inverters, as built": 45000}),
        (
            "yemen",
            "yemen",
            {"Array power": 99284, "Strings": 53, "Battery energy": 637.9, "Batteries, as built": 60},
        ),
        (
            "buryatia",
            "buryatia",
            {"Modules, as built": 16, "Batteries, as built": 8, "Controller current": 100},
        ),
    ],
)
def test_each_example_gives_its_papers_worksheet(name, method, expected):
    found = steps(sized(name, method))
    assert {step: found[step] for step in expected} == pytest.approx(expected, rel=5e-4)


def test_tilt_factors_agree_with_the_hourly_sun():
    hand = sized("hostel", "hostel-radiation")
    hourly = example("hostel").sun.poa_kwh_m2_day(hand.evaluation.design.array.orientation)
    assert steps(hand)["Tilted radiation"] == pytest.approx(1000 * hourly.mean(), rel=0.04)


def test_design_month_and_factors_are_the_cases():
    assert steps(sized("kazakhstan", "kazakhstan", {"baseline.design_month": 12}))["Modules"] == 34
    doubled = sized("kazakhstan", "kazakhstan", {"baseline.kazakhstan.generator_factor": 2.5})
    assert steps(doubled)["Generator"] == 7110
    assert any("largest" in note for note in doubled.worksheet.notes)


def test_a_named_tracker_needs_fewer_modules_and_feeds_itself():
    rack = steps(sized("buryatia", "buryatia"))
    tracker = steps(sized("buryatia", "buryatia", {"baseline.mount": "ED-2500 Dual"}))
    assert tracker["Modules"] <= rack["Modules"] - 3
    assert tracker["Daily energy"] - 15 in (pytest.approx(568_000 / 31), pytest.approx(589_000 / 30))


def test_with_no_generator_the_hybrid_methods_size_for_winter():
    none = {"requirements.generator": "none"}
    farm, station = sized("kazakhstan", "kazakhstan", none), sized("buryatia", "buryatia", none)
    assert farm.evaluation.design.genset is station.evaluation.design.genset is None
    assert steps(farm)["Modules"] == 34
    assert steps(station)["Modules"] > 36


def test_the_southern_summer_runs_from_september():
    south = sized("buryatia", "buryatia", {"site.latitude": -51.07})
    assert "of Sep, Oct, Nov, Dec, Jan, Feb, Mar" in south.worksheet.steps[0].formula


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("daily_kwh", [0.6, 9, 366])
def test_designs_are_buildable_and_no_smaller_than_the_rule(method, daily_kwh):
    hand = sized("village", method, {"load.daily_kwh": daily_kwh})
    design, found = hand.evaluation.design, steps(hand)
    assert {check.name for check in hand.evaluation.failures} <= SERVICE_CHECKS
    assert found["Modules"] <= design.array.modules == found["Modules, as built"]
    assert design.bank.strings * design.bank.battery.capacity_ah >= found["Battery capacity"]
    assert design.inverters.count * design.inverters.inverter.power_w >= found["Inverter"]
    assert design.array.controllers * design.array.layout.controller.max_charge_a >= found.get(
        "Controller current", 0
    )
    assert bool(design.genset) == (
        method in ("kazakhstan", "buryatia") or (method == "trade" and daily_kwh > 3)
    )


@pytest.mark.parametrize("method", [name for name in METHODS if name != "trade"])
def test_the_bank_follows_the_cases_autonomy_and_depth(method):
    def bank(days, depth):
        wanted = {"requirements.autonomy_days": days, "requirements.max_depth_of_discharge": depth}
        hand = sized("kazakhstan", method, wanted)
        assert hand.evaluation.design.bank.depth_of_discharge == depth
        assert any("no autonomy" in note for note in hand.worksheet.notes) == (days == 0)
        return steps(hand)["Battery capacity"]

    one = bank(1, 0.8)
    assert bank(3, 0.8) == pytest.approx(3 * one)
    assert bank(1, 0.4) == pytest.approx(one * (1.6 / 1.2 if method == "buryatia" else 2))
    assert bank(0, 0.8) < one if method == "buryatia" else bank(0, 0.8) == one


@pytest.mark.parametrize("method", METHODS)
def test_exclusions_are_respected(method):
    usual = sized("house", method).evaluation
    names = [asset.product.name for asset in usual.assets if asset.component != "mounts"]
    other = sized("house", method, {"exclude": names}).evaluation
    assert not {asset.product.name for asset in other.assets} & set(names)


@pytest.mark.parametrize("table", ["pin", "baseline"])
def test_named_products_are_used(table):
    named = {
        "module": "Jinko JKM270PP-60",
        "controller": "SmartSolar 250/100",
        "mount": "Seasonal rack",
        "battery": "Victron AGM 12V 220Ah",
        "inverter": "MultiPlus-II 48/15000",
        "generator": "Cummins C22D5",
    }
    wanted = sized("house", "kazakhstan", {f"{table}.{part}": name for part, name in named.items()}).wanted
    assert {part: getattr(wanted, part) for part in named} == named


def test_a_required_generator_is_added_and_pinned_sizes_are_not_taken():
    hand = sized("house", "yemen", {"requirements.generator": "required", "pin.modules": 40})
    assert hand.evaluation.design.genset and hand.evaluation.design.array.modules < 20
    assert (
        len([note for note in hand.worksheet.notes if "generator" in note or "pinned modules" in note]) == 2
    )


@pytest.mark.long
def test_the_cheapest_products_are_chosen():
    changes = {"baseline.cheapest_by": "outlay", "baseline.bus_voltage_v": 48, "system.series_lithium": True}
    case = with_changes(example("house"), changes)
    chosen = hand_design(case, "hostel-load-chart").evaluation

    def bank_price(trial):
        return next(asset.purchase for asset in trial.assets if asset.component == "batteries")

    prices = []
    for unit in case.catalogue.batteries:
        only = replace(case, catalogue=replace(case.catalogue, batteries=(unit,)))
        trial = baseline_line(only, "hourly", None, "hostel-load-chart")
        if trial["reason"] is None and set(trial["failures"]) <= SERVICE_CHECKS:
            prices.append(bank_price(hand_design(only, "hostel-load-chart").evaluation))
    assert len(prices) > 5 and bank_price(chosen) == min(prices)
    lasting = sized("house", "hostel-load-chart").evaluation
    assert chosen.flows.initial_cost < lasting.flows.initial_cost


def test_a_generator_that_may_not_run_so_long_is_passed_over():
    hand = sized("village", "buryatia", {"load.daily_kwh": 9})
    assert hand.evaluation.design.genset.generator.name == "Diesel 2.5kW prime"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"pin.battery": "none", "requirements.autonomy_days": 0}, "needs a battery"),
        ({"exclude": ["mppt", "pwm", "all-in-one"]}, "needs a controller"),
        ({"baseline.bus_voltage_v": 36}, "36 V"),
        ({"baseline.battery": "Pylontech US5000", "baseline.bus_voltage_v": 24}, "string of 24 V"),
        ({"pin.modules_in_series": 90}, "No module"),
        (
            {"requirements.generator": "required", "exclude": ["diesel", "petrol", "propane"]},
            "requires a generator",
        ),
    ],
)
def test_a_method_that_cannot_be_applied_gives_its_reason(changes, reason):
    summary = baseline_line(with_changes(example("house"), changes), "hourly", None)
    assert reason in summary["reason"]
    assert summary["lifecycle_cost"] is summary["ok"] is summary["saving"] is None
    assert reason in sentences(summary)


def test_polar_night_is_a_reason_only_for_the_methods_that_size_on_it():
    case = with_changes(example("buryatia"), {"site.latitude": 76})
    with pytest.raises(DesignError, match="no sun"):
        hand_design(case, "yemen")
    assert hand_design(case, "hostel-radiation").evaluation.design.array.modules < 200


@pytest.mark.parametrize("model", ["hourly", "monthly"])
def test_summary_is_json_with_the_saving(model):
    case = example("kazakhstan")
    rival = hand_design(case, "hostel-radiation", model).evaluation
    summary = json.loads(json.dumps(baseline_line(case, model, rival), allow_nan=False))
    cost = hand_design(case, "kazakhstan", model).evaluation.flows.lifecycle_cost
    assert summary["saving"] == pytest.approx(cost - rival.flows.lifecycle_cost)
    assert summary["saving_fraction"] == pytest.approx(1 - rival.flows.lifecycle_cost / cost)
    assert (summary["ok"], summary["failures"]) == (False, ["autonomy"])


def test_an_unknown_method_is_bad_input():
    with pytest.raises(InputError, match='Did you mean "karachi"'):
        baseline_line(example("kazakhstan"), "hourly", None, "karachy")


PASSES = "costs 1,000 USD over the project's life"
MENDED = {
    "economics": {"lifecycle_cost": 1500},
    "added": [{"item": "Li", "quantity": 2}],
    "saving": 300,
    "saving_fraction": 0.2,
}


@pytest.mark.parametrize(
    ("saving", "failures", "mended", "ending"),
    [
        (250, [], None, f"meets the requirements, and {PASSES}. The optimum saves 250 USD (25 %)."),
        (0, [], None, f"meets the requirements, and {PASSES}. The optimum costs the same."),
        (None, [], None, f"meets the requirements, and {PASSES}."),
        (
            250,
            ["autonomy"],
            None,
            f"{PASSES} but fails the “autonomy” check, so it is not a fair comparison. Why not.",
        ),
        (
            -200,
            ["unmet_energy"],
            MENDED,
            "fails the “unmet energy” check. With 2 × Li more, that design passes and costs 1,500 USD over "
            "the project's life. The optimum saves 300 USD (20 %).",
        ),
    ],
)
def test_the_sentence_claims_a_saving_only_against_a_design_that_passes(saving, failures, mended, ending):
    summary = {
        "name": "yemen",
        "lifecycle_cost": 1000,
        "failures": failures,
        "ok": not failures,
        "saving": saving,
    }
    summary |= {
        "saving_fraction": saving and saving / 1000,
        "repaired": mended,
        "repaired_reason": "Why not.",
    }
    assert sentences(summary) == f"Sizing by hand with the Yemen method {ending}"
