"""`pvopt compare` and `pvopt regress`."""

import csv
import json
import re
from functools import cache

import pytest
from click.testing import CliRunner
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from support.places import RUNS
from support.solving import baseline_line

import pvopt
from pvopt.cli import main
from pvopt.errors import InputError
from pvopt.inputs.case import load_case, with_changes
from pvopt.jobs.compare import compare
from pvopt.jobs.regression import regress
from pvopt.models.baselines.methods import METHODS

FARM = RUNS / "kazakhstan"
QUOTE = {"module": "LG360Q1C-A5", "modules": 3, "battery": "AES LiFePO4", "batteries": 1}


@cache
def farm():
    return load_case(FARM)


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)


@pytest.mark.parametrize("name", ["kazakhstan", "karachi", "hostel", "yemen", "buryatia"])
@pytest.mark.long
def test_each_papers_example_compares_out_of_the_box(name):
    found = compare(RUNS / name, gap=0.02)
    assert [row["name"] for row in found.designs][:10] == ["optimum", *METHODS, "generator-only", "paper"]
    assert found["optimum"]["ok"] and found.document["status"] == "optimal"
    for row in found.designs:
        assert row["ok"] == all(check["ok"] for check in row["checks"])
        assert row["energy"]["load_kwh"] == pytest.approx(found.document["inputs"]["load_kwh"])
        assert not row["ok"] or row["economics"]["lifecycle_cost"] >= found.document["lower_bound"]


@pytest.mark.parametrize("model", ["hourly", "monthly"])
@settings(max_examples=5, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(
    multiplier=st.floats(0.3, 1.4),
    fuel_price=st.floats(0.1, 3),
    battery_price=st.floats(50, 2000),
    depth=st.sampled_from([0.5, 0.7, 0.9]),
    unmet=st.sampled_from([0, 0.01, 0.1]),
    generator=st.sampled_from(["optional", "required"]),
)
@pytest.mark.long
def test_the_optimum_never_costs_more_than_a_baseline_that_passes(
    multiplier, fuel_price, battery_price, depth, unmet, generator, model
):
    changes = {
        "load.multiplier": multiplier,
        "economics.fuel_price": fuel_price,
        "catalogue.products": {"AES LiFePO4": {"price": battery_price}},
        "requirements": {
            "max_depth_of_discharge": depth,
            "max_unmet_fraction": unmet,
            "generator": generator,
        },
    }
    case = with_changes(farm(), changes)
    optimum = pvopt.solve(case, model, gap=0, alternatives=False).evaluation
    passing = [line for method in METHODS if (line := baseline_line(case, model, optimum, method))["ok"]]
    assert passing
    assert min(line["saving_fraction"] for line in passing) >= -1e-6


def test_rows_are_priced_as_evaluate_prices_them():
    row = compare(farm(), "yemen")["yemen"]
    pasted = {key: value for key, value in row["design"].items() if value is not None}
    again = pvopt.evaluate(with_changes(farm(), {"design": pasted}))
    assert (again.economics, again.checks) == (row["economics"], row["checks"])


@pytest.mark.long
def test_json_and_run_folder(tmp_path):
    out = tmp_path / "run"
    result = run("compare", FARM, "--method", "karachi", "--method", "yemen", "--json", "--out", out)
    document = json.loads(result.stdout)
    assert document == json.loads((out / "result.json").read_text())
    assert (document["format"], document["command"], document["currency"]) == (1, "compare", "USD")
    names = ["optimum", "karachi", "yemen", "generator-only", "paper"]
    best, *others = document["designs"]
    for row in others:
        costs = row["economics"]["lifecycle_cost"], best["economics"]["lifecycle_cost"]
        grant = best["economics"]["subsidy"] * (row["name"] == "generator-only")
        assert row["saving"] == pytest.approx(costs[0] - costs[1] - grant)
    with (out / "designs.csv").open() as file:
        saved = {row["name"]: float(row["lifecycle_cost"]) for row in csv.DictReader(file)}
    assert saved == dict(zip(names, (row["lifecycle_cost"] for row in document["designs"]), strict=True))
    assert "Charge from a string" in (out / "worksheets.csv").read_text(encoding="utf-8-sig")
    assert compare(out, "yemen")["yemen"]["lifecycle_cost"] == pytest.approx(saved["yemen"])


@pytest.mark.long
def test_a_cheaper_design_that_fails_is_shown_failing_with_no_saving(tmp_path):
    quote = [word for key, value in QUOTE.items() for word in ("--set", f"design.{key}={value}")]
    text = run("compare", FARM, *quote, "--set", "name=[bold]Farm", "--worksheet", "--out", tmp_path).stdout
    (line,) = (line for line in text.splitlines() if line.startswith("design ") and "FAILS" in line)
    assert line.rstrip().endswith("nothing")
    assert "A design that fails a requirement is not a fair match for the optimum" in text
    assert "[bold]Farm" in text and "694.27" in text


def test_a_method_that_does_not_apply_is_a_row_and_names_stay_distinct():
    changes = {"baseline.bus_voltage_v": 24, "designs": {"yemen": QUOTE}, "exclude": ["diesel"]}
    found = compare(with_changes(farm(), changes), ["yemen", "yemen"])
    assert [row["name"] for row in found.designs] == ["optimum", "yemen", "generator-only", "designs.yemen"]
    assert "24 V" in found["yemen"]["reason"] and found["yemen"]["design"] is None
    assert "No generator" in found["generator-only"]["reason"]


def test_with_no_optimum_the_others_are_still_shown(tmp_path):
    result = run("compare", FARM, "--set", "requirements.budget=100", "--out", tmp_path / "run")
    assert result.exit_code == 3 and "budget" in result.stderr
    assert re.search(r"optimum +no design", result.stdout) and re.search(r"kazakhstan +FAILS", result.stdout)
    saved = json.loads((tmp_path / "run" / "result.json").read_text())
    assert [row["saving"] for row in saved["designs"]] == [None] * 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "--method", "yeman"], 'Did you mean "yemen"?'),
        (["compare", "--set", "baseline.module=LG360"], "baseline.module"),
        (["compare", "--set", "baseline.design_month=13"], "baseline.design_month"),
        (["compare", "--set", "baseline.yemen.safety_factor=0"], "safety_factor"),
        (["compare", "--set", "designs.paper.modules_in_series=3"], "designs.paper"),
        (["regress", "--demand", "5-40"], "FROM:TO:COUNT"),
        (["regress", "--demand", "5:40:2"], "too few"),
        (["regress", "--demand", "0:40:5"], "demand"),
        (["regress", "--voltage", "nan"], "voltage"),
    ],
)
def test_bad_input(words, message):
    result = run(words[0], FARM, *words[1:])
    assert result.exit_code == 2 and message in result.stderr


