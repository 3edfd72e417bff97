"""What the report says, its workbook, and `pvopt report`."""

import csv
import html
import json
import re
import shutil
from pathlib import Path

import pytest
import tomli_w
from click.testing import CliRunner
from openpyxl import load_workbook
from support.report_runs import HOUSE, HYBRID, TITLE, TYPED, document, house, saved, typed_changes

import pvopt
from pvopt.cli import main
from pvopt.inputs.case import as_document
from pvopt.inputs.tables.safe_csv import original_cell
from pvopt.outputs.report.answer import served
from pvopt.outputs.report.assumptions import setting_text
from pvopt.outputs.report.plot import Scale


def run(*arguments):
    return CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)


def words(folder: Path) -> str:
    body = (folder / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", re.sub(r"</?span[^>]*>", "", body))).split())


def copied(name: str, tmp_path: Path, /, **changes) -> Path:
    folder = Path(shutil.copytree(saved(name), tmp_path / "run"))
    (folder / "result.json").write_text(json.dumps(document(name) | changes))
    return folder


@pytest.mark.parametrize("name", ["house", "compare", "sweep"])
def test_the_saved_result_alone_makes_the_same_report_again(name, tmp_path):
    for file in ("result.json", "hourly.csv"):
        if (saved(name) / file).exists():
            shutil.copy(saved(name) / file, tmp_path)
    done = run("report", tmp_path)
    assert (done.exit_code, done.stdout) == (0, f"Wrote {tmp_path / 'report.html'}\n")
    assert (tmp_path / "report.html").read_bytes() == (saved(name) / "report.html").read_bytes()
    assert (tmp_path / "design.xlsx").exists() == (name == "house")


@pytest.mark.long
@pytest.mark.parametrize(
    "command",
    [
        ["solve", "--gap", "0.05"],
        ["evaluate"],
        ["compare", "--gap", "0.05", "--method", "yemen"],
        ["sweep", "--fixed", "--fuel-price", "1", "--workers", "1"],
    ],
    ids=lambda command: command[0],
)
def test_each_command_writes_a_report_unless_told_not_to(command, tmp_path):
    pins = {
        "pin": HYBRID | {"mount": "Fixed rack", "tilt_deg": 35, "inverter": "MultiPlus-II 48/5000"},
        "design": HYBRID,
    }
    sets = [f"--set={table}.{key}={value}" for table, keys in pins.items() for key, value in keys.items()]
    sets += ["--set=system={}"]  # 230 V, which the design is for
    for folder, flags in (("with", []), ("without", ["--no-report"])):
        assert run(*command, HOUSE, *sets, "--out", tmp_path / folder, *flags).exit_code == 0
    extra = {
        path.name for path in (tmp_path / "with").iterdir() if not (tmp_path / "without" / path.name).exists()
    }
    assert extra == (
        {"report.html", "design.xlsx"} if command[0] in ("solve", "evaluate") else {"report.html"}
    )


def _rewrite(name, change):
    return lambda folder: (folder / name).write_text(change((folder / name).read_text()))


def _edit(**changes):
    return _rewrite("result.json", lambda text: json.dumps(json.loads(text) | changes))


DAMAGE = {
    "holds no result.json": lambda folder: (folder / "result.json").unlink(),
    "it is not JSON": _rewrite("result.json", lambda text: text[:5000]),
    "NaN is not a number": _edit(gap=float("nan")),
    "names no format": _rewrite("result.json", lambda text: "[]"),
    "has format 2, and this pvopt reads up to 1. Upgrade": _edit(format=2),
    'A "curves" run has no report': _edit(command="curves"),
    "it lacks 'subsidy'": _edit(economics={}),
    "wrong kind": _edit(months=[None] * 12),
    "hourly.csv: The file cannot be read": lambda folder: (folder / "hourly.csv").unlink(),
    "99 hours, not 8,760": _rewrite("hourly.csv", lambda text: "\n".join(text.splitlines()[:100])),
    "no column pv_kw": _rewrite("hourly.csv", lambda text: text.replace("pv_kw", "sun")),
    "not a table of numbers": _rewrite("hourly.csv", lambda text: text.replace("\n1,6,1,0,", "\n1,6,1,0,x")),
    "pv_kw does not add up": lambda folder: shutil.copy(saved("failing") / "hourly.csv", folder),
}


@pytest.mark.parametrize("message", DAMAGE)
def test_a_damaged_run_is_named_and_the_old_report_is_kept(message, tmp_path):
    folder = copied("house", tmp_path)
    DAMAGE[message](folder)
    done = run("report", folder)
    assert done.exit_code == 2
    assert re.search(message, done.stderr)
    assert (folder / "report.html").read_bytes() == (saved("house") / "report.html").read_bytes()


def test_a_wrong_folder_gets_a_pointer(tmp_path):
    folder = copied("house", tmp_path)
    assert f"The latest run in it is {folder}." in run("report", tmp_path).stderr
    assert "no such folder" in run("report", tmp_path / "absent").stderr
    assert "a file, not a run folder" in run("report", folder / "result.json").stderr


def test_a_report_that_cannot_be_written_leaves_nothing_behind(tmp_path):
    folder = copied("house", tmp_path)
    (folder / "report.html").unlink()
    (folder / "report.html").mkdir()
    before = sorted(folder.iterdir())
    with pytest.raises(pvopt.InputError, match="cannot be written"):
        pvopt.report(folder)
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    ("name", "said", "unsaid"),
    [
        (
            "house",
            [
                "Optimal, checked hour by hour",
                "Sizing by hand",
                "met in every simulated hour",
                "With no generator",
            ],
            "fails 1",
        ),
        ("stopped", ["The best design found before the search stopped"], "Optimal"),
        ("failing", ["This design fails 2 requirements", "less, but fails its requirements"], "design saves"),
        ("monthly", ["fails when run hour by hour", "supply falls short"], "design saves"),
        ("generator-only", ["A diesel generator of 2.5 kW", "Generator load"], "Against a generator alone"),
        ("no-pv", ["from the grid", "Without its subsidy", "Payback Never"], "Solar available"),
        ("tracker", ["on trackers", "Cost over 1 year "], "worn battery"),
        (
            "npv",
            ["can be (more than [\\d.]+ % )?better", "the tariff", "synthetic weather", "raise the NPV"],
            "lower the lifecycle",
        ),
        (
            "two-years",
            ["weather of 2022, the hardest of 2 years", "The worst week: 1[01] Jun"],
            "typical weather",
        ),
        ("typed", ["these are costs only", "No generator in the catalogue can carry"], "Net present value"),
        ("infeasible", ["No design was found", "budget of 100 USD"], "Cost now"),
    ],
)
def test_it_says_what_is_true_of_each_kind_of_result(name, said, unsaid):
    text = words(saved(name))
    assert [phrase for phrase in said if not re.search(phrase, text)] == []
    assert unsaid not in text


