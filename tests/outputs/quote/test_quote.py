"""The quotation, as another program reads its PDF."""

import datetime as dt
import random
import re
import shutil
from fractions import Fraction

import pytest
from click.testing import CliRunner
from pypdf import PdfReader
from support.pdfs import LOGO, pdf_pages, pdf_text
from support.places import RUNS
from support.report_runs import DESIGNS, TITLE, TYPED, document, saved
from support.small_cases import small_case

import pvopt
from pvopt.cli import main
from pvopt.models.money.selling import selling_prices
from pvopt.models.quote_settings import QuoteSettings

TERMS = {"quote.company": "Lakeside Solar", "quote.client": "Ahero clinic", "quote.valid_days": 45}
TERMS |= {"quote.markup_fraction": 0.237, "quote.vat_fraction": 0.075}
TERMS |= {"quote.extras": [{"name": "Transport", "price": 120.55}, {"name": "Discount", "price": -50}]}
JARGON = (
    r"MILP|optim|solver|\bgap\b|lifecycle|LCOE|NPV|mark-?up|kazakhstan|karachi|yemen|worksheet|dispatch|\w_\w"
)
AMOUNT = r"(−?[\d,]+\.\d\d)\b"


def copied(name, tmp_path):
    return shutil.copytree(saved(name), tmp_path / name)


def cents(text: str) -> int:
    return int(re.sub("[,.]", "", text).replace("−", "-"))


def command(folder, *settings):
    return CliRunner().invoke(main, ["quote", str(folder), *(f"--set={each}" for each in settings)])


@pytest.mark.parametrize(
    "name", [name for name in DESIGNS if name not in ("stopped", "npv", "generator-only")]
)
def test_a_quotation_adds_up_and_shows_no_cost_or_jargon(name, tmp_path):
    run, path = document(name), pvopt.quote(copied(name, tmp_path), TERMS)
    pages, text = pdf_pages(path), pdf_text(path)
    assert 2 <= len(pages) <= 3
    table = re.search(r"Price USD (.*) These prices hold", text)[1]
    *lines, subtotal, vat, total = map(cents, re.findall(AMOUNT, table))
    assert sum(lines) == subtotal and subtotal + vat == total
    cost = run["economics"]["initial_cost"]
    assert total == pytest.approx(100 * (cost * 1.237 + 70.55) * 1.075, abs=0.5001)
    costs = [cost, *(row[key] for row in run["bill"] for key in ("unit_price", "total"))]
    assert not {f"{each:,.2f}" for each in costs} & set(re.findall(AMOUNT, text))
    assert not re.search(JARGON, text, re.IGNORECASE)
    until = dt.date.today() + dt.timedelta(45)
    for words in ("Lakeside Solar", "Ahero clinic", "Transport 120.55", f"{until.day} {until:%B %Y}"):
        assert words in text


def test_the_lines_add_up_to_the_exact_total_whatever_the_prices():
    rng = random.Random(5)
    for _ in range(500):
        costs = [round(rng.uniform(0, 10 ** rng.randint(0, 8)), rng.randint(0, 4)) for _ in range(7)]
        markup, vat, extra = (round(rng.random(), 3) for _ in range(3))
        quote = QuoteSettings(markup_fraction=markup, vat_fraction=vat, extras={"Other": round(extra, 2)})
        exact = [Fraction(str(each)) * (1 + Fraction(str(markup))) for each in costs]
        total = (sum(exact) + Fraction(str(round(extra, 2)))) * (1 + Fraction(str(vat)))
        prices = selling_prices(costs, quote)
        assert prices.total == int(100 * total + Fraction(1, 2))
        assert all(abs(line - 100 * own) < 1 for line, own in zip(prices.lines, exact, strict=True))
        assert abs(prices.vat - vat * prices.subtotal) < 1.5


def test_it_says_what_will_not_run(tmp_path):
    worst = document("failing")["energy"]["worst_year"]
    failing, van = (pdf_text(pvopt.quote(copied(name, tmp_path), TERMS)) for name in ("failing", "van"))
    assert (
        f"expect {worst['unmet_hours']:,} hours short of power" in failing and "Day and night" not in failing
    )
    assert "anything with a mains plug" in van and "Compressor fridge" in van


def quoted(tmp_path, **tables) -> str:
    design = {"module": "M400", "modules": 6, "battery": "Li", "batteries": 4}
    folder = pvopt.evaluate(small_case(design=design, **tables)).save(tmp_path / "run", report=False)
    return pdf_text(pvopt.quote(folder, TERMS | {"quote.vat_fraction": 0.14975}))


def test_a_dc_load_does_not_lower_the_limit_on_mains_power(tmp_path):
    pump = {"name": "Pump", "watts": 500, "hours": 2, "dc": True}
    text = quoted(tmp_path, load={"appliances": [pump, {"name": "Laptop", "watts": 60, "hours": 4}]})
    assert "more than 2 kW of mains power" in text


