"""The commands as a user meets them: output, run folders, bad input and infeasible cases."""

import csv
import json
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from support.small_cases import small_case

import pvopt
from pvopt.cli import main
from pvopt.inputs.catalogues.catalogue import write_catalogue
from pvopt.models.equipment.products import KINDS
from pvopt.outputs.files import folder

CASE = """\
[site]
weather = "pvlib:723170TYA.CSV"
[load]
daily_kwh = 5
[catalogue]
""" + "".join(f'{kind} = "{kind}.csv"\n' for kind in KINDS)


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_catalogue(small_case().catalogue, tmp_path)
    Path("case.toml").write_text(CASE)


def run(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def solved(*arguments, status=0, case="case.toml", command="solve"):
    return json.loads(run(command, case, "--json", "--no-report", *arguments, status=status).stdout)


def setting(**values):
    return [part for key, value in values.items() for part in ("--set", f"{key.replace('__', '.')}={value}")]


def test_help_imports_no_heavy_library():
    code = "import sys, pvopt.cli; pvopt.cli.main(['--help'], standalone_mode=False); print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    assert "click" in loaded
    assert not loaded & {
        "numpy",
        "pandas",
        "pyomo",
        "pvlib",
        "numba",
        "pydantic",
        "matplotlib",
        "scipy",
        "rich",
    }


def test_init_never_overwrites():
    run("init", "new")
    assert pvopt.check("new")["inputs"]["ghi_kwh_m2"] == pytest.approx(1566, abs=1)
    assert "already exists" in run("init", status=2).stderr
    assert Path("case.toml").read_text() == CASE
    assert 'Did you mean "yemen"' in run("init", "other", "--example", "yemem", status=2).stderr


@pytest.mark.parametrize("model", ["hourly", "monthly"])
def test_the_json_holds_together(model):
    result = solved("--model", model, "--out", "run")
    figures, design = result["economics"], result["design"]
    assert result == json.loads(Path("run/result.json").read_text())
    assert result["inputs"] == json.loads(run("check", "case.toml", "--json").stdout)["inputs"]
    assert (result["format"], result["status"]) == (1, "optimal")
    assert result["lower_bound"] <= figures["lifecycle_cost"] * (1 + 1e-9) <= result["lower_bound"] * 1.00101
    assert sum(row["total"] for row in result["bill"]) == pytest.approx(figures["initial_cost"])
    assert all(row["quantity"] * row["unit_price"] == pytest.approx(row["total"]) for row in result["bill"])
    assert sum(figures["by_kind"].values()) == pytest.approx(figures["lifecycle_cost"])
    assert sum(row["cost"] * row["discount_factor"] for row in result["cash_flows"]) == pytest.approx(
        figures["lifecycle_cost"]
    )
    assert (
        design["modules"]
        == design["strings"] * design["modules_in_series"]
        == pytest.approx(design["pv_kwp"] / 0.4)
    )
    assert all(check["ok"] for check in result["checks"])
    assert ("replay" in result) == (model == "monthly")


def test_the_terminal_shows_what_to_order_and_ends_with_the_baseline():
    text, full = (
        run("solve", "case.toml", "--no-report", *setting(name="[bold]Hut"), *more).stdout
        for more in ([], ["-v"])
    )
    assert text.startswith("[bold]Hut")
    assert re.search(r"\d+ × 400 W, \d+ strings of 2", text)
    assert all(
        words in text for words in ("Bill of materials", "Lifecycle cost", "rule out a cheaper design")
    )
    assert all(words in full and words not in text for words in ("Jan", "Stress tests", "of each other kind"))
    assert (
        len(text.partition("Optimal, checked")[0].splitlines()) < 60 and text.count("Bill of materials") == 1
    )
    assert (
        text.index("The best design found")
        < text.index("Bill of materials")
        < text.index("With no assumption")
    )
    assert text.splitlines()[-1].startswith("Sizing by hand with the trade's worksheet")
    assert "the Kazakhstan method" in text.splitlines()[-1]


def test_the_winner_comes_before_the_next_best_and_cores_change_no_figure(monkeypatch):
    def solve(threads):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        monkeypatch.setattr("pvopt.models.operation.threads.LEAST_BLOCKS", 1)
        early = []
        result = pvopt.solve("case.toml", on_winner=lambda document: early.append(dict(document)))
        assert (
            early[0]["design"] == result.design and result.alternatives and not early[0].get("alternatives")
        )
        return result.to_dict() | {"seconds": 0, "milp": result.milp | {"seconds": 0}}

    assert solve("1") == solve("3")


def test_the_monthly_model_owns_up_to_its_dark_hours():
    text = run(
        "solve", "case.toml", "--no-report", "--model", "monthly", *setting(requirements__generator="none")
    ).stdout
    assert re.search(r"Hourly: first year .* unmet over [\d,]+ hours", text)
    assert "hour by hour, this design fails the “unmet energy”" in text


def test_a_run_folder_repeats_the_run_after_its_sources_are_gone():
    np.savetxt("meter.csv", small_case().load.hourly_kw[0])
    changes = setting(
        load__daily_kwh="", load__file="meter.csv", load__unit="kW", catalogue__price_factors__modules=2
    )
    first = solved("--out", "run", *changes)
    for path in Path().glob("*.csv"):
        path.unlink()
    for again in (solved(case="run"), solved(case="run/case.toml", command="evaluate")):
        assert [again[key] for key in ("design", "economics", "energy")] == [
            first[key] for key in ("design", "economics", "energy")
        ]
    with open("run/hourly.csv") as file:
        hours = list(csv.DictReader(file))
    assert len(hours) == 8760
    for flow in ("load", "pv", "generator", "unmet", "spilled"):
        assert sum(float(row[f"{flow}_kw"]) for row in hours) == pytest.approx(
            first["energy"][f"{flow}_kwh"], abs=1e-4
        )


def test_a_results_design_can_be_given_back_whole():
    result = pvopt.solve("case.toml")
    design = {key: value for key, value in result.design.items() if value is not None}
    assert pvopt.evaluate(pvopt.load_case("case.toml", {"design": design})).economics == result.economics
    with pytest.raises(pvopt.InputError, match="pv_kwp is given as 99"):
        pvopt.evaluate(pvopt.load_case("case.toml", {"design": design | {"pv_kwp": 99}}))


def test_a_failing_design_is_shown_as_failing():
    quote = setting(
        design__module="M400",
        design__modules=3,
        design__modules_in_series=3,
        design__battery="Li",
        design__batteries=1,
    )
    text = run("evaluate", "case.toml", "--no-report", *quote).stdout
    assert "This design FAILS: Unmet energy, String Voc, coldest morning" in text


def test_an_earlier_run_is_never_overwritten_or_half_written():
    def fail(draft):
        (draft / "result.json").write_text("half")
        raise OSError(28, "No space left on device")

    first, second, third = (
        folder.save_run("run", "A b", lambda d, n=n: (d / "n").write_text(n)) for n in "123"
    )
    assert [(path / "n").read_text() for path in (first, second, third)] == ["1", "2", "3"]
    with pytest.raises(pvopt.InputError, match="No space left"):
        folder.save_run("run", "A b", fail)
    assert {path.name for path in first.iterdir()} == {"n", second.name, third.name}
    assert "it is a file" in run("solve", "case.toml", "--out", "case.toml/run", status=2).stderr


def test_all_faults_come_at_once():
    Path("modules.csv").write_text(Path("modules.csv").read_text().replace("400", "4OO").replace("M4OO", "M"))
    wrong = (
        CASE.replace("daily_kwh = 5", 'file = "none.csv"')
        + "[economics]\ndiscount_rate = 8\nfuel_prise = 1\nbudget = 5\nyears = true\n"
    )
    Path("case.toml").write_text(wrong)
    result = run("solve", "case.toml", "--json", status=2)
    assert result.stdout == ""
    for words in (
        "case.toml, key economics.discount_rate: 8 is out of range",
        "did you mean 0.08",
        'Did you mean "fuel_price"',
        "It belongs under [requirements]",
        "economics.years: true is not a valid value",
        "none.csv: There is no such file",
        'modules.csv, row 2, column power_w: "4OO"',
    ):
        assert words in result.stderr


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("format=2", "Upgrade pvopt"),
        ("requirements.generator=no", 'Did you mean "none"'),
        ("economics.discount_rate=8%", "did you mean 0.08"),
        ("economics.fuel_price=nan", "not a finite number"),
        ("economics.reference=grid", "[economics.grid]"),
        ("currency=KES", "exchange_rates"),
        ("pin.module=M40", 'Did you mean "M400"'),
        ("pin.depth_of_discharge=0.9", "max_depth_of_discharge = 0.8"),
        ("pin={modules=7,strings=2}", "do not make the strings"),
        ("pin.pv_kwp=3", "cannot be pinned"),
        ("baseline.battery=Lii", 'Did you mean "Li"'),
        ('exclude=["lead acid"]', 'Did you mean "lead-acid"'),
        ("owned.C35=10", "Cable cannot"),
        ("load.daily_kwh.x=1", "not a table"),
        ("site=1", "not a table"),
        ("nonsense", "KEY=VALUE"),
        ("economics.inflation_rate=0.3", "salvage"),
    ],
)
def test_bad_settings_are_named(change, words):
    if change.startswith(("format", "currency")):
        key, value = change.split("=")
        Path("case.toml").write_text(f"{key} = {value if value.isdigit() else json.dumps(value)}\n{CASE}")
    assert words in run("solve", "case.toml", "--set", change, status=2).stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("name = “Hut”", "straight quotes"),
        ("name = Hut", '"quotes"'),
        ('name = "C:\\Users"', "use /"),
        ("name = 1,5", "decimal point"),
    ],
)
def test_toml_slips_get_their_remedy(line, words):
    Path("case.toml").write_text(f"{line}\n{CASE}", encoding="utf-8")
    error = run("check", "case.toml", status=2).stderr
    assert "case.toml, line 1" in error
    assert words in error


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_by_notepad_reads_the_same(encoding):
    Path("case.toml").write_bytes(f'name = "Café"\n{CASE}'.replace("\n", "\r\n").encode(encoding))
    assert pvopt.load_case("case.toml").settings.name == "Café"


