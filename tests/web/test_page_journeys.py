"""Whole ways through the page."""

import json
import tomllib
import zipfile

import openpyxl
import pytest
import tomli_w
from playwright.sync_api import expect
from support import weather_files
from support.browser import PHONE, serving
from support.page import (
    MARKUP,
    SMALL,
    answered,
    box,
    downloaded,
    go,
    onward,
    press,
    shows,
    solved_by_command,
    type_row,
    write,
)
from support.pdfs import LOGO, pdf_text

import pvopt


@pytest.mark.long
def test_from_a_weather_file_to_a_report(page, server, tmp_path) -> None:
    page.goto(server.address)
    page.get_by_label("Name", exact=True).fill(MARKUP)
    page.keyboard.press("Enter")
    page.get_by_role("radio", name="A weather file").check()
    upload = {"name": "here.epw", "mimeType": "text/plain", "buffer": weather_files.epw().encode()}
    page.get_by_label("Weather file", exact=True).set_input_files(upload)
    page.get_by_text("1,566 kWh/m² of sun").wait_for()
    page.get_by_label("On a roof").select_option("yes")
    page.locator('[name="site.tilt_deg"]').fill("35")
    onward(page)

    type_row(page, MARKUP, "10", "6", "", "18:00-23:00")
    type_row(page, "Fridge", "50", "1", "42")
    page.locator('[data-fault="load.appliances.1"]').get_by_text("at most 24").wait_for()
    page.reload()
    hours = page.locator('[name="load.appliances.1.hours"][aria-invalid]')
    assert hours.input_value() == "42"
    hours.fill("24")
    page.get_by_text("Paste from a spreadsheet").click()
    page.get_by_label("Rows from a spreadsheet").fill("Appliance\tWatts\tQty\tHours\nFan\t50\t2\t5")
    page.get_by_role("button", name="Add these rows").click()
    page.get_by_text("2 kWh a day").wait_for()  # 0.3 + 1.2 + 0.5
    onward(page)

    page.get_by_label("Discount rate").fill("6")
    page.get_by_label("Generator", exact=True).select_option("none")
    onward(page)
    page.get_by_text("Modules (").click()
    page.get_by_label("Price of Mono 550W").fill("31")
    onward(page)

    answered(page)
    page.get_by_label("Battery autonomy, slider").press("End")
    page.locator("#changes").get_by_text("Cost now: +").wait_for()
    page.get_by_text("Done.").wait_for()
    (saved,) = server.folder.root.glob("img*/case.toml")
    with zipfile.ZipFile(downloaded(page, "Download case", tmp_path / "case.zip")) as archive:
        case = tomllib.loads(archive.read("case.toml").decode())
        assert archive.namelist() == ["here.epw", "case.toml"]
    assert case == tomllib.loads(saved.read_text("utf-8"))
    assert case["economics"] == {"discount_rate": 0.06} and case["requirements"]["autonomy_days"] == 4

    expected = solved_by_command(saved)
    stored = json.loads((server.folder.runs()[0] / "result.json").read_text("utf-8"))
    assert [stored[key] for key in ("design", "economics")] == [expected["design"], expected["economics"]]
    assert case["catalogue"]["products"] == {"Mono 550W": {"price": 31}}
    cost = f"{expected['economics']['lifecycle_cost']:,.0f}"
    assert cost in page.inner_text("#answer") and page.inner_text("h1") == MARKUP
    assert cost in downloaded(page, "Download report", tmp_path / "report.html").read_text("utf-8")
    assert openpyxl.load_workbook(downloaded(page, "Download workbook", tmp_path / "a.xlsx")).sheetnames
    page.reload()
    page.locator("#answer:not(.stale)").get_by_text(cost).first.wait_for()
    assert page.locator("img").count() == 0


@pytest.mark.long
def test_a_swapped_part_and_the_studies_are_one_click_each(page, server, tmp_path) -> None:
    page.goto(f"{server.address}#case={write(server, 'pins.toml', SMALL)}&step=answer")
    page.get_by_text("Done.").wait_for()
    page.get_by_label("Module", exact=True).select_option("Mono 410W")
    page.locator("#changes").get_by_text("Mono 410W").wait_for()
    page.get_by_text("Done.").wait_for()
    for name, words in (
        ("Compare with", "The optimum compared with"),
        ("Map budget", "The best design, with budget"),
    ):
        page.get_by_role("button", name=name).click()
        page.frame_locator("#study iframe").get_by_text(words).first.wait_for()
    assert "budget" in downloaded(page, "Download points.csv", tmp_path / "points.csv").read_text("utf-8")