def test_a_weekends_use_is_given_for_a_day_of_use(tmp_path):
    """Four batteries hold 10.2 kWh, so they cannot carry 4 kWh a day for three days."""
    cabin = {"name": "Cabin", "watts": 500, "hours": 8, "days": ["sat", "sun"]}
    text = quoted(tmp_path, load={"appliances": [cabin]})
    assert "4 kWh on the busiest day" in text and "not every day" in text
    assert 24 <= int(re.search(r"about (\d+) hours of a busy day", text)[1]) < 48


def test_the_rate_of_vat_is_exact_and_a_fixed_cost_has_its_own_line(tmp_path):
    text = quoted(tmp_path, economics={"fixed_cost": 1000})
    assert "VAT at 14.975 %" in text and "Other works 1,237.00" in text


def test_a_monthly_design_is_quoted_as_it_runs_hour_by_hour(tmp_path):
    result = command(folder := copied("monthly", tmp_path), "quote.client=A")
    served_kwh = document("monthly")["replay"]["energy"]["served_kwh"]
    assert "fails the “unmet energy”" in result.output
    assert f"your {served_kwh:,.0f} kWh a year" in pdf_text(folder / "quote.pdf")


def test_the_most_that_is_allowed_fits_on_three_pages(tmp_path):
    extras = {f"Extra number {place}": 10 for place in range(40)}
    most = {"quote.extras": extras, "quote.terms": "Half is due on order. " * 136}
    assert len(pdf_pages(pvopt.quote(copied("everything", tmp_path), TERMS | most))) == 3


def test_a_users_text_stays_text(tmp_path):
    typed = ['#read("/etc/hostname") $x^2$ *a* _b_ @c <d> \\ // e', "Солнце и Ήλιος, Żółć, Nguyễn"]
    path = pvopt.quote(copied("typed", tmp_path), {"quote.company": typed[1], "quote.terms": typed[0]})
    for words in (*typed, TITLE, TYPED["modules"], TYPED["batteries"]):
        assert words in pdf_text(path)


def test_a_character_that_no_font_has_is_reported(tmp_path):
    folder = copied("van", tmp_path)
    assert "boxes" not in command(folder, "quote.client=شركة الشمس שמש").output
    assert "boxes" in command(folder, "quote.client=\U0003134a").output


def test_the_cases_own_table_and_logo_are_kept_with_the_run(tmp_path):
    case = pvopt.init(tmp_path / "job", "van")
    case.write_text(case.read_text("utf-8") + '\n[quote]\ncompany = "2026"\nlogo = "mark.png"\n', "utf-8")
    shutil.copy(RUNS.with_name("docs") / "pictures/app.png", case.with_name("mark.png"))
    folder = pvopt.solve(case, quick=True, alternatives=False).save(tmp_path / "run")
    shutil.rmtree(case.parent)
    result = command(folder, "quote.client=1984")
    assert "no mark-up" in result.output and "2026 Quotation For 1984" in pdf_text(folder / "quote.pdf")
    assert len(PdfReader(folder / "quote.pdf").pages[0].images) == 1


@pytest.mark.parametrize(
    ("name", "setting", "words"),
    [
        ("van", None, "no [quote] table"),
        ("van", "quote.vat_fraction=16", "did you mean 0.16"),
        ("van", "quote.markup_fraction=25", "did you mean 0.25"),
        ("van", "quote.compnay=A", "company"),
        ("van", "quote.extras=-1e9", "discounts are more"),
        ("van", "quote.logo=none.png", "none.png"),
        ("van", "quote.logo=bill.csv", "no picture"),
        ("van", "quote.logo=torn.svg", "cannot be read"),
        ("van", "economics.years=3", "only keys of [quote]"),
        ("compare", "quote.client=A", "no single design"),
        ("infeasible", "quote.client=A", "no design"),
    ],
)
def test_bad_input_is_named_and_an_earlier_quotation_stays(name, setting, words, tmp_path):
    folder = copied(name, tmp_path)
    (folder / "quote.pdf").write_bytes(b"earlier")
    (folder / "torn.svg").write_bytes(LOGO[:70])
    result = command(folder, *filter(None, [setting]))
    assert result.exit_code == 2 and words in " ".join(result.output.split())
    assert (folder / "quote.pdf").read_bytes() == b"earlier"


def test_an_unsafe_design_is_not_quoted(tmp_path):
    design = {"module": "M400", "modules": 6, "battery": "Li", "batteries": 4, "inverters": 1}
    folder = pvopt.evaluate(small_case(load={"daily_kwh": 5, "peak_kw": 3}, design=design)).save(
        tmp_path / "run"
    )
    with pytest.raises(pvopt.InputError, match=r"cannot be quoted.*inverter"):
        pvopt.quote(folder, TERMS)
