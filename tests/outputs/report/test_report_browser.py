"""The reports as a reader gets them: opened from their files in headless Chromium."""

import io
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pytest
from support.browser import DESKTOP, PHONE, chromium
from support.pdfs import pdf_pages
from support.report_runs import DESIGNS, OTHERS, TITLE, TYPED, document, saved

A4_TEXT = 673
# Text that leaves the page, is under 10 px, or lies on other text in its picture; tables that need scrolling.
LAYOUT_FAULTS = """() => {
  const faults = [], width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  for (const box of document.querySelectorAll(".scroll"))
    if (box.scrollWidth > box.clientWidth + 1) faults.push("too wide: " + box.firstChild.dataset.table);
  for (const picture of document.querySelectorAll(".plot > svg, .diagram")) {
    const texts = [...picture.querySelectorAll("text")].map(t => [t, t.getBoundingClientRect()]);
    const frame = picture.matches(".diagram") ? picture.getBoundingClientRect() : {left: 0, right: width};
    texts.filter(([, a]) => a.width).forEach(([text, a], place, shown) => {
      if (a.left < frame.left || a.right > frame.right) faults.push("cut off: " + text.textContent);
      if (parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a < 9.5)
        faults.push("too small: " + text.textContent);
      for (const [other, b] of shown.slice(0, place))
        if (a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom)
          faults.push(`overlap: ${text.textContent} and ${other.textContent}`);
    });
  }
  return faults;
}"""
# A mark's least and greatest value, read off the screen against the axis's labels.
READ_OFF = """([name, style, axis]) => {
  const chart = document.querySelector(`[data-chart="${name}"]`), svg = chart.querySelector("svg");
  const frame = svg.getBoundingClientRect();
  const box = chart.querySelector("path." + style).getBoundingClientRect();
  const ticks = [...chart.querySelectorAll("text." + axis)].map(tick => [
    tick[axis].baseVal[0].value + frame[axis],
    +tick.textContent.replace(/,/g, "").replace("−", "-").replace(" M", "e6")]);
  const [[p, u], [q, v]] = [ticks[0], ticks.at(-1)];
  const ends = axis == "y" ? [box.bottom, box.top] : [box.left, box.right];
  return ends.map(at => u + (v - u) * (at - p) / (q - p));
}"""
CELLS = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"


class Reader:
    def __init__(self, page: Any) -> None:
        self.page, self.events = page, []
        page.on("console", lambda message: self.events.append(f"console: {message.text}"))
        page.on("pageerror", lambda error: self.events.append(f"error: {error}"))
        page.on("request", lambda request: self.events.append(request.url))

    def open(self, name: str) -> dict[str, Any]:
        """The only thing to happen must be the request for the file itself."""
        address = (saved(name) / "report.html").as_uri()
        self.events.clear()
        self.page.emulate_media(media="screen")
        self.page.set_viewport_size({"width": DESKTOP, "height": 800})
        self.page.goto(address)
        assert self.events == [address]
        return document(name)

    def texts(self, selector: str) -> list[str]:
        return self.page.eval_on_selector_all(selector, "all => all.map(each => each.textContent.trim())")

    def text(self, selector: str) -> str:
        return " ".join(" ".join(self.texts(selector)).split())

    def rows(self, table: str) -> list[list[str]]:
        return self.page.eval_on_selector_all(f"[data-table={table}] tbody tr", CELLS)

    def figure(self, key: str) -> float:
        return number(self.text(f"[data-figure={key}]"))

    def span(self, chart: str, style: str, axis: str = "y") -> list[float]:
        return self.page.evaluate(READ_OFF, [chart, style, axis])

    def charts(self) -> list[str]:
        """Those with a mark that covers some of the screen."""
        return self.page.eval_on_selector_all(
            "[data-chart]",
            """all => all.filter(chart => [...chart.querySelectorAll("path")].some(path => {
              const box = path.getBoundingClientRect(), style = getComputedStyle(path);
              return box.width > 20 && (style.stroke != "none" || (box.height > 2 && style.fill != "none"));
            })).map(chart => chart.dataset.chart)""",
        )


def number(text: str) -> float:
    return float(re.search(r"-?[\d.]+", text.replace(",", "").replace("−", "-"))[0])


@pytest.fixture(scope="module")
def reader() -> Iterator[Reader]:
    with chromium() as browser:
        yield Reader(browser.new_page())


@pytest.mark.long
@pytest.mark.parametrize("name", [*DESIGNS, *OTHERS])
def test_it_is_laid_out_cleanly_on_a_desk_a_phone_and_paper(reader, name):
    reader.open(name)
    for media, width in (("screen", DESKTOP), ("screen", PHONE), ("print", A4_TEXT)):
        reader.page.emulate_media(media=media)
        reader.page.set_viewport_size({"width": width, "height": 800})
        assert reader.page.evaluate(LAYOUT_FAULTS) == [], width
    assert "electrician must check" in reader.text("#cautions")


