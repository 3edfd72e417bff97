"""Random edits, switches and reloads. After each, the form, the saved case and the answer agree."""

import random

import pytest
from playwright.sync_api import expect
from support.page import SMALL, answered, box, go, opened, press, shows

import pvopt

pytestmark = pytest.mark.long
# A box, what is typed into it, and what the case must then hold.
TYPED = {
    "site": [
        ("site.tilt_deg", "20°", 20),
        ("site.tilt_deg", "", None),
        ("site.ghi_kwh_m2_day.3", "4,5", 4.5),
    ],
    "load": [
        ("load.daily_kwh", "1500 Wh", 1.5),
        ("load.appliances.0.watts", "0,2 kW", 200),
        ("load.appliances.0.duty", "50", 0.5),
    ],
    "needs": [
        ("requirements.autonomy_days", "1,5", 1.5),
        ("economics.discount_rate", "6 %", 0.06),
        ("grid.price", "0.25", 0.25),
    ],
    "answer": [("requirements.autonomy_days", "0.5", 0.5), ("economics.fuel_price", "2", 2)],
}
READ_FORM = """() => [...document.querySelectorAll('#step input[type=text][name]')].map((box) => {
  const label = box.labels[0]?.textContent ?? '';
  return [box.name, box.value, label.endsWith('%')];
})"""
WAYS = {
    "site": {"weather": "An example", "ghi_kwh_m2_day": "Twelve monthly values"},
    "load": {"appliances": "Appliances", "daily_kwh": "Energy a day"},
}
CASE = SMALL | {
    "site": {"place": "Miami, FL, US", "ghi_kwh_m2_day": [5] * 12},
    "load": {"appliances": [{"name": "Lamp", "watts": 100, "hours": 10}]},
    "pin": {"module": "Mono 550W", "mount": "Fixed rack", "inverter": "All-in-one 24V 3kW"},
}


def at(document, key: str):
    for part in key.split("."):
        document = document[int(part)] if isinstance(document, list) else (document or {}).get(part)
    return document


class Walk:
    def __init__(self, page, server, seed: int) -> None:
        self.page, self.server, self.name, self.step = page, server, f"random-{seed}.toml", "site"
        self.saved, self.chance = opened(page, server, self.name, CASE, "site"), random.Random(seed)
        self.meanings = {
            text: value
            for each in TYPED.values()
            for _, text, value in each
            if not text[-1:].isdigit() or "," in text
        }
        self.left = {}  # by step and way, what the case held when that way was left

    def type(self) -> None:
        if found := [each for each in TYPED[self.step] if box(self.page, each[0]).is_visible()]:
            key, text, value = self.chance.choice(found)
            box(self.page, key).fill(text)
            if self.chance.random() < 0.3:
                self.reload()
            assert at(self.saved(), key) == value

    def switch(self) -> None:
        if self.step == "needs":
            self.page.get_by_label("There is a grid").click()
        elif self.step in WAYS:
            old = self.page.locator(".ways label:has(:checked)").inner_text().strip()
            self.left[old] = self.source()
            self.chance.choice(self.page.get_by_role("radio").all()).click()
            new = self.page.locator(".ways label:has(:checked)").inner_text().strip()
            assert self.source() == self.left.get(new, {})
            if new == "An example":
                box(self.page, "example site").select_option("pvlib:12839.tm2")
                shows(self.page, "From TMY2")

    def source(self) -> dict:
        return {key: value for key, value in self.saved()[self.step].items() if key in WAYS[self.step]}

    def undo_and_redo(self) -> None:
        if self.page.get_by_role("button", name="Undo").is_enabled():
            before = self.saved()
            press(self.page, "Undo")
            self.check_form()
            press(self.page, "Redo")
            assert self.saved() == before

    def move(self) -> None:
        self.step = self.chance.choice(list(TYPED))
        go(self.page, self.step)

    def reload(self) -> None:
        self.page.reload()
        self.page.locator(f'[data-step="{self.step}"][aria-current]').wait_for()

    def check_form(self) -> None:
        case = self.saved()
        for key, text, is_percent in self.page.evaluate(READ_FORM):
            held = at(case, key)
            if text in self.meanings or isinstance(held, str):
                assert held == self.meanings.get(text, text), key
            else:
                assert held == pytest.approx(float(text) / (100 if is_percent else 1)), key
        for key, way in WAYS.get(self.step, {}).items():
            assert key not in case[self.step] or self.page.get_by_role("radio", name=way).is_checked()

    def check_answer(self) -> None:
        """What is shown as current is the command's answer for the saved case."""
        try:
            case = pvopt.load_case(self.server.folder.root / self.name)
        except pvopt.InputError:
            expect(self.page.locator("#step .alarm, #step .fault:not(:empty)").first).to_be_visible()
            assert not self.page.locator("#answer:not(.stale) *").count()
            return
        answered(self.page)
        cost = pvopt.solve(case, alternatives=False).economics["lifecycle_cost"]
        assert f"{cost:,.0f}" in self.page.inner_text("#answer:not(.stale)")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_form_the_case_and_the_answer_agree(page, server, seed) -> None:
    walk = Walk(page, server, seed)
    moves = [walk.type] * 3 + [walk.switch, walk.move] * 2 + [walk.undo_and_redo, walk.reload]
    for _ in range(30):
        walk.chance.choice(moves)()
        walk.check_form()
        if walk.step == "answer":
            walk.check_answer()
    go(page, "answer")
    walk.check_answer()
