"""Nothing that was entered is lost, and the form and the case agree."""

import shutil

import pytest
from playwright.sync_api import expect
from support import weather_files
from support.page import SMALL, answered, ask, box, choose, go, opened, press, send, shows, write
from support.places import RUNS

pytestmark = pytest.mark.long
LAMP = {"name": "Lamp", "watts": 100, "hours": 10}
CABIN = (RUNS / "cabin" / "case.toml").read_text("utf-8")


def meter(watts: int) -> str:
    return "\n".join([str(watts), str(watts + 1)] * 4380)


def test_each_way_of_giving_the_load_comes_back_in_another_browser(page, browser, server) -> None:
    (server.folder.root / "sheet.csv").write_text("Appliance,Watts,Hours\nPump,1000,2\n")
    load = {"appliances": [LAMP], "appliance_file": "sheet.csv", "peak_kw": 5}
    saved = opened(page, server, "ways.toml", SMALL | {"load": load}, "load")
    shows(page, "3 kWh a day")
    shows(page, "In use: sheet.csv")
    choose(page, "Energy a day")
    box(page, "load.daily_kwh").fill("7")
    assert saved()["load"] == {"daily_kwh": 7}
    choose(page, "A meter’s file")
    assert saved()["load"] == {}

    other = browser.new_page()  # with none of the first one's storage
    other.goto(page.url)
    expect(other.get_by_role("radio", name="A meter’s file")).to_be_checked()
    choose(other, "Appliances")
    shows(other, "3 kWh a day")
    assert saved()["load"] == load
    choose(other, "Energy a day")
    expect(box(other, "load.daily_kwh")).to_have_value("7")
    other.close()


def test_weather_for_another_site_takes_the_old_site_aside_with_its_weather(page, server) -> None:
    saved = opened(page, server, "cabin.toml", CABIN, "site")
    cabin = saved()["site"]
    choose(page, "Twelve monthly values")
    assert saved()["site"] == cabin
    choose(page, "A weather file")
    send(page, "Weather file", "carolina.epw", weather_files.epw())
    shows(page, "coordinates and other details were moved")
    shows(page, "1,566 kWh/m² of sun")
    uploaded = {"roof": True, "tilt_deg": 40, "weather": "carolina.epw"}
    assert saved()["site"] == uploaded
    expect(box(page, "site.coldest_c")).to_have_value("")
    for way, site in (("Twelve monthly", cabin), ("A weather file", uploaded)) * 2:
        choose(page, way)
        assert saved()["site"] == site
        page.reload()
        expect(page.get_by_role("radio", name=way)).to_be_checked()

    page.get_by_label("Find the town").fill("Kisumu, Kenya")
    page.keyboard.press("Enter")
    shows(page, "It is kept under “A weather file”")
    assert saved()["site"] == {"roof": True, "tilt_deg": 40, "place": "Kisumu, KE"}
    choose(page, "Twelve monthly")
    assert saved()["site"] == cabin


def test_what_was_typed_of_the_site_stays_with_a_file_for_that_site(page, server) -> None:
    saved = opened(page, server, "typed.toml", SMALL | {"site": {}}, "site")
    page.get_by_text("Coordinates, altitude").click()
    typed = {"latitude": "36.1 N", "longitude": "79°57′W", "altitude_m": "270", "utc_offset_h": "−5"}
    for key, text in typed.items():
        box(page, f"site.{key}").fill(text)
    choose(page, "A weather file")
    for name, text in (
        ("plain.csv", weather_files.plain(weather_files.year())),
        ("own.epw", weather_files.epw()),
    ):
        send(page, "Weather file", name, text)
        shows(page, f"In use: {name}")
        site = {"latitude": 36.1, "longitude": -79.95, "altitude_m": 270, "utc_offset_h": -5, "weather": name}
        assert saved()["site"] == site
        shows(page, "1,566 kWh/m² of sun")