@pytest.mark.parametrize("model", ["hourly", "monthly"])
def test_too_small_a_budget_gets_the_least_that_would_do(model):
    def with_budget(budget, status):
        return solved(
            "--model",
            model,
            *setting(requirements__budget=budget, requirements__autonomy_days=1),
            status=status,
        )

    refused = with_budget(100, 3)
    assert (refused["status"], refused["requirement"], refused["design"]) == ("infeasible", "budget", None)
    least = int(re.search(r"costs ([\d,]+) USD", refused["reason"])[1].replace(",", ""))
    assert with_budget(least, 0)["economics"]["initial_cost"] == pytest.approx(refused["attainable"])
    with_budget(least - 1, 3)


@pytest.mark.long
@pytest.mark.parametrize(
    ("key", "asked", "more"),
    [
        ("max_area_m2", 4, {"requirements.generator": "none"}),
        ("autonomy_days", 30, {}),
        ("min_renewable_fraction", 0.9, {"pin.modules": 2}),
        ("max_unmet_fraction", 0, {"pin.modules": 2, "requirements.generator": "none"}),
    ],
)
def test_an_infeasible_case_names_the_requirement_and_what_can_be_had(key, asked, more):
    def solve(limit):
        return pvopt.solve(
            pvopt.load_case("case.toml", more | {f"requirements.{key}": limit}), alternatives=False
        )

    refused = solve(asked)
    assert (refused.status, refused.requirement) == ("infeasible", key)
    assert solve(refused.attainable).status == "optimal"
    assert solve(refused.attainable + 0.1 * (asked - refused.attainable)).status == "infeasible"


