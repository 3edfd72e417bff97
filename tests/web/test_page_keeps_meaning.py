"""No value changes its meaning without a word."""

import pytest
from playwright.sync_api import expect
from support.page import SMALL, box, go, opened, press, send, shows

import pvopt

pytestmark = pytest.mark.long
BATTERIES = "Battery,Price (EUR),Voltage (V),Capacity (Ah),Chemistry\n{},900,51.2,100,lithium\n"


def test_a_new_currency_relabels_every_box_and_converts_on_request(page, server) -> None:
    (server.folder.root / "ours.csv").write_text(
        "Name,Price,Power (W),Voc,Vmp,Isc\nOurs 400,100,400,37,31,13.7\n"
    )
    money = {
        "grid": {"price": 0.2, "hours_per_day": 8},
        "economics": {"fuel_price": "3.785411784 $/gal", "discount_rate": 0.1},
        "catalogue": {"products": {"TOPCon 600W": {"price": 180}}, "extend": {"modules": "ours.csv"}},
        "quote": {"extras": {"Transport": 50}},
    }
    saved = opened(page, server, "rand.toml", SMALL | money, "needs")
    page.get_by_label("Currency").fill("ZAR")
    shows(page, "The case was in USD, and is now in ZAR.")
    labels = page.locator("label").all_text_contents()
    assert sum("ZAR" in each for each in labels) > 12 and not any("USD" in each for each in labels)
    press(page, "Convert them")
    shows(page, "First give the exchange rate: how many ZAR one USD buys")
    page.get_by_label("One US dollar buys").fill("18")
    box(page, "requirements.budget").fill("90 000")  # typed in the new currency
    for step in ("products", "answer", "needs"):
        go(page, step)
        shows(page, "The case was in USD")
    press(page, "Convert them")
    expect(box(page, "grid.price")).to_have_value("3.6")
    assert saved()["quote"] == {"extras": [{"name": "Transport", "price": 900}]}
    case = pvopt.load_case(server.folder.root / "rand.toml")
    prices = {each.name: each.price for each in case.catalogue.modules}
    assert (prices["TOPCon 600W"], prices["Ours 400"], case.requirements.budget) == (3240, 1800, 90_000)
    assert (case.economics.fuel_price, case.economics.discount_rate) == (18, 0.1)
    press(page, "Undo")
    press(page, "They are in ZAR already")
    expect(page.locator("#conversion")).to_have_count(0)
    assert saved()["grid"]["price"] == 0.2


def test_a_rate_comes_back_with_its_currency(page, server) -> None:
    money = {"currency": "KES", "catalogue": {"exchange_rates": {"USD": 130}}}
    saved = opened(page, server, "back.toml", SMALL | money, "needs")
    page.get_by_label("Currency").fill("EUR")
    shows(page, "The case was in KES")
    assert saved()["catalogue"] == {}
    page.get_by_label("Currency").fill("KES")
    expect(page.get_by_label("One US dollar buys")).to_have_value("130")
    assert saved() == SMALL | money


def test_two_changes_of_currency_ask_for_two_rates_and_can_be_undone(page, server) -> None:
    money = {
        "currency": "KES",
        "catalogue": {"exchange_rates": {"USD": 130}},
        "economics": {"fuel_price": 180},
    }
    saved = opened(page, server, "second.toml", SMALL | money, "needs")
    for key, text in (("currency", "EUR"), ("requirements.budget", "5000"), ("currency", "UGX")):
        box(page, key).fill(text)
        saved()
    shows(page, "The case was in EUR and KES, and is now in UGX.")
    for code, rate in (("EUR", "4000"), ("KES", "30")):
        page.get_by_label(f"One {code} buys").fill(rate)
    press(page, "Convert them")
    expect(box(page, "requirements.budget")).to_have_value("20000000")
    assert (saved()["economics"]["fuel_price"], saved()["catalogue"]["exchange_rates"]["USD"]) == (5400, 3900)
    for _ in range(6):
        press(page, "Undo")
    expect(box(page, "currency")).to_have_value("KES")
    assert saved() == SMALL | money
    expect(page.locator("#conversion")).to_have_count(0)


def test_an_unlikely_price_is_doubted(page, server) -> None:
    opened(page, server, "cheap.toml", SMALL, "products")
    page.get_by_text("Modules (").click()
    for price, words in (("1.8", "far from the market's"), ("0", "counts as free")):
        page.get_by_label("Price of Mono 550W").fill(price)
        shows(page, words)
    go(page, "answer")
    expect(page.locator("#cautions")).to_contain_text("counts as free", timeout=40_000)


def test_a_faulty_price_list_hides_no_table_and_asks_for_what_it_lacks(page, server) -> None:
    saved = opened(page, server, "euro.toml", SMALL, "products")
    send(page, "Price list: CSV, xlsx or JSON", "euro.csv", BATTERIES.format("Rack E"))
    shows(page, "Its prices are in EUR")
    page.get_by_text("Batteries (26)").click()
    page.get_by_label("One EUR buys").fill("1,1")
    expect(page.get_by_label("Price of Rack E")).to_have_attribute("placeholder", "990")
    send(page, "Price list: CSV, xlsx or JSON", "clash.csv", BATTERIES.format("Mono 550W"))
    shows(page, "names one of the modules and one of the batteries")
    shows(page, "Modules (15)")
    press(page, "Remove: clash.csv")
    shows(page, "Batteries (26)")
    assert saved()["catalogue"] == {"extend": {"batteries": "euro.csv"}, "exchange_rates": {"EUR": 1.1}}