@pytest.mark.parametrize(
    ("more", "failures", "sentence"),
    [
        (1000, [], "over the project's life. This design saves 1,000 USD"),
        (1000, ["autonomy"], "but fails the “autonomy” check, so it is not a fair comparison."),
        (-1000, [], "This design costs 1,000 USD"),
        (0, [], "This design costs the same."),
        (None, [], "gives no design. It needs sun."),
    ],
)
def test_a_saving_against_the_rule_of_thumb_says_whether_that_fails(more, failures, sentence, tmp_path):
    cost = None if more is None else document("house")["economics"]["lifecycle_cost"] + more
    line = {"name": "yemen", "lifecycle_cost": cost, "ok": not failures, "failures": failures}
    line |= {"saving": more, "saving_fraction": cost and more / cost, "reason": "It needs sun."}
    folder = copied("house", tmp_path, baseline=line, trade=None)
    pvopt.report(folder)
    assert sentence in words(folder)


def test_a_generator_alone_is_priced_without_the_subsidy_whatever_the_reference():
    plain, on_grid = document("house"), document("no-pv")
    idling = pvopt.evaluate(house({"design": plain["design"], "economics.reference": "generator"})).economics
    assert plain["generator_only"]["lcoe"] == pytest.approx(idling["reference_lcoe"])
    assert on_grid["generator_only"]["lifecycle_cost"] == pytest.approx(
        plain["generator_only"]["lifecycle_cost"]
    )
    assert f"This design saves {idling['npv']:,.0f} USD" in words(saved("house"))


