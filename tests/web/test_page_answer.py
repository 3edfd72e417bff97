"""The answer is current, or says that it is not."""

import json
import re
import tomllib

import pytest
from playwright.sync_api import expect
from support.browser import serving
from support.page import (
    SMALL,
    answered,
    box,
    go,
    opened,
    press,
    shows,
)
from support.places import RUNS

pytestmark = pytest.mark.long
HOUSE = tomllib.loads((RUNS / "house" / "case.toml").read_text("utf-8"))
VILLAGE = tomllib.loads((RUNS / "village" / "case.toml").read_text("utf-8"))
SLOW = VILLAGE | {"economics": VILLAGE["economics"] | {"fuel_price": 0.6}}  # its proof takes many seconds


def newest_run(server) -> dict:
    return json.loads((server.folder.runs()[0] / "result.json").read_text("utf-8"))


def shown_cost(page) -> int:
    return int(re.sub(r"\D", "", page.locator("#headline b").last.inner_text()))


def test_the_downloads_come_before_the_proof_and_stop_keeps_the_design(page, server) -> None:
    opened(page, server, "slow.toml", SLOW, "answer")
    report = page.get_by_role("link", name="Open the report")
    report.wait_for()
    expect(page.locator("#progress.busy")).to_contain_text("Proving")
    quick = shown_cost(page)
    assert newest_run(server)["status"] == "best_found"
    press(page, "Stop, and keep")
    answered(page)
    kept = shown_cost(page)
    assert quick >= kept == round(newest_run(server)["economics"]["lifecycle_cost"])

    press(page, "Solve")  # and stopped long before it finds as good a design
    shows(page, "Solving")
    press(page, "Stop, and keep")
    answered(page)
    assert kept == shown_cost(page) == round(newest_run(server)["economics"]["lifecycle_cost"])
    assert report.is_visible()


def test_an_edit_during_a_solve_keeps_its_fault_and_is_solved_next(page, server) -> None:
    opened(page, server, "during.toml", HOUSE, "answer")
    page.locator("#progress.busy").wait_for()
    go(page, "site")
    box(page, "site.tilt_deg").fill("200")
    shows(page, "at most 90")
    while server.work.running("during.toml"):
        page.wait_for_timeout(100)
    page.wait_for_timeout(300)
    assert page.get_by_text("at most 90").is_visible()
    box(page, "site.tilt_deg").fill("30")
    go(page, "answer")
    page.locator("#progress.busy").wait_for()
    go(page, "needs")
    box(page, "requirements.autonomy_days").fill("2")
    go(page, "answer")
    answered(page)
    settings = {row["key"]: row["value"] for row in newest_run(server)["inputs"]["settings"]}
    assert (settings["site.tilt_deg"], settings["requirements.autonomy_days"]) == (30, 2)


def test_a_study_and_a_failure_are_marked_when_out_of_date(page, server) -> None:
    opened(page, server, "study.toml", SMALL, "answer")
    answered(page)
    box(page, "requirements.budget").fill("10")
    expect(page.locator("#headline")).to_contain_text("No design fits the budget", timeout=40_000)
    press(page, "Compare with")
    page.locator("#study").get_by_role("button", name="Close", exact=True).wait_for()
    assert "out of date" not in page.inner_text("#study")
    box(page, "requirements.budget").fill("100000")
    answered(page)
    assert "out of date" in page.inner_text("#study") and "No design" not in page.inner_text("#headline")
    assert not page.locator("#study .fault").count()
    press(page, "Close")
    expect(page.locator("#study")).to_have_text("")


def test_a_changed_file_makes_the_answer_stale(page, server) -> None:
    (sheet := server.folder.root / "things.csv").write_text("Appliance,Watts,Hours\nPump,500,2\n")
    opened(page, server, "file.toml", SMALL | {"load": {"appliance_file": sheet.name}}, "answer")
    answered(page)
    sheet.write_text("Appliance,Watts,Hours\nPump,500,3.0\n")
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(page.locator("#headline")).to_contain_text("1.5 kWh a day", timeout=40_000)


