"""A change of town neither keeps nor drops anything of the old site without a word."""

import pytest
from playwright.sync_api import expect
from support.page import SMALL, box, choose, go, opened, press, shows

pytestmark = pytest.mark.long
KISUMU = {"place": "Kisumu, KE", "altitude_m": 1200, "utc_offset_h": 3}
MONTHS = {"ghi_kwh_m2_day": [6] * 12, "air_temperature_c": [23] * 12}


def pick(page, label: str) -> None:
    page.get_by_label("Find the town").fill(label)
    page.get_by_role("button", name=label, exact=True).click()
    expect(page.locator("#town")).to_have_text(label)


def test_a_source_that_was_left_empty_brings_no_town_back(page, server) -> None:
    saved = opened(page, server, "peek.toml", SMALL | {"site": {"place": "Kisumu, KE"}}, "site")
    choose(page, "A weather file")
    choose(page, "Twelve monthly")
    pick(page, "Oslo, NO")
    expect(page.get_by_role("radio", name="Twelve monthly")).to_be_checked()
    for way in ("A weather file", "An estimate", "Twelve monthly"):
        choose(page, way)
        assert saved()["site"] == {"place": "Oslo, NO"}


def test_a_removed_towns_values_go_aside_and_their_return_is_told(page, server) -> None:
    saved = opened(page, server, "removed.toml", SMALL | {"site": KISUMU | MONTHS}, "site")
    press(page, "Remove the town")
    pick(page, "Lagos, NG")
    shows(page, "It is kept under “Twelve monthly values”")
    assert saved()["site"] == {"place": "Lagos, NG"}
    choose(page, "Twelve monthly")
    expect(
        shows(page, "the case has moved back to that site. Kisumu, KE; Altitude: 1200 m")
    ).to_be_in_viewport()
    assert saved()["site"] == KISUMU | MONTHS
    choose(page, "An estimate")
    shows(page, "the case has moved back to that site. Lagos, NG.")
    assert saved()["site"] == {"place": "Lagos, NG"}


def test_typed_values_that_override_a_near_town_are_named(page, server) -> None:
    typed = {"latitude": -0.1, "longitude": 34.75}
    saved = opened(page, server, "near.toml", SMALL | {"site": {"place": "Kisumu, KE"} | typed}, "site")
    pick(page, "Eldoret, KE")
    page.reload()
    shows(page, "in place of those of Eldoret, KE. Latitude: -0.1°; Longitude: 34.75°.")
    for key in typed:
        box(page, f"site.{key}").fill("")
    expect(page.get_by_text("in place of those of")).to_have_count(0)
    assert saved()["site"] == {"place": "Eldoret, KE"}


@pytest.mark.parametrize("towns", [["Nairobi, KE"], ["Nairobi, KE", "Kisumu, KE"]], ids=["far", "near"])
def test_typed_values_are_put_aside_and_can_be_brought_back(page, server, towns) -> None:
    site = KISUMU | {"coldest_c": 2, "air_temperature_c": [23] * 12}
    saved = opened(page, server, f"aside-{len(towns)}.toml", SMALL | {"site": site}, "site")
    pick(page, towns[0])
    shows(page, "were moved to “Sites put aside”")
    for town in towns[1:]:
        pick(page, town)
    assert saved()["site"] == {"place": towns[-1]}
    page.reload()
    page.get_by_text("Sites put aside (1)").click()
    press(page, "Bring back Kisumu")
    expect(box(page, "site.altitude_m")).to_have_value("1200")
    assert saved()["site"] == site


def test_an_american_town_is_warned_of_until_a_wiring_code_is_chosen(page, server) -> None:
    saved = opened(page, server, "tucson.toml", SMALL | {"site": {}}, "site")
    pick(page, "Tucson, AZ, US")
    shows(page, "has 120 V. Under Needs, choose nec")
    go(page, "needs")
    shows(page, "has 120 V")
    page.get_by_label("Wiring code").select_option(label="nec")
    expect(page.get_by_text("has 120 V")).to_have_count(0)
    assert saved()["system"] == {"wiring": "nec"}
