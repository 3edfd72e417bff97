"""A design year, the funders' figures, and the solvers against brute force on all that a mini-grid has."""

import csv
import itertools
from collections import Counter
from types import SimpleNamespace

import openpyxl
import pytest
from click.testing import CliRunner
from scipy.optimize import brentq
from support.brute_force import agrees_with_brute_force
from support.pdfs import pdf_text
from support.places import RUNS
from support.small_cases import generator, minigrid_case, small_case

import pvopt
from pvopt.cli import main
from pvopt.errors import InputError
from pvopt.inputs.case import with_changes
from pvopt.studies.batch.run import site_changes

NETWORK = {"connections": 50, "connection_cost": 100, "network_cost": 6000, "network_loss_fraction": 0.04}
NETWORK |= {"grant_per_connection": 80, "collection_rate": 0.9}
MONEY = {"years": 12, "discount_rate": 0.1, "inflation_rate": 0.03, "fuel_price": 1, "tariff": 0.7}
MONEY |= {"installation_fraction": 0, "salvage": False, "overhead_per_year": 400}
LOAN = {"fraction": 0.6, "rate": 0.11, "years": 8, "grace_years": 1}


def diesel_case(load=None, **tables):
    """2.4 kW are sold, from a set of 4 kW that outlasts the project."""
    unit = generator(price=5000, power_kw=4, duty="COP", life_hours=1e6, life_years=30, service_per_hour=0.1)
    return small_case(
        load={"daily_kwh": 57.6, "shape": "flat"} | (load or {}),
        products={"generators": [unit]},
        system={"ac_cable_m": 0, "generator_cable_m": 0, "derate_generator": False},
        design={"generator": "Gen"},
        **{"minigrid": NETWORK, "economics": MONEY | {"loan": LOAN}} | tables,
    )


def spreadsheet():
    """The funders' figures of `diesel_case`, column by column, with nothing taken from pvopt."""
    years, sold_kwh = range(1, 13), 2.4 * 8760
    initial, grant = 5000 + 6000 + 50 * 100, 50 * 80
    running = 0.25 * 8760 + 0.3 * sold_kwh / 0.96 + 0.1 * 8760 + 400
    present = sum((1.03 / 1.1) ** year for year in years)
    loan = owed = 0.6 * (initial - grant)
    instalment = loan * 0.11 / (1 - 1.11**-7)
    covers, equity = [], [loan + grant - initial]
    for year in years:
        cash = (0.7 * 0.9 * sold_kwh - running) * 1.03**year
        due = 0.11 * owed if year == 1 else instalment * (year <= 8)
        owed = 1.11 * owed - due
        covers += [cash / due] if due else []
        equity.append(cash - due)
    return {
        "cost_per_connection": initial / 50,
        "cost_reflective_tariff": (initial - grant + running * present) / (0.9 * sold_kwh * present),
        "grant_needed_per_connection": (initial + (running - 0.7 * 0.9 * sold_kwh) * present) / 50,
        "least_dscr": min(covers),
        "equity_irr": brentq(lambda rate: sum(x / (1 + rate) ** n for n, x in enumerate(equity)), -0.5, 5),
        "sold_kwh": sold_kwh,
        "loan": loan,
    }


@pytest.fixture(scope="module")
def diesel():
    return pvopt.evaluate(diesel_case())


def test_the_funders_figures_match_a_spreadsheet(diesel):
    expected = spreadsheet()
    expected["grant_needed_per_connection"] = max(expected["grant_needed_per_connection"], 0)
    assert {key: diesel.minigrid[key] for key in expected} == pytest.approx(expected)
    assert (diesel.economics["initial_cost"], diesel.economics["subsidy"]) == pytest.approx((16_000, 4000))


def test_at_the_cost_reflective_tariff_or_with_the_grant_needed_the_npv_is_zero(diesel):
    def evaluated(tariff, **network):
        return pvopt.evaluate(diesel_case(economics=MONEY | {"tariff": tariff}, minigrid=NETWORK | network))

    assert evaluated(diesel.minigrid["cost_reflective_tariff"]).economics["npv"] == pytest.approx(0, abs=1e-6)
    grant = evaluated(0.55).minigrid["grant_needed_per_connection"]
    assert grant > 80
    assert evaluated(0.55, grant_per_connection=grant).economics["npv"] == pytest.approx(0, abs=1e-6)


def test_the_grant_needed_takes_the_place_of_a_subsidy_too():
    plain, subsidised = (
        pvopt.evaluate(diesel_case(economics=MONEY | {"tariff": 0.55, "subsidy_fraction": share})).minigrid
        for share in (0, 0.3)
    )
    assert subsidised["grant_needed_per_connection"] == pytest.approx(plain["grant_needed_per_connection"])