@pytest.mark.parametrize(("volts", "days"), [(48, 1), (24, 2.5)])
def test_the_rules_regression_scales_with_voltage_and_autonomy(volts, days):
    found = regress(RUNS / "karachi", [5, 10, 20], volts, days, optimised=False)
    assert [point["daily_kwh"] for point in found["points"]] == pytest.approx([5, 10, 20])
    rule = found["fits"]["rule"]
    assert rule["ah_per_kwh"] == pytest.approx(37.6 * days * 48 / volts, rel=1e-3)
    assert (rule["intercept_ah"], rule["r_squared"]) == pytest.approx((0, 1), abs=1e-6)
    assert (found["fits"]["rule_built"] is None) == (volts == 24)  # its only inverter runs on 48 V


@pytest.mark.long
def test_optimised_regression_is_fitted_to_solved_designs():
    found = json.loads(run("regress", FARM, "--demand", "6:18:3", "--autonomy", 3, "--json").stdout)
    low, middle, high = (point["optimum_ah"] for point in found["points"])
    changes = {"load.multiplier": 12 / 11.997, "requirements.autonomy_days": 3}
    assert middle == 129 * pvopt.solve(with_changes(farm(), changes)).design["battery_strings"]
    assert found["fits"]["optimum"]["ah_per_kwh"] == pytest.approx((high - low) / 12)
    assert "R² 100.00 %" in run("regress", FARM, "--rule-only").stdout


def test_regression_refuses_too_few_demands():
    with pytest.raises(InputError, match="too few"):
        regress(farm(), [5, 5, 10])
