"""Price lists in, catalogues out, and `pvopt catalogue`."""

import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import pvopt
from pvopt.cli.catalogue import catalogue as command
from pvopt.errors import InputError
from pvopt.inputs.catalogues.catalogue import (
    adjust,
    load_catalogue,
    read_products,
    write_catalogue,
    write_products,
)
from pvopt.inputs.catalogues.module_import import import_modules
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.safe_csv import original_cell, safe_cell
from pvopt.models.equipment.products import KINDS, Catalogue
from pvopt.models.settings import CatalogueSettings

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=30)
INVERTERS = "name,price,bus_voltage_v,power_w\n"
MODULES = "name,price,power_w,voc_v,vmp_v,isc_a,imp_a\n"
ALL_OWN = {kind: f"{kind}.csv" for kind in KINDS}
PAN = """PVObject_=pvModule
  Version=7.2

  PVObject_Commercial=pvCommercial
    Manufacturer=Example Co., Ltd.
    Model=X-400
    Width=1.000
    Height=2.000
  End of PVObject pvCommercial

  NCelS=72
  PNom=400.0
  Isc=10.500
  Voc=50.00
  Imp=10.000
  Vmp=40.00
  muISC=5.25
  muVocSpec=-140.0
  muPmpReq=-0.350
  VMaxIEC=1500
End of PVObject pvModule
"""


@pytest.fixture(scope="module")
def shipped():
    return load_catalogue(CatalogueSettings(), Path(), "USD")


@pytest.fixture
def read(tmp_path):
    def read(text, kind=None, currency="USD"):
        (tmp_path / "list.csv").write_text(text, encoding="utf-8")
        return read_products(tmp_path / "list.csv", kind, currency)

    return read


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        (
            "Model,Wp,Voc,Vmp,Isc,Price ($/W),Temp coeff Pmax (%/°C),Voc coeff (mV/K),Length (mm),"
            "Width (mm)\nA,400,50,40,10.5,0.25,-0.35,-140,2000,1000",
            "modules",
            {
                "price": 100,
                "imp_a": 10,
                "area_m2": 2,
                "power_coeff_per_k": -0.0035,
                "voc_coeff_per_k": -0.0028,
            },
        ),
        (
            "Prices in EUR\n\nModel;Type;Voltage (V);Capacity;Unit price;DoD;Cycle life;Max charge\nRacks\n"
            "R5;LiFePO4;51,2;5,12 kWh;1.250;90%;6,000 @ 80%;0,7C\nTotal;;;;1.250",
            "batteries",
            {
                "price": 1250,
                "currency": "EUR",
                "capacity_ah": 100,
                "max_charge_a": 70,
                "max_depth_of_discharge": 0.9,
            },
        ),
        (
            "Product\tV\tAh\tCost\tCycles\nAGM 200\t12\t200\t£310\t500",
            "batteries",
            {"chemistry": "lead-acid", "max_series": 4, "max_charge_a": 40, "currency": "GBP"},
        ),
        (
            "Model,Battery voltage,Max PV voltage,Charge current,Price\nPWM 30,12/24V,55V,30A,40",
            "controllers",
            {"kind": "pwm", "bus_voltages_v": (12, 24), "max_isc_a": 30},
        ),
        (
            'MODEL ,Rated power,Battery voltage,Price,Efficiency\nA,5 kW,48V,"$1,200",93',
            "inverters",
            {"price": 1200, "power_w": 5000, "surge_w": 7500, "efficiency": 0.93},
        ),
        (
            "Model,Prime kVA,Price USD,Fuel at 50% load (L/h),Fuel at 100% load (L/h)\nG,20,8000,3.2,5.2",
            "generators",
            {"power_kw": 16, "no_load_l_per_h": 1.2, "fuel_l_per_kwh": 0.25},
        ),
        (
            "Name,Price,Type,Modules\nT,900,Dual-axis tracker,12",
            "mounts",
            {"kind": "dual_axis", "capacity_modules": 12},
        ),
        (
            "Item,Size,Price per m\n,mm²,KES\nAl 16,16,320",
            "cables",
            {"material": "aluminium", "currency": "KES"},
        ),
    ],
    ids=range(8),
)
def test_supplier_lists(read, text, kind, expected):
    table = read(text)
    assert table.kind == kind
    assert {name: getattr(table.products[0], name) for name in expected} == expected