def test_the_salvage_and_its_tax_stay_out_of_the_debt_cover():
    taxed = MONEY | {"tax_rate": 0.3, "depreciation_years": 20, "loan": LOAN | {"years": 12}}
    kept, sold = (pvopt.evaluate(diesel_case(economics=taxed | {"salvage": each})) for each in (False, True))
    last = sold.cash_flows[-1]
    profit = last["revenue"] - last["upkeep"] - last["fuel"] - last["interest"] - 12_000 / 20
    assert last["salvage"] < -3000 and profit > 0
    assert last["operating_cash_flow"] == pytest.approx(0.7 * profit + last["interest"] + 12_000 / 20)
    assert last["dscr"] == pytest.approx(kept.cash_flows[-1]["dscr"])


def test_a_loss_brings_no_refund_but_lowers_the_tax_of_later_years():
    """The plant is written off in year 1, and that loss is used up over the years that follow."""
    rows = pvopt.evaluate(
        diesel_case(economics=MONEY | {"tax_rate": 0.3, "depreciation_years": 1})
    ).cash_flows
    loss = 12_000
    for row in rows[1:]:
        cash = row["revenue"] - row["upkeep"] - row["fuel"]
        tax, loss = 0.3 * max(cash - loss, 0), max(loss - cash, 0)
        assert (row["operating_cash_flow"], row["equity_cash_flow"]) == pytest.approx((cash - tax,) * 2)
    assert loss == 0


def test_a_minigrid_that_only_resells_the_grid_still_pays_its_overhead():
    case = small_case(
        load={"daily_kwh": 24, "shape": "flat"},
        grid={"hours_per_day": 24, "price": 0.15},
        minigrid={"connections": 10},
        economics={"overhead_per_year": 876, "fixed_cost": 0},
        design={"module": "none", "battery": "none"},
    )
    assert pvopt.evaluate(case).minigrid["cost_reflective_tariff"] == pytest.approx(0.25, rel=0.01)


@pytest.mark.parametrize("margin", [0, 0.1])
def test_the_worst_year_up_to_a_design_year_has_a_worn_battery(margin):
    """So it is that of a project that ends in the design year."""

    def worst_year(years, design_year):
        case = small_case(
            load={"daily_kwh": 3, "growth_rate": 0.05},
            requirements={"design_year": design_year, "load_margin": margin, "generator": "none"},
            economics={"years": years},
            design={"module": "M400", "modules": 4, "battery": "Li", "batteries": 1},
        )
        return pvopt.evaluate(case).energy["worst_year"]

    short, long = worst_year(5, None), worst_year(20, 5)
    assert short["unmet_kwh"] > 0 and long == pytest.approx(short)


def test_without_a_tariff_no_figure_that_needs_one_is_given():
    result = pvopt.evaluate(diesel_case(economics=MONEY | {"tariff": None, "loan": LOAN}))
    assert [result.minigrid[key] for key in ("grant_needed_per_connection", "least_dscr", "equity_irr")] == [
        None
    ] * 3
    assert result.minigrid["cost_reflective_tariff"] == pytest.approx(spreadsheet()["cost_reflective_tariff"])


def test_the_figures_are_in_the_report_and_the_workbook(diesel, tmp_path):
    diesel.save(tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in report for words in ("320 USD", "Cost-reflective tariff", "Debt cover"))
    book = openpyxl.load_workbook(next(tmp_path.glob("*.xlsx")))
    numbers = [cell.value for sheet in book for row in sheet for cell in row if isinstance(cell.value, float)]
    for key in ("least_dscr", "equity_irr", "cost_reflective_tariff"):
        assert pytest.approx(diesel.minigrid[key]) in numbers


def test_customers_by_tier_give_the_load_and_the_connections():
    case = pvopt.load_case(RUNS / "minigrid", {"load.customers": [10, 5, 0, 2, 1]})
    sold_kwh = 387 + 5 * 219 + 2 * 2117 + 3000
    assert pvopt.check(case)["inputs"]["load_kwh"] == pytest.approx(sold_kwh / 0.95)
    assert case.settings.connections == 18


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"economics.loan.years": 25}, "economics.loan.years"),
        ({"economics.loan.grace_years": 10}, "grace_years"),
        ({"requirements.design_year": 25}, "design_year"),
        ({"load": {"daily_kwh": 100}}, "connections"),
        ({"load.customers": [0] * 5}, "customers"),
        ({"system.max_generators": 1}, "max_generators"),
    ],
)
def test_keys_that_contradict_each_other_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        pvopt.load_case(RUNS / "minigrid", changes)


def test_after_the_design_year_only_what_is_served_earns_money():
    """2.4 kW that grow by 10 % a year pass the set's 4 kW in year 7."""
    tables = {"minigrid": None, "economics": MONEY}
    result = pvopt.evaluate(diesel_case({"growth_rate": 0.1}, requirements={"design_year": 4}, **tables))
    assert result.ok and not pvopt.evaluate(diesel_case({"growth_rate": 0.1}, **tables)).ok
    growth = result.growth
    assert (growth["design_year"], growth["first_short_year"], growth["first_dark_year"]) == (4, 7, 7)
    assert growth["load_factor"] == pytest.approx(1.1**3)
    for year in (4, 12):
        served_kwh = 8760 * min(2.4 * 1.1 ** (year - 1), 4)
        assert result.cash_flows[year]["revenue"] == pytest.approx(0.7 * 1.03**year * served_kwh)
    assert growth["last_year_unmet_fraction"] == pytest.approx(1 - 4 / (2.4 * 1.1**11))