@pytest.mark.parametrize("name", DESIGNS)
def test_every_chart_is_drawn_and_the_figures_are_those_of_the_result(reader, name):
    result = reader.open(name)
    economics, panels = result["economics"], ["power", "charge"] if result["design"]["battery"] else ["power"]
    weeks = [f"{week}-{panel}" for week in ("worst", "typical") for panel in panels]
    assert reader.charts() == ["months", *weeks, "year", "costs", "cash"]

    for key in ("initial_cost", "lifecycle_cost", *(["npv"] if economics["npv"] is not None else [])):
        assert reader.figure(key) == round(economics[key])
    assert reader.figure("lcoe") == pytest.approx(economics["lcoe"], rel=0.005)
    worst = result.get("replay", result)["energy"]["worst_year"]
    assert 0 <= 100 * (1 - worst["unmet_kwh"] / worst["load_kwh"]) - reader.figure("served") < 0.01

    *rows, total = reader.rows("bill")
    for shown, row in zip(rows, result["bill"], strict=True):
        assert shown[0].startswith(row["item"])
        assert ("indicative" in shown[0]) == row["indicative"]
        expected = [row["quantity"], row["unit_price"], row["total"]]
        assert list(map(number, shown[1:])) == pytest.approx(expected, abs=0.0051)
    assert number(total[-1]) == pytest.approx(economics["initial_cost"], abs=0.0051)
    loads = [month["load_kwh"] for month in (*result["months"], result["energy"])]
    assert [number(row[1]) for row in reader.rows("months")] == pytest.approx(loads, abs=0.5)
    assert number(reader.rows("costs")[-1][-1]) == round(economics["lifecycle_cost"])
    assert ["fails" not in row[0] for row in reader.rows("checks")] == [c["ok"] for c in result["checks"]]
    assert len(reader.texts("#cautions li")) == 1 + len(result["warnings"])


@pytest.mark.parametrize("name", ["house", "village", "no-pv", "generator-only", "van", "everything"])
def test_the_diagram_gives_every_cable_and_its_protection(reader, name):
    result = reader.open(name)
    parts = {"module": "array", "battery": "battery", "inverter": "inverter", "generator": "generator"}
    for layout in ("wide", "narrow"):
        text = reader.text(f"[data-diagram={layout}] text")
        for circuit in result["circuits"]:
            # The section comes from the cable's name, such as "2 x Cu 120 mm2".
            side_by_side, size = re.fullmatch(
                r"(?:(\d+) x )?Cu (.+)", circuit["cable"].replace("mm2", "mm²")
            ).groups()
            length = (
                f"{circuit['length_m'] / 0.3048:.3g} ft" if circuit["awg"] else f"{circuit['length_m']:g} m"
            )
            section = f"{side_by_side} × {size}" if side_by_side else size
            runs = f"{circuit['runs']} runs of " if circuit["runs"] > 1 else ""
            label = rf"{section},? {runs}{length} (\S+) % drop,? {circuit['fuse_a']} A"
            drops = [float(found) for found in re.findall(label, text)]
            assert max(round(100 * circuit["voltage_drop"], 1), 0.1) in drops
        for part, symbol in parts.items():
            drawn = reader.texts(f"[data-diagram={layout}] [data-symbol={symbol}]")
            assert len(drawn) == bool(result["design"][part])
        assert ("AC in" in text) == bool(result["design"]["generator"] and result["design"]["inverter"])
        assert ("3 × 230 V" in text) == (name == "village")


