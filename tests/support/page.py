"""Cases for the page, and ways to drive it and its server."""

import json
import tempfile
import tomllib

import tomli_w
from click.testing import CliRunner

from pvopt.cli import main
from support.browser import DESKTOP, PHONE

MARKUP = '<img src=x onerror="console.error(1)"> & Sons'
SMALL = {
    "name": "Small",
    "site": {"latitude": 5, "ghi_kwh_m2_day": [5] * 12},
    "load": {"daily_kwh": 1},
    "requirements": {"generator": "none"},
    "pin": {"module": "Mono 550W", "mount": "Fixed rack", "tilt_deg": 10, "battery": "LiFePO4 24V 100Ah"},
}


def solved_by_command(path) -> dict:
    with tempfile.TemporaryDirectory() as out:
        asked = ["solve", str(path), "--json", "--no-report", "--out", out]
        return json.loads(CliRunner().invoke(main, asked).stdout)


def write(server, name: str, document: dict) -> str:
    (server.folder.root / name).write_text(tomli_w.dumps(document), "utf-8")
    return name


def ask(client, route: str, **body) -> dict:
    return client.post(f"/app/{route}", json=body).json()


def until(client, job: str, reached=lambda state: state.get("done")) -> dict:
    state = {"version": -1}
    while not (reached(state) or state.get("done")):
        state = ask(client, "job", job=job, version=state["version"])["state"]
    return state


def begun(client, case: str, kind: str = "solve", tab: str = "") -> str:
    return ask(client, "begin", case=case, kind=kind, tab=tab or case)["job"]


def onward(page) -> None:
    page.set_viewport_size({"width": PHONE, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    page.set_viewport_size({"width": DESKTOP, "height": 800})
    heading = page.inner_text("h2")
    page.get_by_role("link", name="Next:").press("Enter")
    page.locator("h2").filter(has_not_text=heading).wait_for()


def type_row(page, *cells: str) -> None:
    page.get_by_role("button", name="Add a row").press("Enter")
    for cell in cells:
        page.keyboard.type(cell)
        page.keyboard.press("Tab")


def downloaded(page, name: str, path):
    with page.expect_download() as download:
        page.get_by_role("link", name=name).click()
    download.value.save_as(path)
    return path


def opened(page, server, name: str, document: dict | str, step: str):
    """Opens a new case at a step, and returns a function that reads its file once the page has saved."""
    (path := server.folder.root / name).write_text(
        document if isinstance(document, str) else tomli_w.dumps(document), "utf-8"
    )
    page.goto(f"{server.address}#case={name}&step={step}")
    page.locator(f'[data-step="{step}"][aria-current]').wait_for()

    def saved() -> dict:
        page.wait_for_function("() => !/Saving/.test(document.getElementById('saved').textContent)")
        return tomllib.loads(path.read_text("utf-8"))

    return saved


def go(page, step: str) -> None:
    page.locator(f'[data-step="{step}"]').click()
    page.locator(f'[data-step="{step}"][aria-current]').wait_for()


def box(page, key: str):
    return page.locator(f'[name="{key}"]')


def shows(page, text: str):
    (found := page.get_by_text(text).locator("visible=true").first).wait_for()
    return found


def press(page, name: str) -> None:
    page.get_by_role("button", name=name).click()


def choose(page, way: str) -> None:
    page.get_by_role("radio", name=way).click()


def send(page, label: str, name: str, text: str) -> None:
    file = {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    page.get_by_label(label, exact=True).set_input_files(file)


def answered(page) -> None:
    page.locator("#progress").get_by_text("Done.").wait_for()
