"""A short way through the page in Firefox."""

import tomllib

import pytest
from support.browser import firefox


@pytest.mark.long
def test_a_town_a_load_an_answer_and_an_undo(server, tmp_path) -> None:
    with firefox(tmp_path) as browser:

        def find(path: str):
            return browser.find_element("xpath", path)

        def click(tag: str, text: str) -> None:
            find(f'//{tag}[contains(., "{text}") and not(@disabled)]').click()

        def headline() -> str:
            find('//*[@id="progress" and .="Done."]')
            return find('//*[@id="headline"]').text

        browser.navigate(server.address)
        find("//form//input").send_keys("Firefox")
        click("button", "Start")
        find('//input[@type="search"]').send_keys("Kisumu")
        click("button", "Kisumu, KE")
        find('//p[contains(., "From a first estimate for Kisumu, KE")]')
        click("a", "Next: the load")
        click("button", "Add this one")
        find('//input[@name="load.appliances.0.duty"]').send_keys("50,0")
        find('//small[.="Read as 50 %."]')
        click("a", "Answer")
        first = headline()
        find('//input[@name="requirements.autonomy_days"]').send_keys("9")
        find('//*[@id="changes"][contains(., "Cost now: +")]')
        browser.refresh()
        assert headline() != first
        click("button", "Undo")
        find('//*[@id="changes"][contains(., "Cost now: −")]')
        assert headline() == first and "0.135 kWh a day" in first
    case = tomllib.loads((server.folder.root / "firefox" / "case.toml").read_text("utf-8"))
    assert case["site"] == {"place": "Kisumu, KE"} and "requirements" not in case
