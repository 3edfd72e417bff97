"""A batch against single solves, and the table of sites as people write it."""

import csv
import json
import math

import pytest
from click.testing import CliRunner
from support.study_cases import SITES, study_case

import pvopt
from pvopt.cli import main
from pvopt.inputs.case import with_changes
from pvopt.studies.batch.sites import read_sites

GHI = [2.4, 3.1, 4.2, 5.4, 5.6, 6.2, 6.1, 5.6, 4.4, 3.6, 2.4, 2.2]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return study_case(tmp_path_factory.mktemp("case"))


@pytest.fixture
def table(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "sites.csv").write_text(text, encoding=encoding)
        return tmp_path / "sites.csv"

    return write


def solved(case, changes):
    return pvopt.solve(with_changes(case, changes), alternatives=False)


def test_each_site_is_a_solve_and_the_bill_is_their_sum(case, table):
    found = pvopt.batch(case, table(SITES), workers=1)
    assert [site["status"] for site in found.sites] == [
        "optimal",
        "optimal",
        "error",
        "infeasible",
        "optimal",
    ]
    assert found.sites[2]["row"] == 4 and '"2OO" is not a number' in found.sites[2]["reason"]
    assert "budget of 100 USD" in found.sites[3]["reason"]
    wanted = {0: (4, 1.5), 1: (7, 1.2), 4: (3, 0.2)}
    singles = {
        at: solved(case, {"load.daily_kwh": kwh, "economics.fuel_price": p})
        for at, (kwh, p) in wanted.items()
    }
    for at, single in singles.items():
        assert found.sites[at]["design"] == single.design
        assert found.sites[at]["lifecycle_cost"] == pytest.approx(
            single.economics["lifecycle_cost"], rel=1e-12
        )
    rows = [row for single in singles.values() for row in single.bill]
    assert len(found.bill) == len({row["item"] for row in rows})
    for line in found.bill:
        assert line["quantity"] == pytest.approx(
            sum(row["quantity"] for row in rows if row["item"] == line["item"])
        )
    total = sum(single.economics["initial_cost"] for single in singles.values())
    assert math.fsum(line["total"] for line in found.bill) == pytest.approx(total)
    assert found.totals["initial_cost"] == pytest.approx(total)
    assert any("2 of 5" in warning for warning in found.warnings)


def test_a_site_may_give_its_sun_and_load_in_another_way(case, table, tmp_path):
    (tmp_path / "loads").mkdir()
    (tmp_path / "loads" / "meter.csv").write_text("kW\n" + "0.2\n" * 8760)
    text = (
        f"name,lat,ghi_kwh_m2_day,load.file\nA,30,{' '.join(map(str, GHI))},loads\\meter.csv\nB,,,lost.csv\n"
    )
    first, second = pvopt.batch(case, table(text), workers=1).sites
    changes = {"site.weather": None, "site.latitude": 30, "site.ghi_kwh_m2_day": GHI, "load.daily_kwh": None}
    single = solved(case, changes | {"load.file": str(tmp_path / "loads" / "meter.csv")})
    assert first["load_kwh"] == pytest.approx(1752) and first["design"] == single.design
    assert second["status"] == "error" and "lost.csv: There is no such file" in second["reason"]


def test_one_product_at_two_prices_is_two_lines(case, table):
    found = pvopt.batch(case, table("name,catalogue.products.M400.price\nA,100\nB,\n"), workers=1)
    assert [line["unit_price"] for line in found.bill if line["item"] == "M400"] == [100, 120]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,load.daily_kwh,requirements.budget,economics.discount_rate\nÉté,4.5,12000,0.07\n", "utf-8"),
        ("Sites 2026\n\nVillage;Daily kWh;Budget (USD);Discount rate (%)\nÉté;4,5;12.000;7\n\n", "utf-16"),
        ('No,Site,daily_kwh,budget,discount_rate,Remarks\n1,Été,4.5 kWh,"$12,000",7 %,North\n', "cp1252"),
    ],
)
def test_spellings_of_one_table(table, text, encoding):
    (site,), _ = read_sites(table(text, encoding), "USD")
    assert (site.name, site.faults) == ("Été", [])
    assert site.changes == {
        "load.daily_kwh": 4.5,
        "requirements.budget": 12000,
        "economics.discount_rate": 0.07,
    }