def test_a_plant_for_an_early_year_is_smaller_and_its_report_says_what_sized_it(tmp_path):
    def solved(**wanted):
        wanted |= {"generator": "none", "max_unmet_fraction": 0.05}
        return pvopt.solve(small_case(load={"daily_kwh": 4, "growth_rate": 0.04}, requirements=wanted))

    early, late = solved(design_year=5), solved()
    assert early.design["pv_kwp"] < late.design["pv_kwp"]
    assert early.energy["spilled_kwh"] < late.energy["spilled_kwh"]
    assert 5 < early.growth["first_short_year"] <= 20 and late.growth["first_short_year"] is None
    for result, year in ((early, 5), (late, 20)):
        result.save(tmp_path / str(year))
        report = (tmp_path / str(year) / "report.html").read_text("utf-8")
        assert f"up to year {year}" in report and "with growth of" in report


@pytest.mark.long
def test_the_quotation_promises_nothing_beyond_the_design_year(tmp_path):
    case = diesel_case({"growth_rate": 0.1}, requirements={"design_year": 4}, minigrid=None)
    text = " ".join(
        pdf_text(pvopt.quote(pvopt.evaluate(case).save(tmp_path), {"quote.company": "A"})).split()
    )
    assert f"grow to {57.6 * 1.1**3:.1f} kWh a day over the first 4 years" in text
    assert "it needs extending by year 7" in text


def test_a_site_of_a_batch_that_gives_its_energy_does_not_add_it_to_the_cases_customers():
    changes = {"load.daily_kwh": 100, "minigrid.connections": 80}
    case = pvopt.load_case(RUNS / "minigrid")
    site = with_changes(case, site_changes(case, SimpleNamespace(changes=changes)))
    assert site.load.hourly_kw[0].sum() == pytest.approx(36_500)


def traits(design):
    sets = design.genset
    return {
        "AC coupling": design.is_ac_coupled,
        "DC coupling": design.array and not design.is_ac_coupled,
        "both": design.array and design.is_ac_coupled,
        "sets in turn": sets and sets.count > 1 == sets.at_once,
        "sets together": sets and sets.at_once > 1,
        "three sets": sets and sets.count == 3,
    }


@pytest.mark.long
def test_the_solvers_agree_with_brute_force_on_both_couplings_and_up_to_three_sets():
    seen = Counter()
    for seed in itertools.takewhile(lambda seed: seed < 14 or len(seen) < 6, range(40)):
        if design := agrees_with_brute_force(minigrid_case(seed), seed):
            seen.update(trait for trait, holds in traits(design).items() if holds)
    assert len(seen) == 6, seen


@pytest.mark.long
def test_the_example_uses_it_all_and_prices_the_same_when_given_back():
    result = pvopt.solve(RUNS / "minigrid", quick=True)
    assert result.ok and result.design["pv_inverters"] and result.design["generators"] > 1
    assert "DC coupling" in [each["label"] for each in result.alternatives]
    again = pvopt.evaluate(with_changes(result.case, {"design": result.design}))
    assert again.minigrid == pytest.approx(result.minigrid) and again.bill == result.bill


SMALL = """format = 1
[site]
weather = "pvlib:12839.tm2"
[load]
customers = [4, 2, 1, 0, 0]
[minigrid]
connection_cost = 100
[economics]
tariff = 0.5
loan = { fraction = 0.5, rate = 0.1, years = 10 }
"""


@pytest.mark.long
def test_sweeps_and_batches_give_the_figures_for_each_point(tmp_path):
    (case := tmp_path / "case.toml").write_text(SMALL, "utf-8")
    (sites := tmp_path / "sites.csv").write_text("name,economics.tariff\nA,0.4\nB,0.6\n", "utf-8")
    studies = {"sweep": ("points.csv", "--vary=economics.tariff=0.4,0.6"), "batch": ("sites.csv", str(sites))}
    for command, (table, more) in studies.items():
        out = tmp_path / command
        ran = CliRunner().invoke(main, [command, str(case), more, "--quick", "--out", str(out)])
        assert ran.exit_code == 0 and "For funders" in ran.output, ran.output
        low, high = csv.DictReader((out / table).read_text("utf-8-sig").splitlines())
        assert float(low["least_dscr"]) < float(high["least_dscr"])
        assert float(low["grant_needed_per_connection"]) > float(high["grant_needed_per_connection"])
        assert low["cost_per_connection"] == high["cost_per_connection"] != ""