@pytest.mark.parametrize("name", ["house", "village"])
def test_the_charts_read_true_against_their_axes(reader, name):
    result = reader.open(name)
    months, flows = pd.DataFrame(result["months"]), pd.DataFrame(result["cash_flows"])

    def reads(span, low, high):
        assert span == pytest.approx([low, high], abs=0.005 * max(abs(low), abs(high)))

    reads(
        reader.span("months", "sun"), months.generator_kwh.min(), (months.pv_kwh + months.generator_kwh).max()
    )
    assert reader.span("cash", "first")[1] == pytest.approx(flows.cumulative_discounted.max(), rel=0.005)
    assert reader.span("cash", "upkeep")[0] == pytest.approx(-result["economics"]["initial_cost"], rel=0.02)
    dearest = max(cost["purchase"] + cost["installation"] for cost in result["economics"]["costs"].values())
    reads(reader.span("costs", "first", "x"), 0, dearest)

    hours = pd.read_csv(saved(name) / "hourly.csv")
    first = pd.to_datetime(re.search(r"week: (\d+ \w+)", reader.text("#hours h3"))[1] + " 2001")
    week = hours[24 * (first.day_of_year - 1) :][:168]
    weekly = hours.generator_kw.groupby(hours.index // 24).sum().rolling(7).sum()
    assert week.generator_kw.sum() == pytest.approx(weekly.max())
    reads(reader.span("worst-power", "sun"), 0, (week.pv_kw + week.generator_kw).max())
    reads(reader.span("worst-charge", "charge"), 0, 100 * week.state_of_charge.max())


def test_the_map_marks_the_very_hours_in_which_the_generator_runs(reader):
    reader.open("village")
    marked = reader.page.eval_on_selector(
        "[data-chart=year] path.generator",
        """path => [...Array(8760).keys()].filter(
          hour => path.isPointInFill(new DOMPoint(Math.floor(hour / 24) + 0.5, hour % 24 + 0.5)))""",
    )
    hours = pd.read_csv(saved("village") / "hourly.csv")
    assert marked
    assert marked == list(hours.index[hours.generator_kw > 0])


def test_names_are_shown_as_typed_and_do_nothing(reader):
    reader.open("typed")
    assert reader.page.title() == reader.text("h1") == TITLE
    for name in TYPED.values():
        assert name in reader.text("#equipment")
        assert name in reader.text("[data-table=bill] td")
        assert all(name in reader.text(f"[data-diagram={each}] text") for each in ("wide", "narrow"))
    assert reader.texts("script") == []


def test_a_comparison_shows_every_design_and_which_fail(reader):
    result = reader.open("compare")
    assert reader.charts() == ["designs", "unmet"]
    for shown, row in zip(reader.rows("designs"), result["designs"], strict=True):
        assert shown[0].startswith(f"{row['name']} {'passes' if row['ok'] else 'fails'}")
        assert list(map(number, shown[1:3])) == [round(row["initial_cost"]), round(row["lifecycle_cost"])]
    optimum = result["designs"][0]["lifecycle_cost"]
    assert reader.span("designs", "first", "x")[1] == pytest.approx(optimum, rel=0.01)
    given = [row for row in result["designs"] if row["role"] in ("method", "user")]
    for key in ("repaired", "matched"):
        costs = [round(row[key]["economics"]["lifecycle_cost"]) for row in given if row[key]]
        assert costs
        assert [number(shown[1]) for shown in reader.rows(key) if shown[1]] == costs
    assert f"Against “{TITLE}”" in reader.texts("#findings h3")
    assert reader.texts("script") == []


def test_a_sweep_shows_every_point(reader):
    points = reader.open("sweep")["points"]
    assert reader.text("h1") == TITLE
    assert reader.charts() == ["map", "curve", "curve", "swings"]
    shown = {
        (number(row[0]), price): cell
        for row in reader.rows("plane")
        for price, cell in zip((0.6, 3), row[1:], strict=True)
    }
    costs = {(point["budget"], point["fuel_price"]): point["lifecycle_cost"] for point in points}
    assert None in costs.values()
    assert shown == {key: "–" if cost is None else f"{cost:,.0f}" for key, cost in costs.items()}
    assert reader.figure("lowest") == round(min(filter(None, costs.values())))


def test_it_prints_on_a4(reader):
    reader.open("house")
    reader.page.emulate_media(media="print")
    pdf = reader.page.pdf(prefer_css_page_size=True)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", pdf)
    assert 4 <= len(sizes) <= 10
    assert {(round(float(across)), round(float(down))) for across, down in sizes} == {(595, 842)}


@pytest.mark.long
@pytest.mark.parametrize("name", ["house", "village", "van", "everything", "failing", "compare", "sweep"])
def test_no_heading_is_stranded_at_the_foot_of_a_printed_page(reader, name):
    """Nor is a heading with only its opening sentence, or with only its table's head."""
    reader.open(name)
    leads = reader.texts("h2, h3, :is(h2, h3) + p:has(+ *), thead tr")
    leads = tuple(re.sub(r"\s", "", each).casefold() for each in leads if each)
    reader.page.emulate_media(media="print")
    for page in pdf_pages(io.BytesIO(reader.page.pdf(prefer_css_page_size=True)))[:-1]:
        last = re.sub(r"\s", "", page).casefold()
        assert not last.endswith(leads), page[-200:]


@pytest.mark.parametrize("name", ["house", "village", "van", "everything", "failing", "no-pv", "typed"])
def test_the_first_page_has_no_raw_keys(reader, name):
    reader.open(name)
    assert not re.findall(r"\b[a-z]+_\w+", reader.text("body").partition("How it is wired")[0])