@pytest.mark.long
def test_a_quotation_is_made_from_the_answer_without_solving_again(page, server, tmp_path) -> None:
    (server.folder.root / "quoted.toml").write_text(tomli_w.dumps(SMALL | {"name": "Quoted"}))
    page.goto(f"{server.address}#case=quoted.toml&step=answer")
    answered(page)
    earlier, run = set(server.folder.runs()), server.folder.runs()[0]
    page.get_by_text("Quotation for the client").click()
    page.get_by_label("Company").fill(MARKUP)
    page.get_by_label("Mark-up").fill("25")
    page.get_by_label("VAT").fill("160")
    page.get_by_role("button", name="Make the quotation").click()
    page.locator('[data-fault="quote.vat_fraction"]').get_by_text("under 100 %").wait_for()
    page.get_by_label("VAT").fill("16")
    page.get_by_role("button", name="Add an extra").click()
    page.keyboard.type("Transport")
    page.get_by_label("Its price").fill("120")
    page.get_by_label("Logo", exact=True).set_input_files(
        {"name": "a.svg", "mimeType": "image/svg+xml", "buffer": LOGO}
    )
    page.get_by_text("In use: a.svg").wait_for()
    page.get_by_role("button", name="Make the quotation").click()
    text = pdf_text(downloaded(page, "Download quotation", tmp_path / "quote.pdf"))
    cost = json.loads((run / "result.json").read_text())["economics"]["initial_cost"]
    assert f"{(cost * 1.25 + 120) * 1.16:,.2f} USD" in text and MARKUP in text and "Transport" in text

    page.get_by_label("Mark-up").fill("30")
    assert not page.get_by_role("link", name="Download quotation").count()
    page.get_by_text("Saved in").wait_for()
    page.reload()
    page.get_by_text("Quotation for the client").wait_for()
    assert set(server.folder.runs()) == earlier


def from_a_town_to_an_answer(page, address: str) -> None:
    page.goto(address)
    page.get_by_label("Name", exact=True).fill("Clinic")
    press(page, "Start")
    page.get_by_label("Find the town").fill("Greensboro")
    shows(page, "Greensboro, GA, US")
    press(page, "Greensboro, NC, US")
    shows(page, "From a first estimate for Greensboro, NC, US at 36.07°, -79.79°")
    go(page, "load")
    press(page, "Add this one")
    box(page, "load.appliances.0.watts").fill("0,012 kW")
    shows(page, "0.36 kWh a day")
    go(page, "answer")
    shows(page, "With no generator, this design may run out of power")
    answered(page)


@pytest.mark.long
def test_from_an_empty_folder_and_a_town_to_real_weather_and_a_quotation(page, service, tmp_path) -> None:
    page.set_viewport_size({"width": PHONE, "height": 700})
    with serving(tmp_path / "empty", service.url) as server:
        from_a_town_to_an_answer(page, server.address)
        page.get_by_text("Quotation for the client").click()
        press(page, "Make the quotation")
        assert "is an estimate" in pdf_text(downloaded(page, "Download quotation", tmp_path / "a.pdf"))

        service.replies = [(400, '{"message": "Location over the sea"}')]
        press(page, "Download real weather")
        shows(page, "over the sea")
        service.replies = [(200, weather_files.pvgis_typical())]
        press(page, "Download real weather")
        expect(page.locator("#estimate")).to_have_count(0, timeout=40_000)
        answered(page)
        assert (service.requests[-1][1]["lat"], service.requests[-1][1]["lon"]) == ("36.0700", "-79.7900")
        press(page, "Make the quotation")
        assert "is an estimate" not in pdf_text(downloaded(page, "Download quotation", tmp_path / "b.pdf"))
        inputs = pvopt.check(tmp_path / "empty" / "clinic")["inputs"]
        assert (round(inputs["ghi_kwh_m2"]), inputs["place"]) == (1566, "Greensboro, NC, US")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
        page.goto("about:blank")