def test_pins_name_their_limit_their_part_and_their_exclusion(page, server) -> None:
    opened(page, server, "pinned.toml", SMALL, "answer")
    answered(page)
    inverter = page.get_by_label("Inverter", exact=True)
    inverter.select_option(label="US split-phase 6kW (does not suit this case)")
    shows(page, "US split-phase 6kW makes split phase, and this case needs 230 V on one phase.")
    press(page, "Release the inverter")
    page.get_by_label("Mount", exact=True).select_option("Seasonal rack")
    expect(page.locator("#changes")).to_contain_text(re.compile("Mount: .*Seasonal rack"), timeout=40_000)
    go(page, "products")
    page.get_by_text("Inverters (").click()
    shows(page, "Does not suit this case. It makes split phase")
    page.get_by_text("Batteries (").click()
    box(page, "offer LiFePO4 24V 100Ah").uncheck()
    shows(page, "This product is pinned under Answer")
    go(page, "answer")
    shows(page, "LiFePO4 24V 100Ah is both pinned and excluded")


def test_a_slider_keeps_its_range_in_any_currency_and_free_fuel_is_answered(page, server) -> None:
    town = tomllib.loads((RUNS / "town" / "case.toml").read_text("utf-8"))
    town |= {"currency": "PKR", "catalogue": {"exchange_rates": {"USD": 280}}}
    town |= {"economics": {"fuel_price": 270}, "grid": town["grid"] | {"price": 50}}
    opened(page, server, "rupees.toml", town, "answer")
    slider = page.get_by_label("Fuel price, slider")
    most = slider.get_attribute("max")
    slider.press("Home")
    slider.blur()
    page.get_by_role("link", name="Open the report").wait_for()
    assert slider.get_attribute("max") == most and float(most) > 800
    assert {"key": "economics.fuel_price", "value": 0, "default": False} in newest_run(server)["inputs"][
        "settings"
    ]
    page.evaluate("async () => (await import('/static/jobs.js')).stop('solve')")


def test_a_trials_report_outlives_the_next_trial_and_a_lost_one_says_so(page, server, client) -> None:
    opened(page, server, "trials.toml", SMALL, "answer")
    reports = []
    for days in ("1", "2"):
        answered(page)
        box(page, "requirements.autonomy_days").fill(days)
        shows(page, "Saved in")
        answered(page)
        reports.append(page.get_by_role("link", name="Open the report").get_attribute("href"))
    assert len(set(reports)) == 2 and all(client.get(each).status_code == 200 for each in reports)
    lost = client.get("/app/run", params={"run": "runs/results/gone"})
    assert lost.headers["content-type"].startswith("text/html") and "Press Solve" in lost.text


def test_the_page_carries_on_by_itself_once_the_server_is_back(page, tmp_path) -> None:
    with serving(tmp_path) as server:
        saved = opened(page, server, "case.toml", SMALL, "answer")
        page.locator("#progress.busy").wait_for()
    box(page, "requirements.autonomy_days").fill("3")
    shows(page, "pvopt does not answer")
    with serving(tmp_path, port=int(server.address.split(":")[2].strip("/"))):
        answered(page)
        assert saved()["requirements"]["autonomy_days"] == 3 and "does not answer" not in page.inner_text(
            "main"
        )
        page.goto("about:blank")


def test_on_a_phone_the_result_stays_in_view_beside_sliders_and_pins(page, server) -> None:
    page.set_viewport_size({"width": 390, "height": 664})
    opened(page, server, "phone.toml", SMALL, "answer")
    answered(page)
    for slider in page.locator("input[type=range]:visible").all():
        expect(slider).to_be_in_viewport(ratio=1)
        assert slider.bounding_box()["height"] >= 44
    expect(page.locator("#headline .costs")).to_be_in_viewport(ratio=1)
    page.get_by_label("Generator", exact=True).scroll_into_view_if_needed()
    expect(page.locator("#headline .costs")).to_be_in_viewport(ratio=1)


def test_a_mini_grid_with_a_loan_is_typed_in_and_gets_the_funders_figures(page, server) -> None:
    saved = opened(page, server, "funded.toml", SMALL, "needs")
    page.get_by_label("It is a mini-grid that sells power").check()
    page.get_by_label("A loan pays for part of it").check()
    typed = {"economics.tariff": "0,9", "minigrid.connections": "10", "minigrid.connection_cost": "50"}
    typed |= {"economics.loan.fraction": "50", "economics.loan.rate": "10", "economics.loan.years": "8"}
    for key, text in typed.items():
        box(page, key).fill(text)
    assert saved()["economics"] == {"tariff": 0.9, "loan": {"fraction": 0.5, "rate": 0.1, "years": 8}}
    go(page, "answer")
    answered(page)
    shows(page, "Cost-reflective tariff")
    shows(page, f"{newest_run(server)['minigrid']['least_dscr']:.2f} times the loan's interest")