def test_a_product_is_typed_in_and_can_be_pinned(page, server) -> None:
    opened(page, server, "own.toml", SMALL, "products")
    page.get_by_text("Type in a product").click()
    figures = {"name": "=Own 500", "price": "1,100", "power_w": "500", "vmp_v": "38,4", "isc_a": "13.9 A"}
    for key, text in (figures | {"area_m2": "2.4", "voc_coeff_per_k": "−0.25"}).items():
        box(page, f"typed {key}").fill(text)
    press(page, "Add this product")
    shows(page, "Voc")
    expect(page.get_by_role("alert").locator("visible=true")).to_contain_text("Voc")
    box(page, "typed voc_v").fill("45.6")
    press(page, "Add this product")
    shows(page, "Modules (16)")
    go(page, "answer")
    page.get_by_label("Module", exact=True).select_option("=Own 500")
    expect(page.locator("#answer:not(.stale)")).to_contain_text("=Own 500", timeout=40_000)
    module = pvopt.load_case(server.folder.root / "own.toml").catalogue.modules[-1]
    assert (module.price, module.vmp_v, module.voc_coeff_per_k) == (1100, 38.4, pytest.approx(-0.0025))


def test_a_paste_with_the_pages_own_headings_keeps_every_column(page, server) -> None:
    saved = opened(page, server, "paste.toml", SMALL | {"load": {"appliances": [{}]}}, "load")
    headings = "\t".join(page.locator(".appliance label").all_text_contents())
    page.get_by_text("Paste from a spreadsheet").click()
    page.get_by_label("Rows from a spreadsheet").fill(
        f"{headings}\nFridge\t150\t2\t24\t\t\t35\t5\nKettle\t1,200\t1\t0,5\t9-5\tSat\t\t"
    )
    press(page, "Add these rows")
    shows(page, '"1,200" was read as 1.2 W, and not as 1200 W')
    shows(page, "09:00 to 05:00 the next day, 20 hours")
    fridge = {
        "name": "Fridge",
        "watts": 150,
        "quantity": 2,
        "hours": 24,
        "duty": pytest.approx(0.35),
        "surge": 5,
    }
    kettle = {"name": "Kettle", "watts": 1.2, "hours": 0.5, "windows": ["9-5"], "days": ["sat"]}
    assert saved()["load"]["appliances"] == [fridge, kettle]
    page.reload()
    shows(page, '"1,200" was read as 1.2 W, and not as 1200 W')
    press(page, "I have checked these")
    expect(page.get_by_text("was read as")).to_have_count(0)


def test_typed_numbers_are_read_as_in_files_and_the_reading_is_shown(page, server) -> None:
    saved = opened(page, server, "numbers.toml", SMALL | {"grid": {"hours_per_day": 8}}, "needs")
    for key, text, words in (
        ("requirements.budget", "12,000", "Read as 12000 USD, not 12 USD."),
        ("grid.price", "3,60", "Read as 3.6 USD/kWh."),
    ):
        box(page, key).fill(text)
        shows(page, words)
        expect(box(page, key)).to_have_value(text)
        expect(box(page, key)).to_have_attribute("inputmode", "decimal")
    assert (saved()["requirements"]["budget"], saved()["grid"]["price"]) == (12000, 3.6)
    go(page, "load")
    box(page, "load.monthly_kwh.0").fill("1.100")
    shows(page, "Jan: Read as 1.1 kWh, not 1100 kWh.")


def test_faults_name_their_key_and_their_real_remedy(page, server) -> None:
    system = {"system": {"wiring": "nec", "phases": 2}, "economics": {"fuel_prize": 2}, "Colour": "red"}
    saved = opened(page, server, "slips.toml", SMALL | system, "needs")
    for key in ("economics.fuel_prize", "Colour"):
        shows(page, f'The case file has a key "{key}"').get_by_role("button", name="Remove it").click()
    assert saved()["economics"] == {} and "Colour" not in saved()
    page.get_by_label("Wiring code").select_option(label="iec")
    expect(page.locator('[data-fault="system.phases"]')).to_contain_text("use 1 or 3 phases")


def test_weather_in_the_plane_shows_its_yearly_total(page, server) -> None:
    opened(page, server, "plane.toml", SMALL | {"site": {"latitude": 5, "poa_kwh_m2_day": [5] * 12}}, "site")
    shows(page, "1,825 kWh/m² of sun in the modules' plane a year")
    expect(box(page, "site.poa_kwh_m2_day.0")).to_have_value("5")


def test_a_tick_box_says_which_appliances_are_essential(page, server):
    rows = [{"name": "Lights", "watts": 100, "hours": 5}, {"name": "Iron", "watts": 1000, "hours": 1}]
    saved = opened(page, server, "essential.toml", SMALL | {"load": {"appliances": rows}}, "load")
    box(page, "load.appliances.1.essential").uncheck()
    assert saved()["load"]["appliances"] == [rows[0], rows[1] | {"essential": False}]
    page.reload()
    assert box(page, "load.appliances.0.essential").is_checked()
    assert not box(page, "load.appliances.1.essential").is_checked()
    box(page, "load.appliances.1.essential").check()
    assert saved()["load"]["appliances"] == rows