def test_defaults_are_marked_and_given_values_are_not():
    text = words(saved("house"))
    assert "Other losses 5 % default" in text
    assert "Discount rate, nominal 8 % Inflation rate 2 % Inflation from year 1 default" in text


@pytest.mark.parametrize(
    ("key", "value", "text"),
    [
        ("economics.fuel_price", 1.234, "1.234 KES/L"),
        ("economics.discount_rate", 0.07, "7 %"),
        ("requirements.max_unmet_fraction", 0.0005, "0.05 %"),
        ("system.setpoints", [], "none"),
        ("site.years", [2005, 2020], "2005, 2020"),
        ("site.tilt_deg", 30.0, "30°"),
        ("economics.grid", {"price": 0.2, "peak_price": None}, "price 0.2"),
    ],
)
def test_a_setting_is_shown_in_full_with_its_unit(key, value, text):
    assert setting_text(key, value, "KES") == text


def test_only_a_faultless_supply_reads_100():
    assert [served(share) for share in (0, 1e-12, 0.00004, 0.05, 1)] == ["100", "99.99", "99.99", "95", "0"]


@pytest.mark.parametrize("values", [[0, 0], [0.0007], [-5, -1], [-3, 1e9], [0.3, 0.6]])
def test_a_scale_takes_in_its_values_under_distinct_labels(values):
    scale = Scale(values)
    labels = [tick.label for tick in scale.x_ticks()]
    assert 2 <= len(labels) == len(set(labels)) <= 7
    assert all(-1e-6 <= at <= 1000 + 1e-6 for at in scale.x(values))


def test_the_workbook_holds_the_result_as_numbers():
    result, book = document("house"), load_workbook(saved("house") / "design.xlsx")
    assert book.sheetnames == ["Bill", "Months", "Cash flow", "Assumptions"]
    bill, months, cash, assumed = (
        {name: list(cells) for name, *cells in zip(*s.values, strict=True)} for s in book
    )
    initial_cost = result["economics"]["initial_cost"]
    assert bill["Total, USD"] == pytest.approx([*(row["total"] for row in result["bill"]), initial_cost])
    assert sum(months["Fuel, L"][:12]) == pytest.approx(months["Fuel, L"][12])
    assert months["Solar available, kWh"][:12] == pytest.approx(
        [month["pv_kwh"] for month in result["months"]]
    )
    present = sum(
        cost * factor for cost, factor in zip(cash["Cost, USD"], cash["Discount factor"], strict=True)
    )
    assert present == pytest.approx(result["economics"]["lifecycle_cost"])
    rows = set(zip(*assumed.values(), strict=True))
    assert {("economics.discount_rate", 0.08, "case file"), ("site.albedo", 0.2, "default")} <= rows


def test_names_stay_text_in_the_workbook_the_csv_and_the_terminal(tmp_path):
    (tmp_path / "case.toml").write_text(tomli_w.dumps(as_document(house(typed_changes()).settings)))
    shown = run("evaluate", tmp_path, "--out", tmp_path / "run").stdout
    cells = [
        cell for sheet in load_workbook(tmp_path / "run/design.xlsx") for row in sheet.rows for cell in row
    ]
    with (tmp_path / "run/bill.csv").open(encoding="utf-8-sig") as file:
        items = [row["item"] for row in csv.DictReader(file)]
    for name in (TITLE, *TYPED.values()):
        assert name in shown
        assert [cell.data_type for cell in cells if cell.value == name] == ["s"]
    assert not any(item.startswith("=") for item in items)
    assert set(TYPED.values()) <= set(map(original_cell, items))


def test_characters_that_no_file_can_hold_do_not_stop_the_report(tmp_path):
    folder = copied("house", tmp_path, name="bell \x07 half \ud83d", currency="#N/A")
    pvopt.report(folder)
    sheet = load_workbook(folder / "design.xlsx")["Assumptions"]
    assert [(sheet[at].value, sheet[at].data_type) for at in ("B2", "B3")] == [
        ("bell \ufffd half ?", "s"),
        ("#N/A", "s"),
    ]