def test_a_peak_beyond_every_inverter_is_named():
    error = run("solve", "case.toml", *setting(load__peak_kw=50), status=3).stderr
    assert "peaks at 50 kW" in error
    assert "at most 6 kW" in error


def test_the_time_limit_and_ctrl_c_return_the_best_so_far_with_a_true_gap():
    case = pvopt.load_case(pvopt.init("house"))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    best = pvopt.solve(case, alternatives=False).objective_value
    presses = [signal.SIGINT]

    def press_once(_):
        if presses:
            signal.raise_signal(presses.pop())

    for result in (pvopt.solve(case, time_limit=0), pvopt.solve(case, progress=press_once)):
        assert (result.status, result.ok) == ("time_limit", True)
        assert result.lower_bound < best <= result.objective_value * 1.001
        assert result.gap == pytest.approx(1 - result.lower_bound / result.economics["lifecycle_cost"])
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_each_alternative_is_the_best_of_its_kind():
    result = pvopt.solve("case.toml")
    other = next(row for row in result.alternatives if row["label"] == "no generator")
    forced = pvopt.solve(pvopt.load_case("case.toml", {"requirements.generator": "none"}), gap=0)
    assert other["lifecycle_cost"] * (1 - other["gap"]) <= forced.objective_value * (1 + 1e-9)
    assert forced.objective_value <= other["lifecycle_cost"] * (1 + 1e-9)
    assert other["extra_cost"] == pytest.approx(other["lifecycle_cost"] - result.economics["lifecycle_cost"])


def test_a_pin_that_cannot_be_kept_is_named():
    assert (
        "pin.inverters = 20"
        in run("solve", "case.toml", *setting(pin__inverters=20, pin__module="M400"), status=3).stderr
    )


@pytest.mark.parametrize(
    "slip",
    [{"inverter": "none"}, {"controllers": 0}, {"controllers": 9}, {"battery": "none", "inverter": "Inv"}],
)
def test_a_design_is_not_mended_behind_the_users_back(slip):
    design = {"module": "M400", "modules": 4, "battery": "Li", "batteries": 2} | slip
    with pytest.raises(pvopt.InputError, match=r"inverter|controllers"):
        pvopt.evaluate(pvopt.load_case("case.toml", {"design": design}))


def test_the_monthly_model_owns_up_to_its_cost():
    case = pvopt.load_case("case.toml", {"pin.module": "none", "catalogue.products.Inv.charger_a": 5})
    assert any("costs far more" in text for text in pvopt.solve(case, "monthly").warnings)


def test_a_generator_that_wins_by_default_and_a_flattering_npv_are_flagged():
    def warnings(**overrides):
        return " ".join(pvopt.solve(pvopt.load_case("case.toml", overrides), alternatives=False).warnings)

    assert "No string of the modules" in warnings(**{"catalogue.products.MPPT.max_voc_v": 60})
    assert "give economics.spent_today_per_year" in warnings(**{"economics.reference": "generator"})
    assert "economics.tariff" not in warnings(**{"economics.reference": "generator", "economics.tariff": 0.5})
    assert "economics.tariff" not in warnings()