def test_a_second_file_does_not_inherit_the_first_ones_unit(page, server) -> None:
    saved = opened(page, server, "meters.toml", SMALL, "load")
    choose(page, "A meter’s file")
    send(page, "Load file", "watts.csv", meter(500))
    box(page, "load.unit").select_option(label="W")
    shows(page, "12 kWh a day")
    send(page, "Load file", "kilowatts.csv", meter(2))
    shows(page, "In use: kilowatts.csv")
    assert saved()["load"] == {"file": "kilowatts.csv"}
    press(page, "Undo")
    assert saved()["load"] == {"file": "watts.csv", "unit": "W"}


def test_an_edit_changes_one_line_of_a_commented_case(page, server) -> None:
    blocks = "".join(
        f'\n# {name}\n[[load.appliances]]\nname = "{name}"\nwatts = {watts}  # measured\nhours = 2\n'
        for name, watts in (("Ward", 10), ("Yard", 20))
    )
    text = CABIN.partition("[load]")[0] + blocks
    saved = opened(page, server, "comments.toml", text, "load")
    box(page, "load.appliances.0.watts").fill("15")
    go(page, "site")
    box(page, "site.ghi_kwh_m2_day.1").fill("3.1")
    saved()
    expected = text.replace("watts = 10", "watts = 15").replace("2.9,", "3.1,")
    assert (server.folder.root / "comments.toml").read_text("utf-8") == expected


def test_half_typed_text_outlives_a_change_of_step_and_a_reload(page, server) -> None:
    saved = opened(page, server, "drafts.toml", SMALL | {"load": {}}, "load")
    page.get_by_text("Paste from a spreadsheet").click()
    rows = "Appliance\tWatts\tHours\nFan\tlots\t5\nPump\nLamp\t100\t10"
    page.get_by_label("Rows from a spreadsheet").fill(rows)
    go(page, "products")
    page.get_by_text("Type in a product").click()
    box(page, "typed name").fill("Half a name")
    page.reload()
    expect(box(page, "typed name")).to_have_value("Half a name")
    go(page, "load")
    expect(page.get_by_label("Rows from a spreadsheet")).to_have_value(rows)
    press(page, "Add these rows")
    shows(page, "2 of them could not be read in full")
    assert saved()["load"]["appliances"] == [
        {"name": "Fan", "watts": "lots", "hours": 5},
        {"name": "Pump"},
        LAMP,
    ]
    assert "_page" not in saved()


def test_a_reload_at_any_moment_of_a_save_doubles_nothing(page, server) -> None:
    saved = opened(page, server, "reloads.toml", SMALL | {"load": {"appliances": [LAMP]}}, "load")
    for delay_ms in (0, *range(240, 300, 8)):
        box(page, "load.appliances.0.watts").fill(str(delay_ms + 1))
        page.evaluate("(ms) => setTimeout(() => location.reload(), ms)", delay_ms)
        page.wait_for_event("load")
        expect(box(page, "load.appliances.0.watts")).to_have_value(str(delay_ms + 1))
        assert saved()["load"]["appliances"] == [LAMP | {"watts": delay_ms + 1}]


def test_undo_and_redo_go_by_whole_edits_and_outlive_a_reload(page, server) -> None:
    saved = opened(page, server, "undo.toml", SMALL | {"load": {"appliances": [LAMP]}}, "load")
    box(page, "load.appliances.0.watts").press_sequentially("55")
    press(page, "Remove appliance 1")
    assert saved()["load"] == {}
    page.reload()
    for key, watts in (("Undo", 55100), ("Undo", 100), ("Redo", 55100)):
        press(page, key)
        expect(box(page, "load.appliances.0.watts")).to_have_value(str(watts))
        assert saved()["load"]["appliances"] == [LAMP | {"watts": watts}]


def test_undo_and_redo_leave_what_another_tab_has_changed(page, server, client) -> None:
    def elsewhere(**cells) -> None:
        load = saved()["load"]
        changed = {"appliances": [load["appliances"][0] | cells]}
        ask(client, "save", case="shared.toml", base={"load": load}, document={"load": changed})

    saved = opened(page, server, "shared.toml", SMALL | {"load": {"appliances": [LAMP]}}, "load")
    box(page, "load.appliances.0.watts").fill("20")
    elsewhere(hours=3)
    box(page, "load.appliances.0.watts").fill("25")
    elsewhere(quantity=2)
    for key, watts in (("Undo", 100), ("Redo", 25)):
        page.reload()
        press(page, key)
        assert saved()["load"]["appliances"] == [LAMP | {"watts": watts, "hours": 3, "quantity": 2}]