@pytest.mark.parametrize("header", ["Price/Wp", "Price per W", "Cost/W", "USD/Wp", "Price (USD per watt)"])
def test_a_price_per_watt(read, header):
    assert read(MODULES.replace("price", header) + "A,0.25,400,50,40,11,10").products[0].price == 100


def test_every_assumption_and_unused_column_is_noted(read):
    notes = " ".join(read("name,price,bus_voltage_v,power_w,life_yeers\nA,1,48,900,5", currency="KES").notes)
    for words in ("currency KES", "surge_w = 1.5 × power", "charger_a = 0", 'rename the column "life_years"'):
        assert words in notes


def test_every_implausible_row_is_named_at_once(read):
    rows = ["A,0,400,50,40,11,10", "B,9,400,40,50,11,10", "C,9,0.4,50,40,11,10", "a,9,400,50,40,11,10"]
    with pytest.raises(InputError) as caught:
        read(MODULES + "\n".join([*rows, "E,9,4OO,50,40,11,10", "F,9,400,,40,11,10", "G,9,400,50,40,11,10"]))
    places = ["price", "vmp_v", "power_w", "name", "power_w", "voc_v"]
    assert [fault.where for fault in caught.value.faults] == [
        f"list.csv, row {row}, column {name}" for row, name in enumerate(places, 2)
    ]


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (INVERTERS + "A,900,48,5", "inverters", "W and kW"),
        (INVERTERS + "A,900,48,5 Ah", "inverters", "does not fit power_w"),
        (INVERTERS + "A,1,200,48,5000", "inverters", "5 cells"),
        ("name,price,Voltage,Power\nA,900,230,3000", "inverters", "looks like the AC voltage"),
        ("name,price,power_kw\nA,900,3000", "generators", "looks like W"),
        ("name,price,power_kw,Fuel 50%,Fuel 100%\nA,9,1e-320,3,5", "generators", "row 2"),
        ("name,price,power_kw,Fuel 100% (L/h)\nA,9,5,-3", "generators", "no_load_l_per_h"),
        ("name,price,Power\nA,900,3", "generators", "no unit"),
        ("name,price,Voltage,Capacity\nLFP,900,51.2,5.12", "batteries", "no unit"),
        ("name,price,voltage_v,capacity_ah\nA,900,12,100", "batteries", "chemistry"),
        ("name,price,power_w,vmp_v,isc_a\nA,9,400,40,11", "modules", "no column for voc_v"),
        ("name,Price (EUR),section_mm2\nA,£9,4", "cables", "more than one currency"),
        ("name,Price (000 UGX),section_mm2\nA,9,4", "cables", "scaled"),
        ("name,price\nA,9", None, "which kind"),
    ],
)
def test_what_cannot_be_assumed_is_refused(read, text, kind, words):
    with pytest.raises(InputError, match=words):
        read(text, kind)


def test_the_product_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PRODUCTS", 1)
    with pytest.raises(InputError, match="limit is 1 products"):
        read(INVERTERS + "A,1,48,900\nB,1,48,900")