def test_a_first_site_whose_name_is_like_a_unit_is_not_lost(table):
    sites, _ = read_sites(table("name,shape\nA,clinic\nB,school\n"), "USD")
    assert [(site.name, site.row, site.changes["load.shape"]) for site in sites] == [
        ("A", 2, "clinic"),
        ("B", 3, "school"),
    ]


def test_twelve_values_in_a_cell_or_in_twelve_columns(table):
    commas = " ".join(map(str, GHI)).replace(".", ",")
    columns = ",".join(f"ghi_kwh_m2_day.{month}" for month in range(1, 13)), ",".join(map(str, GHI))
    cells = (f'name,ghi_kwh_m2_day\nA,"{cell}"' for cell in (GHI, commas, columns[1]))
    for text in (*cells, "name,{}\nA,{}".format(*columns)):
        assert read_sites(table(text), "USD")[0][0].changes == {"site.ghi_kwh_m2_day": GHI}


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("daily_kwh", "4500 Wh", "not the unit"),
        ("daily_kwh (kWh/month)", "150", "not the unit"),
        ("budget (thousands)", "12", "not the unit"),
        ("daily_kwh", "#N/A", "not a number"),
        ("budget", "€900", "Give it in USD"),
        ("fuel_price", "4 USD/kg", "not the unit"),
        ("salvage", "maybe", "neither true nor false"),
    ],
)
def test_a_doubtful_cell_fails_its_site_alone(table, column, cell, message):
    (bad, good), _ = read_sites(table(f"name,years,{column}\nA,10,{cell}\nB,10,\n"), "USD")
    assert message in str(bad.faults[0]) and (good.faults, good.changes) == ([], {"economics.years": 10})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,load.daly_kwh,population\nA,4,300\n", '(?s)Did you mean "load.daily_kwh".*population.*info'),
        ("name,budget,requirements.budget\nA,4,5\n", "Another column"),
        ("name,ghi_kwh_m2_day (MJ/m2/day)\nKibo,9 9 9\n", "not the unit"),
        ("name,currency\nA,EUR\n", "must be the same for all sites"),
        ("name,district\nA,North\n", "all sites would be alike"),
        ("name,budget\n", "0 sites"),
        ("name,daily_kwh\nA,-1\nB,x\n", "(?s)row 2.*above 0.*row 3"),
    ],
)
def test_a_table_that_is_of_no_use_is_refused_and_leaves_no_folder(case, table, tmp_path, text, message):
    with pytest.raises(pvopt.InputError, match=message):
        pvopt.batch(case, table(text), workers=1, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_the_command(case, table, tmp_path):
    sites = table("name,daily_kwh,info.households\n=1+1,4,12\n[red]B,x,7\n")
    run = CliRunner().invoke(
        main, ["batch", str(case.folder), str(sites), "-j", "1", "--out", str(tmp_path / "run")]
    )
    assert run.exit_code == 0 and "Combined bill" in run.stdout
    assert run.stderr.startswith('[red]B (row 3): Column daily_kwh: "x" is not a number.')
    document = json.loads((tmp_path / "run" / "result.json").read_text())
    rows, bill = (
        list(csv.DictReader((tmp_path / "run" / f).read_text("utf-8-sig").splitlines()))
        for f in ("sites.csv", "bill.csv")
    )
    assert [(row["name"], row["info.households"]) for row in rows] == [("'=1+1", "12"), ("[red]B", "7")]
    assert sum(float(row["total"]) for row in bill) == pytest.approx(document["totals"]["initial_cost"])
