"""What a release stored must open, whole, in every later one, and what was written against it must run."""

import gzip
import json
import shutil
import tomllib
from pathlib import Path

import httpx
import pytest
from support.browser import serving
from support.interface import interface
from support.pdfs import pdf_text

import pvopt

RELEASED = Path(__file__).parent / "released"
SITES = """name,load.multiplier,economics.fuel_price,requirements.budget,info.district
North,1,1.5,,Hills
South,0.6,,,Coast
East,1,,100,Coast
"""


def runs(*commands):
    folders = (path.parent for path in sorted(RELEASED.glob("*/result.json")))
    chosen = [folder for folder in folders if document(folder)["command"] in commands]
    return pytest.mark.parametrize("run", chosen, ids=lambda run: run.name)


def document(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def opened(run, tmp_path):
    """A copy to work in. The hours are stored packed, and pictures are left out."""
    folder = shutil.copytree(run, tmp_path / "run")
    unpack(folder)
    return folder, document(folder)


def unpack(folder):
    for packed in folder.rglob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))


def keys(value, path=""):
    """Every key, with the rows of a list taken together."""
    if isinstance(value, dict):
        return {
            found
            for key, inner in value.items()
            for found in (f"{path}.{key}", *keys(inner, f"{path}.{key}"))
        }
    return {found for inner in value for found in keys(inner, path)} if isinstance(value, list) else set()


def assert_reported(folder, costs):
    page = pvopt.report(folder).read_text(encoding="utf-8")
    assert costs
    assert [cost for cost in costs if f"{cost:,.0f}" not in page] == []


@runs("solve")
def test_a_released_solve_opens_and_its_keys_are_all_still_given(run, tmp_path):
    folder, stored = opened(run, tmp_path)
    assert_reported(folder, [stored["economics"][key] for key in ("initial_cost", "lifecycle_cost")])
    priced = pvopt.evaluate(folder, stored["model"])
    assert {key: priced.design[key] for key in stored["design"]} == stored["design"]
    assert priced.bill == stored["bill"]
    assert keys(stored) <= keys(pvopt.solve(folder, stored["model"]).to_dict())


def test_a_stored_design_that_was_unsafe_fails_the_check_that_says_why(tmp_path):
    folder, stored = opened(RELEASED / "format-1-house", tmp_path)
    assert stored["ok"] and stored["design"]["cables"]["ac"] == "Cu 12 AWG"  # behind a 25 A inverter
    assert "ampacity_ac" in [check["name"] for check in pvopt.evaluate(folder).checks if not check["ok"]]


def test_a_released_table_gets_a_default_and_a_note_for_each_new_column():
    notes = json.dumps(pvopt.check(RELEASED / "format-1"))
    columns = ("max_fuse_a", "self_discharge_per_month", "max_surge_a", "heated", "start_v", "auto_start")
    columns += ("phases", "ac_voltage_v", "power_assist", "min_generator_kw", "max_ac_input_a")
    assert [column for column in columns if column not in notes] == []


@runs("compare")
def test_a_released_comparison_opens(run, tmp_path):
    folder, stored = opened(run, tmp_path)
    assert_reported(folder, [row["lifecycle_cost"] for row in stored["designs"]])
    again = pvopt.compare(folder).to_dict()
    assert keys(stored) <= keys(again)
    names = [row["name"] for row in stored["designs"]]
    assert [row["name"] for row in again["designs"] if row["name"] in names] == names


@runs("sweep")
def test_a_released_sweep_opens(run, tmp_path):
    folder, stored = opened(run, tmp_path)
    assert_reported(folder, [point["lifecycle_cost"] for point in stored["points"] if point["ok"]])
    again = pvopt.sweep(folder, vary={axis["key"]: axis["values"] for axis in stored["axes"]}, workers=1)
    assert keys(stored) <= keys(again.to_dict())
    assert [point["status"] for point in again.points] == [point["status"] for point in stored["points"]]


@runs("batch")
def test_a_released_batch_opens(run, tmp_path):
    folder, stored = opened(run, tmp_path)
    (tmp_path / "sites.csv").write_text(SITES)
    again = pvopt.batch(folder, tmp_path / "sites.csv", workers=1)
    assert keys(stored) <= keys(again.to_dict())
    assert [site["status"] for site in again.sites] == [site["status"] for site in stored["sites"]]


def test_a_folder_that_the_page_saved_opens_with_its_last_answer(tmp_path):
    unpack(folder := shutil.copytree(RELEASED / "format-1-page", tmp_path / "served"))
    (run,) = folder.glob("runs/results/*")
    stored = document(run)
    with serving(folder) as server, httpx.Client(base_url=server.address, trust_env=False) as client:
        start = client.post("/app/start", json={}).json()
        (case,) = start["cases"]
        shown = client.post("/app/open", json={"case": case["file"]}).json()
        report = client.get("/app/run", params={"run": start["runs"][0]}).text
    assert shown["document"] == tomllib.loads((folder / case["file"]).read_text(encoding="utf-8"))
    assert shown["answer"]["stamp"] == shown["stamp"] and shown["answer"]["design"] == stored["design"]
    cost = f"{stored['economics']['lifecycle_cost']:,.0f}"
    assert cost in shown["answer"]["summary"] and cost in report
    assert pvopt.check(folder / case["file"])["inputs"]["load_kwh"] == stored["inputs"]["load_kwh"]


@pytest.fixture(params=sorted(RELEASED.glob("*-interface.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_released_commands_keep_their_flags_and_arguments(released):
    now = interface()["commands"]
    for command, then in released["commands"].items():
        assert set(then["flags"]) <= set(now[command]["flags"]), command
        assert then["arguments"] == now[command]["arguments"], command


def test_released_functions_take_the_same_calls(released):
    now = interface()
    assert set(released["classes"]) <= set(now["classes"])
    for name, then in released["functions"].items():
        by_place = [each for each in then if each["kind"] != "KEYWORD_ONLY"]
        parameters = now["functions"][name]
        assert parameters[: len(by_place)] == by_place, name
        assert all(each in parameters for each in then), name
        assert all(each["default"] is not None for each in parameters if each not in then), name


def test_released_routes_keep_their_replies_and_take_the_same_keys(released):
    now = interface()
    for route, replies in released.get("routes", {}).items():
        assert set(replies) <= set(now["routes"][route]), route
    assert set(released.get("case_keys", ())) <= set(now["case_keys"])


def test_released_product_names_remain(released):
    now = interface()["products"]
    for kind, names in released["products"].items():
        assert set(names) <= set(now[kind]), kind


@runs("solve")
def test_a_released_run_can_be_quoted_at_its_stored_cost(run, tmp_path):
    folder, stored = opened(run, tmp_path)
    text = pdf_text(pvopt.quote(folder, {"quote.markup_fraction": 0.2}))
    assert f"{1.2 * stored['economics']['initial_cost']:,.2f} " in text