def test_one_workbook_serves_several_kinds(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Model", "Price", "Battery voltage", "Power (kW)"])
    book.active.append(["Inv", 900, 48, 1.234])
    book.active["B2"].number_format = '"£"#,##0'
    wires = book.create_sheet("Wire")
    wires.append(["Model", "Price", "Section", "Ampacity"])
    wires.append(["Cu", 2, 4, 32])
    book.save(tmp_path / "a.xlsx")
    own = CatalogueSettings(inverters="a.xlsx", cables="a.xlsx", exchange_rates={"GBP": 1.25})
    found = load_catalogue(own, tmp_path, "USD")
    assert (found.inverters[0].price, found.inverters[0].power_w, found.cables[0].ampacity_a) == (
        1125,
        1234,
        32,
    )


def test_replace_extend_and_empty(tmp_path, shipped):
    known = shipped.inverters[0].name
    (tmp_path / "i.csv").write_text(f"{INVERTERS}{known},1,12,300\nNew,2,48,900\n")
    (tmp_path / "g.csv").write_text("name,price,power_kw\n")
    found = load_catalogue(
        CatalogueSettings(generators="g.csv", extend={"inverters": "i.csv"}), tmp_path, "USD"
    )
    assert found.generators == ()
    assert [each.name for each in found.inverters] == [*(each.name for each in shipped.inverters), "New"]
    assert found.inverters[0].price == 1
    assert any(f'overrides "{known}"' in note for note in found.notes)
    assert len(load_catalogue(CatalogueSettings(inverters="i.csv"), tmp_path, "USD").inverters) == 2


def test_faults_of_all_tables_come_together(tmp_path, shipped):
    (tmp_path / "i.csv").write_text(f"{INVERTERS}{shipped.modules[0].name},1,12,300\n")
    own = CatalogueSettings(inverters="i.csv", cables="absent.csv", extend={"battery": "b.csv"})
    with pytest.raises(InputError, match=r'(?s)Did you mean "batteries".*no such file.*one of the modules'):
        load_catalogue(own, tmp_path, "USD")


def test_currencies_are_converted_only_at_a_stated_rate(tmp_path, shipped):
    (tmp_path / "i.csv").write_text(
        f"{INVERTERS}A,€10,12,300\nB,€20,12,300\nC,500,12,300\n", encoding="utf-8"
    )
    with pytest.raises(InputError) as caught:
        load_catalogue(CatalogueSettings(inverters="i.csv"), tmp_path, "KES")
    assert [fault.where for fault in caught.value.faults] == ["the shipped catalogue", "i.csv"]
    own = CatalogueSettings(inverters="i.csv", exchange_rates={"USD": 130, "eur": 150})
    found = load_catalogue(own, tmp_path, "KES")
    assert [each.price for each in found.inverters] == [1500, 3000, 500]
    assert found.generators[0].service_per_hour == 130 * shipped.generators[0].service_per_hour
    assert {each.currency for each in found.products()} == {"KES"}


def test_adjust_overrides_then_scales(shipped):
    cells = {"price": 100, "cycles": "900@0.5", "max_parallel": 2}
    own = CatalogueSettings(products={shipped.batteries[0].name: cells}, price_factors={"batteries": 0.5})
    first, second = adjust(shipped, own).batteries[:2]
    assert (first.price, first.cycles, first.max_parallel, first.indicative) == (50, ((900, 0.5),), 2, False)
    assert second.price == shipped.batteries[1].price / 2
    assert adjust(shipped, own).modules == shipped.modules


def test_adjust_suggests_and_validates(shipped):
    name = shipped.modules[0].name
    products = {name[:-1]: {"price": 1}, name: {"prise": 1, "vmp_v": 999}}
    with pytest.raises(InputError) as caught:
        adjust(shipped, CatalogueSettings(products=products, price_factors={"module": 1}))
    for words in ('"modules"', f'Did you mean "{name}"', 'Did you mean "price"', "not below Voc"):
        assert words in str(caught.value)


@pytest.mark.parametrize("factor", [0, 1, 1 / 3, 1.001])
def test_written_catalogues_read_back_equal(tmp_path, shipped, factor):
    for catalogue in (
        adjust(shipped, CatalogueSettings(price_factors=dict.fromkeys(KINDS, factor))),
        Catalogue(),
    ):
        write_catalogue(catalogue, tmp_path)
        assert load_catalogue(CatalogueSettings(**ALL_OWN), tmp_path, "USD") == catalogue


@SEEDED
@given(
    name=st.from_regex(r"[-=+@'\"#,;|A-Zé表0-9(]{1,6}( [a-z,;\"]{1,4})?x", fullmatch=True),
    price=st.floats(1e-3, 1e12),
    cycles=st.floats(20, 1e5).map(lambda value: round(value, 3)),
)
def test_any_name_is_inert_and_reads_back(tmp_path_factory, shipped, name, price, cycles):
    battery = shipped.batteries[0].model_copy(
        update={"name": name, "price": price, "cycles": ((cycles, 0.5),)}
    )
    path = write_products([battery], "batteries", tmp_path_factory.getbasetemp() / "batteries.csv")
    assert read_products(path).products == (battery,)
    assert path.read_text(encoding="utf-8-sig").split("\n")[1].lstrip('"')[0] not in "=+-@"
    assert original_cell(safe_cell(name)) == name


def test_import_from_pan_and_cec(tmp_path):
    (tmp_path / "x.PAN").write_text(PAN, encoding="utf-8-sig", newline="\r\n")
    pan, cec = import_modules([str(tmp_path / "x.PAN"), "canadian cs5p-220m"], price_per_w=0.5).products
    assert (pan.name, pan.price, pan.area_m2, pan.max_system_v) == ("Example Co., Ltd. X-400", 200, 2, 1500)
    assert (pan.power_coeff_per_k, pan.voc_coeff_per_k, pan.isc_coeff_per_k) == (-0.0035, -0.0028, 0.0005)
    from pvlib.pvsystem import retrieve_sam

    listed = retrieve_sam("CECMod")["Canadian_Solar_Inc__CS5P_220M"]
    assert (cec.power_w, cec.voc_v) == (listed["STC"], listed["V_oc_ref"])
    assert cec.voc_coeff_per_k * cec.voc_v == pytest.approx(listed["beta_oc"], rel=1e-5)
    with pytest.raises(InputError, match="modules in the CEC list match"):
        import_modules(["canadian"], price=1)
    with pytest.raises(InputError, match="price"):
        import_modules(["canadian cs5p-220m"])


def test_commands(tmp_path, monkeypatch, shipped):
    def run(*words):
        return CliRunner().invoke(command, words, catch_exceptions=False).stdout

    monkeypatch.chdir(tmp_path)
    assert len(json.loads(run("list", "--json"))["cables"]) == len(shipped.cables)
    assert shipped.modules[0].name in run("list", "modules")
    run("export", "own")
    assert sorted(table["kind"] for table in json.loads(run("check", "own", "--json"))["tables"]) == sorted(
        KINDS
    )
    Path("own/inverters.csv").write_text(INVERTERS + "[/red]A[b],1,48,900\n")
    assert "[/red]A[b]" in run("check", "own/inverters.csv")
    with pytest.raises(InputError, match="--force"):
        run("export", "own")
    assert "[/red]" in Path("own/inverters.csv").read_text()
    Path("x.pan").write_text(PAN)
    with pytest.raises(InputError, match="--force"):
        run("import", "x.pan", "--price", "90", "--out", "own/modules.csv")
    run("import", "x.pan", "--price", "90", "--out", "own/modules.csv", "--force")
    assert [each.price for each in read_products(Path("own/modules.csv")).products] == [90]


def checked(tmp_path: Path, text: str) -> tuple[list[dict], str]:
    (tmp_path / "list.csv").write_text(text)
    (table,) = pvopt.check_catalogue(str(tmp_path / "list.csv"))
    return table["products"], " ".join(table["notes"])


def test_a_silent_inverter_gets_an_idle_draw(tmp_path: Path) -> None:
    text = "Model,Price,Battery voltage,Power,Self consumption (W)\nA,900,48,5kVA/4kW,\nB,900,48,4 kW,0\n"
    (silent, stated), notes = checked(tmp_path, text)
    assert (silent["power_w"], silent["idle_w"], stated["idle_w"]) == (4000, 45, 0)
    assert "row 2: idle_w = 5 W + 1% of power" in notes


def test_a_silent_generator_gets_servicing_and_its_fuels_life(tmp_path: Path) -> None:
    head = "name,price,power_kw,upkeep_per_year,service_per_hour\n"
    rows, notes = checked(
        tmp_path, head + "Big,5000,8,,\nPetrol,600,3,,\nYearly,5000,8,200,\nNil,5000,8,,0\n"
    )
    assert [row["service_per_hour"] for row in rows] == [0.5, 0.12, 0, 0]
    assert [row["life_hours"] for row in rows[:2]] == [15_000, 2000]
    assert "service_per_hour = 10% of the price" in notes


def test_the_public_functions_agree(tmp_path: Path) -> None:
    paths = pvopt.export_catalogue(str(tmp_path), "mounts")
    assert paths == {"mounts": tmp_path / "mounts.csv"}
    assert pvopt.check_catalogue(tmp_path)[0]["products"] == pvopt.list_catalogue("mounts")["mounts"]
    with pytest.raises(InputError, match="exists already"):
        pvopt.export_catalogue(tmp_path)
    assert list(pvopt.export_catalogue(tmp_path, force=True)) == list(pvopt.list_catalogue()) == list(KINDS)


@pytest.mark.parametrize(("cells", "read"), [("3.0,0.0", (3, False)), ("single phase,yes", (1, True))])
def test_phases_and_flags_are_read_as_people_and_spreadsheets_write_them(tmp_path, cells, read):
    header = INVERTERS.replace("\n", ",Phases,Power assist\n")
    (tmp_path / "inverters.csv").write_text(f"{header}A,900,48,5000,{cells}\n")
    [unit] = load_catalogue(CatalogueSettings(inverters="inverters.csv"), tmp_path, "USD").inverters
    assert (unit.phases, unit.power_assist) == read