def test_a_case_that_is_removed_elsewhere_can_be_left_and_loses_no_edit(page, server, client) -> None:
    saved = opened(page, server, "gone.toml", SMALL | {"name": "Gone"}, "load")
    shows(page, "1 kWh a day")
    ask(client, "remove", case="gone.toml")
    box(page, "load.daily_kwh").fill("4")
    shows(page, "There is no case")
    page.get_by_role("link", name="all cases").click()
    shows(page, "Your last changes to gone.toml stay in this tab")
    page.get_by_text("Removed cases").click()
    press(page, "Bring back Gone")
    page.get_by_role("link", name="Gone").click()
    shows(page, "Find the town")
    assert saved()["load"] == {"daily_kwh": 4}


def test_cases_are_made_once_renamed_copied_removed_and_brought_back(page, server) -> None:
    def names() -> list[str]:
        return sorted(each["name"] for each in server.cases.listed() if "Shop" in each["name"])

    page.goto(server.address)
    page.get_by_label("Name", exact=True).fill("Shop")
    page.get_by_role("button", name="Start").evaluate("(button) => (button.click(), button.click())")
    shows(page, "Find the town")
    page.get_by_role("link", name="all cases").click()
    press(page, "Rename Shop")
    page.keyboard.type("Shop 2\n")
    press(page, "Copy Shop 2")
    press(page, "Remove Shop 2 (copy)")
    page.get_by_text("Removed cases (1)").click()
    assert names() == ["Shop 2"]
    press(page, "Bring back Shop 2 (copy)")
    page.get_by_role("link", name="Shop 2 (copy)").wait_for()
    assert names() == ["Shop 2", "Shop 2 (copy)"]


def test_a_new_case_shows_nothing_of_a_deleted_one_of_the_same_name(page, server, client) -> None:
    case = ask(client, "create", name="Same")["case"]
    opened(page, server, case, SMALL | {"name": "Same"}, "answer")
    answered(page)
    go(page, "site")
    choose(page, "An example")
    page.get_by_role("link", name="all cases").click()
    shows(page, "Your cases")
    shutil.rmtree(server.folder.root / "same")
    page.get_by_label("Name", exact=True).fill("Same")
    press(page, "Start")
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    choose(page, "Twelve monthly values")
    expect(box(page, "site.ghi_kwh_m2_day.0")).to_have_value("")
    assert "answer" not in ask(client, "open", case=case)


def test_two_tabs_keep_each_others_rows_and_a_rate_goes_with_its_currency(page, server) -> None:
    rows = [{"name": "Lamp", "watts": 10, "hours": 5}]
    money = {
        "currency": "KES",
        "catalogue": {"exchange_rates": {"USD": 130}},
        "economics": {"fuel_price": 180},
    }
    case = SMALL | money | {"load": {"appliances": rows}}
    page.goto(f"{server.address}#case={write(server, 'tabs.toml', case)}&step=load")
    page.get_by_text("0.05 kWh a day").wait_for()
    write(
        server,
        "tabs.toml",
        case | {"load": {"appliances": [*rows, {"name": "Pump", "watts": 500, "hours": 2}]}},
    )
    page.locator('[name="load.appliances.0.watts"]').fill("20")
    page.get_by_text("1.1 kWh a day").wait_for()
    assert page.locator('[name="load.appliances.1.name"]').input_value() == "Pump"
    page.locator('[name="load.appliances.1.watts"]').fill("1.200")
    page.get_by_text("Read as 1.2 W, not 1200 W.").wait_for()
    page.get_by_role("link", name="Needs", exact=True).click()
    page.get_by_label("Currency").fill("EUR")
    page.get_by_text("Give the exchange rate").wait_for()
    assert page.get_by_label("One US dollar buys").input_value() == ""
